//! Decides when the DFA is worth trying.
//!
//! The DFA is not always the faster path. Where a query wants little of a document, the tokenizer skips
//! the rest in a tighter loop. And learning an element costs several times what the general path takes for
//! it, which markup that never repeats would never pay back. So the DFA works on credit, which is counted
//! in bytes that the general path reads in the same time. It earns credit for each action and each
//! guard, and pays for each byte and for each edge that it learns. It is also allowed a small share of
//! all input. Without credit it rests until that share has made up the debt.

use super::memory::Berth;

const FIRST_CREDIT: i64 = 128 << 10;
/// What each document adds, since the general path is slow to set up for a message.
const PER_DOCUMENT: i64 = 256;
const MOST_CREDIT: i64 = 4 << 20;
/// Rows nearly always gain in the end, so their allowance is a half of the first so many bytes.
const YOUTH: u64 = 2 << 20;

/// The cost of finding the state that a run is in, and of rehearsing one edge.
const ENTRY: i64 = 200;
const EDGE: i64 = 300;
/// Within a copy the general path copies too, so there an action is worth this much, whatever the job.
const BYTES_IN_A_COPY: u16 = 80;

/// What one kind of job may gain from the DFA. The figures are about where the two paths break even on
/// the documents of `benches/compare`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Worth {
    /// How many bytes can be skipped in the time that the DFA saves on one action or guard.
    bytes: u16,
    /// The allowance is the input, shifted right by this.
    share: u8,
    is_for_rows: bool,
}

impl Worth {
    pub const ROWS: Self = Self {
        bytes: 200,
        share: 6,
        is_for_rows: true,
    };
}

#[cfg(feature = "alloc")]
impl Worth {
    pub const COUNT: Self = Self {
        bytes: 40,
        share: 10,
        is_for_rows: false,
    };
    pub const TEXT: Self = Self {
        bytes: 60,
        ..Self::COUNT
    };

    /// The same, for a machine that is run from tables.
    pub fn interpreted(self) -> Self {
        Self {
            bytes: self.bytes / 2 + 200,
            share: self.share.min(7),
            ..self
        }
    }

    /// How much a fresh run reads before it learns anything, since a short input repays nothing. Each
    /// message takes a part of that off.
    const fn warm_up(self) -> u64 {
        if self.is_for_rows {
            32 << 10
        } else {
            32 << 10 << self.share
        }
    }
}

/// All zero bytes at the start.
#[derive(Debug)]
pub(crate) struct Pace {
    /// The offset from which the DFA may be tried again.
    resumes_at: u64,
    /// The offset up to which the allowance has been added, and how many bytes that makes in all inputs.
    paid_until: u64,
    age: u64,
    /// What it has spent beyond the first credit.
    debt: i64,
    /// Vacant where the general path is the exact parser, which is always slower.
    worth: Berth<Worth>,
    /// For tests: it is tried everywhere, whatever that costs.
    is_reckless: bool,
}

impl Pace {
    /// It tries the very first element.
    pub const EAGER: Self = Self {
        resumes_at: 0,
        paid_until: 0,
        age: 0,
        debt: 0,
        worth: Berth::Vacant,
        is_reckless: false,
    };

    #[cfg(feature = "alloc")]
    pub const NEVER: Self = Self {
        resumes_at: u64::MAX,
        ..Self::EAGER
    };

    #[cfg(feature = "alloc")]
    pub const fn new(worth: Worth, is_reckless: bool) -> Self {
        Self {
            worth: Berth::Taken(worth),
            resumes_at: if is_reckless { 0 } else { worth.warm_up() },
            is_reckless,
            ..Self::EAGER
        }
    }

    #[inline(always)]
    pub fn is_due(&self, offset: u64) -> bool {
        offset >= self.resumes_at
    }

    /// Adds the allowance for the input up to `offset`.
    #[inline]
    pub fn reach(&mut self, offset: u64) {
        let passed = offset.saturating_sub(self.paid_until);
        let allowance = (passed >> self.share()).min(MOST_CREDIT as u64);
        self.debt = (self.debt - allowance as i64).max(-MOST_CREDIT);
        (self.paid_until, self.age) = (offset, self.age + passed);
    }

    /// A document starts at `offset`, which is less than before if it is in a new input.
    #[inline]
    pub fn start_document(&mut self, offset: u64) {
        if self.resumes_at != u64::MAX {
            let left = self.resumes_at.saturating_sub(self.paid_until.max(offset));
            self.resumes_at = offset + left.saturating_sub((PER_DOCUMENT as u64) << self.share());
            self.debt = (self.debt - PER_DOCUMENT).max(-MOST_CREDIT);
        }
        self.paid_until = offset;
    }

    /// The allowance is the input, shifted right by this.
    fn share(&self) -> u32 {
        // A router is as sure to gain as rows are.
        let worth = self.worth.get().unwrap_or(&Worth::ROWS);
        if worth.is_for_rows && self.age < YOUTH {
            1
        } else {
            worth.share.into()
        }
    }

    pub(super) fn is_reckless(&self) -> bool {
        self.is_reckless
    }

    pub(super) fn has_credit(&self) -> bool {
        self.debt < FIRST_CREDIT || self.is_reckless
    }

    /// The loop has read `whole` bytes of whole elements with so many `actions` and guards, and `wasted` bytes more.
    /// Those do not count for a whole message, which also spares the general path its setting up.
    pub(super) fn has_read(
        &mut self,
        whole: usize,
        actions: Option<usize>,
        wasted: usize,
        is_copied: bool,
    ) {
        let (whole, worth) = (whole as i64, self.worth.get().zip(actions));
        let gain = worth.map_or(whole, |(worth, actions)| {
            let bytes = if is_copied {
                BYTES_IN_A_COPY
            } else {
                worth.bytes
            };
            i64::from(bytes) * actions as i64 - whole
        });
        // Where the DFA loses, the markup is mostly irregular too, and that doubles the loss.
        self.debt += wasted as i64 - gain.min(whole).min(2 * gain);
    }

    pub(super) fn has_rehearsed(&mut self, edges: usize) {
        self.debt += (edges as i64 + 1) * EDGE;
    }

    /// One try is over. The next cannot be of use before `offset`.
    pub(super) fn rest_until(&mut self, offset: u64) {
        self.debt += ENTRY;
        let excess = if self.has_credit() {
            0
        } else {
            self.debt - FIRST_CREDIT + 64 * EDGE
        };
        self.resumes_at = offset + ((excess as u64) << self.share());
    }
}
