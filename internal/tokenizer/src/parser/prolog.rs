//! What surrounds the root element: byte order mark, XML declaration, DOCTYPE and white space.

use super::cursor::Cursor;
use super::{Opener, Parser, Phase, Profile, Token};
use crate::fault::{Cause, Result, heed};
use crate::position::Position;
use crate::slot::same;
use crate::stack::{part, tail};
use crate::{Sink, chars};

/// What NETCONF 1.0 puts after each message.
pub const NETCONF_END: &[u8] = b"]]>]]>";

impl<P: Profile> Parser<P> {
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn begin_document(
        &mut self,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        if self.profile.is_multi() {
            match input.get(at) {
                Some(&byte) if chars::is_space(byte) => return Ok(at + 1),
                Some(b'#') => {
                    return (self.profile.found_chunk().and(Ok(at + 1)))
                        .map_err(|cause| cause.at(at));
                }
                _ => {}
            }
        }
        if P::detect_utf16(self, input, at)? {
            return Ok(at);
        }
        self.state.after_bom = self.opener(input, at)? == Opener::ByteOrderMark;
        self.state.phase = Phase::Head;
        let offset = self.state.offset(at);
        self.profile.begin_document(offset);
        if self.profile.counts_anew() {
            self.state.position = Position {
                offset,
                ..Position::START
            };
        }
        self.state.want = heed(sink.start_document(offset as u64), at)?;
        if !self.state.after_bom {
            return Ok(at);
        }
        // The mark takes bytes, but no column.
        self.locate(input, at);
        self.state.position.offset = self.state.offset(at + chars::BOM.len());
        Ok(at + chars::BOM.len())
    }

    /// A step before or after the root element.
    pub(super) fn outside_root(
        &mut self,
        input: &[u8],
        at: usize,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        let (phase, opener) = (self.state.phase, self.opener(input, at)?);
        if phase == Phase::Head {
            let end = if opener == Opener::Declaration {
                self.state.after_delimiter = false;
                self.xml_declaration(input, at)?
            } else {
                at
            };
            self.state.phase = Phase::Prolog;
            return Ok(end);
        }
        let end = chars::space_end(input, at);
        if end > at {
            return Ok(end);
        }
        let is_multi = self.profile.is_multi();
        let is_utf16 = is_multi && matches!(input.get(at), Some(0xFE | 0xFF));
        if phase == Phase::Epilog
            && (opener.starts_document() || opener == Opener::Delimiter || is_utf16)
        {
            if !is_multi {
                return Err(Cause::SecondDocument.at(at));
            }
            heed(sink.end_document(self.start_offset(at)), at)?;
            return Ok(self.pass_between(opener, at));
        }
        match opener {
            Opener::Doctype if phase == Phase::Prolog => {
                if !P::READS_DOCTYPE {
                    return Err(Cause::NoDoctype.at(at));
                }
                self.profile.set_in_doctype(true);
                return self
                    .doctype(input, at)
                    .inspect(|_| self.profile.set_in_doctype(false));
            }
            Opener::StartTag => {
                self.state.set_mark(self.start_offset(at));
                P::end_prolog(self).map_err(|fault| fault.after(at))?;
            }
            Opener::ByteOrderMark => return Err(Cause::LateByteOrderMark.at(at)),
            Opener::Delimiter | Opener::Character => {
                return chars::char_end(input, at).and(Err(Cause::OutsideRoot.at(at)));
            }
            _ => {}
        }
        self.begin_markup(opener, input, at, sink)
    }

    /// Goes on with another document, which starts with the `opener` at `at` or else after it.
    pub fn pass_between(&mut self, opener: Opener, at: usize) -> usize {
        let is_delimiter = opener == Opener::Delimiter;
        (self.state.phase, self.state.after_delimiter) = (Phase::Start, is_delimiter);
        if !is_delimiter {
            return at;
        }
        self.profile.delimited();
        at + NETCONF_END.len()
    }

    pub fn xml_declaration(&mut self, input: &[u8], at: usize) -> Result<usize> {
        // Most declarations are this one, and a small message should not pay to parse it.
        const USUAL: &[u8] = br#"<?xml version="1.0" encoding="UTF-8"?>"#;
        if P::TAKES_SHORTCUTS
            && let Some(found) = input.get(at..at + USUAL.len())
            && found.len() <= self.profile.max_token()
            && (found == USUAL || found == br#"<?xml version="1.0" encoding="utf-8"?>"#)
            && self
                .profile
                .declare_encoding(b"utf-8", self.state.after_bom)
                .is_ok()
        {
            return Ok(at + USUAL.len());
        }
        let mut cursor = Cursor::new(self.through(input, at, 2, Token::Tag)?, at + b"<?xml".len());
        let version = cursor.setting(b"version", is_version)?;
        self.profile
            .declare_version(version.ok_or(Cause::BadDeclaration.at(cursor.at))?);
        let encoding = cursor.setting(b"encoding", is_encoding_name)?;
        let encoding_end = cursor.at - 1;
        if cursor.setting(b"standalone", |value| {
            same(value, b"yes") || same(value, b"no")
        })? == Some(b"yes")
        {
            self.profile.declare_standalone();
        }
        cursor.spaces();
        cursor.expect(b"?>", Cause::BadDeclaration)?;
        if let Some(name) = encoding {
            let declared = self.profile.declare_encoding(name, self.state.after_bom);
            declared.map_err(|fault| fault.after(encoding_end - name.len()))?;
        }
        Ok(cursor.at)
    }

    /// The DOCTYPE up to its internal subset, or all of it if there is none.
    fn doctype(&mut self, input: &[u8], at: usize) -> Result<usize> {
        let mut cursor = Cursor::new(
            self.through(input, at, 2, Token::Declaration)?,
            at + b"<!DOCTYPE".len(),
        );
        cursor.space()?;
        let ((root, _), mut subset) = (cursor.qualified_name(Cause::ExpectedName)?, None);
        if cursor.spaces() && !matches!(cursor.peek(), Some(b'[' | b'>')) {
            subset = Some(cursor.external_id(false)?);
            cursor.spaces();
        }
        let declared = self.profile.declare_doctype(root, subset);
        declared.map_err(|fault| fault.after(at))?;
        self.state.phase = if cursor.eat(b"[") {
            Phase::Subset
        } else {
            cursor.close()?;
            Phase::AfterDoctype
        };
        Ok(cursor.at)
    }

    /// A step in the rest of the DOCTYPE.
    pub(super) fn subset(&mut self, input: &[u8], at: usize, sink: &mut dyn Sink) -> Result<usize> {
        match tail(input, at) {
            [byte, ..] if chars::is_space(*byte) => Ok(chars::space_end(input, at)),
            [byte, ..] if self.state.phase == Phase::AfterSubset => {
                self.state.phase = Phase::AfterDoctype;
                if *byte == b'>' {
                    Ok(at + 1)
                } else {
                    Err(Cause::ExpectedClose.at(at))
                }
            }
            [b']', ..] if self.profile.expanding().is_none() => {
                self.state.phase = Phase::AfterSubset;
                Ok(at + 1)
            }
            [b'%', ..] => {
                let mut cursor = Cursor::new(self.through(input, at, 1, Token::Word)?, at);
                let name = cursor.parameter_reference()?;
                P::expand_in_subset(self, name, self.start_offset(at), sink)
                    .map_err(|fault| fault.after(at + 1))?;
                P::place_repairs(self, input, at);
                Ok(cursor.at)
            }
            [b'<'] | [b'<', b'!'] => Err(Cause::Starved.at(at)),
            [b'<', b'?', ..] | [b'<', b'!', b'-', ..] => {
                self.begin_markup(self.opener(input, at)?, input, at, sink)
            }
            [b'<', b'!', ..] => {
                let text = self.through(input, at, 2, Token::Declaration)?;
                self.declaration(part(text, at, text.len()))
                    .map_err(|fault| fault.after(at))?;
                Ok(text.len())
            }
            _ => Err(Cause::BadDtd.at(at)),
        }
    }
}

impl<'a> Cursor<'a> {
    /// The value of ` name="value"` in an XML or text declaration, if that comes next.
    pub fn setting(
        &mut self,
        name: &[u8],
        is_valid: fn(&[u8]) -> bool,
    ) -> Result<Option<&'a [u8]>> {
        let start = self.at;
        if !(self.spaces() && self.eat(name)) {
            self.at = start;
            return Ok(None);
        }
        self.equals()?;
        let quote = self.at;
        let value = self.literal()?;
        if is_valid(value) {
            Ok(Some(value))
        } else {
            Err(Cause::BadDeclaration.at(quote + 1))
        }
    }
}

pub(crate) fn is_version(value: &[u8]) -> bool {
    matches!(value, [b'1', b'.', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
}

pub(crate) fn is_encoding_name(value: &[u8]) -> bool {
    value.first().is_some_and(u8::is_ascii_alphabetic)
        && value
            .iter()
            .all(|&byte| chars::is_ascii_name(byte) && byte != b':')
}
