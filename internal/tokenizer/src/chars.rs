//! The character classes of XML 1.0, fifth edition, and UTF-8 one character at a time.

use super::fault::{Cause, Result};
use super::slot::same;

pub(super) const BOM: &[u8] = b"\xEF\xBB\xBF";

// Classes of ASCII bytes. The last five are the bytes that end a plain run in each context.
const NAME: u8 = 1;
const NAME_START: u8 = 2;
const SPACE: u8 = 4;
pub(super) const IN_TEXT: u8 = 8;
pub(super) const IN_CDATA: u8 = 16;
pub(super) const IN_COMMENT: u8 = 32;
pub(super) const IN_INSTRUCTION: u8 = 64;
pub(super) const IN_VALUE: u8 = 128;

static CLASSES: [u8; 128] = {
    const EVERYWHERE: u8 = IN_TEXT | IN_CDATA | IN_COMMENT | IN_INSTRUCTION | IN_VALUE;
    let mut classes = [0; 128];
    let mut byte = 0;
    while byte < classes.len() {
        classes[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b':' => NAME | NAME_START,
            b'0'..=b'9' | b'.' => NAME,
            b'-' => NAME | IN_COMMENT,
            b' ' => SPACE,
            b'\t' | b'\n' => SPACE | IN_VALUE,
            b'\r' => SPACE | EVERYWHERE,
            0..0x20 => EVERYWHERE,
            b'<' | b'&' => IN_TEXT | IN_VALUE,
            b']' => IN_TEXT | IN_CDATA,
            b'?' => IN_INSTRUCTION,
            b'"' | b'\'' => IN_VALUE,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

#[inline]
fn has_class(byte: u8, class: u8) -> bool {
    CLASSES
        .get(usize::from(byte))
        .is_some_and(|classes| classes & class != 0)
}

#[inline]
pub(super) fn is_space(byte: u8) -> bool {
    has_class(byte, SPACE)
}

#[inline]
pub(super) fn is_ascii_name(byte: u8) -> bool {
    has_class(byte, NAME)
}

#[inline]
pub(super) fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

fn is_char(code: u32) -> bool {
    matches!(code, 0x9 | 0xA | 0xD | 0x20..=0xD7FF | 0xE000..=0xFFFD | 0x1_0000..=0x10_FFFF)
}

/// Whether a character beyond ASCII can be in a name, and start it too if it `is_first`.
fn is_wide_name(code: u32, is_first: bool) -> bool {
    /// The last three cannot start a name.
    const RANGES: [[u16; 2]; 14] = [
        [0xC0, 0xD6],
        [0xD8, 0xF6],
        [0xF8, 0x2FF],
        [0x370, 0x37D],
        [0x37F, 0x1FFF],
        [0x3001, 0xD7FF],
        [0x200C, 0x200D],
        [0x2070, 0x218F],
        [0x2C00, 0x2FEF],
        [0xF900, 0xFDCF],
        [0xFDF0, 0xFFFD],
        [0xB7, 0xB7],
        [0x300, 0x36F],
        [0x203F, 0x2040],
    ];
    let mut ranges = RANGES.iter().take(if is_first { 11 } else { 14 });
    matches!(code, 0x1_0000..=0xE_FFFF)
        || ranges.any(|&[first, last]| (first.into()..=last.into()).contains(&code))
}

/// The code point at `at`, whether or not XML allows it.
pub(super) fn decode(text: &[u8], at: usize) -> Result<u32> {
    let byte = |index: usize| text.get(at + index).copied().ok_or(Cause::Starved.at(at));
    let invalid = Err(Cause::InvalidUtf8.at(at));
    let lead = byte(0)?;
    let (len, least) = match lead {
        0..0x80 => return Ok(lead.into()),
        0xC2..0xE0 => (2, 0x80),
        0xE0..0xF0 => (3, 0x800),
        0xF0..0xF5 => (4, 0x1_0000),
        _ => return invalid,
    };
    let mut code = u32::from(lead & (0x7F >> len));
    for index in 1..len {
        let next = byte(index)?;
        if !is_continuation(next) {
            return invalid;
        }
        code = code << 6 | u32::from(next & 0x3F);
    }
    if code < least || char::from_u32(code).is_none() {
        return invalid;
    }
    Ok(code)
}

/// How many bytes of UTF-8 a code point takes.
pub(super) fn width(code: u32) -> usize {
    1 + usize::from(code >= 0x80) + usize::from(code >= 0x800) + usize::from(code >= 0x1_0000)
}

/// The end of the character at `at`, which XML must allow.
pub(super) fn char_end(text: &[u8], at: usize) -> Result<usize> {
    match decode(text, at)? {
        code if is_char(code) => Ok(at + width(code)),
        _ => Err(Cause::IllegalCharacter.at(at)),
    }
}

/// The end of the whole, legal characters from `at` on that mean nothing special in `context`.
pub(super) fn plain_end(text: &[u8], mut at: usize, context: u8) -> usize {
    while let Some(&byte) = text.get(at) {
        if has_class(byte, context) {
            break;
        } else if byte.is_ascii() {
            at += 1;
        } else if let Ok(end) = char_end(text, at) {
            at = end;
        } else {
            break;
        }
    }
    at
}

pub(super) fn space_end(text: &[u8], mut at: usize) -> usize {
    while text.get(at).is_some_and(|&byte| is_space(byte)) {
        at += 1;
    }
    at
}

/// The end of the name characters from `at` on.
pub(super) fn name_end(text: &[u8], mut at: usize) -> usize {
    while let Some(&byte) = text.get(at) {
        if is_ascii_name(byte) {
            at += 1;
        } else if byte.is_ascii() {
            break;
        } else {
            match decode(text, at) {
                Ok(code) if is_wide_name(code, false) => at += width(code),
                _ => break,
            }
        }
    }
    at
}

/// Whether a name can begin with the character at `at`.
pub(super) fn starts_name(text: &[u8], at: usize) -> bool {
    match text.get(at) {
        Some(&byte) if byte.is_ascii() => has_class(byte, NAME_START),
        _ => decode(text, at).is_ok_and(|code| is_wide_name(code, true)),
    }
}

/// The character that a reference such as `&#x20AC;` stands for, given what follows `&#`.
pub(super) fn numbered(digits: &[u8]) -> Option<char> {
    number(digits)
        .filter(|&code| is_char(code))
        .and_then(char::from_u32)
}

/// The control character in such a reference, which XML 1.1 allows.
pub(super) fn numbered_control(digits: &[u8]) -> Option<char> {
    number(digits)
        .filter(|code| (1..0x20).contains(code))
        .and_then(char::from_u32)
}

/// The number in such a reference, whether or not it is a character's.
pub(super) fn number(digits: &[u8]) -> Option<u32> {
    let (digits, radix) = match digits {
        [b'x', rest @ ..] => (rest, 16),
        _ => (digits, 10),
    };
    digits.iter().try_fold(0_u32, |code, &digit| {
        code.checked_mul(radix)?
            .checked_add(char::from(digit).to_digit(radix)?)
    })
}

/// The character that one of the five predefined entities stands for.
pub(super) fn predefined(name: &[u8]) -> Option<char> {
    const ALL: [(&[u8], u8); 5] = [
        (b"amp", b'&'),
        (b"lt", b'<'),
        (b"gt", b'>'),
        (b"quot", b'"'),
        (b"apos", b'\''),
    ];
    let found = ALL.iter().find(|(known, _)| same(name, known));
    found.map(|&(_, character)| character.into())
}
