//! The results as Markdown tables.

use std::iter::once;

use crate::engines::{COMPILED, COUNT, Engine, FILE, LOOP, REUSED, Side, TABLES};
use crate::measure::Row;
use crate::process::Failure;
use crate::strictness::{FAULTS, Refusals};

pub const NO_FIGURE: &str = "–";

/// A title, and the Markdown under it.
pub type Section = (&'static str, String);

/// The sections on counting nodes.
pub fn counting(engines: &[Engine], rows: &[Row<'_>], refusals: &[Refusals]) -> [Section; 5] {
    let others = engines.iter().filter(|engine| engine.side != Side::Ours);
    let others = others.map(|engine| engine.name);
    [
        ("Queries", queries(rows)),
        (
            "Throughput, in MB/s",
            throughput(rows, [COUNT, TABLES].into_iter().chain(others.clone())),
        ),
        ("Other ways to run xpathc", modes(rows)),
        (
            "Peak memory, in MB, beyond the loaded document",
            memory(rows, [COUNT, FILE].into_iter().chain(others)),
        ),
        ("Ill-formed input", strictness(refusals)),
    ]
}

pub fn markdown(mut sections: Vec<Section>, left_out: &[String]) -> String {
    if !left_out.is_empty() {
        sections.push((
            "Left out",
            left_out.iter().map(|what| format!("- {what}\n")).collect(),
        ));
    }
    let sections = sections
        .iter()
        .map(|(title, body)| format!("### {title}\n\n{body}"));
    sections.collect::<Vec<_>>().join("\n")
}

/// What an engine is called beside its peers.
pub fn label(name: &str) -> &str {
    match name {
        COUNT => "xpathc",
        FILE => "xpathc, file",
        TABLES => "xpathc, tables",
        LOOP => "quick-xml loop",
        _ => name,
    }
}

pub fn size(bytes: u64) -> String {
    match bytes {
        ..100_000 => format!("{:.1} KB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// Why an engine has no figures in `row`.
pub fn excuse(row: &Row<'_>, name: &str) -> String {
    match row.cell(name).map(|cell| cell.outcome) {
        Some(Ok(figures)) => format!("wrong ({})", figures.answer),
        Some(Err(Failure::TimedOut)) => "timeout".into(),
        Some(Err(Failure::Refused)) => "refused".into(),
        None => NO_FIGURE.into(),
    }
}

fn queries(rows: &[Row<'_>]) -> String {
    let line = |Row { case, answer, .. }: &Row<'_>| {
        let document = format!(
            "{}, {}",
            code(&case.document.name()),
            size(case.document.bytes)
        );
        vec![
            case.name.clone(),
            document,
            code(&case.query),
            answer.to_string(),
        ]
    };
    table(
        ["case", "document", "query", "answers"],
        rows.iter().map(line),
    )
}

fn throughput<'a>(rows: &[Row<'_>], names: impl Iterator<Item = &'a str> + Clone) -> String {
    let line = |row: &Row<'_>| {
        let speed = |name| {
            row.speed(name)
                .map_or_else(|| excuse(row, name), |speed| format!("{speed:.0}"))
        };
        let ratios = [row.speed(LOOP), row.fastest_peer()]
            .map(|other| times(ratio(row.speed(COUNT), other)));
        once(row.case.name.clone())
            .chain(names.clone().map(speed))
            .chain(ratios)
            .collect()
    };
    let header = once("case").chain(names.clone().map(label));
    table(
        header.chain(["against the loop", "against the fastest peer"]),
        rows.iter().map(line),
    )
}

fn modes(rows: &[Row<'_>]) -> String {
    let line = |row: &Row<'_>| {
        let share = |name: &&str| {
            ratio(row.speed(name), row.speed(COUNT)).map_or_else(
                || excuse(row, name),
                |share| format!("{:.0}%", 100.0 * share),
            )
        };
        let ratios = [
            ratio(row.speed("trusted"), row.speed(LOOP)),
            ratio(row.speed(REUSED), row.fastest_peer()),
            row.against_xmllint,
        ];
        once(row.case.name.clone())
            .chain(COMPILED[1..].iter().map(share))
            .chain(ratios.map(times))
            .collect()
    };
    let header = once("case").chain(COMPILED[1..].iter().copied());
    let header = header.chain([
        "trusted against the loop",
        "reused against the fastest peer",
        "`run` against `xmllint`",
    ]);
    format!(
        "Percentages are of the speed of `count` on a slice.\n\n{}",
        table(header, rows.iter().map(line))
    )
}

fn memory<'a>(rows: &[Row<'_>], names: impl Iterator<Item = &'a str> + Clone) -> String {
    let line = |row: &Row<'_>| {
        let peak = |name| {
            let megabytes = row.figures(name).and_then(|figures| figures.megabytes);
            megabytes.map_or(NO_FIGURE.into(), |megabytes| format!("{megabytes:.0}"))
        };
        once(row.case.name.clone())
            .chain(names.clone().map(peak))
            .collect()
    };
    table(
        once("case").chain(names.clone().map(label)),
        last_of_each_document(rows).map(line),
    )
}

/// In the suite, these queries test values.
pub fn last_of_each_document<'a>(rows: &'a [Row<'a>]) -> impl Iterator<Item = &'a Row<'a>> {
    rows.chunk_by(|a, b| a.case.document.path == b.case.document.path)
        .filter_map(<[_]>::last)
}

fn strictness(refusals: &[Refusals]) -> String {
    let lines = FAULTS.iter().enumerate().map(|(index, &(fault, _))| {
        let verdicts = refusals.iter().map(|(_, refused)| {
            if refused[index] {
                "refused"
            } else {
                "accepted"
            }
        });
        once(fault).chain(verdicts).map(String::from).collect()
    });
    table(
        once("fault").chain(refusals.iter().map(|(name, _)| label(name))),
        lines,
    )
}

pub fn speed(megabytes_per_second: Option<f64>) -> String {
    match megabytes_per_second {
        Some(speed @ ..100.0) => format!("{speed:.1}"),
        Some(speed) => format!("{speed:.0}"),
        None => NO_FIGURE.into(),
    }
}

pub fn ratio(speed: Option<f64>, other: Option<f64>) -> Option<f64> {
    Some(speed? / other?)
}

pub fn times(ratio: Option<f64>) -> String {
    ratio.map_or(NO_FIGURE.into(), |ratio| format!("{ratio:.1}×"))
}

pub fn table<'a>(
    header: impl IntoIterator<Item = &'a str>,
    lines: impl Iterator<Item = Vec<String>>,
) -> String {
    let header: Vec<_> = header.into_iter().collect();
    let body: String = lines
        .map(|cells| format!("| {} |\n", cells.join(" | ")))
        .collect();
    format!(
        "| {} |\n|{}\n{body}",
        header.join(" | "),
        "---|".repeat(header.len())
    )
}

/// Any text as code within one cell.
fn code(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('|', "\\|");
    match text.matches('`').count() {
        0 => format!("`{text}`"),
        ticks => format!("{0} {text} {0}", "`".repeat(ticks + 1)),
    }
}

#[test]
fn a_query_stays_in_its_cell() {
    assert_eq!(code("a |\nb[. = '`']"), "`` a \\| b[. = '`'] ``");
}
