//! Rules G1 to G5, which lift one reverse formula `S = Y(A, B)` out of a forward one `X(f, g)`.
//!
//! Along the way that `X` walks, `S` is a flip-flop: `A` sets it, `off` clears it, and `t` is its
//! value one step further on. `f1` and `g1` are the operands where `S` holds, `f0` and `g0` where it
//! does not.

use std::ops::{BitAnd, BitOr, Not};

use super::Separator;
use crate::formula::{Direction, Formula, Kinds, Shape};

/// The number of the rule that fits, and its right side.
pub(super) fn apply(
    separator: &Separator,
    x: Direction,
    target: Formula,
    guard: Formula,
    reverse: Formula,
) -> Option<(&'static str, Formula)> {
    use Direction::{Down, Left, Right, Up};
    let Shape::Until(y, a, b) = *separator.formulas.borrow().shape(reverse) else {
        return None;
    };
    let term = |formula| Term { formula, separator };
    let cases = |operand| {
        [Formula::TRUE, Formula::FALSE].map(|value| term(separator.assume(operand, reverse, value)))
    };
    let ([f1, f0], [g1, g0]) = (cases(target), cases(guard));
    let [s, a, b, yes] = [reverse, a, b, Formula::TRUE].map(term);
    let (off, t) = (!a & !b, a | b & s);
    let only_in_target = g1.formula == g0.formula;

    let (rule, lifted) = match (x, y) {
        (Right, Up) => ("G1", ite(s, right(f1, g1), right(f0, g0))),
        (Right, Left) => {
            let e = a | !b;
            let (w1, w0) = (right(f1, g1 & !e), right(f0, g0 & !e));
            let (p1, p0) = (right(g1 & e, g1 & !e), right(g0 & e, g0 & !e));
            let later = right(e & ite(a, w1, w0), !e | ite(a, p1, p0));
            ("G2", ite(t, w1, w0) | ite(t, p1, p0) & later)
        }
        (Down, Up) if b.formula == Formula::TRUE => {
            let w = down(f1, g1);
            ("G4", ite(t, w, down(f0 | g0 & a & w, g0 & !a)))
        }
        (Down, Up) if only_in_target => {
            let g = g1;
            let (w1, w0) = (down(f1, g & b), down(f0, g & !a));
            ("G3", ite(t, w1, w0) | down(g & (a & w1 | off & w0), g))
        }
        (Down, Left) if only_in_target && term(target).is_content() && a.is_content() => {
            let g = g1;
            let (w1, w0) = (right(f1, b), right(f0, !a));
            let c = first_child(f0 | ite(a, w1, w0) | right(a & w1 | off & w0, yes));
            ("G5", c | down(g & c, g))
        }
        _ => return None,
    };
    Some((rule, lifted.formula))
}

/// A formula that knows its arena.
#[derive(Clone, Copy)]
struct Term<'a> {
    formula: Formula,
    separator: &'a Separator,
}

impl Term<'_> {
    fn with(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }

    fn until(self, direction: Direction, guard: Formula) -> Self {
        let whole = self
            .separator
            .formulas
            .borrow_mut()
            .until(direction, self.formula, guard);
        self.with(self.separator.lift(whole))
    }

    /// Whether it is false at attributes, so that a walk along the children may start after them.
    fn is_content(self) -> bool {
        self.separator
            .formulas
            .borrow()
            .kinds(self.formula)
            .and(Kinds::ATTRIBUTE_LIKE)
            == Kinds::NONE
    }
}

fn down<'a>(target: Term<'a>, guard: Term<'a>) -> Term<'a> {
    target.until(Direction::Down, guard.formula)
}

fn right<'a>(target: Term<'a>, guard: Term<'a>) -> Term<'a> {
    target.until(Direction::Right, guard.formula)
}

fn first_child(target: Term<'_>) -> Term<'_> {
    let content = target.with(target.separator.formulas.borrow_mut().kind(Kinds::CONTENT));
    let first = content & !content.until(Direction::Left, Formula::TRUE);
    (first & target).until(Direction::Down, Formula::FALSE)
}

fn ite<'a>(condition: Term<'a>, then: Term<'a>, otherwise: Term<'a>) -> Term<'a> {
    match then.formula == otherwise.formula {
        true => then,
        false => condition & then | !condition & otherwise,
    }
}

impl BitAnd for Term<'_> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.with(
            self.separator
                .formulas
                .borrow_mut()
                .and([self.formula, other.formula]),
        )
    }
}

impl BitOr for Term<'_> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.with(
            self.separator
                .formulas
                .borrow_mut()
                .or([self.formula, other.formula]),
        )
    }
}

impl Not for Term<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.with(self.separator.formulas.borrow_mut().not(self.formula))
    }
}
