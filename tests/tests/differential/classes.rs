//! The memory classes of queries that people wrote, with the tests of rules as fields.

use serde_json::Value;
use xpathc_interpreter::{MemoryClass, Query};
use xpathc_tests::shared;

fn compile(case: &Value) -> Option<Query> {
    let list = |key: &str| case[key].as_array().into_iter().flatten();
    let query = case["query"].as_str().unwrap();
    let mut builder = match case["context"].as_str() {
        Some(context) => Query::builder(context).field("test", format!("boolean({query})")),
        None => Query::builder(query),
    };
    for prefix in list("prefixes").filter_map(Value::as_str) {
        builder = builder.namespace(prefix, format!("urn:{prefix}"));
    }
    for name in list("vars").filter_map(Value::as_str) {
        builder = builder.variable(name, "x");
    }
    let is_xpath1 = list("needs").next().is_none();
    is_xpath1.then(|| builder.build().unwrap_or_else(|error| panic!("{error}")))
}

#[test]
fn few_real_queries_are_buffered() {
    let Some(path) = shared::data("queries/queries.jsonl") else {
        return;
    };
    let classes: Vec<_> = std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .filter_map(|line| compile(&serde_json::from_str(line).unwrap()))
        .map(|query| query.memory())
        .collect();
    let count = |class| classes.iter().filter(|&&other| other == class).count();
    let (subtree, document) = (count(MemoryClass::Subtree), count(MemoryClass::Document));
    println!(
        "of {}: {subtree} subtree, {document} document",
        classes.len()
    );
    assert!(classes.len() > 1900 && subtree <= 100 && document <= 10);
}
