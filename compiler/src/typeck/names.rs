//! Looks up the names of axes and functions.

use super::functions::FUNCTIONS;
use super::hir::{Axis, Function};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name};
use crate::syntax::hints::DIALECT;

/// In the order of [`Axis`].
const AXES: [(Axis, &str); 18] = [
    (Axis::Ancestor, "ancestor"),
    (Axis::AncestorOrSelf, "ancestor-or-self"),
    (Axis::Attribute, "attribute"),
    (Axis::Child, "child"),
    (Axis::Descendant, "descendant"),
    (Axis::DescendantOrSelf, "descendant-or-self"),
    (Axis::Following, "following"),
    (Axis::FollowingSibling, "following-sibling"),
    (Axis::Namespace, "namespace"),
    (Axis::Parent, "parent"),
    (Axis::Preceding, "preceding"),
    (Axis::PrecedingSibling, "preceding-sibling"),
    (Axis::Itself, "self"),
    (Axis::FirstChild, "first-child"),
    (Axis::FirstFollowingSibling, "first-following-sibling"),
    (Axis::FirstPrecedingSibling, "first-preceding-sibling"),
    (Axis::FollowingSiblingOrSelf, "following-sibling-or-self"),
    (Axis::PrecedingSiblingOrSelf, "preceding-sibling-or-self"),
];

impl Axis {
    #[cfg(feature = "xpath3")]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        AXES.iter().map(|row| row.0)
    }

    /// Its name in a query.
    pub fn name(self) -> &'static str {
        AXES[self as usize].1
    }

    /// Whether it leads to earlier nodes, so that positions count backwards.
    pub(crate) fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Ancestor
                | Self::AncestorOrSelf
                | Self::Parent
                | Self::Preceding
                | Self::PrecedingSibling
                | Self::FirstPrecedingSibling
                | Self::PrecedingSiblingOrSelf
        )
    }

    /// Whether it leads to the nearest node that way, so that a name test decides which node that is.
    pub(crate) fn is_nearest(self) -> bool {
        matches!(
            self,
            Self::FirstChild | Self::FirstFollowingSibling | Self::FirstPrecedingSibling
        )
    }

    pub(crate) fn resolve(written: &ast::Axis) -> Result<Self, Diagnostic> {
        let name = match written {
            ast::Axis::Omitted => return Ok(Self::Child),
            ast::Axis::At => return Ok(Self::Attribute),
            ast::Axis::Named(name) => name,
        };
        let row = AXES.iter().find(|row| row.1 == name.text);
        row.map(|row| row.0).ok_or_else(|| {
            let names = AXES.map(|row| row.1);
            Diagnostic::new(format!("unknown axis `{}`", name.text), name.span)
                .with_help(format!("the axes are {}", names.join(", ")))
                .or_suggest(&name.text, names)
        })
    }
}

impl Function {
    pub(super) fn resolve(name: &Name) -> Result<Self, Diagnostic> {
        let row = FUNCTIONS.iter().find(|row| row.name == name.text);
        row.map(|row| row.function)
            .ok_or_else(|| unknown_function(name))
    }
}

/// The functions that XPath 3.1 adds. A build without its table has to know them too.
const LATER: &str = "abs avg codepoints-to-string compare contains-token current data day-from-date \
    day-from-dateTime distinct-values empty encode-for-uri ends-with exists head index-of lower-case \
    matches max min month-from-date month-from-dateTime normalize-unicode parse-xml path replace reverse root \
    round-half-to-even string-join string-to-codepoints subsequence tail tokenize upper-case year-from-date year-from-dateTime";

fn unknown_function(name: &Name) -> Diagnostic {
    let error = Diagnostic::new(format!("unknown function `{}`", name.text), name.span);
    let local = name.text.rsplit(':').next().unwrap_or_default();
    let is_in_xpath3 = LATER.split(' ').any(|later| later == local) || name.text.starts_with("xs:");
    let instead = match local {
        "ends-with" => "write `substring(s, string-length(s) - string-length(end) + 1) = end`",
        "lower-case" => "write `translate(s, 'ABC...', 'abc...')`",
        "upper-case" => "write `translate(s, 'abc...', 'ABC...')`",
        "matches" => "use `contains` or `starts-with`",
        "replace" | "tokenize" => "use `translate`, `substring-before` and `substring-after`",
        "exists" => "write `boolean(p)`",
        "empty" => "write `not(p)`",
        "avg" => "write `sum(p) div count(p)`",
        "max" => "write `p[not(. < p)]`, with an absolute `p`",
        "min" => "write `p[not(. > p)]`, with an absolute `p`",
        "distinct-values" => "write `//a[not(. = preceding::a)]`",
        "string-join" => "use `concat`, or select the nodes and join their strings",
        "data" => "write `p`, whose nodes give their text where a value is needed",
        "sort" => "answers come in document order, so sort them afterwards",
        "root" => "write `/`",
        "document" | "doc" | "key" => "a query sees one document and no stylesheet",
        _ if is_in_xpath3 => {
            return error.with_help(format!("`{}` is not in XPath 1.0. {DIALECT}", name.text));
        }
        _ => {
            let known = FUNCTIONS.iter().map(|row| row.name);
            return error.or_suggest(local, known.chain(["subset", "text", "node", "comment"]));
        }
    };
    let advice = format!("`{local}` is not in XPath 1.0; {instead}");
    error.with_help(if is_in_xpath3 {
        format!("{advice}. {DIALECT}")
    } else {
        advice
    })
}
