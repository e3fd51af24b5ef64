//! Seeded cases in XPath 3.1, on one wide row, and on a deep document.

use xpathc_interpreter::Language;

use crate::Case;
use crate::documents::{deep, feed};
use crate::random::Dice;

/// The ways to write each kind of expression. `%x` is an expression of the kind `x`.
const GRAMMAR: &[(char, &[&str])] = &[
    // What is asked of the record `$c` of the feed.
    (
        'J',
        &[
            "%f(%X[%k = $c/%k]/%n)",
            "(%X[@id = $c/@ref]/%k)[1]",
            "%X[lower-case(@id) eq $c/@ref]/name()",
            "exists(%X[%n = $c/%n])",
            "count(%X[%k %c $c/%k])",
            "$c/%n %c %f(%X/%n)",
            "$c/number(%n) %c %X/number(%n)",
            "$c/upper-case(name) = %X/upper-case(%k[1])",
            "(some $y in %X satisfies $y/@id = $c/@ref)",
            "(every $y in %X satisfies $y/@id != $c/@ref)",
            "(%X)[xs:integer($c/@v)]/@id",
            "count(distinct-values(%X/%k)) + count($c/tag)",
            "count(index-of(%X/@id, $c/@ref))",
            "count(for $y in %X return if ($y/@id = $c/@ref) then $y else ())",
            "count($c/path())",
        ],
    ),
    (
        'X',
        &[
            "//x",
            "/feed/x",
            "$c/../x",
            "//x[tag = 't1']",
            "//*[@id]",
            "$c/preceding-sibling::x",
        ],
    ),
    ('k', &["@id", "@ref", "name"]),
    ('n', &["@v", "price"]),
    ('f', &["min", "max", "sum", "count"]),
    ('c', &["=", "=", "!=", "<", ">="]),
    // Fields of the whole feed, in either dialect and then in XPath 3.1.
    (
        'W',
        &[
            "%w %c %w",
            "count(%w)",
            "count(%w | %w)",
            "%w = 't1'",
            "string-length((%w)[last()])",
            "count(x[%k = ../title])",
            "contains(%w[1], 'x')",
        ],
    ),
    (
        'V',
        &[
            "count(distinct-values(%w))",
            "string-length(string-join(%w))",
            "%w ! upper-case(.) %c %w",
            "count(for $w in %w return x[@id = $w])",
            "count(reverse(%w))",
            "%f(x/%n)",
        ],
    ),
    (
        'w',
        &[
            "x/%k",
            ".//tag",
            ".//x//name",
            "x[price > 50]/%k",
            "x[tag = 't1'][last()]/%k",
            "*/@*",
            "x/tag[2]",
        ],
    ),
    // Values at a section of the deep document. None reads all that lies below each section.
    (
        'D',
        &[
            "%d",
            "count(%d)",
            "%d = 5",
            "%d = t",
            "sum(%d)",
            "boolean(%d)",
            "string-length(%d)",
            "count(.//%e)",
            "boolean(.//a[t = 5])",
        ],
    ),
    (
        'd',
        &[
            "ancestor::a/%e",
            "ancestor::a[1]/%e",
            "ancestor::a[last()]/%e",
            "ancestor::a[@k = 3][1]/%e",
            "../%e",
            "a/%e",
            "/r/a/%e",
            "preceding::t[1]",
            "descendant::t[1]",
        ],
    ),
    ('e', &["@k", "t", "b/@n"]),
];

fn expand(dice: &mut Dice, kind: char) -> String {
    let ways = GRAMMAR
        .iter()
        .find(|rule| rule.0 == kind)
        .map_or(&[][..], |rule| rule.1);
    let mut parts = dice.pick(ways).split('%');
    let mut text = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let (kind, rest) = part.split_at(1);
        text.extend(kind.chars().map(|kind| expand(dice, kind)));
        text += rest;
    }
    text
}

pub(super) fn case(seed: u64) -> Case {
    let mut dice = Dice::new(seed);
    let kind = ['J', 'J', 'J', 'W', 'V', 'D', 'D'][dice.below(7)];
    let part = expand(&mut dice, kind);
    let (query, field) = match (kind, dice.below(3)) {
        ('J', 0) => (format!("for $c in //x return {part}"), None),
        ('J', 1) => (
            format!("count(//x[let $c := . return exists({part})])"),
            None,
        ),
        ('J', _) => ("//x".into(), Some(part.replace("$c", "current()"))),
        ('D', 0) => (format!("//a[boolean({part})]/@id"), None),
        ('D', _) => ("//a".into(), Some(part)),
        _ => ("/feed".into(), Some(part)),
    };
    Case {
        language: if matches!(kind, 'J' | 'V') {
            Language::XPath3
        } else {
            Language::XPath
        },
        document: if kind == 'D' { deep } else { feed },
        ..Case::new(&query, field.as_deref())
    }
}
