//! The rules that are code. The compiler rewrites a query of each shape that they look for, and
//! MONA proves the result equal to it. The filters in the queries are unknown sets.

use std::collections::BTreeSet;

use xpathc_compiler::Language;
use xpathc_compiler::report::RuleSet;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::Source;
use xpathc_tests::{random, reference};

use crate::mona::{assert_valid, equivalence};

const FORWARD: &str = "self child descendant descendant-or-self following-sibling following \
    attribute namespace first-child first-following-sibling following-sibling-or-self";
const REVERSE: &str = "parent ancestor ancestor-or-self preceding-sibling preceding \
    first-preceding-sibling preceding-sibling-or-self";
const IN_TREE: &str = "/descendant-or-self::node()[. = 'c']";
const N: &str = "node()[. = 'n']";
const M: &str = "node()[. = 'm']";

fn axes() -> impl Iterator<Item = &'static str> + Clone {
    FORWARD.split(' ').chain(REVERSE.split(' '))
}

/// Proves what `rules` make of each query, and checks that the rules in `due` were among those used.
fn prove(queries: impl IntoIterator<Item = String>, rules: RuleSet, due: &str) {
    let (mut used, mut proved) = (BTreeSet::new(), 0);
    for query in queries {
        let source = Source::XPath(reference::compile(&query, &random::scope()));
        let report = rewrite_report(&source, None, Some(rules), Notation::XPath, true).unwrap();
        let Some((steps, result)) = report.text.rsplit_once('\n') else {
            continue;
        };
        used.extend(
            steps
                .lines()
                .map(|step| step.split(' ').next().unwrap().to_owned()),
        );
        assert_valid(&report.text, &equivalence(Language::XPath, &query, result));
        proved += 1;
    }
    println!("{rules:?}: {proved} instances, by {used:?}");
    let unused = Vec::from_iter(due.split(' ').filter(|&rule| !used.contains(rule)));
    assert!(unused.is_empty(), "no instance needs {unused:?}");
}

/// A reverse step after each forward one and in its filter, and the shapes that lead up to those.
fn looking_back() -> Vec<String> {
    let mut all = Vec::new();
    for r in REVERSE.split(' ').take(5) {
        for f in FORWARD.split(' ').take(8) {
            all.push(format!("{IN_TREE}/{f}::{N}/{r}::{M}"));
            all.push(format!("{IN_TREE}/{f}::{N}[{r}::{M}]"));
        }
        all.extend([
            format!("/{r}::{M}"),
            format!("/self::{N}[{r}::{M}]"),
            format!("/descendant::{N}/{r}::{M}"),
            format!("/child::{N}/{r}::{M}"),
            format!("/descendant::{N}[{r}::{M} or a]"),
            format!("/descendant::{N}[{r}::{M} | a]"),
            format!("/descendant::{N}[{r}::{M} and a]"),
            format!("/descendant::{N}[{r}::{M}/a]"),
            format!("/descendant::{N}[a/{r}::{M}]"),
            format!("/descendant::{N}[not({r}::{M})]"),
            format!("/descendant::{N}[{r}::{M} == /descendant::a]"),
            format!("/descendant::{N}[{r}::{M} = 1]"),
            format!("/descendant::{N}/(a | b)/{r}::{M}"),
            format!("//@*[. = 'n']/following::a/{r}::{M}"),
        ]);
    }
    all
}

#[test]
fn ruleset1_holds() {
    prove(
        looking_back(),
        RuleSet::RuleSet1,
        "1 2 2a 3.1.6 3.1.7 3.1.11 3.2 A1",
    );
}

#[test]
fn the_laws_around_ruleset2_hold() {
    prove(
        looking_back(),
        RuleSet::RuleSet2,
        "3.1.5 3.1.6 3.1.7 3.1.8 3.1.11 3.2 A1 A2 A5 B7 distribute",
    );
}

#[test]
fn trs1_and_trs2_hold() {
    let pairs = || {
        let each = |r| {
            FORWARD
                .split(' ')
                .map(move |f| format!("{IN_TREE}/{f}::{N}/{r}::{M}"))
        };
        REVERSE.split(' ').flat_map(each)
    };
    prove(pairs(), RuleSet::Trs1, "4.1");
    prove(pairs(), RuleSet::Trs2, "4.2 4.3 4.4");
}

#[test]
fn trs3_removes_each_join_rightly() {
    let mut all = Vec::new();
    for (index, one) in axes().enumerate() {
        for other in axes().take(index + 1) {
            all.push(format!("{IN_TREE}/({one}::{N} intersect {other}::node())"));
        }
        all.extend([
            format!("/{one}::{N} intersect /descendant-or-self::{M}"),
            format!("{IN_TREE}[{one}::{N} == /]"),
            format!("{IN_TREE}/({one}::{N} intersect (. | descendant-or-self::node() | node()))"),
            format!("{IN_TREE}/({one}::a intersect {one}::b)"),
            format!("{IN_TREE}[first-child::{N} == {one}::{M}/first-child::node()]"),
            format!("{IN_TREE}/@*/{one}::{N} intersect /descendant-or-self::{M}"),
        ]);
    }
    prove(
        all,
        RuleSet::Trs3,
        "4.25 4.25a 4.29 4.30 4.32 4.33 4.39 B1 B3 B5 B7 B8 B9 B10",
    );
}

#[test]
fn trs3_takes_each_complement_rightly() {
    let mut all = Vec::new();
    for other in axes() {
        let wide = "(ancestor-or-self::node()/descendant-or-self::node())[. = 'n']";
        all.push(format!("{IN_TREE}/({wide} except {other}::{M})"));
        all.push(format!("{IN_TREE}/(descendant::{N} except {other}::{M}/a)"));
        all.push(format!("{IN_TREE}/(.//@* except {other}::{M}/@x)"));
        all.push(format!("{IN_TREE}[subset(../{N}, ../{other}::{M})]"));
    }
    prove(all, RuleSet::Trs3, "4.26");
}

#[test]
fn the_simplifications_hold() {
    let mut all = Vec::new();
    for axis in axes() {
        for test in ["node()", "a", "text()"] {
            let step = format!("{axis}::{test}");
            all.extend([
                format!("/{step}"),
                format!("{IN_TREE}//{step}"),
                format!("{IN_TREE}/@*/{step}"),
                format!("{IN_TREE}/text()/{step}"),
                format!("{IN_TREE}/{step}/self::*"),
                format!("{IN_TREE}/{step}[not(self::a)]"),
            ]);
        }
        let step = format!("{axis}::{N}");
        all.extend([
            format!("{IN_TREE}[{step}]/{step}"),
            format!("{IN_TREE}/{step}[self::a[b]/c and true()]"),
            format!("{IN_TREE}/(({step})/a | {step}/a | ())[false() or boolean(b)]"),
        ]);
    }
    let changes = all.into_iter().filter_map(|query| {
        let written = reference::compile(&query, &random::scope());
        let source = Source::XPath(written.clone());
        let result = rewrite_report(
            &source,
            None,
            Some(RuleSet::RuleSet2),
            Notation::XPath,
            false,
        );
        let result = result.unwrap().text;
        (result != written.to_string()).then_some((query, result))
    });
    let prove = |(query, result): (String, String)| {
        assert_valid(&query, &equivalence(Language::XPath, &query, &result));
    };
    let proved = changes.map(prove).count();
    println!("simplifications: {proved} instances");
    assert!(proved > 200);
}
