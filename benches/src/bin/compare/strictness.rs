//! Finds out what each engine checks, since checking takes time.

use std::fs;
use std::time::Duration;

use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::{Case, Document};
use crate::engines::{COUNT, Engine, Side};
use crate::process::Worker;

pub const FAULTS: [(&str, &[u8]); 9] = [
    ("mismatched end tag", b"<r><a></b></r>"),
    ("unclosed element", b"<r><a></a>"),
    ("second root", b"<r/><r/>"),
    ("unquoted attribute", b"<r><a b=c/></r>"),
    ("duplicate attribute", b"<r><a b='1' b='2'/></r>"),
    ("undeclared entity", b"<r><a>&b;</a></r>"),
    ("unbound prefix", b"<r><p:a/></r>"),
    ("control character", b"<r><a>\x01</a></r>"),
    ("invalid UTF-8", b"<r><a>\xFF</a></r>"),
];

/// An engine, and whether it refused each of the [`FAULTS`].
pub type Refusals = (&'static str, Vec<bool>);

/// Leaves out an engine that refuses a sound document too, as it would for the query's sake.
pub fn refusals(
    workshop: &Workshop,
    engines: &[Engine],
    case: &Case,
    timeout: Duration,
) -> Result<Vec<Refusals>> {
    let path = workshop.folder.join("faulty.xml");
    let refuses = |engine: &Engine, text: &[u8]| -> Result<bool> {
        fs::write(&path, text)?;
        let case = Case {
            document: Document::at(path.clone())?,
            ..case.clone()
        };
        Ok(Worker::start(engine.command(workshop, &case)?)?
            .run(1, timeout)
            .is_err())
    };
    let mut all = Vec::new();
    for engine in engines {
        if (engine.side != Side::Ours || engine.name == COUNT) && !refuses(engine, b"<r><a/></r>")?
        {
            let refused = FAULTS.iter().map(|(_, text)| refuses(engine, text));
            all.push((engine.name, refused.collect::<Result<_>>()?));
        }
    }
    Ok(all)
}
