//! Particular queries: their memory classes, their rewrites, and that long ones do not explode.

use xpathc::Options;
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::{Unit, compile};
use xpathc_engine::inspect::Format;
use xpathc_tests::product;
use xpathc_tests::random::{self, Rng};
use xpathc_tests::reference::{self, Document};

/// Checks the class of `query`, and its answers on random documents.
fn check(query: &str, class: Class) {
    let (scope, variables) = (random::scope(), random::variables());
    let tables = product::tables(
        &product::unit(query, &product::settings(&scope)),
        &variables,
    )
    .unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(tables.plan().memory.class, class, "{query}");
    for seed in 0..60 {
        let xml = random::document(&mut Rng::new(seed));
        let document = Document::parse(&xml);
        crate::random::agree(
            &tables,
            &reference::evaluate(&document, query, &scope, &variables),
            &document,
            &xml,
            query,
            seed,
        );
    }
}

/// The table of constructs in the language reference is the test.
#[test]
fn documented_constructs_have_their_classes() {
    let rows = include_str!("../../../docs/language.md")
        .lines()
        .filter_map(|line| {
            let (class, examples) = line.strip_prefix("| `")?.split_once("` |")?;
            Some((class.parse::<Class>().ok()?, examples.rsplit_once(" | ")?.1))
        });
    let mut checked = 0;
    for (class, examples) in rows {
        for query in examples.split('`').skip(1).step_by(2) {
            check(&query.replace("\\|", "|"), class);
            checked += 1;
        }
    }
    assert!(checked > 30);
}

#[test]
fn typical_queries_have_their_classes() {
    check("//a[@x > 3][2]/@y", Class::Depth);
    check("count(//item) div count(//zip)", Class::Depth);
    check("sum(//item[price > 10]/price)", Class::Depth);
    check("contains(., 'x')", Class::Depth);
    check(
        "//page[ns = 0][not(redirect)][contains(revision/text, 'x')]/title",
        Class::Pending,
    );
    check("//a[count(b) > 2]/c[last()]", Class::Pending);
    check("//zip/ancestor::*[1][contains(., '1')]", Class::Pending);
    check("//item[bill/zip = ship/zip]", Class::Subtree);
}

#[test]
fn long_queries_stream() {
    let filters = |filter: &str| {
        (0..30)
            .map(|index| format!("[{filter}{index}]"))
            .collect::<String>()
    };
    check(
        &format!("//a/b{}", "/parent::a/b".repeat(100)),
        Class::Depth,
    );
    check(&format!("//a{}", "/*".repeat(20)), Class::Depth);
    check(&format!("//a[b]{}//c", "/*".repeat(20)), Class::Pending);
    check(&"/a".repeat(1000), Class::Depth);
    check(&format!("/a[b]{}", "//a".repeat(1000)), Class::Pending);
    check(&format!("//a{}", filters("@x")), Class::Depth);
    for axis in ["b", ".//b", "following-sibling::b", "following::b", "../b"] {
        check(&format!("//a{}", filters(axis)), Class::Pending);
        check(&format!("//a{}/c", filters(axis)), Class::Pending);
    }
    for axis in ["ancestor::b", "preceding-sibling::b", "preceding::b"] {
        check(&format!("//a{}/c", filters(axis)), Class::Depth);
    }
}

#[test]
fn a_machine_past_its_budget_buffers_and_says_so() {
    let filters: String = (0..24)
        .map(|index| format!("[following-sibling::b or following-sibling::c{index}]"))
        .collect();
    let query = format!("//a[not(.//*{filters})]");
    check(&query, Class::Document);
    assert!(
        compile(&Unit::query(query)).unwrap().warnings[0]
            .diagnostic
            .message
            .contains("budget")
    );
}

#[test]
fn a_rewrite_is_named_only_if_it_shaped_the_machine() {
    for (query, expected) in [
        ("//item[payment]/name", &[][..]),
        ("//zip/ancestor::item", &["rare"]),
        ("//a[b/c == .//c]", &["trs3"]),
        ("//a[.//b[not(ancestor::c)]]", &["separation"]),
        ("/site/(child::*[not(self::ship)])+/zip", &[]),
        // rare applies, but would double the frame.
        ("/r/a//b/preceding::c/b", &[]),
    ] {
        let compiled = compile(&Unit::query(query)).unwrap();
        assert_eq!(
            compiled
                .rewrites
                .iter()
                .map(|strategy| strategy.name())
                .collect::<Vec<_>>(),
            expected,
            "{query}"
        );
    }
}

#[test]
fn queries_that_cannot_match_get_a_warning() {
    for (query, warnings) in [
        ("/a/parent::b", 1),
        ("//a[self::b]", 1),
        ("//@x/a", 1),
        ("//text()/@x", 1),
        ("//a[self::a]", 0),
    ] {
        assert_eq!(
            compile(&Unit::query(query)).unwrap().warnings.len(),
            warnings,
            "{query}"
        );
    }
}

/// The information needs of Maarten Marx's "Conditional XPath, the first order complete XPath dialect".
#[test]
fn the_examples_of_conditional_xpath() {
    let ids = |query: &str, xml: &str| {
        let tables =
            product::tables(&Unit::query(format!("({query})/@id")), &random::variables()).unwrap();
        product::print(&tables, Format::Text, &Options::default(), xml.as_bytes())
            .unwrap()
            .replace('\n', "")
    };
    assert_eq!(
        ids(
            "/r/(child::A)+",
            "<r><A id='1'><A id='2'/><B><A id='3'/></B></A></r>"
        ),
        "12"
    );

    // The elements whose next element in document order is an A.
    let last = "*[not(following-sibling::*)]";
    let after = format!("(. | self::{last}/(parent::{last})*/..)/first-following-sibling::*");
    let next_is_a = format!("//*[first-child::A or self::*[not(*)]/{after}[self::A]]");
    assert_eq!(
        ids(
            &next_is_a,
            "<r id='0'><A id='1'/><A id='2'><B id='3'/></A><A id='4'/><B id='5'/></r>"
        ),
        "013"
    );

    // The leaves spell a word of (ab)*.
    let first_leaf = "(child::*[not(preceding-sibling::*)])*[not(*)]";
    let next_leaf = format!("{after}/{first_leaf}");
    let word = format!(
        "/*[./{first_leaf}[self::a]][not(.//*[not(*)][not(self::a[{next_leaf}[self::b]] or self::b[not({next_leaf}[not(self::a)])])])]"
    );
    assert_eq!(
        ids(&word, "<r id='y'><x><a/><x><b/><a/></x></x><b/></r>"),
        "y"
    );
    assert_eq!(
        ids(&word, "<r id='y'><x><a/><x><b/><a/></x></x><a/><b/></r>"),
        ""
    );
}

#[test]
fn zero_keeps_its_sign() {
    for (query, expected) in [
        ("1 div //a", "-Infinity"),
        ("1 div sum(//a)", "Infinity"),
        ("1 div sum(//none)", "Infinity"),
        ("1 div count(//none)", "Infinity"),
        ("1 div string-length(//none)", "Infinity"),
        ("count(/r[1 div a < 0])", "1"),
    ] {
        let tables = product::tables(&Unit::query(query), &random::variables()).unwrap();
        let printed = product::print(
            &tables,
            Format::Text,
            &Options::default(),
            &b"<r><a>-0</a></r>"[..],
        );
        assert_eq!(printed.unwrap().trim_end(), expected, "{query}");
    }
}
