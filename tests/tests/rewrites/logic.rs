//! `--lang logic` against the first-order oracle.

use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::{Language, Settings, Unit};
use xpathc_engine::inspect::Format;
use xpathc_tests::command::run;
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::Document;

use crate::{answer, compile, seeds, xpath};

fn unit(formula: &str) -> Unit {
    let settings = Settings {
        language: Language::Logic,
        ..product::settings(&random::scope())
    };
    product::unit(formula, &settings)
}

fn streams(formula: &str) -> bool {
    let compiled =
        xpathc_compiler::compile(&unit(formula)).unwrap_or_else(|error| panic!("{error}"));
    compiled.plan.memory.class <= Class::Pending
}

/// Checks the answers on three random documents, and says whether there were any.
fn agrees(formula: &str, rng: &mut Rng, expected: impl Fn(&Document) -> Vec<String>) -> bool {
    let tables = product::tables(&unit(formula), &random::variables());
    let tables = tables.unwrap_or_else(|error| panic!("{formula}\n{error}"));
    let counts = [2, 5, 7].map(|elements| {
        let xml = random::document_of(rng, elements);
        let printed = product::print(&tables, Format::Paths, &Default::default(), xml.as_bytes());
        let found = Vec::from_iter(printed.unwrap().lines().map(str::to_owned));
        assert_eq!(found, expected(&Document::parse(&xml)), "{formula}\n{xml}");
        found.len()
    });
    counts != [0; 3]
}

#[test]
fn random_formulas_agree_with_the_oracle() {
    let (cases, mut selecting) = (seeds(300), 0);
    for seed in cases.clone() {
        let rng = &mut Rng::new(seed);
        let formula = random::formula(rng);
        let text = format!("{{ v0 | {} }}", formula.text(0, seed % 2 == 0));
        selecting += u64::from(agrees(&text, rng, |document| {
            formula
                .select(document)
                .into_iter()
                .map(|id| document.path(id))
                .collect()
        }));
    }
    assert!(
        3 * selecting > cases.end,
        "only {selecting} select anything"
    );
}

#[test]
fn a_ban_on_a_third_node_streams_under_any_orders() {
    let (cases, mut selecting, mut streaming) = (seeds(150), 0, 0);
    for seed in cases.clone() {
        let rng = &mut Rng::new(seed);
        let formula = random::formula_of_orders(rng);
        let text = format!("{{ v0 | {} }}", formula.text(0, true));
        selecting += u64::from(agrees(&text, rng, |document| {
            Vec::from_iter(
                formula
                    .select(document)
                    .into_iter()
                    .map(|id| document.path(id)),
            )
        }));
        streaming += u64::from(streams(&text));
    }
    println!(
        "of {}, {selecting} select and {streaming} stream",
        cases.end
    );
    assert!(2 * selecting > cases.end && 10 * streaming >= 9 * cases.end);
}

/// The elements of `document` in order, each with its path, and whether it is an `a`, a `b` and a leaf.
fn elements(document: &Document) -> Vec<(String, bool, bool, bool)> {
    let [all, a, b, leaves] =
        ["//*", "//a", "//b", "//*[not(*)]"].map(|query| answer(document, &compile(query)));
    let describe = |path: String| {
        (
            path.clone(),
            a.contains(&path),
            b.contains(&path),
            leaves.contains(&path),
        )
    };
    all.into_iter().map(describe).collect()
}

#[test]
fn marxs_two_queries_stream() {
    let next = [
        "*(x) ∧ ∃y (x ≪ y ∧ a(y) ∧ ¬∃z (x ≪ z ≪ y ∧ *(z)))",
        "*(x) and exists y: (descendant(x, y) or following(x, y)) and a(y) and \
         not exists z ([descendant::* | following::*](x, z) and [descendant::* | following::*](z, y))",
    ];
    let leaf = |x: &str| format!("[self::*[not(*)]]({x}) and *({x})");
    let (x, y, z) = (leaf("x"), leaf("y"), leaf("z"));
    let frontier = format!(
        "root(r) and (forall x: {x} -> (a(x) or b(x)) and (a(x) or exists y: y << x and {y}) and (b(x) or exists y: x << y and {y})) \
         and forall x, y: {x} and {y} and x << y and not (exists z: x << z << y and {z}) -> (a(x) <-> b(y))"
    );
    for (seed, formula) in seeds(20).zip(next.into_iter().cycle()) {
        assert!(streams(formula), "{formula}");
        agrees(formula, &mut Rng::new(seed), |document| {
            let all = elements(document);
            Vec::from_iter(
                all.windows(2)
                    .filter(|two| two[1].1)
                    .map(|two| two[0].0.clone()),
            )
        });
    }
    assert!(streams(&frontier));
    let tables = product::tables(&unit(&frontier), &random::variables()).unwrap();
    let mut words = 0;
    for (xml, document) in crate::small_documents(5) {
        let leaves = Vec::from_iter(elements(&document).into_iter().filter(|one| one.3));
        let is_word = leaves
            .chunks(2)
            .all(|two| matches!(two, [one, other] if one.1 && other.2));
        let printed = product::print(&tables, Format::Paths, &Default::default(), xml.as_bytes());
        assert_eq!(printed.unwrap() == "/\n", is_word, "{xml}");
        words += usize::from(is_word);
    }
    assert!(words > 0);
}

#[test]
fn explain_points_at_what_keeps_a_formula_on_the_tree() {
    let formula =
        "a(x) and exists y (following(x, y) and not exists z (following(x, z) and child(y, z)))";
    let explained = run(&["explain", "--lang", "logic", formula], "").out;
    assert!(
        explained.contains("what makes it `document`\n --> query:1:44\n"),
        "{explained}"
    );
}

#[test]
fn what_is_printed_reads_back_and_streams() {
    for fragment in [Fragment::Navigational, Fragment::Sets, Fragment::Values] {
        let (mut all, mut streaming) = (0, 0);
        for seed in 0..random::scaled(100).max(50) {
            let rng = &mut Rng::new(seed);
            let query = random::query(rng, fragment);
            // Scalars have no formula.
            let Ok(report) = rewrite_report(&xpath(&query), None, None, Notation::Logic, false)
            else {
                continue;
            };
            agrees(&report.text, rng, |document| {
                answer(document, &compile(&query))
            });
            all += 1;
            streaming += usize::from(streams(&report.text));
        }
        println!("{fragment:?}: {streaming} of {all} stream");
        assert!(all > 25 && (fragment != Fragment::Navigational || 100 * streaming >= 95 * all));
    }
}

#[test]
fn graphs_and_nodes_between_stream() {
    for formula in [
        "a(x) and not exists y (child(y, x) and b(y))",
        "exists y, z: child(x, y) & child(x, z) & following-sibling(y, z) & !a(z)",
        "exists y, z, w: descendant(x, y) & descendant(x, z) & descendant(x, w) \
         & descendant(y, z) & following(y, w) & following(z, w) & a(y) & b(z)",
        "exists y: ancestor(x, y) and a(y) and forall z: ancestor(x, z) and ancestor(z, y) -> b(z)",
        "exists y: following-sibling(y, x) /\\ ~exists z (following-sibling(y, z) \
         /\\ preceding-sibling(x, z) /\\ a(z))",
        "exists y, z: child(x, y) and child(x, z) and y != z",
        "{x:exists y:child(x,y)&forall z.child(y,z)->a(z)}",
    ] {
        assert!(streams(formula), "{formula}");
    }
    assert!(!streams(
        "exists y, z: child(x, y) and descendant(x, z) and \
         forall w: child(x, w) -> (following(w, y) <-> following(w, z) or exists v: \
         following(y, v) and following(z, v) and not following(w, v))"
    ));
}

#[test]
fn brackets_are_xpath_1_on_the_tree_too() {
    let formula = "exists y, z, w: [*[@k < ../@k][1]](x, y) and [@k < ../@k](z) and *(w) \
        and x != z and x != w and y != z and y != w and z != w and child(x, z) and child(x, w)";
    let xml = "<r k='10'><a k='x'/><b k='9'/><c k='8'/><d k='10'><e k='1'/></d></r>";
    let ran = run(
        &["run", "--lang", "logic", "--output", "paths", formula],
        xml,
    );
    assert_eq!(ran.out, "/*[1]\n", "{}", ran.err);
}

#[test]
fn a_fault_is_shown_where_it_is() {
    let deep = "not ".repeat(1000) + "a(x)";
    let doubling = "a(x) <-> ".repeat(40) + "a(x)";
    for (formula, column, message) in [
        ("a(x) and child(x, y)", 19, "no quantifier binds `y`"),
        ("exists y (a(y))", 1, "the formula has no free variable"),
        ("exists y (chlid(x, y))", 11, "unknown relation `chlid`"),
        ("{ x | a(x)", 11, "expected `}`, found the end of the query"),
        (
            "a(x) b(x)",
            6,
            "expected `and`, `or`, `->` or the end, found `b`",
        ),
        (
            "∃y ([1 + 1](x, y))",
            6,
            "a relation is a path, but this is a number",
        ),
        ("[last() = 1](x)", 2, "a variable has no position"),
        (
            &deep,
            1205,
            "the query nests deeper than the limit of 100 levels",
        ),
        (
            &doubling,
            0,
            "each `<->` doubles its operands, and these nest too deeply",
        ),
    ] {
        let error = unit(formula).sources().unwrap_err();
        assert_eq!(error.diagnostic.message, message);
        let is_placed = error.to_string().contains(&format!("query:1:{column}\n"));
        assert!(column == 0 || is_placed, "{error}");
    }
}
