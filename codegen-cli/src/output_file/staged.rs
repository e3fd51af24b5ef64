//! Temporary files that take the place of others, or leave no trace.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files that exist. Each is made, renamed or removed under this lock, so that a
/// signal never finds one that is not listed.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary file. It is removed when it is dropped, or when a signal ends the process.
pub struct Staged {
    pub file: File,
    path: PathBuf,
}

impl Staged {
    /// An empty file in the folder of `target`, with the permissions of `target` if that exists.
    pub fn beside(target: &Path) -> io::Result<Self> {
        let permissions = fs::metadata(target).ok().map(|old| old.permissions());
        if let Some(permissions) = &permissions {
            // Renaming needs only the folder to be writable, so it would get round these.
            if permissions.readonly() {
                return Err(io::Error::other("the file is read-only"));
            }
            File::options().write(true).open(target)?;
        }
        #[cfg(unix)]
        clean_up_on_signals()?;
        let mut temporary = temporary();
        let made = tempfile::Builder::new()
            .prefix(".xpathc")
            .make_in(target.parent().unwrap_or(target), |path| {
                File::create_new(path)
            })?;
        permissions.map_or(Ok(()), |old| made.as_file().set_permissions(old))?;
        let (file, path) = made.keep()?;
        temporary.push(path.clone());
        Ok(Self { file, path })
    }

    /// Puts the file in the place of `target`.
    pub fn replace(self, target: &Path) -> io::Result<()> {
        let mut temporary = temporary();
        fs::rename(&self.path, target)?;
        temporary.retain(|path| *path != self.path);
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        for path in temporary().extract_if(.., |path| *path == self.path) {
            _ = fs::remove_file(path);
        }
    }
}

/// Starts, once, a thread that removes the temporary files and then lets the signal end the process.
#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use std::sync::atomic::{AtomicBool, Ordering};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    static IS_STARTED: AtomicBool = AtomicBool::new(false);
    if IS_STARTED.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    // A signal that the parent has told us to ignore, as `nohup` does, has to stay ignored. Where
    // the system does not tell which those are, a hangup is taken to be one.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|digits| u128::from_str_radix(digits.trim(), 16).ok());
    let is_heeded =
        |signal: &i32| mask.map_or(*signal != SIGHUP, |mask| mask >> (signal - 1) & 1 == 0);
    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(is_heeded);
    let mut signals = signal_hook::iterator::Signals::new(heeded)?;
    let clean_up = move || {
        for signal in signals.forever() {
            let mut temporary = temporary();
            temporary
                .drain(..)
                .for_each(|path| _ = fs::remove_file(path));
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(clean_up).map(drop)
}
