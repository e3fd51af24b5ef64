//! Reading in steps of one size, here or on a thread beside the one that parses.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

const STEP_BYTES: usize = 1 << 17;
const QUEUED_STEPS: usize = 16;

/// Asks a decoder for the same number of bytes in each call. A decoder that fails loses the output of
/// that call, so the content before an error would otherwise depend on the size of the reads.
pub struct Steady<R>(BufReader<R>);

impl<R: Read> Steady<R> {
    /// Wraps `decoder`.
    pub fn new(decoder: R) -> Self {
        Self(BufReader::with_capacity(STEP_BYTES, decoder))
    }
}

impl<R: Read> Read for Steady<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(STEP_BYTES);
        self.0.read(&mut out[..len])
    }
}

/// The end of a pipe between threads at which a reader's content goes in.
pub struct Pump(SyncSender<io::Result<Vec<u8>>>);

/// The end of that pipe at which the content comes out, followed by any error of the reader.
pub struct Pumped {
    steps: Receiver<io::Result<Vec<u8>>>,
    step: Cursor<Vec<u8>>,
    /// Whether it has been read to its end.
    pub has_ended: bool,
}

/// A pipe that holds a few steps.
pub fn pipe() -> (Pump, Pumped) {
    let (sender, steps) = sync_channel(QUEUED_STEPS);
    let pumped = Pumped {
        steps,
        step: Cursor::default(),
        has_ended: false,
    };
    (Pump(sender), pumped)
}

impl Pump {
    /// Sends all of `input`, or as much as is read at the other end.
    pub fn send(&self, input: io::Result<impl Read>) {
        let sent = input.and_then(|mut input| {
            loop {
                let mut step = vec![0; STEP_BYTES];
                let len = input.read(&mut step)?;
                step.truncate(len);
                if len == 0 || self.0.send(Ok(step)).is_err() {
                    return Ok(());
                }
            }
        });
        if let Err(error) = sent {
            _ = self.0.send(Err(error));
        }
    }
}

impl Read for Pumped {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.step.fill_buf()?.is_empty() {
            match self.steps.recv() {
                Ok(step) => self.step = Cursor::new(step?),
                Err(_) => self.has_ended = true,
            }
        }
        self.step.read(out)
    }
}
