//! Comparisons and arithmetic.

use core::cmp::Ordering;

use alloc::vec::Vec;
use xpathc_xpath3::{Arithmetic, Atom, Outcome, Type};

use crate::atoms::Sought;
use crate::value::Comparison;
use crate::xpath3::arguments::convert;
use crate::xpath3::room::{expect_room, text_bytes};
use crate::xpath3::{Arguments, Focus, Once, Sequence};

macro_rules! operators {
    ($($name:ident: $how:ident($operator:expr);)*) => {$(
        pub fn $name<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
            $how($operator, given)
        }
    )*};
}

operators! {
    add: compute(Arithmetic::Add);
    subtract: compute(Arithmetic::Subtract);
    multiply: compute(Arithmetic::Multiply);
    divide: compute(Arithmetic::Divide);
    integer_divide: compute(Arithmetic::IntegerDivide);
    modulo: compute(Arithmetic::Modulo);
    eq: compare_values(Comparison::Equal);
    ne: compare_values(Comparison::NotEqual);
    lt: compare_values(Comparison::Less);
    le: compare_values(Comparison::LessOrEqual);
    gt: compare_values(Comparison::Greater);
    ge: compare_values(Comparison::GreaterOrEqual);
    any_eq: compare_any(Comparison::Equal);
    any_ne: compare_any(Comparison::NotEqual);
    any_lt: compare_any(Comparison::Less);
    any_le: compare_any(Comparison::LessOrEqual);
    any_gt: compare_any(Comparison::Greater);
    any_ge: compare_any(Comparison::GreaterOrEqual);
}

fn compute<'t>(operator: Arithmetic, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    match (given.atom(0)?, given.atom(1)?) {
        (Some(left), Some(right)) => Ok(operator.apply(left, right)?.into()),
        _ => Ok(Sequence::EMPTY),
    }
}

fn holds(comparison: Comparison, order: Option<Ordering>) -> bool {
    order.map_or(comparison == Comparison::NotEqual, |order| {
        comparison.holds(order, Ordering::Equal)
    })
}

fn compare_values<'t>(comparison: Comparison, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    match (given.atom(0)?, given.atom(1)?) {
        (Some(left), Some(right)) => Ok(holds(comparison, left.compare(&right)?).into()),
        _ => Ok(Sequence::EMPTY),
    }
}

fn compare_any<'t>(comparison: Comparison, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    /// Up to so many values on one side, trying each pair is quicker than an index.
    const FEW: usize = 16;
    if given.items(0).len().min(given.items(1).len()) <= FEW {
        return compare_pairs(comparison, given);
    }
    let (index, sought) = (
        Once::new(),
        if comparison == Comparison::Equal {
            Sought::AnyEqual
        } else {
            Sought::Extremes
        },
    );
    for left in given.0[0].focuses(false).map(Focus::item) {
        let all = || Ok(given.0[1].clone());
        let rights =
            index.candidates(sought, all, |right| Ok(right.item()), || Ok(left.clone()))?;
        if compare_pairs(comparison, Arguments(&[left, rights]))?.is_true() {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn compare_pairs<'t>(comparison: Comparison, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (mut rights, mut text) = (Vec::new(), 0);
    for right in given.atoms(1) {
        text += text_bytes(&right);
        expect_room(0, text)?;
        rights.push(right);
    }
    for left in given.atoms(0) {
        for right in &rights {
            if holds(comparison, left.compare_untyped(right)?) {
                return Ok(true.into());
            }
        }
    }
    Ok(false.into())
}

pub fn negate<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given
        .optional(0, Type::Double)?
        .map(Atom::negated)
        .transpose()?
        .into_iter()
        .collect())
}

pub fn plus<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let number = given
        .atom(0)?
        .map(|atom| convert(atom.into_owned(), Type::Double));
    Ok(number.transpose()?.into_iter().collect())
}
