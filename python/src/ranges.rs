//! One range of a file, for a job that is spread over processes. `_ranges.py` plans the ranges.

use std::io::{self, Read};

use pyo3::prelude::*;
use xpathc_engine::inspect::{Cut, CutParts, Failure, MarkupReader, RowReader, RowWriter, Threads};
use xpathc_engine::v1::Row;
use xpathc_engine::{Error, Options};
use xpathc_interpreter::tables::Tables;
use xpathc_table::{Content, Inference, Job, OutlinePath, Surveyor};
use xpathc_unpack::inputs::Fault;

use crate::background::{Outbox, Stop};
use crate::files;
use crate::job::{Call, Setup};
use crate::sink::{Sink, with_warnings};
use crate::source::Source;

/// Where a range starts and ends, unless the file does so there.
pub type Cuts = [Option<CutParts>; 2];

/// An [`OutlinePath`] as plain data.
pub type PathParts = (Option<usize>, String, String, [bool; 5], u8);

/// The attributes of `xpathc._ranges.Block`.
#[derive(FromPyObject)]
pub struct Block {
    start: Option<CutParts>,
    is_placed: bool,
    name: Vec<u8>,
    begin: u64,
    end: u64,
    limit: u64,
    piece_bytes: usize,
}

/// Takes rows and makes nothing of them. It says whether the real writer needs lines, as those are part of a state.
struct Discard(bool);

impl RowWriter for Discard {
    type Batch = ();

    fn needs_lines(&self) -> bool {
        self.0
    }

    fn batch(&self) {}

    fn write(&self, _: Row<'_>, (): &mut ()) -> Result<usize, Error> {
        Ok(0)
    }
}

/// Whether files can be cut. A job that keeps going leaves a file at its first bad value, which ranges cannot do.
pub fn splits(setup: &Setup) -> bool {
    setup.queries[0].compiled().plan.may_split()
        && setup.options.allow_splitting()
        && !setup.keeps_going
}

/// Runs `read` with a reader of the only table.
fn with_reader<W: RowWriter, T>(
    setup: &Setup,
    (writer, options): (&W, Options),
    read: impl FnOnce(RowReader<'_, Tables, W>) -> T,
) -> T {
    read(RowReader {
        machine: setup.queries[0].machine(),
        tables: &[setup.queries[0].record()],
        options,
        writer,
        threads: Threads::new(1),
    })
}

fn with_planner<T>(
    setup: &Setup,
    call: Call,
    plan: impl FnOnce(RowReader<'_, Tables, Discard>) -> T,
) -> Result<T, String> {
    let job = Job::new(&setup.queries, &setup.rules(call, false))?;
    let writer = &Discard(job.writer([0], "").needs_lines());
    Ok(with_reader(setup, (writer, setup.options.clone()), plan))
}

pub fn are_alike(setup: &Setup, cuts: [CutParts; 2], call: Call) -> Result<bool, String> {
    let [one, other] = cuts.map(Cut::from);
    with_planner(setup, call, |reader| reader.are_alike(&one, &other))
}

/// Gives the cut at which `block` starts, and then any at which it ends with the name of the start tag there.
pub fn next_cut(
    setup: &Setup,
    source: &Source,
    block: Block,
    call: Call,
    outbox: &Outbox,
) -> Result<(), Stop> {
    let unreadable = |error: io::Error| Stop::of(&source.name, Failure::Input(error.into()));
    let (mut start, mut searched, mut skipped) = (block.start, Vec::new(), 0);
    let offset = match &start {
        Some(cut) if block.is_placed => Cut::from(cut.clone()).offset(),
        _ => block.begin,
    };
    let input = source.open_at(offset, outbox).map_err(unreadable)?;
    let mut input = input.take(block.limit.saturating_sub(offset));
    if let Some(gap) = start
        .as_mut()
        .filter(|_| !block.is_placed)
        .and_then(|cut| cut.1.last_mut())
    {
        let guessed = Cut::guess(&mut input, &block.name, &mut searched).map_err(unreadable)?;
        let Some(guessed) = guessed.filter(|&at| offset + (at as u64) < block.end) else {
            return Ok(());
        };
        // No earlier line can have this number, so no state is mistaken for one in the head.
        (skipped, gap.1, gap.3) = (guessed, offset + guessed as u64, 0);
        gap.2 = gap.1;
    }
    outbox.give((start.clone(), block.name.clone()))?;
    let (start, input) = (start.map(Cut::from), &mut searched[skipped..].chain(input));
    let end = with_planner(setup, call, |mut reader| {
        reader.threads.piece_bytes = reader.threads.piece_bytes.min(block.piece_bytes);
        reader.next_cut(start.as_ref(), (block.end, &block.name), input)
    })?;
    match end.map_err(unreadable)? {
        Some((cut, name)) => Ok(outbox.give((CutParts::from(cut), name))?),
        None => Ok(()),
    }
}

/// Has `read` take the bytes of `source` from the first of the `cuts` on.
fn within(
    source: &Source,
    cuts: Cuts,
    outbox: &Outbox,
    read: impl FnOnce([Option<&Cut>; 2], &mut dyn Read) -> Result<bool, Failure>,
) -> Result<(), Stop> {
    let cuts = cuts.map(|parts| parts.map(Cut::from));
    let input = source.open_at(cuts[0].as_ref().map_or(0, Cut::offset), outbox);
    let input = input.map_err(|error| Failure::Input(error.into()));
    match input.and_then(|mut input| read(cuts.each_ref().map(Option::as_ref), &mut input)) {
        Ok(true) => Ok(()),
        Ok(false) => Err(Stop::Input(Fault {
            message: format!("{}: it has changed since the job was planned", source.name),
            error: None,
        })),
        Err(failure) => Err(Stop::of(&source.name, failure)),
    }
}

pub fn read(
    setup: &Setup,
    source: &Source,
    cuts: Cuts,
    call: Call,
    outbox: &Outbox,
) -> Result<(), Stop> {
    let (rules, name) = (setup.rules(call, false), &*source.name);
    let job = Job::new(&setup.queries, &rules)?;
    let mut sink = Sink::open(setup, (&job, &rules), call, outbox)?;
    let (options, warnings) = with_warnings(setup, &setup.options);
    let read = within(source, cuts, outbox, |cuts, input| {
        with_reader(setup, (&job.writer([0], name), options), |reader| {
            reader.read_range(cuts, input, &mut |rows| sink.rows(name, 0, &mut rows[0]))
        })
    });
    for warning in warnings.try_iter() {
        sink.warn(format!("{name}: {warning}"))?;
    }
    sink.close(read)
}

/// Gives the paths within the records of a range. A fault in the document is left for whoever reads its rows.
pub fn survey(setup: &Setup, source: Source, cuts: Cuts, outbox: &Outbox) -> Result<(), Stop> {
    let (query, rules) = (&setup.queries[0], &setup.rules(Call::default(), false));
    let mut inference = Inference::default();
    if cuts.iter().all(Option::is_none) {
        let inputs = (&source.inputs(outbox)?[..], Threads::new(1));
        inference = files::infer(setup, (query, rules), inputs, outbox)?.0;
    } else {
        let reader = MarkupReader {
            machine: query.machine(),
            options: setup.options.clone(),
            writer: &Surveyor::new(query, rules, &setup.options, None),
            threads: Threads::new(1),
        };
        let read = within(&source, cuts, outbox, |cuts, input| {
            reader.read_range(cuts, input, &mut |batch| inference.add_batch(batch))
        });
        if let Err(Stop::Output(error)) = read {
            return Err(error.into());
        }
    }
    let parts = |path: &OutlinePath| -> PathParts {
        let Content {
            repeats,
            has_text,
            has_blank,
            is_mixed,
            is_recursive,
            spellings,
        } = path.content;
        let flags = [repeats, has_text, has_blank, is_mixed, is_recursive];
        (
            path.parent,
            path.written.clone(),
            path.namespace.clone(),
            flags,
            spellings,
        )
    };
    Ok(outbox.give(Vec::from_iter(inference.paths().iter().map(parts)))?)
}

/// The inference of all the ranges that have been surveyed.
pub fn add_up(surveys: Vec<Vec<PathParts>>) -> Inference {
    let path = |(parent, written, namespace, flags, spellings): PathParts| {
        let [repeats, has_text, has_blank, is_mixed, is_recursive] = flags;
        let content = Content {
            repeats,
            has_text,
            has_blank,
            is_mixed,
            is_recursive,
            spellings,
        };
        OutlinePath {
            parent,
            written,
            namespace,
            content,
        }
    };
    let mut inference = Inference::default();
    for paths in surveys {
        inference.add(paths.into_iter().map(path));
    }
    inference
}
