//! The function table. Checking, lowering, emitting and the interpreter all read a function's row.

use std::fmt;

use super::hir::Type;

/// Hands the table to the macro `$user`, so that the interpreter can call each body by its name.
///
/// A row is the variant of `Function`, the name, each `Parameter` with any `Presence`, the
/// result and the `Body`.
#[doc(hidden)]
#[macro_export]
macro_rules! function_table {
    ($user:ident) => {
        $user! {
            Last "last" () -> Number, Lowered;
            Position "position" () -> Number, Lowered;
            Count "count" (Nodes) -> Number, Lowered;
            Id "id" (Object) -> Nodes, Lowered;
            LocalName "local-name" (Nodes(OrContext)) -> String, Lowered;
            NamespaceUri "namespace-uri" (Nodes(OrContext)) -> String, Lowered;
            Name "name" (Nodes(OrContext)) -> String, Lowered;
            String "string" (Object(OrContext)) -> String, Conversion;
            Concat "concat" (String(TwoOrMore)) -> String, Allocating(concat);
            StartsWith "starts-with" (String, String) -> Boolean, Plain(starts_with);
            Contains "contains" (String, String) -> Boolean, Plain(contains);
            SubstringBefore "substring-before" (String, String) -> String, Plain(substring_before);
            SubstringAfter "substring-after" (String, String) -> String, Plain(substring_after);
            Substring "substring" (String, Number, Number(Optional)) -> String, Plain(substring);
            StringLength "string-length" (String(OrContext)) -> Number, Plain(string_length);
            NormalizeSpace "normalize-space" (String(OrContext)) -> String, Allocating(normalize_space);
            Translate "translate" (String, String, String) -> String, Allocating(translate);
            Boolean "boolean" (Object) -> Boolean, Conversion;
            Not "not" (Boolean) -> Boolean, Negation;
            True "true" () -> Boolean, Lowered;
            False "false" () -> Boolean, Lowered;
            Lang "lang" (String) -> Boolean, Language;
            Number "number" (Object(OrContext)) -> Number, Conversion;
            Sum "sum" (Nodes) -> Number, Lowered;
            Floor "floor" (Number) -> Number, Plain(floor);
            Ceiling "ceiling" (Number) -> Number, Plain(ceiling);
            Round "round" (Number) -> Number, Plain(round);
        }
    };
}

macro_rules! define {
    (@presence) => { Presence::Required };
    (@presence $presence:ident) => { Presence::$presence };
    ($($function:ident $name:literal ($($ty:ident $(($presence:ident))?),*) -> $result:ident,
         $body:ident $(($item:ident))?;)*) => {
        /// The functions that a query can call.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $(#[doc = concat!("`", $name, "()`")] $function,)*
        }

        /// In the order of [`Function`].
        pub(super) const FUNCTIONS: &[Row] = &[$(Row {
            function: Function::$function,
            name: $name,
            signature: Signature(&[$((Parameter::$ty, define!(@presence $($presence)?))),*]),
            result: Type::$result,

            body: Body::$body $((stringify!($item)))?,
        }),*];
    };
}

function_table!(define);

pub(crate) struct Row {
    pub function: Function,
    pub name: &'static str,
    pub signature: Signature,
    pub result: Type,

    pub body: Body,
}

/// What computes a function.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    /// This function of `xpathc::__v1`, which needs no heap. Each parameter is one argument: a
    /// `bool`, `f64` or `&[u8]`, in an `Option` or a slice if its [`Presence`] calls for that.
    Plain(&'static str),
    /// The same for one that returns a new `Vec<u8>`.
    Allocating(&'static str),
    /// The conversion of its argument to the type of its result.
    Conversion,
    /// `!`
    Negation,
    /// The runtime's `lang`, to which lowering also passes the nearest `xml:lang`.
    Language,
    /// Nothing: lowering turns the call into a constant, or into a way to read the document.
    Lowered,
}

/// What an argument is converted to. Nothing converts to `Nodes`, and an `Object` stays as it is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parameter {
    Boolean,
    Number,
    String,
    Nodes,
    Object,
}

/// How many arguments a parameter takes. Those that are not `Required` come last.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// If it is left out, it is `.`.
    OrContext,
    TwoOrMore,
}

#[derive(Clone, Copy)]
pub(crate) struct Signature(pub &'static [(Parameter, Presence)]);

impl Function {
    pub(crate) fn row(self) -> &'static Row {
        &FUNCTIONS[self as usize]
    }

    /// Its name in a query.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The type of its result.
    pub fn result(self) -> Type {
        self.row().result
    }
}

impl Signature {
    /// The parameter that takes the argument with this index.
    pub fn parameter(self, index: usize) -> Parameter {
        self.0[index.min(self.0.len() - 1)].0
    }

    /// The fewest and the most arguments.
    pub(crate) fn arity(self) -> (usize, usize) {
        let add = |(least, most), &(_, presence)| match presence {
            Presence::Required => (least + 1, most + 1),
            Presence::Optional | Presence::OrContext => (least, most + 1),
            Presence::TwoOrMore => (least + 2, usize::MAX),
        };
        self.0.iter().fold((0, 0), add)
    }
}

/// As the specification writes it.
impl fmt::Display for Signature {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters = self.0.iter().map(|&(parameter, presence)| {
            let ty = ["boolean", "number", "string", "node-set", "object"][parameter as usize];
            match presence {
                Presence::Required => ty.to_owned(),
                Presence::Optional | Presence::OrContext => format!("{ty}?"),
                Presence::TwoOrMore => format!("{ty}, {ty}, {ty}*"),
            }
        });
        formatter.write_str(&parameters.collect::<Vec<_>>().join(", "))
    }
}
