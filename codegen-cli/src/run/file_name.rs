//! What the name of an output file promises: a format, and perhaps a compression.

use std::path::Path;

use xpathc_engine::inspect::Format;

use super::compressor::Codec;
use super::output::{Output, RowFormat};
use super::tables::TableFormat;

/// What a name such as `rows.csv.gz` promises.
#[derive(Debug, Default)]
pub struct Promise {
    /// The extension that names the format, in lower case.
    extension: String,
    pub codec: Option<Codec>,
}

/// Formats that are not written. Any other extension, such as `.txt` or `.log`, promises nothing.
const FOREIGN: &str = "7z avro br db dbf doc docx duckdb geojson h5 lz lz4 lzma ods odt orc pdf pickle pkl \
    psv rar snappy sql sqlite sqlite3 tar tgz toml xls xlsb xlsm xlsx yaml yml z zip";

fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

impl Promise {
    pub fn of(path: &Path) -> Self {
        let codec = Codec::of_extension(&extension(path));
        let inner = codec.and(path.file_stem()).map_or(path, Path::new);
        Self {
            extension: extension(inner),
            codec,
        }
    }

    /// The format, if one is named. It is an error if that format is not written.
    pub fn output(&self) -> Result<Option<Output>, String> {
        Ok(Some(match &*self.extension {
            "xml" | "htm" | "html" | "xhtml" => Output::Answers(Format::Xml),
            "json" | "jsonl" | "ndjson" => Output::Answers(Format::Json),
            "csv" => Output::Rows(RowFormat::Csv),
            "tsv" | "tab" => Output::Rows(RowFormat::Tsv),
            "arrow" | "feather" | "ipc" => Output::Rows(RowFormat::Table(TableFormat::ArrowFile)),
            "arrows" => Output::Rows(RowFormat::Table(TableFormat::ArrowStream)),
            "parquet" | "pq" => Output::Rows(RowFormat::Table(TableFormat::Parquet)),
            other if FOREIGN.split(' ').any(|foreign| foreign == other) => {
                return Err(format!(
                    "a .{other} file cannot be written; end the name in .xml, .jsonl, .csv, .tsv, .parquet or .arrow, or say with --output what the file is to hold"
                ));
            }
            _ => return Ok(None),
        }))
    }
}
