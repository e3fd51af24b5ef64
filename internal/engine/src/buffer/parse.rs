//! The documents that `parse-xml()` makes of text. Each is a whole tree, which the run's own tree keeps.

use alloc::{format, string::String};

use super::Buffering;
use super::builder::Builder;
use crate::machine::{Kind, Node};
use crate::tree::{Keep, Place, Tree};
use crate::xml::{Halt, Leaf, Name, Options, Sink, Tag, Tokenizer, Want};

/// The document node of `xml`, which counts against the budget of `host`.
pub(super) fn parse<'t>(host: &'t Tree, limits: &Options, xml: &[u8]) -> Result<Place<'t>, String> {
    let mut buffering = Buffering {
        budget: host.room(),
        ..Buffering::default()
    };
    buffering.projection.namespaces();
    buffering.projection.ids();
    let mut builder = Builder::new(buffering);
    let mut tokenizer = Tokenizer::new(limits);
    tokenizer.assume_utf8();
    let read = core::cfg_select! {
        debug_assertions => tokenizer.feed_erased(xml, &mut builder).and_then(|()| tokenizer.finish_erased(&mut builder)),
        _ => tokenizer.feed(xml, &mut builder).and_then(|()| tokenizer.finish(&mut builder)),
    };
    match read {
        Ok(()) => Ok(host.adopt(builder.tree)),
        Err(_) if builder.tree.is_over_budget() => {
            host.charge(builder.tree.budget.saturating_add(1));
            Err("the text makes a document that is larger than the budget; raise it with `Options::max_buffer_bytes`".into())
        }
        Err(error) => Err(format!("the text is not a well-formed document: {error}")),
    }
}

impl Builder {
    fn open_whole(&mut self, node: &Node<'_>) -> Result<Want, Halt> {
        self.open(node, Keep::Whole);
        self.proceed().and(Ok(Want::EVERYTHING))
    }
}

impl Sink for Builder {
    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.open_whole(&Node::new(Kind::Document, Name::default(), offset))
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.open_whole(&Node::element(tag))
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.close(offset, true);
        Ok(Want::EVERYTHING)
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.open_whole(&Node::leaf(leaf, offset)).map(drop)
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.tree.append(piece);
        self.proceed()
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.end(offset)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.end(offset).map(drop)
    }
}
