//! Paths as regular expressions over the four directions, and their two readings as formulas.

use super::{Direction, Formula, Formulas, Kind, Kinds};

/// A sequence of moves.
pub(crate) type Walk = Vec<Move>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Stay, if the formula holds.
    Test(Formula),
    /// One or more steps that way, with the formula true at every node in between.
    Go(Direction, Formula),
    /// Any one of these.
    Either(Vec<Walk>),
    /// To the document node.
    Root,
}

impl Move {
    pub(crate) fn once(direction: Direction) -> Self {
        Self::Go(direction, Formula::FALSE)
    }

    pub(crate) fn far(direction: Direction) -> Self {
        Self::Go(direction, Formula::TRUE)
    }

    /// Any number of steps that way, or none.
    pub(crate) fn or_self(direction: Direction) -> Self {
        Self::maybe(vec![Self::far(direction)])
    }

    pub(crate) fn maybe(walk: Walk) -> Self {
        Self::Either(vec![Vec::new(), walk])
    }
}

/// True where `walk` can start and end at a node where `end` holds.
pub(crate) fn leads_to(formulas: &mut Formulas, walk: &[Move], end: Formula) -> Formula {
    walk.iter().rev().fold(end, |end, step| match step {
        Move::Test(test) => formulas.and([*test, end]),
        Move::Go(direction, guard) => formulas.until(*direction, end, *guard),
        Move::Either(walks) => {
            let all: Vec<Formula> = walks
                .iter()
                .map(|walk| leads_to(formulas, walk, end))
                .collect();
            formulas.or(all)
        }
        Move::Root => {
            let root = root(formulas);
            let at_root = formulas.and([root, end]);
            formulas.here_or(Direction::Up, at_root)
        }
    })
}

/// True where `walk` can end, having started at a node where `start` holds.
pub(crate) fn reached_from(formulas: &mut Formulas, walk: &[Move], start: Formula) -> Formula {
    walk.iter().fold(start, |start, step| match step {
        Move::Test(test) => formulas.and([*test, start]),
        Move::Go(direction, guard) => formulas.until(direction.opposite(), start, *guard),
        Move::Either(walks) => {
            let all: Vec<Formula> = walks
                .iter()
                .map(|walk| reached_from(formulas, walk, start))
                .collect();
            formulas.or(all)
        }
        Move::Root => anywhere(formulas, start),
    })
}

/// True at the document node.
pub(crate) fn root(formulas: &mut Formulas) -> Formula {
    formulas.kind(Kinds::of(Kind::Document))
}

/// True at the document node if `formula` holds at any node.
pub fn anywhere(formulas: &mut Formulas, formula: Formula) -> Formula {
    let operands = [root(formulas), formulas.here_or(Direction::Down, formula)];
    formulas.and(operands)
}
