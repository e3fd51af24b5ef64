//! Each kernel against plain scalar code, on every back end. These also run under emulation.

use alloc::vec::Vec;

use super::index::Index;
use super::skim::Skim;
use super::{Advance, PlainEnd};
use crate::chars;
use crate::position::Position;
use crate::simd::{Backend, Engine};

/// Calls `check` with seeded texts of mostly plain bytes, on every back end.
fn for_each_text(check: impl Fn(Engine, &[u8])) {
    const RARE: [&str; 14] = [
        "<", "&", "]>", "]", "\n", "\r", "\r\n", "é", "🌊", "<ab", "</ab", "<!", "-", "?",
    ];
    const ILLEGAL: [&[u8]; 3] = [b"\x0B", b"\xC3", b"\xEF\xBF\xBE"];
    let mut seed = 7_u32;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 8) as usize % bound
    };
    for round in 0..600 {
        let rarity = 14 + below(300);
        let mut text = Vec::new();
        for _ in 0..below(if round % 50 == 0 { 20_000 } else { 400 }) {
            text.extend(RARE.get(below(rarity)).unwrap_or(&"x").bytes());
            text.extend(ILLEGAL.get(below(3000)).copied().unwrap_or_default());
        }
        text.push(b'.');
        Backend::available().for_each(|backend| check(Engine::choose(Some(backend)), &text));
    }
}

#[test]
fn the_index_has_every_mark_of_legal_text() {
    for_each_text(|engine, text| {
        let mut index = Index::new();
        let outcome = index.fill(engine, text, 0);
        let stretch = &text[..outcome.err().unwrap_or(index.end)];
        let is_legal =
            str::from_utf8(stretch).is_ok_and(|text| !text.contains(['\x0B', '\u{FFFE}']));
        assert_eq!(outcome.is_ok(), is_legal);
        if is_legal {
            let marks = (0..stretch.len())
                .filter(|&at| matches!(text[at..], [b'<' | b'&', ..] | [b']', b'>', ..]));
            assert!(
                index
                    .marks()
                    .iter()
                    .map(|&mark| usize::from(mark))
                    .eq(marks)
            );
            assert!(index.has_carriage_returns == stretch.contains(&b'\r'));
        }
    });
}

#[test]
fn positions_are_counted_as_one_byte_at_a_time() {
    for_each_text(|engine, text| {
        let (mut expected, mut found) = (Position::START, Position::START);
        expected.advance(text);
        text.chunks(text.len() / 2 + 1)
            .for_each(|piece| engine.run(Advance(&mut found, piece)));
        assert_eq!(found, expected);
    });
}

#[test]
fn plain_runs_end_where_they_do_one_character_at_a_time() {
    for_each_text(|engine, text| {
        for context in [
            chars::IN_TEXT,
            chars::IN_CDATA,
            chars::IN_COMMENT,
            chars::IN_INSTRUCTION,
        ] {
            assert_eq!(
                engine.run(PlainEnd {
                    text,
                    at: 0,
                    context
                }),
                chars::plain_end(text, 0, context)
            );
        }
    });
}

#[test]
fn a_skim_passes_all_but_what_matters() {
    for_each_text(|engine, input| {
        let matters = |at: &usize| {
            matches!(
                input[*at..],
                [b'<', b'!' | b'?', ..] | [b'<', b'a', b'b', ..] | [b'<', _, b'a', b'b', ..]
            )
        };
        let first = (0..input.len()).find(matters).unwrap_or(input.len());
        let stop = engine.run(Skim {
            input,
            at: 0,
            name: b"ab",
        });
        assert!(stop == first || stop < first && input.len() - stop < 128);
    });
}
