//! What `xpathc run` prints, and after which byte of the document.
//!
//! This is the command's own code, reading a pipe that trickles. So the page cannot show anything else.

use std::cell::{Cell, RefCell};
use std::io::{self, Read, Write};

use xpathc_compiler::Use;
use xpathc_engine::inspect::{Failure, Format, Framing, Printer, Threads};
use xpathc_engine::{ErrorKind, Options};
use xpathc_interpreter::Query;
use xpathc_table::{Encoding, Job, Rules};

/// The output of one run. Each part has the number of bytes that had been read, where one more than the length of the
/// document stands for its end.
#[derive(Default)]
pub struct Printed {
    pub items: Vec<(usize, String)>,
    pub error: Option<(usize, String)>,
}

/// Gives a document one byte at a time, and takes the items, each of which ends in NUL.
#[derive(Default)]
struct Pipes<'d> {
    document: &'d [u8],
    read: Cell<usize>,
    item: RefCell<Vec<u8>>,
    printed: RefCell<Printed>,
}

impl Read for &Pipes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.read.get().min(self.document.len());
        self.read.set(at + 1);
        (&self.document[at..]).take(1).read(buffer)
    }
}

impl Write for &Pipes<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            if byte != 0 {
                self.item.borrow_mut().push(byte);
            } else {
                let item = String::from_utf8_lossy(&self.item.take()).into_owned();
                self.printed
                    .borrow_mut()
                    .items
                    .push((self.read.get(), item));
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs `query` over the `document` that is called `name`. It is an error if that is ill-formed, or if the fields
/// cannot be printed.
pub fn print(query: &Query, name: &str, document: &[u8]) -> Result<Printed, String> {
    let (pipes, options) = (
        Pipes {
            document,
            ..Pipes::default()
        },
        Options::default(),
    );
    let (mut input, mut output) = (&pipes, &pipes);
    let read = if query.compiled().unit.of(Use::Field).next().is_some() {
        let (queries, rules) = (
            std::slice::from_ref(query),
            Rules {
                encoding: Encoding::Json(0),
                ..Rules::default()
            },
        );
        let emit = &mut |_, rows: &mut xpathc_table::Batch| output.write_all(&rows.text);
        Job::new(queries, &rules)?.read(
            queries,
            (name, &mut input),
            (&options, Threads::new(1)),
            emit,
        )
    } else {
        let printer = Printer {
            machine: query.machine(),
            options,
            format: Format::Xml,
        };
        let framing = Framing {
            ends_in_nul: true,
            ..Framing::default()
        };
        printer
            .print_framed(&framing, &mut input, &mut output)
            .map(drop)
    };
    let mut printed = pipes.printed.take();
    if let Err(Failure::Input(error)) = read {
        if error.kind() == ErrorKind::Document {
            return Err(error.to_string());
        }
        let message = xpathc_engine::xml::with_flags(&error.to_string());
        printed.error = Some((pipes.read.get(), format!("error: {name}: {message}")));
    }
    Ok(printed)
}
