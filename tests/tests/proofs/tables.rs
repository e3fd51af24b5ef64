//! Each row of the tables of rare and of TRS1 to TRS3.

use xpathc_compiler::Language;
use xpathc_compiler::rewrite::{rare, trs};
use xpathc_tests::reference::graphs::RELATIONS;
use xpathc_tests::rules::spelled;

use crate::mona::{CONTEXT, assert_valid, decide, equivalence, is_valid};

/// `n` and `m` are any two sets of nodes, so they stand for any test with any filters.
fn rare_claim(left: &str, right: &str) -> String {
    // From an attribute, B7 goes first.
    let context = match left.starts_with("foll") {
        true => "/descendant-or-self::node()[. = 'c']",
        false => CONTEXT,
    };
    let [left, right] = [left, right].map(|side| {
        let side = spelled(side, ("node()[. = 'n']", "node()[. = 'm']"));
        format!("{context}/({side})")
    });
    equivalence(Language::XPath, &left, &right)
}

/// A side of a rule as a formula in `x`. Unknown sets hold `y` and `z`, so both sides share them.
fn formula(side: &str) -> String {
    let atom = |atom: &str| {
        let Some((name, ends)) = atom.split_once('(') else {
            return atom.to_owned();
        };
        let axis = RELATIONS
            .iter()
            .find(|row| row.0 == name)
            .map(|row| row.1.name());
        format!("{}({ends}", axis.unwrap_or(name))
    };
    let disjunct = |all: &str| Vec::from_iter(all.split(", ").map(atom)).join(" and ");
    let body = Vec::from_iter(side.split(" ; ").map(disjunct)).join(" or ");
    format!(
        "exists y, z: not @*(x) and not @*(y) and not @*(z) and [. = 'y'](y) and [. = 'z'](z) \
         and exists b, a: {body}"
    )
}

fn lgq_claim(left: &str, right: &str) -> String {
    equivalence(Language::Logic, &formula(left), &formula(right))
}

#[test]
fn each_rule_of_rare_holds() {
    for (number, left, right) in rare::RULES {
        assert_valid(&format!("rule {number}"), &rare_claim(left, right));
        if left.starts_with("attr") {
            let [left, right] = [left, right].map(|side| side.replace("attr", "ns"));
            assert_valid(
                &format!("rule {number} on namespaces"),
                &rare_claim(&left, &right),
            );
        }
    }
}

#[test]
fn each_rule_of_trs_holds() {
    for (number, left, right) in trs::RULES {
        assert_valid(&format!("rule {number}"), &lgq_claim(left, right));
    }
}

#[test]
fn no_rule_holds_once_it_is_broken() {
    for (number, left, right) in rare::RULES {
        let swapped = right
            .replace("::m", "::?")
            .replace("::n", "::m")
            .replace("::?", "::n");
        let broken = match right.rsplit_once(" | ") {
            Some((fewer_arms, _)) => fewer_arms.to_owned(),
            None => swapped.replace("::mode()", "::node()"),
        };
        assert!(
            !is_valid(&decide(&rare_claim(left, &broken))),
            "{number} as {broken}"
        );
    }
    for (number, left, right) in trs::RULES {
        let broken = match (right.rsplit_once(" ; "), right.rsplit_once(", ")) {
            (Some((fewer, _)), _) | (_, Some((fewer, _))) => fewer,
            _ => "child(x,y)",
        };
        assert!(
            !is_valid(&decide(&lgq_claim(left, broken))),
            "{number} as {broken}"
        );
    }
}
