//! Why a query finds nothing, when the reason is a namespace.

use alloc::{format, string::String};
use core::fmt;

/// A name of a query that a document has only in another namespace.
///
/// It prints as a sentence that gives both namespaces.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamespaceMiss {
    /// The name as the query spells it, with `@` before an attribute.
    pub name: String,
    /// The URI that the query asks for, empty for no namespace.
    pub expected: String,
    /// The name as the document spells it.
    pub found_name: String,
    /// The URI that the document uses, empty for no namespace.
    pub found: String,
}

/// The prefix of a name as it is written, and its local part.
pub fn split(name: &str) -> (&str, &str) {
    let name = name.trim_start_matches('@');
    name.split_once(':').unwrap_or(("", name))
}

impl NamespaceMiss {
    /// The miss of a name, by a name of the document. Each is given as written, and then its URI.
    #[doc(hidden)]
    pub fn new(name: &str, expected: &str, found_name: &str, found: &str) -> Self {
        Self {
            name: name.into(),
            expected: expected.into(),
            found_name: found_name.into(),
            found: found.into(),
        }
    }

    /// The prefix that the query uses, empty for none.
    pub fn prefix(&self) -> &str {
        split(&self.name).0
    }

    /// How to change the command line so that the name matches.
    pub fn help(&self) -> String {
        let at = if self.name.starts_with('@') { "@" } else { "" };
        let ((prefix, local), (found_prefix, _)) = (split(&self.name), split(&self.found_name));
        let uri = format!("'{}'", printable(&self.found).replace('\'', r"'\''"));
        match (prefix, found_prefix) {
            ("", _) if self.found.is_empty() => {
                format!("leave out --default-ns, or write `*:{local}`")
            }
            _ if self.found.is_empty() => format!("write `{at}{local}`, without a prefix"),
            (_, "xml") => format!("write `{at}xml:{local}`"),
            ("", "") if self.expected.is_empty() => format!("add --default-ns {uri}"),
            ("", "") => format!("use --default-ns {uri}"),
            ("" | "xml", theirs) => {
                format!("write `{at}{theirs}:{local}`, and add --ns {theirs}={uri}")
            }
            (ours, _) => format!("use --ns {ours}={uri}"),
        }
    }
}

/// A URI comes from the document, and should not drive a terminal.
fn printable(uri: &str) -> String {
    uri.replace(char::is_control, "\u{fffd}")
}

impl fmt::Display for NamespaceMiss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            name,
            expected,
            found_name,
            found,
        } = self;
        let is_attribute = name.starts_with('@');
        match is_attribute {
            true => write!(f, "@{found_name} is in ")?,
            false => write!(f, "<{found_name}> is in ")?,
        }
        match (&*printable(found), found_name.contains(':')) {
            ("", _) => f.write_str("no namespace")?,
            (uri, true) => write!(f, "the namespace {uri}")?,
            (uri, false) => write!(f, "the default namespace {uri}")?,
        }
        match (&**expected, is_attribute) {
            ("", true) => {
                f.write_str(", but a name without a prefix matches only attributes in none")
            }
            ("", false) => {
                f.write_str(", but a name without a prefix matches only elements in none")
            }
            (uri, _) => write!(f, ", but `{name}` asks for {uri}"),
        }
    }
}
