//! One job through every interface, and shapes that are hostile to the lazy DFA.

use std::fs;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Duration;

use xpathc::{Error, Options, Record, query_set, xpath};
use xpathc_benches::documents::{self, Shape};
use xpathc_benches::worker::Result;
use xpathc_engine::xml::FastPath;
use xpathc_interpreter::{Query, Value};

use crate::build::Workshop;
use crate::cases::{Document, GL_FILE, unpack};
use crate::job::{self, Job};
use crate::measure::Budget;
use crate::report::{NO_FIGURE, Section, ratio, size, speed, table, times};
use crate::turns::{self, Lap, Rival};

const MIME_FILE: &str = "/usr/share/mime/packages/freedesktop.org.xml";
const CLDR_FILE: &str = "/usr/share/unicode/cldr/common/main/cs.xml";
/// The interfaces that need emitted code, in the order of `subject!`.
const EMITTED: [&str; 6] = [
    "`count`",
    "`strings`",
    "`xml`",
    "`Record`",
    "a set of two",
    "a warm `Router`",
];
const ROUTER: usize = 5;
/// The outputs of the command line, and whether each is given the fields.
const OUTPUTS: [(&str, bool); 8] = [
    ("count", false),
    ("text", false),
    ("xml", false),
    ("paths", false),
    ("csv", true),
    ("json", true),
    ("arrow", true),
    ("parquet", true),
];

/// A query with two fields, and the interfaces that are compiled for it.
#[derive(Clone, Copy)]
struct Subject {
    query: &'static str,
    fields: [&'static str; 2],
    emitted: for<'a> fn(&'a [u8]) -> [Rival<'a>; EMITTED.len()],
}

macro_rules! subject {
    ($query:tt, $first:tt, $second:tt) => {{
        #[derive(Record)]
        #[xpath($query)]
        #[expect(dead_code, reason = "the fields are only filled")]
        struct Row {
            #[xpath($first)]
            first: Option<String>,
            #[xpath($second)]
            second: Option<String>,
        }
        query_set!(mod set, queries(rows = $query, children = "count(/*/*)"));
        query_set!(mod routes, routes(rows = $query));
        fn emitted(document: &[u8]) -> [Rival<'_>; EMITTED.len()] {
            let (set, mut router) = (set::Set::new(), <routes::Router>::new());
            let query = || xpath!($query);
            [
                turns::closure(document, move |xml| Ok(query().count(xml)?)),
                turns::closure(document, move |xml| drain(query().strings(xml))),
                turns::closure(document, move |xml| drain(query().xml(xml))),
                turns::closure(document, |xml| drain(Row::read(xml))),
                // One answer is that of the second query.
                turns::closure(document, move |xml| Ok(drain(set.strings(xml))? - 1)),
                turns::closure(document, move |xml| Ok(router.route(xml)?.len() as u64)),
            ]
        }
        Subject { query: $query, fields: [$first, $second], emitted }
    }};
}

/// How many answers there are.
fn drain<T>(mut answers: impl Iterator<Item = std::result::Result<T, Error>>) -> Result<u64> {
    Ok(answers.try_fold(0, |count, answer| black_box(answer).map(|_| count + 1))?)
}

/// The two sections, as Markdown.
pub fn sections(
    workshop: &Workshop,
    is_quick: bool,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<Vec<Section>> {
    let bytes = if is_quick { 10_000_000 } else { 100_000_000 };
    let catalog = |name: &str, bytes| {
        let path = workshop.folder.join(name);
        fs::write(&path, documents::catalog(bytes, 1)).map(|()| path)
    };
    let items = subject!("/catalog/item", "@id", "name");
    let inputs: [(&str, PathBuf, Subject); 6] = [
        ("catalog", catalog("small-catalog.xml", 900)?, items),
        ("catalog", catalog("large-catalog.xml", bytes)?, items),
        (
            "kanjidic",
            unpack(&workshop.folder)?,
            subject!("/kanjidic2/character", "literal", "misc/grade"),
        ),
        (
            "gl",
            GL_FILE.into(),
            subject!("/registry/commands/command", "proto/name", "alias/@name"),
        ),
        (
            "MIME",
            MIME_FILE.into(),
            subject!("/*/*:mime-type", "@type", "*:comment[1]"),
        ),
        (
            "CLDR",
            CLDR_FILE.into(),
            subject!("/ldml/units/unitLength/unit", "@type", "displayName[1]"),
        ),
    ];
    let labels = EMITTED
        .into_iter()
        .chain(["the interpreter, `strings`", "the interpreter, `rows`"])
        .map(String::from);
    let labels = labels.chain(OUTPUTS.map(|(output, _)| format!("`run --output {output}`")));
    let mut lines = Vec::from_iter(
        labels
            .chain(["Python, `read`".into()])
            .map(|label| vec![label]),
    );
    let mut header = vec![String::from("interface")];
    for (name, path, subject) in inputs {
        let Ok(document) = Document::at(path) else {
            left_out.push(format!("{name} (not installed)"));
            continue;
        };
        eprintln!("measuring the interfaces on {name}");
        header.push(format!("{name}, {}", size(document.bytes)));
        for (line, lap) in lines
            .iter_mut()
            .zip(column(workshop, subject, &document, budget)?)
        {
            line.push(match lap {
                Ok(lap) if document.is_message() => {
                    format!("{:.1} µs", lap.time.as_secs_f64() * 1e6)
                }
                Ok(lap) => speed(Some(lap.megabytes_per_second(document.bytes))),
                Err(why) => {
                    let why = why.to_string();
                    let excuse =
                        format!("{} ({})", line[0], why.lines().next().unwrap_or_default());
                    if !left_out.contains(&excuse) {
                        left_out.push(excuse);
                    }
                    NO_FIGURE.into()
                }
            });
        }
    }
    Ok(vec![
        (
            "Every interface, in MB/s, or the time for 1 KB",
            table(header.iter().map(String::as_str), lines.into_iter()),
        ),
        ("Hostile shapes, in MB/s", hostile(bytes / 10, budget)?),
    ])
}

fn with_fields(query: &str, fields: &[&str]) -> Result<Query> {
    let fields = fields.iter().enumerate();
    let builder = fields.fold(Query::builder(query), |builder, (index, &field)| {
        builder.field(format!("f{index}"), field)
    });
    Ok(builder.build()?)
}

/// The best turn of each interface on one document.
fn column(
    workshop: &Workshop,
    subject: Subject,
    document: &Document,
    budget: Budget,
) -> Result<Vec<Result<Lap>>> {
    let Subject {
        query,
        fields,
        emitted,
    } = subject;
    let (xml, nodes, rows) = (
        fs::read(&document.path)?,
        Query::new(query)?,
        with_fields(query, &fields)?,
    );
    let mut rivals = Vec::from(emitted(&xml));
    rivals.push(turns::closure(&xml, |xml| drain(nodes.strings(xml))));
    rivals.push(turns::closure(&xml, |xml| drain(rows.rows(xml))));
    let in_process = rivals.len();
    let job = Job {
        field: vec![
            format!("first={}", fields[0]),
            format!("second={}", fields[1]),
        ],
        ..Job::default()
    };
    for (output, has_fields) in OUTPUTS {
        let job = if has_fields { &job } else { &Job::default() };
        let command = job.ours(workshop, query, document, &["--output", output]);
        rivals.push(turns::process(command, Duration::MAX));
    }
    let script = job.in_python(workshop, "xpathc", query, document);
    rivals.push(job::peer(workshop, script, None, Duration::MAX));
    let laps = turns::best(rivals, budget);
    let count = nodes.count(&xml)?;
    let python = laps.len() - 1;
    for (index, lap) in laps.iter().enumerate() {
        let expected = match index {
            ROUTER => Some(count.min(1)),
            _ if index == python => Some(count * fields.len() as u64),
            _ => (index < in_process).then_some(count),
        };
        match lap {
            // The router has no heap for a DTD, and the Python package may not be installed.
            Err(why) if index != ROUTER && index != python => {
                return Err(format!("`{query}`: {why}").into());
            }
            Ok(lap) if expected.is_some_and(|expected| lap.answer != expected) => {
                return Err(format!("the interfaces do not agree on `{query}`").into());
            }
            _ => {}
        }
    }
    Ok(laps)
}

/// Rows of four fields from the interpreter, with the lazy DFA and without it.
fn hostile(bytes: usize, budget: Budget) -> Result<String> {
    let shapes = [
        ("20 attributes", Shape::Attributes(20)),
        ("60 attributes", Shape::Attributes(60)),
        ("20 attributes in random order", Shape::Shuffled),
        ("names that never repeat", Shape::FreshNames),
    ];
    let with = with_fields("/rows/row", &["@a0", "@a1", "@a2", "@a3"])?;
    let without = with.with_options(Options::default().without(FastPath::Dfa));
    let texts = shapes.map(|(_, shape)| documents::rows(shape, bytes, 1));
    let rivals = texts.iter().flat_map(|text| {
        [&with, &without].map(|query| turns::closure(text.as_bytes(), |xml| checksum(query, xml)))
    });
    let laps: Vec<_> = turns::best(rivals, budget)
        .into_iter()
        .collect::<Result<_>>()?;
    let (mut lines, mut first) = (Vec::new(), None);
    for (((label, _), text), pair) in shapes.iter().zip(&texts).zip(laps.chunks(2)) {
        if pair[0].answer != pair[1].answer {
            return Err(format!("the DFA changes the rows with {label}").into());
        }
        let [with, without] =
            [0, 1].map(|side| Some(pair[side].megabytes_per_second(text.len() as u64)));
        let against_first = ratio(*first.get_or_insert(with), with);
        let against_none =
            ratio(with, without).map_or(NO_FIGURE.into(), |ratio| format!("{ratio:.2}×"));
        lines.push(vec![
            label.to_string(),
            speed(with),
            speed(without),
            against_none,
            times(against_first),
        ]);
    }
    let header = [
        "rows",
        "with the DFA",
        "without",
        "ratio",
        "time for a byte, against the first",
    ];
    Ok(table(header, lines.into_iter()))
}

/// A number that depends on the length and the place of every cell.
fn checksum(query: &Query, xml: &[u8]) -> Result<u64> {
    let mut sum = 0_u64;
    for row in query.rows(xml) {
        for cell in row? {
            if let Value::String(text) = cell {
                sum = sum.wrapping_mul(31).wrapping_add(text.len() as u64);
            }
        }
    }
    Ok(sum)
}
