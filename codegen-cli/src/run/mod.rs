//! `xpathc run`

pub mod input;
mod parallel;
mod progress;
mod reading;
mod rows;

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use xpathc::__v1::{Failure, Format, NoPayload, Printer, Tally};
use xpathc_compiler::forest::Output as Gives;
use xpathc_compiler::{Unit, Use};

use crate::arguments::{QueryFlags, compile, pair};
use crate::exit::{Outcome, Status, Stop, say};
use progress::Progress;
pub use reading::ReadingFlags;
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
    #[arg(long, value_name = "FORMAT")]
    output: Option<Output>,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Output {
    /// Each node, with the namespaces that it needs
    Xml,
    /// Each string value
    Text,
    /// Each string value as a JSON string; with --field, an object
    Json,
    /// The fields, under a header
    Csv,
    /// Where each node is
    Paths,
    /// How many nodes there are in all
    Count,
    /// Whether there is any
    Exists,
}

impl Arguments {
    fn format(&self) -> Result<Format, Stop> {
        Ok(match (self.output, self.field.is_empty()) {
            (Some(Output::Count), _) => Format::Count,
            (Some(Output::Exists), _) => Format::Exists,
            (None | Some(Output::Json | Output::Csv), false) => Format::Payload,
            (_, false) => {
                return Err(Stop::usage(
                    "--field goes with --output json or --output csv",
                ));
            }
            (Some(Output::Csv), true) => {
                return Err(Stop::usage(
                    "--output csv needs columns: add --field NAME=QUERY, such as --field value=.",
                ));
            }
            (None | Some(Output::Xml), true) => Format::Xml,
            (Some(Output::Text), true) => Format::Text,
            (Some(Output::Json), true) => Format::Json,
            (Some(Output::Paths), true) => Format::Paths,
        })
    }

    fn unit_and_files(&self, format: Format) -> Result<(Unit, Vec<PathBuf>), Stop> {
        let mut operands = self.operands.iter();
        let query = self.flags.file.is_none().then(|| operands.next()).flatten();
        let query = query
            .map(|query| {
                query
                    .to_str()
                    .ok_or_else(|| Stop::usage("the query is not UTF-8"))
            })
            .transpose()?;
        let mut unit = self.flags.unit(query)?;
        unit.settings.counts_only = matches!(format, Format::Count | Format::Exists);
        for (name, text) in self.field.iter().filter(|_| format == Format::Payload) {
            unit.push(Use::Field, name, text);
        }
        let files: Vec<PathBuf> = operands.map(PathBuf::from).collect();
        Ok((
            unit,
            if files.is_empty() {
                vec![input::STANDARD_INPUT.into()]
            } else {
                files
            },
        ))
    }
}

pub fn run(arguments: Arguments) -> Outcome {
    let format = arguments.format()?;
    let (unit, files) = arguments.unit_and_files(format)?;
    let compiled = compile(&unit)?;
    let gives_nodes = compiled
        .plan
        .forest
        .outputs
        .iter()
        .any(|output| matches!(output, Gives::Nodes(_)));
    if format == Format::Payload && !gives_nodes {
        return Err(Stop::usage("--field needs a query that selects nodes"));
    }
    let rows = Rows::new(
        &arguments.field,
        arguments.output == Some(Output::Csv),
        !arguments.no_formula_guard,
    )?;
    let options = arguments.reading.options()?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    rows.write_header(&mut out)?;

    let printer = Printer {
        machine: arguments.flags.tables(compiled).with_rows(rows),
        options,
        format,
    };
    // A bar among the answers on one terminal would garble both.
    let progress = Progress::new(
        &files,
        unit.settings.counts_only || !gives_nodes || !io::stdout().is_terminal(),
    );
    let read = |path: &Path, mut out: &mut dyn Write| {
        let mut input =
            input::open(path, &progress).map_err(|error| Failure::Input(error.into()))?;
        if format == Format::Payload {
            printer.print::<rows::Row>(&mut input, &mut out)
        } else {
            printer.print::<NoPayload>(&mut input, &mut out)
        }
    };
    let (mut tally, mut has_failed) = (Tally::default(), false);
    parallel::in_order(
        &files,
        arguments.jobs,
        &mut out,
        read,
        |path, result| match result {
            Ok(more) => tally.add(&more),
            Err(error) => {
                progress.suspend(|| say(format!("error: {}: {error}", input::name(path))));
                has_failed = true;
            }
        },
    )?;
    drop(progress);
    printer.conclude(&tally, &mut out)?;

    if let Some((name, uri)) = printer
        .machine
        .missed_default_namespace()
        .filter(|_| !tally.has_content)
    {
        say(format!(
            "note: <{name}> is in the default namespace {uri}, but a name without a prefix matches only elements in none"
        ));
        say(format!(
            "help: add --default-ns '{}'",
            uri.replace('\'', r"'\''")
        ));
    }
    Ok(if has_failed {
        Status::BadDocument
    } else if tally.found {
        Status::Success
    } else {
        Status::No
    })
}
