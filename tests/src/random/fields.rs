//! Random records and their fields.

use super::Rng;
use super::paths::{COMPARISONS, Fragment, Queries};

/// The ways in which rows look beyond their record. `{}` is a node test.
const OUTWARD: [&str; 22] = [
    "..",
    "..",
    "../..",
    "/*",
    "/*/{}",
    "../{}",
    "../{}",
    "parent::{}",
    "ancestor::{}",
    "ancestor::{}[1]",
    "ancestor::{}[2]",
    "ancestor-or-self::{}[1]",
    "preceding-sibling::{}[1]",
    "preceding-sibling::{}[2]",
    "preceding-sibling::{}[last()]",
    "preceding-sibling::{}",
    "preceding::{}[1]",
    "preceding::{}",
    "following-sibling::{}[1]",
    "following-sibling::{}",
    "following::{}[1]",
    "following::{}",
];
const INWARD: [&str; 9] = [
    "{}",
    "{}",
    "{}",
    "{}[1]",
    "{}[last()]",
    ".//{}",
    "descendant-or-self::{}",
    "{}[@x]",
    "{}[{}]",
];

/// A query that selects nodes, often some that lie in one another.
pub fn record_query(rng: &mut Rng) -> String {
    match rng.below(10) {
        0..=5 => rng
            .pick(&[
                "//a", "//b", "//*", "/*/*", "//a[b]", "//node()", "//@x", "/",
            ])
            .into(),
        6 | 7 => super::query(rng, Fragment::Navigational),
        8 => header_filter(rng),
        _ => Queries {
            rng,
            fragment: Fragment::Values,
        }
        .node_query(1),
    }
}

/// A query whose filter compares a node with other parts of the document.
pub fn header_filter(rng: &mut Rng) -> String {
    let mut queries = Queries {
        rng,
        fragment: Fragment::Values,
    };
    let (own, other) = (queries.inward(), queries.outward());
    let filter = match queries.rng.below(6) {
        0 => format!("contains({own}, {other})"),
        1 => format!("not({own} {} {other})", queries.rng.pick(&COMPARISONS)),
        2 => format!("{own} = {other} or {}", queries.condition(0)),
        _ => format!("{own} {} {other}", queries.rng.pick(&COMPARISONS)),
    };
    format!(
        "//{}[{filter}]{}",
        queries.test(),
        queries.rng.pick(&["", "", "", "/a", "/@x", "/*/text()"])
    )
}

/// The query of a field.
pub fn field(rng: &mut Rng) -> String {
    let mut queries = Queries {
        rng,
        fragment: Fragment::Values,
    };
    let nodes = queries.field_path();
    match queries.rng.below(24) {
        0 => queries.number(1),
        1 => queries.string(1),
        2 => queries.condition(1),
        3 | 4 => queries.relative(1),
        5..=8 => {
            let function = queries.rng.pick(&[
                "count",
                "count",
                "sum",
                "boolean",
                "name",
                "string-length",
                "normalize-space",
            ]);
            format!("{function}({nodes})")
        }
        9 => format!(
            "{nodes} {} {}",
            queries.rng.pick(&COMPARISONS),
            queries.field_path()
        ),
        10 => format!("{nodes} | {}", queries.field_path()),
        11 => queries
            .rng
            .pick(&["position()", "last() - position()", "@x = position()"])
            .into(),
        _ => nodes,
    }
}

impl Queries<'_> {
    fn field_path(&mut self) -> String {
        if self.rng.chance(50) {
            self.inward()
        } else {
            self.outward()
        }
    }

    fn filled(&mut self, patterns: &[&str]) -> String {
        let mut step = self.rng.pick(patterns).to_owned();
        while step.contains("{}") {
            step = step.replacen("{}", self.test(), 1);
        }
        step
    }

    fn inward(&mut self) -> String {
        match self.rng.below(10) {
            0 => ".".into(),
            1 | 2 => self.attribute().into(),
            3..=5 => format!("{}/{}", self.filled(&INWARD), self.inward()),
            _ => self.filled(&INWARD),
        }
    }

    fn outward(&mut self) -> String {
        let first = self.filled(&OUTWARD);
        match self.rng.below(10) {
            0..=3 => first,
            4 => format!("{first}/{}", self.filled(&OUTWARD[5..])),
            _ => format!("{first}/{}", self.inward()),
        }
    }
}
