//! The rules of rare and of separation, in the forms that tests and proofs take.

use xpathc_compiler::formula::{Atom, Direction, Formula, Formulas, Kinds};
use xpathc_compiler::rewrite::rare;

/// A side of a rule as XPath, with these tests for `n` and `m`.
pub fn spelled(side: &str, (n, m): (&str, &str)) -> String {
    let mut text = String::new();
    for piece in side
        .replace(".[", "self::node()[")
        .split_inclusive(|c: char| !c.is_alphabetic())
    {
        let (word, after) =
            piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphabetic()).len());
        text += match rare::AXES.iter().find(|row| row.0 == word) {
            Some((_, axis)) => axis.name(),
            None if word == "n" => n,
            None if word == "m" => m,
            None => word,
        };
        text += after;
    }
    text
}

/// The left side of each of G1 to G5, with a test of its own for each part that the rule leaves open.
pub fn general_forms() -> Vec<(&'static str, Formulas, Formula)> {
    use Direction::{Down, Left, Right, Up};
    let mut all = Vec::new();
    for (rule, outer, inner, guard_uses_s) in [
        ("G1", Right, Up, true),
        ("G2", Right, Left, true),
        ("G3", Down, Up, false),
        ("G4", Down, Up, true),
        ("G5", Down, Left, false),
    ] {
        let mut formulas = Formulas::default();
        let content = formulas.kind(if rule == "G5" {
            Kinds::CONTENT
        } else {
            Kinds::ALL
        });
        let [a, b, f1, f0, g1, g0] = [0, 1, 2, 3, 4, 5].map(|bit| formulas.atom(Atom::Test(bit)));
        let [a, f1, f0] = [a, f1, f0].map(|atom| formulas.and([atom, content]));
        let s = formulas.until(inner, a, if rule == "G4" { Formula::TRUE } else { b });
        let not_s = formulas.not(s);
        let mut by_cases = |then, otherwise| {
            let cases = [formulas.and([s, then]), formulas.and([not_s, otherwise])];
            formulas.or(cases)
        };
        let (f, g) = (
            by_cases(f1, f0),
            if guard_uses_s { by_cases(g1, g0) } else { g1 },
        );
        let formula = formulas.until(outer, f, g);
        all.push((rule, formulas, formula));
    }
    all
}
