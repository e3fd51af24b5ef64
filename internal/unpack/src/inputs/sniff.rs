//! Tells what a file is from its first bytes.

use std::io;

use crate::{Codec, Peek};

pub const TAR_BLOCK: usize = 512;
/// Enough bytes to tell any format.
pub const HEAD_BYTES: usize = TAR_BLOCK;
/// What `zip -s` puts before the first member, even if the archive then fits in one file.
pub const SPLIT_MARKERS: [&[u8]; 2] = [b"PK\x07\x08", b"PK00"];

pub enum Format {
    /// It starts with `<`, in some encoding.
    Markup,
    Compressed(&'static Codec),
    Zip,
    Tar,
    /// It starts with a bracket, as some log files do too.
    Json,
    /// What it is, and what to do about that.
    Foreign(&'static str, &'static str),
    Unknown,
}

/// The first bytes of files that people take for XML, or that hold it.
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (
        b"7z\xbc\xaf\x27\x1c",
        "a 7z archive",
        "unpack it into a pipe, as with `7z x -so FILE | xpathc …`",
    ),
    (
        b"Rar!\x1a\x07",
        "a RAR archive",
        "unpack it into a pipe, as with `unrar p -inul FILE | xpathc …`",
    ),
    (
        b"\x04\x22\x4d\x18",
        "compressed with LZ4",
        "unpack it into a pipe, as with `lz4 -dc FILE | xpathc …`",
    ),
    (
        b"bplist0",
        "a binary property list",
        "convert it with `plutil -convert xml1` or `plistutil`",
    ),
    (
        b"\x03\0\x08\0",
        "Android's binary XML",
        "convert it with `aapt2` or `apktool`",
    ),
    (b"%PDF-", "a PDF file", "xpathc reads only XML"),
    (
        b"\xd0\xcf\x11\xe0",
        "a binary Office file",
        "save it as .xlsx or .docx, which hold XML",
    ),
    (
        b"\xff\xfe\0\0",
        "in UTF-32",
        "convert it with `iconv -f utf-32 -t utf-16`, and pass --encoding utf-16",
    ),
    (
        b"\0\0\xfe\xff",
        "in UTF-32",
        "convert it with `iconv -f utf-32 -t utf-16`, and pass --encoding utf-16",
    ),
];

/// XML is told by its first `<`, since the rest of a live stream may be slow to come.
pub fn format(input: &mut Peek<'_>) -> io::Result<Format> {
    for len in 1..HEAD_BYTES {
        match first_character(input.peek(len)?) {
            Some(b'<') => return Ok(Format::Markup),
            None if input.peek(len)?.len() >= len => {}
            _ => break,
        }
    }
    // A compressed stream may be live too.
    if let Some(codec) = Codec::of(input.peek(Codec::MAGIC_BYTES)?) {
        return Ok(Format::Compressed(codec));
    }
    let head = input.peek(HEAD_BYTES)?;
    Ok(if is_zip(head) {
        Format::Zip
    } else if is_tar(head) {
        Format::Tar
    } else if let Some((_, what, help)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic))
    {
        Format::Foreign(what, help)
    } else if matches!(first_character(head), Some(b'{' | b'[')) {
        Format::Json
    } else {
        Format::Unknown
    })
}

/// The first character that is not white space, if it is ASCII, in UTF-8 or UTF-16.
fn first_character(head: &[u8]) -> Option<u8> {
    let text = match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => return Some(0),
        [0xef, 0xbb, 0xbf, rest @ ..] | [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => rest,
        [0xef] | [0xef, 0xbb] | [0xfe | 0xff] => &[],
        _ => head,
    };
    text.iter()
        .copied()
        .find(|&byte| byte != 0 && !byte.is_ascii_whitespace())
}

fn is_zip(head: &[u8]) -> bool {
    let unmarked = SPLIT_MARKERS
        .iter()
        .find_map(|marker| head.strip_prefix(*marker));
    let head = unmarked.unwrap_or(head);
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

/// The oldest archives have no magic bytes, but all have a checksum.
pub fn is_tar(head: &[u8]) -> bool {
    head.get(..TAR_BLOCK).is_some_and(|block| {
        let mut header = tar::Header::from_byte_slice(block).clone();
        let written = header.cksum().ok();
        header.set_cksum();
        written == header.cksum().ok()
    })
}

fn mentions(head: &[u8], word: &str) -> bool {
    head.windows(word.len())
        .any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}

fn claims_to_be_xml(head: &[u8]) -> bool {
    mentions(head, "<?xml") || mentions(head, "xmlns")
}

pub fn is_html(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head).to_ascii_lowercase();
    let head = head.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n']);
    let is_page = ["<html", "<head>", "<body"]
        .iter()
        .any(|start| head.starts_with(start));
    (is_page || head.contains("<!doctype html")) && !claims_to_be_xml(head.as_bytes())
}

/// Whether `head` has control characters, as binary data that happens to start with `<` will.
fn is_binary(head: &[u8]) -> bool {
    let is_utf16 = matches!(
        head,
        [0xff, 0xfe, ..]
            | [0xfe, 0xff, ..]
            | [b'<', 0, b'!'..=b'z', 0, ..]
            | [0, b'<', 0, b'!'..=b'z', ..]
    );
    let is_control = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace();
    !is_utf16 && head.iter().any(is_control) && !claims_to_be_xml(head)
}

/// Whether a member of an archive, or a file in a folder, is meant as an XML document. If it is named as one, it has to be.
pub fn is_document(name: &str, format: &Format, head: &[u8]) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name).to_ascii_lowercase();
    match (file.rsplit_once('.').unwrap_or_default().1, format) {
        // macOS keeps the attributes of `a.xml` in `._a.xml`.
        // LibreOffice writes an empty `current.xml`.
        ("xml", _) => !file.starts_with("._") && !head.is_empty(),
        // Excel writes HTML's `<br>` in its VML.
        ("dtd" | "ent" | "mod" | "vml", _) => false,
        ("htm" | "html" | "md" | "php" | "txt", Format::Markup) => claims_to_be_xml(head),
        (_, Format::Markup) => !is_html(head) && !is_binary(head),
        _ => false,
    }
}
