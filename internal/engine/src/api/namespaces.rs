//! A reading of its own, for the names that a query misses by their namespace.
//!
//! A name is missed in a document that has its local part, but never in the right namespace. So
//! `link` is not missed in a feed that has both `<link>` and `<atom:link>`.

use alloc::{string::String, vec::Vec};

use super::input::{Source, tokenize};
use crate::Error;
use crate::machine::Machine;
use crate::xml::{Halt, Name, NamespaceMiss, Options, Sink, Tag, Want, split};

/// How many misses are kept, so that an endless stream needs no more memory.
const MOST_MISSES: usize = 64;

/// Reads all of `source` for the names of `machine` that it has only in other namespaces.
pub(super) fn misses(
    machine: &impl Machine,
    options: &Options,
    source: impl Source,
) -> Result<Vec<NamespaceMiss>, Error> {
    let mut search = Search::default();
    machine.names(&mut |written, namespace| {
        search.names.push(Sought {
            written: written.into(),
            namespace: namespace.into(),
            has_matched: false,
            near: None,
        });
    });
    tokenize(source, options, &mut search)?;
    Ok(search.misses)
}

/// A name in a query, and what the current document has for it.
struct Sought {
    /// With `@` before an attribute.
    written: String,
    namespace: String,
    has_matched: bool,
    /// The first name that was right but for its namespace.
    near: Option<NamespaceMiss>,
}

impl Sought {
    fn has_local_part_of(&self, found: Name<'_>, is_attribute: bool) -> bool {
        self.written.starts_with('@') == is_attribute
            && [b"*", found.local].contains(&split(&self.written).1.as_bytes())
    }
}

#[derive(Default)]
struct Search {
    names: Vec<Sought>,
    misses: Vec<NamespaceMiss>,
}

impl Search {
    fn compare(&mut self, found: Name<'_>, is_attribute: bool) {
        let is_alike = |name: &&mut Sought| name.has_local_part_of(found, is_attribute);
        let mut is_taken = false;
        for name in self.names.iter_mut().filter(is_alike) {
            let matches = name.namespace.as_bytes() == found.namespace;
            name.has_matched |= matches;
            is_taken |= matches;
        }
        // What one name of the query matches is not what another one was meant for.
        for name in self.names.iter_mut().filter(is_alike).filter(|_| !is_taken) {
            let (prefix, local) = split(&name.written);
            // Any name is near `p:*`, so it has to have that prefix or the default namespace.
            let has_prefix = [b"", prefix.as_bytes()].contains(&found.prefix());
            if name.near.is_none() && (local != "*" || has_prefix && !found.namespace.is_empty()) {
                let [found_name, uri] =
                    [found.qualified, found.namespace].map(String::from_utf8_lossy);
                let miss = NamespaceMiss::new(&name.written, &name.namespace, &found_name, &uri);
                name.near = Some(miss);
            }
        }
    }
}

impl Sink for Search {
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.compare(tag.name(), false);
        for attribute in tag.attributes() {
            self.compare(attribute.name, true);
        }
        Ok(Want::ELEMENTS)
    }

    fn end_document(&mut self, _: u64) -> Result<(), Halt> {
        for name in &mut self.names {
            let has_matched = core::mem::take(&mut name.has_matched);
            let is_new = |miss: &NamespaceMiss| {
                let is_same =
                    |old: &NamespaceMiss| old.name == miss.name && old.found == miss.found;
                self.misses.len() < MOST_MISSES && !self.misses.iter().any(is_same)
            };
            let miss = name.near.take().filter(|miss| !has_matched && is_new(miss));
            self.misses.extend(miss);
        }
        Ok(())
    }
}
