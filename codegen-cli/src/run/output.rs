//! What `--output` can name.
//!
//! The formats for single answers are the engine's [`OUTPUTS`], which programs from `gen --main`
//! have too. The formats for rows of fields stay out of the engine, so that no library user builds
//! their dependencies.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use xpathc_engine::inspect::{Format, OUTPUTS};

use super::tables::TableFormat;
use crate::exit::Stop;

/// How rows of fields are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowFormat {
    Json,
    Csv,
    Tsv,
    Table(TableFormat),
}

impl RowFormat {
    /// How the name of a table's file ends, in a folder of them.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Json => "jsonl",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Table(TableFormat::Parquet) => "parquet",
            Self::Table(TableFormat::ArrowFile) => "arrow",
            Self::Table(TableFormat::ArrowStream) => "arrows",
        }
    }
}

/// A format that the user has asked for, by a flag or by the name of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// Of these, only JSON can print fields too.
    Answers(Format),
    Rows(RowFormat),
}

/// The name and the help of each format that is only for rows.
const ROW_OUTPUTS: [((&str, &str), RowFormat); 4] = [
    (("csv", "The fields, under a header"), RowFormat::Csv),
    (("tsv", "The same, with tabs between them"), RowFormat::Tsv),
    (
        ("arrow", "The fields, as an Arrow IPC stream"),
        RowFormat::Table(TableFormat::ArrowStream),
    ),
    (
        ("parquet", "The fields, as a Parquet file"),
        RowFormat::Table(TableFormat::Parquet),
    ),
];

impl Output {
    /// Reads the value of `--output`.
    pub fn parser() -> impl TypedValueParser<Value = Self> {
        let answers = OUTPUTS
            .iter()
            .map(|output| (output.usage, Self::Answers(output.format)));
        let all = answers.chain(ROW_OUTPUTS.map(|(usage, format)| (usage, Self::Rows(format))));
        let values = all
            .clone()
            .map(|((name, help), _)| PossibleValue::new(name).help(help));
        PossibleValuesParser::new(values).try_map(move |given| {
            let named = all.clone().find(|((name, _), _)| *name == given);
            named.map(|(_, output)| output).ok_or("it is not an output")
        })
    }
}

/// The format for answers under `output`, and the one for rows if those are printed.
pub fn choose(
    output: Option<Output>,
    has_fields: bool,
) -> Result<(Format, Option<RowFormat>), Stop> {
    let default = Output::Answers(if has_fields {
        Format::Json
    } else {
        Format::Xml
    });
    match (output.unwrap_or(default), has_fields) {
        (Output::Answers(format @ (Format::Count | Format::Exists)), _)
        | (Output::Answers(format), false) => Ok((format, None)),
        (Output::Answers(Format::Json), true) => Ok((Format::Json, Some(RowFormat::Json))),
        (Output::Rows(rows), true) => Ok((Format::Json, Some(rows))),
        (Output::Answers(_), true) => Err(Stop::usage(
            "this output cannot print a --field; use --output json, csv, tsv, arrow or parquet",
        )),
        (Output::Rows(_), false) => Err(Stop::usage(
            "this output needs columns: add --auto-fields, or --field NAME=QUERY, such as --field value=.",
        )),
    }
}
