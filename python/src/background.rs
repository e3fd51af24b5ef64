//! Reading on a thread that never holds the GIL.
//!
//! The Python thread waits for what the reading thread finds, and meanwhile looks out for Ctrl-C. It also
//! calls `read` on a file object for the reading thread, so that the object's exceptions reach the caller as they are.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::Duration;

use arrow_array::RecordBatch;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use xpathc_engine::inspect::{CutParts, Failure};

const SIGNAL_CHECKS: Duration = Duration::from_millis(50);
const READ_BYTES: usize = 1 << 20;
const QUEUED_EVENTS: usize = 4;

pub enum Event {
    Batch(RecordBatch),
    /// A place to split at, and the name of the start tag there.
    Cut(CutParts, Vec<u8>),
    Warning(String),
    NeedsBytes,
    /// The end, and whether a range ended where it was assumed to.
    Done(Result<bool, Failure>),
}

/// Where the thread sends its events. That fails once nobody waits for them.
#[derive(Clone)]
pub struct Outbox(SyncSender<Event>);

impl Outbox {
    pub fn send(&self, event: Event) -> io::Result<()> {
        let sent = self.0.send(event);
        sent.or(Err(io::ErrorKind::BrokenPipe.into()))
    }
}

/// The input, as the thread sees it.
pub enum Input {
    /// A file, which is read only while the iterator over its rows is alive.
    File(File, Weak<()>),
    Object(Outbox, Receiver<Vec<u8>>, Cursor<Vec<u8>>),
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let gone = io::ErrorKind::BrokenPipe;
        match self {
            Self::File(file, alive) => alive.upgrade().ok_or(gone).map(|_| file.read(out))?,
            Self::Object(outbox, replies, bytes) => {
                if bytes.position() == bytes.get_ref().len() as u64 {
                    outbox.send(Event::NeedsBytes)?;
                    *bytes = Cursor::new(replies.recv().or(Err(gone))?);
                }
                bytes.read(out)
            }
        }
    }
}

/// An iterator over what the thread finds.
#[pyclass]
pub struct Found {
    /// `Err` once the thread has ended. If it failed, that holds the error to raise from then on.
    running: Result<Running, Option<PyErr>>,
}

struct Running {
    events: Mutex<Receiver<Event>>,
    object: Option<(Py<PyAny>, Sender<Vec<u8>>)>,
    _alive: Arc<()>,
}

impl Found {
    /// Starts `work` on `source`, which is a path or a binary file object.
    pub fn start(
        source: &Bound<'_, PyAny>,
        work: impl FnOnce(Input, &Outbox) -> Result<bool, Failure> + Send + 'static,
    ) -> PyResult<Self> {
        let ((sender, events), alive) = (sync_channel(QUEUED_EVENTS), Arc::new(()));
        let outbox = Outbox(sender);
        let (input, object) = if source.hasattr("read")? {
            let (reply, replies) = channel();
            let input = Input::Object(outbox.clone(), replies, Cursor::default());
            (input, Some((source.clone().unbind(), reply)))
        } else {
            let path: PathBuf = source.extract()?;
            let opened = source.py().detach(|| File::open(&path));
            let file = opened.map_err(|error| {
                PyOSError::new_err((
                    error.raw_os_error(),
                    error.kind().to_string(),
                    path.into_os_string(),
                ))
            })?;
            (Input::File(file, Arc::downgrade(&alive)), None)
        };
        thread::Builder::new().spawn(move || outbox.send(Event::Done(work(input, &outbox))))?;
        let running = Running {
            events: Mutex::new(events),
            object,
            _alive: alive,
        };
        Ok(Self {
            running: Ok(running),
        })
    }
}

#[pymethods]
impl Found {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let next = match &self.running {
            Ok(running) => running.next(py),
            Err(None) => Ok(None),
            Err(Some(error)) => Err(error.clone_ref(py)),
        };
        if !matches!(next, Ok(Some(_))) {
            self.running = Err(next.as_ref().err().map(|error| error.clone_ref(py)));
        }
        next
    }
}

impl Running {
    fn next<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let errors = || py.import("xpathc._errors");
        loop {
            py.check_signals()?;
            let wait = || Some(self.events.lock().ok()?.recv_timeout(SIGNAL_CHECKS));
            match py.detach(wait) {
                Some(Ok(Event::Batch(batch))) => {
                    return crate::arrow::to_python(py, batch).map(Some);
                }
                Some(Ok(Event::Cut(cut, name))) => {
                    let found = (cut, PyBytes::new(py, &name)).into_pyobject(py)?;
                    return Ok(Some(found.into_any()));
                }
                Some(Ok(Event::Warning(text))) => drop(errors()?.call_method1("warn", (text,))?),
                Some(Ok(Event::NeedsBytes)) => self.read(py)?,
                Some(Ok(Event::Done(Ok(true)))) => return Ok(None),
                Some(Ok(Event::Done(Ok(false)))) => {
                    return Err(PyErr::from_value(errors()?.call_method0("WrongCut")?));
                }
                Some(Ok(Event::Done(Err(Failure::Output(error))))) => return Err(error.into()),
                Some(Ok(Event::Done(Err(Failure::Input(error))))) => {
                    let position = error.position();
                    let place = position.map(|at| (at.column, at.offset)).unzip();
                    let kind = format!("{:?}", error.kind()).to_lowercase();
                    let parts = (error.to_string(), kind, error.line(), place.0, place.1);
                    return Err(PyErr::from_value(errors()?.call_method1("Error", parts)?));
                }
                Some(Err(RecvTimeoutError::Timeout)) => {}
                _ => return Err(PyRuntimeError::new_err("the reading thread has failed")),
            }
        }
    }

    fn read(&self, py: Python<'_>) -> PyResult<()> {
        if let Some((object, reply)) = &self.object {
            let read = object.bind(py).call_method1("read", (READ_BYTES,))?;
            let bytes = read.extract::<Cow<'_, [u8]>>().map_err(|_| {
                PyTypeError::new_err("the file has to give bytes; open it with mode \"rb\"")
            })?;
            _ = reply.send(bytes.into_owned());
        }
        Ok(())
    }
}
