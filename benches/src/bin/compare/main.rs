//! Compares xpathc with other XPath engines. `benches/compare` builds and runs this.

mod build;
mod cases;
mod chart;
mod engines;
mod measure;
mod messages;
mod process;
mod records;
mod report;
mod strictness;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use xpathc_benches::worker::Result;

use build::Workshop;
use cases::{Case, Document};
use measure::Budget;

/// Runs xpathc and its peers on the same documents and queries, checks that their answers agree,
/// and writes a table and a chart.
#[derive(Parser)]
#[command(name = "benches/compare")]
struct Arguments {
    /// Your own query, which has to select nodes. Without one, the standard suite runs
    #[arg(requires = "file")]
    query: Option<String>,
    /// Your own document
    file: Option<PathBuf>,
    /// Bind a namespace prefix of your query
    #[arg(long, value_name = "PREFIX=URI", requires = "query")]
    ns: Vec<String>,
    /// Documents of 10 MB instead of 100, one query for each, and fewer rounds
    #[arg(long)]
    quick: bool,
    /// Print only the table for small messages
    #[arg(long, conflicts_with = "query")]
    messages: bool,
    /// Give up on an engine that takes longer than this for one run
    #[arg(long, value_name = "SECONDS", default_value_t = 6)]
    timeout: u64,
    /// Where to write comparison.md and comparison.svg [default: target/compare]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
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
    if arguments.messages {
        print!("{}", messages::section(&workshop, budget)?.1);
        return Ok(());
    }
    let mut left_out = Vec::new();
    let cases = match arguments.query.zip(arguments.file) {
        Some((query, file)) => vec![Case {
            name: "yours".into(),
            document: Document::at(file)?,
            query,
            namespaces: arguments.ns,
        }],
        None => cases::suite(&workshop, arguments.quick, &mut left_out)?,
    };
    workshop.compile_queries(&cases)?;
    let engines = engines::available(&workshop, &mut left_out);
    let mut records = Vec::new();
    if cases[0].name != "yours" {
        records = records::sections(&workshop, arguments.quick, budget, &mut left_out)?;
        if engines.iter().any(|engine| engine.name == "pugixml") {
            records.push(messages::section(&workshop, budget)?);
        }
    }
    let mut rows = Vec::new();
    for case in &cases {
        eprintln!("measuring {}: {}", case.name, case.query);
        rows.push(measure::row(&workshop, &engines, case, budget)?);
    }
    let refusals = strictness::refusals(&workshop, &engines, &cases[0], budget.timeout)?;

    let report = report::markdown(records, &engines, &rows, &refusals, &left_out);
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
