//! Buffering, for what cannot stream. It stands between the tokenizer and the machine.
//!
//! The tree always has the start tags of the open elements. When the machine asks to *hold* an
//! element, the needed parts of that element go into the tree too, and the machine hears nothing
//! until it closes. It is then replayed as if it came from the tokenizer, and the tests that read
//! the tree find all that they can reach.

mod builder;
mod joining;
mod lazy;
#[cfg(feature = "xpath3")]
mod parse;
mod replay;

use alloc::{boxed::Box, vec::Vec};

use builder::Builder;
use lazy::LazyDfa;
pub(crate) use lazy::Lender;
use replay::replay;

use crate::driver::{Collector, Level, Run};
use crate::machine::{Kind, Machine, Node};
use crate::tree::{Id, Keep, Place, Projection};
#[cfg(feature = "threads")]
use crate::xml::Snapshot;
use crate::xml::dfa::Ahead;
use crate::xml::{Halt, Landmarks, Leaf, Name, Options, Sink, Tag, Want};

type HeapRun<M, C> = Run<M, Vec<Level<<M as Machine>::Frame>>, C>;

/// What a collector needs of a buffered tree.
#[derive(Debug, Default)]
pub(crate) struct Buffering {
    /// What it has to keep, besides what the machine does.
    pub(crate) projection: Projection,
    /// Where each node was in the input.
    pub(crate) sources: bool,
    pub(crate) lines: bool,
    /// Whether offsets reach the user, and so have to count the input's own bytes.
    pub(crate) spans: bool,
    /// Each candidate whole, even if the machine itself needs no tree.
    pub(crate) holds_answers: bool,
    pub(crate) budget: usize,
}

/// A run, with a tree if its machine uses one.
pub(crate) struct Holder<M: Machine, C: Collector<M>> {
    pub(crate) run: HeapRun<M, C>,
    buffer: Option<Box<Buffer>>,
    dfa: LazyDfa<M>,
    wants_lines: bool,
    wants_offsets: bool,
    budget: usize,
    /// In a stream of documents, each is concluded as soon as it can be, not when the next begins.
    concludes_early: bool,
    concluded: bool,
    root: Option<joining::Root>,
}

struct Buffer {
    builder: Builder,
    /// The node that is being held.
    held: Option<Id>,
    holds_answers: bool,
}

impl<M: Machine, C: Lender<M>> Holder<M, C> {
    pub(crate) fn new(
        machine: M,
        collector: C,
        mut buffering: Buffering,
        options: &Options,
    ) -> Self {
        if M::IS_XPATH3 && machine.counts_lines() {
            (buffering.lines, buffering.sources) = (true, true);
        }
        let (mut buffer, wants_lines, budget) = (None, buffering.lines, buffering.budget);
        let wants_offsets = buffering.spans;
        if M::USES_TREE && (machine.uses_tree() || buffering.holds_answers) {
            machine.project(&mut buffering.projection);
            buffer = Some(Box::new(Buffer {
                holds_answers: buffering.holds_answers,
                builder: Builder::new(buffering),
                held: None,
            }));
            #[cfg(feature = "xpath3")]
            if let Some(buffer) = buffer.as_mut().filter(|_| M::IS_XPATH3) {
                buffer.builder.tree.parser = Some((parse::parse, options.limits()));
            }
        }
        Self {
            dfa: LazyDfa::new(
                options,
                collector.dfa_worth(options).filter(|_| buffer.is_none()),
            ),
            run: Run::new(machine, Vec::new(), collector),
            buffer,
            wants_lines,
            wants_offsets,
            budget,
            concludes_early: options.multi && options.root.is_none(),
            root: (options.root.clone()).map(|name| joining::Root {
                name,
                is_open: false,
            }),
            concluded: false,
        }
    }

    #[inline(always)]
    fn enter(&mut self, node: &Node<'_>) -> Result<Want, Halt> {
        match &mut self.buffer {
            Some(buffer) if M::USES_TREE => buffer.enter(&mut self.run, node),
            _ => self.run.enter(node),
        }
    }

    #[inline(always)]
    fn leave(&mut self, is_element: bool, offset: u64) -> Result<Want, Halt> {
        match &mut self.buffer {
            Some(buffer) if M::USES_TREE => buffer.leave(&mut self.run, is_element, offset),
            _ => self.run.leave(is_element, offset),
        }
    }

    fn enter_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.concluded = false;
        match &mut self.buffer {
            Some(buffer) if M::USES_TREE => {
                self.run.restart();
                buffer.builder.clear();
                buffer.held = None;
                buffer.enter(
                    &mut self.run,
                    &Node::new(Kind::Document, Name::default(), offset),
                )
            }
            _ => self.run.start_document(offset),
        }
    }

    fn leave_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.leave(false, offset)?;
        self.run.collector.end_document(&self.run.machine);
        Ok(())
    }

    /// Why the run was halted, if a test on the tree has refused the document.
    pub(crate) fn take_refusal(&mut self) -> Option<alloc::string::String> {
        self.buffer.as_mut()?.builder.tree.refusal.take()
    }

    pub(crate) fn is_holding(&self) -> bool {
        matches!(self.buffer.as_deref(), Some(Buffer { held: Some(_), .. }))
    }

    #[cfg(feature = "threads")]
    pub(crate) fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        (!self.is_holding()).then(|| self.run.snapshot(snapshot))??;
        if let Some(buffer) = &self.buffer {
            buffer.builder.snapshot(snapshot);
        }
        Some(())
    }

    #[cold]
    fn conclude_if_possible(&mut self, want: Want, offset: u64) -> Result<Want, Halt> {
        if self.is_holding() || !self.run.needs_no_epilogue() {
            return Ok(want);
        }
        self.end_document(offset).and(Ok(Want::NOTHING))
    }
}

impl Buffer {
    /// `wanted` is what the answers around the held node need of it.
    #[inline]
    fn text_landmarks(&self, wanted: Want) -> Option<&Landmarks> {
        let keeps_markup = wanted.or(self.builder.want()).has(Want::MISC);
        self.builder.landmarks.as_ref().filter(|_| !keeps_markup)
    }

    fn enter<M: Machine, C: Collector<M>>(
        &mut self,
        run: &mut HeapRun<M, C>,
        node: &Node<'_>,
    ) -> Result<Want, Halt> {
        let is_document = node.kind == Kind::Document;
        if self.held.is_some() {
            self.builder.open(node, Keep::Nothing);
            return self.builder.proceed().map(|()| self.builder.want());
        } else if !is_document && !run.visits(node.kind) {
            return run.enter(node);
        }
        let holds = run.holds(node) || self.builder.projection.whole_document;
        let id = self
            .builder
            .open(node, Keep::for_content(run.content_wanted()));
        self.builder.tree.forget();
        let tree = &self.builder.tree;
        let node = Node {
            place: Some(Place { tree, id }),
            ..*node
        };
        let want = if holds || self.holds_answers && run.may_select(&node) {
            self.held = Some(id);
            self.builder.want()
        } else if is_document {
            run.enter_document(&node)?
        } else {
            run.enter(&node)?
        };
        self.builder.proceed().map(|()| want)
    }

    fn leave<M: Machine, C: Collector<M>>(
        &mut self,
        run: &mut HeapRun<M, C>,
        is_element: bool,
        offset: u64,
    ) -> Result<Want, Halt> {
        let Some(held) = self.held else {
            if !run.is_ignoring() {
                let id = self.builder.close(offset, true);
                self.builder.tree.truncate(id);
            }
            return run.leave(is_element, offset);
        };
        let is_held = self.builder.innermost() == held;
        self.builder.close(offset, is_held);
        if !is_held {
            return Ok(self.builder.want());
        }
        self.builder.tree.forget();
        let want = replay(&self.builder.tree, held, run)?;
        self.builder.tree.truncate(held);
        self.builder.tree.forget();
        self.held = None;
        Ok(want)
    }
}

impl<M: Machine, C: Lender<M>> Sink for Holder<M, C> {
    #[inline(always)]
    fn wants_lines(&self) -> bool {
        (C::READS_NODES || M::IS_XPATH3) && self.wants_lines
    }

    fn wants_offsets(&self) -> bool {
        self.wants_offsets
    }

    #[inline(always)]
    fn landmarks(&self) -> Option<&Landmarks> {
        match &self.buffer {
            Some(buffer) if M::USES_TREE => buffer.builder.landmarks.as_ref(),
            _ => self.run.landmarks(),
        }
    }

    #[inline(always)]
    fn text_landmarks(&self) -> Option<&Landmarks> {
        match &self.buffer {
            Some(buffer) if M::USES_TREE => buffer.text_landmarks(self.run.content_wanted()),
            _ => self.run.text_landmarks(),
        }
    }

    #[inline(always)]
    fn markup_landmarks(&self) -> Option<&Landmarks> {
        match &self.buffer {
            Some(_) if M::USES_TREE => None,
            _ => self.run.markup_landmarks(),
        }
    }

    #[inline]
    fn markup(&mut self, xml: &[u8]) -> Result<(), Halt> {
        self.run.collector.markup(xml);
        self.run.collector.proceed()
    }

    #[inline(always)]
    fn reads_ahead(&self, offset: u64) -> bool {
        self.dfa.pace.is_due(offset)
    }

    #[inline(never)]
    fn read_ahead(&mut self, ahead: &mut Ahead<'_>) -> Result<(), Halt> {
        let start = ahead.at;
        self.dfa.read(&mut self.run, ahead)?;
        if ahead.at > start && ahead.is_root && self.concludes_early {
            ahead.want = self.conclude_if_possible(ahead.want, ahead.base + ahead.at as u64)?;
        }
        Ok(())
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.dfa.pace.start_document(offset);
        match self.root {
            Some(_) => self.enter_root(),
            None => self.enter_document(offset),
        }
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        self.enter(&Node::element(tag))
    }

    #[inline(always)]
    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        let want = self.leave(true, offset)?;
        if self.concludes_early && self.run.is_at_document() {
            self.conclude_if_possible(want, offset)
        } else {
            Ok(want)
        }
    }

    #[inline]
    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        self.enter(&Node::leaf(leaf, offset)).map(drop)
    }

    #[inline]
    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        match &mut self.buffer {
            Some(buffer) if M::USES_TREE && buffer.held.is_some() => {
                buffer.builder.tree.append(piece);
                buffer.builder.proceed()
            }
            _ if M::HOLDS_TEXT && self.run.held_bytes() > self.budget => Err(Halt),
            _ => self.run.content(piece),
        }
    }

    #[inline]
    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        self.leave(false, offset)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        if self.root.is_some() {
            self.dfa.pace.reach(offset);
        } else if !core::mem::replace(&mut self.concluded, true) {
            self.dfa.pace.reach(offset);
            self.leave_document(offset)?;
        }
        Ok(())
    }
}
