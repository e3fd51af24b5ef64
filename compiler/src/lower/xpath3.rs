//! What only XPath 3.1 has: the inputs of programs, feeds, and the goals that raise dynamic errors.

use super::computed::OwnText;
use super::result::Totals;
use super::scalar::Leaves;
use super::tree::Tree;
use super::value::Streamed;
use super::{Context, Translator};
use crate::diagnostic::Span;
use crate::formula::projection::Need;
use crate::formula::reach::Reach;
use crate::formula::term::{Opening, Term};
use crate::formula::timing::Timing;
use crate::formula::xpath3::{Fault, Feed, Source};
use crate::formula::{Atom, Formula, Hold, Matcher, Output, Question, Role, Shape};
use crate::typeck::computed::{Check, Computation};
use crate::typeck::hir::{Expr, ExprKind, Type};
use crate::typeck::xpath3::program::{self, Fold, Input, Reading, Scan};

pub(super) fn operand(
    leaves: &mut impl Leaves,
    computation: &Computation,
    index: usize,
    operand: &Expr,
) -> Option<Term> {
    let Computation::Program(program, _) = computation else {
        let ty = if *computation == Computation::IsInvalid {
            Type::Number
        } else {
            Type::String
        };
        return leaves.term_as(operand, ty);
    };
    let translator = leaves.translator();
    translator
        .forest
        .slow_parts
        .extend(program.slow.map(|span| (translator.query, span)));
    match program.inputs[index] {
        Input::Nodes | Input::Node | Input::Shared
            if operand.kind == ExprKind::Union(Vec::new()) =>
        {
            Some(Term::NO_NODES)
        }
        kind @ (Input::Nodes | Input::Node | Input::Shared) => {
            leaves.input(operand, kind == Input::Node, !program.footprint.is_empty())
        }
        Input::Tree => leaves.input(&Expr::context(operand.span), true, true),
        Input::Table => table_of(operand).and_then(|(nodes, lookup)| leaves.table(nodes, lookup)),
        _ => leaves.term_as(operand, operand.ty()),
    }
}

fn table_of(operand: &Expr) -> Option<(&Expr, &program::Lookup)> {
    match &operand.kind {
        ExprKind::Compute(computation, nodes)
            if let Computation::Table(lookup) = &**computation =>
        {
            Some((&nodes[0], lookup))
        }
        _ => None,
    }
}

/// Whether `computation` reads at most one node of the operand with this index.
pub(super) fn takes_one_node(computation: &Computation, index: usize) -> bool {
    match computation {
        Computation::Program(program, _) => program.inputs[index] == Input::Node,
        other => matches!(other, Computation::Scan(_)),
    }
}

/// The nodes, if `expr` is `sum()` of them in XPath 3.1.
pub(super) fn summed(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Compute(computation, operands)
            if matches!(**computation, Computation::Program(_, Reading::Sum)) =>
        {
            operands.first()
        }
        _ => None,
    }
}

/// Whether `expr` is a program whose value is all its items.
pub(super) fn gives_items(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Compute(computation, _) if matches!(**computation, Computation::Program(_, Reading::Items)))
}

impl Translator {
    /// The form of `query` that reads tables, if it has one and the machine can build those.
    pub(super) fn by_tables<'e>(&mut self, query: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Compute(computation, _) = &query.kind else {
            return None;
        };
        let by_tables = computation.by_tables().filter(|_| !self.buffers_all)?;
        let mut tables = by_tables.operands().into_iter().filter_map(table_of);
        let add = |translator: &mut Self| {
            tables.all(|(nodes, lookup)| Totals(translator).table(nodes, lookup).is_some())
        };
        self.would_succeed(add).then_some(by_tables)
    }

    /// What `attempt` says. The goals and the slots that it adds are taken back.
    pub(super) fn would_succeed(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let forest = &self.forest;
        let (rows, keyed) = (forest.rows.clone(), self.keyed.clone());
        let (goals, holds, fields) = (forest.goals.len(), forest.holds.len(), forest.fields.len());
        let succeeds = attempt(self);
        (self.forest.rows, self.keyed) = (rows, keyed);
        self.forest.goals.truncate(goals);
        self.forest.holds.truncate(holds);
        self.forest.fields.truncate(fields);
        succeeds
    }

    /// The node's own string value, as an `xs:double`.
    pub(super) fn own_double(&mut self) -> Term {
        let question = Question::Scan(Computation::Scan(Scan::Double).into());
        self.matcher(Matcher {
            question,
            normalized: false,
        })
    }

    /// The output of `query`, if it is a sequence that is not just a node-set.
    pub(super) fn sequence(&mut self, query: &Expr) -> Option<Output> {
        let ExprKind::Compute(computation, operands) = &query.kind else {
            return None;
        };
        Some(Output::Nodes(match &**computation {
            Computation::Feed(feed) => self.feed(feed, &operands[0], Role::Answers, query.span),
            Computation::Program(_, Reading::Items) => {
                // The answers have the first goal, though no node is ever selected.
                let goal = self.goal(Formula::FALSE, Role::Answers, None);
                let items = Totals(self).term(query)?;
                let (query, place) = ((self.query, query.span), String::new());
                self.forest.xpath3.feeds.push(Feed {
                    goal,
                    source: Source::Totals,
                    fold: Fold::All,
                    items,
                    place,
                    query,
                });
                goal
            }
            _ => return None,
        }))
    }

    /// The goal of a feed. Its program reads the start tag if that will do, or else the text, or else
    /// the tree.
    pub(super) fn feed(
        &mut self,
        feed: &program::Feed,
        nodes: &Expr,
        role: Role,
        span: Span,
    ) -> crate::formula::GoalId {
        self.waits_for = None;
        let formula = self.select(nodes);
        let (kinds, waits_for) = (
            self.forest.formulas.kinds(formula),
            self.waits_for.or(Some(nodes.span)),
        );
        let needs_frame = |term: &Term| {
            matches!(
                term,
                Term::Closing(_) | Term::Opening(Opening::ParentRegister(_))
            )
        };
        let mut streamed = Streamed {
            translator: self,
            context: Context::alone(kinds),
        };
        let in_tag = streamed
            .term(&feed.each)
            .filter(|items| !items.any(needs_frame));
        let mut own_text = OwnText {
            translator: self,
            text: Term::Opening(Opening::Value),
        };
        let of_text = own_text.term(&feed.each);
        let (source, items) = match (in_tag, of_text) {
            (Some(items), _) => (Source::Start, items),
            (_, Some(items)) => (Source::Text, items),
            _ => {
                let reach = Reach::of(&feed.each, kinds, true);
                self.forest.holds.push(Hold {
                    at: formula,
                    reach,
                    span: feed.each.span,
                    query: self.query,
                });
                self.slow_step = None;
                let items = Tree::new(self).scalar(&feed.each, Type::String);
                self.forest
                    .slow_parts
                    .extend(self.slow_step.map(|span| (self.query, span)));
                (Source::Start, items)
            }
        };
        let goal = self.goal(formula, role, waits_for);
        let (fold, place, query) = (feed.fold, feed.place.clone(), (self.query, span));
        self.forest.xpath3.feeds.push(Feed {
            goal,
            source,
            fold,
            items,
            place,
            query,
        });
        goal
    }

    /// The program, if `formula` is the test of whether that fails.
    fn failing_program(&self, formula: Formula) -> Option<Term> {
        let &Shape::Atom(Atom::Test(test)) = self.forest.formulas.shape(formula) else {
            return None;
        };
        let term = &self.forest.tests[test].term;
        let asks_for_failure = matches!(term, Term::Compute(computation, _) if matches!(**computation, Computation::Program(_, Reading::Fails)));
        asks_for_failure.then(|| term.clone())
    }

    /// Adds the two goals of each check, after all others. The runtime's `driver/faults.rs` has why.
    pub(super) fn faults(&mut self) {
        let mut goals = Vec::new();
        for (
            query,
            buffers,
            Check {
                nodes,
                fails,
                error,
            },
        ) in std::mem::take(&mut self.checks)
        {
            (self.query, self.buffers_all) = (query, buffers);
            let names = self
                .forest
                .projection
                .cover(&nodes, &vec![None], Need::default());
            self.forest
                .projection
                .cover(&fails, &names, Need::default());
            let reached = self.select(&nodes);
            let context = Context::alone(self.forest.formulas.kinds(reached));
            let fails = self
                .truth(&fails, context)
                .expect("a check counts no positions");
            let anchor = self.anchor(reached);
            let mut both = [anchor, reached].map(|at| self.forest.formulas.and([at, fails]));
            if both[1] == Formula::FALSE {
                continue;
            }
            let parts = match self.forest.formulas.shape(fails) {
                Shape::And(all) => all.clone(),
                _ => vec![fails],
            };
            let mut program = parts.iter().find_map(|&part| self.failing_program(part));
            let all = self.forest.formulas.subformulas([fails]);
            if program.is_none()
                && let Some(atom) = all
                    .into_iter()
                    .find(|&part| self.failing_program(part).is_some())
            {
                // The program speaks only of the parent or the document, and runs there.
                let places = [self.parents(anchor), self.root()];
                let there = self.forest.formulas.or(places);
                (both[0], program) = (
                    self.forest.formulas.and([there, atom]),
                    self.failing_program(atom),
                );
            }
            let is_deferred = !self.decided_by(reached, Timing::Open);
            self.forest.xpath3.faults.push(Fault {
                error,
                program,
                is_deferred,
            });
            goals.extend(both.map(|formula| (query, formula)));
        }
        for (query, formula) in goals {
            self.query = query;
            self.goal(formula, Role::Route, None);
        }
    }
}
