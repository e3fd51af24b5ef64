//! The public suites, which live beside the checkout rather than in it.

use std::path::{Path, PathBuf};

/// The path of `relative` under `../shared`, or `None` if the test has to skip.
///
/// # Panics
///
/// With `CI=true`, where missing data must not pass for success.
pub fn data(relative: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared")
        .join(relative);
    if path.exists() {
        return Some(path);
    }
    skip(&format!("../shared/{relative}"));
    None
}

/// Says that a test skips for want of `missing`.
///
/// # Panics
///
/// With `CI=true`.
pub fn skip(missing: &str) {
    use std::io::Write;
    let in_ci = std::env::var("CI").is_ok_and(|value| value == "true");
    assert!(!in_ci, "{missing} is missing, and CI may not skip");
    // Written directly, because the test harness hides `eprintln!`.
    let _ = writeln!(std::io::stderr(), "skipped: {missing} is missing");
}
