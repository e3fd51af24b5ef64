//! The commands of `xpathc`, and the table-driven machine behind `run`.
