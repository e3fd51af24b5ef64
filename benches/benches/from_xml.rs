//! A bank statement read into the same structs by `from_xml`, and by `quick-xml` with `serde`.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use serde::Deserialize;
use xpathc::Record;

#[derive(Debug, Deserialize, PartialEq, Record)]
struct Statement {
    id: String,
    created: String,
    account: Party,
    #[serde(rename = "entry")]
    #[xpath("entry")]
    entries: Vec<Entry>,
}

#[derive(Debug, Deserialize, PartialEq, Record)]
struct Entry {
    #[serde(rename = "@number")]
    #[xpath("@number")]
    number: u32,
    amount: Amount,
    side: String,
    booked: String,
    debtor: Option<Party>,
    creditor: Option<Party>,
    #[serde(default, rename = "note")]
    #[xpath("note")]
    notes: Vec<String>,
}

#[derive(Debug, Deserialize, PartialEq, Record)]
struct Amount {
    #[serde(rename = "@currency")]
    #[xpath("@currency")]
    currency: String,
    #[serde(rename = "$text")]
    #[xpath(".")]
    value: f64,
}

#[derive(Debug, Deserialize, PartialEq, Record)]
struct Party {
    name: String,
    iban: String,
}

/// A statement of at least so many `bytes`.
fn statement(bytes: usize) -> String {
    let party = |role: &str, number: usize| {
        let iban = 370_400_440_532_013_000 + number;
        format!(
            "<{role}>\n      <name>Customer {number}</name>\n      <iban>DE89{iban}</iban>\n    </{role}>"
        )
    };
    let mut xml = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<statement>\n  <id>2026-0042</id>\n",
    );
    xml += &format!(
        "  <created>2026-03-01T08:00:00</created>\n  {}\n",
        party("account", 0)
    );
    for number in 1.. {
        if xml.len() >= bytes {
            break;
        }
        let (side, role) = [("CRDT", "debtor"), ("DBIT", "creditor")][number % 2];
        let (cents, day) = (number * 7919 % 100_000, number % 28 + 1);
        xml += &format!(
            "  <entry number=\"{number}\">\n    <amount currency=\"EUR\">{}.{:02}</amount>\n    <side>{side}</side>\n    <booked>2026-02-{day:02}</booked>\n    {}\n{}  </entry>\n",
            cents / 100,
            cents % 100,
            party(role, number),
            format!("    <note>Invoice {cents} of February, with thanks</note>\n")
                .repeat(number % 3),
        );
    }
    xml + "</statement>\n"
}

fn ours(xml: &str) -> Statement {
    Statement::from_xml(black_box(xml)).unwrap()
}

fn theirs(xml: &str) -> Statement {
    quick_xml::de::from_str(black_box(xml)).unwrap()
}

fn from_xml(criterion: &mut Criterion) {
    for (name, bytes) in [("2 KB", 1_900), ("2 MB", 2_000_000)] {
        let (xml, mut group) = (statement(bytes), criterion.benchmark_group(name));
        assert_eq!(ours(&xml), theirs(&xml));
        group.throughput(Throughput::Bytes(xml.len() as u64));
        group.bench_function("xpathc", |bencher| bencher.iter(|| ours(&xml)));
        group.bench_function("quick-xml", |bencher| bencher.iter(|| theirs(&xml)));
        group.finish();
    }
}

criterion_group!(benches, from_xml);
criterion_main!(benches);
