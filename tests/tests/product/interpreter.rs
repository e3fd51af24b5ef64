//! Queries that are compiled at run time.

use std::error::Error as _;

use xpathc::{ErrorKind, Options};
use xpathc_interpreter::{Builder, Error, MemoryClass, Query, Value};

const XML: &str = "<r><a id='1'><n>07</n><n>2</n></a><a id='2'/></r>";

fn all<T>(answers: impl Iterator<Item = Result<T, xpathc::Error>>) -> Vec<T> {
    answers.map(Result::unwrap).collect()
}

#[test]
fn it_answers_as_the_macro_does() {
    let (ours, theirs) = (Query::new("//a[n]/n").unwrap(), xpathc::xpath!("//a[n]/n"));
    assert_eq!(ours.count(XML).unwrap(), 2);
    assert!(ours.exists(XML.as_bytes()).unwrap());
    assert_eq!(all(ours.strings(XML)), ["07", "2"]);
    assert_eq!(all(ours.xml(XML)), all(theirs.xml(XML)));
    assert_eq!(all(ours.spans(XML)), all(theirs.spans(XML)));
    assert_eq!(
        Vec::from_iter(ours.stream().feed(XML.as_bytes()).unwrap()),
        ["07", "2"]
    );
    assert_eq!(ours.count("<a>").unwrap_err().kind(), ErrorKind::Document);
}

#[test]
fn scalars_convert_and_follow_the_options() {
    let (sum, twice) = (Query::new("sum(//n)").unwrap(), XML.repeat(2));
    assert_eq!(sum.eval::<Value, _>(XML).unwrap(), Value::Number(9.0));
    assert_eq!(all::<f64>(sum.eval_each(&twice)), [9.0, 9.0]);
    let each = sum.with_options(Options::default().multi(true));
    assert_eq!(all(each.strings(&twice)), ["9", "9"]);
}

#[test]
fn a_method_of_the_other_type_is_an_error() {
    let (nodes, sum) = (Query::new("//n").unwrap(), Query::new("sum(//n)").unwrap());
    for error in [
        sum.count(XML).unwrap_err(),
        sum.xml(XML).next().unwrap().unwrap_err(),
        nodes.eval::<f64, _>(XML).unwrap_err(),
        nodes.rows(XML).next().unwrap().unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Usage);
    }
}

#[test]
fn variables_keep_their_type() {
    let count = |builder: Builder| builder.build().unwrap().count(XML).unwrap();
    let query = Query::builder("//n[. = $v]");
    assert_eq!(count(query.clone().variable("v", 7)), 1);
    assert_eq!(count(query.clone().variable("v", "7")), 0);
    assert_eq!(count(query.variable("$v", true)), 2);
}

#[test]
fn rows_have_a_value_for_each_field() {
    let query = Query::builder("//a").field("n", "n[1]").field("all[]", "n");
    let text = |text: &str| Value::String(text.to_owned());
    assert_eq!(
        all(query.build().unwrap().rows(XML)),
        [
            [text("07"), Value::List(vec![text("07"), text("2")])],
            [Value::Missing, Value::List(vec![])]
        ]
    );
}

#[test]
fn errors_point_at_the_fault() {
    let error = Query::builder("//a")
        .field("f", "b/p:c")
        .build()
        .unwrap_err();
    assert_eq!((error.field(), error.span().start), (Some("f"), 2));
    assert!(error.to_string().contains("1 | b/p:c\n  |   ^"), "{error}");
    assert_eq!(error.source().unwrap().to_string(), error.message());
    assert!(
        Query::builder("//a[b]")
            .memory(MemoryClass::Depth)
            .build()
            .is_err()
    );
    assert_eq!(Query::new("//a[self::b]").unwrap().warnings().count(), 1);
}

#[test]
fn threads_share_a_query() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Query, Builder, Error)>();
    let query = Query::new("//n").unwrap();
    let answers = query.strings(XML);
    assert_eq!(
        std::thread::spawn(|| all(answers)).join().unwrap(),
        ["07", "2"]
    );
}
