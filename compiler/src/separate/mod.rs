//! Separation, after Marx: lifts `Up` and `Left` out from beneath `Down` and `Right`.
//!
//! It is not always possible, and can be exponential. What is not lifted stays where it is, and the
//! transducer carries it as one more unknown.

mod rules;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use crate::formula::print::{self, AtomNames};
use crate::formula::{Atom, Direction, Formula, Formulas, Kinds, Shape};
use crate::rewrite::Step;

/// A formula after separation.
#[derive(Clone, Debug)]
pub struct Separated {
    /// True at the same nodes as the input.
    pub formula: Formula,
    /// The rules that were applied, each with the equation that it gave, if they were asked for.
    pub steps: Vec<Step>,
    /// The number of each of those rules, whether or not steps were asked for.
    pub rules: Vec<&'static str>,
    /// Whether the input had a reverse operator beneath a forward one.
    pub was_needed: bool,
    /// Whether the result still has.
    pub reverse_remains: bool,
}

/// How far separation may go.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How many formulas it may build on the way.
    pub work: usize,
    /// How many more until operators the result may have than the input.
    pub growth: usize,
}

impl Limits {
    /// For a machine, where each until operator is a field of every frame.
    pub const TIGHT: Self = Self {
        work: 300,
        growth: 4,
    };
    /// For a result that is only to be read.
    pub const ROOMY: Self = Self {
        work: 5_000,
        growth: 500,
    };
}

/// Separates `root`, or leaves it as it is if that would pass `limits`.
///
/// Steps are recorded if there are `names` to print their atoms by.
pub fn separate_within(
    formulas: &mut Formulas,
    root: Formula,
    limits: Limits,
    names: Option<&AtomNames>,
) -> Separated {
    let was_needed = !is_separated(formulas, root);
    let unchanged = Separated {
        formula: root,
        steps: Vec::new(),
        rules: Vec::new(),
        was_needed,
        reverse_remains: was_needed,
    };
    if !was_needed {
        return unchanged;
    }
    let order = formulas.subformulas([root]);
    let separator = Separator {
        most_formulas: formulas.size() + order.len() + limits.work,
        formulas: RefCell::new(formulas.clone()),
        lifted: RefCell::default(),
        steps: RefCell::default(),
        depth: Cell::new(0),
        is_stuck: Cell::new(false),
    };
    let mut done = HashMap::new();
    for formula in order {
        let rebuilt = separator
            .formulas
            .borrow_mut()
            .rebuild(formula, |operand| done[&operand]);
        done.insert(formula, separator.all_or_nothing(rebuilt));
    }
    let (formula, grown) = (done[&root], separator.formulas.into_inner());
    if formula == root || untils(&grown, formula) > untils(formulas, root) + limits.growth {
        return unchanged;
    }
    *formulas = grown;
    let reverse_remains = !is_separated(formulas, formula);
    let print = |&(rule, left, right): &(&str, _, _)| {
        let (rule, term) = (rule.into(), print::equation(formulas, left, right, names?));
        Some(Step { rule, term })
    };
    let applied = separator.steps.into_inner();
    Separated {
        formula,
        steps: applied.iter().filter_map(print).collect(),
        rules: applied.iter().map(|step| step.0).collect(),
        was_needed,
        reverse_remains,
    }
}

/// Whether no reverse operator stands beneath a forward one, other than in the test for a first child.
pub(crate) fn is_separated(formulas: &Formulas, root: Formula) -> bool {
    let is_forward = |&formula: &Formula| matches!(formulas.shape(formula), Shape::Until(way, ..) if way.is_forward());
    let forward = formulas.subformulas([root]).into_iter().filter(is_forward);
    !formulas
        .subformulas(forward)
        .into_iter()
        .any(|formula| is_reverse(formulas, formula))
}

/// Whether `formula` says that the node is not a first child.
///
/// No forward formula can, so separation keeps this one reverse formula as if it were an atom.
pub(crate) fn is_not_first(formulas: &Formulas, formula: Formula) -> bool {
    matches!(*formulas.shape(formula), Shape::Until(Direction::Left, target, Formula::TRUE)
        if *formulas.shape(target) == Shape::Atom(Atom::Kind(Kinds::CONTENT)))
}

fn is_reverse(formulas: &Formulas, formula: Formula) -> bool {
    matches!(formulas.shape(formula), Shape::Until(way, ..) if !way.is_forward())
        && !is_not_first(formulas, formula)
}

fn untils(formulas: &Formulas, root: Formula) -> usize {
    let all = formulas.subformulas([root]).into_iter();
    all.filter(|&formula| matches!(formulas.shape(formula), Shape::Until(..)))
        .count()
}

/// Each rule may call for another within it; this keeps that off the end of the stack.
const DEEPEST: usize = 32;

/// Shared by all the terms of a rule, so that they can be joined with `&` and `|`.
struct Separator {
    formulas: RefCell<Formulas>,
    most_formulas: usize,
    lifted: RefCell<HashMap<Formula, Formula>>,
    /// Each rule applied, with its two sides.
    steps: RefCell<Vec<(&'static str, Formula, Formula)>>,
    depth: Cell<usize>,
    is_stuck: Cell<bool>,
}

impl Separator {
    /// Half a lifting only makes a formula larger, so it is taken back.
    fn all_or_nothing(&self, formula: Formula) -> Formula {
        let recorded = self.steps.borrow().len();
        let lifted = self.lift(formula);
        if self.is_stuck.take() {
            self.steps.borrow_mut().truncate(recorded);
            return formula;
        }
        lifted
    }

    /// Lifts the reverse formulas out of `formula`, if it is forward and its operands are separated.
    ///
    /// The rules make no new reverse formula, and the one that they lift leaves the operands, so
    /// this ends.
    fn lift(&self, formula: Formula) -> Formula {
        let Shape::Until(direction, target, guard) = *self.formulas.borrow().shape(formula) else {
            return formula;
        };
        if !direction.is_forward() || self.is_stuck.get() {
            return formula;
        }
        if let Some(&known) = self.lifted.borrow().get(&formula) {
            return known;
        }
        // The newest cannot be part of another.
        let surface = self.surface([target, guard]).into_iter();
        let Some(reverse) = surface
            .filter(|&part| is_reverse(&self.formulas.borrow(), part))
            .max()
        else {
            return formula;
        };
        let has_room =
            self.depth.get() < DEEPEST && self.formulas.borrow().size() < self.most_formulas;
        self.depth.update(|depth| depth + 1);
        let applied = has_room.then(|| rules::apply(self, direction, target, guard, reverse));
        self.depth.update(|depth| depth - 1);
        let Some((rule, lifted)) = applied.flatten().filter(|_| !self.is_stuck.get()) else {
            self.is_stuck.set(true);
            return formula;
        };
        self.steps.borrow_mut().push((rule, formula, lifted));
        self.lifted.borrow_mut().insert(formula, lifted);
        lifted
    }

    /// The subformulas of `roots` that are beneath no until operator, operands first.
    fn surface(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        let formulas = self.formulas.borrow();
        let mut found = std::collections::BTreeSet::new();
        let mut work = Vec::from_iter(roots);
        while let Some(formula) = work.pop() {
            if found.insert(formula) && !matches!(formulas.shape(formula), Shape::Until(..)) {
                work.extend(formulas.operands(formula));
            }
        }
        found.into_iter().collect()
    }

    /// `formula` at a node where `reverse` has the constant `value`.
    fn assume(&self, formula: Formula, reverse: Formula, value: Formula) -> Formula {
        let mut done = HashMap::new();
        for part in self.surface([formula]) {
            let mut formulas = self.formulas.borrow_mut();
            let new = match formulas.shape(part) {
                _ if part == reverse => value,
                Shape::Until(..) => part,
                _ => formulas.rebuild(part, |operand| done[&operand]),
            };
            done.insert(part, new);
        }
        done[&formula]
    }
}
