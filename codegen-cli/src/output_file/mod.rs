//! Files that are replaced whole or not at all.

mod staged;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use xpathc_engine::inspect::Blocking;

use crate::exit::Stop;
use crate::input::STANDARD_INPUT;
use staged::Staged;

/// Refuses to write to a file that is one of the `inputs`, under any name. Without a `path`, the
/// output is standard output.
pub fn expect_no_input(path: Option<&Path>, inputs: &[PathBuf]) -> Result<(), Stop> {
    // Only regular files are opened, since opening a named pipe may block.
    let open = |path: &Path| Handle::from_path(path).ok();
    let output = match path {
        Some(path) => Some(path).filter(|path| path.is_file()).and_then(open),
        None => Handle::stdout().ok(),
    };
    let is_file = |handle: &Handle| handle.as_file().metadata().is_ok_and(|file| file.is_file());
    let Some(output) = output.filter(is_file) else {
        return Ok(());
    };
    let is_output = |input: &&PathBuf| {
        let handle = match input.is_file() {
            _ if *input == Path::new(STANDARD_INPUT) => Handle::stdin().ok(),
            true => open(input),
            false => None,
        };
        handle.as_ref() == Some(&output)
    };
    inputs.iter().find(is_output).map_or(Ok(()), |input| {
        let name = crate::input::name(input);
        Err(Stop::usage(format!(
            "{name} is both an input and the output; write to another file"
        )))
    })
}

/// Writes all of `files`, which are made from `inputs`. None is replaced until all are written.
pub fn replace(files: &[(&Path, &str)], inputs: &[PathBuf]) -> Result<(), Stop> {
    let paths = Vec::from_iter(files.iter().map(|&(path, _)| path));
    paths
        .iter()
        .try_for_each(|path| expect_no_input(Some(path), inputs))?;
    expect_distinct(&paths)?;
    let mut written = Vec::new();
    for &(path, text) in files {
        let target = resolve(path).map_err(|error| failed(path, error))?;
        // A file that would not change keeps its time stamp, so that build tools have nothing to do.
        if is_replaced(path, &target) && fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
            continue;
        }
        let mut file = OutputFile::create(path)?;
        match file.write_all(text.as_bytes()).and_then(|()| file.flush()) {
            Ok(()) => written.push(file),
            Err(error) if descriptor(&target) == Some("1") => return Err(error.into()),
            Err(error) => return Err(failed(path, error)),
        }
    }
    commit(written)
}

/// Puts each of the `files` in the place of the old one. None takes it until all are safely on disk.
pub fn commit(files: Vec<OutputFile>) -> Result<(), Stop> {
    let mut staged = Vec::new();
    for file in files {
        if let OutputFile::Staged(file, target) = file {
            file.file
                .sync_all()
                .map_err(|error| failed(&target, error))?;
            staged.push((file, target));
        }
    }
    staged.into_iter().try_for_each(|(file, target)| {
        file.replace(&target)
            .map_err(|error| failed(&target, error))
    })
}

/// Refuses two of the `paths` that are one file.
pub fn expect_distinct(paths: &[&Path]) -> Result<(), Stop> {
    let mut targets = Vec::new();
    for path in paths {
        let target = resolve(path).map_err(|error| failed(path, error))?;
        if targets.contains(&target) && is_replaced(path, &target) {
            return Err(Stop::usage(format!(
                "two outputs would both be written to {}",
                path.display()
            )));
        }
        targets.push(target);
    }
    Ok(())
}

/// A folder for outputs. Any part of it that had to be made is removed again, unless a file has been left in it.
pub struct Folder(Vec<PathBuf>);

impl Folder {
    pub fn make(path: &Path) -> Result<Self, Stop> {
        let missing = path.ancestors().take_while(|folder| !folder.exists());
        let made = Self(missing.map(Path::to_owned).collect());
        fs::create_dir_all(path).map_err(|error| failed(path, error))?;
        Ok(made)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| _ = fs::remove_dir(folder));
    }
}

fn failed(path: &Path, error: io::Error) -> Stop {
    Stop::usage(format!("cannot write {}: {error}", path.display()))
}

/// Whether the output goes to a temporary file that is then renamed. A device, or a descriptor such as
/// `/dev/stdout`, is written to directly, since renaming would put a file in its place.
fn is_replaced(path: &Path, target: &Path) -> bool {
    descriptor(target).is_none() && !fs::metadata(path).is_ok_and(|device| !device.is_file())
}

/// A file that is being written. If it is dropped, the one that it was to replace stays.
pub enum OutputFile {
    Staged(Staged, PathBuf),
    Direct(Box<dyn Write + Send>),
}

impl OutputFile {
    pub fn standard() -> Self {
        Self::Direct(Box::new(Blocking(io::stdout())))
    }

    pub fn create(path: &Path) -> Result<Self, Stop> {
        let create = |target: PathBuf| {
            Ok(match descriptor(&target) {
                Some("1") => Self::standard(),
                Some("2") => Self::Direct(Box::new(Blocking(io::stderr()))),
                _ if is_replaced(path, &target) => Self::Staged(Staged::beside(&target)?, target),
                _ => Self::Direct(Box::new(fs::File::options().append(true).open(path)?)),
            })
        };
        resolve(path)
            .and_then(create)
            .map_err(|error| failed(path, error))
    }

    /// Puts one of many files in its place. To wait for the disk would take longer than to write each, so that is
    /// done only where an old file is at stake.
    pub fn commit_one(self) -> Result<(), Stop> {
        match self {
            Self::Staged(file, target) if !target.exists() => file
                .replace(&target)
                .map_err(|error| failed(&target, error)),
            file => commit(vec![file]),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Staged(file, _) => &mut file.file,
            Self::Direct(writer) => writer,
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// Where writing to `path` would land. Links are followed, even to a file that does not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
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
