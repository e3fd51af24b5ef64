//! The commands of `xpathc`, and the table-driven machine behind `run`.

mod arguments;
mod check;
mod commands;
mod exit;
mod run;
pub mod tables;
mod trace;
mod viewer;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Cli, Command};

/// Runs the command line, and returns its exit status.
pub fn main() -> ExitCode {
    exit::report(match Cli::parse().command {
        Command::Run(arguments) => run::run(arguments),
        Command::Gen(arguments) => commands::generate::run(&arguments),
        Command::Rewrite(arguments) => commands::rewrite::run(&arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Trace(arguments) => trace::run(&arguments),
        Command::Completions { shell } => commands::completions(shell),
    })
}
