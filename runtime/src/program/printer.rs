//! Runs a machine over one input and prints what it gives.

use std::io::{self, Read, Write};
use std::{string::ToString, vec, vec::Vec};

use super::format::{Format, Framing, Line, plain};
use crate::answers::{Capture, Counter, Item};
use crate::api::engine::{Counting, Engine};
use crate::machine::{Machine, Role};
use crate::rows::Row;
use crate::value::Value;
use crate::{Error, Input, Options};

/// An answer that is longer than this is printed as it is read, if nothing stands before it.
const LONG_ANSWER: usize = 1 << 20;

/// The argument of [`Printer::print`].
pub type NoPayload = [u8; 0];

/// Why an input was not finished.
#[derive(Debug)]
pub enum Failure {
    /// The input is at fault. The next may do better.
    Input(Error),
    /// The output cannot be written.
    Output(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// What some inputs came to.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Whether anything was selected, matched, or other than `false`.
    pub found: bool,
    /// Whether some scalar was other than zero, empty or `false`.
    pub has_content: bool,
    /// The answers of each goal, if they are only counted.
    counts: Vec<u64>,
}

impl Tally {
    /// Adds the tally of another input.
    pub fn add(&mut self, other: &Self) {
        self.found |= other.found;
        self.has_content |= other.has_content;
        let goals = other.counts.len().max(self.counts.len());
        self.counts.resize(goals, 0);
        for (sum, count) in self.counts.iter_mut().zip(&other.counts) {
            *sum += count;
        }
    }
}

/// A machine, and how to read and print for it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Printer<M> {
    pub machine: M,
    pub options: Options,
    pub format: Format,
}

impl<M: Machine> Printer<M> {
    /// Reads one input. Each answer is flushed before the next read, which may block.
    pub fn print_answers(
        &self,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure> {
        self.print_framed(&Framing::default(), input, out)
    }

    /// The same, with `framing` around each answer.
    pub fn print_framed(
        &self,
        framing: &Framing,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure> {
        let capture = self.format.output().capture;
        if let (Capture::Count, [Role::Answers(_), ..], [], None) = (
            capture,
            self.machine.roles(),
            self.machine.scalars(),
            self.machine.name(0),
        ) {
            return self.count(input);
        }
        let mut engine = Engine::capturing(&self.machine, &self.options, capture);
        let (mut source, mut tally, mut is_mid_line) =
            (input.into_source(), Tally::default(), false);
        loop {
            let read = engine.advance(&mut source);
            let answers = engine.collector();
            answers.spill(LONG_ANSWER);
            let mut has_printed = false;
            while let Some(item) = answers.ready.pop() {
                self.item(framing, item, &mut tally, &mut is_mid_line, out)?;
                has_printed = true;
            }
            if has_printed {
                out.flush()?;
            }
            if read.is_err() && is_mid_line {
                out.write_all(&[framing.end()])?;
            }
            if !read.map_err(Failure::Input)? {
                tally.counts = core::mem::take(&mut answers.counts);
                tally.found |= tally.counts.iter().any(|&count| count > 0);
                return Ok(tally);
            }
        }
    }

    /// The name that [`print_answers`](Self::print_answers) has in version 1, with a [`NoPayload`].
    pub fn print<P>(&self, input: &mut dyn Read, out: &mut impl Write) -> Result<Tally, Failure> {
        self.print_answers(input, out)
    }

    /// Reads one input, and gives each row to `write`. Rows are flushed before a read that may block.
    pub fn print_rows(
        &self,
        input: &mut dyn Read,
        out: &mut dyn Write,
        write: &impl Fn(Row<'_>, &mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<Tally, Failure> {
        let capture = Capture::Rows {
            nested: |_| None,
            lines: false,
        };
        let mut engine = Engine::capturing(&self.machine, &self.options, capture);
        let (mut source, mut tally, mut lines) =
            (input.into_source(), Tally::default(), Vec::new());
        loop {
            let read = engine.advance(&mut source);
            while let Some(row) = engine.next_row() {
                let whole = lines.len();
                if let Err(error) = write(row, &mut lines) {
                    out.write_all(&lines[..whole])?;
                    return Err(Failure::Input(error));
                }
                (tally.found, tally.has_content) = (true, true);
                if lines.len() > LONG_ANSWER {
                    out.write_all(&lines)?;
                    lines.clear();
                }
            }
            out.write_all(&lines)?;
            out.flush()?;
            lines.clear();
            if !read.map_err(Failure::Input)? {
                return Ok(tally);
            }
        }
    }

    fn count(&self, input: &mut dyn Read) -> Result<Tally, Failure> {
        let counter = match self.format {
            Format::Exists => Counter::ANY,
            _ => Counter::ALL,
        };
        let count = Counting::new(&self.machine, &self.options, counter)
            .count(input.into_source())
            .map_err(Failure::Input)?;
        Ok(Tally {
            found: count > 0,
            has_content: count > 0,
            counts: vec![count],
        })
    }

    /// Prints the counts of all inputs, if they are what was asked for.
    pub fn conclude(&self, tally: &Tally, out: &mut impl Write) -> io::Result<()> {
        self.conclude_framed(&Framing::default(), tally, out)
    }

    /// The same, with `framing` around each count.
    pub fn conclude_framed(
        &self,
        framing: &Framing,
        tally: &Tally,
        out: &mut impl Write,
    ) -> io::Result<()> {
        for (role, count) in self.machine.roles().iter().zip(&tally.counts) {
            let (query, text) = match (*role, self.format) {
                (Role::Answers(query), Format::Count) => (query, count.to_string()),
                (Role::Answers(query), Format::Exists) => (query, (*count > 0).to_string()),
                _ => continue,
            };
            self.write(framing, query, text.as_bytes(), [true; 2], out)?;
        }
        out.flush()
    }

    fn item(
        &self,
        framing: &Framing,
        item: Item,
        tally: &mut Tally,
        is_mid_line: &mut bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (is_last, mut found, mut has_content) = (!matches!(item, Item::Piece(..)), true, true);
        let (query, text) = match item {
            Item::Node(answer) => (answer.query, answer.text),
            Item::Piece(query, text) => (query, text),
            Item::Value(query, value) => {
                (found, has_content) = (value != Value::Boolean(false), value.clone().into());
                (query, value.into_bytes())
            }
            Item::Routes(routes) => {
                tally.found |= !routes.is_empty();
                tally.has_content |= !routes.is_empty();
                let names = routes.iter().filter_map(|&route| self.machine.name(route));
                let names = Vec::from_iter(names).join(" ");
                let line = Line {
                    framing,
                    query: None,
                    text: names.as_bytes(),
                    starts: true,
                    ends: true,
                };
                return plain(&line, out);
            }
        };
        tally.found |= found;
        tally.has_content |= has_content;
        let starts = !core::mem::replace(is_mid_line, !is_last);
        self.write(framing, query, &text, [starts, is_last], out)
    }

    fn write(
        &self,
        framing: &Framing,
        query: usize,
        text: &[u8],
        [starts, ends]: [bool; 2],
        out: &mut impl Write,
    ) -> io::Result<()> {
        let line = Line {
            framing,
            query: self.machine.name(query),
            text,
            starts,
            ends,
        };
        (self.format.output().write)(&line, out)
    }
}
