//! Runs the command line as a user would.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What a process printed, and its exit status.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ran {
    /// The exit status, or -1 after a signal.
    pub status: i32,
    /// Standard output.
    pub out: String,
    /// Standard error.
    pub err: String,
}

/// The folder that cargo builds the tests' programs in.
pub fn build_folder() -> PathBuf {
    std::env::current_exe()
        .unwrap()
        .ancestors()
        .nth(2)
        .unwrap()
        .to_owned()
}

/// The root of the checkout.
pub fn checkout() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap()
        .to_owned()
}

/// The `xpathc` command. Cargo builds only a package's own programs for its tests, so this package
/// has one with the same `main`.
pub fn xpathc() -> Command {
    let mut command = Command::new(build_folder().join("xpathc-under-test"));
    command.current_dir(checkout());
    command
}

/// Runs `xpathc` with `input` on standard input.
pub fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    finish(xpathc().args(arguments), input)
}

/// Runs Python `code` in `folder`. It skips, and gives `None`, unless Python has all of `modules`.
pub fn python(modules: &[&str], code: &str, folder: &Path) -> Option<Ran> {
    let run = |code: &str| {
        let mut python = Command::new("python3");
        finish(python.current_dir(folder).args(["-c", code]), "")
    };
    let probe =
        format!("from importlib.util import find_spec as f; assert all(map(f, {modules:?}))");
    if Command::new("python3").arg("-V").output().is_err() || run(&probe).status != 0 {
        crate::shared::skip(&format!("python3 with {modules:?}"));
        return None;
    }
    Some(run(code))
}

/// Runs any command to its end, with `input` on standard input.
pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // A command may well stop before it has read everything.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        status: output.status.code().unwrap_or(-1),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}
