//! The transducer's equations as relations between states.
//!
//! A *state* describes a row of siblings, with one bit for each until formula:
//!
//! | Bit of | Says that |
//! |---|---|
//! | `Down` | the row's parent has it |
//! | `Left` | the next sibling would have it |
//! | `Right` | the last sibling has it: a guess, which the next sibling or the row's end checks |
//! | `Up` | all in the row have it: a guess, which the parent checks |
//!
//! Adding a node to a row involves three states: that of its own children, and the row's before
//! and after. So each bit has three variables, side by side.
//!
//! Where the problem only ever needs a formula to hold, its bit may be false though it holds, and
//! likewise the other way. The sets of states are then monotone, which keeps their diagrams small.

use std::collections::{BTreeMap, BTreeSet};

use xpathc_compiler::formula::{Atom, Direction, Formula, Kinds, Shape};

use super::bdd::{Bdd, Budgeted, Diagrams, Variable};
use crate::problem::{Fact, Problem};

/// Whether a formula is ever needed to hold, and ever needed to fail.
#[derive(Clone, Copy, Default)]
struct Needs {
    holding: bool,
    failing: bool,
}

/// The variables of one until formula.
#[derive(Clone, Copy)]
pub struct Bit {
    pub direction: Direction,
    pub inside: Variable,
    /// An `Up` is the same all along a row, so for it this variable is the same as `after`.
    pub before: Variable,
    pub after: Variable,
}

/// A number, in binary.
#[derive(Clone, Copy)]
pub struct Field {
    first: Variable,
    width: u32,
}

impl Field {
    fn new(next: &mut Variable, values: usize) -> Self {
        let field = Self {
            first: *next,
            width: values.next_power_of_two().ilog2(),
        };
        *next += field.width;
        field
    }

    fn digits(self) -> impl Iterator<Item = (Variable, usize)> {
        (0..self.width).map(move |digit| (self.first + digit, 1 << (self.width - 1 - digit)))
    }

    /// True where the number is the index of one of `items` that passes.
    fn among<T>(
        self,
        bdd: &mut Diagrams,
        items: &[T],
        passes: impl Fn(&T) -> bool,
    ) -> Budgeted<Bdd> {
        let mut passing = (0..items.len()).filter(|&index| passes(&items[index]));
        passing.try_fold(Bdd::FALSE, |any, index| {
            let one = bdd.cube(
                self.digits()
                    .map(|(variable, weight)| (variable, index & weight != 0)),
            );
            bdd.or(any, one)
        })
    }

    pub fn read(self, assignment: &BTreeSet<Variable>) -> usize {
        self.digits()
            .filter(|(variable, _)| assignment.contains(variable))
            .map(|(_, weight)| weight)
            .sum()
    }
}

pub struct Encoding {
    pub variables: Variable,
    pub label: Field,
    pub value: Field,
    pub bits: Vec<Bit>,
    /// For each bit, how the node moves it.
    pub moves: Vec<Bdd>,
    /// The state `after` no node at all.
    pub empty: Bdd,
    /// The state `inside` has no guess open about a further sibling.
    pub complete: Bdd,
    /// The node may stand in a row.
    pub child: Bdd,
    /// The node may have children.
    pub parent: Bdd,
    /// The node is the document that is looked for.
    pub goal: Bdd,
}

impl Encoding {
    pub fn new(problem: &Problem, bdd: &mut Diagrams) -> Budgeted<Self> {
        let mut variables = 0;
        let label = Field::new(&mut variables, problem.labels.len());
        let value = Field::new(&mut variables, problem.values.len());
        let first = first_variables(problem, &mut variables);
        let (mut truths, mut bits) = (BTreeMap::new(), BTreeMap::new());
        let (mut empty, mut complete, mut goal) = (Bdd::TRUE, Bdd::TRUE, Bdd::TRUE);
        for (formula, needs) in needs(problem) {
            let truth = match problem.formulas.shape(formula) {
                Shape::Atom(Atom::Test(fact)) => match &problem.facts[*fact] {
                    Fact::Value(test) => {
                        value.among(bdd, &problem.values, |text| test.passes(text))?
                    }
                    Fact::Free(_) => bdd.literal(first[&formula], true),
                },
                Shape::Atom(atom) => label.among(bdd, &problem.labels, |label| label.has(atom))?,
                Shape::Not(operand) => bdd.not(truths[operand])?,
                Shape::And(all) => all
                    .iter()
                    .try_fold(Bdd::TRUE, |f, one| bdd.and(f, truths[one]))?,
                Shape::Or(all) => all
                    .iter()
                    .try_fold(Bdd::FALSE, |f, one| bdd.or(f, truths[one]))?,
                &Shape::Until(direction, target, guard) => {
                    let bit = Bit::new(direction, first[&formula]);
                    let here = bdd.literal(bit.of_node(), true);
                    let onward = bdd.and(truths[&guard], here)?;
                    let unfolded = bdd.or(truths[&target], onward)?;
                    let moves = bit.moves(bdd, unfolded, needs)?;
                    bits.insert(bit.after, (bit, moves));
                    let mut unset = |all: &mut Bdd, variable| {
                        let is_unset = needs.agree(bdd, variable, Bdd::FALSE)?;
                        bdd.and(*all, is_unset).map(|both| *all = both)
                    };
                    match direction {
                        Direction::Down | Direction::Left => unset(&mut empty, bit.after)?,
                        Direction::Right => unset(&mut complete, bit.inside)?,
                        Direction::Up => {}
                    }
                    // The document node has no parent and no siblings.
                    if direction != Direction::Down {
                        unset(&mut goal, bit.of_node())?;
                    }
                    here
                }
            };
            truths.insert(formula, truth);
        }
        let (bits, moves): (Vec<Bit>, Vec<Bdd>) = bits.into_values().unzip();
        for (_, &checked) in bits
            .iter()
            .zip(&moves)
            .rev()
            .filter(|(bit, _)| bit.direction == Direction::Up)
        {
            goal = bdd.and(goal, checked)?;
        }
        let has_value = value.among(bdd, &problem.values, |_| true)?;
        let lawful = bdd.and(has_value, truths[&problem.law])?;
        let mut of_kinds =
            |kinds: Kinds| label.among(bdd, &problem.labels, |label| kinds.has(label.kind));
        let (child, parent) = (
            of_kinds(Kinds::CONTENT.or(Kinds::ATTRIBUTE_LIKE))?,
            of_kinds(Kinds::PARENTS)?,
        );
        let wanted = bdd.and(lawful, truths[&problem.goal])?;
        let (child, goal) = (bdd.and(child, lawful)?, bdd.and(goal, wanted)?);
        Ok(Self {
            variables,
            label,
            value,
            bits,
            moves,
            empty,
            complete,
            child,
            parent,
            goal,
        })
    }
}

impl Bit {
    fn new(direction: Direction, first: Variable) -> Self {
        let before = first + if direction == Direction::Up { 2 } else { 1 };
        Self {
            direction,
            inside: first,
            before,
            after: first + 2,
        }
    }

    /// The variable that says whether the formula holds at the node that is added.
    fn of_node(self) -> Variable {
        match self.direction {
            Direction::Down => self.inside,
            Direction::Left => self.before,
            Direction::Right | Direction::Up => self.after,
        }
    }

    /// `unfolded` says whether the node gives the formula to the neighbours that look its way.
    fn moves(self, bdd: &mut Diagrams, unfolded: Bdd, needs: Needs) -> Budgeted<Bdd> {
        match self.direction {
            Direction::Down => {
                let earlier = bdd.literal(self.before, true);
                let any = bdd.or(earlier, unfolded)?;
                needs.agree(bdd, self.after, any)
            }
            Direction::Left => needs.agree(bdd, self.after, unfolded),
            Direction::Right => needs.agree(bdd, self.before, unfolded),
            Direction::Up => needs.agree(bdd, self.inside, unfolded),
        }
    }
}

impl Needs {
    /// Constrains `variable` by `truth`, but only in the directions in which the formula is needed.
    fn agree(self, bdd: &mut Diagrams, variable: Variable, truth: Bdd) -> Budgeted<Bdd> {
        let if_set = if self.holding { truth } else { Bdd::TRUE };
        let if_unset = if self.failing {
            bdd.not(truth)?
        } else {
            Bdd::TRUE
        };
        let is_set = bdd.literal(variable, true);
        bdd.choose(is_set, if_set, if_unset)
    }
}

fn needs(problem: &Problem) -> BTreeMap<Formula, Needs> {
    let (formulas, roots) = (&problem.formulas, [problem.goal, problem.law]);
    let mut all = BTreeMap::from(roots.map(|root| {
        (
            root,
            Needs {
                holding: true,
                failing: false,
            },
        )
    }));
    for formula in formulas.subformulas(roots).into_iter().rev() {
        let Needs { holding, failing } = all[&formula];
        let is_negation = matches!(formulas.shape(formula), Shape::Not(_));
        for operand in formulas.operands(formula) {
            let needs = all.entry(operand).or_default();
            needs.holding |= if is_negation { failing } else { holding };
            needs.failing |= if is_negation { holding } else { failing };
        }
    }
    all
}

/// Gives variables to the until formulas and free atoms, so that related ones are close.
fn first_variables(problem: &Problem, next: &mut Variable) -> BTreeMap<Formula, Variable> {
    let (mut first, mut work) = (BTreeMap::new(), vec![problem.law, problem.goal]);
    while let Some(formula) = work.pop() {
        if first.contains_key(&formula) {
            continue;
        }
        first.insert(formula, *next);
        *next += match problem.formulas.shape(formula) {
            Shape::Until(..) => 3,
            Shape::Atom(Atom::Test(fact)) if matches!(problem.facts[*fact], Fact::Free(_)) => 1,
            _ => 0,
        };
        work.extend(problem.formulas.operands(formula));
    }
    first
}
