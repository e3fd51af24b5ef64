//! Finds the documents in a file or in standard input, through any compression and archives.

mod archive;
mod outline;
mod progress;
mod sniff;

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use xpathc::__v1::Failure;
use xpathc::Options;
use xpathc::inspect::Blocking;
use xpathc_unpack::{Decompressed, Peek};

use crate::exit::{Status, Stop, say};
pub use outline::outline;
pub use progress::Progress;
use sniff::Format;

pub const STANDARD_INPUT: &str = "-";

/// How many layers of compression and archives are opened. An archive can contain itself.
const MOST_LAYERS: usize = 8;
/// How many members of one file are named as they are passed over. The rest are counted.
const MOST_NOTES: u64 = 10;

pub fn name(path: &Path) -> Cow<'_, str> {
    if path == STANDARD_INPUT {
        "<stdin>".into()
    } else {
        path.to_string_lossy()
    }
}

/// Ends the command for a fault in this document.
pub fn bad(path: &Path, error: impl std::fmt::Display) -> Stop {
    Stop::new(Status::BadDocument, format!("{}: {error}", name(path)))
}

/// What is found in a file.
pub enum Event<'a> {
    /// XML, and the name of its file or member.
    Document(&'a str, &'a mut dyn Read),
    /// A line for standard error, and the exit status that it calls for.
    Message(Status, String),
}

/// Tells `visit` what is in a file. A fault in the input is a message, after which reading goes on
/// if it can. Only a failure to write is an error.
pub fn walk(
    path: &Path,
    options: &Options,
    progress: &Progress,
    visit: &mut dyn FnMut(Event<'_>) -> Result<(), Failure>,
) -> io::Result<()> {
    let mut walk = Walk {
        visit,
        budget: options.buffer_budget(),
        layers: 0,
        passed_over: 0,
        is_empty: true,
    };
    let name = name(path);
    let read = walk.file(&name, path, progress);
    walk.conclude(&name, read)?;
    if let more @ 1.. = walk.passed_over.saturating_sub(MOST_NOTES) {
        walk.say(
            Status::Success,
            format!("note: {name}: passed over {more} more members that are not XML"),
        )?;
    }
    if walk.is_empty {
        walk.say(
            Status::BadDocument,
            format!("error: {name}: this archive has no XML in it"),
        )?;
    }
    Ok(())
}

/// Calls `read` for each document in a file, with `options` that warn of repairs. The first fault
/// ends the command.
pub fn for_each_document(
    path: &Path,
    options: &Options,
    mut read: impl FnMut(Options, &mut dyn Read) -> Result<(), xpathc::Error>,
) -> Result<(), Stop> {
    let mut fault = None;
    let walked = walk(path, options, &Progress::HIDDEN, &mut |event| match event {
        Event::Document(name, input) => {
            read(warning_of_repairs(options, name), input).map_err(Failure::Input)
        }
        Event::Message(Status::Success, message) => {
            say(message);
            Ok(())
        }
        Event::Message(status, message) => {
            fault = Some(Stop::new(status, message.trim_start_matches("error: ")));
            Err(Failure::Output(io::ErrorKind::Other.into()))
        }
    });
    fault.map_or_else(|| Ok(walked?), Err)
}

/// `options`, with a warning for each repair to the document `name`.
pub fn warning_of_repairs(options: &Options, name: &str) -> Options {
    let name = name.to_owned();
    options
        .clone()
        .on_repair(move |repair| say(format!("warning: {name}: {repair}")))
}

fn unreadable(error: io::Error) -> Failure {
    Failure::Input(error.into())
}

struct Walk<'a> {
    visit: &'a mut dyn FnMut(Event<'_>) -> Result<(), Failure>,
    budget: usize,
    layers: usize,
    passed_over: u64,
    /// There has been neither a document nor an error.
    is_empty: bool,
}

impl Walk<'_> {
    fn file(&mut self, name: &str, path: &Path, progress: &Progress) -> Result<(), Failure> {
        let Some(mut file) = open(path).map_err(unreadable)? else {
            return self.content(
                name,
                Peek::new(progress.watch(Blocking(io::stdin().lock()))),
                false,
            );
        };
        let mut input = Peek::new(progress.watch(Blocking(&file)));
        if matches!(sniff::format(&mut input).map_err(unreadable)?, Format::Zip)
            && file.metadata().is_ok_and(|file| file.is_file())
        {
            drop(input);
            file.rewind().map_err(unreadable)?;
            return archive::zip(progress.watch(file), &mut |member, input| {
                self.member(name, member, input)
            });
        }
        self.content(name, input, false)
    }

    fn content(&mut self, name: &str, mut input: Peek<'_>, is_member: bool) -> Result<(), Failure> {
        let format = sniff::format(&mut input).map_err(unreadable)?;
        if matches!(format, Format::Compressed(_) | Format::Zip | Format::Tar) {
            if self.layers == MOST_LAYERS {
                return Ok(self.fault(
                    name,
                    format_args!("archives and compression nest more than {MOST_LAYERS} deep"),
                )?);
            }
            self.layers += 1;
            let read = self.unpack(name, &format, input, is_member);
            self.layers -= 1;
            return read;
        }
        let head = input
            .peek(if is_member { sniff::HEAD_BYTES } else { 0 })
            .map_err(unreadable)?;
        let head = head[..head.len().min(sniff::HEAD_BYTES)].to_vec();
        if is_member && !sniff::is_document(name, &format, &head) {
            self.passed_over += 1;
            if self.passed_over <= MOST_NOTES {
                self.say(
                    Status::Success,
                    format!("note: {name}: passed over, as it is not XML"),
                )?;
            }
            return Ok(());
        } else if let Format::Foreign(what, help) = format {
            return Ok(self.fault(name, format_args!("this is {what}; {help}"))?);
        }
        self.is_empty = false;
        match (self.visit)(Event::Document(name, &mut input)) {
            Err(Failure::Input(error))
                if error.kind() == xpathc::ErrorKind::Document && sniff::is_html(&head) =>
            {
                let help = "this is HTML and not XML; convert it, as with `xmllint --html --xmlout FILE | xpathc …`";
                Ok(self.fault(name, format_args!("{error}\nhelp: {help}"))?)
            }
            read => read,
        }
    }

    fn unpack(
        &mut self,
        name: &str,
        format: &Format,
        input: Peek<'_>,
        is_member: bool,
    ) -> Result<(), Failure> {
        let Format::Compressed(codec) = format else {
            let read = if matches!(format, Format::Tar) {
                archive::tar
            } else {
                archive::piped_zip
            };
            return read(input, &mut |member, input| self.member(name, member, input));
        };
        let has_trailer = Cell::new(false);
        let content =
            Decompressed::new(codec, input, self.budget, &has_trailer).map_err(unreadable)?;
        self.content(name, Peek::new(content), is_member)?;
        if has_trailer.get() {
            self.say(
                Status::Success,
                format!(
                    "warning: {name}: ignored the trailing bytes after the end of the {} stream",
                    codec.name
                ),
            )?;
        }
        Ok(())
    }

    fn member(
        &mut self,
        archive: &str,
        member: &str,
        input: io::Result<&mut dyn Read>,
    ) -> io::Result<()> {
        let member = member
            .trim_start_matches("./")
            .replace(char::is_control, "\u{fffd}");
        let name = format!("{archive}/{member}");
        let read = input
            .map_err(unreadable)
            .and_then(|input| self.content(&name, Peek::new(input), true));
        self.conclude(&name, read)
    }

    fn conclude(&mut self, name: &str, read: Result<(), Failure>) -> io::Result<()> {
        match read {
            Ok(()) => Ok(()),
            Err(Failure::Input(error)) => self.fault(name, error),
            Err(Failure::Output(error)) => Err(error),
        }
    }

    fn fault(&mut self, name: &str, error: impl std::fmt::Display) -> io::Result<()> {
        self.is_empty = false;
        self.say(Status::BadDocument, format!("error: {name}: {error}"))
    }

    fn say(&mut self, status: Status, message: String) -> io::Result<()> {
        match (self.visit)(Event::Message(status, message)) {
            Err(Failure::Output(error)) => Err(error),
            _ => Ok(()),
        }
    }
}

/// `None` for standard input.
fn open(path: &Path) -> io::Result<Option<File>> {
    (path != STANDARD_INPUT)
        .then(|| File::open(path))
        .transpose()
}
