//! What runs a compiled query: the driver, answers, rows, the tree, threads and the router.
//!
//! This crate promises nothing. Programs depend on `xpathc`, which exports the stable part of it
//! beside the macros, or on `xpathc-interpreter`.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod c;
mod dfa;
mod driver;
mod error;
mod machine;
mod node;
mod router;
mod signals;
mod value;
#[cfg(feature = "xpath3")]
mod xpath3;

#[cfg(feature = "alloc")]
mod answers;
#[cfg(feature = "alloc")]
mod api;
#[cfg(all(feature = "alloc", feature = "xpath3"))]
mod atoms;
#[cfg(feature = "std")]
mod batch;
#[cfg(feature = "alloc")]
mod buffer;
#[cfg(feature = "alloc")]
mod escape;
#[cfg(feature = "std")]
mod program;
#[cfg(feature = "alloc")]
mod rows;
#[cfg(feature = "threads")]
mod split;
#[cfg(feature = "alloc")]
mod tree;

#[cfg(feature = "std")]
pub mod inspect;
#[cfg(feature = "alloc")]
#[doc(hidden)]
pub mod private;
pub mod v1;

#[cfg(feature = "tokio")]
pub use api::AsyncAnswers;
pub use error::{Error, ErrorKind, Position};
pub use router::{Framing, RouteSet, Router};
#[cfg(feature = "embedded-io")]
pub use router::{Port, ReadError};
#[cfg(feature = "threads")]
pub use split::Parallel;
pub use value::Variable;
pub use xpathc_tokenizer as xml;
#[cfg(feature = "alloc")]
pub use {
    api::{
        Answers, Count, Input, Query, QuerySet, Ready, Record, RecordQuery, RecordStream, Scalar,
        Stream, UnknownValue, form,
    },
    xml::{Backend, NamespaceMiss, Options, Repair, RepairKind, UnknownEncoding},
};
