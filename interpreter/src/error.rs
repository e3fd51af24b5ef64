//! A query that does not compile.

use std::fmt;
use std::ops::Range;

use xpathc_compiler::Located;

/// A query that does not compile. It displays as the query with carets under the fault.
///
/// ```
/// let error = xpathc_interpreter::Query::new("//a[nmae() = 'b']").unwrap_err();
/// assert!(error.to_string().contains("^^^^"));
/// assert_eq!(error.help(), Some("did you mean `name`?"));
/// ```
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Located);

impl Error {
    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.diagnostic.message
    }

    /// How to mend it, if that is known.
    pub fn help(&self) -> Option<&str> {
        self.0.diagnostic.help.as_deref()
    }

    /// The bytes at fault, in the text of the query or of the [field](Self::field).
    pub fn span(&self) -> Range<usize> {
        self.0.diagnostic.span.start..self.0.diagnostic.span.end
    }

    /// The name of the field at fault, if it is not the query itself.
    pub fn field(&self) -> Option<&str> {
        self.0.query.name.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.unlabelled())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0.diagnostic)
    }
}
