//! The function table of XPath 3.1. Checking, emitting, the interpreter and the manual all read it.

use super::types::{Items, SequenceType};

/// Hands the table to the macro `$user`, so that the interpreter can call each body by its name.
///
/// A row is the body in the runtime's `xpath3/functions`, the name, the parameters, the result, and
/// whether it is `total` on arguments of those types or `fails` on some. A parameter in brackets may
/// be left out, and then has the value after `=`, if any; `...` repeats the one before it. `$1`
/// stands for the items of the first argument. The names that no query can call are operators.
#[doc(hidden)]
#[macro_export]
macro_rules! xpath3_function_table {
    ($user:ident) => {
        $user! {
            boolean "boolean" "item()*" -> "xs:boolean" fails;
            not "not" "item()*" -> "xs:boolean" fails;
            exists "exists" "item()*" -> "xs:boolean" total;
            empty "empty" "item()*" -> "xs:boolean" total;
            count "count" "item()*" -> "xs:integer" total;
            head "head" "item()*" -> "$1?" total;
            tail "tail" "item()*" -> "$1*" total;
            reverse "reverse" "item()*" -> "$1*" total;
            subsequence "subsequence" "item()*, xs:double, [xs:double]" -> "$1*" total;
            index_of "index-of" "xs:anyAtomicType*, xs:anyAtomicType" -> "xs:integer*" total;
            distinct_values "distinct-values" "xs:anyAtomicType*" -> "data($1)*" total;
            data "data" "[item()* = .]" -> "data($1)*" total;
            min "min" "xs:anyAtomicType*" -> "number($1)?" fails;
            max "max" "xs:anyAtomicType*" -> "number($1)?" fails;
            avg "avg" "xs:anyAtomicType*" -> "number($1)?" fails;
            sum "sum" "xs:anyAtomicType*, [xs:anyAtomicType?]" -> "number($1)?" fails;
            number "number" "[xs:anyAtomicType? = .]" -> "xs:double" total;
            abs "abs" "xs:numeric?" -> "number($1)?" fails;
            floor "floor" "xs:numeric?" -> "number($1)?" fails;
            ceiling "ceiling" "xs:numeric?" -> "number($1)?" fails;
            round "round" "xs:numeric?, [xs:integer]" -> "number($1)?" fails;
            round_half_to_even "round-half-to-even" "xs:numeric?, [xs:integer]" -> "number($1)?" fails;
            string "string" "[item()? = .]" -> "xs:string" total;
            concat "concat" "xs:anyAtomicType?, xs:anyAtomicType?, ..." -> "xs:string" total;
            string_join "string-join" "xs:anyAtomicType*, [xs:string]" -> "xs:string" total;
            starts_with "starts-with" "xs:string?, xs:string?" -> "xs:boolean" total;
            ends_with "ends-with" "xs:string?, xs:string?" -> "xs:boolean" total;
            contains "contains" "xs:string?, xs:string?" -> "xs:boolean" total;
            contains_token "contains-token" "xs:string*, xs:string" -> "xs:boolean" total;
            substring_before "substring-before" "xs:string?, xs:string?" -> "xs:string" total;
            substring_after "substring-after" "xs:string?, xs:string?" -> "xs:string" total;
            substring "substring" "xs:string?, xs:double, [xs:double]" -> "xs:string" total;
            string_length "string-length" "[xs:string? = string(.)]" -> "xs:integer" total;
            normalize_space "normalize-space" "[xs:string? = string(.)]" -> "xs:string" total;
            translate "translate" "xs:string?, xs:string, xs:string" -> "xs:string" total;
            upper_case "upper-case" "xs:string?" -> "xs:string" total;
            lower_case "lower-case" "xs:string?" -> "xs:string" total;
            normalize_unicode "normalize-unicode" "xs:string?, [xs:string]" -> "xs:string" fails;
            encode_for_uri "encode-for-uri" "xs:string?" -> "xs:string" total;
            compare "compare" "xs:string?, xs:string?" -> "xs:integer?" total;
            codepoints_to_string "codepoints-to-string" "xs:integer*" -> "xs:string" fails;
            string_to_codepoints "string-to-codepoints" "xs:string?" -> "xs:integer*" total;
            matches "matches" "xs:string?, xs:string, [xs:string]" -> "xs:boolean" fails;
            replace "replace" "xs:string?, xs:string, xs:string, [xs:string]" -> "xs:string" fails;
            tokenize "tokenize" "xs:string?, [xs:string], [xs:string]" -> "xs:string*" fails;
            year_from_date "year-from-date" "xs:date?" -> "xs:integer?" total;
            month_from_date "month-from-date" "xs:date?" -> "xs:integer?" total;
            day_from_date "day-from-date" "xs:date?" -> "xs:integer?" total;
            year_from_date_time "year-from-dateTime" "xs:dateTime?" -> "xs:integer?" total;
            month_from_date_time "month-from-dateTime" "xs:dateTime?" -> "xs:integer?" total;
            day_from_date_time "day-from-dateTime" "xs:dateTime?" -> "xs:integer?" total;
            name "name" "[node()? = .]" -> "xs:string" total;
            local_name "local-name" "[node()? = .]" -> "xs:string" total;
            namespace_uri "namespace-uri" "[node()? = .]" -> "xs:string" total;
            root "root" "[node()? = .]" -> "node()?" total;
            path "path" "[node()? = .]" -> "xs:string?" total;
            id "id" "xs:string*, [node() = .]" -> "node()*" total;
            lang "lang" "xs:string?, [node() = .]" -> "xs:boolean" total;
            parse_xml "parse-xml" "xs:string?" -> "node()?" fails;
            to_untyped "xs:untypedAtomic" "xs:anyAtomicType?" -> "xs:untypedAtomic?" total;
            to_string "xs:string" "xs:anyAtomicType?" -> "xs:string?" total;
            to_boolean "xs:boolean" "xs:anyAtomicType?" -> "xs:boolean?" fails;
            to_integer "xs:integer" "xs:anyAtomicType?" -> "xs:integer?" fails;
            to_decimal "xs:decimal" "xs:anyAtomicType?" -> "xs:decimal?" fails;
            to_double "xs:double" "xs:anyAtomicType?" -> "xs:double?" fails;
            to_date "xs:date" "xs:anyAtomicType?" -> "xs:date?" fails;
            to_date_time "xs:dateTime" "xs:anyAtomicType?" -> "xs:dateTime?" fails;
            to_duration "xs:dayTimeDuration" "xs:anyAtomicType?" -> "xs:dayTimeDuration?" fails;
            is_untyped "castable as xs:untypedAtomic" "item()*, xs:boolean" -> "xs:boolean" total;
            is_string "castable as xs:string" "item()*, xs:boolean" -> "xs:boolean" total;
            is_boolean "castable as xs:boolean" "item()*, xs:boolean" -> "xs:boolean" total;
            is_integer "castable as xs:integer" "item()*, xs:boolean" -> "xs:boolean" total;
            is_decimal "castable as xs:decimal" "item()*, xs:boolean" -> "xs:boolean" total;
            is_double "castable as xs:double" "item()*, xs:boolean" -> "xs:boolean" total;
            is_date "castable as xs:date" "item()*, xs:boolean" -> "xs:boolean" total;
            is_date_time "castable as xs:dateTime" "item()*, xs:boolean" -> "xs:boolean" total;
            is_duration "castable as xs:dayTimeDuration" "item()*, xs:boolean" -> "xs:boolean" total;
            exactly_one "cast as" "item()" -> "$1" total;
            sequence "," "item()*, ..." -> "$1*" total;
            predicate "[" "item()*, xs:integer" -> "xs:boolean" fails;
            look_up "look up" "item()*, xs:anyAtomicType*" -> "node()*" total;
            look_up_only "look up only" "item()*, xs:anyAtomicType*" -> "node()*" total;
            look_up_first "look up first" "item()*, xs:anyAtomicType*" -> "node()?" total;
            look_up_total "look up total" "item()*, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            look_up_any "look up any" "item()*, xs:anyAtomicType*" -> "xs:boolean" total;
            keys "keys of" "item()*" -> "xs:untypedAtomic*" total;
            range "to" "xs:integer?, xs:integer?" -> "xs:integer*" fails;
            negate "unary -" "xs:numeric?" -> "number($1)?" fails;
            plus "unary +" "xs:numeric?" -> "number($1)?" total;
            add "+" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            subtract "-" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            multiply "*" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            divide "div" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            integer_divide "idiv" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            modulo "mod" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:anyAtomicType?" fails;
            eq "eq" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            ne "ne" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            lt "lt" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            le "le" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            gt "gt" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            ge "ge" "xs:anyAtomicType?, xs:anyAtomicType?" -> "xs:boolean?" fails;
            any_eq "=" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            any_ne "!=" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            any_lt "<" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            any_le "<=" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            any_gt ">" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            any_ge ">=" "xs:anyAtomicType*, xs:anyAtomicType*" -> "xs:boolean" fails;
            is "is" "node()?, node()?" -> "xs:boolean?" total;
            precedes "<<" "node()?, node()?" -> "xs:boolean?" total;
            follows ">>" "node()?, node()?" -> "xs:boolean?" total;
            union "|" "node()*, ..." -> "node()*" total;
            intersect "intersect" "node()*, node()*" -> "node()*" total;
            except "except" "node()*, node()*" -> "node()*" total;
        }
    };
}

macro_rules! define {
    (@total) => { true };
    (@fails) => { false };
    ($($body:ident $name:literal $parameters:literal -> $result:literal $totality:ident;)*) => {
        const ROWS: &[Row] = &[$(Row {
            body: stringify!($body),
            name: $name,
            parameters: $parameters,
            result: $result,
            is_total: define!(@$totality),
        }),*];
    };
}

xpath3_function_table!(define);

struct Row {
    body: &'static str,
    name: &'static str,
    parameters: &'static str,
    result: &'static str,
    is_total: bool,
}

/// The operators that are written as words.
const KEYWORDS: &str = "to div idiv mod eq ne lt le gt ge is intersect except";

/// The functions that checking turns into something else, so that they have no row.
pub(super) const WITHOUT_BODY: [&str; 5] = ["true", "false", "position", "last", "current"];

/// A function or operator: a row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(usize);

/// The names of all functions that a query can call.
pub fn names() -> impl Iterator<Item = &'static str> {
    let is_callable = |name: &&str| {
        name.starts_with(char::is_alphabetic)
            && !name.contains(' ')
            && !KEYWORDS.split(' ').any(|word| word == *name)
    };
    WITHOUT_BODY
        .into_iter()
        .chain(ROWS.iter().map(|row| row.name).filter(is_callable))
}

impl Function {
    pub(crate) fn named(name: &str) -> Self {
        Self(
            ROWS.iter()
                .position(|row| row.name == name)
                .expect("the table has the row"),
        )
    }

    /// The number of its row.
    pub fn index(self) -> usize {
        self.0
    }

    /// Its name in a query.
    pub fn name(self) -> &'static str {
        ROWS[self.0].name
    }

    pub(crate) fn body(self) -> &'static str {
        ROWS[self.0].body
    }

    pub(crate) fn is_total(self) -> bool {
        ROWS[self.0].is_total
    }

    /// Its parameters, as the specification writes them.
    pub(super) fn signature(self) -> &'static str {
        ROWS[self.0].parameters
    }

    fn written(self) -> impl Iterator<Item = &'static str> {
        self.signature()
            .split(", ")
            .filter(|&written| written != "...")
    }

    /// The fewest and the most arguments.
    pub(super) fn arity(self) -> (usize, usize) {
        let least = self
            .written()
            .filter(|written| !written.starts_with('['))
            .count();
        (
            least,
            if self.signature().ends_with("...") {
                usize::MAX
            } else {
                self.written().count()
            },
        )
    }

    /// The type of the parameter that takes the argument with this index.
    pub(crate) fn parameter(self, index: usize) -> SequenceType {
        let written = self.written().take(index + 1).last().unwrap_or_default();
        let name = written.trim_matches(['[', ']']).split(' ').next();
        SequenceType::parse(name.unwrap_or_default(), Items::NONE)
    }

    /// The value of that argument if it is left out.
    pub(super) fn default(self, index: usize) -> Option<&'static str> {
        self.written()
            .nth(index)?
            .split_once(" = ")?
            .1
            .strip_suffix(']')
    }

    pub(super) fn result(self, first: Items) -> SequenceType {
        SequenceType::parse(ROWS[self.0].result, first)
    }
}
