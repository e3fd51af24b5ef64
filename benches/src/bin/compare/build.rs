//! Builds the workers: a program for each query, and the peers.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use xpathc_benches::worker::Result;

use crate::cases::Case;

/// The folders that the comparison works in.
pub struct Workshop {
    /// The checkout.
    pub root: PathBuf,
    /// Where this program, `xpathc` and the uncompiled workers are.
    pub programs: PathBuf,
    /// For all that the comparison makes.
    pub folder: PathBuf,
}

impl Workshop {
    pub fn new() -> Result<Self> {
        let programs = env::current_exe()?.with_file_name("");
        let folder = programs.with_file_name("compare");
        fs::create_dir_all(&folder)?;
        Ok(Self {
            root: Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(""),
            programs,
            folder,
        })
    }

    /// `xpathc run`, as yet without arguments.
    pub fn run(&self) -> Command {
        let mut command = Command::new(self.programs.join("xpathc"));
        command.arg("run");
        command
    }

    /// A program that Cargo built here.
    pub fn built(&self, name: &str) -> PathBuf {
        self.folder.join("build/release").join(name)
    }

    /// Builds what `xpathc gen` prints for each case, as a user would: with Cargo's default flags.
    pub fn compile_queries(&self, cases: &[Case]) -> Result<()> {
        let package = self.folder.join("queries");
        let manifest = format!(
            "[package]\nname = \"queries\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n\
             xpathc = {{ path = {:?}, default-features = false, features = [\"std\", \"encodings\"] }}\n",
            self.root.join("runtime")
        );
        let main = format!(
            "#[allow(dead_code)]\n#[path = {:?}]\nmod worker;\n#[path = {:?}]\nmod modes;\nmod query;\n\
             fn main() -> worker::Result<()> {{\n    \
                 modes::serve_query(&worker::Job::from_arguments()?, &query::Query::new())\n}}\n",
            self.root.join("benches/src/worker.rs"),
            self.root.join("benches/src/modes.rs"),
        );
        update(&package.join("Cargo.toml"), &manifest)?;
        let mut cargo = self.cargo_build(&package);
        for case in cases {
            let sources = package.join("src/bin").join(&case.name);
            update(&sources.join("query.rs"), &self.generate(case)?)?;
            update(&sources.join("main.rs"), &main)?;
            cargo.args(["--bin", &case.name]);
        }
        eprintln!("compiling the queries");
        output(&mut cargo).map(drop)
    }

    fn generate(&self, case: &Case) -> Result<String> {
        let mut generate = Command::new(self.programs.join("xpathc"));
        generate.arg("gen");
        generate.args(case.namespaces.iter().flat_map(|pair| ["--ns", pair]));
        output(generate.args(["--", &case.query]))
    }

    /// Builds `sxd-xpath` and `simdxml`.
    pub fn rust_peers(&self) -> Result<PathBuf> {
        eprintln!("building the Rust peers");
        output(
            self.cargo_build(&self.root.join("benches/peers"))
                .arg("--locked"),
        )?;
        Ok(self.built("xpathc-peers"))
    }

    /// Builds `benches/peers/NAME.cpp` against the installed `package`.
    pub fn native_peer(&self, name: &str, package: &str) -> Result<PathBuf> {
        let flags = output(Command::new("pkg-config").args(["--cflags", "--libs", package]))
            .map_err(|_| format!("pkg-config does not find {package}"))?;
        let program = self.folder.join(name);
        output(
            Command::new("c++")
                .args(["-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-o"])
                .arg(&program)
                .arg(self.root.join(format!("benches/peers/{name}.cpp")))
                .args(flags.split_whitespace()),
        )?;
        Ok(program)
    }

    fn cargo_build(&self, package: &Path) -> Command {
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--release", "--quiet", "--target-dir"]);
        cargo.arg(self.folder.join("build")).current_dir(package);
        cargo
    }
}

/// Leaves a file alone if it is current, so that Cargo does not build it again.
fn update(path: &Path, text: &str) -> Result<()> {
    if !fs::read_to_string(path).is_ok_and(|old| old == text) {
        fs::create_dir_all(path.with_file_name(""))?;
        fs::write(path, text)?;
    }
    Ok(())
}

/// What `command` prints, if it succeeds. Its complaints go to standard error.
fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command
        .output()
        .map_err(|error| format!("cannot run {program}: {error}"))?;
    if !output.status.success() {
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        return Err(format!("{program} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
