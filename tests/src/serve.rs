//! Runs any machine on a document, and says what came of it as text.
//!
//! The tests call this on the tables, and compile the same file into their crates of generated code.
//! Each generated machine goes into the runtime as the type that it is, as in a user's program.

use std::io::{BufRead, Read, Write};

use xpathc::__v1::{Machine, Row};
use xpathc::form::Form;
use xpathc::{Backend, Error, Options, Query};
use xpathc_engine::inspect::{Capture, Failure, Printer};

/// Short documents are over before the lazy DFA starts. So two seeds of three make it try every element,
/// one of them with a cache that is always filling up.
pub fn vary_dfa(options: Options, seed: u64) -> Options {
    let most_edges = [0, u32::MAX, 6 + seed as u32 % 40][seed as usize / 7 % 3];
    match most_edges.try_into() {
        Ok(most_edges) => options.reckless_dfa(most_edges),
        Err(_) => options,
    }
}

/// What a machine is asked.
#[derive(Clone, Debug)]
pub struct Request {
    /// An output of `xpathc run`. A machine with fields ignores it.
    pub format: String,
    /// The value of `--max-buffer-bytes`.
    pub budget: usize,
    /// The input.
    pub document: Vec<u8>,
    /// It chooses the back end, how eager the lazy DFA is, and where the input is cut.
    pub seed: usize,
}

impl Request {
    fn options(&self) -> Options {
        let backends = Vec::from_iter(Backend::available());
        let options = Options::default().max_buffer_bytes(self.budget);
        let options = options.backend(backends[self.seed % backends.len()]);
        vary_dfa(options, self.seed as u64)
    }

    fn input(&self) -> impl Read {
        let (front, back) = self.document.split_at(self.seed * 7 % self.document.len());
        front.chain(back)
    }

    /// What `xpathc run` prints, and then any error as a JSON string.
    pub fn answers(&self, machine: impl Machine) -> String {
        let (options, format) = (self.options(), self.format.parse().unwrap());
        let (printer, mut out) = (
            Printer {
                machine,
                options,
                format,
            },
            Vec::new(),
        );
        match printer.print_answers(&mut self.input(), &mut out) {
            Ok(tally) => printer.conclude(&tally, &mut out).unwrap(),
            Err(Failure::Input(error)) => writeln!(out, "{:?}", error.to_string()).unwrap(),
            Err(Failure::Output(error)) => panic!("{error}"),
        }
        String::from_utf8(out).unwrap()
    }

    /// A line for each row, with `|` between its fields and `,` between the values of a list.
    pub fn rows(&self, machine: impl Machine) -> String {
        let query = Query::new(machine).with_options(self.options());
        let input: &mut dyn Read = &mut self.input();
        let lines = query.answers_as::<Lines, _, _>(input);
        lines
            .map(|line| line.unwrap_or_else(|error| error.to_string()) + "\n")
            .collect()
    }

    /// How [`serve`] takes it, for the machine with this number.
    pub fn encoded(&self, machine: usize) -> Vec<u8> {
        let Self {
            format,
            budget,
            document,
            seed,
        } = self;
        let line = format!("{machine} {budget} {seed} {} {format}\n", document.len());
        [line.as_bytes(), document].concat()
    }
}

enum Lines {}

impl<M: Machine> Form<M> for Lines {
    type Item = String;
    type Output = String;
    type Borrowed = ();
    const CAPTURE: Capture = Capture::Rows {
        nested: |_| None,
        lines: true,
    };

    fn from_row(row: Row<'_>, (): ()) -> Option<String> {
        Some(line(row))
    }

    fn flatten(line: String) -> Result<String, Error> {
        Ok(line)
    }
}

fn line(row: Row<'_>) -> String {
    let cell = |field| {
        let mut values = Vec::new();
        let read = row.cells(field, |cell| {
            values.push(String::from_utf8(cell.datum.text().into()).unwrap());
            Ok(())
        });
        read.map_or_else(|error| error.to_string(), |()| values.join(","))
    };
    Vec::from_iter((0..row.fields()).map(cell))
        .join("|")
        .replace('\n', "\\n")
}

/// Answers the requests on standard input, and ends each answer with NUL.
pub fn serve(machines: &[fn(&Request) -> String]) {
    let (mut input, mut line) = (std::io::stdin().lock(), String::new());
    while input.read_line(&mut line).unwrap() > 0 {
        let words = Vec::from_iter(line.split_whitespace());
        let [machine, budget, seed, length] = [0, 1, 2, 3].map(|at| words[at].parse().unwrap());
        let (format, mut document) = (words[4].to_owned(), vec![0; length]);
        input.read_exact(&mut document).unwrap();
        print!(
            "{}\0",
            machines[machine](&Request {
                format,
                budget,
                document,
                seed
            })
        );
        line.clear();
    }
}
