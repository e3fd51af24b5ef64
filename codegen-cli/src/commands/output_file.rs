//! Files that are replaced whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::exit::Stop;

/// Writes all of `files`. None is replaced until all are written.
pub fn replace(files: &[(&Path, &str)]) -> Result<(), Stop> {
    let failed = |path: &Path, error: io::Error| {
        Stop::usage(format!("cannot write {}: {error}", path.display()))
    };
    let mut staged = Vec::new();
    for &(path, text) in files {
        // Renaming would put a file in the place of a link or a device, rather than write to it.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        match fs::metadata(path) {
            Ok(existing) if !existing.is_file() => {
                fs::write(path, text).map_err(|error| failed(path, error))?
            }
            // Its time stamp stays, so that build tools have nothing to do.
            Ok(_) if fs::read(path).is_ok_and(|old| old == text.as_bytes()) => {}
            existing => staged.push((
                stage(&target, text, existing.ok()).map_err(|error| failed(path, error))?,
                target,
            )),
        }
    }
    staged.into_iter().try_for_each(|(file, target)| {
        file.persist(&target)
            .map(drop)
            .map_err(|error| failed(&target, error.error))
    })
}

fn stage(
    target: &Path,
    text: &str,
    existing: Option<fs::Metadata>,
) -> io::Result<tempfile::NamedTempFile> {
    let folder = target
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new()
        .prefix(".xpathc")
        .make_in(folder, |path| fs::File::create_new(path))?;
    existing
        .iter()
        .try_for_each(|existing| file.as_file().set_permissions(existing.permissions()))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}
