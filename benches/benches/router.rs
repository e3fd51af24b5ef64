//! What a message costs among 10 routes and among 1,000, with few names and with all distinct,
//! without the lazy DFA and with it.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

/// A message of about 1 KB that matches route 7, and no other of the first ten.
fn message() -> Vec<u8> {
    let part = |number| {
        let fields: String = (0..6)
            .map(|field| format!("<f{field}>value {field}</f{field}>"))
            .collect();
        format!(
            "<t{number} k='7'>{fields}<f7/><body><line>some text</line><g7>x</g7></body></t{number}>"
        )
    };
    format!("<m>{}</m>", (3..9).map(part).collect::<String>()).into_bytes()
}

macro_rules! route_sets {
    (@one $group:ident, $message:ident, $set:ident, $tags:literal) => {
        $group.bench_function(concat!(stringify!($set), ", TAGS = ", $tags), |bencher| {
            let mut router = $set::routes::Router::<16, 512, 12, $tags>::new();
            assert_eq!(router.route(&$message).unwrap().first(), Some($set::routes::Route::R7));
            bencher.iter(|| router.route(black_box(&$message)).unwrap());
        });
    };
    ($($set:ident),*) => {
        $(mod $set {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($set), ".rs"));
        })*

        fn router(criterion: &mut Criterion) {
            let message = message();
            let mut group = criterion.benchmark_group("routes");
            group.throughput(Throughput::Elements(1));
            $(route_sets!(@one group, message, $set, 0); route_sets!(@one group, message, $set, 128);)*
            group.finish();
        }
    };
}

route_sets!(ten, thousand_with_few_names, thousand_with_distinct_names);

criterion_group!(benches, router);
criterion_main!(benches);
