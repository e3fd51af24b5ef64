//! Opens the layers of one input, and hands on each document in it.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::thread;

use xpathc_engine::inspect::Failure;
use xpathc_engine::{Error, Options};

use super::sniff::{self, Format};
use super::source::Opened;
use super::{Input, archive};
use crate::{Codec, Decompressed, Peek, Resources, Steady};

/// How many layers of compression and archives are opened. An archive can contain itself.
const MOST_LAYERS: usize = 8;
/// How many members of one file are named as they are passed over. The rest are counted.
const MOST_NOTES: u64 = 10;

/// What a [`Walker`] finds in an input.
pub enum Event<'a> {
    /// XML, and the name of its file or member.
    Document(&'a str, &'a mut dyn Read),
    /// Something for the user to know.
    Message(Message),
}

/// Something for the user to know about an input. Each text starts with the name of that input.
#[derive(Debug)]
pub enum Message {
    /// Nothing is wrong.
    Note(String),
    /// Something may be lost.
    Warning(String),
    /// The input, or one member of it, is bad.
    Fault(Fault),
    /// A file in a folder is not XML. This is only its name, as there may be thousands.
    PassedOver(String),
}

/// A bad input.
#[derive(Debug)]
pub struct Fault {
    /// Its name, and what is wrong.
    pub message: String,
    /// The same with a position, if reading had begun.
    pub error: Option<Box<Error>>,
}

/// Takes what is found. A fault in a document is reported, and any other failure ends the walk.
pub type Visit<'a> = &'a mut dyn FnMut(Event<'_>) -> Result<(), Failure>;

/// How inputs are opened.
#[derive(Clone)]
pub struct Walker {
    /// The bytes that a decoder's window may take.
    window: usize,
    /// Whether text before a document is passed over.
    recovers: bool,
    /// If there are any, only the members of archives that match one of them are read.
    members: Vec<glob::Pattern>,
    /// Hears how many bytes each read of an input has given, before any decompression.
    pub on_read: Option<Arc<dyn Fn(usize) + Send + Sync>>,
}

impl Walker {
    /// One for documents that are read with `options`. With any globs for `members`, it reads only the
    /// members of archives whose path or last name matches one.
    ///
    /// # Errors
    ///
    /// If a glob is malformed.
    pub fn new(options: &Options, members: &[String]) -> Result<Self, String> {
        let pattern = |glob: &String| {
            glob::Pattern::new(glob)
                .map_err(|error| format!("`{glob}` is not a glob: {}", error.msg))
        };
        Ok(Self {
            window: options.buffer_budget(),
            recovers: options.recovers(),
            members: members.iter().map(pattern).collect::<Result<_, _>>()?,
            on_read: None,
        })
    }

    /// Tells `visit` what is in `input`. With several `threads`, it is read ahead. A fault in the input is a
    /// message, after which reading goes on if it can.
    ///
    /// # Errors
    ///
    /// If `visit` fails with [`Failure::Output`].
    pub fn walk(&self, input: &Input, threads: usize, visit: Visit<'_>) -> io::Result<()> {
        let mut walk = Walk {
            walker: self,
            input,
            visit,
            resources: Resources {
                window: self.window,
                threads,
            },
            layers: 0,
            passed_over: 0,
            is_empty: !input.is_in_folder,
        };
        let name = &input.name;
        let read = walk.file();
        walk.conclude(name, read)?;
        if let more @ 1.. = walk.passed_over.saturating_sub(MOST_NOTES) {
            let note = format!("{name}: passed over {more} more members that are not XML");
            walk.say(Message::Note(note))?;
        }
        match self.members.len() {
            _ if !walk.is_empty => Ok(()),
            0 => walk.fault(name, "this archive has no XML in it"),
            _ => walk.fault(
                name,
                "none of the XML in this archive has such a name as was asked for",
            ),
        }
    }

    /// Whether the member with this `path` is to be read.
    fn wants(&self, path: &str) -> bool {
        let last = path.rsplit('/').next().unwrap_or(path);
        let matches = |glob: &glob::Pattern| glob.matches(path) || glob.matches(last);
        self.members.is_empty() || self.members.iter().any(matches)
    }

    fn watch<R>(&self, reader: R) -> Watched<R> {
        Watched(reader, self.on_read.clone())
    }
}

/// A reader that tells how much it has read.
struct Watched<R>(R, Option<Arc<dyn Fn(usize) + Send + Sync>>);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.iter().for_each(|tell| tell(length));
        Ok(length)
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

pub(super) fn unreadable(error: io::Error) -> Failure {
    Failure::Input(error.into())
}

struct Walk<'a> {
    walker: &'a Walker,
    input: &'a Input,
    visit: Visit<'a>,
    resources: Resources,
    layers: usize,
    passed_over: u64,
    /// Whether the input has to give a document or an error, and has given neither so far.
    is_empty: bool,
}

impl Walk<'_> {
    fn file(&mut self) -> Result<(), Failure> {
        let (walker, name) = (self.walker, &*self.input.name);
        let (reader, mut file): (Box<dyn Read + Send>, _) =
            match self.input.open().map_err(unreadable)? {
                Opened::File(file) => (Box::new(file.try_clone().map_err(unreadable)?), Some(file)),
                Opened::Stream(stream) => (stream, None),
            };
        let mut reader = walker.watch(reader);
        let mut start = Peek::new(&mut reader);
        let format = sniff::format(&mut start).map_err(unreadable)?;
        let head = start.peek(0).map_err(unreadable)?.to_vec();
        drop(start);
        let input = Cursor::new(head).chain(reader);
        match (format, &mut file) {
            (Format::Zip, Some(file)) => {
                file.rewind().map_err(unreadable)?;
                archive::zip(walker.watch(file), &mut |member, input| {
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
        let need_not_be_xml = is_member || self.input.is_in_folder;
        let head = input
            .peek(if need_not_be_xml {
                sniff::HEAD_BYTES
            } else {
                0
            })
            .map_err(unreadable)?;
        let head = head[..head.len().min(sniff::HEAD_BYTES)].to_vec();
        if is_member && !self.wants(name) {
            return Ok(());
        } else if need_not_be_xml && !sniff::is_document(name, &format, &head) {
            return Ok(self.pass_over(name, is_member)?);
        } else if let Format::Foreign(what, help) = format {
            return Ok(self.fault(name, format_args!("this is {what}; {help}"))?);
        } else if matches!(format, Format::Json) && !self.walker.recovers {
            let fault = "this looks like JSON; xpathc reads only XML, and `jq` reads JSON";
            return Ok(self.fault(name, fault)?);
        }
        self.is_empty = false;
        match (self.visit)(Event::Document(name, &mut input)) {
            Err(Failure::Input(error))
                if error.kind() == xpathc_engine::ErrorKind::Document && sniff::is_html(&head) =>
            {
                let help = "this is HTML and not XML; convert it, as with `xmllint --html --xmlout FILE | xpathc …`";
                let message = format!("{name}: {error}\nhelp: {help}");
                let error = Some(error.into());
                Ok(self.say(Message::Fault(Fault { message, error }))?)
            }
            read => read,
        }
    }

    /// Whether the member with this `name` is to be read.
    fn wants(&self, name: &str) -> bool {
        let path = name.get(self.input.name.len() + 1..);
        self.walker.wants(path.unwrap_or(name))
    }

    fn pass_over(&mut self, name: &str, is_member: bool) -> io::Result<()> {
        if !is_member {
            return self.say(Message::PassedOver(name.to_owned()));
        }
        self.passed_over += 1;
        let note = Message::Note(format!("{name}: passed over, as it is not XML"));
        if self.passed_over <= MOST_NOTES {
            self.say(note)
        } else {
            Ok(())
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
        let ((pump, mut content), (tell, trailer)) = (crate::pipe(), channel());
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
        if input.is_err() && !self.wants(&name) {
            return Ok(());
        }
        let read = input
            .map_err(unreadable)
            .and_then(|input| self.content(&name, Peek::new(Steady::new(input)), true));
        self.conclude(&name, read)
    }

    fn conclude(&mut self, name: &str, read: Result<(), Failure>) -> io::Result<()> {
        match read {
            Ok(()) => Ok(()),
            Err(Failure::Input(error)) => {
                self.is_empty = false;
                let (message, error) = (format!("{name}: {error}"), Some(error.into()));
                self.say(Message::Fault(Fault { message, error }))
            }
            Err(Failure::Output(error)) => Err(error),
        }
    }

    fn fault(&mut self, name: &str, cause: impl Display) -> io::Result<()> {
        self.is_empty = false;
        let (message, error) = (format!("{name}: {cause}"), None);
        self.say(Message::Fault(Fault { message, error }))
    }

    fn say(&mut self, message: Message) -> io::Result<()> {
        match (self.visit)(Event::Message(message)) {
            Err(Failure::Output(error)) => Err(error),
            _ => Ok(()),
        }
    }
}
