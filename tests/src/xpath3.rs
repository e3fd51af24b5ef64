//! The cases of XPath 3.1 that live beside the checkout, and running a query in that dialect.

use std::fs;

use serde_json::Value;
use xpathc::Options;
use xpathc_compiler::{Language, Unit};
use xpathc_engine::inspect::{Failure, Format, Printer};
use xpathc_interpreter::tables::Tables;

use crate::product::json_strings;

/// One case of the public suite.
#[derive(Debug)]
pub struct Case {
    /// Its query.
    pub unit: Unit,
    /// Its document.
    pub xml: Vec<u8>,
    /// The string value of each item, or the code of the error.
    pub expected: Result<Vec<String>, String>,
}

/// One query in XPath 3.1.
pub fn unit(query: &str) -> Unit {
    let mut unit = Unit::query(query);
    unit.settings.language = Language::XPath3;
    unit
}

/// All cases, or none if they are missing.
pub fn cases() -> Vec<Case> {
    let Some(folder) = crate::shared::data("corpora/xpath3") else {
        return Vec::new();
    };
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let read = |line: &str| {
        let case: Value = serde_json::from_str(line).unwrap();
        let mut unit = unit(&text(&case["query"]));
        let prefixes = case["ns"].as_object().into_iter().flatten();
        unit.settings.namespaces = prefixes
            .map(|(prefix, uri)| (prefix.clone(), text(uri)))
            .collect();
        let xml = case["doc"].as_str().map_or(b"<a/>".to_vec(), |path| {
            fs::read(folder.join(path)).unwrap()
        });
        let items = case["items"]
            .as_array()
            .map(|items| items.iter().map(text).collect());
        Case {
            unit,
            xml,
            expected: items.ok_or_else(|| text(&case["error"])),
        }
    };
    fs::read_to_string(folder.join("cases.jsonl"))
        .unwrap()
        .lines()
        .map(read)
        .collect()
}

/// The items that a machine gives, and the error that ends them, if any.
pub fn items(
    machine: &Tables,
    mut input: impl std::io::Read,
) -> (Vec<String>, Option<xpathc::Error>) {
    let (printer, mut out) = (
        Printer {
            machine: machine.clone(),
            options: Options::default(),
            format: Format::Json,
        },
        Vec::new(),
    );
    let error = printer
        .print_answers(&mut input, &mut out)
        .err()
        .map(|failure| match failure {
            Failure::Input(error) => error,
            Failure::Output(error) => panic!("{error}"),
        });
    (json_strings(&String::from_utf8(out).unwrap()), error)
}
