//! Finds the files of a schema, and tells what each is written in. Nothing is fetched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use xpathc_tokenizer::dtd::file_name;
use xpathc_tokenizer::{self as xml, ErrorKind, Halt, Tokenizer};

use crate::error::{Error, Result};
use crate::read::{self, Tags, string};
use crate::xsd::XSD;

/// What a schema is written in.
pub(crate) enum Language {
    Xsd,
    /// A document, whose DOCTYPE is the schema. Without a DOCTYPE, this is the error.
    Document(Error),
    /// A DTD, if anything. This is why it is no document.
    Dtd(Box<xml::Error>),
}

/// Where a reference from one file to another leads.
pub(crate) enum Location {
    Found(PathBuf),
    /// Not to a file, and this is why.
    Absent(String),
    Remote,
}

/// The files that were given and read.
#[derive(Default)]
pub(crate) struct Files {
    given: Vec<PathBuf>,
    read: BTreeSet<PathBuf>,
    modules: BTreeSet<PathBuf>,
    warnings: Vec<String>,
}

impl Files {
    pub fn new(given: &[PathBuf]) -> Self {
        Self {
            given: given.to_vec(),
            ..Self::default()
        }
    }

    /// The files that were read, and the warnings.
    pub fn finish(self) -> (Vec<PathBuf>, Vec<String>) {
        (Vec::from_iter(self.read), self.warnings)
    }

    pub fn warn(&mut self, warning: Error) {
        let warning = warning.to_string();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Counts `path` among the files that were read.
    pub fn note_read(&mut self, path: &Path) {
        self.read.insert(identity(path));
    }

    /// Whether another file has named this one.
    pub fn is_module(&self, path: &Path) -> bool {
        self.modules.contains(&identity(path))
    }

    /// Tells the language by the root element, up to which the file is read.
    pub fn language(&mut self, path: &Path) -> Result<Language> {
        let refuse = |cause: &str| Error::new(path, None, cause);
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(refuse("a schema has to be a regular file"));
        }
        self.note_read(path);
        let mut root = None;
        let stop_at_root = &mut Tags(&mut |tag| {
            root = tag.map(|tag| {
                (
                    string(tag.name().namespace),
                    string(tag.name().local),
                    tag.line(),
                )
            });
            Err(Halt)
        });
        let read = read::tokenize(path, &mut Tokenizer::new(&read::lenient()), stop_at_root)?;
        let (namespace, local, line) = match (root, read) {
            (Some(root), _) => root,
            // Its root element may need an entity of its external subset.
            (None, Err(error)) if error.kind() == ErrorKind::Entity => {
                return Ok(Language::Document(Error::of_xml(path, &error)));
            }
            (None, Err(error)) => return Ok(Language::Dtd(error.into())),
            (None, Ok(())) => unreachable!("a well-formed document has a root element"),
        };
        match (&*namespace, &*local) {
            (XSD, "schema") => Ok(Language::Xsd),
            ("http://relaxng.org/ns/structure/1.0", _) => Err(refuse(
                "this is RELAX NG; convert it to an XSD, as with `trang`",
            )),
            (_, "schema") => {
                let cause = format!("<schema> has to be in the namespace {XSD}");
                Ok(Language::Document(Error::new(path, Some(line), cause)))
            }
            _ => Ok(Language::Document(refuse(
                "this is a document without a DOCTYPE, and not a schema; give it as a sample",
            ))),
        }
    }

    /// The file that `reference` names in the file `base`. If it is not there, one of the given files
    /// with that name will do.
    pub fn locate(&mut self, base: &Path, reference: &str) -> Location {
        let name = file_name(reference);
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
        let local = percent_decode_str(local.unwrap_or(reference)).decode_utf8_lossy();
        let local = local.replace('\\', "/");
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
