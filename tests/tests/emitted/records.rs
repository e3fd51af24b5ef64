//! Random records, with records nested in them, as generated code.

use quote::{format_ident, quote};
use xpathc_compiler::emit::{self, FieldShape, RecordField};
use xpathc_compiler::typeck::hir::{Expr, Type};
use xpathc_compiler::{Use, compile, files};
use xpathc_tests::command::finish;
use xpathc_tests::product;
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
            Field {
                nested: nests.then(|| number - 1 - rng.below(number % 3)),
                is_list: rng.chance(40),
                text,
                expr,
            }
        };
        Self {
            query,
            fields: (0..2).map(field).collect(),
        }
    }

    fn source(&self, number: usize) -> String {
        let mut unit = product::unit(&self.query, &product::settings(&random::scope()));
        unit.settings.variables.clear();
        let (mut fields, mut declared) = (Vec::new(), Vec::new());
        for (index, field) in self.fields.iter().enumerate() {
            let name = format_ident!("f{index}");
            let ty = field
                .nested
                .map_or(format_ident!("String"), |nested| format_ident!("R{nested}"));
            let (shape, wrapper) = if field.is_list {
                (FieldShape::Many, quote!(Vec))
            } else {
                (FieldShape::Optional, quote!(Option))
            };
            unit.push(Use::Field, name.to_string(), &field.text);
            declared.push(quote!(#name: #wrapper<#ty>));
            fields.push(RecordField {
                name,
                ty: quote!(#ty),
                shape,
            });
        }
        let name = format_ident!("R{number}");
        let impls = emit::record(&compile(&unit).unwrap(), &name, &fields);
        files::source(
            quote!(#[derive(Debug)] #[allow(dead_code)] struct #name { #(#declared),* } #impls),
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
fn show<T: xpathc::Record + std::fmt::Debug>(documents: &str) {
    let mut stream = T::stream();
    for (index, xml) in documents.split('\0').enumerate() {
        let mut records = Vec::new();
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
    let mut rng = Rng::new(scaled(7));
    let all: Vec<Record> = (0..scaled(60) as usize)
        .map(|number| Record::random(number, &mut rng))
        .collect();
    let documents: Vec<String> = (0..30)
        .map(|index| match index % 12 {
            2 => random::dump(&mut rng),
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
    let scratch = Scratch::new("random_records", &["std", "encodings"]);
    scratch.write(
        "src/main.rs",
        &["#![deny(warnings)]\n", &types, PROGRAM, &main].concat(),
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
