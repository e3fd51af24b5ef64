//! The parser's profile when there is an allocator: growing buffers, a DTD and encodings.
//!
//! The parser keeps no storage of its own, and asks a *profile* for room to hold a cut tag, the open
//! names and the attributes. This profile grows vectors up to the limits of the options. It also keeps
//! what a DTD declares, so that entities are expanded and attributes get their defaults.

mod attributes;
mod entities;
mod external;
mod prefixes;
mod profile;
mod recover;
#[cfg(feature = "threads")]
mod resting;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::dtd::{Declaration, Module, Observer};
use super::encoding::Encoding;
use super::error::Excerpt;
use super::fast::{Lines, Shapes};
use super::fault::{Cause, Result, heed};
use super::parser::{Feeder, Parser, Scope, State};
use super::repair::Log;
use super::slot::Namespace;
use super::stack::{Index, Stack};
use super::{Chunks, Error, Options};
use crate::simd::Engine;
use attributes::AttributeLists;
use entities::Entities;
pub(super) use prefixes::Prefixes;
pub(super) use recover::{RECOVERY, Recovery};
#[cfg(feature = "threads")]
pub use resting::Sums;

pub(super) struct Heap {
    pub options: Options,
    pub engine: Engine,
    pub encoding: Encoding,
    /// The encoding that holds whatever the input declares.
    pub forced: Option<Encoding>,
    /// The chunks of NETCONF 1.1, from the first on.
    pub chunks: Option<Chunks>,
    /// The encoding or the framing has changed, and the tokenizer has yet to follow.
    pub is_switching: bool,
    /// The input is UTF-16 without a byte order mark, and no declaration has said so yet.
    awaits_utf16_label: bool,
    pub repairs: Log,
    /// The entities of HTML that have been used. There are few, among thousands.
    #[cfg(feature = "encodings")]
    html_entities: Vec<&'static ::entities::Entity>,
    /// See [`Profile::skimming`](super::parser::Profile::skimming).
    pub skimming: Option<usize>,
    pub attribute_lists: AttributeLists,
    pub shapes: Shapes,
    pub lines: Lines,
    /// Room for the fast path to join pieces of text in.
    pub gathered: Vec<u8>,
    pub observer: Option<Box<dyn Observer>>,
    entities: Entities,
    document: Document,
    /// How many documents have begun.
    documents: u64,
    /// What the fault that is on its way out has to say, if it lies outside the input.
    detail: Option<Box<Detail>>,
    /// Room to sort a tag's attributes in.
    order: Vec<Index>,
}

/// What starts afresh with each document.
#[derive(Default)]
struct Document {
    offset: u64,
    is_standalone: bool,
    is_version_1_1: bool,
    has_malformed_dtd: bool,
    is_in_doctype: bool,
    /// An unread parameter entity might have overridden the declarations that follow it.
    ignores_declarations: bool,
    has_unread_parts: bool,
    has_parameter_references: bool,
    /// The external subset that the observer has found.
    subset: Option<Arc<Module>>,
    /// The modules that have been read, and the one that is being read.
    modules: Vec<Arc<Module>>,
    module: Option<Arc<Module>>,
    /// The bytes of all entities and defaults used so far.
    expanded: u64,
    /// How many entities are open, and the offsets of the outermost reference.
    nesting: usize,
    reference: Option<(u64, u64)>,
    floor: usize,
}

enum Detail {
    InEntity { name: Excerpt, code: usize },
    InExternalDtd(Error, Arc<Module>),
}

/// Characters that the parser has checked.
fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap_or_default()
}

impl Heap {
    pub fn feeder(options: &Options) -> Feeder<Self> {
        let profile = Self {
            options: options.clone(),
            engine: Engine::choose(options.backend),
            encoding: options.encoding.unwrap_or(Encoding::Utf8),
            forced: options.encoding,
            chunks: None,
            is_switching: false,
            awaits_utf16_label: false,
            repairs: Log::new(options.on_repair.clone()),
            #[cfg(feature = "encodings")]
            html_entities: Vec::new(),
            skimming: None,
            attribute_lists: AttributeLists::default(),
            shapes: Shapes::new(),
            lines: Lines::default(),
            gathered: Vec::new(),
            observer: None,
            entities: Entities::default(),
            document: Document::default(),
            documents: 0,
            detail: None,
            order: Vec::new(),
        };
        let scope = Scope {
            arena: Stack::default(),
            names: Stack::default(),
            bindings: Stack::default(),
            prefixes: Prefixes::default(),
            default: Namespace::NONE,
            bindings_end: 0,
        };
        let parser = Parser {
            state: State::START,
            scope,
            slots: Stack::default(),
            profile,
        };
        Feeder {
            parser,
            carry: Stack::default(),
        }
    }

    pub fn reset(&mut self) {
        self.encoding = self.options.encoding.unwrap_or(Encoding::Utf8);
        self.forced = self.options.encoding;
        (self.chunks, self.is_switching) = (None, false);
        self.awaits_utf16_label = false;
        self.repairs.report();
        self.skimming = None;
        self.document = Document::default();
        self.detail = None;
    }

    pub fn faulty_module(&self) -> Option<&str> {
        match self.detail.as_deref()? {
            Detail::InExternalDtd(_, module) => Some(&module.name),
            Detail::InEntity { .. } => None,
        }
    }

    fn tell(&mut self, declaration: Declaration<'_>) -> Result {
        let observer = self.observer.as_mut();
        observer.map_or(Ok(()), |observer| heed(observer.declare(declaration), 0))
    }

    /// Whether a declaration here could still take effect. A decoder cannot be changed midway.
    fn may_declare(&self) -> bool {
        self.forced.is_some() || self.encoding == Encoding::Utf8 || self.encoding.is_utf16()
    }

    /// The document starts in UTF-16.
    fn found_utf16(&mut self, big_endian: bool) -> core::result::Result<(), Cause> {
        if self.forced.is_some() || self.encoding.is_utf16() {
            return Err(Cause::InvalidUtf8);
        }
        self.switch_to(Encoding::utf16(big_endian).ok_or(Cause::OnlyUtf8)?);
        Ok(())
    }

    fn switch_to(&mut self, encoding: Encoding) {
        self.is_switching = encoding != self.encoding;
        self.encoding = encoding;
    }
}

impl Parser<Heap> {
    /// Counts `bytes` that the input does not spell out against the limit.
    fn charge(&mut self, bytes: usize) -> Result {
        self.profile.document.expanded += bytes as u64;
        if self.profile.document.expanded > self.most_expanded() {
            return Err(Cause::TooMuchExpansion.at(0));
        }
        Ok(())
    }

    /// How many such bytes the input so far allows.
    fn most_expanded(&self) -> u64 {
        const LEAST_INPUT: u64 = 64 << 10;
        let Heap {
            options, document, ..
        } = &self.profile;
        let dtd: u64 = document
            .modules
            .iter()
            .map(|one| one.bytes.len() as u64)
            .sum();
        let input = (self.state.mark.saturating_sub(document.offset) + dtd).max(LEAST_INPUT);
        input.saturating_mul(options.max_entity_ratio as u64)
    }
}
