//! `xpathc trace`: the nodes that a query visits on the way to each answer.
//!
//! A trace may go anywhere in the document, so this command does not stream. It reads each document
//! into a tree, and lets the runtime list the walks over it that the query and any policy allow.

mod spelling;
mod whole;

use std::cell::{Cell, RefCell};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xpathc_engine::inspect::Traces;
use xpathc_engine::v1::Place;

use crate::exit::{self, Outcome, Status, Stop};
use crate::flags::{QueryFlags, ReadingFlags};
use crate::input;
use spelling::{Speller, Spelling};
use xpathc_interpreter::tables::convert;

#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  xpathc trace 'descendant::*[following-sibling::*]' family.xml
  xpathc trace '//Enoch/following::*' family.xml --output paths --limit 10
  xpathc trace 'descendant::*' family.xml --policy 'G !Cain'

A filter's nodes are in round brackets. Past the limit, the exit status is 3.")]
pub struct Arguments {
    /// The query
    query: String,
    /// The document. Without it, or for `-`, standard input
    #[arg(value_name = "FILE", default_value = input::STANDARD_INPUT, hide_default_value = true)]
    document: PathBuf,
    /// Stop after this many traces
    #[arg(long, value_name = "N", default_value_t = 1000)]
    limit: usize,
    /// How to spell a node
    #[arg(long, value_name = "FORMAT", default_value = "names")]
    output: Spelling,
    #[command(flatten)]
    flags: QueryFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.flags.expect_no_drops("trace")?;
    let unit = arguments.flags.unit(Some(&arguments.query))?;
    let options = arguments.reading.options()?;
    arguments.flags.checker(&options)?.check(&unit)?;
    let query = unit.policed()?.remove(0);
    for warning in unit.settings.policy_warnings() {
        exit::say(warning.render(xpathc_compiler::diagnostic::Level::Warning));
    }
    let (out, count) = (RefCell::new(BufWriter::new(exit::stdout())), Cell::new(0));
    let list = |root: Place<'_>| {
        let (out, speller) = (&mut *out.borrow_mut(), Speller::new(arguments.output, root));
        convert::with_policy(&query, |program, policy| {
            Traces::new(root, program, policy).try_for_each(|trace| {
                if count.replace(count.get() + 1) == arguments.limit {
                    let limit = arguments.limit;
                    let message = format!("stopped at the limit of {limit} traces, and there are more; raise it with --limit");
                    return Err(Stop::new(Status::BadDocument, message));
                }
                speller.write(&trace, out)?;
                Ok(out.flush()?)
            })
        })
    };
    whole::for_each_document(&arguments.document, options, &list)?;
    Ok(Status::of(count.get() > 0))
}
