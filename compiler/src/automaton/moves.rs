//! The transducer's equations: the value of each formula at a node that closes.
//!
//! For `X = Until(φ, ψ)`, `unfold(X) = φ or (ψ and X)` at a node is the value of `X` one step back
//! from it. Two things may be unknown among the children of an open node: each `Up` at those
//! children, and each `Right` at the last of them that closed. A frame holds a [`Condition`] over
//! those unknowns for each `Down` and each `Left`. When a child closes, conditions move:
//!
//! ```text
//! step(c) = c with each Right replaced by unfold(Right)             one sibling on
//! lift(c) = c with each Right false and each Up by unfold(Up)       out of the child
//!
//! Down at the child = lift(child[Down])      parent[Down] = step(parent[Down]) or unfold(Down)
//! Left at the child = step(parent[Left])     parent[Left] = unfold(Left)
//! ```
//!
//! An `Up` that start tags decide is no unknown, but a bit of the parent's frame.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::circuit::{Circuit, Input, Place, Wire};
use super::condition::{Clause, Condition, add_new_clauses};
use super::layout::{Class, Layout, Subject, Taken};
use super::naming::Names;
use super::{GATES_PER_FORMULA, TooLarge};
use crate::formula::Forest;
use crate::formula::timing::Timing;
use crate::formula::{Atom, Direction, Formula, Kind, Kinds, Shape};

/// The stored condition of a `Down` or `Left`.
#[derive(Debug, Default)]
pub(super) struct Stored {
    /// The bit of each clause.
    pub(super) bits: BTreeMap<Clause, usize>,
    /// What the parent's stored condition becomes when a child closes.
    pub(super) next: Condition,
}

pub(super) struct Moves<'a> {
    pub(super) forest: &'a mut Forest,
    pub(super) circuit: Circuit,
    pub(super) layout: Layout,
    /// All formulas that the machine evaluates, operands first.
    pub(super) order: Vec<Formula>,
    pub(super) stored: BTreeMap<Formula, Stored>,
    /// The bit of each `Up` that start tags decide, and of each test on the start tag.
    pub(super) bits: BTreeMap<Formula, usize>,
    /// The bit of each `Down` that says that no further child can add to its condition.
    pub(super) finished: BTreeMap<Formula, usize>,
    /// The bits that speak of the open child only, and are cleared when it closes.
    pub(super) about_next_sibling: Vec<usize>,
    values: HashMap<(Formula, bool), Condition>,
    /// The name that generated code has for a formula's bits, such as `HAS_CHILD_PAYMENT`. Each is unique.
    constants: HashMap<Formula, String>,
    constants_taken: Taken,
    max_gates: usize,
}

impl<'a> Moves<'a> {
    pub(super) fn new(
        forest: &'a mut Forest,
        roots: &[Formula],
        gates: usize,
    ) -> Result<Self, TooLarge> {
        let order = forest.formulas.subformulas(roots.iter().copied());
        let max_gates = gates + GATES_PER_FORMULA * order.len();
        let mut moves = Self {
            forest,
            circuit: Circuit::default(),
            layout: Layout::default(),
            order: order.clone(),
            stored: BTreeMap::new(),
            bits: BTreeMap::new(),
            finished: BTreeMap::new(),
            about_next_sibling: Vec::new(),
            values: HashMap::new(),
            constants: HashMap::new(),
            constants_taken: Taken::default(),
            max_gates,
        };
        for formula in order {
            let value = match moves.forest.formulas.shape(formula).clone() {
                Shape::Atom(atom) => Condition::known(moves.atom(formula, atom)),
                Shape::Until(direction, target, guard) => {
                    moves.until(formula, direction, target, guard)?
                }
                _ => continue,
            };
            moves.values.insert((formula, true), value);
        }
        Ok(moves)
    }

    pub(super) fn names(&self) -> Names<'_> {
        Names(self.forest)
    }

    pub(super) fn is_open(&mut self, formula: Formula) -> bool {
        self.forest.timing(formula) == Timing::Open
    }

    /// The condition under which `formula` holds, or fails, at a node that closes.
    pub(super) fn value(&mut self, formula: Formula, holds: bool) -> Result<Condition, TooLarge> {
        if let Some(known) = self.values.get(&(formula, holds)) {
            return Ok(known.clone());
        }
        let value = match self.forest.formulas.shape(formula).clone() {
            Shape::Not(operand) => self.value(operand, !holds)?,
            ref shape @ (Shape::And(ref operands) | Shape::Or(ref operands)) => {
                let values = operands
                    .iter()
                    .map(|&operand| self.value(operand, holds))
                    .collect::<Result<_, _>>()?;
                self.join(matches!(shape, Shape::And(_)) == holds, values)?
            }
            _ => self.values[&(formula, true)].not(&mut self.circuit)?,
        };
        self.values.insert((formula, holds), value.clone());
        Ok(value)
    }

    /// The value of a formula that has no unknowns left when its node closes.
    pub(super) fn wire(&mut self, formula: Formula) -> Result<Wire, TooLarge> {
        Ok(self
            .value(formula, true)?
            .without_unknowns(&mut self.circuit))
    }

    pub(super) fn join(
        &mut self,
        all: bool,
        conditions: Vec<Condition>,
    ) -> Result<Condition, TooLarge> {
        self.check_size()?;
        if !all {
            return Ok(Condition::any(&mut self.circuit, conditions));
        }
        conditions
            .iter()
            .try_fold(Condition::known(Wire::TRUE), |product, one| {
                self.check_size()?;
                product.and(&mut self.circuit, one)
            })
    }

    pub(super) fn check_size(&self) -> Result<(), TooLarge> {
        if self.circuit.size() > self.max_gates {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    pub(super) fn parts(&self, until: Formula) -> (Direction, Formula, Formula) {
        let Shape::Until(direction, target, guard) = *self.forest.formulas.shape(until) else {
            unreachable!("only until formulas are unknown or stored")
        };
        (direction, target, guard)
    }

    pub(super) fn unfold(&mut self, until: Formula, holds: bool) -> Result<Condition, TooLarge> {
        let (_, target, guard) = self.parts(until);
        let further = vec![self.value(guard, holds)?, self.value(until, holds)?];
        let either = vec![self.value(target, holds)?, self.join(holds, further)?];
        self.join(!holds, either)
    }

    /// `step(clause)`, where `present` is on.
    pub(super) fn step(&mut self, clause: &Clause, present: Wire) -> Result<Condition, TooLarge> {
        self.substitute(clause, present, Direction::Right, |literal| {
            Condition::of(vec![literal], Wire::TRUE)
        })
    }

    /// `lift(clause)`, where `present` is on.
    pub(super) fn lift(&mut self, clause: &Clause, present: Wire) -> Result<Condition, TooLarge> {
        self.substitute(clause, present, Direction::Up, |(_, holds)| {
            Condition::known(if holds { Wire::FALSE } else { Wire::TRUE })
        })
    }

    fn substitute(
        &mut self,
        clause: &Clause,
        present: Wire,
        unfolded: Direction,
        other: fn((Formula, bool)) -> Condition,
    ) -> Result<Condition, TooLarge> {
        let mut factors = vec![Condition::known(present)];
        for &(unknown, holds) in clause {
            factors.push(if self.parts(unknown).0 == unfolded {
                self.unfold(unknown, holds)?
            } else {
                other((unknown, holds))
            });
        }
        self.join(true, factors)
    }

    fn until(
        &mut self,
        until: Formula,
        direction: Direction,
        target: Formula,
        guard: Formula,
    ) -> Result<Condition, TooLarge> {
        match direction {
            Direction::Up if self.is_open(until) => {
                let bit = self.add_bit(until, "", self.names().meaning(until));
                self.bits.insert(until, bit);
                Ok(Condition::known(self.circuit.bit(Place::Parent, bit)))
            }
            Direction::Up => Ok(Condition::of(vec![(until, true)], Wire::TRUE)),
            Direction::Right => {
                let has_siblings = self
                    .circuit
                    .input(Input::Kind(Kinds::of(Kind::Document).complement()));
                Ok(Condition::of(vec![(until, true)], has_siblings))
            }
            Direction::Down | Direction::Left => self.store(until, direction, target, guard),
        }
    }

    /// Finds the clauses that a `Down` or `Left` can come to hold, and returns its value.
    fn store(
        &mut self,
        until: Formula,
        direction: Direction,
        target: Formula,
        guard: Formula,
    ) -> Result<Condition, TooLarge> {
        let guard = self.value(guard, true)?;
        let mut next = vec![self.value(target, true)?];
        let mut value = Vec::new();
        let mut bits = BTreeMap::new();
        let mut work = BTreeSet::new();
        add_new_clauses(&mut work, &next, &bits);
        while let Some(clause) = work.pop_first() {
            let suffix = self.condition_name(&clause);
            let bit = self.add_bit(until, &suffix, self.names().meaning_if(until, &clause));
            let in_parent = self.circuit.bit(Place::Parent, bit);
            let mut here = self.step(&clause, in_parent)?;
            let found = next.len();
            if direction == Direction::Down {
                let in_frame = self.circuit.bit(Place::Frame, bit);
                next.push(std::mem::replace(&mut here, self.lift(&clause, in_frame)?));
            }
            next.push(guard.and(&mut self.circuit, &here)?);
            value.push(here);
            bits.insert(clause, bit);
            add_new_clauses(&mut work, &next[found..], &bits);
        }
        let next = self.join(false, next)?;
        self.stored.insert(until, Stored { bits, next });
        self.join(false, value)
    }

    pub(super) fn add_bit(&mut self, about: Formula, suffix: &str, meaning: String) -> usize {
        let name = self.constant(about) + suffix;
        self.layout.add_bit(&name, meaning)
    }

    /// The shortest name that tells `formula` from those named before it.
    pub(super) fn constant(&mut self, formula: Formula) -> String {
        let (names, taken) = (Names(self.forest), &mut self.constants_taken);
        let name = self.constants.entry(formula).or_insert_with(|| {
            let free = names.constants(formula).find(|name| !taken.has(name));
            taken.claim(
                &free
                    .or_else(|| names.constants(formula).next())
                    .unwrap_or_default(),
            )
        });
        name.clone()
    }

    /// The suffix for the bit of `clause`, such as `_IF_BEFORE_END_UNLESS_WITHIN_NOTE`.
    pub(super) fn condition_name(&mut self, clause: &Clause) -> String {
        let literal = |&(unknown, holds): &_| {
            format!(
                "_{}_{}",
                if holds { "IF" } else { "UNLESS" },
                self.constant(unknown)
            )
        };
        clause.iter().take(3).map(literal).collect()
    }

    fn atom(&mut self, formula: Formula, atom: Atom) -> Wire {
        let (subject, class) = match atom {
            Atom::Kind(kinds) => return self.circuit.input(Input::Kind(kinds)),
            Atom::Test(test)
                if !self.is_open(formula) || self.forest.tests[test].term.is_constant() =>
            {
                return self.circuit.input(Input::Test(test));
            }
            Atom::Test(_) => {
                let bit = self.add_bit(
                    formula,
                    "",
                    format!("the node passes {}", self.names().brief(formula)),
                );
                self.bits.insert(formula, bit);
                return self.circuit.bit(Place::Frame, bit);
            }
            Atom::Name(kind, namespace, local) => {
                (Subject::Name, Some(Class::Name(kind, namespace, local)))
            }
            Atom::Local(local) => (Subject::Local, Some(Class::Text(local))),
            Atom::Namespace(namespace) => (Subject::Namespace, Some(Class::Text(namespace))),
            Atom::Attribute {
                namespace,
                local,
                value,
            } => (Subject::Attribute(namespace, local), value.map(Class::Text)),
        };
        let selector = self.layout.selector(subject);
        let number = class.map(|class| self.layout.class(selector, class));
        // `[@a]` has no value to compare, so it holds in every class but the one for an absent attribute.
        let is = self.circuit.input(Input::Is(selector, number.unwrap_or(0)));
        self.circuit.signed(is, number.is_some())
    }
}
