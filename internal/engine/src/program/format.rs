//! The formats that print one answer at a time. Each is a row of [`OUTPUTS`].

use std::io::{self, Write};
use std::{format, string::String, sync::Arc, vec::Vec};

use crate::answers::Capture;
use crate::batch::Limit;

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
}

/// All that there is to know about a [`Format`].
#[derive(Debug)]
pub struct Output {
    /// Its name after `--output`, and one line of help.
    pub usage: (&'static str, &'static str),
    /// What a [`Printer`](super::Printer) is given to choose it.
    pub format: Format,
    pub(super) capture: Capture,
    pub(super) write: WriteLine,
}

type WriteLine = fn(&Line<'_>, &mut dyn Write) -> io::Result<()>;

/// The formats that `--output` can name.
#[rustfmt::skip]
pub const OUTPUTS: &[Output] = &[
    row(("xml", "Each node, with the namespaces that it needs"), Format::Xml, Capture::Xml, plain),
    row(("text", "Each string value"), Format::Text, Capture::Text, plain),
    row(("json", "Each string value as a JSON string, or each row of fields as an object"), Format::Json, Capture::Text, json),
    row(("paths", "Where each node is"), Format::Paths, Capture::Path, plain),
    row(("count", "How many nodes there are in all"), Format::Count, Capture::Count, plain),
    row(("exists", "Whether there is any"), Format::Exists, Capture::Count, plain),
];

const fn row(
    usage: (&'static str, &'static str),
    format: Format,
    capture: Capture,
    write: WriteLine,
) -> Output {
    Output {
        usage,
        format,
        capture,
        write,
    }
}

impl Format {
    pub(super) fn output(self) -> &'static Output {
        let named = OUTPUTS.iter().find(|output| output.format == self);
        named.expect("each format has a row")
    }
}

impl std::str::FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let named = OUTPUTS.iter().find(|output| output.usage.0 == name);
        named.map(|output| output.format).ok_or_else(|| {
            let names: Vec<_> = OUTPUTS.iter().map(|output| output.usage.0).collect();
            format!("`{name}` is not an output; they are {}", names.join(", "))
        })
    }
}

/// What stands around each item.
#[derive(Clone, Debug, Default)]
pub struct Framing {
    /// The name of the input, if it is printed.
    pub file: Option<String>,
    /// Whether NUL ends an item, in place of a newline.
    pub ends_in_nul: bool,
    /// Whether each node has the line of its start tag before it.
    pub numbers_lines: bool,
    /// How many items are printed or counted, if not all.
    pub limit: Option<Arc<Limit>>,
}

impl Framing {
    /// What ends an item.
    pub fn end(&self) -> u8 {
        if self.ends_in_nul { 0 } else { b'\n' }
    }
}

/// An answer, or one of the pieces that a long one is printed in.
pub(super) struct Line<'a> {
    pub framing: &'a Framing,
    /// The name of its query, in a set.
    pub query: Option<&'a str>,
    /// The line of its node in the input, or 0 if that is not printed.
    pub number: u64,
    pub text: &'a [u8],
    pub starts: bool,
    pub ends: bool,
}

/// Writes the line of one document: the `names` of the routes that it matches.
pub(super) fn write_routes(
    format: Format,
    framing: &Framing,
    names: &[&str],
    mut out: &mut dyn Write,
) -> io::Result<()> {
    if format != Format::Json {
        let text = names.join(" ");
        let line = Line {
            framing,
            query: None,
            number: 0,
            text: text.as_bytes(),
            starts: true,
            ends: true,
        };
        return plain(&line, out);
    }
    open_object(framing, None, out)?;
    out.write_all(b"\"routes\":[")?;
    for (index, name) in names.iter().enumerate() {
        out.write_all(if index > 0 { b"," } else { b"" })?;
        write_json_string(&mut out, name.as_bytes())?;
    }
    out.write_all(&[b']', b'}', framing.end()])
}

fn plain(line: &Line<'_>, out: &mut dyn Write) -> io::Result<()> {
    let file = line.framing.file.as_deref();
    if let Some(file) = file.filter(|_| line.starts) {
        write!(out, "{file}:")?;
    }
    if line.number > 0 && line.starts {
        write!(out, "{}:", line.number)?;
    }
    if let Some(name) = line.query.filter(|_| line.starts) {
        write!(out, "{name}\t")?;
    }
    match file.filter(|_| !line.framing.ends_in_nul) {
        None => out.write_all(line.text)?,
        Some(file) => {
            for part in line.text.split_inclusive(|&byte| byte == b'\n') {
                out.write_all(part)?;
                if part.ends_with(b"\n") {
                    write!(out, "{file}:")?;
                }
            }
        }
    }
    out.write_all(&[line.framing.end()][..usize::from(line.ends)])
}

/// Writes the start of a JSON object, with the keys `file` and `query` if they have values.
fn open_object(framing: &Framing, query: Option<&str>, mut out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{")?;
    for (key, value) in [("file", framing.file.as_deref()), ("query", query)] {
        if let Some(value) = value {
            write!(out, "\"{key}\":")?;
            write_json_string(&mut out, value.as_bytes())?;
            out.write_all(b",")?;
        }
    }
    Ok(())
}

fn json(line: &Line<'_>, mut out: &mut dyn Write) -> io::Result<()> {
    let is_object = line.framing.file.is_some() || line.query.is_some() || line.number > 0;
    if line.starts && is_object {
        open_object(line.framing, line.query, out)?;
        if line.number > 0 {
            write!(out, "\"line\":{},", line.number)?;
        }
        out.write_all(b"\"value\":")?;
    }
    out.write_all(if line.starts { b"\"" } else { b"" })?;
    write_escaped(&mut out, line.text)?;
    match (line.ends, is_object) {
        (false, _) => Ok(()),
        (true, true) => out.write_all(&[b'"', b'}', line.framing.end()]),
        (true, false) => out.write_all(&[b'"', line.framing.end()]),
    }
}

/// Writes `text` in quotes.
pub fn write_json_string(out: &mut impl Write, text: &[u8]) -> io::Result<()> {
    out.write_all(b"\"")?;
    write_escaped(out, text)?;
    out.write_all(b"\"")
}

fn write_escaped(out: &mut impl Write, mut text: &[u8]) -> io::Result<()> {
    let is_special = |byte| (byte < b' ') | (byte == b'"') | (byte == b'\\');
    if !crate::escape::has_any(text, is_special) {
        return out.write_all(text);
    }
    while let Some(index) = crate::escape::position(text, is_special) {
        out.write_all(&text[..index])?;
        match text[index] {
            b'\n' => out.write_all(b"\\n"),
            b'\r' => out.write_all(b"\\r"),
            b'\t' => out.write_all(b"\\t"),
            quoted @ (b'"' | b'\\') => out.write_all(&[b'\\', quoted]),
            control => write!(out, "\\u{control:04x}"),
        }?;
        text = &text[index + 1..];
    }
    out.write_all(text)
}
