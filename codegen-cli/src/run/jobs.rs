//! The flags that say how many threads read.

use std::num::NonZeroUsize;
use std::thread;

use clap::Args;
use xpathc_engine::inspect::Threads;

use crate::flags::QueryFlags;

/// More threads than this would only take memory.
const MOST_JOBS: usize = 256;

#[derive(Debug, Args)]
pub struct JobFlags {
    /// How many threads read, in one file or in several [default: one for each core; one for a pipe]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// How much of a file a thread takes at a time. Tests make it tiny
    #[arg(long, hide = true, value_parser = clap::value_parser!(u32).range(1..1 << 28))]
    piece_bytes: Option<u32>,
}

impl JobFlags {
    /// Shares the jobs among this many `files`: how many files are read at once, and the threads for each.
    pub fn share(&self, files: usize, flags: &QueryFlags) -> (usize, Threads) {
        let jobs = self.jobs.or_else(|| thread::available_parallelism().ok());
        let jobs = jobs.map_or(1, usize::from).min(MOST_JOBS);
        let mut threads = Threads::new((jobs / files).max(1));
        threads.stack = flags.stack();
        if let Some(bytes) = self.piece_bytes {
            threads.piece_bytes = bytes as usize;
        }
        (jobs.min(files), threads)
    }
}
