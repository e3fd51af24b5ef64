//! `--root`: all documents of all inputs through one reader.
//!
//! A walker pushes each document of an archive in turn, while an engine pulls, so the walker gets a thread. It
//! reads only when it is asked to. So it is never left waiting for a pipe, and it is at the document that the
//! engine is reading.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use xpathc_engine::inspect::Failure;
use xpathc_unpack::inputs::{Event, Message, Visit};

const CHUNK_BYTES: usize = 256 << 10;

/// The name of the document that is being read, and how many have been begun.
#[derive(Clone, Default)]
pub struct Current(Arc<Mutex<(String, usize)>>);

impl Current {
    pub fn named(name: &str) -> Self {
        Self(Arc::new(Mutex::new((name.to_owned(), 1))))
    }

    fn get(&self) -> (String, usize) {
        self.0.lock().expect("no thread has panicked").clone()
    }

    pub fn name(&self) -> String {
        self.get().0
    }

    /// The name to give for a value that may have waited since an earlier document.
    pub fn name_or_earlier(&self) -> String {
        match self.get() {
            (name, 2..) => format!("{name} or an input before it"),
            (name, _) => name,
        }
    }
}

/// It gives nothing once after each document, as `Options::root` expects.
struct Joined {
    /// Each buffer that it sends asks for the next chunk.
    asks: Sender<Vec<u8>>,
    chunks: Receiver<io::Result<(Vec<u8>, usize)>>,
    chunk: io::Take<Cursor<Vec<u8>>>,
}

impl Read for Joined {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.chunk.limit() == 0 {
            _ = self
                .asks
                .send(std::mem::take(self.chunk.get_mut()).into_inner());
            let (buffer, len) = self.chunks.recv().unwrap_or(Ok((Vec::new(), 0)))?;
            self.chunk = Cursor::new(buffer).take(len as u64);
        }
        self.chunk.read(out)
    }
}

/// Calls `read` with all the documents that `walk` visits. Gives what there is to say of the inputs too.
pub fn read<T>(
    walk: impl FnOnce(Visit<'_>) + Send,
    current: &Current,
    read: impl FnOnce(&mut dyn Read) -> T,
) -> io::Result<(T, Vec<Message>)> {
    let ((asks, asked), (give, chunks)) = (channel::<Vec<u8>>(), channel());
    let serve = move || {
        let (mut messages, mut ask) = (Vec::new(), asked.recv().ok());
        walk(&mut |event| {
            let (name, document) = match event {
                Event::Document(name, document) => (name, document),
                Event::Message(message) => {
                    messages.push(message);
                    return Ok(());
                }
            };
            let mut has_bytes = false;
            while let Some(mut buffer) = ask.take() {
                buffer.resize(CHUNK_BYTES, 0);
                let read = document.read(&mut buffer);
                let has_ended = matches!(read, Ok(0));
                if has_ended && !has_bytes {
                    ask = Some(buffer);
                    return Ok(());
                } else if !std::mem::replace(&mut has_bytes, true) {
                    let mut current = current.0.lock().expect("no thread has panicked");
                    *current = (name.to_owned(), current.1 + 1);
                }
                _ = give.send(read.map(|len| (buffer, len)));
                ask = asked.recv().ok();
                if has_ended && ask.is_some() {
                    return Ok(());
                }
            }
            Err(Failure::Output(io::ErrorKind::BrokenPipe.into()))
        });
        messages
    };
    thread::scope(|scope| {
        let walker = thread::Builder::new().spawn_scoped(scope, serve)?;
        let chunk = Cursor::default().take(0);
        let outcome = read(&mut Joined {
            asks,
            chunks,
            chunk,
        });
        Ok((outcome, walker.join().expect("no thread has panicked")))
    })
}
