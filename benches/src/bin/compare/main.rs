//! Compares xpathc with other XPath engines. `benches/compare` builds and runs this.

mod build;
mod cases;
mod chart;
mod engines;
mod interfaces;
mod job;
mod measure;
mod messages;
mod process;
mod records;
mod report;
mod reshaping;
mod strictness;
mod turns;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use xpathc_benches::worker::Result;

use build::Workshop;
use cases::{Case, Document};
use job::Job;
use measure::Budget;

/// Runs xpathc and its peers on the same documents and queries, checks that their answers agree,
/// and writes a table and a chart.
#[derive(Parser)]
#[command(name = "benches/compare")]
struct Arguments {
    /// Your own query. Without one, the standard suite runs
    #[arg(requires = "file")]
    query: Option<String>,
    /// Your own document, which may be compressed
    file: Option<PathBuf>,
    /// Documents of 10 MB instead of 100, one query for each, and fewer rounds
    #[arg(long)]
    quick: bool,
    /// Print only the table for small messages
    #[arg(long, conflicts_with = "query")]
    messages: bool,
    /// Print only the tables for records, and for rows from the command line
    #[arg(long, conflicts_with = "query")]
    records: bool,
    /// Print only the tables for every interface, and for hostile shapes
    #[arg(long, conflicts_with = "query")]
    interfaces: bool,
    /// Print only the table for dropping, splitting, joining and grouping
    #[arg(long, conflicts_with = "query")]
    reshaping: bool,
    /// Give up on an engine that takes longer than this for one run
    #[arg(long, value_name = "SECONDS", default_value_t = 6)]
    timeout: u64,
    /// Where to write comparison.md and comparison.svg [default: target/compare]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    #[command(flatten)]
    job: Job,
}

fn main() -> ExitCode {
    match compare(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(arguments: Arguments) -> Result<()> {
    let workshop = Workshop::new()?;
    let budget = Budget {
        rounds: if arguments.quick { 3 } else { 9 },
        timeout: Duration::from_secs(arguments.timeout),
    };
    let (mut sections, mut left_out, mut cases) = (Vec::new(), Vec::new(), Vec::new());
    let is_suite = arguments.query.is_none()
        && !(arguments.records
            || arguments.interfaces
            || arguments.messages
            || arguments.reshaping);
    if let Some((query, file)) = arguments.query.zip(arguments.file) {
        let (job, document) = (arguments.job, Document::at(file)?);
        let table = job::compare(&workshop, &job, &query, &document, budget, &mut left_out)?;
        sections.push(("Your job", table));
        match job.beyond_counting(&query, &document)? {
            Some(why) => left_out.push(format!(
                "pugixml, libxml2, simdxml and sxd-xpath, which count nodes ({why})"
            )),
            None => cases.push(Case {
                name: "yours".into(),
                document,
                query,
                namespaces: job.ns,
            }),
        }
    }
    if is_suite || arguments.records {
        if let Err(why) = workshop.rust_peers() {
            left_out.push(format!("serde and instant-xml ({why})"));
        }
        sections.extend(records::sections(
            &workshop,
            arguments.quick,
            budget,
            &mut left_out,
        )?);
    }
    if is_suite || arguments.reshaping {
        sections.push(reshaping::section(
            &workshop,
            arguments.quick,
            budget,
            &mut left_out,
        )?);
    }
    if is_suite || arguments.interfaces {
        sections.extend(interfaces::sections(
            &workshop,
            arguments.quick,
            budget,
            &mut left_out,
        )?);
    }
    if arguments.messages || is_suite && workshop.native_peer("pugixml", "pugixml").is_ok() {
        sections.push(messages::section(&workshop, budget)?);
    }
    if is_suite {
        cases = cases::suite(&workshop, arguments.quick, &mut left_out)?;
    }
    if cases.is_empty() {
        print!("{}", report::markdown(sections, &left_out));
        return Ok(());
    }

    workshop.compile_queries(&cases)?;
    let engines = engines::available(&workshop, &mut left_out);
    let mut rows = Vec::new();
    for case in &cases {
        eprintln!("measuring {}: {}", case.name, case.query);
        rows.push(measure::row(&workshop, &engines, case, budget)?);
    }
    let refusals = strictness::refusals(&workshop, &engines, &cases[0], budget.timeout)?;

    sections.extend(report::counting(&engines, &rows, &refusals));
    let report = report::markdown(sections, &left_out);
    let out = arguments.out.unwrap_or(workshop.folder);
    fs::create_dir_all(&out)?;
    fs::write(out.join("comparison.md"), &report)?;
    fs::write(out.join("comparison.svg"), chart::svg(&rows))?;
    print!("{report}");
    eprintln!(
        "wrote comparison.md and comparison.svg in {}",
        out.display()
    );
    match rows.iter().find(|row| row.is_disputed()) {
        Some(row) => Err(format!("the answers to `{}` do not agree", row.case.query).into()),
        None => Ok(()),
    }
}
