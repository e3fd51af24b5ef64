//! How a command ends.

use std::fmt::{self, Display};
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

/// A line for standard error.
#[derive(Debug)]
pub enum Message {
    Note(String),
    Warning(String),
    /// With the exit status that it calls for.
    Error(Status, String),
}

impl Message {
    pub fn status(&self) -> Status {
        match self {
            Self::Error(status, _) => *status,
            _ => Status::Success,
        }
    }
}

impl Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Note(text) => write!(formatter, "note: {text}"),
            Self::Warning(text) => write!(formatter, "warning: {text}"),
            Self::Error(_, text) => write!(formatter, "error: {text}"),
        }
    }
}

/// A command that stops early, with its message unless it has nothing to say.
#[derive(Debug)]
pub struct Stop(pub Option<Message>);

pub type Outcome = Result<Status, Stop>;

impl Stop {
    pub fn new(status: Status, cause: impl Display) -> Self {
        Self(Some(Message::Error(status, cause.to_string())))
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Status::BadUsage, message)
    }
}

impl From<Located> for Stop {
    fn from(error: Located) -> Self {
        Self::usage(cause(&error))
    }
}

/// The message of `error` and the query with carets under it, without the word "error".
pub fn cause(error: &Located) -> String {
    error.to_string().trim_start_matches("error: ").to_owned()
}

impl Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|message| message.fmt(formatter))
    }
}

impl std::error::Error for Stop {}

/// Only for errors of the output, which may carry a `Stop` of their own. A reader that has gone away is no error.
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.downcast() {
            Ok(stop) => stop,
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Self(None),
            Err(error) => Self::new(Status::BadDocument, format!("cannot write: {error}")),
        }
    }
}

/// Writes a line to standard error, which may be closed.
pub fn say(message: impl Display) {
    let message = xpathc_engine::xml::with_flags(&message.to_string());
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

/// Gives `status`, unless the output could not be `written`. A reader that has gone away is no failure.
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
    let status = outcome.unwrap_or_else(|Stop(message)| {
        message
            .inspect(|message| say(message))
            .map_or(Status::Success, |message| message.status())
    });
    ExitCode::from(status as u8)
}
