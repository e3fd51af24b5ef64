//! Runs the engines on one case, in turns, so that a noisy moment does not fall on one of them.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::Case;
use crate::engines::{COUNT, Engine, FILE, REFEREE, REUSED, Side};
use crate::process::{Failure, Worker};

/// A small document is read again and again, until a turn has read this much.
pub const BYTES_PER_TURN: u64 = 5_000_000;
/// An engine that has run this long gets no more turns.
pub const ENOUGH: Duration = Duration::from_millis(1200);

#[derive(Clone, Copy)]
pub struct Budget {
    pub rounds: u32,
    pub timeout: Duration,
}

/// An engine's best turn.
#[derive(Clone, Copy)]
pub struct Figures {
    pub answer: u64,
    pub megabytes_per_second: f64,
    /// The peak resident size, less the document if it was loaded beforehand.
    pub megabytes: Option<f64>,
}

pub struct Cell<'a> {
    pub engine: &'a Engine,
    pub outcome: std::result::Result<Figures, Failure>,
}

pub struct Row<'a> {
    pub case: &'a Case,
    pub cells: Vec<Cell<'a>>,
    /// Our answer.
    pub answer: u64,
    /// How many times faster `xpathc run` is than `xmllint --xpath`.
    pub against_xmllint: Option<f64>,
}

impl Row<'_> {
    pub fn cell(&self, name: &str) -> Option<&Cell<'_>> {
        self.cells.iter().find(|cell| cell.engine.name == name)
    }

    pub fn is_wrong(&self, cell: &Cell<'_>) -> bool {
        cell.engine.side != Side::Baseline
            && cell.outcome.is_ok_and(|found| found.answer != self.answer)
    }

    /// The engine's figures, if it gave our answer.
    pub fn figures(&self, name: &str) -> Option<Figures> {
        self.cell(name)
            .filter(|cell| !self.is_wrong(cell))?
            .outcome
            .ok()
    }

    pub fn speed(&self, name: &str) -> Option<f64> {
        Some(self.figures(name)?.megabytes_per_second)
    }

    pub fn fastest_peer(&self) -> Option<f64> {
        let peers = self
            .cells
            .iter()
            .filter(|cell| cell.engine.side == Side::Peer);
        peers
            .filter_map(|cell| self.speed(cell.engine.name))
            .reduce(f64::max)
    }

    /// Whether our modes disagree among themselves, or with the referee.
    pub fn is_disputed(&self) -> bool {
        self.cells.iter().any(|cell| match cell.engine.side {
            Side::Ours => {
                self.is_wrong(cell) || cell.outcome.is_err_and(|why| why == Failure::Refused)
            }
            _ => cell.engine.name == REFEREE && self.is_wrong(cell),
        })
    }
}

struct Contestant<'a> {
    cell: Cell<'a>,
    /// `None` once it has had its last turn.
    worker: Option<Worker>,
    spent: Duration,
}

impl Contestant<'_> {
    fn take_turn(&mut self, bytes: u64, timeout: Duration) {
        let Some(worker) = &mut self.worker else {
            return;
        };
        let repeats = (BYTES_PER_TURN / bytes.max(1000)).max(1);
        let loaded = if self.cell.engine.name == FILE {
            0
        } else {
            bytes
        };
        let best = self
            .cell
            .outcome
            .map_or(0.0, |best| best.megabytes_per_second);
        self.cell.outcome = worker
            .run(repeats as u32, timeout)
            .map(|(answer, elapsed)| {
                self.spent += elapsed;
                Figures {
                    answer,
                    megabytes_per_second: best
                        .max((repeats * bytes) as f64 / 1e6 / elapsed.as_secs_f64()),
                    megabytes: worker
                        .peak_bytes()
                        .map(|peak| peak.saturating_sub(loaded) as f64 / 1e6),
                }
            });
        if self.cell.outcome.is_err() || self.spent > ENOUGH {
            self.worker = None;
        }
    }
}

pub fn row<'a>(
    workshop: &Workshop,
    engines: &'a [Engine],
    case: &'a Case,
    budget: Budget,
) -> Result<Row<'a>> {
    let mut contestants = Vec::new();
    for engine in engines {
        if engine.name != REUSED || case.document.is_message() {
            let mut worker = Worker::start(engine.command(workshop, case)?)?;
            // Waits for it to load the file. A failure shows again in its first turn.
            let _ = worker.run(0, Duration::MAX);
            let outcome = Err(Failure::Refused);
            contestants.push(Contestant {
                cell: Cell { engine, outcome },
                worker: Some(worker),
                spent: Duration::ZERO,
            });
        }
    }
    for _ in 0..budget.rounds {
        for contestant in &mut contestants {
            contestant.take_turn(case.document.bytes, budget.timeout);
        }
    }
    let mut row = Row {
        case,
        cells: contestants
            .into_iter()
            .map(|contestant| contestant.cell)
            .collect(),
        answer: 0,
        against_xmllint: None,
    };
    row.answer = match row.cell(COUNT).map(|cell| cell.outcome) {
        Some(Ok(figures)) => figures.answer,
        Some(Err(Failure::TimedOut)) => return Err("xpathc timed out; raise --timeout".into()),
        _ => return Err("xpathc refuses the document; `xpathc run` says why".into()),
    };
    // xmllint cannot bind prefixes, and takes as long as libxml2 does.
    if case.namespaces.is_empty() && row.speed(REFEREE).is_some() {
        row.against_xmllint = against_xmllint(workshop, case);
    }
    Ok(row)
}

/// Times whole processes, which print the answers as XML.
fn against_xmllint(workshop: &Workshop, case: &Case) -> Option<f64> {
    let best_time = |command: &mut Command| {
        command.arg(&case.query).arg(&case.document.path);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut times = Vec::new();
        while times.len() < 5 && times.iter().sum::<Duration>() < ENOUGH {
            let start = Instant::now();
            command.status().ok().filter(|status| status.success())?;
            times.push(start.elapsed());
        }
        times.into_iter().min()
    };
    let ours = best_time(workshop.run().arg("--"))?;
    Some(best_time(Command::new("xmllint").args(["--nonet", "--xpath"]))?.div_duration_f64(ours))
}
