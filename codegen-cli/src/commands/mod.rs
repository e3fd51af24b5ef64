//! The commands that read no documents.

pub mod explain;
pub mod generate;
mod output_file;
pub mod rewrite;

use clap::CommandFactory;

use crate::arguments::Cli;
use crate::exit::{Outcome, print};

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "xpathc", &mut script);
    print(String::from_utf8_lossy(&script))
}
