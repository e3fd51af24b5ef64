//! Generated code, compiled by `rustc` and run.

mod queries;
mod real_files;
mod records;
mod routes;
