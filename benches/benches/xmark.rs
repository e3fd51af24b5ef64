//! The nine XMark queries, compiled by `xpath!`, beside a bare `quick-xml` loop.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use xpathc_benches::{documents, quick_xml_start_tags};

fn xmark(criterion: &mut Criterion) {
    let document = documents::xmark(100_000_000, 1).into_bytes();
    let mut group = criterion.benchmark_group("count");
    group
        .throughput(Throughput::Bytes(document.len() as u64))
        .sampling_mode(SamplingMode::Flat)
        .sample_size(10);
    group.bench_function("quick-xml", |bencher| {
        bencher.iter(|| quick_xml_start_tags(black_box(&document)).unwrap())
    });
    macro_rules! count {
        ($($name:ident = $query:tt,)*) => {$(
            group.bench_function(stringify!($name), |bencher| {
                let query = xpathc::xpath!($query);
                bencher.iter(|| query.count(black_box(&document)).unwrap())
            });
        )*};
    }
    count! {
        xmark1 = "/site/regions/africa/item/description/parlist/listitem/text",
        xmark2 = "//item/description/parlist/listitem/text",
        xmark3 = "//item//text",
        xmark4 = "//open_auction[bidder]",
        xmark5 = "//item[payment][location]",
        xmark6 = "//item[.//payment]",
        xmark7 = "//open_auction//description",
        xmark8 = "//age/ancestor::person",
        xmark9 = "//open_auction/privacy/preceding-sibling::bidder",
    }
    group.finish();
}

criterion_group!(benches, xmark);
criterion_main!(benches);
