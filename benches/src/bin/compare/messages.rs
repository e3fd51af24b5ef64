//! A thousand different small messages, against pugixml.

use std::fs;
use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

use xpathc::__v1::Machine;
use xpathc::{Error, Query, query_set, xpath};
use xpathc_benches::documents::{ENVELOPE_STYLES, soap_in_style};
use xpathc_benches::worker::Result;

use crate::build::Workshop;
use crate::measure::Budget;
use crate::process::Worker;
use crate::report::{Section, table, times};

const MESSAGES: usize = 1000;
/// How often a turn goes through them.
const REPEATS: u32 = 10;

/// Reads one message, and counts its nodes or its routes.
type Way<'a> = Box<dyn FnMut(&[u8]) -> std::result::Result<u64, Error> + 'a>;

fn ways<'a, M: Machine>(route: Way<'a>, query: &'a Query<M>) -> [Way<'a>; 3] {
    let mut counter = query.counter();
    let reused = move |message: &[u8]| counter.feed(message).and_then(|()| counter.finish());
    [
        route,
        Box::new(|message| query.count(message)),
        Box::new(reused),
    ]
}

/// The lines of the table for one query. Its envelope has no name, as pugixml knows no namespaces.
macro_rules! lines {
    ($set:ident, $text:tt, $($rest:expr),*) => {{
        query_set!(mod $set, ns(o = "urn:example:orders"), routes(only = $text));
        let (mut router, query) = (<$set::Router>::new(), xpath!($text, ns(o = "urn:example:orders")));
        let route = Box::new(move |message: &[u8]| Ok(router.route(message)?.len() as u64));
        lines($text, &mut ways(route, &query), $($rest),*)?
    }};
}

/// The section, as Markdown.
pub fn section(workshop: &Workshop, budget: Budget) -> Result<Section> {
    let lines = [
        lines!(items, "//o:Item[o:Quantity > 2]/@sku", workshop, budget),
        lines!(
            total,
            "/*/*/o:PlaceOrder[@priority = 'high']/o:Total",
            workshop,
            budget
        ),
    ];
    let header = [
        "query",
        "envelopes",
        "pugixml, in ns",
        "warm `Router`",
        "fresh `count`",
        "reused counter",
    ];
    Ok((
        "Small messages, against pugixml",
        table(header, lines.into_iter().flatten()),
    ))
}

fn lines(
    query: &str,
    ways: &mut [Way<'_>; 3],
    workshop: &Workshop,
    budget: Budget,
) -> Result<Vec<Vec<String>>> {
    let (program, path) = (
        workshop.native_peer("pugixml", "pugixml")?,
        workshop.folder.join("messages"),
    );
    let line = |styles: usize| {
        // The styles come in no order that a processor could learn.
        let style = |seed: usize| (seed.wrapping_mul(0x9E37_79B9) >> 13 ^ seed >> 3) % styles;
        let messages =
            Vec::from_iter((0..MESSAGES).map(|seed| soap_in_style(seed as u64, style(seed))));
        fs::write(&path, messages.join("\0"))?;
        let mut command = Command::new(&program);
        command.arg("pugixml").arg(&path).arg(query);
        let (mut peer, mut best) = (Worker::start(command)?, [Duration::MAX; 4]);
        let mut matching = 0;
        for message in &messages {
            matching += ways[1](message.as_bytes())?.min(1);
        }
        for _ in 0..5 * budget.rounds {
            let (nodes, time) = peer
                .run(REPEATS, budget.timeout)
                .or(Err("pugixml has failed"))?;
            best[3] = best[3].min(time);
            for ((way, best), expected) in
                ways.iter_mut().zip(&mut best).zip([matching, nodes, nodes])
            {
                let (start, mut total) = (Instant::now(), 0);
                for message in (0..REPEATS).flat_map(|_| &messages) {
                    total += way(black_box(message.as_bytes()))?;
                }
                *best = start.elapsed().min(*best);
                if total != expected * u64::from(REPEATS) {
                    return Err(format!("the answers to `{query}` do not agree").into());
                }
            }
        }
        let each = best[3].as_nanos() / (MESSAGES as u128 * u128::from(REPEATS));
        let ratios = best[..3]
            .iter()
            .map(|ours| times(Some(best[3].div_duration_f64(*ours))));
        let labels = [format!("`{query}`"), styles.to_string(), each.to_string()];
        Ok(labels.into_iter().chain(ratios).collect())
    };
    [1, ENVELOPE_STYLES].into_iter().map(line).collect()
}
