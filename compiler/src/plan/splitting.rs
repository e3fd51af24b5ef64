//! Whether one document can be shared among threads.
//!
//! The runtime verifies each cut, so this decides no answer. It saves a search that cannot succeed,
//! and tells the user why.

use super::Plan;
use crate::formula::slot::{Along, SlotTerm, Take};
use crate::formula::term::Term;
use crate::formula::{Atom, Direction, Formula, Role, Shape};

/// Where a document can be cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitting {
    /// Between any two records, where nothing is undecided and no answer is open but a long one.
    BetweenRecords,
    /// The query carries this from one sibling to the next, so only between their parents.
    BetweenParents(&'static str),
    /// Nowhere, for this reason.
    Never(&'static str),
}

fn numbers_rows(term: &Term) -> bool {
    match term {
        Term::Slot(slot) => match &**slot {
            SlotTerm::CompareValue(.., term) => term.any(numbers_rows),
            other => matches!(other, SlotTerm::Position | SlotTerm::Last),
        },
        _ => false,
    }
}

impl Plan {
    /// Whether several threads can share any document.
    pub fn may_split(&self) -> bool {
        !matches!(self.splitting(), Splitting::Never(_))
    }

    /// Where a document can be cut for this machine.
    pub fn splitting(&self) -> Splitting {
        let (forest, rows) = (&self.forest, &self.forest.rows);
        let slots = || rows.scopes.iter().flatten();
        let mut goals = forest.goals_with_roles().iter();
        if !rows.lookups.is_empty() {
            Splitting::Never("it builds a table over the whole document")
        } else if self.holds_document() {
            Splitting::Never("it holds the document")
        } else if forest
            .numbered_goals()
            .any(|(goal, _)| forest.is_feed(goal))
        {
            Splitting::Never("it computes a sequence over the whole document")
        } else if rows.scopes.is_empty() && goals.any(|goal| matches!(goal.role, Role::Sum(_))) {
            Splitting::Never("a sum is rounded in document order")
        } else if slots()
            .any(|slot| matches!(&slot.take, Take::Computed(term) if term.any(numbers_rows)))
        {
            Splitting::Never("a field numbers the rows")
        } else if slots().any(|slot| matches!(slot.along, Along::Previous(_) | Along::Next(_))) {
            Splitting::BetweenParents("a row reads its neighbours")
        } else if self.counts_siblings() {
            Splitting::BetweenParents("it counts or compares siblings")
        } else {
            Splitting::BetweenRecords
        }
    }

    /// Whether a test at an answer, or at one of its ancestors, depends on that node's siblings.
    fn counts_siblings(&self) -> bool {
        let forest = &self.forest;
        // With rows, the other goals lie within a record.
        let goals = if forest.rows.scopes.is_empty() {
            usize::MAX
        } else {
            1
        };
        let goals = forest.goals_with_roles().iter().take(goals);
        let mut left: Vec<Formula> = goals.map(|goal| goal.formula).collect();
        let mut is_seen = vec![false; forest.formulas.size()];

        while let Some(formula) = left.pop() {
            match *forest.formulas.shape(formula) {
                _ if std::mem::replace(&mut is_seen[formula.index()], true) => {}
                Shape::Until(Direction::Down, ..) => {}
                Shape::Until(Direction::Right, ..) => return true,
                Shape::Atom(Atom::Test(test))
                    if forest.tests[test].term.any(Term::is_of_parent) =>
                {
                    return true;
                }
                _ => left.extend(forest.formulas.operands(formula)),
            }
        }
        false
    }
}
