//! Random queries in XPath 3.1 that have no static error, and documents for them.
//!
//! `a` and `b` nest. `n` and `@n` hold numbers, `s` and `@s` words, and `d` and `@d` dates, but now
//! and then a value is of the wrong kind or stands twice.

use super::Rng;

/// The ways to write each kind of expression, simplest first. `%x` is an expression of the kind `x`.
const GRAMMAR: &[(char, &[&str])] = &[
    (
        'Q',
        &[
            "%P",
            "%P[%B]",
            "%P[%B]",
            "%P[%B]/%v",
            "%P[%B][%B]/@s",
            "%P[%B]//%e[%B]",
            "%P/(%S)",
            "%P/(%N)",
            "%P ! (%X)",
            "%P/%v/string()",
            "for $x in %P return $x/(%X)",
            "for $x in %P, $y in $x/%e return count($y/*) + count($x/*)",
            "(%P, %P)[%I]",
            "reverse(%P)/@s",
            "reverse(%P) ! name()",
            "%f(%P/%m)",
            "%f(%P/(%N))",
            "%f(%P/%m) + count(%P)",
            "distinct-values(%P/%w)",
            "count(distinct-values(%P/(%S)))",
            "string-join(%P/(%S), '|')",
            "exists(%P[%B])",
            "count(%P[%B])",
            "some $x in %P satisfies $x/(%B)",
            "every $x in %P satisfies $x/(%B)",
            "%P/%m %c %k",
            "(%P)[%I]/path()",
            "if (%P[%B]) then %P/%w else 'none'",
            "let $all := %P return $all[@s = $all[1]/@s]",
            "subsequence(%P, 2, 2)",
            "(%P)[last()]/(%X)",
            "%P[%B] except %P[%B]",
            "max(%P/%t/xs:date(.))",
            "head(%P/%w)",
            "%P/(%e | %v)[%I]",
            "sum(%P/%m) div 2",
            "(%P)[1] << (%P)[last()]",
        ],
    ),
    (
        'P',
        &[
            "//a",
            "//b",
            "/r/%e",
            "//%e/%e",
            "//*",
            "//%e/..",
            "//%e[%I]",
            "//%e/following-sibling::%e",
            "//n/ancestor::%e",
            "(//a | //b)",
        ],
    ),
    (
        'R',
        &[
            "%e",
            ".//%e",
            "..",
            "*",
            "following-sibling::%e",
            "preceding-sibling::%e[1]",
            "ancestor::%e",
            "%e[%B]",
            "%e/%e",
            "/r/%e",
        ],
    ),
    (
        'B',
        &[
            "%m %c %k",
            "%w = %l",
            "%w %c %l",
            "%R",
            "%N %c %N",
            "%S %c %S",
            "%S %C %l",
            "%w = (%l, %l)",
            "%m = (%k, %k)",
            "%R/%m %c %k",
            "%R/%w = %w",
            "%B and %B",
            "%B or %B",
            "not(%B)",
            "exists(%R)",
            "empty(%v)",
            "ends-with(%S, %l)",
            "starts-with(%S, %l)",
            "contains(%S, %S)",
            "matches(%S, %p)",
            "matches(%S, %p, 'i')",
            "contains-token(%w, %l)",
            "%t %c xs:date('2024-02-01')",
            "xs:date(%T) %C xs:date('2024-02-01Z')",
            "%v castable as xs:double",
            "(n castable as xs:integer and xs:integer(n) > 1)",
            "(some $x in %R satisfies $x/@s = @s)",
            "(every $x in %m satisfies $x > 1)",
            "position() %c %I",
            "(if (%B) then %B else %B)",
            "(let $x := %N return $x * $x > 4)",
            "%w = ('a', 'b', 'c', 'd', 'e', 'f', 'g', 'x', 'xy')",
            "%R/(%S) = %l",
            "(. is ../*[1])",
            "tokenize(%S) = %l",
            "(%B) = (%B)",
            "%M * 2 != 4",
            "%W ne %l",
        ],
    ),
    (
        'S',
        &[
            "%l",
            "string(%W)",
            "name()",
            "upper-case(%W)",
            "lower-case(%S)",
            "normalize-space(%W)",
            "substring(%S, %I)",
            "concat(%W, %S)",
            "(%S || %N)",
            "replace(%S, %p, '[$0]')",
            "string-join(%w, '-')",
            "translate(%W, 'xy', 'y')",
            "substring-after(%S, %l)",
            "(if (%B) then %S else %S)",
            "string(.)",
            "(%W => encode-for-uri())",
            "string(%N)",
            "string-join(reverse(tokenize(%S, ' ')), ',')",
        ],
    ),
    (
        'N',
        &[
            "%k",
            "count(%R)",
            "number(%M)",
            "sum(%m)",
            "(%M + 1)",
            "(%N + %N)",
            "(%N * %N)",
            "(%N - %k)",
            "(%N div 4)",
            "(count(%R) mod 2)",
            "(count(*) idiv 2)",
            "string-length(%S)",
            "%f(%m)",
            "abs(%N)",
            "round(%N)",
            "floor(%N)",
            "round-half-to-even(%N, 1)",
            "year-from-date(%T)",
            "(-%N)",
            "count(distinct-values(%R/%w))",
            "count(index-of(%w, %l))",
            "compare(%S, %S)",
            "(if (%B) then %N else %k)",
        ],
    ),
    (
        'X',
        &[
            "%S",
            "%N",
            "%B",
            "%v",
            "(%N, %S)",
            "%R/%v",
            "1 to count(%e)",
            "data(%v)",
            "(for $i in 1 to 2 return $i * %N)",
            "position()",
        ],
    ),
    ('A', &["%P", "%P", "%P[%R]", "%P[%B]"]),
    (
        'F',
        &[
            "%X",
            "%S",
            "%N",
            "%B",
            "%R[%B]/%v",
            "position() || string-join(%R/name())",
            "(last(), %R/name())",
            "(position() %c 2 and %B)",
            "(%R/%v)[. = current()/%v]",
        ],
    ),
    // What is asked of each record `$c`, with a look-up or some other part that does not depend on it.
    (
        'J',
        &[
            "%L/%v",
            "%L/%v",
            "%L",
            "(%L/%w)[1]",
            "head(%L/%m)",
            "%f(%L/%m)",
            "count(%L)",
            "%L/name()",
            "(exists(%L), empty(%L/%v), avg(%L/@n))",
            "string-join(%L/%w, '+')",
            "%L[%I]/%v",
            "%L[%B]/%v",
            "%K[%w = %O][%I]/%v",
            "count(%K[%m = $c/number(%M)])",
            "count(%K[xs:date(@d) = $c/%t])",
            "count(%K[upper-case(@s) eq upper-case($c/@s) and %B])",
            "some $x in %K satisfies $x/%w = %O",
            "for $x in %K return if ($x/%m = $c/%m) then $x/name() else ()",
            "$c/%m %c %f(%K/%m)",
            "$c/%m %c %K/number(%M)",
            "%K/upper-case(@s) %c %O",
            "%K[count($c/*)]/@s",
            "(%K)[$c/number(@n)]/@s",
            "for $y in $c/%w return count(%K[%w = $y])",
        ],
    ),
    (
        'L',
        &[
            "%K[%w = %O]",
            "%K[%w = %O]",
            "%K[%O = .//s]",
            "%K[@n and @s = %O]",
            "%K[%w = %O][s]",
        ],
    ),
    (
        'K',
        &["//%e", "//*", "/r/%e", "/r/*/%e", "$c/../*", "//%e[%w]"],
    ),
    (
        'O',
        &["$c/%w", "$c/@s", "$c/s[1]", "lower-case($c/@s)", "$c/%e/@s"],
    ),
    (
        'G',
        &[
            "for $c in %A return (%J)",
            "for $c in %A return (%J)",
            "count(%A[let $c := . return exists(%J)])",
            "for $g in distinct-values(//a/s) return ($g, count(//a[s = $g]), %f(//a[s = $g]/%m))",
            "for $g in distinct-values(%P/%w) return concat($g, count(%P[%w = $g]))",
            "sum(for $g in distinct-values(//*/@s) return count(//*[@s = $g]) * count(//%e))",
            "count(%A[%m %c %f(%P/%m)])",
            "let $a := %P return for $k in 0 to count($a) return $a[$k]/@s",
        ],
    ),
    ('v', &["%m", "%w", "%t"]),
    ('m', &["n", "@n"]),
    ('w', &["s", "@s"]),
    ('t', &["d", "@d"]),
    ('M', &["n[1]", "@n", "@n", "n[last()]", "n"]),
    ('W', &["s[1]", "@s", "@s", "../@s", "s"]),
    ('T', &["d[1]", "@d", "d"]),
    ('e', &["a", "b"]),
    ('f', &["min", "max", "sum", "count"]),
    ('c', &["=", "!=", "<", "<=", ">", ">="]),
    ('C', &["eq", "ne", "lt", "le", "gt", "ge"]),
    ('k', &["1", "2", "0", "2.5", "1e1"]),
    ('I', &["1", "2", "last()"]),
    ('l', &["'x'", "'xy'", "''", "'y'", "'X'"]),
    (
        'p',
        &[
            "'^x'",
            "'y$'",
            "'[a-x]{2}'",
            r"'\s'",
            r"'x|\d+'",
            r"'^\p{Lu}'",
        ],
    ),
];

/// A query.
pub fn query(rng: &mut Rng) -> String {
    expand(rng, 'Q', 4)
}

/// A query that selects records.
pub fn records(rng: &mut Rng) -> String {
    expand(rng, 'A', 3)
}

/// A field.
pub fn field(rng: &mut Rng) -> String {
    expand(rng, 'F', 3)
}

/// A query with a look-up, a group or an aggregate in a loop.
pub fn join(rng: &mut Rng) -> String {
    expand(rng, 'G', 2)
}

/// What such a query asks of each record, for which it has `$c`.
pub fn look_up(rng: &mut Rng) -> String {
    expand(rng, 'J', 2)
}

fn expand(rng: &mut Rng, kind: char, depth: usize) -> String {
    let all = GRAMMAR.iter().find(|rule| rule.0 == kind).unwrap().1;
    let simple = if depth == 0 && "BSNRP".contains(kind) {
        3
    } else {
        all.len()
    };
    let mut parts = rng.pick(&all[..simple]).split('%');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        text += &expand(rng, part.chars().next().unwrap(), depth.saturating_sub(1));
        text += &part[1..];
    }
    text
}

/// A document, with each element on a line of its own.
pub fn document(rng: &mut Rng) -> String {
    let is_clean = rng.chance(75);
    let children = String::from_iter((0..2 + rng.below(3)).map(|_| element(rng, 2, is_clean)));
    format!("<r>{children}</r>")
}

fn element(rng: &mut Rng, depth: usize, is_clean: bool) -> String {
    let value = |rng: &mut Rng, name| match name {
        _ if !is_clean && rng.chance(8) => "?",
        "n" => rng.pick(&["1", "2", "3", "0", "2.5", " 1e1 ", "-1", "+2"]),
        "s" => rng.pick(&["x", "xy", "y", "X", "", " x  y ", "é1"]),
        _ => rng.pick(&[
            "2024-02-01",
            "2023-12-31",
            "2024-02-01+02:00",
            " 2024-02-29 ",
        ]),
    };
    let (name, mut attributes, mut content) = (rng.pick(&["a", "b"]), String::new(), String::new());
    for leaf in ["n", "s", "d"] {
        if rng.chance(65) {
            attributes += &format!(" {leaf}='{}'", value(rng, leaf));
        }
        for _ in 0..usize::from(rng.chance(65)) + usize::from(!is_clean && rng.chance(15)) {
            content += &format!("\n<{leaf}>{}</{leaf}>", value(rng, leaf));
        }
        if depth > 0 && rng.chance(35) {
            content += &element(rng, depth - 1, is_clean);
        }
    }
    format!("\n<{name}{attributes}>{content}</{name}>")
}
