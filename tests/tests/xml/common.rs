//! A sink that writes down what it hears, and the ways to feed a tokenizer. The fuzz targets use
//! this file too.

#![allow(dead_code, reason = "each test uses its own part")]

use std::ops::Range;
use std::sync::mpsc::channel;

use xpathc_engine::xml::{
    Backend, Error, FixedTokenizer, Halt, Leaf, Name, Options, Repair, Sink, Tag, Tokenizer, Want,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    /// As `{namespace}prefix:local`, or without the braces if there is no namespace.
    pub name: String,
    pub value: String,
    pub is_id: bool,
    pub span: Range<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    StartDocument(u64),
    Start {
        name: String,
        attributes: Vec<Attribute>,
        declarations: Vec<(String, String)>,
        offset: u64,
        line: u64,
    },
    End(u64),
    /// `kind` is `#text`, `#comment` or a target. A leaf that an error cut short has no end.
    Leaf {
        kind: String,
        content: String,
        start: u64,
        end: Option<u64>,
    },
    EndDocument(u64),
}

/// What a sink wants after its `count`th event: everything for seed zero, or else by chance.
pub fn want(seed: u64, count: usize) -> Want {
    let dice = seed
        .wrapping_add(count as u64)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        >> 40;
    match dice % 16 {
        _ if seed == 0 => Want::EVERYTHING,
        0..=2 if count > 2 => Want::NOTHING,
        3 => Want::TEXT,
        4 => Want::MISC,
        5..=8 => Want::ELEMENTS,
        9..=11 => Want::ELEMENTS.or(Want::TEXT),
        _ => Want::EVERYTHING,
    }
}

#[derive(Default)]
pub struct Recorder {
    pub events: Vec<Event>,
    pub seed: u64,
}

impl Recorder {
    fn record(&mut self, event: Event) -> Result<Want, Halt> {
        assert!(
            !matches!(self.events.last(), Some(Event::Leaf { end: None, .. })),
            "a leaf is open"
        );
        self.events.push(event);
        Ok(want(self.seed, self.events.len()))
    }
}

fn string(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).expect("a sink gets only UTF-8")
}

fn spell(name: Name<'_>) -> String {
    let qualified = string(name.qualified);
    // Recovery keeps an undeclared prefix in the local part.
    let is_recovered = name.namespace.is_empty() && name.local == name.qualified;
    assert!(is_recovered || qualified.rsplit(':').next() == Some(&*string(name.local)));
    if name.namespace.is_empty() {
        qualified
    } else {
        format!("{{{}}}{qualified}", string(name.namespace))
    }
}

impl Sink for Recorder {
    fn wants_lines(&self) -> bool {
        self.seed.is_multiple_of(2)
    }

    fn wants_offsets(&self) -> bool {
        self.seed % 4 < 2
    }

    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.record(Event::StartDocument(offset))
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        for attribute in tag.attributes().take(20) {
            assert_eq!(
                tag.attribute(attribute.name.namespace, attribute.name.local),
                Some(attribute.value)
            );
        }
        let attributes = tag.attributes().map(|attribute| Attribute {
            name: spell(attribute.name),
            value: string(attribute.value),
            is_id: attribute.is_id,
            span: attribute.span,
        });
        self.record(Event::Start {
            name: spell(tag.name()),
            attributes: attributes.collect(),
            declarations: tag
                .declarations()
                .map(|(prefix, uri)| (string(prefix), string(uri)))
                .collect(),
            offset: tag.offset(),
            line: if self.wants_lines() { tag.line() } else { 0 },
        })
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        self.record(Event::End(offset))
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, start: u64) -> Result<(), Halt> {
        let kind = match leaf {
            Leaf::Text => "#text".into(),
            Leaf::Comment => "#comment".into(),
            Leaf::Instruction(target) => string(target),
        };
        self.record(Event::Leaf {
            kind,
            content: String::new(),
            start,
            end: None,
        })
        .map(drop)
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        let Some(Event::Leaf {
            content, end: None, ..
        }) = self.events.last_mut()
        else {
            panic!("no leaf is open")
        };
        content.push_str(&string(piece));
        Ok(())
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        let Some(Event::Leaf {
            kind,
            content,
            end: end @ None,
            ..
        }) = self.events.last_mut()
        else {
            panic!("no leaf is open")
        };
        assert!(kind != "#text" || !content.is_empty());
        *end = Some(offset);
        Ok(want(self.seed, self.events.len()))
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.record(Event::EndDocument(offset)).map(drop)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub events: Vec<Event>,
    pub result: Result<(), Error>,
}

/// Reads `input` in pieces of `size` bytes, wanting what `seed` says.
pub fn read_cut(options: &Options, input: &[u8], size: usize, seed: u64) -> Outcome {
    let (mut tokenizer, mut sink) = (
        Tokenizer::new(options),
        Recorder {
            events: Vec::new(),
            seed,
        },
    );
    let fed = input
        .chunks(size)
        .try_for_each(|piece| tokenizer.feed(piece, &mut sink));
    let result = fed.and_then(|()| tokenizer.finish(&mut sink));
    Outcome {
        events: sink.events,
        result,
    }
}

/// The same without an allocator.
pub fn read_fixed<const DEPTH: usize, const BYTES: usize, const ATTRIBUTES: usize>(
    input: &[u8],
    size: usize,
    seed: u64,
) -> Outcome {
    let mut tokenizer = FixedTokenizer::<DEPTH, BYTES, ATTRIBUTES>::new();
    let mut sink = Recorder {
        events: Vec::new(),
        seed,
    };
    let fed = input
        .chunks(size)
        .try_for_each(|piece| tokenizer.feed(piece, &mut sink));
    let result = fed.and_then(|()| tokenizer.finish(&mut sink));
    Outcome {
        events: sink.events,
        result,
    }
}

/// Reads `input` byte by byte, in pieces and whole, on every back end. All must agree.
pub fn read_every_way(options: &Options, input: &[u8], seed: u64) -> Outcome {
    let expected = read_cut(options, input, 1, seed);
    for (index, backend) in Backend::available().enumerate() {
        for size in [usize::MAX, 17 + 23 * index + (seed % 97) as usize] {
            let found = read_cut(&options.clone().backend(backend), input, size, seed);
            let input = input.escape_ascii();
            assert_eq!(
                found.result, expected.result,
                "{backend:?}, pieces of {size}, seed {seed}: {input}"
            );
            assert_eq!(
                found.events, expected.events,
                "{backend:?}, pieces of {size}, seed {seed}: {input}"
            );
        }
    }
    expected
}

/// The same under `recover`, and the repairs. Those too must agree, however the input is read.
pub fn recover_every_way(options: &Options, input: &[u8], seed: u64) -> (Outcome, Vec<Repair>) {
    let options = options.clone().recover(true);
    let [by_byte, whole] = [1, usize::MAX].map(|size| {
        let (sender, repairs) = channel();
        read_cut(
            &options
                .clone()
                .on_repair(move |repair| sender.send(*repair).unwrap()),
            input,
            size,
            seed,
        );
        Vec::from_iter(repairs.try_iter())
    });
    assert_eq!(by_byte, whole, "{}", input.escape_ascii());
    (read_every_way(&options, input, seed), whole)
}

impl Outcome {
    /// The first canonical form of the conformance suite, or the error's text.
    pub fn canonical(&self) -> Result<String, String> {
        self.result.as_ref().map_err(Error::to_string)?;
        let unqualified = |name: &str| name.rsplit('}').next().unwrap().to_owned();
        let (mut output, mut open) = (String::new(), Vec::new());
        for event in &self.events {
            output += &match event {
                Event::Start {
                    name,
                    attributes,
                    declarations,
                    ..
                } => {
                    let declared = declarations.iter().map(|(prefix, uri)| {
                        (
                            format!("xmlns:{prefix}").trim_end_matches(':').to_owned(),
                            uri,
                        )
                    });
                    let mut all: Vec<_> = attributes
                        .iter()
                        .map(|found| (unqualified(&found.name), &found.value))
                        .chain(declared)
                        .collect();
                    all.sort();
                    let all: Vec<_> = all
                        .iter()
                        .map(|(name, value)| format!(" {name}=\"{}\"", escape(value)))
                        .collect();
                    open.push(unqualified(name));
                    format!("<{}{}>", unqualified(name), all.concat())
                }
                Event::End(_) => format!("</{}>", open.pop().unwrap()),
                Event::Leaf { kind, content, .. } if kind == "#text" => escape(content),
                Event::Leaf { kind, content, .. } if kind != "#comment" => {
                    format!("<?{kind} {content}?>")
                }
                _ => continue,
            };
        }
        Ok(output)
    }
}

fn escape(text: &str) -> String {
    let escapes = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
        ('\t', "&#9;"),
        ('\n', "&#10;"),
        ('\r', "&#13;"),
    ];
    escapes
        .iter()
        .fold(text.to_owned(), |text, (from, to)| text.replace(*from, to))
}

/// The canonical form of `input` or its error, the same however it is read.
pub fn canonical(options: &Options, input: impl AsRef<[u8]>) -> Result<String, String> {
    read_every_way(options, input.as_ref(), 0).canonical()
}
