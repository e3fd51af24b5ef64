//! Gives one input to several engines, for tables that cannot share one.
//!
//! Each engine runs on a thread of its own. The calling thread reads the next chunk once all have asked for
//! it, so they go in step and one chunk is all that is held. It also takes their rows, which is why they ask
//! through the same channel: waiting for either alone could block the other.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread;

use xpathc_engine::inspect::Failure;

use crate::Batch;
use crate::job::Emit;

const CHUNK_BYTES: usize = 1 << 20;

/// Runs the engine with this number over an input.
type Engine<'a> = &'a (dyn Fn(usize, &mut dyn Read, Emit<'_>) -> Result<(), Failure> + Sync);

enum Event {
    NeedsChunk,
    Rows(usize, Box<Batch>),
    Done(Result<(), Failure>),
}

/// The input as one engine sees it.
struct Shared {
    events: SyncSender<Event>,
    chunks: Receiver<Arc<[u8]>>,
    chunk: Cursor<Arc<[u8]>>,
}

fn gone<E>(_: E) -> io::Error {
    io::ErrorKind::BrokenPipe.into()
}

impl Read for Shared {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            self.events.send(Event::NeedsChunk).map_err(gone)?;
            self.chunk = Cursor::new(self.chunks.recv().map_err(gone)?);
        }
        self.chunk.read(out)
    }
}

/// Runs so many `engines` over `input`, on threads that need this `stack`. After the first failure no more
/// is read, and the other engines only finish what they have.
pub(crate) fn side_by_side(
    engines: usize,
    stack: Option<usize>,
    run: Engine<'_>,
    input: &mut dyn Read,
    emit: Emit<'_>,
) -> Result<(), Failure> {
    thread::scope(|scope| {
        let ((sender, events), mut outlets) = (sync_channel(engines), Vec::new());
        for (number, events) in vec![sender; engines].into_iter().enumerate() {
            let (outlet, chunks) = channel();
            outlets.push(outlet);
            let builder = stack
                .into_iter()
                .fold(thread::Builder::new(), thread::Builder::stack_size);
            builder.spawn_scoped(scope, move || {
                let mut input = Shared {
                    events: events.clone(),
                    chunks,
                    chunk: Cursor::default(),
                };
                let emit = &mut |table, rows: &mut Batch| {
                    events
                        .send(Event::Rows(table, rows.take().into()))
                        .map_err(gone)
                };
                _ = events.send(Event::Done(run(number, &mut input, emit)));
            })?;
        }
        let (mut running, mut asking, mut outcome) = (engines, 0, Ok(()));
        let mut buffer = vec![0; CHUNK_BYTES];
        for event in events {
            match event {
                Event::NeedsChunk => asking += 1,
                Event::Rows(table, mut rows) => emit(table, &mut rows)?,
                Event::Done(read) => (running, outcome) = (running - 1, outcome.and(read)),
            }
            if outcome.is_ok() && running > 0 && asking == running {
                asking = 0;
                match input.read(&mut buffer) {
                    Ok(len) => {
                        let chunk = Arc::<[u8]>::from(&buffer[..len]);
                        outlets
                            .iter()
                            .for_each(|outlet| _ = outlet.send(chunk.clone()));
                    }
                    Err(error) => outcome = Err(Failure::Input(error.into())),
                }
            }
            if outcome.is_err() {
                outlets.clear();
            }
        }
        outcome
    })
}
