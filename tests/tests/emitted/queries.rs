//! Random queries and a sample of the suites, as generated code under the strictest lints.

use quote::{format_ident, quote};
use xpathc_compiler::rewrite::Strategy;
use xpathc_compiler::{Language, Settings, Unit, compile, emit, files};
use xpathc_tests::command::finish;
use xpathc_tests::corpus::{self, Expected};
use xpathc_tests::product::{self, json_strings};
use xpathc_tests::random::{self, Fragment, Rng};
use xpathc_tests::reference::{self, Document, Value, Variables};
use xpathc_tests::scratch::Scratch;
use xpathc_tests::xpath3;

#[derive(Default)]
struct Batch {
    library: String,
    machines: String,
    count: usize,
    has_xpath3: bool,
    requests: Vec<u8>,
    /// For each request: whether its output is JSON, the lines to expect, and what it was.
    expected: Vec<(bool, Vec<String>, String)>,
}

impl Batch {
    fn add(&mut self, unit: &Unit, values: &Variables) {
        self.has_xpath3 |= unit.settings.language == Language::XPath3;
        let compiled = compile(unit).unwrap_or_else(|error| panic!("{error}"));
        self.library += &files::source(emit::item(
            &compiled,
            &quote!(pub),
            &format_ident!("Q{}", self.count),
        ));
        let variables =
            unit.settings
                .variables
                .iter()
                .map(|variable| match &values[&variable.name] {
                    Value::Boolean(value) => format!("{value}.into(),"),
                    Value::Number(value) => format!("{value:?}.into(),"),
                    Value::String(value) => format!("{value:?}.into(),"),
                    Value::Nodes(_) => unreachable!(),
                });
        let fields = if values.is_empty() {
            String::new()
        } else {
            format!("{{ variables: [{}] }}", variables.collect::<String>())
        };
        self.machines += &format!(
            "Rc::new((generated::xpathc_q{}::Machine {fields},)),\n",
            self.count
        );
        self.count += 1;
    }

    /// Asks the machine that was added last.
    fn expect(&mut self, format: &str, xml: &[u8], lines: Vec<String>, query: &str) {
        self.requests.extend(
            [
                format!("{} {format} {}\n", self.count - 1, xml.len()).as_bytes(),
                xml,
            ]
            .concat(),
        );
        self.expected.push((
            format == "json",
            lines,
            format!("{query}\n{:.2000}", String::from_utf8_lossy(xml)),
        ));
    }

    fn expect_value(&mut self, value: &Value, document: &Document, xml: &str, query: &str) {
        let Value::Nodes(nodes) = value else {
            return self.expect("json", xml.as_bytes(), value.lines(document), query);
        };
        self.expect("paths", xml.as_bytes(), value.lines(document), query);
        self.expect(
            "count",
            xml.as_bytes(),
            vec![nodes.len().to_string()],
            query,
        );
        self.expect(
            "json",
            xml.as_bytes(),
            nodes
                .iter()
                .map(|&node| document.string_value(node))
                .collect(),
            query,
        );
    }

    fn add_random(&mut self, fragment: Fragment, count: usize, adjust: impl Fn(&mut Settings)) {
        let variables = if fragment == Fragment::Values {
            random::variables()
        } else {
            Variables::new()
        };
        let mut settings = product::settings(&random::scope());
        settings
            .variables
            .retain(|variable| variables.contains_key(&variable.name));
        adjust(&mut settings);
        for _ in 0..count {
            let mut rng = Rng::new(1_000_000 + self.count as u64);
            let query = random::query(&mut rng, fragment);
            self.add(&product::unit(&query, &settings), &variables);
            for xml in std::iter::repeat_with(|| random::document(&mut rng)).take(6) {
                let document = Document::parse(&xml);
                self.expect_value(
                    &reference::evaluate(&document, &query, &random::scope(), &variables),
                    &document,
                    &xml,
                    &query,
                );
            }
        }
    }

    fn run(self, name: &str, is_linted: bool) {
        let (features, also): (&[&str], _) = match self.has_xpath3 {
            true => (
                &["std", "encodings", "xpath3"],
                include_str!("programs/xpath3.rs"),
            ),
            false => (
                &["std", "encodings"],
                "macro_rules! also { ($_:ident) => {} }\n",
            ),
        };
        let scratch = Scratch::new(name, features);
        scratch.write(
            "src/lib.rs",
            &format!(
                "//! Generated.\n#![no_std]\n#![forbid(unsafe_code)]\n#![deny(missing_docs)]\n{}",
                self.library
            ),
        );
        let main = format!(
            "use {name} as generated;\nfn main() {{ serve(&[{}]) }}",
            self.machines
        );
        scratch.write(
            "src/main.rs",
            &[also, include_str!("programs/queries.rs"), &main].concat(),
        );
        if is_linted {
            scratch.lint();
        }
        let ran = finish(&mut scratch.build(), &self.requests);
        assert_eq!(
            (ran.status, ran.out.matches('\0').count()),
            (0, self.expected.len()),
            "{}",
            ran.err
        );
        for (output, (is_json, lines, about)) in ran.out.split('\0').zip(self.expected) {
            assert_eq!(
                if is_json {
                    json_strings(output)
                } else {
                    output.lines().map(str::to_owned).collect()
                },
                lines,
                "{about}"
            );
        }
    }
}

#[test]
fn random_queries() {
    let (mut batch, count) = (Batch::default(), random::scaled(200) as usize);
    batch.add_random(Fragment::Forward, count, |_| ());
    batch.add_random(Fragment::Navigational, count, |_| ());
    batch.add_random(Fragment::Sets, 40, |_| ());
    batch.add_random(Fragment::Values, count, |_| ());
    batch.add_random(Fragment::Values, 40, |settings| {
        settings
            .variables
            .iter_mut()
            .for_each(|variable| variable.ty = None)
    });
    batch.run("random_queries", true);
}

#[test]
fn random_queries_under_each_rewrite() {
    let (mut batch, count) = (Batch::default(), random::scaled(50) as usize);
    batch.add_random(Fragment::Positive, count, |settings| {
        settings.rewrite = Some(Strategy::Rare)
    });
    batch.add_random(Fragment::Positive, count, |settings| {
        settings.rewrite = Some(Strategy::Trs3)
    });
    batch.add_random(Fragment::Navigational, count, |settings| {
        settings.rewrite = Some(Strategy::Separation)
    });
    for seed in 0..count as u64 {
        let mut rng = Rng::new(seed);
        let (graph, xml) = (random::graph(&mut rng), random::document_of(&mut rng, 6));
        let (query, document) = (graph.to_string(), Document::parse(&xml));
        batch.add(
            &product::unit(
                &query,
                &Settings {
                    language: Language::Lgq,
                    ..Settings::default()
                },
            ),
            &Variables::new(),
        );
        batch.expect_value(
            &Value::Nodes(graph.select(&document)),
            &document,
            &xml,
            &query,
        );
    }
    batch.run("forced_rewrites", false);
}

#[test]
fn suite_cases_and_awkward_text() {
    let mut batch = Batch::default();
    let (mut cases, mut rng) = (corpus::xpath_cases(), Rng::new(7));
    cases.retain(|case| case.expected != Expected::BadQuery);
    for case in (0..200.min(cases.len())).map(|_| cases.swap_remove(rng.below(cases.len()))) {
        let values = case
            .variables
            .iter()
            .map(|(name, value)| (name.clone(), Value::String(value.clone())))
            .collect();
        batch.add(
            &product::unit(&case.query, &product::settings(&case.scope)),
            &values,
        );
        match case.expected {
            Expected::Paths(paths) => {
                batch.expect("paths", &case.input.bytes(), paths, &case.query)
            }
            Expected::Scalar(value) => {
                batch.expect("json", &case.input.bytes(), vec![value], &case.query)
            }
            other => unreachable!("{other:?}"),
        }
    }
    for text in [
        "*/ } fn main() {",
        "\"#\\",
        "```\nloop {}\n```",
        "[a] {b} \u{202e}\u{200b}e\u{301}\t",
        "self",
    ] {
        let query = format!(
            "//fn[@type = '{text}' or contains(., '{text}')][not(Self | r.-_ | größe)][3.14159 > (1 + 2) div 2 * -1]"
        );
        batch.add(&Unit::query(&query), &Variables::new());
        batch.expect(
            "json",
            format!("<fn><![CDATA[{text}]]></fn>").as_bytes(),
            vec![text.to_owned()],
            &query,
        );
    }
    let long = format!("/a[b]{}", "/a".repeat(200));
    batch.add(&Unit::query(&long), &Variables::new());
    batch.expect(
        "count",
        format!("{}{}<b/></a>", "<a>".repeat(201), "</a>".repeat(200)).as_bytes(),
        vec!["1".to_owned()],
        &long,
    );
    batch.run("suite_cases", true);
}

/// The tables are checked against the suite and against Saxon. Here they say what to expect, down to
/// the text of each error.
#[test]
fn xpath3_cases_and_random_queries() {
    let (mut batch, mut rng) = (Batch::default(), Rng::new(31));
    let mut add = |unit: &Unit, xml: &[u8]| {
        let Ok(tables) = product::tables(unit, &Variables::new()) else {
            return false;
        };
        let (mut lines, error) = xpath3::items(&tables, xml);
        lines.extend(error.map(|error| error.to_string()));
        batch.add(unit, &Variables::new());
        batch.expect("json", xml, lines, &unit.queries[0].text);
        true
    };
    let (mut cases, mut added) = (xpath3::cases(), 0);
    while added < 300 && !cases.is_empty() {
        let case = cases.swap_remove(rng.below(cases.len()));
        added += usize::from(add(&case.unit, &case.xml));
    }
    for _ in 0..120 {
        let (query, xml) = (
            random::xpath3::query(&mut rng),
            random::xpath3::document(&mut rng),
        );
        assert!(add(&xpath3::unit(&query), xml.as_bytes()), "{query}");
    }
    batch.run("xpath3_cases", true);
}
