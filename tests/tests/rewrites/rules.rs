//! Both sides of every rule, on all small trees.

use std::collections::BTreeSet;

use xpathc_compiler::report::RuleSet;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::{rare, trs};
use xpathc_compiler::typeck::hir::NodeTest;
use xpathc_tests::reference::graphs::RELATIONS;
use xpathc_tests::reference::{self, Document, NodeId, Variables};
use xpathc_tests::rules::spelled;

use crate::{answer, compile, small_documents, xpath};

/// The laws that rare applies in code rather than from its table, on attributes too.
const LAWS: [(&str, &str, &str); 24] = [
    ("5", "self::n/par::m", ".[self::n]/par::m"),
    ("10", "self::n[par::m]", ".[par::m]/self::n"),
    ("15", "self::n/anc::m", ".[self::n]/anc::m"),
    ("20", "self::n[anc::m]", ".[anc::m]/self::n"),
    ("25", "self::n/ps::m", ".[self::n]/ps::m"),
    ("30", "self::n[ps::m]", ".[ps::m]/self::n"),
    ("35", "self::n/prec::m", ".[self::n]/prec::m"),
    ("40", "self::n[prec::m]", ".[prec::m]/self::n"),
    (
        "1",
        "/dos::node()[par::m/fs::n]",
        "/dos::node()[/dos::m[fs::n]/child::node() == .]",
    ),
    (
        "2",
        "/child::*/desc::n/prec::m",
        "/dos::m[foll::n == /child::*/desc::n]",
    ),
    ("2a", "/desc::n/par::m", "/dos::m[child::n == /desc::n]"),
    ("3.1.5", ".[par::m or fs::n]", ".[par::m] | .[fs::n]"),
    ("3.1.6", ".[par::m/fs::n]", ".[par::m[fs::n]]"),
    ("3.1.7", "aos::n", "anc::n | self::n"),
    ("3.1.8", "dos::n", "desc::n | self::n"),
    (
        "3.1.11",
        ".[anc::m == /desc::n]",
        ".[anc::m[. == /desc::n]]",
    ),
    (
        "3.2",
        "/par::n | /anc::n | /prec::n | /ps::n | /foll::n | /fs::n",
        "()",
    ),
    ("A1", "/aos::n", "/self::n"),
    ("A2", "/self::n[anc::m]", "()"),
    ("A3, A4", ".[par::m and fs::n]", ".[fs::n][par::m]"),
    ("A5", ".[par::m | fs::n]", ".[par::m] | .[fs::n]"),
    ("A6", ".[self::n[par::m]]", ".[self::n][par::m]"),
    (
        "A8",
        "/dos::node()[not(anc::m)]",
        "/dos::node()[not(/dos::m/desc::node() == .)]",
    ),
    (
        "B7",
        "attr::node()/foll::n",
        "attr::node()/../desc::n | attr::node()/../foll::n",
    ),
];

const TESTS: [(&str, &str); 4] = [
    ("node()", "node()"),
    ("a", "b"),
    ("*", "node()"),
    ("comment()", "a"),
];

#[test]
fn both_sides_of_each_rare_rule_agree_from_every_context() {
    let documents = small_documents(4);
    for (number, left, right) in rare::RULES.into_iter().chain(LAWS) {
        let mut selects = right == "()";
        for tests in TESTS {
            let sides = [left, right].map(|side| compile(&spelled(side, tests)));
            for (xml, document) in &documents {
                // From an attribute, B7 goes first.
                let applies =
                    |&id: &NodeId| !(document.nodes[id].is_in_tag() && left.starts_with("foll"));
                for node in (0..document.nodes.len()).filter(applies) {
                    let [l, r] = sides.each_ref().map(|side| {
                        reference::evaluate_at(document, side, node, &Variables::new())
                    });
                    assert_eq!(
                        l, r,
                        "rule {number} with {tests:?} from node {node} of {xml}"
                    );
                    selects |= l.boolean();
                }
            }
        }
        assert!(
            selects,
            "rule {number} was only tried where it selects nothing"
        );
    }
}

#[test]
fn the_driver_applies_each_rare_rule_to_its_left_side() {
    let documents = small_documents(4);
    for (number, left, _) in rare::RULES {
        let context = if left.starts_with('/') {
            ""
        } else {
            "/descendant::node()/"
        };
        let query = format!("{context}{}", spelled(left, ("*", "node()")));
        let report = rewrite_report(
            &xpath(&query),
            None,
            Some(RuleSet::RuleSet2),
            Notation::XPath,
            true,
        )
        .unwrap();
        assert_eq!(
            report.text.split(' ').next(),
            Some(number),
            "{}",
            report.text
        );
        let (before, after) = (
            compile(&query),
            compile(report.text.lines().last().unwrap()),
        );
        for (xml, document) in &documents {
            assert_eq!(
                answer(document, &after),
                answer(document, &before),
                "rule {number} on {xml}"
            );
        }
    }
}

/// The values of `x`, `y` and `z` that satisfy a side of an LGQ rule. The root stands for unused.
fn solutions(document: &Document, side: &str) -> BTreeSet<[NodeId; 3]> {
    let mut all = BTreeSet::new();
    for disjunct in side.split(" ; ").filter(|&disjunct| disjunct != "false") {
        let mut bindings = vec![[None; 5]];
        for atom in disjunct.split(", ") {
            let (name, ends) = atom.split_once('(').unwrap();
            let axis = RELATIONS.iter().find(|row| row.0 == name).unwrap().1;
            let [from, to] = [0, 2].map(|at| "xyzab".find(&ends[at..=at]).unwrap());
            let sources = (0..document.nodes.len()).filter(|&id| !document.nodes[id].is_in_tag());
            let pairs = sources.flat_map(|x| {
                document
                    .step(x, axis, &NodeTest::Node)
                    .into_iter()
                    .map(move |y| (x, y))
            });
            let extend = |(x, y)| {
                bindings
                    .iter()
                    .copied()
                    .filter_map(move |mut binding: [Option<NodeId>; 5]| {
                        let fits = *binding[from].get_or_insert(x) == x
                            && *binding[to].get_or_insert(y) == y;
                        fits.then_some(binding)
                    })
            };
            bindings = pairs.flat_map(extend).collect();
        }
        all.extend(
            bindings
                .iter()
                .map(|binding| [0, 1, 2].map(|index| binding[index].unwrap_or(0))),
        );
    }
    all
}

#[test]
fn both_sides_of_each_lgq_rule_have_the_same_solutions() {
    let in_code = [
        ("4.1", "par+(x,y)", "child+(y,x)"),
        (
            "4.25",
            "child+(x,y), nextSibl(z,y)",
            "child+(x,y), prevSibl(y,z)",
        ),
        (
            "4.25a",
            "fstChild(x,y), fstChild(z,y)",
            "fstChild(x,y), self(x,z)",
        ),
        ("4.29", "child+(x,y), foll(y,z), nextSibl(z,x)", "false"),
    ];
    let documents = small_documents(5);
    for (number, left, right) in trs::RULES.into_iter().chain(in_code) {
        for (xml, document) in &documents {
            assert_eq!(
                solutions(document, left),
                solutions(document, right),
                "rule {number} on {xml}"
            );
        }
    }
}
