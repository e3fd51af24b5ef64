//! A block of statements as a table of moves, each of which names the next.
//!
//! Nesting and the connectives become jumps, so running it needs no recursion.

use xpathc_compiler::automaton::circuit::Place;
use xpathc_compiler::automaton::program::Action;
use xpathc_compiler::formula::Kinds;
use xpathc_compiler::plan::statement::{Bits, Check, Statement};

/// The index of a move. Any past the table ends the program.
pub(super) type Label = u32;
const END: Label = Label::MAX;

#[derive(Debug)]
pub(super) struct Program {
    pub(super) start: Label,
    pub(super) moves: Vec<Move>,
}

#[derive(Debug)]
pub(super) struct Move {
    pub(super) what: What,
    /// Where to go if it is a question and the answer is no, and where otherwise.
    pub(super) next: [Label; 2],
}

#[derive(Debug)]
pub(super) enum What {
    AnyOfParent(usize, u64),
    AnyOfFrame(usize, u64),
    AnyOfKey(usize, u64),
    Kind(Kinds),
    Is(usize, usize),
    Test(usize),
    Local(usize),
    /// Goes by the frame's class for a selector, if the table reaches that far.
    Match(usize, Box<[Label]>),
    Let(usize, bool),
    /// Gives the bits this value.
    Write(Bits, u64),
    Copy(Bits, Place),
    Do(Action),
}

impl Program {
    pub(super) fn new(block: &[Statement]) -> Self {
        let mut program = Self {
            start: END,
            moves: Vec::new(),
        };
        program.start = program.block(block, END);
        program
    }

    fn add(&mut self, what: What, next: [Label; 2]) -> Label {
        self.moves.push(Move { what, next });
        (self.moves.len() - 1) as Label
    }

    fn block(&mut self, block: &[Statement], after: Label) -> Label {
        let backwards = block.iter().rev();
        backwards.fold(after, |after, statement| self.statement(statement, after))
    }

    fn statement(&mut self, statement: &Statement, after: Label) -> Label {
        let what = match *statement {
            Statement::Let(local, ref check) => {
                let next = [false, true].map(|value| self.add(What::Let(local, value), [after; 2]));
                return self.check(check, next);
            }
            Statement::If(ref check, ref block) => {
                let yes = self.block(block, after);
                return self.check(check, [after, yes]);
            }
            Statement::Match(selector, ref arms) => {
                let mut labels = vec![after; arms.last().map_or(0, |(class, _)| class + 1)];
                for (class, block) in arms {
                    labels[*class] = self.block(block, after);
                }
                What::Match(selector, labels.into())
            }
            Statement::Set(bits) => What::Write(bits, bits.mask),
            Statement::Clear(bits) => What::Write(bits, 0),
            Statement::Copy(bits, to) => What::Copy(bits, to),
            Statement::Do(action) => What::Do(action),
        };
        self.add(what, [after; 2])
    }

    fn check(&mut self, check: &Check, [no, yes]: [Label; 2]) -> Label {
        let what = match *check {
            Check::Not(ref inner) => return self.check(inner, [yes, no]),
            Check::And(ref all) => {
                return all.iter().rfold(yes, |yes, one| self.check(one, [no, yes]));
            }
            Check::Or(ref all) => {
                return all.iter().rfold(no, |no, one| self.check(one, [no, yes]));
            }
            Check::Any(Bits { place, word, mask }) => match place {
                Place::Parent => What::AnyOfParent(word, mask),
                Place::Frame => What::AnyOfFrame(word, mask),
                Place::Key => What::AnyOfKey(word, mask),
            },
            Check::Kind(kinds) => What::Kind(kinds),
            Check::Is(selector, class) => What::Is(selector, class),
            Check::Test(test) => What::Test(test),
            Check::Local(local) => What::Local(local),
        };
        self.add(what, [no, yes])
    }
}
