//! When the truth of a formula at a node becomes known.

use super::Forest;
use super::{Atom, Direction, Formula, Shape};

/// The moments by which a formula is decided, whatever the document. Each implies the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timing {
    /// When the node opens.
    Open,
    /// When the node closes.
    Close,
    /// When its parent closes.
    ParentClose,
    /// Perhaps only at the end of the document.
    Late,
}

impl Forest {
    /// When `formula` is decided.
    pub(crate) fn timing(&mut self, formula: Formula) -> Timing {
        while self.timings.len() <= formula.index() {
            let next = self.formulas.nth(self.timings.len());
            self.timings.push(self.timing_from_operands(next));
        }
        self.timings[formula.index()]
    }

    fn timing_from_operands(&self, formula: Formula) -> Timing {
        let operands = self.formulas.operands(formula);
        let latest = operands
            .iter()
            .map(|operand| self.timings[operand.index()])
            .max()
            .unwrap_or(Timing::Open);
        match (self.formulas.shape(formula), latest) {
            (Shape::Atom(Atom::Test(test)), _) if self.tests[*test].term.is_closing() => {
                Timing::Close
            }
            (Shape::Until(Direction::Up, ..), Timing::Open)
            | (Shape::Until(Direction::Left, ..), Timing::Open | Timing::Close) => Timing::Open,
            (Shape::Until(Direction::Up, ..), _) | (_, Timing::Late) => Timing::Late,
            (Shape::Until(Direction::Down, ..), _) => Timing::Close,
            (Shape::Until(..), _) => Timing::ParentClose,
            _ => latest,
        }
    }
}
