//! From checked expressions to a [`Forest`].
//!
//! Each part of a query gets the cheapest treatment that is exact: a formula, then a streamed
//! value, then a test on a buffered tree. Functions here return `None` for "not this way".

mod buffered;
mod computed;
mod dropping;
mod early;
mod elsewhere;
mod fold;
mod keyed;
mod path;
mod policy;
mod position;
mod result;
mod rows;
mod scalar;
mod sideways;
mod singles;
mod slots;
mod tree;
mod truth;
mod value;
#[cfg(feature = "xpath3")]
mod xpath3;

use std::collections::HashMap;

use crate::diagnostic::Span;
use crate::formula::projection::Need;
use crate::formula::reach::Reach;
use crate::formula::term::Term;
use crate::formula::timing::Timing;
use crate::formula::variable::Variable;
pub use crate::formula::walk::anywhere;
use crate::formula::walk::{Move, reached_from};
use crate::formula::{CacheId, Forest, Goal, GoalId, Output, Role};
use crate::formula::{Formula, Kinds};
use crate::typeck::computed::Check;
use crate::typeck::hir::{Expr, ExprKind, Function, Path, Type};
use path::{DOCUMENT, strides};
use position::Positions;
use result::Totals;
use scalar::Leaves;

/// The forest of one query.
pub fn translate(query: &Expr, variables: Vec<Variable>) -> Forest {
    let mut translator = Translator::new(variables);
    translator.query(query);
    translator.finish()
}

/// Builds one forest from any number of queries, which share what they have in common.
#[derive(Debug, Default)]
pub struct Translator {
    forest: Forest,
    /// The number of the query at hand.
    query: usize,
    test_numbers: HashMap<Term, usize>,
    /// How many of the tree's caches are taken.
    caches: usize,
    /// The first part of the path at hand that is not decided by a start tag.
    waits_for: Option<Span>,
    /// Whether every node-set is read from the buffered document.
    buffers_all: bool,
    /// The local names that the last query's answers may have.
    answer_names: Vec<Option<String>>,
    /// The query whose answers have the fields.
    records: Option<Expr>,
    fields: Vec<rows::Field>,
    keyed: Vec<keyed::Keyed>,
    /// The filters that were taken off the query, to be tested on each answer's row.
    filter: Option<Expr>,
    /// True at the nodes that are dropped, if any are. A filter of the query is translated without it.
    dropped: Option<Formula>,
    /// Whether the fields belong to a nested record, which may be at any element.
    is_nested: bool,
    /// How many of the tests so far need some node to be buffered.
    tests_that_hold: usize,
    /// The first step of the tree term at hand that takes quadratic time.
    slow_step: Option<Span>,
    is_xpath3: bool,
    /// The dynamic errors of XPath 3.1, each with the number of its query and that query's `buffers_all`.
    checks: Vec<(usize, bool, Check)>,
}

/// Where a predicate stands.
#[derive(Clone, Copy, Debug)]
struct Context {
    kinds: Kinds,
    positions: Positions,
}

impl Context {
    fn alone(kinds: Kinds) -> Self {
        Self {
            kinds,
            positions: Positions::Alone,
        }
    }
}

impl Translator {
    /// A translator for queries that may use these variables.
    pub fn new(variables: Vec<Variable>) -> Self {
        Self {
            forest: Forest {
                variables,
                ..Forest::default()
            },
            ..Self::default()
        }
    }

    /// Whether the queries added from now on give up streaming, as those must whose machine would
    /// be too large.
    pub(crate) fn buffer_all(&mut self, buffers_all: bool) {
        self.buffers_all = buffers_all;
    }

    /// Says that the next query is in XPath 3.1, and can fail in these ways.
    pub(crate) fn expect_xpath3(&mut self, checks: &[Check]) {
        self.is_xpath3 = true;
        let placed = |check: &Check| (self.query, self.buffers_all, check.clone());
        self.checks.extend(checks.iter().map(placed));
    }

    /// Adds a query that gives nodes or a scalar.
    pub fn query(&mut self, query: &Expr) {
        self.cover(query);
        self.output(query);
    }

    /// Adds a query of which only the first node is an answer.
    pub(crate) fn capture(&mut self, query: &Expr) {
        self.cover(query);
        self.waits_for = None;
        let selected = self.select(query);
        let (first, waits_for) = (self.first(selected), self.waits_for.unwrap_or(query.span));
        let goal = self.goal(first, Role::Answers, Some(waits_for));
        self.add(Output::Nodes(goal));
    }

    /// Adds a router's row or one of its fields. Any run but a router's only counts the nodes.
    pub(crate) fn row_part(&mut self, query: &Expr) {
        self.cover(query);
        let selected = self.select(query);
        let goal = self.goal(selected, Role::Count, None);
        self.add(Output::Nodes(goal));
    }

    /// Adds the only query of a machine, whose answers can each have a row.
    pub(crate) fn lone_query(&mut self, query: &Expr) {
        self.cover(query);
        self.records = Some(query.clone());
        let mut rest = query.clone();
        let nodes = match &mut rest.kind {
            ExprKind::Call(Function::Count, operands) => &mut operands[0],
            _ => &mut rest,
        };
        if let Some((path, filter)) = (!self.buffers_all)
            .then(|| self.split_filter(nodes))
            .flatten()
        {
            (*nodes, self.filter) = (path, Some(filter));
        }
        self.output(&rest);
    }

    /// Says that the fields belong to a nested record. A field of the outer record selects its nodes, so
    /// its own goal selects nothing.
    pub(crate) fn nested_record(&mut self) {
        (self.is_nested, self.answer_names) = (true, vec![None]);
        let goal = self.goal(Formula::FALSE, Role::Answers, None);
        self.add(Output::Nodes(goal));
    }

    fn cover(&mut self, query: &Expr) {
        self.answer_names = self.forest.projection.cover(
            query,
            &vec![None],
            Need {
                text: false,
                answer: true,
            },
        );
    }

    fn output(&mut self, query: &Expr) {
        #[cfg(feature = "xpath3")]
        let query = self.by_tables(query).unwrap_or(query);
        #[cfg(feature = "xpath3")]
        if let Some(output) = self.sequence(query) {
            return self.add(output);
        }
        let output = if query.ty() == Type::Nodes {
            self.waits_for = None;
            let formula = self.select(query);
            let waits_for = self.waits_for.unwrap_or(query.span);
            Output::Nodes(self.goal(formula, Role::Answers, Some(waits_for)))
        } else {
            Output::Scalar(
                Totals(self)
                    .term(query)
                    .expect("what cannot stream is buffered"),
            )
        };
        self.add(output);
    }

    /// Adds a route, which matches if its expression is true of the document.
    pub fn route(&mut self, route: &Expr) {
        self.forest
            .projection
            .cover(route, &vec![None], Need::default());
        let formula = self.witness(route);
        let goal = self.goal(formula, Role::Route, None);
        self.add(Output::Route(goal));
    }

    /// Adds a field of the record that each answer of the first query stands for. Unless it `is_list`,
    /// only its first node is read. If it has a name and a text for the message, a second may be an error.
    pub(crate) fn add_field(&mut self, field: &Expr, is_list: bool, written: Option<(&str, &str)>) {
        let single = written.and_then(|(name, text)| singles::single(name, text, field));
        self.forest.projection.cover(
            field,
            &self.answer_names,
            Need {
                text: true,
                answer: false,
            },
        );
        self.fields.push(rows::Field {
            expr: field.clone(),
            is_list: is_list || single.is_some() && field.ty() == Type::Nodes,
            single,
            takes_text: true,
            buffers: self.buffers_all,
            query: self.query,
        });
        self.query += 1;
    }

    /// Says that the field just added takes the markup of its nodes, or makes records of them.
    pub(crate) fn take_more_than_text(&mut self) {
        self.fields
            .last_mut()
            .into_iter()
            .for_each(|field| field.takes_text = false);
    }

    /// The forest of all that was added.
    pub fn finish(mut self) -> Forest {
        if self.is_nested {
            // No goal can raise the errors of a nested record, so each check is a further field.
            for (query, buffers, check) in std::mem::take(&mut self.checks) {
                (self.query, self.buffers_all) = (query, buffers);
                self.add_field(&check.fails, false, None);
            }
        }
        self.drop_answers();
        self.rows();
        #[cfg(feature = "xpath3")]
        self.faults();
        self.forest.assert_invariants();
        self.forest
    }

    /// The number of a variable. One that was not declared gets the next.
    fn variable(&mut self, name: &str) -> usize {
        let variables = &mut self.forest.variables;
        let known = variables.iter().position(|known| known.name == name);
        known.unwrap_or_else(|| {
            let name = name.to_owned();
            variables.push(Variable { name, ty: None });
            variables.len() - 1
        })
    }

    fn add(&mut self, output: Output) {
        self.forest.outputs.push(output);
        self.query += 1;
    }

    fn goal(&mut self, formula: Formula, role: Role, waits_for: Option<Span>) -> GoalId {
        self.forest.goals.push(Goal {
            formula,
            role,
            query: self.query,
            waits_for,
        });
        GoalId(self.forest.goals.len() - 1)
    }

    /// A cache of the tree that nothing else uses.
    fn cache(&mut self) -> CacheId {
        self.caches += 1;
        CacheId(self.caches - 1)
    }

    /// True at the nodes that `nodes` selects from the document node.
    fn select(&mut self, nodes: &Expr) -> Formula {
        match &nodes.kind {
            _ if self.buffers_all => self.buffer_whole(nodes),
            ExprKind::Path(Path { steps, .. }) => {
                let mut selected = self.root();
                for (any_depth, index, step) in strides(steps) {
                    let waited_for = self.waits_for;
                    selected =
                        match self.walk_step(step, any_depth, self.forest.formulas.kinds(selected))
                        {
                            Some(walk) => reached_from(&mut self.forest.formulas, &walk, selected),
                            None => self.buffer_path(&steps[..=index], step.span),
                        };
                    let waits = !self.decided_by(selected, Timing::Open);
                    self.waits_for = waited_for.or(waits.then_some(step.span));
                }
                selected
            }
            ExprKind::Union(all) => {
                let all: Vec<Formula> = all.iter().map(|one| self.select(one)).collect();
                self.forest.formulas.or(all)
            }
            _ => match self.walk(nodes, DOCUMENT) {
                Some(walk) => self.reached_from_root(&walk),
                None => self.buffer_whole(nodes),
            },
        }
    }

    fn reached_from_root(&mut self, walk: &[Move]) -> Formula {
        let root = self.root();
        reached_from(&mut self.forest.formulas, walk, root)
    }

    /// True at some node if and only if the route matches.
    ///
    /// That node is the first on the path with a filter. For `/m/a[x]/b` and `/m/c[y]/b` these are an `a`
    /// and a `c`. The two routes then share the formula for `/m` above those nodes and the test for a
    /// child `b` below them, and the machine looks at the first route only at an element named `a`.
    fn witness(&mut self, route: &Expr) -> Formula {
        match &route.kind {
            _ if self.buffers_all => {
                let operands = [self.root(), self.buffer(route, Reach::document())];
                self.forest.formulas.and(operands)
            }
            ExprKind::Union(all) | ExprKind::Or(all) => {
                let all: Vec<Formula> = all.iter().map(|one| self.witness(one)).collect();
                self.forest.formulas.or(all)
            }
            ExprKind::Path(Path { steps, .. }) => {
                let downward = steps.iter().take_while(|step| step.stays_below()).count();
                let length = steps[..downward]
                    .iter()
                    .position(|step| !step.predicates.is_empty())
                    .map_or(downward, |index| index + 1);
                let [above, below] = [&steps[..length], &steps[length..]]
                    .map(|steps| Expr::path(false, steps.to_vec(), route.span));
                let here = self.select(&above);
                let rest = self.truth(&below, Context::alone(self.forest.formulas.kinds(here)));
                match rest {
                    Some(rest) => self.forest.formulas.and([here, rest]),
                    None => self.select(route),
                }
            }
            _ => self.truth_at_root(route),
        }
    }
}
