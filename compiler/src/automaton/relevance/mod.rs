//! Where each part of a query can matter, so that the rest of the document is skipped.
//!
//! Every result here is a formula that start tags decide, and errs towards "it can". A subformula
//! is evaluated wherever its node is visited, but is right only where it is needed.

mod bounds;

use super::program::Signal;
use crate::formula::term::{Closing, Opening, Term};
use crate::formula::{Atom, Direction, Formula, GoalId, Kind, Kinds, Shape};
use crate::formula::{Forest, Hold, Register, Role};
use crate::sorted::SortedMap;
use crate::typeck::hir::{NameTest, NodeTest};
use bounds::Bounds;

const CHILDREN: [(Signal, Kinds); 5] = [
    (Signal::Elements, Kinds::of(Kind::Element)),
    (Signal::Text, Kinds::of(Kind::Text)),
    (
        Signal::Misc,
        Kinds::of(Kind::Comment).or(Kinds::of(Kind::Instruction)),
    ),
    (Signal::Attributes, Kinds::of(Kind::Attribute)),
    (Signal::Namespaces, Kinds::of(Kind::Namespace)),
];

/// For each atom, register and matcher, a formula for the nodes at which the machine needs it.
#[derive(Debug, Default)]
pub(super) struct Relevance {
    /// Atoms that read more than the name.
    pub(super) atoms: SortedMap<Formula, Formula>,
    pub(super) registers: SortedMap<usize, Formula>,
    pub(super) matchers: SortedMap<usize, Formula>,
    /// For each kind of child, the nodes whose children of that kind have to be visited.
    pub(super) wants: Vec<(Signal, Formula)>,
    pub(super) holds: Vec<Hold>,
    /// For each route's goal, the nodes below which it may match.
    pub(super) routes_below: Vec<(GoalId, Formula)>,
    pub(super) tests: Vec<usize>,
}

impl Relevance {
    pub(super) fn of(forest: &mut Forest) -> Self {
        let mut search = Search {
            bounds: Bounds::new(forest),
            relevance: Self::default(),
            needed: SortedMap::default(),
            wants: SortedMap::default(),
        };
        search.run();
        search.relevance
    }

    /// The formulas that the machine has to evaluate in order to tell where each part is needed.
    pub(super) fn formulas(&self, forest: &Forest) -> Vec<Formula> {
        let mut all = Vec::new();
        for &(register, _) in &self.registers.0 {
            match &forest.registers[register] {
                Register::Sample(_) => {}
                Register::Inherit { guard, .. } => all.push(*guard),
                Register::Fold(fold) | Register::Greatest { fold, .. } => all.push(fold.guard),
            }
        }
        all.extend(self.atoms.0.iter().flat_map(|&(atom, at)| [atom, at]));
        let numbered = [&self.registers.0, &self.matchers.0];
        all.extend(self.routes_below.iter().map(|&(_, at)| at));
        all.extend(numbered.into_iter().flatten().map(|&(_, at)| at));
        all.extend(self.wants.iter().map(|&(_, wanted)| wanted));
        all.extend(self.holds.iter().map(|hold| hold.at));
        all
    }
}

struct Search<'a> {
    bounds: Bounds<'a>,
    relevance: Relevance,
    /// The formulas still to be visited, with the nodes at which their users need them.
    needed: SortedMap<Formula, Vec<Formula>>,
    wants: SortedMap<Signal, Vec<Formula>>,
}

impl Search<'_> {
    fn run(&mut self) {
        for (number, goal) in (0..).map(GoalId).zip(self.bounds.forest.goals.clone()) {
            self.need(goal.formula, Formula::TRUE);
            self.want_below(Formula::TRUE, goal.formula, true);
            match &goal.role {
                Role::Sum(term) => {
                    let selected = self.bounds.by_name(goal.formula);
                    self.need_term(term, selected);
                }
                Role::Route => {
                    let below = self.bounds.below(goal.formula);
                    self.relevance.routes_below.push((number, below));
                }
                _ => {}
            }
        }
        for hold in self.bounds.forest.holds.clone() {
            self.need(hold.at, Formula::TRUE);
            self.hold(hold);
        }
        // Users have higher numbers than their operands, so they come first.
        while let Some((formula, users)) = self.needed.0.pop() {
            let at = self.bounds.forest.formulas.or(users);
            self.visit(formula, at);
        }
        let formulas = &mut self.bounds.forest.formulas;
        for (signal, all) in self.wants.0.drain(..) {
            self.relevance.wants.push((signal, formulas.or(all)));
        }
    }

    fn need(&mut self, formula: Formula, at: Formula) {
        self.needed.or(formula, Vec::new()).push(at);
    }

    fn visit(&mut self, formula: Formula, at: Formula) {
        let operands_at = match self.bounds.forest.formulas.shape(formula).clone() {
            Shape::Atom(Atom::Test(number)) => {
                let test = self.bounds.forest.tests[number].clone();
                *self.relevance.atoms.or(formula, at) = at;
                self.relevance.tests.push(number);
                self.relevance.tests.extend(test.settled_by);
                self.need_term(&test.term, at);
                if let Some(reach) = test.reach {
                    self.hold(Hold {
                        at,
                        reach,
                        span: test.source.span,
                        query: test.query,
                    });
                }
                return;
            }
            Shape::Atom(Atom::Attribute { .. }) => {
                *self.relevance.atoms.or(formula, at) = at;
                return;
            }
            Shape::And(_) => {
                let named = self.bounds.by_name(formula);
                self.bounds.forest.formulas.and([at, named])
            }
            Shape::Atom(_) | Shape::Not(_) | Shape::Or(_) => at,
            Shape::Until(Direction::Up, ..) => Formula::TRUE,
            Shape::Until(Direction::Down, target, guard) => self.descend(at, target, guard),
            Shape::Until(_, target, guard) => {
                let parent = self.bounds.child(at, Kinds::ALL);
                self.want_below(parent, target, false);
                // A sibling that breaks the guard matters as much as one that is the target.
                let breaking = self.bounds.forest.formulas.kinds_against(guard);
                for (signal, _) in CHILDREN
                    .into_iter()
                    .filter(|(_, kinds)| kinds.and(breaking) != Kinds::NONE)
                {
                    self.wants.or(signal, Vec::new()).push(parent);
                }
                self.bounds
                    .forest
                    .formulas
                    .until(Direction::Up, parent, Formula::FALSE)
            }
        };
        for operand in self.bounds.forest.formulas.operands(formula) {
            self.need(operand, operands_at);
        }
    }

    /// Looks for `target` below the nodes `at`, and returns the nodes that are looked at.
    fn descend(&mut self, at: Formula, target: Formula, guard: Formula) -> Formula {
        let passable = self.bounds.by_name(guard);
        let formulas = &mut self.bounds.forest.formulas;
        let looked_at = formulas.until(Direction::Up, at, passable);
        let passed = formulas.and([looked_at, passable]);
        let entered = formulas.or([at, passed]);
        self.want_below(entered, target, guard != Formula::FALSE);
        looked_at
    }

    /// At the nodes `at`, asks for the children that may be `target`, or lead to it if `deep`.
    fn want_below(&mut self, at: Formula, target: Formula, deep: bool) {
        for (signal, kinds) in CHILDREN {
            let leads_on = if deep && signal == Signal::Elements {
                self.bounds.deeper(target)
            } else {
                Formula::FALSE
            };
            let child = self.bounds.child(target, kinds);
            let formulas = &mut self.bounds.forest.formulas;
            let useful = formulas.or([child, leads_on]);
            self.wants
                .or(signal, Vec::new())
                .push(formulas.and([at, useful]));
        }
    }

    fn need_term(&mut self, term: &Term, at: Formula) {
        match *term {
            Term::Opening(
                Opening::ParentRegister(register) | Opening::ParentGreatest(register),
            ) => {
                let parent = self.bounds.child(at, Kinds::ALL);
                self.need_register(register, parent);
            }
            Term::Closing(Closing::Register(register) | Closing::First(register, _)) => {
                self.need_register(register, at)
            }
            Term::Closing(Closing::Matcher(matcher, _)) => {
                let known = self.relevance.matchers.or(matcher, Formula::FALSE);
                *known = self.bounds.forest.formulas.or([*known, at]);
            }
            _ => {}
        }
        term.operands()
            .iter()
            .for_each(|operand| self.need_term(operand, at));
    }

    fn need_register(&mut self, register: usize, at: Formula) {
        let known = self.relevance.registers.or(register, Formula::FALSE);
        *known = self.bounds.forest.formulas.or([*known, at]);
        match self.bounds.forest.registers[register].clone() {
            Register::Sample(term) => self.need_term(&term, at),
            Register::Inherit { extra, guard } => {
                self.need(guard, Formula::TRUE);
                self.need_term(&extra, Formula::TRUE);
            }
            Register::Greatest { inherits: true, .. } if at != Formula::TRUE => {
                self.need_register(register, Formula::TRUE)
            }
            Register::Fold(fold) | Register::Greatest { fold, .. } => {
                let looked_at = self.descend(at, fold.guard, Formula::constant(fold.deep));
                self.need(fold.guard, looked_at);
                let named = self.bounds.by_name(fold.guard);
                let counted = self.bounds.forest.formulas.and([looked_at, named]);
                self.need_term(&fold.value, counted);
            }
        }
    }

    /// Moves a hold from the nodes that read the tree to the nodes that have to be in it.
    fn hold(&mut self, hold: Hold) {
        let mut all = Vec::new();
        let mut level = hold.at;
        for _ in 0..hold.reach.levels.map_or(0, |levels| levels + 1) {
            all.push(self.bounds.by_name(level));
            level = self.bounds.child(level, Kinds::ALL);
        }
        let formulas = &mut self.bounds.forest.formulas;
        for test in &hold.reach.ancestors {
            let mut named = vec![formulas.kind(Kinds::of(Kind::Element))];
            if let NodeTest::Name(NameTest {
                local: Some(local), ..
            }) = test
            {
                named.push(formulas.atom(Atom::Local(local.clone())));
            }
            all.push(formulas.and(named));
        }
        all.extend(
            hold.reach
                .document
                .then(|| formulas.kind(Kinds::of(Kind::Document))),
        );
        // An attribute is complete in its element's start tag.
        let operands = [
            formulas.or(all),
            formulas.kind(Kinds::ATTRIBUTE_LIKE.complement()),
        ];
        let at = formulas.and(operands);
        if at != Formula::FALSE {
            self.relevance.holds.push(Hold { at, ..hold });
        }
    }
}
