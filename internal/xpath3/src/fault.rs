//! Dynamic errors.

#[cfg(feature = "alloc")]
use alloc::{borrow::Cow, boxed::Box};
use core::fmt;

#[cfg(feature = "alloc")]
type Text = Cow<'static, str>;
#[cfg(not(feature = "alloc"))]
type Text = &'static str;

/// A dynamic error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// Its code in the specification, such as `FORG0001`.
    pub code: Text,
    /// What is wrong.
    pub message: Text,
    /// The part of the query that failed, or nothing if that is not known yet.
    pub place: Text,
    /// The line of the document, or 0 if that is not known yet.
    pub line: u64,
}

impl Fault {
    /// An error whose line is not known yet.
    pub fn new(code: impl Into<Text>, message: impl Into<Text>, place: impl Into<Text>) -> Self {
        Self {
            code: code.into(),
            message: message.into(),
            place: place.into(),
            line: 0,
        }
    }

    /// Gives it this line, unless it has one.
    pub fn locate(&mut self, line: u64) {
        if self.line == 0 {
            self.line = line;
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.line > 0 {
            write!(formatter, "line {}: ", self.line)?;
        }
        write!(formatter, "{}: {}", self.code, self.message)?;
        if !self.place.is_empty() {
            write!(formatter, ", in {}", self.place)?;
        }
        Ok(())
    }
}

/// A value or a dynamic error.
#[cfg(feature = "alloc")]
pub type Outcome<T> = Result<T, Box<Fault>>;

/// The error with this code.
///
/// # Errors
///
/// Always.
#[cfg(feature = "alloc")]
#[cold]
pub fn fail<T>(code: &'static str, message: impl Into<Text>) -> Outcome<T> {
    Err(Box::new(Fault::new(code, message, "")))
}
