//! Queries against schemas and samples, and `outline`.

mod commands;
mod dtd;
mod generate;
mod outline;
mod real;
mod xsd;

use std::path::PathBuf;

use xpathc_compiler::{Unit, Use};
use xpathc_schema::{Context, Outline, Schema};

/// Writes `files`, and reads the first `given` of them as schemas.
fn load(given: usize, files: &[(&str, &str)]) -> Result<Schema, String> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, &str)| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    };
    let paths: Vec<PathBuf> = files.iter().map(write).collect();
    let prefix = format!("{}/", folder.path().display());
    Schema::new(&paths[..given], &Outline::new())
        .map_err(|error| error.to_string().replace(&prefix, ""))
}

/// `query`, with `a`, `b` and `c` bound to `urn:a` and so on.
fn unit(query: &str) -> Unit {
    let mut unit = Unit::query(query);
    let bindings = ["a", "b", "c"].map(|prefix| (prefix.to_owned(), format!("urn:{prefix}")));
    unit.settings.namespaces = bindings.into();
    unit.settings.namespaces.insert(
        "xsi".into(),
        "http://www.w3.org/2001/XMLSchema-instance".into(),
    );
    unit
}

/// Each line is a query, and after ` => ` a part of its error if it has one.
#[track_caller]
fn expect(schema: &Schema, cases: &str) {
    let mut wrong = Vec::new();
    for case in cases.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (query, expected) = case
            .split_once(" => ")
            .map_or((case, None), |(query, error)| (query, Some(error)));
        let found = schema.check(&unit(query)).err().map(|error| {
            format!(
                "{}; {}",
                error.diagnostic.message,
                error.diagnostic.help.unwrap_or_default()
            )
        });
        match (expected, &found) {
            (None, None) => {}
            (Some(expected), Some(found)) if found.contains(expected) => {}
            _ => wrong.push(format!("{case}\n    gave {found:?}")),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Whether a field that is neither an `Option` nor a `Vec` may be absent, and whether it may repeat.
fn field(schema: &Schema, record: &str, field: &str) -> (bool, bool) {
    let mut unit = unit(record);
    unit.push(Use::Field, "f", field);
    let context = if record == "." {
        Context::Unknown
    } else {
        Context::Document
    };
    let warnings = schema.check_record(&unit, context, &[false]).unwrap();
    let has = |word| {
        warnings
            .iter()
            .any(|warning| warning.diagnostic.message.contains(word))
    };
    (has("absent"), has("repeat"))
}
