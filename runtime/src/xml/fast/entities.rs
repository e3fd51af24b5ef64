//! The five predefined entities, recognised without a branch on which it is.

use super::elements::Head;

#[derive(Clone, Copy)]
struct Entity {
    spelling: u64,
    len: u8,
    character: [u8; 1],
}

/// A perfect hash of the five.
const fn bucket(reference: &[u8]) -> usize {
    (reference[1] as usize + reference[2] as usize) % 16
}

static TABLE: [Entity; 16] = {
    let mut table = [Entity {
        spelling: 0,
        len: 1,
        character: [0],
    }; 16];
    let mut entities: &[(&[u8; 8], u8, u8)] = &[
        (b"&lt;\0\0\0\0", 4, b'<'),
        (b"&gt;\0\0\0\0", 4, b'>'),
        (b"&amp;\0\0\0", 5, b'&'),
        (b"&quot;\0\0", 6, b'"'),
        (b"&apos;\0\0", 6, b'\''),
    ];
    while let &[(spelling, len, character), ref rest @ ..] = entities {
        table[bucket(spelling)] = Entity {
            spelling: u64::from_le_bytes(*spelling),
            len,
            character: [character],
        };
        entities = rest;
    }
    table
};

/// The character and the length of the reference at `head`.
#[inline(always)]
pub(super) fn predefined(head: &Head) -> Option<(&'static [u8], usize)> {
    let entity = &TABLE[bucket(head)];
    let difference = u64::from_le_bytes(*head.first_chunk()?) ^ entity.spelling;
    (difference.trailing_zeros() >= 8 * u32::from(entity.len))
        .then_some((&entity.character, entity.len.into()))
}
