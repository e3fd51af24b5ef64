//! Calls functions as their rows in the compiler's table say. A new function needs no edit here.

use xpathc_compiler::formula::term::Term;
use xpathc_compiler::typeck::hir::{Function, Type};
use xpathc_engine::v1::{self as rt, Value};

use super::terms::{Scope, given};

/// The argument for one parameter, from as many of the operands as it takes.
macro_rules! argument {
    (@one $scope:ident $term:expr, String) => { &*$scope.string($term) };
    (@one $scope:ident $term:expr, Number) => { $scope.number($term) };
    (@one $scope:ident $term:expr, Boolean) => { $scope.boolean($term) };
    ($scope:ident $rest:ident String Optional) => { $rest.next().map(|term| $scope.string(term)).as_deref() };
    ($scope:ident $rest:ident $ty:ident Optional) => { $rest.next().map(|term| argument!(@one $scope term, $ty)) };
    ($scope:ident $rest:ident String TwoOrMore) => {
        &Vec::from_iter(Vec::from_iter($rest.map(|term| $scope.string(term))).iter().map(|text| &**text))
    };
    ($scope:ident $rest:ident $ty:ident $(OrContext)?) => { argument!(@one $scope given($rest.next()), $ty) };
}

macro_rules! body {
    ($scope:ident $rest:ident $result:ident Lowered $_:tt) => { unreachable!("lowering leaves no such call") };
    ($scope:ident $rest:ident String Conversion $_:tt) => { Value::String($scope.value(given($rest.next())).into_bytes()) };
    ($scope:ident $rest:ident Number Conversion $_:tt) => { Value::Number($scope.to_number(given($rest.next()))) };
    ($scope:ident $rest:ident Boolean Conversion $_:tt) => { Value::Boolean($scope.value(given($rest.next())).into()) };
    ($scope:ident $rest:ident Boolean Negation $_:tt) => { Value::Boolean(!argument!($scope $rest Boolean)) };
    ($scope:ident $rest:ident Boolean Language $_:tt) => { body!($scope $rest Boolean Plain lang (String, String)) };
    ($scope:ident $rest:ident $result:ident $_:ident $item:ident ($($ty:ident $(($presence:ident))?),*)) => {
        Value::$result(rt::$item($(argument!($scope $rest $ty $($presence)?)),*).into())
    };
}

macro_rules! calls {
    ($($function:ident $name:literal $parameters:tt -> $result:ident, $body:ident $(($item:ident))?;)*) => {
        impl Scope<'_, '_> {
            #[allow(clippy::useless_conversion)]
            pub(super) fn call(&self, function: Function, operands: &[Term]) -> Value {
                let (scope, mut rest) = (self, operands.iter());
                match function {
                    $(Function::$function => body!(scope rest $result $body $($item)? $parameters),)*
                }
            }
        }
    };
}

xpathc_compiler::function_table!(calls);

impl Scope<'_, '_> {
    /// `number()` is common in filters, so it reads a string in place.
    fn to_number(self, term: &Term) -> f64 {
        match term.ty() {
            Type::String => rt::number(&self.string(term)),
            _ => self.value(term).into(),
        }
    }
}
