//! The tokenizer alone, beside a bare `quick-xml` loop.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use xpathc_benches::sinks::{Path, StartTags, run};
use xpathc_benches::{documents, quick_xml_start_tags};
use xpathc_engine::xml::{Backend, Options, Tokenizer};

const SIZE: usize = 100_000_000;

fn tokenizer(criterion: &mut Criterion) {
    type Generator = fn(usize, u64) -> String;
    let kinds: [(&str, Generator); 4] = [
        ("xmark", documents::xmark),
        ("osm", documents::osm),
        ("wiki", documents::wiki),
        ("soap", |_, seed| documents::soap(seed)),
    ];
    for (kind, generate) in kinds {
        let document = generate(SIZE, 1).into_bytes();
        let expected = quick_xml_start_tags(&document).unwrap();
        let mut group = criterion.benchmark_group(kind);
        group
            .throughput(Throughput::Bytes(document.len() as u64))
            .sample_size(10);
        group.bench_function("quick-xml", |bencher| {
            bencher.iter(|| quick_xml_start_tags(black_box(&document)))
        });
        for backend in Backend::available() {
            let mut tokenizer = Tokenizer::new(&Options::default().backend(backend));
            group.bench_function(format!("{backend:?}"), |bencher| {
                bencher.iter(|| {
                    assert_eq!(
                        run(&mut tokenizer, black_box(&document), StartTags::default()).0,
                        expected
                    )
                });
            });
        }
        if kind == "xmark" {
            let mut tokenizer = Tokenizer::new(&Options::default().trusted(true));
            let path = || Path::new(&["site", "people", "person", "name"]);
            group.bench_function("trusted", |bencher| {
                bencher.iter(|| run(&mut tokenizer, black_box(&document), path()).count)
            });
        }
        group.finish();
    }
}

criterion_group!(benches, tokenizer);
criterion_main!(benches);
