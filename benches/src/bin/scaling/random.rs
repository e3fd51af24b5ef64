//! Seeded queries and fields with values, over the names of the feed.

use crate::Case;

pub(super) struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.below(all.len())]
    }

    /// A path from a record. It never takes the text of the whole feed, which is as long as the input.
    fn nodes(&mut self, nesting: usize) -> String {
        if self.below(3) == 0 {
            return self
                .pick(&["@v", "@g", "@id", "name", "price", "tag", "."])
                .into();
        }
        let start = self.pick(&[
            "preceding-sibling::",
            "following-sibling::",
            "preceding::",
            "following::",
            "../",
            "/feed/",
            "//",
            "ancestor::feed/",
        ]);
        if self.below(4) == 0 {
            return format!(
                "{start}{}{}",
                self.pick(&["h", "title", "key"]),
                self.position()
            );
        }
        let filter = match self.below(4) {
            0 if nesting > 0 => format!("[{}]", self.test(nesting - 1)),
            _ => String::new(),
        };
        let (position, rest) = (
            self.position(),
            self.pick(&["", "/@v", "/@g", "/price", "/tag", "/name"]),
        );
        format!("{start}x{filter}{position}{rest}")
    }

    fn position(&mut self) -> &'static str {
        self.pick(&[
            "",
            "",
            "",
            "",
            "[1]",
            "[2]",
            "[40]",
            "[last()]",
            "[position() < 5]",
            "[position() > 1]",
        ])
    }

    fn value(&mut self, nesting: usize) -> String {
        let nodes = self.nodes(nesting);
        match self.below(10) {
            0 => format!("count({nodes})"),
            1 => format!("sum({nodes})"),
            2 => format!("string-length({nodes})"),
            3 => format!("({nodes} + 1)"),
            4 => format!("substring({nodes}, 2)"),
            5 => format!("({nodes} | {})", self.nodes(nesting)),
            _ => nodes,
        }
    }

    fn test(&mut self, nesting: usize) -> String {
        let (left, right) = (self.value(nesting), self.value(nesting));
        match self.below(8) {
            0 => format!("contains({left}, {right})"),
            1 => format!("not({})", self.nodes(nesting)),
            2 => format!("{left} > 50"),
            _ => format!("{left} {} {right}", self.pick(&["=", "=", "!=", "<", ">="])),
        }
    }
}

pub(super) fn case(seed: u64) -> Case {
    let mut dice = Dice::new(seed);
    let records = dice.pick(&["//x", "/feed/x"]);
    let (query, field) = match dice.below(3) {
        0 => (format!("{records}[{}]/@id", dice.test(1)), None),
        1 => (records.into(), Some(dice.test(1))),
        _ => (records.into(), Some(dice.value(1))),
    };
    Case::new(&query, field.as_deref())
}
