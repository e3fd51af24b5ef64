//! Events and errors are the same however the input is cut, on every back end, with or without
//! an allocator. The input's length chooses the options, so that plain XML files can seed it.

#![no_main]

#[path = "../../tests/xml/common.rs"]
mod common;

use common::{read_every_way, read_fixed};
use xpathc_engine::xml::{ErrorKind, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let seed = input.len() as u64 % 5;
    let options = Options::default().max_entity_ratio(1);
    match input.len() % 7 {
        0 => drop(read_every_way(&options.multi(true), input, seed)),
        1 => drop(read_every_way(
            &options.max_depth(3).max_tag_bytes(40 + 10 * seed as usize),
            input,
            seed,
        )),
        2 => drop(read_every_way(
            &options.dtd(input),
            b"<doc a='1'>&e;</doc>",
            seed,
        )),
        _ => {
            let outcome = read_every_way(&options, input, seed);
            let fixed = read_fixed::<8, 128, 4>(input, 1, seed);
            assert_eq!(fixed, read_fixed::<8, 128, 4>(input, usize::MAX, seed));
            // These two need an allocator, and are plain faults without one.
            let needs_heap = input.windows(3).any(|part| part == b"1.1") || input.contains(&0);
            if !needs_heap
                && !matches!(&fixed.result, Err(error) if matches!(error.kind(), ErrorKind::Capacity | ErrorKind::Unsupported))
            {
                assert_eq!(fixed, outcome);
            }
        }
    }
});
