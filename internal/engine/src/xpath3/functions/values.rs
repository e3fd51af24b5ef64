//! Casts, and the functions on booleans, numbers and dates.

use alloc::format;
use xpathc_xpath3::{Atom, Outcome, Rounding, Type, fail};

use crate::xpath3::{Arguments, Item, Sequence};

macro_rules! casts {
    ($($cast:ident $castable:ident $ty:ident;)*) => {$(
        pub fn $cast<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
            let cast = given.atom(0)?.map(|atom| atom.cast(Type::$ty)).transpose()?;
            Ok(cast.map(Atom::into_owned).into_iter().collect())
        }

        /// Its second argument says whether `()` is allowed.
        pub fn $castable<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
            Ok(($cast(given).is_ok() && (given.boolean(1)? || !given.items(0).is_empty())).into())
        }
    )*};
}

casts! {
    to_untyped is_untyped Untyped;
    to_string is_string String;
    to_boolean is_boolean Boolean;
    to_integer is_integer Integer;
    to_decimal is_decimal Decimal;
    to_double is_double Double;
    to_date is_date Date;
    to_date_time is_date_time DateTime;
    to_duration is_duration Duration;
}

macro_rules! parts {
    ($($name:ident $ty:ident $part:literal;)*) => {$(
        pub fn $name<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
            Ok(match given.optional(0, Type::$ty)? {
                Some(Atom::Moment(moment)) => moment.parts()[$part].into(),
                _ => Sequence::EMPTY,
            })
        }
    )*};
}

parts! {
    year_from_date Date 0;
    month_from_date Date 1;
    day_from_date Date 2;
    year_from_date_time DateTime 0;
    month_from_date_time DateTime 1;
    day_from_date_time DateTime 2;
}

/// The effective boolean value.
fn truth(items: &[Item<'_>]) -> Outcome<bool> {
    match items {
        [] => Ok(false),
        [first, ..] if first.is_node() => Ok(true),
        [only] => match only.atom() {
            Atom::String(text) | Atom::Untyped(text, _) => Ok(!text.is_empty()),
            atom if atom.ty().casts_to(Type::Boolean) => {
                Ok(matches!(atom.cast(Type::Boolean)?, Atom::Boolean(true)))
            }
            atom => fail(
                "FORG0006",
                format!("an {} is neither true nor false", atom.ty()),
            ),
        },
        _ => fail(
            "FORG0006",
            "a sequence of several values is neither true nor false",
        ),
    }
}

pub fn boolean<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(truth(given.items(0))?.into())
}

pub fn not<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok((!truth(given.items(0))?).into())
}

/// A filter that may turn out to be a number, and the position.
pub fn predicate<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    match given.items(0) {
        [Item::Atom(atom)] if atom.ty().is_numeric() => super::eq(given),
        _ => boolean(given),
    }
}

pub fn number<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let cast = given.atom(0)?.and_then(|atom| atom.cast(Type::Double).ok());
    Ok(cast
        .and_then(|atom| atom.double())
        .unwrap_or(f64::NAN)
        .into())
}

pub fn abs<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(match given.optional(0, Type::Double)? {
        None => Sequence::EMPTY,
        Some(Atom::Double(value)) => value.abs().into(),
        Some(number) if number.double() < Some(0.0) => number.negated()?.into(),
        Some(number) => number.into_owned().into(),
    })
}

fn rounded<'t>(rounding: Rounding, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    if given.has(1) {
        given.required(1, Type::Integer)?;
    }
    let (number, digits) = (
        given.optional(0, Type::Double)?,
        given.integer(1)?.unwrap_or(0),
    );
    Ok(number
        .map(|number| number.rounded(rounding, digits))
        .transpose()?
        .into_iter()
        .collect())
}

pub fn floor<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    rounded(Rounding::Down, given)
}

pub fn ceiling<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    rounded(Rounding::Up, given)
}

pub fn round<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    rounded(Rounding::HalfUp, given)
}

pub fn round_half_to_even<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    rounded(Rounding::HalfToEven, given)
}
