//! Standard streams that someone else has made non-blocking.

use std::io::{self, Read, Write};
use std::time::Duration;

/// Waits for a reader or writer that is not ready, where it would fail with `WouldBlock`.
///
/// The mode belongs to the pipe and not to the process, so it is not ours to change.
#[derive(Debug)]
pub struct Blocking<T>(pub T);

fn wait_for<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut pause = Duration::from_micros(50);
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => std::thread::sleep(pause),
            done => return done,
        }
        pause = (2 * pause).min(Duration::from_millis(20));
    }
}

impl<T: Read> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        wait_for(|| self.0.read(buffer))
    }
}

impl<T: Write> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        wait_for(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        wait_for(|| self.0.flush())
    }
}
