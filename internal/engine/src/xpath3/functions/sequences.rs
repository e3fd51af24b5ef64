//! The functions on sequences.

use core::cmp::Ordering;

use xpathc_xpath3::{Atom, Outcome, fail};

use crate::value::number::round;
use crate::xpath3::room::{Gathered, expect_room};
use crate::xpath3::{Accumulator, Arguments, Fold, Item, Sequence};

/// `a, b, c`
pub fn sequence<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Gathered::of(given.0.iter().flat_map(Sequence::items).cloned())
}

/// `a to b`
pub fn range<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (Some(first), Some(last)) = (given.integer(0)?, given.integer(1)?) else {
        return Ok(Sequence::EMPTY);
    };
    let length = last.saturating_sub(first).saturating_add(1).max(0);
    expect_room(usize::try_from(length).unwrap_or(usize::MAX), 0)?;
    Ok((first..=last).map(Atom::Integer).collect())
}

/// The operand of a cast without `?`.
pub fn exactly_one<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    match given.item(0)? {
        Some(_) => Ok(given.0[0].clone()),
        None => fail("XPTY0004", "one item is needed, but the sequence is empty"),
    }
}

pub fn exists<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok((!given.items(0).is_empty()).into())
}

pub fn empty<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.items(0).is_empty().into())
}

pub fn count<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok((given.items(0).len() as i64).into())
}

pub fn head<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.items(0).iter().take(1).cloned().collect())
}

pub fn tail<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.items(0).iter().skip(1).cloned().collect())
}

pub fn reverse<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.items(0).iter().rev().cloned().collect())
}

pub fn subsequence<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let start = round(given.double(1)?);
    let end = if given.has(2) {
        start + round(given.double(2)?)
    } else {
        f64::INFINITY
    };
    // The casts saturate, and turn the NaN of an empty range into 0.
    let all = given.items(0);
    let [first, end] = [start, end].map(|position| ((position - 1.0) as usize).min(all.len()));
    let inside = all.get(first..end).filter(|_| !start.is_nan());
    Ok(inside.unwrap_or_default().iter().cloned().collect())
}

pub fn index_of<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let Some(wanted) = given.atom(1)? else {
        return fail("XPTY0004", "the value to look for is the empty sequence");
    };
    let found = given
        .atoms(0)
        .zip(1..)
        .filter(|(atom, _)| matches!(atom.compare(&wanted), Ok(Some(Ordering::Equal))));
    Ok(found.map(|(_, position)| Atom::Integer(position)).collect())
}

pub fn data<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let atoms = given.items(0).iter().cloned().map(Item::into_atom);
    Gathered::of(atoms.map(Item::Atom))
}

fn folded<'t>(fold: Fold, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let mut accumulator = Accumulator::new(fold);
    for atom in given.atoms(0) {
        accumulator.add(atom)?;
        expect_room(0, accumulator.bytes)?;
    }
    Ok(accumulator.finish()?.into_iter().collect())
}

pub fn distinct_values<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    folded(Fold::Distinct, given)
}

pub fn min<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    folded(Fold::Min, given)
}

pub fn max<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    folded(Fold::Max, given)
}

pub fn avg<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    folded(Fold::Average, given)
}

pub fn sum<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    match given.items(0) {
        [] if given.has(1) => Ok(given.atom(1)?.map(Atom::into_owned).into_iter().collect()),
        _ => folded(Fold::Sum, given),
    }
}
