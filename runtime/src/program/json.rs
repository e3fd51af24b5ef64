//! Strings in JSON.

use std::io::{self, Write};

/// Writes `text` in quotes.
pub fn write_json_string(out: &mut impl Write, text: &[u8]) -> io::Result<()> {
    out.write_all(b"\"")?;
    write_escaped(out, text)?;
    out.write_all(b"\"")
}

pub(super) fn write_escaped(out: &mut impl Write, mut text: &[u8]) -> io::Result<()> {
    while let Some(index) = text
        .iter()
        .position(|&byte| byte < b' ' || byte == b'"' || byte == b'\\')
    {
        out.write_all(&text[..index])?;
        match text[index] {
            b'\n' => out.write_all(b"\\n"),
            b'\r' => out.write_all(b"\\r"),
            b'\t' => out.write_all(b"\\t"),
            quoted @ (b'"' | b'\\') => out.write_all(&[b'\\', quoted]),
            control => write!(out, "\\u{control:04x}"),
        }?;
        text = &text[index + 1..];
    }
    out.write_all(text)
}
