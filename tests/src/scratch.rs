//! Crates of generated code, built apart from the workspace as a user's would be.

use std::path::PathBuf;
use std::process::Command;

use crate::command::{build_folder, checkout, finish};

/// A crate in the build folder. All of them share one target folder.
#[derive(Debug)]
pub struct Scratch {
    name: String,
    folder: PathBuf,
}

impl Scratch {
    /// An empty crate that depends on `xpathc`, with just these features, and on its engine.
    pub fn new(name: &str, features: &[&str]) -> Self {
        let scratch = Self {
            name: name.to_owned(),
            folder: build_folder().join("scratch").join(name),
        };
        // Only that crate reads enough to repay optimising the runtime.
        let level = u8::from(name == "real_files");
        let [runtime, engine] =
            ["runtime", "internal/engine"].map(|folder| checkout().join(folder));
        let package = format!(
            "[package]\nname = {name:?}\nversion = '0.0.0'\nedition = '2024'\npublish = false\n"
        );
        let dependency = format!(
            "[dependencies]\nxpathc = {{ path = {runtime:?}, default-features = false, features = {features:?} }}\n\
             xpathc-engine = {{ path = {engine:?}, default-features = false }}\n"
        );
        scratch.write("Cargo.toml", &format!("{package}{dependency}[profile.dev]\ndebug = false\nincremental = false\n[profile.dev.package]\nxpathc-engine.opt-level = {level}\nxpathc-tokenizer.opt-level = {level}\n[workspace]\n"));
        std::fs::copy(
            checkout().join("Cargo.lock"),
            scratch.folder.join("Cargo.lock"),
        )
        .unwrap();
        scratch
    }

    /// Makes it depend on `xpathc` under another name.
    pub fn rename_runtime(&self, name: &str) {
        let manifest = std::fs::read_to_string(self.folder.join("Cargo.toml")).unwrap();
        assert!(manifest.contains("\nxpathc = {"));
        let renamed = format!("\n{name} = {{ package = 'xpathc',");
        self.write("Cargo.toml", &manifest.replace("\nxpathc = {", &renamed));
    }

    /// Writes a file, unless it is so already, and returns its path.
    pub fn write(&self, relative: &str, text: &str) -> PathBuf {
        let path = self.folder.join(relative);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        if std::fs::read_to_string(&path).ok().as_deref() != Some(text) {
            std::fs::write(&path, text).unwrap();
        }
        path
    }

    fn target(&self) -> PathBuf {
        self.folder.with_file_name("target")
    }

    /// Runs cargo, and returns its errors if it fails.
    pub fn try_cargo(&self, arguments: &[&str]) -> Result<(), String> {
        let mut cargo = Command::new(env!("CARGO"));
        let ran = finish(
            cargo
                .current_dir(&self.folder)
                .env("CARGO_TARGET_DIR", self.target())
                .env("CARGO_NET_OFFLINE", "true")
                .args(arguments),
            "",
        );
        if ran.status == 0 {
            Ok(())
        } else {
            Err(ran.err)
        }
    }

    /// Requires that the library has no warnings under `clippy::pedantic`.
    pub fn lint(&self) {
        if self.try_cargo(&["clippy", "--version"]).is_err() {
            return crate::shared::skip("clippy");
        }
        let linted = self.try_cargo(&[
            "clippy",
            "--quiet",
            "--lib",
            // A folder of its own, so that it need not wait for the lock of another test's build.
            "--target-dir",
            "../lints",
            "--",
            "-D",
            "warnings",
            "-D",
            "clippy::pedantic",
        ]);
        linted.unwrap_or_else(|errors| panic!("{errors}"));
    }

    /// Builds `src/main.rs`, and returns the command that runs it.
    pub fn build(&self) -> Command {
        self.build_as("dev", "debug")
    }

    /// The same with optimisation. Only then is the machine inlined into the tokenizer.
    pub fn build_release(&self) -> Command {
        self.build_as("release", "release")
    }

    fn build_as(&self, profile: &str, folder: &str) -> Command {
        self.try_cargo(&["build", "--quiet", "--profile", profile])
            .unwrap_or_else(|errors| panic!("{errors}"));
        Command::new(self.target().join(folder).join(&self.name))
    }
}
