//! The `xpathc` command, built here so that the tests can run it.

fn main() -> std::process::ExitCode {
    xpathc_cli::main()
}
