//! Predicts the tags of small messages, in fixed memory.
//!
//! A *form* is a start tag without the values of its attributes, under the form of its parent. The
//! values of `xmlns` are part of it, so a form has the same names and namespaces wherever it comes.
//! The exact parser reads the first tag of each form. After that, comparing its bytes stands for
//! lexing it, checking it and resolving its prefixes. The form that came next last time is tried
//! first, so an envelope that repeats costs one comparison.
//!
//! Anything else is left to the exact parser, which stays the only source of errors.

mod follow;
mod learn;
#[cfg(feature = "std")]
mod shared;
mod words;

#[cfg(feature = "std")]
pub(super) use shared::read_start;
#[cfg(not(feature = "alloc"))]
pub(super) use words::advance;
#[cfg(target_os = "none")]
pub(super) use words::has_at;

use super::Sink;
use super::fault::Cause;
use super::parser::{Inside, Parser, Phase, Profile};
use super::slot::{Namespace, Slot};
use super::stack::Span;

/// The room for the text of a form, on average.
const TEXT_BYTES: usize = 32;

/// The index of a form. The first stands for the document, and so also for no form.
type Id = u16;
const DOCUMENT: Id = 0;

#[derive(Clone, Copy)]
struct Form {
    /// Its parts of the text and of the slots. The slots' spans count from the start of that text.
    text: Span,
    slots: Span,
    namespace: Namespace,
    name_len: u16,
    /// The index in the name of the part after the prefix.
    local: u16,
    is_empty: bool,
    declares: bool,
    parent: Id,
    /// The forms in it are a list.
    child: Id,
    sibling: Id,
    /// The forms that last came first in it, and next after it.
    predicted: [Id; 2],
}

impl Form {
    const NONE: Self = Self {
        text: Span::EMPTY,
        slots: Span::EMPTY,
        namespace: Namespace::NONE,
        name_len: 0,
        local: 0,
        is_empty: false,
        declares: false,
        parent: DOCUMENT,
        child: DOCUMENT,
        sibling: DOCUMENT,
        predicted: [DOCUMENT; 2],
    };
}

/// Room for `N` forms. All zero at the start, so that a `static` takes no flash.
pub(super) struct Forms<const N: usize> {
    forms: [Form; N],
    slots: [Slot; N],
    text: [[u8; TEXT_BYTES]; N],
    /// The newest form. Its text and slots are the last in use.
    newest: Id,
    /// The form of the innermost open element that has one, and the depth of that.
    open: Id,
    depth: u16,
    /// The form that has just closed in that element, if any has.
    closed: Id,
    /// How many tags have found no room.
    refused: u16,
}

impl<const N: usize> Forms<N> {
    pub const fn new() -> Self {
        const { assert!(N <= 2000, "TAGS must be at most 2000") };
        Self {
            forms: [Form::NONE; N],
            slots: [Slot::EMPTY; N],
            text: [[0; TEXT_BYTES]; N],
            newest: DOCUMENT,
            open: DOCUMENT,
            depth: 0,
            closed: DOCUMENT,
            refused: 0,
        }
    }

    #[inline(always)]
    fn form(&self, id: Id) -> &Form {
        // A mask is quicker than a check of the bounds.
        let mask = if N.is_power_of_two() {
            N - 1
        } else {
            usize::MAX
        };
        self.forms
            .get(usize::from(id) & mask)
            .unwrap_or(&Form::NONE)
    }

    /// Makes ready for a message. If the traffic has moved on from the forms that fill the room,
    /// they are forgotten.
    pub fn restart(&mut self) {
        (self.open, self.depth, self.closed) = (DOCUMENT, 0, DOCUMENT);
        if usize::from(self.refused) > 8 * N
            && let Some(document) = self.forms.first_mut()
        {
            (*document, self.newest, self.refused) = (Form::NONE, DOCUMENT, 0);
        }
    }

    /// Reads as much of `input` as is complete, and returns how much that is. It stops sooner once
    /// the exact parser has had to read `most_tags` start tags.
    pub fn read<P: Profile>(
        &mut self,
        parser: &mut Parser<P>,
        input: &[u8],
        sink: &mut dyn Sink,
        mut most_tags: usize,
    ) -> Result<usize, P::Failure> {
        let mut at = 0;
        loop {
            let is_known = usize::from(self.depth) == parser.scope.depth();
            if is_known
                && !parser.profile.must_pause()
                && parser.state.inside == Inside::Nothing
                && matches!(parser.state.phase, Phase::Prolog | Phase::Content)
            {
                let followed = self.follow(parser, input, at, sink);
                at = followed.map_err(|fault| parser.fail(input, fault))?;
            }
            if at == input.len() || parser.profile.must_pause() {
                return Ok(at);
            }
            let (depth, phase) = (parser.scope.depth(), parser.state.phase);
            let is_start_tag = parser.state.inside == Inside::Nothing
                && matches!(phase, Phase::Prolog | Phase::AfterDoctype | Phase::Content)
                && matches!(input.get(at..), Some([b'<', next, ..]) if !matches!(next, b'/' | b'!' | b'?'));
            if is_start_tag && most_tags == 0 {
                return Ok(at);
            }
            let end = match parser.step(input, at, sink) {
                Ok(end) => end,
                Err(fault) if fault.cause == Cause::Starved => return Ok(at),
                Err(fault) => return Err(parser.fail(input, fault)),
            };
            most_tags -= usize::from(is_start_tag);
            if parser.scope.depth() < usize::from(self.depth) {
                self.leave();
            } else if is_start_tag
                && depth == usize::from(self.depth)
                // A DTD may change what the tags mean.
                && phase != Phase::AfterDoctype
            {
                self.learn(parser, input.get(at..end).unwrap_or_default());
            }
            at = end;
        }
    }

    /// A tag of this form has come.
    #[inline(always)]
    fn predict_from_now(&mut self, id: Id) {
        let (before, which) = self.before();
        if let Some(form) = self.forms.get_mut(usize::from(before)) {
            form.predicted[which] = id;
        }
    }

    /// The form whose tag came last, and whether that was its end tag.
    #[inline(always)]
    fn before(&self) -> (Id, usize) {
        match self.closed {
            DOCUMENT => (self.open, 0),
            closed => (closed, 1),
        }
    }

    #[inline(always)]
    fn enter(&mut self, id: Id) {
        (self.open, self.closed) = (id, DOCUMENT);
        self.depth += 1;
    }

    #[inline(always)]
    fn leave(&mut self) {
        (self.closed, self.open) = (self.open, self.form(self.open).parent);
        self.depth -= 1;
    }
}
