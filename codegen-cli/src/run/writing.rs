//! The flags that say what `run` writes, and where.

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use xpathc_engine::inspect::{Format, Framing, Limit};
use xpathc_table::{CsvStyle, Encoding, OnBadValue, Origin, Rules};

use super::file_name::Promise;
use super::output::{self, Output, RowFormat};
use super::parquet::Compression;
use super::parts::{Pattern, Split};
use super::tables::{TableFormat, TableStyle};
use super::target::Form;
use crate::exit::Stop;

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub struct WritingFlags {
    /// What to print [default: what the extension of -o says, or else xml, or with fields json]
    #[arg(long, value_name = "FORMAT", value_parser = Output::parser())]
    output: Option<Output>,
    /// Write to this file, whole or not at all. It is compressed if it ends in .gz, .bz2, .xz or .zst. The
    /// tables of a query file go into a folder, as in `-o DIR/`
    #[arg(short = 'o', value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write so many answers to each file. In -o, {} stands for its number, from 1
    #[arg(long, value_name = "N")]
    split: Option<NonZeroUsize>,
    /// Write each answer to a file of its own. In -o, {} stands for this value at the answer, percent-encoded
    #[arg(long, value_name = "QUERY", conflicts_with = "split")]
    pub split_by: Option<String>,
    /// Stop reading after so many answers, or so many rows of each table
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Print the name of the file before each line, or as a column. Counts are then for each file
    #[arg(short = 'H', long)]
    pub with_filename: bool,
    /// Print the line of each answer's start tag before it, or as a column
    #[arg(short = 'n', long)]
    line_number: bool,
    /// Print NUL after each item, in place of a newline
    #[arg(short = '0', long)]
    null: bool,
    /// Put one root element with this name round the XML
    #[arg(long, value_name = "NAME", value_parser = element_name, conflicts_with_all = ["with_filename", "line_number", "null"])]
    wrap: Option<String>,
    /// What separates the cells of CSV
    #[arg(long, value_name = "C", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// Start CSV with a byte order mark, so that Excel reads it as UTF-8
    #[arg(long)]
    bom: bool,
    /// In CSV, do not put an apostrophe before a cell that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,
    /// How Parquet is compressed [default: snappy]
    #[arg(long, value_name = "CODEC")]
    compression: Option<Compression>,
    /// What a value that does not fit its field does: fail, which ends the run; null; or skip, for its row
    /// [default: fail]
    #[arg(long, value_name = "WHAT")]
    on_bad_value: Option<OnBadValue>,
    /// Write a line of JSON to this file for each bad value
    #[arg(long, value_name = "FILE")]
    pub rejects: Option<PathBuf>,
    /// Keep the output despite bad inputs, and under --multi go on at the next XML declaration. The exit
    /// status is still 3
    #[arg(long)]
    pub keep_going: bool,
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"\\t" | b"tab" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("it has to be one ASCII character, and no quote or line end"),
    }
}

/// A name that the tokenizer takes for that of an element. A prefix would not be bound.
pub fn element_name(name: &str) -> Result<String, &'static str> {
    let query = xpathc_interpreter::Query::new("name(/*)").expect("this query is valid");
    match query.first(format!("<{name}/>")) {
        Ok(Some(read)) if read == name => Ok(read),
        _ => Err("it has to be the name of an element, without a prefix"),
    }
}

/// What the flags come to.
pub struct Writing {
    pub format: Format,
    /// How rows are written, if they are.
    pub rows: Option<RowFormat>,
    pub form: Form,
    /// The file of the answers or of each table, where `None` is standard output.
    pub paths: Vec<Option<PathBuf>>,
    /// How the answers are split among files, in which case there are no `paths`.
    pub split: Option<Split>,
    /// The folder that the tables or those files go into.
    pub folder: Option<PathBuf>,
}

impl WritingFlags {
    /// Whether the output goes elsewhere than the terminal.
    pub fn is_apart(&self) -> bool {
        self.out.is_some() || !io::stdout().is_terminal()
    }

    /// Whether a flag needs each answer to be a node.
    pub fn needs_nodes(&self) -> Option<&'static str> {
        (self.wrap.as_ref().and(Some("--wrap")))
            .or(self.line_number.then_some("--line-number"))
            .or(self.split_by.as_ref().and(Some("--split-by")))
    }

    /// Whether a flag needs the answers to be those of a single query.
    pub fn needs_one_query(&self, format: Format) -> Option<&'static str> {
        let limits_count = self.limit.is_some() && format == Format::Count;
        (self.wrap.as_ref().and(Some("--wrap")))
            .or(self.split_by.as_ref().and(Some("--split-by")))
            .or(limits_count.then_some("--limit, under --output count,"))
    }

    /// What to write and where, given the names of any `tables`. Encoding may take so many `threads`, and the
    /// input `is_live` if it can pause.
    pub fn resolve(
        &self,
        has_fields: bool,
        tables: &[String],
        (threads, is_live): (usize, bool),
    ) -> Result<Writing, Stop> {
        let is_folder =
            |path: &&Path| path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let folder = self
            .out
            .as_deref()
            .filter(is_folder)
            .filter(|_| !tables.is_empty());
        let file = self
            .out
            .as_deref()
            .filter(|&path| folder.is_none() && path != "-");
        let promise = file.map(Promise::of).unwrap_or_default();
        let output = match self.output {
            None => promise.output().map_err(Stop::usage)?,
            given => given,
        };
        let (format, rows) = output::choose(output, has_fields)?;
        let end = if self.null { 0 } else { b'\n' };
        let counting = self.split.map(|size| (size, end));
        let split = (counting.is_some() || self.split_by.is_some()).then(|| Pattern::new(file));
        let split = split
            .transpose()?
            .map(|pattern| Split { pattern, counting });
        let paths = match (folder, rows) {
            _ if split.is_some() && tables.len() > 1 => {
                return Err(Stop::usage("only one table can be split"));
            }
            _ if split.is_some() => Vec::new(),
            (Some(folder), Some(rows)) => {
                let extension = rows.extension();
                tables
                    .iter()
                    .map(|name| Some(folder.join(format!("{name}.{extension}"))))
                    .collect()
            }
            _ if tables.len() < 2 => vec![file.map(Path::to_owned)],
            (_, Some(_)) => {
                return Err(Stop::usage(
                    "several tables need a folder to go into; add -o DIR/",
                ));
            }
            (_, None) => {
                return Err(Stop::usage(
                    "several tables need --output json, csv, tsv, arrow or parquet",
                ));
            }
        };
        self.expect_suitable(format, rows)?;
        let table_style = |format| TableStyle {
            format,
            compression: self.compression.unwrap_or_default(),
            threads,
            is_live,
        };
        let tag = |slash| self.wrap.as_ref().map(|name| format!("<{slash}{name}>\n"));
        let form = Form {
            codec: promise.codec,
            opening: tag("")
                .or(self.bom.then(|| '\u{feff}'.into()))
                .unwrap_or_default()
                .into(),
            closing: tag("/").unwrap_or_default().into(),
            header_end: counting.and(Some(end)),
            table_style: match rows {
                Some(RowFormat::Table(format)) => Some(table_style(format)),
                _ => None,
            },
        };
        Ok(Writing {
            format,
            rows,
            form,
            paths,
            folder: (split.as_ref().map(|split| &*split.pattern.folder))
                .or(folder)
                .map(Path::to_owned),
            split,
        })
    }

    /// Refuses a flag that would do nothing under this output.
    fn expect_suitable(&self, format: Format, rows: Option<RowFormat>) -> Result<(), Stop> {
        let is_csv = matches!(rows, Some(RowFormat::Csv | RowFormat::Tsv));
        let is_parquet = rows == Some(RowFormat::Table(TableFormat::Parquet));
        let is_counted = matches!(format, Format::Count | Format::Exists);
        let names_answers = self.split_by.is_some() && rows.is_none();
        let refusals = [
            (
                (self.split.is_some() || self.split_by.is_some()) && is_counted,
                "a count cannot be split",
            ),
            (
                names_answers
                    && (format == Format::Paths || self.with_filename || self.line_number),
                "under --split-by, say where an answer is by a --field",
            ),
            (
                self.compression.is_some() && !is_parquet,
                "--compression needs --output parquet",
            ),
            (
                self.delimiter.is_some() && !is_csv,
                "--delimiter needs --output csv",
            ),
            (self.bom && !is_csv, "--bom needs --output csv or tsv"),
            (
                self.wrap.is_some() && format != Format::Xml,
                "--wrap needs --output xml",
            ),
            (
                self.line_number && is_counted,
                "--line-number needs an output that prints the answers",
            ),
            (
                self.on_bad_value.is_some() && rows.is_none(),
                "--on-bad-value needs an output of fields",
            ),
            (
                self.rejects.is_some() && rows.is_none(),
                "--rejects needs an output of fields",
            ),
            (
                self.limit.is_some() && format == Format::Count && self.keep_going,
                "--limit cannot stop a count under --keep-going",
            ),
            (
                matches!(rows, Some(RowFormat::Table(_))) && !self.is_apart(),
                "this output is not text; add -o FILE, or send it down a pipe",
            ),
        ];
        let refusal = refusals.into_iter().find(|(applies, _)| *applies);
        refusal.map_or(Ok(()), |(_, message)| Err(Stop::usage(message)))
    }

    /// What stands around each answer.
    pub fn framing(&self) -> Framing {
        Framing {
            file: None,
            ends_in_nul: self.null || self.split.is_some(),
            numbers_lines: self.line_number,
            limit: self.limit.map(|limit| Limit::new(limit).into()),
        }
    }

    /// The same `rules`, for rows in this `format`.
    pub fn rules(&self, format: RowFormat, rules: Rules) -> Rules {
        let end = self.framing().end();
        let csv = |usual| {
            Encoding::Csv(CsvStyle {
                delimiter: self.delimiter.unwrap_or(usual),
                end,
                guards_formulas: !self.no_formula_guard,
            })
        };
        let origins = [
            self.with_filename.then_some(Origin::File),
            self.line_number.then_some(Origin::Line),
        ];
        Rules {
            encoding: match format {
                RowFormat::Json => Encoding::Json(end),
                RowFormat::Csv => csv(b','),
                RowFormat::Tsv => csv(b'\t'),
                RowFormat::Table(_) => Encoding::Arrow,
            },
            origins: origins.into_iter().flatten().collect(),
            on_bad_value: self.on_bad_value.unwrap_or_default(),
            limit: self.limit,
            ..rules
        }
    }
}
