//! Any job of `xpathc run`, against the tools that can do it too.
//!
//! Each peer prints its answers as cells: one for each node, field or item of a list, with
//! [`END_OF_CELL`] after it. They have to equal the values in our JSON.

use std::fs::{self, File};
use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::cases::Document;
use crate::measure::Budget;
use crate::report::{speed, table, times};
use crate::turns::{self, Lap, Rival};

/// A character for private use, as XSLT cannot print a control character.
const END_OF_CELL: &str = "\u{F8FE}";
const REFEREE: &str = "`xmlstarlet sel`";
/// The modes of `benches/peers/jobs.py`, and whether each fills Arrow columns.
const IN_PYTHON: [(&str, &str, bool); 3] = [
    ("saxon", "Saxon-HE", false),
    ("xpathc", "`xpathc.read` in Python", true),
    ("xml2arrow", "`xml2arrow`", true),
];

/// The flags of `xpathc run`.
#[derive(Default, clap::Args)]
#[command(next_help_heading = "Your job, as for `xpathc run`")]
#[group(requires = "query")]
pub struct Job {
    /// A field of each answer
    #[arg(long, value_name = "NAME=QUERY")]
    pub field: Vec<String>,
    /// The type of a column in Arrow
    #[arg(long, value_name = "NAME=TYPE")]
    pub r#type: Vec<String>,
    /// Bind a variable to a string
    #[arg(long, value_name = "NAME=VALUE")]
    pub var: Vec<String>,
    /// Bind a namespace prefix
    #[arg(long, value_name = "PREFIX=URI")]
    pub ns: Vec<String>,
    /// The namespace of element names without a prefix
    #[arg(long, value_name = "URI")]
    pub default_ns: Option<String>,
    /// The language of the query
    #[arg(long)]
    pub lang: Option<String>,
    /// What xpathc prints while it is timed [default: text, or with --field json]
    #[arg(long, value_name = "FORMAT")]
    pub output: Option<String>,
    /// How many threads xpathc reads with [default: 1]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<String>,
    /// Any other flags of `xpathc run`. The peers do not get them
    #[arg(last = true, value_name = "FLAGS")]
    pub others: Vec<String>,
}

fn pairs(flags: &[String]) -> Vec<(&str, &str)> {
    flags
        .iter()
        .filter_map(|flag| flag.split_once('='))
        .collect()
}

impl Job {
    /// Why the engines that only count nodes cannot take part, if they cannot.
    pub fn beyond_counting(
        &self,
        query: &str,
        document: &Document,
    ) -> Result<Option<&'static str>> {
        Ok(if !self.field.is_empty() {
            Some("the job has fields")
        } else if !(self.var.is_empty() && self.others.is_empty())
            || self.default_ns.is_some()
            || !self.is_xpath1()
        {
            Some("they take no flag but --ns")
        } else if !self.selects_nodes(query) {
            Some("the query selects no nodes")
        } else if !document.is_plain()? {
            Some("the file is not plain XML")
        } else {
            None
        })
    }

    fn is_xpath1(&self) -> bool {
        self.lang.as_deref().is_none_or(|lang| lang == "xpath")
    }

    /// For a query of XPath 1.0.
    fn selects_nodes(&self, query: &str) -> bool {
        let mut builder = xpathc_interpreter::Query::builder(query);
        for (prefix, uri) in pairs(&self.ns) {
            builder = builder.namespace(prefix, uri);
        }
        for (name, value) in pairs(&self.var) {
            builder = builder.variable(name, value);
        }
        builder.build().is_ok_and(|query| query.selects_nodes())
    }

    /// The output that has the cells.
    fn cells_output(&self) -> &str {
        if self.field.is_empty() {
            "text"
        } else {
            "json"
        }
    }

    /// Our command, with some more `flags`.
    pub fn ours(
        &self,
        workshop: &Workshop,
        query: &str,
        document: &Document,
        flags: &[&str],
    ) -> Command {
        let mut command = workshop.run();
        let has_types = flags.contains(&"arrow") || flags.contains(&"parquet");
        let repeated = [
            ("field", &self.field[..]),
            ("type", if has_types { &self.r#type } else { &[] }),
            ("var", &self.var),
            ("ns", &self.ns),
            ("default-ns", self.default_ns.as_slice()),
            ("lang", self.lang.as_slice()),
        ];
        for (flag, values) in repeated {
            command.args(values.iter().map(|value| format!("--{flag}={value}")));
        }
        command.args(["--jobs", self.jobs.as_deref().unwrap_or("1")]);
        command
            .args(flags)
            .args(&self.others)
            .args(["--", query])
            .arg(&document.path);
        command
    }

    fn our_cells(
        &self,
        workshop: &Workshop,
        query: &str,
        document: &Document,
    ) -> Result<Vec<String>> {
        let mut flags = vec!["--output", self.cells_output()];
        flags.extend(self.field.is_empty().then_some("--null"));
        let mut command = self.ours(workshop, query, document, &flags);
        let (printed, ..) = printed(workshop, &mut command, Duration::MAX)?;
        if self.field.is_empty() {
            return Ok(printed.split_terminator('\0').map(String::from).collect());
        }
        let mut cells = Vec::new();
        for row in printed.lines() {
            flatten(serde_json::from_str(row)?, &mut cells);
        }
        Ok(cells)
    }

    fn xmlstarlet(&self, query: &str, document: &Document) -> Result<Command> {
        if !self.is_xpath1() || self.default_ns.is_some() {
            return Err("it has only XPath 1.0, and no default namespace".into());
        }
        let mut command = Command::new("xmlstarlet");
        command.args(["sel", "--text"]);
        command
            .args(self.ns.iter().flat_map(|pair| ["-N", pair]))
            .arg("-t");
        for (name, value) in pairs(&self.var) {
            let pieces = value.replace('\'', "', \"'\", '");
            command.args(["--var", &format!("{name}=concat('', '{pieces}')")]);
        }
        let cell =
            |value: &str| ["-v", &format!("string({value})"), "-o", END_OF_CELL].map(String::from);
        if !self.selects_nodes(query) {
            command.args(cell(query));
        } else if self.field.is_empty() {
            command.args(["-m", query]).args(cell("."));
        } else {
            command.args(["-m", query]);
        }
        for (name, field) in pairs(&self.field) {
            if name.ends_with("[]") {
                command.args(["-m", field]).args(cell(".")).arg("-b");
            } else {
                command.args(cell(field));
            }
        }
        command.arg(&document.path);
        Ok(command)
    }

    /// The command for one mode of `benches/peers/jobs.py`.
    pub fn in_python(
        &self,
        workshop: &Workshop,
        mode: &str,
        query: &str,
        document: &Document,
    ) -> Command {
        let mut namespaces = pairs(&self.ns);
        namespaces.extend(self.default_ns.as_deref().map(|uri| ("", uri)));
        let job = json!({
            "query": query,
            "language": self.lang.as_deref().unwrap_or("xpath"),
            "fields": pairs(&self.field),
            "types": pairs(&self.r#type),
            "variables": pairs(&self.var),
            "namespaces": namespaces,
            "end_of_cell": END_OF_CELL,
        });
        let mut command = Command::new("python3");
        command.arg(workshop.root.join("benches/peers/jobs.py"));
        command.arg(mode).arg(&document.path).arg(job.to_string());
        command
    }
}

fn flatten(value: Value, cells: &mut Vec<String>) {
    match value {
        Value::Array(items) => items.into_iter().for_each(|item| flatten(item, cells)),
        Value::Object(fields) => fields
            .into_iter()
            .for_each(|(_, field)| flatten(field, cells)),
        Value::String(text) => cells.push(text),
        Value::Null => cells.push(String::new()),
        other => cells.push(other.to_string()),
    }
}

/// Engines spell numbers in their own ways, libxml2 with only 15 digits, and JSON has no NaN.
fn is_same(ours: &str, theirs: &str) -> bool {
    let is_close = |(a, b): (f64, f64)| a == b || (a - b).abs() < 1e-14 * a.abs();
    let number = |text: &str| text.trim().parse().ok();
    ours == theirs
        || (ours, theirs) == ("", "NaN")
        || number(ours).zip(number(theirs)).is_some_and(is_close)
}

/// What `command` prints, its time, and its standard error.
fn printed(
    workshop: &Workshop,
    command: &mut Command,
    timeout: Duration,
) -> Result<(String, Duration, String)> {
    let path = workshop.folder.join("printed");
    let (time, errors) = turns::finish(command.stdout(File::create(&path)?), timeout)?;
    Ok((fs::read_to_string(path)?, time, errors))
}

/// A rival whose answer is its number of cells, or [`DIFFERENT`] if they are not those `expected`.
/// A Python script times itself, so that its imports do not count, and ends its standard error with the seconds.
pub fn peer<'a>(
    workshop: &'a Workshop,
    mut command: Command,
    expected: Option<&'a [String]>,
    timeout: Duration,
) -> Rival<'a> {
    Box::new(move || {
        let (printed, mut time, errors) = printed(workshop, &mut command, timeout)?;
        if command.get_program() == "python3" {
            time = Duration::from_secs_f64(errors.lines().last().unwrap_or_default().parse()?);
        }
        let cells = Vec::from_iter(printed.split_terminator(END_OF_CELL));
        let agrees = expected.is_none_or(|ours| {
            ours.len() == cells.len()
                && ours
                    .iter()
                    .zip(&cells)
                    .all(|(ours, theirs)| is_same(ours, theirs))
        });
        let answer = if agrees {
            cells.len() as u64
        } else {
            DIFFERENT
        };
        Ok(Lap { answer, time })
    })
}

const DIFFERENT: u64 = u64::MAX;

/// The table for one job. It is an error if libxml2, inside `xmlstarlet`, has other answers than ours.
pub fn compare(
    workshop: &Workshop,
    job: &Job,
    query: &str,
    document: &Document,
    budget: Budget,
    left_out: &mut Vec<String>,
) -> Result<String> {
    let cells = job.our_cells(workshop, query, document)?;
    let ours = |output: &str, is_arrow| {
        let command = job.ours(workshop, query, document, &["--output", output]);
        (
            format!("`xpathc run --output {output}`"),
            is_arrow,
            turns::process(command, Duration::MAX),
        )
    };
    let peer = |command| peer(workshop, command, Some(&cells), budget.timeout);
    let mut entries = vec![ours(
        job.output.as_deref().unwrap_or(job.cells_output()),
        false,
    )];
    match job.xmlstarlet(query, document) {
        Ok(command) => entries.push((REFEREE.into(), false, peer(command))),
        Err(why) => left_out.push(format!("{REFEREE} ({why})")),
    }
    for (index, (mode, label, is_arrow)) in IN_PYTHON.into_iter().enumerate() {
        if is_arrow && job.field.is_empty() {
            left_out.push(format!("{label} (it needs fields)"));
            continue;
        }
        entries.extend((index == 1).then(|| ours("arrow", true)));
        entries.push((
            label.into(),
            is_arrow,
            peer(job.in_python(workshop, mode, query, document)),
        ));
    }
    let (labels, rivals): (Vec<_>, Vec<_>) = entries
        .into_iter()
        .map(|(label, is_arrow, rival)| ((label, is_arrow), rival))
        .unzip();
    // The first of each kind is ours, and the others are held against it.
    let (mut lines, mut our_times) = (Vec::new(), [None; 2]);
    for ((label, is_arrow), lap) in labels.into_iter().zip(turns::best(rivals, budget)) {
        match lap {
            Err(why) if lines.is_empty() => return Err(why),
            Err(why) => left_out.push(format!(
                "{label} ({})",
                why.to_string().lines().next().unwrap_or("it failed")
            )),
            Ok(Lap {
                answer: DIFFERENT, ..
            }) if label == REFEREE && job.others.is_empty() => {
                return Err(format!("{label} has other answers to `{query}` than we do").into());
            }
            Ok(Lap {
                answer: DIFFERENT, ..
            }) => left_out.push(format!("{label} (it has other answers)")),
            Ok(lap) => {
                let ours = *our_times[usize::from(is_arrow)].get_or_insert(lap.time);
                lines.push(vec![
                    label,
                    format!("{:.1}", lap.time.as_secs_f64() * 1e3),
                    speed(Some(lap.megabytes_per_second(document.bytes))),
                    times(Some(lap.time.div_duration_f64(ours))),
                ]);
            }
        }
    }
    Ok(table(
        ["engine", "ms", "MB/s of the file", "time, against `run`"],
        lines.into_iter(),
    ))
}

#[test]
fn only_the_spelling_of_a_number_may_differ() {
    assert!(is_same("1000000", "1.0E6") && is_same("0.30000000000000004", "0.3"));
    assert!(!is_same("1000000", "1000001") && !is_same("a", "a ") && !is_same("", "0"));
}
