//! Inferred mappings lose nothing. The oracle reads each record with `quick-xml`, and looks for each of its
//! attributes and texts in the row.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use quick_xml::events::Event;
use serde_json::Value;
use xpathc::Record;
use xpathc_tests::command::{Ran, finish, run, xpathc};
use xpathc_tests::random::{Rng, scaled};
use xpathc_tests::shared;

use super::tables::{Folder, words};

/// The attributes and the texts that are not blank, of each element with this local `name` at this `depth`.
fn values_of_records(xml: &str, name: &str, depth: usize) -> Vec<Vec<String>> {
    let (mut reader, mut records) = (quick_xml::Reader::from_str(xml), Vec::<Vec<String>>::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut is_inside, mut text) = (0, false, String::new());
    loop {
        let event = reader.read_event().unwrap();
        if matches!(event, Event::Start(_) | Event::End(_)) {
            let text =
                Some(std::mem::take(&mut text)).filter(|text| is_inside && !text.trim().is_empty());
            records
                .last_mut()
                .into_iter()
                .for_each(|values| values.extend(text.clone()));
        }
        match event {
            Event::Start(tag) => {
                open += 1;
                if open == depth && tag.local_name().as_ref() == name {
                    is_inside = true;
                    records.push(Vec::new());
                }
                for attribute in tag.attributes().map(Result::unwrap).filter(|_| is_inside) {
                    if attribute.key.as_namespace_binding().is_none() && !attribute.value.is_empty()
                    {
                        let value = quick_xml::escape::unescape(&attribute.value).unwrap();
                        records.last_mut().unwrap().push(value.into_owned());
                    }
                }
            }
            Event::End(_) => (is_inside, open) = (is_inside && open > depth, open - 1),
            Event::Text(piece) => text += &piece,
            Event::CData(piece) => text += &piece,
            Event::GeneralRef(name) => {
                text += &quick_xml::escape::unescape(&format!("&{};", &*name)).unwrap()
            }
            Event::Eof => return records,
            _ => {}
        }
    }
}

fn add_cells<'v>(value: &'v Value, cells: &mut Vec<&'v Value>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| add_cells(item, cells)),
        Value::Object(members) => members.values().for_each(|member| add_cells(member, cells)),
        Value::Null => {}
        cell => cells.push(cell),
    }
}

/// Whether a number, a boolean or a date that was made of `text` says all that `text` does. A point may have
/// more or fewer zeros after it.
fn spells(cell: &Value, text: &str) -> bool {
    let without_zeros = |number: &str| match number.contains('.') {
        true => number
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        false => number.to_owned(),
    };
    match cell {
        Value::String(cell) => cell == text.trim(),
        cell => without_zeros(&cell.to_string()) == without_zeros(text.trim()),
    }
}

/// Markup keeps the comments and the CDATA sections with which `Writer` breaks up a text.
fn without_breaks(markup: &str) -> String {
    markup.replace("<!---->", "").replace("<![CDATA[v]]>", "v")
}

/// Requires a cell of its own for each of the `values` of a record, or else a place within mixed text or markup.
fn expect_all_in(row: &str, values: &[String]) {
    let (row, mut cells): (Value, _) = (serde_json::from_str(row).unwrap(), Vec::new());
    add_cells(&row, &mut cells);
    let mut exact = HashMap::<&str, usize>::new();
    cells
        .iter()
        .filter_map(|cell| cell.as_str())
        .for_each(|text| *exact.entry(text).or_default() += 1);
    let strings = Vec::from_iter(cells.iter().filter_map(|cell| cell.as_str()));
    for value in values {
        if let Some(left @ 1..) = exact.get_mut(&**value) {
            *left -= 1;
        } else if let Some(index) = cells
            .iter()
            .position(|cell| spells(cell, value) && cell.as_str() != Some(value))
        {
            cells.swap_remove(index);
        } else {
            let escaped = value
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;");
            let quoted = escaped.replace('"', "&quot;");
            let holds = |cell: &&str| {
                *cell != value
                    && [value, &escaped, &quoted]
                        .iter()
                        .any(|one| without_breaks(cell).contains(*one))
            };
            assert!(strings.iter().any(holds), "{value:?} is not in {row}");
        }
    }
}

fn expect_nothing_lost(ran: &Ran, records: &[Vec<String>]) {
    assert_eq!((ran.status, &*ran.err), (0, ""));
    assert_eq!(ran.out.lines().count(), records.len());
    ran.out
        .lines()
        .zip(records)
        .for_each(|(row, values)| expect_all_in(row, values));
}

/// Writes random records, in which a path mostly keeps to one kind of content and one kind of value.
struct Writer {
    rng: Rng,
    /// How often in a thousand times a node departs from its path's kind.
    oddity: usize,
    serial: usize,
    xml: String,
}

impl Writer {
    fn kind(&mut self, path: u64, kinds: usize) -> usize {
        match self.rng.below(1000) < self.oddity {
            true => self.rng.below(kinds),
            false => Rng::new(path).below(kinds),
        }
    }

    fn value(&mut self, path: u64) -> String {
        self.serial += 1;
        let n = self.serial;
        match self.kind(path ^ 0x55, 14) {
            0..=2 => format!("{n}"),
            3 => format!("-{n}.50"),
            4 => format!("00{n}"),
            5 => format!("+{n}"),
            6 => format!("{}", 9_007_199_254_740_993 + 2 * n),
            7 => format!("1234567890123.{n:05}1"),
            8 => format!("{}", n.is_multiple_of(2)),
            9 => format!("{}-02-{}", 1000 + n % 8000, 10 + n % 18),
            10 => format!("2024-01-31T09:30:{}.{n}1Z", 10 + n % 50),
            11 => format!("2024-01-31T09:30:00.{n:08}1"),
            _ => format!(" v{n}&amp;é "),
        }
    }

    fn element(&mut self, name: &str, outer: u64, depth: usize) {
        let path = name
            .bytes()
            .fold(outer, |path, byte| path.wrapping_mul(131) ^ u64::from(byte));
        self.xml += &format!("<{name}");
        for (index, attribute) in (0..).zip(["k", "p:k", "K", "a", "text"]) {
            if self.kind(path ^ index, 5) == 0 && self.rng.chance(80) {
                let value = self.value(path ^ index);
                self.xml += &format!(" {attribute}='{value}'");
            }
        }
        self.xml += ">";
        let content = if depth == 0 {
            9
        } else {
            self.kind(path, if depth < 4 { 10 } else { 5 })
        };
        let text = |writer: &mut Self| {
            let value = writer.value(path);
            writer.xml += &value.replace('v', writer.rng.pick(&["v", "v<!---->", "<![CDATA[v]]>"]));
        };
        match content {
            0..=4 => text(self),
            5 => (0..self.rng.below(4)).for_each(|_| self.element("item", path, depth + 1)),
            6 => {
                text(self);
                self.element("b", path, depth + 1);
            }
            _ => {
                for (index, child) in
                    (0..).zip(["a", "A", "p:a", "b", "c.d", "text", "line", "rec"])
                {
                    let most = [0, 0, 1, 1, 1, 3][self.kind(path.wrapping_mul(7) ^ index, 6)];
                    for _ in 0..self.rng.below(most + 1) {
                        self.xml += self.rng.pick(&["", "\n  "]);
                        self.element(child, path, depth + 1);
                    }
                }
            }
        }
        self.xml += &format!("</{name}>");
    }
}

/// A document with so many records, and the same with only the first `sampled` of them.
fn document(seed: u64, records: usize, sampled: usize) -> [String; 2] {
    let mut rng = Rng::new(seed);
    let xml = format!("<r xmlns:p='urn:p'{}>", rng.pick(&["", " xmlns='urn:d'"]));
    let (oddity, mut sample) = (rng.pick(&[0, 2, 10, 100]), String::new());
    let mut writer = Writer {
        rng,
        oddity,
        serial: 1000,
        xml,
    };
    for number in 0..records {
        if number == sampled {
            sample = format!("{}</r>", writer.xml);
        }
        writer.element("rec", seed, 0);
        writer.xml += "\n";
    }
    [writer.xml + "</r>", sample]
}

#[test]
fn random_records_lose_nothing_on_any_threads_and_through_a_query_file() {
    for seed in 0..scaled(150) {
        let [xml, _] = document(seed, if seed % 5 == 0 { 600 } else { 40 }, 0);
        let (folder, flag) = (
            Folder::with(&[("in", &xml)]),
            ["", "--ignore-ns"][seed as usize % 2],
        );
        let one = folder.run(&format!("run /*/* --auto-fields {flag} -j1 in"));
        expect_nothing_lost(&one, &values_of_records(&xml, "rec", 2));
        let three = folder.run(&format!(
            "run /*/* --auto-fields {flag} -j3 --piece-bytes 900 in"
        ));
        let expect_alike = |other: Ran| {
            assert_eq!((other.status, &*other.err), (0, ""), "seed {seed}");
            assert!(one == other, "seed {seed}");
        };
        expect_alike(three);
        folder.write(
            "job.toml",
            &folder.run(&format!("infer /*/* {flag} in")).out,
        );
        // Fields that are spelt out get notes if the first records lack them.
        let mut spelt_out = folder.run("run -f job.toml in");
        spelt_out.err.clear();
        expect_alike(spelt_out);
        expect_alike(run(&words(&format!("run /*/* --auto-fields {flag}")), &xml));
    }
}

#[test]
fn a_row_beyond_the_sample_is_whole_or_rejected() {
    let (mut kept, mut rejected) = (0, 0);
    for seed in 0..scaled(150) {
        let [xml, sample] = document(seed, 60, 20);
        let (folder, flag) = (
            Folder::with(&[("sample", &sample)]),
            ["", "--ignore-ns"][seed as usize % 2],
        );
        let flags = format!("run /*/* --auto-fields {flag} -n --sample sample --on-bad-value skip");
        let ran = finish(
            xpathc().current_dir(folder.path()).args(words(&flags)),
            &xml,
        );
        let starts = xml.match_indices("<rec").filter(|&(at, _)| {
            let before = &xml[..at];
            before.matches("<rec").count() == before.matches("</rec>").count()
        });
        let lines = starts.map(|(at, _)| 1 + xml[..at].matches('\n').count() as u64);
        let records = HashMap::<_, _>::from_iter(lines.zip(values_of_records(&xml, "rec", 2)));
        for row in ran.out.lines() {
            let line = serde_json::from_str::<Value>(row).unwrap()["line"]
                .as_u64()
                .unwrap();
            expect_all_in(row, &records[&line]);
        }
        let rows = ran.out.lines().count();
        assert!(ran.status == 0 && rows >= 20, "seed {seed}: {ran:?}");
        assert_eq!(
            rows < 60,
            ran.err.contains(&format!("{} row", 60 - rows)),
            "{}",
            ran.err
        );
        (kept, rejected) = (kept + rows - 20, rejected + 60 - rows);
    }
    assert!(kept > 50 && rejected > 50, "{kept} {rejected}");
}

#[test]
fn a_pipe_is_inferred_from_its_first_records() {
    for (late, fault) in [
        ("<a><n>1</n><extra>x</extra></a>", "`extra` has no column"),
        ("<a id='x'><n>1</n></a>", "`id` has no column"),
        ("<a><n unit='m'>1</n></a>", "`unit` has no column"),
        ("<a>x<n>1</n></a>", "\"x\" has no column"),
        (
            "<a><n>007</n></a>",
            "the field `n` is \"007\", which would lose by the type int",
        ),
        (
            "<a><n>1</n><n>2</n></a>",
            "the field `n` has a second value",
        ),
    ] {
        let xml = format!("<r>\n{}{late}</r>", "<a><n>1</n></a>\n".repeat(10_000));
        let ran = run(&["run", "//a", "--auto-fields"], xml);
        assert!(
            ran.status == 3 && ran.err.contains(&format!("line 10002: {fault}")),
            "{}",
            ran.err
        );
        assert!(ran.out == "{\"n\":1}\n".repeat(10_000));
    }
}

#[test]
fn real_files_lose_nothing() {
    for (path, name, depth) in [
        ("/usr/share/edict/kanjidic2.xml.gz", "character", 2),
        ("/usr/share/khronos-api/gl.xml", "command", 3),
        ("/usr/share/khronos-api/gl.xml", "type", 3),
        ("/usr/share/khronos-api/gl.xml", "extension", 3),
        (
            "/usr/share/mime/packages/freedesktop.org.xml",
            "mime-type",
            2,
        ),
    ] {
        if !Path::new(path).exists() {
            shared::skip(path);
            continue;
        }
        let xml = finish(Command::new("gzip").args(["-dcf", path]), "").out;
        let query = format!("{}/{name}", "/*".repeat(depth - 1));
        let ran = run(&["run", &query, "--ignore-ns", "--auto-fields", path], "");
        expect_nothing_lost(&ran, &values_of_records(&xml, name, depth));
    }
}

#[test]
fn a_type_is_given_only_where_no_value_loses_by_it() {
    for (values, expected) in [
        ("1|-20| 3 |", "int"),
        ("1|2.50|1e-7|-0", "float"),
        ("true|false", "bool"),
        ("2024-01-31", "date"),
        (
            "2024-01-31T09:30:00Z|2024-01-31 09:30:00.123456+01:00",
            "timestamp",
        ),
        ("2024-01-31T09:30:00", "timestamp_ntz"),
        ("1|007", ""),
        ("+44", ""),
        ("0.5|9007199254740993", ""),
        ("9223372036854775808", ""),
        ("0.1234567890123456", ""),
        ("1e999", ""),
        ("1.|.5|NaN", ""),
        ("true|1", ""),
        ("2024-01-31|2024-02-30", ""),
        ("2024-01-31+01:00", ""),
        ("2024-01-31|2024-01-31T09:30:00", ""),
        ("2024-01-31T09:30:00|2024-01-31T09:30:00Z", ""),
        ("2024-01-31T09:30:00.1234567Z", ""),
        ("|", ""),
    ] {
        let xml = format!("<r><v>{}</v></r>", values.replace('|', "</v><v>"));
        let ran = run(&["infer", "//v"], xml);
        let datatype = ran
            .out
            .split_once("type = \"")
            .map_or("", |(_, rest)| rest.split('"').next().unwrap());
        assert_eq!((ran.status, datatype), (0, expected), "{values}");
    }
}

#[test]
fn flags_overrule_what_is_inferred() {
    let xml = "<r><a id='1' file='f'><n>n/a</n><by><x>1</x></by></a><a><n>2</n></a></r>";
    let flags = "run //a --auto-fields -H --null-value n/a --type id=string --type by=xml --field more=count(*)";
    assert_eq!(
        run(&words(flags), xml).out.lines().next().unwrap(),
        r#"{"file":"<stdin>","id":"1","file_2":"f","n":null,"by":"<by><x>1</x></by>","more":2}"#
    );
}

#[test]
fn inference_stops_at_too_many_columns() {
    for columns in [10_001, 30_000] {
        let xml = format!(
            "<r><a>{}</a></r>",
            String::from_iter((0..columns).map(|n| format!("<n{n}/>")))
        );
        let ran = run(&["run", "//a", "--auto-fields"], xml);
        assert!(
            ran.status == 3 && ran.err.contains("more than 10,000 columns"),
            "{}",
            ran.err
        );
    }
}

#[expect(dead_code, reason = "the test reads only some fields")]
mod inferred {
    include!("inferred/order.rs");
}

/// The file that is included above is what `infer --rust` prints.
#[test]
fn inferred_structs_compile_and_read_their_document() {
    let [document, structs] =
        ["order.xml", "order.rs"].map(|name| format!("tests/tests/product/inferred/{name}"));
    let ran = run(
        &[
            "infer",
            "//order",
            "--default-ns",
            "urn:shop",
            "--rust",
            &document,
        ],
        "",
    );
    let checkout = xpathc_tests::command::checkout();
    if std::env::var_os("XPATHC_BLESS").is_some() {
        fs::write(checkout.join(&structs), &ran.out).unwrap();
    }
    assert_eq!(ran.out, fs::read_to_string(checkout.join(structs)).unwrap());
    let xml = fs::read(checkout.join(document)).unwrap();
    let order = <inferred::Order as Record>::read(&xml)
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        (order.type_.as_deref(), order.self_, order.lines[1].n),
        (Some("007"), Some(true), Some(2))
    );
    assert_eq!(
        (
            order.lines[0].price.as_ref().unwrap().text,
            &order.sizes[..]
        ),
        (Some(4.5), &["1".to_owned(), String::new()][..])
    );
}
