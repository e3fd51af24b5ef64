//! Comparison, arithmetic and rounding. The rules for types stand apart from those for values, so
//! that the compiler can apply them too.

use alloc::format;
use core::cmp::Ordering;

use rust_decimal::{Decimal, RoundingStrategy, prelude::FromPrimitive, prelude::ToPrimitive};

use crate::atom::decimal_to_double;
use crate::{Atom, Outcome, Type, fail};

/// `+`, `-`, `*`, `div`, `idiv`, `mod`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// Which neighbour a number is rounded to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Rounding {
    Down,
    Up,
    HalfUp,
    HalfToEven,
}

impl Type {
    /// Whether `eq` and its kin take these types.
    pub fn compares_with(self, other: Self) -> bool {
        self == other
            || self.is_text() && other.is_text()
            || self.is_numeric() && other.is_numeric()
    }

    /// What `=` and its kin cast an untyped value to, when the other operand has this type.
    #[must_use]
    pub fn for_untyped(self) -> Self {
        if self.is_numeric() {
            Self::Double
        } else {
            self
        }
    }
}

impl Arithmetic {
    /// The operator that is written `symbol`.
    pub fn spelled(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "+" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "div" => Self::Divide,
            "idiv" => Self::IntegerDivide,
            "mod" => Self::Modulo,
            _ => return None,
        })
    }

    /// The type of the result, if it takes such operands.
    pub fn result(self, left: Type, right: Type) -> Option<Type> {
        use Type::{Date, DateTime, Duration};
        let [left, right] = [left, right].map(|ty| {
            if ty == Type::Untyped {
                Type::Double
            } else {
                ty
            }
        });
        match (left, self, right) {
            _ if left.is_numeric() && right.is_numeric() => Some(match self {
                Self::IntegerDivide => Type::Integer,
                Self::Divide => left.max(right).max(Type::Decimal),
                _ => left.max(right),
            }),
            (Date, Self::Subtract, Date)
            | (DateTime, Self::Subtract, DateTime)
            | (Duration, Self::Add | Self::Subtract, Duration) => Some(Duration),
            (moment @ (Date | DateTime), Self::Add | Self::Subtract, Duration)
            | (Duration, Self::Add, moment @ (Date | DateTime)) => Some(moment),
            (Duration, Self::Divide, Duration) => Some(Type::Decimal),
            (Duration, Self::Multiply | Self::Divide, number)
            | (number, Self::Multiply, Duration) => number.is_numeric().then_some(Duration),
            _ => None,
        }
    }

    /// Applies it.
    ///
    /// # Errors
    ///
    /// If it does not take such operands, or the result overflows or is undefined.
    pub fn apply(self, left: Atom<'_>, right: Atom<'_>) -> Outcome<Atom<'static>> {
        let (left, right) = (left.typed_as(Type::Double)?, right.typed_as(Type::Double)?);
        let Some(result) = self.result(left.ty(), right.ty()) else {
            return fail(
                "XPTY0004",
                format!(
                    "this operator does not take an {} and an {}",
                    left.ty(),
                    right.ty()
                ),
            );
        };
        if let (&Atom::Moment(moment), &Atom::Duration(seconds))
        | (&Atom::Duration(seconds), &Atom::Moment(moment)) = (&left, &right)
        {
            let sign = if self == Self::Subtract { -1 } else { 1 };
            let nanoseconds = seconds.checked_mul(Decimal::from(sign * 1_000_000_000_i64));
            let moved = nanoseconds.and_then(|nanoseconds| moment.plus(nanoseconds.to_i128()?));
            return moved.map_or_else(
                || fail("FODT0001", format!("the result does not fit an {result}")),
                |moved| Ok(Atom::Moment(moved)),
            );
        }
        if result == Type::Duration
            && let Some(factor) = right.double().or(left.double())
        {
            match self {
                _ if factor.is_nan() => {
                    return fail("FOCA0005", "a duration cannot be scaled by NaN");
                }
                // No decimal holds such a divisor, and no duration would leave a nanosecond.
                Self::Divide if factor.abs() > 1e28 => return Ok(Atom::Duration(Decimal::ZERO)),
                Self::Divide if factor == 0.0 => {
                    return fail("FODT0002", "a duration is divided by zero");
                }
                _ => {}
            }
        }
        let divides = matches!(self, Self::Divide | Self::IntegerDivide | Self::Modulo);
        if divides && result != Type::Double && right.double() == Some(0.0) {
            return fail("FOAR0001", "division by zero");
        }
        let value = match (&left, &right) {
            (&Atom::Integer(left), &Atom::Integer(right)) if self != Self::Divide => {
                self.on_integers(left, right).map(Atom::Integer)
            }
            _ if left.ty().max(right.ty()) == Type::Double => self.on_doubles(&left, &right),
            _ => self
                .on_decimals(&left, &right)
                .and_then(|value| match result {
                    Type::Integer => value.to_i64().map(Atom::Integer),
                    Type::Duration => Some(Atom::Duration(value.round_dp(9))),
                    _ => Some(Atom::Decimal(value)),
                }),
        };
        let code = if result == Type::Duration {
            "FODT0002"
        } else {
            "FOAR0002"
        };
        value.map_or_else(
            || fail(code, format!("the result does not fit an {result}")),
            Ok,
        )
    }

    fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide | Self::IntegerDivide => left.checked_div(right),
            Self::Modulo => Some(left.wrapping_rem(right)),
        }
    }

    fn on_doubles(self, left: &Atom<'_>, right: &Atom<'_>) -> Option<Atom<'static>> {
        let (left, right) = (left.double()?, right.double()?);
        Some(Atom::Double(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::IntegerDivide => return (left / right).to_i64().map(Atom::Integer),
            Self::Modulo => left % right,
        }))
    }

    /// Moments and durations count as their seconds.
    fn on_decimals(self, left: &Atom<'_>, right: &Atom<'_>) -> Option<Decimal> {
        let [left, right] = [left, right].map(|atom| match *atom {
            Atom::Moment(moment) => Decimal::try_from_i128_with_scale(moment.instant(), 9).ok(),
            Atom::Duration(seconds) => Some(seconds),
            _ => atom.decimal(),
        });
        let (left, right) = (left?, right?);
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::IntegerDivide => left
                .checked_sub(left.checked_rem(right)?)?
                .checked_div(right),
            Self::Modulo => left.checked_rem(right),
        }
    }
}

impl Atom<'_> {
    /// The order that `eq` and its kin go by. NaN has none.
    ///
    /// # Errors
    ///
    /// If values of the two types cannot be compared.
    pub fn compare(&self, other: &Atom<'_>) -> Outcome<Option<Ordering>> {
        use Atom as A;
        Ok(match (self, other) {
            (A::String(one) | A::Untyped(one, _), A::String(other) | A::Untyped(other, _)) => {
                Some((**one).cmp(other))
            }
            (A::Integer(one), A::Integer(other)) => Some(one.cmp(other)),
            _ if !self.ty().compares_with(other.ty()) => {
                return fail(
                    "XPTY0004",
                    format!("an {} cannot be compared with an {}", self.ty(), other.ty()),
                );
            }
            (A::Boolean(one), A::Boolean(other)) => Some(one.cmp(other)),
            (A::Moment(one), A::Moment(other)) => Some(one.instant().cmp(&other.instant())),
            (A::Duration(one), A::Duration(other)) => Some(one.cmp(other)),
            (A::Double(_), _) | (_, A::Double(_)) => self.double().partial_cmp(&other.double()),
            _ => Some(self.decimal().cmp(&other.decimal())),
        })
    }

    /// The order that `=` and its kin go by, where an untyped value takes the type of the other.
    ///
    /// # Errors
    ///
    /// If it has no value of that type, or the two cannot be compared.
    pub fn compare_untyped(&self, other: &Atom<'_>) -> Outcome<Option<Ordering>> {
        if let Some(order) = self
            .compare_long(other)
            .or_else(|| Some(other.compare_long(self)?.reverse()))
        {
            return Ok(Some(order));
        }
        let one = self.as_ref().typed_as(other.ty().for_untyped())?;
        one.compare(&other.as_ref().typed_as(self.ty().for_untyped())?)
    }

    /// The exact order of an untyped value and an integer that a double cannot tell from its
    /// neighbours. XPath would compare them as doubles, and a long id would match the wrong node.
    fn compare_long(&self, other: &Atom<'_>) -> Option<Ordering> {
        let (Self::Untyped(..), Atom::Integer(_) | Atom::Decimal(_)) = (self, other) else {
            return None;
        };
        let long = other
            .decimal()
            .filter(|number| number.abs() >= Decimal::from(1_u64 << 53))?;
        Some(
            self.as_ref()
                .cast(Type::Decimal)
                .ok()?
                .decimal()?
                .cmp(&long),
        )
    }

    /// Bytes that any two equal values share, for a hash table.
    pub fn key(&self) -> alloc::vec::Vec<u8> {
        match self {
            Self::Untyped(text, _) | Self::String(text) => text.as_bytes().into(),
            Self::Moment(moment) => moment.instant().to_le_bytes().into(),
            // Adding zero turns a negative zero into a positive one.
            _ => match self.double() {
                Some(number) if !number.is_nan() => (number + 0.0).to_le_bytes().into(),
                _ => self.as_ref().into_string().as_bytes().into(),
            },
        }
    }

    /// `-`
    ///
    /// # Errors
    ///
    /// If it is no number, or the result overflows.
    pub fn negated(self) -> Outcome<Atom<'static>> {
        Arithmetic::Multiply.apply(self, Atom::Integer(-1))
    }

    /// A number, rounded to so many `digits` after the point.
    ///
    /// # Errors
    ///
    /// If the result overflows.
    pub fn rounded(&self, rounding: Rounding, digits: i64) -> Outcome<Atom<'static>> {
        let rounded = match *self {
            Self::Double(value) => Some(Atom::Double(
                rounding.of_double(value, digits).copysign(value),
            )),
            Self::Integer(value) => rounding
                .of(value.into(), digits)
                .and_then(|value| value.to_i64())
                .map(Atom::Integer),
            _ => self
                .decimal()
                .and_then(|value| rounding.of(value, digits))
                .map(Atom::Decimal),
        };
        rounded.map_or_else(
            || {
                fail(
                    "FOAR0002",
                    format!("the result does not fit an {}", self.ty()),
                )
            },
            Ok,
        )
    }
}

impl Rounding {
    fn of(self, value: Decimal, digits: i64) -> Option<Decimal> {
        let strategy = match self {
            Self::Down => RoundingStrategy::ToNegativeInfinity,
            Self::Up => RoundingStrategy::ToPositiveInfinity,
            Self::HalfUp if value.is_sign_negative() => RoundingStrategy::MidpointTowardZero,
            Self::HalfUp => RoundingStrategy::MidpointAwayFromZero,
            Self::HalfToEven => RoundingStrategy::MidpointNearestEven,
        };
        match digits {
            0.. => Some(value.round_dp_with_strategy(digits.min(28) as u32, strategy)),
            -28..0 => {
                let unit = Decimal::from_i128(10_i128.pow(-digits as u32))?;
                value
                    .checked_div(unit)?
                    .round_dp_with_strategy(0, strategy)
                    .checked_mul(unit)
            }
            _ => Some(Decimal::ZERO),
        }
    }

    fn of_double(self, value: f64, digits: i64) -> f64 {
        if !value.is_finite() || value == 0.0 || digits > 330 {
            return value;
        } else if digits < -310 {
            return 0.0;
        }
        // In decimal, because scaling by a power of ten would round once too often.
        let exact = Decimal::from_f64_retain(value).filter(|exact| !exact.is_zero());
        let rounded = exact
            .filter(|_| digits < 28)
            .and_then(|exact| self.of(exact, digits));
        let shifted = |value: f64, by: i64| format!("{value}e{by}").parse().unwrap_or(value);
        match rounded {
            Some(rounded) => decimal_to_double(rounded),
            None if digits != 0 => match shifted(value, digits) {
                whole if whole.abs() < 1e17 => shifted(self.of_double(whole, 0), -digits),
                _ => value,
            },
            None if value.abs() > 1.0 => value,
            None => f64::from(u8::from(
                self == if value > 0.0 { Self::Up } else { Self::Down },
            ))
            .copysign(value),
        }
    }
}
