//! Seeded chance, made-up words, and elements.

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;

const SYLLABLES: [&str; 32] = [
    "an", "ber", "cal", "d", "e", "for", "gen", "ha", "i", "jo", "ki", "l", "mer", "n", "o", "per",
    "qua", "ri", "s", "ti", "un", "ver", "wa", "ex", "y", "zo", "the", "ing", "st", "ou", "ra",
    "t",
];

pub struct Writer {
    pub text: String,
    state: u64,
}

/// Appends formatted text to a [`Writer`]. The arguments may use the writer too.
macro_rules! put {
    ($writer:expr, $($format:tt)*) => {{
        let text = format!($($format)*);
        $writer.text.push_str(&text);
    }};
}
pub(super) use put;

impl Writer {
    pub fn new(capacity: usize, seed: u64) -> Self {
        Self {
            text: String::with_capacity(capacity + (64 << 10)),
            state: seed,
        }
    }

    /// SplitMix64.
    pub fn number(&mut self, range: RangeInclusive<usize>) -> usize {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.state;
        bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        range.start() + ((bits ^ bits >> 31) % (range.end() - range.start() + 1) as u64) as usize
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.number(1..=100) <= percent
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.number(0..=choices.len() - 1)]
    }

    pub fn words(&mut self, count: RangeInclusive<usize>) -> String {
        let mut words = String::new();
        for _ in 0..self.number(count) {
            for _ in 0..self.number(2..=4) {
                words += self.pick(&SYLLABLES);
            }
            words.push(' ');
        }
        words.pop();
        words
    }

    pub fn word(&mut self) -> String {
        self.words(1..=1)
    }

    pub fn timestamp(&mut self) -> String {
        let [year, month, day, hour, minute, second] =
            [2008..=2024, 1..=12, 1..=28, 0..=23, 0..=59, 0..=59].map(|range| self.number(range));
        format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
    }

    /// An element with only text, on a line of its own.
    pub fn leaf<T: Display>(&mut self, name: &str, content: impl FnOnce(&mut Self) -> T) {
        let content = content(self);
        writeln!(self.text, "<{name}>{content}</{name}>").expect("a string grows");
    }

    /// An element with children. `tag` is its name and any attributes.
    pub fn element(&mut self, tag: &str, children: impl FnOnce(&mut Self)) {
        put!(self, "<{tag}>\n");
        children(self);
        put!(self, "</{}>\n", tag.split(' ').next().unwrap_or(tag));
    }

    pub fn repeat(&mut self, count: RangeInclusive<usize>, mut write: impl FnMut(&mut Self)) {
        for _ in 0..self.number(count) {
            write(self);
        }
    }

    /// Writes numbered records until the document has `len` bytes.
    pub fn fill(
        &mut self,
        len: usize,
        next_id: &mut usize,
        mut record: impl FnMut(&mut Self, usize),
    ) {
        while self.text.len() < len {
            record(self, *next_id);
            *next_id += 1;
        }
    }
}
