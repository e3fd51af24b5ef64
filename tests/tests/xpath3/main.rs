//! The dialect XPath 3.1, and the user's own functions.

mod fields;
mod joins;
mod library;
mod saxon;
mod streaming;
mod suites;

use xpathc_compiler::{Compiled, Located, compile};
use xpathc_interpreter::tables::Tables;
use xpathc_tests::product::Pieces;
use xpathc_tests::xpath3::{items, unit};

fn compiled(query: &str) -> Result<Compiled, Located> {
    compile(&unit(query))
}

/// The items of a query, or its error, with the document cut at random.
fn run(query: &str, xml: &str) -> Result<Vec<String>, String> {
    let tables = Tables::new(
        compiled(query).map_err(|error| error.to_string())?,
        Vec::new(),
    );
    match items(&tables, Pieces::new(xml.as_bytes(), 40, query.len() as u64)) {
        (_, Some(error)) => Err(error.to_string()),
        (items, None) => Ok(items),
    }
}
