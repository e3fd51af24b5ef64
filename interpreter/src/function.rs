//! The closures that a query can call.

use std::fmt;
use std::sync::Arc;

use xpathc_compiler::typeck::hir::Type;
use xpathc_engine::v1::{Value, text};

/// A closure for [`Builder::function`](crate::Builder::function).
///
/// It takes up to four of `&str`, `f64` and `bool`, whose types have to be written out, and returns
/// a `String`, an `f64` or a `bool`. `S` is its signature.
pub trait Function<S>: Send + Sync + 'static {
    #[doc(hidden)]
    fn erased(self) -> Erased;
}

/// A closure with its types.
#[derive(Clone)]
pub struct Erased {
    pub(crate) parameters: Vec<Type>,
    pub(crate) result: Type,
    body: Arc<Body>,
}

type Body = dyn Fn(&[Value]) -> Value + Send + Sync;

impl Erased {
    pub(crate) fn call(&self, arguments: &[Value]) -> Value {
        (self.body)(arguments)
    }
}

impl fmt::Debug for Erased {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "fn{:?} -> {:?}", self.parameters, self.result)
    }
}

/// The type of a parameter. `Of` is the same for any lifetime.
pub trait Parameter {
    type Of<'a>;
    const TYPE: Type;
    fn of(value: &Value) -> Self::Of<'_>;
}

impl Parameter for &str {
    type Of<'a> = &'a str;
    const TYPE: Type = Type::String;

    fn of(value: &Value) -> &str {
        if let Value::String(bytes) = value {
            text(bytes)
        } else {
            ""
        }
    }
}

/// The type of a result.
pub trait Returned {
    const TYPE: Type;
    fn into_value(self) -> Value;
}

impl Returned for String {
    const TYPE: Type = Type::String;

    fn into_value(self) -> Value {
        Value::String(self.into_bytes())
    }
}

macro_rules! scalars {
    ($($ty:ident $variant:ident)*) => {$(
        impl Parameter for $ty {
            type Of<'a> = Self;
            const TYPE: Type = Type::$variant;

            fn of(value: &Value) -> Self {
                value.clone().into()
            }
        }

        impl Returned for $ty {
            const TYPE: Type = Type::$variant;

            fn into_value(self) -> Value {
                Value::$variant(self)
            }
        }
    )*};
}

scalars!(bool Boolean f64 Number);

macro_rules! functions {
    ($(($($parameter:ident $index:literal),*))*) => {$(
        // The first bound lets rustc infer the types, and the second lets the closure take any `&str`.
        impl<F, R: Returned, $($parameter: Parameter),*> Function<fn($($parameter),*) -> R> for F
        where
            F: Fn($($parameter),*) -> R + for<'a> Fn($($parameter::Of<'a>),*) -> R + Send + Sync + 'static,
        {
            fn erased(self) -> Erased {
                fn call<R, $($parameter: Parameter),*>(body: impl for<'a> Fn($($parameter::Of<'a>),*) -> R, _all: &[Value]) -> R {
                    body($($parameter::of(&_all[$index])),*)
                }
                Erased {
                    parameters: vec![$($parameter::TYPE),*],
                    result: R::TYPE,
                    body: Arc::new(move |all| call::<R, $($parameter),*>(&self, all).into_value()),
                }
            }
        }
    )*};
}

functions!(() (A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
