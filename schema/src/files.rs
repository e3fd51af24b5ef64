//! Finds, opens and decodes the files of a schema. Nothing is fetched.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use xpathc_unpack::{Codec, Decompressed, Peek, Resources};

use crate::error::{Error, Result};
use crate::xml::{self, Doctype, Flow, Tag, Visitor};
use crate::xsd::XSD;

/// The most text that one file of a schema may have, since it is held whole.
pub(crate) const MOST_BYTES: usize = 64 << 20;
const DECOMPRESSION: Resources = Resources {
    window: 1 << 30,
    threads: 1,
};

/// Calls `read` with the text of a file, decompressed and in UTF-8.
pub(crate) fn with_text<T>(path: &Path, read: impl FnOnce(Peek<'_>) -> Result<T>) -> Result<T> {
    let has_trailer = Cell::new(false);
    let open = || {
        let mut input = Peek::new(File::open(path)?);
        if let Some(codec) = Codec::of(input.peek(Codec::MAGIC_BYTES)?) {
            input = Peek::new(Decompressed::new(
                codec,
                input,
                DECOMPRESSION,
                &has_trailer,
            )?);
        }
        let encoding = encoding(input.peek(512)?)?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        let decoder = decoder
            .encoding(encoding)
            .bom_override(true)
            .strip_bom(true);
        io::Result::Ok(Peek::new(decoder.utf8_passthru(true).build(input)))
    };
    read(open().map_err(|error| Error::new(path, None, error))?)
}

/// The encoding that the first bytes show or declare, short of a byte order mark.
fn encoding(head: &[u8]) -> io::Result<Option<&'static Encoding>> {
    match head {
        [b'<', 0, ..] => return Ok(Some(UTF_16LE)),
        [0, b'<', ..] => return Ok(Some(UTF_16BE)),
        _ if head.starts_with(b"PK\x03\x04") || head.get(257..262) == Some(b"ustar") => {
            return Err(io::Error::other(
                "this is an archive; give one of its members",
            ));
        }
        _ => {}
    }
    let head = String::from_utf8_lossy(head);
    let label = || {
        let declaration = head.strip_prefix("<?xml")?.split("?>").next()?;
        declaration
            .split_once("encoding")?
            .1
            .split(['"', '\''])
            .nth(1)
    };
    // Only names matter here, and under a label that browsers do not know they are most often ASCII.
    let known = |label: &str| {
        let fallback = match label.to_ascii_lowercase().starts_with("utf") {
            true => encoding_rs::UTF_8,
            false => encoding_rs::WINDOWS_1252,
        };
        Encoding::for_label_no_replacement(label.as_bytes())
            .map_or(fallback, Encoding::output_encoding)
    };
    Ok(label().map(known))
}

/// What a schema is written in.
pub(crate) enum Language {
    Xsd,
    /// With the DOCTYPE, if the file is a document.
    Dtd(Option<Doctype>),
}

/// Where a reference from one file to another leads.
pub(crate) enum Location {
    Found(PathBuf),
    /// Not to a file, and this is why.
    Absent(String),
    Remote,
}

/// The files that were given and read.
pub(crate) struct Files<'a> {
    given: &'a [PathBuf],
    read: BTreeSet<PathBuf>,
    modules: BTreeSet<PathBuf>,
    warnings: Vec<String>,
}

impl<'a> Files<'a> {
    pub fn new(given: &'a [PathBuf]) -> Self {
        Self {
            given,
            read: BTreeSet::new(),
            modules: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// The files that were read, and the warnings.
    pub fn finish(self) -> (Vec<PathBuf>, Vec<String>) {
        (Vec::from_iter(self.read), self.warnings)
    }

    pub fn warn(&mut self, warning: Error) {
        self.warnings.push(warning.to_string());
    }

    /// Whether another file has named this one.
    pub fn is_module(&self, path: &Path) -> bool {
        self.modules.contains(&identity(path))
    }

    /// Tells the language by the first markup. A document is read only up to its root element.
    pub fn language(&mut self, path: &Path) -> Result<Language> {
        let refuse = |cause: &str| Error::new(path, None, cause);
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(refuse("a schema has to be a regular file"));
        }
        self.read.insert(identity(path));
        with_text(path, |mut text| {
            let head = text
                .peek(1 << 20)
                .map_err(|error| Error::new(path, None, error))?;
            let head = String::from_utf8_lossy(head);
            match first_markup(&head).as_bytes() {
                markup if markup.starts_with(b"<!DOCTYPE") => {}
                [b'<', b'!' | b'?', ..] | [b'%', ..] | [] => return Ok(Language::Dtd(None)),
                [b'<', ..] => {}
                _ => return Err(refuse("this is neither an XSD nor a DTD")),
            }
            let mut root = Root::default();
            let doctype = xml::read(path, text, &mut root)?;
            match (&*root.namespace, &*root.local) {
                (XSD, "schema") => Ok(Language::Xsd),
                ("http://relaxng.org/ns/structure/1.0", _) => Err(refuse(
                    "this is RELAX NG; convert it to an XSD, as with `trang`",
                )),
                _ if doctype.is_some() => Ok(Language::Dtd(doctype)),
                (_, "schema") => Err(Error::new(
                    path,
                    Some(root.line),
                    format!("<schema> has to be in the namespace {XSD}"),
                )),
                _ => Err(refuse(
                    "this is a document without a DOCTYPE, and not a schema; give it as a sample",
                )),
            }
        })
    }

    /// The whole text of a file, with plain line ends.
    pub fn text(&mut self, path: &Path) -> Result<String> {
        self.read.insert(identity(path));
        with_text(path, |text| {
            let mut bytes = Vec::new();
            let read = text.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes);
            if read.map_err(|error| Error::new(path, None, error))? > MOST_BYTES {
                return Err(Error::new(
                    path,
                    None,
                    format!("this is longer than {MOST_BYTES} bytes"),
                ));
            }
            Ok(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))
        })
    }

    /// The file that `reference` names in the file `base`. If it is not there, one of the given files
    /// with that name will do.
    pub fn locate(&mut self, base: &Path, reference: &str) -> Location {
        let name = reference.rsplit(['/', '\\']).next().unwrap_or_default();
        let is_namesake =
            |given: &&PathBuf| given.ends_with(name) && identity(given) != identity(base);
        let found = match (
            Location::of(base, reference),
            self.given.iter().find(is_namesake),
        ) {
            (Location::Found(path), _) => path,
            (_, Some(given)) if !name.is_empty() => given.clone(),
            (elsewhere, _) => return elsewhere,
        };
        self.modules.insert(identity(&found));
        Location::Found(found)
    }
}

impl Location {
    /// Where `reference` leads from the file `base`.
    pub fn of(base: &Path, reference: &str) -> Self {
        let schemes = ["file://localhost", "file://", "file:"];
        let local = schemes
            .iter()
            .find_map(|scheme| reference.strip_prefix(scheme));
        let local = unescaped(local.unwrap_or(reference)).replace('\\', "/");
        // One letter before a colon is a drive, and two slashes lead to another host.
        let has_scheme = local
            .split_once(':')
            .is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
        match base.parent().unwrap_or(base).join(&local) {
            _ if has_scheme || local.starts_with("//") => Self::Remote,
            path if path.is_file() => Self::Found(path),
            path => Self::Absent(format!("there is no file {}", path.display())),
        }
    }
}

/// The one name that a file has, however it is reached.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A URI's path, with each `%20` and the like decoded.
fn unescaped(path: &str) -> String {
    let mut parts = path.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// `text` after any comments and processing instructions.
fn first_markup(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let closer = match text {
            _ if text.starts_with("<!--") => "-->",
            _ if text.starts_with("<?") => "?>",
            _ => return text,
        };
        match text.split_once(closer) {
            Some((_, rest)) => text = rest,
            None => return text,
        }
    }
}

/// Stops at the first start tag.
#[derive(Default)]
struct Root {
    namespace: String,
    local: String,
    line: usize,
}

impl Visitor for Root {
    fn start(&mut self, tag: &Tag<'_>) -> std::result::Result<Flow, String> {
        let (namespace, local) = tag.resolve(tag.name, true)?;
        *self = Self {
            namespace: namespace.into(),
            local: local.into(),
            line: tag.line,
        };
        Ok(Flow::Break(()))
    }

    fn end(&mut self) {}
}
