//! Queries as the papers print them, each against what its paper says it equals.

use xpathc_tests::command::run;
use xpathc_tests::random::{self, Fragment, Rng};

use crate::seeds;

/// The journal of Olteanu's papers. Their text gives its nodes and their order.
pub const JOURNAL: &str = "<journal><title>db</title><editor>ana</editor>\
    <authors><name>ana</name><name>bob</name></authors><price>7</price></journal>";

/// Proves that a query in `language` selects what `xpath` does.
pub fn assert_same(language: &str, query: &str, xpath: &str) {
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
    assert_same("logic", "∃x' (r(x') ∧ x' < x ∧ A(x))", "//r//A");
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
fn marxs_next_frontier_node_is_the_next_leaf() {
    let (leaf, next) = ("self::*[not(*)]", "first-following-sibling::*");
    let (first, last) = ("not(preceding-sibling::*)", "not(following-sibling::*)");
    let up = format!("self::*[{last}]/(parent::*[{last}])*/..");
    let path = format!("//a/{leaf}/({next} | {up}/{next})/(child::*[{first}])*/{leaf}");
    let document = "<r><a/><b/><c><d><a/></d></c><e><f><g/><h/></f></e><a><i/></a><j/><a/></r>";
    assert_eq!(run(&["run", &path], document).out, "<b/>\n<g/>\n");
}

/// Examples 5.1 and 5.2 of "XPath: Looking Forward", where `is` stands for `==` between single nodes.
#[test]
fn variables_remove_the_reverse_steps_that_rare_cannot() {
    let answers = |query: &str| run(&["run", "--lang", "xpath3", query], JOURNAL).out;
    let reselected = "for $ctx in self::node() return /descendant::*[self::node() is $ctx]";
    for path in ["preceding::title", "ancestor::*/title"] {
        assert_eq!(
            answers(&format!("//name/({reselected}/{path})")),
            "<title>db</title>\n"
        );
    }
    for query in [
        "/descendant::name[preceding::editor = self::*]",
        "for $m in /descendant::editor return $m/following::name[self::node() intersect /descendant::name and $m = self::*]",
    ] {
        assert_eq!(answers(query), "<name>ana</name>\n", "{query}");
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
