//! The names that a machine reacts to.

use xpathc_compiler::{Unit, compile};

fn landmarks(query: &str) -> Option<String> {
    let names = compile(&Unit::query(query)).unwrap().plan.landmarks?;
    Some(names.join(" "))
}

#[test]
fn named_steps_have_landmarks() {
    for query in [
        "//a[.//b]/@c",
        "//b/ancestor::a",
        "//a/preceding-sibling::b",
        "//a[b = 1]",
        "//a/b[2]",
    ] {
        assert_eq!(landmarks(query).as_deref(), Some("a b"), "{query}");
    }
}

#[test]
fn a_query_that_sees_strangers_has_none() {
    for query in [
        "//a/*",
        "//a[*]",
        "//a//text()",
        "//@b",
        "//*[2]/self::a",
        "//a/first-following-sibling::b",
    ] {
        assert_eq!(landmarks(query), None, "{query}");
    }
}
