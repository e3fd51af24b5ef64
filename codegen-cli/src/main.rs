//! The `xpathc` command.

fn main() -> std::process::ExitCode {
    xpathc_cli::main()
}
