//! The papers' worked examples, and the queries that people write.

use std::collections::BTreeSet;

use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::report::RuleSet;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::{self, Source, Strategy, lgq};
use xpathc_tests::random;
use xpathc_tests::reference::Document;

use crate::{answer, compile, program, xpath};

fn written(source: &Source, rules: Option<RuleSet>, to: Notation, steps: bool) -> String {
    rewrite_report(source, None, rules, to, steps).unwrap().text
}

#[test]
fn the_examples_of_rare_come_out_as_printed() {
    use RuleSet::{RuleSet1, RuleSet2};
    #[rustfmt::skip]
    let examples: [(_, _, &[&str], _); 8] = [
        (RuleSet1, "/descendant::price/preceding::name", &["2a"],
            "/descendant::name[following::price == /descendant::price]"),
        (RuleSet1, "/descendant::journal[child::title]/descendant::price/preceding::name", &["2"],
            "/descendant::name[following::price == /descendant::journal[child::title]/descendant::price]"),
        (RuleSet2, "/child::journal/child::editor/parent::*", &["4"],
            "/child::journal/self::*[child::editor]"),
        (RuleSet2, "/descendant::name[ancestor::journal]", &["18a"],
            "/descendant-or-self::journal/descendant::name"),
        (RuleSet2, "/child::journal/descendant::price/preceding-sibling::editor", &["23"],
            "/child::journal/descendant::editor[following-sibling::price]"),
        (RuleSet2, "/descendant::price/preceding::name", &["33a"],
            "/descendant::name[following::price]"),
        (RuleSet1, "/descendant::name/preceding::title[ancestor::journal]", &["2a", "1"],
            "/descendant::title[/descendant::journal/descendant::node() == .][following::name == /descendant::name]"),
        (RuleSet2, "/descendant::name/preceding::title[ancestor::journal]", &["33a", "18a"],
            "/descendant::journal/descendant::title[following::name]"),
    ];
    for (rules, query, numbers, printed) in examples {
        let text = written(&xpath(query), Some(rules), Notation::XPath, true);
        let steps: Vec<_> = text
            .lines()
            .filter_map(|line| line.split_once("  "))
            .collect();
        let applied: Vec<_> = steps
            .iter()
            .map(|step| step.0)
            .filter(|&rule| rule != "simplify")
            .collect();
        assert_eq!(applied, numbers, "{text}");
        assert!(
            steps.iter().any(|step| compile(step.1) == compile(printed)),
            "{text}"
        );
    }
}

/// The atoms of each disjunct, in no order.
fn disjuncts(rule: &str) -> BTreeSet<BTreeSet<String>> {
    let body = rule
        .rsplit(":-")
        .next()
        .unwrap()
        .replace([' ', '\n', '.'], "");
    let atoms = |disjunct: &str| {
        disjunct
            .trim_end_matches(')')
            .split("),")
            .map(String::from)
            .collect()
    };
    body.split(';').map(atoms).collect()
}

#[test]
fn the_examples_of_the_thesis_come_out_as_printed() {
    let first = program(
        "Q(v4) :- root(v0), child+(v0,v1),
            (prevSibl+(v1,v2) ; nextSibl(v1,v2), prevSibl+(v2,v3)), par+(v2,v4).",
    );
    assert_eq!(
        written(&first, Some(RuleSet::Trs1), Notation::Lgq, false),
        "Q(v4) :- root(v0), child+(v0, v1), (nextSibl+(v2, v1), child*(w5, v2), root(w5) ; \
         nextSibl(v1, v2), nextSibl+(v3, v2), child*(w6, v3), root(w6)), \
         child+(v4, v2), child*(w7, v4), root(w7)."
    );
    // The thesis keeps `self(v1,v3)` in the second disjunct, where we merge the two.
    let forest = "root(v0), child*(v0,v4), child+(v4,v2), nextSibl+(v2,v1)
        ; root(v0), child*(v0,v4), child+(v4,v1), nextSibl(v1,v2)
        ; root(v0), child*(v0,v4), child+(v4,v3), nextSibl+(v3,v1), nextSibl(v1,v2)";
    let found = written(&first, Some(RuleSet::Trs2), Notation::Lgq, false);
    assert_eq!(disjuncts(&found), disjuncts(forest));

    let second = program(
        "Q(v5) :- root(v0), child+(v0,v1), nextSibl*(v1,v2), par+(v2,v0), prevSibl(v2,v3),
            prevSibl(v3,v1), child(v3,v4), prevSibl(v5,v4), child+(v0,v5).",
    );
    let tree =
        "root(v0), child+(v0,v1), nextSibl(v1,v3), nextSibl(v3,v2), child(v3,v4), nextSibl(v4,v5)";
    let found = written(&second, Some(RuleSet::Trs3), Notation::Lgq, false);
    assert_eq!(disjuncts(&found), disjuncts(tree));
}

#[test]
fn everyday_queries_get_the_cheapest_rewrite() {
    use Strategy::{Rare, Trs3};
    #[rustfmt::skip]
    let cases: [(_, &[Strategy], _); 17] = [
        ("//a[not(b)]/following::c", &[], "//a[not(b)]/following::c"),
        ("//zip/ancestor::item", &[Rare], "/descendant::item[descendant::zip]"),
        ("count(//a/..) + 1", &[Rare], "count(/descendant-or-self::node()[a]) + 1"),
        ("//b[../@x > 3]", &[Rare], "/descendant-or-self::node()[@x > 3]/b"),
        ("//a[. = 'x']/preceding-sibling::b", &[Rare], "/descendant::b[following-sibling::a[. = 'x']]"),
        ("//a/@id/..", &[Rare], "/descendant::a[@id]"),
        ("//a/@x/preceding::b", &[Rare], "/descendant::b[following::a[@x]]"),
        ("/a/b[2]/c/..", &[Rare], "/a/b[2][c]"),
        ("/a/parent::b", &[Rare], "()"),
        ("//a/ancestor::*[1]", &[], "//a/ancestor::*[1]"),
        ("//a[not(ancestor::b)]", &[], "//a[not(ancestor::b)]"),
        ("//a intersect //b/*", &[Trs3], "/descendant::b/a"),
        ("//a[b/c == .//c[d]]", &[Trs3], "/descendant::a[b/c[d]]"),
        ("//a[* except b]", &[Trs3], "/descendant::a[*[not(self::b)]]"),
        ("//a[subset(b, *[c])]", &[Trs3], "/descendant::a[not(b[not(self::*[c])])]"),
        ("/a/(* intersect b)/c", &[Trs3], "/a/b/c"),
        ("//a[@* == @x]", &[Trs3], "/descendant::a[@x]"),
    ];
    for (query, ran, result) in cases {
        let rewritten = rewrite::forward(&xpath(query), None, false).unwrap();
        assert_eq!(
            (&rewritten.ran[..], &*rewritten.expr.to_string()),
            (ran, result),
            "{query}"
        );
    }
}

#[test]
fn each_notation_is_written_out() {
    let source = xpath("//a[not(parent::b)]/c");
    for (to, text) in [
        ("xpath", "/descendant::a[not(. == /descendant::b/node())]/c"),
        ("until", "c and Up(a and not Up(b, false), false)"),
    ] {
        assert_eq!(written(&source, None, to.parse().unwrap(), false), text);
    }
    let source = xpath("//b/parent::a[not(@x)]");
    for (to, text) in [
        (
            "lgq",
            "N1(x) :- [@x](x, v1).\nQ(x) :- root(v1), child+(v1, x), a(x), not N1(x), child(x, v2), b(v2).",
        ),
        (
            "logic",
            "{ x | ∃r (root(r) ∧ descendant(r, x) ∧ a(x) ∧ ¬(∃z1 (attribute(x, z1) ∧ @x(z1))) ∧ ∃z2 (child(x, z2) ∧ b(z2))) }",
        ),
    ] {
        assert_eq!(written(&source, None, to.parse().unwrap(), false), text);
    }
}

#[test]
fn rules_may_come_in_any_order_and_have_several_clauses() {
    let source = program(
        "% Items that are not paid for.
         Paid(i) :- Settled(i).
         Settled(i) :- child(i, p), payment(p).
         Settled(p) :- child(p, i), 'cash'(i).
         Q(n) :- root(r), child+(r, i), item(i), not Paid(i), child+(i, n), (name(n) ; title(n)).",
    );
    let document = Document::parse(
        "<r><item><payment/><name/></item><item>cash<name/></item><item><x><title/></x></item></r>",
    );
    let query = rewrite::forward(&source, None, false).unwrap().expr;
    assert_eq!(answer(&document, &query), ["/*[1]/*[3]/*[1]/*[1]"]);
}

#[test]
fn a_rule_may_say_nothing_of_its_head() {
    let source = program("Any(x) :- self(x, x), b(y). Q(x) :- a(x), not Any(x).");
    let query = rewrite::forward(&source, None, false).unwrap().expr;
    assert_eq!(answer(&Document::parse("<a/>"), &query), ["/*[1]"]);
    assert!(answer(&Document::parse("<a><b/></a>"), &query).is_empty());
}

#[test]
fn lgq_errors_suggest_the_fix() {
    for (text, advice) in [
        ("", "a rule looks like"),
        ("//a", "a rule looks like"),
        ("Q(x) :- chld(r, x).", "did you mean `child`?"),
        ("Q(x) :- descendant(r, x).", "LGQ calls this axis `child+`"),
        ("Q(x) :- a(x) b(x).", "expected `,`, `;` or `.`"),
        ("Q(x) :- a(y).", "never mentions `x`"),
        ("Q(x, y) :- child(x, y).", "one variable in its head"),
        ("Q(x) :- not child(x, y).", "make it a rule"),
        ("P(x) :- Q(x). Q(x) :- P(x).", "depends on itself"),
        ("Q(x) :- q:a(x).", "the prefix `q` is not bound"),
        ("Q(x) :- [a[](x).", "never closed"),
        ("Q(x) :- [contain(., 'a')](x).", "query:1:10"),
        (
            &format!("Q(x) :- {}", "(".repeat(30_000)),
            "--max-query-nesting",
        ),
    ] {
        let error = lgq::parse(text, &random::scope(), 100).expect_err(text);
        let rendered = error.render(text, Level::Error);
        assert!(rendered.contains(advice), "{rendered}");
    }
}
