//! Reads a crate's schemas and samples once, however many queries name them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr, Result};
use xpathc_schema::{Outline, Schema};

use super::Files;
use crate::report::warning;

/// The largest file that is watched. A stable macro can only do that by having `rustc` load it whole.
const MOST_WATCHED_BYTES: u64 = 128 << 20;

static CACHE: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

struct Entry {
    /// The schemas and the samples.
    given: [Vec<PathBuf>; 2],
    /// All that was read. An editor keeps the macros loaded while files change.
    stamps: Vec<(PathBuf, Stamp)>,
    schema: Arc<Schema>,
}

type Stamp = Option<(u64, SystemTime)>;

fn stamp(path: &Path) -> Stamp {
    let file = path.metadata().ok()?;
    Some((file.len(), file.modified().ok()?))
}

/// What `files` allow. The first time, also the items that watch them and that warn at `literal`.
pub fn read(files: &Files, literal: &LitStr) -> Result<(Arc<Schema>, TokenStream)> {
    let folder = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let given = [&files.schemas, &files.samples]
        .map(|names| Vec::from_iter(names.iter().map(|name| folder.join(name.value()))));
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let is_fresh = |entry: &Entry| entry.stamps.iter().all(|(path, then)| stamp(path) == *then);
    cache.retain(|entry| entry.given != given || is_fresh(entry));
    if let Some(entry) = cache.iter().find(|entry| entry.given == given) {
        return Ok((entry.schema.clone(), TokenStream::new()));
    }
    let relative = |message: String| message.replace(&*folder.join("").to_string_lossy(), "");
    let fault = |literal: &LitStr, error: xpathc_schema::Error| {
        Error::new(literal.span(), relative(error.to_string()))
    };
    let [schemas, samples] = &given;
    let mut outline = Outline::new();
    for (path, name) in samples.iter().zip(&files.samples) {
        outline.read(path).map_err(|error| fault(name, error))?;
    }
    let schema = Arc::new(Schema::new(schemas, &outline).map_err(|error| fault(literal, error))?);
    let stamps = Vec::from_iter(
        schema
            .files()
            .iter()
            .chain(samples)
            .map(|path| (path.clone(), stamp(path))),
    );
    let warn = |note: &String| warning(&relative(note.clone()), literal);
    let mut items: TokenStream = schema.warnings().iter().map(warn).collect();
    for (path, stamp) in &stamps {
        match path.to_str().filter(|_| stamp.is_some_and(|(len, _)| len <= MOST_WATCHED_BYTES)) {
            Some(path) => items.extend(quote!(const _: &[u8] = ::core::include_bytes!(#path);)),
            None if std::env::var_os("OUT_DIR").is_some() => {}
            None => items.extend(warn(&format!(
                "{0} is too large for a macro to watch; print `cargo::rerun-if-changed={0}` from a build.rs",
                path.display()
            ))),
        }
    }
    cache.push(Entry {
        given,
        stamps,
        schema: schema.clone(),
    });
    Ok((schema, items))
}
