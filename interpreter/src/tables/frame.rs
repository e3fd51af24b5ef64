//! A frame whose size is known only at run time.

use std::cell::Cell;

use smallvec::SmallVec;
use xpathc_compiler::formula::{Matcher, Question};
use xpathc_compiler::plan::Plan;
use xpathc_compiler::plan::statement::WORD_BITS;
use xpathc_engine::v1::{Digits, First, Held, Length, Prefix, Search, Spaces};

/// A set of bits, in words of 64.
pub type Words = SmallVec<[u64; 2]>;

/// The state of one open node. Its cells let one interpreter serve every event, whichever of the
/// two frames that event changes.
#[derive(Debug)]
pub struct Frame {
    /// The words of its bits, and then the class for each selector.
    cells: Box<[Cell<u64>]>,
    words: usize,
    pub(super) registers: Box<[Register]>,
    pub(super) matchers: Box<[Matchers]>,
    /// As many again, if any of them needs more than XPath 1.0 has.
    pub(super) extras: Box<[Extra]>,
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        Self {
            cells: self.cells.clone(),
            words: self.words,
            registers: self.registers.clone(),
            matchers: self.matchers.clone(),
            extras: self.extras.clone(),
        }
    }

    /// The lazy DFA copies frames for each guard, so this must not allocate. Both are of one plan.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.cells.clone_from_slice(&source.cells);
        self.registers.clone_from_slice(&source.registers);
        self.matchers.copy_from_slice(&source.matchers);
        self.extras.clone_from_slice(&source.extras);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Extra {
    pub(super) held: Held,
    #[cfg(feature = "xpath3")]
    pub(super) scanners: super::xpath3::Scanners,
}

impl Extra {
    const NEW: Self = Self {
        held: Held::NEW,
        #[cfg(feature = "xpath3")]
        scanners: super::xpath3::Scanners::NEW,
    };
}

#[derive(Clone, Debug, Default)]
pub(super) struct Register {
    pub(super) number: Cell<f64>,
    pub(super) first: Cell<First>,
}

/// One matcher of each kind, of which a test of the text uses one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Matchers {
    spaces: Spaces,
    pub(super) prefix: Prefix,
    pub(super) search: Search,
    pub(super) digits: Digits,
    pub(super) length: Length,
}

impl Frame {
    pub(super) fn new(plan: &Plan) -> Self {
        let words = plan.layout.bits.len().div_ceil(WORD_BITS);
        let matchers = &plan.forest.matchers;
        let has_extras = matchers
            .iter()
            .any(|matcher| matches!(matcher.question, Question::Text | Question::Scan(_)));
        Self {
            extras: vec![Extra::NEW; if has_extras { matchers.len() } else { 0 }].into(),
            cells: vec![Cell::new(0); words + plan.layout.selectors.len()].into(),
            words,
            registers: vec![Register::default(); plan.forest.registers.len()].into(),
            matchers: vec![Matchers::NEW; plan.forest.matchers.len()].into(),
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        match &*self.cells {
            // The usual frame is not worth a call to `memset`.
            [bits, name] => _ = (bits.take(), name.take()),
            cells => cells.iter().for_each(|cell| cell.set(0)),
        }
        self.registers.fill(Register::default());
        self.matchers.fill(Matchers::NEW);
        self.extras.iter_mut().for_each(|extra| *extra = Extra::NEW);
    }

    /// Feeds the matcher with this number.
    pub(super) fn feed(&mut self, number: usize, matcher: &Matcher, needle: &[u8], piece: &[u8]) {
        let Matchers {
            spaces,
            prefix,
            search,
            digits,
            length,
        } = &mut self.matchers[number];
        let mut feed = |piece: &[u8]| match &matcher.question {
            Question::Equals(_) | Question::StartsWith(_) => prefix.feed(needle, piece),
            Question::Contains(_) => search.feed(needle, piece),
            Question::Number => digits.feed(piece),
            Question::Length => length.feed(piece),
            #[cfg(feature = "xpath3")]
            Question::Scan(scan) => self.extras[number].scanners.feed(scan, piece),
            _ => self.extras[number].held.feed(piece),
        };
        if matcher.normalized {
            spaces.feed(piece, feed)
        } else {
            feed(piece)
        }
    }

    /// Tells `word` its cells and registers.
    pub(super) fn tell(&self, word: &mut dyn FnMut(u64)) {
        self.cells.iter().for_each(|cell| word(cell.get()));
        for register in &self.registers {
            word(register.number.get().to_bits());
            word(register.first.get().to_bits());
        }
    }

    /// Whether the bit with this number in the plan's layout is set.
    pub fn bit(&self, bit: usize) -> bool {
        self.cells[bit / WORD_BITS].get() >> (bit % WORD_BITS) & 1 == 1
    }

    #[inline]
    pub(super) fn words(&self) -> &[Cell<u64>] {
        &self.cells[..self.words]
    }

    #[inline]
    pub(super) fn words_and_classes(&self) -> (&[Cell<u64>], &[Cell<u64>]) {
        self.cells.split_at(self.words)
    }
}

impl Matchers {
    const NEW: Self = Self {
        spaces: Spaces::NEW,
        prefix: Prefix::NEW,
        search: Search::NEW,
        digits: Digits::NEW,
        length: Length::NEW,
    };
}
