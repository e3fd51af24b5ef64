//! Crates of generated code, compiled apart from the workspace as a user's would be.
//!
//! Each is given straight to `rustc`, with a build of `xpathc` that already exists. Cargo would build
//! the runtime and the macros once more, and would let only one test compile at a time.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::command::{Ran, build_folder, checkout, finish};

/// A build of `xpathc` and of its engine.
#[derive(Debug)]
pub struct Runtime {
    facade: PathBuf,
    engine: PathBuf,
    opt_level: u8,
}

/// The build that the tests themselves are linked with, which has nearly every feature. Asking for
/// one test of the workspace gives the features of `cargo test --workspace`, so nothing is built.
static SHARED: LazyLock<Runtime> =
    LazyLock::new(|| Runtime::built_by("test --workspace --no-run --test oracles", 0));

/// A build without any feature, and so without an allocator.
pub static BARE: LazyLock<Runtime> =
    LazyLock::new(|| Runtime::built_by("build -p xpathc --no-default-features", 0));

/// A release build with `std` alone. Only there is the machine inlined into the tokenizer.
pub static RELEASE: LazyLock<Runtime> = LazyLock::new(|| {
    Runtime::built_by(
        "build -p xpathc --no-default-features --features std --release",
        3,
    )
});

impl Runtime {
    /// Runs cargo with these `arguments`, and finds the libraries among what it says it has built.
    fn built_by(arguments: &str, opt_level: u8) -> Self {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(checkout()).args(arguments.split(' '));
        cargo.args(["--offline", "--message-format=json", "--target-dir"]);
        let ran = finish(cargo.arg(build_folder().parent().unwrap()), "");
        assert_eq!(ran.status, 0, "{}", ran.err);
        let messages = ran
            .out
            .lines()
            .map(|line| serde_json::from_str(line).unwrap());
        let messages: Vec<Value> = messages.collect();
        let library = |name: &str| {
            let about = messages.iter().filter(|one| one["target"]["name"] == name);
            let files = about
                .filter_map(|one| one["filenames"].as_array())
                .flatten();
            // Only the file in `deps` has a name that no build with other features takes.
            let mut files = files.filter_map(|file| Some(PathBuf::from(file.as_str()?)));
            let metadata = files.find(|file| file.extension().is_some_and(|end| end == "rmeta"));
            metadata.unwrap().with_extension("rlib")
        };
        Self {
            facade: library("xpathc"),
            engine: library("xpathc_engine"),
            opt_level,
        }
    }
}

/// A crate in the build folder, with a `src/lib.rs`, a `src/main.rs` or both.
#[derive(Debug)]
pub struct Scratch {
    name: String,
    folder: PathBuf,
    runtime: &'static Runtime,
    /// What the crate calls `xpathc`.
    runtime_name: &'static str,
}

impl Scratch {
    /// An empty crate that depends on `xpathc` and on its engine.
    pub fn new(name: &str) -> Self {
        Self::on(name, &SHARED)
    }

    /// The same with another build of them.
    pub fn on(name: &str, runtime: &'static Runtime) -> Self {
        let folder = build_folder().join("scratch").join(name);
        _ = std::fs::remove_dir_all(&folder);
        Self {
            name: name.to_owned(),
            folder,
            runtime,
            runtime_name: "xpathc",
        }
    }

    /// Makes it depend on `xpathc` under another name.
    #[must_use]
    pub fn with_runtime_named(self, runtime_name: &'static str) -> Self {
        Self {
            runtime_name,
            ..self
        }
    }

    /// Writes a file, and returns its path.
    pub fn write(&self, relative: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.join(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    fn compile(&self, compiler: &str, file: &str, flags: &str) -> Ran {
        let Runtime {
            facade,
            engine,
            opt_level,
        } = self.runtime;
        let mut command = Command::new(compiler);
        command
            .current_dir(&self.folder)
            .env("CARGO_MANIFEST_DIR", &self.folder)
            .args([file, "--edition=2024", "--crate-name", &self.name])
            .arg(format!("-Copt-level={opt_level}"))
            .arg(format!(
                "-Ldependency={}",
                facade.parent().unwrap().display()
            ))
            .arg(format!(
                "--extern={}={}",
                self.runtime_name,
                facade.display()
            ))
            .arg(format!("--extern=xpathc_engine={}", engine.display()));
        finish(command.args(flags.split_whitespace()), "")
    }

    fn require(&self, compiler: &str, file: &str, flags: &str) {
        let ran = self.compile(compiler, file, flags);
        assert_eq!(ran.status, 0, "{}", ran.err);
    }

    /// Checks `file` as a library. Gives the files that Cargo would watch for it, or else its errors.
    pub fn check(&self, file: &str) -> Result<String, String> {
        let ran = self.compile("rustc", file, "--crate-type=lib --emit=metadata,dep-info=-");
        (ran.status == 0).then_some(ran.out).ok_or(ran.err)
    }

    /// Requires that the library has no warnings under `clippy::pedantic`.
    pub fn lint(&self) {
        let version = Command::new("clippy-driver").arg("--version").output();
        if !version.is_ok_and(|output| output.status.success()) {
            return crate::shared::skip("clippy");
        }
        let flags = "--crate-type=lib --emit=metadata=lints.rmeta -Dwarnings -Dclippy::pedantic";
        self.require("clippy-driver", "src/lib.rs", flags);
    }

    /// Builds the program, with the library if there is one, and returns the command that runs it.
    pub fn build(&self) -> Command {
        let mut flags = format!("-o program{}", std::env::consts::EXE_SUFFIX);
        if self.folder.join("src/lib.rs").exists() {
            self.require("rustc", "src/lib.rs", "--crate-type=lib");
            flags += &format!(" --extern={0}=lib{0}.rlib -Cmetadata=program", self.name);
        }
        self.require("rustc", "src/main.rs", &flags);
        Command::new(self.folder.join("program"))
    }
}
