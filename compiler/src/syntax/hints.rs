//! Advice for what people bring from other languages, and from word processors.

use super::lexer::{Class, Token};
use crate::diagnostic::{Diagnostic, Span};

/// What help says of something that XPath 3.1 has.
pub(crate) const DIALECT: &str = "XPath 3.1 has it: `--lang xpath3`, or `lang(xpath3)` in a macro";

/// The error for a symbol of another language at the start of `rest`.
pub(crate) fn foreign_symbol(rest: &str, start: usize) -> Option<Diagnostic> {
    let symbol = rest.get(..2)?;
    let help = match symbol {
        "&&" => "write `and`",
        "||" => "write `or`, or `concat(a, b)` to join strings",
        "<>" => "write `!=`",
        "(:" => "XPath 1.0 has no comments",
        "=>" => "write `>=` to compare, or `f(a)` to call a function",
        "<<" | ">>" => "compare places with the `following` and `preceding` axes",
        _ => return None,
    };
    let message = format!("`{symbol}` is not XPath 1.0");
    let help = if matches!(symbol, "&&" | "<>") {
        help.into()
    } else {
        format!("{help}. {DIALECT}")
    };
    Some(Diagnostic::new(message, Span::new(start, start + 2)).with_help(help))
}

/// The error for a character that starts no token.
pub(crate) fn stray_character(c: char, span: Span) -> Diagnostic {
    if matches!(c, '\u{2018}'..='\u{201f}') {
        return Diagnostic::new(format!("`{c}` is a curly quote"), span)
            .with_help("strings take straight quotes, ' or \"; an editor may have replaced them");
    }
    let error = match c.escape_debug().len() == 1 || c == '\\' {
        true => Diagnostic::new(format!("unexpected character `{c}`"), span),
        false => Diagnostic::new(format!("unexpected character U+{:04X}", u32::from(c)), span),
    };
    let help = match c {
        '!' => "write `not(a)` to negate, and `a != b` to compare",
        '&' => "write `and`; entities such as `&lt;` are not expanded in a query",
        '%' => "write `mod`",
        '\\' => "steps are separated by `/`, and strings have no escapes",
        '{' | '}' => "bind a prefix to the namespace, and write `prefix:name`",
        ':' => "an axis ends in `::`, and a prefix has no space around its `:`",
        '`' | '«' | '»' => "strings take straight quotes, ' or \"",
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "this is a dash; write `-`",
        '\u{feff}' | '\u{200b}' => "this character is invisible; delete it",
        _ if c.is_whitespace() => "this only looks like a space; write a plain one",
        _ => return error,
    };
    match c {
        '!' | '{' => error.with_help(format!("{help}. {DIALECT}")),
        _ => error.with_help(help),
    }
}

/// Advice for `found`, which stands after `previous` where an operator or a closing bracket should.
pub(crate) fn after_operand(previous: Token, found: Token) -> Option<String> {
    let advice = within_xpath1(previous, found)?;
    let is_later = found.text == "$"
        || advice.contains("exponent")
        || "eq ne lt le gt ge is union idiv to then cast castable ,"
            .split(' ')
            .any(|word| word == found.text);
    Some(if is_later {
        format!("{advice}. {DIALECT}")
    } else {
        advice
    })
}

fn within_xpath1(previous: Token, found: Token) -> Option<String> {
    let instead = |fix: &str| Some(format!("`{}` is not XPath 1.0; write {fix}", found.text));
    match (previous.text, found.text) {
        ("for" | "let" | "some" | "every", _) if found.text == "$" => Some(format!(
            "`{}` is not XPath 1.0; a filter often does the same, as in `a[b = 1]`",
            previous.text
        )),
        ("not", _) => Some("`not` is a function; write `not(a)`".into()),
        (_, "eq") => instead("`=`"),
        (_, "ne") => instead("`!=`"),
        (_, "lt") => instead("`<`"),
        (_, "le") => instead("`<=`"),
        (_, "gt") => instead("`>`"),
        (_, "ge") => instead("`>=`"),
        (_, "is") => instead("`==`"),
        (_, "union") => instead("`|`"),
        (_, "idiv") => instead("`(a - a mod b) div b`"),
        (_, "to") => instead("`position() >= a and position() <= b`"),
        (_, "then") => instead("`a[condition] | b[not(condition)]`"),
        (_, "instance" | "cast" | "castable" | "treat") => {
            instead("`number(a)`, `string(a)` or `boolean(a)`")
        }
        (_, "AND" | "OR" | "DIV" | "MOD") => instead(&format!("`{}`", found.text.to_lowercase())),
        (_, ",") => Some("XPath 1.0 has no sequences; join node-sets with `|`".into()),
        (_, "@") => Some("write `a/@b` to select the attribute, or `a[@b]` to test for it".into()),
        (_, ")" | "]") => None,
        _ if !previous.touches(found) => None,
        _ => match (previous.class, found.class) {
            (Class::Number, Class::Name) if found.text.starts_with(['e', 'E']) => {
                Some("numbers have no exponent in XPath 1.0; write out the digits".into())
            }
            (Class::Literal, Class::Literal | Class::Name) => {
                Some("strings have no escapes; use the other kind of quote, or `concat`".into())
            }
            _ => None,
        },
    }
}
