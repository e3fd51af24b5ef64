//! G1 to G5 as the separator applies them, and the files in `proofs/`.

use xpathc_compiler::formula::print::AtomNames;
use xpathc_compiler::formula::{Atom, Direction, Formula, Formulas, Kind, Shape};
use xpathc_compiler::report::mona::{KINDS, TREE};
use xpathc_compiler::separate::{Limits, separate_within};
use xpathc_tests::command::checkout;
use xpathc_tests::rules::general_forms;

use crate::mona::{assert_valid, decide, is_valid};

fn read(name: &str) -> String {
    std::fs::read_to_string(checkout().join("proofs").join(name)).unwrap()
}

/// The program that says that two formulas hold at the same nodes.
fn equation(formulas: &Formulas, sides: [Formula; 2]) -> String {
    let mut text = format!("{TREE}var2 {KINDS}, T0, T1, T2, T3, T4, T5;\n");
    let at = |formula: &Formula, node| format!("f{}({node})", formula.index());
    for formula in formulas.subformulas(sides) {
        let each = |all: &[Formula]| Vec::from_iter(all.iter().map(|one| at(one, "x")));
        let body = match formulas.shape(formula) {
            Shape::Atom(Atom::Test(number)) => format!("x in T{number}"),
            Shape::Atom(Atom::Kind(kinds)) => {
                let is = |kind| match kind {
                    Kind::Document => " | x = root".into(),
                    _ => format!(" | x in {kind:?}"),
                };
                "false".to_owned() + &String::from_iter(kinds.iter().map(is))
            }
            Shape::Atom(other) => unreachable!("{other:?}"),
            Shape::Not(operand) => format!("~{}", at(operand, "x")),
            Shape::And(all) => [each(all), vec!["true".into()]].concat().join(" & "),
            Shape::Or(all) => [each(all), vec!["false".into()]].concat().join(" | "),
            Shape::Until(direction, target, guard) => {
                let way = |from, to| match direction {
                    Direction::Down => format!("above({from}, {to})"),
                    Direction::Up => format!("above({to}, {from})"),
                    Direction::Right => format!("later({from}, {to})"),
                    Direction::Left => format!("later({to}, {from})"),
                };
                let between = format!("{} & {}", way("x", "z"), way("z", "y"));
                let (target, guard) = (at(target, "y"), at(guard, "z"));
                format!(
                    "ex1 y: y in Node & {} & {target} & all1 z: ({between}) => {guard}",
                    way("x", "y")
                )
            }
        };
        text += &format!(
            "pred f{}(var1 x) = x in Node & ({body});\n",
            formula.index()
        );
    }
    let [left, right] = sides.map(|side| at(&side, "x"));
    format!("{text}var1 x;\ndocument({KINDS}) => ({left} <=> {right});\n")
}

#[test]
fn g1_to_g5_hold() {
    for (rule, mut formulas, formula) in general_forms() {
        let names = AtomNames::new();
        let separated = separate_within(&mut formulas, formula, Limits::ROOMY, Some(&names));
        assert_eq!(
            Vec::from_iter(separated.steps.iter().map(|step| &step.rule)),
            [rule]
        );
        assert_valid(rule, &equation(&formulas, [formula, separated.formula]));

        let extra = formulas.atom(Atom::Test(0));
        let broken = formulas.or([separated.formula, extra]);
        assert!(
            !is_valid(&decide(&equation(&formulas, [formula, broken]))),
            "{rule}"
        );
    }
}

#[test]
fn the_equations_of_the_transducer_follow_from_the_operators() {
    let program = format!("{TREE}{}", read("transducer.mona"));
    assert_valid("an equation", &program);
    for name in ["Down", "Up", "Right", "Left"] {
        let broken = program.replace(&format!("(x in Guard & {name}(x))"), &format!("{name}(x)"));
        assert!(
            !is_valid(&decide(&broken)),
            "{name} unfolds without its guard"
        );
    }
}

#[test]
fn the_first_order_reading_of_a_closure_is_the_transitive_closure() {
    let program = format!("{TREE}{}", read("closures.mona"));
    assert_valid("the reading of a closure", &program);
    assert!(!is_valid(&decide(
        &program.replace("(z in Element | z = y)", "true")
    )));
}
