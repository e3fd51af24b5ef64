//! Axes as walks through the tree, which give a formula when read from either end.

use super::reading::Reading;
use crate::formula::{Direction, Formula, Kind, Kinds};
use crate::rewrite::terms::without_self;
use crate::typeck::hir::{Axis, NodeTest};

/// A piece of a walk through the tree.
pub enum Move {
    /// Stay, if the formula holds.
    Test(Formula),
    /// One or more steps, between which the formula holds.
    Until(Direction, Formula),
    Either(Vec<Vec<Move>>),
}

impl Reading {
    /// True where `walk` ends if it starts where `start` holds.
    pub fn reached(&mut self, walk: &[Move], start: Formula) -> Formula {
        walk.iter().fold(start, |here, next| match next {
            Move::Test(test) => self.formulas.and([here, *test]),
            Move::Until(way, guard) => self.until(way.opposite(), here, *guard),
            Move::Either(all) => {
                let all: Vec<Formula> = all.iter().map(|walk| self.reached(walk, here)).collect();
                self.formulas.or(all)
            }
        })
    }

    /// True where `walk` starts if it can end where `end` holds.
    pub fn leads_to(&mut self, walk: &[Move], end: Formula) -> Formula {
        walk.iter().rfold(end, |there, last| match last {
            Move::Test(test) => self.formulas.and([there, *test]),
            Move::Until(way, guard) => self.until(*way, there, *guard),
            Move::Either(all) => {
                let all: Vec<Formula> = all.iter().map(|walk| self.leads_to(walk, there)).collect();
                self.formulas.or(all)
            }
        })
    }

    fn until(&mut self, way: Direction, target: Formula, guard: Formula) -> Formula {
        let kinds = self.formulas.kind(if way == Direction::Up {
            Kinds::ALL
        } else {
            Kinds::CONTENT
        });
        let target = self.formulas.and([kinds, target]);
        self.formulas.until(way, target, guard)
    }

    /// The walk of an axis that stays in the tree.
    pub fn axis(&mut self, axis: Axis, test: &NodeTest) -> Option<Vec<Move>> {
        use Direction::{Down, Left, Right, Up};
        let (once, any) = (
            |way| Move::Until(way, Formula::FALSE),
            |way| Move::Until(way, Formula::TRUE),
        );
        let or_self = |way| Move::Either(vec![Vec::new(), vec![any(way)]]);
        let counted = match test {
            NodeTest::Name(_) => Kinds::of(Kind::Element),
            _ => Kinds::ALL,
        };
        let skipped = self.formulas.kind(counted.complement());
        Some(match axis {
            Axis::Attribute | Axis::Namespace => return None,
            Axis::Itself => Vec::new(),
            Axis::Child => vec![once(Down)],
            Axis::Parent => vec![once(Up)],
            Axis::Descendant => vec![any(Down)],
            Axis::Ancestor => vec![any(Up)],
            Axis::FollowingSibling => vec![any(Right)],
            Axis::PrecedingSibling => vec![any(Left)],
            Axis::Following => vec![or_self(Up), any(Right), or_self(Down)],
            Axis::Preceding => vec![or_self(Up), any(Left), or_self(Down)],
            Axis::FirstFollowingSibling => vec![Move::Until(Right, skipped)],
            Axis::FirstPrecedingSibling => vec![Move::Until(Left, skipped)],
            Axis::FirstChild => {
                let counted = self.formulas.kind(counted);
                let earlier = self.until(Left, counted, Formula::TRUE);
                vec![once(Down), Move::Test(self.formulas.not(earlier))]
            }
            _ => vec![Move::Either(vec![
                Vec::new(),
                self.axis(without_self(axis)?, test)?,
            ])],
        })
    }
}
