//! `xpathc trace`

mod spelling;
mod whole;

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use xpathc::__v1::{Failure, Place};
use xpathc::inspect::Traces;

use crate::arguments::QueryFlags;
use crate::exit::{Outcome, Status, Stop, say};
use crate::run::{ReadingFlags, input};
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

/// The traces of all documents so far.
struct Listing<W> {
    out: W,
    count: usize,
    is_cut_short: bool,
    written: io::Result<()>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let unit = arguments.flags.unit(Some(&arguments.query))?;
    let policed = unit.policed()?.remove(0);
    let listing = RefCell::new(Listing {
        out: BufWriter::new(io::stdout().lock()),
        count: 0,
        is_cut_short: false,
        written: Ok(()),
    });
    let list = |root: Place<'_>| {
        let (listing, speller) = (
            &mut *listing.borrow_mut(),
            Speller::new(arguments.output, root),
        );
        convert::with_policed(&policed, |program, policy| {
            for trace in Traces::new(root, program, policy) {
                listing.is_cut_short = listing.count == arguments.limit;
                if listing.is_cut_short || listing.written.is_err() {
                    break;
                }
                listing.count += 1;
                listing.written = speller
                    .write(&trace, &mut listing.out)
                    .and_then(|()| listing.out.flush());
            }
        });
    };
    let read = whole::for_each_document(&arguments.document, arguments.reading.options()?, &list);
    let Listing {
        count,
        is_cut_short,
        written,
        ..
    } = listing.into_inner();
    written?;
    match read {
        Err(Failure::Input(error)) => {
            return Err(Stop::new(
                Status::BadDocument,
                format!("{}: {error}", input::name(&arguments.document)),
            ));
        }
        Err(Failure::Output(error)) => return Err(error.into()),
        Ok(()) => {}
    }
    if is_cut_short {
        say(format!(
            "error: stopped at the limit of {count} traces, and there are more; raise it with --limit"
        ));
        return Ok(Status::BadDocument);
    }
    Ok(if count > 0 {
        Status::Success
    } else {
        Status::No
    })
}
