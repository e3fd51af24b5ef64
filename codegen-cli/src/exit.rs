//! How a command ends.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use xpathc_compiler::Located;
use xpathc_engine::inspect::Blocking;

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    /// Nothing was selected, or the answer is no.
    No = 1,
    BadUsage = 2,
    BadDocument = 3,
}

impl Status {
    /// `check` reached no verdict. Nor does it after bad usage, so they share a number.
    pub const UNDECIDED: Self = Self::BadUsage;

    /// The status for an answer of yes or no.
    pub fn of(yes: bool) -> Self {
        if yes { Self::Success } else { Self::No }
    }
}

/// A command that stops early, with what to say on standard error.
#[derive(Debug)]
pub struct Stop {
    status: Status,
    /// Empty if there is nothing to say.
    message: String,
}

pub type Outcome = Result<Status, Stop>;

impl Stop {
    pub fn new(status: Status, message: impl Display) -> Self {
        Self {
            status,
            message: format!("error: {message}"),
        }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Status::BadUsage, message)
    }
}

impl From<Located> for Stop {
    fn from(error: Located) -> Self {
        Self::usage(error.to_string().trim_start_matches("error: "))
    }
}

/// Only for errors on standard output. A reader that has gone away is no error.
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self {
                status: Status::Success,
                message: String::new(),
            }
        } else {
            Self::new(Status::BadDocument, format!("cannot write: {error}"))
        }
    }
}

/// Writes a line to standard error, which may be closed.
pub fn say(message: impl Display) {
    let _ = writeln!(Blocking(io::stderr()), "{message}");
}

/// Writes a command's whole result.
pub fn print(text: impl Display) -> Outcome {
    conclude(Status::Success, text)
}

/// Writes a command's whole result. Its status stands even if the reader has gone away.
pub fn conclude(status: Status, text: impl Display) -> Outcome {
    let mut out = stdout();
    unless_unwritten(status, write!(out, "{text}").and_then(|()| out.flush()))
}

/// `status`, unless output was lost that someone was waiting for.
pub fn unless_unwritten(status: Status, written: io::Result<()>) -> Outcome {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(status),
    }
}

pub fn stdout() -> impl Write {
    Blocking(io::stdout().lock())
}

pub fn report(outcome: Outcome) -> ExitCode {
    let status = outcome.unwrap_or_else(|Stop { status, message }| {
        if !message.is_empty() {
            say(message);
        }
        status
    });
    ExitCode::from(status as u8)
}
