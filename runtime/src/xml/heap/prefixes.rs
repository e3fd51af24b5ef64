//! Keeps prefix lookup logarithmic when thousands of namespaces are in scope.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::xml::parser::PrefixMap;
use crate::xml::stack::Span;

/// The URIs of each prefix, innermost last.
#[derive(Default)]
pub(in crate::xml) struct Prefixes(BTreeMap<Box<[u8]>, Vec<Span>>);

impl Prefixes {
    #[inline]
    pub fn clear(&mut self) {
        if !self.0.is_empty() {
            self.0.clear();
        }
    }
}

impl PrefixMap for Prefixes {
    const UNMAPPED: usize = 32;

    #[cold]
    fn push(&mut self, prefix: &[u8], uri: Span) {
        self.0.entry(prefix.into()).or_default().push(uri);
    }

    #[cold]
    fn pop(&mut self, prefix: &[u8]) {
        let Some(uris) = self.0.get_mut(prefix) else {
            return;
        };
        uris.pop();
        if uris.is_empty() {
            self.0.remove(prefix);
        }
    }

    #[cold]
    fn get(&self, prefix: &[u8]) -> Option<Span> {
        self.0.get(prefix)?.last().copied()
    }
}
