//! Reading on a thread that never holds the GIL.
//!
//! The Python thread waits for what the reading thread finds, and meanwhile looks out for Ctrl-C. It also
//! calls `read` on a file object for the reading thread, so that the object's exceptions reach the caller as they are.

use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{process, thread};

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use xpathc_engine::inspect::Failure;
use xpathc_unpack::inputs::Fault;

const SIGNAL_CHECKS: Duration = Duration::from_millis(50);
const QUEUED_EVENTS: usize = 4;

/// Why the work has ended early.
pub enum Stop {
    /// A query, a field or a type is refused.
    Query(String),
    Input(Fault),
    /// Nobody waits for more, or the rows cannot be made.
    Output(io::Error),
}

impl Stop {
    /// The same as `failure`, in the input with this `name`.
    pub fn of(name: &str, failure: Failure) -> Self {
        match failure {
            Failure::Input(error) => Self::Input(Fault {
                message: format!("{name}: {error}"),
                error: Some(error.into()),
            }),
            Failure::Output(error) => Self::Output(error),
        }
    }

    pub fn into_exception(self, py: Python<'_>) -> PyErr {
        let errors = py.import("xpathc._errors");
        let made = errors.and_then(|errors| match self {
            Self::Query(message) => {
                errors.call_method1("QueryError", (message.trim_start_matches("error: "),))
            }
            Self::Input(Fault {
                message,
                error: Some(error),
            }) => {
                let place = error.position().map(|at| (at.column, at.offset)).unzip();
                let kind = format!("{:?}", error.kind()).to_lowercase();
                errors.call_method1("Error", (message, kind, error.line(), place.0, place.1))
            }
            Self::Input(fault) => errors.call_method1("Error", (fault.message,)),
            Self::Output(error) => errors.call_method1("Error", (error.to_string(), "limit")),
        });
        made.map_or_else(|error| error, PyErr::from_value)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Self::Query(message)
    }
}

/// Work for the Python thread, which may have a value for the iterator to yield.
type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<Option<Py<PyAny>>> + Send>;

enum Event {
    Errand(Errand),
    Done(Result<(), Stop>),
}

/// Where the thread sends its events. That fails once nobody waits for them.
#[derive(Clone)]
pub struct Outbox(SyncSender<Event>, Weak<()>);

impl Outbox {
    /// Has the iterator yield `value`.
    pub fn give(&self, value: impl for<'py> IntoPyObject<'py> + Send + 'static) -> io::Result<()> {
        self.send(Box::new(|py| value.into_py_any(py).map(Some)))
    }

    pub fn send(&self, errand: Errand) -> io::Result<()> {
        let sent = self.0.send(Event::Errand(errand));
        sent.or(Err(io::ErrorKind::BrokenPipe.into()))
    }

    /// Fails once the iterator is gone, so that work which gives nothing stops too.
    pub fn expect_awaited(&self) -> io::Result<()> {
        match self.1.strong_count() {
            0 => Err(io::ErrorKind::BrokenPipe.into()),
            _ => Ok(()),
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
    /// The process that has the thread.
    process: u32,
    _alive: Arc<()>,
}

impl Found {
    pub fn start(
        work: impl FnOnce(&Outbox) -> Result<(), Stop> + Send + 'static,
    ) -> PyResult<Self> {
        let ((sender, events), alive) = (sync_channel(QUEUED_EVENTS), Arc::new(()));
        let outbox = Outbox(sender, Arc::downgrade(&alive));
        thread::Builder::new().spawn(move || _ = outbox.0.send(Event::Done(work(&outbox))))?;
        let running = Running {
            events: Mutex::new(events),
            process: process::id(),
            _alive: alive,
        };
        Ok(Self {
            running: Ok(running),
        })
    }

    /// Lets go of the thread. A child of `fork` leaves the channel alone, as its lock may be held for ever there.
    fn end(&mut self, error: Option<PyErr>) {
        if let Ok(running) = std::mem::replace(&mut self.running, Err(error))
            && running.process != process::id()
        {
            std::mem::forget(running);
        }
    }
}

impl Drop for Found {
    fn drop(&mut self) {
        self.end(None);
    }
}

#[pymethods]
impl Found {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let next = match &self.running {
            Ok(running) => running.next(py),
            Err(None) => Ok(None),
            Err(Some(error)) => Err(error.clone_ref(py)),
        };
        if !matches!(next, Ok(Some(_))) {
            self.end(next.as_ref().err().map(|error| error.clone_ref(py)));
        }
        next
    }
}

impl Running {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        if self.process != process::id() {
            return Err(PyRuntimeError::new_err(
                "this reader was made before `fork`, and its thread is not in this process; call `read` here",
            ));
        }
        loop {
            py.check_signals()?;
            let wait = || Some(self.events.lock().ok()?.recv_timeout(SIGNAL_CHECKS));
            match py.detach(wait) {
                Some(Ok(Event::Errand(errand))) => {
                    if let Some(value) = errand(py)? {
                        return Ok(Some(value));
                    }
                }
                Some(Ok(Event::Done(Ok(())))) => return Ok(None),
                Some(Ok(Event::Done(Err(stop)))) => return Err(stop.into_exception(py)),
                Some(Err(RecvTimeoutError::Timeout)) => {}
                _ => return Err(PyRuntimeError::new_err("the reading thread has failed")),
            }
        }
    }
}
