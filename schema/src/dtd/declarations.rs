//! Collects the declarations of a DTD as the tokenizer reads them, and finds its modules.

use std::path::{Path, PathBuf};

use xpathc_tokenizer::dtd::{Declaration, Module, Observer};
use xpathc_tokenizer::{self as xml, Halt, Options, Tokenizer};

use super::{Attribute, Dtd, Model};
use crate::error::{Error, Result};
use crate::files::{Files, Location};
use crate::graph::{Group, Occurs};
use crate::read::{self, Tags};

/// How deeply the brackets of a content model may nest.
const MOST_NESTING: usize = 200;

/// The DTD in the file `path`, with all its modules. `as_document` is why that file is no document.
pub(crate) fn of_file(path: &Path, as_document: &xml::Error, files: &mut Files) -> Result<Dtd> {
    let options = Options::default().dtd_file(path.to_string_lossy(), read::bytes(path)?);
    let read = collect(path, &options, files, |tokenizer, sink| {
        Ok(tokenizer.feed(b"<document/>", sink))
    })?;
    read.map_err(|(error, offset)| match offset {
        // The reading that got further is the one that was meant.
        Some(offset) if offset < as_document.offset() => {
            let cause = format!(
                "this is neither an XSD nor a DTD: {}",
                as_document.message()
            );
            Error::new(path, Some(as_document.line()), cause)
        }
        _ => error,
    })
}

/// The DTD of the document in the file `path`, if it has a DOCTYPE.
pub(crate) fn of_document(path: &Path, files: &mut Files) -> Result<Option<Dtd>> {
    let read = collect(path, &Options::default(), files, |tokenizer, sink| {
        read::tokenize(path, tokenizer, sink)
    })?;
    let dtd = read.map_err(|(error, _)| error)?;
    Ok(Some(dtd).filter(|dtd| dtd.root.is_some()))
}

/// A fault in a DTD, with its offset if it lies in the file that was given.
type Fault = (Error, Option<u64>);

/// The declarations before the root element of the document that `feed` gives a tokenizer.
fn collect(
    path: &Path,
    options: &Options,
    files: &mut Files,
    feed: impl FnOnce(&mut Tokenizer, &mut Tags<'_>) -> Result<Result<(), xml::Error>>,
) -> Result<Result<Dtd, Fault>> {
    let mut tokenizer = Tokenizer::new(options);
    tokenizer.observe(Box::new(Collector {
        path: path.to_owned(),
        files: std::mem::take(files),
        ..Collector::default()
    }));
    let mut has_root = false;
    let fed = feed(
        &mut tokenizer,
        &mut Tags(&mut |_| {
            has_root = true;
            Err(Halt)
        }),
    );
    let collector: Collector = tokenizer.take_observer().unwrap_or_default();
    *files = collector.files;
    Ok(match fed? {
        // What follows a missing module may well depend on it.
        Err(error) if !has_root && !collector.dtd.is_incomplete => {
            let file = tokenizer.faulty_module().map_or(path, Path::new);
            let cause = collector
                .refusal
                .unwrap_or_else(|| error.message().to_string());
            Err((
                Error::new(file, Some(error.line()), cause),
                (file == path).then(|| error.offset()),
            ))
        }
        _ => Ok(collector.dtd),
    })
}

#[derive(Default)]
struct Collector {
    /// The file that was given.
    path: PathBuf,
    files: Files,
    dtd: Dtd,
    /// Why the collector has halted the tokenizer.
    refusal: Option<String>,
}

impl Collector {
    fn refuse(&mut self, cause: impl ToString) -> Halt {
        self.refusal = Some(cause.to_string());
        Halt
    }
}

impl Observer for Collector {
    fn load(&mut self, reference: &str, base: Option<&str>) -> Result<Option<Module>, Halt> {
        let base = base.map_or(self.path.clone(), PathBuf::from);
        // By custom these files hold only the names of characters.
        let is_entity_set = reference.ends_with(".ent");
        let (path, bytes) = match self.files.locate(&base, reference) {
            Location::Found(path) => {
                self.files.note_read(&path);
                let bytes = read::bytes(&path).map_err(|error| self.refuse(error))?;
                (path, bytes)
            }
            Location::Absent(why) if !is_entity_set => return Err(self.refuse(why)),
            _ => {
                let outcome = match is_entity_set {
                    true => "it is passed over",
                    false => "anything is allowed",
                };
                let cause = format!(
                    "{reference} is not at hand and nothing is fetched, so {outcome}; give a copy of it as a schema too"
                );
                self.files.warn(Error::new(&base, None, cause));
                self.dtd.is_incomplete |= !is_entity_set;
                (base, Vec::new())
            }
        };
        let name = path.to_string_lossy().into_owned();
        Ok(Some(Module { name, bytes }))
    }

    fn declare(&mut self, declaration: Declaration<'_>) -> Result<(), Halt> {
        match declaration {
            Declaration::Doctype(root) => self.dtd.root = Some(root.to_owned()),
            Declaration::Element { name, model } => {
                let too_deep = || format!("brackets nest more than {MOST_NESTING} deep");
                let model = content_model(model).ok_or_else(|| self.refuse(too_deep()))?;
                // No document is valid with two declarations, but either may be the one that is meant.
                self.dtd
                    .elements
                    .entry(name.to_owned())
                    .or_default()
                    .push(model);
            }
            Declaration::Attribute {
                element,
                name,
                ty,
                default,
                is_required,
                is_fixed,
                is_internal,
            } => {
                let known = self.dtd.attributes.entry(element.to_owned()).or_default();
                let values = ty.split_once('(').map(|(_, list)| {
                    let values = list.trim_end_matches(')').split('|');
                    values.map(|value| value.trim_ascii().to_owned()).collect()
                });
                // The first declaration is the one that counts.
                if known.iter().all(|earlier| earlier.name != name) {
                    known.push(Attribute {
                        name: name.to_owned(),
                        fixed: default.filter(|_| is_fixed).map(str::to_owned),
                        values,
                        // A reader applies the external subset only if it is asked to.
                        is_always_there: is_required || default.is_some() && is_internal,
                    });
                }
            }
        }
        Ok(())
    }
}

/// The tree of a content model, whose syntax the tokenizer has checked. `None` if it nests too deeply.
fn content_model(text: &str) -> Option<Model> {
    match text {
        "EMPTY" => return Some(Model::Empty),
        "ANY" => return Some(Model::Any),
        _ => {}
    }
    // The open groups, inside one that stands for the whole.
    let mut open = vec![(Group::Sequence, Vec::new())];
    for piece in text.split_inclusive(['(', ')', '|', ',', '?', '*', '+']) {
        // Each piece is any name, and then one mark.
        let (name, mark) = piece.split_at(piece.len() - 1);
        let depth = open.len();
        let (group, parts) = open.last_mut()?;
        match name.trim_ascii() {
            "" => {}
            "#PCDATA" => parts.push(Model::Text),
            name => parts.push(Model::Name(name.to_owned(), Occurs::ONCE)),
        }
        match (mark, parts.last_mut()) {
            ("(", _) if depth > MOST_NESTING => return None,
            ("(", _) => open.push((Group::Sequence, Vec::new())),
            (")", _) => {
                let (group, parts) = open.pop()?;
                open.last_mut()?
                    .1
                    .push(Model::Group(group, parts, Occurs::ONCE));
            }
            ("|", _) => *group = Group::Choice,
            ("?" | "*" | "+", Some(Model::Name(_, occurs) | Model::Group(.., occurs))) => {
                *occurs = Occurs::new(
                    (mark == "+").into(),
                    if mark == "?" { 1 } else { Occurs::MANY },
                );
            }
            _ => {}
        }
    }
    open.pop()?.1.pop()
}
