//! Counts all that the rows of a run leave out or change, so that none of it goes unsaid.

use std::io::{self, Write};

use xpathc_engine::inspect::write_json_string;

use crate::Batch;
use crate::batch::Counts;

/// How many fields are named in warnings. The bad values of any others are counted together.
const MOST_FIELDS: usize = 16;

/// What the rows of a run have left out or changed.
#[derive(Debug, Default)]
pub struct Losses {
    fields: Vec<BadField>,
    other_bad_values: u64,
    counts: Counts,
}

/// A field that has had bad values.
#[derive(Debug)]
struct BadField {
    table: Option<String>,
    name: String,
    /// The input and the error of the first.
    first: String,
    count: u64,
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Losses {
    /// Adds those of `batch`, which is from this `file`, and of this `table` if there are several. Each bad
    /// value is also written to any `rejects`, as a line of JSON.
    ///
    /// # Errors
    ///
    /// If `rejects` cannot be written.
    pub fn add(
        &mut self,
        (file, table): (&str, Option<&str>),
        batch: &Batch,
        mut rejects: Option<&mut (dyn Write + '_)>,
    ) -> io::Result<()> {
        self.counts.skipped_rows += batch.counts.skipped_rows;
        self.counts.guarded_cells += batch.counts.guarded_cells;
        self.counts.repeated_keys += batch.counts.repeated_keys;
        for bad in &batch.bad_values {
            let is_its =
                |known: &BadField| known.name == bad.field && known.table.as_deref() == table;
            match self.fields.iter().position(is_its) {
                Some(known) => self.fields[known].count += 1,
                None if self.fields.len() == MOST_FIELDS => self.other_bad_values += 1,
                None => self.fields.push(BadField {
                    table: table.map(String::from),
                    name: bad.field.clone(),
                    first: match bad.document {
                        Some(row) => format!("row {row}: {}", bad.message),
                        None => format!("{file}: {}", bad.message),
                    },
                    count: 1,
                }),
            }
            if let Some(out) = &mut rejects {
                let mut line = Vec::new();
                if let Some(row) = bad.document {
                    write!(line, "{{\"row\":{row}")?;
                } else {
                    line.extend(b"{\"file\":");
                    write_json_string(&mut line, file.as_bytes())?;
                }
                match bad.line {
                    0 => write!(line, ",\"line\":null")?,
                    number => write!(line, ",\"line\":{number}")?,
                }
                let table = table.map(|name| ("table", Some(name)));
                let members = [
                    ("field", Some(&*bad.field)),
                    ("value", bad.value.as_deref()),
                ];
                for (key, text) in table.into_iter().chain(members) {
                    write!(line, ",\"{key}\":")?;
                    match text {
                        Some(text) => write_json_string(&mut line, text.as_bytes())?,
                        None => line.extend(b"null"),
                    }
                }
                line.extend(b"}\n");
                out.write_all(&line)?;
            }
        }
        Ok(())
    }

    /// A warning for each field with bad values, which quotes the first, and one for each other kind of loss.
    /// Bad values that were errors have been reported as such, and are counted only if they `were_passed`.
    pub fn warnings(&self, were_passed: bool) -> Vec<String> {
        let outcome = match self.counts.skipped_rows {
            0 => "written as null",
            _ => "found",
        };
        let fields = self.fields.iter().filter(|_| were_passed).map(|field| {
            let table = field
                .table
                .as_ref()
                .map(|name| format!(" of the table `{name}`"));
            format!(
                "{} {outcome} in `{}`{}; the first: {}",
                counted(field.count, "bad value"),
                field.name,
                table.unwrap_or_default(),
                field.first
            )
        });
        let others = [
            (
                self.other_bad_values * u64::from(were_passed),
                "bad value",
                format!("{outcome} in other fields"),
            ),
            (
                self.counts.skipped_rows,
                "row",
                "left out for bad values".into(),
            ),
            (
                self.counts.repeated_keys,
                "value",
                "left out of maps, since the first value of a key wins".into(),
            ),
        ];
        let others = others.into_iter().filter(|(count, ..)| *count > 0);
        fields
            .chain(others.map(|(count, noun, rest)| format!("{} {rest}", counted(count, noun))))
            .collect()
    }

    /// What there is to say of the cells that the formula guard has changed, if it has changed any.
    pub fn note_on_formulas(&self) -> Option<String> {
        let cells = Some(self.counts.guarded_cells).filter(|&cells| cells > 0)?;
        Some(format!(
            "put an apostrophe before {} that a spreadsheet would run as a formula",
            counted(cells, "cell")
        ))
    }
}
