//! Streaming XPath for queries that are known only at run time.
//!
//! A [`Query`] goes through the same compiler as `xpathc::xpath!`, and has the same answers and the
//! same memory class. Its machine is a table that is interpreted, in place of generated Rust.
//!
//! ```
//! use xpathc_interpreter::Query;
//!
//! let xml = "<site><item><name>lamp</name><price>40</price></item></site>";
//! assert_eq!(Query::new("//item[price]")?.count(xml)?, 1);
//!
//! let cheap = Query::builder("//item[price < $limit]/name").variable("limit", 50).build()?;
//! assert_eq!(cheap.first(xml)?.as_deref(), Some("lamp"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod error;
mod forms;
mod function;
mod query;
#[doc(hidden)]
pub mod tables;

pub use builder::Builder;
pub use error::Error;
pub use forms::Value;
pub use function::Function;
pub use query::Query;
pub use xpathc_compiler::Language;
pub use xpathc_compiler::plan::memory::Class as MemoryClass;
pub use xpathc_engine::{Input, Options, Variable};
