//! Rows, from the file to the output: structs against other parsers, and text against `xmlstarlet`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use xpathc_benches::documents;
use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::{Document, GL_FILE, unpack};
use crate::job::{self, Job};
use crate::measure::Budget;
use crate::report::{Section, ratio, size, speed, table, times};
use crate::turns;

/// The modes of the workers, ours and the loop first. The others are built with the Rust peers.
const ENGINES: [(&str, &str); 4] = [
    ("derived", "`Record`"),
    ("by-hand", "`quick-xml` by hand"),
    ("serde", "with `serde`"),
    ("instant-xml", "`instant-xml`"),
];
const RECORDS: &str = "/catalog/item";
const FIELDS: [(&str, &str); 4] = [
    ("id", "@id"),
    ("name", "name"),
    ("price", "price"),
    ("stock", "stock"),
];
/// The everyday variants of a CSV row: a filter, and a fifth field.
const VARIANTS: [(&str, Option<&str>); 6] = [
    ("", None),
    ("[price > 10]", None),
    ("[not(note)]", None),
    ("", Some("tag[1]")),
    ("", Some("price * stock")),
    ("", Some("../title")),
];

/// The sections, as Markdown. The Rust peers have to be built first, or they have no figures.
pub fn sections(
    workshop: &Workshop,
    is_quick: bool,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<Vec<Section>> {
    let bytes = if is_quick { 10_000_000 } else { 30_000_000 };
    let generated = |kind, generate: fn(usize, u64) -> String| {
        let path = workshop.folder.join(format!("{kind}.xml"));
        fs::write(&path, generate(bytes, 1)).map(|()| (kind, path))
    };
    let kinds = [
        generated("catalog", documents::catalog)?,
        generated("posts", documents::posts)?,
        generated("articles", documents::articles)?,
        generated("filtered", documents::tagged_catalog)?,
        generated("places", documents::places)?,
        generated("feed", documents::feed)?,
        ("kanjidic", unpack(&workshop.folder)?),
        ("gl", PathBuf::from(GL_FILE)),
    ];
    let mut lines = Vec::new();
    for (kind, path) in kinds.iter().filter(|(_, path)| path.exists()) {
        eprintln!("measuring the records of {kind}");
        lines.push(structs(
            workshop,
            kind,
            &Document::at(path.clone())?,
            budget,
        )?);
    }
    let header = ["document"]
        .into_iter()
        .chain(ENGINES.map(|(_, label)| label));
    let header = header.chain(["against the loop", "`count`, against the loop"]);
    let (plain, tagged) = (
        Document::at(kinds[0].1.clone())?,
        Document::at(kinds[3].1.clone())?,
    );
    eprintln!("measuring rows from the command line");
    let typed = Job {
        field: FIELDS.map(|(name, field)| format!("{name}={field}")).into(),
        r#type: ["id=int", "price=float", "stock=int"]
            .map(String::from)
            .into(),
        ..Job::default()
    };
    Ok(vec![
        ("Records, in MB/s", table(header, lines.into_iter())),
        (
            "Rows from the command line, in MB/s",
            printed(workshop, &plain, &tagged, budget, left_out)?,
        ),
        (
            "Four typed columns",
            job::compare(workshop, &typed, RECORDS, &plain, budget, left_out)?,
        ),
    ])
}

fn structs(
    workshop: &Workshop,
    kind: &str,
    document: &Document,
    budget: Budget,
) -> Result<Vec<String>> {
    let (ours, peers) = (
        workshop.programs.join("uncompiled"),
        workshop.built("xpathc-peers"),
    );
    let modes = ENGINES.iter().map(|(mode, _)| *mode).chain(["counted"]);
    let workers = modes.map(|mode| {
        let is_peer = matches!(mode, "serde" | "instant-xml");
        let mut command = Command::new(if is_peer { &peers } else { &ours });
        command.arg(mode).arg(&document.path).arg(kind);
        turns::worker(command, budget.timeout)
    });
    let laps = Vec::from_iter(turns::best(workers, budget).into_iter().map(Result::ok));
    let (Some(derived), Some(_)) = (laps[0], laps[1]) else {
        return Err(format!("the records of {kind} cannot be read").into());
    };
    for ((mode, _), lap) in ENGINES.iter().zip(&laps) {
        if lap.is_some_and(|lap| lap.answer != derived.answer) {
            return Err(format!("`{mode}` reads other records from {kind} than we do").into());
        }
    }
    let speeds = Vec::from_iter(
        laps.iter()
            .map(|lap| Some((*lap)?.megabytes_per_second(document.bytes))),
    );
    let mut line = vec![format!("{kind}, {}", size(document.bytes))];
    line.extend(speeds[..ENGINES.len()].iter().copied().map(speed));
    line.extend([0, ENGINES.len()].map(|ours| times(ratio(speeds[ours], speeds[1]))));
    Ok(line)
}

/// Times whole processes on one thread: each output of the plain catalog, and each variant of the tagged one.
fn printed(
    workshop: &Workshop,
    plain: &Document,
    tagged: &Document,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<String> {
    let outputs = ["csv", "json", "xml"].map(|output| ("catalog", plain, output, VARIANTS[0]));
    let variants = VARIANTS.map(|variant| ("filtered", tagged, "csv", variant));
    let mut lines = Vec::new();
    for (kind, document, output, (filter, extra)) in outputs.into_iter().chain(variants) {
        let [mut ours, mut theirs] = printers(workshop, output, filter, extra);
        ours.arg(&document.path);
        theirs.arg(&document.path);
        let rivals = [
            turns::process(ours, Duration::MAX),
            turns::process(theirs, budget.timeout),
        ];
        let mut laps = turns::best(rivals, budget);
        let ours = Some(laps.remove(0)?.megabytes_per_second(document.bytes));
        let theirs = laps
            .remove(0)
            .map_err(|why| left_out.push(format!("xmlstarlet ({why})")));
        let theirs = theirs
            .ok()
            .map(|lap| lap.megabytes_per_second(document.bytes));
        let variant = match (filter, extra) {
            (_, Some(field)) => format!("a field `{field}`"),
            ("", None) => "plain".into(),
            _ => format!("`{filter}`"),
        };
        lines.push(vec![
            kind.into(),
            output.into(),
            variant,
            speed(ours),
            speed(theirs),
            times(ratio(ours, theirs)),
        ]);
    }
    left_out.dedup();
    let header = [
        "document",
        "output",
        "rows",
        "`xpathc run`",
        "`xmlstarlet sel`",
        "ratio",
    ];
    Ok(table(header, lines.into_iter()))
}

/// Our command and `xmlstarlet`'s, which is given the easier job: it escapes nothing.
fn printers(workshop: &Workshop, output: &str, filter: &str, extra: Option<&str>) -> [Command; 2] {
    let (mut ours, mut theirs) = (workshop.run(), Command::new("xmlstarlet"));
    let records = format!("{RECORDS}{filter}");
    ours.args([&records, "--jobs", "1", "--output", output]);
    theirs.args(["sel", "-t", "-m", &records]);
    let fields = FIELDS
        .into_iter()
        .chain(extra.map(|field| ("extra", field)));
    for (index, (name, field)) in fields.enumerate() {
        let before = match (output, index) {
            ("xml", _) => break,
            ("csv", 0) => String::new(),
            ("csv", _) => ",".into(),
            (_, 0) => format!("{{\"{name}\":\""),
            _ => format!("\",\"{name}\":\""),
        };
        ours.args(["--field", &format!("{name}={field}")]);
        // Without the position, libxml2 looks at every sibling for each row.
        theirs.args([
            "-o",
            &before,
            "-v",
            &field.replace("../title", "../title[1]"),
        ]);
    }
    match output {
        "xml" => theirs.args(["-c", ".", "-n"]),
        "json" => theirs.args(["-o", "\"}", "-n"]),
        _ => theirs.arg("-n"),
    };
    [ours, theirs]
}
