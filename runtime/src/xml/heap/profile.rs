//! What the parser asks of the heap.

use alloc::vec::Vec;

use super::{Detail, Document, Heap, Prefixes};
use crate::xml::encoding::Encoding;
use crate::xml::error::Excerpt;
use crate::xml::fault::{Cause, Result};
use crate::xml::parser::{
    AttributeDefinition, Binding, EntityValue, Lexed, Parser, Profile, first_duplicate,
};
use crate::xml::position::Position;
use crate::xml::slot::{Slot, Texts};
use crate::xml::stack::{Index, MAX_LEN};
use crate::xml::{Error, Sink, fast};

impl Profile for Heap {
    type Bytes = Vec<u8>;
    type Names = Vec<Index>;
    type Bindings = Vec<Binding>;
    type Slots = Vec<Slot>;
    type Prefixes = Prefixes;
    type Extended = Vec<u8>;

    const TOO_DEEP: Cause = Cause::TooDeep;
    const TOO_LONG: Cause = Cause::TagTooLong;

    #[inline]
    fn max_depth(&self) -> usize {
        self.options.max_depth
    }

    #[inline]
    fn max_token(&self) -> usize {
        self.options.max_tag_bytes
    }

    fn explain(&self, error: &mut Error) {
        match self
            .detail
            .as_deref()
            .filter(|_| error.cause != Cause::Spent)
        {
            Some(Detail::InEntity { name, code }) => (error.name, error.number) = (*name, *code),
            Some(Detail::InExternalDtd(inner)) => *error = inner.clone(),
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
    }

    #[inline]
    fn is_multi(&self) -> bool {
        self.options.multi
    }

    #[inline]
    fn expanding(&self) -> Option<(u64, u64)> {
        self.document.reference
    }

    fn floor(&self) -> usize {
        self.document.floor
    }

    #[inline]
    fn is_switching(&self) -> bool {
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
        self.entities.clear();
        self.attribute_lists.clear();
        if self.options.encoding.is_none() && !self.encoding.is_utf16() {
            self.encoding = Encoding::Utf8;
        }
    }

    fn found_utf16(&mut self, big_endian: bool) -> Result {
        if self.options.encoding.is_some() {
            return Err(Cause::InvalidUtf8.at(0));
        }
        self.switch_to(Encoding::utf16(big_endian).ok_or(Cause::OnlyUtf8.at(0))?);
        Ok(())
    }

    fn declare_encoding(&mut self, name: &[u8], after_bom: bool) -> Result {
        let unknown = if cfg!(feature = "encodings") {
            Cause::UnknownEncoding
        } else {
            Cause::OnlyUtf8
        };
        if self.options.encoding.is_some() {
            return Ok(());
        }
        match Encoding::labelled(name).ok_or(unknown.at(0))? {
            declared if declared == self.encoding => {}
            declared if declared.is_utf16() && self.encoding.is_utf16() => {}
            declared if declared.is_utf16() || self.encoding.is_utf16() || after_bom => {
                return Err(Cause::WrongEncoding.at(0));
            }
            declared => self.switch_to(declared),
        }
        Ok(())
    }

    fn declare_standalone(&mut self) {
        self.document.is_standalone = true;
    }

    fn declare_external_subset(&mut self) {
        self.document.has_unread_parts = true;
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
        match &parser.profile.options.dtd {
            Some(dtd) if !parser.profile.document.has_read_external_dtd => {
                parser.read_external_dtd(&dtd.clone())
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn apply_definitions(
        parser: &mut Parser<Self>,
        tag: &[u8],
        element: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        if parser.profile.attribute_lists.may_affect(element) {
            parser.apply_definitions(tag, element)
        } else {
            Ok(None)
        }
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
                .map_err(|fault| fault.cause.at(0));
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
