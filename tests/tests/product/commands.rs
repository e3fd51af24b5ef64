//! The outputs, flags and exit statuses of the commands.

use std::fs;

use xpathc_tests::command::{Ran, run};

const SITE: &str =
    "<site><item id='1'><name>=A1, \"x\"</name><n>-4</n><n>5</n></item><item id='2'/></site>";

fn outcome(ran: &Ran) -> (i32, &str) {
    (ran.status, &ran.out)
}

#[test]
fn exit_statuses() {
    for (arguments, input, expected) in [
        (&["run", "//n"][..], SITE, (0, "<n>-4</n>\n<n>5</n>\n")),
        (&["run", "//zip"], SITE, (1, "")),
        (&["run", "//zip", "--output", "count"], SITE, (1, "0\n")),
        (&["run", "count(//zip)"], SITE, (0, "0\n")),
        (&["run", "//n > 7"], SITE, (1, "false\n")),
        (&["run", "--", "-1 div 0"], SITE, (0, "-Infinity\n")),
        (&["run", "//item["], SITE, (2, "")),
        (
            &["run", "//item[name]/n", "--memory", "depth"],
            SITE,
            (2, ""),
        ),
        (
            &[
                "run",
                "//item[name]/n",
                "--memory",
                "depth",
                "--output",
                "count",
            ],
            SITE,
            (0, "2\n"),
        ),
        (&["run"], SITE, (2, "")),
        (&["run", "//n", "--output", "count"], "<a><n/>", (3, "")),
        (&["run", "//n", "--max-depth", "1"], SITE, (3, "")),
    ] {
        let ran = run(arguments, input);
        assert_eq!(outcome(&ran), expected, "{arguments:?}");
        assert_eq!(
            ran.err.starts_with("error: "),
            ran.status > 1,
            "{arguments:?}: {}",
            ran.err
        );
    }
}

#[test]
fn fields_as_json_and_csv() {
    let fields = |more: &[&str]| {
        run(
            &[
                &[
                    "run",
                    "//item",
                    "--field",
                    "name=name",
                    "--field",
                    "n=n[1]",
                    "--field",
                    "all[]=n",
                    "--field",
                    "count=count(n)",
                ],
                more,
            ]
            .concat(),
            SITE,
        )
        .out
    };
    assert_eq!(
        fields(&["--output", "json"]),
        "{\"name\":\"=A1, \\\"x\\\"\",\"n\":\"-4\",\"all\":[\"-4\",\"5\"],\"count\":2}\n{\"name\":null,\"n\":null,\"all\":[],\"count\":0}\n"
    );
    assert_eq!(
        fields(&["--output", "csv"]),
        "name,n,all,count\n\"'=A1, \"\"x\"\"\",-4,\"-4\n5\",2\n,,,0\n"
    );
    assert!(fields(&["--output", "csv", "--no-formula-guard"]).contains("\n\"=A1,"));
}

#[test]
fn a_default_namespace_is_pointed_out() {
    let feed = "<feed xmlns='urn:atom'><title>t</title></feed>";
    for query in ["//title", "count(/feed/title)"] {
        assert!(
            run(&["run", query], feed)
                .err
                .contains("--default-ns 'urn:atom'"),
            "{query}"
        );
    }
    assert_eq!(run(&["run", "//absent"], feed).err, "");
    assert_eq!(
        outcome(&run(&["run", "//title", "--default-ns", "urn:atom"], feed)),
        (0, "<title xmlns=\"urn:atom\">t</title>\n")
    );
}

#[test]
fn query_files_read_alike_however_they_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("routes.toml");
    let with = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        run(
            &["run", "-f", path.to_str().unwrap(), "--multi"],
            "<é/><b xmlns='urn:p'/><c/>",
        )
    };
    let text = "[namespaces]\np = 'urn:p'\n[routes]\nzeta = '/é'\nany = '''\n/é |\n/p:b'''\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        text.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        assert_eq!(outcome(&with(&bytes)), (0, "zeta any\nany\n\n"));
    }
    for (text, message) in [
        ("[routes]\na = “/a”", "curly quotes"),
        ("[routes]\na = '/a[@x = “1”]'", "in the route `a`"),
        (
            "[route]\na = '/a'",
            "line 1, column 2: `route` is not one of the tables",
        ),
        ("[routes]\n'a b' = '/a'", "one word"),
        ("[routes]\na = 1", "has to be a string"),
        ("", "nothing under"),
    ] {
        let ran = with(text.as_bytes());
        assert!(ran.status == 2 && ran.err.contains(message), "{}", ran.err);
    }
}

#[test]
fn generated_files_are_checked_and_never_half_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("query.rs");
    let generate = |query: &str, more: &[&str]| {
        run(
            &[&["gen", query, "-o", path.to_str().unwrap()], more].concat(),
            "",
        )
        .status
    };
    assert_eq!(
        [
            generate("//a", &["--check"]),
            generate("//a", &[]),
            generate("//a", &["--check"]),
            generate("//b", &["--check"]),
            generate("//b[", &[])
        ],
        [1, 0, 0, 1, 2]
    );
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        run(&["gen", "//a"], "").out
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn explain_names_the_rewrites_the_class_and_its_cause() {
    let explained: serde_json::Value =
        serde_json::from_str(&run(&["explain", "--json", "//zip/ancestor::order[a = b]"], "").out)
            .unwrap();
    assert_eq!(explained["rewrites"], serde_json::json!(["rare"]));
    assert_eq!(
        (&explained["memory"], &explained["memory_cause"]["text"]),
        (&"subtree".into(), &"a = b".into())
    );
}

#[test]
fn completions_know_the_flags() {
    assert!(
        run(&["completions", "bash"], "")
            .out
            .contains("--default-ns")
    );
}

#[test]
fn the_limit_on_nesting_can_be_raised() {
    let query = format!("{}1{}", "(".repeat(20_000), ")".repeat(20_000));
    assert!(
        run(&["run", &query], SITE)
            .err
            .contains("--max-query-nesting")
    );
    assert_eq!(
        outcome(&run(&["run", &query, "--max-query-nesting", "20001"], SITE)),
        (0, "1\n")
    );
}
