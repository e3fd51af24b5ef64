//! Attribute types and defaults from the DTD.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem;

use super::{Heap, text};
use crate::dtd::Declaration;
use crate::fault::{Cause, Result};
use crate::parser::{AttributeDefinition, Cursor, Parser};
use crate::slot::Slot;
use crate::stack::{Index, MAX_LEN, Span, Stack};

#[derive(Default)]
pub(crate) struct AttributeLists {
    by_element: BTreeMap<Box<[u8]>, AttributeList>,
    /// A Bloom filter of the elements that have a definition with an effect.
    affected: [u64; 8],
    pub(super) has_effect: bool,
    /// Counts the tags that definitions were applied to.
    tags: u64,
    pub(super) spare: Vec<u8>,
}

#[derive(Default)]
struct AttributeList {
    by_name: BTreeMap<Box<[u8]>, Definition>,
    defaults: Vec<DefaultValue>,
}

struct Definition {
    flags: u8,
    /// An index into the defaults.
    default: Option<usize>,
}

struct DefaultValue {
    name: Box<[u8]>,
    value: Box<[u8]>,
    flags: u8,
    /// The last tag that had this attribute spelled out.
    given_in: u64,
}

impl AttributeLists {
    #[inline]
    pub(super) fn clear(&mut self) {
        if !self.by_element.is_empty() {
            *self = Self::default();
        }
    }

    /// False if the DTD certainly changes nothing about the attributes of `element`.
    #[inline]
    pub fn may_affect(&self, element: &[u8]) -> bool {
        self.has_effect && {
            let (word, bit) = filter_bit(element);
            self.affected[word] & bit != 0
        }
    }
}

#[inline]
fn filter_bit(name: &[u8]) -> (usize, u64) {
    let byte = |byte: Option<&u8>| usize::from(byte.copied().unwrap_or(0));
    let hash = name.len() * 67 + byte(name.first()) * 11 + byte(name.last());
    (hash / 64 % 8, 1 << (hash % 64))
}

impl Parser<Heap> {
    pub(super) fn declare_attribute(&mut self, definition: &AttributeDefinition<'_>) -> Result {
        let &AttributeDefinition {
            element,
            name,
            ty,
            flags,
            default,
            is_required,
            is_fixed,
        } = definition;
        if self.profile.document.ignores_declarations {
            return default.map_or(Ok(()), check_references);
        }
        let value = default
            .map(|raw| self.default_value(raw, flags))
            .transpose()?;
        self.profile.tell(Declaration::Attribute {
            element: text(element),
            name: text(name),
            ty: text(ty),
            default: value.as_deref().map(text),
            is_required,
            is_fixed,
            is_internal: self.profile.document.module.is_none(),
        })?;
        let lists = &mut self.profile.attribute_lists;
        let list = match lists.by_element.get_mut(element) {
            Some(list) => list,
            None => lists.by_element.entry(element.into()).or_default(),
        };
        // The first definition binds.
        if list.by_name.contains_key(name) {
            return Ok(());
        }
        let default = value.map(|value| {
            list.defaults.push(DefaultValue {
                name: name.into(),
                value,
                flags,
                given_in: 0,
            });
            list.defaults.len() - 1
        });
        list.by_name
            .insert(name.into(), Definition { flags, default });
        if definition.has_effect() {
            let (word, bit) = filter_bit(element);
            lists.affected[word] |= bit;
            lists.has_effect = true;
        }
        Ok(())
    }

    fn default_value(&mut self, raw: &[u8], flags: u8) -> Result<Box<[u8]>> {
        self.normalize(raw, self.profile.document.nesting == 0)?;
        if flags & Slot::TOKENS != 0 {
            self.scope.collapse_spaces(0);
        }
        let value = Box::from(&*self.scope.arena);
        self.scope.arena.len = 0;
        Ok(value)
    }

    pub(super) fn apply_definitions(
        &mut self,
        tag: &[u8],
        element: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        let lists = &mut self.profile.attribute_lists;
        let Some(list) = lists.by_element.get_mut(element) else {
            return Ok(None);
        };
        lists.tags += 1;
        let mut given = 0;
        for slot in self.slots.iter_mut() {
            let Some(definition) = list.by_name.get(slot.name.of(tag)) else {
                continue;
            };
            slot.flags |= definition.flags;
            if let Some(index) = definition.default {
                list.defaults[index].given_in = lists.tags;
                given += 1;
            }
        }
        if given >= list.defaults.len() {
            return Ok(None);
        }
        let mut extended = mem::take(&mut lists.spare);
        extended.clear();
        extended.extend(tag);
        for default in list
            .defaults
            .iter()
            .filter(|default| default.given_in != lists.tags)
        {
            let flags = default.flags & Slot::ID;
            add_attribute(
                &mut self.slots,
                &mut extended,
                &default.name,
                &default.value,
                flags,
            )?;
        }
        self.charge(extended.len() - tag.len())?;
        Ok(Some(extended))
    }
}

/// Gives a tag an attribute that it does not spell out. Its text goes after the `copy` of the tag.
pub(super) fn add_attribute(
    slots: &mut Stack<Vec<Slot>>,
    copy: &mut Vec<u8>,
    name: &[u8],
    value: &[u8],
    flags: u8,
) -> Result {
    let (start, middle) = (copy.len(), copy.len() + name.len());
    copy.extend(name);
    copy.extend(value);
    let colon = name.iter().position(|&byte| byte == b':');
    let slot = Slot {
        name: Span::new(start, middle),
        local: colon.map_or(0, |colon| colon + 1) as Index,
        value: Span::new(middle, copy.len()),
        flags: flags | Slot::IMPLIED,
        ..Slot::EMPTY
    };
    let pushed = slots.push(slot).filter(|()| copy.len() <= MAX_LEN);
    pushed.ok_or(Cause::TagTooLong.at(0))
}

/// Checks the form of the references in a default that is not going to be used.
fn check_references(value: &[u8]) -> Result {
    let mut ampersands = (0..value.len()).filter(|&at| value[at] == b'&');
    ampersands.try_for_each(|at| Cursor::new(value, at).reference(true).map(drop))
}
