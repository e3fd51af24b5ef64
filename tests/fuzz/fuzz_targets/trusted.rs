//! Trust changes nothing on well-formed input, and does no harm on any other.

#![no_main]

#[path = "../../tests/xml/common.rs"]
mod common;

use common::read_cut;
use xpathc_engine::xml::{Backend, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let options = Options::default()
        .max_entity_ratio(1)
        .multi(input.len().is_multiple_of(2));
    for (backend, size) in Backend::available().zip([usize::MAX, 17, 100]) {
        let seed = (1 + input.len() + size % 7) as u64;
        let options = options.clone().backend(backend);
        let checked = read_cut(&options, input, size, seed);
        let trusted = read_cut(&options.trusted(true), input, size, seed);
        if checked.result.is_ok() {
            assert_eq!(trusted, checked);
        }
    }
});
