//! Queries in XPath 3.1, each beside its nearest in XPath 1.0. The two take turns, and the best
//! time of each counts, so that the ratio holds on a busy machine.

use std::hint::black_box;
use std::time::{Duration, Instant};

use xpathc::xpath;
use xpathc_benches::documents;

const ROUNDS: usize = 15;

fn compare(document: &str, texts: [&str; 2], queries: [&dyn Fn(&str) -> u64; 2]) {
    let (mut best, mut counts) = ([Duration::MAX; 2], [0; 2]);
    for turn in 0..2 * ROUNDS {
        let start = Instant::now();
        counts[turn % 2] = queries[turn % 2](black_box(document));
        best[turn % 2] = best[turn % 2].min(start.elapsed());
    }
    assert_eq!(counts[0], counts[1], "{texts:?}");
    let [first, third] = best.map(|time| document.len() as f64 / time.as_secs_f64() / 1e9);
    println!(
        "{:4.0}%  {third:.2} GB/s  {}\n       {first:.2} GB/s  {}",
        100.0 * third / first,
        texts[1],
        texts[0]
    );
}

macro_rules! compare {
    ($document:expr, $first:literal, $third:literal) => {
        let first = |document: &str| xpath!($first).count(document).unwrap();
        let third = |document: &str| xpath!($third, lang(xpath3)).count(document).unwrap();
        compare($document, [$first, $third], [&first, &third]);
    };
}

fn main() {
    let (wiki, xmark) = (
        documents::wiki(100_000_000, 1),
        documents::xmark(100_000_000, 1),
    );
    compare!(
        &wiki,
        "//*:page[starts-with(*:title, 'List of')]",
        "//*:page[matches(*:title, '^List of')]"
    );
    compare!(
        &xmark,
        "//closed_auction[price > 40]",
        "//closed_auction[price > 40]"
    );
    compare!(
        &xmark,
        "//person[profile/@income > 50000]",
        "//person[profile/@income > 50000]"
    );
    compare!(
        &xmark,
        "//item[contains(name, 'e')]",
        "//item[contains(lower-case(name), 'e')]"
    );
}
