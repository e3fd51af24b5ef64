//! `xpathc run`

mod compressor;
mod console;
mod doc_ns;
mod file_name;
mod notes;
mod output;
mod parallel;
mod reader;
mod rows;
mod stats;
mod tables;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread;

use clap::Args;
use xpathc_compiler::{Unit, Use};
use xpathc_engine::inspect::{Format, Framing, Printer, Threads};
use xpathc_interpreter::Query;
use xpathc_table::{Table, Type};

use crate::exit::{self, Outcome, Status, Stop};
use crate::flags::{QueryFlags, ReadingFlags, pair};
use crate::input::{self, Progress};
use crate::output_file::{self, OutputFile};
use compressor::Compressor;
use console::Destination;
use doc_ns::Queries;
use file_name::Promise;
use notes::Summary;
use output::{Output, RowFormat};
use reader::{Fields, Reader};
use rows::Rows;
use stats::Stats;
use tables::{Compression, TableFormat, TableWriter};

#[derive(Debug, Args)]
#[command(
    override_usage = "xpathc run [OPTIONS] <QUERY|-f FILE> [FILE]...",
    after_help = "\
Examples:
  xpathc run '//item[price > 10]/name' --output text auctions.xml
  xpathc run 'sum(//price)' 2025/*.xml.gz
  xpathc run //entry/title --default-ns http://www.w3.org/2005/Atom < feed.xml
  xpathc run //person --field id=@id --field age=profile/age --output csv people.xml
  xpathc run //row --field id=@Id --type id=int -o posts.parquet Posts.xml.bz2
  xpathc run -f routes.toml --multi < messages.xml"
)]
pub struct Arguments {
    /// The query, unless -f is given, and then the files. Without any, or for `-`, standard input
    #[arg(value_name = "QUERY|FILE")]
    operands: Vec<OsString>,
    /// What to print [default: what the extension of -o says, or else xml, or with --field json]
    #[arg(long, value_name = "FORMAT", value_parser = Output::parser())]
    output: Option<Output>,
    /// A field of each answer: the string value of its only node, or for NAME[] of all
    #[arg(long, value_name = "NAME=QUERY", value_parser = pair, conflicts_with = "file")]
    field: Vec<(String, String)>,
    /// The type of a column in arrow or parquet: string, int, float, bool, date or timestamp
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = typed, requires = "field")]
    types: Vec<(String, Type)>,
    /// How Parquet is compressed [default: none]
    #[arg(long, value_name = "CODEC", requires = "field")]
    compression: Option<Compression>,
    /// Write to this file, whole or not at all. It is compressed if it ends in .gz, .bz2, .xz or .zst
    #[arg(short = 'o', value_name = "FILE")]
    out: Option<PathBuf>,
    /// In CSV, do not put an apostrophe before a cell that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
    /// Print the name of the file before each line, or as a column. Counts are then for each file
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Print NUL after each item, in place of a newline
    #[arg(short = '0', long)]
    null: bool,
    /// Bind the prefixes and the default namespace that each file's root element declares
    #[arg(long)]
    doc_ns: bool,
    /// How many threads read, in one file or in several [default: one for each core; one for a pipe]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Say at the end what share of the bytes the lazy DFA has read
    #[arg(long)]
    stats: bool,
    /// How much of a file a thread takes at a time. Tests make it tiny
    #[arg(long, hide = true, value_parser = clap::value_parser!(u32).range(1..1 << 28))]
    piece_bytes: Option<u32>,
    #[command(flatten)]
    flags: QueryFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// More threads than this would only take memory.
const MOST_JOBS: usize = 256;

fn typed(text: &str) -> Result<(String, Type), String> {
    let (name, ty) = pair(text)?;
    Ok((name, ty.parse()?))
}

impl Arguments {
    fn formats(&self, promise: &Promise) -> Result<(Format, Option<RowFormat>), Stop> {
        let output = match self.output {
            None => promise.output().map_err(Stop::usage)?,
            given => given,
        };
        let (format, rows) = output::choose(output, !self.field.is_empty())?;
        match rows {
            _ if self.compression.is_some()
                && rows != Some(RowFormat::Table(TableFormat::Parquet)) =>
            {
                Err(Stop::usage("--compression needs --output parquet"))
            }
            Some(RowFormat::Table(_)) if self.out.is_none() && io::stdout().is_terminal() => Err(
                Stop::usage("this output is not text; add -o FILE, or send it down a pipe"),
            ),
            Some(RowFormat::Json | RowFormat::Csv) if !self.types.is_empty() => Err(Stop::usage(
                "--type needs --output parquet or --output arrow",
            )),
            _ => Ok((format, rows)),
        }
    }

    /// How the fields of `query` are written. Any header goes to `to`.
    fn fields(
        &self,
        query: &Query,
        format: RowFormat,
        framing: &Framing,
        to: &mut Destination<'_>,
    ) -> Result<Fields, Stop> {
        let is_csv = format == RowFormat::Csv;
        let rows = Rows::new(&self.field, is_csv, !self.no_formula_guard, framing.end())?;
        if self.with_filename && rows.has_column("file") {
            return Err(Stop::usage(
                "-H adds a column named `file`, so no --field can have that name",
            ));
        }
        let RowFormat::Table(format) = format else {
            rows.write_header(self.with_filename, to)?;
            return Ok(Fields::Lines(rows));
        };
        let table = Table::new(query.compiled(), &self.types).map_err(Stop::usage)?;
        let in_file = self.with_filename.then(|| table.in_file(""));
        to.table = Some(TableWriter::new(
            format,
            self.compression.unwrap_or_default(),
            in_file.as_ref().unwrap_or(&table),
        )?);
        Ok(Fields::Table(table))
    }

    /// Shares the jobs among this many `files`: how many files are read at once, and the threads for each.
    fn threads(&self, files: usize) -> (usize, Threads) {
        let jobs = self.jobs.or_else(|| thread::available_parallelism().ok());
        let jobs = jobs.map_or(1, usize::from).min(MOST_JOBS);
        let mut threads = Threads::new((jobs / files).max(1));
        threads.stack = self.flags.stack();
        if let Some(bytes) = self.piece_bytes {
            threads.piece_bytes = bytes as usize;
        }
        (jobs.min(files), threads)
    }

    fn unit_and_files(&self, format: Format, has_rows: bool) -> Result<(Unit, Vec<PathBuf>), Stop> {
        let mut operands = self.operands.iter();
        let query = self.flags.file.is_none().then(|| operands.next()).flatten();
        let not_text = || Stop::usage("the query is not UTF-8");
        let query = query.map(|query| query.to_str().ok_or_else(not_text));
        let mut unit = self.flags.unit(query.transpose()?)?;
        unit.settings.counts_only = matches!(format, Format::Count | Format::Exists);
        for (name, text) in self.field.iter().filter(|_| has_rows) {
            unit.push(Use::Field, name, text);
        }
        let mut files: Vec<PathBuf> = operands.map(PathBuf::from).collect();
        if files.is_empty() {
            files.push(input::STANDARD_INPUT.into());
        }
        Ok((unit, files))
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let promise = arguments
        .out
        .as_deref()
        .map(Promise::of)
        .unwrap_or_default();
    let (format, row_format) = arguments.formats(&promise)?;
    let (unit, files) = arguments.unit_and_files(format, row_format.is_some())?;
    let counts_only = unit.settings.counts_only;
    let options = arguments.reading.options()?;
    let checker = arguments.flags.checker(&options)?;
    let by_document = arguments
        .doc_ns
        .then(|| Queries::new(unit.clone(), &arguments.flags, &checker));
    if by_document.is_none() {
        checker.check(&unit)?;
    }
    let query = arguments
        .flags
        .compile(by_document.as_ref().map_or(unit, Queries::provisional))?;
    if row_format.is_some() && !query.selects_nodes() {
        return Err(Stop::usage("--field needs a query that selects nodes"));
    }
    notes::note_holding(query.machine().compiled());
    let framing = Framing {
        ends_in_nul: arguments.null,
        ..Framing::default()
    };
    // A bar among the answers on one terminal would garble both.
    let prints_little = (counts_only || !query.selects_nodes()) && !arguments.with_filename;
    let is_apart = arguments.out.is_some() || !io::stdout().is_terminal();
    let progress = Progress::new(&files, prints_little || is_apart);
    let file = arguments.out.as_deref().filter(|&path| path != "-");
    let inputs = [
        files.clone(),
        arguments.flags.files(),
        arguments.reading.files(),
    ];
    output_file::expect_no_input(file, &inputs.concat())?;
    let file = file.map_or(Ok(OutputFile::standard()), OutputFile::create)?;
    let mut to = Destination {
        out: BufWriter::with_capacity(1 << 16, Compressor::new(file, promise.codec)?),
        table: None,
        summary: Summary::new(&options),
        progress: &progress,
    };
    let fields = row_format.map(|format| arguments.fields(&query, format, &framing, &mut to));
    let (jobs, threads) = arguments.threads(files.len());
    let stats = arguments.stats.then(Stats::default);
    let reader = Reader {
        query: &query,
        by_document,
        options: stats
            .iter()
            .fold(options.clone(), |options, stats| stats.watch(options)),
        format,
        fields: fields.transpose()?,
        threads,
        reads_ahead: arguments.jobs.is_some(),
        with_filename: arguments.with_filename,
        ends_in_nul: arguments.null,
        progress: &progress,
    };
    let read = |path: &_, console: &mut dyn parallel::Console| reader.file(path, console);
    let mut written = parallel::in_order(&files, (jobs, threads.stack), &mut to, read);
    progress.finish();
    let (is_cut_short, is_whole) = (written.is_err(), to.summary.status == Status::Success);
    if let Some(table) = to.table.filter(|_| !is_cut_short) {
        written = table.finish(is_whole, &mut to.out);
    } else if !is_cut_short && !arguments.with_filename {
        let printer = Printer {
            machine: query.machine(),
            options,
            format,
        };
        written = printer.conclude_framed(&framing, &to.summary.tally, &mut to.out);
    }
    let (status, written) = (
        to.summary.conclude(is_cut_short),
        written.and_then(|()| to.out.flush()),
    );
    if let Some(stats) = stats {
        exit::say(exit::Message::Note(stats.to_string()));
    }
    if written.is_ok() && is_whole {
        to.out.into_parts().0.finish()?.commit()?;
    }
    exit::unless_unwritten(status, written)
}
