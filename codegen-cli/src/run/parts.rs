//! `--split` and `--split-by`: one output in many files, each of them whole.
//!
//! A file takes its place as soon as it is complete, so an error leaves the earlier ones and no part of the next.

use std::collections::HashMap;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use xpathc_table::{Batch, Batcher, Table};

use super::target::{Form, Target};
use crate::exit::{Message, Stop, say};
use crate::output_file;

/// The bytes that are percent-encoded in a name.
const UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The paths of the files.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub folder: PathBuf,
    /// The name of a file, with `{}` for what differs.
    name: String,
}

impl Pattern {
    pub fn new(path: Option<&Path>) -> Result<Self, Stop> {
        let pattern = path.and_then(|path| {
            let folder = Path::new(".")
                .join(path.parent()?)
                .components()
                .collect::<PathBuf>();
            let name = path.file_name()?.to_str()?.to_owned();
            (name.contains("{}") && !folder.to_string_lossy().contains("{}"))
                .then_some(Self { folder, name })
        });
        pattern.ok_or_else(|| {
            Stop::usage("to split, add -o with {} in the name of the file, as in -o 'parts/{}.xml'")
        })
    }

    fn path(&self, part: impl ToString) -> PathBuf {
        self.folder.join(self.name.replace("{}", &part.to_string()))
    }
}

/// How an output is split.
#[derive(Clone, Debug)]
pub struct Split {
    pub pattern: Pattern,
    /// How many answers a file has, and the byte that ends each. Until it is written that is NUL, which no XML
    /// can contain. Without these, each answer has a file, and names it.
    pub counting: Option<(NonZeroUsize, u8)>,
}

/// The files that are being written.
pub struct Parts<'a> {
    split: &'a Split,
    form: &'a Form,
    table: Option<&'a Table>,
    /// The files that must not be replaced.
    inputs: &'a [PathBuf],
    /// The file at hand, and how many more answers it takes.
    open: Option<(Target, usize)>,
    count: usize,
    /// The names so far, by their lower case, since a file system may not tell those apart.
    names: HashMap<String, Vec<String>>,
    batcher: Option<Batcher>,
}

impl<'a> Parts<'a> {
    pub fn new(
        split: &'a Split,
        form: &'a Form,
        table: Option<&'a Table>,
        inputs: &'a [PathBuf],
    ) -> Self {
        let counts_rows = form.table_style.is_some() && split.counting.is_some();
        let batcher = table.filter(|_| counts_rows).map(Batcher::new);
        Self {
            split,
            form,
            table,
            inputs,
            open: None,
            count: 0,
            names: HashMap::new(),
            batcher,
        }
    }

    /// Starts the file of an answer that has this `name`.
    pub fn start(&mut self, name: &[u8]) -> io::Result<()> {
        self.close_file(true)?;
        let mut name = percent_encode(name, UNSAFE).to_string();
        if name.starts_with('.') {
            name.replace_range(..1, "%2E");
        }
        let (pattern, alike) = (
            &self.split.pattern,
            self.names.entry(name.to_ascii_lowercase()).or_default(),
        );
        let path = pattern.path(&name);
        let is_it = |other: &String| {
            *other == name
                || same_file::is_same_file(pattern.path(other), &path).is_ok_and(|same| same)
        };
        let fault = if alike.iter().any(is_it) {
            "--split-by gives two answers this name"
        } else if path.symlink_metadata().is_ok_and(|old| !old.is_file()) {
            "this is no plain file, so a name from a document may not replace it"
        } else {
            alike.push(name);
            return self.open_file(&path, 1);
        };
        Err(io::Error::other(format!("{}: {fault}", path.display())))
    }

    fn open_file(&mut self, path: &Path, room: usize) -> io::Result<()> {
        output_file::expect_no_input(Some(path), self.inputs).map_err(io::Error::other)?;
        self.open = Some((
            Target::open(Some(path), self.form, self.table).map_err(io::Error::other)?,
            room,
        ));
        self.count += 1;
        Ok(())
    }

    fn close_file(&mut self, is_whole: bool) -> io::Result<()> {
        let file = self.open.take().map(|(target, _)| target.close(is_whole));
        let file = file.transpose()?.flatten();
        file.map_or(Ok(()), |file| file.commit_one().map_err(io::Error::other))
    }

    /// The file that the next answer goes into, and its room.
    fn current(&mut self) -> io::Result<&mut (Target, usize)> {
        if let (None, Some((size, _))) = (&self.open, self.split.counting) {
            self.open_file(&self.split.pattern.path(self.count + 1), size.get())?;
        }
        self.open.as_mut().ok_or(io::ErrorKind::NotConnected.into())
    }

    fn close_if_full(&mut self) -> io::Result<()> {
        match self.open {
            Some((_, 0)) => self.close_file(true),
            _ => Ok(()),
        }
    }

    pub fn add(&mut self, rows: &mut Batch) -> io::Result<()> {
        match &mut self.batcher {
            Some(batcher) => batcher
                .add(rows)?
                .into_iter()
                .try_for_each(|rows| self.add_typed(rows)),
            None if self.form.table_style.is_some() && !rows.is_empty() => {
                self.current()?.0.add(rows)
            }
            None => self.write_all(&rows.text),
        }
    }

    fn add_typed(&mut self, mut rows: RecordBatch) -> io::Result<()> {
        while rows.num_rows() > 0
            && let (Target::Table(table), room) = self.current()?
        {
            let taken = rows.num_rows().min(*room);
            table.write(rows.slice(0, taken))?;
            (rows, *room) = (rows.slice(taken, rows.num_rows() - taken), *room - taken);
            self.close_if_full()?;
        }
        Ok(())
    }

    /// Ends the last file, which is kept only if the output `is_whole`.
    pub fn close(mut self, is_whole: bool) -> io::Result<()> {
        let rows = self.batcher.as_mut().map(Batcher::flush).transpose()?;
        rows.flatten().map_or(Ok(()), |rows| self.add_typed(rows))?;
        self.close_file(is_whole || self.split.counting.is_none())?;
        let next = self.split.pattern.path(self.count + 1);
        if is_whole && self.split.counting.is_some() && next.exists() {
            say(Message::Warning(format!(
                "{} and any later parts are left from an earlier run",
                next.display()
            )));
        }
        Ok(())
    }
}

impl Write for Parts<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let counting = self.split.counting;
        let (target, room) = self.current()?;
        let Some((_, end)) = counting else {
            return target.write(bytes);
        };
        let mut start = 0;
        for at in memchr::memchr_iter(0, bytes).take(*room) {
            target.write_all(&bytes[start..at])?;
            target.write_all(&[end])?;
            (start, *room) = (at + 1, *room - 1);
        }
        if *room > 0 {
            return target.write_all(&bytes[start..]).and(Ok(bytes.len()));
        }
        self.close_if_full().and(Ok(start))
    }

    /// Nobody sees a file before it is whole.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
