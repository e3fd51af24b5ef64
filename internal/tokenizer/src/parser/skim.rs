//! Trusted content, in which only the tags with the name of its element are looked at.

use super::{Parser, Profile, Token};
use crate::chars;
use crate::fault::{Cause, Result};
use crate::stack::tail;

impl<P: Profile> Parser<P> {
    /// A step inside `nested` elements with the name of the innermost one. Gives `None` for what
    /// is read as usual: comments, CDATA sections, instructions, and the end tag that is sought.
    pub(super) fn skim(&mut self, input: &[u8], at: usize, nested: usize) -> Result<Option<usize>> {
        let name_start = match tail(input, at) {
            [b'<', b'!' | b'?', ..] => return Ok(None),
            [b'<'] => return Err(Cause::Starved.at(at)),
            [b'<', b'/', ..] => at + 2,
            [b'<', ..] => at + 1,
            text => {
                return Ok(Some(
                    at + text.iter().take_while(|&&byte| byte != b'<').count(),
                ));
            }
        };
        let name = self.scope.innermost().unwrap_or_default();
        let is_same_name = match tail(input, name_start).strip_prefix(name) {
            Some([next, ..]) => next.is_ascii() && !chars::is_ascii_name(*next),
            _ if name.starts_with(tail(input, name_start)) => {
                // Waits for the whole tag, or a long name in small pieces would take quadratic time.
                return self.through(input, at, 1, Token::Tag).map(|_| None);
            }
            _ => false,
        };
        let is_end_tag = name_start == at + 2;
        if !is_same_name {
            return Ok(Some(name_start));
        } else if is_end_tag && nested == 0 {
            self.profile.set_skimming(None);
            return Ok(None);
        }
        let text = self.through(input, at, 1, Token::Tag)?;
        let nested = if is_end_tag {
            nested - 1
        } else {
            nested + usize::from(!text.ends_with(b"/>"))
        };
        self.profile.set_skimming(Some(nested));
        Ok(Some(text.len()))
    }
}
