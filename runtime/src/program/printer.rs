//! Runs a machine over one input and prints what it gives.

use std::io::{self, Read, Write};
use std::{format, string::String, vec, vec::Vec};

use super::json::{write_escaped, write_json_string};
use crate::answers::{Answers, Capture, Counter, Item, Payload};
use crate::api::engine::Engine;
use crate::machine::{Machine, Role};
use crate::value::Value;
use crate::{Error, Input, Options};

/// An answer that is longer than this is printed as it is read, if nothing stands before it.
const LONG_ANSWER: usize = 1 << 20;

/// What is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Format {
    Xml,
    Text,
    Json,
    Paths,
    Count,
    Exists,
    /// The bytes of each answer's payload.
    Payload,
}

impl std::str::FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name {
            "xml" => Self::Xml,
            "text" => Self::Text,
            "json" => Self::Json,
            "paths" => Self::Paths,
            "count" => Self::Count,
            "exists" => Self::Exists,
            _ => {
                return Err(format!(
                    "`{name}` is not an output; they are xml, text, json, paths, count and exists"
                ));
            }
        })
    }
}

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
        self.counts
            .resize(other.counts.len().max(self.counts.len()), 0);
        self.counts
            .iter_mut()
            .zip(&other.counts)
            .for_each(|(sum, count)| *sum += count);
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
    pub fn print<T: Payload<M> + AsRef<[u8]>>(
        &self,
        input: &mut dyn Read,
        out: &mut impl Write,
    ) -> Result<Tally, Failure> {
        let capture = match (self.format, self.machine.roles()) {
            (Format::Count | Format::Exists, [Role::Answers(_)])
                if self.machine.scalars().is_empty() =>
            {
                return self.count(input);
            }
            (Format::Count | Format::Exists, _) => Capture::Count,
            (Format::Xml, _) => Capture::Xml,
            (Format::Text | Format::Json, _) => Capture::Text,
            (Format::Paths, _) => Capture::Path,
            (Format::Payload, _) => Capture::Record,
        };
        let mut engine =
            Engine::<M, Answers<T>>::capturing(self.machine.clone(), &self.options, capture);
        let (mut source, mut tally, mut is_mid_line) =
            (input.into_source(), Tally::default(), false);
        loop {
            let read = engine.advance(&mut source);
            let answers = engine.collector();
            answers.spill(LONG_ANSWER);
            if !answers.ready.is_empty() {
                answers
                    .ready
                    .drain(..)
                    .try_for_each(|item| self.item(item, &mut tally, &mut is_mid_line, out))?;
                out.flush()?;
            }
            if read.is_err() && is_mid_line {
                writeln!(out)?;
            }
            if !read.map_err(Failure::Input)? {
                tally.counts = core::mem::take(&mut answers.counts);
                tally.found |= tally.counts.iter().any(|&count| count > 0);
                return Ok(tally);
            }
        }
    }

    fn count(&self, input: &mut dyn Read) -> Result<Tally, Failure> {
        let counter = if self.format == Format::Exists {
            Counter::ANY
        } else {
            Counter::ALL
        };
        let count = Engine::counting(self.machine.clone(), &self.options, counter)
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
        for (role, count) in self.machine.roles().iter().zip(&tally.counts) {
            if let (Role::Answers(query), Format::Count | Format::Exists) = (*role, self.format) {
                self.begin_line(query, out)?;
                if self.format == Format::Count {
                    writeln!(out, "{count}")
                } else {
                    writeln!(out, "{}", *count > 0)
                }?;
            }
        }
        out.flush()
    }

    fn item<T: AsRef<[u8]>>(
        &self,
        item: Item<T>,
        tally: &mut Tally,
        is_mid_line: &mut bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (is_last, mut found, mut has_content) = (!matches!(item, Item::Piece(..)), true, true);
        let (query, text) = match item {
            Item::Node(answer) if self.format == Format::Payload => {
                (answer.query, answer.payload.as_ref().to_vec())
            }
            Item::Node(answer) => (answer.query, answer.text),
            Item::Piece(query, text) => (query, text),
            Item::Value(query, value) => {
                (found, has_content) = (value != Value::Boolean(false), value.clone().into());
                (query, value.into_bytes())
            }
            Item::Routes(routes) => {
                tally.found |= !routes.is_empty();
                tally.has_content |= !routes.is_empty();
                for (index, name) in routes
                    .into_iter()
                    .filter_map(|route| self.machine.name(route))
                    .enumerate()
                {
                    out.write_all(if index == 0 { b"" } else { b" " })?;
                    out.write_all(name.as_bytes())?;
                }
                return out.write_all(b"\n");
            }
        };
        tally.found |= found;
        tally.has_content |= has_content;
        if !core::mem::replace(is_mid_line, !is_last) {
            self.begin_line(query, out)?;
        }
        if self.format == Format::Json {
            write_escaped(out, &text)
        } else {
            out.write_all(&text)
        }?;
        out.write_all(match (self.format, self.machine.name(query)) {
            _ if !is_last => b"",
            (Format::Json, Some(_)) => b"\"}\n",
            (Format::Json, None) => b"\"\n",
            _ => b"\n",
        })
    }

    fn begin_line(&self, query: usize, out: &mut impl Write) -> io::Result<()> {
        match (self.format, self.machine.name(query)) {
            (Format::Json, Some(name)) => {
                out.write_all(b"{\"query\":")?;
                write_json_string(out, name.as_bytes())?;
                out.write_all(b",\"value\":\"")
            }
            (Format::Json, None) => out.write_all(b"\""),
            (_, Some(name)) => write!(out, "{name}\t"),
            (_, None) => Ok(()),
        }
    }
}
