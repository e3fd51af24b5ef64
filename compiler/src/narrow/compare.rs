//! Comparisons.

use xpathc_xpath3::{Moment, Type as Atomic};

use super::scalars::Exactness;
use super::truth::{escaped, matches};
use super::{Narrower, all, converted};
use crate::typeck::build::{compared, not, number};
use crate::typeck::hir::{self, Comparison, ExprKind, Type};
use crate::typeck::xpath3::functions::Function;
use crate::typeck::xpath3::program::{Expr, Kind, Scan};
use crate::typeck::xpath3::types::Items;

/// Each comparison, as a general one and as one of values, and the row with its operands swapped.
const COMPARISONS: [(Comparison, [&str; 2], usize); 6] = [
    (Comparison::Equal, ["=", "eq"], 0),
    (Comparison::NotEqual, ["!=", "ne"], 1),
    (Comparison::Less, ["<", "lt"], 4),
    (Comparison::LessOrEqual, ["<=", "le"], 5),
    (Comparison::Greater, [">", "gt"], 2),
    (Comparison::GreaterOrEqual, [">=", "ge"], 3),
];

/// With more alternatives than this, one automaton is smaller than a test for each.
const MAX_ALTERNATIVES: usize = 8;

fn reads_document(expr: &Expr) -> bool {
    expr.uses_focus() || expr.any(&|part| part.kind == Kind::Root)
}

impl Narrower {
    /// `expr`, if it is a comparison.
    pub(super) fn comparison(&mut self, expr: &Expr) -> Option<hir::Expr> {
        let &(comparison, names, mirror) = COMPARISONS
            .iter()
            .find(|row| row.1.contains(&expr.name()))?;
        let (is_general, left, right) = (
            names[0] == expr.name(),
            &expr.operands[0],
            &expr.operands[1],
        );
        if !reads_document(left) && reads_document(right)
            || is_general && left.ty.most <= 1 && right.ty.most > 1 && reads_document(right)
        {
            let kind = Kind::Call(Function::named(
                COMPARISONS[mirror].1[usize::from(!is_general)],
            ));
            return self.comparison(&Expr {
                kind,
                ..expr.with(vec![right.clone(), left.clone()])
            });
        }
        let is_equality = comparison.is_equality();
        let are_texts = left
            .ty
            .items
            .or(right.ty.items)
            .atomized()
            .within(Items::TEXT);
        if is_general && right.name() == "," && !right.operands.is_empty() {
            return self.alternatives(expr, comparison == Comparison::Equal && are_texts);
        }
        // This is the one comparison of nodes that means the same in XPath 1.0.
        if is_general
            && is_equality
            && are_texts
            && let Some(same) = self.attempt(|this| {
                let mut side = |side: &Expr| match side.ty.is_nodes() {
                    true => this.nodes(side, false),
                    false => this
                        .string(side)
                        .filter(|_| side.ty.is_one())
                        .map(|text| converted(text, Type::String)),
                };
                Some(compared(comparison, side(left)?, side(right)?, expr.span))
            })
        {
            return Some(same);
        }
        let is_mapped = matches!(left.kind, Kind::Path | Kind::Map) && !left.ty.is_nodes();
        if is_general && (left.ty.most > 1 || is_mapped) && !right.uses_focus() {
            return self.of_each(expr);
        } else if is_general && left.ty.most.max(right.ty.most) > 1 {
            return None;
        }
        let (value, mut conditions) = match [left, right].map(|side| side.ty.items.atomized()) {
            _ if are_texts => self.of_texts(expr, comparison)?,
            both if !is_general && both.contains(&Items::UNTYPED) => return None,
            [Items::BOOLEAN, Items::BOOLEAN]
                if is_equality && left.ty.is_one() && right.ty.is_one() =>
            {
                let [left, right] =
                    [left, right].map(|side| converted(self.truth(side), Type::Boolean));
                (compared(comparison, left, right, expr.span), Vec::new())
            }
            both if both.iter().any(|items| items.within(Items::NUMBERS)) => {
                let (left, right) = (self.number(left)?, self.number(right)?);
                if [left.kind, right.kind] == [Exactness::Decimal; 2] {
                    return None;
                }
                let needs = if comparison == Comparison::NotEqual {
                    [left.needs, right.needs].concat()
                } else {
                    Vec::new()
                };
                (
                    compared(comparison, left.value, right.value, expr.span),
                    needs,
                )
            }
            _ => self.of_dates(expr, comparison)?,
        };
        conditions.push(value);
        Some(all(conditions, expr.span))
    }

    /// `left = (a, b)`
    fn alternatives(&mut self, expr: &Expr, equals_text: bool) -> Option<hir::Expr> {
        let (left, right) = (&expr.operands[0], &expr.operands[1]);
        let literals: Option<Vec<&str>> = right.operands.iter().map(Expr::as_string).collect();
        match literals.filter(|all| equals_text && all.len() > MAX_ALTERNATIVES) {
            Some(_) if !left.ty.is_one() => self.of_each(expr),
            Some(all) => {
                let source = format!(
                    "^({})$",
                    Vec::from_iter(all.into_iter().map(escaped)).join("|")
                );
                matches(self.string(left)?, &source, &source, expr)
            }
            None => {
                let each = right
                    .operands
                    .iter()
                    .map(|one| self.comparison(&expr.with(vec![left.clone(), one.clone()])));
                Some(hir::Expr::new(
                    ExprKind::Or(each.collect::<Option<_>>()?),
                    expr.span,
                ))
            }
        }
    }

    /// `path > constant` as `path[. > constant]`, and `path/f(.) > constant` alike.
    fn of_each(&mut self, expr: &Expr) -> Option<hir::Expr> {
        let (left, right) = (&expr.operands[0], &expr.operands[1]);
        let (nodes, each) = self.split(left, false).filter(|_| !right.uses_focus())?;
        Some(self.any_of(nodes, &expr.with(vec![each, right.clone()]), true))
    }

    /// The comparison of two texts, and the node-sets that it needs to be true.
    fn of_texts(
        &mut self,
        expr: &Expr,
        comparison: Comparison,
    ) -> Option<(hir::Expr, Vec<hir::Expr>)> {
        let (left, right) = (
            self.string(&expr.operands[0])?,
            self.string(&expr.operands[1])?,
        );
        let sides = [&left, &right].into_iter().zip(&expr.operands);
        let needs = sides
            .filter(|(_, side)| side.ty.least == 0)
            .map(|(nodes, _)| nodes.clone())
            .collect();
        let [left, right] = [left, right].map(|side| converted(side, Type::String));
        let value = match comparison {
            Comparison::Equal | Comparison::NotEqual => {
                compared(comparison, left, right, expr.span)
            }
            _ => {
                let is_strict = matches!(comparison, Comparison::Greater | Comparison::LessOrEqual);
                let source = after(expr.operands[1].as_string()?, is_strict)?;
                let is_after = matches(left, &source, &source, expr)?;
                if matches!(comparison, Comparison::Less | Comparison::LessOrEqual) {
                    not(is_after)
                } else {
                    is_after
                }
            }
        };
        Some((value, needs))
    }

    /// The same for a text that is read as a date, and a constant date.
    fn of_dates(
        &mut self,
        expr: &Expr,
        comparison: Comparison,
    ) -> Option<(hir::Expr, Vec<hir::Expr>)> {
        let (left, right) = (&expr.operands[0], &expr.operands[1]);
        let ty = [Atomic::Date, Atomic::DateTime]
            .into_iter()
            .find(|ty| ty.name() == right.name())?;
        let (written, has_time) = (
            right.operands[0].as_string()?.trim_ascii(),
            ty == Atomic::DateTime,
        );
        let instant = Moment::parse(written.as_bytes(), has_time)?.instant();
        let text = match left.name() == ty.name() {
            true => &left.operands[0],
            false => Some(left).filter(|left| left.ty.items.atomized() == Items::UNTYPED)?,
        };
        let order = self.cast(
            text,
            Scan::Date {
                has_time,
                instant,
                written: written.into(),
            },
            ty.name(),
        )?;
        let needs = if comparison == Comparison::NotEqual {
            order.needs
        } else {
            Vec::new()
        };
        Some((
            compared(comparison, order.value, number(0.0, expr.span), expr.span),
            needs,
        ))
    }
}

/// A pattern for the strings that come after `bound`, or unless `is_strict` are equal to it.
fn after(bound: &str, is_strict: bool) -> Option<String> {
    let last = String::from(if is_strict { "(?s:.)" } else { "" });
    let source = bound.chars().rev().fold(last, |rest, letter| {
        let letter = escaped(&letter.to_string());
        format!(r"(?:[^\x00-{letter}]|{letter}{rest})")
    });
    // Each character is two levels of nesting, of which the pattern's parser allows 250.
    (bound.len() < 80).then(|| format!("^{source}"))
}
