//! A query that is being checked, both as a formula and compiled, to try documents on.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use xpathc_compiler::formula::Kind;
use xpathc_compiler::lower::{Translator, translate};
use xpathc_compiler::rewrite::{self, Source};
use xpathc_compiler::typeck::hir::{Axis, Expr, ExprKind, NodeTest, Step, StepKind, Type};
use xpathc_compiler::{Located, Unit, Use};
use xpathc_engine::inspect::{Format, Printer};
use xpathc_interpreter::{Builder, Query};

use super::labels::Label;
use super::values::Constant;

/// The value of each variable, by its name.
pub type Variables<'a> = BTreeMap<&'a str, &'a str>;

/// The machine for `unit`, unless that is too large.
pub fn compile(unit: Unit, variables: &Variables<'_>) -> Option<Query> {
    let bind = |builder: Builder, (&name, &value)| builder.variable(name, value);
    variables.iter().fold(unit.into(), bind).build().ok()
}

/// All the nodes of a document.
const EVERY_NODE: &str = "(/descendant-or-self::node() | //@* | //namespace::*)";
/// A test that the formulas know nothing about, so that they let it hold at any nodes. It marks the context.
pub(crate) const IS_CONTEXT: &str = "contains(name(), '#context')";

/// A query that a claim is about.
pub struct Subject<'a> {
    /// The query alone.
    pub unit: Unit,
    /// The form of it that is turned into a formula.
    pub expr: Expr,
    /// Whether only its truth of a document matters, rather than its nodes.
    pub is_route: bool,
    /// If it starts at any node, its text. `unit` and `expr` then start at the marked nodes.
    relative: Option<String>,
    pub(crate) variables: &'a Variables<'a>,
    /// `None` if the machine is too large.
    compiled: OnceCell<Option<Query>>,
}

impl<'a> Subject<'a> {
    /// The query with this index in `unit`, as a set of nodes. It is an error if that is malformed.
    pub fn new(unit: &Unit, index: usize, variables: &'a Variables<'a>) -> Result<Self, Located> {
        let (query, settings) = (&unit.queries[index], &unit.settings);
        let streams = |expr| {
            let forest = translate(expr, settings.variables.clone());
            forest.tests.iter().all(|test| test.reach.is_none())
        };
        let located = |error| unit.locate(index, error);
        // The query is checked as written, unless a part would then be evaluated on a tree, where
        // the formulas cannot see into it. A rewrite may turn that part into formulas.
        let source = settings.parse(&query.text).map_err(located)?;
        let expr = match &source {
            Source::XPath(expr) if streams(expr) => expr.clone(),
            _ => {
                rewrite::forward(&source, None, false)
                    .map_err(located)?
                    .expr
            }
        };
        Ok(Self {
            expr,
            unit: Unit {
                settings: settings.clone(),
                ..Unit::query(&query.text)
            },
            is_route: false,
            relative: None,
            variables,
            compiled: OnceCell::new(),
        })
    }

    /// The same query from any context node. If only its `truth` matters, it selects the context where it is true.
    ///
    /// One query is contained in another from each node just when it is from each set of nodes, so the
    /// marked nodes may be any number.
    pub fn at_any_context(&self, truth: bool) -> Result<Self, Located> {
        let relative = match truth {
            true => format!("self::node()[boolean({})]", self.text()),
            false => self.text().into(),
        };
        let mut unit = self.unit.clone();
        unit.queries[0].text = format!("{EVERY_NODE}[{IS_CONTEXT}]/({relative})");
        Ok(Self {
            relative: Some(relative),
            ..Self::new(&unit, 0, self.variables)?
        })
    }

    /// If it starts at any node: the machines for the first context from which it selects a node that
    /// `outside` does not, and for those nodes.
    pub(crate) fn differences(&self, outside: Option<&Self>) -> Option<[Option<Query>; 2]> {
        let mut nodes = format!("({})", self.relative.as_ref()?);
        if let Some(other) = outside.and_then(|outside| outside.relative.as_ref()) {
            nodes = format!("({nodes} except ({other}))");
        }
        let context = format!("({EVERY_NODE}[{nodes}])[1]");
        Some([context.clone(), format!("{context}/{nodes}")].map(|text| {
            let mut unit = self.unit.clone();
            unit.queries[0].text = text;
            compile(unit, self.variables)
        }))
    }

    /// Asks only whether it is true of a document.
    pub fn make_route(&mut self) {
        let query = &mut self.unit.queries[0];
        (query.name, query.used_as) = (Some("route".to_owned()), Use::Route);
        self.is_route = true;
    }

    /// Whether it has a value that cannot be contained in another.
    pub fn is_number_or_string(&self) -> bool {
        matches!(self.expr.ty(), Type::Number | Type::String)
    }

    /// The query as it was written.
    pub fn text(&self) -> &str {
        &self.unit.queries[0].text
    }

    pub(crate) fn translate(&self, translator: &mut Translator) {
        if self.is_route {
            translator.route(&self.expr)
        } else {
            translator.query(&self.expr)
        }
    }

    /// The paths of what it selects in `xml`, or a word if it is a route that matches.
    pub(crate) fn answers(&self, xml: &str) -> Option<BTreeSet<String>> {
        let compile = || compile(self.unit.clone(), self.variables);
        answers(self.compiled.get_or_init(compile).as_ref()?, xml)
    }

    /// Its literals, the values of the variables, and the names that it tests for.
    pub(crate) fn vocabulary(&self) -> Vocabulary {
        let values = self.variables.values().map(|&value| value.to_owned());
        let mut vocabulary = Vocabulary {
            constants: values.map(Constant::String).collect(),
            labels: Vec::new(),
        };
        vocabulary.read(&self.expr);
        vocabulary
    }
}

/// The words that `run --output paths` prints, or `None` if `xml` is not well-formed.
pub fn answers(query: &Query, xml: &str) -> Option<BTreeSet<String>> {
    let printer = Printer {
        machine: query.machine(),
        options: xpathc_engine::Options::default(),
        format: Format::Paths,
    };
    let mut out = Vec::new();
    printer.print_answers(&mut xml.as_bytes(), &mut out).ok()?;
    let out = String::from_utf8_lossy(&out);
    Some(out.split_ascii_whitespace().map(str::to_owned).collect())
}

/// What a document for a query can be made of.
pub struct Vocabulary {
    pub constants: Vec<Constant>,
    pub labels: Vec<Label>,
}

impl Vocabulary {
    pub fn read(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Number(number) => self.constants.push(Constant::Number(number.get())),
            ExprKind::String(text) => self.constants.push(Constant::String(text.clone())),
            ExprKind::Path(path) => path.steps.iter().for_each(|step| self.read_step(step)),
            _ => expr
                .operands()
                .into_iter()
                .for_each(|operand| self.read(operand)),
        }
    }

    fn read_step(&mut self, step: &Step) {
        match &step.kind {
            StepKind::Axis(axis, NodeTest::Name(name)) => {
                let kind = match axis {
                    Axis::Attribute => Kind::Attribute,
                    _ => Kind::Element,
                };
                let namespace = name.namespace.as_deref().unwrap_or("");
                let label = |local| Label::exactly(kind, namespace, local);
                self.labels.extend(name.local.as_deref().map(label));
            }
            StepKind::Axis(..) => {}
            StepKind::Group(group) => self.read(group),
            StepKind::Plus(inner) | StepKind::Star(inner) => self.read_step(inner),
        }
        step.predicates
            .iter()
            .for_each(|predicate| self.read(predicate));
    }
}
