//! Some tables that are read from the same documents.

use std::io::{self, Read};

use xpathc_engine::inspect::{Failure, RowReader, RowWriter, Threads};
use xpathc_engine::v1::Row;
use xpathc_engine::{Error, Options};
use xpathc_interpreter::Query;
use xpathc_interpreter::tables::Tables;

use crate::{Batch, Rules, Table, passes};

/// The lazy DFA follows fewer machines than this.
const MOST_MACHINES: usize = 64;

/// Is given the number of a table and some of its rows, which are dropped afterwards.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(usize, &mut Batch) -> io::Result<()>;

/// Some tables that are read from the same documents.
#[derive(Debug)]
pub struct Job {
    /// The tables, in the order of their queries.
    pub tables: Vec<Table>,
    /// The numbers of the tables that share each engine. Mostly one engine serves all.
    groups: Vec<Vec<usize>>,
}

/// Writes the rows of the tables that share an engine, as they come from one input.
#[derive(Debug)]
pub struct Writer<'a> {
    tables: Vec<&'a Table>,
    file: &'a str,
}

impl Job {
    /// A table for each of the `queries`, which have fields.
    ///
    /// # Errors
    ///
    /// If a query selects no nodes, two columns have one name, or a type does not suit its field.
    pub fn new(queries: &[Query], rules: &Rules) -> Result<Self, String> {
        let (mut tables, mut groups) = (Vec::new(), vec![Vec::new()]);
        let mut machines = 0;
        for (number, query) in queries.iter().enumerate() {
            if !query.selects_nodes() {
                return Err("fields need a query that selects nodes, one for each row".to_owned());
            }
            tables.push(Table::new(query.compiled(), rules)?);
            match machines_if_shared(query).filter(|more| machines + more < MOST_MACHINES) {
                Some(more) => {
                    machines += more;
                    groups[0].push(number);
                }
                None => groups.push(vec![number]),
            }
        }
        groups.retain(|group| !group.is_empty());
        Ok(Self { tables, groups })
    }

    /// Whether each table has all the rows that its limit allows.
    pub fn has_enough(&self) -> bool {
        self.writer(0..self.tables.len(), "").has_enough()
    }

    /// The writer for the tables with these `numbers`, of rows that come from this `file`.
    pub fn writer<'a>(
        &'a self,
        numbers: impl IntoIterator<Item = usize>,
        file: &'a str,
    ) -> Writer<'a> {
        let tables = numbers
            .into_iter()
            .map(|number| &self.tables[number])
            .collect();
        Writer { tables, file }
    }

    /// Reads the `input` that is called `file` once, and gives `emit` the rows of each table in their order.
    /// The `queries` are those that it was made with, or the same in other namespaces.
    ///
    /// # Errors
    ///
    /// If the input is bad, or `emit` fails.
    pub fn read(
        &self,
        queries: &[Query],
        (file, input): (&str, &mut dyn Read),
        (options, threads): (&Options, Threads),
        emit: Emit<'_>,
    ) -> Result<(), Failure> {
        let read_group = |group: usize, input: &mut dyn Read, emit: Emit<'_>| {
            let numbers = &self.groups[group];
            let queries = Vec::from_iter(numbers.iter().map(|&number| &queries[number]));
            let writer = self.writer(numbers.iter().copied(), file);
            let splits = |query: &&Query| query.compiled().plan.may_split();
            let has_limit = writer.tables.iter().any(|table| table.limit.is_some());
            let count = match queries.iter().all(splits) && !has_limit {
                true => threads.count.div_ceil(self.groups.len()),
                false => 1,
            };
            let reader: RowReader<'_, Tables, _> = RowReader {
                machine: queries[0].machine(),
                tables: &Vec::from_iter(queries.iter().map(|query| query.record())),
                options: if group == 0 {
                    options.clone()
                } else {
                    in_silence(options)
                },
                writer: &writer,
                threads: Threads { count, ..threads },
            };
            reader.read(input, &mut |batches| {
                let mut batches = numbers.iter().zip(batches);
                batches.try_for_each(|(&number, batch)| emit(number, batch).map(|()| batch.clear()))
            })
        };
        match self.groups.len() {
            1 => read_group(0, input, emit),
            groups => passes::side_by_side(groups, threads.stack, &read_group, input, emit),
        }
    }
}

/// The same `options`, for a further reading of a document whose repairs and faults have been heard of.
pub(crate) fn in_silence(options: &Options) -> Options {
    let silent = options.without_callbacks();
    match options.on_bad_document {
        Some(_) => silent.on_bad_document(|_| {}),
        None => silent,
    }
}

/// How many machines the rows of `query` need, if those can run beside the machines of other tables. Only
/// an engine's own machine has a tree, numbers its rows or raises the errors of filters.
fn machines_if_shared(query: &Query) -> Option<usize> {
    let plan = &query.compiled().plan;
    let is_plain = plan.forest.xpath3.faults.is_empty() && plan.may_split();
    is_plain.then(|| query.record().machines_if_shared())?
}

impl RowWriter for Writer<'_> {
    type Batch = Vec<Batch>;

    fn needs_lines(&self) -> bool {
        self.tables.iter().any(|table| table.needs_lines())
    }

    fn batch(&self) -> Vec<Batch> {
        self.tables.iter().map(|table| table.batch()).collect()
    }

    #[inline]
    fn write(&self, row: Row<'_>, batches: &mut Vec<Batch>) -> Result<usize, Error> {
        self.tables[row.table()].write(&row, self.file, &mut batches[row.table()])
    }

    #[inline]
    fn has_enough(&self) -> bool {
        let is_full = |table: &&Table| table.limit.as_ref().is_some_and(|limit| limit.left() == 0);
        self.tables.iter().all(is_full)
    }
}
