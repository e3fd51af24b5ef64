//! Generated code, compiled by `rustc` and run.

mod batch;
mod faults;
mod mistakes;
mod queries;
mod real_files;
mod records;
mod routes;
