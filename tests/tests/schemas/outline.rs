use std::io::Write;

use xpathc_schema::{Outline, Schema};
use xpathc_tests::command::run;
use xpathc_tests::random::Rng;

use crate::{expect, field};

/// The outline that the macros make of `bytes`, which has to be the command's too.
fn outline(bytes: impl AsRef<[u8]>) -> Outline {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    let mut outline = Outline::new();
    outline.read(file.path()).unwrap();
    let ran = run(&["outline"], bytes);
    assert_eq!(
        (ran.status, ran.out),
        (0, outline.to_string()),
        "{}",
        ran.err
    );
    outline
}

fn tree(random: &mut Rng, names: usize, depth: usize) -> String {
    let name = format!("e{}", random.below(names));
    let attribute = if random.chance(30) { " k=''" } else { "" };
    let children = String::from_iter(
        (0..if depth == 0 { 0 } else { 1 + random.below(3) })
            .map(|_| tree(random, names, depth - 1)),
    );
    format!("<{name}{attribute}>{children}</{name}>")
}

#[test]
fn paths_come_with_counts_attributes_namespaces_and_samples() {
    let xml = "<?xml version='1.0' encoding='ISO-8859-1'?>
        <!DOCTYPE r [<!ENTITY two '<e/><e/>'><!ENTITY uri 'urn:b'><!ATTLIST e given CDATA 'x'>]>
        <r xmlns:p='&uri;'>&two;&amp;<p:é p:k=''><![CDATA[<no/>]]></p:é><q:é xmlns:q='urn:b'/><e xmlns='urn:a'/></r>";
    let expected = "1  /r\n2  /r/e\n2  /r/e/@given  \"x\"\n2  /r/p:é  urn:b  \"<no/>\"\n1  /r/p:é/@p:k  urn:b\n1  /r/e  urn:a\n1  /r/e/@given  \"x\"\n";
    let latin = Vec::from_iter(xml.chars().map(|letter| letter as u8));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(&latin).unwrap();
    let utf16 = format!("\u{feff}{}", xml.replace("ISO-8859-1", "UTF-16"));
    let utf16 = Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [
        zstd::encode_all(&latin[..], 1).unwrap(),
        gzip.finish().unwrap(),
        latin,
        utf16,
    ] {
        assert_eq!(outline(bytes).to_string(), expected);
    }
}

#[test]
fn each_line_is_a_query_with_that_count() {
    for seed in 0..6 {
        let xml = tree(&mut Rng::new(seed), 4, 5);
        let outline = outline(&xml);
        let schema = Schema::new(&[], &outline).unwrap();
        for line in outline.to_string().lines() {
            let (count, path) = line.trim().split_once("  ").unwrap();
            let query = xpathc_interpreter::Query::new(path).unwrap();
            assert_eq!(
                query.count(&xml).unwrap().to_string(),
                count,
                "{path} in {xml}"
            );
            expect(&schema, path);
        }
    }
}

#[test]
fn the_outline_is_bounded_and_still_allows_every_path() {
    let deep = outline(format!(
        "{}{}",
        "<a><b>".repeat(2000),
        "</b></a>".repeat(2000)
    ));
    assert_eq!(
        deep.to_string(),
        "   1  /a\n   1  /a/b\n   1  /a/b/a\n1999  /a/b/a//b\n1998  /a/b/a//a\n"
    );
    expect(
        &Schema::new(&[], &deep).unwrap(),
        "/a/b/a/b/a/b/a \n /a/b/a/b/b => no child <b>",
    );

    let wide = outline(format!(
        "<r>{}</r>",
        String::from_iter((0..30_000).map(|n| format!("<n{n} k{n}=''><leaf/></n{n}>")))
    ));
    assert!(wide.is_abridged() && wide.to_string().lines().count() <= 20_000);
    let total: u64 = wide
        .to_string()
        .lines()
        .map(|line| {
            line.split_whitespace()
                .next()
                .unwrap()
                .parse::<u64>()
                .unwrap()
        })
        .sum();
    assert_eq!(total, 90_001);
    expect(
        &Schema::new(&[], &wide).unwrap(),
        "/r/n1[@k1]/leaf | /r/n5000[@k5000]/leaf | /r/n29999[@k29999]/leaf",
    );
}

#[test]
fn a_sample_says_nothing_of_values_or_of_how_often() {
    let schema = Schema::new(&[], &outline("<r><e k='1'/><e/></r>")).unwrap();
    expect(
        &schema,
        "/r/e[@k = 2]/text() \n /r/@k => `k` is at /r/e/@k \n /e => `e` is at /r/e",
    );
    assert_eq!(field(&schema, "/r", "e/@k"), (false, false));
}

#[test]
fn a_damaged_file_is_named_and_outlined_as_far_as_it_goes() {
    let ran = run(&["outline"], "<r><e/><e>");
    assert_eq!((ran.status, &*ran.out), (3, "1  /r\n2  /r/e\n"));
    assert!(ran.err.contains("<stdin>"));
}
