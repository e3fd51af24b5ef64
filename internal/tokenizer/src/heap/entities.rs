//! Declaring entities and expanding them.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;

use super::{Detail, Heap};
use crate::dtd::Module;
use crate::error::Excerpt;
use crate::fault::{Cause, Fault, Result};
use crate::parser::{Cursor, EntityValue, Inside, Parser, Reference};
use crate::{Sink, chars};

/// Expansion recurses, so this bounds the call stack.
const MAX_NESTING: usize = 64;

enum Entity {
    Text(Box<[u8]>),
    /// Its text is on loan to the expansion in progress.
    Open,
    /// A parameter entity's file. Its text is on loan as that of any other.
    Module(Box<[u8]>, Arc<Module>),
    /// With its system identifier, and the module that declares it.
    External(Box<str>, Option<Arc<Module>>),
    Unparsed,
}

#[derive(Default)]
pub(super) struct Entities {
    /// Indices into `all`, of the general entities and of the parameter entities.
    by_name: [BTreeMap<Box<[u8]>, usize>; 2],
    all: Vec<Entity>,
}

impl Entities {
    #[inline]
    pub fn clear(&mut self) {
        if !self.all.is_empty() {
            *self = Self::default();
        }
    }

    fn find(&self, name: &[u8], is_parameter: bool) -> Option<usize> {
        self.by_name[usize::from(is_parameter)].get(name).copied()
    }
}

impl Parser<Heap> {
    pub(super) fn declare_entity(
        &mut self,
        name: &[u8],
        is_parameter: bool,
        value: EntityValue<'_>,
    ) -> Result {
        let entity = match value {
            EntityValue::Literal(literal) => {
                let mut text = Vec::with_capacity(literal.len());
                self.replacement_text(literal, &mut text)?;
                Entity::Text(text.into())
            }
            EntityValue::External(reference) => Entity::External(
                super::text(reference).into(),
                self.profile.document.module.clone(),
            ),
            EntityValue::Unparsed => Entity::Unparsed,
        };
        let Heap {
            entities, document, ..
        } = &mut self.profile;
        // The first declaration binds.
        if !document.ignores_declarations && entities.find(name, is_parameter).is_none() {
            entities.by_name[usize::from(is_parameter)].insert(name.into(), entities.all.len());
            entities.all.push(entity);
        }
        Ok(())
    }

    /// Appends `literal` with character references and parameter entities expanded. General
    /// entities wait until this one is used.
    fn replacement_text(&mut self, literal: &[u8], text: &mut Vec<u8>) -> Result {
        let mut cursor = Cursor::new(literal, 0);
        while let Some(byte) = cursor.peek() {
            let start = cursor.at;
            match byte {
                b'&' => match cursor.reference(self.profile.document.is_version_1_1)? {
                    // Written out, it would be refused where the entity is used.
                    Reference::Number('\x01'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f') => {
                        text.extend(cursor.since(start))
                    }
                    Reference::Number(character) => {
                        text.extend(character.encode_utf8(&mut [0; 4]).bytes())
                    }
                    Reference::Entity(_) => text.extend(cursor.since(start)),
                },
                b'%' => {
                    let name = cursor.parameter_reference()?;
                    if self.profile.document.module.is_none() {
                        return Err(Cause::ParameterInDeclaration.at(start));
                    }
                    self.expand(name, true, |parser, inner| {
                        parser.replacement_text(inner, text)
                    })
                    .map_err(|fault| fault.after(start + 1))?;
                }
                b'\r' if self.profile.document.nesting == 0 => {
                    cursor.at += 1;
                    cursor.eat(b"\n");
                    text.push(b'\n');
                }
                _ => {
                    cursor.at += 1;
                    text.push(byte);
                }
            }
        }
        Ok(())
    }

    /// Whether a reference to `name` is kept as text.
    ///
    /// Once the internal subset uses a parameter entity, XML calls an undeclared entity invalid but
    /// well-formed. It is still refused if a part of the DTD that might declare it was not read.
    pub(super) fn stays_literal(&self, name: &[u8]) -> bool {
        let Heap {
            entities,
            document,
            options,
            ..
        } = &self.profile;
        document.has_parameter_references
            && !(document.has_unread_parts || document.is_standalone || !options.dtd.is_empty())
            && entities.find(name, false).is_none()
    }

    /// Whether a reference to `name` is a fault for want of a declaration.
    pub(super) fn is_unknown_entity(&self, name: &[u8]) -> bool {
        self.profile.entities.find(name, false).is_none() && !self.stays_literal(name)
    }

    /// The index of an entity. An external parameter entity is loaded, if its file is at hand.
    fn look_up(&mut self, name: &[u8], is_parameter: bool) -> Result<Option<usize>> {
        let index = self.profile.entities.find(name, is_parameter);
        if let Some(index) = index.filter(|_| is_parameter)
            && let Entity::External(reference, base) = &self.profile.entities.all[index]
        {
            let (reference, base) = (reference.clone(), base.clone());
            if let Some(module) = self.profile.find_module(&reference, base.as_deref())? {
                let text = self.text_of(&module)?;
                self.profile.entities.all[index] = Entity::Module(unix_lines(&text), module);
            }
        }
        Ok(index)
    }

    /// Hands the text of an entity to `read`. Any fault is placed at the name.
    pub(super) fn expand(
        &mut self,
        name: &[u8],
        is_parameter: bool,
        read: impl FnOnce(&mut Self, &[u8]) -> Result,
    ) -> Result {
        let index = self.look_up(name, is_parameter)?;
        let index = index.ok_or(Cause::UnknownEntity.at(0))?;
        let entity = mem::replace(&mut self.profile.entities.all[index], Entity::Open);
        let text = match &entity {
            Entity::Text(text) | Entity::Module(text, _) => text,
            Entity::Open => return Err(Cause::RecursiveEntity.at(0)),
            Entity::External(..) => return Err(Cause::ExternalEntity.at(0)),
            Entity::Unparsed => return Err(Cause::UnparsedEntity.at(0)),
        };
        if self.profile.document.nesting == MAX_NESTING {
            return Err(Cause::EntitiesTooDeep.at(0));
        }
        self.charge(text.len())?;
        self.profile.document.nesting += 1;
        if let Err(fault) = read(self, text) {
            self.note_fault_in(text, fault);
            let cause = if fault.is(Cause::Starved) {
                Cause::UnbalancedEntity
            } else {
                fault.cause()
            };
            return Err(cause.at(0));
        }
        self.profile.document.nesting -= 1;
        self.profile.entities.all[index] = entity;
        Ok(())
    }

    /// Keeps what the message needs from a text that the error's position cannot point into.
    pub(super) fn note_fault_in(&mut self, text: &[u8], fault: Fault) {
        let at = fault.at();
        let name = Excerpt::of_name(&text[at..]);
        let code = chars::decode(text, at).map_or(0, |code| code as usize);
        self.profile
            .detail
            .get_or_insert_with(|| Box::new(Detail::InEntity { name, code }));
    }

    /// Like [`expand`](Self::expand), but a parameter entity that cannot be read is passed over.
    pub(super) fn expand_between_declarations(
        &mut self,
        name: &[u8],
        read: impl FnOnce(&mut Self, &[u8]) -> Result,
    ) -> Result {
        let index = self.look_up(name, true)?;
        let Heap {
            entities,
            document,
            observer,
            ..
        } = &mut self.profile;
        document.has_parameter_references = true;
        match index.map(|index| &entities.all[index]) {
            // An observer has all the modules, so none can have declared the entity unseen.
            None if document.is_standalone || observer.is_some() => Err(Cause::UnknownEntity.at(0)),
            None | Some(Entity::External(..)) => {
                document.has_unread_parts = true;
                document.ignores_declarations |= !document.is_standalone;
                Ok(())
            }
            Some(Entity::Module(_, module)) => {
                let module = module.clone();
                self.expand(name, true, |parser, text| parser.read_module(&module, text))
            }
            Some(_) => self.expand(name, true, read),
        }
    }

    /// Parses `text` in place of the reference that starts at `offset` and has just been read.
    pub(super) fn read_entity(&mut self, text: &[u8], offset: u64, sink: &mut dyn Sink) -> Result {
        let depth = self.scope.depth();
        let document = &mut self.profile.document;
        let outer = (document.reference, document.floor);
        document.reference.get_or_insert((offset, self.state.mark));
        document.floor = depth;
        let mut read = || {
            let mut at = 0;
            while at < text.len() {
                at = self.step(text, at, sink)?;
            }
            let is_balanced = self.scope.depth() == depth && self.state.inside == Inside::Nothing;
            if is_balanced {
                Ok(())
            } else {
                Err(Cause::UnbalancedEntity.at(0))
            }
        };
        let outcome = read();
        (self.profile.document.reference, self.profile.document.floor) = outer;
        outcome
    }
}

/// `text` with a line feed for each CRLF, since a carriage return in an entity's text would be kept.
fn unix_lines(text: &[u8]) -> Box<[u8]> {
    let is_kept = |&at: &usize| !text[at..].starts_with(b"\r\n");
    (0..text.len()).filter(is_kept).map(|at| text[at]).collect()
}
