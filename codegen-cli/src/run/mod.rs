//! `xpathc run`

mod output;
mod parallel;
mod rows;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use xpathc::__v1::{Failure, Format, Printer, Tally};
use xpathc_compiler::{Unit, Use};

use crate::exit::{Outcome, Status, Stop, say};
use crate::flags::{QueryFlags, ReadingFlags, pair};
use crate::input::{self, Progress};
use output::RowFormat;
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
    let query = arguments.flags.compile(unit)?;
    if row_format.is_some() && !query.selects_nodes() {
        return Err(Stop::usage("--field needs a query that selects nodes"));
    }
    let is_csv = row_format == Some(RowFormat::Csv);
    let rows = Rows::new(&arguments.field, is_csv, !arguments.no_formula_guard)?;
    let options = arguments.reading.options()?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    rows.write_header(&mut out)?;

    let printer = Printer {
        machine: query.machine(),
        options,
        format,
    };
    // A bar among the answers on one terminal would garble both.
    let prints_little = counts_only || !query.selects_nodes();
    let progress = Progress::new(&files, prints_little || !io::stdout().is_terminal());
    let read = |path: &Path, mut out: &mut dyn Write| {
        let mut input =
            input::open(path, &progress).map_err(|error| Failure::Input(error.into()))?;
        match row_format {
            Some(_) => printer.print_rows(&mut input, out, &|row, line| rows.write(row, line)),
            None => printer.print_answers(&mut input, &mut out),
        }
    };
    let (mut tally, mut has_failed) = (Tally::default(), false);
    let done = |path: &Path, result| match result {
        Ok(more) => tally.add(&more),
        Err(error) => {
            progress.suspend(|| say(format!("error: {}: {error}", input::name(path))));
            has_failed = true;
        }
    };
    parallel::in_order(&files, arguments.jobs, &mut out, read, done)?;
    drop(progress);
    printer.conclude(&tally, &mut out)?;

    let missed = printer.machine.missed_default_namespace();
    if let Some((name, uri)) = missed.filter(|_| !tally.has_content) {
        say(format!(
            "note: <{name}> is in the default namespace {uri}, but a name without a prefix matches only elements in none"
        ));
        say(format!(
            "help: add --default-ns '{}'",
            uri.replace('\'', r"'\''")
        ));
    }
    Ok(match has_failed {
        true => Status::BadDocument,
        false => Status::of(tally.found),
    })
}
