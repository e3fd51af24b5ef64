//! The rows of an Arrow column of documents, on all threads.
//!
//! The column is cut into pieces. Each thread keeps one engine for all the pieces that it takes, and the
//! calling thread puts what has come of them in order.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use arrow_array::{Array, LargeBinaryArray};
use xpathc_engine::inspect::{Failure, MarkupReader, MarkupWriter, RowReader, Threads};
use xpathc_engine::{Error, Options};
use xpathc_interpreter::Query;
use xpathc_notes::Tap;
use xpathc_table::{Inference, Job, Rules, Surveyor};

use crate::background::{Outbox, Stop};
use crate::job::{Call, Setup};
use crate::sink::{Sink, with_warnings};

const PIECE_BYTES: i64 = 512 << 10;

pub struct Column {
    /// Some documents, and the row of the first.
    pieces: Vec<(LargeBinaryArray, usize)>,
    /// Whether they are strings, whose declarations may name an encoding that they no longer have.
    is_text: bool,
    threads: usize,
}

/// What has come of a piece.
struct Done<T> {
    found: T,
    /// What went wrong or was repaired, by row.
    events: Vec<(usize, Result<String, Error>)>,
}

/// The documents for one thread.
struct Feed<'a, T> {
    column: &'a Column,
    /// The number of the next piece that no thread has taken.
    untaken: &'a AtomicUsize,
    keeps_going: bool,
    /// The number of its piece, and the indexes of the documents left in that.
    piece: Option<(usize, Range<usize>)>,
    row: usize,
    warnings: Receiver<String>,
    events: Vec<(usize, Result<String, Error>)>,
    done: Sender<(usize, Done<T>)>,
}

impl<'a, T> Feed<'a, T> {
    /// The document after the one with this `outcome`. At the end of a piece, `take` gives what it has come to.
    fn next(
        &mut self,
        outcome: Result<(), Error>,
        mut take: impl FnMut() -> T,
    ) -> Option<&'a [u8]> {
        let (row, has_ended) = (self.row, outcome.is_err() && !self.keeps_going);
        let events = self
            .warnings
            .try_iter()
            .map(Ok)
            .chain(outcome.err().map(Err));
        self.events.extend(events.map(|event| (row, event)));
        loop {
            if let Some((number, left)) = &mut self.piece {
                let (documents, first) = &self.column.pieces[*number];
                if !has_ended && let Some(index) = left.find(|&index| documents.is_valid(index)) {
                    self.row = first + index;
                    return Some(documents.value(index));
                }
                let (found, events) = (take(), std::mem::take(&mut self.events));
                self.done.send((*number, Done { found, events })).ok()?;
            }
            let number = (!has_ended).then(|| self.untaken.fetch_add(1, Relaxed))?;
            self.piece = Some((number, 0..self.column.pieces.get(number)?.0.len()));
        }
    }
}

impl Column {
    pub fn new(
        chunks: impl Iterator<Item = LargeBinaryArray>,
        is_text: bool,
        threads: usize,
    ) -> Self {
        let (mut pieces, mut rows) = (Vec::new(), 0);
        for chunk in chunks {
            let mut start = 0;
            while start < chunk.len() {
                let offsets = &chunk.value_offsets()[start..chunk.len()];
                let len = offsets.partition_point(|&offset| offset < offsets[0] + PIECE_BYTES);
                pieces.push((chunk.slice(start, len), rows + start));
                start += len;
            }
            rows += chunk.len();
        }
        Self {
            threads: threads.min(pieces.len()),
            pieces,
            is_text,
        }
    }

    fn options(&self, setup: &Setup) -> Options {
        let as_text = setup.options.clone().encoding("utf-8").ok();
        as_text
            .filter(|_| self.is_text)
            .unwrap_or_else(|| setup.options.clone())
    }

    /// Runs `read` on each thread, and gives `take` what has come of each piece.
    fn in_order<T: Send>(
        &self,
        setup: &Setup,
        read: impl Fn(Options, &mut Feed<'_, T>) + Sync,
        mut take: impl FnMut(Done<T>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (untaken, read) = (&AtomicUsize::new(0), &read);
        thread::scope(|scope| {
            // The threads end when `finished` is dropped.
            let (done, finished) = channel();
            for done in std::iter::repeat_n(done, self.threads) {
                let (options, warnings) = with_warnings(setup, &self.options(setup));
                let mut feed = Feed {
                    column: self,
                    untaken,
                    keeps_going: setup.keeps_going,
                    piece: None,
                    row: 0,
                    warnings,
                    events: Vec::new(),
                    done,
                };
                thread::Builder::new().spawn_scoped(scope, move || read(options, &mut feed))?;
            }
            let (mut early, mut next) = (BTreeMap::new(), 0);
            for (number, done) in finished {
                early.insert(number, done);
                while let Some(done) = early.remove(&next) {
                    take(done)?;
                    next += 1;
                }
            }
            Ok(())
        })
    }

    fn infer(
        &self,
        setup: &Setup,
        query: &Query,
        rules: &Rules,
        outbox: &Outbox,
    ) -> Result<Inference, Stop> {
        let (writer, mut inference) = (
            &Surveyor::new(query, rules, &setup.options, None),
            Inference::default(),
        );
        let read = |options, feed: &mut Feed<'_, _>| {
            let reader = MarkupReader {
                machine: query.machine(),
                options,
                writer,
                threads: Threads::new(1),
            };
            reader.read_each(&mut |outcome, batch| {
                feed.next(outcome, || std::mem::replace(batch, writer.batch()))
            });
        };
        self.in_order(setup, read, |mut done| {
            outbox.expect_awaited()?;
            Ok(inference.add_batch(&mut done.found)?)
        })?;
        Ok(inference)
    }

    /// The row and the bytes of the first document.
    fn first(&self) -> Option<(usize, &[u8])> {
        let rows = self.pieces.iter().flat_map(|(documents, _)| documents);
        rows.enumerate()
            .find_map(|(row, document)| Some((row, document?)))
    }
}

pub fn read(setup: &Setup, column: &Column, call: Call, outbox: &Outbox) -> Result<(), Stop> {
    let rules = setup.rules(call, true);
    let infer = |query: &Query| Ok((column.infer(setup, query, &rules, outbox)?, false));
    let queries = setup.with_fields(&rules, infer)?;
    let job = Job::new(&queries, &rules)?;
    let mut sink = Sink::open(setup, (&job, &rules), call, outbox)?;
    let read = |options, feed: &mut Feed<'_, _>| {
        let reader = RowReader {
            machine: queries[0].machine(),
            tables: &[queries[0].record()],
            options,
            writer: &job.writer([0], ""),
            threads: Threads::new(1),
        };
        reader.read_each(&mut |outcome, batches| {
            let document = feed.next(outcome, || batches[0].take());
            batches[0].document = feed.row as i64;
            document
        });
    };
    let read = column.in_order(setup, read, |mut done| {
        outbox.expect_awaited()?;
        sink.rows("", 0, &mut done.found)?;
        done.events
            .into_iter()
            .try_for_each(|(row, event)| match event {
                Ok(warning) => Ok(sink.warn(format!("row {row}: {warning}"))?),
                Err(error) => sink.failure(&format!("row {row}"), Failure::Input(error)),
            })
    });
    if let (Ok(()), Some((row, document))) = (&read, column.first()) {
        let mut tap = Tap::new(document, None);
        io::copy(&mut tap.by_ref(), &mut io::sink())?;
        sink.examine(&queries, &format!("row {row}"), &tap.into_head());
    }
    sink.close(read)
}
