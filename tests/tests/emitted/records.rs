//! Random records, with records nested in them, from the derive. Their crate knows `xpathc` by another name.

use xpathc_compiler::typeck::hir::{Expr, Type};

use xpathc_tests::command::{finish, run};

use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::reference::{self, Document, NodeId, Value, Variables};
use xpathc_tests::scratch::Scratch;

struct Field {
    text: String,
    expr: Expr,
    is_list: bool,
    /// The number of an earlier record.
    nested: Option<usize>,
}

struct Record {
    query: String,
    fields: Vec<Field>,
}

fn without_variables(rng: &mut Rng, draft: fn(&mut Rng) -> String) -> String {
    std::iter::repeat_with(|| draft(rng))
        .find(|text| !text.contains('$'))
        .unwrap()
}

impl Record {
    fn random(number: usize, rng: &mut Rng) -> Self {
        let query = without_variables(rng, random::record_query);
        let field = |_| {
            let text = without_variables(rng, random::field);
            let expr = reference::compile(&text, &random::scope());
            // Each group of three nests only its own, so that the output stays small.
            let nests = expr.ty() == Type::Nodes && !number.is_multiple_of(3) && rng.chance(60);
            let is_list = rng.chance(40);
            // A second node would be an error, unless the path starts by leaving the record.
            let leaves = ["..", "preceding", "following"]
                .iter()
                .any(|axis| text.starts_with(axis));
            let asks_for_first =
                expr.ty() == Type::Nodes && !is_list && (!leaves || text.contains('|'));
            Field {
                nested: nests.then(|| number - 1 - rng.below(number % 3)),
                is_list,
                text: if asks_for_first {
                    format!("({text})[1]")
                } else {
                    text
                },
                expr,
            }
        };
        Self {
            query,
            fields: (0..2).map(field).collect(),
        }
    }

    fn source(&self, number: usize) -> String {
        let declare = |(index, field): (usize, &Field)| {
            let ty = field
                .nested
                .map_or("String".into(), |nested| format!("R{nested}"));
            let wrapper = if field.is_list { "Vec" } else { "Option" };
            format!(
                "    #[xpath({:?})] f{index}: {wrapper}<{ty}>,\n",
                field.text
            )
        };
        let fields = String::from_iter(self.fields.iter().enumerate().map(declare));
        let (query, namespace) = (&self.query, random::NAMESPACE);
        format!(
            "#[derive(Debug, renamed::Record)]\n#[xpath({query:?}, ns(p = {namespace:?}), crate = renamed)]\nstruct R{number} {{\n{fields}}}\n"
        )
    }
}

/// What `Debug` prints for the records of this `number` at `nodes`.
fn expected(all: &[Record], number: usize, nodes: &[NodeId], document: &Document) -> Vec<String> {
    let mut rows = vec![Vec::new(); nodes.len()];
    for (index, field) in all[number].fields.iter().enumerate() {
        let values = reference::evaluate_field(document, &field.expr, nodes, &Variables::new());
        for (row, value) in rows.iter_mut().zip(values) {
            let items = match (&value, field.nested) {
                (Value::Nodes(nodes), nested) => {
                    let nodes = if field.is_list {
                        nodes
                    } else {
                        &nodes[..nodes.len().min(1)]
                    };
                    let texts = || {
                        nodes
                            .iter()
                            .map(|&node| format!("{:?}", document.string_value(node)))
                            .collect()
                    };
                    nested.map_or_else(texts, |nested| expected(all, nested, nodes, document))
                }
                _ => vec![format!("{:?}", value.string(document))],
            };
            row.push(match items.first() {
                _ if field.is_list => format!("f{index}: [{}]", items.join(", ")),
                Some(item) => format!("f{index}: Some({item})"),
                None => format!("f{index}: None"),
            });
        }
    }
    rows.iter()
        .map(|row| format!("R{number} {{ {} }}", row.join(", ")))
        .collect()
}

const PROGRAM: &str = r#"
renamed::xpath!(struct Name = "string(/a[$n])", vars(n), crate = ::renamed);
renamed::query_set!(mod set, crate = "renamed", routes(a = "/a[. = $s]"), captures(b = "/a/@b"), vars(s: &str));
mod generated;

fn show<T: renamed::Record + std::fmt::Debug>(documents: &str) {
    let with_dfa = |edges: u32| renamed::Options::default().reckless_dfa(edges.try_into().unwrap());
    let mut streams = [Default::default(), with_dfa(20), with_dfa(5000), with_dfa(5000)].map(|options| T::query().with_options(options).stream());
    for (index, xml) in documents.split('\0').enumerate() {
        let (stream, mut records) = (&mut streams[index % 4], Vec::new());
        for piece in xml.as_bytes().chunks([1, 7, 10_000][index % 3]) {
            records.extend(stream.feed(piece).unwrap().map(Result::unwrap));
        }
        records.extend(stream.finish().unwrap().map(Result::unwrap));
        println!("{records:?}");
    }
}
"#;

#[test]
fn random_records_agree_with_the_reference() {
    let mut rng = Rng::new(7);
    let all: Vec<Record> = (0..scaled(60).max(15) as usize)
        .map(|number| Record::random(number, &mut rng))
        .collect();
    let documents: Vec<String> = (0..30)
        .map(|index| match index % 12 {
            2 | 5 => random::dump(&mut rng),
            _ => random::document_of(&mut rng, 3 + index / 3),
        })
        .collect();
    let types: String = all
        .iter()
        .enumerate()
        .map(|(number, record)| record.source(number))
        .collect();
    let calls: String = (0..all.len())
        .map(|number| format!("show::<R{number}>(&documents);"))
        .collect();
    let main = format!(
        "fn main() {{ let documents = std::io::read_to_string(std::io::stdin()).unwrap(); {calls} }}"
    );
    let scratch = Scratch::new("random_records").with_runtime_named("renamed");
    let generated = run(
        &[
            "gen",
            "-f",
            "examples/data/routes.toml",
            "--crate",
            "renamed",
        ],
        "",
    );
    scratch.write("src/generated.rs", &generated.out);
    assert_eq!(generated.status, 0, "{}", generated.err);
    scratch.write(
        "src/main.rs",
        [
            // The compiler's own warnings about the queries come as deprecations.
            "#![deny(warnings)]\n#![allow(dead_code, deprecated)]\n",
            &types,
            PROGRAM,
            &main,
        ]
        .concat(),
    );
    let ran = finish(&mut scratch.build(), documents.join("\0"));
    let mut lines = ran.out.lines();
    for (number, record) in all.iter().enumerate() {
        for xml in &documents {
            let document = Document::parse(xml);
            let nodes = reference::evaluate(
                &document,
                &record.query,
                &random::scope(),
                &Variables::new(),
            );
            let expected = format!(
                "[{}]",
                expected(&all, number, nodes.nodes(), &document).join(", ")
            );
            let fields = |record: &Record| {
                Vec::from_iter(
                    record
                        .fields
                        .iter()
                        .map(|field| (field.text.clone(), field.nested)),
                )
            };
            let group = Vec::from_iter(all[number - number % 3..=number].iter().map(fields));
            assert_eq!(
                lines.next(),
                Some(&*expected),
                "R{number}: {}\n{group:?}\n{xml}\n{}",
                record.query,
                ran.err
            );
        }
    }
}
