//! The external DTD subset, whose files the user supplies whole.
//!
//! Beyond the internal subset it has an encoding of its own, conditional sections, and parameter
//! entities inside declarations. Each declaration is flattened and then read like an internal one.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::{Detail, Heap};
use crate::dtd::{Module, file_name};
use crate::encoding::{Decoder, Encoding};
use crate::error::{Advice, Excerpt};
use crate::fault::{Cause, Fault, Result, heed};
use crate::parser::{Cursor, Parser, is_encoding_name, is_version};
use crate::position::Position;
use crate::{Error, chars};

impl Heap {
    /// The module that `reference` names in `base`: the observer's, or a supplied file of that name.
    pub(super) fn find_module(
        &mut self,
        reference: &str,
        base: Option<&Module>,
    ) -> Result<Option<Arc<Module>>> {
        if let Some(observer) = &mut self.observer {
            let loaded = observer.load(reference, base.map(|base| &*base.name));
            return Ok(heed(loaded, 0)?.map(Arc::new));
        }
        let is_named = |module: &&Arc<Module>| {
            !module.name.is_empty() && file_name(&module.name) == file_name(reference)
        };
        Ok(self.options.dtd.iter().find(is_named).cloned())
    }
}

impl Parser<Heap> {
    /// Reads each module that no parameter entity has brought in already.
    #[cold]
    pub(super) fn read_external_dtd(&mut self) -> Result {
        let supplied = self.profile.options.dtd.clone();
        for module in self
            .profile
            .document
            .subset
            .take()
            .into_iter()
            .chain(supplied)
        {
            let document = &mut self.profile.document;
            // The user asked for these declarations, whatever the document left unread.
            (document.ignores_declarations, document.is_standalone) = (false, false);
            if !document
                .modules
                .iter()
                .any(|read| Arc::ptr_eq(read, &module))
            {
                let text = self.text_of(&module)?;
                self.read_module(&module, &text)?;
            }
        }
        Ok(())
    }

    /// The text of `module` in UTF-8. Spaces stand for its text declaration, so that positions hold.
    pub(super) fn text_of<'a>(&mut self, module: &'a Arc<Module>) -> Result<Cow<'a, [u8]>> {
        self.profile.document.modules.push(module.clone());
        let (mut text, malformed) = to_utf8(&module.bytes);
        let declaration = match malformed {
            Some(_) => Err(Cause::InvalidBytes.at(text.len())),
            None => text_declaration(&text),
        };
        let (len, _) = declaration.map_err(|fault| self.blame(module, &text, fault, malformed))?;
        if len > 0 {
            let blanked = text.to_mut()[..len].iter_mut();
            blanked
                .filter(|byte| !chars::is_space(**byte))
                .for_each(|byte| *byte = b' ');
        }
        Ok(text)
    }

    /// Reads the declarations in the `text` of `module`.
    pub(super) fn read_module(&mut self, module: &Arc<Module>, text: &[u8]) -> Result {
        let outer = self.profile.document.module.replace(module.clone());
        let read = self.declarations(text);
        self.profile.document.module = outer;
        read.map_err(|fault| self.blame(module, text, fault, None))
    }

    /// Keeps the error for a fault in the `text` of `module`, unless it lies in a module within that.
    fn blame(
        &mut self,
        module: &Arc<Module>,
        text: &[u8],
        fault: Fault,
        encoding: Option<Encoding>,
    ) -> Fault {
        let (cause, at) = (fault.cause(), fault.at());
        // Any cause will do but starvation, which would wait for more of the document.
        let fault = Cause::BadDtd.at(0);
        if self.profile.faulty_module().is_some() {
            return fault;
        }
        let mut position = Position::START;
        position.advance(&text[..at]);
        let (name, number) = match self.profile.detail.as_deref() {
            Some(&Detail::InEntity { name, code }) => (name, code),
            _ => (
                Excerpt::of_name(
                    encoding.map_or(&text[at..], |encoding| encoding.name().as_bytes()),
                ),
                chars::decode(text, at).map_or(0, |code| code as usize),
            ),
        };
        let number = match cause {
            Cause::TooMuchExpansion => self.profile.options.max_entity_ratio,
            _ => number,
        };
        let error = Error {
            cause,
            position,
            in_external_dtd: true,
            number,
            name,
            open: Excerpt::of_name(file_name(&module.name).as_bytes()),
            advice: Advice::default(),
        };
        self.profile.detail = Some(Box::new(Detail::InExternalDtd(error, module.clone())));
        fault
    }

    fn declarations(&mut self, text: &[u8]) -> Result {
        let mut cursor = Cursor::new(text, 0);
        let mut open_sections = 0_usize;
        loop {
            cursor.spaces();
            let start = cursor.at;
            if cursor.peek().is_none() {
                return if open_sections == 0 {
                    Ok(())
                } else {
                    Err(Cause::BadConditionalSection.at(start))
                };
            } else if cursor.peek() == Some(b'%') {
                // What this subset refers to is known to be missing, so the rest still counts.
                let name = cursor.parameter_reference()?;
                self.expand_between_declarations(name, Self::declarations)
                    .map_err(|fault| fault.after(start + 1))?;
                self.profile.document.ignores_declarations = false;
            } else if cursor.eat(b"<!--") {
                cursor.pass(b"--")?;
                cursor.expect(b">", Cause::DashesInComment)?;
            } else if cursor.eat(b"<?") {
                if cursor.name_without_colon()?.eq_ignore_ascii_case(b"xml") {
                    return Err(Cause::ReservedTarget.at(start + 2));
                }
                cursor.pass(b"?>")?;
            } else if cursor.eat(b"<![") {
                let mut keyword = Vec::new();
                self.flatten(&mut cursor, Some(b'['), &mut keyword)?;
                match keyword.trim_ascii() {
                    b"INCLUDE" => open_sections += 1,
                    b"IGNORE" => cursor.pass_ignored_section()?,
                    _ => return Err(Cause::BadConditionalSection.at(start)),
                }
            } else if open_sections > 0 && cursor.eat(b"]]>") {
                open_sections -= 1;
            } else if text[start..].starts_with(b"<!") {
                let mut flat = Vec::new();
                self.flatten(&mut cursor, Some(b'>'), &mut flat)?;
                flat.push(b'>');
                let is_verbatim = flat == cursor.since(start);
                self.declaration(&flat).map_err(|fault| {
                    if is_verbatim {
                        return fault.after(start);
                    }
                    self.note_fault_in(&flat, fault);
                    fault.cause().at(start)
                })?;
            } else {
                return Err(cursor.fault(Cause::BadDtd));
            }
        }
    }

    /// Copies up to `closer` and passes it, expanding the parameter entities outside quotes.
    fn flatten(
        &mut self,
        cursor: &mut Cursor<'_>,
        closer: Option<u8>,
        flat: &mut Vec<u8>,
    ) -> Result {
        loop {
            let start = cursor.at;
            match cursor.peek() {
                next if next == closer => {
                    cursor.at += 1;
                    return Ok(());
                }
                None => return Err(Cause::Starved.at(start)),
                Some(b'"' | b'\'') => {
                    cursor.literal()?;
                    flat.extend(cursor.since(start));
                }
                Some(b'%') if chars::starts_name(cursor.text, start + 1) => {
                    let name = cursor.parameter_reference()?;
                    flat.push(b' ');
                    self.expand(name, true, |parser, text| {
                        parser.flatten(&mut Cursor::new(text, 0), None, flat)
                    })
                    .map_err(|fault| fault.after(start + 1))?;
                    flat.push(b' ');
                }
                Some(b'>') => return Err(Cause::UnbalancedEntity.at(start)),
                Some(byte) => {
                    cursor.at += 1;
                    flat.push(byte);
                }
            }
        }
    }
}

impl Cursor<'_> {
    /// Passes any characters, and then `closer`.
    fn pass(&mut self, closer: &[u8]) -> Result {
        while !self.eat(closer) {
            self.at = chars::char_end(self.text, self.at)?;
        }
        Ok(())
    }

    fn pass_ignored_section(&mut self) -> Result {
        let mut depth = 1_usize;
        while depth > 0 {
            if self.eat(b"<![") {
                depth += 1;
            } else if self.eat(b"]]>") {
                depth -= 1;
            } else {
                self.at = chars::char_end(self.text, self.at)?;
            }
        }
        Ok(())
    }
}

/// Where the declarations start, after any byte order mark and `<?xml …?>`, and the encoding named.
fn text_declaration(text: &[u8]) -> Result<(usize, Option<Encoding>)> {
    let mut cursor = Cursor::new(text, 0);
    cursor.eat(chars::BOM);
    let start = cursor.at;
    if !(cursor.eat(b"<?xml") && cursor.peek().is_some_and(chars::is_space)) {
        return Ok((start, None));
    }
    cursor.setting(b"version", is_version)?;
    let unknown = |name: &[u8], end: usize| Cause::UnknownEncoding.at(end - 1 - name.len());
    let name = cursor.setting(b"encoding", is_encoding_name)?;
    let encoding = name
        .map(|name| Encoding::labelled(name).ok_or(unknown(name, cursor.at)))
        .transpose()?;
    cursor.spaces();
    cursor.expect(b"?>", Cause::BadDeclaration)?;
    Ok((cursor.at, encoding))
}

/// The text as far as it can be decoded, and the encoding if that is not to the end.
fn to_utf8(mut bytes: &[u8]) -> (Cow<'_, [u8]>, Option<Encoding>) {
    let encoding = match bytes {
        [0xFE, 0xFF, ..] => Encoding::utf16(true),
        [0xFF, 0xFE, ..] => Encoding::utf16(false),
        _ => text_declaration(bytes)
            .ok()
            .and_then(|(_, encoding)| encoding),
    };
    let Some(mut decoder) = encoding.and_then(|encoding| Decoder::new(encoding, false)) else {
        return (bytes.into(), None);
    };
    let (mut text, mut buffer) = (Vec::new(), Vec::new());
    loop {
        let decoded = decoder.decode(bytes, &mut buffer);
        text.extend(decoded.text);
        if decoded.is_malformed || bytes.is_empty() {
            return (text.into(), encoding.filter(|_| decoded.is_malformed));
        }
        bytes = &bytes[decoded.read..];
    }
}
