//! Random positions, numbers, strings and comparisons.

use super::paths::{COMPARISONS, Queries};

const NUMBERS: [&str; 8] = ["0", "1", "1", "2", "2", "3", "1.5", "$n"];
const STRINGS: [&str; 9] = ["'x'", "'x'", "'1'", "'2'", "'xy'", "'a'", "''", "' '", "$s"];
const POSITIONS: [&str; 14] = [
    "1",
    "1",
    "1",
    "2",
    "2",
    "3",
    "last()",
    "last()",
    "last() - 1",
    "$n",
    "position() > 1",
    "position() <= 2",
    "position() mod 2 = 1",
    "position() != last()",
];

impl Queries<'_> {
    pub(super) fn scalar_query(&mut self) -> String {
        let (p, q) = (self.node_query(1), self.absolute(1));
        match self.rng.below(12) {
            0 | 1 => format!("count({p})"),
            2 => format!("sum(({p})[. > 0])"),
            3 => format!("sum({q}/@x)"),
            4 => format!("{}({p})", self.rng.pick(&["string", "name", "number"])),
            5 => format!("{}({p})", self.rng.pick(&["boolean", "not"])),
            6 => format!("count({p}) {} count({q})", self.arithmetic()),
            7 => format!("{p} {} {q}", self.rng.pick(&COMPARISONS)),
            8 => format!("{p} {} {}", self.rng.pick(&COMPARISONS), self.constant()),
            9 => format!("concat({q}, '-', count({p}))"),
            10 => self.number(1),
            _ => self.string(1),
        }
    }

    pub(super) fn position(&mut self) -> String {
        match self.rng.below(20) {
            0 => format!("position() = 1 or {}", self.condition(0)),
            1 => self.number(0),
            _ => self.rng.pick(&POSITIONS).into(),
        }
    }

    pub(super) fn value_test(&mut self, depth: usize) -> String {
        let how = self.rng.pick(&COMPARISONS);
        match self.rng.below(20) {
            0..=4 => format!("{} {how} {}", self.operand(depth), self.constant()),
            5 => format!("{} {how} {}", self.constant(), self.operand(depth)),
            6..=8 => format!("{} {how} {}", self.operand(depth), self.operand(0)),
            9..=12 => format!("{} {how} {}", self.number(depth), self.rng.pick(&NUMBERS)),
            13 | 14 => format!("{} {how} {}", self.string(depth), self.rng.pick(&STRINGS)),
            15..=17 => {
                let function = self.rng.pick(&["contains", "starts-with"]);
                format!(
                    "{function}({}, {})",
                    self.string(depth),
                    self.rng.pick(&STRINGS)
                )
            }
            18 => self
                .rng
                .pick(&["lang('en')", "lang('de')", "$t", "id(.)", "id('i1')/a"])
                .into(),
            _ => {
                let truth = self.rng.pick(&["true()", "false()", "$t"]);
                format!("{} {how} {truth}", self.operand(depth))
            }
        }
    }

    fn constant(&mut self) -> &'static str {
        match self.rng.chance(50) {
            true => self.rng.pick(&NUMBERS),
            false => self.rng.pick(&STRINGS),
        }
    }

    fn arithmetic(&mut self) -> &'static str {
        self.rng.pick(&["+", "-", "*", "div", "mod"])
    }

    /// A node-set whose value is used.
    fn operand(&mut self, depth: usize) -> String {
        match self.rng.below(10) {
            0 | 1 => ".".into(),
            2 | 3 => self.attribute().into(),
            4 => self.rng.pick(&["text()", "a", "b", "*"]).into(),
            5 => format!("{}/{}", self.relative(0), self.attribute()),
            _ => self.relative(depth),
        }
    }

    pub(super) fn number(&mut self, depth: usize) -> String {
        match self.rng.below(14) {
            0..=3 => format!("count({})", self.relative(depth)),
            4 | 5 => format!("sum({})", self.operand(depth)),
            6 => format!("number({})", self.operand(depth)),
            7 => format!("string-length({})", self.string(0)),
            8 | 9 => format!(
                "({} {} {})",
                self.number(depth),
                self.arithmetic(),
                self.number(0)
            ),
            10 => {
                let function = self.rng.pick(&["floor", "ceiling", "round", "-"]);
                format!("{function}({} div 2)", self.number(depth))
            }
            11 => self
                .rng
                .pick(&["count(namespace::*)", "string-length()", "number()"])
                .into(),
            _ => self.rng.pick(&NUMBERS).into(),
        }
    }

    pub(super) fn string(&mut self, depth: usize) -> String {
        let text = self.operand(depth);
        match self.rng.below(16) {
            0 => format!("normalize-space({text})"),
            1 | 2 => {
                let function = self.rng.pick(&["name", "local-name", "namespace-uri"]);
                format!("{function}({})", self.rng.pick(&["", &text]))
            }
            3 => format!("concat({text}, {})", self.string(0)),
            4 => format!(
                "substring({text}, {})",
                self.rng.pick(&["2", "1, 1", "0.5, $n"])
            ),
            5 => {
                let side = self.rng.pick(&["before", "after"]);
                format!("substring-{side}({text}, {})", self.rng.pick(&STRINGS))
            }
            6 => format!("translate({text}, 'y1 ', 'x2')"),
            7 => format!("string({})", self.number(0)),
            8 => format!("string({text})"),
            _ => text,
        }
    }
}
