//! Recovery gives the same events and repairs however the input is cut, changes nothing in a
//! well-formed document, and never passes over damage without saying so.

#![no_main]

#[path = "../../tests/xml/common.rs"]
mod common;

use common::{read_cut, recover_every_way};
use xpathc_engine::xml::Options;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let seed = input.len() as u64 % 5;
    let options = Options::default()
        .max_entity_ratio(1)
        .multi(input.len().is_multiple_of(7));
    let strict = read_cut(&options, input, usize::MAX, seed);
    let (lenient, repairs) = recover_every_way(&options, input, seed);
    if strict.result.is_ok() {
        assert_eq!((lenient, repairs), (strict, Vec::new()));
    } else {
        assert!(lenient.result.is_err() || !repairs.is_empty());
    }
});
