//! The small productions, read from a token that is known to be complete.

use crate::chars;
use crate::fault::{Cause, Fault, Result};
use crate::stack::{part, tail};

/// What `&…;` stands for.
pub(crate) enum Reference<'a> {
    Number(char),
    Entity(&'a [u8]),
}

pub(crate) struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], at: usize) -> Self {
        Self { text, at }
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    pub fn since(&self, start: usize) -> &'a [u8] {
        part(self.text, start, self.at)
    }

    /// `cause` here, unless the character here is itself at fault.
    #[cold]
    pub fn fault(&self, cause: Cause) -> Fault {
        match chars::char_end(self.text, self.at) {
            Err(fault) if !fault.is(Cause::Starved) => fault,
            _ => cause.at(self.at),
        }
    }

    pub fn eat(&mut self, expected: &[u8]) -> bool {
        let found = tail(self.text, self.at).starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    pub fn expect(&mut self, expected: &[u8], otherwise: Cause) -> Result {
        if self.eat(expected) {
            Ok(())
        } else {
            Err(self.fault(otherwise))
        }
    }

    /// Passes optional white space, and says whether there was any.
    pub fn spaces(&mut self) -> bool {
        let start = self.at;
        self.at = chars::space_end(self.text, start);
        self.at > start
    }

    pub fn space(&mut self) -> Result {
        if self.spaces() {
            Ok(())
        } else {
            Err(self.fault(Cause::ExpectedSpace))
        }
    }

    pub fn equals(&mut self) -> Result {
        self.spaces();
        self.expect(b"=", Cause::ExpectedEquals)?;
        self.spaces();
        Ok(())
    }

    pub fn close(&mut self) -> Result {
        self.spaces();
        self.expect(b">", Cause::ExpectedClose)
    }

    /// Any name characters, perhaps none.
    pub fn word(&mut self) -> &'a [u8] {
        let start = self.at;
        self.at = chars::name_end(self.text, start);
        self.since(start)
    }

    pub fn name(&mut self, otherwise: Cause) -> Result<&'a [u8]> {
        if chars::starts_name(self.text, self.at) {
            Ok(self.word())
        } else {
            Err(self.fault(otherwise))
        }
    }

    /// The name of an entity, a notation or a processing instruction.
    pub fn name_without_colon(&mut self) -> Result<&'a [u8]> {
        let start = self.at;
        match self.qualified_name(Cause::ExpectedName)? {
            (name, 0) => Ok(name),
            _ => Err(Cause::BadColon.at(start)),
        }
    }

    /// A name, and the index in it of the part after the prefix.
    pub fn qualified_name(&mut self, otherwise: Cause) -> Result<(&'a [u8], usize)> {
        let start = self.at;
        let name = self.name(otherwise)?;
        let mut local = 0;
        for (index, _) in name.iter().enumerate().filter(|(_, byte)| **byte == b':') {
            if local != 0 || index == 0 || !chars::starts_name(name, index + 1) {
                return Err(Cause::BadColon.at(start));
            }
            local = index + 1;
        }
        Ok((name, local))
    }

    pub fn quote(&mut self) -> Result<u8> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.fault(Cause::ExpectedQuote));
        };
        self.at += 1;
        Ok(quote)
    }

    /// Any characters in quotes.
    pub fn literal(&mut self) -> Result<&'a [u8]> {
        let quote = self.quote()?;
        let start = self.at;
        while self.peek().ok_or(Cause::ExpectedQuote.at(start - 1))? != quote {
            self.at = chars::char_end(self.text, self.at)?;
        }
        let literal = self.since(start);
        self.at += 1;
        Ok(literal)
    }

    /// An attribute value in quotes, and whether it has anything to normalise.
    pub fn value(&mut self) -> Result<(&'a [u8], bool)> {
        self.any_value(false)
    }

    /// The same. If it `may_be_damaged`, characters that XML forbids are left for normalising to find.
    pub fn any_value(&mut self, may_be_damaged: bool) -> Result<(&'a [u8], bool)> {
        let quote = self.quote()?;
        let (start, mut raw) = (self.at, false);
        loop {
            self.at = chars::plain_end(self.text, self.at, chars::IN_VALUE);
            match self.peek() {
                Some(byte) if byte == quote => break,
                Some(b'"' | b'\'') => {}
                Some(b'&' | b'\t' | b'\n' | b'\r') => raw = true,
                Some(byte) if may_be_damaged && byte != b'<' => raw = true,
                _ => return Err(self.fault(Cause::LessThanInValue)),
            }
            self.at += 1;
        }
        let value = self.since(start);
        self.at += 1;
        Ok((value, raw))
    }

    /// The reference whose `&` is here. XML 1.1 `allows_controls`.
    pub fn reference(&mut self, allows_controls: bool) -> Result<Reference<'a>> {
        let start = self.at;
        self.at += 1;
        let is_number = self.eat(b"#");
        let word = self.word();
        let is_closed = self.eat(b";");
        if is_number {
            let control = || chars::numbered_control(word).filter(|_| allows_controls);
            chars::numbered(word)
                .or_else(control)
                .filter(|_| is_closed)
                .map(Reference::Number)
                .ok_or(Cause::BadCharacterReference.at(start))
        } else if is_closed && chars::starts_name(word, 0) {
            Ok(Reference::Entity(word))
        } else {
            Err(Cause::BareAmpersand.at(start))
        }
    }

    /// The name in the reference whose `%` is here.
    pub fn parameter_reference(&mut self) -> Result<&'a [u8]> {
        self.at += 1;
        let name = self.name(Cause::BadParameterReference)?;
        self.expect(b";", Cause::BadParameterReference)?;
        Ok(name)
    }
}

impl<'a> Reference<'a> {
    /// The character, or else the name of an entity that has to be looked up.
    pub fn resolve(self) -> core::result::Result<char, &'a [u8]> {
        match self {
            Self::Number(character) => Ok(character),
            Self::Entity(name) => chars::predefined(name).ok_or(name),
        }
    }
}
