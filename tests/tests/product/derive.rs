//! A whole document as one struct: each attribute of the derive, and what its errors say.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::error::Error as _;
use std::num::{NonZeroU32, ParseIntError};
use std::ops::Range;
use std::task::{Context, Waker};

use xpathc::{ErrorKind, Options, Record};
use xpathc_engine::xml::FastPath;

/// Options that leave everything to the general path, and those that give the lazy DFA all it can take.
fn both_paths() -> [Options; 2] {
    [
        Options::default().without(FastPath::Dfa),
        Options::default().reckless_dfa(NonZeroU32::MAX),
    ]
}

#[derive(Debug, PartialEq, Record)]
struct Plan<'a> {
    title: String,
    r#type: Option<State>,
    #[xpath("owner", trim)]
    owner: &'a str,
    #[xpath("notes", inner_xml)]
    notes: String,
    #[xpath("notes/b", xml)]
    bold: Vec<String>,
    #[xpath("vars/*", key = "local-name()")]
    vars: BTreeMap<String, u8>,
    #[xpath("tag/@v", key = "../@k")]
    tags: HashMap<Cow<'a, str>, Cow<'a, str>>,
    #[xpath("step", key = "@id")]
    steps: BTreeMap<u8, Step>,
    #[xpath("step[1]")]
    first: Option<Box<Step>>,
    #[xpath("absent")]
    absent: Option<Vec<u8>>,
    #[xpath("absent", key = ".")]
    unmapped: Option<BTreeMap<u8, u8>>,
    #[xpath(line)]
    line: u64,
}

#[derive(Debug, PartialEq, Record)]
struct Step {
    #[xpath("@state")]
    state: State,
    step: Option<Box<Self>>,
    #[xpath(line)]
    line: u64,
}

#[derive(Debug, PartialEq, Record)]
enum State {
    #[xpath(value = "OPEN")]
    Open,
    Done,
    #[xpath(other)]
    Other(String),
}

#[test]
fn each_attribute_reads_its_part() {
    let xml = r#"
<plan><title>Move</title><type> Done </type><owner> Ada </owner>
  <notes a="&gt;">see <b>this</b> &amp; that</notes><vars><x>1</x><y>2</y><x>3</x></vars><tag k="a" v="b"/>
  <step id="7" state="OPEN">
    <step state="late"/></step></plan>"#;
    let inner = || Step {
        state: State::Other("late".into()),
        step: None,
        line: 5,
    };
    let step = || Step {
        state: State::Open,
        step: Some(inner().into()),
        line: 4,
    };
    let expected = Plan {
        title: "Move".into(),
        r#type: Some(State::Done),
        owner: "Ada",
        notes: "see <b>this</b> &amp; that".into(),
        bold: vec!["<b>this</b>".into()],
        vars: [("x".into(), 1), ("y".into(), 2)].into(),
        tags: [("a".into(), "b".into())].into(),
        steps: [(7, step())].into(),
        first: Some(step().into()),
        absent: None,
        unmapped: None,
        line: 2,
    };
    assert_eq!(Plan::from_xml(xml).unwrap(), expected);
    for options in both_paths() {
        assert_eq!(
            Plan::query().with_options(options).from_xml(xml).unwrap(),
            expected
        );
    }
}

#[test]
fn a_span_is_the_whole_element() {
    #[derive(Record)]
    #[xpath("/r/a")]
    struct Outer {
        #[xpath("@n")]
        _number: Option<u8>,
        #[xpath("b")]
        inner: Vec<Inner>,
        #[xpath(span)]
        span: Range<u64>,
    }
    #[derive(Record)]
    struct Inner {
        #[xpath("@n")]
        _number: Option<u8>,
        #[xpath(span)]
        span: Range<u64>,
    }
    let element = "<a n='1'><b/>x<b n='2'><c>y</c></b ></a>";
    let xml = format!("<r>{}</r>", element.repeat(9));
    let part = |span: &Range<u64>| &xml[span.start as usize..span.end as usize];
    for options in both_paths() {
        let all = Vec::from_iter(
            Outer::query()
                .with_options(options)
                .read(&xml)
                .map(Result::unwrap),
        );
        assert_eq!(all.len(), 9);
        for outer in all {
            assert_eq!(part(&outer.span), element);
            let inner = Vec::from_iter(outer.inner.iter().map(|inner| part(&inner.span)));
            assert_eq!(inner, ["<b/>", "<b n='2'><c>y</c></b >"]);
        }
    }
    let mut stream = Inner::stream();
    assert_eq!(stream.feed(b"<b n='2'>").unwrap().count(), 0);
    assert_eq!(
        stream.feed(b"</b>").unwrap().next().unwrap().unwrap().span,
        0..13
    );
}

#[derive(Debug, PartialEq, Record)]
#[xpath("/reply")]
struct Reply<T: Record, N = u8>
where
    N: std::str::FromStr,
{
    #[xpath("@code")]
    code: N,
    #[xpath("body/*")]
    body: T,
}

#[test]
fn an_envelope_takes_any_record() {
    #[derive(Debug, PartialEq, Record)]
    struct Name<'a> {
        name: Cow<'a, str>,
    }
    fn body<T: Record>(inside: &str) -> T {
        let xml = format!("<reply code='1'><body>{inside}</body></reply>");
        Reply::<T>::from_xml(xml).unwrap().body
    }
    assert_eq!(body::<Name<'_>>("<a><name>x</name></a>").name, "x");
    assert_eq!(body::<Step>("<a state='OPEN'/>").state, State::Open);
    let twice = "<reply code='2'><body><reply code='3'><body><a state='Done'/></body></reply></body></reply>";
    assert_eq!(
        body::<Reply<Reply<Step>, i64>>(twice).body.body.state,
        State::Done
    );
}

#[derive(Debug, Record)]
#[xpath("//statement")]
#[expect(dead_code)]
struct Statement {
    #[xpath("entry")]
    entries: Vec<Entry>,
    #[xpath("rate", key = "@of")]
    rates: BTreeMap<char, u8>,
}

#[derive(Debug, Record)]
#[expect(dead_code)]
struct Entry {
    amount: Amount,
    #[xpath("@side")]
    side: Option<Side>,
    #[xpath(default)]
    skipped: bool,
    #[xpath("hex", with = |text| u8::from_str_radix(text, 16))]
    hex: Option<u8>,
}

#[derive(Debug, PartialEq, Record)]
struct Amount {
    value: u32,
}

#[derive(Debug, Record)]
enum Side {
    Credit,
    Debit,
}

#[test]
fn an_error_has_the_path_and_the_offset() {
    let good = "<entry><amount><value>1</value></amount></entry>";
    // Each text follows a good entry, and `^` marks the offset.
    let cases = [
        (
            "<entry><amount>^<value>x</value></amount></entry>",
            "entries[1].amount.value",
            r#"is "x", which does not parse as `u32`: invalid digit"#,
        ),
        (
            "<entry>^<amount/></entry>",
            "entries[1].amount.value",
            "is missing",
        ),
        ("^<entry/>", "entries[1].amount", "is missing"),
        (
            "<entry><amount><value>1</value>^<value>2</value></amount></entry>",
            "entries[1].amount.value",
            "has a second value",
        ),
        (
            "^<entry side='Up'><amount><value>1</value></amount></entry>",
            "entries[1].side",
            r#"expected one of "Credit", "Debit""#,
        ),
        (
            "<entry><amount><value>1</value></amount>^<skipped/></entry>",
            "entries[1].skipped",
            "write `boolean(skipped)`",
        ),
        (
            "<entry><amount><value>1</value></amount>^<hex>g</hex></entry>",
            "entries[1].hex",
            "invalid digit",
        ),
        ("^<rate of='e'>x</rate>", r#"rates["e"]"#, "invalid digit"),
        (
            "^<rate of='ee'>1</rate>",
            "rates[..]",
            "too many characters",
        ),
        ("^<rate>1</rate>", "rates", "has a value without a key"),
    ];
    for ((text, path, words), options) in cases
        .iter()
        .flat_map(|case| both_paths().map(|options| (case, options)))
    {
        let one = format!("<statement>{good}{text}</statement>");
        let (offset, one) = (one.find('^').unwrap(), one.replace('^', ""));
        let xml = format!("<all>{}</all>", one.repeat(5));
        let all = Vec::from_iter(Statement::query().with_options(options).read(&xml));
        assert_eq!(all.len(), 5);
        for (index, error) in all.into_iter().map(Result::unwrap_err).enumerate() {
            let (offset, message) = (
                ("<all>".len() + index * one.len() + offset) as u64,
                error.to_string(),
            );
            assert_eq!(
                (error.field(), error.offset()),
                (Some(*path), Some(offset)),
                "{text}"
            );
            assert!(
                message.starts_with(&format!("line 1 (byte {offset}): the field `{path}` ")),
                "{message}"
            );
            assert!(message.contains(words), "{message}");
            let is_of_number = error
                .source()
                .is_some_and(|cause| cause.is::<ParseIntError>());
            assert_eq!(is_of_number, words.contains("invalid digit"), "{message}");
        }
    }
}

#[test]
fn from_xml_wants_one_record_and_a_whole_document() {
    let fault = |xml: &[u8]| Statement::from_xml(xml).unwrap_err();
    assert!(
        fault(b"<all/>")
            .to_string()
            .starts_with("`//statement` selects no record")
    );
    let second = fault(b"<all><statement/><statement/></all>");
    assert_eq!(
        (second.kind(), second.offset()),
        (ErrorKind::Record, Some(17))
    );
    assert_eq!(fault(b"<all><statement/></al>").kind(), ErrorKind::Document);
    assert!(
        fault(b"\x1f\x8b\x08\0")
            .to_string()
            .ends_with("these bytes are gzip; decompress them first")
    );
    assert!(
        fault(b"<a/><a/>")
            .to_string()
            .ends_with("use `Options::multi` to read several")
    );
    // None of those has left anything in the engine that the thread keeps.
    assert!(Statement::from_xml("<statement/>").is_ok());
}

#[xpathc::defaults(default_ns("urn:1", "urn:2"), ns(g = "urn:goods"))]
mod versions {
    #[derive(xpathc::Record)]
    #[xpath("/order")]
    pub struct Order {
        #[xpath("line[2]")]
        pub second: Line,
        #[xpath("line")]
        pub lines: Vec<Line>,
    }

    #[derive(xpathc::Record)]
    pub struct Line {
        #[xpath("g:name")]
        pub name: String,
    }

    pub fn lines(xml: &str) -> u64 {
        xpathc::xpath!("//line",).count(xml).unwrap()
    }

    xpathc::query_set!(pub mod set, routes(order = "/order"));

    #[xpathc::defaults(default_ns(any), lang(xpath3))]
    pub mod inner {
        xpathc::xpath!(pub struct Names = "string-join(//line/g:name)");
        xpathc::xpath!(pub struct Own = "count(//line)", default_ns("urn:3"));
    }
}

#[test]
fn a_module_says_it_once() {
    for (version, is_known) in [("1", true), ("2", true), ("3", false)] {
        let line = |name| format!("<line><name xmlns='urn:goods'>{name}</name></line>");
        let xml = format!(
            "<order xmlns='urn:{version}'><line xmlns='urn:4'/>{}{}</order>",
            line("a"),
            line("b")
        );
        let order = versions::Order::from_xml(&xml)
            .ok()
            .map(|order| (order.second.name, order.lines.len()));
        assert_eq!(order, is_known.then(|| ("b".into(), 2)));
        assert_eq!(versions::lines(&xml), 2 * u64::from(is_known));
        let mut router: versions::set::Router = versions::set::Router::new();
        assert_eq!(
            router.route(xml.as_bytes()).unwrap().first().is_some(),
            is_known
        );
        assert_eq!(versions::inner::Names::new().eval(&xml).unwrap(), "ab");
        assert_eq!(
            versions::inner::Own::new().eval(&xml).unwrap(),
            2.0 * f64::from(!is_known)
        );
    }
}

#[test]
fn a_map_stands_beside_variables() {
    #[derive(Record)]
    #[xpath("/a", vars(least: f64))]
    struct Large {
        #[xpath("b[. >= $least]", key = "@k", trim)]
        all: BTreeMap<String, String>,
    }
    let large = Large::query(2.0).from_xml("<a><b k='x'>1</b><b k='y'> 2 </b></a>");
    assert_eq!(large.unwrap().all, [("y".into(), "2".into())].into());
}

#[test]
fn a_reader_that_is_always_ready_yields() {
    let xml = format!("<all>{}<statement/></all>", " ".repeat(4 << 20));
    let mut records = Statement::query().read_async(xml.as_bytes());
    let mut next = std::pin::pin!(records.next());
    let mut context = Context::from_waker(Waker::noop());
    let pending = std::iter::repeat_with(|| next.as_mut().poll(&mut context))
        .take_while(|poll| poll.is_pending());
    assert!((4..100).contains(&pending.count()));
}

/// The rows of the manual's table for those who come from `serde`.
#[test]
fn what_serde_can_say_has_a_query() {
    #[derive(Debug, PartialEq, Record)]
    enum Shape {
        #[xpath("self::circle")]
        Circle,
        #[xpath("self::*[@type = 'card']")]
        Card(Amount),
    }
    #[derive(Record)]
    struct Drawing {
        #[xpath("shapes/*")]
        shapes: Vec<Shape>,
        #[xpath("a | b")]
        alias: u8,
        #[xpath(".")]
        flat: Amount,
        #[xpath("*[not(self::b | self::shapes)]", key = "local-name()")]
        unknown: BTreeMap<String, u8>,
    }
    let xml = "<d><shapes><circle/><x type='card'><value>1</value></x></shapes><b>2</b><value>3</value></d>";
    let drawing = Drawing::from_xml(xml).unwrap();
    assert_eq!(
        drawing.shapes,
        [Shape::Circle, Shape::Card(Amount { value: 1 })]
    );
    assert_eq!(
        (drawing.alias, drawing.flat.value, drawing.unknown["value"]),
        (2, 3, 3)
    );
}

/// The records in a row that is longer than a piece lie on sheets, between those that the general path reads.
#[test]
fn a_long_record_is_the_same_on_both_paths() {
    #[derive(Debug, PartialEq, Record)]
    #[xpath("/all/log")]
    struct Log<'a> {
        #[xpath("step[@state != 'skip']")]
        steps: Vec<Step>,
        #[xpath("group/step")]
        grouped: Vec<Step>,
        #[xpath("word")]
        words: Vec<Word<'a>>,
        #[xpath("number")]
        numbers: Vec<u32>,
    }
    #[derive(Debug, PartialEq, Record)]
    struct Word<'a> {
        #[xpath(".")]
        text: &'a str,
        #[xpath("position()")]
        position: u32,
    }
    let part = |number: usize| match number * number % 11 {
        0 => format!("<number>{number}</number>"),
        1 => format!("<step state='{number}'><step state='Done'/></step>\n"),
        3 => "<step state='skip'/><!-- -->".into(),
        4 => "<group><step state='OPEN'/>\n<step state='Done'/></group>".into(),
        _ => format!("<word>w{number}</word>"),
    };
    let log = format!("<log>{}</log>", String::from_iter((0..9_000).map(part)));
    let xml = format!("<all>{log}{log}</all>");
    let [general, fast] = both_paths().map(|options| {
        let all = Log::query().with_options(options).read(&xml);
        all.collect::<Result<Vec<_>, _>>().unwrap()
    });
    assert!(general == fast && general.len() == 2 && general[1].grouped.len() > 1_000);
}

#[test]
fn a_module_drops_in_nested_records_too() {
    #[xpathc::defaults(drop("//card"))]
    mod model {
        #[derive(xpathc::Record)]
        pub struct Order {
            pub payer: Payer,
            #[xpath("payer", key = "'p'")]
            pub all: std::collections::BTreeMap<char, String>,
        }
        #[derive(xpathc::Record)]
        pub struct Payer {
            #[xpath(".")]
            pub text: String,
        }
    }
    let order = model::Order::from_xml("<o><payer>Ada<card>4111</card></payer></o>").unwrap();
    assert_eq!((&*order.payer.text, &*order.all[&'p']), ("Ada", "Ada"));
}
