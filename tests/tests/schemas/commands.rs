use xpathc_tests::command::{checkout, run};
use xpathc_tests::scratch::Scratch;

const XSD: &str = "examples/data/auctions.xsd";
const XML: &str = "examples/data/auctions.xml";

#[test]
fn every_command_checks_and_no_output_changes() {
    for (command, rest) in [
        ("run", &[XML][..]),
        ("gen", &[]),
        ("explain", &[]),
        ("rewrite", &[]),
        ("check", &[]),
        ("trace", &[XML]),
    ] {
        let plain = run(&[&[command, "//item/name"], rest].concat(), "");
        for flags in [
            &["--schema", XSD][..],
            &["--sample", XML, "--sample", "examples/data/family.xml"],
        ] {
            assert_eq!(
                run(&[&[command, "//item/name"], rest, flags].concat(), ""),
                plain
            );
            let ran = run(&[&[command, "//item/nmae"], rest, flags].concat(), "");
            assert_eq!((ran.status, &*ran.out), (2, ""));
            assert!(
                ran.err.contains("<item> has no child <nmae>"),
                "{}",
                ran.err
            );
        }
    }
    for arguments in [
        ["run", "--field", "n=nmae"],
        ["explain", "--field", "n=nmae"],
        ["check", "--contained-in", "//nmae"],
    ] {
        let ran = run(&[&arguments[..], &["//item", "--schema", XSD]].concat(), "");
        assert!(ran.status == 2 && ran.err.contains("<nmae>"), "{}", ran.err);
    }
    // Nothing is validated.
    assert_eq!(
        run(&["run", "//name", "--schema", XSD], "<name/>").out,
        "<name/>\n"
    );
}

#[test]
fn query_files_name_theirs_and_doc_ns_is_applied_first() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).display().to_string()
    };
    write("a.dtd", "<!ELEMENT a EMPTY>");
    let sample = write("b.xml", "<b xmlns='urn:b'/>");
    let file = |routes: &str| {
        run(
            &[
                "gen",
                "-f",
                &write(
                    "q.toml",
                    &format!("schema = 'a.dtd'\nsample = ['b.xml']\n[routes]\n{routes}"),
                ),
            ],
            "",
        )
    };
    assert_eq!(file("one = '/a'\ntwo = '/*:b'").status, 0);
    assert!(
        file("one = '/c'")
            .err
            .contains("in the route `one`: the document has no root element <c>")
    );
    let status = |query| {
        run(
            &["run", query, "--doc-ns", "--sample", &sample, &sample],
            "",
        )
        .status
    };
    assert_eq!([status("/b"), status("/c")], [0, 2]);
}

#[derive(xpathc::Record, Debug, PartialEq)]
#[xpath(
    "//item[payment]",
    schema("../examples/data/auctions.xsd"),
    sample("../examples/data/auctions.xml")
)]
struct Item {
    #[xpath("payment")]
    payment: String,
}

xpathc::query_set!(mod set, routes(cash = "//payment = 'Cash'"), schema("../examples/data/auctions.xsd"));

#[test]
fn checked_macros_give_their_answers() {
    let xml = std::fs::read_to_string(checkout().join(XML)).unwrap();
    assert_eq!(Item::read(&xml).next().unwrap().unwrap().payment, "Cash");
    let mut router: set::Router = set::Router::new();
    assert_eq!(
        router.route(xml.as_bytes()).unwrap().first(),
        Some(set::Route::Cash)
    );
    assert_eq!(
        xpathc::xpath!("//name", sample("../examples/data/auctions.xml"))
            .count(&xml)
            .unwrap(),
        3
    );
}

#[test]
fn a_change_to_an_included_file_rebuilds_the_crate() {
    let scratch = Scratch::new("schema_rebuild");
    scratch.write(
        "src/lib.rs",
        "xpathc::xpath!(pub struct Q = \"/a/b\", schema(\"a.dtd\"));",
    );
    scratch.write("a.dtd", "<!ENTITY % m SYSTEM 'a.mod'>%m;");
    scratch.write("a.mod", "<!ELEMENT a (b)>");
    let watched = scratch.check("src/lib.rs").unwrap();
    assert!(
        watched.contains("a.dtd") && watched.contains("a.mod"),
        "{watched}"
    );
    scratch.write("a.mod", "<!ELEMENT a (c)>");
    let errors = scratch.check("src/lib.rs").unwrap_err();
    assert!(errors.contains("<a> has no child <b>"), "{errors}");
}
