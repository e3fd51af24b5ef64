//! What the name of an output file promises: a format, and perhaps a compression.

use std::path::Path;

use super::compressor::Codec;

/// What a name such as `rows.csv.gz` promises.
#[derive(Debug, Default)]
pub struct Promise {
    /// The extension that names the format, in lower case.
    extension: String,
    pub codec: Option<Codec>,
}

/// Formats that are not written. Any other extension, such as `.txt` or `.log`, promises nothing.
const FOREIGN: &str = "7z avro br db dbf doc docx duckdb geojson h5 lz lz4 lzma ods odt orc pdf pickle pkl \
    psv rar snappy sql sqlite sqlite3 tab tar tgz toml tsv xls xlsb xlsm xlsx yaml yml z zip";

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

    /// The name that `--output` has for the format. It is an error if that format is not written.
    pub fn output(&self) -> Result<Option<&'static str>, String> {
        Ok(Some(match &*self.extension {
            "xml" | "htm" | "html" | "xhtml" => "xml",
            "json" | "jsonl" | "ndjson" => "json",
            "csv" => "csv",
            "arrow" | "arrows" | "feather" | "ipc" => "arrow",
            "parquet" | "pq" => "parquet",
            other if FOREIGN.split(' ').any(|foreign| foreign == other) => {
                return Err(format!(
                    "a .{other} file cannot be written; end the name in .xml, .jsonl, .csv, .parquet or .arrow, or say with --output what the file is to hold"
                ));
            }
            _ => return Ok(None),
        }))
    }

    /// Whether it is Arrow's format for files, which has a footer. `.arrows` is the stream.
    pub fn is_arrow_file(&self) -> bool {
        matches!(&*self.extension, "arrow" | "feather" | "ipc")
    }
}
