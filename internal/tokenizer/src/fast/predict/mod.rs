//! Reads markup that repeats itself by comparing it with what came before.
//!
//! Records leave nothing to skip, but each is spelt much like the last. So a start tag is lexed,
//! checked, resolved and shown to the sink once, and remembered as the text between its values.
//! When the same text comes while the sink is in the same state, one comparison replaces all that,
//! and the sink's [`Move`] is already known. Yinan Li and others speculate on the order of JSON's
//! fields in this way, in "Mison: A Fast JSON Parser for Data Analytics".
//!
//! Whole elements are read onto a [`Tape`], which the sink then takes in one go. Nothing opens in
//! the parser or in the sink meanwhile, so there is nothing to undo at a surprise: the elements
//! that are still open are left to the walk.

#![allow(missing_docs)]

mod follow;
mod steps;
mod tape;

use alloc::vec::Vec;

use super::skip::is_clear_of_limits;
use crate::Tag;
use crate::heap::Heap;
use crate::parser::Parser;
use follow::{Follow, Progress, Stop};
pub use steps::Tested;
use steps::{Key, Steps};
pub use tape::{Entry, Tape, Text, Texts};

/// One small document should not pay for learning.
const CALLS_BEFORE_LEARNING: u8 = 24;
const MOST_BINDINGS: usize = 64;
/// For all the sets of bindings that are told apart.
const MOST_BINDING_BYTES: usize = 16 << 10;

/// The sink's own number for a state that it can be in between the children of an element.
pub type State = u8;

/// What an element does to a sink. Its end has to bring back the state before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Move {
    /// The state between its children.
    pub inside: State,
    /// Under which number the element goes on the tape, if it does.
    pub number: Option<u16>,
    /// Whether its string value goes there too.
    pub takes_text: bool,
}

/// What `tag` does in a state, or `None` if the sink has to hear of it in the usual way.
pub(crate) type Judge<'a> = dyn FnMut(State, &Tag<'_>) -> Option<Move> + 'a;

/// What has been learnt of one document, for one sink.
#[derive(Default)]
pub struct Memo {
    steps: Steps,
    pub tape: Tape,
    /// Each set of namespace bindings that has been in scope, and a byte that no text has.
    bindings: Vec<u8>,
    /// The number of the set in scope, and how often the bindings had changed by then.
    in_scope: Option<(Option<u8>, u64)>,
    /// The offsets of the tags that are known to be left to the walk, the next one last.
    obstacles: Vec<u64>,
    calls: u8,
}

impl Memo {
    /// A memo for a sink whose moves depend on no values but those that are `tested`.
    pub fn new(tested: Vec<Tested>) -> Self {
        Self {
            steps: Steps::new(tested),
            ..Self::default()
        }
    }

    /// Forgets what it has learnt, which another document's DTD may overrule.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.bindings.clear();
        self.obstacles.clear();
        (self.in_scope, self.calls) = (None, 0);
    }

    /// The number of the namespace bindings in scope.
    #[inline]
    fn scope(&mut self, parser: &Parser<Heap>) -> Option<u8> {
        let changes = parser.scope.prefixes.changes;
        match self.in_scope {
            Some((number, known)) if known == changes => number,
            _ => {
                let number = self.number_bindings(parser);
                self.in_scope.insert((number, changes)).0
            }
        }
    }

    fn number_bindings(&mut self, parser: &Parser<Heap>) -> Option<u8> {
        const END: u8 = 0xFF;
        let (scope, known) = (&parser.scope, self.bindings.len());
        let mut sizes = scope.bindings.iter().map(|one| one.uri.end - one.prefix);
        if sizes.len() > MOST_BINDINGS || sizes.any(|size| size > u8::MAX.into()) {
            return None;
        }
        for binding in &*scope.bindings {
            for part in [binding.prefix(&scope.arena), binding.uri.of(&scope.arena)] {
                self.bindings.extend_from_slice(part);
                self.bindings.push(0);
            }
        }
        let new = &self.bindings[known..];
        let mut sets = self.bindings.split(|&byte| byte == END).enumerate();
        let (number, set) = sets.find(|&(_, set)| set == new)?;
        let number = u8::try_from(number).ok();
        if !core::ptr::eq(set, new) {
            self.bindings.truncate(known);
        } else if number.is_some() && known < MOST_BINDING_BYTES {
            self.bindings.push(END);
        } else {
            self.bindings.truncate(known);
            return None;
        }
        number
    }
}

/// The input from a start tag on, which a sink may read by prediction.
pub struct Ahead<'a> {
    pub(super) parser: &'a mut Parser<Heap>,
    /// From the start of the index on.
    pub(super) input: &'a [u8],
    /// The offset of that in the document.
    pub(super) base: u64,
    pub(super) marks: &'a [u16],
    pub(super) has_carriage_returns: bool,
    /// Whether the input goes on beyond the index.
    pub(super) has_more: bool,
    /// The first mark that is not read.
    pub(super) next: usize,
    /// How far the input is read.
    pub(super) at: usize,
    /// The index ends within the next element, so a new one should start here.
    pub(super) needs_index: bool,
}

impl<'a> Ahead<'a> {
    /// Whether it is worth asking the sink for its state.
    #[inline]
    pub fn is_promising(&self, memo: &mut Memo) -> bool {
        let offset = self.base + self.at as u64;
        while memo.obstacles.pop_if(|next| *next < offset).is_some() {}
        memo.calls = memo.calls.saturating_add(1);
        memo.calls > CALLS_BEFORE_LEARNING
            && memo.obstacles.last() != Some(&offset)
            && is_clear_of_limits(self.parser)
    }

    /// Reads as many whole elements as it can onto the memo's tape, for a sink in `state`.
    pub fn read(&mut self, memo: &mut Memo, state: State, judge: &mut Judge<'_>) {
        memo.tape.clear();
        let Some(scope) = memo.scope(self.parser) else {
            return;
        };
        let marks = match memo.obstacles.last() {
            Some(&offset) => {
                let is_before = |&mark: &u16| self.base + u64::from(mark) < offset;
                &self.marks[..self.next + self.marks[self.next..].partition_point(is_before)]
            }
            None => self.marks,
        };
        let may_grow = self.has_more && marks.len() == self.marks.len();
        let mut progress = Progress::new(self.next, self.at);
        let obstacle = loop {
            let stop = self.parser.profile.engine.run(Follow {
                heap: &self.parser.profile,
                steps: &memo.steps,
                tape: &mut memo.tape,
                input: self.input,
                marks,
                has_carriage_returns: self.has_carriage_returns,
                may_grow,
                key: Key::new(scope, state),
                progress: &mut progress,
            });
            (self.next, self.at) = (progress.next, progress.at);
            // An element that starts early and does not fit this index would not fit the next.
            let is_late = marks
                .last()
                .is_some_and(|&last| self.at > usize::from(last) / 4);
            match stop {
                Stop::NoMoreMarks | Stop::FewMarks if may_grow && is_late => {
                    return self.needs_index = true;
                }
                Stop::NoMoreMarks | Stop::FewMarks => break None,
                Stop::Unknown(mark, key)
                    if let tag = &self.input[mark.into()..]
                        && memo.steps.learn(self.parser, tag, key, judge).is_some() => {}
                Stop::Unknown(mark, _) | Stop::Obstacle(mark) => break Some(mark),
            }
        };
        let innermost_first = obstacle.into_iter().chain(progress.open().rev());
        memo.obstacles
            .extend(innermost_first.map(|mark| self.base + u64::from(mark)));
    }

    /// What the places on the tape refer to.
    pub fn texts<'t>(&self, tape: &'t Tape) -> Texts<'t>
    where
        'a: 't,
    {
        tape.texts(self.input, self.base)
    }
}
