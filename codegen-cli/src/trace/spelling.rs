//! A trace as a line: `[Root, Adam, Cain, (Abel, Seth), Cain]`.

use std::collections::HashMap;
use std::io::{self, Write};

use clap::ValueEnum;
use xpathc_engine::inspect::Visit;
use xpathc_engine::v1::{Axis, Kind, NamePart, Place, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Spelling {
    /// By its name or its kind
    Names,
    /// By where it is, as `run --output paths` does
    Paths,
}

pub struct Speller {
    spelling: Spelling,
    /// For paths: each node's position among the siblings of its kind, by its index.
    positions: HashMap<usize, usize>,
}

impl Speller {
    pub fn new(spelling: Spelling, root: Place<'_>) -> Self {
        let (mut positions, mut counts) = (HashMap::new(), HashMap::new());
        if spelling == Spelling::Paths {
            for node in root.nodes().step(Axis::Descendant, Test::Node).places() {
                let count = counts
                    .entry((node.parent().map(Place::index), node.kind() as u8))
                    .or_insert(0);
                *count += 1;
                positions.insert(node.index(), *count);
            }
        }
        Self {
            spelling,
            positions,
        }
    }

    pub fn write(&self, trace: &[Visit<Place<'_>>], out: &mut impl Write) -> io::Result<()> {
        let mut separator = "[";
        for visit in trace {
            match *visit {
                Visit::To(node) => write!(out, "{separator}{}", self.node(node))?,
                Visit::Push => write!(out, "{separator}(")?,
                Visit::Pop(node) => write!(out, "), {}", self.node(node))?,
            }
            separator = if matches!(visit, Visit::Push) {
                ""
            } else {
                ", "
            };
        }
        writeln!(out, "]")
    }

    fn node(&self, node: Place<'_>) -> String {
        match (self.spelling, node.kind()) {
            (Spelling::Names, _) => name(node),
            (Spelling::Paths, Kind::Document) => "/".to_owned(),
            (Spelling::Paths, _) => {
                let inner = std::iter::successors(Some(node), |inner| inner.parent())
                    .filter(|one| one.kind() != Kind::Document);
                let steps: Vec<String> = inner.map(|one| self.step(one)).collect();
                steps.into_iter().rev().collect()
            }
        }
    }

    fn step(&self, node: Place<'_>) -> String {
        let test = if node.kind() == Kind::Element {
            "*".to_owned()
        } else {
            name(node)
        };
        match self.positions.get(&node.index()) {
            Some(position) => format!("/{test}[{position}]"),
            None => format!("/{test}"),
        }
    }
}

fn name(node: Place<'_>) -> String {
    let name = String::from_utf8_lossy(node.nodes().name(NamePart::Qualified));
    match node.kind() {
        Kind::Document => "Root".to_owned(),
        Kind::Element => name.into_owned(),
        Kind::Attribute | Kind::Namespace => format!("@{name}"),
        Kind::Text => "text()".to_owned(),
        Kind::Comment => "comment()".to_owned(),
        Kind::Instruction => "processing-instruction()".to_owned(),
    }
}
