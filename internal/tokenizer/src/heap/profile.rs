//! What the parser asks of the heap.

use alloc::vec::Vec;

use super::{Detail, Document, Heap, Prefixes, recover, text};
use crate::dtd::Declaration;
use crate::encoding::Encoding;
use crate::error::{Advice, Excerpt};
use crate::fault::{Cause, Fault, Result};
use crate::parser::{
    AttributeDefinition, Binding, EntityValue, Lexed, Parser, Phase, Profile, first_duplicate,
};
use crate::position::Position;
use crate::repair::RepairKind;
use crate::slot::{Slot, Texts};
use crate::stack::{Index, MAX_LEN};
use crate::{Chunks, Error, ErrorKind, Sink, fast};

impl Profile for Heap {
    type Bytes = Vec<u8>;
    type Names = Vec<Index>;
    type Bindings = Vec<Binding>;
    type Slots = Vec<Slot>;
    type Prefixes = Prefixes;
    type Extended = Vec<u8>;
    type Failure = Error;

    const TOO_DEEP: Cause = Cause::TooDeep;
    const TOO_LONG: Cause = Cause::TagTooLong;
    const HAS_TOKENS: bool = true;
    const HAS_FIXED_ROOM: bool = false;

    #[inline]
    fn max_depth(&self) -> usize {
        self.options.max_depth
    }

    #[inline]
    fn max_token(&self) -> usize {
        self.options.max_tag_bytes
    }

    fn raise(&mut self, fill: impl FnOnce(&mut Error)) -> Error {
        let mut error = Error::BLANK;
        fill(&mut error);
        match self
            .detail
            .as_deref()
            .filter(|_| error.cause != Cause::Spent)
        {
            Some(Detail::InEntity { name, code }) => (error.name, error.number) = (*name, *code),
            Some(Detail::InExternalDtd(inner, _)) => error = inner.clone(),
            None => {}
        }
        match error.cause {
            Cause::TooDeep => error.number = self.options.max_depth,
            Cause::TagTooLong => error.number = self.options.max_tag_bytes,
            Cause::TooMuchExpansion => error.number = self.options.max_entity_ratio,
            Cause::NoRoomForNames => error.number = MAX_LEN,
            Cause::InvalidBytes if !error.in_external_dtd => {
                error.name = Excerpt::of_name(self.encoding.name().as_bytes());
            }
            _ => {}
        }
        error
    }

    fn advice(&self, cause: Cause, phase: Phase) -> Advice {
        match self.recovers() {
            true => Advice::None,
            false => recover::advice(cause, phase, self.document.is_in_doctype),
        }
    }

    #[inline]
    fn recovers(&self) -> bool {
        self.options.recovery.is_some()
    }

    #[inline]
    fn recover_step(
        parser: &mut Parser<Self>,
        input: &[u8],
        at: usize,
        fault: Fault,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        match parser.profile.options.recovery {
            Some(recovery) if !fault.is(Cause::Starved) => {
                (recovery.step)(parser, input, at, fault, sink)
            }
            _ => Err(fault),
        }
    }

    #[cold]
    fn recover_value(
        parser: &mut Parser<Self>,
        value: &[u8],
        at: usize,
        top: usize,
        fault: Fault,
    ) -> Result {
        match parser.profile.options.recovery {
            Some(recovery)
                if parser.profile.detail.is_none() && fault.cause().kind() != ErrorKind::Limit =>
            {
                parser.scope.arena.len = top;
                (recovery.value)(parser, value, at)
            }
            _ => Err(fault),
        }
    }

    #[cold]
    fn recover_prefix(parser: &mut Parser<Self>, at: usize) -> Result {
        parser
            .profile
            .options
            .recovery
            .ok_or(Cause::UnboundPrefix.at(at))?;
        parser.note(RepairKind::UndeclaredPrefix, 1, at);
        Ok(())
    }

    #[inline]
    fn place_repairs(parser: &mut Parser<Self>, input: &[u8], at: usize) {
        if parser.profile.repairs.has_unplaced() && parser.profile.expanding().is_none() {
            parser.locate(input, at);
            let len = parser
                .state
                .mark
                .saturating_sub(parser.state.position.offset) as usize;
            let token = input[at..].get(..len).unwrap_or_default();
            parser.profile.repairs.place(parser.state.position, token);
        }
    }

    fn dfa_context(&self) -> Option<u64> {
        let is_pending = self.awaits_utf16_label || self.skimming.is_some();
        (!is_pending).then_some(if self.attribute_lists.has_effect {
            self.documents
        } else {
            0
        })
    }

    fn strictly<T>(
        parser: &mut Parser<Self>,
        read: impl FnOnce(&mut Parser<Self>) -> Result<T>,
    ) -> Option<T> {
        let (recovery, expanded) = (
            parser.profile.options.recovery.take(),
            parser.profile.document.expanded,
        );
        let value = read(parser);
        parser.profile.options.recovery = recovery;
        let is_spelt_out =
            core::mem::replace(&mut parser.profile.document.expanded, expanded) == expanded;
        value.ok().filter(|_| is_spelt_out)
    }

    #[inline]
    fn engine(&self) -> crate::simd::Engine {
        self.engine
    }

    #[inline]
    fn is_multi(&self) -> bool {
        self.options.multi
    }

    #[inline]
    fn expanding(&self) -> Option<(u64, u64)> {
        self.document.reference
    }

    fn found_chunk(&mut self) -> core::result::Result<(), Cause> {
        // The framing is made of bytes, so it cannot lie within text that is being decoded.
        let is_decoded = self.forced.is_some_and(|forced| forced != Encoding::Utf8);
        if self.chunks.is_some() || is_decoded || self.encoding.is_utf16() {
            return Err(Cause::OutsideRoot);
        }
        (self.chunks, self.is_switching) = (Some(Chunks::AFTER_HASH), true);
        Ok(())
    }

    fn floor(&self) -> usize {
        self.document.floor
    }

    #[inline]
    fn must_pause(&self) -> bool {
        self.is_switching
    }

    #[inline]
    fn skimming(&self) -> Option<usize> {
        self.skimming
    }

    fn set_skimming(&mut self, skimming: Option<usize>) {
        self.skimming = skimming;
    }

    #[inline]
    fn advance(&self, position: &mut Position, bytes: &[u8]) {
        self.engine.run(fast::Advance(position, bytes));
    }

    #[inline]
    fn plain_end(&self, text: &[u8], at: usize, context: u8) -> usize {
        self.engine.run(fast::PlainEnd { text, at, context })
    }

    #[inline]
    fn lex_quickly(parser: &mut Parser<Self>, text: &[u8]) -> Option<Lexed> {
        fast::lex(parser, text)
    }

    fn duplicate<'a>(&mut self, texts: Texts<'_>, slots: &'a [Slot]) -> Option<&'a Slot> {
        if slots.len() <= 24 {
            return first_duplicate(texts, slots);
        }
        let identity = |index: Index| texts.identity(&slots[index as usize]);
        self.order.clear();
        self.order.extend(0..slots.len() as Index);
        self.order
            .sort_unstable_by_key(|&index| (identity(index), index));
        let repeats = self
            .order
            .windows(2)
            .filter(|pair| identity(pair[0]) == identity(pair[1]));
        repeats
            .map(|pair| pair[1])
            .min()
            .map(|index| &slots[index as usize])
    }

    fn begin_document(&mut self, offset: u64) {
        self.document = Document {
            offset,
            ..Document::default()
        };
        self.documents += 1;
        self.entities.clear();
        self.attribute_lists.clear();
        if self.forced.is_none() && !self.encoding.is_utf16() {
            self.encoding = Encoding::Utf8;
        }
    }

    fn detect_utf16(parser: &mut Parser<Self>, input: &[u8], at: usize) -> Result<bool> {
        let sees = |at, expected: &[u8]| parser.sees(input, at, expected);
        if sees(at, b"\x1F\x8B")? {
            return Err(Cause::Gzip.at(at));
        }
        // A byte order mark is left to the decoder, and comes back as that of UTF-8.
        let is_marked = sees(at, b"\xFE\xFF")? || sees(at, b"\xFF\xFE")?;
        if !is_marked && !sees(at, b"\0<")? && !sees(at, b"<\0")? {
            return Ok(false);
        }
        let big_endian = matches!(input[at], 0 | 0xFE);
        // Without a mark, it has to start with a declaration that says what it is.
        let is_declared = is_marked || sees(at + 2, if big_endian { b"\0?" } else { b"?\0" })?;
        let found = match is_declared {
            true => parser.profile.found_utf16(big_endian),
            false => Err(Cause::UnmarkedUtf16),
        };
        found.map_err(|cause| {
            if is_marked {
                cause
            } else {
                Cause::UnmarkedUtf16
            }
            .at(at)
        })?;
        parser.profile.awaits_utf16_label |= !is_marked;
        Ok(true)
    }

    fn declare_version(&mut self, version: &[u8]) {
        self.document.is_version_1_1 = version == b"1.1";
    }

    #[inline]
    fn is_version_1_1(&self) -> bool {
        self.document.is_version_1_1
    }

    fn declare_encoding(&mut self, name: &[u8], after_bom: bool) -> Result {
        self.awaits_utf16_label = false;
        let unknown = if cfg!(feature = "encodings") {
            Cause::UnknownEncoding
        } else {
            Cause::OnlyUtf8
        };
        if self.forced.is_some() {
            return Ok(());
        }
        match Encoding::labelled(name).ok_or(unknown.at(0))? {
            declared if declared == self.encoding => {}
            declared if declared.is_utf16() && self.encoding.is_utf16() => {}
            declared if declared.is_utf16() || self.encoding.is_utf16() || after_bom => {
                return Err(Cause::WrongEncoding.at(0));
            }
            _ if self.recovers() && name.to_ascii_lowercase().ends_with(b"ascii") => {
                self.switch_to(Encoding::Ascii);
            }
            declared => self.switch_to(declared),
        }
        Ok(())
    }

    fn set_in_doctype(&mut self, is_in_doctype: bool) {
        self.document.is_in_doctype = is_in_doctype;
    }

    fn declare_standalone(&mut self) {
        self.document.is_standalone = true;
    }

    fn declare_doctype(&mut self, root: &[u8], subset: Option<&[u8]>) -> Result {
        self.document.has_unread_parts |= subset.is_some();
        if let (Some(_), Some(subset)) = (&self.observer, subset) {
            self.document.subset = self.find_module(text(subset), None)?;
        }
        self.tell(Declaration::Doctype(text(root)))
    }

    fn declare_element(&mut self, name: &[u8], model: &[u8]) -> Result {
        let (name, model) = (text(name), text(model));
        self.tell(Declaration::Element { name, model })
    }

    fn declare_entity(
        parser: &mut Parser<Self>,
        name: &[u8],
        is_parameter: bool,
        value: EntityValue<'_>,
    ) -> Result {
        parser.declare_entity(name, is_parameter, value)
    }

    fn declare_attribute(
        parser: &mut Parser<Self>,
        definition: &AttributeDefinition<'_>,
    ) -> Result {
        parser.declare_attribute(definition)
    }

    #[inline]
    fn end_prolog(parser: &mut Parser<Self>) -> Result {
        let heap = &parser.profile;
        if heap.awaits_utf16_label {
            Err(Cause::UnmarkedUtf16.at(0))
        } else if heap.options.dtd.is_empty() && heap.document.subset.is_none() {
            Ok(())
        } else {
            parser.read_external_dtd()
        }
    }

    #[inline]
    fn apply_definitions(
        parser: &mut Parser<Self>,
        tag: &[u8],
        element: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        let mut extended = None;
        if parser.profile.attribute_lists.may_affect(element) {
            extended = parser.apply_definitions(tag, element)?;
        }
        if let Some(recovery) = parser.profile.options.recovery {
            (recovery.declarations)(parser, tag, element, &mut extended)?;
        }
        Ok(extended)
    }

    fn recycle(&mut self, extended: Vec<u8>) {
        self.attribute_lists.spare = extended;
    }

    fn expand_in_content(
        parser: &mut Parser<Self>,
        name: &[u8],
        offset: u64,
        sink: &mut dyn Sink,
    ) -> Result {
        if parser.stays_literal(name) {
            return parser
                .read_entity(&[b"&amp;", name, b";"].concat(), offset, sink)
                .map_err(|fault| fault.cause().at(0));
        }
        parser.expand(name, false, |parser, text| {
            parser.read_entity(text, offset, sink)
        })
    }

    fn expand_in_value(parser: &mut Parser<Self>, name: &[u8]) -> Result {
        if parser.stays_literal(name) {
            return parser
                .scope
                .store(&[b"&", name, b";"].concat(), 0)
                .map(drop);
        }
        parser.expand(name, false, |parser, text| parser.normalize(text, false))
    }

    fn expand_in_subset(
        parser: &mut Parser<Self>,
        name: &[u8],
        offset: u64,
        sink: &mut dyn Sink,
    ) -> Result {
        parser.expand_between_declarations(name, |parser, text| {
            parser.read_entity(text, offset, sink)
        })
    }
}
