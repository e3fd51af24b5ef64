//! Checks calls, operators and casts.

use std::sync::Arc;

use xpathc_xpath3::{Arithmetic, Atom, Fault, Pattern, Type as Atomic};

use super::check::{CURRENT, Checked, Checker, FUNCTIONS, TYPES, leaf, type_error};
use super::functions::{self, Function, WITHOUT_BODY};
use super::program::{Expr, Kind, Regex};
use super::types::{Items, SequenceType};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Name, Operator, Precedence};
use crate::syntax::outside_core;
use crate::typeck::computed::UserFunction;
use crate::typeck::exprs::expect_short;
use crate::typeck::hir::Type;

const TAKE_COLLATIONS: &str = "compare contains contains-token distinct-values ends-with index-of max min starts-with substring-after substring-before";

fn refusal(fault: &Fault, span: Span) -> Diagnostic {
    type_error(&fault.code, &fault.message, span)
}

/// The type that a parameter or the result of a user's function has.
fn user_type(ty: Type, least: u8) -> SequenceType {
    match ty {
        Type::Boolean => SequenceType::one(Items::BOOLEAN),
        Type::Number => SequenceType::one(Items::DOUBLE),
        _ => SequenceType::new(Items::STRING, least, 1),
    }
}

impl Checker<'_> {
    pub fn each(&mut self, operands: &[ast::Expr]) -> Checked<Vec<Expr>> {
        operands.iter().map(|operand| self.expr(operand)).collect()
    }

    pub fn call(&mut self, name: &Name, operands: &[ast::Expr], span: Span) -> Checked<Expr> {
        if let Some(number) = UserFunction::find(self.functions, name, operands.len())? {
            let function = self.functions[number].clone();
            let ty = user_type(function.result, 1);
            return checked_operands(
                Expr::new(Kind::User(number, function), self.each(operands)?, ty, span),
                &name.text,
            );
        }
        let (namespace, local) = self
            .expand(name, FUNCTIONS)
            .map_err(|_| self.unknown(name))?;
        if name.text == "subset" && operands.len() == 2 {
            let outside = self.operator(Operator::Except, operands, span)?;
            return self.apply("empty", vec![outside], span);
        }
        // A query file or a host may well have bound `fn` for itself.
        let wanted = if namespace == TYPES {
            format!("xs:{local}")
        } else {
            local
        };
        let is_ours = [FUNCTIONS, TYPES].contains(&&*namespace) || name.text.starts_with("fn:");
        let known = functions::names()
            .find(|known| is_ours && *known == wanted)
            .ok_or_else(|| self.unknown(name))?;
        if WITHOUT_BODY.contains(&known) && operands.is_empty() {
            return Ok(self.without_body(known, span));
        }
        let function = (!WITHOUT_BODY.contains(&known)).then(|| Function::named(known));
        let (least, most) = function.map_or((0, 0), Function::arity);
        if operands.len() == most.saturating_add(1)
            && TAKE_COLLATIONS.split(' ').any(|other| other == known)
        {
            return Err(outside_core("collations", operands[most].span)
                .with_help("strings compare by code point"));
        } else if !(least..=most).contains(&operands.len()) {
            let (given, signature) = (operands.len(), function.map_or("", Function::signature));
            let plural = if given == 1 { "" } else { "s" };
            let message = format!("`{known}` does not take {given} argument{plural}");
            let help = format!("write `{known}({signature})`");
            return Err(Diagnostic::new(message, span).with_help(help));
        }
        let mut all = self.each(operands)?;
        match Function::named(known).default(all.len()) {
            Some(".") => all.push(self.item(span)),
            Some(_) => all.push(self.apply("string", vec![self.item(span)], span)?),
            None => {}
        }
        let mut call = self.apply(known, all, span)?;
        if known == "parse-xml" {
            call.operands.push(leaf(Kind::Tree, Items::NODE, span));
            self.has_parsed = true;
        }
        Ok(call)
    }

    fn unknown(&self, name: &Name) -> Diagnostic {
        let local = name.text.trim_start_matches("fn:");
        let error = outside_core(&format!("function `{}`", name.text), name.span);
        let own = self.functions.iter().map(|function| &*function.name);
        let error =
            error.with_help("docs/language.md lists the functions, and says how to add your own");
        error.or_suggest(
            local,
            Vec::from_iter(functions::names()).into_iter().chain(own),
        )
    }

    fn without_body(&self, name: &str, span: Span) -> Expr {
        match name {
            "true" | "false" => leaf(Kind::Boolean(name == "true"), Items::BOOLEAN, span),
            "current" if self.is_field => leaf(Kind::Local(CURRENT), Items::NODE, span),
            "current" => leaf(Kind::Root, Items::NODE, span),
            _ if self.focus.is_none() => leaf(Kind::Integer(1), Items::INTEGER, span),
            "last" => leaf(Kind::Last, Items::INTEGER, span),
            _ => leaf(Kind::Position, Items::INTEGER, span),
        }
    }

    pub fn operator(
        &mut self,
        operator: Operator,
        operands: &[ast::Expr],
        span: Span,
    ) -> Checked<Expr> {
        let (all, symbol) = (self.each(operands)?, operator.symbol());
        match operator {
            Operator::Concatenate => self.apply("concat", all, span),
            Operator::Same => self.apply("exists", vec![self.apply("intersect", all, span)?], span),
            Operator::Equal | Operator::NotEqual => {
                expect_no_long_integer(&all[0], &all[1])
                    .and(expect_no_long_integer(&all[1], &all[0]))?;
                self.apply(symbol, all, span)
            }
            _ if operator.precedence() == Precedence::Order && self.strings_may_be_numbers => {
                self.order(symbol, all, span)
            }
            _ => self.apply(symbol, all, span),
        }
    }

    /// An order comparison. That of a text with a variable is of numbers if the variable spells one.
    fn order(&self, symbol: &str, sides: Vec<Expr>, span: Span) -> Checked<Expr> {
        let is_variable = |side: &&Expr| matches!(side.kind, Kind::Variable(..));
        let is_text = |side: &Expr| {
            side.ty.items.atomized().within(Items::TEXT) && side.as_string().is_none()
        };
        let as_texts = self.apply(symbol, sides.clone(), span)?;
        if !(sides.iter().all(is_text) && sides.iter().any(|side| is_variable(&side))) {
            return Ok(as_texts);
        }
        // Only NaN differs from itself.
        let spells_number = |variable: &Expr| {
            let number = self.apply("number", vec![variable.clone()], span)?;
            self.apply("=", vec![number.clone(), number], span)
        };
        let as_number = |side: &Expr| match side.ty.items.atomized() {
            _ if is_variable(&side) => self.apply("number", vec![side.clone()], side.span),
            // A general comparison casts it.
            Items::UNTYPED if !symbol.starts_with(char::is_alphabetic) => Ok(side.clone()),
            _ if side.ty.most > 1 && !symbol.starts_with(char::is_alphabetic) => {
                let each = self.apply(
                    "xs:double",
                    vec![Expr::item(side.ty.items, side.span)],
                    side.span,
                )?;
                let ty = side.ty.times(each.ty);
                Ok(Expr::new(
                    Kind::Map,
                    vec![side.clone(), each],
                    ty,
                    side.span,
                ))
            }
            _ => self.apply("xs:double", vec![side.clone()], side.span),
        };
        let conditions = sides
            .iter()
            .filter(is_variable)
            .map(spells_number)
            .collect::<Checked<_>>()?;
        let condition = Expr::new(
            Kind::And,
            conditions,
            SequenceType::one(Items::BOOLEAN),
            span,
        );
        let as_numbers = self.apply(
            symbol,
            sides.iter().map(as_number).collect::<Checked<_>>()?,
            span,
        )?;
        let ty = as_texts.ty;
        Ok(Expr::new(
            Kind::If,
            vec![condition, as_numbers, as_texts],
            ty,
            span,
        ))
    }

    pub fn cast(
        &mut self,
        operand: &ast::Expr,
        target: &Name,
        only_asks: bool,
        is_optional: bool,
        span: Span,
    ) -> Checked<Expr> {
        let (namespace, local) = self.expand(target, "")?;
        let Some(name) = functions::names()
            .find(|name| namespace == TYPES && name.strip_prefix("xs:") == Some(&local))
        else {
            let types = Vec::from_iter(functions::names().filter(|name| name.starts_with("xs:")));
            return Err(
                outside_core(&format!("type `{}`", target.text), target.span)
                    .with_help(format!("the types are {}", types.join(", "))),
            );
        };
        let operand = self.expr(operand)?;
        if only_asks {
            let optional = leaf(Kind::Boolean(is_optional), Items::BOOLEAN, span);
            self.apply(
                &format!("castable as {name}"),
                vec![operand, optional],
                span,
            )
        } else if is_optional || operand.ty.is_one() {
            self.apply(name, vec![operand], span)
        } else {
            let one = self.apply("cast as", vec![operand], span)?;
            self.apply(name, vec![one], span)
        }
    }

    /// The effective boolean value.
    pub fn truth(&self, expr: Expr) -> Checked<Expr> {
        let span = expr.span;
        if expr.ty == SequenceType::one(Items::BOOLEAN) {
            Ok(expr)
        } else {
            self.apply("boolean", vec![expr], span)
        }
    }

    /// A call of the row with this name.
    pub fn apply(&self, name: &str, operands: Vec<Expr>, span: Span) -> Checked<Expr> {
        let call = Expr::new(
            Kind::Call(Function::named(name)),
            operands,
            SequenceType::EMPTY,
            span,
        );
        let mut call = checked_operands(call, name)?;
        call.ty = match result(&call) {
            // Outside a filter, this may be meant to give the empty sequence.
            Err(_)
                if self.focus.is_none()
                    && is_comparison(name)
                    && call.operands.iter().any(|operand| operand.ty.least == 0) =>
            {
                Function::named(name).result(Items::NONE)
            }
            ty => ty?,
        };
        match (name, &call.operands[..]) {
            ("matches" | "replace" | "tokenize", [_, _, ..]) => compile_pattern(&mut call)?,
            (_, [only])
                if let Some(text) = only.as_string()
                    && name.starts_with("xs:")
                    && !self.is_guarded =>
            {
                let cast = call
                    .ty
                    .items
                    .atoms()
                    .try_for_each(|ty| Atom::String(text.into()).cast(ty).map(drop));
                cast.map_err(|fault| refusal(&fault, span))?;
            }
            _ => {}
        }
        Ok(call)
    }
}

/// Refuses `nodes = 1580000000000000002`, which XPath compares as doubles.
fn expect_no_long_integer(nodes: &Expr, other: &Expr) -> Checked<()> {
    match (&other.kind, other.name(), &other.operands[..]) {
        _ if !nodes.ty.items.atomized().meets(Items::UNTYPED) => Ok(()),
        (Kind::Integer(value), ..) => expect_short(&value.to_string(), other.span),
        (_, "unary -", [only]) if let Kind::Integer(value) = only.kind => {
            expect_short(&format!("-{value}"), other.span)
        }
        (_, ",", all) => all
            .iter()
            .try_for_each(|one| expect_no_long_integer(nodes, one)),
        _ => Ok(()),
    }
}

fn checked_operands(call: Expr, name: &str) -> Checked<Expr> {
    for (index, operand) in call.operands.iter().enumerate() {
        if let Some(mismatch) = call
            .parameter(index)
            .and_then(|wanted| wanted.mismatch(operand.ty))
        {
            return Err(type_error(
                "XPTY0004",
                format!("`{}` needs {mismatch}", name.trim_start_matches("unary ")),
                operand.span,
            ));
        }
    }
    Ok(call)
}

/// Puts a constant pattern and its flags together, in the pattern's place.
fn compile_pattern(call: &mut Expr) -> Checked<()> {
    let name = call.name();
    let flags_at = if name == "replace" { 3 } else { 2 };
    let constant = |index: usize| call.operands.get(index).map_or(Some(""), Expr::as_string);
    let span = call.operands[1].span;
    if let Some(flags) = constant(flags_at) {
        Pattern::new("", flags).map_err(|fault| refusal(&fault, call.operands[flags_at].span))?;
    }
    let (Some(pattern), Some(flags)) = (constant(1), constant(flags_at)) else {
        return Ok(());
    };
    let compiled = Pattern::new(pattern, flags).map_err(|fault| refusal(&fault, span))?;
    if name != "matches" {
        compiled
            .expect_content()
            .map_err(|fault| refusal(&fault, span))?;
    }
    if let ("replace", Some(replacement)) = (name, constant(2)) {
        compiled
            .replace("", replacement, &mut |_| Ok(()))
            .map_err(|fault| refusal(&fault, call.operands[2].span))?;
    }
    call.operands[1].kind = Kind::Pattern(Arc::new(Regex {
        pattern: pattern.into(),
        flags: flags.into(),
        compiled,
    }));
    call.operands.truncate(flags_at);
    Ok(())
}

/// Whether an operator that compares takes values of these types.
fn compares(name: &str, left: Atomic, right: Atomic) -> bool {
    let casts = !name.starts_with(char::is_alphabetic) && [left, right].contains(&Atomic::Untyped);
    casts || left.compares_with(right)
}

fn is_comparison(name: &str) -> bool {
    "eq ne lt le gt ge = != < <= > >="
        .split(' ')
        .any(|known| known == name)
}

/// The type of a call, which for some functions follows from more than their row can say.
fn result(call: &Expr) -> Checked<SequenceType> {
    let (Kind::Call(function), name) = (&call.kind, call.name()) else {
        return Ok(call.ty);
    };
    let types = Vec::from_iter(call.operands.iter().map(|operand| operand.ty));
    let [first, second] =
        [0, 1].map(|index| types.get(index).copied().unwrap_or(SequenceType::EMPTY));
    let (declared, least) = (function.result(first.items), first.least.min(1));
    let pairs = || {
        first
            .items
            .atoms()
            .flat_map(|left| second.items.atoms().map(move |right| (left, right)))
    };
    let refuse = |code| {
        let found = Vec::from_iter(
            types
                .iter()
                .take(2)
                .map(|ty| ty.items.atomized().to_string()),
        )
        .join(" and ");
        let error = type_error(code, format!("`{name}` does not take {found}"), call.span);
        Err(
            match types.iter().any(|ty| ty.items.meets(Items::NODE)) && is_comparison(name) {
                true => error.with_help(
                    "`eq` and its kin read a node as a string; write `=`, or cast the node",
                ),
                false => error,
            },
        )
    };
    let both = |items| {
        SequenceType::new(
            items,
            least.min(second.least),
            first.most.min(second.most).min(1),
        )
    };
    let (numbers, duration) = (
        Items::NUMBERS.or(Items::UNTYPED),
        Items::of(Atomic::Duration),
    );
    Ok(match name {
        "," => types
            .into_iter()
            .fold(SequenceType::EMPTY, SequenceType::then),
        _ if let Some(operator) = Arithmetic::spelled(name) => {
            let items =
                Items::from_iter(pairs().filter_map(|(left, right)| operator.result(left, right)));
            match items {
                Items::NONE if pairs().next().is_some() => return refuse("XPTY0004"),
                _ => both(items),
            }
        }
        _ if is_comparison(name) => match pairs().next().is_some()
            && !pairs().any(|(left, right)| compares(name, left, right))
        {
            true => return refuse("XPTY0004"),
            false if declared.is_one() => declared,
            false => both(Items::BOOLEAN),
        },
        "boolean" | "not"
            if first.most > 0
                && !first.items.meets(
                    Items::NODE
                        .or(Items::TEXT)
                        .or(Items::BOOLEAN)
                        .or(Items::NUMBERS),
                ) =>
        {
            return refuse("FORG0006");
        }
        "sum" | "avg" if first.least > 0 && !first.items.atomized().meets(numbers.or(duration)) => {
            return refuse("FORG0006");
        }
        "sum" if types.len() == 1 => SequenceType::one(declared.items.or(Items::INTEGER)),
        "sum" => SequenceType::new(declared.items.or(second.items.atomized()), second.least, 1),
        "avg" => SequenceType::new(
            declared
                .items
                .replacing(Items::INTEGER, Items::of(Atomic::Decimal)),
            least,
            1,
        ),
        "data" | "reverse" => SequenceType::new(declared.items, first.least, first.most),
        "compare" | "is" | "<<" | ">>" => both(declared.items),
        _ if name.starts_with("xs:")
            && first.most > 0
            && !first
                .items
                .atoms()
                .any(|ty| declared.items.atoms().any(|target| ty.casts_to(target))) =>
        {
            return refuse("XPTY0004");
        }
        // The other functions with at most one item have it just if their first argument has one.
        _ if (declared.least, declared.most) == (0, 1) => {
            SequenceType::new(declared.items, least, first.most.min(1))
        }
        _ => declared,
    })
}

impl Expr {
    /// Its text, if it is a string literal.
    pub(crate) fn as_string(&self) -> Option<&str> {
        match &self.kind {
            Kind::String(text) => Some(text),
            _ => None,
        }
    }

    /// The type of the parameter for the operand with this index, if it is a call.
    pub(crate) fn parameter(&self, index: usize) -> Option<SequenceType> {
        match &self.kind {
            _ if self
                .operands
                .get(index)
                .is_some_and(|operand| operand.kind == Kind::Tree) =>
            {
                None
            }
            Kind::Call(function) => Some(function.parameter(index)),
            Kind::User(_, function) => Some(user_type(function.parameters[index], 0)),
            _ => None,
        }
    }

    /// Whether it may raise a dynamic error.
    pub(crate) fn can_fail(&self) -> bool {
        self.any(&|part| {
            let mut operands = part.operands.iter().enumerate();
            !part.is_total()
                || operands.any(|(index, operand)| {
                    part.parameter(index)
                        .is_some_and(|wanted| !wanted.accepts(operand.ty))
                })
        })
    }

    /// Whether its own operation succeeds on operands that suit its parameters.
    fn is_total(&self) -> bool {
        let is_within = |items: Items| {
            self.operands
                .iter()
                .all(|operand| operand.ty.items.atomized().within(items))
        };
        match (&self.kind, self.name(), &self.operands[..]) {
            (Kind::Path, _, [left, right]) => {
                left.ty.is_nodes() && (right.ty.is_nodes() || !right.ty.items.meets(Items::NODE))
            }
            (_, "boolean" | "not", [only]) => {
                only.ty.is_nodes()
                    || only.ty.most <= 1
                        && is_within(Items::TEXT.or(Items::BOOLEAN).or(Items::NUMBERS))
            }
            (_, "tokenize" | "normalize-unicode", [_]) => true,
            (_, "matches" | "tokenize", [_, pattern]) => matches!(pattern.kind, Kind::Pattern(_)),
            (_, "replace", [_, pattern, replacement]) => {
                matches!(pattern.kind, Kind::Pattern(_)) && replacement.as_string().is_some()
            }
            (_, name, _) if is_comparison(name) => [Items::TEXT, Items::NUMBERS, Items::BOOLEAN]
                .into_iter()
                .any(is_within),
            (Kind::Call(function), ..) => function.is_total(),
            _ => true,
        }
    }
}
