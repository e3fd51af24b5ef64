//! The shorthand of rare's table of rules.

use xpathc_compiler::rewrite::rare;

/// A side of a rule as XPath, with these tests for `n` and `m`.
pub fn spelled(side: &str, (n, m): (&str, &str)) -> String {
    let mut text = String::new();
    for piece in side
        .replace(".[", "self::node()[")
        .split_inclusive(|c: char| !c.is_alphabetic())
    {
        let (word, after) =
            piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphabetic()).len());
        text += match rare::AXES.iter().find(|row| row.0 == word) {
            Some((_, axis)) => axis.name(),
            None if word == "n" => n,
            None if word == "m" => m,
            None => word,
        };
        text += after;
    }
    text
}
