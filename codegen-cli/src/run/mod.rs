//! `xpathc run`, and `xpathc infer`, which is its first pass alone.

mod compressor;
mod console;
mod doc_ns;
mod fields;
mod file_name;
pub mod infer;
mod jobs;
mod joined;
mod naming;
mod notes;
mod output;
mod parallel;
mod parquet;
mod parts;
mod reader;
mod stats;
mod survey;
mod tables;
mod target;
mod writing;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;
use xpathc_compiler::Unit;
use xpathc_engine::inspect::{Format, Printer};
use xpathc_interpreter::Query;
use xpathc_table::{Job, OnBadValue};

use crate::exit::{self, Outcome, Status, Stop};
use crate::flags::{QueryFlags, ReadingFlags};
use crate::input::{self, Input, MemberFlags, Progress};
use crate::output_file::{self, Folder};
use console::Destination;
use doc_ns::Queries;
use fields::FieldFlags;
use file_name::Promise;
use jobs::JobFlags;
use notes::Summary;
use output::{Output, RowFormat};
use parts::Parts;
use reader::Reader;
use stats::Stats;
use survey::Survey;
use tables::TableFormat;
use target::{Form, Target};
use writing::{Writing, WritingFlags};

#[derive(Debug, Args)]
#[command(
    override_usage = "xpathc run [OPTIONS] <QUERY|-f FILE> [FILE]...",
    after_help = "\
Examples:
  xpathc run '//item[price > 10]/name' --output text auctions.xml
  xpathc run 'sum(//price)' 2025/*.xml.gz
  xpathc run //entry/title --ignore-ns < feed.xml
  xpathc run //person --field id=@id --field age=profile/age --output csv people.xml
  xpathc run //release --auto-fields -o releases.parquet discogs.xml.gz
  xpathc run -f tables.toml --output parquet -o tables/ dumps/
  xpathc run / --drop //images -o lean.xml discogs.xml
  xpathc run //page --split 10000 --wrap pages -o 'parts/{}.xml.gz' wiki.xml
  xpathc run 'count(/log/event)' --root log *.log
  xpathc run -f routes.toml --multi < messages.xml"
)]
pub struct Arguments {
    /// The query, unless -f is given, and then the files and folders. Without any, or for `-`, standard input
    #[arg(value_name = "QUERY|FILE")]
    operands: Vec<OsString>,
    /// Infer the fields, their nesting and their types. --field and --type add to them or overrule them
    #[arg(long, help_heading = "Fields")]
    auto_fields: bool,
    /// Bind the prefixes and the default namespace that each file's root element declares
    #[arg(long)]
    doc_ns: bool,
    /// Read all documents of all inputs as the children of one element with this name
    #[arg(long, value_name = "NAME", value_parser = writing::element_name, help_heading = "Documents")]
    #[arg(conflicts_with_all = ["with_filename", "keep_going"])]
    root: Option<String>,
    /// Say at the end what share of the bytes the lazy DFA has read
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    jobs: JobFlags,
    #[command(flatten)]
    fields: FieldFlags,
    #[command(flatten)]
    writing: WritingFlags,
    #[command(flatten)]
    flags: QueryFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    members: MemberFlags,
}

/// The names of any tables, the unit of the query or of each table, and the paths of the inputs.
type Operands = (Vec<String>, Vec<Unit>, Vec<PathBuf>);

impl Arguments {
    fn operands(&self) -> Result<Operands, Stop> {
        let mut operands = self.operands.iter();
        let query = self.flags.file.is_none().then(|| operands.next()).flatten();
        let not_text = || Stop::usage("the query is not UTF-8");
        let query = query.map(|query| query.to_str().ok_or_else(not_text));
        let (names, units) = self.flags.units(query.transpose()?)?;
        Ok((names, units, operands.map(PathBuf::from).collect()))
    }

    /// Whether the answers have fields, given the `units` and how many of them are tables.
    fn has_fields(&self, units: &[Unit], tables: usize) -> Result<bool, Stop> {
        let has_flags = self.auto_fields || self.fields.adds_fields();
        match self.fields.needing_fields() {
            _ if has_flags && units[0].is_set() => Err(Stop::usage(
                "the queries and routes of a file have no fields; write [tables] in it instead",
            )),
            _ if tables > 1 && (self.auto_fields || !self.fields.edits().is_empty()) => {
                Err(Stop::usage(
                    "the fields of several tables are set in their file, where a table without any has them inferred",
                ))
            }
            Some(flag) if !has_flags && tables == 0 => Err(Stop::usage(format!(
                "{flag} needs --field or --auto-fields"
            ))),
            _ => Ok(has_flags || tables > 0),
        }
    }

    /// Gives `unit` its fields: those that are inferred, then its own, then those of the flags. Returns whether
    /// any are inferred.
    fn add_fields(&self, unit: &mut Unit, survey: &Survey<'_>) -> Result<bool, Stop> {
        let is_inferred = self.auto_fields || unit.queries.len() == 1 && !self.fields.adds_fields();
        if is_inferred {
            let own = unit
                .queries
                .split_off(1)
                .into_iter()
                .map(xpathc_table::Edit::Field);
            *unit = survey.mapping(unit)?;
            own.into_iter()
                .try_for_each(|edit| edit.apply(unit, true))
                .map_err(Stop::usage)?;
        }
        self.fields.apply(unit, is_inferred).and(Ok(is_inferred))
    }

    /// Refuses a flag that does not suit the answers of `query`.
    fn expect_suitable(&self, query: &Query, writing: &Writing) -> Result<(), Stop> {
        let refusal = match (
            self.writing.needs_one_query(writing.format),
            self.writing.needs_nodes(),
        ) {
            (Some(flag), _) if query.compiled().unit.is_set() => {
                format!("{flag} needs a single query")
            }
            (_, Some(flag)) if !query.selects_nodes() => {
                format!("{flag} needs a query that selects nodes")
            }
            _ if writing.rows.is_some() && !query.selects_nodes() => {
                "--field needs a query that selects nodes".to_owned()
            }
            _ => return Ok(()),
        };
        Err(Stop::usage(refusal))
    }

    /// Refuses an output that is also read, or that another output would replace. Gives all that is read.
    fn expect_free(&self, writing: &Writing, inputs: &[Input]) -> Result<Vec<PathBuf>, Stop> {
        // A folder may hold the table of an earlier run, which is passed over and can be replaced.
        let is_table = |input: &Input| {
            let promised = input.path.as_deref().map(|path| Promise::of(path).output());
            input.is_in_folder
                && matches!(promised, Some(Ok(Some(output))) if output != Output::Answers(Format::Xml))
        };
        let documents = inputs
            .iter()
            .filter(|input| !is_table(input))
            .filter_map(|input| input.path.clone());
        let read = [
            documents.collect(),
            self.flags.files(),
            self.reading.files(),
        ]
        .concat();
        let rejects = self.writing.rejects.as_deref().map(Some);
        let written = Vec::from_iter(writing.paths.iter().map(Option::as_deref).chain(rejects));
        written
            .iter()
            .try_for_each(|&path| output_file::expect_no_input(path, &read))?;
        output_file::expect_distinct(&Vec::from_iter(written.into_iter().flatten())).and(Ok(read))
    }

    /// Opens the file for bad values, if one is asked for.
    fn rejects(&self) -> Result<Option<Target>, Stop> {
        let open = |path: &PathBuf| {
            let form = Form {
                codec: Promise::of(path).codec,
                ..Form::default()
            };
            Target::open(Some(&**path).filter(|&path| path != "-"), &form, None)
        };
        self.writing.rejects.as_ref().map(open).transpose()
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (flags, keeps_going) = (&arguments.flags, arguments.writing.keep_going);
    let (names, mut units, paths) = arguments.operands()?;
    let (inputs, mut options) = (input::all_at(&paths)?, arguments.reading.options()?);
    if let Some(root) = &arguments.root {
        (options.root, options.multi) = (Some(root.as_str().into()), true);
    }
    let all_threads = arguments.jobs.share(1, flags).1;
    let has_fields = arguments.has_fields(&units, names.len())?;
    let is_live = inputs.iter().any(|input| input.length.is_none());
    let writing = arguments
        .writing
        .resolve(has_fields, &names, (all_threads.count, is_live))?;
    let _folder = writing.folder.as_deref().map(Folder::make).transpose()?;
    let read_files = arguments.expect_free(&writing, &inputs)?;

    let (checker, walker) = (
        flags.checker(&options)?,
        arguments.members.walker(&options)?,
    );
    let rules = writing
        .rows
        .map(|format| arguments.writing.rules(format, arguments.fields.rules()));
    let counts_only = matches!(writing.format, Format::Count | Format::Exists);
    let mut has_inferred_fields = false;
    // The first pass has to get as far as the second, which is the one that reports.
    let surveying = if keeps_going {
        options.clone().on_bad_document(|_| {})
    } else {
        options.clone()
    };
    for unit in &mut units {
        unit.settings.counts_only = counts_only;
        let mut checked = unit.clone();
        if let Some(rules) = &rules {
            let survey = Survey {
                inputs: &inputs,
                flags,
                by_document: arguments.doc_ns.then_some(&checker),
                options: &surveying,
                rules,
                walker: &walker,
                threads: all_threads,
            };
            match arguments.add_fields(unit, &survey)? {
                true => has_inferred_fields = true,
                false => checked = unit.clone(),
            }
        } else if has_fields {
            unit.queries.truncate(1);
            checked = unit.clone();
        }
        if !arguments.doc_ns {
            checker.check(&flags.with_drops(checked))?;
        }
        if let Some(name) = arguments
            .writing
            .split_by
            .as_ref()
            .filter(|_| !unit.is_set())
        {
            naming::add_fields(unit, name, rules.is_none().then_some(writing.format));
        }
        *unit = flags.with_drops(unit.clone());
    }
    let by_document = arguments
        .doc_ns
        .then(|| Queries::new(units.clone(), flags, &checker));
    let units = by_document.as_ref().map_or(units, Queries::provisional);
    let queries: Vec<_> = units
        .into_iter()
        .map(|unit| flags.compile(unit))
        .collect::<Result<_, _>>()?;
    for query in &queries {
        arguments.expect_suitable(query, &writing)?;
        notes::note_holding(query.compiled());
    }
    let job = rules
        .as_ref()
        .map(|rules| Job::new(&queries, rules))
        .transpose()
        .map_err(Stop::usage)?;
    let tables = job.as_ref().map_or(&[][..], |job| &job.tables);
    if writing.rows == Some(RowFormat::Table(TableFormat::Parquet)) {
        tables
            .iter()
            .try_for_each(|table| table.expect_distinct_in_any_case())
            .map_err(Stop::usage)?;
    }

    // A bar among the answers on one terminal would garble both.
    let prints_little =
        (counts_only || !queries[0].selects_nodes()) && !arguments.writing.with_filename;
    let progress = Progress::new(&inputs, prints_little || arguments.writing.is_apart());
    let open = |(number, path): (usize, &Option<PathBuf>)| {
        Target::open(path.as_deref(), &writing.form, tables.get(number))
    };
    let mut to = Destination {
        targets: writing
            .paths
            .iter()
            .enumerate()
            .map(open)
            .collect::<Result<_, _>>()?,
        parts: (writing.split.as_ref())
            .map(|split| Parts::new(split, &writing.form, tables.first(), &read_files)),
        names: &names,
        rejects: arguments.rejects()?,
        summary: Summary::new(&options),
        progress: &progress,
    };
    let framing = arguments.writing.framing();
    // A limit counts the answers in their order, so one input is read at a time.
    let (jobs, threads) = arguments
        .jobs
        .share(framing.limit.as_ref().map_or(inputs.len(), |_| 1), flags);
    let (stats, has_bad_document) = (
        arguments.stats.then(Stats::default),
        Arc::new(AtomicBool::new(false)),
    );
    let reader = Reader {
        queries: &queries,
        by_document,
        options: stats
            .iter()
            .fold(options.clone(), |options, stats| stats.watch(options)),
        walker: progress.watch(&walker),
        format: writing.format,
        framing: framing.clone(),
        job: job.as_ref(),
        names_files: arguments.writing.split_by.is_some(),
        has_inferred_fields,
        threads,
        reads_ahead: arguments.jobs.jobs.is_some(),
        with_filename: arguments.writing.with_filename,
        has_bad_document: keeps_going.then(|| has_bad_document.clone()),
    };
    let read = |input: &_, console: &mut dyn parallel::Console| reader.input(input, console);
    let mut written = match arguments.root {
        Some(_) => reader.joined(&inputs, &mut to),
        None => parallel::in_order(&inputs, (jobs, threads.stack), &mut to, read),
    };
    progress.finish();

    if has_bad_document.load(Relaxed) {
        to.summary.status = to.summary.status.max(Status::BadDocument);
    }
    let is_cut_short = written.is_err();
    if !is_cut_short && job.is_none() && !arguments.writing.with_filename {
        let printer = Printer {
            machine: queries[0].machine(),
            options,
            format: writing.format,
        };
        written = printer.conclude_framed(&framing, &to.summary.tally.clone(), &mut to);
    }
    let passes_bad_values = rules.is_some_and(|rules| rules.on_bad_value != OnBadValue::Fail);
    let status = to.summary.conclude(is_cut_short, passes_bad_values);
    if let Some(stats) = stats {
        exit::say(exit::Message::Note(stats.to_string()));
    }
    if written.is_ok() {
        let is_whole = to.summary.status == Status::Success || keeps_going;
        to.close(is_whole)?;
    }
    exit::unless_unwritten(status, written)
}
