//! The workers that need no code generated for the query: our tables, and the `quick-xml` loop.

use xpathc_benches::quick_xml_start_tags;
use xpathc_benches::worker::{Job, Result};
use xpathc_interpreter::Query;

fn main() -> Result<()> {
    let job = Job::from_arguments()?;
    if job.mode == "quick-xml" {
        return job.serve_loaded(|document| Ok(quick_xml_start_tags(document)?));
    }
    let mut builder = Query::builder(&job.query);
    for (prefix, uri) in job.namespaces.clone() {
        builder = builder.namespace(prefix, uri);
    }
    let query = builder.build()?;
    job.serve_loaded(|document| Ok(query.count(document)?))
}
