//! What differs between the tokenizer that has an allocator and the one that has none.

use super::element::Lexed;
use super::{AttributeDefinition, Binding, EntityValue, Parser, Phase, PrefixMap};
use crate::error::{Advice, Error};
use crate::fault::{Cause, Fault, Result};
use crate::position::{Offset, Position};
use crate::slot::{Slot, Texts, same, same_uri};
use crate::stack::{Index, Room, tail};
use crate::{Sink, chars};

/// Storage, limits, and the parts of XML that need memory in proportion to the document.
///
/// The provided methods are those of a parser without an allocator: they refuse what they cannot
/// do. Their faults count from the start of the `name` or `tag` that they are given.
pub(crate) trait Profile: Sized {
    type Bytes: Room<Item = u8>;
    type Names: Room<Item = Index>;
    type Bindings: Room<Item = Binding>;
    type Slots: Room<Item = Slot>;
    type Prefixes: PrefixMap;
    type Extended: AsRef<[u8]>;
    /// What a step that fails returns.
    type Failure;

    const TOO_DEEP: Cause;
    const TOO_LONG: Cause;
    /// Whether a DOCTYPE is read, and not refused.
    const READS_DOCTYPE: bool = true;
    /// Whether the DTD may give attributes a type in which spaces collapse.
    const HAS_TOKENS: bool = false;
    /// Whether speed is worth more code. It is not on bare metal, unless the lazy DFA is there too.
    const TAKES_SHORTCUTS: bool = true;
    /// Whether names, and values that have been normalised, share room that cannot grow.
    const HAS_FIXED_ROOM: bool = true;

    fn max_depth(&self) -> usize;

    fn max_token(&self) -> usize;

    /// Has `fill` describe an error, adds what its message needs to know about limits and entities, and
    /// passes it on or keeps it. It is too large for firmware to move from call to call.
    fn raise(&mut self, fill: impl FnOnce(&mut Error)) -> Self::Failure;

    /// Which option would get past a fault.
    fn advice(&self, _: Cause, _: Phase) -> Advice {
        Advice::default()
    }

    /// Whether it reads on after faults whose meaning is plain. The next four methods do that.
    fn recovers(&self) -> bool {
        false
    }

    /// Takes the step at `at` after all.
    #[inline(always)]
    fn recover_step(
        _: &mut Parser<Self>,
        _input: &[u8],
        _at: usize,
        fault: Fault,
        _: &mut dyn Sink,
    ) -> Result<usize> {
        Err(fault)
    }

    /// Normalises the value that is at `at` in its tag after all, to `top` in the arena.
    #[inline(always)]
    fn recover_value(
        _: &mut Parser<Self>,
        _value: &[u8],
        _at: usize,
        _top: usize,
        fault: Fault,
    ) -> Result {
        Err(fault)
    }

    /// Lets the prefix that is at `at` in its tag go undeclared.
    #[inline(always)]
    fn recover_prefix(_: &mut Parser<Self>, at: usize) -> Result {
        Err(Cause::UnboundPrefix.at(at))
    }

    /// Gives positions to the repairs that were made in the token at `at`.
    #[inline(always)]
    fn place_repairs(_: &mut Parser<Self>, _input: &[u8], _at: usize) {}

    /// A number for what the DTD says of attributes, unless the lazy DFA may not be used here. What the
    /// DFA has learnt holds wherever the number is the same.
    fn dfa_context(&self) -> Option<u64> {
        Some(0)
    }

    /// What `read` gives, if it needs no repair and nothing that the input does not spell out.
    fn strictly<T>(
        parser: &mut Parser<Self>,
        read: impl FnOnce(&mut Parser<Self>) -> Result<T>,
    ) -> Option<T> {
        read(parser).ok()
    }

    #[cfg(feature = "alloc")]
    fn engine(&self) -> crate::simd::Engine {
        crate::simd::Engine::choose(None)
    }

    fn is_multi(&self) -> bool {
        false
    }

    /// The offsets of the reference in the document, while an entity's text is being read.
    fn expanding(&self) -> Option<(u64, u64)> {
        None
    }

    /// How many elements were open when the entity being read began. It may not close them.
    fn floor(&self) -> usize {
        0
    }

    /// How many elements lie around a message.
    fn outer_depth(&self) -> usize {
        0
    }

    /// An element has closed, which leaves so many open.
    #[inline(always)]
    fn closed(&mut self, _depth: usize) {}

    /// NETCONF's delimiter has been read.
    fn delimited(&mut self) {}

    /// The `#` of a chunk of NETCONF 1.1 stands between two documents. It has to pause, if it reads those.
    fn found_chunk(&mut self) -> core::result::Result<(), Cause>;

    /// A step in [`Phase::Lost`].
    fn seek(_: &mut Parser<Self>, _input: &[u8], at: usize, _: &mut dyn Sink) -> Result<usize> {
        Err(Cause::Spent.at(at))
    }

    /// Fails unless the bytes of `input` from `start` to `end` mean in UTF-8 what they do in the
    /// declared encoding.
    #[inline(always)]
    fn expect_readable(&self, _input: &[u8], _start: usize, _end: usize) -> Result {
        Ok(())
    }

    /// Whether lines and columns count from the start of each document.
    fn counts_anew(&self) -> bool {
        false
    }

    /// Whether reading has to stop: a message has ended, or what follows is in another encoding.
    fn must_pause(&self) -> bool {
        false
    }

    /// While the innermost element is passed on trust: how many of the same name are open in it.
    fn skimming(&self) -> Option<usize> {
        None
    }

    fn set_skimming(&mut self, _: Option<usize>) {}

    fn advance(&self, position: &mut Position, bytes: &[u8]) {
        position.advance(bytes);
    }

    fn plain_end(&self, text: &[u8], at: usize, context: u8) -> usize {
        chars::plain_end(text, at, context)
    }

    /// Lexes the start tag at the start of `text` into the slots, if that can be done faster.
    fn lex_quickly(_: &mut Parser<Self>, _text: &[u8]) -> Option<Lexed> {
        None
    }

    /// The first attribute that has the name of an earlier one.
    fn duplicate<'a>(&mut self, texts: Texts<'_>, slots: &'a [Slot]) -> Option<&'a Slot> {
        first_duplicate(texts, slots)
    }

    fn begin_document(&mut self, _offset: Offset) {}

    /// Looks for UTF-16 at the start of a document, and gives whether to go on in that.
    fn detect_utf16(_: &mut Parser<Self>, input: &[u8], at: usize) -> Result<bool> {
        match tail(input, at) {
            [0 | 0xFE | 0xFF, ..] | [b'<', 0, ..] => Err(Cause::OnlyUtf8.at(at)),
            _ => Ok(false),
        }
    }

    fn declare_version(&mut self, _: &[u8]) {}

    fn is_version_1_1(&self) -> bool {
        false
    }

    fn declare_encoding(&mut self, name: &[u8], after_bom: bool) -> Result;

    /// Whether the DOCTYPE is being read, up to any internal subset.
    fn set_in_doctype(&mut self, _: bool) {}

    fn declare_standalone(&mut self) {}

    /// The DOCTYPE names the `root` element, and perhaps an external `subset`.
    fn declare_doctype(&mut self, _root: &[u8], _subset: Option<&[u8]>) -> Result {
        Ok(())
    }

    fn declare_element(&mut self, _name: &[u8], _model: &[u8]) -> Result {
        Ok(())
    }

    /// Faults count from the start of a literal value.
    fn declare_entity(
        _: &mut Parser<Self>,
        _name: &[u8],
        _is_parameter: bool,
        _: EntityValue<'_>,
    ) -> Result {
        Err(Cause::NeedsHeap.at(0))
    }

    /// Faults count from the default, if there is one.
    fn declare_attribute(_: &mut Parser<Self>, definition: &AttributeDefinition<'_>) -> Result {
        if definition.has_effect() {
            Err(Cause::NeedsHeap.at(0))
        } else {
            Ok(())
        }
    }

    /// The internal subset is over, or there is none.
    fn end_prolog(_: &mut Parser<Self>) -> Result {
        Ok(())
    }

    /// Adds the types and defaults that the DTD declares for `element` to the slots. If there are
    /// defaults, it returns a copy of `tag` with their text appended, for the slots to point into.
    fn apply_definitions(
        _: &mut Parser<Self>,
        _tag: &[u8],
        _element: &[u8],
    ) -> Result<Option<Self::Extended>> {
        Ok(None)
    }

    /// Takes that copy back.
    fn recycle(&mut self, _: Self::Extended) {}

    /// Reads the text of the entity `name`, whose reference starts at `offset`.
    fn expand_in_content(
        _: &mut Parser<Self>,
        _name: &[u8],
        _offset: u64,
        _: &mut dyn Sink,
    ) -> Result {
        Err(Cause::UnknownEntity.at(0))
    }

    /// Appends the normalised text of the entity `name` to the arena.
    fn expand_in_value(_: &mut Parser<Self>, _name: &[u8]) -> Result {
        Err(Cause::UnknownEntity.at(0))
    }

    /// Reads the declarations in the parameter entity `name`, whose reference starts at `offset`.
    fn expand_in_subset(
        _: &mut Parser<Self>,
        _name: &[u8],
        _offset: u64,
        _: &mut dyn Sink,
    ) -> Result {
        Err(Cause::NeedsHeap.at(0))
    }
}

/// Compares all pairs, which is the fastest way for a few attributes.
pub(crate) fn first_duplicate<'a>(texts: Texts<'_>, slots: &'a [Slot]) -> Option<&'a Slot> {
    let mut earlier = slots;
    let mut first = None;
    while let [rest @ .., slot] = earlier {
        earlier = rest;
        for other in earlier {
            if same(texts.local(other), texts.local(slot))
                && same_uri(
                    other.namespace.uri(texts.arena),
                    slot.namespace.uri(texts.arena),
                )
            {
                first = Some(slot);
            }
        }
    }
    first
}
