//! The functions on strings.

#[cfg(feature = "alloc")]
use alloc::{string::String, vec::Vec};

use super::number::round;

pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

pub(super) fn count_characters(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| starts_character(byte)).count()
}

fn characters(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.chunk_by(|_, &next| !starts_character(next))
}

#[cfg(feature = "alloc")]
use memchr::memmem::find;

#[cfg(not(feature = "alloc"))]
fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    (0..=text.len()).find(|&start| {
        text.get(start..)
            .is_some_and(|rest| rest.starts_with(needle))
    })
}

/// Only trusted input can be invalid here.
#[cfg(feature = "alloc")]
pub(crate) fn into_string(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes)
        .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned())
}

/// `string()` of a boolean.
pub fn boolean_to_string(value: bool) -> &'static [u8] {
    if value { b"true" } else { b"false" }
}

/// `boolean()` of a string.
#[inline]
pub fn is_not_empty(text: &[u8]) -> bool {
    !text.is_empty()
}

/// `contains()`
pub fn contains(text: &[u8], needle: &[u8]) -> bool {
    find(text, needle).is_some()
}

/// `starts-with()`
#[inline]
pub fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    text.starts_with(prefix)
}

/// `string-length()`
pub fn string_length(text: &[u8]) -> f64 {
    count_characters(text) as f64
}

/// `substring-before()`
pub fn substring_before<'a>(text: &'a [u8], needle: &[u8]) -> &'a [u8] {
    &text[..find(text, needle).unwrap_or(0)]
}

/// `substring-after()`
pub fn substring_after<'a>(text: &'a [u8], needle: &[u8]) -> &'a [u8] {
    find(text, needle).map_or(&[], |start| &text[start + needle.len()..])
}

/// `substring()`
pub fn substring(text: &[u8], start: f64, length: Option<f64>) -> &[u8] {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let offset = |position: f64| {
        characters(text)
            .take((position - 1.0) as usize)
            .map(<[u8]>::len)
            .sum::<usize>()
    };
    if start < end {
        &text[offset(start)..offset(end)]
    } else {
        &[]
    }
}

/// Whether the `xml:lang` value `declared` is the language `wanted`, or a variety of it.
pub fn lang(declared: &[u8], wanted: &[u8]) -> bool {
    declared
        .split_at_checked(wanted.len())
        .is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(wanted) && matches!(rest, [] | [b'-', ..])
        })
}

/// `concat()`
#[cfg(feature = "alloc")]
pub fn concat(parts: &[&[u8]]) -> Vec<u8> {
    parts.concat()
}

/// `normalize-space()`
#[cfg(feature = "alloc")]
pub fn normalize_space(text: &[u8]) -> Vec<u8> {
    let mut normalized = Vec::with_capacity(text.len());
    super::Spaces::default().feed(text, |piece| normalized.extend_from_slice(piece));
    normalized
}

/// `translate()`
#[cfg(feature = "alloc")]
pub fn translate(text: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let replace = |character| match characters(from).position(|listed| listed == character) {
        Some(index) => characters(to).nth(index).unwrap_or_default(),
        None => character,
    };
    characters(text).flat_map(replace).copied().collect()
}
