//! A schema or a sample that cannot be read.

use std::fmt;
use std::path::{Path, PathBuf};

/// A schema or a sample that cannot be read: its file, line and cause.
#[derive(Clone, Debug)]
pub struct Error {
    file: PathBuf,
    line: Option<u64>,
    cause: String,
}

impl Error {
    pub(crate) fn new(file: &Path, line: Option<u64>, cause: impl fmt::Display) -> Self {
        Self {
            file: file.to_owned(),
            line,
            cause: printable(&cause.to_string()),
        }
    }

    pub(crate) fn of_xml(file: &Path, error: &xpathc_tokenizer::Error) -> Self {
        Self::new(file, Some(error.line()), error.message())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: ", self.file.display())?;
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Text from a file, without what would break a line or drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
