//! Rows, from the file to the output: structs against other parsers, and text against `xmlstarlet`.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use xpathc_benches::documents;
use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::{Document, unpack};
use crate::measure::Budget;
use crate::process::Worker;
use crate::report::{NO_FIGURE, size, table, times};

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

/// The two sections, as Markdown.
pub fn sections(
    workshop: &Workshop,
    is_quick: bool,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<Vec<(&'static str, String)>> {
    let bytes = if is_quick { 10_000_000 } else { 30_000_000 };
    let generated = |kind, generate: fn(usize, u64) -> String| {
        let path = workshop.folder.join(format!("{kind}.xml"));
        fs::write(&path, generate(bytes, 1)).map(|()| (kind, path))
    };
    let kinds = [
        generated("catalog", documents::catalog)?,
        generated("posts", documents::posts)?,
        generated("articles", documents::articles)?,
        ("kanjidic", unpack(&workshop.folder)?),
        ("gl", PathBuf::from("/usr/share/khronos-api/gl.xml")),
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
    let mut sections = vec![("Records, in MB/s", table(header, lines.into_iter()))];
    match printed(workshop, &Document::at(kinds[0].1.clone())?) {
        Some(table) => sections.push(("Rows from the command line, in MB/s", table)),
        None => left_out.push("xmlstarlet (not installed)".into()),
    }
    Ok(sections)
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
    let mut workers = Vec::from_iter(modes.map(|mode| {
        let is_peer = matches!(mode, "serde" | "instant-xml");
        let mut command = Command::new(if is_peer { &peers } else { &ours });
        command.arg(mode).arg(&document.path).arg(kind);
        (mode, Worker::start(command).ok(), None::<f64>)
    }));
    let mut checksum = None;
    for _ in 0..budget.rounds {
        for (mode, worker, best) in &mut workers {
            let Some(Ok((answer, time))) =
                worker.as_mut().map(|worker| worker.run(1, budget.timeout))
            else {
                *worker = None;
                continue;
            };
            if *mode != "counted" && *checksum.get_or_insert(answer) != answer {
                return Err(format!("`{mode}` reads other records from {kind} than we do").into());
            }
            let speed = document.bytes as f64 / 1e6 / time.as_secs_f64();
            *best = Some(best.unwrap_or(0.0).max(speed));
        }
    }
    let speeds = Vec::from_iter(workers.iter().map(|(.., best)| *best));
    let against_loop =
        |speed: Option<f64>| times(speed.zip(speeds[1]).map(|(ours, its)| ours / its));
    let figure =
        |speed: &Option<f64>| speed.map_or(NO_FIGURE.into(), |speed| format!("{speed:.0}"));
    let mut line = vec![format!("{kind}, {}", size(document.bytes))];
    line.extend(speeds[..ENGINES.len()].iter().map(figure));
    line.extend([against_loop(speeds[0]), against_loop(speeds[ENGINES.len()])]);
    Ok(line)
}

/// Times whole processes on one thread, in turns.
fn printed(workshop: &Workshop, catalog: &Document) -> Option<String> {
    let mut lines = Vec::new();
    for output in ["csv", "json", "xml"] {
        let (mut ours, mut theirs) = (
            Command::new(workshop.programs.join("xpathc")),
            Command::new("xmlstarlet"),
        );
        ours.args(["run", RECORDS, "--jobs", "1", "--output", output]);
        theirs.args(["sel", "-t", "-m", RECORDS]);
        for (index, (name, field)) in FIELDS.into_iter().enumerate() {
            // It is given the easier job: it escapes nothing.
            let before = match (output, index) {
                ("xml", _) => break,
                ("csv", 0) => String::new(),
                ("csv", _) => ",".into(),
                (_, 0) => format!("{{\"{name}\":\""),
                _ => format!("\",\"{name}\":\""),
            };
            ours.args(["--field", &format!("{name}={field}")]);
            theirs.args(["-o", &before, "-v", field]);
        }
        match output {
            "xml" => theirs.args(["-c", ".", "-n"]),
            "json" => theirs.args(["-o", "\"}", "-n"]),
            _ => theirs.arg("-n"),
        };
        let mut commands = [ours, theirs].map(|mut command| {
            command.arg(&catalog.path).stdout(Stdio::null());
            (command, Duration::MAX)
        });
        for _ in 0..3 {
            for (command, best) in &mut commands {
                let start = Instant::now();
                command.status().ok().filter(|status| status.success())?;
                *best = start.elapsed().min(*best);
            }
        }
        let [ours, theirs] =
            commands.map(|(_, best)| catalog.bytes as f64 / 1e6 / best.as_secs_f64());
        lines.push(vec![
            output.into(),
            format!("{ours:.0}"),
            format!("{theirs:.1}"),
            times(Some(ours / theirs)),
        ]);
    }
    Some(table(
        ["output", "`xpathc run`", "`xmlstarlet sel`", "ratio"],
        lines.into_iter(),
    ))
}
