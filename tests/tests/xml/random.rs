//! Random documents, written together with the events that they must give.

use crate::common::{Attribute, Event, read_cut, read_every_way, read_fixed, want};
use xpathc_engine::xml::{Backend, ErrorKind, Options, Want};
use xpathc_tests::random::{Rng, scaled};

const NAMES: [&str; 9] = [
    "a",
    "b1",
    "_c-d.e",
    "xmlnsx",
    "größe",
    "a-name-that-is-31-bytes-long-xx",
    "a-name-that-is-32-bytes-long-xxx",
    "a-name-that-is-32-bytes-long-xxx-and-then-some-more-so-that-it-takes-three-vectors",
    "lat",
];
/// How something is written, and what it means.
const TEXTS: [(&str, &str); 18] = [
    ("x", "x"),
    (
        "plain words that fill a good part of a vector",
        "plain words that fill a good part of a vector",
    ),
    (" ", " "),
    ("\n\t", "\n\t"),
    ("\r\n", "\n"),
    ("\r ", "\n "),
    ("]] ", "]] "),
    (" ]>", " ]>"),
    ("/>", "/>"),
    ("\"'>", "\"'>"),
    ("é€🌊\u{FFFD}", "é€🌊\u{FFFD}"),
    ("&lt;&gt;", "<>"),
    ("&amp;", "&"),
    ("&quot;&apos;", "\"'"),
    ("&#13;&#x20AC;", "\r€"),
    ("<![CDATA[<a>&]]]>", "<a>&]"),
    (
        "<![CDATA[</a></a>\r\n<!-- and enough to fill more than one vector é]]>",
        "</a></a>\n<!-- and enough to fill more than one vector é",
    ),
    ("0123456789", "0123456789"),
];
const VALUES: [(&str, &str); 9] = [
    ("v", "v"),
    ("12345", "12345"),
    (
        "a value that is longer than one vector is",
        "a value that is longer than one vector is",
    ),
    (">", ">"),
    ("/>", "/>"),
    ("]]>", "]]>"),
    ("é", "é"),
    ("&lt;&#10;", "<\n"),
    ("\r\n\t", "  "),
];

struct Writer {
    rng: Rng,
    text: String,
    events: Vec<Event>,
    bindings: Vec<(&'static str, &'static str)>,
    /// The chance in percent of anything unusual.
    spice: usize,
    budget: usize,
}

impl Writer {
    fn offset(&self) -> u64 {
        self.text.len() as u64
    }

    fn pick<T: Copy>(&mut self, choices: &[T], usual: usize) -> T {
        let len = if self.rng.chance(self.spice) {
            choices.len()
        } else {
            usual
        };
        self.rng.pick(&choices[..len])
    }

    /// A name as written and as expanded.
    fn name(&mut self, local: &str, is_element: bool) -> (String, String) {
        let prefix = self.pick(&["", "p", "q", "xml"], 1);
        match self.bindings.iter().rfind(|(bound, _)| *bound == prefix) {
            Some((_, uri)) if !prefix.is_empty() => (
                format!("{prefix}:{local}"),
                format!("{{{uri}}}{prefix}:{local}"),
            ),
            _ => match self.bindings.iter().rfind(|(bound, _)| bound.is_empty()) {
                Some((_, uri)) if is_element && !uri.is_empty() => {
                    (local.into(), format!("{{{uri}}}{local}"))
                }
                _ => (local.into(), local.into()),
            },
        }
    }

    fn attribute(&mut self, local: &str) -> Attribute {
        let (written, name) = self.name(local, false);
        let (gap, equals, quote) = (
            self.pick(&[" ", "\n  "], 1),
            self.pick(&["=", " = "], 1),
            self.pick(&['"', '\''], 1),
        );
        self.text += gap;
        let start = self.offset();
        let pieces: Vec<_> = (0..self.rng.below(3))
            .map(|_| self.pick(&VALUES, 3))
            .collect();
        let (raw, value): (String, String) = pieces.into_iter().unzip();
        self.text += &format!("{written}{equals}{quote}{raw}{quote}");
        Attribute {
            name,
            value,
            is_id: false,
            span: start..self.offset(),
        }
    }

    fn element(&mut self, depth: usize) {
        let (outer, offset) = (self.bindings.len(), self.offset());
        let line = 1 + self
            .text
            .replace("\r\n", "\n")
            .matches(['\r', '\n'])
            .count() as u64;
        for (prefix, uris) in [
            ("", ["urn:d", ""]),
            ("p", ["urn:p", "urn:d"]),
            ("q", ["urn:q", "urn:p"]),
        ] {
            if self.rng.chance(self.spice / 3) {
                self.bindings.push((prefix, self.rng.pick(&uris)));
            }
        }
        let local = self.pick(&NAMES, 3);
        let (written, name) = self.name(local, true);
        self.text += &format!("<{written}");
        let chosen: Vec<_> = NAMES.iter().filter(|_| self.rng.chance(12)).collect();
        let attributes = chosen.iter().map(|local| self.attribute(local)).collect();
        let declarations: Vec<(String, String)> = self.bindings[outer..]
            .iter()
            .map(|&(prefix, uri)| (prefix.into(), uri.into()))
            .collect();
        for (prefix, uri) in &declarations {
            self.text += &format!(
                " xmlns{}{prefix}=\"{uri}\"",
                if prefix.is_empty() { "" } else { ":" }
            );
        }
        self.events.push(Event::Start {
            name,
            attributes,
            declarations,
            offset,
            line,
        });
        let gap = self.pick(&["", " ", "\r\n"], 1);
        if depth > 0 && self.rng.chance(25) {
            self.text += &format!("{gap}/>");
        } else {
            self.text += &format!("{gap}>");
            self.children(depth);
            self.text += &format!("</{written}{gap}>");
        }
        self.events.push(Event::End(self.offset()));
        self.bindings.truncate(outer);
    }

    fn children(&mut self, depth: usize) {
        loop {
            if self.rng.chance(60) {
                let count = 1 + if self.rng.chance(1) {
                    self.rng.below(900)
                } else {
                    self.rng.below(3)
                };
                let (raw, content): (String, String) =
                    (0..count).map(|_| self.pick(&TEXTS, 4)).unzip();
                self.leaf("#text", &raw, &content);
            }
            if self.budget == 0 || depth > 0 && self.rng.chance(20 + 4 * depth) {
                return;
            }
            self.budget -= 1;
            match self.pick(&[0, 0, 1, 2], 1) {
                0 => self.element(depth + 1),
                1 => self.leaf(
                    "#comment",
                    "<!--</a> - <b/>\r\n]]> & é-->",
                    "</a> - <b/>\n]]> & é",
                ),
                _ => self.leaf("pi", "<?pi \n </a>?\r<b> ??>", "</a>?\n<b> ?"),
            }
        }
    }

    fn leaf(&mut self, kind: &str, raw: &str, content: &str) {
        let start = self.offset();
        self.text += raw;
        self.events.push(Event::Leaf {
            kind: kind.into(),
            content: content.into(),
            start,
            end: Some(self.offset()),
        });
    }
}

fn document(seed: u64) -> (String, Vec<Event>) {
    let mut rng = Rng::new(seed);
    let (spice, budget) = (rng.pick(&[0, 5, 30, 90]), rng.pick(&[3, 20, 20, 250]));
    let text = rng
        .pick(&[
            "",
            "<?xml version='1.0'?>\r\n",
            "\u{FEFF}<!DOCTYPE a [<!-- ]> -->]>",
        ])
        .into();
    let bindings = vec![("xml", "http://www.w3.org/XML/1998/namespace")];
    let mut writer = Writer {
        rng,
        text,
        events: vec![Event::StartDocument(0)],
        bindings,
        spice,
        budget,
    };
    writer.element(0);
    writer.events.push(Event::EndDocument(writer.offset()));
    (writer.text, writer.events)
}

/// The events that a sink with this seed hears of.
fn wanted(all: &[Event], seed: u64) -> Vec<Event> {
    let (mut heard, mut hidden) = (Vec::new(), 0);
    for event in all {
        let wants = |kind| hidden == 0 && want(seed, heard.len()).has(kind);
        match event {
            Event::Start { .. } if !wants(Want::ELEMENTS) => hidden += 1,
            Event::End(_) if hidden > 0 => hidden -= 1,
            Event::Leaf { kind, .. }
                if !wants(if kind == "#text" {
                    Want::TEXT
                } else {
                    Want::MISC
                }) => {}
            _ => heard.push(event.clone()),
        }
    }
    for event in &mut heard {
        if let Event::Start { line, .. } = event {
            *line *= u64::from(seed.is_multiple_of(2));
        }
    }
    heard
}

#[test]
fn documents_give_the_events_that_they_were_written_from() {
    for seed in 0..scaled(60) {
        let (text, events) = document(seed);
        for wants in [0, seed + 1] {
            let outcome = read_every_way(&Options::default(), text.as_bytes(), wants);
            assert_eq!(outcome.result, Ok(()), "{text}");
            assert_eq!(outcome.events, wanted(&events, wants), "{text}");
            assert_eq!(
                outcome,
                read_fixed::<32, 4096, 48>(text.as_bytes(), 1 + seed as usize, wants)
            );
        }
    }
}

#[test]
fn trust_changes_nothing_on_well_formed_input() {
    for seed in 0..scaled(60) {
        let (text, events) = document(seed);
        for wants in (1..4).map(|round| 1000 * round + seed) {
            let outcome = read_every_way(&Options::default().trusted(true), text.as_bytes(), wants);
            assert_eq!(outcome.result, Ok(()), "{text}");
            assert_eq!(outcome.events, wanted(&events, wants), "{text}");
        }
    }
}

fn damaged(seed: u64) -> Vec<u8> {
    const SPLINTERS: [&[u8]; 16] = [
        b"<",
        b">",
        b"&",
        b"\"",
        b"/",
        b":",
        b"]]>",
        b"\0",
        b"\x1F",
        b"\xFF",
        b"\xEF\xBF\xBF",
        b"\xED\xA0\x80",
        b" a=\"\" a=\"\"",
        b"</a>",
        b"<!--",
        b"",
    ];
    let (mut bytes, mut rng) = (document(seed).0.into_bytes(), Rng::new(!seed));
    let at = rng.below(bytes.len());
    bytes.splice(at..at + rng.below(2), rng.pick(&SPLINTERS).iter().copied());
    bytes
}

#[test]
fn damage_gives_one_error_however_the_input_is_read() {
    let mut refused = 0;
    for seed in 0..scaled(250) {
        let input = damaged(seed);
        let outcome = read_every_way(&Options::default(), &input, seed % 3);
        assert_eq!(
            outcome,
            read_fixed::<64, 30_000, 64>(&input, usize::MAX, seed % 3)
        );
        let Err(error) = outcome.result else { continue };
        refused += 1;
        let before =
            String::from_utf8_lossy(&input[..error.offset() as usize]).replace("\r\n", "\n");
        let lines: Vec<_> = before
            .trim_start_matches('\u{FEFF}')
            .split(['\r', '\n'])
            .collect();
        assert_eq!(error.line(), lines.len() as u64, "{error}");
        if error.kind() != ErrorKind::Truncated {
            assert_eq!(
                error.column(),
                lines[lines.len() - 1].chars().count() as u64 + 1,
                "{error}"
            );
        }
    }
    assert!(refused > scaled(140), "only {refused} were refused");
}

#[test]
fn trusting_damaged_input_does_no_harm() {
    for seed in 0..scaled(250) {
        let input = damaged(seed);
        for (backend, size) in Backend::available().zip([usize::MAX, 61, 200]) {
            // The recorder checks that events nest and are UTF-8.
            read_cut(
                &Options::default().trusted(true).backend(backend),
                &input,
                size,
                seed + 1,
            );
        }
    }
}

#[test]
fn events_are_reported_as_soon_as_their_bytes_arrive() {
    for seed in 0..scaled(50) {
        let (text, events) = document(seed);
        for (count, event) in events.iter().enumerate().take(60) {
            if let Event::End(offset) = event {
                let heard = read_cut(
                    &Options::default(),
                    &text.as_bytes()[..*offset as usize],
                    usize::MAX,
                    0,
                )
                .events;
                assert_eq!(heard[..=count], events[..=count]);
            }
        }
    }
}
