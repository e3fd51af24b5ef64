//! The query parser and the type checker never panic, and a printed query parses to the same thing.

#![no_main]

use xpathc_compiler::syntax::parse;
use xpathc_compiler::typeck::{Scope, check};

fn printed(query: &str, max_nesting: usize) -> Option<String> {
    let tree = parse(query, max_nesting).ok()?;
    Some(check(&tree, &Scope::default()).ok()?.to_string())
}

libfuzzer_sys::fuzz_target!(|query: &str| {
    // The first printing may respell a number that is too large as `(1 div 0)`.
    if let Some(first) = printed(query, 64) {
        let second = printed(&first, 256).unwrap_or_else(|| panic!("{first}"));
        assert_eq!(printed(&second, 256), Some(second));
    }
});
