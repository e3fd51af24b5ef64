//! Compiles a query file from a `build.rs`, with all the checks of `xpathc gen -f`.
//!
//! ```no_run
//! xpathc_build::generate("routes.toml");
//! ```
//!
//! The crate then has the items by `include!(concat!(env!("OUT_DIR"), "/routes.rs"))`.

#![forbid(unsafe_code)]

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, process};

use quote::{format_ident, quote};
use xpathc_compiler::files::{self, QueryFile};
use xpathc_compiler::{Located, Settings, Unit, compile, emit};

type Outcome = Result<(), Box<dyn Error>>;

/// Compiles the query file at `path` into `OUT_DIR`, as a file of the same name that ends in `.rs`.
///
/// It tells Cargo to watch the file and its schemas and samples, and passes on any warnings. If the file
/// is faulty, it tells Cargo why and ends the build script.
pub fn generate(path: impl AsRef<Path>) {
    let path = path.as_ref();
    if let Err(error) = write_items(path) {
        let reason = error
            .downcast_ref()
            .map_or(error.to_string(), Located::unlabelled);
        let text = format!("{}: {reason}", path.display());
        tell("error", &text);
        process::exit(1);
    }
}

fn write_items(path: &Path) -> Outcome {
    watch(path);
    // As under `gen -f`, so that the two write the same code.
    let settings = Settings {
        strings_may_be_numbers: true,
        ..Settings::default()
    };
    let file = QueryFile::parse(&fs::read(path)?, settings)?;
    let folder = path.parent().unwrap_or(path);
    let [schemas, samples] = [&file.schemas, &file.samples]
        .map(|names| Vec::from_iter(names.iter().map(|name| folder.join(name))));
    let unit = file.into_unit()?;
    if !schemas.is_empty() || !samples.is_empty() {
        schemas.iter().chain(&samples).for_each(|path| watch(path));
        check(&unit, &schemas, &samples)?;
    }
    let compiled = compile(&unit)?;
    warn(&compiled.warnings);
    let items = match unit.is_set() {
        true => emit::set(&compiled),
        false => emit::item(&compiled, &quote!(pub), &format_ident!("Query")),
    };
    let folder =
        env::var_os("OUT_DIR").ok_or("OUT_DIR is not set; call this from a build script")?;
    let name = Path::new(path.file_name().unwrap_or_default()).with_extension("rs");
    Ok(fs::write(
        Path::new(&folder).join(name),
        files::source(items),
    )?)
}

#[cfg(feature = "schema")]
fn check(unit: &Unit, schemas: &[PathBuf], samples: &[PathBuf]) -> Outcome {
    let mut outline = xpathc_schema::Outline::new();
    samples.iter().try_for_each(|path| outline.read(path))?;
    let schema = xpathc_schema::Schema::new(schemas, &outline)?;
    schema.files().iter().for_each(|path| watch(path));
    (schema.warnings().iter()).for_each(|warning| tell("warning", warning));
    warn(&schema.check(unit)?);
    Ok(())
}

#[cfg(not(feature = "schema"))]
fn check(_: &Unit, _: &[PathBuf], _: &[PathBuf]) -> Outcome {
    Err("schemas and samples need the feature `schema` of xpathc-build".into())
}

fn watch(path: &Path) {
    tell("rerun-if-changed", &path.display().to_string());
}

fn warn(warnings: &[Located]) {
    for warning in warnings {
        tell("warning", &warning.unlabelled());
    }
}

/// Gives Cargo an instruction for each line, so that no line of a user's text can be one by itself.
fn tell(instruction: &str, text: &str) {
    for line in text.lines() {
        println!("cargo::{instruction}={line}");
    }
}
