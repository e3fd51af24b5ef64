//! Dropping, splitting, joining and grouping, each as a whole process against its usual rival.

use std::fs;
use std::process::Command;
use std::time::Duration;

use xpathc_benches::documents;
use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::measure::Budget;
use crate::report::{Section, ratio, speed, table, times};
use crate::turns;

const JOIN: &str = "lat=/osm/node[@id = current()/nd[1]/@ref]/@lat";
const GROUPS: &str =
    "for $c in distinct-values(//price/@currency) return count(//price[@currency = $c])";

pub fn section(
    workshop: &Workshop,
    is_quick: bool,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<Section> {
    eprintln!("measuring whole jobs");
    let (bytes, folder) = (
        if is_quick { 10_000_000 } else { 100_000_000 },
        workshop.folder.join("reshaping"),
    );
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("catalog.xml"), documents::catalog(bytes, 1))?;
    fs::write(folder.join("osm.xml"), documents::osm(bytes, 1))?;
    let with = |mut command: Command, arguments: &[&str]| {
        command.args(arguments).current_dir(&folder);
        command
    };
    let run = |arguments: &[&str]| with(workshop.run(), arguments);
    let mut jobs = Vec::new();
    for query in ["//maker", "//item[price < 500]"] {
        for threads in [&["--jobs", "1"][..], &[]] {
            jobs.push((
                format!(
                    "`/ --drop '{query}'`{}",
                    if threads.is_empty() {
                        ""
                    } else {
                        ", on one thread"
                    }
                ),
                run(&[&["/", "--drop", query, "catalog.xml"], threads].concat()),
                "`xmlstarlet ed -P -d`",
                with(
                    Command::new("xmlstarlet"),
                    &["ed", "-P", "-d", query, "catalog.xml"],
                ),
            ));
        }
    }
    let mut lxml = Command::new("python3");
    lxml.arg(workshop.root.join("benches/peers/join.py"));
    jobs.extend([
        (
            "`//item --split 10000`".into(),
            run(&[
                "//item",
                "--split",
                "10000",
                "-o",
                "parts/{}.xml",
                "catalog.xml",
            ]),
            "our `-o` into one file",
            run(&["//item", "-o", "whole.xml", "catalog.xml"]),
        ),
        (
            "a join of each way with its first node".into(),
            run(&[
                "/osm/way", "--lang", "xpath3", "--field", JOIN, "--output", "csv", "osm.xml",
            ]),
            "a dictionary over lxml's `iterparse`",
            with(lxml, &["osm.xml"]),
        ),
        (
            "a count for each currency".into(),
            run(&[GROUPS, "--lang", "xpath3", "catalog.xml"]),
            "our `count(//item)` on one thread",
            run(&["count(//item)", "--jobs", "1", "catalog.xml"]),
        ),
    ]);
    let mut lines = Vec::new();
    for (job, ours, rival, theirs) in jobs {
        let rivals = [ours, theirs].map(|command| turns::process(command, Duration::MAX));
        let mut laps = turns::best(rivals, budget).into_iter();
        let mut next = || {
            laps.next()
                .ok_or("no lap")?
                .map(|lap| lap.megabytes_per_second(bytes as u64))
        };
        let ours = Some(next()?);
        let theirs = next()
            .map_err(|why| left_out.push(format!("{rival} ({why})")))
            .ok();
        lines.push(vec![
            job,
            speed(ours),
            rival.into(),
            speed(theirs),
            times(ratio(ours, theirs)),
        ]);
    }
    left_out.dedup();
    fs::remove_dir_all(folder)?;
    let header = ["job", "`xpathc run`", "against", "its speed", "ratio"];
    Ok(("Whole jobs, in MB/s", table(header, lines.into_iter())))
}
