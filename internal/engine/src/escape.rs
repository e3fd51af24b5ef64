//! Asks whether a text has a byte that needs escaping. Most texts are short and have none.

/// Whether some byte of `text` `is_special`.
///
/// The text is covered by two blocks of a fixed size, which may overlap, or by a row of the largest. With
/// no early exit and no tail, each block compiles to a few vector instructions.
#[inline(always)]
pub fn has_any(text: &[u8], is_special: impl Fn(u8) -> bool + Copy) -> bool {
    #[inline(always)]
    fn in_block(block: &[u8; 16], is_special: impl Fn(u8) -> bool) -> bool {
        block
            .iter()
            .fold(0, |found, &byte| found | u8::from(is_special(byte)))
            != 0
    }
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
            text[at] = b'a';
        }
    }
}
