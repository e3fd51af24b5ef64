//! The macro, files from `gen` and a program from `gen --main`, against `xmllint` and `run`.

use std::path::{Path, PathBuf};
use std::process::Command;

use xpathc_tests::command::{finish, run};
use xpathc_tests::scratch::Scratch;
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
    let scratch = Scratch::new("real_files", &["std", "macros"]);
    let (mut items, mut calls, mut expected) = (String::new(), String::new(), String::new());
    for section in QUERIES.split("\n\n") {
        let (name, queries) = section.split_once('\n').unwrap();
        let Some(path) = locate(name, &scratch) else {
            continue;
        };
        let summary = |query: &str| {
            format!(
                "count({query}), ' ', string-length({query}), ' ', string-length(({query})[last()]), '\n'"
            )
        };
        let all = format!(
            "concat({})",
            queries.lines().map(summary).collect::<Vec<_>>().join(", ")
        );
        let theirs = finish(
            Command::new("xmllint").args(["--xpath", &all]).arg(&path),
            "",
        )
        .out;
        calls += &format!("let xml = std::fs::read({path:?}).unwrap();\n");
        for (query, line) in queries.lines().zip(theirs.lines()) {
            assert!(!line.starts_with("0 "), "{query} selects nothing");
            let name = format!("Q{}", expected.lines().count());
            items += &run(&["gen", query, "--name", &name], "").out;
            calls += &format!(
                "show(xpathc::xpath!({query:?}).strings(&xml));\nshow({name}::new().strings(&xml[..]));\n"
            );
            expected += &format!("{line}\n{line}\n");
        }
    }
    let show = r#"fn show(answers: impl Iterator<Item = Result<String, xpathc::Error>>) {
        let lengths: Vec<usize> = answers.map(|answer| answer.unwrap().chars().count()).collect();
        println!("{} {} {}", lengths.len(), lengths[0], lengths[lengths.len() - 1]);
    }"#;
    scratch.write(
        "src/main.rs",
        &format!("{items}\n{show}\nfn main() {{ {calls} }}"),
    );
    assert_eq!(finish(&mut scratch.build(), "").out, expected);
}

#[test]
fn a_generated_program_prints_what_run_prints() {
    let query = ["//p:a[@x = $v or b]", "--ns", "p=urn:p", "--var", "v=1"];
    let scratch = Scratch::new("program", &["std"]);
    scratch.write(
        "src/main.rs",
        &run(&[&["gen", "--main"], &query[..]].concat(), "").out,
    );
    let program = scratch.build();
    let two = "<r xmlns:q='urn:p'><q:a x='1'>\"one\"</q:a><q:a><b/>two</q:a></r><r/>";
    for output in ["xml", "text", "json", "paths", "count", "exists"] {
        for (flags, input) in [
            (&["--multi", "--trusted"][..], two),
            (&[], two),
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
