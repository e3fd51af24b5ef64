//! Finds the bytes of a text that need escaping, and escapes them for XML. Most texts are short and have none.

/// Whether XML needs a reference for `byte`.
#[inline(always)]
pub(crate) fn is_special_in_xml<const IN_ATTRIBUTE: bool>(byte: u8) -> bool {
    // `<` and `>` differ in one bit, as do `"` and `&`. To list them would make jumps of a search, not vectors.
    match IN_ATTRIBUTE {
        true => (byte | 2 == b'>') | (byte | 4 == b'&') | (byte < b' '),
        false => {
            let is_control = (byte < b' ') & (byte.wrapping_sub(b'\t') > 1);
            (byte | 2 == b'>') | (byte == b'&') | is_control
        }
    }
}

/// Gives `write` the pieces of `text` as it stands in XML. Some of them may be empty.
#[inline]
pub(crate) fn xml<const IN_ATTRIBUTE: bool>(mut text: &[u8], mut write: impl FnMut(&[u8])) {
    let is_special = is_special_in_xml::<IN_ATTRIBUTE>;
    if has_any(text, is_special) {
        while let Some(index) = position(text, is_special) {
            write(&text[..index]);
            match text[index] {
                b'&' => write(b"&amp;"),
                b'<' => write(b"&lt;"),
                b'>' => write(b"&gt;"),
                b'"' => write(b"&quot;"),
                control @ ..10 => write(&[b'&', b'#', b'0' + control, b';']),
                control => write(&[b'&', b'#', b'0' + control / 10, b'0' + control % 10, b';']),
            }
            text = &text[index + 1..];
        }
    }
    write(text);
}

#[inline(always)]
fn in_block(block: &[u8; 16], is_special: impl Fn(u8) -> bool) -> bool {
    let found = block.iter().map(|&byte| u8::from(is_special(byte)));
    found.fold(0, |any, one| any | one) != 0
}

/// The index of the first byte of `text` that `is_special`.
#[inline(always)]
pub(crate) fn position(text: &[u8], is_special: impl Fn(u8) -> bool + Copy) -> Option<usize> {
    let (blocks, rest) = text.as_chunks::<16>();
    for (index, block) in blocks.iter().enumerate() {
        if in_block(block, is_special) {
            let found = u128::from_le_bytes(block.map(|byte| u8::from(is_special(byte))));
            return Some(16 * index + found.trailing_zeros() as usize / 8);
        }
    }
    let last = rest.iter().position(|&byte| is_special(byte))?;
    Some(16 * blocks.len() + last)
}

/// Whether some byte of `text` `is_special`.
///
/// The text is covered by two blocks of a fixed size, which may overlap, or by a row of the largest. With
/// no early exit and no tail, each block compiles to a few vector instructions.
#[inline(always)]
pub fn has_any(text: &[u8], is_special: impl Fn(u8) -> bool + Copy) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(text: &[u8]) -> Option<[u8; 16]> {
        let (first, last) = (text.first_chunk::<N>()?, text.last_chunk::<N>()?);
        Some(core::array::from_fn(|index| {
            if (index / N).is_multiple_of(2) {
                first[index % N]
            } else {
                last[index % N]
            }
        }))
    }
    if let Some(last) = text.last_chunk() {
        let (blocks, _) = text.as_chunks();
        return blocks.iter().any(|block| in_block(block, is_special))
            || in_block(last, is_special);
    }
    match ends::<8>(text).or_else(|| ends::<4>(text)) {
        Some(block) => in_block(&block, is_special),
        None => text.iter().any(|&byte| is_special(byte)),
    }
}

#[test]
fn a_special_byte_is_found_at_any_place_in_a_text_of_any_length() {
    for len in 0..70 {
        let mut text = alloc::vec![b'a'; len];
        assert!(!has_any(&text, |byte| byte == b'<'));
        for at in 0..len {
            text[at] = b'<';
            assert!(has_any(&text, |byte| byte == b'<'), "{at} of {len}");
            assert_eq!(position(&text, |byte| byte == b'<'), Some(at));
            text[at] = b'a';
        }
    }
}
