//! Where the frames live: on the heap, or in arrays of a size fixed at compile time.

use crate::machine::{Kind, Machine, View};
use crate::xml::Want;

/// An open node.
pub(crate) struct Level<F> {
    pub(super) frame: F,
    pub(super) kind: Kind,
    /// The children that the machine wants.
    pub(super) want: Want,
}

impl<F> Level<F> {
    pub(crate) const fn new(frame: F) -> Self {
        Self {
            frame,
            kind: Kind::Document,
            want: Want::NOTHING,
        }
    }
}

/// Levels are reused rather than dropped, so a warm stack never allocates.
pub(crate) trait Stack<M: Machine> {
    /// Makes sure that the levels up to `index` exist.
    fn reserve(&mut self, machine: &M, index: usize);

    fn level(&self, index: usize) -> &Level<M::Frame>;

    /// The levels `index - 1` and `index`.
    fn pair(&mut self, index: usize) -> (&mut Level<M::Frame>, &mut Level<M::Frame>);

    #[inline]
    fn view(&self, index: usize) -> View<'_, M::Frame> {
        let level = self.level(index);
        View {
            kind: level.kind,
            parent: &self.level(index.saturating_sub(1)).frame,
            frame: &level.frame,
        }
    }
}

#[cfg(feature = "alloc")]
impl<M: Machine> Stack<M> for alloc::vec::Vec<Level<M::Frame>> {
    #[inline(always)]
    fn reserve(&mut self, machine: &M, index: usize) {
        #[cold]
        fn grow<M: Machine>(
            levels: &mut alloc::vec::Vec<Level<M::Frame>>,
            machine: &M,
            index: usize,
        ) {
            levels.reserve(16);
            while levels.len() < index + 16 {
                levels.push(Level::new(machine.frame()));
            }
        }
        if index >= self.len() {
            grow(self, machine, index);
        }
    }

    #[inline(always)]
    fn level(&self, index: usize) -> &Level<M::Frame> {
        &self[index]
    }

    #[inline(always)]
    fn pair(&mut self, index: usize) -> (&mut Level<M::Frame>, &mut Level<M::Frame>) {
        match &mut self[..index + 1] {
            [.., parent, level] => (parent, level),
            _ => unreachable!("the frame above the document is no node's"),
        }
    }
}

/// Room for `DEPTH` elements. The tokenizer refuses more before the machine hears of them.
pub(crate) struct FixedStack<F, const DEPTH: usize> {
    /// The frame above the document, the document's, and one more because a leaf needs its own.
    pub(crate) first: [Level<F>; 3],
    pub(crate) rest: [Level<F>; DEPTH],
}

impl<M: Machine, const DEPTH: usize> Stack<M> for FixedStack<M::Frame, DEPTH> {
    fn reserve(&mut self, _: &M, _: usize) {}

    #[inline]
    fn level(&self, index: usize) -> &Level<M::Frame> {
        self.first
            .get(index)
            .unwrap_or_else(|| &self.rest[index - self.first.len()])
    }

    #[inline]
    fn pair(&mut self, index: usize) -> (&mut Level<M::Frame>, &mut Level<M::Frame>) {
        let [above, document, third] = &mut self.first;
        match index {
            1 => (above, document),
            2 => (document, third),
            _ => {
                let (outer, inner) = self.rest.split_at_mut(index - 3);
                (outer.last_mut().unwrap_or(third), &mut inner[0])
            }
        }
    }
}
