//! Finds nodes and their text on the tape.
//!
//! The tape has only an entry for each edge and the text of its value. All else about a node is the same
//! each time that its edges are taken, so the cache has it: names as a [`Form`], and places as a [`Spot`].

use core::cell::Cell;

use super::memory::{Blank, Memory, Stretch, Table};
use crate::machine::{Kind, Node};
use crate::xml::dfa::Entry;
use crate::xml::{Attribute, Attributes, Name, Tag};

/// In a note's `uses`: the value is character data, and its text is on the tape.
pub(super) const IS_TEXT: u8 = 1;
/// In a note's `uses`: the collector has to be given that text.
pub(super) const IS_CONTENT: u8 = 2;
/// In the `uses` of an outermost element's first entry: whether all of its actions can go into a sheet.
#[cfg(feature = "alloc")]
pub(super) const STARTS_SHEET: u8 = 4;
pub(super) const STARTS_GENERAL: u8 = 8;
/// They can go into a sheet that open rows hold, as the element has only records that are nested in those.
#[cfg(feature = "alloc")]
pub(super) const STARTS_HELD: u8 = 16;
/// In a note's `uses`: the value is character data in an element that is being copied.
pub(super) const IS_COPIED: u8 = 32;

/// A place in the input, as seen from one entry of the tape.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spot {
    /// How many entries before that one it lies.
    pub back: u16,
    /// How many line ends, and how many bytes, before the end of the run of the entry in which it lies.
    pub lines: u16,
    pub lead: u32,
}

/// Where a node starts or ends, and what it is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub spot: Spot,
    /// That of the element, or of the attribute's element.
    pub form: u32,
    pub kind: Kind,
    /// The index of an attribute in its tag.
    pub attribute: u16,
    /// How far it lies below the parent of the elements that the DFA reads.
    pub depth: u8,
}

impl Place {
    pub const NOWHERE: Self = Self {
        spot: Spot {
            back: 0,
            lines: 0,
            lead: 0,
        },
        form: 0,
        kind: Kind::Document,
        attribute: 0,
        depth: 0,
    };
}

#[derive(Clone, Copy)]
pub(super) struct StoredName {
    qualified: Stretch,
    namespace: Stretch,
    /// Where the part after the prefix starts.
    local: u32,
}

impl StoredName {
    const NONE: Self = Self {
        qualified: Stretch::EMPTY,
        namespace: Stretch::EMPTY,
        local: 0,
    };

    #[inline(always)]
    fn of(self, text: &[u8]) -> Name<'_> {
        let (start, end) = (self.local, self.qualified.end);
        Name {
            qualified: self.qualified.of(text),
            local: Stretch { start, end }.of(text),
            namespace: self.namespace.of(text),
        }
    }
}

/// A start tag without the values of its attributes.
#[derive(Clone, Copy)]
pub(super) struct Form {
    name: StoredName,
    pub attributes: Stretch,
    /// Each has the prefix for a name, and the URI for a namespace.
    pub declarations: Stretch,
}

#[derive(Clone, Copy)]
pub(super) struct FormAttribute {
    name: StoredName,
    /// How many entries after the first of the tag its value is.
    pub entry: u32,
    /// How many bytes before its value its name starts.
    pub lead: u32,
    is_id: bool,
    pub is_token: bool,
}

impl Blank for Form {
    const BLANK: Self = Self {
        name: StoredName::NONE,
        attributes: Stretch::EMPTY,
        declarations: Stretch::EMPTY,
    };
}

impl Blank for FormAttribute {
    const BLANK: Self = Self {
        name: StoredName::NONE,
        entry: 0,
        lead: 0,
        is_id: false,
        is_token: false,
    };
}

/// The forms of all the tags that have been met. Form 0 has no name, and stands for text.
pub(super) struct Forms<Y: Memory> {
    pub forms: Y::Table<Form, 1>,
    pub attributes: Y::Table<FormAttribute, 2>,
    text: Y::Table<u8, 64>,
}

impl<Y: Memory> Forms<Y> {
    pub const EMPTY: Self = Self {
        forms: Table::EMPTY,
        attributes: Table::EMPTY,
        text: Table::EMPTY,
    };

    pub fn clear(&mut self) {
        self.forms.cut(0);
        self.forms.add(Form::BLANK);
        self.attributes.cut(0);
        self.text.cut(0);
    }

    /// Adds the form of `tag`. For now, each attribute's `lead` is the index of its name in the slice that
    /// starts at the offset `base`.
    pub fn add(&mut self, tag: &Tag<'_>, base: u64) -> Option<u32> {
        let (name, first) = (self.store(tag.name())?, self.attributes.end());
        for (index, attribute) in tag.attributes().enumerate() {
            let name = self.store(attribute.name)?;
            self.attributes.add(FormAttribute {
                name,
                entry: 0,
                lead: (attribute.span.start - base) as u32,
                is_id: attribute.is_id,
                is_token: tag.collapses_spaces(index),
            })?;
        }
        let middle = self.attributes.end();
        for (prefix, namespace) in tag.declarations() {
            let name = self.store(Name {
                qualified: prefix,
                local: prefix,
                namespace,
            })?;
            self.attributes.add(FormAttribute {
                name,
                ..Blank::BLANK
            })?;
        }
        self.forms.add(Form {
            name,
            attributes: Stretch {
                start: first,
                end: middle,
            },
            declarations: Stretch {
                start: middle,
                end: self.attributes.end(),
            },
        })
    }

    /// Takes back the newest form.
    pub fn remove_last(&mut self) {
        if let Some(&form) = self.forms.last() {
            self.forms.cut(self.forms.len() - 1);
            self.attributes.cut(form.attributes.start as usize);
            self.text.cut(form.name.qualified.start as usize);
        }
    }

    fn store(&mut self, name: Name<'_>) -> Option<StoredName> {
        let qualified = Stretch::store(&mut self.text, name.qualified)?;
        Some(StoredName {
            qualified,
            namespace: Stretch::store(&mut self.text, name.namespace)?,
            local: qualified.end - name.local.len() as u32,
        })
    }

    /// A way to read a tape with these `entries` and `text`, of the slice at the offset `base`.
    #[inline(always)]
    pub fn reading<'a>(&'a self, entries: &'a [Entry], text: &'a [u8], base: u64) -> Reading<'a> {
        Reading {
            forms: &self.forms,
            attributes: &self.attributes,
            names: &self.text,
            entries,
            text,
            base,
        }
    }
}

/// A tape, and the forms that it refers to.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    forms: &'a [Form],
    attributes: &'a [FormAttribute],
    names: &'a [u8],
    pub entries: &'a [Entry],
    pub text: &'a [u8],
    pub base: u64,
}

impl<'a> Reading<'a> {
    /// The index in the input of `spot`, as seen from the entry with this index.
    #[inline(always)]
    pub fn index_of(&self, spot: Spot, entry: usize) -> u32 {
        let entry = self.entries.get(entry.wrapping_sub(spot.back as usize));
        entry.map_or(0, |entry| entry.run_end.wrapping_sub(spot.lead))
    }

    /// The tag at `place`, as seen from the entry with this index.
    #[inline(always)]
    pub fn tag(&self, place: &Place, entry: usize) -> TapedTag<'_> {
        let form = self.forms.get(place.form as usize).unwrap_or(&Form::BLANK);
        let first = entry.wrapping_sub(place.spot.back as usize);
        TapedTag {
            reading: self,
            form,
            entries: self.entries.get(first..).unwrap_or_default(),
            offset: self.base + u64::from(self.index_of(place.spot, entry)),
            reads: Cell::new(Reads::None),
        }
    }

    /// How many entries back the value is, if `place` is that of an attribute.
    #[inline(always)]
    pub fn back_to_value(&self, place: &Place) -> Option<u16> {
        let form = self
            .forms
            .get(place.form as usize)
            .filter(|_| place.kind == Kind::Attribute)?;
        let attribute = form
            .attributes
            .of(self.attributes)
            .get(usize::from(place.attribute))?;
        Some(place.spot.back - attribute.entry as u16)
    }

    /// The string value of the open node at `place`, whose end tag is in the entry with this index.
    #[inline(always)]
    pub fn text_before(&self, place: &Place, entry: usize) -> Pieces<'a> {
        let so_far = self.entries.get(..entry + 1).unwrap_or_default();
        let (entries, uses) = if let Some(back) = self.back_to_value(place) {
            let index = entry.wrapping_sub(back.into());
            (so_far.get(index..=index), 0)
        } else {
            let first = so_far
                .iter()
                .rposition(|entry| entry.note.opens <= place.depth);
            (first.and_then(|first| so_far.get(first..)), IS_TEXT)
        };
        Pieces {
            entries: entries.unwrap_or_default(),
            text: self.text,
            uses,
        }
    }
}

#[inline(always)]
pub(super) fn text_of<'a>(entry: &Entry, text: &'a [u8]) -> &'a [u8] {
    let (start, end) = (entry.text_start, entry.text_start + entry.text_len);
    Stretch { start, end }.of(text)
}

/// The pieces of a string value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pieces<'a> {
    entries: &'a [Entry],
    text: &'a [u8],
    /// Only the entries whose notes have these bits count.
    uses: u8,
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        loop {
            let entry = self.entries.split_off_first()?;
            if entry.note.uses & self.uses == self.uses && entry.text_len > 0 {
                return Some(text_of(entry, self.text));
            }
        }
    }
}

/// A start tag whose values are on the tape.
pub(super) struct TapedTag<'a> {
    reading: &'a Reading<'a>,
    form: &'a Form,
    /// From the tag's first on.
    entries: &'a [Entry],
    offset: u64,
    pub reads: Cell<Reads>,
}

/// Which values of a tag have been looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reads {
    None,
    /// That which is this many entries after the first of the tag.
    One(u32),
    Several,
}

impl TapedTag<'_> {
    #[inline(always)]
    pub fn name(&self) -> Name<'_> {
        self.form.name.of(self.reading.names)
    }

    /// The entry of each attribute's value.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn values(&self) -> impl Iterator<Item = &Entry> {
        let attributes = self.form.attributes.of(self.reading.attributes).iter();
        attributes.map(|attribute| &self.entries[attribute.entry as usize])
    }

    /// Calls `visit` with the node at `place`: this element, one of its attributes, or text.
    #[inline(always)]
    pub fn with_node<T>(&self, place: &Place, line: u64, visit: impl FnOnce(&Node<'_>) -> T) -> T {
        let tag = Tag::new(self.name(), self, self.offset, line);
        let attribute =
            (place.kind == Kind::Attribute).then(|| self.attribute(place.attribute.into()));
        visit(&match attribute.flatten() {
            Some(attribute) => Node::attribute_node(&attribute),
            None if place.kind == Kind::Element => Node::element(&tag),
            None => Node::new(place.kind, Name::default(), self.offset),
        })
    }
}

impl Attributes for TapedTag<'_> {
    fn attribute(&self, index: usize) -> Option<Attribute<'_>> {
        let Reading {
            attributes,
            names,
            text,
            base,
            ..
        } = *self.reading;
        let attribute = self.form.attributes.of(attributes).get(index)?;
        let entry = self.entries.get(attribute.entry as usize)?;
        Some(Attribute {
            name: attribute.name.of(names),
            value: text_of(entry, text),
            is_id: attribute.is_id,
            span: base + u64::from(entry.run_end - attribute.lead)
                ..base + u64::from(entry.value_end) + 1,
        })
    }

    fn declaration(&self, index: usize) -> Option<(&[u8], &[u8])> {
        let declaration = self
            .form
            .declarations
            .of(self.reading.attributes)
            .get(index)?;
        let name = declaration.name.of(self.reading.names);
        Some((name.local, name.namespace))
    }

    fn value(&self, namespace: &[u8], local: &[u8]) -> Option<&[u8]> {
        let Reading {
            attributes,
            names,
            text,
            ..
        } = *self.reading;
        let is_named = |attribute: &&FormAttribute| {
            let name = attribute.name;
            // Names are too short to be worth a call to `memcmp`.
            (name.qualified.end - name.local) as usize == local.len()
                && name.of(names).local.iter().eq(local)
                && crate::xml::same_uri(name.namespace.of(names), namespace)
        };
        let attribute = self.form.attributes.of(attributes).iter().find(is_named)?;
        let this = Reads::One(attribute.entry);
        self.reads.update(|earlier| {
            if earlier == Reads::None || earlier == this {
                this
            } else {
                Reads::Several
            }
        });
        Some(text_of(self.entries.get(attribute.entry as usize)?, text))
    }
}
