//! Where the frames live: on the heap, or in arrays of a size fixed at compile time.

use crate::machine::{Kind, Machine, View};
use crate::xml::Want;

/// An open node.
pub(crate) struct Level<F> {
    pub(crate) frame: F,
    pub(crate) kind: Kind,
    /// The children that the machine wants.
    pub(crate) want: Want,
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
    /// Where the waiting groups live.
    type List<T>: List<Item = T>;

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
    type List<T> = alloc::vec::Vec<T>;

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

/// Room for `DEPTH` elements, and for `GROUPS` that wait. The tokenizer refuses more elements before
/// the machine hears of them, so no index is out of range; if one were, it would get a wrong frame
/// rather than a panic, which firmware must have no path to.
pub(crate) struct FixedStack<F, const DEPTH: usize, const GROUPS: usize> {
    /// The frame above the document, the document's, and one more because a leaf needs its own.
    pub(crate) first: [Level<F>; 3],
    pub(crate) rest: [Level<F>; DEPTH],
}

impl<M: Machine, const DEPTH: usize, const GROUPS: usize> Stack<M>
    for FixedStack<M::Frame, DEPTH, GROUPS>
{
    type List<T> = Array<T, GROUPS>;

    fn reserve(&mut self, _: &M, _: usize) {}

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn level(&self, index: usize) -> &Level<M::Frame> {
        debug_assert!(index < 3 + DEPTH);
        let level = self.rest.get(index.wrapping_sub(3));
        level.unwrap_or(&self.first[index.min(2)])
    }

    #[inline]
    fn pair(&mut self, index: usize) -> (&mut Level<M::Frame>, &mut Level<M::Frame>) {
        debug_assert!((1..3 + DEPTH).contains(&index));
        let [above, document, third] = &mut self.first;
        match self.rest.get_mut(..index.wrapping_sub(2)) {
            Some([.., parent, level]) => (parent, level),
            Some([level]) => (third, level),
            Some([]) => (document, third),
            None => (above, document),
        }
    }
}

/// A vector, or an array in its place.
pub(crate) trait List {
    type Item;
    const EMPTY: Self;
    /// Whether its run may allocate.
    #[cfg(feature = "alloc")]
    const HAS_HEAP: bool = false;

    fn len(&self) -> usize;
    fn get(&self, index: usize) -> Option<&Self::Item>;
    fn get_mut(&mut self, index: usize) -> Option<&mut Self::Item>;
    /// The caller sees to it that there is room.
    fn push(&mut self, item: Self::Item);
    fn remove(&mut self, index: usize) -> Option<Self::Item>;
    fn clear(&mut self);
}

#[cfg(feature = "alloc")]
impl<T> List for alloc::vec::Vec<T> {
    type Item = T;
    const EMPTY: Self = Self::new();
    const HAS_HEAP: bool = true;

    #[inline(always)]
    fn len(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Option<&T> {
        self.as_slice().get(index)
    }

    #[inline(always)]
    fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.as_mut_slice().get_mut(index)
    }

    #[inline(always)]
    fn push(&mut self, item: T) {
        self.push(item);
    }

    #[inline]
    fn remove(&mut self, index: usize) -> Option<T> {
        match index + 1 == self.len() {
            true => self.pop(),
            false => Some(self.remove(index)),
        }
    }

    fn clear(&mut self) {
        self.clear();
    }
}

/// Its items come first.
pub(crate) struct Array<T, const N: usize>([Option<T>; N]);

impl<T, const N: usize> List for Array<T, N> {
    type Item = T;
    const EMPTY: Self = Self([const { None }; N]);

    #[inline]
    fn len(&self) -> usize {
        self.0.iter().position(Option::is_none).unwrap_or(N)
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index)?.as_ref()
    }

    #[inline(always)]
    fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.0.get_mut(index)?.as_mut()
    }

    fn push(&mut self, item: T) {
        if let Some(free) = self.0.iter_mut().find(|item| item.is_none()) {
            *free = Some(item);
        }
    }

    fn remove(&mut self, index: usize) -> Option<T> {
        let later = self.0.get_mut(index..)?.iter_mut().rev();
        later.fold(None, |next, item| core::mem::replace(item, next))
    }

    fn clear(&mut self) {
        self.0.iter_mut().for_each(|item| *item = None);
    }
}
