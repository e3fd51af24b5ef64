//! The subcommands, and the flags that they share.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use xpathc_compiler::check::hir::Type;
use xpathc_compiler::diagnostic::Level;
use xpathc_compiler::forest::variable::Variable;
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::rewrite::Strategy;
use xpathc_compiler::{Compiled, Language, Settings, Unit, files, syntax};

use crate::commands::{explain, generate, rewrite};
use crate::exit::{Stop, say};
use crate::{check, run, trace};
use xpathc_interpreter::tables::Tables;

/// Runs XPath over XML of any size, or compiles it to Rust.
#[derive(Debug, Parser)]
#[command(
    name = "xpathc",
    version,
    after_help = "\
Examples:
  xpathc run '//item[payment]/name' auctions.xml.gz
  xpathc gen '//item[payment]/name' -o src/names.rs
  xpathc explain '//zip/ancestor::item'

Exit status: 0 success, 1 nothing selected or false, 2 bad usage or query,
3 bad or unreadable document, or a limit reached."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Evaluate a query over files or standard input
    Run(run::Arguments),
    /// Compile a query to Rust
    Gen(generate::Arguments),
    /// Print a query's forward form
    Rewrite(rewrite::Arguments),
    /// Show a query's stages, machine and memory class
    Explain(explain::Arguments),
    /// Decide whether a query can match, or is contained in another
    Check(check::Arguments),
    /// List the nodes that a query visits on the way to each answer
    Trace(trace::Arguments),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  xpathc completions bash > ~/.local/share/bash-completion/completions/xpathc"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The flags that say how to read and compile a query.
#[derive(Debug, Args)]
#[command(next_help_heading = "Query")]
pub struct QueryFlags {
    /// Read [namespaces], [queries] and [routes] from a TOML file, in place of QUERY
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Bind a namespace prefix
    #[arg(long, value_name = "PREFIX=URI", value_parser = pair)]
    ns: Vec<(String, String)>,
    /// The namespace of element names without a prefix
    #[arg(long, value_name = "URI")]
    default_ns: Option<String>,
    /// Bind a variable to a string
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    var: Vec<(String, String)>,
    /// The language of the query: xpath or lgq
    #[arg(long, default_value = "xpath")]
    lang: Language,
    /// Force a rewrite: rare, trs3 or separation
    #[arg(long, value_name = "NAME")]
    rewrite: Option<Strategy>,
    /// Keep only the answers with a trace that satisfies this temporal formula
    #[arg(long, value_name = "LTL", conflicts_with = "rewrite")]
    policy: Option<String>,
    /// Refuse a query whose memory class is worse: depth, pending, subtree or document
    #[arg(long, value_name = "CLASS")]
    memory: Option<Class>,
    /// How deeply the query may nest
    #[arg(long, value_name = "N", default_value_t = syntax::DEFAULT_MAX_NESTING)]
    max_query_nesting: usize,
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
    fn variables(&self) -> std::collections::BTreeMap<&str, &str> {
        self.var
            .iter()
            .map(|(name, value)| (name.trim_start_matches('$'), &**value))
            .collect()
    }

    /// The values of the variables, in the order of the settings.
    pub fn values(&self) -> Vec<String> {
        self.variables().into_values().map(str::to_owned).collect()
    }

    /// The machine of `compiled`, with these values for its variables.
    pub fn tables(&self, compiled: Compiled) -> Tables {
        Tables::new(
            compiled,
            self.values().into_iter().map(Into::into).collect(),
        )
    }

    pub fn settings(&self) -> Settings {
        Settings {
            namespaces: self.ns.iter().cloned().collect(),
            default_namespace: self.default_ns.clone(),
            variables: self
                .variables()
                .into_keys()
                .map(|name| Variable {
                    name: name.to_owned(),
                    ty: Some(Type::String),
                })
                .collect(),
            language: self.lang,
            rewrite: self.rewrite,
            policy: self.policy.clone(),
            memory: self.memory,
            max_nesting: self.max_query_nesting,
            ..Settings::default()
        }
    }

    /// The unit for `query` or for the file, of which there has to be just one.
    pub fn unit(&self, query: Option<&str>) -> Result<Unit, Stop> {
        match (query, &self.file) {
            (Some(query), None) => Ok(Unit {
                settings: self.settings(),
                ..Unit::query(query)
            }),
            (None, Some(path)) => {
                let failed = |error: &dyn std::fmt::Display| {
                    Stop::usage(format!("{}: {error}", path.display()))
                };
                let bytes = std::fs::read(path).map_err(|error| failed(&error))?;
                files::parse_query_file(&bytes, self.settings()).map_err(|error| failed(&error))
            }
            _ => Err(Stop::usage("give either a QUERY or -f FILE")),
        }
    }
}

/// Compiles `unit`, and shows its warnings.
pub fn compile(unit: &Unit) -> Result<Compiled, Stop> {
    let compiled = xpathc_compiler::compile(unit)?;
    compiled
        .warnings
        .iter()
        .for_each(|warning| say(warning.render(Level::Warning)));
    Ok(compiled)
}
