//! The protocol that every engine of the comparison speaks, each in a process of its own.
//!
//! A worker is started as `PROGRAM MODE FILE QUERY [PREFIX=URI]...`. It prepares the query and
//! loads the file. Then, for each number on its standard input, it parses and evaluates that many
//! times, and prints how many nodes were selected and how many nanoseconds it all took. If it
//! refuses the query or the document, it exits.
//!
//! This file needs only `std`, because programs outside the workspace include it.

use std::error::Error;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

/// Any failure ends a worker.
pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A worker's command line.
#[derive(Debug)]
pub struct Job {
    /// Which of the program's engines to run.
    pub mode: String,
    /// The document.
    pub file: PathBuf,
    /// The query.
    pub query: String,
    /// Prefixes and their URIs.
    pub namespaces: Vec<(String, String)>,
}

impl Job {
    /// Reads the command line.
    pub fn from_arguments() -> Result<Self> {
        let mut arguments = std::env::args().skip(1);
        let mut next = || arguments.next().ok_or("expected MODE FILE QUERY");
        let (mode, file, query) = (next()?, next()?.into(), next()?);
        let binding = |text: String| {
            let (prefix, uri) = text.split_once('=').ok_or("expected PREFIX=URI")?;
            Ok((prefix.to_owned(), uri.to_owned()))
        };
        Ok(Self {
            mode,
            file,
            query,
            namespaces: arguments.map(binding).collect::<Result<_>>()?,
        })
    }

    /// Serves requests with the document in memory.
    pub fn serve_loaded(&self, mut count: impl FnMut(&[u8]) -> Result<u64>) -> Result<()> {
        let document = std::fs::read(&self.file)?;
        serve(|| count(black_box(&document)))
    }
}

/// Times `count` for each request, until the input ends.
pub fn serve(mut count: impl FnMut() -> Result<u64>) -> Result<()> {
    for request in std::io::stdin().lines() {
        let repeats: u32 = request?.parse()?;
        let (start, mut answer) = (Instant::now(), 0);
        for _ in 0..repeats {
            answer = black_box(count()?);
        }
        println!("{answer} {}", start.elapsed().as_nanos());
    }
    Ok(())
}
