//! The value of a field in XPath 3.1 as text, which is all that a slot can hold.
//!
//! Each part is a letter for its type, its text, and a NUL, which no XML or XPath string has.

use alloc::{boxed::Box, format, string::String, vec::Vec};

use xpathc_xpath3::Fault;

use super::Value;
use super::string::into_string;

impl Value {
    /// The text for [`unpack`](Self::unpack).
    pub(crate) fn pack(self) -> Vec<u8> {
        let part = |value: Self| {
            let letter: &[u8] = match value {
                Self::Boolean(_) => b"b",
                Self::Numeral(_) => b"n",
                _ => b"s",
            };
            [letter, &value.into_bytes(), b"\0"].concat()
        };
        match self {
            Self::Sequence(all) => all.into_iter().flat_map(part).collect(),
            Self::Fault(fault) => format!(
                "!{}\0{}\0{}\0{}",
                fault.code, fault.line, fault.place, fault.message
            )
            .into_bytes(),
            other => other.into_bytes(),
        }
    }

    pub(crate) fn unpack(packed: &[u8]) -> Self {
        let parts = |text: &[u8]| {
            Vec::from_iter(
                text.split(|&byte| byte == 0)
                    .map(|part| into_string(part.into())),
            )
        };
        if let Some(Ok([code, line, place, message])) = packed
            .strip_prefix(b"!")
            .map(parts)
            .map(<[String; 4]>::try_from)
        {
            let line = line.parse().unwrap_or(0);
            return Self::Fault(Box::new(Fault {
                line,
                ..Fault::new(code, message, place)
            }));
        }
        let value = |part: &[u8]| {
            Some(match part.split_first()? {
                (b'b', text) => Self::Boolean(text == b"true"),
                (b'n', text) => Self::Numeral(into_string(text.into())),
                (_, text) => Self::string(text),
            })
        };
        Self::Sequence(packed.split(|&byte| byte == 0).filter_map(value).collect())
    }
}
