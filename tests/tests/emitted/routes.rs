//! Routers, generated for a runtime that has no allocator.

use xpathc_compiler::{Settings, Unit, Use, compile, emit, files};
use xpathc_tests::command::finish;
use xpathc_tests::product;
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{self, Document, Variables};
use xpathc_tests::scratch::{BARE, Scratch};

fn library(name: &str, unit: &Unit) -> Scratch {
    let scratch = Scratch::on(name, &BARE);
    let source = files::source(emit::set(
        &compile(unit).unwrap_or_else(|error| panic!("{error}")),
    ));
    scratch.write(
        "src/lib.rs",
        format!("//! Generated.\n#![no_std]\n#![forbid(unsafe_code)]\n{source}"),
    );
    scratch
}

#[test]
fn random_routes_and_captures_agree_with_the_reference() {
    let (scope, mut rng) = (random::scope(), Rng::new(3));
    let settings = Settings {
        variables: Vec::new(),
        ..product::settings(&scope)
    };
    let mut unit = Unit {
        records: Default::default(),
        queries: Vec::new(),
        settings: settings.clone(),
    };
    while unit.queries.len() < 300 {
        let used_as = if unit.queries.len() < 260 {
            Use::Route
        } else {
            Use::Capture
        };
        let fragment = [
            Fragment::Forward,
            Fragment::Forward,
            Fragment::Forward,
            Fragment::Navigational,
            Fragment::Values,
        ][unit.queries.len() % 5];
        let (route, mut alone) = (
            random::query(&mut rng, fragment),
            Unit {
                records: Default::default(),
                queries: Vec::new(),
                settings: settings.clone(),
            },
        );
        alone.push(used_as, "r", &route);
        let looks_back = ["..", "parent", "ancestor", "preceding"]
            .iter()
            .any(|axis| route.contains(axis));
        if (looks_back || fragment != Fragment::Navigational)
            && compile(&alone).is_ok_and(|compiled| emit::why_heap(&compiled).is_none())
        {
            unit.push(used_as, format!("r{}", unit.queries.len()), route);
        }
    }
    let scratch = library("routes", &unit);
    let captures =
        String::from_iter((260..300).map(|number| format!("routes::Capture::R{number},")));
    scratch.write(
        "src/main.rs",
        include_str!("programs/routes.rs").replace("/* all */", &captures),
    );
    scratch.lint();
    let messages: Vec<String> = (0..120).map(|_| random::document(&mut rng)).collect();
    let ran = finish(&mut scratch.build(), messages.join("\0") + "\0");
    assert_eq!(
        (ran.status, ran.out.lines().count()),
        (0, messages.len()),
        "{}",
        ran.err
    );
    for (line, xml) in ran.out.lines().zip(&messages) {
        let document = Document::parse(xml);
        for route in &unit.queries {
            let value = reference::evaluate(&document, &route.text, &scope, &Variables::new());
            let name = route.name.as_deref().unwrap();
            let expected = match route.used_as {
                Use::Route => value.boolean().then(String::new),
                _ => value
                    .nodes()
                    .first()
                    .map(|&node| format!("{:?}", document.string_value(node))),
            };
            assert_eq!(
                line.split('\t')
                    .find_map(|found| found.strip_prefix(name)?.strip_prefix('=')),
                expected.as_deref(),
                "{}\n{xml}",
                route.text
            );
        }
    }
}

#[test]
fn a_route_that_needs_a_heap_fails_the_build_with_the_reason() {
    let unit = files::parse_query_file(
        b"[routes]\nplain = '/a'\njoin = '/a[b = c]'",
        Settings::default(),
    )
    .unwrap();
    let errors = library("needs_heap", &unit)
        .check("src/lib.rs")
        .unwrap_err();
    assert!(
        errors.contains(
            "in the route `join`: this needs a heap, because it has to hold one enclosing element"
        ),
        "{errors}"
    );
}
