//! Comparisons of one string value with a constant, and the few strings that stand for all.

use std::collections::BTreeSet;

use xpathc_compiler::formula::term::Term;
use xpathc_compiler::typeck::hir::{Comparison, Function, Type};
use xpathc_engine::v1 as rt;

use xpathc_interpreter::tables::convert;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Number(f64),
    String(String),
}

impl Constant {
    /// The value of `term`, if it is plainly a constant, given the values of the variables.
    pub fn of(term: &Term, variables: &[String]) -> Option<Self> {
        let number = |term| Self::of(term, variables).map(|constant| constant.number());
        Some(match term {
            Term::Number(number) => Self::Number(number.get()),
            Term::String(text) => Self::String(text.clone()),
            Term::Variable(variable, Type::String) => Self::String(variables[*variable].clone()),
            Term::Variable(variable, Type::Number) => {
                Self::Number(rt::number(variables[*variable].as_bytes()))
            }
            Term::Negate(operand) => Self::Number(-number(operand)?),
            Term::Call(Function::Number, operands) => Self::Number(number(&operands[0])?),
            _ => return None,
        })
    }

    fn number(&self) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::String(text) => rt::number(text.as_bytes()),
        }
    }
}

/// Compares a string with a constant, as a number if that is one.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueTest {
    pub comparison: Comparison,
    pub constant: Constant,
    pub is_constant_first: bool,
}

impl ValueTest {
    pub fn equals(text: &str) -> Self {
        Self {
            comparison: Comparison::Equal,
            constant: Constant::String(text.to_owned()),
            is_constant_first: false,
        }
    }

    pub fn passes(&self, value: &str) -> bool {
        match &self.constant {
            Constant::Number(number) => self.holds(rt::number(value.as_bytes()), *number),
            Constant::String(text) => self.holds(value, text),
        }
    }

    fn holds<T: PartialOrd>(&self, value: T, constant: T) -> bool {
        let (left, right) = if self.is_constant_first {
            (constant, value)
        } else {
            (value, constant)
        };
        convert::comparison(self.comparison).holds(left, right)
    }
}

/// One string for each way in which a value can pass or fail `tests`, the empty one first if it is
/// among them.
pub fn representatives(tests: &[&ValueTest]) -> Vec<String> {
    let constants: Vec<Constant> = tests.iter().map(|test| test.constant.clone()).collect();
    let mut outcomes = BTreeSet::new();
    let is_new = |text: &String| {
        outcomes.insert(
            tests
                .iter()
                .map(|test| test.passes(text))
                .collect::<Vec<_>>(),
        )
    };
    around(&constants).into_iter().filter(is_new).collect()
}

/// Strings that equal each constant, fall on each side of it, and differ from all. The plainest
/// come first.
pub fn around(constants: &[Constant]) -> Vec<String> {
    let (mut strings, mut numbers) = (vec![String::new()], vec![0.0]);
    for constant in constants {
        match constant {
            Constant::String(text) => strings.push(text.clone()),
            Constant::Number(number) => numbers.extend((!number.is_nan()).then_some(number)),
        }
    }
    // One more leading character never changes a number, nor makes one of a word.
    let unlike_all = |mut text: String, padding| {
        while strings.contains(&text) {
            text.insert(0, padding);
        }
        text
    };
    let nearby: [fn(f64) -> f64; 6] = [
        |n| n,
        |n| n + 1.0,
        |n| n - 1.0,
        |n| n + 0.5,
        f64::next_up,
        f64::next_down,
    ];
    let spelled = nearby
        .iter()
        .flat_map(|near| numbers.iter().map(|&number| near(number)))
        .map(|number| {
            let digits = if number.is_finite() {
                number.abs().to_string()
            } else {
                "9".repeat(310)
            };
            if number < 0.0 {
                unlike_all(format!("-{digits}"), ' ')
            } else {
                unlike_all(digits, '0')
            }
        });
    let is_xml = |letter| matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..);
    let writable = strings
        .iter()
        .filter(|text| text.chars().all(is_xml))
        .cloned();
    writable
        .chain([unlike_all("x".to_owned(), 'x')])
        .chain(spelled)
        .collect()
}
