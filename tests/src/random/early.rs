//! Random tests of first nodes, counts and the start of a text, in the places where answers wait for them.

use super::Rng;
use super::paths::COMPARISONS;

const PATHS: [&str; 19] = [
    "a",
    "b",
    "*",
    "*",
    "text()",
    "node()",
    "*/*",
    "*/@x",
    ".//b",
    ".//*/@y",
    "*[@x]",
    "*[b]/c",
    "(a | b)",
    "@*",
    ".",
    "../*",
    "ancestor::*/b",
    "/*/*",
    "*[following-sibling::b]",
];

fn test(rng: &mut Rng) -> String {
    let (path, how) = (rng.pick(&PATHS), rng.pick(&COMPARISONS));
    let (number, text) = (
        rng.pick(&["0", "1", "2", "3", "4", "1.5", "-1", "$n", "0 div 0"]),
        rng.pick(&["'x'", "'1'", "''", "'a'", "$s"]),
    );
    match rng.below(16) {
        0 => format!("contains({path}, {text})"),
        1 => format!("starts-with({path}, {text})"),
        2 => format!("normalize-space({path}) {} {text}", rng.pick(&["=", "!="])),
        3 => format!("number({path}) {how} {number}"),
        4 => format!("{path} * 2 {how} {number}"),
        5 => format!("string-length({path}) {how} {number}"),
        6 | 7 => format!("count({path}) {how} {number}"),
        8 => format!("{number} {how} count({path})"),
        9 => format!(
            "{}[{}] {how} {number}",
            rng.pick(&["a", "*", "*[1]/*", "/*/*", "../b"]),
            1 + rng.below(2)
        ),
        10 => rng
            .pick(&[
                "first-child::b",
                "*[1][self::a]",
                "node()[1][self::*]",
                "descendant::*[1]/@x",
                "last()",
                "/*/@x = 1",
            ])
            .into(),
        11 => format!(
            "{}({path}) = {text}",
            rng.pick(&["name", "string", "local-name"])
        ),
        12 => format!("concat({path}, {}) {how} {text}", rng.pick(&PATHS)),
        13 => format!("{path} + {} {how} {number}", rng.pick(&PATHS)),
        14 => format!("not({})", test(rng)),
        _ => format!(
            "({}) {} ({})",
            test(rng),
            rng.pick(&["and", "or"]),
            test(rng)
        ),
    }
}

/// A query whose answers depend on such a test of a node around them or beside them.
pub(super) fn query(rng: &mut Rng) -> String {
    let test = test(rng);
    match rng.below(8) {
        0 | 1 => format!("/*[{test}]/*"),
        2 => format!("//*[{test}]//*"),
        3 => format!("//*[{test}]"),
        4 => format!("//*[*[{test}]]/@*"),
        5 => format!("//*[{test}]/following-sibling::*"),
        6 => format!("//node()[preceding-sibling::*[{test}]]"),
        _ => format!("//*[ancestor::*[{test}]][1]"),
    }
}
