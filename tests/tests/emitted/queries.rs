//! Random queries and a sample of the suites, as generated code under the strictest lints.

use xpathc_compiler::rewrite::Strategy;
use xpathc_compiler::{Language, Settings, Unit, Use, compile};
use xpathc_tests::corpus::{self, Expected};
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document, Value, Variables};
use xpathc_tests::{product, xpath3};

use crate::batch::Batch;

impl Batch {
    fn expect_value(&mut self, value: &Value, document: &Document, xml: &str) {
        let Value::Nodes(nodes) = value else {
            return self.expect("json", xml.as_bytes(), value.lines(document));
        };
        self.expect("paths", xml.as_bytes(), value.lines(document));
        self.expect("count", xml.as_bytes(), vec![nodes.len().to_string()]);
        let strings = nodes.iter().map(|&node| document.string_value(node));
        self.expect("json", xml.as_bytes(), strings.collect());
    }

    fn add_random(&mut self, fragment: Fragment, count: usize, adjust: impl Fn(&mut Settings)) {
        let variables = if matches!(fragment, Fragment::Values | Fragment::Early) {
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
            let mut rng = Rng::new(1_000_000 + self.len() as u64);
            let query = random::query(&mut rng, fragment);
            self.add(&product::unit(&query, &settings), &variables);
            for xml in std::iter::repeat_with(|| random::document(&mut rng)).take(6) {
                let document = Document::parse(&xml);
                self.expect_value(
                    &reference::evaluate(&document, &query, &random::scope(), &variables),
                    &document,
                    &xml,
                );
            }
        }
    }
}

#[test]
fn random_queries() {
    let (mut batch, count) = (Batch::default(), scaled(150) as usize);
    batch.add_random(Fragment::Forward, count, |_| ());
    batch.add_random(Fragment::Navigational, count, |_| ());
    batch.add_random(Fragment::Sets, scaled(40) as usize, |_| ());
    batch.add_random(Fragment::Values, count, |_| ());
    batch.add_random(Fragment::Values, scaled(40) as usize, |settings| {
        settings
            .variables
            .iter_mut()
            .for_each(|variable| variable.ty = None)
    });
    batch.add_random(Fragment::Early, scaled(60) as usize, |_| ());
    batch.run("random_queries", true);
}

/// The markup and the rows of the tables are checked against the reference.
#[test]
fn random_queries_with_nodes_to_drop() {
    let (mut batch, settings) = (Batch::default(), product::settings(&random::scope()));
    for seed in 0..scaled(80) {
        let mut rng = Rng::new(seed);
        let (query, drops) = random::dropping(&mut rng);
        let mut unit = product::unit(&query, &settings);
        drops.iter().for_each(|text| unit.push_drop(text));
        let has_field = seed % 3 == 2;
        if has_field {
            unit.push(Use::Field, "all[]", rng.pick(&[".", "b | @x", "../*"]));
        }
        batch.add(&unit, &random::variables());
        for xml in std::iter::repeat_with(|| random::document(&mut rng)).take(8) {
            batch.expect_as_tables(
                &batch.request(if has_field { "rows" } else { "xml" }, xml.as_bytes()),
            );
            if !has_field {
                let (document, answers) = reference::dropping(&xml, &query, &drops);
                let strings = answers.iter().map(|&id| document.string_value(id));
                batch.expect("json", xml.as_bytes(), strings.collect());
                batch.expect("count", xml.as_bytes(), vec![answers.len().to_string()]);
            }
        }
    }
    batch.run("dropping", true);
}

#[test]
fn random_queries_under_each_rewrite() {
    let (mut batch, count) = (Batch::default(), scaled(40) as usize);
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
        batch.expect_value(&Value::Nodes(graph.select(&document)), &document, &xml);
    }
    batch.run("forced_rewrites", false);
}

#[test]
fn suite_cases_and_awkward_text() {
    let mut batch = Batch::default();
    let (mut cases, mut rng) = (corpus::xpath_cases(), Rng::new(7));
    cases.retain(|case| case.expected != Expected::BadQuery);
    for case in (0..(scaled(150) as usize).min(cases.len()))
        .map(|_| cases.swap_remove(rng.below(cases.len())))
    {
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
            Expected::Paths(paths) => batch.expect("paths", &case.input.bytes(), paths),
            Expected::Scalar(value) => batch.expect("json", &case.input.bytes(), vec![value]),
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
        );
    }
    let long = format!("/a[b]{}", "/a".repeat(200));
    batch.add(&Unit::query(&long), &Variables::new());
    batch.expect(
        "count",
        format!("{}{}<b/></a>", "<a>".repeat(201), "</a>".repeat(200)).as_bytes(),
        vec!["1".to_owned()],
    );
    batch.run("suite_cases", true);
}

/// The tables are checked against the suite and against Saxon. Here they say what to expect, down to
/// the text of each error.
#[test]
fn xpath3_cases_and_random_queries() {
    let (mut batch, mut rng) = (Batch::default(), Rng::new(31));
    let mut add = |unit: &Unit, xml: &[u8]| {
        batch.add(unit, &Variables::new());
        batch.expect_as_tables(&batch.request("json", xml));
    };
    let mut cases = xpath3::cases();
    let shuffled = std::iter::from_fn(|| {
        (!cases.is_empty()).then(|| cases.swap_remove(rng.below(cases.len())))
    });
    for case in shuffled
        .filter(|case| compile(&case.unit).is_ok())
        .take(scaled(200) as usize)
    {
        add(&case.unit, &case.xml);
    }
    for _ in 0..scaled(120) as usize {
        let unit = xpath3::unit(&random::xpath3::query(&mut rng));
        add(&unit, random::xpath3::document(&mut rng).as_bytes());
    }
    for _ in 0..scaled(60) as usize {
        let unit = xpath3::unit(&random::xpath3::join(&mut rng));
        add(&unit, random::xpath3::document(&mut rng).as_bytes());
    }
    batch.run("xpath3_cases", true);
}

/// `XPATHC_SCALE=50` runs 5,000 of them.
#[test]
fn xpath3_random_queries_with_fields() {
    const IN_ONE_CRATE: usize = 250;
    let seeds = Vec::from_iter(0..scaled(100) as usize as u64);
    for (index, seeds) in seeds.chunks(IN_ONE_CRATE).enumerate() {
        let mut batch = Batch::default();
        for mut rng in seeds.iter().map(|&seed| Rng::new(seed)) {
            let mut unit = xpath3::unit(&random::xpath3::records(&mut rng));
            for name in ["all[]", "one"] {
                unit.push(Use::Field, name, random::xpath3::field(&mut rng));
            }
            if rng.chance(40) {
                let look_up = random::xpath3::look_up(&mut rng).replace("$c", "current()");
                unit.push(Use::Field, rng.pick(&["found[]", "found"]), look_up);
            }
            batch.add(&unit, &Variables::new());
            for xml in std::iter::repeat_with(|| random::xpath3::document(&mut rng)).take(4) {
                batch.expect_as_tables(&batch.request("rows", xml.as_bytes()));
            }
        }
        batch.run("xpath3_fields", index == 0);
    }
}
