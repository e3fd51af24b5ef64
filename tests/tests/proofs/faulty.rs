//! The faulty forms that `docs/rewrites.md` lists, each refuted by a document.

use xpathc_compiler::Language;
use xpathc_compiler::rewrite::rare;
use xpathc_tests::command::run;
use xpathc_tests::random;
use xpathc_tests::reference::{self, Document};
use xpathc_tests::rules::spelled;

use crate::mona::{counterexample, decide, equivalence, is_valid};

fn refute(number: &str, language: Language, sides: [String; 2]) -> String {
    let program = equivalence(language, &sides[0], &sides[1]);
    let printed = decide(&program);
    assert!(!is_valid(&printed), "the faulty form of {number} holds");
    let xml = counterexample(&program, &printed);
    println!("{number:<5} {xml}");
    xml
}

/// The left side of each rule of rare, and the right side that the paper gives it.
fn printed_forms() -> Vec<(&'static str, &'static str, String)> {
    let mut all = Vec::from(
        [
            (
                "1",
                "dos::node()[par::m]",
                "dos::node()[/desc::m/child::node() == .]",
            ),
            (
                "2",
                "/dos::node()/child::n/par::m",
                "/desc::m[child::n == /dos::node()/child::n]",
            ),
            ("2a", "/desc::n/par::m", "/desc::m[child::n]"),
            ("3.2", "/child::m/prec::n", "()"),
            ("30", "self::n[ps::m]", ".[self::n]/fs::m"),
        ]
        .map(|(number, left, right)| (number, left, right.to_owned())),
    );
    for (number, left, right) in rare::RULES {
        let faulty = match number {
            "7" | "12" | "17" | "22" | "27" | "32" | "34" | "36" | "39" | "41" => {
                right.replace("::node()", "::*")
            }
            "33" | "38" => right.replace("desc::node()", "child::*"),
            "37" | "42" => right.rsplit_once(" | ").unwrap().0.to_owned(),
            _ => continue,
        };
        all.push((number, left, faulty));
    }
    all
}

#[test]
fn the_printed_forms_of_rare_are_refuted() {
    // Names take the place of unknown sets, so that a document says all.
    let contexts = ["/.", "//i", "//i/first-preceding-sibling::node()"];
    let tests = [
        ("a", "b"),
        ("a", "node()"),
        ("node()", "node()"),
        ("a", "text()"),
    ];
    for (number, left, right) in printed_forms() {
        let mut instances = tests.iter().flat_map(|&tests| {
            let sides = [left, &right].map(|side| spelled(side, tests));
            contexts.map(|context| sides.each_ref().map(|side| format!("{context}/({side})")))
        });
        let is_false = |[left, right]: &[String; 2]| {
            !is_valid(&decide(&equivalence(Language::XPath, left, right)))
        };
        let sides = instances.find(is_false);
        let sides = sides.unwrap_or_else(|| panic!("the faulty form of {number} holds"));
        let document = Document::parse(&refute(number, Language::XPath, sides.clone()));
        let [left, right] = sides.map(|side| {
            reference::evaluate(&document, &side, &random::scope(), &random::variables())
        });
        assert_ne!(left, right, "rule {number}");
    }
}

#[test]
fn the_printed_forms_of_trs_are_refuted() {
    for (number, left, right) in [
        (
            "4.1",
            "exists y: parent(x, y) and *(x)",
            "exists y, r: child(y, x) and *(x) and descendant(r, y) and root(r)",
        ),
        ("4.33", "exists y: root(x) and self(y, x)", "{ x | false }"),
    ] {
        let xml = refute(number, Language::Logic, [left, right].map(str::to_owned));
        let [left, right] = [left, right]
            .map(|side| run(&["run", "--lang", "logic", "--output", "paths", side], &xml));
        assert_eq!(
            [&*left.err, &*right.err].map(|err| err.contains("error")),
            [false; 2],
            "{}",
            left.err
        );
        assert_ne!(left.out, right.out, "{number} on {xml}");
    }
}
