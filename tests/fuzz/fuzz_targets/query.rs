//! The query parser never panics, and what it prints parses to the same thing.

#![no_main]

use xpathc_compiler::syntax::parse;

libfuzzer_sys::fuzz_target!(|query: &str| {
    if let Ok(parsed) = parse(query, 64) {
        let printed = parsed.to_string();
        let again = parse(&printed, 256).unwrap_or_else(|error| panic!("{printed}: {error:?}"));
        assert_eq!(again.to_string(), printed);
    }
});
