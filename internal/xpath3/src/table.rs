//! A pattern as a deterministic automaton in plain arrays, which the runtime can follow piece by
//! piece with no heap and no dependency.

use alloc::{collections::BTreeMap, vec, vec::Vec};

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::{Anchored, util::start};

/// The most bytes that building a table may take. A larger pattern runs on held text instead.
const MAX_BYTES: usize = 1 << 21;

/// An automaton that says whether a text has a match.
///
/// A state is the index of its row in `next`. Row 0 has failed and row 1 has matched, whatever
/// follows, and row 2 is the start. The last column is for the end of the text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Table {
    /// The column of each byte.
    pub classes: [u8; 256],
    /// How many columns there are.
    pub width: usize,
    /// The next state, by state and column.
    pub next: Vec<u16>,
}

impl Table {
    /// The table for a pattern in the syntax of `regex-automata`, unless it is too large.
    pub fn new(source: &str) -> Option<Self> {
        let limit = Some(MAX_BYTES);
        let config = dense::Config::new()
            .start_kind(StartKind::Unanchored)
            .accelerate(false);
        let config = config.dfa_size_limit(limit).determinize_size_limit(limit);
        let dfa = dense::Builder::new().configure(config).build(source).ok()?;
        let classes = core::array::from_fn(|byte| dfa.byte_classes().get(byte as u8));
        let mut bytes: Vec<u8> = (0..=255).collect();
        bytes.dedup_by_key(|byte| classes[usize::from(*byte)]);
        let width = bytes.len() + 1;
        let first = dfa
            .start_state(&start::Config::new().anchored(Anchored::No))
            .ok()?;
        let (mut states, mut numbers) = (vec![first], BTreeMap::from([(first, 2)]));
        let (mut next, mut done) = ([vec![0; width], vec![1; width]].concat(), 0);
        while let Some(&state) = states.get(done) {
            for &byte in &bytes {
                next.push(match dfa.next_state(state, byte) {
                    to if dfa.is_match_state(to) => 1,
                    to if dfa.is_dead_state(to) => 0,
                    to => u16::try_from(*numbers.entry(to).or_insert_with(|| {
                        states.push(to);
                        states.len() + 1
                    }))
                    .ok()?,
                });
            }
            next.push(dfa.is_match_state(dfa.next_eoi_state(state)).into());
            done += 1;
        }
        Some(Self {
            classes,
            width,
            next,
        })
    }

    /// Whether the empty text matches.
    pub fn matches_empty(&self) -> bool {
        self.next[3 * self.width - 1] == 1
    }
}
