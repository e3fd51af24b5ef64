//! Runs the product's tables the way that `xpathc run` does.

use std::io::Read;

use xpathc::{Options, Variable};
use xpathc_compiler::formula::variable;
use xpathc_compiler::typeck::Scope;
use xpathc_compiler::{Located, Settings, Unit, compile};
use xpathc_engine::inspect::{Failure, Format, Printer};
use xpathc_interpreter::tables::Tables;

use crate::random::Rng;
use crate::reference::{Value, Variables};

/// The settings that give queries the names in `scope`.
pub fn settings(scope: &Scope) -> Settings {
    let variables = scope
        .variables
        .iter()
        .map(|(name, &ty)| variable::Variable {
            name: name.clone(),
            ty: Some(ty),
        });
    Settings {
        namespaces: scope.namespaces.clone(),
        default_namespace: scope.default_namespace.clone(),
        variables: variables.collect(),
        ..Settings::default()
    }
}

/// One query under `settings`.
pub fn unit(query: &str, settings: &Settings) -> Unit {
    Unit {
        settings: settings.clone(),
        ..Unit::query(query)
    }
}

/// The tables of `unit`, whose variables have the `values` of those names.
pub fn tables(unit: &Unit, values: &Variables) -> Result<Tables, Located> {
    let bind = |variable: &variable::Variable| match &values[&variable.name] {
        Value::Boolean(value) => Variable::from(value),
        Value::Number(value) => Variable::from(value),
        Value::String(value) => Variable::from(value),
        Value::Nodes(_) => panic!("variables are scalars"),
    };
    Ok(Tables::new(
        compile(unit)?,
        unit.settings.variables.iter().map(bind).collect(),
    ))
}

/// What `run` prints for one input.
pub fn print(
    machine: &Tables,
    format: Format,
    options: &Options,
    mut input: impl Read,
) -> Result<String, xpathc::Error> {
    let (printer, mut out) = (
        Printer {
            machine: machine.clone(),
            options: options.clone(),
            format,
        },
        Vec::new(),
    );
    match printer.print_answers(&mut input, &mut out) {
        Ok(tally) => printer.conclude(&tally, &mut out).unwrap(),
        Err(Failure::Input(error)) => return Err(error),
        Err(Failure::Output(error)) => panic!("{error}"),
    }
    Ok(String::from_utf8(out).unwrap())
}

/// The strings in JSON output.
pub fn json_strings(output: &str) -> Vec<String> {
    output
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// A reader that gives its bytes in pieces of random sizes.
#[derive(Clone, Debug)]
pub struct Pieces<'a> {
    bytes: &'a [u8],
    longest: usize,
    rng: Rng,
}

impl<'a> Pieces<'a> {
    /// Pieces of 1 to `longest` bytes.
    pub fn new(bytes: &'a [u8], longest: usize, seed: u64) -> Self {
        Self {
            bytes,
            longest,
            rng: Rng::new(seed),
        }
    }
}

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(1 + self.rng.below(self.longest));
        self.bytes.read(&mut buffer[..length])
    }
}
