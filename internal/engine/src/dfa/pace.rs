//! Decides when the DFA is worth trying.
//!
//! Learning an element costs several times what the general path takes for it, and a document whose
//! markup never repeats would never pay that back. So the DFA works on credit, which is counted in bytes
//! that the general path reads in the same time. It earns credit by reading, and is allowed a small share
//! of all other input. Without credit it rests until that share has made up the debt.

/// A fresh run reads this much before it learns anything, since a short input repays nothing.
#[cfg(feature = "alloc")]
const WARM_UP: u64 = 16 << 10;
const FIRST_CREDIT: i64 = 128 << 10;
const MOST_CREDIT: i64 = 4 << 20;
/// In the first so many bytes, the allowance is a half of the input. Then it is one part in 32.
const YOUTH: u64 = 2 << 20;

/// The cost of finding the state that a run is in, and of rehearsing one edge.
const ENTRY: i64 = 100;
const EDGE: i64 = 300;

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
        is_reckless: false,
    };

    #[cfg(feature = "alloc")]
    pub const NEVER: Self = Self {
        resumes_at: u64::MAX,
        ..Self::EAGER
    };

    #[cfg(feature = "alloc")]
    pub const fn new(is_reckless: bool) -> Self {
        Self {
            resumes_at: if is_reckless { 0 } else { WARM_UP },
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
            self.resumes_at = offset + self.resumes_at.saturating_sub(self.paid_until.max(offset));
        }
        self.paid_until = offset;
    }

    /// The allowance is the input, shifted right by this.
    fn share(&self) -> u32 {
        if self.age < YOUTH { 1 } else { 5 }
    }

    pub(super) fn is_reckless(&self) -> bool {
        self.is_reckless
    }

    pub(super) fn may_learn(&self) -> bool {
        self.debt < FIRST_CREDIT || self.is_reckless
    }

    /// The loop has read `whole` bytes of whole elements, and `wasted` more.
    pub(super) fn has_read(&mut self, whole: usize, wasted: usize) {
        self.debt += (wasted as i64 - whole as i64) / 2;
    }

    pub(super) fn has_rehearsed(&mut self, edges: usize) {
        self.debt += (edges as i64 + 1) * EDGE;
    }

    /// One try is over. The next cannot be of use before `offset`.
    pub(super) fn rest_until(&mut self, offset: u64) {
        self.debt += ENTRY;
        let excess = if self.may_learn() {
            0
        } else {
            self.debt - FIRST_CREDIT + 64 * EDGE
        };
        self.resumes_at = offset + ((excess as u64) << self.share());
    }
}
