//! Small pieces of Rust. Users' text becomes a literal or a code span here, and nowhere else.

use proc_macro2::{Ident, Literal, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};

use crate::typeck::hir::Type;

/// The most characters of users' text in a comment.
const MAX_QUOTED: usize = 400;

/// Clippy takes time exponential in the conditions of one boolean expression, even where its lints
/// are allowed. Past this many, parts go inside `rt::group`, which it does not look through.
const MAX_CONDITIONS: usize = 7;

/// An expression, and how tightly it binds.
pub(super) struct Code(pub(super) Binding, pub(super) TokenStream);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Or,
    And,
    Comparison,
    BitOr,
    Unary,
    Atom,
}

impl Code {
    pub(super) fn atom(tokens: TokenStream) -> Self {
        Self(Binding::Atom, tokens)
    }

    /// In brackets, unless it binds at least as tightly as `needed`.
    pub(super) fn within(self, needed: Binding) -> TokenStream {
        let Self(binding, tokens) = self;
        if binding < needed {
            quote!((#tokens))
        } else {
            tokens
        }
    }

    pub(super) fn not(self) -> Self {
        let operand = self.within(Binding::Atom);
        Self(Binding::Unary, quote!(!#operand))
    }

    fn grouped(self) -> Self {
        let Self(_, tokens) = &self;
        if conditions(tokens) > 1 {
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
        if parts
            .iter()
            .map(|Self(_, tokens)| conditions(tokens))
            .sum::<usize>()
            > MAX_CONDITIONS
        {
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
            .map(|part| part.within(Binding::Comparison));
        if all {
            Self(Binding::And, quote!(#(#parts)&&*))
        } else {
            Self(Binding::Or, quote!(#(#parts)||*))
        }
    }
}

/// How many conditions a boolean expression joins, not counting those inside calls.
fn conditions(tokens: &TokenStream) -> usize {
    let (mut count, mut is_call) = (1, false);
    for tree in tokens.clone() {
        count += match &tree {
            TokenTree::Punct(punct) => usize::from(
                matches!(punct.as_char(), '&' | '|') && punct.spacing() == Spacing::Joint,
            ),
            TokenTree::Group(group) if !is_call => conditions(&group.stream()) - 1,
            _ => 0,
        };
        is_call = matches!(tree, TokenTree::Ident(_));
    }
    count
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

pub(super) fn scalar_type(ty: Type) -> TokenStream {
    match ty {
        Type::Boolean => quote!(bool),
        Type::Number => quote!(f64),
        _ => quote!(::xpathc::__v1::String),
    }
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

/// A statement that the compiler drops, and that `files::source` prints as a line of comment.
pub(super) fn comment(text: impl FnOnce() -> String) -> Option<TokenStream> {
    cfg!(feature = "files").then(|| {
        let doc = doc(&text());
        quote!(#[cfg(false)] #doc let _;)
    })
}

pub(super) fn mentions(code: &TokenStream, name: &str) -> bool {
    let mut after_dot = false;
    code.clone().into_iter().any(|tree| {
        let is_member = std::mem::replace(
            &mut after_dot,
            matches!(&tree, TokenTree::Punct(punct) if ".:".contains(punct.as_char())),
        );
        match tree {
            TokenTree::Ident(ident) => !is_member && ident == name,
            TokenTree::Group(group) => mentions(&group.stream(), name),
            _ => false,
        }
    })
}

/// The pattern for a parameter: its name if `body` uses it, or else `_`.
pub(super) fn parameter(name: &str, body: &TokenStream) -> TokenStream {
    parsed(if mentions(body, name) { name } else { "_" })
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
