//! `--drop`, `--split` and `--root`, as their users meet them.

use xpathc::{ErrorKind, Record, query_set, xpath};

use crate::outputs::shell;

/// Runs a script that has to succeed, and gives what it prints.
fn printed(script: &str) -> String {
    let ran = shell(&format!("set -e; {script}"));
    assert_eq!(ran.status, 0, "{script}: {ran:?}");
    ran.out
}

#[test]
fn a_copy_of_the_document_needs_no_dtd() {
    let document = r#"<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE r [<!ENTITY e "<k/>\351"><!ATTLIST r v CDATA "1">]><!--c--><r>&e;</r><?p i?>"#;
    let copy = printed(&format!("printf '{document}' | $X run / --drop //k"));
    assert_eq!(copy, "<!--c--><r v=\"1\">é</r><?p i?>\n");
}

#[test]
fn nested_and_inferred_fields_lack_what_is_dropped() {
    let order = "echo '<o><card>1</card><l k=\"x\">a<n>secret</n>b<e/></l><l/></o>' | $X run '/o[card = 1]' --drop '//card | //@k | //n[following-sibling::e]'";
    let nested =
        "--field 'l[]=l[n]' --subfield l.t=. --subfield l.k=@k --field all=. --type all=xml";
    assert_eq!(
        printed(&format!("{order} {nested}")),
        "{\"l\":[{\"t\":\"ab\",\"k\":null}],\"all\":\"<o><l>ab<e/></l><l/></o>\"}\n"
    );
    let inferred = printed(&format!("{order} --auto-fields"));
    assert!(
        inferred.contains("\"l\"")
            && ["card", "secret", "\"x\""]
                .iter()
                .all(|part| !inferred.contains(part)),
        "{inferred}"
    );
}

#[test]
fn a_command_that_cannot_drop_says_so() {
    for command in ["check", "trace"] {
        let ran = xpathc_tests::command::run(&[command, "//a", "--drop", "//a"], "<a/>");
        assert_eq!((ran.status, &*ran.out), (2, ""));
        assert!(ran.err.contains("does not take --drop"), "{}", ran.err);
    }
}

#[test]
fn the_macros_drop_nodes() {
    #[derive(Debug, PartialEq, Record)]
    #[xpath("//p", drop("//note"))]
    struct Paragraph {
        #[xpath(".")]
        text: String,
    }
    #[derive(Debug, Record)]
    struct Unaware {
        #[xpath("note")]
        _note: String,
    }
    #[derive(Debug, Record)]
    #[xpath("/r", drop("//note"))]
    struct Outer {
        #[xpath("p")]
        _inner: Unaware,
    }
    query_set!(mod both, queries(all = "/*", p = "//p"), drop("//note"));

    let xml = "<r><p k='1'>Tides<note>4</note> turn</p></r>";
    let copy = xpath!("/*", drop("//note", "//@k")).xml(xml).next();
    assert_eq!(copy.unwrap().unwrap(), "<r><p>Tides turn</p></r>");
    assert_eq!(
        Paragraph::read(xml).next().unwrap().unwrap().text,
        "Tides turn"
    );
    assert_eq!(
        Outer::read(xml).next().unwrap().unwrap_err().kind(),
        ErrorKind::Usage
    );
    let texts = Vec::from_iter(
        both::Set::new()
            .strings(xml)
            .map(|answer| answer.unwrap().1),
    );
    assert_eq!(texts, ["Tides turn"; 2]);
}

#[test]
fn each_part_is_whole() {
    for (flags, expected) in [
        (
            "--split 2 --wrap p -o 'o/{}.xml'",
            "o/1.xml <p>\n<v>1\n2</v>\n<v>3</v>\n</p>\no/2.xml <p>\n<v>4</v>\n</p>\n",
        ),
        (
            "--split 2 --field v=. -o 'o/{}.csv'",
            "o/1.csv v\n\"1\n2\"\n3\no/2.csv v\n4\n",
        ),
        (
            "--split 3 -0 --output text -o 'o/{}'",
            "o/1 1\n2\u{0}3\u{0}4\0",
        ),
        (
            "--split-by 'concat(\".é/\", .)' --output json -o 'o/n{}'",
            "o/n%2E%C3%A9%2F1%0A2 \"1\\n2\"\no/n%2E%C3%A9%2F3 \"3\"\no/n%2E%C3%A9%2F4 \"4\"\n",
        ),
        (
            "--split-by 'number(.)' --field v=. --limit 2 -o 'o/{}.csv'",
            "o/3.csv v\n3\no/NaN.csv v\n\"1\n2\"\n",
        ),
    ] {
        let script = format!(
            "$X run //v {flags} a.xml b,.xml; for f in o/*; do printf '%s ' $f; cat $f; done"
        );
        assert_eq!(printed(&script), expected, "{flags}");
    }
    let compressed =
        "$X run //v --split 2 --wrap p -o 'o/{}.xml.gz' a.xml b,.xml; $X run 'count(/p/v)' o";
    assert_eq!(printed(compressed), "2\n1\n");
}

#[test]
fn tables_are_split_by_their_rows() {
    let folder = tempfile::tempdir().unwrap();
    let rows = String::from_iter((0..100_000).map(|number| format!("<v>{number}</v>")));
    std::fs::write(folder.path().join("d.xml"), format!("<r>{rows}</r>")).unwrap();
    let run = "$X run //v d.xml --field v=. --type v=int";
    printed(&format!(
        "cd {}; {run} --split 30000 -o '{{}}.parquet'; {run} --split 30000 -o '{{}}.arrow'; {run} --limit 2 --split-by . -o 'n{{}}.parquet'",
        folder.path().display()
    ));
    let check = "import pyarrow.parquet as p, pyarrow.feather as f
for read, end in (p.read_table, 'parquet'), (f.read_table, 'arrow'):
    for n in range(4):
        assert read(f'{n + 1}.{end}')['v'].to_pylist() == list(range(100000))[30000 * n:][:30000]
assert p.read_table('n1.parquet').to_pylist() == [{'v': 1}]";
    if let Some(ran) = xpathc_tests::command::python(&["pyarrow"], check, folder.path()) {
        assert_eq!(ran.status, 0, "{ran:?}");
    }
}

#[test]
fn a_name_from_a_document_replaces_nothing_else() {
    for (script, complaint) in [
        (
            "$X run //v --split-by '\"x\"' -o '{}.xml' a.xml",
            "two answers this name",
        ),
        (
            "$X run //v --split-by '\"a\"' -o '{}.xml' a.xml",
            "both an input and the output",
        ),
        (
            "ln -s a.xml x.xml; $X run //v --split-by '\"x\"' -o '{}.xml' b,.xml",
            "no plain file",
        ),
        (
            "$X run //v --split-by @id -o '{}.xml' a.xml",
            "a.xml: line 1: --split-by gives this answer no name",
        ),
        (
            "$X run //v --split 1 -o all.xml a.xml",
            "{} in the name of the file",
        ),
        (
            "$X run //v --split-by . -o '{}/v.xml' a.xml",
            "{} in the name of the file",
        ),
    ] {
        let ran = shell(&format!("{script}; status=$?; cat a.xml; exit $status"));
        assert!(
            ran.status > 1 && ran.err.contains(complaint),
            "{script}: {ran:?}"
        );
        assert_eq!(ran.out, "<r><v>1\n2</v><v>3</v></r>");
    }
}

#[test]
fn a_bad_document_leaves_only_whole_parts() {
    let ran =
        shell("echo '<r><v/><v/><v/><v' | $X run //v --split 2 --wrap p -o 'o/{}.xml'; ls -A o");
    assert_eq!(ran.out, "1.xml\n");
}

#[test]
fn under_a_root_each_document_keeps_its_own_declarations() {
    let files = r#"printf '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE e [<!ENTITY n "\351">]><e xmlns="urn:e">&n;</e>' > 1.xml
        printf '<e>ü</e><!--c--><e/>' | iconv -t UTF-16 | gzip > 2.xml.gz; : > 3.xml"#;
    assert_eq!(
        printed(&format!(
            "{files}; $X run / --root all 1.xml 3.xml 2.xml.gz"
        )),
        "<all><e xmlns=\"urn:e\">é</e><e>ü</e><!--c--><e/></all>\n"
    );
    let ran = shell(&format!(
        "{files}; printf '\\n<e>&n;</e>' > 4.xml; $X run 'count(/*/*)' --root all 1.xml 4.xml a.xml"
    ));
    assert!(
        ran.status == 3
            && ran.out.is_empty()
            && ran.err.starts_with("error: 4.xml: line 2, column 5"),
        "{ran:?}"
    );
}

#[test]
fn under_a_root_totals_and_inference_cover_all_inputs() {
    for (arguments, expected) in [
        ("//v --output count", "3\n"),
        ("'count(/all/r)'", "2\n"),
        ("'(//v)[last()]'", "<v>4</v>\n"),
        ("//v --limit 1 --output json", "\"1\\n2\"\n"),
        ("'/all/r[2]' --auto-fields", "{\"v\":4}\n"),
    ] {
        assert_eq!(
            printed(&format!("$X run {arguments} --root all a.xml b,.xml")),
            expected,
            "{arguments}"
        );
    }
    assert_eq!(
        printed("{ yes '<e/>' || true; } | $X run /log/e --root log --output exists"),
        "true\n"
    );
    assert_eq!(printed("$X run / --root log < /dev/null"), "<log/>\n");
}
