//! The XPath suites and the field cases: whole, byte by byte, and on every back end.

use xpathc::{Backend, Options};
use xpathc_engine::inspect::Format;
use xpathc_tests::corpus::{self, Case, Expected};
use xpathc_tests::product::{self, Pieces, json_strings};
use xpathc_tests::reference::{Document, Kind, Value};

/// What exclusive canonicalisation keeps of an element.
fn canonical(xml: &str) -> Vec<(String, String, String)> {
    let nodes = Document::parse(xml)
        .nodes
        .into_iter()
        .filter(|node| node.kind != Kind::Namespace);
    let mut nodes: Vec<_> = nodes
        .map(|node| {
            (
                node.parent,
                node.kind != Kind::Attribute,
                (node.name, node.namespace, node.value),
            )
        })
        .collect();
    nodes
        .chunk_by_mut(|one, next| !one.1 && !next.1)
        .for_each(<[_]>::sort);
    nodes.into_iter().map(|(.., node)| node).collect()
}

fn check(case: &Case) {
    let values = case
        .variables
        .iter()
        .map(|(name, value)| (name.clone(), Value::String(value.clone())))
        .collect();
    let tables = match product::tables(
        &product::unit(&case.query, &product::settings(&case.scope)),
        &values,
    ) {
        Ok(tables) => tables,
        Err(error) => return assert_eq!(case.expected, Expected::BadQuery, "{}: {error}", case.id),
    };
    let bytes = case.input.bytes();
    let options = case
        .dtd
        .iter()
        .fold(Options::default().multi(case.multi), |options, dtd| {
            options.dtd(dtd.as_bytes())
        });
    let whole =
        Backend::available().map(|backend| (options.clone().backend(backend), usize::MAX / 2));
    for (options, longest) in whole.chain([(options.clone(), 1)]) {
        let print =
            |format| product::print(&tables, format, &options, Pieces::new(&bytes, longest, 0));
        let text = |format| print(format).unwrap_or_else(|error| panic!("{}: {error}", case.id));
        match &case.expected {
            Expected::Paths(paths) => assert_eq!(
                text(Format::Paths).lines().collect::<Vec<_>>(),
                *paths,
                "{}: {}",
                case.id,
                case.query
            ),
            Expected::Strings(strings) => {
                assert_eq!(json_strings(&text(Format::Json)), *strings, "{}", case.id)
            }
            Expected::Scalar(value) => assert_eq!(
                json_strings(&text(Format::Json)),
                [&**value],
                "{}: {}",
                case.id,
                case.query
            ),
            Expected::Canonical(elements) => {
                let expected: Vec<_> = elements.iter().map(|xml| canonical(xml)).collect();
                assert_eq!(
                    text(Format::Xml).lines().map(canonical).collect::<Vec<_>>(),
                    expected,
                    "{}",
                    case.id
                );
            }
            Expected::BadDocument => assert!(print(Format::Text).is_err(), "{}", case.id),
            Expected::BadQuery => panic!("{}: `{}` was accepted", case.id, case.query),
        }
    }
}

#[test]
fn xpath_suites() {
    let cases = corpus::xpath_cases();
    assert!(cases.is_empty() || cases.len() == 1291);
    cases.iter().for_each(check);
}

#[test]
fn field_cases() {
    corpus::field_cases().iter().for_each(check);
}
