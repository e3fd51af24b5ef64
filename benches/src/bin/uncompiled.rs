//! The workers that need no code generated for the query: our tables, and the `quick-xml` loop.

use xpathc::Query;
use xpathc_benches::quick_xml_start_tags;
use xpathc_benches::worker::{Job, Result};
use xpathc_compiler::{Unit, compile};
use xpathc_interpreter::tables::Tables;

fn main() -> Result<()> {
    let job = Job::from_arguments()?;
    if job.mode == "quick-xml" {
        return job.serve_loaded(|document| Ok(quick_xml_start_tags(document)?));
    }
    let mut unit = Unit::query(&job.query);
    unit.settings.namespaces.extend(job.namespaces.clone());
    let compiled = compile(&unit).map_err(|_| "the query does not compile")?;
    let query = Query::new(Tables::new(compiled, Vec::new()));
    job.serve_loaded(|document| Ok(query.count(document)?))
}
