//! Character references and the five predefined entities. The usual ones are recognised without a
//! branch on which it is, since escaped HTML mixes them unpredictably.

use crate::chars;

/// Enough for the longest reference that is decoded here, `&#x10FFFF;` with some leading zeros.
pub(crate) const LONGEST: usize = 16;

/// A reference that is sound.
#[derive(Clone, Copy)]
pub(crate) struct Reference {
    /// Its character in UTF-8, and padding.
    pub bytes: [u8; 4],
    /// How many of those bytes count.
    pub width: u8,
    /// How long it is as written.
    pub len: u8,
}

const USUAL: [(&[u8], u8); 14] = [
    (b"&lt;", b'<'),
    (b"&gt;", b'>'),
    (b"&amp;", b'&'),
    (b"&quot;", b'"'),
    (b"&apos;", b'\''),
    (b"&#xA;", b'\n'),
    (b"&#xa;", b'\n'),
    (b"&#10;", b'\n'),
    (b"&#xD;", b'\r'),
    (b"&#xd;", b'\r'),
    (b"&#13;", b'\r'),
    (b"&#x9;", b'\t'),
    (b"&#34;", b'"'),
    (b"&#39;", b'\''),
];

/// A perfect hash of the usual references, by their first four bytes.
const fn bucket(spelling: u64) -> usize {
    ((spelling as u32).wrapping_mul(0x5324_53EF) >> 27) as usize
}

static TABLE: [(u64, Reference); 32] = {
    let nothing = Reference {
        bytes: [0; 4],
        width: 1,
        len: 1,
    };
    let mut table = [(0, nothing); 32];
    let mut index = 0;
    while index < USUAL.len() {
        let (text, character) = USUAL[index];
        let mut padded = [0; 8];
        padded.split_at_mut(text.len()).0.copy_from_slice(text);
        let spelling = u64::from_le_bytes(padded);
        assert!(table[bucket(spelling)].0 == 0, "the hash is not perfect");
        table[bucket(spelling)] = (
            spelling,
            Reference {
                bytes: [character, 0, 0, 0],
                width: 1,
                len: text.len() as u8,
            },
        );
        index += 1;
    }
    table
};

/// The reference at the start of `text`, which has [`LONGEST`] bytes at least.
#[inline(always)]
pub(crate) fn decode(text: &[u8]) -> Option<Reference> {
    let text: &[u8; LONGEST] = text.first_chunk()?;
    let word = u64::from_le_bytes(*text.first_chunk()?);
    let (spelling, reference) = TABLE[bucket(word)];
    if text[0] != b'&' {
        None
    } else if (word ^ spelling).trailing_zeros() >= 8 * u32::from(reference.len) {
        Some(reference)
    } else {
        numeric(text)
    }
}

#[inline(never)]
fn numeric(text: &[u8; LONGEST]) -> Option<Reference> {
    let digits = text.strip_prefix(b"&#")?;
    let len = digits.iter().position(|&byte| byte == b';')?;
    let mut bytes = [0; 4];
    let width = chars::numbered(&digits[..len])?
        .encode_utf8(&mut bytes)
        .len() as u8;
    Some(Reference {
        bytes,
        width,
        len: (len + "&#;".len()) as u8,
    })
}
