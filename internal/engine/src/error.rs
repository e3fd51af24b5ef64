//! What can go wrong while a query runs.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, format, string::String};
use core::fmt;

use crate::xml;

/// A document that could not be read, or a record that could not be built.
///
/// Its message gives the position and the cause.
#[derive(Debug)]
pub struct Error(Repr);

#[derive(Debug)]
enum Repr {
    Document(xml::Error),
    TooLong,
    Usage(&'static str),
    #[cfg(feature = "alloc")]
    Refusal(String),
    #[cfg(feature = "alloc")]
    Budget(Option<Position>, usize, Option<Box<str>>),
    #[cfg(feature = "alloc")]
    Record(Box<Misfit>),
    #[cfg(feature = "std")]
    Io(std::io::Error),
    #[cfg(feature = "xpath3")]
    Query(xpathc_xpath3::Fault),
}

/// The error of the parser of a field.
#[cfg(feature = "alloc")]
pub type Cause = Box<dyn core::error::Error + Send + Sync>;

/// Why a node does not fit its record.
#[cfg(feature = "alloc")]
#[derive(Debug, Default)]
struct Misfit {
    line: Option<u64>,
    offset: Option<u64>,
    /// The path from the outermost record to the field, if the record is derived.
    field: Option<String>,
    message: String,
    cause: Option<Cause>,
}

const TOO_LONG: &str = "without an allocator, a variable holds at most 64 bytes";

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is not well-formed XML, is cut short, or needs something that was not supplied.
    Document,
    /// A limit, capacity or budget was reached.
    Limit,
    /// A field of a record is missing or does not parse. Reading can go on with the next record.
    Record,
    /// The reader failed.
    Io,
    /// A method does not suit the query, a policy does not suit the document's namespaces, or a
    /// router's variable is bound too late or not at all.
    Usage,
    /// A query in XPath 3.1 met a value that it cannot work with. See [`Error::code`].
    Query,
}

/// A place in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
    /// The offset in bytes, from 0.
    pub offset: u64,
}

impl Position {
    fn of(error: &xml::Error) -> Self {
        Self {
            line: error.line(),
            column: error.column(),
            offset: error.offset(),
        }
    }
}

impl Error {
    /// A string does not fit a variable.
    pub(crate) const TOO_LONG: Self = Self(Repr::TooLong);

    pub(crate) fn document(error: xml::Error) -> Self {
        Self(Repr::Document(error))
    }

    /// The only reason to halt with an error is the budget for buffers.
    #[cfg(feature = "alloc")]
    #[cold]
    pub(crate) fn while_buffering(error: xml::Error, budget: usize, field: Option<&str>) -> Self {
        if error.kind() == xml::ErrorKind::Halted {
            Self::over_budget(Some(Position::of(&error)), budget, field)
        } else {
            Self::document(error)
        }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn over_budget(at: Option<Position>, budget: usize, field: Option<&str>) -> Self {
        Self(Repr::Budget(at, budget, field.map(Into::into)))
    }

    #[cfg(feature = "alloc")]
    #[doc(hidden)]
    pub fn record(line: Option<u64>, message: String) -> Self {
        let line = line.filter(|&line| line > 0);
        Self(Repr::Record(Box::new(Misfit {
            line,
            message,
            ..Misfit::default()
        })))
    }

    /// The error of a record, about the node that starts on this `line` and at this `offset`.
    #[cfg(feature = "alloc")]
    pub(crate) fn record_at(line: u64, offset: u64, message: String) -> Box<Self> {
        Box::new(Self::record(Some(line), message)).amend(|misfit| misfit.offset = Some(offset))
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn caused_by(self: Box<Self>, cause: Option<Cause>) -> Box<Self> {
        self.amend(|misfit| misfit.cause = cause)
    }

    /// Puts `step` in front of the path of the field. Until it has a path, the message may call the field `name`.
    #[cfg(feature = "alloc")]
    #[cold]
    pub(crate) fn within(self: Box<Self>, name: &str, step: &str) -> Box<Self> {
        self.amend(|Misfit { field, message, .. }| {
            let path = match field.as_deref() {
                Some(rest) if rest.is_empty() || rest.starts_with('[') => format!("{step}{rest}"),
                Some(rest) if step.is_empty() => rest.into(),
                Some(rest) => format!("{step}.{rest}"),
                None => step.into(),
            };
            let old = format!("the field `{}`", field.as_deref().unwrap_or(name));
            *message = match message.strip_prefix(&old) {
                Some(rest) => format!("the field `{path}`{rest}"),
                None => format!("the field `{path}` does not fit: {message}"),
            };
            *field = Some(path);
        })
    }

    #[cfg(feature = "alloc")]
    fn amend(mut self: Box<Self>, change: impl FnOnce(&mut Misfit)) -> Box<Self> {
        if let Repr::Record(misfit) = &mut self.0 {
            change(misfit);
        }
        self
    }

    /// The path to the field that is missing or does not parse, such as `entries[0].amount.value`.
    #[cfg(feature = "alloc")]
    pub fn field(&self) -> Option<&str> {
        match &self.0 {
            Repr::Record(misfit) => misfit.field.as_deref(),
            _ => None,
        }
    }

    /// The offset of the fault in bytes. For a field it is where its element starts, or else its record.
    pub fn offset(&self) -> Option<u64> {
        #[cfg(feature = "alloc")]
        if let Repr::Record(misfit) = &self.0 {
            return misfit.offset;
        }
        self.position().map(|position| position.offset)
    }

    /// The query would mislead if it ran on this document.
    #[cfg(feature = "alloc")]
    pub(crate) fn refusal(message: String) -> Self {
        Self(Repr::Refusal(message))
    }

    #[doc(hidden)]
    pub fn usage(message: &'static str) -> Self {
        Self(Repr::Usage(message))
    }

    #[cfg(feature = "xpath3")]
    #[doc(hidden)]
    pub fn query(fault: xpathc_xpath3::Fault) -> Self {
        Self(Repr::Query(fault))
    }

    /// The code that XPath 3.1 gives a dynamic error, such as `FORG0001`.
    #[cfg(feature = "xpath3")]
    pub fn code(&self) -> Option<&str> {
        match &self.0 {
            #[allow(clippy::redundant_slicing, reason = "with `alloc` it is a `Cow`")]
            Repr::Query(fault) => Some(&fault.code[..]),
            _ => None,
        }
    }

    /// Its broad cause.
    pub fn kind(&self) -> ErrorKind {
        match &self.0 {
            Repr::Document(error)
                if matches!(
                    error.kind(),
                    xml::ErrorKind::Limit | xml::ErrorKind::Capacity
                ) =>
            {
                ErrorKind::Limit
            }
            Repr::Document(_) => ErrorKind::Document,
            #[cfg(feature = "xpath3")]
            Repr::Query(_) => ErrorKind::Query,
            #[cfg(feature = "alloc")]
            Repr::Budget(..) => ErrorKind::Limit,
            #[cfg(feature = "alloc")]
            Repr::Record(_) => ErrorKind::Record,
            #[cfg(feature = "std")]
            Repr::Io(_) => ErrorKind::Io,
            Repr::TooLong => ErrorKind::Limit,
            Repr::Usage(_) => ErrorKind::Usage,
            #[cfg(feature = "alloc")]
            Repr::Refusal(_) => ErrorKind::Usage,
        }
    }

    /// Where reading stopped, for the kinds [`Document`](ErrorKind::Document) and
    /// [`Limit`](ErrorKind::Limit).
    pub fn position(&self) -> Option<Position> {
        match &self.0 {
            Repr::Document(error) => Some(Position::of(error)),
            #[cfg(feature = "alloc")]
            Repr::Budget(position, ..) => *position,
            _ => None,
        }
    }

    /// The line of the fault, which the errors of records and queries have too.
    pub fn line(&self) -> Option<u64> {
        #[cfg(feature = "alloc")]
        if let Repr::Record(misfit) = &self.0 {
            return misfit.line;
        }
        #[cfg(feature = "xpath3")]
        if let Repr::Query(fault) = &self.0 {
            return Some(fault.line).filter(|&line| line > 0);
        }
        self.position().map(|position| position.line)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Document(error) => error.fmt(formatter),
            #[cfg(feature = "xpath3")]
            Repr::Query(fault) => fault.fmt(formatter),
            Repr::TooLong => formatter.write_str(TOO_LONG),
            Repr::Usage(message) => formatter.write_str(message),
            #[cfg(feature = "alloc")]
            Repr::Refusal(message) => formatter.write_str(message),
            #[cfg(feature = "alloc")]
            Repr::Budget(position, budget, field) => {
                if let Some(Position {
                    line,
                    column,
                    offset,
                }) = position
                {
                    write!(formatter, "line {line}, column {column} (byte {offset}): ")?;
                }
                write!(
                    formatter,
                    "the query has to buffer more than its budget of {budget} bytes"
                )?;
                if let Some(field) = field {
                    write!(formatter, ", for the field `{field}`")?;
                }
                formatter.write_str("; raise the limit with `Options::max_buffer_bytes`")
            }
            #[cfg(feature = "alloc")]
            Repr::Record(misfit) => {
                // The rows of a table have no path, and are told by their line alone.
                match (
                    misfit.line,
                    misfit.offset.filter(|_| misfit.field.is_some()),
                ) {
                    (Some(line), Some(offset)) => {
                        write!(formatter, "line {line} (byte {offset}): ")?
                    }
                    (Some(line), None) => write!(formatter, "line {line}: ")?,
                    (None, _) => {}
                }
                formatter.write_str(&misfit.message)
            }
            #[cfg(feature = "std")]
            Repr::Io(error) => write!(formatter, "cannot read: {error}"),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Error {
    fn format(&self, formatter: defmt::Formatter<'_>) {
        match &self.0 {
            Repr::Document(error) => error.format(formatter),
            Repr::Usage(message) => message.format(formatter),
            Repr::TooLong => TOO_LONG.format(formatter),
            #[cfg(any(feature = "alloc", feature = "xpath3"))]
            _ => defmt::Display2Format(self).format(formatter),
        }
    }
}

impl core::error::Error for Error {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        match &self.0 {
            #[cfg(feature = "std")]
            Repr::Io(error) => Some(error),
            #[cfg(feature = "alloc")]
            Repr::Record(misfit) => Some(&**misfit.cause.as_ref()?),
            _ => None,
        }
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self(Repr::Io(error))
    }
}
