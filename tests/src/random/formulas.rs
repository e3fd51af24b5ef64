//! Random first-order formulas.

use super::Rng;
use crate::reference::formulas::Formula;

const AXES: &str = "child child parent descendant descendant ancestor following preceding \
    following-sibling preceding-sibling descendant-or-self ancestor-or-self attribute attribute \
    namespace following-sibling-or-self preceding-sibling-or-self first-child \
    first-following-sibling first-preceding-sibling first-child-element \
    first-following-sibling-element first-preceding-sibling-element = [a/@x] [(b)+/..]";

const TESTS: [(&str, &str); 10] = [
    ("a", "self::a"),
    ("b", "self::b"),
    ("*", "self::*"),
    ("*", "self::*"),
    ("root", "self::node()[not(..)]"),
    ("@x", ". intersect ../@x"),
    ("@*", ". intersect (../@* | ../namespace::*)"),
    ("[self::text()]", "self::text()"),
    ("[@x > 1]", "self::node()[@x > 1]"),
    ("[. = 1]", "self::node()[. = 1]"),
];

/// A formula in one free variable, with quantifiers up to three deep.
pub fn formula(rng: &mut Rng) -> Formula {
    let body = if rng.chance(10) {
        clique(rng)
    } else {
        part(rng, 1, 4)
    };
    if rng.chance(50) {
        join('∧', test(rng, 0), body)
    } else {
        body
    }
}

fn join(how: char, left: Formula, right: Formula) -> Formula {
    Formula::Join(how, Box::new([left, right]))
}

fn test(rng: &mut Rng, x: usize) -> Formula {
    let (name, path) = rng.pick(&TESTS);
    Formula::Atom(name.into(), path.into(), vec![x])
}

fn along(name: &str, x: usize, y: usize) -> Formula {
    let path = match name.strip_suffix("-element") {
        Some(axis) => format!("{axis}::*"),
        None if name == "=" => ".".into(),
        None if name.starts_with('[') => name[1..name.len() - 1].into(),
        None => format!("{name}::node()"),
    };
    Formula::Atom(name.into(), path, vec![x, y])
}

fn edge(rng: &mut Rng, x: usize, y: usize) -> Formula {
    let name = rng.pick(&Vec::from_iter(AXES.split(' ')));
    if rng.chance(60) {
        along(name, x, y)
    } else {
        along(name, y, x)
    }
}

/// A formula in the variables below `known`.
fn part(rng: &mut Rng, known: usize, depth: usize) -> Formula {
    let (x, last) = (rng.below(known), known - 1);
    match rng.below(if depth == 0 { 2 } else { 10 }) {
        0 => test(rng, x),
        1 if known == 1 && rng.chance(90) => test(rng, x),
        1 => edge(rng, x, last),
        2 => Formula::Not(part(rng, known, depth - 1).into()),
        3 | 4 => {
            let how = rng.pick(&['∧', '∧', '∧', '∨', '∨', '→', '↔']);
            join(
                how,
                part(rng, known, depth - 1),
                part(rng, known, depth - 1),
            )
        }
        _ if known > 3 => edge(rng, x, last),
        5 if known < 3 => between(rng, x, known, depth),
        _ => {
            let (how, guard) = rng.pick(&[('∃', '∧'), ('∃', '∧'), ('∀', '→')]);
            let body = part(rng, known + 1, depth - 1);
            let body = if rng.chance(85) {
                join(guard, edge(rng, x, known), body)
            } else {
                body
            };
            Formula::Bind(how, body.into())
        }
    }
}

/// Some `y` is on a line from `x`, and every node between them passes a test.
fn between(rng: &mut Rng, x: usize, y: usize, depth: usize) -> Formula {
    let ways = rng.pick(&[
        ["descendant", "ancestor"],
        ["following-sibling", "preceding-sibling"],
    ]);
    let (first, last, z) = if rng.chance(50) {
        (x, y, y + 1)
    } else {
        (y, x, y + 1)
    };
    let mut line = |from, to| match (rng.pick(&["", "", "-or-self"]), rng.chance(50)) {
        (or_self, true) => along(&format!("{}{or_self}", ways[0]), from, to),
        (or_self, false) => along(&format!("{}{or_self}", ways[1]), to, from),
    };
    let (whole, inside) = (line(first, last), join('∧', line(first, z), line(z, last)));
    let mut passes = test(rng, z);
    if rng.chance(30) {
        passes = join('∨', passes, along("=", z, rng.pick(&[x, y])));
    }
    let every = Formula::Bind('∀', join('→', inside, passes).into());
    let rest = if rng.chance(70) {
        test(rng, y)
    } else {
        part(rng, y + 1, depth - 1)
    };
    Formula::Bind('∃', join('∧', join('∧', whole, every), rest).into())
}

/// Some `y` lies in an order to the free variable, and no `z` lies in some orders to both.
pub fn formula_of_orders(rng: &mut Rng) -> Formula {
    const ORDERS: [&str; 8] = [
        "descendant",
        "following",
        "following",
        "preceding",
        "following-sibling",
        "preceding-sibling",
        "descendant-or-self",
        "following-sibling-or-self",
    ];
    let order = |rng: &mut Rng, x, y| {
        let one = along(rng.pick(&ORDERS), x, y);
        match rng.below(6) {
            0 => join(
                '∨',
                one,
                along(rng.pick(&["ancestor", "ancestor-or-self", "="]), x, y),
            ),
            1 | 2 => join('∨', one, along(rng.pick(&ORDERS), y, x)),
            3 => Formula::Not(one.into()),
            _ => one,
        }
    };
    let name = |rng: &mut Rng, x| {
        let (name, path) = rng.pick(&[TESTS[0], TESTS[1], TESTS[2], TESTS[7]]);
        Formula::Atom(name.into(), path.into(), vec![x])
    };
    let mut body = join('∧', order(rng, 0, 1), name(rng, 1));
    for _ in 0..=rng.below(2) {
        let both = join(
            rng.pick(&['∧', '∧', '∧', '∨', '↔']),
            order(rng, 0, 2),
            order(rng, 2, 1),
        );
        let banned = Formula::Bind('∃', join('∧', both, name(rng, 2)).into());
        body = join('∧', body, Formula::Not(banned.into()));
    }
    if rng.chance(20) {
        body = join('∧', body, join('↔', test(rng, 0), test(rng, 1)));
    }
    Formula::Bind('∃', body.into())
}

/// Four variables that are all related, which no path can say.
fn clique(rng: &mut Rng) -> Formula {
    let names = [
        "descendant",
        "descendant-or-self",
        "following",
        "ancestor-or-self",
        "preceding",
    ];
    let mut body = (0..4).fold(test(rng, 3), |body, x| {
        join(
            '∧',
            body,
            Formula::Atom("*".into(), "self::*".into(), vec![x]),
        )
    });
    for (x, y) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
        body = join('∧', along(rng.pick(&names), x, y), body);
    }
    (0..3).fold(body, |body, _| Formula::Bind('∃', body.into()))
}
