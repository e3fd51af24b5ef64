//! Reads the tags of a document, in flat memory, with its internal DTD applied.
//!
//! The runtime depends on the macros, and they on this crate, so its tokenizer is out of reach here.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};
use std::path::Path;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use xpathc_compiler::typeck::XML_NAMESPACE;

use crate::dtd::{self, Dtd, entities};
use crate::error::{Error, Result};
use crate::files::MOST_BYTES;

/// How deeply elements may nest.
const MOST_DEPTH: usize = 10_000;

pub(crate) type Flow = std::ops::ControlFlow<()>;
type Caused<T> = std::result::Result<T, String>;

pub(crate) trait Visitor {
    /// An element begins. An error is the cause of a fault at its line.
    fn start(&mut self, tag: &Tag<'_>) -> Caused<Flow>;
    fn end(&mut self);
}

/// A start tag.
pub(crate) struct Tag<'a> {
    pub name: &'a str,
    /// Names as written, and values. Namespace declarations are not among them.
    pub attributes: &'a [(&'a str, Cow<'a, str>)],
    pub line: usize,
    /// The prefixes in scope and their URIs, innermost last.
    bindings: &'a [(String, String)],
}

impl Tag<'_> {
    /// The namespace and the local part of `name`.
    pub fn resolve<'n>(&self, name: &'n str, takes_default: bool) -> Caused<(&str, &'n str)> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let bound = self.bindings.iter().rfind(|binding| binding.0 == prefix);
        match (prefix, bound) {
            ("", _) if !takes_default => Ok(("", local)),
            (_, Some((_, uri))) => Ok((uri, local)),
            ("", None) => Ok(("", local)),
            ("xml", None) => Ok((XML_NAMESPACE, local)),
            _ => Err(format!("the prefix of `{name}` is not declared")),
        }
    }
}

/// What stands between `<!DOCTYPE` and its `>`, and the line that it starts on.
pub(crate) struct Doctype {
    pub text: String,
    pub line: usize,
}

/// Shows `visitor` the elements in `text`, which is UTF-8.
pub(crate) fn read(
    path: &Path,
    mut text: impl BufRead,
    visitor: &mut dyn Visitor,
) -> Result<Option<Doctype>> {
    let mut walk = Walk {
        path,
        visitor,
        doctype: None,
        bindings: Vec::new(),
        open: Vec::new(),
        has_root: false,
        line: 1,
        read: 0,
        expanded: 0,
    };
    if walk
        .content(&mut text, &mut Dtd::default(), 0)?
        .is_continue()
        && !walk.has_root
    {
        return Err(Error::new(path, None, "there is no element in this file"));
    }
    Ok(walk.doctype)
}

struct Walk<'a> {
    path: &'a Path,
    visitor: &'a mut dyn Visitor,
    doctype: Option<Doctype>,
    bindings: Vec<(String, String)>,
    /// For each open element, how many bindings there are outside it, and its line.
    open: Vec<(usize, usize)>,
    has_root: bool,
    line: usize,
    /// The bytes that have come from the file, and from entities.
    read: usize,
    expanded: usize,
}

impl Walk<'_> {
    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(self.path, Some(self.line), cause)
    }

    /// Reads the file, or the text of an entity inside `nesting - 1` others.
    fn content(&mut self, text: &mut dyn BufRead, dtd: &mut Dtd, nesting: usize) -> Result<Flow> {
        let mut reader = Reader::from_reader(Counted {
            text,
            lines: 1,
            bytes: 0,
            markup_start: 0,
        });
        reader.config_mut().expand_empty_elements = true;
        let (mut buffer, depth) = (Vec::new(), self.open.len());
        loop {
            let input = reader.get_mut();
            let skipped = input.skip_text();
            if nesting == 0 {
                (self.line, self.read) = (input.lines, input.bytes);
            }
            skipped.map_err(|error| self.fault(error))?;
            buffer.clear();
            match reader
                .read_event_into(&mut buffer)
                .map_err(|error| self.fault(error))?
            {
                Event::Start(tag) => {
                    let flow = self.start(&tag, dtd).map_err(|cause| self.fault(cause))?;
                    if flow.is_break() {
                        return Ok(Flow::Break(()));
                    }
                }
                Event::End(_) => {
                    let outside = self.open.pop().map_or(0, |(bindings, _)| bindings);
                    self.bindings.truncate(outside);
                    self.visitor.end();
                }
                Event::DocType(text) if !self.has_root => {
                    let doctype = Doctype {
                        text: text.to_string(),
                        line: self.line,
                    };
                    *dtd = dtd::internal_subset(self.path, &doctype)?;
                    self.doctype = Some(doctype);
                }
                Event::GeneralRef(name) if let Some(text) = dtd.entities.get(&*name).cloned() => {
                    self.expanded += text.len() + 1;
                    entities::check(&name, nesting, self.expanded, self.read)
                        .map_err(|cause| self.fault(cause))?;
                    if self
                        .content(&mut text.as_bytes(), dtd, nesting + 1)?
                        .is_break()
                    {
                        return Ok(Flow::Break(()));
                    }
                }
                Event::Eof if let [.., (_, line)] = self.open[depth..] => {
                    return Err(self.fault(format_args!(
                        "the element that starts on line {line} is never closed"
                    )));
                }
                Event::Eof => return Ok(Flow::Continue(())),
                _ => {}
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, dtd: &Dtd) -> Caused<Flow> {
        if self.open.len() == MOST_DEPTH {
            return Err(format!("elements nest more than {MOST_DEPTH} deep"));
        }
        self.has_root = true;
        self.open.push((self.bindings.len(), self.line));
        let name = tag.name().0;
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| format!("in <{name}>: {error}"))?;
            attributes.push((attribute.key.0, attribute.value));
        }
        for declared in dtd.attributes.get(name).into_iter().flatten() {
            if let Some(value) = &declared.default
                && !attributes.iter().any(|(name, _)| *name == declared.name)
            {
                attributes.push((&declared.name, value.into()));
            }
        }
        for (_, value) in attributes
            .iter_mut()
            .filter(|(_, value)| value.contains('&'))
        {
            let expanded = entities::expand(value, &dtd.entities, self.expanded, self.read)?;
            self.expanded += expanded.1;
            *value = expanded.0.into();
        }
        attributes.retain(|(name, uri)| {
            let prefix = dtd::declared_prefix(name);
            self.bindings
                .extend(prefix.map(|prefix| (prefix.to_owned(), uri.to_string())));
            prefix.is_none()
        });
        self.visitor.start(&Tag {
            name,
            attributes: &attributes,
            line: self.line,
            bindings: &self.bindings,
        })
    }
}

/// A reader that counts what is consumed, and refuses a piece of markup that is too long to hold.
struct Counted<'a> {
    text: &'a mut dyn BufRead,
    lines: usize,
    bytes: usize,
    markup_start: usize,
}

impl Counted<'_> {
    /// Passes character data, which `quick-xml` would hold whole.
    fn skip_text(&mut self) -> io::Result<()> {
        loop {
            self.markup_start = self.bytes;
            let ready = self.fill_buf()?;
            match ready
                .iter()
                .take_while(|byte| !matches!(byte, b'<' | b'&'))
                .count()
            {
                0 => return Ok(()),
                len => self.consume(len),
            }
        }
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Counted<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.bytes - self.markup_start > MOST_BYTES {
            return Err(io::Error::other(format!(
                "this markup is longer than {MOST_BYTES} bytes"
            )));
        }
        self.text.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        if len > 0
            && let Ok(ready) = self.text.fill_buf()
        {
            self.lines += ready[..len].iter().filter(|&&byte| byte == b'\n').count();
        }
        self.bytes += len;
        self.text.consume(len);
    }
}
