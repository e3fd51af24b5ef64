//! What XPath 1.0 has no function for: the user's own functions, and the parts of a query in
//! XPath 3.1 that `narrow` could not say in 1.0.

use std::fmt;

use super::hir::{Expr, Type};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast;
#[cfg(feature = "xpath3")]
use {
    super::xpath3::program::{Feed, Lookup, Program, Reading, Scan},
    std::sync::Arc,
};

/// A function of the user's that queries can call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct UserFunction {
    /// Its name in a query, with any prefix.
    pub name: String,
    /// `&str`, `f64` or `bool` for each argument.
    pub parameters: Vec<Type>,
    /// `String`, `f64` or `bool`.
    pub result: Type,
}

impl UserFunction {
    /// The number of the one among `all` that a call means. Of several with its name, the number of
    /// arguments chooses.
    pub(crate) fn find(
        all: &[Self],
        name: &ast::Name,
        given: usize,
    ) -> Result<Option<usize>, Diagnostic> {
        let mut named = (0..all.len()).filter(|&number| all[number].name == name.text);
        match (
            named
                .clone()
                .find(|&number| all[number].parameters.len() == given),
            named.next(),
        ) {
            (None, Some(other)) => {
                let wanted = all[other].parameters.len();
                let plural = if wanted == 1 { "" } else { "s" };
                let message = format!(
                    "`{}` takes {wanted} argument{plural}, but is given {given}",
                    name.text
                );
                Err(Diagnostic::new(message, name.span))
            }
            (found, _) => Ok(found),
        }
    }
}

/// What is computed from some operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Computation {
    /// The user's function with this number.
    User(usize, UserFunction),
    /// A matcher's verdict on a string.
    #[cfg(feature = "xpath3")]
    Scan(Scan),
    /// Whether such a verdict says that the string does not cast.
    #[cfg(feature = "xpath3")]
    IsInvalid,
    /// A program on its inputs.
    #[cfg(feature = "xpath3")]
    Program(Arc<Program>, Reading),
    /// The items of each node of a set.
    #[cfg(feature = "xpath3")]
    Feed(Feed),
    /// A table of the nodes of a set, as the input of a program.
    #[cfg(feature = "xpath3")]
    Table(Lookup),
}

impl Computation {
    /// The type of its value. A sequence passes for a string.
    pub fn ty(&self) -> Type {
        match self {
            Self::User(_, function) => function.result,
            #[cfg(feature = "xpath3")]
            other => other.xpath3_type(),
        }
    }

    /// What it reads beyond its operands, from their context node. If there is any such thing, it
    /// needs the tree.
    pub(crate) fn footprint(&self) -> &[Expr] {
        match self {
            #[cfg(feature = "xpath3")]
            Self::Program(program, _) => &program.footprint,
            _ => &[],
        }
    }

    /// Whether it needs a heap.
    pub(crate) fn allocates(&self) -> bool {
        match self {
            Self::User(_, function) => function.result == Type::String,
            #[cfg(feature = "xpath3")]
            other => !matches!(other, Self::Scan(_) | Self::IsInvalid),
        }
    }

    /// Writes it as a call.
    pub(super) fn print(&self, f: &mut fmt::Formatter<'_>, operands: &[Expr]) -> fmt::Result {
        match self {
            Self::User(_, function) => {
                super::print::call(f, &function.name, &Vec::from_iter(operands))
            }
            #[cfg(feature = "xpath3")]
            other => other.print_xpath3(f, operands),
        }
    }
}

/// A dynamic error that a filter can raise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Check {
    /// The nodes at which the query evaluates the filter.
    pub nodes: Expr,
    /// True at those where it fails.
    pub fails: Expr,
    /// The code, the message and the place in the query. A program that fails gives its own.
    pub error: [String; 3],
}
