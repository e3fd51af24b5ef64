//! The fast paths against the exact parser and the plain driver, on sound and on damaged documents.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use xpathc::{Backend, Options};
use xpathc_compiler::Language;
use xpathc_engine::inspect::{Format, Printer};
use xpathc_engine::xml::{FastPath, Progress};
use xpathc_interpreter::Query;
use xpathc_tests::product::Pieces;
use xpathc_tests::random::{self, Fragment, Rng, scaled};

use super::rows::compile;

const FORMATS: [Format; 5] = [
    Format::Xml,
    Format::Text,
    Format::Json,
    Format::Count,
    Format::Exists,
];

fn exact() -> Options {
    (FastPath::ALL.into_iter()).fold(Options::default(), Options::without)
}

fn reckless() -> Options {
    Options::default().reckless_dfa(NonZeroU32::MAX)
}

/// All that comes of `query`, with the place and the text of any error. A query with fields has no `format`.
fn outcome(
    query: &Query,
    format: Option<Format>,
    options: Options,
    mut input: Pieces<'_>,
) -> String {
    let Some(format) = format else {
        let rows = query.clone().with_options(options).rows(input);
        return format!(
            "{:?}",
            Vec::from_iter(rows.map(|row| row.map_err(|error| error.to_string())))
        );
    };
    let spans = Vec::from_iter(query.with_options(options.clone()).spans(input.clone()));
    let (printer, mut out) = (
        Printer {
            machine: query.machine(),
            options,
            format,
        },
        Vec::new(),
    );
    let read = printer.print_answers(&mut input, &mut out);
    let read = read.map(|tally| printer.conclude(&tally, &mut out).unwrap());
    format!("{}{read:?}{spans:?}", String::from_utf8_lossy(&out))
}

/// Compares the fast paths with the exact one: with a large DFA, a tiny one and none.
fn compare_dfa(
    cases: u64,
    document: fn(&mut Rng) -> String,
    job: impl Fn(&mut Rng) -> (Query, Option<Format>),
) {
    let backends = Vec::from_iter(Backend::available());
    let (by_dfa, mut all, mut failures) = (Arc::new(AtomicUsize::new(0)), 0, 0);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let ((query, format), mut xml) = (job(&mut rng), document(&mut rng).into_bytes());
        let variation = rng.below(12);
        let vary = |options: Options| match variation {
            0 | 1 => options.multi(true),
            2 => options.recover(true),
            3 => options.max_depth(4),
            4 => options.max_tag_bytes(60),
            _ => options,
        };
        if variation < 2 {
            xml = xml.repeat(3);
        }
        if rng.chance(40) {
            let place = xml.len() - 1 - rng.below(xml.len() / 2);
            xml[place] = rng.pick(b"<>&\"'/= :;]abc\0\r\xC3\xFF");
        }
        let (counter, few) = (
            by_dfa.clone(),
            NonZeroU32::new(4 + rng.below(40) as u32).unwrap(),
        );
        let counted = reckless().on_progress(move |progress| {
            if let Progress::ReadByDfa(bytes) = *progress {
                counter.fetch_add(bytes, Relaxed);
            }
        });
        let (backend, longest) = (rng.pick(&backends), rng.pick(&[60, 400, 1 << 20, 1 << 20]));
        let (tiny, none) = (
            Options::default().reckless_dfa(few),
            Options::default().without(FastPath::Dfa),
        );
        let [expected, large, tiny, none] = [exact(), counted, tiny, none].map(|options| {
            outcome(
                &query,
                format,
                vary(options).backend(backend),
                Pieces::new(&xml, longest, seed),
            )
        });
        let texts = Vec::from_iter(
            query
                .compiled()
                .unit
                .queries
                .iter()
                .map(|query| &query.text),
        );
        let context = format!(
            "seed {seed}, {format:?}: {texts:?}\n{}",
            String::from_utf8_lossy(&xml)
        );
        assert_eq!(large, expected, "{context}");
        assert_eq!(tiny, expected, "with {few} edges, {context}");
        assert_eq!(none, expected, "without the DFA, {context}");
        all += xml.len();
        failures += u64::from(expected.contains("line "));
    }
    let by_dfa = by_dfa.load(Relaxed);
    assert!(10 * by_dfa > all, "the DFA read {by_dfa} of {all} bytes");
    assert!(10 * failures > cases, "{failures} of {cases} failed");
}

#[test]
fn the_dfa_changes_no_answer_and_no_error() {
    compare_dfa(scaled(3_000), random::dump, |rng| {
        let query = match rng.below(5) {
            0 => random::query(rng, Fragment::Forward),
            1 => random::query(rng, Fragment::Values),
            2 => format!(
                "{}({})",
                rng.pick(&["count", "sum", "string"]),
                random::record_query(rng)
            ),
            3 => format!("/a/*[{}]", random::field(rng)),
            _ => random::record_query(rng),
        };
        (compile(&query, &[]), Some(rng.pick(&FORMATS)))
    });
}

/// Records that repeat, in which any one thing may be spelt otherwise than it would be written.
fn respelt_dump(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const TAGS: &[&str] = &[
        "", "", "", "", " x=\"@\"", " x=\"@\" y=\"@\"", " y='@'", " x = \"@\"", "\nx=\"@\"", " x=\"@\" ", " xmlns:q=\"u\" q:x=\"@\"",
    ];
    #[rustfmt::skip]
    const TEXTS: &[&str] = &[
        "", "", "1", "1", "2", "some words", "é", ">", "&gt;", "&amp;", "&apos;", "&#65;", "\t", "\n", "\r", "\r\n", "&#13;", "/",
    ];
    fn shape(rng: &mut Rng, depth: usize) -> String {
        let (name, attributes) = (rng.pick(&["a", "b", "c"]), rng.pick(TAGS));
        let content = (0..rng.below(5)).map(|_| match rng.below(14) {
            0..7 if depth > 0 => shape(rng, depth - 1),
            7 => rng
                .pick(&["<![CDATA[@]]>", "<![CDATA[]]>", "<!--c-->"])
                .into(),
            8 | 9 => rng.pick(&["\n  ", "\r\n"]).into(),
            _ => "@".into(),
        });
        match String::from_iter(content) {
            content if content.is_empty() && rng.chance(50) => format!("<{name}{attributes}/>"),
            content => format!(
                "<{name}{attributes}>{content}</{name}{}>",
                if rng.chance(3) { " " } else { "" }
            ),
        }
    }
    let shapes = Vec::from_iter((0..3).map(|_| shape(rng, 2) + rng.pick(&["", "\n"])));
    let all = String::from_iter((0..30).map(|_| &*shapes[rng.below(3)]));
    let mut parts = all.split('@');
    let first = parts.next().unwrap();
    let rest = String::from_iter(parts.flat_map(|part| [rng.pick(TEXTS), part]));
    format!("<a>{first}{rest}</a>")
}

#[test]
fn what_is_copied_is_spelt_as_what_is_written() {
    compare_dfa(scaled(2_500), respelt_dump, |rng| {
        let (mut query, drops) = random::dropping(rng);
        if rng.chance(70) {
            query = rng
                .pick(&[
                    "/",
                    "/a",
                    "/a/*",
                    "/a/*[b = 1]",
                    "/a[c]",
                    "/a[not(.//b = 2)]",
                    "//b",
                ])
                .into();
        }
        let drops = &drops[..rng.below(drops.len() + 1)];
        (
            crate::dropping::query(&query, drops, &[]),
            Some(Format::Xml),
        )
    });
}

#[test]
fn the_dfa_shows_nothing_that_is_dropped() {
    compare_dfa(scaled(1_500), random::dump, |rng| {
        let (query, drops) = (
            rng.pick(&["/a/*", "//b", "/a/*[c]"]),
            random::dropping(rng).1,
        );
        let fields = Vec::from_iter((0..rng.below(3)).map(|_| rng.pick(crate::dropping::FIELDS)));
        let format = fields.is_empty().then(|| rng.pick(&FORMATS));
        (crate::dropping::query(query, &drops, &fields), format)
    });
}

#[test]
fn the_dfa_changes_no_row_and_no_error() {
    compare_dfa(scaled(3_000), random::dump, |rng| {
        let query = match rng.below(3) {
            0 => random::record_query(rng),
            _ => rng
                .pick(&[
                    "/a/*",
                    "/a/b",
                    "//c",
                    "/a/*[b > 1]",
                    "/a/*[not(c)]",
                    "/a/*[@x = 1]",
                ])
                .into(),
        };
        let field = |index| {
            let plain = rng.pick(&["@x", ".", "b", "c/@y", "*[@x = 1]/@y", "text()", "../@x"]);
            let text = if rng.chance(60) {
                plain.into()
            } else {
                random::field(rng)
            };
            (format!("f{index}{}", rng.pick(&["", "[]"])), text)
        };
        (compile(&query, &Vec::from_iter((0..3).map(field))), None)
    });
}

#[test]
fn the_dfa_changes_no_answer_and_no_dynamic_error_of_xpath3() {
    let dump = |rng: &mut Rng| {
        format!(
            "<r>{}</r>",
            random::xpath3::document(rng)
                .replace("<r>", "")
                .replace("</r>", "")
                .repeat(4)
        )
    };
    compare_dfa(scaled(2_000), dump, |rng| {
        let (builder, format) = match rng.chance(50) {
            true => (
                Query::builder(random::xpath3::query(rng)),
                Some(Format::Json),
            ),
            false => {
                let records = Query::builder(random::xpath3::records(rng));
                (
                    records
                        .field("all[]", random::xpath3::field(rng))
                        .field("one", random::xpath3::field(rng)),
                    None,
                )
            }
        };
        (builder.language(Language::XPath3).build().unwrap(), format)
    });
}

/// Each is ill-formed in place of a text, or of an attribute's value if it holds a quote.
const FAULTS: [&[u8]; 16] = [
    b"a]]>b",
    b"a&b",
    b"&nowhere;",
    b"&#0;",
    b"&#xD800;",
    b"\x01",
    b"\xC3(",
    b"\xEF\xBF\xBE",
    b"<!-- a -- b -->",
    b"<?xml version='1.0'?>",
    b"<u:a/>",
    b"<a></b>",
    b"<![CDATA[\x02]]>",
    b"<\"",
    b"1\" k=\"2\"",
    b"1\"j=\"2\"",
];

#[test]
fn every_output_finds_a_planted_fault_with_each_fast_path_on_and_off() {
    let record = |value: &[u8], text: &[u8]| {
        [b"<i k=\"", value, b"><n>", text, b"</n><m>2</m></i>\n"].concat()
    };
    let sound = record(b"1\"", b"some text").repeat(40);
    let fields = [("n".into(), "n".into())];
    let answers =
        ["/r/i", "/r/i/m", "/r/i[m > 1]/@k", "/r/none", "/"].map(|query| compile(query, &[]));
    let formats = [
        Format::Xml,
        Format::Text,
        Format::Json,
        Format::Count,
        Format::Paths,
    ];
    let rows = compile("/r/i", &fields);
    let jobs = answers
        .iter()
        .flat_map(|query| formats.map(|format| (query, Some(format))));
    let jobs = Vec::from_iter(jobs.chain([(&rows, None)]));
    let one_off = FastPath::ALL.map(|path| reckless().without(path));
    for fault in FAULTS {
        let faulty = match fault.contains(&b'"') {
            true => record(fault, b"some text"),
            false => record(b"1\"", fault),
        };
        let xml = [b"<r>", &sound[..], &faulty, &sound, b"</r>"].concat();
        for &(query, format) in &jobs {
            let run = |options| outcome(query, format, options, Pieces::new(&xml, usize::MAX, 1));
            let (expected, fault) = (run(exact()), String::from_utf8_lossy(fault));
            assert!(
                expected.contains("line 41,"),
                "{fault}, {format:?}: {expected}"
            );
            for options in one_off.iter().chain([&reckless(), &Options::default()]) {
                assert_eq!(
                    run(options.clone()),
                    expected,
                    "{fault}, {format:?}, {options:?}"
                );
            }
        }
    }
}

/// A query lends one engine to all its small documents, however each of them ends.
#[test]
fn a_query_that_is_kept_answers_as_a_new_one() {
    let fields = [("f[]".into(), "b".into()), ("g".into(), "/a/@x".into())];
    let kept = [
        compile("//b[. > 1]", &[]),
        compile("//*[@x = /a/@x]", &[]),
        compile("//b[c = a]", &[]),
        compile("sum(//b/@x[. > 0])", &[]),
        compile("/a/*", &fields),
    ];
    for seed in 0..scaled(4_000) {
        let mut rng = Rng::new(seed);
        let label = rng.pick(&["", "", "<?xml version='1.0' encoding='ISO-8859-1'?>"]);
        let mut xml = label.to_owned() + &random::dump(&mut Rng::new(seed % 5));
        if rng.chance(30) {
            xml.insert(xml.floor_char_boundary(rng.below(xml.len())), '<');
        }
        let (query, way, taken) = (
            &kept[rng.below(kept.len())],
            rng.below(7),
            rng.pick(&[1, 1000]),
        );
        let run = |query: &Query| match way {
            0 => format!("{:?}", query.count(&xml)),
            1 => format!("{:?}", query.exists(&xml)),
            2 => format!("{:?}", query.eval::<f64, _>(&xml)),
            3 => format!("{:?}", Vec::from_iter(query.strings(&xml).take(taken))),
            4 => format!(
                "{:?}",
                Vec::from_iter(query.strings(xml.as_bytes()).take(taken))
            ),
            5 => format!("{:?}", Vec::from_iter(query.xml(&xml).take(taken))),
            _ => format!("{:?}", Vec::from_iter(query.rows(&xml).take(taken))),
        };
        assert_eq!(
            run(query),
            run(&query.with_options(exact())),
            "seed {seed}\n{xml}"
        );
    }
}

#[test]
fn a_message_is_decoded_before_the_dfa_reads_it() {
    let query = xpathc_interpreter::Query::builder("/r")
        .field("a", "@a")
        .build()
        .unwrap();
    let query = query.with_options(Options::default().reckless_dfa(std::num::NonZeroU32::MAX));
    let message = "<?xml version='1.0' encoding='ISO-8859-1'?><r a='é'/>".as_bytes();
    for _ in 0..3 {
        assert_eq!(
            format!("{:?}", Vec::from_iter(query.rows(message))),
            r#"[Ok([String("Ã©")])]"#
        );
    }
}
