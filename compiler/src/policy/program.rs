//! A walk as an automaton that moves one node at a time.

use super::walk::{Leg, Walk};
use crate::typeck::hir::{Axis, NodeTest};

/// One state of the automaton. Unless it says otherwise, the next one follows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// Visits any of these nodes.
    Go(Axis, NodeTest),
    /// Visits the document node.
    Root,
    /// Goes on only if the node passes.
    Check(NodeTest),
    /// Goes on only at an attribute.
    OnAttribute,
    /// Goes on both here and at this instruction.
    Fork(usize),
    /// Goes on at this instruction.
    Jump(usize),
    /// Runs up to the matching `End`, then visits this node again and goes on at this instruction.
    Filter(usize),
    /// The end of a filter or of the query.
    End,
}

impl Walk {
    /// Its automaton. Every loop in it moves one way, so no run meets a node twice in one state.
    pub fn program(&self) -> Vec<Instruction> {
        let mut program = Program(Vec::new());
        program.walk(self);
        program.0.push(Instruction::End);
        program.0
    }
}

struct Program(Vec<Instruction>);

impl Program {
    fn walk(&mut self, walk: &Walk) {
        for leg in &walk.0 {
            match leg {
                Leg::Root => self.0.push(Instruction::Root),
                Leg::Step(axis, test) => self.step(*axis, test),
                Leg::Filter(inside) => self.skipping(Instruction::Filter, |program| {
                    program.walk(inside);
                    program.0.push(Instruction::End);
                }),
                Leg::Either(walks) => self.either(walks, Self::walk),
            }
        }
    }

    fn step(&mut self, axis: Axis, test: &NodeTest) {
        // On its way to an element, a step passes elements only.
        let passed = match test {
            NodeTest::Name(_) => NodeTest::ANY_NAME,
            _ => NodeTest::Node,
        };
        let [down, right, left] = [
            Axis::Child,
            Axis::FirstFollowingSibling,
            Axis::FirstPrecedingSibling,
        ]
        .map(|axis| Instruction::Go(axis, passed.clone()));
        let [up, here] =
            [Axis::Parent, Axis::Itself].map(|axis| Instruction::Go(axis, NodeTest::Node));
        let beyond = |program: &mut Self, side| {
            program.skipping(Instruction::Fork, |program| program.repeat(&up));
            program.repeat(side);
            program.skipping(Instruction::Fork, |program| program.repeat(&down));
        };
        match axis {
            Axis::Descendant => self.repeat(&down),
            Axis::Ancestor => self.repeat(&up),
            Axis::FollowingSibling => self.repeat(&right),
            Axis::PrecedingSibling => self.repeat(&left),
            Axis::DescendantOrSelf | Axis::AncestorOrSelf => {
                self.either(&[true, false], |program, &stays| match stays {
                    true => program.0.push(here.clone()),
                    false => program.repeat(if axis == Axis::AncestorOrSelf {
                        &up
                    } else {
                        &down
                    }),
                })
            }
            Axis::Preceding => beyond(self, &left),
            // An element's children follow its attributes.
            Axis::Following => self.either(&[true, false], |program, &enters_owner| {
                if !enters_owner {
                    return beyond(program, &right);
                }
                program.0.extend([Instruction::OnAttribute, up.clone()]);
                program.repeat(&down);
            }),
            _ => return self.0.push(Instruction::Go(axis, test.clone())),
        }
        self.0
            .extend((*test != NodeTest::Node).then(|| Instruction::Check(test.clone())));
    }

    /// Once or more.
    fn repeat(&mut self, step: &Instruction) {
        self.0
            .extend([step.clone(), Instruction::Fork(self.0.len())]);
    }

    /// Writes `body` after an instruction that points past it.
    fn skipping(&mut self, instruction: fn(usize) -> Instruction, body: impl FnOnce(&mut Self)) {
        let start = self.0.len();
        self.0.push(Instruction::End);
        body(self);
        self.0[start] = instruction(self.0.len());
    }

    fn either<T>(&mut self, choices: &[T], body: impl Fn(&mut Self, &T)) {
        let Some((last, others)) = choices.split_last() else {
            // No attribute is a text node, so nothing gets past this.
            return self
                .0
                .extend([Instruction::OnAttribute, Instruction::Check(NodeTest::Text)]);
        };
        let mut exits = Vec::new();
        for choice in others {
            self.skipping(Instruction::Fork, |program| {
                body(program, choice);
                exits.push(program.0.len());
                program.0.push(Instruction::End);
            });
        }
        body(self, last);
        for exit in exits {
            self.0[exit] = Instruction::Jump(self.0.len());
        }
    }
}
