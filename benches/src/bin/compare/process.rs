//! Our side of the protocol in `benches/src/worker.rs`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use xpathc_benches::worker::Result;

/// Why an engine has no figure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Refused,
    TimedOut,
}

pub struct Worker {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<String>,
}

impl Worker {
    pub fn start(mut command: Command) -> Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(Stdio::null()).spawn()?;
        let (requests, output) = child
            .stdin
            .take()
            .zip(child.stdout.take())
            .ok_or("no pipes")?;
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || {
            let mut lines = BufReader::new(output).lines().map_while(|line| line.ok());
            lines.try_for_each(|line| sender.send(line))
        });
        Ok(Self {
            child,
            requests,
            replies,
        })
    }

    /// The answer, and the time that all the runs took.
    pub fn run(
        &mut self,
        repeats: u32,
        timeout: Duration,
    ) -> std::result::Result<(u64, Duration), Failure> {
        writeln!(self.requests, "{repeats}").map_err(|_| Failure::Refused)?;
        let reply = self
            .replies
            .recv_timeout(timeout)
            .map_err(|error| match error {
                RecvTimeoutError::Timeout => Failure::TimedOut,
                RecvTimeoutError::Disconnected => Failure::Refused,
            })?;
        let mut numbers = reply.split(' ').map_while(|number| number.parse().ok());
        let (answer, nanoseconds) = numbers.next().zip(numbers.next()).ok_or(Failure::Refused)?;
        Ok((answer, Duration::from_nanos(nanoseconds)))
    }

    /// The peak resident size, where the system is Linux.
    pub fn peak_bytes(&self) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?;
        let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
        Some(kibibytes * 1024)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have exited already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
