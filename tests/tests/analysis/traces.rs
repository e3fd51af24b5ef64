//! `xpathc trace`, `rewrite --to ltl` and policies, against the paper and the oracles.

use std::collections::BTreeSet;

use xpathc::__v1::Format;
use xpathc::{Options, xpath};
use xpathc_compiler::Settings;
use xpathc_tests::command::{Ran, run};
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{self, Document, Kind, NodeId};

use crate::scaled;
use crate::temporal::Policy;
use crate::walks::{self, Trace, Traces};

const FAMILY: &str = include_str!("../../../examples/data/family.xml");
const ELDER_BROTHERS: &str = "descendant::*[following-sibling::*]";
const CHINESE_WALL: &str = "G(Cain -> !F(Abel | Seth))";

#[test]
fn the_family_tree_has_the_papers_traces() {
    let traces = |query| run(&["trace", query], FAMILY).out;
    assert_eq!(
        traces(ELDER_BROTHERS),
        "[Root, Adam, Cain, (Abel, Seth), Cain]\n[Root, Adam, Cain, (Abel), Cain]\n[Root, Adam, Abel, (Seth), Abel]\n"
    );
    assert_eq!(
        traces("descendant::*[Enoch or Enosh]"),
        "[Root, Adam, Cain, (Enoch), Cain]\n[Root, Adam, Seth, (Enosh), Seth]\n"
    );
    assert_eq!(
        traces("descendant::Adam/Seth/preceding-sibling::Abel/preceding-sibling::Cain"),
        "[Root, Adam, Seth, Abel, Cain]\n"
    );
    assert_eq!(run(&["trace", "descendant::Root"], FAMILY).status, 1);
}

#[test]
fn the_chinese_wall_leaves_abel() {
    assert_eq!(
        run(&["run", ELDER_BROTHERS, "--policy", CHINESE_WALL], FAMILY).out,
        "<Abel/>\n"
    );
    let query = xpath!(
        "descendant::*[following-sibling::*]",
        policy("G(Cain -> !F(Abel | Seth))")
    );
    assert_eq!(
        query.xml(FAMILY).collect::<Result<Vec<_>, _>>().unwrap(),
        ["<Abel/>"]
    );
}

#[test]
fn the_temporal_formulas_are_the_papers() {
    let formula = |query| run(&["rewrite", "--to", "ltl", query], "").out;
    assert_eq!(formula("child::Adam"), "Down & X(Adam & Stop)\n");
    assert_eq!(
        formula(ELDER_BROTHERS),
        "Down & X(Down U (Push & X(Right & X(Right U (Pop & X Stop)))))\n"
    );
    assert_eq!(
        formula("/following::Up"),
        "Start & X(Root & (Up U (Right & X(Right U (Down U ('Up' & Stop))))))\n"
    );
    assert!(formula(&"//a".repeat(40)).len() < 10_000);
}

/// A query that has traces, a document, and the traces, unless they are too many for the oracle.
fn case(rng: &mut Rng) -> Option<(String, String, Document, Traces)> {
    let query = std::iter::repeat_with(|| random::query(rng, Fragment::Positive))
        .find(|query| !query.contains(['=', '<', '>']))?;
    let xml = random::document_of(rng, 7);
    let document = Document::parse(&xml);
    let traces = walks::traces(&document, &reference::compile(&query, &random::scope()))?;
    Some((query, xml, document, traces))
}

fn satisfies(document: &Document, trace: &Trace, policy: &Policy) -> bool {
    let letter = |node: NodeId| match &document.nodes[node] {
        node if node.kind == Kind::Document => "Root",
        node if node.kind != Kind::Element => "",
        node if node.namespace.is_empty() => node.local(),
        node if node.namespace == random::NAMESPACE && node.local() == "a" => "p:a",
        _ => "",
    };
    policy.accepts(
        &walks::nodes(trace)
            .into_iter()
            .map(letter)
            .collect::<Vec<_>>(),
    )
}

fn answers(document: &Document, traces: &Traces, policy: &Policy) -> BTreeSet<NodeId> {
    traces
        .iter()
        .filter(|trace| satisfies(document, trace, policy))
        .map(walks::last)
        .collect()
}

#[test]
fn listed_traces_are_the_oracles_and_end_in_the_answers() {
    let mut listed = 0;
    for seed in 0..scaled(150) {
        let mut rng = Rng::new(seed);
        let Some((query, xml, document, traces)) = case(&mut rng) else {
            continue;
        };
        let expected =
            reference::evaluate(&document, &query, &random::scope(), &random::variables());
        assert_eq!(
            Vec::from_iter(traces.iter().map(walks::last).collect::<BTreeSet<_>>()),
            expected.nodes(),
            "{query}\n{xml}"
        );
        for policy in [None, Some(Policy::random(&mut rng))] {
            let mut arguments = vec!["trace", &query, "--ns", "p=urn:p", "--output", "paths"];
            arguments.extend(policy.iter().flat_map(|policy| ["--policy", &policy.text]));
            let Ran { out, err, .. } = run(&arguments, &xml);
            let kept = traces.iter().filter(|trace| {
                policy
                    .iter()
                    .all(|policy| satisfies(&document, trace, policy))
            });
            let expected: BTreeSet<String> =
                kept.map(|trace| walks::spelled(&document, trace)).collect();
            let mut lines: Vec<&str> = out.lines().collect();
            lines.sort_unstable();
            assert_eq!(
                lines,
                Vec::from_iter(&expected),
                "{arguments:?}\n{xml}\n{err}"
            );
            listed += lines.len();
        }
    }
    assert!(listed > 1000, "{listed}");
}

#[test]
fn policies_agree_with_filtering_traces_one_by_one() {
    let mut telling = 0;
    for seed in 0..scaled(1500) {
        let mut rng = Rng::new(seed);
        let Some((query, xml, document, traces)) = case(&mut rng) else {
            continue;
        };
        let policy = Policy::random(&mut rng);
        let settings = Settings {
            policy: Some(policy.text.clone()),
            ..product::settings(&random::scope())
        };
        let tables = product::tables(&product::unit(&query, &settings), &random::variables())
            .unwrap_or_else(|error| panic!("{error}"));
        let expected = answers(&document, &traces, &policy);
        let print =
            |format| product::print(&tables, format, &Options::default(), xml.as_bytes()).unwrap();
        let context = format!("{query}\n{}\n{xml}", policy.text);
        assert_eq!(
            print(Format::Paths),
            expected
                .iter()
                .map(|&node| document.path(node) + "\n")
                .collect::<String>(),
            "{context}"
        );
        // Each format buffers different nodes.
        assert_eq!(
            print(Format::Count),
            format!("{}\n", expected.len()),
            "{context}"
        );
        assert_eq!(
            product::json_strings(&print(Format::Json)),
            Vec::from_iter(expected.iter().map(|&node| document.string_value(node))),
            "{context}"
        );
        telling += usize::from(
            !expected.is_empty()
                && traces
                    .iter()
                    .any(|trace| !expected.contains(&walks::last(trace))),
        );
    }
    assert!(telling > 50, "{telling}");
}

#[test]
fn emitted_code_keeps_to_policies_too() {
    let [a, b, c] = ["a", "b", "c"].map(|name| move || Policy::name(name));
    let (unary, binary) = (Policy::unary, Policy::binary);
    macro_rules! agree {
        ($query:literal, $text:literal, $policy:expr) => {
            let (query, policy, mut found) =
                (xpath!($query, ns(p = "urn:p"), policy($text)), $policy, 0);
            assert_eq!(policy.text, $text);
            for seed in 0..100 {
                let xml = random::document_of(&mut Rng::new(seed), 8);
                let document = Document::parse(&xml);
                let Some(traces) =
                    walks::traces(&document, &reference::compile($query, &random::scope()))
                else {
                    continue;
                };
                let expected = Vec::from_iter(
                    answers(&document, &traces, &policy)
                        .into_iter()
                        .map(|node| document.string_value(node)),
                );
                assert_eq!(
                    query.strings(&*xml).collect::<Result<Vec<_>, _>>().unwrap(),
                    expected,
                    "{xml}"
                );
                found += expected.len();
            }
            assert!(found > 0, $query);
        };
    }
    agree!(
        "//*[following::b or @x]/..",
        "G (b -> O a)",
        unary("G", binary(b(), "->", unary("O", a())))
    );
    agree!(
        "//@*/following::node()",
        "(! c U b)",
        binary(unary("!", c()), "U", b())
    );
    agree!(
        "descendant::*[*[preceding-sibling::node()]]/text() | //p:a",
        "F (a & X b)",
        unary("F", binary(a(), "&", unary("X", b())))
    );
    agree!(
        "//b/ancestor-or-self::*[/*/*]",
        "F (Y c S b)",
        unary("F", binary(unary("Y", c()), "S", b()))
    );
}

#[test]
fn a_policy_sees_the_query_as_written() {
    let count = |query| {
        run(
            &["run", query, "--policy", "G !Enoch", "--output", "count"],
            FAMILY,
        )
        .out
    };
    assert_eq!(
        [
            count("//Cain"),
            count("//Cain[Enoch or self::*]"),
            count("//Enoch/..")
        ],
        ["1\n", "1\n", "0\n"]
    );
    let explained = run(
        &["explain", "//Enoch/..", "--policy", "G !Enoch", "--json"],
        "",
    )
    .out;
    let explained: serde_json::Value = serde_json::from_str(&explained).unwrap();
    assert_eq!(
        (&explained["memory"], &explained["rewrites"]),
        (&"document".into(), &serde_json::json!([]))
    );
}

#[test]
fn exponentially_many_traces_cost_nothing_unless_listed() {
    let (query, xml) = (
        format!("*{}", "/*/..".repeat(30)),
        format!("<a>{}<c/></a>", "<b/>".repeat(20)),
    );
    assert_eq!(
        run(
            &["run", &query, "--policy", "F c", "--output", "count"],
            &xml
        )
        .out,
        "1\n"
    );
    let listed = run(
        &[
            "trace",
            &query,
            "--policy",
            "G !b | F(c & X X c)",
            "--limit",
            "7",
        ],
        &xml,
    );
    assert_eq!((listed.status, listed.out.lines().count()), (3, 7));
    assert!(listed.err.contains("--limit"));
    assert_eq!(
        run(&["trace", &format!("*{}", "/(. | .)".repeat(40))], &xml)
            .out
            .lines()
            .count(),
        1
    );
    let long = format!("<a>{}<c/></a>", "<b/>".repeat(50_000));
    assert_eq!(
        run(
            &[
                "run",
                "a/b[following::c]",
                "--policy",
                "F c",
                "--output",
                "count"
            ],
            &long
        )
        .out,
        "50000\n"
    );
    let starved = run(
        &[
            "run",
            "a/b[following::c]",
            "--policy",
            "F c",
            "--max-buffer-bytes",
            "4M",
        ],
        &long,
    );
    assert_eq!((starved.status, &*starved.out), (3, ""), "{}", starved.err);
}

#[test]
fn what_has_no_traces_is_refused() {
    for query in [
        "//a[not(b)]",
        "//a[1]",
        "//a[b = 'x']",
        "count(//a)",
        "//a except //b",
        "/(a)+",
        "//namespace::*",
        "id('a')",
        "//a[true()]",
    ] {
        for command in [
            &["trace"][..],
            &["run", "--policy", "true"],
            &["gen", "--policy", "true"],
            &["rewrite", "--to", "ltl"],
        ] {
            let ran = run(&[command, &[query]].concat(), "<a/>");
            assert!(
                ran.status == 2 && ran.out.is_empty() && ran.err.contains("no trace semantics"),
                "{command:?} {query} {ran:?}"
            );
        }
    }
    for command in [
        &["run", "--field", "f=b"][..],
        &["check"],
        &["rewrite"],
        &["run", "--memory", "subtree"],
    ] {
        let ran = run(&[command, &["//a", "--policy", "true"]].concat(), "<a/>");
        assert!(ran.status == 2 && ran.err.contains("policy"), "{ran:?}");
    }
}

#[test]
fn faults_in_a_policy_are_pointed_at() {
    let (deep, large) = (
        "!".repeat(5000) + "a",
        format!("F(a & {}b)", "X ".repeat(40)),
    );
    for (policy, message) in [
        ("G(a -> )", "expected an element name"),
        ("G(a", "expected `)`"),
        ("GF a", "put spaces between operators"),
        ("F X", "in quotes"),
        ("F q:a", "`q` is not bound"),
        ("F a/b", "not an element name"),
        ("", "found the end"),
        (&deep, "nests more than 100"),
        (&large, "past the budget"),
    ] {
        let ran = run(&["run", "//a", "--policy", policy], "<a/>");
        assert!(
            ran.status == 2 && ran.err.contains(message) && ran.err.contains('^'),
            "{ran:?}"
        );
    }
    assert_eq!(
        run(
            &["run", "X/a-b", "--policy", "F('X'->X a-b)"],
            "<X><a-b/></X>"
        )
        .status,
        0
    );
}
