//! `xpathc outline`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xpathc_engine::inspect::{Failure, tokenize};
use xpathc_schema::Outline;

use crate::exit::{self, Outcome, Status, say};
use crate::flags::ReadingFlags;
use crate::input::{self, Event, Progress};

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc outline dump.xml.gz
  xpathc outline 2025/*.xml | sort -rn | head")]
pub struct Arguments {
    /// The files, which are counted together. For `-`, standard input
    #[arg(value_name = "FILE", default_value = input::STANDARD_INPUT)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let options = arguments.reading.options()?;
    let (mut outline, mut status) = (Outline::new(), Status::Success);
    let progress = Progress::new(&arguments.files, true);
    for path in &arguments.files {
        input::walk(path, &options, 1, &progress, &mut |event| match event {
            Event::Document(name, document) => {
                let options = input::warning_of_repairs(&options, name);
                tokenize(document, &options, &mut outline).map_err(Failure::Input)
            }
            Event::Message(message) => {
                status = status.max(message.status());
                progress.suspend(|| say(message));
                Ok(())
            }
        })?;
    }
    drop(progress);
    if outline.is_abridged() {
        say(
            "note: there are too many paths, so the later ones are counted by name alone, after `...`",
        );
    }
    let mut out = BufWriter::new(exit::stdout());
    exit::unless_unwritten(status, write!(out, "{outline}").and_then(|()| out.flush()))
}
