//! Calls functions as their rows in the compiler's table say. A new function needs no edit here.

use xpathc_compiler::formula::term::Term;
use xpathc_compiler::typeck::hir::{Function, Type};
use xpathc_engine::v1::{self as rt, Value};

use super::terms::{Env, given};

/// The argument for one parameter, from as many of the operands as it takes.
macro_rules! argument {
    (@one $env:ident $term:expr, String) => { &*$env.string($term) };
    (@one $env:ident $term:expr, Number) => { $env.number($term) };
    (@one $env:ident $term:expr, Boolean) => { $env.boolean($term) };
    ($env:ident $rest:ident String Optional) => { $rest.next().map(|term| $env.string(term)).as_deref() };
    ($env:ident $rest:ident $ty:ident Optional) => { $rest.next().map(|term| argument!(@one $env term, $ty)) };
    ($env:ident $rest:ident String TwoOrMore) => {
        &Vec::from_iter(Vec::from_iter($rest.map(|term| $env.string(term))).iter().map(|text| &**text))
    };
    ($env:ident $rest:ident $ty:ident $(OrContext)?) => { argument!(@one $env given($rest.next()), $ty) };
}

macro_rules! body {
    ($env:ident $rest:ident $result:ident Lowered $_:tt) => { unreachable!("lowering leaves no such call") };
    ($env:ident $rest:ident String Conversion $_:tt) => { Value::String($env.value(given($rest.next())).into_bytes()) };
    ($env:ident $rest:ident Number Conversion $_:tt) => { Value::Number($env.to_number(given($rest.next()))) };
    ($env:ident $rest:ident Boolean Conversion $_:tt) => { Value::Boolean($env.value(given($rest.next())).into()) };
    ($env:ident $rest:ident Boolean Negation $_:tt) => { Value::Boolean(!argument!($env $rest Boolean)) };
    ($env:ident $rest:ident Boolean Language $_:tt) => { body!($env $rest Boolean Plain lang (String, String)) };
    ($env:ident $rest:ident $result:ident $_:ident $item:ident ($($ty:ident $(($presence:ident))?),*)) => {
        Value::$result(rt::$item($(argument!($env $rest $ty $($presence)?)),*).into())
    };
}

macro_rules! calls {
    ($($function:ident $name:literal $parameters:tt -> $result:ident, $body:ident $(($item:ident))?;)*) => {
        impl Env<'_, '_> {
            #[allow(clippy::useless_conversion)]
            pub(super) fn call(&self, function: Function, operands: &[Term]) -> Value {
                let (env, mut rest) = (self, operands.iter());
                match function {
                    $(Function::$function => body!(env rest $result $body $($item)? $parameters),)*
                }
            }
        }
    };
}

xpathc_compiler::function_table!(calls);

impl Env<'_, '_> {
    /// `number()` is common in filters, so it reads a string in place.
    fn to_number(self, term: &Term) -> f64 {
        match term.ty() {
            Type::String => rt::number(&self.string(term)),
            _ => self.value(term).into(),
        }
    }
}
