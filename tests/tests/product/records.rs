//! `#[derive(Record)]`

use xpathc::{ErrorKind, Options, Record};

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
            error("line 5: the field `age` is \"old\", which does not parse as `u8`"),
            error("line 6: the field `id` is missing"),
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
        Person::read_with(&xml, &Options::default().max_buffer_bytes(2048))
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
