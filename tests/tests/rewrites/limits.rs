//! Nothing explodes: large queries stay small, are left alone, or get an error that names a budget.

use xpathc_compiler::report::RuleSet;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::{self, Strategy, lgq};
use xpathc_tests::random::{self, Rng};

use crate::{compile, program, xpath};

const CHOICES: [Option<Strategy>; 4] = [
    None,
    Some(Strategy::Rare),
    Some(Strategy::Trs3),
    Some(Strategy::Separation),
];

#[test]
fn a_hundred_round_trips_cancel_out() {
    let source = xpath(&format!("//a/b{}", "/parent::a/b".repeat(100)));
    assert_eq!(
        rewrite::forward(&source, None, false)
            .unwrap()
            .expr
            .to_string(),
        "/descendant::a/b"
    );
}

#[test]
fn an_exponential_query_is_left_alone_or_joined_or_refused() {
    let query = format!(
        "//a{}",
        String::from_iter((0..30).map(|n| format!("[ancestor::b{n}]")))
    );
    let source = xpath(&query);
    assert_eq!(
        rewrite::forward(&source, None, false).unwrap().expr,
        compile(&query)
    );
    for strategy in [Strategy::Rare, Strategy::Trs3] {
        let joined = rewrite::forward(&source, Some(strategy), false)
            .unwrap()
            .expr
            .to_string();
        assert!(
            !joined.contains("ancestor") && joined.len() < 2000,
            "{joined}"
        );
    }
    for rules in [RuleSet::RuleSet2, RuleSet::Trs3] {
        let error = rewrite_report(&source, None, Some(rules), Notation::XPath, true).unwrap_err();
        assert!(error.message.contains("budget of"), "{error}");
    }
}

#[test]
fn long_and_deep_queries_end_without_overflowing_the_stack() {
    for query in [
        format!("{}/..", "/a".repeat(1000)),
        format!("{}{}", "/a".repeat(300), "/..".repeat(300)),
        format!("//a{}", "/following::b/preceding::a".repeat(100)),
        format!("//a{}{}", "[parent::a".repeat(100), "]".repeat(100)),
        format!("//a{}{}", "[not(ancestor::a".repeat(50), ")]".repeat(50)),
        format!("//a{}{}", "[* == b".repeat(75), "]".repeat(75)),
        format!("//a{}", " except //b".repeat(390)),
        format!("//a[{}..]", "parent::b or ".repeat(1000)),
    ] {
        for forced in CHOICES {
            let result = rewrite_report(&xpath(&query), forced, None, Notation::XPath, false);
            if let Err(error) = result {
                assert!(
                    forced.is_some() && error.message.contains("budget of"),
                    "{error}"
                );
            }
        }
    }
}

#[test]
fn rules_that_double_at_each_level_name_the_budget() {
    let rule = |n: usize| {
        format!(
            "R{}(x) :- child(x, y), R{n}(y), nextSibl(x, z), not R{n}(z).",
            n + 1
        )
    };
    let source = program(&format!(
        "R0(x) :- a(x). {}",
        String::from_iter((0..40).map(rule))
    ));
    let error = rewrite::forward(&source, None, false).unwrap_err();
    assert!(error.message.contains("size budget of 50000"), "{error}");
}

#[test]
fn damaged_programs_never_panic() {
    for seed in 0..2000 {
        let rng = &mut Rng::new(seed);
        let mut text: Vec<char> = random::graph(rng).to_string().chars().collect();
        let at = rng.below(text.len());
        text[at] = rng.pick(&[
            '(', ')', '[', '.', ',', ';', '*', '+', ':', '%', '\'', 'é', '_', '1',
        ]);
        let text = String::from_iter(text);
        match lgq::parse(&text, &random::scope(), 100) {
            Ok(parsed) => _ = program(&parsed.to_string()),
            Err(error) => assert!(error.span.end <= text.len(), "{text}"),
        }
    }
}
