//! Reads files on all cores, and prints as if they had been read one after another.
//!
//! A worker that is ahead waits once a few chunks of its output are queued, which bounds memory.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

const CHUNK_BYTES: usize = 1 << 16;
const QUEUED_CHUNKS: usize = 64;

/// Standard output, and reports that keep their place in it.
pub trait Console<R>: Write {
    fn report(&mut self, report: R) -> io::Result<()>;
}

struct Direct<'a, W, F>(&'a mut W, F);

impl<W: Write, F> Write for Direct<'_, W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<R, W: Write, F: FnMut(R)> Console<R> for Direct<'_, W, F> {
    fn report(&mut self, report: R) -> io::Result<()> {
        let flushed = self.flush();
        self.1(report);
        flushed
    }
}

enum Message<R> {
    Output(Vec<u8>),
    Report(R),
}

struct Channel<R>(SyncSender<Message<R>>);

impl<R> Channel<R> {
    fn send(&self, message: Message<R>) -> io::Result<()> {
        self.0
            .send(message)
            .or(Err(io::ErrorKind::BrokenPipe.into()))
    }
}

impl<R> Write for Channel<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.send(Message::Output(chunk.to_vec()))
            .map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<R> Console<R> for BufWriter<Channel<R>> {
    fn report(&mut self, report: R) -> io::Result<()> {
        self.flush()?;
        self.get_ref().send(Message::Report(report))
    }
}

/// How many threads to use, and how much stack each needs.
#[derive(Clone, Copy)]
pub struct Threads {
    pub jobs: Option<NonZeroUsize>,
    pub stack: Option<usize>,
}

/// Calls `read` for each file, and `hear` with their reports in order.
pub fn in_order<R: Send>(
    files: &[PathBuf],
    Threads { jobs, stack }: Threads,
    out: &mut impl Write,
    read: impl Fn(&Path, &mut dyn Console<R>) -> io::Result<()> + Sync,
    hear: impl FnMut(R),
) -> io::Result<()> {
    let mut console = Direct(out, hear);
    let cores = || (files.len() > 1).then(thread::available_parallelism)?.ok();
    let jobs = jobs.or_else(cores).map_or(1, usize::from).min(files.len());
    let remaining = Mutex::new(files.iter());
    thread::scope(|scope| {
        let (announce, started) = sync_channel(2 * jobs);
        for announce in vec![announce; if jobs > 1 { jobs } else { 0 }] {
            let (remaining, read) = (&remaining, &read);
            // Taking a file and announcing it under one lock keeps the announcements in order.
            let take = move || {
                let mut remaining = remaining.lock().ok()?;
                let (path, (sender, receiver)) = (remaining.next()?, sync_channel(QUEUED_CHUNKS));
                announce.send(receiver).ok()?;
                Some((path, sender))
            };
            let builder = stack
                .into_iter()
                .fold(thread::Builder::new(), thread::Builder::stack_size);
            // The files of a worker that cannot start are left to the others.
            _ = builder.spawn_scoped(scope, move || {
                while let Some((path, sender)) = take() {
                    // If the printing thread has stopped, the next `take` fails too and ends the loop.
                    _ = read(
                        path,
                        &mut BufWriter::with_capacity(CHUNK_BYTES, Channel(sender)),
                    );
                }
            });
        }
        started
            .into_iter()
            .flatten()
            .try_for_each(|message| match message {
                Message::Output(bytes) => console.write_all(&bytes).and_then(|()| console.flush()),
                Message::Report(report) => console.report(report),
            })
    })?;
    // Without workers, that is all of them.
    let mut remaining = remaining.into_inner().into_iter().flatten();
    remaining.try_for_each(|path| read(path, &mut console))
}
