//! Parses and checks the queries of a unit, each in its language.

use std::collections::BTreeMap;

use super::{Language, Located, Query, Records, Settings, Shape, Unit, Use};
use crate::diagnostic::{Diagnostic, Span};
use crate::formula::variable::split_cases;
use crate::rewrite::{Source, lgq};
use crate::syntax::ast::{self, Kind, Namespace, NodeTest, Operator};
use crate::syntax::{self, Dialect};
use crate::typeck::computed::Check;
use crate::typeck::hir::{Axis, Expr, ExprKind, Type};
use crate::typeck::{self, Scope};

/// A query, and the dynamic errors that its filters can raise.
pub(crate) type Checked<T> = (T, Vec<Check>);

impl Settings {
    /// The names that queries may use.
    #[doc(hidden)]
    pub fn scope(&self) -> Scope {
        let mut variables = BTreeMap::new();
        for one in &self.variables {
            variables.insert(one.name.clone(), one.ty.unwrap_or(Type::String));
        }
        Scope {
            namespaces: self.namespaces.clone(),
            default_namespace: self.default_namespace.clone(),
            ignores_namespaces: self.ignores_namespaces,
            variables,
            strings_may_be_numbers: self.strings_may_be_numbers,
        }
    }

    /// Parses and checks a query.
    #[doc(hidden)]
    pub fn parse(&self, text: &str) -> Result<Source, Diagnostic> {
        let unit = Unit {
            settings: self.clone(),
            ..Unit::query(text)
        };
        unit.source(&unit.queries[0], None)
            .map(|(source, _)| source)
    }

    #[cfg(feature = "xpath3")]
    pub(crate) fn parse_formula(
        &self,
        text: &str,
    ) -> Result<(crate::logic::Formula, crate::logic::reading::Reader), Diagnostic> {
        crate::logic::parse::parse(text, &self.scope(), &self.functions, self.max_nesting)
    }
}

impl Unit {
    /// Parses and checks each query.
    #[doc(hidden)]
    pub fn sources(&self) -> Result<Vec<Source>, Located> {
        Ok(self
            .checked()?
            .into_iter()
            .map(|(source, _)| source)
            .collect())
    }

    /// The same, each with the dynamic errors that its filters can raise.
    pub(crate) fn checked(&self) -> Result<Vec<Checked<Source>>, Located> {
        let mut all: Vec<Checked<Source>> = Vec::new();
        for (index, query) in self.queries.iter().enumerate() {
            if index == 0 && self.records != Records::Answers {
                all.push(self.records_without_query()?);
                continue;
            }
            let records = match all.first() {
                Some((Source::XPath(records), _)) if query.used_as == Use::Field => Some(records),
                _ => None,
            };
            let checked = self
                .source(query, records)
                .and_then(|checked| self.expect_suitable(query, &checked.0).and(Ok(checked)));
            all.push(checked.map_err(|error| self.locate(index, error))?);
        }
        Ok(all)
    }

    /// What stands for the first query: the union of the variants, which for a nested record is empty.
    fn records_without_query(&self) -> Result<Checked<Source>, Located> {
        let (mut arms, mut checks) = (Vec::new(), Vec::new());
        let variants = self
            .queries
            .iter()
            .enumerate()
            .skip(1)
            .filter(|_| self.records == Records::Variants);
        for (index, variant) in variants {
            let (nodes, more) = self
                .variant(variant)
                .map_err(|error| self.locate(index, error))?;
            arms.push(nodes);
            checks.extend(more);
        }
        Ok((
            Source::XPath(Expr::new(ExprKind::Union(arms), Span::default())),
            checks,
        ))
    }

    /// The nodes that a variant selects from the document node.
    fn variant(&self, variant: &Query) -> Result<Checked<Expr>, Diagnostic> {
        let checked = self.check(&self.syntax(variant)?, variant, None)?;
        match checked.0.ty() {
            Type::Nodes => Ok(checked),
            _ => Err(Diagnostic::new(
                "the query of a variant has to select nodes",
                variant.whole(),
            )),
        }
    }

    /// One query, which is a field if there are `records`.
    fn source(&self, query: &Query, records: Option<&Expr>) -> Result<Checked<Source>, Diagnostic> {
        let (settings, is_field) = (
            &self.settings,
            matches!(query.used_as, Use::Field | Use::Row | Use::Cell),
        );
        let (expr, checks) = match settings.language {
            Language::Lgq if !is_field => {
                let program = lgq::parse(&query.text, &settings.scope(), settings.max_nesting)?;
                return Ok((Source::Lgq(program), Vec::new()));
            }
            #[cfg(not(feature = "xpath3"))]
            language @ (Language::XPath3 | Language::Logic) => {
                let lack = if language == Language::Logic {
                    "reads no logic"
                } else {
                    "has no XPath 3.1"
                };
                let error = Diagnostic::new(format!("this build {lack}"), query.whole());
                return Err(
                    error.with_help(r#"add `features = ["xpath3"]` to the dependency on xpathc"#)
                );
            }
            #[cfg(feature = "xpath3")]
            Language::Logic if !is_field => (self.formula(query)?, Vec::new()),
            _ if query.shape == Shape::Variant => {
                self.variant(query)?;
                let tree = selects_record(self.syntax(query)?, self.records != Records::Variants);
                self.check(&tree, query, records)?
            }
            _ if query.used_as == Use::Cell => {
                self.check(&self.path_to_cell(query)?, query, None)?
            }
            _ if let Some(map) = self.on_elements(query) => {
                self.check(&map.elements, query, records)?
            }
            _ => self.check(&self.syntax(query)?, query, records)?,
        };
        Ok((Source::XPath(expr), checks))
    }

    pub(super) fn syntax(&self, query: &Query) -> Result<ast::Expr, Diagnostic> {
        let dialect = match self.settings.language {
            #[cfg(feature = "xpath3")]
            Language::XPath3 => Dialect::XPath3,
            _ => Dialect::XPath1,
        };
        let (settings, whole) = (&self.settings, 0..query.text.len());
        let mut tree = syntax::parse_part(&query.text, whole, dialect, settings.max_nesting)?;
        if let (Some(first), others @ [_, ..]) = (
            &settings.default_namespace,
            &settings.other_default_namespaces[..],
        ) {
            allow_namespaces(&mut tree, &[std::slice::from_ref(first), others].concat());
        }
        Ok(tree)
    }

    /// Checks the syntax `tree` of `query` in the dialect of the settings.
    #[cfg_attr(not(feature = "xpath3"), expect(unused_variables))]
    fn check(
        &self,
        tree: &ast::Expr,
        query: &Query,
        records: Option<&Expr>,
    ) -> Result<Checked<Expr>, Diagnostic> {
        #[cfg(feature = "xpath3")]
        if self.settings.language == Language::XPath3 {
            return self.check_xpath3(tree, query, records, &[]);
        }
        let mut expr = typeck::check_with(tree, &self.settings.scope(), &self.settings.functions)?;
        split_cases(&mut expr, &self.settings.variables);
        Ok((expr, Vec::new()))
    }

    #[cfg(feature = "xpath3")]
    fn check_xpath3(
        &self,
        tree: &ast::Expr,
        query: &Query,
        records: Option<&Expr>,
        given: &[Expr],
    ) -> Result<Checked<Expr>, Diagnostic> {
        use crate::narrow::{Purpose, at_records, narrow};
        use crate::typeck::xpath3::{check, program::Origin};

        let purpose = match records {
            Some(records) if records.ty() != Type::Nodes => {
                let error = Diagnostic::new(
                    "a field needs a query that selects nodes in document order",
                    query.whole(),
                );
                return Err(
                    error.with_help("write the query as a path, with `|` in place of any `,`")
                );
            }
            Some(_) if self.records == Records::Nested => Purpose::NestedField,
            Some(_) => Purpose::Field,
            None if query.used_as == Use::Route => Purpose::Route,
            None => Purpose::Query,
        };
        let settings = &self.settings;
        let types = |name: &str| settings.variables.iter().find(|one| one.name == name)?.ty;
        let checked = check(
            tree,
            settings.scope(),
            &types,
            (&settings.functions, given),
            records.is_some(),
        )?;
        let (name, text) = (query.label().unwrap_or("query").into(), query.text.clone());
        let is_single =
            purpose == Purpose::Field && query.shape == Shape::One && query.label().is_some();
        let (expr, mut checks) = narrow(&checked, Origin { name, text }, purpose, is_single);
        if let (Some(records), Purpose::Field) = (records, purpose) {
            at_records(records, &mut checks);
        }
        Ok((expr, checks))
    }

    /// A query in first-order logic.
    #[cfg(feature = "xpath3")]
    fn formula(&self, query: &Query) -> Result<Expr, Diagnostic> {
        let as_query = Query {
            used_as: Use::Query,
            ..query.clone()
        };
        let check = |tree: &ast::Expr, given: &[Expr]| {
            let (expr, checks) = self.check_xpath3(tree, &as_query, None, given)?;
            if checks.is_empty() {
                return Ok(expr);
            }
            let message = "a step that counts positions could fail here, where XPath 3.1 runs it";
            Err(Diagnostic::new(message, query.whole())
                .with_help("give each test of a value a filter of its own"))
        };
        let formula = self.settings.parse_formula(&query.text)?;
        let mut expr = crate::logic::to_xpath::to_xpath(formula, &check, query.whole())?;
        split_cases(&mut expr, &self.settings.variables);
        Ok(crate::rewrite::simplified(expr))
    }

    fn expect_suitable(&self, query: &Query, source: &Source) -> Result<(), Diagnostic> {
        let is_value = matches!(source, Source::XPath(expr) if expr.ty() != Type::Nodes);
        let drops = self.of(Use::Drop).next().is_some();
        let message = match query.used_as {
            Use::Drop if is_value => "only nodes can be dropped",
            Use::Drop if self.settings.policy.is_some() => {
                "its filters would read nodes that the policy does not see"
            }
            Use::Query if drops && is_value => {
                "nodes can only be dropped from a query that selects nodes in document order"
            }
            Use::Route | Use::Capture | Use::Row if drops => "a router cannot drop nodes",
            Use::Capture if is_value => "a capture has to select nodes",
            Use::Capture if self.settings.policy.is_some() => "a policy cannot judge a capture",
            Use::Row | Use::Cell if is_value => "a router's rows and fields have to select nodes",
            Use::Row if self.settings.policy.is_some() => "a policy cannot judge a router's rows",
            Use::Field if is_value && query.nests() => {
                "a map, or a field with fields, has to select nodes"
            }
            Use::Field if is_value && query.takes_markup() => {
                "a field of the type xml has to select nodes"
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::new(message, query.whole()))
    }

    /// Whether no default namespace is given, although one would change what some field means.
    pub(crate) fn lacks_default_namespace(&self) -> bool {
        let mut trees = self
            .of(Use::Field)
            .filter_map(|field| self.syntax(field).ok());
        self.settings.default_namespace.is_none()
            && !self.settings.ignores_namespaces
            && trees.any(|tree| has_bare_name(&tree))
    }
}

/// `. intersect /(variant)`, or `. intersect //(variant)` if a relative path may start `at_any_depth`.
fn selects_record(variant: ast::Expr, at_any_depth: bool) -> ast::Expr {
    let span = variant.span;
    let of = |kind, operands| ast::Expr::new(kind, operands, span);
    let mut steps = vec![of(Kind::Root, Vec::new())];
    steps.extend(at_any_depth.then(|| ast::Expr::along("descendant-or-self", span)));
    steps.push(of(Kind::Bracketed, vec![variant]));
    of(
        Kind::Operator(Operator::Intersect),
        vec![of(Kind::Item, Vec::new()), of(Kind::Path, steps)],
    )
}

/// Makes each element name `a` without a prefix `*:a[self::Q{one}a or self::Q{other}a]`.
fn allow_namespaces(tree: &mut ast::Expr, uris: &[String]) {
    tree.operands
        .iter_mut()
        .for_each(|operand| allow_namespaces(operand, uris));
    if is_bare_name(tree)
        && let Kind::Step(_, NodeTest::Name(namespace, local), span) = &mut tree.kind
    {
        let test = |uri: &String| {
            let mut step = ast::Expr::along("self", *span);
            if let Kind::Step(_, test, _) = &mut step.kind {
                *test = NodeTest::Name(Namespace::Uri(uri.clone()), local.clone());
            }
            step
        };
        let tests = uris.iter().map(test).collect();
        *namespace = Namespace::Any;
        tree.operands.insert(
            0,
            ast::Expr::new(Kind::Operator(Operator::Or), tests, *span),
        );
    }
}

/// Whether `tree` has an element name without a prefix.
fn has_bare_name(tree: &ast::Expr) -> bool {
    is_bare_name(tree) || tree.operands.iter().any(has_bare_name)
}

fn is_bare_name(step: &ast::Expr) -> bool {
    matches!(&step.kind, Kind::Step(axis, NodeTest::Name(Namespace::Omitted, _), _)
        if !matches!(Axis::resolve(axis), Ok(Axis::Attribute | Axis::Namespace)))
}
