//! A progress bar on standard error, for long work on a terminal.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::{Input, Walker};

/// Work that is done by then never shows a bar.
const PATIENCE: Duration = Duration::from_secs(1);

pub struct Progress(Option<(ProgressBar, Instant)>);

impl Progress {
    pub fn new(inputs: &[Input], is_welcome: bool) -> Self {
        Self((is_welcome && io::stderr().is_terminal()).then(|| {
            let total: Option<u64> = inputs.iter().map(|input| input.length).sum();
            let template = if total.is_some() {
                "{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left"
            } else {
                "{spinner} {bytes}, {bytes_per_sec}"
            };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
            let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
            (bar, Instant::now())
        }))
    }

    /// The same `walker`, but the bar counts the bytes that it reads.
    pub fn watch(&self, walker: &Walker) -> Walker {
        let mut walker = walker.clone();
        walker.on_read = self.0.clone().map(|(bar, start)| {
            Arc::new(move |length: usize| {
                if bar.is_hidden() && start.elapsed() > PATIENCE {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.inc(length as u64);
            }) as _
        });
        walker
    }

    /// Clears the bar for good, although a thread that reads ahead may still have it.
    pub fn finish(&self) {
        self.0.iter().for_each(|(bar, _)| bar.finish_and_clear());
    }

    /// Clears the bar while `write` runs.
    pub fn suspend(&self, write: impl FnOnce()) {
        match &self.0 {
            Some((bar, _)) => bar.suspend(write),
            None => write(),
        }
    }
}
