//! Tests that are decided before their node closes: against the reference, and in a small budget.

use xpathc::Options;
use xpathc_compiler::Language;
use xpathc_interpreter::Query;
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document};

#[test]
fn early_tests_agree_with_the_reference() {
    let (scope, variables) = (random::scope(), random::variables());
    let (mut hits, cases) = (0, scaled(8_000));
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let query = random::query(&mut rng, Fragment::Early);
        let tables = product::tables(
            &product::unit(&query, &product::settings(&scope)),
            &variables,
        )
        .unwrap_or_else(|error| panic!("{error}"));
        for xml in [random::document(&mut rng), random::document(&mut rng)] {
            let document = Document::parse(&xml);
            let expected = reference::evaluate(&document, &query, &scope, &variables);
            crate::random::agree(&tables, &expected, &document, &xml, &query, seed);
            hits += u64::from(!expected.nodes().is_empty());
        }
    }
    assert!(2 * hits > cases, "{hits}");
}

/// Each test of the root, and whether it holds.
const TESTS: &[(&str, bool)] = &[
    ("contains(title, 'News')", true),
    ("contains(title, 'x')", false),
    ("starts-with(title, 'News')", true),
    ("starts-with(title, 'x')", false),
    ("normalize-space(title) = 'News of today'", true),
    ("normalize-space(title) = 'x'", false),
    ("substring(title, 1, 2) = 'Ne'", true),
    ("translate(title, 'N', 'n') = 'x'", false),
    ("number(version) = 2", true),
    ("number(version) = 3", false),
    ("version * 2 = 4", true),
    ("version * 2 = 5", false),
    ("string-length(title) > 3", true),
    ("string-length(title) > 30", false),
    ("count(title) > 0", true),
    ("count(title) = 0", false),
    ("count(entry) > 20", true),
    ("count(entry) < 5", false),
    ("count(entry) = 20", false),
    ("count(entry/id) < 5", false),
    ("version[1] = 2", true),
    ("version[1] = 1", false),
    ("first-child::title", true),
    ("first-child::x", false),
    ("*[1][self::title]", true),
    ("*[1][self::x]", false),
    ("name(*[1]) = 'x'", false),
    ("contains(head/name, 'x')", false),
    ("contains(head/@kind, 'x')", false),
    ("contains(.//name, 'x')", false),
    ("concat(title[1], version[1]) = 'x'", false),
    ("number(version) < string-length(title)", true),
    ("last()", true),
    ("position() != last()", false),
    ("starts-with(., 'News')", true),
    ("starts-with(., 'x')", false),
    ("contains(., 'today')", true),
    (". = 'x'", false),
    ("string-length(.) > 3", true),
];

const HEADERS: &[(&str, bool)] = &[
    ("contains(../title, 'News')", true),
    ("contains(../title, 'x')", false),
    ("../version[1] = 1", false),
    ("../version * 2 = 5", false),
    ("count(../entry) < 5", false),
    ("../first-child::x", false),
    ("starts-with(.., 'x')", false),
    ("starts-with(/feed/title, 'x')", false),
    ("/feed/version[1] = 1", false),
    ("/feed/@kind = 'x'", false),
    ("count(/feed/entry) > 5", true),
    ("contains(ancestor::feed/title, 'x')", false),
];

#[test]
fn a_test_of_the_root_or_of_a_header_holds_nothing() {
    const ENTRIES: usize = 3_000;
    let head =
        "<title>News of  today</title><version>2</version><head kind='k'><name>n</name></head>";
    let entries =
        "<entry><id>1</id><id>2</id><id>3</id><id>4</id><id>5</id></entry>".repeat(ENTRIES);
    let xml = format!("<feed kind='k'>{head}{entries}</feed>");
    let on_root = TESTS
        .iter()
        .map(|(test, holds)| (format!("/feed[{test}]/entry"), holds));
    let on_entry = HEADERS
        .iter()
        .map(|(test, holds)| (format!("/feed/entry[{test}]"), holds));
    let mut wrong = Vec::new();
    for (text, &holds) in on_root.chain(on_entry) {
        for language in [Language::XPath, Language::XPath3] {
            let query = Query::builder(&*text).language(language).build().unwrap();
            let query = query.with_options(Options::default().max_buffer_bytes(32 << 10));
            let found: Result<Vec<String>, _> = query.strings(&*xml).collect();
            let found = found.map(|all| all.len());
            if found.as_ref().ok() != Some(&(usize::from(holds) * ENTRIES)) {
                wrong.push(format!("{language:?} {text}: {found:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_count_of_a_next_sibling_streams() {
    let xml = format!("<r>{}</r>", "<item/>".repeat(3_000));
    let query = Query::builder("//item")
        .field("n", "count(following-sibling::item[1])")
        .build()
        .unwrap();
    let query = query.with_options(Options::default().max_buffer_bytes(32 << 10));
    let rows = Vec::from_iter(query.rows(&*xml).map(|row| format!("{:?}", row.unwrap())));
    assert_eq!(
        (rows.len(), &*rows[0], &*rows[2_999]),
        (3_000, "[Number(1.0)]", "[Number(0.0)]")
    );
}
