//! The macro, files from `gen` and a program from `gen --main`, against `xmllint` and `run`.

use std::path::{Path, PathBuf};
use std::process::Command;

use xpathc_tests::command::{finish, run};
use xpathc_tests::random::is_thorough;
use xpathc_tests::scratch::{RELEASE, Scratch};
use xpathc_tests::shared;

/// A line with the name of each file, and twenty queries after it.
const QUERIES: &str = include_str!("real_queries.txt");

fn locate(name: &str, scratch: &Scratch) -> Option<PathBuf> {
    let system = match name {
        "xmark.xml" => return shared::data("corpora/xpath/docs/xmark.xml"),
        "gl.xml" => "/usr/share/khronos-api/gl.xml",
        _ => "/usr/share/edict/kanjidic2.xml.gz",
    };
    if !Path::new(system).exists() {
        shared::skip(system);
        return None;
    }
    Some(scratch.write(
        name,
        &finish(Command::new("gzip").args(["-dcf", system]), "").out,
    ))
}

#[test]
fn the_macro_and_generated_files_agree_with_xmllint() {
    if Command::new("xmllint").arg("--version").output().is_err() {
        return shared::skip("xmllint");
    }
    let scratch = Scratch::new("real_files");
    let (mut items, mut calls, mut expected) = (String::new(), String::new(), Vec::new());
    for section in QUERIES.split("\n\n") {
        let (name, queries) = section.split_once('\n').unwrap();
        let Some(path) = locate(name, &scratch) else {
            continue;
        };
        calls += &format!("let xml = std::fs::read({path:?}).unwrap();\n");
        for query in queries.lines().step_by(if is_thorough() { 1 } else { 7 }) {
            let theirs = finish(
                Command::new("xmllint").args(["--xpath", query]).arg(&path),
                "",
            );
            assert_eq!(theirs.status, 0, "{query} selects nothing");
            let name = format!("Q{}", expected.len());
            items += &run(&["gen", query, "--name", &name], "").out;
            calls += &format!(
                "show(xpathc::xpath!({query:?}).xml(&xml));\nshow({name}::new().xml(&xml[..]));\n"
            );
            expected.extend([(query, theirs.out.clone()), (query, theirs.out)]);
        }
    }
    let show = r#"fn show(answers: impl Iterator<Item = Result<String, xpathc::Error>>) {
        print!("{}\0", answers.map(|answer| answer.unwrap() + "\n").collect::<String>());
    }"#;
    scratch.write(
        "src/main.rs",
        format!("{items}\n{show}\nfn main() {{ {calls} }}"),
    );
    let ours = finish(&mut scratch.build(), "").out;
    assert_eq!(ours.matches('\0').count(), expected.len());
    for (ours, (query, theirs)) in ours.split('\0').zip(expected) {
        // xmllint puts a space before an attribute.
        let (ours, theirs) = (
            ours.lines().map(str::trim_start),
            theirs.lines().map(str::trim_start),
        );
        assert_eq!(
            ours.clone()
                .zip(theirs.clone())
                .find(|(ours, theirs)| ours != theirs),
            None,
            "{query}"
        );
        assert_eq!(ours.count(), theirs.count(), "{query}");
    }
}

#[test]
fn a_generated_program_prints_what_run_prints() {
    let query = ["//p:a[@x = $v or b]", "--ns", "p=urn:p", "--var", "v=1"];
    let scratch = match is_thorough() {
        true => Scratch::on("program", &RELEASE),
        false => Scratch::new("program"),
    };
    scratch.write(
        "src/main.rs",
        &run(&[&["gen", "--main"], &query[..]].concat(), "").out,
    );
    let program = scratch.build();
    let two = "<r xmlns:q='urn:p'><q:a x='1'>\"one\"</q:a><q:a><b/>two</q:a></r><r/>";
    let rows = "<q:a x='1'>o<c>n&amp;</c>e</q:a><z><y k='1'/><q:a><b/>two</q:a></z><q:a/>";
    let long = format!("<r xmlns:q='urn:p'>{}</r>", rows.repeat(300));
    for output in ["xml", "text", "json", "paths", "count", "exists"] {
        for (flags, input) in [
            (&["--multi", "--trusted"][..], two),
            (&[], two),
            (&[], &long),
            (&["-"], "<r/>"),
            (&["missing.xml"], ""),
        ] {
            let flags = [&["--output", output], flags].concat();
            assert_eq!(
                finish(Command::new(program.get_program()).args(&flags), input),
                run(&[&["run"], &query[..], &flags].concat(), input),
                "{flags:?}"
            );
        }
    }
}

/// Sections within sections, text with markup in it, and a second namespace.
const DOCBOOK: &str = r#"<article xmlns="http://docbook.org/ns/docbook" xmlns:xl="http://www.w3.org/1999/xlink" version="5.0" xml:lang="en">
  <info><title>On <emphasis>streams</emphasis></title><author><personname>Ada</personname></author></info>
  <section xml:id="a"><title>One</title>
    <para>See <link xl:href="urn:x">this</link> &amp; <xref linkend="b"/>.</para>
    <itemizedlist><listitem><para>First</para></listitem><listitem><para>Second</para></listitem></itemizedlist>
    <section xml:id="b"><title>Two</title><programlisting language="c">a &lt; b</programlisting>
      <section><title>Three</title><para>Deep</para><para>Deeper</para></section>
    </section>
  </section>
  <section><title>Four</title><note><para>Last</para></note></section>
</article>"#;

#[test]
fn inferred_structs_read_real_files() {
    let scratch = Scratch::new("inferred");
    let docbook = Some(scratch.write("article.xml", DOCBOOK));
    let (mut items, mut calls, mut expected) = (String::new(), String::new(), String::new());
    // Each file is read as one struct, and as its records.
    for (path, names) in [
        (locate("gl.xml", &scratch), ["registry", "command"]),
        (
            locate("kanjidic2.xml", &scratch),
            ["kanjidic2", "character"],
        ),
        (docbook, ["article", "section"]),
    ] {
        for (path, name) in path
            .iter()
            .flat_map(|path| names.map(|name| (path.to_str().unwrap(), name)))
        {
            let query = format!("//{name}");
            let structs = run(&["infer", &query, "--ignore-ns", "--rust", path], "");
            assert_eq!(structs.status, 0, "{}", structs.err);
            let ty = structs
                .out
                .split("pub struct ")
                .nth(1)
                .unwrap()
                .split(' ')
                .next()
                .unwrap();
            items += &format!("pub mod {name} {{ {} }}\n", structs.out);
            calls += &format!(
                "println!(\"{{}}\", {name}::{ty}::read(std::fs::read({path:?}).unwrap()).map(Result::unwrap).count());\n"
            );
            expected += &run(
                &["run", &query, "--ignore-ns", "--output", "count", path],
                "",
            )
            .out;
        }
    }
    scratch.write("src/main.rs", format!("{items} fn main() {{ {calls} }}"));
    let ran = finish(&mut scratch.build(), "");
    assert_eq!((&*ran.err, ran.out), ("", expected));
}
