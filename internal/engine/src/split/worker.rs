//! Reads pieces on the guess that each starts in the context.

use alloc::sync::Arc;
use std::io;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender};

use super::head::Context;
use super::pieces::Piece;
use crate::Options;
use crate::api::engine::Counted;
use crate::batch::{Job, Reading};

/// A piece whose answers are larger than this is left to the leader, who need not hold them.
const MOST_HELD: usize = 16 << 20;

pub(super) struct Task<B> {
    pub piece: Arc<Piece>,
    pub context: Arc<Context>,
    /// It is dropped unused if the piece does not end in the context.
    pub reply: SyncSender<Done<B>>,
}

pub(super) struct Done<B> {
    pub batch: B,
    pub sums: Counted,
}

pub(super) fn work<J: Job>(job: &J, options: &Options, tasks: &Mutex<Receiver<Task<J::Batch>>>) {
    let options = options.without_callbacks();
    // A run that has ended in its context serves for the next piece too.
    let mut warm: Option<(Arc<Context>, Reading<'_, J>)> = None;
    while let Some(task) = tasks.lock().ok().and_then(|tasks| tasks.recv().ok()) {
        let Task {
            piece,
            context,
            reply,
        } = task;
        let kept = warm.take().filter(|kept| Arc::ptr_eq(&kept.0, &context));
        let reading = kept.map(|(_, reading)| reading);
        let reading = reading.or_else(|| start(job, &options, &context));
        if let Some(mut reading) = reading
            && let Some(done) = read(&mut reading, &piece, &context)
        {
            // The leader uses the buffer again, if it is the only one to have it.
            drop(piece);
            _ = reply.send(done);
            warm = Some((context, reading));
        }
    }
}

fn start<'a, J: Job>(job: &'a J, options: &Options, context: &Context) -> Option<Reading<'a, J>> {
    let mut reading = context.head.replay(job, options)?;
    reading.most_held = MOST_HELD;
    (reading.engine.snapshot()? == context.snapshot).then_some(reading)
}

fn read<J: Job>(
    reading: &mut Reading<'_, J>,
    piece: &Piece,
    context: &Context,
) -> Option<Done<J::Batch>> {
    reading.jump(piece.start);
    reading.engine.collector().forget_line();
    let refuse = &mut |_: &mut J::Batch| Err(io::ErrorKind::OutOfMemory.into());
    reading.feed(piece.bytes(), refuse).ok()?;
    (reading.engine.snapshot()? == context.snapshot).then(|| Done {
        batch: reading.take_batch(),
        sums: reading.engine.take_sums(),
    })
}
