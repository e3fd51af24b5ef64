//! The commands of `xpathc`: arguments in, text out.
//!
//! Each command has its own `Arguments` and `run`. They share `flags`, `schemas`, `input` and
//! `exit`, which know of no command.

mod check;
mod commands;
mod exit;
mod flags;
mod input;
mod output_file;
mod run;
mod schemas;
mod trace;
mod viewer;

use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::{explain, generate, outline, rewrite};
use exit::{Outcome, Stop};

/// Runs XPath over XML of any size, or compiles it to Rust.
#[derive(Debug, Parser)]
#[command(
    name = "xpathc",
    version,
    after_help = "\
Examples:
  xpathc outline auctions.xml.gz
  xpathc run '//item[payment]/name' auctions.xml.gz
  xpathc run //item --auto-fields -o items.parquet auctions.xml.gz
  xpathc gen '//item[payment]/name' -o src/names.rs
  xpathc explain '//zip/ancestor::item'

Exit status: 0 success, 1 nothing selected or false, 2 bad usage or query,
3 bad or unreadable document, or a limit reached."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Evaluate a query over files or standard input
    Run(run::Arguments),
    /// Find the fields of the records that a query selects, and print them as a query file or as Rust
    Infer(run::infer::Arguments),
    /// List each distinct path in some files, with its count, its namespace and a value
    Outline(outline::Arguments),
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

/// Runs the command line, and returns its exit status.
pub fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let Cli { command } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let nesting = matches
        .subcommand()
        .and_then(|(_, flags)| flags.try_get_one("max_query_nesting").ok()?);
    let stack = nesting.and_then(|&nesting| flags::stack_for(nesting));
    let is_check = matches!(command, Command::Check(_));
    let Some(stack) = stack.max(is_check.then_some(xpathc_solver::STACK_BYTES)) else {
        return exit::report(dispatch(command));
    };
    let roomy = thread::Builder::new().stack_size(stack);
    exit::report(match roomy.spawn(move || dispatch(command)) {
        Ok(thread) => thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Stop::usage(format!(
            "there is no room for a stack of {stack} bytes, which grows with --max-query-nesting: {error}"
        ))),
    })
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Infer(arguments) => run::infer::run(&arguments),
        Command::Outline(arguments) => outline::run(&arguments),
        Command::Gen(arguments) => generate::run(&arguments),
        Command::Rewrite(arguments) => rewrite::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Trace(arguments) => trace::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "xpathc", &mut script);
            exit::print(String::from_utf8_lossy(&script))
        }
    }
}
