//! Finds the documents in a file or in standard input, through any compression and archives.

mod archive;
mod progress;
mod sniff;

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::sync::mpsc::channel;
use std::thread;

use xpathc_engine::Options;
use xpathc_engine::inspect::{Blocking, Failure};
use xpathc_unpack::{Codec, Decompressed, Peek, Resources, Steady};

use crate::exit::{Message, Status, Stop, say};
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

/// What [`walk`] finds in a file.
pub enum Event<'a> {
    /// XML, and the name of its file or member.
    Document(&'a str, &'a mut dyn Read),
    Message(Message),
}

/// Tells `visit` what is in a file. A fault in the input is a message, after which reading goes on
/// if it can. Only a failure to write is an error. With several `threads`, it is read ahead.
pub fn walk(
    path: &Path,
    options: &Options,
    threads: usize,
    progress: &Progress,
    visit: &mut dyn FnMut(Event<'_>) -> Result<(), Failure>,
) -> io::Result<()> {
    let mut walk = Walk {
        visit,
        resources: Resources {
            window: options.buffer_budget(),
            threads,
        },
        recovers: options.recovers(),
        layers: 0,
        passed_over: 0,
        is_empty: true,
    };
    let name = name(path);
    let read = walk.file(&name, path, progress);
    walk.conclude(&name, read)?;
    if let more @ 1.. = walk.passed_over.saturating_sub(MOST_NOTES) {
        let note = format!("{name}: passed over {more} more members that are not XML");
        walk.say(Message::Note(note))?;
    }
    if walk.is_empty {
        walk.fault(&name, "this archive has no XML in it")?;
    }
    Ok(())
}

/// Calls `read` for each document in a file, with `options` that warn of repairs. The first fault
/// ends the command.
pub fn for_each_document(
    path: &Path,
    options: &Options,
    mut read: impl FnMut(Options, &mut dyn Read) -> Result<(), xpathc_engine::Error>,
) -> Result<(), Stop> {
    let mut fault = None;
    let walked = walk(
        path,
        options,
        1,
        &Progress::HIDDEN,
        &mut |event| match event {
            Event::Document(name, input) => {
                read(warning_of_repairs(options, name), input).map_err(Failure::Input)
            }
            Event::Message(error @ Message::Error(..)) => {
                fault = Some(Stop(Some(error)));
                Err(Failure::Output(io::ErrorKind::Other.into()))
            }
            Event::Message(message) => {
                say(message);
                Ok(())
            }
        },
    );
    fault.map_or_else(|| Ok(walked?), Err)
}

/// `options`, with a warning for each repair to the document `name`.
pub fn warning_of_repairs(options: &Options, name: &str) -> Options {
    let name = name.to_owned();
    options
        .clone()
        .on_repair(move |repair| say(Message::Warning(format!("{name}: {repair}"))))
}

fn unreadable(error: io::Error) -> Failure {
    Failure::Input(error.into())
}

struct Walk<'a> {
    visit: &'a mut dyn FnMut(Event<'_>) -> Result<(), Failure>,
    resources: Resources,
    /// Whether text before a document is passed over.
    recovers: bool,
    layers: usize,
    passed_over: u64,
    /// Whether the file has given neither a document nor an error so far.
    is_empty: bool,
}

impl Walk<'_> {
    fn file(&mut self, name: &str, path: &Path, progress: &Progress) -> Result<(), Failure> {
        let mut file = open(path).map_err(unreadable)?;
        let reader: Box<dyn Read + Send> = match &file {
            Some(file) => Box::new(file.try_clone().map_err(unreadable)?),
            None => Box::new(io::stdin()),
        };
        let mut reader = progress.watch(Blocking(reader));
        let mut start = Peek::new(&mut reader);
        let format = sniff::format(&mut start).map_err(unreadable)?;
        let head = start.peek(0).map_err(unreadable)?.to_vec();
        drop(start);
        let input = Cursor::new(head).chain(reader);
        match (format, &mut file) {
            (Format::Zip, Some(file)) if file.metadata().is_ok_and(|file| file.is_file()) => {
                file.rewind().map_err(unreadable)?;
                archive::zip(progress.watch(file), &mut |member, input| {
                    self.member(name, member, input)
                })
            }
            (Format::Compressed(codec), _) if self.resources.threads > 1 => {
                self.unpack_beside(name, codec, input)
            }
            _ => self.content(name, Peek::new(input), false),
        }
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
                self.say(Message::Note(format!(
                    "{name}: passed over, as it is not XML"
                )))?;
            }
            return Ok(());
        } else if let Format::Foreign(what, help) = format {
            return Ok(self.fault(name, format_args!("this is {what}; {help}"))?);
        } else if matches!(format, Format::Json) && !self.recovers {
            let fault = "this looks like JSON; xpathc reads only XML, and `jq` reads JSON";
            return Ok(self.fault(name, fault)?);
        }
        self.is_empty = false;
        match (self.visit)(Event::Document(name, &mut input)) {
            Err(Failure::Input(error))
                if error.kind() == xpathc_engine::ErrorKind::Document && sniff::is_html(&head) =>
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
        let visit: archive::Visit<'_> = &mut |member, input| self.member(name, member, input);
        let codec = match format {
            Format::Compressed(codec) => codec,
            Format::Tar => {
                let warning = archive::tar(input, visit)?;
                return warning.map_or(Ok(()), |warning| self.warn(name, warning));
            }
            _ => return archive::piped_zip(input, visit),
        };
        let has_trailer = Cell::new(false);
        let content = Decompressed::new(codec, input, self.resources, &has_trailer);
        self.content(
            name,
            Peek::new(Steady::new(content.map_err(unreadable)?)),
            is_member,
        )?;
        self.note_trailer(name, codec, has_trailer.get())
    }

    /// Decompresses a whole file on a thread of its own. Nobody waits for that to end, since it may
    /// be waiting for a pipe when the answer is already known.
    fn unpack_beside(
        &mut self,
        name: &str,
        codec: &'static Codec,
        input: impl Read + Send + 'static,
    ) -> Result<(), Failure> {
        let ((pump, mut content), (tell, trailer)) = (xpathc_unpack::pipe(), channel());
        let resources = self.resources;
        let decompress = move || {
            let has_trailer = Cell::new(false);
            pump.send(Decompressed::new(
                codec,
                Peek::new(input),
                resources,
                &has_trailer,
            ));
            _ = tell.send(has_trailer.get());
        };
        let started = thread::Builder::new().spawn(decompress);
        started.map_err(unreadable)?;
        self.layers += 1;
        self.content(name, Peek::new(&mut content), false)?;
        self.note_trailer(name, codec, content.has_ended && trailer.recv() == Ok(true))
    }

    fn note_trailer(&mut self, name: &str, codec: &Codec, has_one: bool) -> Result<(), Failure> {
        if !has_one {
            return Ok(());
        }
        let stream = format!("the {} stream", codec.name);
        self.warn(
            name,
            &format!("ignored the trailing bytes after the end of {stream}"),
        )
    }

    fn warn(&mut self, name: &str, warning: &str) -> Result<(), Failure> {
        Ok(self.say(Message::Warning(format!("{name}: {warning}")))?)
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
            .and_then(|input| self.content(&name, Peek::new(Steady::new(input)), true));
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
        self.say(Message::Error(
            Status::BadDocument,
            format!("{name}: {error}"),
        ))
    }

    fn say(&mut self, message: Message) -> io::Result<()> {
        match (self.visit)(Event::Message(message)) {
            Err(Failure::Output(error)) => Err(error),
            _ => Ok(()),
        }
    }
}

/// Opens the file at `path`, or gives `None` for standard input.
fn open(path: &Path) -> io::Result<Option<File>> {
    (path != STANDARD_INPUT)
        .then(|| File::open(path))
        .transpose()
}

/// The length of the input, if it is a file that can be read ahead without waiting.
pub fn length(path: &Path) -> Option<u64> {
    let standard = (path == STANDARD_INPUT).then_some(Path::new("/dev/stdin"));
    let metadata = standard.unwrap_or(path).metadata().ok()?;
    metadata.is_file().then_some(metadata.len())
}
