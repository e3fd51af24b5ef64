//! `--stats`: how much of the input the lazy DFA has read.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use xpathc_engine::Options;
use xpathc_engine::xml::Progress;

/// All the bytes, and those that the DFA has read. What two threads both read is in each sum twice.
#[derive(Default)]
pub struct Stats(Arc<[AtomicU64; 2]>);

impl Stats {
    /// The same `options`, but the runs under them are counted.
    pub fn watch(&self, options: Options) -> Options {
        let sums = self.0.clone();
        options.on_progress(move |progress| {
            let (sum, bytes) = match *progress {
                Progress::Fed(bytes) => (&sums[0], bytes),
                Progress::ReadByDfa(bytes) => (&sums[1], bytes),
            };
            sum.fetch_add(bytes as u64, Relaxed);
        })
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [all, by_dfa] = self.0.each_ref().map(|sum| sum.load(Relaxed));
        // The DFA reads UTF-8, which can be longer than the input that it was decoded from.
        let share = 100 * by_dfa / all.max(by_dfa).max(1);
        write!(formatter, "the lazy DFA read {share}% of {all} bytes")
    }
}
