//! Answers, rows and errors are the same with the lazy DFA and without it. The input's length chooses
//! the job, so that plain XML files can seed it.

#![no_main]

use std::num::NonZeroU32;
use std::sync::LazyLock;

use xpathc::Options;
use xpathc_engine::xml::FastPath;
use xpathc_interpreter::Query;

/// Each has a query, its fields and what it drops.
const JOBS: [(&str, &[&str], Option<&str>); 10] = [
    ("//*", &[], None),
    ("/*/*[* > 1 or contains(., 'a')]", &[], None),
    ("//*[@* = '1']/text()", &[], None),
    ("//*[not(*)]/@*", &[], None),
    ("/*/*", &["@*", "*", "name()"], None),
    ("/*/*[*]", &["text()", ".//@*", "count(*)", "../@*"], None),
    ("//*[@*]", &["*[1]", "following-sibling::*[1]/@*"], None),
    ("/", &[], Some("/*/*/*[1] | //*[* = 1]/@*")),
    ("/*", &[], Some("//*[not(*)][following-sibling::*]")),
    ("/*/*", &[], Some("//text()[. = 1] | //b")),
];

static QUERIES: LazyLock<[Query; JOBS.len()]> = LazyLock::new(|| {
    JOBS.map(|(query, fields, drop)| {
        let fields = fields.iter().enumerate();
        let builder = fields.fold(Query::builder(query), |builder, (index, field)| {
            builder.field(format!("f{index}[]"), *field)
        });
        let builder = drop
            .into_iter()
            .fold(builder, |builder, drop| builder.drop(drop));
        builder.build().unwrap()
    })
});

fn outcome(job: usize, options: Options, input: &[u8]) -> String {
    let query = QUERIES[job]
        .clone()
        .with_options(options.max_entity_ratio(1));
    match JOBS[job].1 {
        [] => format!(
            "{:?}",
            (
                Vec::from_iter(query.strings(input)),
                Vec::from_iter(query.xml(input))
            )
        ),
        _ => format!("{:?}", Vec::from_iter(query.rows(input))),
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let job = input.len() % JOBS.len();
    let edges = NonZeroU32::new([8, 30, 1000][input.len() % 3]).unwrap();
    assert_eq!(
        outcome(job, Options::default().reckless_dfa(edges), input),
        outcome(job, Options::default().without(FastPath::Dfa), input)
    );
});
