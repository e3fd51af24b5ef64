//! The names of encodings, as browsers, Java, Python and Windows spell them.
//!
//! `encoding_rs` has the encodings of the web. Like a browser, it reads ASCII and parts 1, 9 and 11 of
//! ISO 8859 as the Windows code pages that extend them, which is what such files hold in practice.

use alloc::format;
use alloc::string::String;

use oem_cp::code_table as dos;

use super::encoding::Encoding;

/// An encoding that is ASCII in its lower half.
#[derive(Debug)]
pub(super) struct CodePage {
    pub name: &'static str,
    /// The character for a byte of the upper half.
    pub high: fn(u8) -> Option<char>,
}

impl PartialEq for CodePage {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for CodePage {}

macro_rules! code_pages {
    ($($name:literal $table:ident)*) => {
        [$(CodePage { name: $name, high: |byte| dos::$table[usize::from(byte & 0x7F)].into() }),*]
    };
}

static DOS: [CodePage; 16] = code_pages! {
    "cp437" DECODING_TABLE_CP437 "cp720" DECODING_TABLE_CP720 "cp737" DECODING_TABLE_CP737
    "cp775" DECODING_TABLE_CP775 "cp850" DECODING_TABLE_CP850 "cp852" DECODING_TABLE_CP852
    "cp855" DECODING_TABLE_CP855 "cp857" DECODING_TABLE_CP857 "cp858" DECODING_TABLE_CP858
    "cp860" DECODING_TABLE_CP860 "cp861" DECODING_TABLE_CP861 "cp862" DECODING_TABLE_CP862
    "cp863" DECODING_TABLE_CP863 "cp864" DECODING_TABLE_CP864 "cp865" DECODING_TABLE_CP865
    "cp869" DECODING_TABLE_CP869
};

/// Each label of the web, and its other spellings in lower case without punctuation.
const ALIASES: &[(&str, &[&str])] = &[
    (
        "utf-8",
        &["utf8", "utf8sig", "utf8bom", "utf8n", "u8", "cp65001"],
    ),
    (
        "utf-16le",
        &[
            "utf16",
            "utf16le",
            "ucs2",
            "unicodelittle",
            "unicodelittleunmarked",
            "cp1200",
        ],
    ),
    (
        "utf-16be",
        &["utf16be", "unicodebig", "unicodebigunmarked", "cp1201"],
    ),
    ("ascii", &["usascii", "iso646us", "cp367", "cp20127"]),
    ("latin1", &["latin", "cp819"]),
    ("iso-8859-13", &["latin7"]),
    ("iso-8859-14", &["latin8"]),
    ("iso-8859-15", &["latin9"]),
    ("iso-8859-16", &["latin10"]),
    ("tis-620", &["tis620"]),
    ("shift_jis", &["shiftjis", "mskanji", "windows31j", "cp932"]),
    ("euc-jp", &["eucjp", "ujis", "cp51932"]),
    ("iso-2022-jp", &["iso2022jp", "cp50220"]),
    ("gbk", &["euccn", "gb2312", "cp936"]),
    ("gb18030", &["cp54936"]),
    ("big5", &["big5hkscs", "cp950"]),
    ("euc-kr", &["euckr", "uhc", "ksc5601", "cp949", "cp51949"]),
    ("koi8-r", &["koi8r", "cp20866"]),
    ("koi8-u", &["koi8u", "cp21866"]),
    ("windows-874", &["cp874"]),
    ("macintosh", &["macroman", "cp10000"]),
    ("x-mac-cyrillic", &["maccyrillic", "cp10007"]),
];

pub(super) fn lookup(label: &[u8]) -> Option<Encoding> {
    let label = str::from_utf8(label).ok()?.to_ascii_lowercase();
    of_the_web(&label).or_else(|| {
        let key = key(&label);
        if let Some(page) = DOS.iter().find(|page| page.name == key) {
            return Some(Encoding::Page(page));
        }
        let alias = ALIASES.iter().find(|(_, others)| others.contains(&&*key));
        of_the_web(alias.map_or(&key, |(label, _)| label))
    })
}

/// `label` without punctuation, and with one spelling for each family of numbered encodings.
fn key(label: &str) -> String {
    let mut key = String::from(label.strip_prefix("x-").unwrap_or(label));
    key.retain(|letter| letter.is_ascii_alphanumeric());
    let number = |prefix: &&str| key.strip_prefix(prefix)?.parse::<u32>().ok();
    if let Some(part) = ["iso8859", "8859"].iter().find_map(number) {
        return format!("iso-8859-{part}");
    }
    match [
        "cp", "ibm", "csibm", "ms", "windows", "win", "dos", "oem", "",
    ]
    .iter()
    .find_map(number)
    {
        Some(page @ 28591..=28605) => format!("iso-8859-{}", page - 28590),
        Some(page) => format!("cp{page}"),
        None => key,
    }
}

fn of_the_web(label: &str) -> Option<Encoding> {
    let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())?;
    Some(match found == encoding_rs::UTF_8 {
        true => Encoding::Utf8,
        false => Encoding::Other(found),
    })
}
