//! Streaming XPath for queries that are known only at run time.

#[doc(hidden)]
pub mod tables;
