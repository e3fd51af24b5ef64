//! Runs the tables over a small document, and notes their state after each tag.
//!
//! The tokenizer is asked for every node, so that the page can show it. The machine is given only
//! those that it wants, as in any run.

use std::collections::HashMap;

use serde_json::{Value, json};
use xpathc_engine::inspect::{Candidate, Item, Watched};
use xpathc_engine::v1::{Kind, Machine};
use xpathc_engine::xml::{Halt, Leaf, Options, Sink, Tag, Tokenizer, Want};

use super::conditions;
use xpathc_interpreter::tables::Tables;

/// Each step holds the whole state, so a page grows faster than its document.
pub const MAX_BYTES: usize = 256 << 10;
const MAX_STEPS: usize = 1000;

/// The steps of a run over `document`, or why there are none.
pub fn record(tables: &Tables, document: &[u8]) -> Result<Value, String> {
    let options = Options::default();
    let mut recorder = Recorder {
        tables,
        run: Watched::new(tables.clone(), &options),
        want: Want::NOTHING,
        skipped: 0,
        open: Vec::new(),
        leaf: (Kind::Text, Vec::new()),
        lines: HashMap::new(),
        steps: Vec::new(),
    };
    let mut tokenizer = Tokenizer::new(&options);
    let read = (document.len() <= MAX_BYTES).then(|| {
        tokenizer
            .feed(document, &mut recorder)
            .and_then(|()| tokenizer.finish(&mut recorder))
    });
    let Some(read) = read.filter(|_| recorder.steps.len() <= MAX_STEPS) else {
        return Err(format!(
            "the viewer takes at most {MAX_STEPS} tags and texts, and {MAX_BYTES} bytes; cut out a part with `xpathc run`"
        ));
    };
    read.map_err(|error| error.to_string())?;
    let candidate = |Candidate { kind, name, offset }: &Candidate| {
        let step = if *kind == Kind::Document {
            Some(&0)
        } else {
            recorder.lines.get(offset)
        };
        json!({ "label": label(*kind, name), "step": step })
    };
    Ok(
        json!({ "candidates": recorder.run.candidates().iter().map(candidate).collect::<Value>(), "steps": recorder.steps }),
    )
}

struct Recorder<'a> {
    tables: &'a Tables,
    run: Watched<Tables>,
    /// The kinds of children that the run wants, in the innermost node that it has been shown.
    want: Want,
    /// How many of the open nodes the run has not been shown, because it did not want them.
    skipped: usize,
    /// The kinds and names of the open nodes.
    open: Vec<(Kind, Vec<u8>)>,
    /// The kind and content of the latest leaf.
    leaf: (Kind, Vec<u8>),
    /// The step at which the node at each offset starts.
    lines: HashMap<u64, usize>,
    steps: Vec<Value>,
}

fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}

fn label(kind: Kind, name: &[u8]) -> String {
    match kind {
        Kind::Document => "the document".to_owned(),
        Kind::Element => format!("<{}>", text(name)),
        Kind::Attribute => format!("@{}", text(name)),
        Kind::Namespace => format!("namespace::{}", text(name)),
        Kind::Text => "text()".to_owned(),
        Kind::Comment => "comment()".to_owned(),
        Kind::Instruction => format!("<?{}?>", text(name)),
    }
}

impl Recorder<'_> {
    /// Returns whether the run wants the node.
    fn enter(&mut self, kind: Kind, name: &[u8], wanted_as: Want, offset: u64) -> bool {
        self.open.push((kind, name.to_vec()));
        self.lines.insert(offset, self.steps.len());
        self.skipped += usize::from(self.skipped > 0 || !self.want.has(wanted_as));
        self.skipped == 0
    }

    fn leave(&mut self) -> (bool, Vec<u8>) {
        let is_wanted = self.skipped == 0;
        self.skipped = self.skipped.saturating_sub(1);
        (
            is_wanted,
            self.open.pop().map(|(_, name)| name).unwrap_or_default(),
        )
    }

    fn note(&mut self, markup: &str, depth: usize, is_wanted: bool) -> Result<Want, Halt> {
        let (decided, released) = (self.run.take_decisions(), self.run.take_released());
        let released: Vec<String> = released.into_iter().map(|item| self.line(item)).collect();
        let owner = |frame: usize| {
            self.open
                .get(frame)
                .map_or_else(String::new, |(kind, name)| label(*kind, name))
        };
        let bits = 0..self.tables.plan().layout.bits.len();
        let frames = self.run.frames().enumerate().map(|(index, frame)| json!({ "node": owner(index), "bits": bits.clone().filter(|&bit| frame.bit(bit)).collect::<Value>() }));
        let waiting = self.run.waiting().map(|group| {
            let conditions = conditions::explain(self.tables.plan(), group.goal, group.key, &owner(group.frame));
            json!({ "frame": group.frame, "candidates": group.candidates, "conditions": conditions })
        });
        let step = json!({
            "markup": markup,
            "depth": depth,
            "treatment": if !is_wanted { "skipped" } else if self.run.is_buffering() { "buffered" } else { "read" },
            "frames": frames.collect::<Value>(),
            "waiting": waiting.collect::<Value>(),
            "decided": decided,
            "released": released,
        });
        let is_unchanged = |last: &Value| {
            ["frames", "waiting"]
                .iter()
                .all(|part| last[part] == step[part])
        };
        let is_mere_layout = markup.trim_ascii().is_empty()
            && decided.is_empty()
            && released.is_empty()
            && self.steps.last().is_some_and(is_unchanged);
        self.steps.extend((!is_mere_layout).then_some(step));
        if self.steps.len() > MAX_STEPS {
            Err(Halt)
        } else {
            Ok(Want::EVERYTHING)
        }
    }

    /// What `run` prints for `item`.
    fn line(&self, item: Item) -> String {
        let (query, line) = match item {
            Item::Node(answer) => (answer.query, text(&answer.text).into_owned()),
            Item::Piece(piece) => (piece.query, text(&piece.text).into_owned()),
            Item::Value(query, value) => (query, value.into()),
            Item::Routes(routes) => {
                let names = routes.iter().filter_map(|&route| self.tables.name(route));
                return Vec::from_iter(names).join(" ");
            }
        };
        self.tables
            .name(query)
            .iter()
            .fold(line, |line, name| format!("{name}\t{line}"))
    }
}

impl Sink for Recorder<'_> {
    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        self.open.push((Kind::Document, Vec::new()));
        self.want = self.run.sink().start_document(offset)?;
        self.note("start of document", 0, true)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let name = tag.name().qualified;
        let is_wanted = self.enter(Kind::Element, name, Want::ELEMENTS, tag.offset());
        if is_wanted {
            self.want = self.run.sink().start(tag)?;
        }
        let mut markup = format!("<{}", text(name));
        for (prefix, uri) in tag.declarations() {
            let colon = if prefix.is_empty() { "" } else { ":" };
            markup += &format!(" xmlns{colon}{}=\"{}\"", text(prefix), text(uri));
        }
        for attribute in tag.attributes() {
            self.lines.insert(attribute.span.start, self.steps.len());
            let (name, value) = (text(attribute.name.qualified), text(attribute.value));
            markup += &format!(" {name}=\"{value}\"");
        }
        self.note(&(markup + ">"), self.open.len() - 2, is_wanted)
    }

    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        let (is_wanted, name) = self.leave();
        if is_wanted {
            self.want = self.run.sink().end(offset)?;
        }
        let markup = format!("</{}>", text(&name));
        self.note(&markup, self.open.len() - 1, is_wanted)
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        let (kind, name, wanted_as) = match leaf {
            Leaf::Text => (Kind::Text, &[][..], Want::TEXT),
            Leaf::Comment => (Kind::Comment, &[][..], Want::MISC),
            Leaf::Instruction(target) => (Kind::Instruction, target, Want::MISC),
        };
        self.leaf = (kind, Vec::new());
        if self.enter(kind, name, wanted_as, offset) {
            self.run.sink().start_leaf(leaf, offset)
        } else {
            Ok(())
        }
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.leaf.1.extend(piece);
        if self.skipped == 0 {
            self.run.sink().content(piece)
        } else {
            Ok(())
        }
    }

    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        let (is_wanted, name) = self.leave();
        if is_wanted {
            self.want = self.run.sink().end_leaf(offset)?;
        }
        let markup = match (self.leaf.0, text(&self.leaf.1)) {
            (Kind::Comment, content) => format!("<!--{content}-->"),
            (Kind::Instruction, content) => format!("<?{} {content}?>", text(&name)),
            (_, content) => content.into_owned(),
        };
        self.note(&markup, self.open.len() - 1, is_wanted)
    }

    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        self.run.sink().end_document(offset)?;
        self.note("end of document", 0, true).map(drop)
    }
}
