//! What a query means, written plainly over a tree. It shares only the parser with the product.
//!
//! [`evaluate`] is the denotational semantics, and [`logic`] the first-order one.

mod axes;
mod document;
pub mod formulas;
mod functions;
pub mod graphs;
pub mod logic;
mod semantics;
mod value;

use std::collections::BTreeMap;

use xpathc_compiler::diagnostic::{Diagnostic, Level};
use xpathc_compiler::syntax;
use xpathc_compiler::typeck::{self, Scope, hir};

pub use document::{Document, Kind, Node, NodeId};
pub use value::Value;

/// The values of variables, by name.
pub type Variables = BTreeMap<String, Value>;

/// Parses and checks a query.
pub fn try_compile(query: &str, scope: &Scope) -> Result<hir::Expr, Diagnostic> {
    typeck::check(&syntax::parse(query, syntax::DEFAULT_MAX_NESTING)?, scope)
}

/// Parses and checks a query that must be valid.
pub fn compile(query: &str, scope: &Scope) -> hir::Expr {
    try_compile(query, scope).unwrap_or_else(|e| panic!("{}", e.render(query, Level::Error)))
}

/// The value of a valid `query` at the document node.
pub fn evaluate(document: &Document, query: &str, scope: &Scope, variables: &Variables) -> Value {
    evaluate_at(document, &compile(query, scope), Document::ROOT, variables)
}

/// The value of `expr` at `node`, with position and size 1.
pub fn evaluate_at(
    document: &Document,
    expr: &hir::Expr,
    node: NodeId,
    variables: &Variables,
) -> Value {
    semantics::Evaluator::new(document, variables).value(expr, semantics::Context::alone(node))
}

/// The value of `field` at each of `records`, where positions count those.
pub fn evaluate_field(
    document: &Document,
    field: &hir::Expr,
    records: &[NodeId],
    variables: &Variables,
) -> Vec<Value> {
    let (evaluator, size) = (
        semantics::Evaluator::new(document, variables),
        records.len(),
    );
    let value = |(&node, position)| {
        evaluator.value(
            field,
            semantics::Context {
                node,
                position,
                size,
            },
        )
    };
    records.iter().zip(1..).map(value).collect()
}

/// The document `xml` without the nodes of `drops`, and what is left in it of the nodes of `query`.
pub fn dropping(xml: &str, query: &str, drops: &[String]) -> (Document, Vec<NodeId>) {
    let (document, scope, variables) = (
        Document::parse(xml),
        crate::random::scope(),
        crate::random::variables(),
    );
    let nodes = |text: &str| {
        evaluate(&document, text, &scope, &variables)
            .nodes()
            .to_vec()
    };
    let (rest, ids) = document.without(&Vec::from_iter(drops.iter().flat_map(|text| nodes(text))));
    (
        rest,
        nodes(query).into_iter().filter_map(|id| ids[id]).collect(),
    )
}
