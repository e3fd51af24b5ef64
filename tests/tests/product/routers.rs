//! `query_set!`, its router and its set.

use xpathc::ErrorKind;

xpathc::query_set!(
    mod shop,
    ns(s = "urn:shop"),
    routes(large = "/s:order[s:total > 100.5]", order = "/s:order", "refund-v2" = "/s:refund//s:reason[contains(., 'broken')]"),
);

xpathc::query_set!(mod report, vars(least: f64), routes(any = "//a[@n >= $least]"), queries(names = "//a[@n >= $least]/@name", total = "sum(//@n)"));

use shop::Route;

#[test]
fn the_verdict_comes_as_soon_as_it_is_certain() {
    let mut router: shop::Router = shop::Router::new();
    router.feed(b"<order xmlns='urn:shop'>").unwrap();
    assert_eq!(
        (
            router.matched().first(),
            router.verdict(),
            router.first_match()
        ),
        (Some(Route::Order), None, None)
    );
    router.feed(b"<total>101</total>").unwrap();
    assert_eq!(
        router.verdict().unwrap().iter().collect::<Vec<_>>(),
        [Route::Large, Route::Order]
    );
    assert_eq!(router.first_match(), Some(Some(Route::Large)));
    assert!(router.finish().is_err());

    router.feed(b"<other>").unwrap();
    assert_eq!(
        (router.verdict(), router.first_match()),
        (Some(shop::RouteSet::EMPTY), Some(None))
    );
}

#[test]
fn a_message_past_a_capacity_leaves_the_router_ready() {
    let mut router = shop::Router::<3, 64>::new();
    let refund = b"<refund xmlns='urn:shop'><a><reason>it is broken</reason></a></refund>";
    for message in [
        "<a><a><a><a/></a></a></a>",
        &format!("<{0}></{0}>", "n".repeat(100)),
    ] {
        assert_eq!(
            router.feed(message.as_bytes()).unwrap_err().kind(),
            ErrorKind::Limit
        );
        let routed = allocation_counter::measure(|| {
            refund
                .chunks(5)
                .for_each(|piece| router.feed(piece).unwrap());
            assert_eq!(
                router.finish().unwrap().first().map(Route::name),
                Some("refund-v2")
            );
        });
        assert_eq!(routed.count_total, 0);
    }
}

#[test]
fn a_set_tags_its_answers() {
    let (set, xml) = (
        report::Set::new(2.0),
        "<r><a n='1' name='x'/><a n='2' name='y'/></r>",
    );
    assert_eq!(
        set.strings(xml).map(Result::unwrap).collect::<Vec<_>>(),
        [
            (report::Query::Names, "y".into()),
            (report::Query::Total, "3".into())
        ]
    );
    assert_eq!(set.counts(xml).unwrap(), [(report::Query::Names, 1)]);
    assert!(set.routes(xml).unwrap().contains(report::Route::Any));
    assert!(report::Set::new(3.0).routes(xml).unwrap().is_empty());
}
