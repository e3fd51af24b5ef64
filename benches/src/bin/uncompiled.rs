//! The workers that need no code generated for the query: our tables, the `quick-xml` loop, and
//! the records, for which the query is the name of their kind.

use xpathc_benches::worker::{Job, Result};
use xpathc_benches::{quick_xml_start_tags, records};
use xpathc_interpreter::Query;

fn main() -> Result<()> {
    let job = Job::from_arguments()?;
    let read: fn(&str, &[u8]) -> Result<u64> = match job.mode.as_str() {
        "quick-xml" => |_, document| Ok(quick_xml_start_tags(document)?),
        "derived" => records::derived,
        "by-hand" => records::by_hand::read,
        "counted" => records::counted,
        _ => return tables(&job),
    };
    job.serve_loaded(|document| read(&job.query, document))
}

fn tables(job: &Job) -> Result<()> {
    let mut builder = Query::builder(&job.query);
    for (prefix, uri) in job.namespaces.clone() {
        builder = builder.namespace(prefix, uri);
    }
    let query = builder.build()?;
    job.serve_loaded(|document| Ok(query.count(document)?))
}
