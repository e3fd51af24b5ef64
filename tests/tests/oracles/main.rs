//! The oracles are themselves checked: against the public suites, and against each other.

use std::collections::HashMap;

use xpathc_tests::corpus::{self, Expected};
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{self, Document, Value, Variables, logic};

#[test]
fn the_reference_passes_the_suites() {
    let mut documents = HashMap::new();
    for case in corpus::xpath_cases() {
        let (id, query) = (&case.id, &case.query);
        let expected = match case.expected {
            Expected::Paths(paths) => paths,
            Expected::Scalar(value) => vec![value],
            _ => {
                assert!(
                    reference::try_compile(query, &case.scope).is_err(),
                    "{id}: {query}"
                );
                continue;
            }
        };
        let (document, has_dtd) = documents.entry(case.input).or_insert_with_key(|input| {
            let xml = input.text().expect("the suites are in UTF-8 or Latin-1");
            (Document::parse(&xml), xml.contains("<!DOCTYPE"))
        });
        if *has_dtd && query.contains("id(") {
            continue;
        }
        let strings = case.variables.into_iter();
        let variables = strings
            .map(|(name, text)| (name, Value::String(text)))
            .collect();
        let found = reference::evaluate(document, query, &case.scope, &variables);
        assert_eq!(found.lines(document), expected, "{id}: {query}");
    }
}

#[test]
fn the_reference_passes_the_field_cases_that_need_no_dtd() {
    for case in corpus::field_cases() {
        let is_plain = |xml: &String| !xml.contains("<!DOCTYPE") && !xml.contains('\0');
        let Some(xml) = case.input.text().filter(is_plain).filter(|_| !case.multi) else {
            continue;
        };
        let expected = match case.expected {
            Expected::Strings(strings) if case.dtd.is_none() => strings,
            Expected::Scalar(value) if case.dtd.is_none() => vec![value],
            _ => continue,
        };
        let document = Document::parse(&xml);
        let found =
            match reference::evaluate(&document, &case.query, &case.scope, &Variables::new()) {
                Value::Nodes(nodes) => nodes.iter().map(|&id| document.string_value(id)).collect(),
                scalar => scalar.lines(&document),
            };
        assert_eq!(found, expected, "{}", case.id);
    }
}

#[test]
fn the_denotational_and_first_order_semantics_agree() {
    for seed in 0..random::scaled(1500) {
        let rng = &mut Rng::new(seed);
        let fragment = rng.pick(&[Fragment::Navigational, Fragment::Sets]);
        let (query, xml) = (random::query(rng, fragment), random::document_of(rng, 6));
        let (expr, document) = (
            reference::compile(&query, &random::scope()),
            Document::parse(&xml),
        );
        for (x, related) in logic::relation(&document, &expr).iter().enumerate() {
            let expected = Value::Nodes((0..related.len()).filter(|&y| related[y]).collect());
            let found = reference::evaluate_at(&document, &expr, x, &Variables::new());
            assert_eq!(found, expected, "{query} from node {x} of {xml}");
        }
    }
}

#[test]
fn most_random_queries_select_something() {
    use Fragment::{Forward, Navigational, Positive, Sets, Values};
    for fragment in [Forward, Positive, Navigational, Sets, Values] {
        let selects = |&seed: &u64| {
            let rng = &mut Rng::new(seed);
            let query = random::query(rng, fragment);
            (0..3).any(|_| {
                let document = Document::parse(&random::document(rng));
                reference::evaluate(&document, &query, &random::scope(), &random::variables())
                    .boolean()
            })
        };
        let hits = (0..1000).filter(selects).count();
        assert!(hits > 700, "only {hits} of 1,000 in {fragment:?}");
    }
}
