//! Times rivals in turns, be they workers, whole processes or closures.

use std::hint::black_box;
use std::io::read_to_string;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use xpathc_benches::worker::Result;

use crate::measure::{BYTES_PER_TURN, Budget, ENOUGH};
use crate::process::Worker;

/// An answer, or a checksum of many, and how long it took.
#[derive(Clone, Copy)]
pub struct Lap {
    pub answer: u64,
    pub time: Duration,
}

impl Lap {
    pub fn megabytes_per_second(self, bytes: u64) -> f64 {
        bytes as f64 / 1e6 / self.time.as_secs_f64()
    }
}

/// Takes one turn.
pub type Rival<'a> = Box<dyn FnMut() -> Result<Lap> + 'a>;

/// The best turn of each rival, or why it failed. A slow rival gets fewer turns, but at least two.
pub fn best<'a>(rivals: impl IntoIterator<Item = Rival<'a>>, budget: Budget) -> Vec<Result<Lap>> {
    let first_turn = |mut rival: Rival<'a>| (rival(), rival);
    let mut standings = Vec::from_iter(rivals.into_iter().map(first_turn));
    for round in 1..budget.rounds {
        for (best, rival) in &mut standings {
            if let Ok(old) = *best
                && (round == 1 || old.time * round < ENOUGH)
            {
                *best = rival().map(|new| if new.time < old.time { new } else { old });
            }
        }
    }
    standings.into_iter().map(|(best, _)| best).collect()
}

/// A rival that speaks the protocol of `benches/src/worker.rs`.
pub fn worker(command: Command, timeout: Duration) -> Rival<'static> {
    let mut worker = Worker::start(command).ok();
    Box::new(move || {
        let reply = worker
            .as_mut()
            .and_then(|worker| worker.run(1, timeout).ok());
        let (answer, time) = reply.ok_or("the worker has failed")?;
        Ok(Lap { answer, time })
    })
}

/// A rival that is timed from its start to its exit. What it prints is thrown away.
pub fn process(mut command: Command, timeout: Duration) -> Rival<'static> {
    Box::new(move || {
        let (time, _) = finish(command.stdout(Stdio::null()), timeout)?;
        Ok(Lap { answer: 0, time })
    })
}

/// A rival in this process. A turn reads a small document many times.
pub fn closure<'a>(
    document: &'a [u8],
    mut read: impl FnMut(&[u8]) -> Result<u64> + 'a,
) -> Rival<'a> {
    let repeats = (BYTES_PER_TURN / document.len() as u64).max(1) as u32;
    Box::new(move || {
        let (start, mut answer) = (Instant::now(), 0);
        for _ in 0..repeats {
            answer = black_box(read(black_box(document))?);
        }
        let time = start.elapsed() / repeats;
        Ok(Lap { answer, time })
    })
}

/// Runs `command`, and gives its time and its standard error. Selecting nothing, for which the
/// engines exit with 1, is no failure.
pub fn finish(command: &mut Command, timeout: Duration) -> Result<(Duration, String)> {
    let start = Instant::now();
    let spawned = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.or(Err("not installed"))?;
    let (pipe, (sender, receiver)) = (child.stderr.take().ok_or("no pipe")?, mpsc::channel());
    thread::spawn(move || sender.send(read_to_string(pipe).unwrap_or_default()));
    let Ok(errors) = receiver.recv_timeout(timeout) else {
        child.kill().and_then(|()| child.wait())?;
        return Err("timeout".into());
    };
    match child.wait()?.code() {
        Some(0 | 1) => Ok((start.elapsed(), errors)),
        _ => Err(errors.trim_end().trim_start_matches("error: ").into()),
    }
}
