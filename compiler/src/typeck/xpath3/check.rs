//! Checks names, paths and bindings.

use super::program::{Expr, Kind};
use super::types::{Items, MANY, SequenceType};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Name};
use crate::syntax::xpath3::{self as written, Kind as Written};
use crate::typeck::Scope;
use crate::typeck::computed::UserFunction;
use crate::typeck::hir::{Axis, NameTest, NodeTest, Number, Type};

pub(super) type Checked<T> = Result<T, Diagnostic>;

pub(super) const FUNCTIONS: &str = "http://www.w3.org/2005/xpath-functions";
pub(super) const TYPES: &str = "http://www.w3.org/2001/XMLSchema";
/// The variable that `current()` stands for in a field.
pub(super) const CURRENT: usize = 0;

pub(super) struct Checker<'a> {
    scope: Scope,
    pub functions: &'a [UserFunction],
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
}

/// Checks a query, or a field. The result has no context, unless it is a field.
pub(crate) fn check(
    query: &written::Expr,
    mut scope: Scope,
    variables: &dyn Fn(&str) -> Option<Type>,
    functions: &[UserFunction],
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
        variables,
        locals: Vec::new(),
        bound: CURRENT,
        focus,
        is_field,
        is_guarded: false,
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

/// The URI in `Q{uri}`, with its white space collapsed.
fn braced(written: &str) -> String {
    let uri = written["Q{".len()..].trim_end_matches('}');
    Vec::from_iter(uri.split_ascii_whitespace()).join(" ")
}

pub(super) fn leaf(kind: Kind, items: Items, span: Span) -> Expr {
    Expr::new(kind, Vec::new(), SequenceType::one(items), span)
}

pub(super) fn type_error(code: &str, message: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{code}: {message}"), span)
}

impl Checker<'_> {
    pub fn expr(&mut self, expr: &written::Expr) -> Checked<Expr> {
        let (operands, span) = (&expr.operands[..], expr.span);
        match &expr.kind {
            Written::Number(digits) => number(digits, span),
            Written::String(text) => Ok(leaf(Kind::String(text.clone()), Items::STRING, span)),
            Written::Variable(name) => self.variable(name),
            Written::Item => Ok(self.item(span)),
            Written::Root => self
                .expect_node(span)
                .and(Ok(leaf(Kind::Root, Items::NODE, span))),
            Written::Call(name) => self.call(name, operands, span),
            Written::Cast {
                only_asks,
                target,
                is_optional,
            } => self.cast(&operands[0], target, *only_asks, *is_optional, span),
            Written::Bind(keyword, name) => self.binding(keyword, name, operands, span),
            Written::Step(..) | Written::Closure { .. } => self.step_from_focus(expr),
            Written::Operator(symbol @ ("/" | "!")) => self.path(symbol, operands, span),
            Written::Operator("[") => {
                let base = self.expr(&operands[0])?;
                self.filter(base, &operands[1], None, span)
            }
            Written::Operator(symbol @ ("and" | "or" | "if")) => self.logic(symbol, operands, span),
            Written::Operator(symbol) => self.operator(symbol, operands, span),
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
        let (namespace, local) = match (name.text.split_once('}'), name.text.split_once(':')) {
            (Some((uri, local)), _) => return Ok((braced(uri), local.into())),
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
        let outer = self.focus.replace(if items == Items::NONE {
            Items::NODE.or(Items::ATOMS)
        } else {
            items
        });
        let checked = check(self);
        self.focus = outer;
        checked
    }

    fn condition(&mut self, expr: &written::Expr) -> Checked<Expr> {
        let checked = self.expr(expr)?;
        self.truth(checked)
    }

    fn logic(&mut self, symbol: &str, operands: &[written::Expr], span: Span) -> Checked<Expr> {
        let mut all = vec![self.condition(&operands[0])?];
        for operand in &operands[1..] {
            all.push(self.guarded(|this| {
                if symbol == "if" {
                    this.expr(operand)
                } else {
                    this.condition(operand)
                }
            })?);
        }
        let (kind, ty) = match symbol {
            "if" => (Kind::If, all[1].ty.or(all[2].ty)),
            "and" => (Kind::And, all[0].ty),
            _ => (Kind::Or, all[0].ty),
        };
        Ok(Expr::new(kind, all, ty, span))
    }

    fn binding(
        &mut self,
        keyword: &str,
        name: &Name,
        operands: &[written::Expr],
        span: Span,
    ) -> Checked<Expr> {
        let value = self.expr(&operands[0])?;
        self.bound += 1;
        let (local, items) = (self.bound, value.ty.items);
        let each = SequenceType::one(if items == Items::NONE {
            Items::NODE.or(Items::ATOMS)
        } else {
            items
        });
        self.locals.push((
            self.expand(name, "")?,
            local,
            if keyword == "let" { value.ty } else { each },
        ));
        let body = self.guarded(|this| match keyword {
            "some" | "every" => this.condition(&operands[1]),
            _ => this.expr(&operands[1]),
        })?;
        self.locals.pop();
        let (kind, ty, body) = match keyword {
            "let" => return Ok(bind(local, value, body, span)),
            "for" if value.ty.most == 0 => return Ok(value),
            _ if value.ty.most == 0 => {
                return Ok(leaf(
                    Kind::Boolean(keyword == "every"),
                    Items::BOOLEAN,
                    span,
                ));
            }
            "for" => match (value.ty.times(body.ty), body.refocused(local, each.items)) {
                (ty, Some(body)) => (Kind::Map, ty, body),
                (ty, None) => (Kind::For(local), ty, body),
            },
            _ => (Kind::Quantified(local, keyword == "some"), body.ty, body),
        };
        Ok(Expr::new(kind, vec![value, body], ty, span))
    }

    fn path(&mut self, symbol: &str, operands: &[written::Expr], span: Span) -> Checked<Expr> {
        let left = self.expr(&operands[0])?;
        if left.ty.most == 0 {
            return self
                .focused(Items::NONE, |this| this.expr(&operands[1]))
                .and(Ok(left));
        } else if symbol == "!" {
            let right = self.focused(left.ty.items, |this| this.expr(&operands[1]))?;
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
        let right = self.focused(Items::NODE, |this| this.expr(&operands[1]))?;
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

    fn step_from_focus(&mut self, step: &written::Expr) -> Checked<Expr> {
        self.expect_node(step.span)?;
        let checked = self.focused(Items::NODE, |this| this.step(step))?;
        Ok(match self.focus {
            Some(Items::NODE) => checked,
            _ => path(self.item(step.span), checked, step.span),
        })
    }

    fn step(&mut self, step: &written::Expr) -> Checked<Expr> {
        let nodes = |most| SequenceType::new(Items::NODE, 0, most);
        let Written::Step(axis, test) = &step.kind else {
            let reflexive = matches!(step.kind, Written::Closure { reflexive: true });
            return Ok(Expr::new(
                Kind::Closure { reflexive },
                vec![self.step(&step.operands[0])?],
                nodes(MANY),
                step.span,
            ));
        };
        let axis = match axis {
            ast::Axis::Omitted => Axis::Child,
            ast::Axis::At => Axis::Attribute,
            ast::Axis::Named(name) => Axis::resolve(name)?,
        };
        let test = match test {
            ast::NodeTest::Name {
                prefix: Some(prefix),
                local,
            } if prefix.starts_with("Q{") => NodeTest::Name(NameTest {
                prefix: None,
                namespace: Some(braced(prefix)),
                local: (local != "*").then(|| local.clone()),
            }),
            _ => self.scope.node_test(axis, test, step.span)?,
        };
        let is_one = match axis {
            Axis::Attribute | Axis::Namespace => {
                matches!(&test, NodeTest::Name(name) if name.local.is_some() && name.namespace.is_some())
            }
            Axis::Itself
            | Axis::Parent
            | Axis::FirstChild
            | Axis::FirstFollowingSibling
            | Axis::FirstPrecedingSibling => true,
            _ => false,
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
        filter: &written::Expr,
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

fn path(left: Expr, right: Expr, span: Span) -> Expr {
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
