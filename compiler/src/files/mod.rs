//! Query files in, and formatted Rust out. `xpathc-build` does all of this for a `build.rs`.
//!
//! ```
//! use xpathc_compiler::{Settings, compile, emit, files};
//!
//! let unit = files::parse_query_file(b"[routes]\nping = '/message/ping'", Settings::default())?;
//! let rust = files::source(emit::set(&compile(&unit)?));
//! assert!(rust.contains("pub enum Route"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod query_file;
mod source;
mod tables;

pub use query_file::{FileError, QueryFile, parse_query_file};
pub use source::source;
pub use tables::print_table;
