//! The native half of the Python package. `_native.pyi` describes it for Python.

mod background;
mod column;
mod files;
mod job;
mod ranges;
mod sink;
mod source;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::thread;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::job::Job;

    /// How many cores this process may use, within any quota of its container.
    #[pyfunction]
    fn cores() -> usize {
        thread::available_parallelism().map_or(1, usize::from)
    }

    /// Whether a file that starts with `head` is XML as it is, and is neither compressed nor an archive.
    #[pyfunction]
    fn is_plain(head: &[u8]) -> bool {
        let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head);
        text.trim_ascii_start()
            .first()
            .is_none_or(|&first| first == b'<')
    }
}
