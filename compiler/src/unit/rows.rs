//! The rows of a router, which has no heap to keep records in.
//!
//! A row is a query of the set, and so is each of its fields: for `//port` with the field `name`, that
//! is `//port/name`. The router gives a field's node to the row that lies so many levels above it.

use super::{Query, Unit, Use};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Axis, Kind, Operator};
use crate::typeck::hir;

/// How far below its row a field's nodes lie. An attribute is at the level of its element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Levels {
    Exactly(usize),
    Any,
}

impl Unit {
    /// Adds a router's row, with the name and the query of each field.
    pub fn push_row<'a>(
        &mut self,
        name: &str,
        text: &str,
        fields: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        let cell = |(field, text)| Query::new(Use::Cell, Some(format!("{name}.{field}")), text);
        self.queries
            .push(Query::new(Use::Row, Some(name.into()), text));
        self.queries.extend(fields.into_iter().map(cell));
    }

    /// Each of a router's rows, followed by its cells.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[Query]> {
        let first = self
            .queries
            .partition_point(|query| query.used_as < Use::Row);
        self.queries[first..].chunk_by(|_, next| next.used_as == Use::Cell)
    }

    /// How far the nodes of a `cell` lie below its row.
    pub(crate) fn levels(&self, cell: &Query) -> Result<Levels, Diagnostic> {
        levels(&self.syntax(cell)?).ok_or_else(|| {
            let message = "a field of a router's row has to be a path down from that row";
            let help = "a capture can hold a node that lies elsewhere";
            Diagnostic::new(message, cell.whole()).with_help(help)
        })
    }

    /// The path to the nodes of `cell`, by way of its row.
    pub(super) fn path_to_cell(&self, cell: &Query) -> Result<ast::Expr, Diagnostic> {
        self.levels(cell)?;
        let is_own = |row: &&[Query]| row.iter().any(|query| std::ptr::eq(query, cell));
        let row = self.rows().find(is_own).map_or(cell, |row| &row[0]);
        let mut row = self.syntax(row)?;
        move_to(&mut row, cell.whole());
        let steps = [row, self.syntax(cell)?]
            .into_iter()
            .flat_map(|part| match part.kind {
                Kind::Path => part.operands,
                Kind::Step(..) | Kind::Root | Kind::Item | Kind::Bracketed | Kind::Filter => {
                    vec![part]
                }
                _ => vec![ast::Expr::new(Kind::Bracketed, vec![part], cell.whole())],
            });
        Ok(ast::Expr::new(Kind::Path, steps.collect(), cell.whole()))
    }
}

/// Makes all of `tree` stand at `span`, since it is now part of another text.
fn move_to(tree: &mut ast::Expr, span: Span) {
    tree.span = span;
    if let Kind::Step(_, _, place) = &mut tree.kind {
        *place = span;
    }
    tree.operands
        .iter_mut()
        .for_each(|part| move_to(part, span));
}

/// `None` unless `path` only goes down.
fn levels(path: &ast::Expr) -> Option<Levels> {
    use Levels::{Any, Exactly};
    let parts = || path.operands.iter().map(levels).collect::<Option<Vec<_>>>();
    match &path.kind {
        Kind::Item => Some(Exactly(0)),
        Kind::Bracketed | Kind::Filter => levels(path.operands.first()?),
        Kind::Step(Axis::Omitted, ..) => Some(Exactly(1)),
        Kind::Step(axis, ..) => match hir::Axis::resolve(axis).ok()? {
            hir::Axis::Itself | hir::Axis::Attribute => Some(Exactly(0)),
            hir::Axis::Child | hir::Axis::FirstChild => Some(Exactly(1)),
            hir::Axis::Descendant | hir::Axis::DescendantOrSelf => Some(Any),
            _ => None,
        },
        Kind::Path => parts()?.into_iter().reduce(|sum, next| match (sum, next) {
            (Exactly(sum), Exactly(next)) => Exactly(sum + next),
            _ => Any,
        }),
        Kind::Operator(Operator::Union) => {
            (parts()?.into_iter()).reduce(|one, other| if one == other { one } else { Any })
        }
        _ => None,
    }
}
