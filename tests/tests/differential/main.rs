//! The tables against the reference and the public suites.

mod classes;
mod dropping;
mod early;
mod fast_paths;
mod indexes;
mod joined;
mod nested;
mod random;
mod rows;
mod shapes;
mod strangers;
mod suites;
mod threads;
