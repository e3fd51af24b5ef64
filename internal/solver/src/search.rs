//! Looks for a document that tells two queries apart.
//!
//! The formulas may allow more documents than the queries do, but never fewer. So "there is none"
//! is proved on the formulas, and a document that they allow is run through both queries to be sure.

use xpathc_compiler::formula::Kind;

use super::labels::Label;
use super::problem::Problem;
use super::reachability::{Spent, solve};
use super::sample::{Node, Sample};
use super::subject::{Subject, answers};
use super::values::around;

/// How many variations of a document are tried, and how many in a row build on each other.
const VARIATIONS: usize = 10_000;
const CHANGES: usize = 25;
/// Making a document smaller takes time in the square of its size, and is given up past this.
const MAX_SHRUNK: usize = 500;

/// How a search ends.
pub enum Finding {
    /// There is no such document.
    Impossible,
    /// There is one.
    Example {
        /// The document.
        xml: String,
        /// The path of the node that shows the difference, and that of its context if the queries start anywhere.
        node: String,
    },
    /// Why neither was shown.
    Unknown(String),
}

/// A document where `inside` selects or matches something that `outside` does not.
pub fn find(inside: &Subject<'_>, outside: Option<&Subject<'_>>, budget: u64) -> Finding {
    let (differences, problem) = (inside.differences(outside), Problem::new(inside, outside));
    let search = Search {
        inside,
        outside,
        differences,
    };
    let start = match solve(&problem, budget) {
        Ok(None) => return Finding::Impossible,
        Ok(sample) => sample,
        Err(Spent) => None,
    };
    let unsettled = "no document that was tried settles it";
    let doubt = match (&start, &problem.approximated) {
        (None, _) => {
            format!("the search passed its budget of {budget} steps; raise it with --budget")
        }
        (_, Some(part)) => format!("it depends on `{part}`, and {unsettled}"),
        (_, None) => unsettled.to_owned(),
    };
    let confirmed = start
        .clone()
        .filter(|sample| search.difference(sample).is_some());
    let Some(sample) = confirmed.or_else(|| search.vary(start, &problem.labels)) else {
        return Finding::Unknown(doubt);
    };
    let sample = search.shrink(sample);
    let node = search
        .difference(&sample)
        .expect("it was shrunk only while it had one");
    Finding::Example {
        xml: sample.to_string(),
        node,
    }
}

struct Search<'a> {
    inside: &'a Subject<'a>,
    outside: Option<&'a Subject<'a>>,
    /// Those of [`Subject::differences`].
    differences: Option<[Option<xpathc_interpreter::Query>; 2]>,
}

impl Search<'_> {
    /// The path of a node that only `inside` selects.
    fn difference(&self, sample: &Sample) -> Option<String> {
        let xml = sample.to_string();
        if let Some([contexts, nodes]) = &self.differences {
            let first = |query: &Option<_>| answers(query.as_ref()?, &xml)?.pop_first();
            let context = first(contexts)?;
            return Some(format!("{} from {context}", first(nodes)?));
        }
        let mut selected = self.inside.answers(&xml)?;
        if let Some(outside) = self.outside.filter(|_| !selected.is_empty()) {
            selected = &selected - &outside.answers(&xml)?;
        }
        selected.pop_first()
    }

    /// Tries random changes to `start`, with the names and constants that the queries have.
    fn vary(&self, start: Option<Sample>, labels: &[Label]) -> Option<Sample> {
        let mut vocabulary = self.inside.vocabulary();
        self.outside
            .inspect(|outside| vocabulary.read(&outside.expr));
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
            let mut sample = start.clone().unwrap_or_else(|| Sample(vec![bare]));
            for _ in 0..CHANGES {
                let at = random.usize(..sample.size());
                let mut value = random.choice(&values)?.clone();
                let mut changed = sample.clone();
                match random.u8(..8) {
                    0..2 if at > 0 && sample.size() < MAX_SHRUNK => changed.repeat(at),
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
                    sample = changed;
                }
            }
        }
        None
    }

    fn shrink(&self, mut sample: Sample) -> Sample {
        let mut may_shrink = sample.size() <= MAX_SHRUNK;
        while std::mem::take(&mut may_shrink) {
            for at in (0..sample.size()).rev() {
                let mut simpler = sample.simplified_at(at);
                if let Some(simpler) = simpler.find(|one| self.difference(one).is_some()) {
                    (sample, may_shrink) = (simpler, true);
                }
            }
        }
        sample
    }
}
