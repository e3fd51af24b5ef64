//! A `build.rs` for the query file that its argument names.

fn main() {
    xpathc_build::generate(std::env::args_os().nth(1).unwrap_or_default());
}
