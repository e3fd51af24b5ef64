//! A query that is being checked, both as a formula and as tables to try documents on.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use xpathc::__v1::{Format, NoPayload, Printer};
use xpathc_compiler::check::hir::{Axis, Expr, ExprKind, NameTest, NodeTest, Step, StepKind};
use xpathc_compiler::forest::formula::Kind;
use xpathc_compiler::forest::translate::{Translator, translate};
use xpathc_compiler::rewrite::{self, Source};
use xpathc_compiler::{Located, Query, Unit, Use, compile};

use super::labels::Label;
use super::values::Constant;
use xpathc_interpreter::tables::Tables;

pub struct Subject<'a> {
    /// The query alone.
    pub unit: Unit,
    pub expr: Expr,
    /// Whether only its truth of a document matters, rather than its nodes.
    pub is_route: bool,
    pub variables: &'a [String],
    tables: OnceCell<Option<Tables>>,
}

impl<'a> Subject<'a> {
    /// The query with this index in `unit`, as a set of nodes.
    pub fn new(unit: &Unit, index: usize, variables: &'a [String]) -> Result<Self, Located> {
        let (query, settings) = (&unit.queries[index], &unit.settings);
        // The rewrites are kept out of it, unless they save a part from being only buffered.
        let expr = settings
            .parse(&query.text)
            .and_then(|source| match &source {
                Source::XPath(expr)
                    if translate(expr, settings.variables.clone())
                        .tests
                        .iter()
                        .all(|test| test.reach.is_none()) =>
                {
                    Ok(expr.clone())
                }
                _ => rewrite::forward(&source, None, false).map(|rewritten| rewritten.expr),
            });
        Ok(Self {
            expr: expr.map_err(|error| unit.locate(index, error))?,
            unit: Unit {
                settings: settings.clone(),
                ..Unit::query(&query.text)
            },
            is_route: false,
            variables,
            tables: OnceCell::new(),
        })
    }

    /// Asks only whether it is true of a document.
    pub fn make_route(&mut self) {
        let text = self.text().to_owned();
        self.unit.queries = vec![Query {
            name: Some("route".to_owned()),
            text,
            used_as: Use::Route,
        }];
        self.is_route = true;
    }

    pub fn text(&self) -> &str {
        &self.unit.queries[0].text
    }

    pub fn translate(&self, translator: &mut Translator) {
        if self.is_route {
            translator.route(&self.expr)
        } else {
            translator.query(&self.expr)
        }
    }

    /// The paths of what it selects in `xml`, or a word if it is a route that matches.
    pub fn answers(&self, xml: &str) -> Option<BTreeSet<String>> {
        answers(
            self.tables
                .get_or_init(|| tables(&self.unit, self.variables))
                .as_ref()?,
            xml,
        )
    }

    /// Its literals, the values of the variables, and the names that it tests for.
    pub fn vocabulary(&self) -> Vocabulary {
        let constants = self
            .variables
            .iter()
            .cloned()
            .map(Constant::String)
            .collect();
        let mut vocabulary = Vocabulary {
            constants,
            labels: Vec::new(),
        };
        vocabulary.read(&self.expr);
        vocabulary
    }
}

/// `None` if the machine is too large.
pub fn tables(unit: &Unit, variables: &[String]) -> Option<Tables> {
    Some(Tables::new(
        compile(unit).ok()?,
        variables.iter().map(Into::into).collect(),
    ))
}

/// The words that `run --output paths` prints, or `None` if `xml` is not well-formed.
pub fn answers(tables: &Tables, xml: &str) -> Option<BTreeSet<String>> {
    let printer = Printer {
        machine: tables.clone(),
        options: xpathc::Options::default(),
        format: Format::Paths,
    };
    let mut out = Vec::new();
    printer
        .print::<NoPayload>(&mut xml.as_bytes(), &mut out)
        .ok()?;
    Some(
        String::from_utf8_lossy(&out)
            .split_ascii_whitespace()
            .map(str::to_owned)
            .collect(),
    )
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
            StepKind::Axis(
                axis,
                NodeTest::Name(NameTest {
                    namespace,
                    local: Some(local),
                    ..
                }),
            ) => {
                let kind = if *axis == Axis::Attribute {
                    Kind::Attribute
                } else {
                    Kind::Element
                };
                self.labels.push(Label::exactly(
                    kind,
                    namespace.as_deref().unwrap_or(""),
                    local,
                ));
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
