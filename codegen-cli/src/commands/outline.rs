//! `xpathc outline`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xpathc_engine::inspect::{Failure, tokenize};
use xpathc_schema::Outline;

use crate::exit::{self, Message, Outcome, Status, say};
use crate::flags::ReadingFlags;
use crate::input::{self, Event, MemberFlags, Progress};

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc outline dump.xml.gz
  xpathc outline 2025/*.xml | sort -rn | head")]
pub struct Arguments {
    /// The files and folders, which are counted together. For `-`, standard input
    #[arg(value_name = "FILE", default_value = input::STANDARD_INPUT)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    members: MemberFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let options = arguments.reading.options()?;
    let (mut outline, mut status) = (Outline::new(), Status::Success);
    let inputs = input::all_at(&arguments.files)?;
    let progress = Progress::new(&inputs, true);
    let walker = progress.watch(&arguments.members.walker(&options)?);
    for input in &inputs {
        walker.walk(input, 1, &mut |event| match event {
            Event::Document(name, document) => {
                let options = input::warning_of_repairs(&options, name);
                tokenize(document, &options, &mut outline).map_err(Failure::Input)
            }
            Event::Message(message) => {
                let message = Message::from(message);
                status = status.max(message.status());
                progress.suspend(|| say(message));
                Ok(())
            }
        })?;
    }
    progress.finish();
    if outline.is_abridged() {
        say(
            "note: there are too many paths, so the later ones are counted by name alone, after `...`",
        );
    }
    let mut out = BufWriter::new(exit::stdout());
    exit::unless_unwritten(status, write!(out, "{outline}").and_then(|()| out.flush()))
}
