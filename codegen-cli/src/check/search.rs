//! Looks for a document that tells two queries apart.
//!
//! That there is none is proved on formulas. That there is one is only believed once the tables
//! have run both queries on it, so a value test that the formulas treat loosely misleads neither way.

use std::collections::BTreeSet;

use xpathc_compiler::forest::formula::Kind;

use super::labels::Label;
use super::problem::Problem;
use super::solver::{Spent, solve};
use super::specimen::{Node, Specimen};
use super::subject::Subject;
use super::values::around;

/// How many variations of a document are tried, and how many in a row build on each other.
const VARIATIONS: usize = 10_000;
const CHANGES: usize = 25;
/// Making a document smaller takes time in the square of its size, and is given up past this.
const MAX_SHRUNK: usize = 500;

pub enum Finding {
    /// No document will do.
    Impossible,
    /// This one does.
    Example {
        xml: String,
        node: String,
    },
    Unknown(Doubt),
}

pub enum Doubt {
    Budget,
    /// The formulas allow a document, but leave this part of a query open.
    Approximation(Option<String>),
}

impl Doubt {
    pub fn explain(&self, budget: u64) -> String {
        match self {
            Self::Budget => {
                format!("the search passed its budget of {budget} steps; raise it with --budget")
            }
            Self::Approximation(Some(part)) => {
                format!("it depends on `{part}`, and no document that was tried settles it")
            }
            Self::Approximation(None) => "no document that was tried settles it".to_owned(),
        }
    }
}

/// A document where `inside` selects or matches something that `outside` does not.
pub fn find(inside: &Subject<'_>, outside: Option<&Subject<'_>>, budget: u64) -> Finding {
    let (search, problem) = (Search { inside, outside }, Problem::new(inside, outside));
    let (start, doubt) = match solve(&problem, budget) {
        Ok(None) => return Finding::Impossible,
        Ok(Some(specimen)) => (
            Some(specimen),
            Doubt::Approximation(problem.approximated.clone()),
        ),
        Err(Spent) => (None, Doubt::Budget),
    };
    let confirmed = start
        .clone()
        .filter(|specimen| search.difference(specimen).is_some());
    let Some(specimen) = confirmed.or_else(|| search.vary(start, &problem.labels)) else {
        return Finding::Unknown(doubt);
    };
    let specimen = search.shrink(specimen);
    let node = search
        .difference(&specimen)
        .expect("it was shrunk only while it had one");
    Finding::Example {
        xml: specimen.to_string(),
        node,
    }
}

struct Search<'a> {
    inside: &'a Subject<'a>,
    outside: Option<&'a Subject<'a>>,
}

impl Search<'_> {
    /// The path of a node that only `inside` selects.
    fn difference(&self, specimen: &Specimen) -> Option<String> {
        let xml = specimen.to_string();
        let selected = self
            .inside
            .answers(&xml)
            .filter(|paths| !paths.is_empty())?;
        let covered = self
            .outside
            .map_or(Some(BTreeSet::new()), |outside| outside.answers(&xml))?;
        selected.difference(&covered).next().cloned()
    }

    /// Tries random changes to `start`, with the names and constants that the queries have.
    fn vary(&self, start: Option<Specimen>, labels: &[Label]) -> Option<Specimen> {
        let mut vocabulary = self.inside.vocabulary();
        self.outside
            .iter()
            .for_each(|outside| vocabulary.read(&outside.expr));
        let mut values = around(&vocabulary.constants);
        // A number's nearest neighbours would only make the example hard to read.
        values.retain(|value| value.len() < 16 || value.parse::<f64>().is_err());
        let elements: Vec<&Label> = labels
            .iter()
            .filter(|label| label.kind == Kind::Element)
            .collect();
        // What the queries spell out is likelier to matter than what merely differs from it.
        let labels = [labels, &vocabulary.labels, &vocabulary.labels].concat();
        let start = start.filter(|start| start.size() <= MAX_SHRUNK);
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..VARIATIONS / CHANGES {
            let bare = Node {
                depth: 1,
                label: (*random.choice(&elements)?).clone(),
                value: String::new(),
            };
            let mut specimen = start.clone().unwrap_or_else(|| Specimen::new(vec![bare]));
            for _ in 0..CHANGES {
                let (at, mut value) = (
                    random.usize(..specimen.size()),
                    random.choice(&values)?.clone(),
                );
                let mut changed = specimen.clone();
                match random.u8(..8) {
                    0..2 if at > 0 && specimen.size() < MAX_SHRUNK => changed.repeat(at),
                    0..5 => {
                        changed.insert(random.usize(..=at), random.choice(&labels)?.clone(), value)
                    }
                    kind => {
                        value.extend(random.choice(&values).filter(|_| kind == 7).cloned());
                        changed.set_value(at, &value);
                    }
                }
                if self.difference(&changed).is_some() {
                    return Some(changed);
                }
                if changed.has_one_root() {
                    specimen = changed;
                }
            }
        }
        None
    }

    fn shrink(&self, mut specimen: Specimen) -> Specimen {
        let mut may_shrink = specimen.size() <= MAX_SHRUNK;
        while std::mem::take(&mut may_shrink) {
            for at in (0..specimen.size()).rev() {
                if let Some(simpler) = specimen
                    .simplified_at(at)
                    .find(|simpler| self.difference(simpler).is_some())
                {
                    (specimen, may_shrink) = (simpler, true);
                }
            }
        }
        specimen
    }
}
