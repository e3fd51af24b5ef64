//! The native half of the Python package. `_native.pyi` describes it for Python.

mod arrow;
mod background;
mod query;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::query::Query;

    /// The place in `bytes` before the first start tag that seems to have this `name`.
    #[pyfunction]
    fn find_cut(bytes: &[u8], name: &[u8]) -> Option<usize> {
        xpathc_engine::inspect::find_cut(bytes, 0, name)
    }

    /// Whether a file that starts with `head` is compressed.
    #[pyfunction]
    fn is_compressed(head: &[u8]) -> bool {
        xpathc_unpack::Codec::of(head).is_some()
    }
}
