//! `#[derive(Record)]`

use std::borrow::Cow;
use std::task::{Context, Poll, Waker};

use xpathc::{ErrorKind, Options, Record, RecordStream};

#[derive(Debug, PartialEq, Record)]
#[xpath("//person[profile/@income > 50000]")]
struct Person {
    #[xpath("@id")]
    id: String,
    #[xpath("profile/age")]
    age: Option<u8>,
    #[xpath("watches/watch/@open_auction")]
    watches: Vec<String>,
    #[xpath("ancestor::site/@region")]
    region: Option<String>,
}

const PEOPLE: &str = "<site region='EU'>
<person id='a'><profile income='60000'><age> 41 </age></profile><watches><watch open_auction='x'/><watch open_auction='y'/></watches></person>
<person id='b'><profile income='10'><age>never read</age></profile></person>
<person id='c'><profile income='60000'>
<age>old</age></profile></person>
<person><profile income='60000'/></person>
<person id='e'><profile income='60000'/></person></site>";

#[test]
fn reading_goes_on_after_a_bad_record() {
    let people: Vec<_> = Person::read(PEOPLE)
        .map(|person| person.map_err(|error| (error.kind(), error.to_string())))
        .collect();
    let person = |id: &str, age, watches: &[&str]| {
        Ok(Person {
            id: id.into(),
            age,
            watches: watches.iter().map(|&watch| watch.into()).collect(),
            region: Some("EU".into()),
        })
    };
    let error = |message: &str| Err((ErrorKind::Record, message.to_owned()));
    assert_eq!(
        people,
        [
            person("a", Some(41), &["x", "y"]),
            error(
                "line 5 (byte 279): the field `age` is \"old\", which does not parse as `u8`: invalid digit found in string"
            ),
            error("line 6 (byte 313): the field `id` is missing"),
            person("e", None, &[])
        ]
    );
}

#[test]
fn one_record_is_held_at_a_time() {
    let xml = format!(
        "<site>{}</site>",
        "<person id='p'><profile income='60000'/></person>".repeat(2000)
    );
    assert_eq!(
        Person::query()
            .with_options(Options::default().max_buffer_bytes(2048))
            .read(&xml)
            .map(Result::unwrap)
            .count(),
        2000
    );
}

#[derive(Debug, PartialEq, Record)]
#[xpath("/b:book[following::comment()]/b:section", ns(b = "urn:b"))]
struct Section {
    #[xpath("b:title")]
    title: String,
    #[xpath("count(.//b:section)")]
    below: u32,
    #[xpath("b:section")]
    parts: Vec<Section>,
    #[xpath("b:by")]
    author: Option<Author>,
}

#[derive(Debug, PartialEq, Record)]
#[xpath(default_ns("urn:b"))]
struct Author {
    #[xpath("@name")]
    r#ref: String,
    #[xpath("/book/publisher")]
    publisher: String,
}

#[test]
fn records_nest_and_look_anywhere() {
    let xml = "<book xmlns='urn:b'><section><title>1</title><section><title>1.1</title><by name='n'/></section></section><publisher>p</publisher></book><!-- end -->";
    let inner = Section {
        title: "1.1".into(),
        below: 0,
        parts: vec![],
        author: Some(Author {
            r#ref: "n".into(),
            publisher: "p".into(),
        }),
    };
    assert_eq!(
        Section::read(xml).map(Result::unwrap).collect::<Vec<_>>(),
        [Section {
            title: "1".into(),
            below: 1,
            parts: vec![inner],
            author: None
        }]
    );

    let deep = format!(
        "<book xmlns='urn:b'>{}{}</book><!---->",
        "<section><title/>".repeat(1000),
        "</section>".repeat(1000)
    );
    assert!(
        Section::read(&deep)
            .next()
            .unwrap()
            .unwrap_err()
            .to_string()
            .contains("more than 200 deep")
    );
}

fn all<T: Record>(xml: &str) -> Vec<T> {
    T::read(xml).map(Result::unwrap).collect()
}

fn hex(text: &str) -> Result<u32, std::num::ParseIntError> {
    u32::from_str_radix(text, 16)
}

fn words(text: &str) -> Result<Vec<String>, std::convert::Infallible> {
    Ok(text.split(' ').map(String::from).collect())
}

#[derive(Debug, Default, PartialEq, Record)]
#[xpath("/map/pin")]
struct Pin {
    #[xpath("@tint", with = hex)]
    tint: u32,
    #[xpath("@edge", with = hex)]
    edge: Option<u32>,
    #[xpath("@tags", with = words)]
    tags: Vec<String>,
    #[xpath("rank", default)]
    rank: u8,
    #[xpath("zoom", default = 2 + 1)]
    zoom: u8,
    #[xpath("label", default = "none")]
    label: Box<str>,
    #[xpath("height")]
    height: Option<f32>,
    #[xpath("flag")]
    flags: Vec<bool>,
    #[xpath(skip)]
    visited: bool,
    #[xpath(skip, default = 9)]
    weight: u8,
}

#[test]
fn attributes_of_fields() {
    let xml = "<map><pin tint='ff'><zoom/><height> </height></pin>
        <pin tint='1' edge='10' tags='a b'><rank>4</rank><zoom>5</zoom><label/><height>1.5</height><flag>1</flag><flag>0</flag><flag>true</flag></pin></map>";
    let bare = Pin {
        tint: 255,
        zoom: 3,
        label: "none".into(),
        weight: 9,
        ..Pin::default()
    };
    let full = Pin {
        tint: 1,
        edge: Some(16),
        tags: vec!["a".into(), "b".into()],
        rank: 4,
        zoom: 5,
        height: Some(1.5),
        flags: vec![true, false, true],
        weight: 9,
        ..Pin::default()
    };
    assert_eq!(all::<Pin>(xml), [bare, full]);
    let error = |xml| Pin::read(xml).next().unwrap().unwrap_err().to_string();
    assert_eq!(
        error("<map>\n<pin tint='red'/></map>"),
        "line 2 (byte 6): the field `tint` is \"red\", which does not parse as `u32`: invalid digit found in string"
    );
    assert!(
        error("<map><pin tint='1'><rank>300</rank></pin></map>")
            .ends_with("number too large to fit in target type")
    );
}

#[derive(Debug, PartialEq, Record)]
#[xpath("/map/pin[@h > $least]", vars(least: f64, unit: &str), memory(pending))]
struct Borrowing<'a> {
    #[xpath("@id")]
    id: &'a str,
    #[xpath("name")]
    name: Cow<'a, str>,
    #[xpath("concat(position(), ': ', @h, $unit)")]
    label: String,
    #[xpath("/map/title")]
    title: Option<&'a str>,
    #[xpath("by")]
    by: Vec<Credit<'a>>,
}

#[derive(Debug, PartialEq, Record)]
#[xpath("//by")]
struct Credit<'a> {
    #[xpath(".")]
    name: &'a str,
}

#[test]
fn fields_borrow_and_take_variables() {
    let xml = "<map><title>T</title><pin id='a' h='1'/><pin id='b' h='7'><name>plain</name><by>me</by></pin><pin id='c' h='8'><name>R&amp;D</name></pin></map>";
    let query = Borrowing::query(5.0, "m");
    for pins in [
        query.read(xml).collect::<Result<Vec<_>, _>>(),
        query.read(xml.as_bytes()).collect(),
    ] {
        let pins = pins.unwrap();
        assert_eq!(
            pins[0],
            Borrowing {
                id: "b",
                name: "plain".into(),
                label: "1: 7m".into(),
                title: Some("T"),
                by: vec![Credit { name: "me" }]
            }
        );
        assert!(
            matches!((&pins[0].name, &pins[1].name), (Cow::Borrowed(_), Cow::Owned(name)) if name == "R&D")
        );
    }
    let error = Credit::read("<by>R&amp;D<!---->!</by>")
        .next()
        .unwrap()
        .unwrap_err();
    assert!(
        error.to_string().contains("make it a `Cow<str>`"),
        "{error}"
    );
}

#[test]
fn borrowed_records_allocate_nothing_once_warm() {
    let xml = format!("<all>{}</all>", "<x><by>someone</by></x>".repeat(200_000));
    let mut records = Credit::read(&xml);
    // The pool of rows grows until it has met its fullest window of input.
    assert_eq!(records.by_ref().take(100_000).count(), 100_000);
    let mut length = 0;
    let counted = allocation_counter::measure(|| {
        length = records.map(|credit| credit.unwrap().name.len()).sum()
    });
    assert_eq!((counted.count_total, length), (0, 7 * 100_000));
}

#[derive(Debug, PartialEq, Record)]
enum Thing {
    #[xpath("/osm/node")]
    Node(Place),
    #[xpath("/osm/way[nd]")]
    Way(Way),
    #[xpath("/osm/note")]
    Note(String),
    #[xpath("/osm/bounds")]
    Bounds,
}

#[derive(Debug, PartialEq, Record)]
struct Place {
    #[xpath("@id")]
    id: u32,
}

#[derive(Debug, PartialEq, Record)]
struct Way {
    #[xpath("*")]
    parts: Vec<Part>,
}

#[derive(Debug, PartialEq, Record)]
enum Part {
    #[xpath("nd")]
    Node(Place),
    #[xpath("self::tag")]
    Tag,
}

#[test]
fn an_enum_reads_several_kinds_in_one_pass() {
    let xml = "<osm><bounds/><node id='1'/><way/><way><nd id='1'/><tag/></way><other/><note>n</note><node id='2'/></osm>";
    let way = Way {
        parts: vec![Part::Node(Place { id: 1 }), Part::Tag],
    };
    assert_eq!(
        all::<Thing>(xml),
        [
            Thing::Bounds,
            Thing::Node(Place { id: 1 }),
            Thing::Way(way),
            Thing::Note("n".into()),
            Thing::Node(Place { id: 2 })
        ]
    );
    let error = Thing::read("<osm><way><nd id='1'/>\n<odd/></way></osm>")
        .next()
        .unwrap()
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "line 2 (byte 23): the field `Way.parts[1]` does not fit: no variant of `Part` selects this node"
    );
    let long = format!(
        "<osm>{}</osm>",
        "<node id='1'/><way><nd id='1'/></way>".repeat(2_000)
    );
    assert_eq!(
        Thing::query()
            .with_options(Options::default().max_buffer_bytes(4_096))
            .read(&long)
            .map(Result::unwrap)
            .count(),
        4_000
    );
}

#[test]
fn a_stream_of_events_ends_with_finish_or_eof_or_both() {
    for (sends_eof, finishes) in [(false, true), (true, false), (true, true)] {
        let mut stream: RecordStream<Pin> = <Pin as Record>::stream();
        let (mut reader, mut count) =
            (quick_xml::Reader::from_str("<map><pin tint='1'/></map>"), 0);
        loop {
            let event = reader.read_event().unwrap();
            let is_eof = event == quick_xml::events::Event::Eof;
            if !is_eof || sends_eof {
                count += stream.event(&event).unwrap().count();
            }
            if is_eof {
                break;
            }
        }
        if finishes {
            count += stream.finish().unwrap().count();
        }
        assert_eq!(count, 1);
    }
}

/// Gives one byte at a time, and is not ready before each.
struct Slow<'a>(&'a [u8], bool);

impl tokio::io::AsyncRead for Slow<'_> {
    fn poll_read(
        mut self: std::pin::Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut tokio::io::ReadBuf<'_>,
    ) -> Poll<std::io::Result<()>> {
        self.1 = !self.1;
        if self.1 {
            return Poll::Pending;
        }
        buffer.put_slice(self.0.split_off_first().map_or(&[], std::slice::from_ref));
        Poll::Ready(Ok(()))
    }
}

#[test]
fn records_come_from_an_async_reader() {
    fn is_send<T: Send>(future: T) -> T {
        future
    }
    let mut future = std::pin::pin!(is_send(async {
        let (mut pins, mut found) = (
            Pin::query().read_async(Slow(b"<map><pin tint='1'/><pin tint='2'/><", false)),
            Vec::new(),
        );
        while let Some(pin) = pins.next().await {
            found.push(pin.map(|pin| pin.tint).ok());
        }
        found
    }));
    let found = loop {
        if let Poll::Ready(found) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            break found;
        }
    };
    assert_eq!(found, [Some(1), Some(2), None]);
}

#[test]
fn last_counts_the_records() {
    #[derive(Record)]
    #[xpath("/a/b", memory(pending))]
    struct Counted {
        #[xpath("last()")]
        of: u8,
    }
    assert_eq!(all::<Counted>("<a><b/><b/></a>")[0].of, 2);
}
