//! The flags that say how to read documents, one row each.

use std::ffi::OsStr;
use std::{format, string::String, string::ToString};

use crate::Options;

/// A flag that sets one of the [`Options`].
#[derive(Debug)]
pub struct Flag {
    /// Its name without the dashes.
    pub name: &'static str,
    /// What follows it.
    pub operand: Operand,
    /// One line of help.
    pub help: &'static str,
    /// Sets the option, or says what is wrong with the value.
    pub apply: fn(Options, &OsStr) -> Result<Options, String>,
}

/// What follows a [`Flag`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// Nothing.
    None,
    /// The path of a file to read. Such a flag may be repeated.
    File,
    /// A value, which the help calls by this word.
    Word(&'static str),
}

impl Operand {
    /// What the help calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "",
            Self::File => "FILE",
            Self::Word(name) => name,
        }
    }
}

/// The flags, in the order of the help.
pub const READING_FLAGS: &[Flag] = &[
    Flag {
        name: "dtd",
        operand: Operand::File,
        help: "An external DTD, for its entities, defaults and IDs. Repeat it for each module: a document never makes us open a file",
        apply: |options, path| match std::fs::read(path) {
            Ok(bytes) => Ok(options.dtd_file(path.to_string_lossy(), bytes)),
            Err(error) => Err(format!("{}: cannot read: {error}", path.display())),
        },
    },
    Flag {
        name: "multi",
        operand: Operand::None,
        help: "Read several documents back to back",
        apply: |options, _| Ok(options.multi(true)),
    },
    Flag {
        name: "recover",
        operand: Operand::None,
        help: "Read ill-formed XML as far as its meaning is plain, with warnings",
        apply: |options, _| Ok(options.recover(true)),
    },
    Flag {
        name: "trusted",
        operand: Operand::None,
        help: "Do not check the subtrees that the query skips. Ill-formed input may then give wrong answers",
        apply: |options, _| Ok(options.trusted(true)),
    },
    Flag {
        name: "encoding",
        operand: Operand::Word("LABEL"),
        help: "The encoding, whatever the document declares",
        apply: |options, label| {
            let chosen = options.encoding(&label.to_string_lossy());
            chosen.map_err(|error| error.to_string())
        },
    },
    Flag {
        name: "max-depth",
        operand: Operand::Word("N"),
        help: "How deeply elements may nest [default: 10000]",
        apply: |options, text| Ok(options.max_depth(number(text)?)),
    },
    Flag {
        name: "max-tag-bytes",
        operand: Operand::Word("BYTES"),
        help: "The longest tag [default: 64M]",
        apply: |options, text| Ok(options.max_tag_bytes(number(text)?)),
    },
    Flag {
        name: "max-entity-ratio",
        operand: Operand::Word("N"),
        help: "How many times its own size entities may add to a document [default: 100]",
        apply: |options, text| Ok(options.max_entity_ratio(number(text)?)),
    },
    Flag {
        name: "max-buffer-bytes",
        operand: Operand::Word("BYTES"),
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
