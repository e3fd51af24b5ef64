//! Fields against the same expressions in a query, and the errors and positions of nested records.

use xpathc::Record;
use xpathc_compiler::Language;
use xpathc_interpreter::{Query, Value};
use xpathc_tests::random::{self, Rng, scaled};

pub fn strings(value: Value) -> Vec<String> {
    match value {
        Value::List(all) => all.into_iter().flat_map(strings).collect(),
        Value::String(text) => vec![text],
        Value::Missing => Vec::new(),
        Value::Boolean(value) => vec![value.to_string()],
        Value::Number(value) => vec![value.to_string()],
        other => panic!("{other:?}"),
    }
}

/// `records ! field` has no rows, and the tests against Saxon vouch for it.
#[test]
fn a_field_gives_what_a_map_over_its_records_does() {
    let (mut compared, count) = (0, scaled(600));
    for mut rng in (0..count).map(Rng::new) {
        let (records, field) = (
            random::xpath3::records(&mut rng),
            random::xpath3::field(&mut rng),
        );
        let (xml, field) = (
            random::xpath3::document(&mut rng),
            format!("({field}) ! string()"),
        );
        if field.contains("current()") {
            continue;
        }
        let expected = crate::run(&format!("({records}) ! ({field})"), &xml);
        let query = Query::builder(&*records)
            .language(Language::XPath3)
            .field("f[]", &*field);
        let rows: Result<Vec<_>, _> = query.build().unwrap().rows(&*xml).collect();
        let errors = [
            expected.as_ref().err().cloned(),
            rows.as_ref().err().map(ToString::to_string),
        ];
        let is_vague = |error: &String| error.contains("a value cannot be computed");
        assert!(
            !errors.iter().flatten().any(is_vague),
            "{records}\n{field}\n{xml}\n{errors:?}"
        );
        // Where the language leaves the order open, only one of the two may meet an error.
        if let (Ok(expected), Ok(rows)) = (expected, rows) {
            let given = Vec::from_iter(rows.into_iter().flatten().flat_map(strings));
            assert_eq!(given, expected, "{records}\n{field}\n{xml}");
            compared += u64::from(!given.is_empty());
        }
    }
    assert!(compared > count / 3, "{compared}");
}

#[derive(Debug, Record)]
#[xpath("//item")]
struct Item {
    #[xpath("box")]
    boxes: Vec<Packed>,
}

#[derive(Debug, Record)]
#[xpath(lang(xpath3))]
struct Packed {
    #[xpath("part[weight > 1]")]
    heavy: Vec<Part>,
    #[xpath("@n[6 idiv xs:integer(.) = 2]")]
    n: Option<u8>,
}

#[derive(Debug, Record)]
#[xpath(lang(xpath3))]
struct Part {
    #[xpath("position() || '/' || last() || string-join(*/name())")]
    label: String,
}

#[test]
fn a_nested_record_has_positions_and_fails_with_its_filters() {
    let part = |weight: &str| format!("<part><weight>{weight}</weight></part>");
    let boxes = [
        format!("<box n='3'>{}</box>", ["2", "1", "3"].map(part).concat()),
        format!("<box>{}</box>", part("n/a")),
        "<box n='0'/>".into(),
        "<box n='1'/>".into(),
    ];
    let xml = format!(
        "<r>{}</r>",
        boxes.map(|one| format!("<item>{one}</item>\n")).concat()
    );
    let summary = |item: Result<Item, xpathc::Error>| match item.as_ref().map(|item| &item.boxes[0])
    {
        Ok(packed) => format!(
            "{:?} {:?}",
            packed.n,
            Vec::from_iter(packed.heavy.iter().map(|part| &part.label))
        ),
        Err(error) => format!("{:?} {:?}", error.code(), error.line()),
    };
    assert_eq!(
        Vec::from_iter(Item::read(&*xml).map(summary)),
        [
            r#"Some(3) ["1/2weight", "2/2weight"]"#,
            r#"Some("FORG0001") Some(2)"#,
            r#"Some("FOAR0001") Some(3)"#,
            "None []"
        ]
    );
}
