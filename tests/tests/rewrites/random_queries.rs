//! Every strategy, rule set and notation against the reference.

use xpathc_compiler::diagnostic::Diagnostic;
use xpathc_compiler::report::RuleSet;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::{self, Source, Strategy};
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{Document, Value};

use crate::{answer, compile, looks_back, program, seeds, xpath};

const FRAGMENTS: [Fragment; 4] = [
    Fragment::Positive,
    Fragment::Navigational,
    Fragment::Sets,
    Fragment::Values,
];

/// Checks that `rewrite` keeps the answers of random queries, and lists what it made of them.
fn agree(
    fragment: Fragment,
    count: u64,
    rewrite: impl Fn(&Source) -> Option<String>,
) -> Vec<(String, String)> {
    let case = |seed| {
        let rng = &mut Rng::new(seed);
        let query = random::query(rng, fragment);
        let result = rewrite(&xpath(&query))?;
        let (before, after) = (compile(&query), compile(&result));
        for _ in 0..3 {
            let xml = random::document_of(rng, 9);
            let document = Document::parse(&xml);
            assert_eq!(
                answer(&document, &after),
                answer(&document, &before),
                "{query}\nas {result}\non {xml}"
            );
        }
        Some((query, result))
    };
    let results: Vec<_> = seeds(count).filter_map(case).collect();
    assert!(
        results.len() * 100 >= seeds(count).count() * 98,
        "only {} are within budget",
        results.len()
    );
    results
}

fn within_budget<T>(result: Result<T, Diagnostic>) -> Option<T> {
    result
        .inspect_err(|error| assert!(error.message.contains("budget of"), "{error:?}"))
        .ok()
}

fn forward(source: &Source, forced: Option<Strategy>) -> Option<String> {
    Some(
        within_budget(rewrite::forward(source, forced, false))?
            .expr
            .to_string(),
    )
}

fn report(
    source: &Source,
    forced: Option<Strategy>,
    rules: Option<RuleSet>,
    to: Notation,
) -> Option<String> {
    Some(within_budget(rewrite_report(source, forced, rules, to, false))?.text)
}

fn assert_all_forward(results: &[(String, String)]) {
    for (query, result) in results {
        assert!(!looks_back(result), "{query}\nas {result}");
    }
}

#[test]
fn the_compilers_choice_keeps_the_answers() {
    for fragment in FRAGMENTS {
        agree(fragment, 1000, |source| {
            Some(forward(source, None).expect("it never gives up"))
        });
    }
}

#[test]
fn rare_and_trs3_make_every_positive_query_forward() {
    for strategy in [Strategy::Rare, Strategy::Trs3] {
        assert_all_forward(&agree(Fragment::Positive, 1000, |source| {
            forward(source, Some(strategy))
        }));
    }
}

#[test]
fn forced_strategies_keep_the_answers_of_what_they_decline() {
    for fragment in &FRAGMENTS[1..] {
        for strategy in [Strategy::Rare, Strategy::Trs3] {
            agree(*fragment, 500, |source| forward(source, Some(strategy)));
        }
    }
}

#[test]
fn each_rule_set_makes_positive_queries_forward() {
    for rules in [
        RuleSet::RuleSet1,
        RuleSet::RuleSet2,
        RuleSet::Trs1,
        RuleSet::Trs2,
        RuleSet::Trs3,
    ] {
        let results = agree(Fragment::Positive, 400, |source| {
            report(source, None, Some(rules), Notation::XPath)
        });
        assert_all_forward(&results);
        if matches!(rules, RuleSet::RuleSet2 | RuleSet::Trs3) {
            for (query, result) in results {
                assert!(
                    !result.contains("==") && !result.contains("/("),
                    "{query}\nas {result}"
                );
            }
        }
        agree(Fragment::Sets, 200, |source| {
            report(source, None, Some(rules), Notation::XPath)
        });
    }
}

#[test]
fn separation_prints_an_equivalent_query_and_admits_to_reverse_steps() {
    for fragment in FRAGMENTS {
        agree(fragment, 500, |source| {
            let report = rewrite_report(
                source,
                Some(Strategy::Separation),
                None,
                Notation::XPath,
                false,
            )
            .ok()?;
            let admits = report.notes.iter().any(|note| note.contains("has to stay"));
            assert_eq!(looks_back(&report.text), admits, "{}", report.text);
            Some(report.text)
        });
    }
}

#[test]
fn xpath_goes_to_lgq_and_back() {
    for fragment in [Fragment::Positive, Fragment::Navigational] {
        for rules in [None, Some(RuleSet::Trs1), Some(RuleSet::Trs3)] {
            agree(fragment, 300, |source| {
                let text = report(source, None, rules, Notation::Lgq)?;
                let reread = rewrite::forward(&program(&text), None, false);
                within_budget(reread.map_err(|error| error.with_help(text)))
                    .map(|done| done.expr.to_string())
            });
        }
    }
}

#[test]
fn graphs_agree_with_brute_force() {
    for seed in seeds(1000) {
        let rng = &mut Rng::new(seed);
        let graph = random::graph(rng);
        let source = program(&graph.to_string());
        let rules = Some(rng.pick(&[RuleSet::Trs1, RuleSet::Trs2, RuleSet::Trs3]));
        let printed = report(&source, None, rules, Notation::Lgq);
        let reread = printed.and_then(|text| forward(&program(&text), None));
        let results = [
            Some(forward(&source, None).expect("the graph is small")),
            report(&source, None, rules, Notation::XPath),
            reread,
        ];
        for _ in 0..2 {
            let xml = random::document_of(rng, 8);
            let document = Document::parse(&xml);
            let expected = Value::Nodes(graph.select(&document)).lines(&document);
            for result in results.iter().flatten() {
                assert!(!looks_back(result), "{graph}as {result}");
                assert_eq!(
                    answer(&document, &compile(result)),
                    expected,
                    "{graph}as {result}\non {xml}"
                );
            }
        }
    }
}
