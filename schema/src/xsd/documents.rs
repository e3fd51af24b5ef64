//! The documents of an XML Schema as trees, with all that they include and import.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use xpathc_compiler::typeck::XML_NAMESPACE;

use super::tree::{self, MOST_NESTING, Node};
use crate::error::{Error, Result};
use crate::files::{Files, Location, identity};

pub(super) struct Document {
    pub path: PathBuf,
    /// Its target namespace, or that of the document that includes it.
    pub target: String,
    pub root: Node,
}

#[derive(Default)]
pub(super) struct Documents {
    pub all: Vec<Document>,
    /// The namespaces whose definitions are not all at hand.
    pub missing: BTreeSet<String>,
    /// Each file that has been read, with the target namespace that it was read for.
    known: BTreeSet<(PathBuf, String)>,
    /// Each imported file that has yet to be read, its namespace, and the fault if it has another.
    imports: Vec<(PathBuf, String, Error)>,
    /// Each imported namespace without a file, and the warning if no other file has it.
    wanted: BTreeMap<String, Error>,
    nodes: usize,
}

impl Documents {
    pub fn read(paths: &[&Path], files: &mut Files) -> Result<Self> {
        let documents = Self::read_all(paths, files)?;
        // A file without a target namespace takes that of the file that includes it. Its references
        // may lead nowhere without that, so it is not read on its own as well.
        let is_adopted = |path: &&Path| {
            let (file, known) = (identity(path), documents.known.iter());
            known.filter(|(other, _)| *other == file).count() > 1
        };
        let own = Vec::from_iter(paths.iter().copied().filter(|path| !is_adopted(path)));
        match own.len() {
            len if len == 0 || len == paths.len() => Ok(documents),
            _ => Self::read_all(&own, files),
        }
    }

    fn read_all(paths: &[&Path], files: &mut Files) -> Result<Self> {
        let mut documents = Self::default();
        for path in paths {
            documents.load(path, None, 0, files)?;
        }
        while let Some((path, namespace, mismatch)) = documents.imports.pop() {
            if !documents
                .known
                .contains(&(identity(&path), namespace.clone()))
                && documents.load(&path, None, 0, files)? != namespace
            {
                return Err(mismatch);
            }
        }
        let is_absent = |namespace: &str| {
            documents
                .all
                .iter()
                .all(|document| document.target != namespace)
        };
        for (namespace, warning) in &documents.wanted {
            if is_absent(namespace) {
                files.warn(warning.clone());
                documents.missing.insert(namespace.clone());
            }
        }
        // Validators know these without an import.
        let known = [XML_NAMESPACE, super::XSI]
            .into_iter()
            .filter(|uri| is_absent(uri));
        documents.missing.extend(known.map(String::from));
        Ok(documents)
    }

    /// Reads a file and those that it includes, and gives its target namespace. A file without one
    /// takes that of its `includer`. It is at the end of a chain of `depth` includes.
    fn load(
        &mut self,
        path: &Path,
        includer: Option<&str>,
        depth: usize,
        files: &mut Files,
    ) -> Result<String> {
        files.note_read(path);
        let (root, target) = tree::read(path, self.all.len(), &mut self.nodes, includer)?;
        if !self.known.insert((identity(path), target.clone())) {
            return Ok(target);
        }
        let mut includes = Vec::new();
        for node in &root.children {
            let fault = |cause: String| Error::new(path, Some(node.line), cause);
            let reference = node.get("schemaLocation");
            match (&*node.tag, reference) {
                ("import", _) => {
                    let namespace = node.get("namespace").unwrap_or_default().to_owned();
                    let why = match reference
                        .map(|reference| (reference, Location::of(path, reference)))
                    {
                        Some((reference, Location::Found(file))) => {
                            let mismatch = fault(format!(
                                "{reference} is imported for `{namespace}`, which is not its target namespace"
                            ));
                            self.imports.push((file, namespace, mismatch));
                            continue;
                        }
                        Some((_, Location::Absent(why))) => why,
                        Some((_, Location::Remote)) => "nothing is fetched".to_owned(),
                        None => "its import has no location".to_owned(),
                    };
                    let warning = fault(format!(
                        "the namespace `{namespace}` allows anything, since {why}; give its schema too"
                    ));
                    self.wanted.entry(namespace).or_insert(warning);
                }
                ("include" | "redefine" | "override", None) => {
                    return Err(fault(format!("<{}> needs a `schemaLocation`", node.tag)));
                }
                ("include" | "redefine" | "override", Some(reference)) => {
                    match files.locate(path, reference) {
                        Location::Found(file) => includes.push((file, node.line)),
                        Location::Absent(why) => return Err(fault(why)),
                        Location::Remote => {
                            files.warn(fault(format!("the namespace `{target}` allows anything that {reference} might declare, since nothing is fetched; give a copy of it too")));
                            self.missing.insert(target.clone());
                        }
                    }
                }
                _ => {}
            }
        }
        self.all.push(Document {
            path: path.to_owned(),
            target: target.clone(),
            root,
        });
        for (file, line) in includes {
            let fault = |cause: &str| {
                Err(Error::new(
                    path,
                    Some(line),
                    format!("{} {cause}", file.display()),
                ))
            };
            if depth > MOST_NESTING {
                return fault("is at the end of too long a chain of includes");
            } else if !self.known.contains(&(identity(&file), target.clone()))
                && self.load(&file, Some(&target), depth + 1, files)? != target
            {
                return fault(
                    "has another target namespace, so it has to be imported and not included",
                );
            }
        }
        Ok(target)
    }
}
