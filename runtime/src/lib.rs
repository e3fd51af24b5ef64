//! XPath compiled to streaming Rust.
//!
//! [`xpath!`] turns a query into a state machine while your crate builds, so a typo is a compile
//! error. The machine reads a document once, left to right, and keeps as little as the query allows.
//!
//! ```
//! # #[cfg(all(feature = "std", feature = "macros"))] {
//! let names = xpathc::xpath!("//item[payment]/name");
//! let xml = "<site><item><name>lamp</name><payment/></item><item><name>rug</name></item></site>";
//!
//! assert_eq!(names.count(xml)?, 1);
//! assert_eq!(names.first(xml)?.as_deref(), Some("lamp"));
//! # }
//! # Ok::<(), xpathc::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | select nodes | [`xpath!`], which gives a [`Query`] |
//! | compute a number, string or boolean | [`xpath!`], which gives a [`Scalar`] |
//! | read structs | [`derive@Record`] |
//! | run many queries in one pass | [`query_set!`], which gives a [`QuerySet`] |
//! | route messages without a heap | [`query_set!`], which gives a [`Router`] too |
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | none | | [`Router`], for `no_std` without an allocator |
//! | `alloc` | | queries over slices, and the push form |
//! | `std` | yes | readers, and choice of SIMD instructions at run time |
//! | `macros` | yes | the macros; code from `xpathc gen` does not need them |
//! | `encodings` | yes | legacy encodings such as Shift_JIS, and HTML's entities for [`Options::recover`] |
//! | `schema` | | `schema(..)` and `sample(..)` in the macros, so that a misspelt name fails the build |
//! | `quick-xml` | | events from your own `quick-xml` reader as a source |
//! | `threads` | | `Parallel`: one large document on all cores |
//! | `tokio` | | answers and records from an `AsyncRead`, as a `Stream` |
//! | `xpath3` | | `lang(xpath3)`: the everyday core of XPath 3.1 |
//! | `embedded-io`, `embedded-io-async` | | a router's messages from those crates' readers |
//! | `defmt` | | `defmt::Format` for errors |
//! | `serde` | | answers deserialised into your types |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod c;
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
#[cfg(feature = "std")]
mod batch;
#[cfg(feature = "alloc")]
mod buffer;
#[cfg(feature = "std")]
mod program;
#[cfg(feature = "alloc")]
mod rows;
#[cfg(feature = "alloc")]
mod simd;
#[cfg(feature = "threads")]
mod snapshot;
#[cfg(feature = "threads")]
mod split;
#[cfg(feature = "alloc")]
mod tree;
#[cfg(feature = "alloc")]
mod watch;

#[doc(hidden)]
#[path = "v1.rs"]
pub mod __v1;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod inspect;
#[doc(hidden)]
pub mod xml;

#[cfg(feature = "tokio")]
pub use api::AsyncAnswers;
pub use error::{Error, ErrorKind, Position};
pub use router::{Framing, RouteSet, Router};
#[cfg(feature = "embedded-io")]
pub use router::{Port, ReadError};
#[cfg(feature = "threads")]
pub use split::Parallel;
pub use value::Variable;
#[cfg(feature = "macros")]
pub use xpathc_macros::{Record, query_set, xpath};
#[cfg(feature = "alloc")]
pub use {
    api::{
        Answers, Count, Input, Query, QuerySet, Ready, Record, RecordQuery, RecordStream, Scalar,
        Stream, form,
    },
    xml::{Backend, NamespaceMiss, Options, Repair, RepairKind, UnknownEncoding},
};
