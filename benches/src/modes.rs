//! The ways in which the comparison runs a query of ours. Generated programs include this file.

use std::fs::File;
use std::hint::black_box;
use std::io::Cursor;

use xpathc::__v1::Machine;
use xpathc::{Options, Query};

use crate::worker::{Job, Result, serve};

/// Serves `query` in the mode that `job` names.
pub fn serve_query<M: Machine>(job: &Job, query: &Query<M>) -> Result<()> {
    match job.mode.as_str() {
        "count" => job.serve_loaded(|document| Ok(query.count(document)?)),
        "reader" => job.serve_loaded(|document| Ok(query.count(Cursor::new(document))?)),
        "file" => serve(|| Ok(query.count(File::open(&job.file)?)?)),
        "strings" => job.serve_loaded(|document| {
            let mut strings = query.strings(document);
            Ok(strings.try_fold(0, |count, string| black_box(string).map(|_| count + 1))?)
        }),
        "trusted" => {
            let query = query.with_options(Options::default().trusted(true));
            job.serve_loaded(|document| Ok(query.count(document)?))
        }
        "reused" => {
            let mut counter = query.counter();
            job.serve_loaded(|document| {
                counter.feed(document)?;
                Ok(counter.finish()?)
            })
        }
        mode => Err(format!("there is no mode `{mode}`").into()),
    }
}
