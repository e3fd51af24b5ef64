//! Resolves names and checks types: from the syntax tree to the [`hir`].
//!
//! Prefixes become URIs, abbreviations are spelled out, and each call is matched with its row of the
//! table in `functions`. Every later stage can rely on the result, and none reports a type error.

pub(crate) mod build;
pub mod computed;
mod exprs;
pub(crate) mod functions;
pub mod hir;
pub(crate) mod lints;
mod names;
mod paths;
pub(crate) mod print;
pub(crate) mod visit;
#[cfg(feature = "xpath3")]
pub mod xpath3;

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{self, Dialect, ast};
use computed::UserFunction;
pub use exprs::is_long;
pub(crate) use paths::as_predicate;

/// The namespace that the prefix `xml` always stands for.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// What the names in a query stand for.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Namespace URIs by prefix. `xml` is always bound.
    pub namespaces: BTreeMap<String, String>,
    /// The namespace of element names that have no prefix.
    pub default_namespace: Option<String>,
    /// Whether names without a prefix match in any namespace instead, those of attributes too.
    pub ignores_namespaces: bool,
    /// The types of the variables, by name.
    pub variables: BTreeMap<String, hir::Type>,
    /// Whether a string variable that spells a number is one in an order comparison of XPath 3.1.
    pub strings_may_be_numbers: bool,
}

/// Checks a query.
///
/// It fails at the first unknown axis, function, prefix or variable, wrong number of arguments, or scalar
/// where a node-set is needed.
pub fn check(query: &ast::Expr, scope: &Scope) -> Result<hir::Expr, Diagnostic> {
    check_with(query, scope, &[])
}

/// The same for a query that may call the user's `functions`.
pub(crate) fn check_with(
    query: &ast::Expr,
    scope: &Scope,
    functions: &[UserFunction],
) -> Result<hir::Expr, Diagnostic> {
    Checker { scope, functions }.expr(query)
}

/// Checks the XPath in square brackets at `span` of `text`, which is LGQ or logic. It `is_relation` if
/// two variables follow it.
pub(crate) fn check_bracket(
    text: &str,
    span: Span,
    is_relation: bool,
    (scope, functions): (&Scope, &[UserFunction]),
    max_nesting: usize,
) -> Result<hir::Expr, Diagnostic> {
    let inside = span.start + 1..span.end - 1;
    let written = syntax::parse_part(text, inside, Dialect::XPath1, max_nesting)?;
    let expr = check_with(&written, scope, functions)?;
    let message = match expr.ty() {
        _ if expr.is_positional() => "a variable has no position".into(),
        ty if is_relation && ty != hir::Type::Nodes => {
            format!("a relation is a path, but this is a {ty}")
        }
        _ => return Ok(expr),
    };
    Err(Diagnostic::new(message, expr.span))
}

struct Checker<'a> {
    scope: &'a Scope,
    functions: &'a [UserFunction],
}

impl Scope {
    /// The URI that `prefix`, written at `span`, is bound to.
    fn namespace(&self, prefix: &str, span: Span) -> Result<&str, Diagnostic> {
        if prefix == "xml" {
            return Ok(XML_NAMESPACE);
        }
        self.namespaces
            .get(prefix)
            .map(String::as_str)
            .ok_or_else(|| {
                let error = Diagnostic::new(format!("the prefix `{prefix}` is not bound"), span);
                if prefix == "xmlns" {
                    return error.with_help("declarations are not attributes; use `namespace::*`");
                }
                let error = error.with_help(format!(
                    "bind it with `--ns {prefix}=URI`, or `ns({prefix} = \"URI\")` in the macro; \
                 `*:name` matches a name in any namespace"
                ));
                suggest(error, prefix, self.namespaces.keys())
            })
    }

    fn variable(&self, name: &str, span: Span) -> Result<hir::Type, Diagnostic> {
        if let Some((prefix, _)) = name.split_once(':') {
            self.namespace(prefix, span)?;
        }
        self.variables.get(name).copied().ok_or_else(|| {
            let error = Diagnostic::new(format!("the variable `${name}` is not bound"), span)
                .with_help(format!(
                    "bind it with `--var {name}=VALUE`, or `vars({name} = value)` in the macro"
                ));
            suggest(error, name, self.variables.keys())
        })
    }
}

/// Any two short names are alike, so only a longer one is taken for a misspelling.
fn suggest<'a>(
    error: Diagnostic,
    written: &str,
    bound: impl Iterator<Item = &'a String>,
) -> Diagnostic {
    match written.len() {
        0..3 => error,
        _ => error.or_suggest(written, bound.map(String::as_str)),
    }
}
