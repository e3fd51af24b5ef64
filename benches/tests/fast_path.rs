//! The fast path against the exact parser, on documents that repeat themselves as real ones do.
//! Only those are skipped at length, and teach the tokenizer the shapes of their tags.

use xpathc::__v1::Machine;
use xpathc::{Backend, Options, Query, xpath};
use xpathc_benches::documents;

/// Pieces this short are read by the exact parser alone.
const SHORT: usize = 15;
const DAMAGE: [&[u8]; 26] = [
    b"",
    b"\r",
    b"\r<b/>\n",
    b"<",
    b">",
    b"&",
    b"\"",
    b"'",
    b"/",
    b" ",
    b"\n",
    b"=",
    b":",
    b"x",
    b"1",
    b"]]>",
    b"\x01",
    b"\xC3",
    b"\xC3\xA9",
    b"&amp;",
    b"&#65;",
    b"<!--a-->",
    b" id='1'",
    b" p:a='1'",
    b" xmlns='u'",
    b" xmlns:p='u' p:a='1'",
];

/// The answers, and then the error if there is one.
fn outcome<M: Machine>(
    query: &Query<M>,
    document: &[u8],
    piece: usize,
) -> (Vec<String>, Option<String>) {
    let mut stream = query.stream();
    let fed = document
        .chunks(piece)
        .try_for_each(|piece| stream.feed(piece).map(drop));
    let error = fed.and_then(|()| stream.finish().map(drop)).err();
    (
        stream.ready().collect(),
        error.map(|error| error.to_string()),
    )
}

fn agrees_on_damaged_copies<M: Machine>(query: &Query<M>, document: &str) {
    assert_ne!(query.count(document).unwrap(), 0);
    let mut seed = 1_u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    };
    let tags: Vec<_> = document
        .match_indices(['<', '"'])
        .map(|(at, _)| at)
        .collect();
    for backend in Backend::available().cycle().take(600) {
        let mut damaged = document.as_bytes().to_vec();
        let at = (tags[below(tags.len())] + below(8)).min(damaged.len() - 1);
        damaged.splice(
            at..at + below(2),
            DAMAGE[below(DAMAGE.len())].iter().copied(),
        );
        let query = query.with_options(Options::default().backend(backend));
        let exact = outcome(&query, &damaged, SHORT);
        assert_eq!(
            outcome(&query, &damaged, 200 + below(document.len())),
            exact,
            "damaged at {at}"
        );
        assert_eq!(
            query.count(&damaged).ok(),
            exact.1.is_none().then_some(exact.0.len() as u64)
        );
    }
}

#[test]
fn nested_elements() {
    let document = documents::xmark(30_000, 1);
    agrees_on_damaged_copies(&xpath!("//item[payment]//keyword"), &document);
    agrees_on_damaged_copies(
        &xpath!("//current/preceding-sibling::bidder/date"),
        &document,
    );
}

#[test]
fn attributes() {
    agrees_on_damaged_copies(
        &xpath!("//way[tag/@k]/@timestamp"),
        &documents::osm(20_000, 1),
    );
}

#[test]
fn references() {
    agrees_on_damaged_copies(&xpath!("//*:page/*:title"), &documents::wiki(20_000, 1));
}

#[test]
fn prefixes() {
    agrees_on_damaged_copies(
        &xpath!("//o:Total", ns(o = "urn:example:orders")),
        &documents::soap(1),
    );
}

#[test]
fn text_across_tags_and_references() {
    let document = documents::xmark(30_000, 1);
    agrees_on_damaged_copies(&xpath!("//item[.//keyword]"), &document);
    agrees_on_damaged_copies(&xpath!("/site/*/*"), &document.replace('\n', "\r\n"));
    agrees_on_damaged_copies(
        &xpath!("//*:revision[contains(., '<ref>')]/*:text/text()"),
        &documents::wiki(20_000, 1),
    );
}

#[test]
fn buffered_trees() {
    let document = documents::xmark(30_000, 1);
    agrees_on_damaged_copies(&xpath!("//item[name != description]/location"), &document);
    agrees_on_damaged_copies(&xpath!("//open_auction[.//@person != @id]/@id"), &document);
}

#[test]
fn prefixed_attributes_follow_their_bindings() {
    let rows = "<r p:a='1' q:b='2'/><s p:a='3' q:a='4'/>".repeat(30);
    let document =
        format!("<d xmlns:p='u' xmlns:q='v'>{rows}<e xmlns:p='v' xmlns:q='u'>{rows}</e>{rows}</d>");
    let query = xpath!("//r/@u:* | //s[@u:a = 4]", ns(u = "u"));
    let expected = ["1"; 30].into_iter().chain(["2", ""].repeat(30));
    let found = outcome(&query, document.as_bytes(), usize::MAX).0;
    assert!(found.iter().eq(expected.chain(["1"; 30])), "{found:?}");
    agrees_on_damaged_copies(&query, &document);
    agrees_on_damaged_copies(&xpath!("/d/e"), &document);
}
