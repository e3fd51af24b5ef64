//! Files that are replaced whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::exit::{Stop, print, say};

/// Writes all of `files`. None is replaced until all are written.
pub fn replace(files: &[(&Path, &str)]) -> Result<(), Stop> {
    let failed = |path: &Path, error: io::Error| {
        Stop::usage(format!("cannot write {}: {error}", path.display()))
    };
    let mut targets: Vec<PathBuf> = Vec::new();
    for &(path, _) in files {
        let target = resolve(path).map_err(|error| failed(path, error))?;
        if targets.contains(&target)
            && descriptor(&target).is_none()
            && !fs::metadata(path).is_ok_and(|device| !device.is_file())
        {
            return Err(Stop::usage(format!(
                "the Rust and the C header would both be written to {}",
                path.display()
            )));
        }
        targets.push(target);
    }
    let mut staged = Vec::new();
    for (&(path, text), target) in files.iter().zip(targets) {
        // Renaming would put a file in the place of a device, or of a log that is being added to.
        let append = || {
            fs::File::options()
                .append(true)
                .open(path)?
                .write_all(text.as_bytes())
        };
        match (descriptor(&target), fs::metadata(path)) {
            (Some("1"), _) => drop(print(text)?),
            (Some("2"), _) => say(text.trim_end()),
            (Some(_), _) => append().map_err(|error| failed(path, error))?,
            (_, Ok(existing)) if !existing.is_file() => {
                append().map_err(|error| failed(path, error))?
            }
            // Its time stamp stays, so that build tools have nothing to do.
            (_, Ok(_)) if fs::read(path).is_ok_and(|old| old == text.as_bytes()) => {}
            (_, existing) => staged.push((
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

/// Where writing to `path` would land. Links are followed, even to a file that does not exist yet.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Ok(path);
        };
        let folder = folder.canonicalize()?;
        let place = folder.join(name);
        match fs::read_link(&place) {
            Ok(next) if descriptor(&place).is_none() => path = folder.join(next),
            _ => return Ok(place),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// The number of the file descriptor that a resolved path stands for, as `/dev/stdout` does.
fn descriptor(path: &Path) -> Option<&str> {
    let folder = path.parent()?;
    let is_ours =
        folder == "/dev/fd" || folder == Path::new(&format!("/proc/{}/fd", std::process::id()));
    path.file_name().filter(|_| is_ours)?.to_str()
}

fn stage(
    target: &Path,
    text: &str,
    existing: Option<fs::Metadata>,
) -> io::Result<tempfile::NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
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
