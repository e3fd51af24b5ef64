//! The commands that say something about a query: `check`, `trace` and `explain`.
//!
//! Set `XPATHC_SCALE` to run that many times as many random cases.

mod check;
mod drawings;
mod landmarks;
mod random_traces;
mod temporal;
mod traces;
mod walks;

fn scaled(count: u64) -> u64 {
    count * std::env::var("XPATHC_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
