//! A router on streams: framing, captures, variables, and its fast path against its plain one.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use xpathc::{ErrorKind, Framing, Port};
use xpathc_tests::command::run;
use xpathc_tests::random::{self, Rng, scaled};

xpathc::query_set!(
    mod bus,
    ns(p = "urn:p"),
    vars(limit: f64, name: &str),
    routes(hot = "/m[t > $limit]", named = "//*[@x = $name]", inner = "//p:a/b", plain = "//c[contains(., 'xy')]"),
    captures(id = "/m/@id", text = "//b", last = "/*[c]/a[last()]/@y"),
);

use bus::{Capture, Variable};

type Router<const TAGS: usize> = bus::Router<8, 96, 5, TAGS, true, 24>;

fn router<const TAGS: usize>(framing: Framing) -> Router<TAGS> {
    let mut router = Router::framed(framing);
    router.bind(Variable::Limit(30.0)).unwrap();
    router.bind(Variable::Name("xy")).unwrap();
    router
}

/// A line for each message or error of `stream`, read in pieces of this size.
fn read<const TAGS: usize>(router: &mut Router<TAGS>, stream: &[u8], size: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for mut piece in stream.chunks(size) {
        while let Some(next) = router.next_message(&mut piece).transpose() {
            lines.push(describe(router, next));
        }
        assert!(piece.is_empty());
    }
    lines.extend(
        router
            .finish()
            .err()
            .map(|error| format!("at the end, {error}")),
    );
    lines
}

fn describe<const TAGS: usize>(
    router: &Router<TAGS>,
    outcome: Result<bus::RouteSet, xpathc::Error>,
) -> String {
    let values =
        [Capture::Id, Capture::Text, Capture::Last].map(|one| router.captured(one).unwrap_or("-"));
    match outcome {
        Ok(routes) => format!("{routes:?} {}", values.join("|")),
        Err(error) => format!("{:?}: {error}", error.kind()),
    }
}

/// Requires these lines, however the stream is cut, from both paths.
fn expect(framing: Framing, stream: &str, expected: &[&str]) {
    let (mut plain, mut fast) = (router::<0>(framing), router::<16>(framing));
    for size in 1..=stream.len() {
        assert_eq!(
            read(&mut plain, stream.as_bytes(), size),
            expected,
            "by {size}"
        );
        assert_eq!(
            read(&mut fast, stream.as_bytes(), size),
            expected,
            "by {size}"
        );
    }
}

#[test]
fn messages_come_back_to_back() {
    expect(
        Framing::Documents,
        "<m id='a&amp;b'><t>31</t></m><m/>\r\n<!-- ]]>]]> --><?xml version='1.0'?>\n\
         <m id='é'><b>x<!--no--><i>&#121;</i><![CDATA[<]]></b><b>later</b></m> <m><t",
        &[
            "{Hot} a&b|-|-",
            "{} -|-|-",
            "{} é|xy<|-",
            "at the end, line 1, column 6 (byte 5): the input ends before <m> is closed",
        ],
    );
}

#[test]
fn a_stream_recovers_at_the_next_delimiter() {
    let stream = "<m id='1'/>]]>]]>\n<m><a></m> <m id='lost'/>]]>]]><m id='2'/><!--c-->\n]]>]]>\
        <m><!-- open]]>]]><m a=']]>]]><m>text]]]>]]><m id='3'/>]]>]]><m></x>";
    let expected = [
        "{} 1|-|-",
        "Document: line 1, column 9 (byte 8): expected </a>, found </m>",
        "{} 2|-|-",
        "Document: line 1, column 19 (byte 18): the delimiter `]]>]]>` comes before the message has ended",
        "Document: line 1, column 1 (byte 0): the delimiter `]]>]]>` comes before the message has ended",
        "Document: line 1, column 9 (byte 8): `]]>` is not allowed in text; write it as `]]&gt;`",
        "{} 3|-|-",
        "Document: line 1, column 6 (byte 5): expected </m>, found </x>",
    ];
    expect(Framing::Documents, stream, &expected);
    expect(Framing::Netconf, stream, &expected);
    let first =
        "Document: line 1, column 4 (byte 3): `]]>` is not allowed in text; write it as `]]&gt;`";
    expect(
        Framing::Documents,
        "<m>]]>]]><m id='1'/>",
        &[first, "{} 1|-|-"],
    );
}

#[test]
fn each_child_of_the_root_can_be_a_message() {
    let stream = "<?xml version='1.0'?><s xmlns:q='urn:p' x='xy'><m id='1'><t>40</t></m> \n\
        <q:a><b>in</b></q:a><!--c--><m id='2'/>text<m id='2'/><z/>";
    let expected = [
        "{Hot} 1|-|-",
        "{Inner} -|in|-",
        "{} 2|-|-",
        "{} 2|-|-",
        "{} -|-|-",
    ];
    expect(Framing::Children, stream, &expected);
    expect(Framing::Children, &format!("{stream}</s>"), &expected);

    let mut router = router::<0>(Framing::Children);
    let kinds = [&b"<s><m></x>"[..], b"<m/>"]
        .map(|mut piece| router.next_message(&mut piece).unwrap_err().kind());
    assert_eq!(kinds, [ErrorKind::Document, ErrorKind::Usage]);
    router.reset();
    assert!(router.next_message(&mut &b"<s><m/>"[..]).unwrap().is_some());
}

#[test]
fn a_capture_is_whole_or_an_error() {
    let (fits, long) = ("é".repeat(12), "é".repeat(12) + "!");
    expect(
        Framing::Documents,
        &format!(
            "<m id='{fits}'/><m><b>{long}</b></m><m><a y='{long}'/><a y='2'/><c/></m><m><a y='3'/></m>"
        ),
        &[
            &format!("{{}} {fits}|-|-"),
            "Limit: line 1, column 28 (byte 39): the value of the capture `text` is longer than the capacity of 24 bytes; raise VALUE",
            "{} -|-|2",
            "{} -|-|-",
        ],
    );
    let mut router = router::<0>(Framing::Documents);
    router.feed(b"<m id='7'><b>half").unwrap();
    assert_eq!(
        [Capture::Id, Capture::Text].map(|one| router.captured(one)),
        [Some("7"), None]
    );
    router
        .feed(b"</b></m>")
        .and_then(|()| router.finish())
        .unwrap();
    assert_eq!(router.captured(Capture::Text), Some("half"));
}

#[test]
fn variables_change_between_messages() {
    let (mut router, message) = (Router::<0>::new(), b"<m><t>20</t></m>");
    assert_eq!(router.route(message).unwrap_err().kind(), ErrorKind::Usage);
    router.bind(Variable::Name("")).unwrap();
    for (limit, routes) in [(30.0, 0), (10.0, 1)] {
        router.bind(Variable::Limit(limit)).unwrap();
        assert_eq!(router.route(message).unwrap().len(), routes);
    }
    router.feed(b"<m>").unwrap();
    assert_eq!(
        router.bind(Variable::Limit(0.0)).unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn messages_come_from_blocking_and_async_readers() {
    let stream = &b"<m id='1'/><m id='2'/><m>"[..];
    let (mut router, mut port) = (router::<0>(Framing::Documents), Port::<_, 16>::new(stream));
    assert!(router.read_message(&mut port).unwrap().is_some());
    let polled =
        pin!(router.read_message_async(&mut port)).poll(&mut Context::from_waker(Waker::noop()));
    assert!(matches!(polled, Poll::Ready(Ok(Some(_)))));
    assert_eq!(router.captured(Capture::Id), Some("2"));
    assert!(
        router
            .read_message(&mut port)
            .unwrap_err()
            .to_string()
            .contains("before <m> is closed")
    );
    assert!(router.read_message(&mut port).unwrap().is_none());
}

#[test]
fn run_and_the_set_give_the_value_of_a_capture() {
    let xml = "<m id='a&amp;b'><b>1<i>2</i></b><b>3</b></m>";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        "[routes]\nm = '/m'\n[captures]\nid = '/m/@id'\nb = '//b'\nno = '//c'",
    )
    .unwrap();
    let ran = run(
        &["run", "--multi", "-f", file.path().to_str().unwrap()],
        format!("{xml}<n/>"),
    );
    assert_eq!(ran.out, "id\ta&b\nb\t12\nm\n\n");
    let values = bus::Set::new(0.0, "").strings(xml).map(Result::unwrap);
    assert_eq!(
        Vec::from_iter(values),
        [
            (bus::Query::Id, "a&b".into()),
            (bus::Query::Text, "12".into())
        ]
    );

    std::fs::write(&file, "[captures]\nn = 'count(//b)'").unwrap();
    let ran = run(&["run", "-f", file.path().to_str().unwrap()], xml);
    assert!(
        ran.err
            .contains("in the capture `n`: a capture has to select nodes")
    );
}

#[test]
fn the_fast_path_agrees_with_the_plain_one() {
    const DAMAGE: [&str; 20] = [
        "",
        "<",
        ">",
        "&",
        "\"",
        "'",
        "/",
        " ",
        "\r\n",
        "\t",
        ":",
        "x",
        "]]>",
        "\u{1}",
        "é",
        "&amp;",
        "<!--a-->",
        " x='1'",
        " xmlns:q='u'",
        "<a>",
    ];
    let (mut plain, mut fast, mut tight) = (
        router::<0>(Framing::Netconf),
        router::<200>(Framing::Netconf),
        router::<4>(Framing::Netconf),
    );
    let (mut good, mut bad) = (0, 0);
    for seed in 0..scaled(300) {
        let mut rng = Rng::new(seed);
        let elements = 2 + rng.below(12);
        let (xml, mut stream) = (random::document_of(&mut rng, elements), Vec::new());
        for round in 0..12 {
            let mut message = xml.clone().into_bytes();
            for _ in 0..round % 3 {
                let at = rng.below(message.len());
                message.splice(at..at + rng.below(2), rng.pick(&DAMAGE).bytes());
            }
            let outcomes = (
                plain.route(&message),
                fast.route(&message),
                tight.route(&message),
            );
            *if outcomes.0.is_ok() {
                &mut good
            } else {
                &mut bad
            } += 1;
            let expected = describe(&plain, outcomes.0);
            assert_eq!(
                [describe(&fast, outcomes.1), describe(&tight, outcomes.2)],
                [&*expected; 2],
                "seed {seed}"
            );
            stream.extend([&message[..], b"]]>]]>"].concat());
        }
        let expected = read(&mut plain, &stream, stream.len());
        assert_eq!(
            read(&mut fast, &stream, 1 + rng.below(300)),
            expected,
            "seed {seed}"
        );
    }
    assert!(
        good > scaled(1000) && bad > scaled(1000),
        "{good} and {bad}"
    );
}
