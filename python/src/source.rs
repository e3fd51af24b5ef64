//! The paths and file objects that Python gives, as the reading thread sees them.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::channel;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xpathc_unpack::inputs::{Fault, Input};

use crate::background::{Outbox, Stop};

/// The attributes of `xpathc._sources.Opened`.
#[derive(FromPyObject)]
pub struct Source {
    pub name: String,
    content: Content,
    is_stream: bool,
}

#[derive(FromPyObject)]
enum Content {
    Path(PathBuf),
    /// A function that gives some bytes from an offset on.
    Object(#[pyo3(from_py_with = shared)] Arc<Py<PyAny>>),
}

#[expect(clippy::unnecessary_wraps, reason = "PyO3 calls it")]
fn shared(object: &Bound<'_, PyAny>) -> PyResult<Arc<Py<PyAny>>> {
    Ok(Arc::new(object.clone().unbind()))
}

impl Source {
    /// Its bytes from this `offset` on.
    pub fn open_at(&self, offset: u64, outbox: &Outbox) -> io::Result<Box<dyn Read + Send>> {
        Ok(match &self.content {
            Content::Path(path) => {
                let mut file = File::open(path)?;
                file.seek(SeekFrom::Start(offset))?;
                Box::new(Awaited(file, outbox.clone()))
            }
            Content::Object(read_at) => Box::new(Object::new(read_at, offset, outbox)),
        })
    }

    /// Its only input, or those of its files if it is a folder.
    pub fn inputs(&self, outbox: &Outbox) -> Result<Vec<Input>, Stop> {
        let (name, outbox) = (self.name.clone(), outbox.clone());
        Ok(match &self.content {
            Content::Path(path) if path.is_dir() => Input::all_at(path).map_err(|error| {
                let (message, error) = (format!("{name}: {error}"), None);
                Stop::Input(Fault { message, error })
            })?,
            Content::Path(path) => {
                let mut input = Input::of_path(path);
                input.name = name;
                vec![input]
            }
            Content::Object(read_at) if self.is_stream => {
                vec![Input::of_reader(name, Object::new(read_at, 0, &outbox))]
            }
            Content::Object(read_at) => {
                let read_at = read_at.clone();
                let open = move || Box::new(Object::new(&read_at, 0, &outbox)) as _;
                vec![Input::of_opener(name, open)]
            }
        })
    }
}

/// A reader that fails once the iterator over its rows is gone.
pub struct Awaited<R>(pub R, pub Outbox);

impl<R: Read> Read for Awaited<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.1.expect_awaited().and_then(|()| self.0.read(out))
    }
}

/// A file object, which the Python thread reads on request.
struct Object {
    read_at: Arc<Py<PyAny>>,
    /// The offset after `bytes`.
    offset: u64,
    bytes: Option<Cursor<PyBackedBytes>>,
    outbox: Outbox,
}

impl Object {
    fn new(read_at: &Arc<Py<PyAny>>, offset: u64, outbox: &Outbox) -> Self {
        Self {
            read_at: read_at.clone(),
            offset,
            bytes: None,
            outbox: outbox.clone(),
        }
    }
}

impl Read for Object {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if let Some(bytes) = &mut self.bytes
            && bytes.position() < bytes.get_ref().len() as u64
        {
            return bytes.read(out);
        }
        let ((reply, replies), read_at, offset) = (channel(), self.read_at.clone(), self.offset);
        self.outbox.send(Box::new(move |py| {
            _ = reply.send(read_at.call1(py, (offset,))?.extract::<PyBackedBytes>(py)?);
            Ok(None)
        }))?;
        let bytes = replies.recv().or(Err(io::ErrorKind::BrokenPipe))?;
        self.offset += bytes.len() as u64;
        self.bytes.insert(Cursor::new(bytes)).read(out)
    }
}
