//! A progress bar on standard error, for long work on a terminal.

use std::fs::Metadata;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that is done by then never shows a bar.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Progress(Option<(ProgressBar, Instant)>);

impl Progress {
    pub const HIDDEN: Self = Self(None);

    pub fn new(files: &[PathBuf], is_welcome: bool) -> Self {
        Self((is_welcome && io::stderr().is_terminal()).then(|| {
            let size = |path: &PathBuf| Some(path.metadata().ok().filter(Metadata::is_file)?.len());
            let total: Option<u64> = files.iter().map(size).sum();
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

    /// Counts the bytes that are read from `reader`.
    pub fn watch<R: Read>(&self, reader: R) -> Watched<R> {
        Watched(reader, self.clone())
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

pub struct Watched<R>(R, Progress);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        if let Some((bar, start)) = &self.1.0 {
            if bar.is_hidden() && start.elapsed() > PATIENCE {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(length as u64);
        }
        Ok(length)
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}
