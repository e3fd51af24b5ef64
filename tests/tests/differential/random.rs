//! The tables against the reference, on random queries and documents.

use xpathc::{Backend, Options};
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::rewrite::Strategy;
use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::{Language, Settings, Unit, Use};
use xpathc_engine::inspect::Format;
use xpathc_interpreter::tables::Tables;
use xpathc_tests::product::{self, Pieces, json_strings};
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document, Value};
use xpathc_tests::serve::vary_dfa;

/// Runs on a back end, with a DFA and with cuts that depend on `seed`.
pub fn print(tables: &Tables, format: Format, xml: &str, seed: u64) -> String {
    let backends: Vec<Backend> = Backend::available().collect();
    let options = Options::default()
        .backend(backends[seed as usize % backends.len()])
        .trusted(seed.is_multiple_of(5));
    let longest = [3, 40, 10_000, 10_000][seed as usize / 3 % 4];
    product::print(
        tables,
        format,
        &vary_dfa(options, seed),
        Pieces::new(xml.as_bytes(), longest, seed),
    )
    .unwrap()
}

pub fn agree(
    tables: &Tables,
    expected: &Value,
    document: &Document,
    xml: &str,
    query: &str,
    seed: u64,
) {
    let context = format!("seed {seed}\n{query}\n{xml}");
    let Value::Nodes(nodes) = expected else {
        return assert_eq!(
            json_strings(&print(tables, Format::Json, xml, seed)),
            expected.lines(document),
            "{context}"
        );
    };
    assert_eq!(
        print(tables, Format::Paths, xml, seed)
            .lines()
            .collect::<Vec<_>>(),
        expected.lines(document),
        "{context}"
    );
    assert_eq!(
        print(tables, Format::Count, xml, seed),
        format!("{}\n", nodes.len()),
        "{context}"
    );
    assert_eq!(
        print(tables, Format::Exists, xml, seed),
        format!("{}\n", !nodes.is_empty()),
        "{context}"
    );
    let strings: Vec<String> = nodes
        .iter()
        .map(|&node| document.string_value(node))
        .collect();
    assert_eq!(
        json_strings(&print(tables, Format::Json, xml, seed)),
        strings,
        "{context}"
    );
}

/// Compares random queries with the reference, and sums up the machine of each.
fn compare(fragment: Fragment, queries: u64, adjust: impl Fn(&mut Settings)) -> Vec<Summary> {
    let (scope, variables) = (random::scope(), random::variables());
    let mut settings = product::settings(&scope);
    adjust(&mut settings);
    let one = |seed| {
        let mut rng = Rng::new(seed);
        let query = random::query(&mut rng, fragment);
        let tables = product::tables(&product::unit(&query, &settings), &variables)
            .unwrap_or_else(|error| panic!("{error}"));
        let xml = random::document(&mut rng);
        let document = Document::parse(&xml);
        let expected = reference::evaluate(&document, &query, &scope, &variables);
        agree(&tables, &expected, &document, &xml, &query, seed);
        (
            tables.plan().memory.class,
            tables.compiled().rewrites.clone(),
        )
    };
    (0..scaled(queries)).map(one).collect()
}

/// A machine's memory class, and the rewrites that shaped it.
type Summary = (Class, Vec<Strategy>);

fn share(all: &[Summary], passes: impl Fn(&Summary) -> bool) -> f64 {
    all.iter().filter(|one| passes(one)).count() as f64 / all.len() as f64
}

#[test]
fn forward_queries() {
    let all = compare(Fragment::Forward, 10_000, |_| ());
    assert!(share(&all, |(class, _)| *class <= Class::Pending) >= 0.98);
}

#[test]
fn navigational_queries_agree_and_stream() {
    let all = compare(Fragment::Navigational, 10_000, |_| ());
    let share = share(&all, |(class, _)| *class <= Class::Pending);
    println!("{:.2}% stream", 100.0 * share);
    assert!(share >= 0.98);
}

/// Not every random query has a step for the rewrite to remove, but at least `least` of them do.
fn forced(strategy: Strategy, fragment: Fragment, least: f64) {
    let all = compare(fragment, 10_000, |settings| {
        settings.rewrite = Some(strategy)
    });
    let share = share(&all, |(_, rewrites)| rewrites.contains(&strategy));
    println!("{strategy:?} ran on {share}");
    assert!(share >= least);
}

#[test]
fn rare_forced() {
    forced(Strategy::Rare, Fragment::Positive, 0.5);
}

#[test]
fn trs3_forced() {
    forced(Strategy::Trs3, Fragment::Positive, 0.5);
}

#[test]
fn separation_forced() {
    forced(Strategy::Separation, Fragment::Navigational, 0.1);
}

#[test]
fn set_operators() {
    compare(Fragment::Sets, 3_000, |_| ());
}

#[test]
fn values() {
    compare(Fragment::Values, 10_000, |_| ());
}

#[test]
fn variables_of_unknown_type() {
    compare(Fragment::Values, 3_000, |settings| {
        settings
            .variables
            .iter_mut()
            .for_each(|variable| variable.ty = None)
    });
}

#[test]
fn graph_queries_agree_with_brute_force() {
    let settings = Settings {
        language: Language::Lgq,
        ..Settings::default()
    };
    for seed in 0..scaled(2_000) {
        let mut rng = Rng::new(seed);
        let (graph, xml) = (random::graph(&mut rng), random::document_of(&mut rng, 6));
        let (query, document) = (graph.to_string(), Document::parse(&xml));
        let tables = product::tables(&product::unit(&query, &settings), &random::variables())
            .unwrap_or_else(|error| panic!("{error}"));
        agree(
            &tables,
            &Value::Nodes(graph.select(&document)),
            &document,
            &xml,
            &query,
            seed,
        );
    }
}

#[test]
fn fragments_parse_back_to_the_selected_elements() {
    fn outline(document: &Document, id: usize) -> Vec<(String, String, String)> {
        let nodes = document.nodes[id..document.nodes[id].end]
            .iter()
            .filter(|node| node.kind != reference::Kind::Namespace);
        nodes
            .map(|node| {
                (
                    node.name.clone(),
                    node.namespace.clone(),
                    node.value.clone(),
                )
            })
            .collect()
    }
    let (scope, variables) = (random::scope(), random::variables());
    for seed in 0..scaled(1_500) {
        let mut rng = Rng::new(seed);
        let nodes = random::query(
            &mut rng,
            [Fragment::Navigational, Fragment::Values][seed as usize % 2],
        );
        if reference::compile(&nodes, &scope).ty() != Type::Nodes {
            continue;
        }
        let (query, xml) = (format!("({nodes})[self::*]"), random::document(&mut rng));
        let unit = product::unit(&query, &product::settings(&scope));
        let tables = product::tables(&unit, &variables).unwrap_or_else(|error| panic!("{error}"));
        let (document, printed) = (
            Document::parse(&xml),
            Document::parse(&format!(
                "<all>{}</all>",
                print(&tables, Format::Xml, &xml, seed)
            )),
        );
        let fragments = printed.nodes[1]
            .children
            .iter()
            .filter(|&&id| printed.nodes[id].kind == reference::Kind::Element);
        let expected: Vec<_> = reference::evaluate(&document, &query, &scope, &variables)
            .nodes()
            .iter()
            .map(|&id| outline(&document, id))
            .collect();
        assert_eq!(
            fragments
                .map(|&id| outline(&printed, id))
                .collect::<Vec<_>>(),
            expected,
            "seed {seed}\n{query}\n{xml}"
        );
    }
}

#[test]
fn sets_agree_with_their_queries_one_by_one() {
    let (scope, variables) = (random::scope(), random::variables());
    for seed in 0..scaled(60) {
        let mut rng = Rng::new(seed);
        let mut unit = Unit {
            records: Default::default(),
            queries: Vec::new(),
            settings: product::settings(&scope),
        };
        for index in 0..if seed == 0 { 300 } else { 20 } {
            let fragment = [
                Fragment::Forward,
                Fragment::Forward,
                Fragment::Navigational,
                Fragment::Forward,
                if seed % 2 == 0 {
                    Fragment::Forward
                } else {
                    Fragment::Values
                },
            ][index % 5];
            let used_as = if seed > 0 && index % 3 == 0 {
                Use::Query
            } else {
                Use::Route
            };
            unit.push(
                used_as,
                format!("q{index}"),
                random::query(&mut rng, fragment),
            );
        }
        let tables = product::tables(&unit, &variables).unwrap_or_else(|error| panic!("{error}"));
        for round in 0..8 {
            let xml = random::document(&mut rng);
            let document = Document::parse(&xml);
            let printed = print(&tables, Format::Json, &xml, seed + round);
            let lines = printed
                .lines()
                .map(|line| serde_json::from_str(line).unwrap());
            let (routes, answers): (Vec<serde_json::Value>, Vec<_>) =
                lines.partition(|line: &serde_json::Value| line["routes"].is_array());
            for query in &unit.queries {
                let (name, expected) = (
                    query.name.as_deref().unwrap(),
                    reference::evaluate(&document, &query.text, &scope, &variables),
                );
                if query.used_as == Use::Route {
                    assert_eq!(
                        routes[0]["routes"]
                            .as_array()
                            .unwrap()
                            .contains(&name.into()),
                        expected.boolean(),
                        "seed {seed}\n{}\n{xml}",
                        query.text
                    );
                    continue;
                }
                let found: Vec<&str> = answers
                    .iter()
                    .filter(|answer| answer["query"] == name)
                    .map(|answer| answer["value"].as_str().unwrap())
                    .collect();
                let strings = match &expected {
                    Value::Nodes(nodes) => nodes
                        .iter()
                        .map(|&node| document.string_value(node))
                        .collect(),
                    scalar => scalar.lines(&document),
                };
                assert_eq!(found, strings, "seed {seed}\n{}\n{xml}", query.text);
            }
        }
    }
}
