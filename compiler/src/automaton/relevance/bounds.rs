//! Formulas that start tags decide, and that are true wherever a given formula may be.

use std::collections::HashMap;

use crate::formula::Forest;
use crate::formula::timing::Timing;
use crate::formula::{Atom, Direction, Formula, Kind, Kinds, Shape};

/// A bound with more alternatives than this costs more to test than skipping would save.
const MAX_ALTERNATIVES: usize = 48;

const UNKNOWN: [Formula; 2] = [Formula::TRUE, Formula::FALSE];

/// The bounds that have been worked out. Each table maps a formula to two formulas about a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Table {
    /// Where the formula may hold, and where it must, by what is known at the start tag.
    Tag,
    /// The same, before more of the tag than the name has been read.
    Name,
    /// Where the formula may hold at a child, and where it may hold further down.
    Below,
}

pub(super) struct Bounds<'a> {
    pub(super) forest: &'a mut Forest,
    known: HashMap<(Table, Formula), [Formula; 2]>,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(forest: &'a mut Forest) -> Self {
        Self {
            forest,
            known: HashMap::new(),
        }
    }

    /// `formula` may hold, by the node's name and its ancestors' frames.
    pub(super) fn by_name(&mut self, formula: Formula) -> Formula {
        self.get(Table::Name, formula)[0]
    }

    /// `formula` may hold at a child of one of these kinds.
    pub(super) fn child(&mut self, formula: Formula, kinds: Kinds) -> Formula {
        match self.forest.formulas.shape(formula).clone() {
            _ if self.forest.formulas.kinds(formula).and(kinds) == Kinds::NONE => Formula::FALSE,
            Shape::Or(all) => {
                let all: Vec<Formula> = all.into_iter().map(|one| self.child(one, kinds)).collect();
                self.forest.formulas.or(all)
            }
            _ => self.get(Table::Below, formula)[0],
        }
    }

    /// `formula` may hold two or more levels down.
    pub(super) fn deeper(&mut self, formula: Formula) -> Formula {
        self.get(Table::Below, formula)[1]
    }

    /// `formula` may hold at a descendant.
    pub(super) fn below(&mut self, formula: Formula) -> Formula {
        let both = self.get(Table::Below, formula);
        self.any(both)
    }

    fn any(&mut self, all: impl IntoIterator<Item = Formula>) -> Formula {
        let any = self.forest.formulas.or(all);
        if matches!(self.forest.formulas.shape(any), Shape::Or(all) if all.len() > MAX_ALTERNATIVES)
        {
            Formula::TRUE
        } else {
            any
        }
    }

    fn get(&mut self, table: Table, formula: Formula) -> [Formula; 2] {
        let mut work = vec![formula];
        while let Some(&next) = work.last() {
            let before = work.len();
            if !self.known.contains_key(&(table, next)) {
                work.extend(
                    self.forest
                        .formulas
                        .operands(next)
                        .into_iter()
                        .filter(|&operand| !self.known.contains_key(&(table, operand))),
                );
                if work.len() > before {
                    continue;
                }
                let both = if table == Table::Below {
                    self.work_out_below(next)
                } else {
                    self.work_out_here(table, next)
                };
                self.known.insert((table, next), both);
            }
            work.pop();
        }
        self.known[&(table, formula)]
    }

    fn work_out_here(&mut self, table: Table, formula: Formula) -> [Formula; 2] {
        if table == Table::Tag && self.forest.timing(formula) == Timing::Open {
            return [formula; 2];
        }
        let of = |operand: Formula| self.known[&(table, operand)];
        match self.forest.formulas.shape(formula).clone() {
            Shape::Atom(Atom::Test(test)) if !self.forest.tests[test].term.is_constant() => UNKNOWN,
            Shape::Atom(Atom::Attribute { .. }) => self.by_kind(formula),
            Shape::Atom(_) => [formula; 2],
            Shape::Until(Direction::Up, ..) if table == Table::Name => {
                self.get(Table::Tag, formula)
            }
            Shape::Not(operand) => {
                let [may, must] = of(operand);
                [must, may].map(|bound| self.forest.formulas.not(bound))
            }
            Shape::And(_) | Shape::Or(_) | Shape::Until(Direction::Up, ..) => {
                let known = &self.known;
                [0, 1].map(|side| {
                    self.forest
                        .formulas
                        .rebuild(formula, |operand| known[&(table, operand)][side])
                })
            }
            Shape::Until(..) => self.by_kind(formula),
        }
    }

    fn by_kind(&mut self, formula: Formula) -> [Formula; 2] {
        let formulas = &mut self.forest.formulas;
        [formulas.kind(formulas.kinds(formula)), Formula::FALSE]
    }

    fn work_out_below(&mut self, formula: Formula) -> [Formula; 2] {
        if self
            .forest
            .formulas
            .kinds(formula)
            .or(Kinds::of(Kind::Document))
            == Kinds::of(Kind::Document)
        {
            return [Formula::FALSE; 2];
        }
        let known = &self.known;
        let of = |operand: Formula| known[&(Table::Below, operand)];
        match self.forest.formulas.shape(formula).clone() {
            Shape::Atom(_) | Shape::Not(_) => [Formula::TRUE; 2],
            Shape::And(_) | Shape::Or(_) => [0, 1].map(|side| {
                self.forest
                    .formulas
                    .rebuild(formula, |operand| of(operand)[side])
            }),
            Shape::Until(Direction::Down, target, _) => [of(target)[1]; 2],
            Shape::Until(Direction::Left | Direction::Right, target, _) => of(target),
            Shape::Until(Direction::Up, target, guard) => {
                let target_below = self.below(target);
                let [here, passable, above] =
                    [target, guard, formula].map(|part| self.get(Table::Tag, part)[0]);
                let through = self.forest.formulas.and([passable, above]);
                let child = self.forest.formulas.or([here, through]);
                let carried = if guard == Formula::FALSE {
                    Formula::FALSE
                } else {
                    child
                };
                [child, self.any([target_below, carried])]
            }
        }
    }
}
