//! Queries as the papers print them, each against what its paper says it equals.

use xpathc_tests::command::run;
use xpathc_tests::random::{self, Fragment, Rng};

use crate::seeds;

/// Proves that a query in `language` selects what `xpath` does.
fn assert_same(language: &str, query: &str, xpath: &str) {
    let forward = run(&["rewrite", "--lang", language, query], "");
    assert_eq!(forward.status, 0, "{query}\n{}", forward.err);
    let ran = run(&["check", forward.out.trim(), "--equivalent-to", xpath], "");
    assert_eq!(ran.status, 0, "{query}\n{}{}", ran.err, ran.out);
}

#[test]
fn marxs_conditional_paths_say_what_his_formulas_say() {
    assert_same(
        "logic",
        "∃n (r(n) ∧ n < x ∧ A(x) ∧ ∀z (n < z < x → A(z)))",
        "//r/(child::A)+",
    );
    assert_same(
        "logic",
        "∃n (r(n) ∧ n ≺ x ∧ A(x))",
        "//r/following-sibling::A",
    );
    let (last, next) = ("not(following-sibling::*)", "first-following-sibling::*");
    let successor = format!(
        "first-child::* | self::*[not(*)]/{next} | self::*[not(*)][{last}]/(parent::*[{last}])*/../{next}"
    );
    assert_same(
        "logic",
        "*(x) ∧ ∃y (x ≪ y ∧ A(y) ∧ ¬∃z (x ≪ z ≪ y ∧ *(z)))",
        &format!("//*[({successor})/self::A]"),
    );
}

#[test]
fn olteanus_rules_are_read_as_he_writes_them() {
    let family = "root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child(v1,v2) ∧ man(v2) ∧ child(v2,v3) ∧ woman(v3) ∧ child(v1,v4) ∧ woman(v4)";
    let both =
        "root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child(v1,v2) ∧ man(v2) ∧ child(v1,v3) ∧ woman(v3)";
    #[rustfmt::skip]
    let examples = [
        // Example 3.4.1
        ("Q1(v2) ← root(v0) ∧ child+(v0,v1) ∧ b(v1) ∧ nextSibl+(v1,v2) ∧ d(v2)", "//b/following-sibling::d"),
        ("Q2(v2) ← root(v0) ∧ child+(v0,v1) ∧ b(v1) ∧ child(v0,v2) ∧ d(v2)", "/d[//b]"),
        ("Q3(v1) ← root(v0) ∧ child+(v0,v1) ∧ d(v1) ∧ nextSibl+(v1,v2) ∧ root(v3) ∧ child+(v3,v2)", "//d[following-sibling::node()]"),
        // Section 3.8
        ("Q(v2) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child(v1,v2) ∧ b(v2)", "/descendant::a/child::b"),
        ("Q(v1) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child(v1,v2) ∧ b(v2) ∧ child(v1,v3) ∧ c(v3)", "/descendant::a[child::b][child::c]"),
        (&format!("Q(v1) ← {family}"), "/descendant::man[child::man[child::woman]][child::woman]"),
        (&format!("Q(v4) ← {family}"), "/descendant::man[child::man[child::woman]]/child::woman"),
        (&format!("Q(v2) ← {family}"), "/descendant::man[child::woman]/child::man[child::woman]"),
        (&format!("Q(v3) ← {family}"), "/descendant::man[child::woman]/child::man/child::woman"),
        // The thesis prints `foll(v1,v3)`, which no descendant of `v1` can satisfy.
        ("G(v3) ← root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child+(v1,v2) ∧ man(v2) ∧ child+(v1,v3) ∧ woman(v3) ∧ foll(v2,v3)",
            "/descendant::man/descendant::man/following-sibling::*/descendant-or-self::woman \
             | /descendant::man/descendant::*[descendant::man]/following-sibling::*/descendant-or-self::woman"),
        // Examples 3.8.1 and 3.8.2, with the query last
        ("Q'(v) ← root(v0) ∧ child*(v0,v) ∧ child(v,v1) ∧ man(v1), Q(v) ← root(v0) ∧ child+(v0,v1) ∧ ¬Q'(v1) ∧ child(v1,v) ∧ woman(v)",
            "/descendant::*[not(child::man)]/child::woman"),
        ("Q'(v) ← root(v0) ∧ child*(v0,v1) ∧ woman(v1) ∧ child+(v1,v) \n Q(v) ← root(v0) ∧ child+(v0,v) ∧ man(v) ∧ ¬Q'(v)",
            "/descendant::man except /descendant::woman/descendant::man"),
        // Example 3.8.3
        (&format!("Q1(v3) ← {both}"), "/descendant::man[child::man]/child::woman"),
        (&format!("Q2(v2) ← {both}"), "/descendant::man[child::woman]/child::man"),
        (&format!("Q3(v1) ← {both}"), "/descendant::man[child::woman and child::man]"),
        ("Q(v) <- a(v) ∧ ⊤ ∨ b(v) ∧ ⊥", "//a"),
    ];
    for (rules, xpath) in examples {
        assert_same("lgq", rules, xpath);
    }
}

#[test]
fn a_rule_that_the_query_never_uses_gets_a_warning() {
    let rules = "Q(v) ← a(v) ∧ ¬R(v), R(v) ← b(v)";
    for command in ["run", "rewrite"] {
        let ran = run(&[command, "--lang", "lgq", rules], "<b/>");
        assert!(
            ran.err.starts_with("warning: the rule `Q` is never used"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn rare_leaves_no_empty_set_within_a_query() {
    for seed in seeds(300) {
        let query = random::query(&mut Rng::new(seed), Fragment::Values);
        let rare = Some(xpathc_compiler::rewrite::Strategy::Rare);
        let Ok(forward) = xpathc_compiler::rewrite::forward(&crate::xpath(&query), rare, false)
        else {
            continue;
        };
        let text = forward.expr.to_string();
        let has_empty_set = |text: &str| {
            ["(()", " ()", "[()"]
                .iter()
                .any(|empty| text.contains(empty))
                || text.starts_with("() ")
        };
        assert!(
            !has_empty_set(&text) || has_empty_set(&query),
            "{query}\n{text}"
        );
    }
}
