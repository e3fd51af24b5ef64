//! Documents full of elements that the query does not name, which the fast path leaves unreported.

use xpathc::Options;
use xpathc_compiler::typeck::hir::Type;
use xpathc_engine::inspect::Format;
use xpathc_tests::product::{self, Pieces};
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document};

use crate::random::agree;

/// A query with names in place of most wildcards, since those would see every element.
fn query(rng: &mut Rng) -> String {
    let fragment = rng.pick(&[Fragment::Values, Fragment::Values, Fragment::Sets]);
    let mut query = random::query(rng, fragment).replace("*:", "");
    for (wildcard, name) in [
        ("::*", "::a"),
        ("/*", "/b"),
        ("node()", "b"),
        ("text()", "a"),
    ] {
        query = query.replace(wildcard, name);
    }
    // Most random queries stream, so some get a test that only a tree can answer.
    if rng.chance(15) && reference::compile(&query, &random::scope()).ty() == Type::Nodes {
        query = format!("({query})[not(a = b)]");
    }
    query
}

fn document(rng: &mut Rng) -> String {
    let mut xml = random::document_of(rng, 30);
    for name in ["c", rng.pick(&["a", "b", "c"])] {
        for before in ["<", "</", "q:"] {
            xml = xml.replace(&format!("{before}{name}"), &format!("{before}z"));
        }
    }
    // The fast path stops short of the end of the input.
    xml + &" ".repeat(64)
}

#[test]
fn strangers_change_no_answer() {
    let (scope, variables) = (random::scope(), random::variables());
    let (settings, mut buffered) = (product::settings(&scope), 0);
    for seed in 0..scaled(3_000) {
        let mut rng = Rng::new(seed);
        let (query, xml) = (query(&mut rng), document(&mut rng));
        let tables = product::tables(&product::unit(&query, &settings), &variables).unwrap();
        buffered += u64::from(tables.plan().uses_tree);
        let document = Document::parse(&xml);
        let expected = reference::evaluate(&document, &query, &scope, &variables);
        // This seed has the document read whole.
        agree(&tables, &expected, &document, &xml, &query, 12 * seed + 6);
        let markup = |longest| {
            let input = Pieces::new(xml.as_bytes(), longest, seed);
            product::print(&tables, Format::Xml, &Options::default(), input).unwrap()
        };
        assert_eq!(markup(100_000), markup(15), "{query}\n{xml}");
    }
    assert!(buffered > scaled(500), "only {buffered} were buffered");
}
