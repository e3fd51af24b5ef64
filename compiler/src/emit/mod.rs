//! A compiled unit as Rust: a module with the machine, and the types that users see.

// A plan is already a small imperative program, so most of this is spelling: `statements` and `terms`
// write its two halves, `frame` and `masks` name its data, and `machine` wraps each of its programs in
// a method of the runtime's `Machine` trait. The result is meant to be read in review.
//
// What `xpathc gen` can write reaches the runtime through `xpathc::__v1` alone, whose meaning never
// changes. The derive's code is built with its runtime, and uses `xpathc::__private` too.

mod api;
#[cfg(feature = "files")]
#[doc(hidden)]
pub mod c;
mod computed;
mod derive;
mod frame;
mod heap;
mod machine;
mod masks;
mod method;
mod policy;
mod results;
mod runtime;
mod sets;
mod slots;
mod statements;
mod terms;
mod tokens;
mod trees;
#[cfg(feature = "xpath3")]
mod xpath3;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::Compiled;
#[doc(hidden)]
pub use derive::{Derive, Generics, Member, Reader};
#[doc(hidden)]
pub use heap::why_heap;

/// The items of a set: `Route`, `Router`, `RouteSet`, `Query`, `Set`, and any `Capture`, `Variable` and `Row`.
pub fn set(compiled: &Compiled) -> TokenStream {
    Site::default().set(compiled)
}

/// The struct `name` for one query, with `header` before the word `struct`.
pub fn item(compiled: &Compiled, header: &TokenStream, name: &Ident) -> TokenStream {
    Site::default().item(compiled, header, name)
}

/// What the code has to know of the place where it will stand.
#[derive(Clone, Debug)]
pub struct Site {
    /// The path of the crate `xpathc`. It has to mean the same in any module.
    pub runtime: TokenStream,
    /// An expression for each of the user's functions.
    #[doc(hidden)]
    pub functions: Vec<TokenStream>,
    /// Whether statements get comments. Such tokens are fit only for `files::source`.
    #[doc(hidden)]
    pub has_comments: bool,
}

/// A file in a crate that depends on `xpathc` by that name.
impl Default for Site {
    fn default() -> Self {
        Self {
            runtime: quote!(::xpathc),
            functions: Vec::new(),
            has_comments: cfg!(feature = "files"),
        }
    }
}
