//! The four markup declarations of a DTD.

use super::cursor::Cursor;
use super::{Parser, Profile};
use crate::fault::{Cause, Result};
use crate::slot::Slot;

/// What an entity is declared to be.
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
pub(crate) enum EntityValue<'a> {
    Literal(&'a [u8]),
    /// With its system identifier.
    External(&'a [u8]),
    Unparsed,
}

/// One attribute of an `<!ATTLIST`.
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
pub(crate) struct AttributeDefinition<'a> {
    pub element: &'a [u8],
    pub name: &'a [u8],
    /// Its type as written, and as flags of a [`Slot`].
    pub ty: &'a [u8],
    pub flags: u8,
    pub default: Option<&'a [u8]>,
    pub is_required: bool,
    pub is_fixed: bool,
}

impl AttributeDefinition<'_> {
    /// Whether it changes what a processor that does not validate reports.
    pub fn has_effect(&self) -> bool {
        self.flags != 0 || self.default.is_some()
    }
}

impl<P: Profile> Parser<P> {
    /// Reads `text`, which runs from `<!` to `>`.
    pub fn declaration(&mut self, text: &[u8]) -> Result {
        let mut cursor = Cursor::new(text, 2);
        let read = match cursor.word() {
            b"ELEMENT" => Self::element_declaration,
            b"ATTLIST" => Self::attribute_list,
            b"ENTITY" => Self::entity_declaration,
            b"NOTATION" => Self::notation_declaration,
            _ => return Err(Cause::BadDtd.at(0)),
        };
        cursor.space()?;
        read(self, &mut cursor)?;
        cursor.close()
    }

    fn element_declaration(&mut self, cursor: &mut Cursor<'_>) -> Result {
        let (name, _) = cursor.qualified_name(Cause::ExpectedName)?;
        cursor.space()?;
        let start = cursor.at;
        self.content_model(cursor)?;
        self.profile.declare_element(name, cursor.since(start))
    }

    fn content_model(&mut self, cursor: &mut Cursor<'_>) -> Result {
        if cursor.eat(b"EMPTY") || cursor.eat(b"ANY") {
            return Ok(());
        }
        cursor.expect(b"(", Cause::BadContentModel)?;
        cursor.spaces();
        if cursor.eat(b"#PCDATA") {
            cursor.mixed_content()
        } else {
            self.child_content(cursor)
        }
    }

    /// A content model after its first `(`. The arena, idle before the root, holds the separator
    /// of each enclosing group, so nesting needs no recursion.
    fn child_content(&mut self, cursor: &mut Cursor<'_>) -> Result {
        const UNDECIDED: u8 = 0;
        let mut separator = UNDECIDED;
        loop {
            cursor.spaces();
            if cursor.eat(b"(") {
                self.scope.store(&[separator], cursor.at)?;
                separator = UNDECIDED;
                continue;
            }
            cursor.qualified_name(Cause::BadContentModel)?;
            cursor.repetition();
            cursor.spaces();
            while cursor.eat(b")") {
                cursor.repetition();
                let Some(outer) = self.scope.arena.pop() else {
                    return Ok(());
                };
                separator = outer;
                cursor.spaces();
            }
            match cursor.peek() {
                Some(next @ (b'|' | b',')) if separator == UNDECIDED || separator == next => {
                    separator = next
                }
                _ => return Err(cursor.fault(Cause::BadContentModel)),
            }
            cursor.at += 1;
        }
    }

    fn attribute_list(&mut self, cursor: &mut Cursor<'_>) -> Result {
        let (element, _) = cursor.qualified_name(Cause::ExpectedName)?;
        while cursor.spaces() && cursor.peek() != Some(b'>') {
            let mut at = cursor.at;
            let (name, _) = cursor.qualified_name(Cause::ExpectedName)?;
            cursor.space()?;
            let start = cursor.at;
            let (flags, ty) = (cursor.attribute_type()?, cursor.since(start));
            cursor.space()?;
            let (is_required, mut default) = (cursor.eat(b"#REQUIRED"), None);
            let is_fixed = !is_required && cursor.eat(b"#FIXED");
            if is_fixed {
                cursor.space()?;
            }
            if is_fixed || !(is_required || cursor.eat(b"#IMPLIED")) {
                at = cursor.at + 1;
                default = Some(cursor.value()?.0);
            }
            let definition = AttributeDefinition {
                element,
                name,
                ty,
                flags,
                default,
                is_required,
                is_fixed,
            };
            P::declare_attribute(self, &definition).map_err(|fault| fault.after(at))?;
        }
        Ok(())
    }

    fn entity_declaration(&mut self, cursor: &mut Cursor<'_>) -> Result {
        let is_parameter = cursor.eat(b"%");
        if is_parameter {
            cursor.space()?;
        }
        let name = cursor.name_without_colon()?;
        cursor.space()?;
        let at = cursor.at + 1;
        let value = if matches!(cursor.peek(), Some(b'"' | b'\'')) {
            EntityValue::Literal(cursor.literal()?)
        } else {
            let reference = cursor.external_id(false)?;
            if !is_parameter && cursor.spaces() && cursor.eat(b"NDATA") {
                cursor.space()?;
                cursor.name_without_colon()?;
                EntityValue::Unparsed
            } else {
                EntityValue::External(reference)
            }
        };
        P::declare_entity(self, name, is_parameter, value).map_err(|fault| fault.after(at))
    }

    fn notation_declaration(&mut self, cursor: &mut Cursor<'_>) -> Result {
        cursor.name_without_colon()?;
        cursor.space()?;
        cursor.external_id(true).map(drop)
    }
}

impl<'a> Cursor<'a> {
    /// `SYSTEM "uri"` or `PUBLIC "id" "uri"`, where a notation may leave out the last. Gives the URI.
    pub(super) fn external_id(&mut self, is_notation: bool) -> Result<&'a [u8]> {
        if self.eat(b"PUBLIC") {
            self.space()?;
            let start = self.at + 1;
            let is_foreign = |byte: &u8| {
                !byte.is_ascii_alphanumeric()
                    && !b" \r\n-'()+,./:=?;!*#@$_%".iter().any(|ok| ok == byte)
            };
            if let Some(index) = self.literal()?.iter().position(is_foreign) {
                return Err(Cause::BadExternalId.at(start + index));
            }
            let mut ahead = Cursor::new(self.text, self.at);
            if is_notation && ahead.close().is_ok() {
                return Ok(b"");
            }
        } else {
            self.expect(b"SYSTEM", Cause::BadExternalId)?;
        }
        self.space()?;
        self.literal()
    }

    fn repetition(&mut self) {
        self.at += usize::from(matches!(self.peek(), Some(b'?' | b'*' | b'+')));
    }

    /// A content model after its `(#PCDATA`.
    fn mixed_content(&mut self) -> Result {
        self.spaces();
        if self.eat(b")") {
            self.eat(b"*");
            return Ok(());
        }
        while self.eat(b"|") {
            self.spaces();
            self.qualified_name(Cause::BadContentModel)?;
            self.spaces();
        }
        self.expect(b")*", Cause::BadContentModel)
    }

    /// Returns the type as flags of a [`Slot`].
    fn attribute_type(&mut self) -> Result<u8> {
        let start = self.at;
        match self.word() {
            b"CDATA" => return Ok(0),
            b"ID" => return Ok(Slot::TOKENS | Slot::ID),
            b"IDREF" | b"IDREFS" | b"ENTITY" | b"ENTITIES" | b"NMTOKEN" | b"NMTOKENS" => {}
            b"NOTATION" => {
                self.space()?;
                self.enumeration(true)?;
            }
            b"" => self.enumeration(false)?,
            _ => return Err(Cause::BadAttributeType.at(start)),
        }
        Ok(Slot::TOKENS)
    }

    fn enumeration(&mut self, of_notations: bool) -> Result {
        self.expect(b"(", Cause::BadAttributeType)?;
        loop {
            self.spaces();
            let choice = if of_notations {
                self.name_without_colon()?
            } else {
                self.word()
            };
            if choice.is_empty() {
                return Err(self.fault(Cause::ExpectedName));
            }
            self.spaces();
            if !self.eat(b"|") {
                return self.expect(b")", Cause::BadAttributeType);
            }
        }
    }
}
