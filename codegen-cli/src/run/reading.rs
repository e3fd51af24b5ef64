//! The flags that say how to read documents.

use std::path::PathBuf;

use clap::Args;
use xpathc::Options;

use crate::exit::{Status, Stop};

#[derive(Debug, Args)]
#[command(next_help_heading = "Documents")]
pub struct ReadingFlags {
    /// An external DTD, for its entities, defaults and IDs. A document never makes us open one
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// Read several documents back to back
    #[arg(long)]
    multi: bool,
    /// Do not check the subtrees that the query skips
    #[arg(long)]
    trusted: bool,
    /// The encoding, whatever the document declares
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// How deeply elements may nest [default: 10000]
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// The longest tag [default: 64M]
    #[arg(long, value_name = "BYTES", value_parser = size)]
    max_tag_bytes: Option<usize>,
    /// How many times its own size entities may add to a document [default: 100]
    #[arg(long, value_name = "N")]
    max_entity_ratio: Option<usize>,
    /// The budget for waiting answers, and for a buffered tree [default: 1G]
    #[arg(long, value_name = "BYTES", value_parser = size)]
    max_buffer_bytes: Option<usize>,
}

/// A number, which K, M or G multiplies by a power of 1024.
fn size(text: &str) -> Result<usize, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power = ["", "K", "M", "G"].iter().position(|&unit| {
        unit == text[digits.len()..]
            .to_uppercase()
            .trim_end_matches(['B', 'I'])
    });
    let size = digits
        .parse::<usize>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    size.ok_or("it has to be a number of bytes, such as 4096 or 64M")
}

impl ReadingFlags {
    pub fn options(&self) -> Result<Options, Stop> {
        let mut options = Options::default().multi(self.multi).trusted(self.trusted);
        if let Some(path) = &self.dtd {
            options = options.dtd(std::fs::read(path).map_err(|error| {
                Stop::new(
                    Status::BadDocument,
                    format!("{}: cannot read: {error}", path.display()),
                )
            })?);
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label).map_err(Stop::usage)?;
        }
        options = self.max_depth.into_iter().fold(options, Options::max_depth);
        options = self
            .max_tag_bytes
            .into_iter()
            .fold(options, Options::max_tag_bytes);
        options = self
            .max_entity_ratio
            .into_iter()
            .fold(options, Options::max_entity_ratio);
        Ok(self
            .max_buffer_bytes
            .into_iter()
            .fold(options, Options::max_buffer_bytes))
    }
}
