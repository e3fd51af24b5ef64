//! The look-ups in a table that the rows have built. The first argument is the table, and the second the keys.

use xpathc_xpath3::{Atom, Outcome};

use crate::atoms::Need;
use crate::xpath3::{Arguments, Item, Sequence};

pub fn look_up<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    find(Need::All, given)
}

pub fn look_up_only<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    find(Need::Only, given)
}

pub fn look_up_first<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    find(Need::First, given)
}

fn find<'t>(need: Need, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let keys = given.atoms(1).map(|key| key.into_string());
    let values = given.0[0].as_table().values(keys, need);
    Ok(values.into_iter().map(Item::Text).collect())
}

pub fn look_up_total<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let key = given.atom(1)?.map(|key| key.into_string());
    Ok(given.0[0]
        .as_table()
        .total(key.as_deref())?
        .into_iter()
        .collect())
}

/// Whether a column of counts has anything under one of the keys.
pub fn look_up_any<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let keys = given.atoms(1).map(|key| key.into_string());
    Ok(Sequence::from_iter([Atom::Boolean(
        given.0[0].as_table().has_any(keys),
    )]))
}

pub fn keys<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.0[0].as_table().keys().into_iter().collect())
}
