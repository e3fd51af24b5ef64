//! Reads on after a fault whose meaning is plain.
//!
//! Nothing here runs until the fast path has given up, and it is reached only through the
//! pointers in [`RECOVERY`]. So sound input is as fast as ever, and a program that never asks to
//! recover does not link it. Whatever is not understood stays the fault that it was.

use alloc::vec::Vec;

use super::Heap;
use super::attributes::add_attribute;
use crate::encoding::REPLACEMENT;
use crate::error::Advice;
use crate::fault::{Cause, Fault, Result};
use crate::parser::{Cursor, Inside, Parser, Phase, Profile, Reference, Token};
use crate::repair::RepairKind;
use crate::{ErrorKind, Sink, chars};

/// What the parser calls after a fault.
#[derive(Debug)]
pub(crate) struct Recovery {
    pub step: Step,
    pub value: fn(&mut Parser<Heap>, &[u8], usize) -> Result,
    pub declarations: Declarations,
}

type Declarations = fn(&mut Parser<Heap>, &[u8], &[u8], &mut Option<Vec<u8>>) -> Result;

type Step = fn(&mut Parser<Heap>, &[u8], usize, Fault, &mut dyn Sink) -> Result<usize>;

pub(crate) static RECOVERY: Recovery = Recovery {
    step: Parser::recover_step,
    value: Parser::recover_value,
    declarations: Parser::mend_declarations,
};

/// A damaged character or reference: its kind, where it ends, and what it stands for.
struct Mended(RepairKind, usize, Meaning);

enum Meaning {
    Character(char),
    Text(&'static str),
}

impl Meaning {
    fn bytes<'a>(&self, room: &'a mut [u8; 4]) -> &'a [u8] {
        match *self {
            Self::Character(character) => character.encode_utf8(room).as_bytes(),
            Self::Text(text) => text.as_bytes(),
        }
    }
}

/// What to add to the message of a strict parser, if recovery may get past this fault.
pub(super) fn advice(cause: Cause, phase: Phase, in_doctype: bool) -> Advice {
    match cause {
        _ if is_in_dtd(cause, if in_doctype { Phase::Subset } else { phase }) => Advice::RecoverDtd,
        Cause::UnknownEntity if cfg!(feature = "encodings") => Advice::RecoverEntity,
        Cause::MisplacedDeclaration if phase != Phase::Prolog => Advice::None,
        Cause::IllegalCharacter
        | Cause::BareAmpersand
        | Cause::BadCharacterReference
        | Cause::UnboundPrefix
        | Cause::MisplacedDeclaration
        | Cause::LateByteOrderMark
        | Cause::OutsideRoot
        | Cause::DashesInComment
        | Cause::CdataEndInText
        | Cause::EmptyNamespace
        | Cause::WrongEncoding
        | Cause::UnmarkedUtf16 => Advice::Recover,
        _ => Advice::None,
    }
}

fn is_in_dtd(cause: Cause, phase: Phase) -> bool {
    let is_malformed = matches!(
        cause.kind(),
        ErrorKind::Syntax | ErrorKind::Dtd | ErrorKind::Namespace
    );
    phase == Phase::Subset && is_malformed
}

impl Parser<Heap> {
    /// Takes the step at `at`, which ended in `fault`.
    fn recover_step(
        &mut self,
        input: &[u8],
        at: usize,
        fault: Fault,
        sink: &mut dyn Sink,
    ) -> Result<usize> {
        let (phase, is_here) = (self.state.phase, fault.at() == at);
        let (kind, count, end) = match fault.cause() {
            // It lies in an entity's text, where recovery has been tried already.
            _ if self.profile.detail.is_some() => return Err(fault),
            Cause::DashesInComment if phase != Phase::Subset => {
                self.emit(b"-", at, sink)?;
                (RepairKind::HyphensInComment, 1, at + 1)
            }
            Cause::InvalidUtf8 if is_here && phase != Phase::Start => {
                if phase == Phase::Content || self.state.inside != Inside::Nothing {
                    self.emit(REPLACEMENT.as_bytes(), at, sink)?;
                }
                (RepairKind::InvalidBytes, 1, invalid_end(input, at))
            }
            cause if phase == Phase::Subset && is_in_dtd(cause, phase) => {
                let end = self.pass_declaration(input, at, fault)?;
                (RepairKind::MalformedDtd, self.count_dtd(), end)
            }
            Cause::IllegalCharacter if is_here && input[at] == 0 => {
                let nuls = input[at..].iter().take_while(|&&byte| byte == 0).count();
                match phase {
                    Phase::Epilog => (RepairKind::TrailingNul, nuls, at + nuls),
                    _ => (RepairKind::ForbiddenCharacter, nuls, at + nuls),
                }
            }
            Cause::IllegalCharacter if is_here => (
                RepairKind::ForbiddenCharacter,
                1,
                at + chars::width(chars::decode(input, at)?),
            ),
            Cause::BareAmpersand | Cause::BadCharacterReference | Cause::UnknownEntity
                if phase == Phase::Content && input[at] == b'&' =>
            {
                self.await_low_surrogate(input, at)?;
                let Mended(kind, end, meaning) = self.mend_reference(input, at).ok_or(fault)?;
                match meaning.bytes(&mut [0; 4]) {
                    [] => {}
                    text => self.emit(text, at, sink)?,
                }
                (kind, 1, end)
            }
            Cause::CdataEndInText => {
                self.emit(b"]]>", at, sink)?;
                (RepairKind::CdataEndInText, 1, at + b"]]>".len())
            }
            Cause::LateByteOrderMark => {
                if phase == Phase::Prolog && self.profile.may_declare() {
                    self.state.phase = Phase::Head;
                }
                (RepairKind::LateByteOrderMark, 1, at + chars::BOM.len())
            }
            Cause::OutsideRoot => {
                // Each `<` may begin a document, and each `]` NETCONF's delimiter.
                let is_plain = |byte: &&u8| matches!(byte, b' '..=b'~') && !b"<]".contains(byte);
                let first = chars::char_end(input, at)?;
                let rest = input[first..].iter().take_while(is_plain);
                let count = rest.clone().filter(|&&byte| byte != b' ').count();
                (RepairKind::TextOutsideRoot, 1 + count, first + rest.count())
            }
            Cause::UnmarkedUtf16 if phase == Phase::Start => {
                let is_big_endian = input[at] == 0;
                // One NUL next to a `<` is not yet UTF-16.
                if *input
                    .get(at + 3 - usize::from(is_big_endian))
                    .ok_or(Cause::Starved.at(at))?
                    != 0
                {
                    return Err(fault);
                }
                self.profile.found_utf16(is_big_endian).or(Err(fault))?;
                (RepairKind::WrongEncoding, 1, at)
            }
            Cause::UnmarkedUtf16 => {
                self.profile.awaits_utf16_label = false;
                (RepairKind::WrongEncoding, 1, at)
            }
            Cause::WrongEncoding if phase == Phase::Head => {
                self.state.phase = Phase::Prolog;
                (
                    RepairKind::WrongEncoding,
                    1,
                    self.through(input, at, 2, Token::Tag)?.len(),
                )
            }
            Cause::MisplacedDeclaration if phase == Phase::Prolog && self.profile.may_declare() => {
                let end = match self.xml_declaration(input, at) {
                    Err(wrong) if wrong.is(Cause::WrongEncoding) => {
                        self.note(RepairKind::WrongEncoding, 1, 0);
                        self.through(input, at, 2, Token::Tag)?.len()
                    }
                    read => read?,
                };
                (RepairKind::LateDeclaration, 1, end)
            }
            _ if phase == Phase::Prolog && input[at..].starts_with(b"<!") => {
                let end = self.pass_doctype(input, at, fault)?;
                (RepairKind::MalformedDtd, self.count_dtd(), end)
            }
            _ => return Err(fault),
        };
        self.note(kind, count, 0);
        Heap::place_repairs(self, input, at);
        Ok(end)
    }

    /// Appends to the arena the normalised `value`, which starts `distance` bytes into its tag.
    fn recover_value(&mut self, value: &[u8], distance: usize) -> Result {
        let is_source = self.profile.expanding().is_none();
        let (mut sound, mut at) = (0, 0);
        while at < value.len() {
            let (mended, len) = match chars::decode(value, at).map(chars::width) {
                Ok(_) if value[at] == b'&' => (self.mend_reference(value, at), 1),
                Ok(len) if chars::char_end(value, at).is_ok() => (None, len),
                Ok(len) => {
                    let kind = RepairKind::ForbiddenCharacter;
                    (Some(Mended(kind, at + len, Meaning::Text(""))), len)
                }
                Err(_) => {
                    let (kind, end) = (RepairKind::InvalidBytes, invalid_end(value, at));
                    (Some(Mended(kind, end, Meaning::Text(REPLACEMENT))), 1)
                }
            };
            if let Some(Mended(kind, end, meaning)) = mended {
                self.normalize(&value[sound..at], is_source)
                    .map_err(|fault| fault.after(sound))?;
                self.scope.store(meaning.bytes(&mut [0; 4]), at)?;
                self.note(kind, 1, distance + at);
                sound = end;
            }
            at = sound.max(at + len);
        }
        self.normalize(&value[sound..], is_source)
            .map_err(|fault| fault.after(sound))
    }

    /// Mends the namespace declarations of the start `tag` of `element`, before they take effect.
    /// Any that it adds go into `extended`, as the defaults of a DTD do.
    fn mend_declarations(
        &mut self,
        tag: &[u8],
        element: &[u8],
        extended: &mut Option<Vec<u8>>,
    ) -> Result {
        let mut kept = 0;
        for index in 0..self.slots.len {
            let slot = self.slots[index];
            let name = slot.name.of(extended.as_deref().unwrap_or(tag));
            if name.starts_with(b"xmlns:") && slot.value.start == slot.value.end {
                self.note(
                    RepairKind::EmptyPrefixDeclaration,
                    1,
                    slot.name.start as usize,
                );
            } else {
                self.slots[kept] = slot;
                kept += 1;
            }
        }
        self.slots.len = kept;
        let assumed = self.profile.options.assumed_prefixes.clone();
        for (prefix, uri) in assumed.iter().flat_map(|all| all.iter()) {
            let (prefix, text) = (prefix.as_bytes(), extended.as_deref().unwrap_or(tag));
            let names = || {
                self.slots
                    .iter()
                    .map(|slot| slot.name.of(text))
                    .chain([element])
            };
            let uses = |name: &[u8]| {
                name.strip_prefix(prefix)
                    .is_some_and(|rest| rest.starts_with(b":"))
            };
            if names().any(uses)
                && !names().any(|name| name.strip_prefix(b"xmlns:") == Some(prefix))
                && self.scope.lookup(prefix).is_none()
            {
                let text = extended.get_or_insert_with(|| tag.to_vec());
                let name = [b"xmlns:", prefix].concat();
                add_attribute(&mut self.slots, text, &name, uri.as_bytes(), 0)?;
                self.note(RepairKind::AssumedPrefix, 1, 1);
            }
        }
        Ok(())
    }

    /// Counts damage `distance` bytes into the token. All of an entity stands where its reference does.
    pub(super) fn note(&mut self, kind: RepairKind, count: usize, distance: usize) {
        let distance = self.profile.expanding().map_or(distance, |_| 0);
        self.profile.repairs.add(kind, count, distance);
    }

    /// `None` if the reference at `at` is sound, or has no plain meaning.
    fn mend_reference(&mut self, text: &[u8], at: usize) -> Option<Mended> {
        let mut cursor = Cursor::new(text, at);
        let bare = Mended(RepairKind::BareAmpersand, at + 1, Meaning::Character('&'));
        match cursor
            .reference(self.profile.is_version_1_1())
            .map(Reference::resolve)
        {
            Ok(Err(name)) if self.is_unknown_entity(name) => {
                let meaning = Meaning::Text(self.profile.html_entity(name)?);
                return Some(Mended(RepairKind::HtmlEntity, cursor.at, meaning));
            }
            Ok(_) => return None,
            Err(_) => {}
        }
        let Some((code, end)) = numeric_reference(text, at) else {
            return Some(bare);
        };
        let pair = numeric_reference(text, end).and_then(|(low, end)| {
            let units = [code.try_into().ok()?, low.try_into().ok()?];
            Some((char::decode_utf16(units).next()?.ok()?, end))
        });
        Some(match (char::from_u32(code), pair) {
            (Some(_), _) => Mended(RepairKind::ForbiddenCharacter, end, Meaning::Text("")),
            (None, Some((both, end))) => {
                Mended(RepairKind::SurrogatePair, end, Meaning::Character(both))
            }
            (None, None) => Mended(RepairKind::NoSuchCharacter, end, Meaning::Text(REPLACEMENT)),
        })
    }

    /// Starves until the reference after a high surrogate is complete, if there is one.
    fn await_low_surrogate(&mut self, input: &[u8], at: usize) -> Result {
        if let Some((0xD800..0xDC00, end)) = numeric_reference(input, at)
            && self.profile.expanding().is_none()
            && self
                .through(input, at, end - at, Token::Lookahead)?
                .ends_with(b"&")
        {
            self.through(input, at, end + 1 - at, Token::Word)?;
        }
        Ok(())
    }

    /// How much a malformed part of a DTD adds to the count of repairs. Only the first counts, since
    /// nobody can say where one such part ends and the next begins.
    fn count_dtd(&mut self) -> usize {
        usize::from(!core::mem::replace(
            &mut self.profile.document.has_malformed_dtd,
            true,
        ))
    }

    /// Where the malformed part at `at` of the internal subset ends. The declarations after it count.
    fn pass_declaration(&mut self, input: &[u8], at: usize, fault: Fault) -> Result<usize> {
        // A content model leaves its open groups there.
        self.scope.arena.len = 0;
        match (self.state.inside, &input[at..]) {
            (Inside::Target, _) => {
                self.state.inside = Inside::Instruction;
                Ok(at)
            }
            // Whether a conditional section counts, or where the DTD was meant to end, is a guess.
            (Inside::Nothing, [b'<', b'!', b'[', ..]) => Err(fault),
            (Inside::Nothing, [b'<', b'!' | b'?', ..]) => self.markup_end(input, at),
            (Inside::Nothing, [b'<', ..]) => Err(fault),
            _ => Ok(at + chars::width(chars::decode(input, at)?)),
        }
    }

    /// Passes a malformed DOCTYPE up to its internal subset, if that is what stands at `at`.
    fn pass_doctype(&mut self, input: &[u8], at: usize, fault: Fault) -> Result<usize> {
        const OPENER: &[u8] = b"<!DOCTYPE";
        if self.state.inside != Inside::Nothing || fault.cause().kind() == ErrorKind::Halted {
            return Err(fault);
        }
        let end = self.markup_end(input, at)?;
        let opener = input[at..end].get(..OPENER.len());
        if !opener.is_some_and(|opener| opener.eq_ignore_ascii_case(OPENER)) {
            return Err(fault);
        }
        self.state.phase = match input[end - 1] {
            b'[' => Phase::Subset,
            _ => Phase::AfterDoctype,
        };
        Ok(end)
    }

    /// The end of the markup at `at`. If its `>` is missing, it ends before the next `<`.
    fn markup_end(&mut self, input: &[u8], at: usize) -> Result<usize> {
        let text = self.through(input, at, 2, Token::Declaration)?;
        Ok(text.len() - usize::from(text.ends_with(b"<")))
    }
}

impl Heap {
    #[cfg(feature = "encodings")]
    fn html_entity(&mut self, name: &[u8]) -> Option<&'static str> {
        let is_named = |entity: &&entities::Entity| {
            entity.entity.as_bytes()[1..].strip_suffix(b";") == Some(name)
        };
        let mut used = self.html_entities.iter().copied();
        let entity = used.find(is_named).or_else(|| {
            let entity = entities::ENTITIES.iter().find(is_named)?;
            self.html_entities.push(entity);
            Some(entity)
        });
        entity.map(|entity| entity.characters)
    }

    #[cfg(not(feature = "encodings"))]
    fn html_entity(&mut self, _: &[u8]) -> Option<&'static str> {
        None
    }
}

/// The end of the bytes at `at` that are not UTF-8, and stand for one U+FFFD.
fn invalid_end(text: &[u8], at: usize) -> usize {
    let chunk = text[at..].utf8_chunks().next();
    at + chunk.map_or(1, |chunk| chunk.invalid().len().max(1))
}

/// The number in the character reference at `at`, whatever it is, and the reference's end.
fn numeric_reference(text: &[u8], at: usize) -> Option<(u32, usize)> {
    let mut cursor = Cursor::new(text, at);
    let digits = cursor.eat(b"&#").then(|| cursor.word())?;
    let code = chars::number(digits).filter(|_| !matches!(digits, b"" | b"x"))?;
    cursor.eat(b";").then_some((code, cursor.at))
}
