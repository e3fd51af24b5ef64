//! Runs the tables over a small document, and notes their state after each tag.
//!
//! The tokenizer is asked for every node, so that the page can show it. The machine is given only those that it
//! wants, as in any run. In place of its offset each node gets the number of its step, since all the nodes from
//! one entity share an offset.

use serde_json::{Value, json};
use xpathc_engine::inspect::Candidate;
use xpathc_engine::v1::Kind;
use xpathc_engine::xml::{Attribute, Halt, Leaf, Options, Sink, Tag, Tokenizer, Want};
use xpathc_interpreter::Query;

use super::printing::{self, Printed};
use super::state::{Open, State, label, purpose};

/// Each step holds the whole state, so a page grows faster than its document.
pub const MAX_BYTES: usize = 256 << 10;
const MAX_STEPS: usize = 1000;

/// The steps of a run over the `document` that is called `name`, or why there are none.
pub fn record(query: &Query, name: &str, document: &[u8]) -> Result<Value, String> {
    let too_long = || {
        format!(
            "the viewer takes at most {MAX_STEPS} tags and texts, and {MAX_BYTES} bytes; cut out a part with `xpathc run`"
        )
    };
    (document.len() <= MAX_BYTES)
        .then_some(())
        .ok_or_else(too_long)?;
    let (tables, printed) = (query.machine(), printing::print(query, name, document)?);
    let mut recorder = Recorder {
        state: State::new(&tables),
        want: Want::NOTHING,
        skipped: 0,
        open: Vec::new(),
        content: Vec::new(),
        read: 0,
        shown: 0,
        has_halted: false,
        steps: Vec::new(),
    };
    let mut tokenizer = Tokenizer::new(&Options::default());
    let last = printed
        .error
        .as_ref()
        .map_or(document.len() + 1, |error| error.0);
    // Any fault is among what has been printed.
    _ = (1..=last).try_for_each(|read| {
        recorder.read = read;
        match document.get(read - 1..read) {
            Some(byte) => tokenizer.feed(byte, &mut recorder),
            None => tokenizer.finish(&mut recorder),
        }
    });
    (recorder.shown <= MAX_STEPS)
        .then_some(())
        .ok_or_else(too_long)?;
    recorder.add_output(printed);

    // White space that changes nothing is left out, and the steps are numbered again.
    let mut numbers = Vec::new();
    for step in &recorder.steps {
        numbers.push(
            numbers
                .last()
                .map_or(0, |last| last + usize::from(!step.is_mere_layout)),
        );
    }
    let number = |step: u64| numbers.get(step as usize).copied();
    let candidates = recorder.state.run.candidates().iter().map(|Candidate { kind, name, offset, goal }| {
        json!({ "label": label(*kind, name), "step": number(*offset), "purpose": purpose(tables.plan(), *goal) })
    });
    let steps = recorder
        .steps
        .into_iter()
        .filter(|step| !step.is_mere_layout)
        .map(|mut step| {
            for row in step.page["state"]["rows"]
                .as_array_mut()
                .into_iter()
                .flatten()
            {
                row["step"] = row["step"].as_u64().and_then(number).into();
            }
            step.page
        });
    Ok(json!({ "candidates": candidates.collect::<Value>(), "steps": steps.collect::<Value>() }))
}

struct Step {
    /// How many bytes had been read.
    read: usize,
    is_mere_layout: bool,
    /// How many items the run has released here, that have yet to be matched with those printed.
    releases: usize,
    /// What the page has of it.
    page: Value,
}

struct Recorder<'a> {
    state: State<'a>,
    /// The kinds of children that the run wants, in the innermost node that it has been shown.
    want: Want,
    /// How many of the open nodes the run has not been shown, because it did not want them.
    skipped: usize,
    open: Vec<Open>,
    /// The content of the latest leaf.
    content: Vec<u8>,
    /// How many bytes have been read, and how many steps are not mere layout.
    read: usize,
    shown: usize,
    /// Whether the run has met an error, after which it is shown nothing.
    has_halted: bool,
    steps: Vec<Step>,
}

fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}

/// Text as XML spells it, so that it cannot be taken for a tag.
fn escaped(bytes: &[u8]) -> String {
    text(bytes).replace('&', "&amp;").replace('<', "&lt;")
}

impl Recorder<'_> {
    fn step(&self) -> u64 {
        self.steps.len() as u64
    }

    /// Returns whether the run wants the node.
    fn enter(&mut self, kind: Kind, name: &[u8], wanted_as: Want) -> bool {
        self.open.push(Open {
            kind,
            name: name.to_vec(),
            step: self.step(),
        });
        self.skipped += usize::from(self.skipped > 0 || !self.want.has(wanted_as));
        self.skipped == 0
    }

    /// Returns whether the run has been shown the node, and its kind and name.
    fn leave(&mut self) -> (bool, Kind, Vec<u8>) {
        let is_wanted = self.skipped == 0;
        self.skipped = self.skipped.saturating_sub(1);
        let node = self.open.pop().expect("only an open node ends");
        (is_wanted, node.kind, node.name)
    }

    /// Shows the run an event, if it `is_wanted`.
    fn show(
        &mut self,
        is_wanted: bool,
        event: impl FnOnce(&mut dyn Sink) -> Result<Option<Want>, Halt>,
    ) {
        if is_wanted && !self.has_halted {
            match event(self.state.run.sink()) {
                Ok(want) => self.want = want.unwrap_or(self.want),
                Err(Halt) => self.has_halted = true,
            }
        }
    }

    fn note(&mut self, markup: &str, depth: usize, is_wanted: bool) -> Result<Want, Halt> {
        let ((decided, releases), state) = (self.state.advance(), self.state.describe(&self.open));
        let is_unchanged = self
            .steps
            .last()
            .is_some_and(|last| last.page["state"] == state);
        let is_mere_layout = markup.trim_ascii().is_empty() && decided.is_empty() && is_unchanged;
        let treatment = match (is_wanted, self.state.run.is_buffering()) {
            (false, _) => "skipped",
            (_, true) => "buffered",
            _ => "read",
        };
        let page = json!({
            "markup": markup, "depth": depth, "treatment": treatment, "state": state, "decided": decided,
            "released": [], "error": null,
        });
        self.steps.push(Step {
            read: self.read,
            is_mere_layout,
            releases,
            page,
        });
        self.shown += usize::from(!is_mere_layout);
        (self.shown <= MAX_STEPS)
            .then_some(Want::EVERYTHING)
            .ok_or(Halt)
    }

    /// Gives each part of the output to a step at its byte, or else at the next. One byte can end several, as in `<a/>`.
    fn add_output(&mut self, Printed { items, error }: Printed) {
        if let Some((read, _)) = error
            && self.steps.last().is_none_or(|last| last.read < read)
        {
            self.read = read;
            _ = self.note("reading stops", 0, true);
        }
        let parts = items.into_iter().map(|item| (item, false));
        for ((read, text), is_error) in parts.chain(error.map(|error| (error, true))) {
            let next = self
                .steps
                .iter()
                .find(|step| step.read >= read)
                .map_or(usize::MAX, |step| step.read);
            let releases = |step: &Step| step.read == next && step.releases > 0 && !is_error;
            let first = self.steps.iter().position(releases);
            let Some(index) = first.or(self.steps.iter().rposition(|step| step.read <= next))
            else {
                return;
            };
            let step = &mut self.steps[index];
            step.releases = step.releases.saturating_sub(1);
            step.is_mere_layout = false;
            match step.page["released"].as_array_mut() {
                Some(released) if !is_error => released.push(text.into()),
                _ => step.page["error"] = text.into(),
            }
        }
    }
}

impl Sink for Recorder<'_> {
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        self.open.push(Open {
            kind: Kind::Document,
            name: Vec::new(),
            step: 0,
        });
        self.show(true, |run| run.start_document(0).map(Some));
        self.note("start of document", 0, true)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let (name, step) = (tag.name().qualified, self.step());
        let attributes = tag.attributes().map(|attribute| Attribute {
            span: step..step,
            ..attribute
        });
        let parts = (
            Vec::from_iter(attributes),
            Vec::from_iter(tag.declarations()),
        );
        let is_wanted = self.enter(Kind::Element, name, Want::ELEMENTS);
        self.show(is_wanted, |run| {
            run.start(&Tag::new(tag.name(), &parts, step, 1)).map(Some)
        });
        let mut markup = format!("<{}", text(name));
        let quoted = |value| escaped(value).replace('"', "&quot;");
        for (prefix, uri) in &parts.1 {
            let colon = if prefix.is_empty() { "" } else { ":" };
            markup += &format!(" xmlns{colon}{}=\"{}\"", text(prefix), quoted(uri));
        }
        for attribute in &parts.0 {
            markup += &format!(
                " {}=\"{}\"",
                text(attribute.name.qualified),
                quoted(attribute.value)
            );
        }
        self.note(&(markup + ">"), self.open.len() - 2, is_wanted)
    }

    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        let ((is_wanted, _, name), step) = (self.leave(), self.step());
        self.show(is_wanted, |run| run.end(step).map(Some));
        self.note(
            &format!("</{}>", text(&name)),
            self.open.len() - 1,
            is_wanted,
        )
    }

    fn start_leaf(&mut self, leaf: Leaf<'_>, _: u64) -> Result<(), Halt> {
        let (kind, name, wanted_as) = match leaf {
            Leaf::Text => (Kind::Text, &[][..], Want::TEXT),
            Leaf::Comment => (Kind::Comment, &[][..], Want::MISC),
            Leaf::Instruction(target) => (Kind::Instruction, target, Want::MISC),
        };
        self.content.clear();
        let (is_wanted, step) = (self.enter(kind, name, wanted_as), self.step());
        self.show(is_wanted, |run| run.start_leaf(leaf, step).and(Ok(None)));
        Ok(())
    }

    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        self.content.extend(piece);
        self.show(self.skipped == 0, |run| run.content(piece).and(Ok(None)));
        Ok(())
    }

    fn end_leaf(&mut self, _: u64) -> Result<Want, Halt> {
        let ((is_wanted, kind, name), step) = (self.leave(), self.step());
        self.show(is_wanted, |run| run.end_leaf(step).map(Some));
        let markup = match kind {
            Kind::Comment => format!("<!--{}-->", text(&self.content)),
            Kind::Instruction => format!("<?{} {}?>", text(&name), text(&self.content)),
            _ => escaped(&self.content),
        };
        self.note(&markup, self.open.len() - 1, is_wanted)
    }

    fn end_document(&mut self, _: u64) -> Result<(), Halt> {
        let step = self.step();
        self.show(true, |run| run.end_document(step).and(Ok(None)));
        self.note("end of document", 0, true).map(drop)
    }
}
