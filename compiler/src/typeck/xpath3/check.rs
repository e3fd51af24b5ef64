//! Checks names, paths and bindings.

use super::program::{Expr, Kind};
use super::types::{Items, MANY, SequenceType};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Binder, Kind as Written, Later, Name, Operator};
use crate::typeck::Scope;
use crate::typeck::computed::UserFunction;
use crate::typeck::hir::{self, Axis, NodeTest, Number, Type};

pub(super) type Checked<T> = Result<T, Diagnostic>;

pub(super) const FUNCTIONS: &str = "http://www.w3.org/2005/xpath-functions";
pub(super) const TYPES: &str = "http://www.w3.org/2001/XMLSchema";
/// The variable that `current()` stands for in a field.
pub(super) const CURRENT: usize = 0;

pub(super) struct Checker<'a> {
    scope: Scope,
    pub functions: &'a [UserFunction],
    /// The node-sets that [`Later::Given`] refers to.
    given: &'a [hir::Expr],
    /// The types of the variables of the query, where only the run knows none.
    variables: &'a dyn Fn(&str) -> Option<Type>,
    /// The variables that are bound here, innermost last.
    locals: Vec<((String, String), usize, SequenceType)>,
    bound: usize,
    /// What the context item may be. `None` is the document node, at the top of a query.
    pub focus: Option<Items>,
    pub is_field: bool,
    /// See [`Scope::strings_may_be_numbers`].
    pub strings_may_be_numbers: bool,
    /// Whether a condition may keep this part from being evaluated.
    pub is_guarded: bool,
    /// Whether `parse-xml()` has been called, so that the context node may be in another document.
    pub has_parsed: bool,
}

/// Checks a query, or a field. The result has no context, unless it is a field.
pub(crate) fn check(
    query: &ast::Expr,
    mut scope: Scope,
    variables: &dyn Fn(&str) -> Option<Type>,
    (functions, given): (&[UserFunction], &[hir::Expr]),
    is_field: bool,
) -> Checked<Expr> {
    for (prefix, uri) in [("fn", FUNCTIONS), ("xs", TYPES)] {
        scope.namespaces.entry(prefix.into()).or_insert(uri.into());
    }
    let focus = is_field.then_some(Items::NODE);
    let mut checker = Checker {
        strings_may_be_numbers: scope.strings_may_be_numbers,
        scope,
        functions,
        given,
        variables,
        locals: Vec::new(),
        bound: CURRENT,
        focus,
        is_field,
        is_guarded: false,
        has_parsed: false,
    };
    let body = checker.expr(query)?;
    Ok(bind(
        CURRENT,
        Expr::item(Items::NODE, query.span),
        body,
        query.span,
    ))
}

/// `let`, unless its value can as well stand where it is used. That may let a path stream.
fn bind(local: usize, value: Expr, body: Expr, span: Span) -> Expr {
    let is_small = value.operands.is_empty()
        || value.ty.is_nodes() && !value.any(&|part| matches!(part.kind, Kind::Call(_)));
    let inlined = match body.uses(local) {
        0 => return body,
        uses if is_small && uses <= 8 && value.size() <= 32 => body.substituted(local, &value),
        _ => None,
    };
    let ty = body.ty;
    inlined.unwrap_or_else(|| Expr::new(Kind::Let(local), vec![value, body], ty, span))
}

pub(crate) fn leaf(kind: Kind, items: Items, span: Span) -> Expr {
    Expr::new(kind, Vec::new(), SequenceType::one(items), span)
}

/// The items of the empty sequence are never looked at, so they may pass for any.
fn or_any(items: Items) -> Items {
    match items {
        Items::NONE => Items::NODE.or(Items::ATOMS),
        _ => items,
    }
}

pub(super) fn type_error(code: &str, message: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{code}: {message}"), span)
}

impl Checker<'_> {
    pub fn expr(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let (operands, span) = (&expr.operands[..], expr.span);
        match &expr.kind {
            Written::Number(digits) => number(digits, span),
            Written::String(text) => Ok(leaf(Kind::String(text.clone()), Items::STRING, span)),
            Written::Variable(name) => self.variable(name),
            Written::Item => Ok(self.item(span)),
            Written::Root if self.has_parsed && self.focus.is_some() => {
                self.expect_node(span)?;
                self.apply("root", vec![self.item(span)], span)
            }
            Written::Root => self
                .expect_node(span)
                .and(Ok(leaf(Kind::Root, Items::NODE, span))),
            Written::Call(name) => self.call(name, operands, span),
            Written::Step(..) | Written::Closure { .. } => self.step_from_focus(expr),
            Written::Bracketed => self.expr(&operands[0]),
            Written::Sequence => self
                .each(operands)
                .and_then(|all| self.apply(",", all, span)),
            Written::Negate => self
                .each(operands)
                .and_then(|only| self.apply("unary -", only, span)),
            Written::Operator(Operator::And) => self.logic(Kind::And, operands, span),
            Written::Operator(Operator::Or) => self.logic(Kind::Or, operands, span),
            Written::Operator(operator) => self.operator(*operator, operands, span),
            Written::Path | Written::Filter | Written::Later(Later::Map) => {
                let mut left = self.expr(&operands[0])?;
                for (index, right) in operands.iter().enumerate().skip(1) {
                    let span = if index + 1 == operands.len() {
                        span
                    } else {
                        operands[0].span.to(right.span)
                    };
                    left = match expr.kind {
                        Written::Filter => self.filter(left, right, None, span),
                        _ => self.path(left, right, expr.kind != Written::Path, span),
                    }?;
                }
                Ok(left)
            }
            Written::Later(Later::Plus) => self
                .each(operands)
                .and_then(|only| self.apply("unary +", only, span)),
            Written::Later(Later::If) => self.logic(Kind::If, operands, span),
            Written::Later(Later::Bind(binder, name)) => {
                self.binding(*binder, name, operands, span)
            }
            Written::Later(Later::Cast {
                only_asks,
                target,
                is_optional,
            }) => self.cast(&operands[0], target, *only_asks, *is_optional, span),
            Written::Later(Later::Given(number)) => {
                let (nodes, ty) = (
                    self.given[*number].clone(),
                    SequenceType::new(Items::NODE, 0, MANY),
                );
                Ok(Expr::new(Kind::Given(nodes.into()), Vec::new(), ty, span))
            }
        }
    }

    pub fn item(&self, span: Span) -> Expr {
        self.focus
            .map_or(leaf(Kind::Root, Items::NODE, span), |items| {
                Expr::item(items, span)
            })
    }

    /// The namespace and the local name, where one without a prefix is in `default`.
    pub fn expand(&self, name: &Name, default: &str) -> Checked<(String, String)> {
        let (namespace, local) = match (ast::split_uri(&name.text), name.text.split_once(':')) {
            (Some((uri, local)), _) => return Ok((uri, local.into())),
            (_, Some((prefix, local))) => (self.scope.namespace(prefix, name.span)?, local),
            _ => (default, &*name.text),
        };
        Ok((namespace.into(), local.into()))
    }

    fn variable(&self, name: &Name) -> Checked<Expr> {
        let expanded = self.expand(name, "")?;
        if let Some(&(_, local, ty)) = self.locals.iter().rfind(|local| local.0 == expanded) {
            return Ok(Expr::new(Kind::Local(local), Vec::new(), ty, name.span));
        }
        let written = name.text.trim_start_matches("Q{}");
        self.scope.variable(written, name.span)?;
        let ty = (self.variables)(written);
        let items = match ty {
            Some(Type::Boolean) => Items::BOOLEAN,
            Some(Type::Number) => Items::DOUBLE,
            Some(_) => Items::UNTYPED,
            // An integer that is too long for a double is a decimal.
            None => Items::BOOLEAN.or(Items::NUMBERS).or(Items::UNTYPED),
        };
        Ok(leaf(Kind::Variable(written.into(), ty), items, name.span))
    }

    fn guarded<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_guarded, true);
        let checked = check(self);
        self.is_guarded = outer;
        checked
    }

    /// Checks with one of `items` as the context item. If there are none it is never evaluated.
    fn focused<T>(&mut self, items: Items, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.focus.replace(or_any(items));
        let checked = check(self);
        self.focus = outer;
        checked
    }

    fn condition(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let checked = self.expr(expr)?;
        self.truth(checked)
    }

    /// `and`, `or` or `if`.
    fn logic(&mut self, kind: Kind, operands: &[ast::Expr], span: Span) -> Checked<Expr> {
        let mut all = vec![self.condition(&operands[0])?];
        for operand in &operands[1..] {
            all.push(self.guarded(|this| {
                if kind == Kind::If {
                    this.expr(operand)
                } else {
                    this.condition(operand)
                }
            })?);
        }
        let ty = if kind == Kind::If {
            all[1].ty.or(all[2].ty)
        } else {
            all[0].ty
        };
        Ok(Expr::new(kind, all, ty, span))
    }

    fn binding(
        &mut self,
        binder: Binder,
        name: &Name,
        operands: &[ast::Expr],
        span: Span,
    ) -> Checked<Expr> {
        let value = self.expr(&operands[0])?;
        self.bound += 1;
        let (local, items) = (self.bound, value.ty.items);
        let each = SequenceType::one(or_any(items));
        self.locals.push((
            self.expand(name, "")?,
            local,
            if binder == Binder::Let {
                value.ty
            } else {
                each
            },
        ));
        let body = self.guarded(|this| match binder {
            Binder::Some | Binder::Every => this.condition(&operands[1]),
            _ => this.expr(&operands[1]),
        })?;
        self.locals.pop();
        let (kind, ty, body) = match binder {
            Binder::Let => return Ok(bind(local, value, body, span)),
            Binder::For if value.ty.most == 0 => return Ok(value),
            _ if value.ty.most == 0 => {
                return Ok(leaf(
                    Kind::Boolean(binder == Binder::Every),
                    Items::BOOLEAN,
                    span,
                ));
            }
            Binder::For => match (value.ty.times(body.ty), body.refocused(local, each.items)) {
                (ty, Some(body)) => (Kind::Map, ty, body),
                (ty, None) => (Kind::For(local), ty, body),
            },
            _ => (
                Kind::Quantified(local, binder == Binder::Some),
                body.ty,
                body,
            ),
        };
        Ok(Expr::new(kind, vec![value, body], ty, span))
    }

    /// `left / right`, or `left ! right` if it `is_map`.
    fn path(&mut self, left: Expr, right: &ast::Expr, is_map: bool, span: Span) -> Checked<Expr> {
        if left.ty.most == 0 {
            return self
                .focused(Items::NONE, |this| this.expr(right))
                .and(Ok(left));
        } else if is_map {
            let right = self.focused(left.ty.items, |this| this.expr(right))?;
            let ty = left.ty.times(right.ty);
            return Ok(Expr::new(Kind::Map, vec![left, right], ty, span));
        } else if !left.ty.items.meets(Items::NODE) {
            let error = type_error(
                "XPTY0019",
                format!("`/` needs nodes, but this is {}", left.ty.items),
                left.span,
            );
            return Err(error.with_help("`!` goes through any items"));
        }
        let right = self.focused(Items::NODE, |this| this.expr(right))?;
        Ok(path(left, right, span))
    }

    fn expect_node(&self, span: Span) -> Checked<()> {
        match self.focus.filter(|items| !items.meets(Items::NODE)) {
            Some(items) => Err(type_error(
                "XPTY0020",
                format!("a step starts from a node, but `.` is {items} here"),
                span,
            )),
            None => Ok(()),
        }
    }

    fn step_from_focus(&mut self, step: &ast::Expr) -> Checked<Expr> {
        self.expect_node(step.span)?;
        let checked = self.focused(Items::NODE, |this| this.step(step))?;
        Ok(match self.focus {
            Some(Items::NODE) => checked,
            _ => path(self.item(step.span), checked, step.span),
        })
    }

    fn step(&mut self, step: &ast::Expr) -> Checked<Expr> {
        let nodes = |most| SequenceType::new(Items::NODE, 0, most);
        let Written::Step(axis, test, _) = &step.kind else {
            let reflexive = matches!(step.kind, Written::Closure { reflexive: true });
            return Ok(Expr::new(
                Kind::Closure { reflexive },
                vec![self.step(&step.operands[0])?],
                nodes(MANY),
                step.span,
            ));
        };
        let axis = Axis::resolve(axis)?;
        let test = self.scope.node_test(axis, test, step.span)?;
        let is_one = match axis {
            Axis::Attribute | Axis::Namespace => {
                matches!(&test, NodeTest::Name(name) if name.local.is_some() && name.namespace.is_some())
            }
            _ => matches!(axis, Axis::Itself | Axis::Parent) || axis.is_nearest(),
        };
        let bare = Expr::new(
            Kind::Step(axis, test),
            Vec::new(),
            nodes(if is_one { 1 } else { MANY }),
            step.span,
        );
        step.operands.iter().try_fold(bare, |base, filter| {
            self.filter(base, filter, Some(axis), step.span)
        })
    }

    fn filter(
        &mut self,
        base: Expr,
        filter: &ast::Expr,
        axis: Option<Axis>,
        span: Span,
    ) -> Checked<Expr> {
        let filter = self.focused(base.ty.items, |this| this.expr(filter))?;
        if base.ty.most == 0 {
            return Ok(base);
        }
        let is_number = filter.ty.most == 1 && filter.ty.items.within(Items::NUMBERS);
        let picks_one = is_number
            && !filter
                .any(&|part| matches!(part.kind, Kind::Item | Kind::Step(..) | Kind::Position));
        let (position, place) = (
            leaf(Kind::Position, Items::INTEGER, filter.span),
            filter.span,
        );
        let condition = match filter.ty.items.meets(Items::NUMBERS) {
            true if is_number => self.apply("=", vec![position, filter], place)?,
            true => self.apply("[", vec![filter, position], place)?,
            false => self.truth(filter)?,
        };
        let kind = Kind::Filter {
            in_step: axis.is_some(),
            reverse: axis.is_some_and(Axis::is_reverse),
            by_parent: false,
        };
        let ty = SequenceType::new(
            base.ty.items,
            0,
            if picks_one {
                base.ty.most.min(1)
            } else {
                base.ty.most
            },
        );
        Ok(Expr::new(kind, vec![base, condition], ty, span))
    }
}

/// `left / right`
pub(crate) fn path(left: Expr, right: Expr, span: Span) -> Expr {
    let mut ty = left.ty.times(right.ty);
    if ty.items.meets(Items::NODE) {
        ty.least = ty.least.min(1);
    }
    let mut step = &right;
    while matches!(step.kind, Kind::Filter { .. }) {
        step = &step.operands[0];
    }
    // A document has one element.
    if left.kind == Kind::Root && matches!(step.kind, Kind::Step(Axis::Child, NodeTest::Name(_))) {
        ty.most = 1;
    }
    Expr::new(Kind::Path, vec![left, right], ty, span)
}

fn number(digits: &str, span: Span) -> Checked<Expr> {
    use xpathc_xpath3::{Atom, Type};
    let ty = match digits {
        _ if digits.contains(['e', 'E']) => Type::Double,
        _ if digits.contains('.') => Type::Decimal,
        _ => Type::Integer,
    };
    let kind = match Atom::String(digits.into()).cast(ty) {
        Ok(Atom::Integer(value)) => Kind::Integer(value),
        Ok(Atom::Double(value)) => Kind::Double(Number::new(value)),
        Ok(_) => Kind::Decimal(digits.into()),
        Err(_) => {
            return Err(
                type_error("FOAR0002", format!("this does not fit an {ty}"), span)
                    .with_help(format!("to compare it with a text write `'{digits}'`; with `e0` after it, it is a double")),
            );
        }
    };
    Ok(leaf(kind, Items::of(ty), span))
}
