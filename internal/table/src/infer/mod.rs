//! Finds the columns of some records, their nesting and their types.
//!
//! The query runs as it would for `--output xml`, on all threads. Each thread shows the markup of its records to
//! an [`Outline`], and the outlines are added up in document order. So memory depends on the number of
//! distinct paths alone, and `fields.rs` makes a mapping of those.

mod fields;
mod pass;
mod spelling;
mod strays;

use std::collections::HashMap;
use std::io::{self, Read};

use xpathc_compiler::formula::{Kind, Kinds};
use xpathc_engine::Options;
use xpathc_engine::inspect::{Failure, Limit, MarkupReader, MarkupWriter, Threads};
use xpathc_engine::xml::{Tokenizer, split};
use xpathc_interpreter::Query;
use xpathc_schema::{Outline, OutlinePath, Survey};

use crate::Rules;
pub use fields::Inferring;
pub use pass::FirstPass;
pub(crate) use spelling::is_spelt_as;

/// How many records of a stream the columns are inferred from.
pub const SAMPLED_RECORDS: u64 = 10_000;
const MOST_COLUMNS: usize = 10_000;
const TOO_MANY: &str = "the records have more than 10,000 columns, so inference stops; select smaller records, or spell out the fields, with a map where the names are data";

/// The outline is fed about this much at a time, since each piece costs something.
const PIECE_BYTES: usize = 32 << 10;
/// The records are read as the children of this element. No record is likely to have its name.
const AROUND_RECORDS: &[u8] = b"<_._>";

/// What some records have been seen to hold.
#[derive(Clone, Debug, Default)]
pub struct Inference {
    /// The paths within the records, in the order first seen. The first is that of the records themselves,
    /// whatever their names.
    paths: Vec<OutlinePath>,
    /// The number of each path, by its parent, whether it is an attribute, its local name and its namespace.
    numbers: HashMap<(usize, bool, String, String), usize>,
    has_too_many: bool,
}

impl Inference {
    /// Refuses a query whose answers are not all elements.
    ///
    /// # Errors
    ///
    /// If it is one.
    pub fn expect_elements(query: &Query) -> Result<(), String> {
        let forest = &query.compiled().plan.forest;
        let others = |goal| {
            forest
                .formulas
                .kinds(goal)
                .and(Kinds::of(Kind::Element).complement())
        };
        match forest.goals.first() {
            Some(goal) if query.selects_nodes() && others(goal.formula) == Kinds::NONE => Ok(()),
            _ => Err("fields are inferred only for a query that selects elements".to_owned()),
        }
    }

    /// Adds the records that `query` selects in `input`, up to any `limit`, with values as `rules` read them.
    ///
    /// # Errors
    ///
    /// If the input is bad, in which case the records before the fault have been added. It is a failure of
    /// the output if there are too many columns.
    pub fn read(
        &mut self,
        (query, rules): (&Query, &Rules),
        input: &mut dyn Read,
        (options, mut threads): (&Options, Threads),
        limit: Option<&Limit>,
    ) -> Result<(), Failure> {
        if limit.is_some() || !query.compiled().plan.may_split() {
            threads.count = 1;
        }
        let reader = MarkupReader {
            machine: query.machine(),
            options: options.clone(),
            writer: &Surveyor::new(query, rules, options, limit),
            threads,
        };
        reader.read(input, &mut |batch| self.add_batch(batch))
    }

    /// Adds what has been found in `batch` so far.
    ///
    /// # Errors
    ///
    /// If there are too many columns.
    pub fn add_batch(&mut self, batch: &mut Surveyed) -> io::Result<()> {
        batch.feed();
        self.has_too_many |= batch.outline.is_abridged();
        // The first path is that of the element around the records.
        let paths = batch.outline.paths().skip(1).map(|path| OutlinePath {
            parent: path.parent.and_then(|parent| parent.checked_sub(1)),
            ..path
        });
        self.add(paths);
        match self.has_too_many {
            true => Err(io::Error::other(TOO_MANY)),
            false => Ok(()),
        }
    }

    /// Its paths, which another process can [add](Self::add) to its own.
    pub fn paths(&self) -> &[OutlinePath] {
        &self.paths
    }

    /// Adds `paths` that come later in the input. One without a parent is that of records.
    pub fn add(&mut self, paths: impl Iterator<Item = OutlinePath>) {
        let mut own: Vec<usize> = Vec::new();
        for mut path in paths {
            path.parent = path.parent.map(|parent| own[parent]);
            let number = path.parent.map_or(0, |parent| {
                let (is_attribute, local) = (path.written.starts_with('@'), split(&path.written).1);
                let key = (
                    parent,
                    is_attribute,
                    local.to_owned(),
                    path.namespace.clone(),
                );
                *self.numbers.entry(key).or_insert(self.paths.len())
            });
            match self.paths.get_mut(number) {
                Some(known) => known.content.add(path.content),
                None => self.paths.push(path),
            }
            own.push(number);
        }
        // A column may take two paths, as a list under the name of the element around it does.
        self.has_too_many |= self.paths.len() > 2 * MOST_COLUMNS;
    }
}

/// Shows the markup of records to outlines.
#[derive(Debug)]
pub struct Surveyor<'a> {
    survey: Survey,
    options: Options,
    limit: Option<&'a Limit>,
}

/// The outline of some records.
#[derive(Debug)]
pub struct Surveyed {
    outline: Outline,
    tokenizer: Tokenizer,
    /// The markup that the outline has yet to see.
    unread: Vec<u8>,
}

impl<'a> Surveyor<'a> {
    /// One for the records of `query` up to any `limit`, in documents that are read with `options`.
    pub fn new(query: &Query, rules: &Rules, options: &Options, limit: Option<&'a Limit>) -> Self {
        let unlimited = Options::default()
            .max_depth(usize::MAX)
            .max_tag_bytes(usize::MAX);
        Self {
            survey: Survey {
                spell: spelling::spellings,
                null_values: rules.null_values.clone(),
                ignores_namespaces: query.compiled().unit.settings.ignores_namespaces,
            },
            // A prefix that the document has not declared is still undeclared in its records.
            options: unlimited.recover(options.recovers()),
            limit,
        }
    }
}

impl Surveyed {
    fn feed(&mut self) {
        // The engine has written this markup, so it is well-formed.
        _ = self.tokenizer.feed(&self.unread, &mut self.outline);
        self.unread.clear();
    }
}

impl MarkupWriter for Surveyor<'_> {
    type Batch = Surveyed;

    fn batch(&self) -> Surveyed {
        Surveyed {
            outline: Outline::for_survey(self.survey.clone()),
            tokenizer: Tokenizer::new(&self.options),
            unread: AROUND_RECORDS.to_vec(),
        }
    }

    fn write(&self, markup: &[u8], ends: bool, batch: &mut Surveyed) {
        batch.unread.extend_from_slice(markup);
        if batch.unread.len() >= PIECE_BYTES {
            batch.feed();
        }
        self.limit.inspect(|limit| limit.spend(ends.into()));
    }

    fn has_enough(&self) -> bool {
        self.limit.is_some_and(|limit| limit.left() == 0)
    }
}
