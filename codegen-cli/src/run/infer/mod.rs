//! `xpathc infer`

mod rust;

use std::path::PathBuf;

use clap::Args;
use xpathc_compiler::typeck::hir::{ExprKind, NodeTest, StepKind};
use xpathc_compiler::{Compiled, files};
use xpathc_table::{Inferring, Job, SAMPLED_RECORDS};

use super::fields::FieldFlags;
use super::jobs::JobFlags;
use super::survey::Survey;
use crate::exit::{self, Message, Outcome, Status, Stop, say};
use crate::flags::{QueryFlags, ReadingFlags};
use crate::input::{self, MemberFlags};

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc infer //release --ignore-ns discogs.xml.gz > releases.toml
  xpathc run -f releases.toml -o releases.parquet discogs.xml.gz
  xpathc infer //item --rust auctions.xml > src/item.rs")]
pub struct Arguments {
    /// The query that selects the records
    query: String,
    /// The files and folders. Without any, or for `-`, standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print structs that derive `Record`, in place of a query file
    #[arg(long)]
    rust: bool,
    #[command(flatten)]
    jobs: JobFlags,
    #[command(flatten)]
    fields: FieldFlags,
    #[command(flatten)]
    flags: QueryFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    members: MemberFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (flags, options) = (&arguments.flags, arguments.reading.options()?);
    let (rows, rules) = (
        flags.unit(Some(&arguments.query))?,
        arguments.fields.rules(),
    );
    flags.checker(&options)?.check(&rows)?;
    let name = table_name(flags.compile(rows.clone())?.compiled());
    let survey = Survey {
        inputs: &input::all_at(&arguments.files)?,
        flags,
        by_document: None,
        options: &options,
        rules: &rules,
        walker: &arguments.members.walker(&options)?,
        threads: arguments.jobs.share(1, flags).1,
    };
    let mut status = Status::Success;
    let (inference, is_sample) = survey.read(&rows, &mut |message| {
        status = status.max(message.status());
        say(message);
    })?;
    if inference.paths().is_empty() {
        say(Message::Note("the query selects nothing, so there are no fields to infer; `xpathc outline` lists the paths".into()));
        return Ok(status.max(Status::No));
    } else if is_sample && flags.samples().is_empty() {
        say(Message::Note(format!(
            "a pipe is inferred from its first {SAMPLED_RECORDS} records, and later ones may have more in them"
        )));
    }
    let purpose = Inferring {
        has_solid_lists: arguments.rust,
        ..Inferring::default()
    };
    let mapping = inference.mapping(&rows, &purpose);
    let mut mapping = mapping.map_err(|too_many| Stop::new(Status::BadDocument, too_many))?;
    if !arguments.fields.edits().is_empty() {
        arguments.fields.apply(&mut mapping, true)?;
        Job::new(&[flags.compile(mapping.clone())?], &rules).map_err(Stop::usage)?;
    }
    let text = match arguments.rust {
        true => rust::structs(&name, &mapping, rules.trims),
        false => files::print_table(&name, &mapping),
    };
    exit::conclude(status, text)
}

/// The name of the elements that a query ends in, if they have one that suits a file.
fn table_name(compiled: &Compiled) -> String {
    if let ExprKind::Path(path) = &compiled.forward[0].kind
        && let Some(StepKind::Axis(_, NodeTest::Name(test))) =
            path.steps.last().map(|step| &step.kind)
        && let Some(name) = &test.local
    {
        return name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    }
    "row".to_owned()
}
