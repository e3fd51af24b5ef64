//! The flags that several commands share.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};
use xpathc_compiler::formula::variable::Variable;
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::rewrite::Strategy;
use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::{Language, Settings, Unit, files, syntax};
use xpathc_engine::Options;
use xpathc_engine::inspect::{Flag, Operand, READING_FLAGS};
use xpathc_interpreter::{Builder, Query};

use crate::exit::{Status, Stop, say};
use crate::schemas::{Checker, SchemaFiles};

/// Enough stack for one level of a query's nesting, in every stage.
const STACK_PER_LEVEL: usize = 32 << 10;

/// The stack that a thread needs for a query this deep, if the usual size may be too small.
pub fn stack_for(nesting: usize) -> Option<usize> {
    let bytes = nesting.saturating_mul(STACK_PER_LEVEL);
    (nesting > syntax::DEFAULT_MAX_NESTING).then_some(bytes.min(isize::MAX as usize))
}

/// The flags that say how to read and compile a query.
#[derive(Debug, Args)]
#[command(next_help_heading = "Query")]
pub struct QueryFlags {
    /// Read [namespaces], [queries], [routes], [captures] or [tables] from a TOML file, in place of QUERY
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Bind a namespace prefix
    #[arg(long, value_name = "PREFIX=URI", value_parser = pair)]
    ns: Vec<(String, String)>,
    /// The namespace of element names without a prefix
    #[arg(long, value_name = "URI")]
    default_ns: Option<String>,
    /// Let a name without a prefix match in any namespace
    #[arg(long, conflicts_with = "default_ns")]
    ignore_ns: bool,
    /// Bind a variable to a string
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    var: Vec<(String, String)>,
    /// The language of the query: xpath (1.0), xpath3, lgq or logic
    #[arg(long, default_value = "xpath")]
    lang: Language,
    /// Force a rewrite: rare, trs3, separation or none
    #[arg(long, value_name = "NAME")]
    rewrite: Option<Strategy>,
    /// Keep only the answers with a trace that satisfies this temporal formula
    #[arg(long, value_name = "LTL", conflicts_with = "rewrite")]
    policy: Option<String>,
    /// Leave these nodes out of all XML, text and fields. The query and all filters still see them
    #[arg(long = "drop", value_name = "QUERY")]
    drops: Vec<String>,
    /// Refuse a query whose memory class is worse: depth, pending, subtree or document
    #[arg(long, value_name = "CLASS")]
    memory: Option<Class>,
    /// How deeply the query may nest
    #[arg(long, value_name = "N", default_value_t = syntax::DEFAULT_MAX_NESTING)]
    max_query_nesting: usize,
    #[command(flatten)]
    schemas: SchemaFiles,
    /// The schemas and samples of the flags and of the query file, once that file has been read.
    #[arg(skip)]
    all_schemas: OnceLock<SchemaFiles>,
}

/// Splits `NAME=VALUE`.
pub fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.is_empty())
        .ok_or("it needs a name, `=` and a value")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl QueryFlags {
    /// The variables, each with the last value that it was given.
    pub fn variables(&self) -> BTreeMap<&str, &str> {
        self.var
            .iter()
            .map(|(name, value)| (name.trim_start_matches('$'), &**value))
            .collect()
    }

    /// The stack that a thread needs for the query, if the usual size may be too small.
    pub fn stack(&self) -> Option<usize> {
        stack_for(self.max_query_nesting)
    }

    /// The values of the variables, in the order of the settings.
    pub fn values(&self) -> Vec<String> {
        self.variables().into_values().map(str::to_owned).collect()
    }

    /// A builder for `unit` that has the variables.
    pub fn builder(&self, unit: Unit) -> Builder {
        let bind = |builder: Builder, (name, value)| builder.variable(name, value);
        self.variables().into_iter().fold(unit.into(), bind)
    }

    /// Compiles `unit`, and shows its warnings.
    pub fn compile(&self, unit: Unit) -> Result<Query, Stop> {
        let query = self.builder(unit).build().map_err(Stop::usage)?;
        query.warnings().for_each(say);
        Ok(query)
    }

    /// The schemas and samples of the flags, and of the file that [`unit`](Self::unit) has read.
    pub fn checker(&self, options: &Options) -> Result<Checker, Stop> {
        self.all_schemas
            .get()
            .unwrap_or(&self.schemas)
            .read(options)
    }

    /// The files that the flags name, and those that the query file does.
    pub fn files(&self) -> Vec<PathBuf> {
        let SchemaFiles { schemas, samples } = self.all_schemas.get().unwrap_or(&self.schemas);
        Vec::from_iter(self.file.iter().chain(schemas).chain(samples).cloned())
    }

    /// As [`unit`](Self::unit), after a check against the schemas and samples.
    pub fn checked_unit(&self, query: Option<&str>) -> Result<Unit, Stop> {
        let unit = self.with_drops(self.unit(query)?);
        self.checker(&Options::default())?.check(&unit)?;
        Ok(unit)
    }

    /// `unit` with the queries to drop, which have to come after any fields.
    pub fn with_drops(&self, mut unit: Unit) -> Unit {
        self.drops.iter().for_each(|text| unit.push_drop(text));
        unit
    }

    /// Refuses any query to drop, for a command that would take no notice of it.
    pub fn expect_no_drops(&self, command: &str) -> Result<(), Stop> {
        match self.drops.is_empty() {
            true => Ok(()),
            false => Err(Stop::usage(format!(
                "{command} does not take --drop; it is for run, gen and explain"
            ))),
        }
    }

    fn settings(&self) -> Settings {
        let declare = |name: &str| Variable {
            name: name.to_owned(),
            ty: Some(Type::String),
        };
        Settings {
            namespaces: self.ns.iter().cloned().collect(),
            default_namespace: self.default_ns.clone(),
            ignores_namespaces: self.ignore_ns,
            variables: self.variables().into_keys().map(declare).collect(),
            strings_may_be_numbers: true,
            language: self.lang,
            rewrite: self.rewrite,
            policy: self.policy.clone(),
            memory: self.memory,
            max_nesting: self.max_query_nesting,
            ..Settings::default()
        }
    }

    /// The files that hold samples of the documents.
    pub fn samples(&self) -> &[PathBuf] {
        &self.all_schemas.get().unwrap_or(&self.schemas).samples
    }

    /// The unit for `query` or for the file, of which there has to be just one.
    pub fn unit(&self, query: Option<&str>) -> Result<Unit, Stop> {
        match (query, &self.file) {
            (Some(query), None) => Ok(Unit {
                settings: self.settings(),
                ..Unit::query(query)
            }),
            (None, Some(path)) => self
                .read(path)?
                .into_unit()
                .map_err(|error| in_file(path, error)),
            _ => Err(Stop::usage("give either a QUERY or -f FILE")),
        }
    }

    /// The same, but a file may have several tables. Gives the name of each table too.
    pub fn units(&self, query: Option<&str>) -> Result<(Vec<String>, Vec<Unit>), Stop> {
        let (None, Some(path)) = (query, &self.file) else {
            return Ok((Vec::new(), vec![self.unit(query)?]));
        };
        let file = self.read(path)?;
        match file.unit.queries.is_empty() {
            true => Ok(file.tables.into_iter().unzip()),
            false => Ok((
                Vec::new(),
                vec![file.into_unit().map_err(|error| in_file(path, error))?],
            )),
        }
    }

    fn read(&self, path: &Path) -> Result<files::QueryFile, Stop> {
        let bytes = std::fs::read(path).map_err(|error| in_file(path, error))?;
        let file = files::QueryFile::parse(&bytes, self.settings())
            .map_err(|error| in_file(path, error))?;
        let (mut all, folder) = (self.schemas.clone(), path.parent().unwrap_or(path));
        all.schemas
            .extend(file.schemas.iter().map(|name| folder.join(name)));
        all.samples
            .extend(file.samples.iter().map(|name| folder.join(name)));
        self.all_schemas.get_or_init(|| all);
        Ok(file)
    }
}

fn in_file(path: &Path, error: impl std::fmt::Display) -> Stop {
    Stop::usage(format!("{}: {error}", path.display()))
}

/// The flags that say how to read documents: the values of each of [`READING_FLAGS`].
#[derive(Debug)]
pub struct ReadingFlags(Vec<Vec<OsString>>);

impl ReadingFlags {
    /// Each flag that was given, with its value.
    fn given(&self) -> impl Iterator<Item = (&Flag, &OsString)> {
        let flags = READING_FLAGS.iter().zip(&self.0);
        flags.flat_map(|(flag, values)| values.iter().map(move |value| (flag, value)))
    }

    pub fn options(&self) -> Result<Options, Stop> {
        self.given()
            .try_fold(Options::default(), |options, (flag, value)| {
                (flag.apply)(options, value).map_err(|error| match flag.operand {
                    Operand::File => Stop::new(Status::BadDocument, error),
                    _ => Stop::usage(format!("--{}: {error}", flag.name)),
                })
            })
    }

    /// The files that the flags name.
    pub fn files(&self) -> Vec<PathBuf> {
        let files = self
            .given()
            .filter(|(flag, _)| flag.operand == Operand::File);
        files.map(|(_, path)| path.into()).collect()
    }
}

impl Args for ReadingFlags {
    fn augment_args(command: Command) -> Command {
        let arguments = READING_FLAGS.iter().map(|flag| {
            let argument = Arg::new(flag.name).long(flag.name).help(flag.help);
            let argument = argument.value_parser(value_parser!(OsString));
            match flag.operand {
                Operand::None => argument
                    .action(ArgAction::Set)
                    .num_args(0)
                    .default_missing_value(""),
                Operand::File => argument
                    .action(ArgAction::Append)
                    .value_name(flag.operand.name())
                    .value_hint(ValueHint::FilePath),
                Operand::Word(name) => argument.value_name(name),
            }
        });
        command.next_help_heading("Documents").args(arguments)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ReadingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let values = |flag: &Flag| {
            Vec::from_iter(matches.get_many(flag.name).into_iter().flatten().cloned())
        };
        Ok(Self(READING_FLAGS.iter().map(values).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
