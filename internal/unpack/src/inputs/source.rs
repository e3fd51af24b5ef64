//! Where the bytes of an input come from, and how a pipe is read twice.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xpathc_engine::inspect::Blocking;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";
/// What messages call it.
pub const STANDARD_NAME: &str = "<stdin>";

/// A file or a stream, which has not been looked into yet.
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// Its path, unless it is some other reader.
    pub path: Option<PathBuf>,
    /// Its length, if it can be read ahead without waiting.
    pub length: Option<u64>,
    /// Whether it was found in a folder rather than named, so that it need not be XML.
    pub is_in_folder: bool,
    /// `None` for an input that can be opened again.
    stream: Option<Arc<Mutex<Stream>>>,
    /// What opens such an input, if it has no path.
    opener: Option<Box<dyn Fn() -> Box<dyn Read + Send> + Send + Sync>>,
}

/// An input that gives its bytes only once.
struct Stream {
    /// Opening a named pipe blocks, so its path stands here until it is read.
    reader: Result<Box<dyn Read + Send>, PathBuf>,
    /// Its first bytes, which have been read ahead and will be read again.
    kept: Vec<u8>,
    /// While it is being read ahead, how many bytes may be kept.
    most_kept: Option<usize>,
}

/// An open input.
pub(super) enum Opened {
    File(File),
    Stream(Box<dyn Read + Send>),
}

impl Input {
    /// The file at `path`, or for `-` standard input.
    pub fn of_path(path: &Path) -> Self {
        let is_standard = path == STANDARD_INPUT;
        let metadata = if is_standard {
            Path::new("/dev/stdin")
        } else {
            path
        }
        .metadata();
        let is_stream = metadata
            .as_ref()
            .is_ok_and(|file| !file.is_file() && !file.is_dir());
        let (name, reader) = match is_standard {
            true => (STANDARD_NAME.into(), Ok(Box::new(io::stdin()) as _)),
            false => (path.to_string_lossy(), Err(path.to_owned())),
        };
        Self {
            name: name.into_owned(),
            path: Some(path.to_owned()),
            length: metadata
                .ok()
                .filter(|file| file.is_file())
                .map(|file| file.len()),
            is_in_folder: false,
            stream: (is_standard || is_stream).then(|| Stream::shared(reader)),
            opener: None,
        }
    }

    /// Any other reader.
    pub fn of_reader(name: String, reader: impl Read + Send + 'static) -> Self {
        Self {
            name,
            path: None,
            length: None,
            is_in_folder: false,
            stream: Some(Stream::shared(Ok(Box::new(reader)))),
            opener: None,
        }
    }

    /// Any other input that can be read more than once. `open` gives it from its start.
    pub fn of_opener(
        name: String,
        open: impl Fn() -> Box<dyn Read + Send> + Send + Sync + 'static,
    ) -> Self {
        Self {
            stream: None,
            opener: Some(Box::new(open)),
            ..Self::of_reader(name, io::empty())
        }
    }

    /// The same as [`of_path`](Self::of_path), but a folder stands for the files beneath it, in the order of
    /// their names. Names that start with a dot are left out, and so are links to folders.
    ///
    /// # Errors
    ///
    /// If a folder cannot be listed, or has no file.
    pub fn all_at(path: &Path) -> io::Result<Vec<Self>> {
        if path == STANDARD_INPUT || !path.is_dir() {
            return Ok(vec![Self::of_path(path)]);
        }
        let is_shown = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let mut all = Vec::new();
        for entry in walkdir::WalkDir::new(path)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_shown)
        {
            let path = entry.map_err(io::Error::other)?.into_path();
            // A link that leads nowhere stays, so that it is reported.
            if path.is_file() || !path.exists() {
                all.push(Self {
                    is_in_folder: true,
                    ..Self::of_path(&path)
                });
            }
        }
        match all.is_empty() {
            true => Err(io::Error::other("this folder has no files in it")),
            false => Ok(all),
        }
    }

    /// Whether it gives its bytes only once, as a pipe does.
    pub fn is_stream(&self) -> bool {
        self.stream.is_some()
    }

    /// Runs `read`, and keeps what that reads of a stream, so that the stream is read from its start
    /// afterwards. Past `most` bytes, reading fails.
    pub fn reading_ahead<T>(&self, most: usize, read: impl FnOnce() -> T) -> T {
        let keep = |most| {
            self.stream
                .iter()
                .for_each(|stream| lock(stream).most_kept = most)
        };
        keep(Some(most));
        let outcome = read();
        keep(None);
        outcome
    }

    pub(super) fn open(&self) -> io::Result<Opened> {
        Ok(match (&self.stream, &self.opener) {
            (Some(stream), _) => Opened::Stream(Box::new(Blocking(Replay(stream.clone(), 0)))),
            (None, Some(open)) => Opened::Stream(open()),
            (None, None) => Opened::File(File::open(self.path.clone().unwrap_or_default())?),
        })
    }
}

impl Stream {
    fn shared(reader: Result<Box<dyn Read + Send>, PathBuf>) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self {
            reader,
            kept: Vec::new(),
            most_kept: None,
        }))
    }

    fn read_on(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match &mut self.reader {
            Ok(reader) => reader.read(out),
            Err(path) => {
                self.reader = Ok(Box::new(File::open(path)?));
                self.read_on(out)
            }
        }
    }
}

fn lock(stream: &Mutex<Stream>) -> MutexGuard<'_, Stream> {
    stream.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A stream from its start, and how many of its kept bytes have been given.
struct Replay(Arc<Mutex<Stream>>, usize);

impl Read for Replay {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut stream = lock(&self.0);
        let len = match (stream.kept.get(self.1..), stream.most_kept) {
            (Some(mut kept @ [_, ..]), _) => kept.read(out)?,
            (_, None) => {
                stream.kept = Vec::new();
                return stream.read_on(out);
            }
            (_, Some(most)) if self.1 >= most => {
                let fault = format!("no more than {most} bytes of a stream are read ahead");
                return Err(io::Error::other(fault));
            }
            _ => {
                let len = stream.read_on(out)?;
                stream.kept.extend_from_slice(&out[..len]);
                len
            }
        };
        self.1 += len;
        Ok(len)
    }
}
