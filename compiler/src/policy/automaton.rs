//! Deterministic automata on finite words, kept minimal.

use std::collections::HashMap;
use std::hash::Hash;

pub(crate) const MAX_STATES: usize = 4096;

/// It starts in state 0.
pub struct Automaton {
    letters: usize,
    /// A row for each state, with a column for each letter.
    pub next: Vec<u16>,
    pub accepts: Vec<bool>,
}

impl Automaton {
    /// The states that `step` reaches from `start`, or `None` if it gives up or they are too many.
    pub(crate) fn explore<S: Clone + Eq + Hash>(
        letters: usize,
        start: S,
        mut step: impl FnMut(&S, usize) -> Option<S>,
        accepts: impl Fn(&S) -> bool,
    ) -> Option<Self> {
        let (mut numbers, mut states, mut next) =
            (HashMap::from([(start.clone(), 0)]), vec![start], Vec::new());
        while let Some(state) = states.get(next.len() / letters) {
            next.push(
                *numbers
                    .entry(step(state, next.len() % letters)?)
                    .or_insert_with_key(|new| {
                        states.push(new.clone());
                        (states.len() - 1) as u16
                    }),
            );
            if states.len() > MAX_STATES {
                return None;
            }
        }
        Some(
            Self {
                letters,
                next,
                accepts: states.iter().map(accepts).collect(),
            }
            .minimal(),
        )
    }

    pub fn complement(self) -> Self {
        Self {
            accepts: self.accepts.iter().map(|accepts| !accepts).collect(),
            ..self
        }
    }

    /// Accepts what both do if `is_conjunction`, or else what either does.
    pub fn product(&self, other: &Self, is_conjunction: bool) -> Option<Self> {
        let step = |&(one, two): &(u16, u16), letter| {
            Some((self.row(one.into())[letter], other.row(two.into())[letter]))
        };
        Self::explore(self.letters, (0, 0), step, |&(one, two)| {
            let (one, two) = (
                self.accepts[usize::from(one)],
                other.accepts[usize::from(two)],
            );
            if is_conjunction {
                one && two
            } else {
                one || two
            }
        })
    }

    fn row(&self, state: usize) -> &[u16] {
        &self.next[state * self.letters..][..self.letters]
    }

    /// Moore's method: splits classes of states until all in a class behave alike.
    fn minimal(self) -> Self {
        let mut classes = vec![0; self.accepts.len()];
        loop {
            let (mut numbers, mut next, mut accepts) = (HashMap::new(), Vec::new(), Vec::new());
            let class_of = |state: usize| {
                let row: Vec<u16> = self
                    .row(state)
                    .iter()
                    .map(|&to| classes[usize::from(to)])
                    .collect();
                *numbers
                    .entry((self.accepts[state], row))
                    .or_insert_with_key(|(is_accepting, row)| {
                        next.extend(row);
                        accepts.push(*is_accepting);
                        (accepts.len() - 1) as u16
                    })
            };
            let finer: Vec<u16> = (0..classes.len()).map(class_of).collect();
            if finer == classes {
                return Self {
                    letters: self.letters,
                    next,
                    accepts,
                };
            }
            classes = finer;
        }
    }
}
