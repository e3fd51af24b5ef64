//! `xpathc run`

mod doc_ns;
mod notes;
mod output;
mod parallel;
mod reader;
mod rows;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use xpathc::__v1::{Format, Printer};
use xpathc::inspect::Framing;
use xpathc_compiler::{Unit, Use};

use crate::exit::{self, Outcome, Stop};
use crate::flags::{QueryFlags, ReadingFlags, pair};
use crate::input::{self, Progress};
use doc_ns::Queries;
use notes::{Report, Summary};
use output::RowFormat;
use parallel::Threads;
use reader::Reader;
use rows::Rows;

#[derive(Debug, Args)]
#[command(
    override_usage = "xpathc run [OPTIONS] <QUERY|-f FILE> [FILE]...",
    after_help = "\
Examples:
  xpathc run '//item[price > 10]/name' --output text auctions.xml
  xpathc run 'sum(//price)' 2025/*.xml.gz
  xpathc run //entry/title --default-ns http://www.w3.org/2005/Atom < feed.xml
  xpathc run //person --field id=@id --field age=profile/age --output csv people.xml
  xpathc run -f routes.toml --multi < messages.xml"
)]
pub struct Arguments {
    /// The query, unless -f is given, and then the files. Without any, or for `-`, standard input
    #[arg(value_name = "QUERY|FILE")]
    operands: Vec<OsString>,
    /// What to print [default: xml, or json with --field]
    #[arg(long, value_name = "FORMAT", value_parser = output::names())]
    output: Option<String>,
    /// A field of each answer: the string value of its first node, or for NAME[] of all
    #[arg(long, value_name = "NAME=QUERY", value_parser = pair, conflicts_with = "file")]
    field: Vec<(String, String)>,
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
    /// How many files to read at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    flags: QueryFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Arguments {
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
    let (format, row_format) =
        output::choose(arguments.output.as_deref(), !arguments.field.is_empty())?;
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
    let is_csv = row_format == Some(RowFormat::Csv);
    let framing = Framing {
        file: None,
        ends_in_nul: arguments.null,
    };
    let rows = Rows::new(
        &arguments.field,
        is_csv,
        !arguments.no_formula_guard,
        framing.end(),
    )?;
    if arguments.with_filename && row_format.is_some() && rows.has_column("file") {
        return Err(Stop::usage(
            "-H adds a column named `file`, so no --field can have that name",
        ));
    }
    let mut out = BufWriter::with_capacity(1 << 16, exit::stdout());
    rows.write_header(arguments.with_filename, &mut out)?;

    // A bar among the answers on one terminal would garble both.
    let prints_little = (counts_only || !query.selects_nodes()) && !arguments.with_filename;
    let progress = Progress::new(&files, prints_little || !io::stdout().is_terminal());
    let reader = Reader {
        query: &query,
        by_document,
        options: options.clone(),
        format,
        rows: row_format.map(|_| rows),
        with_filename: arguments.with_filename,
        ends_in_nul: arguments.null,
        progress: &progress,
    };
    let threads = Threads {
        jobs: arguments.jobs,
        stack: arguments.flags.stack(),
    };
    let mut summary = Summary::default();
    let hear = |report| match report {
        Report::Message(..) => progress.suspend(|| summary.add(report)),
        _ => summary.add(report),
    };
    let mut written = parallel::in_order(
        &files,
        threads,
        &mut out,
        |path, console| reader.file(path, console),
        hear,
    );
    drop(progress);
    let is_cut_short = written.is_err();
    if !is_cut_short && !arguments.with_filename {
        let printer = Printer {
            machine: query.machine(),
            options,
            format,
        };
        written = printer.conclude_framed(&framing, &summary.tally, &mut out);
    }
    exit::unless_unwritten(summary.conclude(is_cut_short), written)
}
