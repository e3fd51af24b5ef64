//! Runs a program, and turns its outcome into what the machine needs.

use alloc::{boxed::Box, string::ToString};

use xpathc_xpath3::{Atom, Fault, Outcome, Pattern};

use super::room::{self, expect_room, text_bytes};
use super::{Arguments, Sequence};
use crate::value::Value;

/// Runs `program` on its `inputs`.
#[inline]
pub fn run<'t, const N: usize>(
    inputs: [Sequence<'t>; N],
    program: impl FnOnce(&[Sequence<'t>]) -> Outcome<Sequence<'t>>,
) -> Outcome<Sequence<'t>> {
    program(&inputs)
}

/// Calls the `body` of a function or operator, which stands at `place` in the query.
pub fn call<'t>(
    body: impl FnOnce(Arguments<'_, 't>) -> Outcome<Sequence<'t>>,
    arguments: &[Sequence<'t>],
    place: &str,
) -> Outcome<Sequence<'t>> {
    body(Arguments(arguments)).map_err(|fault| blame(fault, arguments, place))
}

#[cold]
fn blame(mut fault: Box<Fault>, arguments: &[Sequence<'_>], place: &str) -> Box<Fault> {
    let firsts = arguments
        .iter()
        .filter_map(|argument| argument.items().first());
    firsts.for_each(|item| fault.locate(item.line()));
    placed(fault, place)
}

/// Gives `fault` this place, unless it has one.
#[cold]
pub(super) fn placed(mut fault: Box<Fault>, place: &str) -> Box<Fault> {
    if fault.place.is_empty() {
        fault.place = place.to_string().into();
    }
    fault
}

/// Whether a test holds. One that fails does not, and a goal of its own raises the error.
#[inline]
pub fn holds(outcome: Outcome<Sequence<'_>>) -> bool {
    outcome.is_ok_and(|sequence| sequence.is_true())
}

/// Whether it fails.
#[inline]
pub fn fails(outcome: Outcome<Sequence<'_>>) -> bool {
    outcome.is_err()
}

/// The value of `sum()` of nodes. If it fails it is NaN, and a goal of its own raises the error.
pub fn sum(outcome: Outcome<Sequence<'_>>) -> f64 {
    scalar(outcome).into()
}

/// A constant pattern.
///
/// # Panics
///
/// If it is malformed, which the compiler has ruled out.
pub fn pattern(pattern: &str, flags: &str) -> Pattern {
    Pattern::new(pattern, flags).expect("the compiler has checked the pattern")
}

/// The value of a query that has exactly one item.
pub fn scalar(outcome: Outcome<Sequence<'_>>) -> Value {
    match items(outcome) {
        Value::Sequence(mut all) if !all.is_empty() => all.swap_remove(0),
        other => other,
    }
}

/// The value of a field.
pub fn items(outcome: Outcome<Sequence<'_>>) -> Value {
    let value = |atom: Atom<'_>| match atom {
        Atom::Boolean(value) => Value::Boolean(value),
        _ if atom.ty().is_numeric() => Value::Numeral(atom.into_string().into_owned()),
        _ => Value::String(atom.into_string().into_owned().into_bytes()),
    };
    let values = outcome.and_then(|sequence| {
        let mut text = 0;
        let atoms = sequence.items().iter().map(|item| item.atom().into_owned());
        let checked = atoms.map(|atom| {
            text += text_bytes(&atom);
            expect_room(0, text).map(|()| value(atom))
        });
        checked.collect()
    });
    // The error is now the value, and spoils only its own record.
    values.map_or_else(
        |fault| {
            room::settle(&fault);
            Value::Fault(fault)
        },
        Value::Sequence,
    )
}
