//! Tells from its first bytes what a token is.

use super::{NETCONF_END, Parser, Profile};
use crate::chars;
use crate::fault::{Cause, Result};
use crate::stack::tail;

/// What starts at some place. It is a word wide, so that a `Result` of it is returned in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Opener {
    StartTag,
    Declaration,
    Doctype,
    ByteOrderMark,
    EndTag,
    Instruction,
    Comment,
    Cdata,
    /// Any other `<!`.
    Unknown,
    /// NETCONF's, in a stream of documents.
    Delimiter,
    Character,
}

impl Opener {
    /// Whether it can only be the start of a document, if it follows a root element.
    pub fn starts_document(self) -> bool {
        matches!(
            self,
            Self::StartTag | Self::Declaration | Self::Doctype | Self::ByteOrderMark
        )
    }
}

impl<P: Profile> Parser<P> {
    pub fn opener(&self, input: &[u8], at: usize) -> Result<Opener> {
        use Opener::*;
        let rest = tail(input, at);
        let (expected, found, otherwise): (&[u8], _, _) = match rest {
            [b'<', b'/', ..] => return Ok(EndTag),
            [b'<', b'?', ..] => (b"<?xml", Declaration, Instruction),
            [b'<', b'!', b'[', ..] => (b"<![CDATA[", Cdata, Unknown),
            [b'<', b'!', b'D', ..] => (b"<!DOCTYPE", Doctype, Unknown),
            [b'<', b'!', ..] => (b"<!--", Comment, Unknown),
            [b'<'] => (b"<!", StartTag, StartTag),
            [b'<', ..] => return Ok(StartTag),
            [b']', ..] if self.profile.is_multi() => (NETCONF_END, Delimiter, Character),
            _ => (chars::BOM, ByteOrderMark, Character),
        };
        let is_found = self.sees(input, at, expected)?
            && (found != Declaration
                || chars::is_space(*rest.get(expected.len()).ok_or(Cause::Starved.at(at))?));
        Ok(if is_found { found } else { otherwise })
    }
}
