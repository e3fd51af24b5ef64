//! One document on many threads, by guessing and verifying.
//!
//! The calling thread is the *leader*, and its run is always the true one. It reads until it comes
//! twice to the same state, which is a place between records: that state is the *context*. From
//! then on the input is cut into pieces, each before a start tag with the name that came next. That
//! is the guess. A worker reads its piece from the context, and checks that it ends in it too.
//!
//! The leader takes the pieces in order. If it stands in the context itself, and the worker ended
//! there, the worker's answers are right and the leader jumps over the piece. Otherwise the guess
//! fell in a comment or a nested record, or the piece has an error or changes the state, and the
//! leader reads the piece itself. So every error comes from the true run.

mod each;
mod head;
mod leader;
mod markup;
mod parallel;
mod pieces;
mod ranges;
mod rows;
mod worker;

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use alloc::vec::Vec;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel, sync_channel};
use std::thread;

pub use markup::{MarkupReader, MarkupWriter};
pub use parallel::Parallel;
pub use ranges::{Cut, CutParts};
pub use rows::{RowReader, RowWriter};

use crate::Options;
use crate::api::input::Source;
use crate::batch::{Emit, Failure, Job, Reading};
use head::Context;
use leader::Leader;
use pieces::{Cutter, Piece};
use worker::{Done, Task};

/// How to share out a document.
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    /// How many threads parse. With one, none is started.
    pub count: usize,
    /// The stack of each, if the usual size may be too small.
    pub stack: Option<usize>,
    /// The usual length of a piece.
    pub piece_bytes: usize,
}

impl Threads {
    /// So many, with the usual sizes.
    pub const fn new(count: usize) -> Self {
        Self {
            count,
            stack: None,
            piece_bytes: 512 << 10,
        }
    }

    /// How many of them an input of this `length` is worth. One without a length may trickle, and its answers
    /// would come late if it were read ahead.
    pub fn count_for(self, length: Option<u64>) -> usize {
        match length {
            Some(length) if length > self.piece_bytes as u64 / 4 => self.count,
            _ => 1,
        }
    }
}

/// A piece that a worker has been given.
struct Sent<B> {
    piece: Arc<Piece>,
    context: Arc<Context>,
    outcome: Receiver<Done<B>>,
}

/// Reads all of `source`, and returns the count of each goal.
pub(crate) fn read<J: Job<Batch: Send> + Sync>(
    job: &J,
    options: &Options,
    source: &mut dyn Source,
    threads: Threads,
    emit: Emit<'_, J::Batch>,
) -> Result<Vec<u64>, Failure> {
    // Each thread has an engine of its own, so the options have to say that a string is UTF-8.
    let as_text = source.is_text().then(|| options.clone().encoding("utf-8"));
    let options = as_text.iter().flatten().next().unwrap_or(options);
    if threads.count < 2 || !options.allow_splitting() {
        return Reading::new(job, options).read(source, emit);
    }
    let mut leader = Leader::new(Reading::new(job, options), threads.piece_bytes);
    let mut cutter = Cutter::new(source, threads.piece_bytes);
    let (tasks, waiting) = channel();
    let waiting = &Mutex::new(waiting);
    thread::scope(|scope| {
        // The workers end when this is dropped, however the leader does.
        let tasks = tasks;
        let (mut sent, mut workers) = (VecDeque::<Sent<J::Batch>>::new(), None);
        let mut finds_cuts = true;
        let start_workers = || {
            let started = (0..threads.count).map_while(|_| {
                let stack = threads.stack.into_iter();
                let builder = stack.fold(thread::Builder::new(), thread::Builder::stack_size);
                let work = move || worker::work(job, options, waiting);
                builder.spawn_scoped(scope, work).ok()
            });
            started.count()
        };
        loop {
            while let Some((context, name, here)) = leader.guess()
                && sent.len() < 2 * *workers.get_or_insert_with(start_workers)
                && finds_cuts
            {
                let start = sent.back().map_or(here, |last| last.piece.end);
                let Some(piece) = cutter.cut(name, start) else {
                    finds_cuts = false;
                    break;
                };
                let (piece, context, (reply, outcome)) =
                    (Arc::new(piece), Arc::clone(context), sync_channel(1));
                _ = tasks.send(Task {
                    piece: Arc::clone(&piece),
                    context: Arc::clone(&context),
                    reply,
                });
                sent.push_back(Sent {
                    piece,
                    context,
                    outcome,
                });
            }
            if let Some(next) = sent.pop_front() {
                leader.settle(&next.piece, &next.context, next.outcome.recv().ok(), emit)?;
                cutter.recycle(next.piece);
            } else if leader.has_given_up() || cutter.uncut().is_empty() {
                return Ok::<(), Failure>(());
            } else {
                let read = leader.read_to_context(cutter.uncut(), emit)?;
                cutter.consume(read);
                finds_cuts = true;
            }
        }
    })?;
    leader.reading.read(&mut cutter, emit)
}
