//! Drives a sink from the events of a `quick-xml` reader.

use alloc::vec::Vec;

use quick_xml::events::Event;

use super::encoding::Encoding;
use super::{Error, Options, Sink, Tokenizer};

/// Takes the events of a `quick-xml` reader that the program already has.
///
/// Each event is spelled out again and tokenized, so namespaces, the internal DTD subset and all
/// checks work as they do on bytes. Positions count that spelling. It differs from the source only
/// by a byte order mark, by transcoding, and by what the reader trimmed or expanded.
#[derive(Debug)]
pub struct Events {
    tokenizer: Tokenizer,
    markup: Vec<u8>,
}

impl Events {
    /// An adapter at the start of a document.
    pub fn new() -> Self {
        Self::with_options(&Options::default())
    }

    /// The same, with other limits or an external DTD. The encoding is the reader's business.
    pub fn with_options(options: &Options) -> Self {
        let mut options = options.clone();
        options.encoding = Some(Encoding::Utf8);
        Self {
            tokenizer: Tokenizer::new(&options),
            markup: Vec::new(),
        }
    }

    /// Takes the next event. [`Event::Eof`] ends the input.
    ///
    /// # Errors
    ///
    /// As for [`Tokenizer::feed`] and [`Tokenizer::finish`].
    pub fn push(&mut self, event: &Event<'_>, sink: &mut impl Sink) -> Result<(), Error> {
        let (opener, closer) = match event {
            Event::Eof => return self.tokenizer.finish(sink),
            Event::Text(text) => return self.tokenizer.feed(text.as_bytes(), sink),
            Event::Start(_) => ("<", ">"),
            Event::Empty(_) => ("<", "/>"),
            Event::End(_) => ("</", ">"),
            Event::GeneralRef(_) => ("&", ";"),
            Event::CData(_) => ("<![CDATA[", "]]>"),
            Event::Comment(_) => ("<!--", "-->"),
            Event::Decl(_) | Event::PI(_) => ("<?", "?>"),
            Event::DocType(_) => ("<!DOCTYPE ", ">"),
        };
        self.markup.clear();
        for part in [opener, event, closer] {
            self.markup.extend_from_slice(part.as_bytes());
        }
        self.tokenizer.feed(&self.markup, sink)
    }
}

impl Default for Events {
    fn default() -> Self {
        Self::new()
    }
}
