//! Goes on after a bad document among several, at the next XML declaration.
//!
//! A document that is cut short is found out only at the declaration of the next. So each declaration is
//! fed by itself, and if that is what fails, it is fed again as the start of a new document.

use alloc::{format, string::String, string::ToString, vec::Vec};

use memchr::memmem;

use super::{Emit, Failure, Job, Reading};
use crate::Error;
use crate::api::input::{Source, WINDOW};
use crate::xml::{Callback, Position};

const OPENING: &[u8] = b"<?xml";
const LONGEST_DECLARATION: usize = 256;

/// The length of what `bytes` start with, and whether that is a declaration. It is `None` where only more
/// bytes can tell, unless the input `has_ended`.
fn next_part(bytes: &[u8], has_ended: bool) -> Option<(usize, bool)> {
    let head = &bytes[..bytes.len().min(LONGEST_DECLARATION)];
    let may_be_declaration = match head.split_at_checked(OPENING.len()) {
        Some((opening, rest)) => {
            opening == OPENING && rest.first().is_none_or(u8::is_ascii_whitespace)
        }
        None => OPENING.starts_with(head),
    };
    match memchr::memchr(b'>', head) {
        _ if bytes.is_empty() => None,
        Some(end) if may_be_declaration => Some((end + 1, true)),
        None if may_be_declaration && head.len() < LONGEST_DECLARATION && !has_ended => None,
        _ => {
            let mut ends = bytes.len().saturating_sub(OPENING.len()).max(1)..bytes.len();
            let next = memmem::find(&bytes[1..], OPENING).map(|at| at + 1);
            let next = next.or_else(|| ends.find(|&at| OPENING.starts_with(&bytes[at..])));
            Some((next.unwrap_or(bytes.len()), false))
        }
    }
}

/// The fault in the input, if `read` has one.
fn fault_of(read: Result<(), Failure>) -> Result<Option<Error>, Failure> {
    match read {
        Err(Failure::Input(error)) => Ok(Some(error)),
        other => other.and(Ok(None)),
    }
}

impl<J: Job> Reading<'_, J> {
    /// Reads all of `source`, and has `tell` hear of each fault and of what was passed over for it.
    pub(super) fn read_resuming(
        &mut self,
        source: &mut dyn Source,
        emit: Emit<'_, J::Batch>,
        tell: &Callback<String>,
    ) -> Result<(), Failure> {
        let (mut unread, mut position) = (Vec::new(), Position::START);
        let (mut fault, mut has_ended) = (None, false);
        while !has_ended && !self.job.has_enough() {
            let read = source.next(WINDOW, &mut |bytes| unread.extend_from_slice(bytes));
            has_ended = !read.map_err(Failure::Input)?;
            let mut rest = &unread[..];
            while let Some((len, is_declaration)) = next_part(rest, has_ended) {
                let part;
                (part, rest) = rest.split_at(len);
                if fault.is_none() {
                    fault = fault_of(self.feed(part, emit))?;
                }
                if let Some(earlier) = fault.take_if(|_| is_declaration) {
                    self.engine.abandon();
                    self.engine.jump(position);
                    fault = fault_of(self.feed(part, emit))?;
                    // A declaration that is bad itself fails in the same way again.
                    if fault.as_ref().map(Error::to_string) != Some(earlier.to_string()) {
                        let line = position.line();
                        tell.tell(&format!(
                            "{earlier}; going on with the document on line {line}"
                        ));
                    }
                }
                position = position.after(part);
            }
            unread.drain(..unread.len() - rest.len());
            self.flush(emit)?;
        }
        if let Some(fault) = fault {
            let line = position.line();
            tell.tell(&format!(
                "{fault}; no XML declaration follows, so the rest up to line {line} is passed over"
            ));
        } else if let Some(fault) = fault_of(self.finish(emit))? {
            tell.tell(&fault.to_string());
        }
        Ok(())
    }
}
