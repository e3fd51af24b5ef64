//! `xpath!` and what it gives.

use std::io::Read;

use xpathc::{Error, ErrorKind, Options, form, xpath};

const SITE: &str = "<site><item id='1'><name>lamp</name><payment/></item><item id='2'><name>rug</name></item></site>";

fn all<T>(answers: impl Iterator<Item = Result<T, Error>>) -> Vec<T> {
    answers.map(Result::unwrap).collect()
}

#[test]
fn every_kind_of_input_is_taken() {
    let (items, bytes) = (xpath!("//item"), SITE.as_bytes().to_vec());
    let counts = [
        items.count(SITE),
        items.count(SITE.as_bytes()),
        items.count(&bytes),
        items.count(std::io::Cursor::new(&bytes)),
        items.count(SITE.as_bytes().by_ref()),
        items.count(String::from(SITE)),
    ];
    assert_eq!(counts.map(Result::unwrap), [2; 6]);
    assert_eq!(items.count(b"<item/>").unwrap(), 1);
}

#[test]
fn spans_cover_each_kind_of_node() {
    let xml = "<a x='1'>t&amp;<!--c--><b/><?p q?></a>";
    let texts = |spans: Vec<std::ops::Range<u64>>| {
        spans
            .into_iter()
            .map(|span| &xml[span.start as usize..span.end as usize])
            .collect::<Vec<_>>()
    };
    let expected = [xml, "x='1'", "t&amp;", "<!--c-->", "<b/>", "<?p q?>"];
    assert_eq!(texts(all(xpath!("//node() | //@*").spans(xml))), expected);
    assert_eq!(
        texts(all(
            xpath!("/a[. != b]/descendant-or-self::node() | //@*").spans(xml)
        )),
        expected
    );
    assert_eq!(
        all(xpath!("/a/node() | //@*").xml(xml)),
        ["x=\"1\"", "t&amp;", "<!--c-->", "<b/>", "<?p q?>"]
    );
}

#[test]
fn answers_are_released_as_soon_as_they_are_decided() {
    let mut stream = xpath!("//item[a/payment]/name").stream();
    assert_eq!(
        stream
            .feed(b"<site><item><name>one</name><a>")
            .unwrap()
            .count(),
        0
    );
    assert_eq!(
        stream.feed(b"<payment>").unwrap().collect::<Vec<_>>(),
        ["one"]
    );
    assert_eq!(
        stream
            .feed(b"</payment></a><name>two</name>")
            .unwrap()
            .collect::<Vec<_>>(),
        ["two"]
    );

    let mut stream = xpath!("//a[following::b]").stream_as::<form::Xml>();
    assert_eq!(
        stream
            .feed(b"<r><c><a/></c><d><e><b>")
            .unwrap()
            .collect::<Vec<_>>(),
        ["<a/>"]
    );
}

#[test]
fn exists_and_first_stop_reading() {
    let endless = || {
        SITE.trim_end_matches("</site>")
            .as_bytes()
            .chain(std::io::repeat(b' '))
    };
    assert!(xpath!("/site[item/payment]").exists(endless()).unwrap());
    assert_eq!(xpath!("//name").first(endless()).unwrap().unwrap(), "lamp");
    assert!(xpath!("//nothing").exists("<a><b>").is_err());
}

#[test]
fn an_error_follows_the_answers_before_it_and_ends_them() {
    let mut answers = xpath!("//a").strings("<r><a>1</a>\n<a>2</b></r>");
    assert_eq!(answers.next().unwrap().unwrap(), "1");
    let error = answers.next().unwrap().unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Document, Some(2)));
    assert!(answers.next().is_none());
}

#[test]
fn variables_keep_their_rust_types() {
    let xml = "<r><a x='1.0'/><a x='1'/><a x='b'/></r>";
    let (number, text, owned, flag) = (1u8, "1", String::from("b"), true);
    assert_eq!(
        xpath!("//a[@x = $v]", vars(v = number)).count(xml).unwrap(),
        2
    );
    assert_eq!(xpath!("//a[@x = $text]", vars(text)).count(xml).unwrap(), 1);
    assert_eq!(
        xpath!("//a[@x = $v]", vars(v = &owned)).count(xml).unwrap(),
        1
    );
    assert_eq!(
        xpath!("//a[@x = $v]", vars(v = flag)).count(xml).unwrap(),
        3
    );
    assert_eq!(
        xpath!("//a[$v]", vars(v = number + 1)).count(xml).unwrap(),
        1
    );
    assert_eq!(
        xpath!("//a[$v]", vars(v: &str = text)).count(xml).unwrap(),
        3
    );
    assert_eq!(
        xpath!("//a[@x = $v]", vars(v = "' or '1' = '1"))
            .count(xml)
            .unwrap(),
        0
    );
}

#[test]
fn scalars_have_their_types() {
    assert_eq!(xpath!("sum(//@id)").eval(SITE).unwrap(), 3.0);
    assert_eq!(xpath!("concat(//name, '!')").eval(SITE).unwrap(), "lamp!");
    assert!(xpath!("not(//zip)").eval(SITE).unwrap());
    assert_eq!(
        all(xpath!("count(//b)").eval_each("<a><b/></a><a/>")),
        [1.0, 0.0]
    );
    assert!(xpath!("1 + 1").eval("<a>").is_err());
}

#[test]
fn namespaces_and_languages_are_arguments() {
    let xml = "<a xmlns='urn:a'><b/></a>";
    assert_eq!(
        all(xpath!("/a/b", default_ns("urn:a")).xml(xml)),
        ["<b xmlns=\"urn:a\"/>"]
    );
    assert_eq!(
        xpath!("/my-ns:a", ns("my-ns" = "urn:a"), rewrite(trs3))
            .count(xml)
            .unwrap(),
        1
    );
    assert_eq!(
        xpath!(
            "Q(n) :- root(r), child+(r, i), child(i, p), payment(p), child(i, n), name(n).",
            lang(lgq)
        )
        .first(SITE)
        .unwrap()
        .unwrap(),
        "lamp"
    );
}

#[test]
fn the_budget_bounds_waiting_answers_and_trees() {
    let (xml, small) = (
        format!(
            "<r>{}<end/></r>",
            "<a><b>text</b><c>text</c></a>".repeat(1000)
        ),
        Options::default().max_buffer_bytes(4096),
    );
    for error in [
        xpath!("/r[end]/a")
            .with_options(small.clone())
            .first(&xml)
            .unwrap_err(),
        xpath!("/r[a/b = a/c]")
            .with_options(small.clone())
            .count(&xml)
            .unwrap_err(),
    ] {
        assert!(
            error.kind() == ErrorKind::Limit && error.to_string().contains("budget of 4096 bytes"),
            "{error}"
        );
    }
    // None of these keeps more than one element, and some keep nothing.
    assert_eq!(
        xpath!("/r[end]/a")
            .with_options(small.clone())
            .count(&xml)
            .unwrap(),
        1000
    );
    assert_eq!(
        xpath!("//a[b = c]")
            .with_options(small.clone())
            .strings(&xml)
            .count(),
        1000
    );
    assert_eq!(
        all(xpath!("//*[nothing]")
            .with_options(small.clone())
            .spans(&xml)),
        []
    );
    assert_eq!(
        xpath!("/r[end = end]")
            .with_options(small.clone())
            .count(&xml)
            .unwrap(),
        1
    );
    assert!(
        !xpath!("contains(., 'absent')")
            .with_options(small)
            .eval(&xml)
            .unwrap()
    );
}

#[test]
fn nested_filters_on_a_tree_are_polynomial() {
    let xml = format!("<r>{}</r>", "<a>1</a>".repeat(30));
    let nested = xpath!(
        "/r[a = a[../a = ../a[../a = ../a[../a = ../a[../a = ../a[../a = ../a[../a = ../a[../a = ../a[. = following::a[. != preceding::a]]]]]]]]]]"
    );
    assert_eq!(nested.count(&xml).unwrap(), 0);
}

#[test]
fn a_warm_counter_does_not_allocate() {
    let mut counter = xpath!("//item[payment]/name").counter();
    let mut count = || {
        counter
            .feed(SITE.as_bytes())
            .and_then(|()| counter.finish())
            .unwrap()
    };
    assert_eq!(count(), 1);
    assert_eq!(
        allocation_counter::measure(|| assert_eq!(count(), 1)).count_total,
        0
    );
}

#[test]
fn events_from_quick_xml_drive_a_query() {
    let (mut reader, mut stream, mut names) = (
        quick_xml::Reader::from_str(SITE),
        xpath!("//item[not(payment)]/name").stream(),
        Vec::new(),
    );
    loop {
        let event = reader.read_event().unwrap();
        names.extend(stream.event(&event).unwrap());
        if event == quick_xml::events::Event::Eof {
            break;
        }
    }
    assert_eq!(names, ["rug"]);
}

#[test]
fn elements_deserialise() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Item {
        #[serde(rename = "@id")]
        id: u8,
        name: String,
    }
    let items: Vec<Result<Item, Error>> = xpath!("//item")
        .deserialize("<r><item id='x'/><item id='2'><name>rug</name></item></r>")
        .collect();
    assert_eq!(items[0].as_ref().unwrap_err().kind(), ErrorKind::Record);
    assert_eq!(
        *items[1].as_ref().unwrap(),
        Item {
            id: 2,
            name: "rug".into()
        }
    );
}
