//! Reads the tags of a document into an outline.

use std::io::Read;

use xpathc_engine::Options;
use xpathc_engine::xml::{self, Halt, Leaf, Sink, Tag, Want};
use xpathc_schema::{Name, Outline};

/// Adds the paths in `input` to `outline`, as far as it is well-formed.
pub fn outline(
    outline: &mut Outline,
    options: &Options,
    input: &mut dyn Read,
) -> Result<(), xpathc_engine::Error> {
    xpathc_engine::inspect::tokenize(input, options, &mut Tags(outline))
}

struct Tags<'a>(&'a mut Outline);

#[inline(always)]
fn name(
    xml::Name {
        qualified,
        local,
        namespace,
    }: xml::Name<'_>,
) -> Name<'_> {
    Name {
        qualified,
        local,
        namespace,
    }
}

impl Sink for Tags<'_> {
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        self.0.start_document();
        Ok(Want::ELEMENTS)
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.0.start(name(tag.name()));
        for attribute in tag.attributes() {
            self.0.attribute(name(attribute.name));
        }
        Ok(Want::ELEMENTS)
    }

    #[inline(always)]
    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        self.0.end();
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
        Ok(())
    }
}
