//! Runs queries and fields on two documents, one ten times the size of the other, and fails if the
//! time grows faster than the input or the memory does not fit the class.

mod cases;
mod documents;
mod grammar;
mod random;
mod shapes;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use cpu_time::ThreadTime;
use xpathc_benches::worker::Result;
use xpathc_engine::inspect::{Format, Printer};
use xpathc_engine::xml::{FastPath, Options};
use xpathc_interpreter::Language;
use xpathc_interpreter::{MemoryClass, Query};

const SMALL: usize = 300_000;
const MOST_GROWTH: f64 = 15.0;
/// Flat memory may still grow by this, since a run over more input meets more of its extremes.
const SLACK: u64 = 1 << 20;

/// Checks that everyday queries take linear time, and the memory of their class.
#[derive(Parser)]
struct Arguments {
    /// How many random queries and fields to try after the listed ones
    #[arg(long, default_value_t = 600)]
    random: u64,
    /// The seed of the first of those
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// A query, and perhaps a field of its answers.
struct Case {
    query: String,
    field: Option<String>,
    /// Whether rows or answers wait for the end of the document, so that `pending` is not flat.
    waits: bool,
    language: Language,
    document: fn(usize) -> String,
    /// Whether its answers are taken as paths, and not as strings.
    takes_paths: bool,
}

impl Case {
    /// One in XPath 1.0 on the feed, which may wait.
    fn new(query: &str, field: Option<&str>) -> Self {
        Self {
            query: query.into(),
            field: field.map(Into::into),
            waits: true,
            language: Language::XPath,
            document: documents::feed,
            takes_paths: false,
        }
    }

    /// Whether the larger document is deeper, or has a larger tag or row. Each class may hold one of those.
    fn stretches(&self) -> bool {
        let is_one_row = self.query == "/feed" && self.field.is_some();
        is_one_row || !(self.document)(0).contains("<feed")
    }

    fn compile(&self) -> Result<Query> {
        let builder = Query::builder(&self.query).language(self.language);
        let fields = self.field.iter();
        Ok(fields
            .fold(builder, |builder, text| builder.field("f", text))
            .build()?)
    }

    fn run(&self, query: &Query, document: &str) -> Result<()> {
        if self.field.is_some() {
            query
                .rows(document)
                .try_for_each(|row| black_box(row).map(drop))?;
        } else if self.takes_paths {
            let printer = Printer {
                machine: query.machine().clone(),
                options: Default::default(),
                format: Format::Paths,
            };
            printer
                .print_answers(&mut document.as_bytes(), &mut std::io::sink())
                .or(Err("the paths were not printed"))?;
        } else {
            query
                .strings(document)
                .try_for_each(|text| black_box(text).map(drop))?;
        }
        Ok(())
    }

    /// The best processor times on the two documents. A ratio that is too high gets more turns.
    fn times(&self, query: &Query, documents: [&str; 2]) -> Result<[Duration; 2]> {
        let mut best = [Duration::MAX; 2];
        for turn in 0..9 {
            for (best, document) in best.iter_mut().zip(documents) {
                let start = ThreadTime::now();
                self.run(query, document)?;
                *best = start.elapsed().min(*best);
            }
            if turn > 0 && (growth(best) <= MOST_GROWTH || best[1].as_secs() > 1) {
                break;
            }
        }
        Ok(best)
    }

    fn peak_bytes(&self, query: &Query, document: &str) -> u64 {
        // The cache of the lazy DFA has a bound of its own, which a count in the state is slow to reach.
        let query = &query.with_options(Options::default().without(FastPath::Dfa));
        allocation_counter::measure(|| _ = self.run(query, document)).bytes_max
    }

    /// Prints a line of the table if it `is_listed` or fails. Returns whether it passes.
    fn check(&self, query: &Query, is_listed: bool) -> Result<bool> {
        let documents = [SMALL / 10, SMALL, 10 * SMALL].map(self.document);
        let [tiny, small, large] = documents.each_ref().map(String::as_str);
        // What is quadratic would take minutes on the large document.
        let mut times = self.times(query, [tiny, small])?;
        let mut peaks = [0; 2];
        if growth(times) <= 2.0 * MOST_GROWTH {
            times = self.times(query, [small, large])?;
            peaks = [small, large].map(|document| self.peak_bytes(query, document));
        }
        let is_flat = match query.memory() {
            _ if self.stretches() => false,
            MemoryClass::Depth => true,
            MemoryClass::Pending => !self.waits,
            _ => is_listed && !query.machine().plan().holds_document(),
        };
        let most_bytes = if is_flat { peaks[0] } else { 20 * peaks[0] };
        let passes = growth(times) <= MOST_GROWTH && peaks[1] <= most_bytes + SLACK;
        // The manual says that to read below each ancestor on a tree costs a node its depth.
        let pays_depth = query.memory() == MemoryClass::Subtree
            && [&self.query]
                .into_iter()
                .chain(&self.field)
                .any(|text| text.contains("ancestor::a/"));
        if is_listed || !passes {
            let code = |text: &str| format!("`{}`", text.replace('|', "\\|"));
            println!(
                "| {} | {} | {} | {:.1} | {:.1}× | {:.1} | {:.1} | {} |",
                code(&self.query),
                self.field.as_deref().map_or(String::new(), code),
                query.memory(),
                times[1].as_secs_f64() * 1e3,
                growth(times),
                peaks[0] as f64 / 1e6,
                peaks[1] as f64 / 1e6,
                match (passes, pays_depth) {
                    (true, _) => "",
                    (_, true) => "by depth",
                    _ => "**fails**",
                },
            );
        }
        Ok(passes || pays_depth)
    }
}

fn growth([small, large]: [Duration; 2]) -> f64 {
    large.div_duration_f64(small)
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    println!("| query | field | class | ms, large | growth | MB, small | MB, large | |");
    println!("|---|---|---|---|---|---|---|---|");
    let (listed, mut failures, mut warned) = (
        Vec::from_iter(cases::everyday().into_iter().chain(shapes::all())),
        0,
        0,
    );
    for case in &listed {
        failures += u64::from(!case.check(&case.compile()?, true)?);
    }
    for seed in arguments.seed..arguments.seed + arguments.random {
        let mut case = if seed % 2 == 0 {
            random::case(seed)
        } else {
            grammar::case(seed)
        };
        // A field of one value that finds a second is refused, so it has to ask for the first.
        let tried = case.run(&case.compile()?, &(case.document)(SMALL / 10));
        if tried.is_err_and(|error| error.to_string().contains("has a second value")) {
            case.field = case.field.map(|field| format!("({field})[1]"));
        }
        let query = case.compile()?;
        if query
            .warnings()
            .any(|warning| warning.to_string().contains("quadratic"))
        {
            warned += 1;
        } else {
            failures += u64::from(!case.check(&query, false)?);
        }
    }
    println!(
        "\n{failures} of {} listed and {} random cases fail. {warned} of those were left out, since \
         the compiler warns that they are quadratic.",
        listed.len(),
        arguments.random
    );
    Ok(ExitCode::from(u8::from(failures > 0)))
}
