//! Where the lazy DFA keeps what it has learnt: in vectors up to a bound, or in arrays.

use core::ops::{Deref, DerefMut};

use super::learn::{Learnt, Lesson, learn};
use super::machines::Part;

/// What a table holds in its unused room. It is all zero bytes wherever it can be, so that a router in
/// a `static` takes no flash.
pub(crate) trait Blank {
    const BLANK: Self;
}

/// An `Option` whose `None` is zero bytes, whatever `T` is.
#[derive(Debug)]
#[repr(u8)]
pub(super) enum Berth<T> {
    Vacant,
    Taken(T),
}

impl<T> Blank for Berth<T> {
    const BLANK: Self = Self::Vacant;
}

impl<T> Berth<T> {
    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        match self {
            Self::Vacant => None,
            Self::Taken(item) => Some(item),
        }
    }
}

impl Blank for u8 {
    const BLANK: Self = 0;
}

impl Blank for u32 {
    const BLANK: Self = 0;
}

impl Blank for crate::xml::dfa::Edge {
    const BLANK: Self = Self::UNKNOWN;
}

impl Blank for crate::xml::dfa::Entry {
    const BLANK: Self = Self::BLANK;
}

/// A list of bounded length.
pub(crate) trait Table<T>: DerefMut<Target = [T]> {
    const EMPTY: Self;

    /// Appends `item` if there is room, and gives its index.
    fn add(&mut self, item: T) -> Option<u32>;

    /// Forgets all but the first `len` items.
    fn cut(&mut self, len: usize);

    /// The table as plain room, of this length or as near to it as it can be.
    fn room(&mut self, len: usize) -> &mut [T];

    /// The index that the next item will have.
    #[inline]
    fn end(&self) -> u32 {
        self.len() as u32
    }
}

/// A family of tables. `SHARE` is the length of a table in proportion to the others.
pub(crate) trait Memory: Sized + 'static {
    type Table<T: Blank, const SHARE: usize>: Table<T>;

    fn learn(lesson: Lesson<'_, '_, '_, Self>, parts: &mut [Part<'_, Self>]) -> Learnt {
        learn(lesson, parts)
    }
}

/// Vectors, which grow as far as 4,096 shares. For the edges that is 1 MiB.
#[cfg(feature = "alloc")]
pub(crate) enum Growing {}

#[cfg(feature = "alloc")]
pub(crate) struct Bounded<T, const SHARE: usize>(alloc::vec::Vec<T>);

#[cfg(feature = "alloc")]
impl Memory for Growing {
    type Table<T: Blank, const SHARE: usize> = Bounded<T, SHARE>;

    /// As this is not generic, the learner is compiled here and not in each program.
    #[inline(never)]
    fn learn(lesson: Lesson<'_, '_, '_, Self>, parts: &mut [Part<'_, Self>]) -> Learnt {
        learn(lesson, parts)
    }
}

#[cfg(feature = "alloc")]
impl<T: Blank, const SHARE: usize> Table<T> for Bounded<T, SHARE> {
    const EMPTY: Self = Self(alloc::vec::Vec::new());

    #[inline]
    fn add(&mut self, item: T) -> Option<u32> {
        let index = self.end();
        (self.0.len() < 4096 * SHARE).then(|| self.0.push(item))?;
        Some(index)
    }

    #[inline]
    fn cut(&mut self, len: usize) {
        self.0.truncate(len);
    }

    #[inline]
    fn room(&mut self, len: usize) -> &mut [T] {
        if self.0.len() < len {
            self.0.resize_with(len, || T::BLANK);
        }
        &mut self.0
    }
}

#[cfg(feature = "alloc")]
impl<T, const SHARE: usize> Deref for Bounded<T, SHARE> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

#[cfg(feature = "alloc")]
impl<T, const SHARE: usize> DerefMut for Bounded<T, SHARE> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

/// Arrays of `N` shares.
pub(crate) enum Fixed<const N: usize> {}

pub(crate) struct Array<T, const SHARE: usize, const N: usize> {
    room: [[T; SHARE]; N],
    /// The length is in the first four of these, so that a table without room takes no memory at all.
    len: [u8; N],
}

impl<T, const SHARE: usize, const N: usize> Array<T, SHARE, N> {
    #[inline(always)]
    fn used(&self) -> usize {
        let len = self
            .len
            .first_chunk()
            .map_or(0, |&len| u32::from_ne_bytes(len));
        (len as usize).min(SHARE * N)
    }

    #[inline(always)]
    fn set_used(&mut self, len: usize) -> Option<()> {
        *self.len.first_chunk_mut()? = (len as u32).to_ne_bytes();
        Some(())
    }
}

impl<const N: usize> Memory for Fixed<N> {
    type Table<T: Blank, const SHARE: usize> = Array<T, SHARE, N>;
}

impl<T: Blank, const SHARE: usize, const N: usize> Table<T> for Array<T, SHARE, N> {
    const EMPTY: Self = Self {
        room: [const { [const { T::BLANK }; SHARE] }; N],
        len: [0; N],
    };

    #[inline]
    fn add(&mut self, item: T) -> Option<u32> {
        let index = self.used();
        *self.room.as_flattened_mut().get_mut(index)? = item;
        self.set_used(index + 1).and(Some(index as u32))
    }

    #[inline]
    fn cut(&mut self, len: usize) {
        self.set_used(self.used().min(len));
    }

    #[inline]
    fn room(&mut self, _: usize) -> &mut [T] {
        self.set_used(SHARE * N);
        self.room.as_flattened_mut()
    }
}

impl<T, const SHARE: usize, const N: usize> Deref for Array<T, SHARE, N> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.room
            .as_flattened()
            .get(..self.used())
            .unwrap_or_default()
    }
}

impl<T, const SHARE: usize, const N: usize> DerefMut for Array<T, SHARE, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let len = self.used();
        self.room
            .as_flattened_mut()
            .get_mut(..len)
            .unwrap_or_default()
    }
}

/// Some items of a table.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub start: u32,
    pub end: u32,
}

impl Stretch {
    pub const EMPTY: Self = Self { start: 0, end: 0 };

    /// Firmware must have no path to a panic, so this is empty if it does not lie in `items`.
    #[inline(always)]
    pub fn of<T>(self, items: &[T]) -> &[T] {
        items
            .get(self.start as usize..self.end as usize)
            .unwrap_or_default()
    }

    /// Appends `bytes` to `table`, and says where they are.
    pub fn store(table: &mut impl Table<u8>, bytes: &[u8]) -> Option<Self> {
        let start = table.end();
        bytes
            .iter()
            .try_for_each(|&byte| table.add(byte).map(drop))?;
        Some(Self {
            start,
            end: table.end(),
        })
    }
}
