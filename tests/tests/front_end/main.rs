//! Parsing, checking, printing, and the errors of each.

mod fields;

use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::syntax::DEFAULT_MAX_NESTING;
use xpathc_tests::corpus::{self, Expected};
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{compile, try_compile};

fn error(query: &str) -> String {
    let error = try_compile(query, &random::scope()).expect_err(query);
    error.render(query, Level::Error)
}

#[test]
fn a_printed_query_reads_the_same() {
    let valid = corpus::xpath_cases()
        .into_iter()
        .filter(|case| case.expected != Expected::BadQuery);
    let generated = (0..6000).map(|seed| {
        let rng = &mut Rng::new(seed);
        let fragment = rng.pick(&[Fragment::Sets, Fragment::Values]);
        (random::query(rng, fragment), random::scope())
    });
    for (query, scope) in valid.map(|case| (case.query, case.scope)).chain(generated) {
        let checked = compile(&query, &scope);
        assert_eq!(compile(&checked.to_string(), &scope), checked, "{query}");
    }
}

#[test]
fn signs_and_keywords_are_read_by_their_place() {
    for (query, reading) in [
        ("(a)+/b", "(a)+/b"),
        ("(a) + /b", "a + /b"),
        ("(a)+ /b", "a + /b"),
        ("(a)*2", "a * 2"),
        ("(a)*b", "a * b"),
        ("(a)+-1", "a + -1"),
        ("(@a)+/b", "@a + /b"),
        ("(1)+/b", "1 + /b"),
        ("a/(b) + /c", "a/(b)+/c"),
        ("a[(b)* and c]", "a[((b)*) and c]"),
        ("(parent::a[b])+[c]", "(parent::a[b])+[c]"),
        ("div div div", "div div div"),
        ("***", "* * *"),
        ("a -b", "a - b"),
        ("-a|b", "-a | b"),
        ("(a|b) intersect c|d", "(a | b) intersect c | d"),
        ("(1-2)-(3-4)", "1 - 2 - (3 - 4)"),
        ("child :: text ( )", "text()"),
        ("text/node", "text/node"),
        ("a[position()=2][string()]", "a[2][string(.)]"),
        ("(/) or *:b", "(/) or *:b"),
    ] {
        assert_eq!(compile(query, &random::scope()).to_string(), reading);
    }
}

#[test]
fn an_error_points_at_its_place() {
    let expected = "\
error: unknown axis `decendant`
 --> query:2:4
  |
2 |   /decendant::b
  |    ^^^^^^^^^
  = help: did you mean `descendant`?";
    assert_eq!(error("//a\r\n  /decendant::b"), expected);
    let long = error(&format!("{0}q:b/{0}c", "a/".repeat(500)));
    assert!(long.contains("query:1:1001") && long.len() < 600, "{long}");
}

#[test]
fn errors_suggest_the_fix() {
    for (query, advice) in [
        ("", "the query is empty"),
        ("//a[b", "add `]`"),
        ("//a/", "a slash needs a step"),
        ("//a[@b = 'c]", "never ends"),
        ("//a[@b = “c”]", "curly quote"),
        ("//a[b\u{a0}= 1]", "U+00A0"),
        ("//a[b && c]", "write `and`"),
        ("//a[b eq 1]", "write `=`"),
        ("//a[b == 'c']", "compare values with `=`"),
        ("//a[contain(., 'x')]", "did you mean `contains`?"),
        ("//a[fn:count(b)]", "did you mean `count`?"),
        ("//a[ends-with(., 'x')]", "substring("),
        ("//a/string()", "`--lang xpath3` applies it to each node"),
        ("//a/txt()", "did you mean `text`?"),
        ("for $a in //a return $a", "`for` is not XPath 1.0"),
        ("1e3", "no exponent"),
        ("..[a]", "parent::node()"),
        ("substring('a')", "takes 2 or 3 arguments, but is given 1"),
        ("count('a')", "without quotes"),
        ("$s/a", "a variable holds"),
        ("$missing", "--var missing=VALUE"),
        ("//q:a", "--ns q=URI"),
        ("/a/(descendant::b)+", "a closure is one step"),
        ("a/(id(position()))", "no position of its own"),
    ] {
        assert!(error(query).contains(advice), "{}", error(query));
    }
}

#[test]
fn long_queries_pass_and_deep_ones_name_the_limit() {
    let nested = |open: &str, close: &str, n| format!("{}a{}", open.repeat(n), close.repeat(n));
    for query in [
        nested("a or ", "", 5000),
        nested("a | ", "", 5000),
        nested("a/", "", 5000),
        nested("1 + ", "", 400),
        nested("a[b or c and d | ", "]", DEFAULT_MAX_NESTING),
        nested("not(", ")", DEFAULT_MAX_NESTING),
    ] {
        let checked = compile(&query, &random::scope());
        assert_eq!(checked.clone().to_string(), query);
    }
    for (open, close) in [
        ("(", ")"),
        ("a[", "]"),
        ("-", ""),
        ("1 + ", ""),
        ("a except ", ""),
    ] {
        assert!(error(&nested(open, close, 30_000)).contains("--max-query-nesting"));
    }
}

#[test]
fn damaged_queries_never_panic() {
    for seed in 0..5000 {
        let rng = &mut Rng::new(seed);
        let mut query: Vec<char> = random::query(rng, Fragment::Values).chars().collect();
        let at = rng.below(query.len());
        query[at] = rng.pick(&[
            '(', ')', '[', ']', '/', '*', '+', ':', '$', '\'', 'é', '\n', '.',
        ]);
        let query = String::from_iter(query);
        match try_compile(&query, &random::scope()) {
            Ok(checked) => assert_eq!(
                compile(&checked.to_string(), &random::scope()).ty(),
                checked.ty()
            ),
            Err(error) => assert!(error.render(&query, Level::Error).contains('^')),
        }
    }
}

#[test]
fn what_fuzzing_has_found_prints_so_that_it_parses() {
    let printed =
        |query: &str| xpathc_tests::reference::compile(query, &Default::default()).to_string();
    for query in [
        "/(/)+(/)",
        "a/(b | c) * (/d)",
        "a = 100000000000000000000.0",
    ] {
        assert_eq!(printed(&printed(query)), printed(query));
    }
}
