//! The public suite, queries that people wrote, and what is refused.

use std::collections::BTreeMap;

use serde_json::Value;
use xpathc_compiler::formula::variable::Variable;
use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::typeck::xpath3::functions;
use xpathc_compiler::{Unit, Use, compile};
use xpathc_interpreter::tables::Tables;
use xpathc_tests::{shared, xpath3};

use crate::compiled;

#[test]
fn every_case_of_the_suite_passes() {
    let mut wrong = Vec::new();
    for case in xpath3::cases() {
        let found = compile(&case.unit)
            .map_err(|error| error.to_string())
            .and_then(|compiled| {
                let (items, error) =
                    xpath3::items(&Tables::new(compiled, Vec::new()), &case.xml[..]);
                error.map_or(Ok(items), |error| Err(error.to_string()))
            });
        let is_right = match (&found, &case.expected) {
            (Err(error), Err(code)) => code == "XPST0003" || error.contains(code),
            _ => found == case.expected,
        };
        if !is_right {
            wrong.push(format!(
                "{}: {found:?}, not {:?}",
                case.unit.queries[0].text, case.expected
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn real_queries_that_need_only_the_core_compile() {
    let Some(path) = shared::data("queries/queries.jsonl") else {
        return;
    };
    let beyond = [
        "host function",
        "node-set variable",
        "idref()",
        "deep-equal()",
        "sort()",
    ];
    let (mut classes, mut refused) = (BTreeMap::<_, usize>::new(), Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let list = |key: &str| {
            case[key]
                .as_array()
                .into_iter()
                .flatten()
                .map(|text| text.as_str().unwrap().to_owned())
        };
        if list("needs").any(|need| beyond.contains(&&*need)) {
            continue;
        }
        let query = case["query"].as_str().unwrap();
        let mut unit = xpath3::unit(case["context"].as_str().unwrap_or(query));
        if case["context"].is_string() {
            unit.push(Use::Field, "test", format!("boolean(({query}))"));
        }
        unit.settings.namespaces = list("prefixes")
            .filter(|prefix| prefix != "xs")
            .map(|prefix| (prefix.clone(), format!("urn:{prefix}")))
            .collect();
        unit.settings.variables = list("vars")
            .map(|name| Variable {
                name,
                ty: Some(Type::String),
            })
            .collect();
        match compile(&unit) {
            Ok(compiled) => *classes.entry(compiled.plan.memory.class).or_default() += 1,
            Err(error) => refused.push(error.to_string()),
        }
    }
    let compiled: usize = classes.values().sum();
    println!(
        "{classes:?}, and {} refused:\n{}",
        refused.len(),
        refused.join("\n")
    );
    assert!(compiled > 2000 && 50 * refused.len() <= compiled + refused.len());
}

#[test]
fn what_is_outside_the_core_is_refused_by_name() {
    for (query, name) in [
        ("map { 'a': 1 }", "maps"),
        ("[1, 2]", "arrays"),
        ("array { 1 }", "arrays"),
        ("(//a)?b", "maps or arrays"),
        ("function($x) { $x }", "function items"),
        ("count#1", "function items"),
        ("concat(?, 'a')", "function items"),
        ("doc('a.xml')", "`doc`"),
        ("xs:yearMonthDuration('P1Y')", "`xs:yearMonthDuration`"),
        ("1 cast as xs:float", "`xs:float`"),
        ("1 instance of xs:integer", "`instance of`"),
        ("//element()", "`element()`"),
        ("compare('a', 'b', 'urn:c')", "collations"),
        (r"matches('a', '(a)\1')", "back-references"),
        (r"matches('a', '\p{IsGreek}')", "block names"),
    ] {
        let error = compiled(query).map(drop).unwrap_err().diagnostic.message;
        assert!(error.contains(name), "{query}: {error}");
    }
}

#[test]
fn type_errors_and_bad_patterns_fail_the_build() {
    for (query, code, part) in [
        ("//a['1' + 1]", "XPTY0004", "'1' + 1"),
        ("//a[@n eq 1]", "XPTY0004", "@n eq 1"),
        ("//a[upper-case(count(b))]", "XPTY0004", "count(b)"),
        (
            "//a[d > xs:date('2023-02-29')]",
            "FORG0001",
            "xs:date('2023-02-29')",
        ),
        ("//a[matches(., '[a')]", "FORX0002", "'[a'"),
        ("tokenize(., 'a*')", "FORX0003", "'a*'"),
        ("count(a)/b", "XPTY0019", "count(a)"),
    ] {
        let error = compiled(query).map(drop).unwrap_err().diagnostic;
        assert_eq!(
            (
                &error.message[..code.len()],
                &query[error.span.start..error.span.end]
            ),
            (code, part)
        );
    }
}

#[test]
fn deep_queries_get_an_error_and_long_ones_an_answer() {
    for (open, close) in [
        ("(", ")"),
        ("a[", "]"),
        ("-", ""),
        ("1 + ", ""),
        ("a/", ""),
        ("if (1) then 1 else ", ""),
    ] {
        let query = format!("{}1{}", open.repeat(5000), close.repeat(5000));
        assert!(
            compiled(&query)
                .map(drop)
                .unwrap_err()
                .diagnostic
                .message
                .contains("nests deeper"),
            "{open}"
        );
    }
    for (open, close) in [
        ("upper-case(a[", "]) = 'X'"),
        ("if (", ") then c else d"),
        ("a[", "] ne 'x'"),
        ("a[", "] = ('x', 'y')"),
    ] {
        let nested = format!("//a[{}b{}]", open.repeat(24), close.repeat(24));
        assert_eq!(crate::run(&nested, "<a/>"), Ok(Vec::new()), "{open}");
    }
}

#[test]
fn errors_in_xpath1_point_to_the_dialect() {
    let functions = functions::names().map(|name| format!("{name}(.)"));
    let operators = [
        "a eq 1",
        "(1, 2)",
        "a || b",
        "a ! b",
        "for $a in b return 1",
        "if (a) then 1 else 2",
        "1e3",
        "a/string()",
        ".[1]",
        "(: :) a",
    ];
    for query in functions.chain(operators.map(String::from)) {
        if let Err(error) = compile(&Unit::query(&query)) {
            let is_known = error.diagnostic.message.contains("but is given");
            assert!(
                is_known || error.to_string().contains("--lang xpath3"),
                "{error}"
            );
        }
    }
}

#[test]
fn the_manual_lists_the_function_table() {
    let listed = Vec::from_iter(functions::names().map(|name| format!("`{name}`"))).join(" ");
    let manual =
        Vec::from_iter(include_str!("../../../docs/language.md").split_whitespace()).join(" ");
    assert!(manual.contains(&listed), "{listed}");
}
