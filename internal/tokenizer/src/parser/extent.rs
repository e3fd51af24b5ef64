//! Finds where a token ends, looking at each byte once however the input is cut.
//!
//! A token is parsed only when it is complete. That is what makes errors independent of the cuts.

use crate::chars;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// A few bytes of lookahead: any further byte may settle it.
    Lookahead,
    /// A reference or a target: it runs through the first byte that cannot be in one.
    Word,
    /// A tag: it runs through `>` outside quotes. Any `<` ends it too, as an error.
    Tag,
    /// A part of the DOCTYPE: it runs through `>` or `[` outside quotes.
    Declaration,
}

/// A search for the end of a token, which can be continued in the next piece of input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    token: Token,
    /// The open quote, or zero.
    quote: u8,
}

impl Extent {
    pub const LOOKAHEAD: Self = Self::new(Token::Lookahead);

    pub const fn new(token: Token) -> Self {
        Self { token, quote: 0 }
    }

    /// How many of `bytes` complete the token, if they do.
    pub fn find(&mut self, bytes: &[u8]) -> Option<usize> {
        let last = match self.token {
            Token::Lookahead => (!bytes.is_empty()).then_some(0),
            Token::Word => bytes
                .iter()
                .position(|&byte| byte.is_ascii() && !chars::is_ascii_name(byte) && byte != b'#'),
            Token::Tag | Token::Declaration => {
                bytes.iter().position(|&byte| self.ends_markup(byte))
            }
        };
        last.map(|last| last + 1)
    }

    #[inline]
    fn ends_markup(&mut self, byte: u8) -> bool {
        match byte {
            b'"' | b'\'' if self.quote == 0 => self.quote = byte,
            b'"' | b'\'' if self.quote == byte => self.quote = 0,
            b'>' => return self.quote == 0,
            b'<' => return self.quote == 0 || self.token == Token::Tag,
            b'[' => return self.quote == 0 && self.token == Token::Declaration,
            _ => {}
        }
        false
    }
}
