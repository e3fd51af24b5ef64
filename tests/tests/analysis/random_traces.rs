//! Traces and policies against the oracles, on random queries and documents.

use std::collections::BTreeSet;

use xpathc::{ErrorKind, Options, xpath};
use xpathc_compiler::Settings;
use xpathc_engine::inspect::Format;
use xpathc_tests::command::{Ran, run};
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document, Kind, NodeId};

use crate::temporal::Policy;
use crate::walks::{self, Trace, Traces};

/// A query that has traces, a document, and the traces, unless they are too many for the oracle.
fn case(rng: &mut Rng) -> Option<(String, String, Document, Traces)> {
    let query = std::iter::repeat_with(|| random::query(rng, Fragment::Positive))
        .find(|query| !query.contains(['=', '<', '>']))?;
    let xml = random::document_of(rng, 7);
    let document = Document::parse(&xml);
    let traces = walks::traces(&document, &reference::compile(&query, &random::scope()))?;
    Some((query, xml, document, traces))
}

fn letter(document: &Document, node: NodeId) -> &str {
    match &document.nodes[node] {
        node if node.kind == Kind::Document => "Root",
        node if node.kind != Kind::Element => "",
        node if node.namespace.is_empty() => node.local(),
        node if node.namespace == random::NAMESPACE && node.local() == "a" => "p:a",
        _ => "",
    }
}

fn word<'a>(document: &'a Document, trace: &Trace) -> Vec<&'a str> {
    walks::nodes(trace)
        .into_iter()
        .map(|node| letter(document, node))
        .collect()
}

fn satisfies(document: &Document, trace: &Trace, policy: &Policy) -> bool {
    policy.accepts(&word(document, trace))
}

fn answers(document: &Document, traces: &Traces, policy: &Policy) -> BTreeSet<NodeId> {
    traces
        .iter()
        .filter(|trace| satisfies(document, trace, policy))
        .map(walks::last)
        .collect()
}

/// The string value of each answer, with only the text that its accepted traces can be continued to.
fn shown(document: &Document, traces: &Traces, policy: &Policy) -> Vec<String> {
    fn text(document: &Document, node: NodeId, words: &[Vec<&str>], policy: &Policy) -> String {
        let mut all = document.nodes[node].value.clone();
        for &child in &document.nodes[node].children {
            let longer = Vec::from_iter(
                words
                    .iter()
                    .map(|word| [word, &[letter(document, child)][..]].concat()),
            );
            if matches!(document.nodes[child].kind, Kind::Element | Kind::Text)
                && longer.iter().any(|word| policy.accepts(word))
            {
                all += &text(document, child, &longer, policy);
            }
        }
        all
    }
    let of_answer = |answer: NodeId| {
        let own = traces
            .iter()
            .filter(|trace: &&Trace| walks::last(trace) == answer);
        let words = own
            .map(|trace| word(document, trace))
            .filter(|word| policy.accepts(word));
        text(document, answer, &Vec::from_iter(words), policy)
    };
    answers(document, traces, policy)
        .into_iter()
        .map(of_answer)
        .collect()
}

/// Whether the document has a name of the policy only in a namespace that the policy does not name.
fn misses(document: &Document, policy: &Policy) -> bool {
    let names = Vec::from_iter(
        policy
            .text
            .split([' ', '(', ')'])
            .filter(|word| ["a", "b", "c", "p:a"].contains(word)),
    );
    let elements =
        || (0..document.nodes.len()).filter(|&node| document.nodes[node].kind == Kind::Element);
    let is_stranger = |node: NodeId, name: &str| {
        document.nodes[node].local() == name.trim_start_matches("p:")
            && !names.contains(&letter(document, node))
    };
    names.iter().any(|name| {
        elements().all(|node| letter(document, node) != *name)
            && elements().any(|node| is_stranger(node, name))
    })
}

#[test]
fn listed_traces_are_the_oracles_and_end_in_the_answers() {
    let mut listed = 0;
    for seed in 0..scaled(150).max(150) {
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
    let (mut telling, mut hiding, mut refused) = (0, 0, 0);
    for seed in 0..scaled(1500).max(1500) {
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
        if misses(&document, &policy) {
            let error = product::print(&tables, Format::Xml, &Options::default(), xml.as_bytes());
            assert_eq!(error.unwrap_err().kind(), ErrorKind::Usage, "{context}");
            refused += 1;
            continue;
        }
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
        let shown = shown(&document, &traces, &policy);
        assert_eq!(
            product::json_strings(&print(Format::Json)),
            shown,
            "{context}"
        );
        hiding += usize::from(
            !expected
                .iter()
                .map(|&node| document.string_value(node))
                .eq(shown.iter().cloned()),
        );
        if expected
            .iter()
            .all(|&node| document.nodes[node].kind == Kind::Element)
        {
            let markup = xpathc::Query::new(tables.clone()).xml(&*xml);
            let texts =
                markup.map(|markup| Document::parse(&markup.unwrap()).string_value(Document::ROOT));
            assert_eq!(Vec::from_iter(texts), shown, "{context}");
        }
        telling += usize::from(
            !expected.is_empty()
                && traces
                    .iter()
                    .any(|trace| !expected.contains(&walks::last(trace))),
        );
    }
    assert!(
        telling > 40 && hiding > 10 && refused > 10,
        "{telling} {hiding} {refused}"
    );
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
                if misses(&document, &policy) {
                    assert!(query.first(&*xml).is_err(), "{xml}");
                    continue;
                }
                let expected = shown(&document, &traces, &policy);
                assert_eq!(
                    query.strings(&*xml).collect::<Result<Vec<_>, _>>().unwrap(),
                    expected,
                    "{xml}"
                );
                found += expected.len();
            }
            assert!(found > 0, $query);
            let spans = Vec::from_iter(
                query
                    .spans("<a><b/></a>")
                    .map(|span| span.unwrap_err().kind()),
            );
            assert_eq!(spans, [ErrorKind::Usage]);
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
