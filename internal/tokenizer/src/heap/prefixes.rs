//! Keeps prefix lookup logarithmic when thousands of namespaces are in scope.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::parser::PrefixMap;
use crate::stack::Span;

#[derive(Default)]
pub(crate) struct Prefixes {
    /// The URIs of each prefix, innermost last.
    uris: BTreeMap<Box<[u8]>, Vec<Span>>,
    /// How often the bindings have changed, so that a prefix resolved earlier is known to stand.
    pub changes: u64,
}

impl Prefixes {
    #[inline]
    pub fn clear(&mut self) {
        self.change();
        if !self.uris.is_empty() {
            self.uris.clear();
        }
    }
}

impl PrefixMap for Prefixes {
    const UNMAPPED: usize = 32;

    #[inline]
    fn change(&mut self) {
        self.changes += 1;
    }

    #[cold]
    fn push(&mut self, prefix: &[u8], uri: Span) {
        self.uris.entry(prefix.into()).or_default().push(uri);
    }

    #[cold]
    fn pop(&mut self, prefix: &[u8]) {
        let Some(uris) = self.uris.get_mut(prefix) else {
            return;
        };
        uris.pop();
        if uris.is_empty() {
            self.uris.remove(prefix);
        }
    }

    #[cold]
    fn get(&self, prefix: &[u8]) -> Option<Span> {
        self.uris.get(prefix)?.last().copied()
    }
}
