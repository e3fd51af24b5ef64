//! The inputs that a command names, and what it says about them.

mod progress;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use xpathc_engine::Options;
use xpathc_engine::inspect::Failure;
use xpathc_unpack::inputs;
pub use xpathc_unpack::inputs::{Event, Input, STANDARD_INPUT, STANDARD_NAME, Walker};

use crate::exit::{Message, Status, Stop, say};
pub use progress::Progress;

/// The flag that chooses among the members of archives.
#[derive(Debug, clap::Args)]
pub struct MemberFlags {
    /// Read only the members of archives whose path or last name matches
    #[arg(long = "member", value_name = "GLOB", help_heading = "Documents")]
    globs: Vec<String>,
}

impl MemberFlags {
    /// What opens the inputs, for documents that are read with `options`.
    pub fn walker(&self, options: &Options) -> Result<Walker, Stop> {
        Walker::new(options, &self.globs).map_err(|error| Stop::usage(format!("--member: {error}")))
    }
}

pub fn name(path: &Path) -> String {
    Input::of_path(path).name
}

/// Ends the command for a fault in this document.
pub fn bad(path: &Path, error: impl std::fmt::Display) -> Stop {
    Stop::new(Status::BadDocument, format!("{}: {error}", name(path)))
}

/// The inputs at `paths`, where a folder stands for its files. Without any, standard input.
pub fn all_at(paths: &[PathBuf]) -> Result<Vec<Input>, Stop> {
    let mut all = Vec::from_iter(
        paths
            .is_empty()
            .then(|| Input::of_path(STANDARD_INPUT.as_ref())),
    );
    for path in paths {
        all.extend(Input::all_at(path).map_err(|error| bad(path, error))?);
    }
    Ok(all)
}

impl From<inputs::Message> for Message {
    fn from(message: inputs::Message) -> Self {
        match message {
            inputs::Message::Note(text) => Self::Note(text),
            inputs::Message::Warning(text) => Self::Warning(text),
            inputs::Message::Fault(fault) => Self::Error(Status::BadDocument, fault.message),
            inputs::Message::PassedOver(name) => {
                Self::Note(format!("{name}: passed over, as it is not XML"))
            }
        }
    }
}

/// Calls `read` for each document in a file, with `options` that warn of repairs. The first fault
/// ends the command.
pub fn for_each_document(
    path: &Path,
    options: &Options,
    mut read: impl FnMut(Options, &mut dyn Read) -> Result<(), xpathc_engine::Error>,
) -> Result<(), Stop> {
    let (walker, mut fault) = (Walker::new(options, &[]).map_err(Stop::usage)?, None);
    let walked = walker.walk(&Input::of_path(path), 1, &mut |event| match event {
        Event::Document(name, input) => {
            read(warning_of_repairs(options, name), input).map_err(Failure::Input)
        }
        Event::Message(error @ inputs::Message::Fault(_)) => {
            fault = Some(Stop(Some(error.into())));
            Err(Failure::Output(io::ErrorKind::Other.into()))
        }
        Event::Message(message) => {
            say(Message::from(message));
            Ok(())
        }
    });
    fault.map_or_else(|| Ok(walked?), Err)
}

/// `options`, with a warning for each repair to the document `name`.
pub fn warning_of_repairs(options: &Options, name: &str) -> Options {
    let name = name.to_owned();
    options
        .clone()
        .on_repair(move |repair| say(Message::Warning(format!("{name}: {repair}"))))
}
