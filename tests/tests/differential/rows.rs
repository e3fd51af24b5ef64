//! Rows from the tables against the reference, with the input cut anywhere.

use std::num::NonZeroU32;

use xpathc::Options;
use xpathc_compiler::plan::memory::Class;
use xpathc_interpreter::{Query, Value as Cell};
use xpathc_tests::product::{self, Pieces};
use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::reference::{self, Document, Value};
use xpathc_tests::serve::vary_dfa;

pub fn compile(query: &str, fields: &[(String, String)]) -> Query {
    let builder = Query::builder(query).namespace("p", random::NAMESPACE);
    let builder = builder
        .variable("n", 2)
        .variable("s", "x")
        .variable("t", true);
    let builder = fields
        .iter()
        .fold(builder, |builder, (name, text)| builder.field(name, text));
    builder.build().unwrap_or_else(|error| panic!("{error}"))
}

pub fn cell(value: Value, is_list: bool, document: &Document) -> Cell {
    let all: Vec<Cell> = match value {
        Value::Nodes(nodes) => nodes
            .iter()
            .map(|&node| Cell::String(document.string_value(node)))
            .collect(),
        Value::Boolean(value) => vec![Cell::Boolean(value)],
        Value::Number(value) => vec![Cell::Number(value)],
        Value::String(value) => vec![Cell::String(value)],
    };
    if is_list {
        Cell::List(all)
    } else {
        all.into_iter().next().unwrap_or(Cell::Missing)
    }
}

/// Whether the path may lead out of the record, so that it takes its first node.
fn may_leave(field: &str) -> bool {
    let signs = [
        "..",
        "parent",
        "ancestor",
        "preceding",
        "following",
        "id(",
        "(/",
        " /",
    ];
    field.starts_with('/') || signs.iter().any(|sign| field.contains(sign))
}

#[test]
fn random_fields() {
    compare(scaled(5_000), |rng, seed| {
        let query = random::record_query(rng);
        let field = |index| {
            (
                format!("f{index}{}", rng.pick(&["", "", "[]"])),
                random::field(rng),
            )
        };
        (query, (0..=seed % 3).map(field).collect())
    });
}

#[test]
fn many_fields_with_one_key() {
    compare(scaled(1_000), |rng, _| {
        let query = random::record_query(rng);
        let (nodes, keys) = (
            rng.pick(&["*", "b", "*/*", "a/b", "*[@x]"]),
            rng.pick(&["*", "b", ".", "text()", "*/@x", ".//c"]),
        );
        let field = |(index, key)| {
            let values = rng.pick(&["", "/*", "/c", "/@x", "/text()", "//*", "/*[last()]", "/.."]);
            (
                format!("f{index}{}", rng.pick(&["", "[]", "[]"])),
                format!("{nodes}[{keys} = '{key}']{values}"),
            )
        };
        (
            query,
            ["1", "2", "x", "", "1", "3", "xy"]
                .into_iter()
                .enumerate()
                .map(field)
                .collect(),
        )
    });
}

/// `generate` gives a query, and the name and the text of each field.
fn compare(cases: u64, generate: impl Fn(&mut Rng, u64) -> (String, Vec<(String, String)>)) {
    let (scope, variables) = (random::scope(), random::variables());
    let mut streamed = 0;
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let (query, fields) = generate(&mut rng, seed);
        let compiled = compile(&query, &fields).with_options(vary_dfa(Options::default(), seed));
        streamed += u64::from(compiled.memory() <= Class::Pending);
        for longest in [3, 40, 10_000] {
            // The DFA goes far only in markup that comes again, but the reference is slow on long documents.
            let is_dump = longest > 40 && compiled.memory() <= Class::Pending && seed % 4 < 2;
            let xml = if is_dump {
                random::dump(&mut rng)
            } else {
                random::document(&mut rng)
            };
            let document = Document::parse(&xml);
            let records = reference::evaluate(&document, &query, &scope, &variables);
            let mut expected = vec![Vec::new(); records.nodes().len()];
            // The fields of one value that have a second, and in which row, unless the path is absolute.
            let mut seconds = Vec::new();
            for (field, (name, text)) in fields.iter().enumerate() {
                let is_list = name.ends_with("[]");
                if !is_list && text.starts_with('/') {
                    let whole = reference::evaluate(&document, text, &scope, &variables);
                    let has_second = matches!(whole, Value::Nodes(nodes) if nodes.len() > 1);
                    seconds.extend(has_second.then_some((field, None)));
                }
                let values = reference::evaluate_field(
                    &document,
                    &reference::compile(text, &scope),
                    records.nodes(),
                    &variables,
                );
                for (index, (row, value)) in expected.iter_mut().zip(values).enumerate() {
                    if !is_list && matches!(&value, Value::Nodes(nodes) if nodes.len() > 1) {
                        seconds.push((field, Some(index)));
                    }
                    row.push(cell(value, is_list, &document));
                }
            }
            let context = format!("seed {seed}\n{query}\n{fields:?}\n{xml}");
            let rows = compiled.rows(Pieces::new(xml.as_bytes(), longest, seed));
            for (index, row) in rows.map(Some).chain([None]).enumerate() {
                let Some(Err(error)) = row else {
                    // As text, so that NaN equals itself.
                    let [found, expected] = [row.map(Result::unwrap).as_ref(), expected.get(index)]
                        .map(|row| format!("{row:?}"));
                    assert_eq!(found, expected, "{context}");
                    let mut dropped = seconds.iter().filter(|second| second.1 == Some(index));
                    assert!(
                        dropped.all(|second| may_leave(&fields[second.0].1)),
                        "{context}"
                    );
                    continue;
                };
                // A second node of an absolute path ends the run, whichever row is next.
                let (field, message) = (
                    |&(field, _): &&(usize, _)| format!("`f{field}` has a second value"),
                    error.to_string(),
                );
                let mut rows = seconds
                    .iter()
                    .filter(|second| message.contains(&field(second)));
                assert!(
                    rows.any(|second| second.1.is_none_or(|row| row == index)),
                    "{message}\n{context}"
                );
                if seconds.iter().any(|second| second.1.is_none()) {
                    break;
                }
            }
        }
    }
    assert!(2 * streamed > cases, "only {streamed} of {cases} stream");
}

/// Single bytes go to the exact parser, and large pieces are copied where they are spelt plainly.
#[test]
fn dumps_print_the_same_xml_however_they_are_cut() {
    let queries = ["/a", "/a/*", "//b", "/a/c[@x]", "//p:*"].map(|query| compile(query, &[]));
    let spellings = [
        (" x=", "  x="),
        (" y=", " y ="),
        ("/>", " />"),
        ("</b>", "</b >"),
        ("\"1.5\"", "\"&amp;&quot;&lt;\""),
        ("\"3\"", "\"&apos;\""),
        ("\"x\"", "\">\""),
        ("yx", "&quot;"),
        (".5", ">"),
        ("<c>", "<c></c><c>"),
    ];
    for seed in 0..scaled(1_000) {
        let mut rng = Rng::new(seed);
        let (usual, other) = rng.pick(&spellings);
        let xml = random::dump(&mut rng).replace(usual, other);
        let query = &queries[seed as usize % queries.len()];
        let [exact, copied] = [1, 100_000].map(|longest| {
            let answers = query.xml(Pieces::new(xml.as_bytes(), longest, seed));
            Vec::from_iter(answers.map(Result::unwrap))
        });
        assert_eq!(exact, copied, "{xml}");
    }
}

#[test]
fn filters_that_compare_with_other_parts() {
    let (scope, variables) = (random::scope(), random::variables());
    let (cases, mut on_slots) = (scaled(2_500), 0);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let nodes = random::header_filter(&mut rng);
        let query = if seed % 5 == 0 {
            format!("count({nodes})")
        } else {
            nodes
        };
        let tables = product::tables(
            &product::unit(&query, &product::settings(&scope)),
            &variables,
        )
        .unwrap();
        on_slots += u64::from(tables.plan().forest.rows.has_filter);
        let xml = random::document(&mut rng);
        let document = Document::parse(&xml);
        let expected = reference::evaluate(&document, &query, &scope, &variables);
        crate::random::agree(&tables, &expected, &document, &xml, &query, seed);
    }
    assert!(4 * on_slots > cases, "only {on_slots} of {cases} use slots");
}

#[test]
fn everyday_fields_hold_no_tree() {
    let classes = [
        (
            Class::Depth,
            &[
                "name",
                "@id",
                "a/b[@k = 'v']/@c",
                ".//b",
                "count(b)",
                "concat(a, b)",
                "a = b",
                "position()",
                "../@id",
                "ancestor::s[1]/@id",
                "preceding-sibling::h[1]",
                "preceding-sibling::x[last()]/@id",
                "preceding::h[1]",
                "count(preceding-sibling::*)",
                "count(preceding::x)",
                "sum(preceding-sibling::x/@v)",
            ][..],
        ),
        (
            Class::Pending,
            &[
                "/feed/title",
                "../title",
                "ancestor::s/title",
                "following-sibling::x[1]/@id",
                "boolean(following-sibling::x)",
                "last()",
                "count(../x)",
                "a = /feed/title",
            ],
        ),
    ];
    for (class, fields) in classes {
        for &field in fields {
            assert_eq!(
                compile("//x", &[("f".into(), field.into())]).memory(),
                class,
                "{field}"
            );
        }
    }
    assert_eq!(
        compile("//dep[group != /project/group]", &[]).memory(),
        Class::Pending
    );
}

#[test]
fn a_header_is_kept_once_and_a_late_one_leaves_rows_waiting() {
    let (title, entries) = ("<title>T</title>", "<entry id='7'/>".repeat(5_000));
    let options = Options::default().max_buffer_bytes(4_096);
    let query = compile(
        "//entry",
        &[
            ("t".into(), "/feed/title".into()),
            ("n".into(), "position()".into()),
        ],
    );
    let rows = |query: &Query, xml: String| query.rows(xml).collect::<Result<Vec<_>, _>>();
    let last = [Cell::String("T".into()), Cell::Number(5_000.0)];
    assert_eq!(
        rows(
            &query.with_options(options.clone()),
            format!("<feed>{title}{entries}</feed>")
        )
        .unwrap()[4_999],
        last
    );
    let late = format!("<feed>{entries}{title}</feed>");
    assert_eq!(rows(&query, late.clone()).unwrap()[4_999], last);
    assert_eq!(
        rows(&query.with_options(options), late).unwrap_err().kind(),
        xpathc::ErrorKind::Limit
    );
}

#[test]
fn a_comparison_with_one_node_does_not_wait_for_a_second() {
    let entries = "<entry v='7'/><entry v='3'/>".repeat(2_500);
    let xml = format!("<feed><least>5</least>{entries}<least>1</least></feed>");
    let options = Options::default().max_buffer_bytes(4_096);
    for field in [
        "@v > ../least[1]",
        "/feed/least[1] < @v",
        "../least[1] < @v + 0",
    ] {
        let query = compile("//entry", &[("f".into(), field.into())]).with_options(options.clone());
        let rows: Vec<_> = query.rows(&xml).map(|row| row.unwrap().remove(0)).collect();
        assert_eq!(rows[4_998..], [Cell::Boolean(true), Cell::Boolean(false)]);
    }
}

#[test]
fn a_settled_comparison_stays_true_while_its_list_grows() {
    let xml = format!("<a x='1'>{}</a>", "<b y='1'/>".repeat(20));
    let field = ("f".into(), "'' != //*/first-preceding-sibling::*/@*".into());
    let rows: Result<Vec<_>, _> = compile("//b", &[field]).rows(&xml).collect();
    assert_eq!(rows.unwrap(), vec![[Cell::Boolean(true)]; 20]);
}

#[test]
fn a_replayed_row_closes_though_the_next_record_lies_deeper() {
    let group = "<g><b><v>1</v></b><c><c><b><v>2</v></b></c></c></g>";
    let xml = format!("<all>{}</all>", group.repeat(200));
    let query = compile("//b", &[("v[]".into(), ".//v".into())]);
    let query = query.with_options(Options::default().reckless_dfa(NonZeroU32::MAX));
    let rows: Result<Vec<_>, _> = query.rows(&xml).collect();
    let pair = ["1", "2"].map(|text| [Cell::List(vec![Cell::String(text.into())])]);
    assert!(rows.unwrap().chunks(2).all(|rows| rows == pair));
}

#[test]
fn a_record_waits_for_a_sibling_only_until_its_parent_ends() {
    let xml = format!("<r>{}</r>", "<g><c/></g><g><a>1</a></g>".repeat(50));
    let query = compile("//c", &[("a".into(), "following-sibling::a".into())]);
    let query = query.with_options(Options::default().reckless_dfa(NonZeroU32::MAX));
    let rows: Result<Vec<_>, _> = query.rows(&xml).collect();
    assert_eq!(rows.unwrap(), vec![[Cell::Missing]; 50]);
}

#[test]
fn a_document_that_ends_within_a_header_leaves_nothing_behind() {
    let query = compile("//b", &[("h[]".into(), "/a/c/c".into())]);
    let cut = Vec::from_iter(query.rows("<a><c><c>1"));
    assert!(matches!(cut[..], [Err(_)]));
    let rows: Result<Vec<_>, _> = query.rows("<a><b><b><b/></b></b></a>").collect();
    assert_eq!(rows.unwrap(), vec![[Cell::List(vec![])]; 3]);
}

#[test]
fn a_second_header_ends_only_its_own_document() {
    let query = compile("//b", &[("h".into(), "/a/c".into())]);
    let error = query
        .rows("<a><c/><c/><b/></a>")
        .next()
        .unwrap()
        .unwrap_err();
    assert!(
        error.to_string().contains("`h` has a second value"),
        "{error}"
    );
    let rows: Result<Vec<_>, _> = query.rows(Pieces::new(b"<a><b/></a>", 1, 0)).collect();
    assert_eq!(rows.unwrap(), [[Cell::Missing]]);
}

#[test]
fn only_the_later_rows_may_have_to_wait_for_the_last() {
    let field = ("f".into(), "position() > 2 and position() < last()".into());
    let query = compile("/a/b", &[field]);
    let query = query.with_options(Options::default().reckless_dfa(NonZeroU32::MAX));
    let rows: Result<Vec<_>, _> = query.rows("<a><b/><b/><b/><b/><b/></a>").collect();
    let expected = [false, false, true, true, false].map(|value| [Cell::Boolean(value)]);
    assert_eq!(rows.unwrap(), expected);
}
