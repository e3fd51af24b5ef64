//! The flags that say how to read documents, one row each.

use std::ffi::OsStr;
use std::{format, string::String, string::ToString};

use crate::Options;

/// A flag that sets one of the [`Options`].
#[derive(Debug)]
pub struct Flag {
    /// Its name without the dashes, and what help calls its value if it takes one.
    pub usage: (&'static str, Option<&'static str>),
    /// One line of help.
    pub help: &'static str,
    /// Sets the option, or says what is wrong with the value.
    pub apply: fn(Options, &OsStr) -> Result<Options, String>,
}

/// The flags, in the order of the help.
pub const READING_FLAGS: &[Flag] = &[
    Flag {
        usage: ("dtd", Some("FILE")),
        help: "An external DTD, for its entities, defaults and IDs. A document never makes us open one",
        apply: |options, path| match std::fs::read(path) {
            Ok(bytes) => Ok(options.dtd(bytes)),
            Err(error) => Err(format!("{}: cannot read: {error}", path.display())),
        },
    },
    Flag {
        usage: ("multi", None),
        help: "Read several documents back to back",
        apply: |options, _| Ok(options.multi(true)),
    },
    Flag {
        usage: ("recover", None),
        help: "Read ill-formed XML as far as its meaning is plain, with warnings",
        apply: |options, _| Ok(options.recover(true)),
    },
    Flag {
        usage: ("trusted", None),
        help: "Do not check the subtrees that the query skips",
        apply: |options, _| Ok(options.trusted(true)),
    },
    Flag {
        usage: ("encoding", Some("LABEL")),
        help: "The encoding, whatever the document declares",
        apply: |options, label| {
            let chosen = options.encoding(&label.to_string_lossy());
            chosen.map_err(|error| error.to_string())
        },
    },
    Flag {
        usage: ("max-depth", Some("N")),
        help: "How deeply elements may nest [default: 10000]",
        apply: |options, text| Ok(options.max_depth(number(text)?)),
    },
    Flag {
        usage: ("max-tag-bytes", Some("BYTES")),
        help: "The longest tag [default: 64M]",
        apply: |options, text| Ok(options.max_tag_bytes(number(text)?)),
    },
    Flag {
        usage: ("max-entity-ratio", Some("N")),
        help: "How many times its own size entities may add to a document [default: 100]",
        apply: |options, text| Ok(options.max_entity_ratio(number(text)?)),
    },
    Flag {
        usage: ("max-buffer-bytes", Some("BYTES")),
        help: "The budget for waiting answers, and for a buffered tree [default: 1G]",
        apply: |options, text| Ok(options.max_buffer_bytes(number(text)?)),
    },
];

/// A whole number, which K, M or G multiplies by a power of 1024.
fn number(text: &OsStr) -> Result<usize, String> {
    let text = text.to_string_lossy();
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = text[digits.len()..].to_ascii_uppercase();
    let unit = unit.trim_end_matches(['B', 'I']);
    let power = ["", "K", "M", "G"].iter().position(|&known| known == unit);
    power
        .and_then(|power| digits.parse::<usize>().ok()?.checked_mul(1 << (10 * power)))
        .ok_or_else(|| format!("`{text}` has to be a whole number, such as 4096 or 64M"))
}
