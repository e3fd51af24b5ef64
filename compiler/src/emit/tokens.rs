//! Small pieces of Rust. Users' text becomes a literal or a code span here, and nowhere else.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// The most characters of users' text in a comment.
const MAX_QUOTED: usize = 400;

/// Clippy takes time exponential in the conditions of one boolean expression, even where its lints
/// are allowed. Past this many, parts go inside `rt::group`, which it does not look through.
const MAX_CONDITIONS: usize = 7;

/// An expression, and how it binds.
pub(super) struct Code(pub(super) Binding, pub(super) TokenStream);

/// How tightly an expression binds, and how many conditions it joins outside any call.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    level: u8,
    conditions: usize,
}

impl Binding {
    const OR: Self = Self::at(0);
    const AND: Self = Self::at(1);
    pub const COMPARISON: Self = Self::at(2);
    pub const BIT_OR: Self = Self::at(3);
    pub const UNARY: Self = Self::at(4);
    pub const ATOM: Self = Self::at(5);

    const fn at(level: u8) -> Self {
        Self {
            level,
            conditions: 1,
        }
    }
}

/// Without brackets, as it stands where it is an argument.
impl ToTokens for Code {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.1.to_tokens(tokens);
    }
}

impl Code {
    pub(super) fn atom(tokens: TokenStream) -> Self {
        Self(Binding::ATOM, tokens)
    }

    /// In brackets, unless it binds at least as tightly as `needed`.
    pub(super) fn within(self, needed: Binding) -> TokenStream {
        let Self(binding, tokens) = self;
        if binding.level < needed.level {
            quote!((#tokens))
        } else {
            tokens
        }
    }

    pub(super) fn not(self) -> Self {
        let (level, conditions) = (Binding::UNARY.level, self.0.conditions);
        let operand = self.within(Binding::ATOM);
        Self(Binding { level, conditions }, quote!(!#operand))
    }

    fn grouped(self) -> Self {
        let Self(binding, tokens) = &self;
        if binding.conditions > 1 {
            Self::atom(quote!(rt::group(#tokens)))
        } else {
            self
        }
    }

    /// The conjunction if `all`, or else the disjunction.
    pub(super) fn join(all: bool, parts: impl Iterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.collect();
        if parts.len() <= 1 {
            return parts.pop().unwrap_or_else(|| Self::atom(quote!(#all)));
        }
        let conditions = parts.iter().map(|part| part.0.conditions).sum();
        if conditions > MAX_CONDITIONS {
            let mut rest = parts.into_iter().map(Self::grouped).peekable();
            let mut chunks = Vec::new();
            while rest.peek().is_some() {
                chunks.push(Self::join(
                    all,
                    rest.by_ref()
                        .take(MAX_CONDITIONS)
                        .collect::<Vec<_>>()
                        .into_iter(),
                ));
            }
            return Self::join(all, chunks.into_iter());
        }
        let parts = parts
            .into_iter()
            .map(|part| part.within(Binding::COMPARISON));
        let (level, joined) = match all {
            true => (Binding::AND.level, quote!(#(#parts)&&*)),
            false => (Binding::OR.level, quote!(#(#parts)||*)),
        };
        Self(Binding { level, conditions }, joined)
    }
}

pub(super) fn bytes(text: &str) -> Literal {
    Literal::byte_string(text.as_bytes())
}

pub(super) fn integer(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// Tokens that the compiler itself has spelled.
pub(super) fn parsed(text: &str) -> TokenStream {
    text.parse().expect("the emitter writes valid tokens")
}

/// A string literal in ASCII, which no editor or lint can take for another spelling of it.
pub(super) fn string(text: &str) -> TokenStream {
    parsed(&format!("\"{}\"", text.escape_default()))
}

pub(super) fn optional(text: Option<&String>) -> TokenStream {
    text.map(|text| string(text))
        .map_or_else(|| quote!(None), |text| quote!(Some(#text)))
}

/// `text` as a Markdown code span on one line.
pub(super) fn quoted(text: &str) -> String {
    let mut shown = String::new();
    for character in text
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .chars()
        .take(MAX_QUOTED)
    {
        match character {
            '\'' | '"' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    let cut = if text.chars().count() > MAX_QUOTED {
        "…"
    } else {
        ""
    };
    // Backticks are respelled, since lints expect them to pair up.
    format!("`{}{cut}`", shown.replace('`', "\\u{60}"))
}

pub(super) fn doc(text: &str) -> TokenStream {
    let lines = text.lines().map(|line| {
        if line.is_empty() {
            String::new()
        } else {
            format!(" {line}")
        }
    });
    quote!(#(#[doc = #lines])*)
}

/// Identifiers from `names`, numbered where they would be alike.
pub(super) fn distinct(names: impl Iterator<Item = String>, separator: &str) -> Vec<Ident> {
    let mut taken = std::collections::HashSet::new();
    let numbered = |(index, mut name): (usize, String)| {
        while !taken.insert(name.clone()) {
            name = format!("{name}{separator}{index}");
        }
        format_ident!("{name}")
    };
    names.enumerate().map(numbered).collect()
}
