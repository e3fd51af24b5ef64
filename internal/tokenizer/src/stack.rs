//! One stack type over either an array or a vector, so that the parser needs no allocator.

use core::ops::{Deref, DerefMut};

/// An index into a tag or a stack. Without an allocator both are small, and so is RAM.
#[cfg(feature = "alloc")]
pub(super) type Index = u32;
#[cfg(not(feature = "alloc"))]
pub(super) type Index = u16;

/// The most items that a stack holds, so that every [`Index`] fits.
#[cfg(feature = "alloc")]
pub(super) const MAX_LEN: usize = Index::MAX as usize / 2;

/// Initialised room for items.
pub(super) trait Room: AsRef<[Self::Item]> + AsMut<[Self::Item]> {
    type Item: Copy;

    /// Tries to make room for `len` items in all.
    fn grow(&mut self, len: usize) -> Option<()>;
}

impl<T: Copy, const N: usize> Room for [T; N] {
    type Item = T;

    fn grow(&mut self, _: usize) -> Option<()> {
        None
    }
}

#[cfg(feature = "alloc")]
impl<T: Copy + Default> Room for alloc::vec::Vec<T> {
    type Item = T;

    #[cold]
    fn grow(&mut self, len: usize) -> Option<()> {
        // The slack lets the fast path store and load whole vectors past the top.
        let roomy = len + 1024 / size_of::<T>();
        (len <= MAX_LEN).then(|| self.resize(roomy.min(MAX_LEN), T::default()))
    }
}

/// The first `len` items of `room`. Pushing gives `None` when no more fit.
#[derive(Default)]
pub(super) struct Stack<R> {
    pub room: R,
    pub len: usize,
}

impl<R: Room> Stack<R> {
    pub const fn new(room: R) -> Self {
        Self { room, len: 0 }
    }

    #[inline]
    pub fn push(&mut self, item: R::Item) -> Option<()> {
        if self.len >= self.room.as_ref().len() {
            self.room.grow(self.len + 1)?;
        }
        *self.room.as_mut().get_mut(self.len)? = item;
        self.len += 1;
        Some(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[R::Item]) -> Option<()> {
        // This spares firmware `memcpy`.
        if cfg!(target_os = "none") {
            return items.iter().try_for_each(|&item| self.push(item));
        }
        let end = self.len + items.len();
        if end > self.room.as_ref().len() {
            self.room.grow(end)?;
        }
        self.room
            .as_mut()
            .get_mut(self.len..end)?
            .copy_from_slice(items);
        self.len = end;
        Some(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<R::Item> {
        let item = *self.last()?;
        self.len -= 1;
        Some(item)
    }

    /// Removes `count` items from the bottom.
    pub fn drop_first(&mut self, count: usize) {
        // Not `copy_within`, which would bring a panic and `memmove` into firmware for a few bytes.
        let cells = core::cell::Cell::from_mut(&mut **self).as_slice_of_cells();
        for (to, from) in cells.iter().zip(tail(cells, count)) {
            to.set(from.get());
        }
        self.len -= count;
    }

    /// The index that the next item will have.
    #[inline]
    pub fn top(&self) -> Index {
        self.len as Index
    }
}

impl<R: Room> Deref for Stack<R> {
    type Target = [R::Item];

    #[inline]
    fn deref(&self) -> &Self::Target {
        part(self.room.as_ref(), 0, self.len)
    }
}

impl<R: Room> DerefMut for Stack<R> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        let room = self.room.as_mut();
        let len = self.len.min(room.len());
        &mut room[..len]
    }
}

/// `&items[start..end]`, for bounds known to be right. Unlike indexing it has no panic path, which
/// keeps `core::fmt` out of firmware and lets the optimiser drop a slice that nobody reads.
#[inline]
pub(super) fn part<T>(items: &[T], start: usize, end: usize) -> &[T] {
    debug_assert!(start <= end && end <= items.len());
    core::cfg_select! {
        // Clamping takes less flash than choosing between two pointers.
        target_os = "none" => {
            let end = end.min(items.len());
            &items[start.min(end)..end]
        }
        _ => items.get(start..end).unwrap_or_default(),
    }
}

/// `&items[start..]`, in the manner of [`part`].
#[inline]
pub(super) fn tail<T>(items: &[T], start: usize) -> &[T] {
    part(items, start, items.len())
}

/// A compact range of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub start: Index,
    pub end: Index,
}

impl Span {
    pub const EMPTY: Self = Self { start: 0, end: 0 };

    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as Index,
            end: end as Index,
        }
    }

    #[inline]
    pub fn of(self, bytes: &[u8]) -> &[u8] {
        part(bytes, self.start as usize, self.end as usize)
    }
}

/// Copies as much of `from` as fits. Unlike `copy_from_slice`, it leaves firmware no path to a panic.
#[inline]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = from);
}
