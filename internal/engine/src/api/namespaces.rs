//! A reading of its own, for the names that a query misses by their namespace.

use alloc::vec::Vec;

use super::input::{Source, tokenize};
use crate::Error;
use crate::machine::Machine;
use crate::watch::Watch;
use crate::xml::{Halt, Leaf, NamespaceMiss, Options, Sink, Tag, Want};

/// Reads all of `source` for the names of `machine` that it has only in other namespaces.
pub(super) fn misses(
    machine: &impl Machine,
    options: &Options,
    source: impl Source,
) -> Result<Vec<NamespaceMiss>, Error> {
    let mut sink = Everywhere(Watch::thorough(machine));
    tokenize(source, options, &mut sink)?;
    Ok(sink.0.misses)
}

/// Shows a watch every element.
struct Everywhere(Watch);

impl Sink for Everywhere {
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        self.0.start_document();
        Ok(Want::ELEMENTS)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.0.start(tag);
        Ok(Want::ELEMENTS)
    }

    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    fn start_leaf(&mut self, _: Leaf<'_>, _: u64) -> Result<(), Halt> {
        Ok(())
    }

    fn content(&mut self, _: &[u8]) -> Result<(), Halt> {
        Ok(())
    }

    fn end_leaf(&mut self, _: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    fn end_document(&mut self, _: u64) -> Result<(), Halt> {
        self.0.end_document();
        Ok(())
    }
}
