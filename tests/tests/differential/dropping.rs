//! Dropping nodes as they stream, against removing them from the reference's tree.

use xpathc::{ErrorKind, Options};
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::{Unit, Use};
use xpathc_engine::inspect::{Format, Threads};
use xpathc_interpreter::{Builder, Query};
use xpathc_tests::product::{self, Pieces, json_strings};
use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::reference::{self, Document, Kind, NodeId};

use crate::random::print;
use crate::threads::printed;

fn unit(query: &str, drops: &[String]) -> Unit {
    let mut unit = product::unit(query, &product::settings(&random::scope()));
    drops.iter().for_each(|text| unit.push_drop(text));
    unit
}

fn build(unit: Unit) -> Result<Query, xpathc_interpreter::Error> {
    Builder::from(unit)
        .variable("n", 2)
        .variable("s", "x")
        .variable("t", true)
        .build()
}

pub fn query(text: &str, drops: &[String], fields: &[&str]) -> Query {
    let mut unit = unit(text, drops);
    for (index, field) in fields.iter().enumerate() {
        unit.push(Use::Field, format!("f{index}[]"), *field);
    }
    build(unit).unwrap()
}

/// The node and all in it as a list, in which neighbouring texts are one.
fn outline(document: &Document, id: NodeId) -> String {
    let node = &document.nodes[id];
    let attributes = node
        .tag_nodes
        .iter()
        .filter(|&&id| document.nodes[id].kind == Kind::Attribute);
    let inside = String::from_iter(
        attributes
            .chain(&node.children)
            .map(|&id| outline(document, id)),
    );
    match node.kind {
        Kind::Text => node.value.clone(),
        Kind::Document => inside,
        kind => format!(
            "[{kind:?} {} {} {} {inside}]",
            node.name, node.namespace, node.value
        ),
    }
}

#[test]
fn answers_are_those_of_the_tree_without_the_nodes() {
    let (cases, mut changed) = (scaled(6_000), 0);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let (query, drops) = random::dropping(&mut rng);
        let tables = product::tables(&unit(&query, &drops), &random::variables()).unwrap();
        for xml in [random::document(&mut rng), random::document(&mut rng)] {
            let context = format!("seed {seed}\n{query}\n{drops:?}\n{xml}");
            let (document, answers) = reference::dropping(&xml, &query, &drops);
            changed += u64::from(
                !answers.is_empty() && document.nodes.len() < Document::parse(&xml).nodes.len(),
            );
            let strings = Vec::from_iter(answers.iter().map(|&id| document.string_value(id)));
            assert_eq!(
                json_strings(&print(&tables, Format::Json, &xml, seed)),
                strings,
                "{context}"
            );
            assert_eq!(
                print(&tables, Format::Count, &xml, seed),
                format!("{}\n", answers.len()),
                "{context}"
            );
            if answers.iter().any(|&id| document.nodes[id].is_in_tag()) {
                continue;
            }
            let markup = print(&tables, Format::Xml, &xml, seed);
            let all = Document::parse(&format!("<all>{markup}</all>"));
            let expected =
                String::from_iter(answers.iter().map(|&id| outline(&document, id) + "\n"));
            assert_eq!(
                outline(&all, 1),
                format!("[Element all   {expected}]"),
                "{context}"
            );
            let empty = all.nodes[2..]
                .iter()
                .filter(|node| node.kind == Kind::Element && node.children.is_empty());
            assert_eq!(
                markup.matches("/>").count(),
                empty.count(),
                "{markup}\n{context}"
            );
        }
    }
    assert!(2 * changed > cases, "{changed}");
}

/// Fields without filters, since a filter sees what is dropped.
pub const FIELDS: &[&str] = &[
    ".",
    "b",
    "*",
    "@x",
    "@*",
    ".//c",
    "*/@y",
    "text()",
    ".//node()",
    "..",
    "../@x",
    "../b",
    "/*/c",
    "ancestor::*",
    "count(*)",
    "count(.//@x)",
    "sum(b)",
    "string-length(.)",
    "concat(b, '-', .//c)",
    "boolean(b)",
    "b = '1'",
    "contains(., '1')",
    "name(*)",
    "position()",
    "number(@x)",
    "b | @x",
];

#[test]
fn fields_are_those_of_the_tree_without_the_nodes() {
    let (scope, variables) = (random::scope(), random::variables());
    for seed in 0..scaled(4_000) {
        let mut rng = Rng::new(seed);
        let (query, drops) = random::dropping(&mut rng);
        let (mut unit, fields) = (unit(&query, &drops), [rng.pick(FIELDS), rng.pick(FIELDS)]);
        unit.push(Use::Field, "one[]", fields[0]);
        unit.push(Use::Field, "other[]", fields[1]);
        let xml = random::document(&mut rng);
        let context = format!("seed {seed}\n{query}\n{drops:?}\n{fields:?}\n{xml}");
        let compiled = build(unit).unwrap_or_else(|error| panic!("{error}\n{context}"));
        let (document, records) = reference::dropping(&xml, &query, &drops);
        let [one, other] = fields.map(|field| {
            let values = reference::evaluate_field(
                &document,
                &reference::compile(field, &scope),
                &records,
                &variables,
            );
            values
                .into_iter()
                .map(|value| crate::rows::cell(value, true, &document))
        });
        let expected = Vec::from_iter(one.zip(other).map(<[_; 2]>::from));
        let rows = compiled.rows(Pieces::new(xml.as_bytes(), rng.pick(&[3, 10_000]), seed));
        let rows = Vec::from_iter(rows.map(Result::unwrap));
        assert_eq!(format!("{rows:?}"), format!("{expected:?}"), "{context}");
    }
}

#[test]
fn a_row_waits_for_a_verdict_on_a_node_in_its_field() {
    let query = Query::builder("/r/p")
        .field("text", ".")
        .drop("/r/p/note[following::end]")
        .build()
        .unwrap();
    let xml = "<r><p>a<note>b</note></p><end/><p>c<note>d</note></p></r>";
    let rows = Vec::from_iter(
        query
            .rows(Pieces::new(xml.as_bytes(), 1, 0))
            .map(Result::unwrap),
    );
    assert_eq!(format!("{rows:?}"), r#"[[String("a")], [String("cd")]]"#);
}

#[test]
fn a_long_answer_is_the_same_in_pieces_and_on_threads() {
    for seed in 0..scaled(20) {
        let mut rng = Rng::new(seed);
        let (query, drops) = (
            rng.pick(&["/", "/*", "/all/part"]),
            random::dropping(&mut rng).1,
        );
        let query = self::query(query, &drops, &[]);
        if query.memory() > Class::Pending {
            continue;
        }
        let record = random::dump(&mut rng);
        let xml = format!(
            "<all><part>{}</part></all>",
            record.repeat(1_400_000 / record.len())
        );
        let format = rng.pick(&[Format::Xml, Format::Xml, Format::Text]);
        let whole: Result<Vec<String>, _> = match format {
            Format::Xml => query.xml(&*xml).collect(),
            _ => query.strings(&*xml).collect(),
        };
        let whole = String::from_iter(whole.unwrap().into_iter().map(|answer| answer + "\n"));
        let threads = Threads {
            piece_bytes: 60_000,
            ..Threads::new(2)
        };
        // By itself the DFA would not start within so short a document.
        let with_dfa = Options::default().reckless_dfa(std::num::NonZeroU32::MAX);
        let options = if seed % 2 == 0 {
            with_dfa
        } else {
            Options::default()
        };
        for xml in [xml.as_bytes(), &xml.as_bytes()[..1_300_000]] {
            let many = printed(&query, format, xml, &options, threads);
            let one = printed(&query, format, xml, &Options::default(), Threads::new(1));
            assert!(many == one, "seed {seed}: {drops:?}");
            let (text, outcome) = one.trim_end().rsplit_once('\n').unwrap_or(("", &one));
            let is_right = if outcome.starts_with("Ok") {
                whole.strip_suffix('\n').unwrap_or("") == text
            } else {
                whole.starts_with(text)
            };
            assert!(is_right, "seed {seed}: {drops:?}");
        }
    }
}

#[test]
fn what_is_decided_is_copied_through() {
    let records =
        "<item key='k'><price>2</price><note>n</note></item><item><price>9</price></item>"
            .repeat(100_000);
    let xml = format!("<shop><huge>{records}</huge>{records}</shop>");
    for (drop, class, left) in [
        ("//huge | //@key", Class::Depth, 200_000),
        ("//item[price < 5]", Class::Pending, 200_000),
    ] {
        let query = Query::builder("/").drop(drop).build().unwrap();
        let options = Options::default().max_buffer_bytes(3 << 19);
        let copy = printed(
            &query,
            Format::Xml,
            xml.as_bytes(),
            &options,
            Threads::new(1),
        );
        assert_eq!(
            (query.memory(), copy.matches("<item").count()),
            (class, left)
        );
    }
}

#[test]
fn what_could_show_dropped_nodes_is_refused() {
    let refusal = |builder: Builder| builder.drop("//card").build().unwrap_err().to_string();
    assert!(
        refusal(Query::builder("string(/)"))
            .contains("only be dropped from a query that selects nodes")
    );
    assert!(refusal(Query::builder("/").drop("count(//a)")).contains("only nodes can be dropped"));
    let joined = Query::builder("//a").field("all[]", "following::card");
    assert!(refusal(joined).contains("cannot leave out what is dropped"));
    let spans = Query::builder("/*").drop("//card").build().unwrap();
    assert_eq!(
        spans.spans("<a/>").next().unwrap().unwrap_err().kind(),
        ErrorKind::Usage
    );
}
