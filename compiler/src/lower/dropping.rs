//! Queries whose nodes are left out of the answers and the fields.
//!
//! Each is a goal, and the runtime cuts its nodes out of the text and the markup that it records. An answer or a
//! field's node that is itself dropped, or lies in a node that is, fails one more test in its own goal.

use super::Translator;
use crate::formula::projection::Need;
use crate::formula::{Direction, Formula, Kind, Role};
use crate::typeck::hir::Expr;

impl Translator {
    /// Adds a query whose nodes are dropped.
    pub(crate) fn drop(&mut self, nodes: &Expr) {
        self.forest
            .projection
            .cover(nodes, &vec![None], Need::default());
        self.waits_for = None;
        let dropped = self.select(nodes);
        self.goal(
            dropped,
            Role::Dropped,
            Some(self.waits_for.unwrap_or(nodes.span)),
        );
        let all = self.dropped.into_iter().chain([dropped]);
        self.dropped = Some(self.forest.formulas.or(all));
        self.query += 1;
    }

    /// Takes what is dropped out of the answers.
    pub(super) fn drop_answers(&mut self) {
        for index in 0..self.forest.goals.len() {
            if self.forest.goals[index].role == Role::Answers {
                self.forest.goals[index].formula =
                    self.unless_dropped(self.forest.goals[index].formula);
            }
        }
    }

    /// `formula`, but false at the nodes that are dropped and within them.
    pub(super) fn unless_dropped(&mut self, formula: Formula) -> Formula {
        let formulas = &mut self.forest.formulas;
        self.dropped.map_or(formula, |dropped| {
            let within = formulas.here_or(Direction::Up, dropped);
            let outside = formulas.not(within);
            formulas.and([formula, outside])
        })
    }

    pub(super) fn drops_attributes(&self) -> bool {
        let kinds = self
            .dropped
            .map(|dropped| self.forest.formulas.kinds(dropped));
        kinds.is_some_and(|kinds| kinds.has(Kind::Attribute))
    }
}
