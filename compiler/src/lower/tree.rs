//! Any expression as a term over the buffered tree.
//!
//! Three things keep evaluation polynomial, and joins linear. A filter that holds further paths is
//! remembered per node. What a path selects below the root or an ancestor is worked out once for
//! all who share it. And a sideways step is looked up in an index, as `sideways.rs` says.

use super::Translator;
use super::path::{is_absolute, strides};
use super::scalar::{Leaves, lower};
use super::sideways::roams;
use crate::formula::set::{Ask, Reading, Set, SetTerm, Stage};
use crate::formula::term::{NamePart, Term};
use crate::typeck::XML_NAMESPACE;
use crate::typeck::build::compared;
use crate::typeck::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NameTest, NodeTest, Step, StepKind, Type,
};

pub(super) struct Tree<'a> {
    translator: &'a mut Translator,
    /// The terms of `position()` and `last()`, unless both are 1.
    pub(super) focus: Option<[Term; 2]>,
    /// Whether the steps at hand are taken once for the whole tree, from all nodes together.
    is_once: bool,
}

impl<'a> Tree<'a> {
    pub(super) fn new(translator: &'a mut Translator) -> Self {
        Self {
            translator,
            focus: None,
            is_once: false,
        }
    }

    /// Unless it `is_list`, only the first of its nodes is read.
    pub(super) fn reading(&mut self, expr: &Expr, is_list: bool) -> Reading {
        match expr.ty() {
            Type::Nodes if is_list => Reading::Nodes(self.set(expr)),
            Type::Nodes => Reading::Nodes(self.asked(expr, Ask::First)),
            ty => Reading::Scalar(self.scalar(expr, ty)),
        }
    }

    pub(super) fn scalar(&mut self, expr: &Expr, ty: Type) -> Term {
        self.term_as(expr, ty)
            .expect("every checked expression has a term over the tree")
    }

    pub(super) fn cache(&mut self) -> crate::formula::CacheId {
        self.translator.cache()
    }

    /// The set of an operand. A filter that counts positions is not cached, and may meet one node from
    /// many contexts. Within such a filter, an operand with filters of its own is cached per node.
    pub(super) fn set(&mut self, expr: &Expr) -> Set {
        let set = self.stages(expr);
        if self.focus.is_some() && has_filter(expr) && !expr.is_positional() {
            vec![Stage::Shared(self.cache(), set)]
        } else {
            set
        }
    }

    fn stages(&mut self, expr: &Expr) -> Set {
        match &expr.kind {
            ExprKind::Path(path) => {
                let climbs = |step: &&Step| {
                    matches!(step.kind, StepKind::Axis(Axis::Parent | Axis::Ancestor, _))
                };
                let from_root = is_absolute(expr);
                let (up, down) = path.steps.split_at(if from_root {
                    0
                } else {
                    path.steps.iter().take_while(climbs).count()
                });
                let mut set = if from_root {
                    vec![Stage::Root]
                } else {
                    self.steps(up)
                };
                let is_once = self.is_once || from_root;
                let was_once = std::mem::replace(&mut self.is_once, is_once);
                let rest = self.steps(down);
                self.is_once = was_once;
                if set.is_empty() || matches!(rest[..], [] | [Stage::Step(Axis::Attribute, _)]) {
                    set.extend(rest);
                } else {
                    set.push(Stage::Shared(self.cache(), rest));
                }
                set
            }
            ExprKind::Intersect(left, right) => {
                vec![Stage::Intersect(self.copied(left), self.stages(right))]
            }
            ExprKind::Except(left, right) => {
                vec![Stage::Except(self.copied(left), self.stages(right))]
            }
            ExprKind::Call(_, operands) => match self.reading(&operands[0], true) {
                Reading::Nodes(set) => [set, vec![Stage::IdOfNodes]].concat(),
                Reading::Scalar(term) => vec![Stage::IdOf(term.to(Type::String))],
            },
            _ => {
                let was_once = self.is_once;
                self.is_once |= is_absolute(expr);
                let operands = expr.operands().into_iter();
                let union = vec![Stage::Union(operands.map(|one| self.copied(one)).collect())];
                self.is_once = was_once;
                if is_absolute(expr) {
                    vec![Stage::Root, Stage::Shared(self.cache(), union)]
                } else {
                    union
                }
            }
        }
    }

    /// An operand of `|`, `intersect` or `except`. Those copy its nodes for each context node, so a set
    /// that many nodes share, as in `a[. | //b]`, makes the step quadratic.
    fn copied(&mut self, expr: &Expr) -> Set {
        let set = self.stages(expr);
        if !self.is_once && matches!(set.last(), Some(Stage::Shared(..))) {
            self.translator.slow_step.get_or_insert(expr.span);
        }
        set
    }

    pub(super) fn steps(&mut self, steps: &[Step]) -> Set {
        let mut set = Vec::new();
        for (any_depth, index, step) in strides(steps) {
            let mut stages = self.step(step);
            let is_slow = match &stages[0] {
                Stage::Each(each) => matches!(each[0], Stage::Step(..)) && roams(&[], step),
                Stage::Step(..) => !self.is_once && roams(&steps[..index], step),
                _ => false,
            };
            if is_slow {
                self.translator.slow_step.get_or_insert(step.span);
            }
            match &mut stages[0] {
                Stage::Step(axis @ Axis::Child, _) if any_depth => *axis = Axis::Descendant,
                _ if any_depth => set.push(Stage::Step(Axis::DescendantOrSelf, NodeTest::Node)),
                _ => {}
            }
            set.extend(
                stages
                    .into_iter()
                    .filter(|stage| *stage != Stage::Step(Axis::Itself, NodeTest::Node)),
            );
        }
        set
    }

    pub(super) fn step(&mut self, step: &Step) -> Set {
        let mut predicates = &step.predicates[..];
        let mut set = match &step.kind {
            _ if let Some((window, plain)) = self.window(step) => {
                predicates = &predicates[plain..];
                vec![window]
            }
            StepKind::Axis(axis, test) => {
                let plain = step.plain_predicates();
                match predicates
                    .get(plain)
                    .and_then(fixed_position)
                    .filter(|_| !predicates[..plain].iter().any(has_filter))
                {
                    Some(position) => {
                        let before = predicates[..plain]
                            .iter()
                            .map(|predicate| self.predicate(predicate))
                            .collect();
                        predicates = &predicates[plain + 1..];
                        vec![Stage::Nth(*axis, test.clone(), before, position)]
                    }
                    None => vec![Stage::Step(*axis, test.clone())],
                }
            }
            StepKind::Group(group) => [
                self.stages(group),
                vec![Stage::Step(Axis::Itself, NodeTest::Node)],
            ]
            .concat(),
            StepKind::Plus(inner) | StepKind::Star(inner) => vec![Stage::Closure {
                step: self.step(inner),
                reflexive: matches!(step.kind, StepKind::Star(_)),
            }],
        };
        let reverse = matches!(step.kind, StepKind::Axis(axis, _) if axis.is_reverse());
        for predicate in predicates {
            let term = self.predicate(predicate);
            set.push(if predicate.is_positional() {
                Stage::Rank { term, reverse }
            } else {
                Stage::Filter(term, has_filter(predicate).then(|| self.cache()))
            });
        }
        if predicates.iter().any(Expr::is_positional) {
            vec![Stage::Each(set)]
        } else {
            set
        }
    }

    fn predicate(&mut self, predicate: &Expr) -> Term {
        Tree {
            translator: self.translator,
            focus: predicate
                .is_positional()
                .then_some([Term::Position, Term::Last]),
            is_once: false,
        }
        .scalar(predicate, Type::Boolean)
    }

    fn compare(&mut self, comparison: Comparison, nodes: &Expr, other: &Expr) -> SetTerm {
        let ask = match comparison {
            Comparison::Equal => {
                match self.join(nodes, other).or_else(|| self.join(other, nodes)) {
                    Some(join) => return SetTerm::Join(join),
                    None => None,
                }
            }
            Comparison::NotEqual if other.ty() != Type::Number => Some(Ask::Difference),
            _ => Some(Ask::Extremes),
        };
        let mut operand = |nodes| match ask {
            Some(ask) => self.asked(nodes, ask),
            None => self.set(nodes),
        };
        let set = operand(nodes);
        match other.ty() {
            Type::Nodes => SetTerm::CompareSets(comparison, set, operand(other)),
            _ if ask == Some(Ask::Extremes) => {
                SetTerm::CompareValue(comparison, set, self.scalar(other, Type::Number))
            }
            ty => SetTerm::CompareValue(comparison, set, self.scalar(other, ty)),
        }
    }

    /// `lang(wanted)`: there is a nearest `xml:lang`, and it matches.
    fn language(&mut self, wanted: &Expr) -> Term {
        let name = NameTest {
            prefix: None,
            namespace: Some(XML_NAMESPACE.to_owned()),
            local: Some("lang".to_owned()),
        };
        let attribute = Stage::Step(Axis::Attribute, NodeTest::Name(name));
        let read = |term| Term::Tree(Box::new(term));
        let declares = read(SetTerm::Exists(vec![attribute.clone()]));
        let nearest = vec![
            Stage::Nth(Axis::AncestorOrSelf, NodeTest::Node, vec![declares], 1),
            attribute,
        ];
        let matches = Term::Call(
            Function::Lang,
            vec![
                read(SetTerm::String(nearest.clone())),
                self.scalar(wanted, Type::String),
            ],
        );
        Term::And(vec![read(SetTerm::Exists(nearest)), matches])
    }
}

impl Leaves for Tree<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.translator
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        let read = match &expr.kind {
            ExprKind::Call(function @ (Function::Position | Function::Last), _) => {
                let term =
                    |focus: &[Term; 2]| focus[usize::from(*function == Function::Last)].clone();
                return Some(self.focus.as_ref().map_or(Term::number(1.0), term));
            }
            ExprKind::Call(Function::Lang, operands) => return Some(self.language(&operands[0])),
            ExprKind::Call(Function::Count, operands) => {
                SetTerm::Count(self.asked(&operands[0], Ask::Count))
            }
            ExprKind::Call(Function::Sum, operands) => {
                SetTerm::Sum(self.asked(&operands[0], Ask::Sum))
            }
            ExprKind::Call(function, operands) if NamePart::of(*function).is_some() => {
                SetTerm::Name(
                    NamePart::of(*function)?,
                    self.asked(&operands[0], Ask::First),
                )
            }
            ExprKind::Same(left, right) => SetTerm::Same(self.set(left), self.set(right)),
            ExprKind::Subset(left, right) => SetTerm::Subset(self.set(left), self.set(right)),
            ExprKind::Compare(comparison, left, right) => match (left.ty(), right.ty()) {
                (Type::Boolean, _) | (_, Type::Boolean) => return lower(self, expr),
                _ if let Some(branches) = equalities(*comparison, left, right) => {
                    return lower(self, &branches);
                }
                (Type::Nodes, _) => self.compare(*comparison, left, right),
                (_, Type::Nodes) => self.compare(comparison.mirrored(), right, left),
                _ => return lower(self, expr),
            },
            _ => return lower(self, expr),
        };
        Some(Term::Tree(Box::new(read)))
    }

    fn input(&mut self, nodes: &Expr, _: bool, _: bool) -> Option<Term> {
        Some(Term::Tree(Box::new(SetTerm::Nodes(self.set(nodes)))))
    }

    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term> {
        let set = self.asked(nodes, Ask::First);
        Some(
            Term::Tree(Box::new(if ty == Type::Boolean {
                SetTerm::Exists(set)
            } else {
                SetTerm::String(set)
            }))
            .to(ty),
        )
    }
}

/// `(a | b) = c` as `a = c or b = c`, in which each branch has its own index.
fn equalities(comparison: Comparison, left: &Expr, right: &Expr) -> Option<Expr> {
    let branches = |side: &Expr| match &side.kind {
        ExprKind::Union(all) if !is_absolute(side) => all.clone(),
        _ => vec![side.clone()],
    };
    let (lefts, rights) = (branches(left), branches(right));
    // Repeating a filter at each level of nesting would take exponential room.
    let is_small = (2..=8).contains(&(lefts.len() * rights.len()))
        && (lefts.len() == 1 || !has_filter(right))
        && (rights.len() == 1 || !has_filter(left));
    (comparison == Comparison::Equal && is_small).then(|| {
        let pair =
            |one: &Expr, other: &Expr| compared(comparison, one.clone(), other.clone(), one.span);
        let pairs = lefts
            .iter()
            .flat_map(|one| rights.iter().map(move |other| pair(one, other)));
        Expr::new(ExprKind::Or(pairs.collect()), left.span)
    })
}

/// The `n` of `position() = n`.
pub(super) fn fixed_position(predicate: &Expr) -> Option<usize> {
    let ExprKind::Compare(Comparison::Equal, left, right) = &predicate.kind else {
        return None;
    };
    let (ExprKind::Call(Function::Position, _), ExprKind::Number(position)) =
        (&left.kind, &right.kind)
    else {
        return None;
    };
    let position = position.get();
    (position.fract() == 0.0 && (1.0..1e9).contains(&position)).then_some(position as usize)
}

/// Whether `expr` holds a filter, or a step that may hide one.
fn has_filter(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(path) => path
            .steps
            .iter()
            .any(|step| !step.predicates.is_empty() || !matches!(step.kind, StepKind::Axis(..))),
        _ => expr.operands().into_iter().any(has_filter),
    }
}
