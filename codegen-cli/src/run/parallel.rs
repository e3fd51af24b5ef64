//! Reads files on all cores, and prints as if they had been read one after another.
//!
//! A worker that is ahead waits once a few chunks of its output are queued, which bounds memory.

use std::io::{self, BufWriter, Write};
use std::sync::Mutex;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use xpathc_table::Batch;

use super::notes::Report;
use crate::input::Input;

const CHUNK_BYTES: usize = 1 << 16;
const QUEUED_CHUNKS: usize = 64;

/// Where a reader sends its output, and its reports, which stay in order with that output.
pub trait Console: Write {
    fn report(&mut self, report: Report) -> io::Result<()>;

    /// Adds `rows` from this `file` to the table with this number.
    fn rows(&mut self, file: &str, table: usize, rows: &mut Batch) -> io::Result<()>;

    /// What follows goes into a file of its own, by this `name`.
    fn start_file(&mut self, name: Vec<u8>) -> io::Result<()>;
}

enum Message {
    Output(Vec<u8>),
    Report(Report),
    StartFile(Vec<u8>),
    Rows(String, usize, Box<Batch>),
}

struct Channel(SyncSender<Message>);

impl Channel {
    fn send(&self, message: Message) -> io::Result<()> {
        self.0
            .send(message)
            .or(Err(io::ErrorKind::BrokenPipe.into()))
    }
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.send(Message::Output(chunk.to_vec()))
            .map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Console for BufWriter<Channel> {
    fn start_file(&mut self, name: Vec<u8>) -> io::Result<()> {
        self.flush()?;
        self.get_ref().send(Message::StartFile(name))
    }

    fn report(&mut self, report: Report) -> io::Result<()> {
        self.flush()?;
        self.get_ref().send(Message::Report(report))
    }

    fn rows(&mut self, file: &str, table: usize, rows: &mut Batch) -> io::Result<()> {
        self.get_ref()
            .send(Message::Rows(file.to_owned(), table, rows.take().into()))
    }
}

/// Calls `read` for each file, on `jobs` threads that each need this `stack`.
pub fn in_order(
    files: &[Input],
    (jobs, stack): (usize, Option<usize>),
    console: &mut dyn Console,
    read: impl Fn(&Input, &mut dyn Console) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let remaining = Mutex::new(files.iter());
    thread::scope(|scope| {
        let (announce, started) = sync_channel(2 * jobs);
        for announce in vec![announce; if jobs > 1 { jobs } else { 0 }] {
            let (remaining, read) = (&remaining, &read);
            // Taking a file and announcing it under one lock keeps the announcements in order.
            let take = move || {
                let mut remaining = remaining.lock().ok()?;
                let (input, (sender, receiver)) = (remaining.next()?, sync_channel(QUEUED_CHUNKS));
                announce.send(receiver).ok()?;
                Some((input, sender))
            };
            let builder = stack
                .into_iter()
                .fold(thread::Builder::new(), thread::Builder::stack_size);
            // The files of a worker that cannot start are left to the others.
            _ = builder.spawn_scoped(scope, move || {
                while let Some((input, sender)) = take() {
                    // If the printing thread has stopped, the next `take` fails too and ends the loop.
                    _ = read(
                        input,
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
                Message::StartFile(name) => console.start_file(name),
                Message::Report(report) => console.report(report),
                Message::Rows(file, table, mut rows) => console.rows(&file, table, &mut rows),
            })
    })?;
    // The files that no worker has taken are read here. With one job, that is all of them.
    let mut remaining = remaining.into_inner().into_iter().flatten();
    remaining.try_for_each(|input| read(input, console))
}
