//! RuleSet2, as data. `docs/rewrites.md` says where it differs from the paper.
//!
//! `n` and `m` stand for a node test together with its filters.

use std::sync::OnceLock;

use crate::rewrite::terms::moved;
use crate::syntax::{self, ast};
use crate::typeck::build::{bare, relative};
use crate::typeck::hir::{Axis, Step};

/// The short names of the axes in [`RULES`].
pub const AXES: [(&str, Axis); 13] = [
    ("self", Axis::Itself),
    ("child", Axis::Child),
    ("desc", Axis::Descendant),
    ("dos", Axis::DescendantOrSelf),
    ("fs", Axis::FollowingSibling),
    ("foll", Axis::Following),
    ("par", Axis::Parent),
    ("anc", Axis::Ancestor),
    ("aos", Axis::AncestorOrSelf),
    ("ps", Axis::PrecedingSibling),
    ("prec", Axis::Preceding),
    ("attr", Axis::Attribute),
    ("ns", Axis::Namespace),
];

/// Each rule's number, left side and right side. The B rules are ours; they hold for `ns` as well.
#[rustfmt::skip]
pub const RULES: [(&str, &str, &str); 42] = [
    ("3",   "desc::n/par::m",    "dos::m[child::n]"),
    ("4",   "child::n/par::m",   "self::m[child::n]"),
    ("6",   "fs::n/par::m",      ".[fs::n]/par::m"),
    ("7",   "foll::n/par::m",    "foll::m[child::n] | aos::node()[fs::n]/par::m"),
    ("8",   "desc::n[par::m]",   "dos::m/child::n"),
    ("9",   "child::n[par::m]",  "self::m/child::n"),
    ("11",  "fs::n[par::m]",     ".[par::m]/fs::n"),
    ("12",  "foll::n[par::m]",   "foll::m/child::n | aos::node()[par::m]/fs::n"),

    ("13",  "desc::n/anc::m",    ".[desc::n]/anc::m | dos::m[desc::n]"),
    ("13a", "/desc::n/anc::m",   "/dos::m[desc::n]"),
    ("14",  "child::n/anc::m",   ".[child::n]/aos::m"),
    ("16",  "fs::n/anc::m",      ".[fs::n]/anc::m"),
    ("17",  "foll::n/anc::m",    "foll::m[desc::n] | aos::node()[fs::node()/dos::n]/anc::m"),
    ("18",  "desc::n[anc::m]",   ".[anc::m]/desc::n | dos::m/desc::n"),
    ("18a", "/desc::n[anc::m]",  "/dos::m/desc::n"),
    ("19",  "child::n[anc::m]",  ".[aos::m]/child::n"),
    ("21",  "fs::n[anc::m]",     ".[anc::m]/fs::n"),
    ("22",  "foll::n[anc::m]",   "foll::m/desc::n | aos::node()[anc::m]/fs::node()/dos::n"),

    ("23",  "desc::n/ps::m",     "desc::m[fs::n]"),
    ("24",  "child::n/ps::m",    "child::m[fs::n]"),
    ("26",  "fs::n/ps::m",       ".[self::m/fs::n] | .[fs::n]/ps::m | fs::m[fs::n]"),
    ("27",  "foll::n/ps::m",     "foll::m[fs::n] | aos::node()[fs::n]/ps::m | aos::m[fs::n]"),
    ("28",  "desc::n[ps::m]",    "desc::m/fs::n"),
    ("29",  "child::n[ps::m]",   "child::m/fs::n"),
    ("31",  "fs::n[ps::m]",      ".[self::m]/fs::n | fs::m/fs::n | .[ps::m]/fs::n"),
    ("32",  "foll::n[ps::m]",    "foll::m/fs::n | aos::node()[ps::m]/fs::n | aos::m/fs::n"),

    ("33",  "desc::n/prec::m",   ".[desc::n]/prec::m | desc::node()[fs::node()/dos::n]/dos::m"),
    ("33a", "/desc::n/prec::m",  "/desc::m[foll::n]"),
    ("34",  "child::n/prec::m",  ".[child::n]/prec::m | child::node()[fs::n]/dos::m"),
    ("36",  "fs::n/prec::m",     ".[fs::n]/prec::m | fs::node()[fs::n]/dos::m | .[fs::n]/dos::m"),
    ("37",  "foll::n/prec::m",   ".[foll::n]/prec::m | foll::m[foll::n] | .[foll::n]/dos::m | anc::m[foll::n]"),
    ("38",  "desc::n[prec::m]",  ".[prec::m]/desc::n | desc::node()[dos::m]/fs::node()/dos::n"),
    ("38a", "/desc::n[prec::m]", "/desc::m/foll::n"),
    ("39",  "child::n[prec::m]", ".[prec::m]/child::n | child::node()[dos::m]/fs::n"),
    ("41",  "fs::n[prec::m]",    ".[prec::m]/fs::n | fs::node()[dos::m]/fs::n | .[dos::m]/fs::n"),
    ("42",  "foll::n[prec::m]",  ".[prec::m]/foll::n | foll::m/foll::n | .[dos::m]/foll::n | anc::m/foll::n"),

    ("B1",  "attr::n/par::m",    "self::m[attr::n]"),
    ("B2",  "attr::n[par::m]",   "self::m/attr::n"),
    ("B3",  "attr::n/anc::m",    ".[attr::n]/aos::m"),
    ("B4",  "attr::n[anc::m]",   ".[aos::m]/attr::n"),
    ("B5",  "attr::n/prec::m",   ".[attr::n]/prec::m"),
    ("B6",  "attr::n[prec::m]",  ".[prec::m]/attr::n"),
];

/// How the reverse step stands to the forward one.
#[derive(Clone, Copy)]
pub enum Contact {
    /// `f::n/r::m`
    Step,
    /// `f::n[r::m]`
    Filter,
}

/// A row of [`RULES`].
#[derive(Clone, Copy)]
pub struct Rule(usize);

impl Rule {
    /// The rule for these two axes, in its shorter form if `forward` starts at the root.
    pub fn find(forward: Axis, contact: Contact, reverse: Axis, at_root: bool) -> Option<Self> {
        let name = |axis| Some(AXES.iter().find(|row| row.1 == axis)?.0);
        let forward = if forward == Axis::Namespace {
            Axis::Attribute
        } else {
            forward
        };
        let (f, r) = (name(forward)?, name(reverse)?);
        let absolute = match contact {
            Contact::Step => format!("/{f}::n/{r}::m"),
            Contact::Filter => format!("/{f}::n[{r}::m]"),
        };
        let row = |left: &str| RULES.iter().position(|rule| rule.1 == left);
        row(&absolute)
            .filter(|_| at_root)
            .or_else(|| row(&absolute[1..]))
            .map(Self)
    }

    pub fn number(self) -> &'static str {
        RULES[self.0].0
    }

    /// The arms of the right side, with the tests and filters of these steps for `n` and `m`.
    pub(crate) fn right_side(self, n: &Step, m: &Step) -> Vec<Vec<Step>> {
        static PARSED: [OnceLock<Vec<ast::Expr>>; RULES.len()] = [const { OnceLock::new() }; _];
        let parse = |arm: &str| {
            let arm = arm.replace(".[", "self::node()[");
            syntax::parse(&arm, syntax::DEFAULT_MAX_NESTING).expect("the rules are valid")
        };
        let arms = PARSED[self.0].get_or_init(|| RULES[self.0].2.split('|').map(parse).collect());
        arms.iter().map(|arm| instance(arm, n, m)).collect()
    }
}

fn instance(template: &ast::Expr, n: &Step, m: &Step) -> Vec<Step> {
    let steps = match template.kind {
        ast::Kind::Path => &template.operands,
        _ => std::slice::from_ref(template),
    };
    let step = |template: &ast::Expr| {
        let ast::Kind::Step(ast::Axis::Named(name), test, _) = &template.kind else {
            unreachable!("the rules are paths that name every axis");
        };
        let known = AXES.iter().find(|row| row.0 == name.text);
        let mut step = match (known.expect("the rules use these axes").1, test) {
            (Axis::Attribute, _) => n.clone(),
            (axis, ast::NodeTest::Name(_, Some(local))) => {
                moved(if local == "n" { n } else { m }, axis)
            }
            (axis, _) => bare(axis, m.span),
        };
        let filter = |filter| relative(instance(filter, n, m), m.span);
        step.predicates.extend(template.operands.iter().map(filter));
        step
    };
    // A rule that starts at the root is used only where the path does.
    steps
        .iter()
        .filter(|step| step.kind != ast::Kind::Root)
        .map(step)
        .collect()
}
