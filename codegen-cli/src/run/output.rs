//! What `--output` can name.
//!
//! The formats for single answers are the runtime's [`OUTPUTS`], which programs from `gen --main`
//! have too. The formats for rows of fields are [`ROW_OUTPUTS`]. They stay out of the runtime, so
//! that no library user builds their dependencies.

use clap::builder::{PossibleValue, PossibleValuesParser};
use xpathc_engine::inspect::OUTPUTS;
use xpathc_engine::v1::Format;

use super::tables::TableFormat;
use crate::exit::Stop;

/// How rows of fields are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowFormat {
    Json,
    Csv,
    Table(TableFormat),
}

/// Each name and its help.
const ROW_OUTPUTS: &[((&str, &str), RowFormat)] = &[
    (
        (
            "json",
            "Each string value as a JSON string; with --field, an object",
        ),
        RowFormat::Json,
    ),
    (("csv", "The fields, under a header"), RowFormat::Csv),
    (
        ("arrow", "The fields, as an Arrow IPC stream"),
        RowFormat::Table(TableFormat::ArrowStream),
    ),
    (
        ("parquet", "The fields, as a Parquet file"),
        RowFormat::Table(TableFormat::Parquet),
    ),
];

/// The names of both kinds of format, once each.
pub fn names() -> PossibleValuesParser {
    let single = OUTPUTS.iter().map(|output| output.usage);
    let single = single.filter(|(name, _)| row_format(name).is_none());
    let all = single.chain(ROW_OUTPUTS.iter().map(|&(usage, _)| usage));
    all.map(|(name, help)| PossibleValue::new(name).help(help))
        .into()
}

fn row_format(name: &str) -> Option<RowFormat> {
    Some(ROW_OUTPUTS.iter().find(|(usage, _)| usage.0 == name)?.1)
}

/// The format that `--output` names, and the one for rows if it prints them.
pub fn choose(name: Option<&str>, has_fields: bool) -> Result<(Format, Option<RowFormat>), Stop> {
    let name = name.unwrap_or(if has_fields { "json" } else { "xml" });
    match (name.parse(), row_format(name), has_fields) {
        (Ok(format @ (Format::Count | Format::Exists)), ..) | (Ok(format), _, false) => {
            Ok((format, None))
        }
        (_, Some(rows), true) => Ok((Format::Json, Some(rows))),
        (_, None, true) => Err(Stop::usage(format!(
            "--output {name} cannot print a --field; use json, csv, arrow or parquet"
        ))),
        (Err(_), _, false) => Err(Stop::usage(format!(
            "--output {name} needs columns: add --field NAME=QUERY, such as --field value=."
        ))),
    }
}
