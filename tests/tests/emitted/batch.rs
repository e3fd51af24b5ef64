//! Many machines in one crate of generated code, each with what it has to give.

use quote::{format_ident, quote};
use xpathc_compiler::{Unit, Use, emit, files};
use xpathc_interpreter::tables::Tables;
use xpathc_tests::command::finish;
use xpathc_tests::product::{self, json_strings};
use xpathc_tests::reference::{Value, Variables};
use xpathc_tests::scratch::Scratch;
use xpathc_tests::serve::Request;

#[derive(Default)]
pub struct Batch {
    library: String,
    machines: Vec<String>,
    /// The tables of the machine that was added last.
    tables: Option<Tables>,
    requests: Vec<u8>,
    expected: Vec<Expected>,
}

struct Expected {
    /// Whether the output is JSON strings, of which `lines` has the values.
    is_json: bool,
    lines: Vec<String>,
    about: String,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.machines.len()
    }

    /// Adds the machine of `unit`, whose variables have the `values` of those names.
    pub fn add(&mut self, unit: &Unit, values: &Variables) {
        let tables = product::tables(unit, values).unwrap_or_else(|error| panic!("{error}"));
        let number = self.len();
        let item = emit::item(tables.compiled(), &quote!(pub), &format_ident!("Q{number}"));
        self.library += &files::source(item);
        let variables = unit.settings.variables.iter();
        let variables = variables.map(|variable| match &values[&variable.name] {
            Value::Boolean(value) => format!("{value}.into(),"),
            Value::Number(value) => format!("{value:?}.into(),"),
            Value::String(value) => format!("{value:?}.into(),"),
            Value::Nodes(_) => unreachable!(),
        });
        let fields = match String::from_iter(variables) {
            none if none.is_empty() => none,
            all => format!("{{ variables: [{all}] }}"),
        };
        let method = if has_fields(unit) { "rows" } else { "answers" };
        self.machines.push(format!(
            "|request| request.{method}(generated::xpathc_q{number}::Machine {fields}),\n"
        ));
        self.tables = Some(tables);
    }

    /// A request with the default budget.
    pub fn request(&self, format: &str, xml: &[u8]) -> Request {
        Request {
            format: format.into(),
            budget: 1 << 30,
            document: xml.into(),
            seed: self.expected.len(),
        }
    }

    /// Requires these lines of the machine that was added last.
    pub fn expect(&mut self, format: &str, xml: &[u8], lines: Vec<String>) {
        self.push(&self.request(format, xml), format == "json", lines);
    }

    /// Requires of the machine that was added last just what its tables give, and returns that.
    pub fn expect_as_tables(&mut self, request: &Request) -> Vec<String> {
        let tables = self.tables.clone().unwrap();
        let output = match has_fields(&tables.compiled().unit) {
            true => request.rows(tables),
            false => request.answers(tables),
        };
        let lines = Vec::from_iter(output.lines().map(String::from));
        self.push(request, false, lines.clone());
        lines
    }

    fn push(&mut self, request: &Request, is_json: bool, lines: Vec<String>) {
        self.requests.extend(request.encoded(self.len() - 1));
        let queries = &self.tables.as_ref().unwrap().compiled().unit.queries;
        let about = format!(
            "{queries:?}\n{:.2000}",
            String::from_utf8_lossy(&request.document)
        );
        self.expected.push(Expected {
            is_json,
            lines,
            about,
        });
    }

    /// Builds the crate `name`, under the strictest lints if it `is_linted`, and compares all outputs.
    pub fn run(self, name: &str, is_linted: bool) {
        let scratch = Scratch::new(name);
        let header =
            "//! Generated.\n#![no_std]\n#![forbid(unsafe_code)]\n#![deny(missing_docs)]\n";
        scratch.write("src/lib.rs", [header, &self.library].concat());
        scratch.write("src/serve.rs", include_str!("../../src/serve.rs"));
        let machines = self.machines.concat();
        let main = format!(
            "pub mod serve;\nuse {name} as generated;\nfn main() {{ serve::serve(&[{machines}]) }}"
        );
        scratch.write("src/main.rs", &main);
        if is_linted {
            scratch.lint();
        }
        let ran = finish(&mut scratch.build(), &self.requests);
        let outputs = Vec::from_iter(ran.out.split_terminator('\0'));
        let next = self
            .expected
            .get(outputs.len())
            .map_or("", |next| &next.about);
        assert_eq!(
            (ran.status, outputs.len()),
            (0, self.expected.len()),
            "{}\n{next}",
            ran.err
        );
        let complaint = |(
            output,
            Expected {
                is_json,
                lines,
                about,
            },
        ): (&str, Expected)| {
            let given = match is_json {
                true => json_strings(output),
                false => output.lines().map(String::from).collect(),
            };
            (given != lines).then(|| format!("{about}\ngives {given:?}\nand not {lines:?}\n"))
        };
        let wrong = Vec::from_iter(outputs.into_iter().zip(self.expected).filter_map(complaint));
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    }
}

fn has_fields(unit: &Unit) -> bool {
    unit.of(Use::Field).next().is_some()
}
