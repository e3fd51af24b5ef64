//! The commands of `xpathc`.

mod arguments;
mod check;
mod commands;
mod exit;
mod run;
mod trace;
mod viewer;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};
use xpathc_compiler::syntax::DEFAULT_MAX_NESTING;

use arguments::{Cli, Command};

#[doc(hidden)]
pub mod tables {
    pub use xpathc_interpreter::tables::{Frame, Tables, Words};
}

/// Enough stack for one level of a query's nesting, in every stage.
const STACK_PER_LEVEL: usize = 32 << 10;

/// Runs the command line, and returns its exit status.
pub fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let command = Cli::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit())
        .command;
    let nesting = matches
        .subcommand()
        .and_then(|(_, flags)| flags.try_get_one::<usize>("max_query_nesting").ok()?);
    let Some(nesting) = nesting.filter(|&&nesting| nesting > DEFAULT_MAX_NESTING) else {
        return exit::report(dispatch(command));
    };
    let roomy = std::thread::Builder::new().stack_size(
        nesting
            .saturating_mul(STACK_PER_LEVEL)
            .min(isize::MAX as usize),
    );
    exit::report(match roomy.spawn(move || dispatch(command)) {
        Ok(thread) => thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(exit::Stop::usage(format!(
            "there is no room for the stack that --max-query-nesting {nesting} needs: {error}"
        ))),
    })
}

fn dispatch(command: Command) -> exit::Outcome {
    match command {
        Command::Run(arguments) => run::run(arguments),
        Command::Gen(arguments) => commands::generate::run(&arguments),
        Command::Rewrite(arguments) => commands::rewrite::run(&arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Trace(arguments) => trace::run(&arguments),
        Command::Completions { shell } => commands::completions(shell),
    }
}
