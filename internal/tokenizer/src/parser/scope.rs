//! The open elements and the namespaces that they declare.

use core::cell::Cell;
use core::mem;

use super::Profile;
use crate::fault::{Cause, Result};
use crate::slot::{Namespace, same};
use crate::stack::{Index, Span, Stack, part, tail};

/// A prefix and, straight after it in the arena, its URI.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Binding {
    pub prefix: Index,
    pub uri: Span,
}

impl Binding {
    pub const EMPTY: Self = Self {
        prefix: 0,
        uri: Span::EMPTY,
    };

    #[inline]
    pub fn prefix<'a>(&self, arena: &'a [u8]) -> &'a [u8] {
        part(arena, self.prefix as usize, self.uri.start as usize)
    }
}

/// Finds a prefix among more bindings than a linear search should see.
pub(crate) trait PrefixMap {
    /// How many of the outermost bindings stay out of the map.
    const UNMAPPED: usize = usize::MAX;

    /// A binding has come into scope, or left it.
    fn change(&mut self) {}

    fn push(&mut self, _prefix: &[u8], _uri: Span) {}

    fn pop(&mut self, _prefix: &[u8]) {}

    fn get(&self, _prefix: &[u8]) -> Option<Span> {
        None
    }
}

impl PrefixMap for () {}

pub(crate) struct Scope<P: Profile> {
    /// For each open element, its bindings and then its name. While a start tag is reported, its
    /// normalised values lie on top.
    pub arena: Stack<P::Bytes>,
    /// Where each open element's name starts.
    pub names: Stack<P::Names>,
    pub bindings: Stack<P::Bindings>,
    pub prefixes: P::Prefixes,
    pub default: Namespace,
    /// Where the innermost binding ends: an element whose name starts here declared it.
    pub bindings_end: Index,
}

impl<P: Profile> Scope<P> {
    #[inline]
    pub fn depth(&self) -> usize {
        self.names.len
    }

    /// The name of the innermost open element.
    pub fn innermost(&self) -> Option<&[u8]> {
        self.names
            .last()
            .map(|&start| tail(&self.arena, start as usize))
    }

    /// Appends to the arena, or fails at `at`.
    pub fn store(&mut self, bytes: &[u8], at: usize) -> Result<Span> {
        let start = self.arena.len;
        self.arena
            .extend(bytes)
            .ok_or(Cause::NoRoomForNames.at(at))?;
        Ok(Span::new(start, self.arena.len))
    }

    /// Trims the value that starts at `start` on top of the arena, and makes each gap one space.
    pub fn collapse_spaces(&mut self, start: usize) {
        let cells = Cell::from_mut(&mut *self.arena).as_slice_of_cells();
        let value = tail(cells, start);
        let mut previous = b' ';
        let kept = value
            .iter()
            .map(Cell::get)
            .filter(|&byte| mem::replace(&mut previous, byte) != b' ' || byte != b' ');
        let len = value
            .iter()
            .zip(kept)
            .map(|(to, byte)| to.set(byte))
            .count();
        let ends_in_space = part(value, 0, len)
            .last()
            .is_some_and(|last| last.get() == b' ');
        self.arena.len = start + len - usize::from(ends_in_space);
    }

    /// Brings the binding on top of the arena into scope, for the element about to be opened.
    pub fn bind(&mut self, binding: Binding) -> Option<()> {
        self.bindings.push(binding)?;
        self.bindings_end = binding.uri.end;
        self.prefixes.change();
        let prefix = binding.prefix(&self.arena);
        if self.bindings.len > P::Prefixes::UNMAPPED {
            self.prefixes.push(prefix, binding.uri);
        }
        if prefix.is_empty() {
            self.default = Namespace(binding.uri);
        }
        Some(())
    }

    #[inline]
    pub fn lookup(&self, prefix: &[u8]) -> Option<Namespace> {
        let unmapped = self.bindings.len.min(P::Prefixes::UNMAPPED);
        if unmapped < self.bindings.len
            && let Some(uri) = self.prefixes.get(prefix)
        {
            return Some(Namespace(uri));
        }
        let mut innermost_first = part(&self.bindings, 0, unmapped).iter().rev();
        // Prefixes are too short to be worth a call to `memcmp`.
        let binds = |bound: &[u8]| match cfg!(target_os = "none") {
            true => same(bound, prefix),
            false => bound.len() == prefix.len() && bound.iter().zip(prefix).all(|(a, b)| a == b),
        };
        match innermost_first.find(|binding| binds(binding.prefix(&self.arena))) {
            Some(binding) => Some(Namespace(binding.uri)),
            None => same(prefix, b"xml").then_some(Namespace::XML),
        }
    }

    /// Closes the innermost element.
    #[inline]
    pub fn pop(&mut self) {
        let start = self.names.pop().unwrap_or_default();
        self.arena.len = start as usize;
        if start == self.bindings_end {
            self.unbind();
        }
    }

    /// Drops the bindings on top of the arena.
    #[inline(never)]
    pub fn unbind(&mut self) {
        while let Some(&binding) = self.bindings.last()
            && binding.uri.end == self.arena.top()
        {
            if self.bindings.len > P::Prefixes::UNMAPPED {
                self.prefixes.pop(binding.prefix(&self.arena));
            }
            self.bindings.len -= 1;
            self.prefixes.change();
            self.arena.len = binding.prefix as usize;
            if binding.prefix == binding.uri.start {
                self.default = self.lookup(b"").unwrap_or(Namespace::NONE);
            }
        }
        self.bindings_end = self.bindings.last().map_or(0, |binding| binding.uri.end);
    }

    /// Goes back to when `depth` elements were open and took so much of the arena, even from the middle
    /// of a start tag.
    pub fn truncate(&mut self, depth: usize, arena_len: usize) {
        while let Some(binding) = self
            .bindings
            .last()
            .filter(|binding| binding.prefix as usize >= arena_len)
        {
            self.arena.len = binding.uri.end as usize;
            self.unbind();
        }
        (self.names.len, self.arena.len) = (depth, arena_len);
    }

    /// Forgets everything but what the prefix map holds.
    pub fn clear(&mut self) {
        (self.arena.len, self.names.len, self.bindings.len) = (0, 0, 0);
        (self.default, self.bindings_end) = (Namespace::NONE, 0);
    }
}
