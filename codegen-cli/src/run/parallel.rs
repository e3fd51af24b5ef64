//! Reads files on all cores, and prints as if they had been read one after another.
//!
//! A worker that is ahead waits once a few chunks of its output are queued, which bounds memory.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use xpathc::__v1::{Failure, Tally};

const CHUNK_BYTES: usize = 1 << 16;
const QUEUED_CHUNKS: usize = 64;

enum Message {
    Output(Vec<u8>),
    Done(Result<Tally, Failure>),
}

struct Channel(SyncSender<Message>);

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.0
            .send(Message::Output(chunk.to_vec()))
            .map(|()| chunk.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Calls `read` for each file, and `done` in their order, each after that file's output.
pub fn in_order(
    files: &[PathBuf],
    jobs: Option<NonZeroUsize>,
    out: &mut impl Write,
    read: impl Fn(&Path, &mut dyn Write) -> Result<Tally, Failure> + Sync,
    mut done: impl FnMut(&Path, Result<Tally, xpathc::Error>),
) -> io::Result<()> {
    let mut conclude = |path: &Path, result| {
        match result {
            Ok(tally) => done(path, Ok(tally)),
            Err(Failure::Input(error)) => done(path, Err(error)),
            Err(Failure::Output(error)) => return Err(error),
        }
        Ok(())
    };
    let cores = || (files.len() > 1).then(thread::available_parallelism)?.ok();
    let jobs = jobs.or_else(cores).map_or(1, usize::from).min(files.len());
    if jobs == 1 {
        return files
            .iter()
            .try_for_each(|path| conclude(path, read(path, out)));
    }
    let remaining = Mutex::new(files.iter());
    thread::scope(|scope| {
        let (announce, started) = sync_channel(2 * jobs);
        for announce in vec![announce; jobs] {
            let (remaining, read) = (&remaining, &read);
            // Taking a file and announcing it under one lock keeps the announcements in order.
            let take = move || {
                let mut remaining = remaining.lock().ok()?;
                let (path, (sender, receiver)) = (remaining.next()?, sync_channel(QUEUED_CHUNKS));
                announce.send((path, receiver)).ok()?;
                Some((path, sender))
            };
            scope.spawn(move || {
                while let Some((path, sender)) = take() {
                    let mut out = BufWriter::with_capacity(CHUNK_BYTES, Channel(sender.clone()));
                    let result = read(path, &mut out);
                    drop(out);
                    // If the printing thread has stopped, the next `take` fails too and ends the loop.
                    let _ = sender.send(Message::Done(result));
                }
            });
        }
        for (path, messages) in started {
            for message in messages {
                match message {
                    Message::Output(bytes) => out.write_all(&bytes).and_then(|()| out.flush())?,
                    Message::Done(result) => conclude(path, result)?,
                }
            }
        }
        Ok(())
    })
}
