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

#[cfg(feature = "tokio")]
pub use xpathc_engine::AsyncAnswers;
#[cfg(feature = "threads")]
pub use xpathc_engine::Parallel;
#[cfg(feature = "alloc")]
#[doc(hidden)]
pub use xpathc_engine::private as __private;
#[doc(hidden)]
pub use xpathc_engine::v1 as __v1;
#[cfg(feature = "alloc")]
pub use xpathc_engine::{
    Answers, Backend, Count, Input, NamespaceMiss, Options, Query, QuerySet, Ready, Record,
    RecordQuery, RecordStream, Repair, RepairKind, Scalar, Stream, UnknownEncoding, UnknownValue,
    form,
};
pub use xpathc_engine::{Error, ErrorKind, Framing, Position, RouteSet, Router, Variable};
#[cfg(feature = "embedded-io")]
pub use xpathc_engine::{Port, ReadError};
#[cfg(feature = "macros")]
pub use xpathc_macros::{Record, defaults, query_set, xpath};
