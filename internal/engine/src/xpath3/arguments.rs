//! The function conversion rules: from an argument to the value that a body needs.

use alloc::{borrow::Cow, format};

use xpathc_xpath3::{Atom, Outcome, Type, fail};

use super::sequence::{Item, Sequence};
use crate::tree::Place;

/// The arguments of a call, by index. One that is left out reads as `()`.
#[derive(Clone, Copy, Debug)]
pub struct Arguments<'a, 't>(pub(super) &'a [Sequence<'t>]);

impl<'a, 't> Arguments<'a, 't> {
    pub(super) fn has(self, index: usize) -> bool {
        index < self.0.len()
    }

    pub(super) fn items(self, index: usize) -> &'a [Item<'t>] {
        self.0.get(index).map_or(&[], Sequence::items)
    }

    pub(super) fn atoms(self, index: usize) -> impl Iterator<Item = Atom<'a>> {
        self.items(index).iter().map(Item::atom)
    }

    /// `item()?`
    pub(super) fn item(self, index: usize) -> Outcome<Option<&'a Item<'t>>> {
        match self.items(index) {
            all @ [_, second, ..] => fail(
                "XPTY0004",
                format!("at most one item is allowed, but there are {}", all.len()),
            )
            .map_err(|mut fault| {
                fault.locate(second.line());
                fault
            }),
            all => Ok(all.first()),
        }
    }

    /// `node()?`
    pub(super) fn node(self, index: usize) -> Outcome<Option<Place<'t>>> {
        self.item(index)?
            .map(|item| item.node("XPTY0004"))
            .transpose()
    }

    /// `xs:anyAtomicType?`
    pub(super) fn atom(self, index: usize) -> Outcome<Option<Atom<'a>>> {
        Ok(self.item(index)?.map(Item::atom))
    }

    /// At most one value of this type. Any number passes for a double.
    pub(super) fn optional(self, index: usize, ty: Type) -> Outcome<Option<Atom<'a>>> {
        self.atom(index)?.map(|atom| convert(atom, ty)).transpose()
    }

    /// Exactly one.
    pub(super) fn required(self, index: usize, ty: Type) -> Outcome<Atom<'a>> {
        let atom = self.optional(index, ty)?;
        atom.map_or_else(
            || {
                fail(
                    "XPTY0004",
                    format!("an {ty} is needed, but the sequence is empty"),
                )
            },
            Ok,
        )
    }

    /// `xs:string`
    pub(super) fn required_string(self, index: usize) -> Outcome<Cow<'a, str>> {
        Ok(self.required(index, Type::String)?.into_string())
    }

    /// `xs:string?`, where nothing is the empty string.
    pub fn string(self, index: usize) -> Outcome<Cow<'a, str>> {
        Ok(self
            .optional(index, Type::String)?
            .map(Atom::into_string)
            .unwrap_or_default())
    }

    /// `xs:double`
    pub fn double(self, index: usize) -> Outcome<f64> {
        Ok(self
            .required(index, Type::Double)?
            .double()
            .unwrap_or(f64::NAN))
    }

    /// `xs:boolean`
    pub fn boolean(self, index: usize) -> Outcome<bool> {
        Ok(matches!(
            self.required(index, Type::Boolean)?,
            Atom::Boolean(true)
        ))
    }

    /// `xs:integer?`
    pub(super) fn integer(self, index: usize) -> Outcome<Option<i64>> {
        Ok(match self.optional(index, Type::Integer)? {
            Some(Atom::Integer(value)) => Some(value),
            _ => None,
        })
    }
}

pub(super) fn convert(atom: Atom<'_>, ty: Type) -> Outcome<Atom<'_>> {
    match atom.typed_as(ty)? {
        atom if atom.ty() == ty || ty == Type::Double && atom.ty().is_numeric() => Ok(atom),
        other => fail(
            "XPTY0004",
            format!("an {ty} is needed, but this is an {}", other.ty()),
        ),
    }
}
