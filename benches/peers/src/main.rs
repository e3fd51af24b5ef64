//! The Rust peers, as workers of the comparison.

mod records;
#[path = "../../src/worker.rs"]
mod worker;

use sxd_xpath::{Context, Factory, Value};
use worker::{Job, Result};

fn main() -> Result<()> {
    let job = Job::from_arguments()?;
    match job.mode.as_str() {
        "sxd-xpath" => sxd(&job),
        "simdxml" => simdxml(&job, false),
        "simdxml-lazy" => simdxml(&job, true),
        mode @ ("serde" | "instant-xml") => {
            job.serve_loaded(|document| records::read(mode, &job.query, document))
        }
        mode => Err(format!("there is no mode `{mode}`").into()),
    }
}

fn sxd(job: &Job) -> Result<()> {
    let query = Factory::new().build(&job.query)?.ok_or("empty query")?;
    job.serve_loaded(|document| {
        let package = sxd_document::parser::parse(str::from_utf8(document)?)?;
        let mut context = Context::new();
        for (prefix, uri) in &job.namespaces {
            context.set_namespace(prefix, uri);
        }
        match query.evaluate(&context, package.as_document().root())? {
            Value::Nodeset(nodes) => Ok(nodes.size() as u64),
            _ => Err("the query selects no nodes".into()),
        }
    })
}

fn simdxml(job: &Job, is_lazy: bool) -> Result<()> {
    let query = simdxml::CompiledXPath::compile(&job.query)?;
    let names = query.interesting_names().filter(|_| is_lazy);
    job.serve_loaded(|document| {
        let mut index = match &names {
            Some(names) => simdxml::index::lazy::parse_for_query(document, names)?,
            None => simdxml::parse(document)?,
        };
        // Without these, each step scans the whole index.
        index.ensure_indices();
        Ok(query.eval(&index)?.len() as u64)
    })
}
