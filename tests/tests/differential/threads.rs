//! One document on several threads against one thread, in tiny pieces.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use xpathc::__v1::Row;
use xpathc::{Error, Options};
use xpathc_compiler::Language;
use xpathc_compiler::plan::splitting::Splitting;
use xpathc_engine::inspect::{
    Cut, CutParts, Failure, Format, Framing, Printer, RowReader, RowWriter, Threads,
};
use xpathc_interpreter::Query;
use xpathc_interpreter::tables::Tables;
use xpathc_tests::product::Pieces;
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::serve::vary_dfa;

use super::rows::compile;

/// What makes a guess wrong, changes the state, or has to be added up. Each goes before a start tag.
const TRAPS: [&str; 12] = [
    "<!-- <a x='1'>7</a><b>1e3</b><c/> -->",
    "<![CDATA[<a x='2'/><b>8</b><c/>]]>",
    "<?t <a/><b/><c/>?>",
    "<a><a x='3'/><b><b/><a/></b><c><c/></c></a>",
    "<b xmlns='urn:p'><a/><a/><b/><b/><c/><c/><a x='1'/><b/></b>",
    "<c xmlns:q='urn:other'><q:a/><a/><b/><q:a/><a/><b/></c>",
    "&e;",
    "&e;&e;&e;&e;",
    "<b>1e3</b>",
    "\r\n é ",
    "R & D&nbsp;",
    "\u{1}",
];

/// A dump, or several as sections, with traps, and maybe damaged.
fn awkward(rng: &mut Rng) -> (Vec<u8>, Options) {
    let recovers = rng.chance(30);
    let traps = &TRAPS[..TRAPS.len() - if recovers { 0 } else { 2 }];
    let sections = Vec::from_iter((0..1 + rng.below(3)).map(|_| random::dump(rng)));
    let body = match &sections[..] {
        [only] => only.clone(),
        all => format!("<c y='2'><b>head</b>{}</c>", all.join("\n")),
    };
    let mut xml = String::from(rng.pick(&["", "\u{feff}", "<?xml version='1.0'?>\r\n"]));
    xml += "<!DOCTYPE a [<!ENTITY e '<b>2</b>x'><!ATTLIST c y CDATA '1'>]>";
    for (index, part) in body.split("<a").enumerate() {
        if index > 1 && rng.chance(8) {
            xml += rng.pick(traps);
        }
        xml.extend([if index > 0 { "<a" } else { "" }, part]);
    }
    let mut xml = xml.into_bytes();
    let place = xml.len() - 1 - rng.below(xml.len() / 2);
    match rng.below(8) {
        0 => xml[place] = rng.pick(b"<>&\"/ \xFF"),
        1 => xml.truncate(place),
        _ => {}
    }
    let options = Options::default().recover(recovers);
    (xml, vary_dfa(options, rng.below(1000) as u64))
}

fn threads(rng: &mut Rng) -> Threads {
    let mut threads = Threads::new(2 + rng.below(2));
    threads.piece_bytes = rng.pick(&[1, 30, 100, 300]);
    threads
}

/// What `read` returns, with all that it had to say beside.
fn noting(options: &Options, read: impl FnOnce(Options) -> String) -> String {
    let notes = Arc::new(Mutex::new(String::new()));
    let repairs = notes.clone();
    let options =
        (options.clone()).on_repair(move |repair| *repairs.lock().unwrap() += &repair.to_string());
    let outcome = read(options);
    format!("{outcome}\n{}", notes.lock().unwrap())
}

pub fn printed(
    query: &Query,
    format: Format,
    xml: &[u8],
    options: &Options,
    on: Threads,
) -> String {
    noting(options, |options| {
        let (machine, framing, mut out) = (query.machine(), Framing::default(), Vec::new());
        let printer = Printer {
            machine,
            options,
            format,
        };
        let input = &mut Pieces::new(xml, 100_000, on.count as u64);
        let read = printer.print_on(on, &framing, input, &mut out);
        let read = read.map(|tally| (printer.conclude(&tally, &mut out).is_ok(), tally.found));
        format!("{}{read:?}", String::from_utf8_lossy(&out))
    })
}

#[test]
fn answers_errors_and_notes_are_those_of_one_thread() {
    const FORMATS: [Format; 4] = [Format::Xml, Format::Text, Format::Count, Format::Paths];
    for seed in 0..scaled(600) {
        let mut rng = Rng::new(seed);
        let query = match rng.below(5) {
            0 => random::query(&mut rng, Fragment::Values),
            1 => format!(
                "{}({})",
                rng.pick(&["count", "sum", "string"]),
                random::record_query(&mut rng)
            ),
            2 => {
                let text = rng.pick(&[
                    "//b[. > 1]",
                    "//a/b[xs:integer(@x) > 1]",
                    "//b/upper-case(.)",
                ]);
                let query = Query::builder(text).language(Language::XPath3);
                compare(&query.build().unwrap(), Format::Text, seed);
                rng.pick(&["//b[. > 1]", "/*/*[@x]", "//p:a", "//a[3]"])
                    .into()
            }
            _ => random::record_query(&mut rng),
        };
        compare(&compile(&query, &[]), rng.pick(&FORMATS), seed);
    }
}

fn compare(query: &Query, format: Format, seed: u64) {
    let mut rng = Rng::new(!seed);
    let (xml, options) = awkward(&mut rng);
    assert_eq!(
        printed(query, format, &xml, &options, threads(&mut rng)),
        printed(query, format, &xml, &options, Threads::new(1)),
        "seed {seed}, {format:?}: {}\n{}",
        query.compiled().unit.queries[0].text,
        String::from_utf8_lossy(&xml)
    );
}

/// Spells each row, with its lines if so marked, and notes the thread that did.
pub struct Spelling(pub bool);

impl RowWriter for Spelling {
    type Batch = Vec<(String, ThreadId)>;

    fn needs_lines(&self) -> bool {
        true
    }

    fn batch(&self) -> Self::Batch {
        Vec::new()
    }

    fn write(&self, row: Row<'_>, batch: &mut Self::Batch) -> Result<usize, Error> {
        // After a cut, a leaf before any start tag has the line of the head's last one.
        let line = |line| if self.0 { line } else { 0 };
        let fields = (0..row.fields()).map(|field| {
            let mut cells = String::new();
            let read = row.cells(field, |cell| {
                cells += &format!("{:?}", (cell.datum, line(cell.line())));
                Ok(())
            });
            format!("[{cells}] {}", read.is_ok())
        });
        let text = format!("{} {}", line(row.line()), String::from_iter(fields));
        batch.push((text, thread::current().id()));
        Ok(1)
    }
}

pub fn random_rows(rng: &mut Rng) -> (Query, String) {
    let query = match rng.below(3) {
        0 => random::record_query(rng),
        _ => rng.pick(&["/*/a", "/*/*/b", "//b", "//a/*"]).into(),
    };
    let field = |index| {
        let name = format!("f{index}{}", rng.pick(&["", "", "[]"]));
        let plain = rng.pick(&["@x", ".", "b", "../@x", "/c/b[1]", "position()"]);
        (
            name,
            if rng.chance(50) {
                plain.into()
            } else {
                random::field(rng)
            },
        )
    };
    let fields = Vec::from_iter((0..2).map(field));
    (compile(&query, &fields), format!("{query} {fields:?}"))
}

fn reader(
    query: &Query,
    options: Options,
    threads: Threads,
) -> RowReader<'static, Tables, Spelling> {
    RowReader {
        machine: query.machine(),
        tables: &[],
        options,
        writer: &Spelling(true),
        threads,
    }
}

#[test]
fn rows_are_those_of_one_thread() {
    let (cases, mut shared) = (scaled(600), 0);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        let ((query, text), (xml, options)) = (random_rows(&mut rng), awkward(&mut rng));
        let [many, one] = [threads(&mut rng), Threads::new(1)].map(|threads| {
            noting(&options, |options| {
                let mut all = Vec::new();
                let emit = &mut |batch: &mut Vec<_>| {
                    all.append(batch);
                    Ok(())
                };
                let read = reader(&query, options, threads).read(&mut &xml[..], emit);
                shared += u64::from(all.iter().any(|row| row.1 != thread::current().id()));
                format!(
                    "{:#?}{read:?}",
                    Vec::from_iter(all.iter().map(|row| &row.0))
                )
            })
        });
        assert_eq!(
            many,
            one,
            "seed {seed}: {text}\n{}",
            String::from_utf8_lossy(&xml)
        );
    }
    // On a busy machine the first thread often finishes before a worker starts.
    assert!(
        20 * shared > cases,
        "workers gave rows in {shared} of {cases}"
    );
}

#[test]
fn ranges_between_exact_cuts_add_up_to_the_whole() {
    let (cases, mut split) = (scaled(200), 0);
    for seed in 0..cases {
        let mut rng = Rng::new(seed);
        // A query that cannot be split checks little, so it gets a second draw.
        let (query, text) = match random_rows(&mut rng) {
            (query, _) if query.compiled().plan.splitting() != Splitting::BetweenRecords => {
                random_rows(&mut rng)
            }
            first => first,
        };
        let (xml, options) = awkward(&mut rng);
        let (mut reader, mut cuts) = (reader(&query, options, threads(&mut rng)), Vec::new());
        reader.writer = &Spelling(false);
        let (mut start, mut name) = (None::<Cut>, Vec::new());
        loop {
            let offset = start.as_ref().map_or(0, Cut::offset);
            let (until, mut rest) = (offset + 200, &xml[offset as usize..]);
            let next = reader.next_cut(start.as_ref(), (until, &name), &mut rest);
            let Some(next) = next.unwrap() else { break };
            cuts.push(CutParts::from(next.0.clone()));
            (start, name) = (Some(next.0), next.1);
        }
        split += u64::from(cuts.len() > 1);
        let read = |cuts: &[CutParts]| {
            let (mut all, mut start) = (Vec::new(), None::<&CutParts>);
            let outcome = cuts.iter().map(Some).chain([None]).try_for_each(|end| {
                let offset = start.map_or(0, |(_, gaps)| gaps.last().unwrap().1 as usize);
                let ends = [std::mem::replace(&mut start, end), end]
                    .map(|cut| cut.cloned().map(Cut::from));
                let emit = &mut |batch: &mut Vec<(String, _)>| {
                    all.extend(batch.drain(..).map(|row| row.0));
                    Ok(())
                };
                assert!(
                    reader.read_range(
                        ends.each_ref().map(Option::as_ref),
                        &mut &xml[offset..],
                        emit
                    )?,
                    "seed {seed}: {text}"
                );
                Ok::<(), Failure>(())
            });
            format!("{all:#?}{outcome:?}")
        };
        assert_eq!(read(&cuts), read(&[]), "seed {seed}: {text}");
    }
    assert!(4 * split > cases, "{split} of {cases} were split");
}

#[test]
fn entities_run_into_their_limit_at_the_same_place() {
    let (entity, records) = ("x".repeat(2000), "<a>&e;</a>\n".repeat(2000));
    let xml = format!("<!DOCTYPE r [<!ENTITY e '{entity}'>]><r>{records}</r>");
    let (query, options) = (compile("//a", &[]), Options::default().max_entity_ratio(30));
    let mut threads = Threads::new(2);
    threads.piece_bytes = 500;
    let [many, one] = [threads, Threads::new(1)]
        .map(|on| printed(&query, Format::Count, xml.as_bytes(), &options, on));
    assert!(one.contains("Limit(line 984,"), "{one}");
    assert_eq!(many, one);
}

#[test]
fn a_long_answer_is_printed_alike_even_if_it_is_cut_short() {
    let (small, long) = ("<a>1</a>".repeat(5000), "<b>text</b>".repeat(120_000));
    let whole = format!("<r xmlns:q='urn:q'>{small}<a>{long}<q:c/>{long}</a>{small}</r>");
    for xml in [&whole[..], &whole[..2_000_000]] {
        let mut threads = Threads::new(2);
        threads.piece_bytes = 5000;
        let [many, one] = [threads, Threads::new(1)].map(|on| {
            printed(
                &compile("//a", &[]),
                Format::Xml,
                xml.as_bytes(),
                &Options::default(),
                on,
            )
        });
        assert!(one.len() > 1 << 20 && many == one);
    }
}
