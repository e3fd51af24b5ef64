//! The macros and the interpreter: sequences, records, routes and the user's functions.

use xpathc::{Record, query_set, xpath};
use xpathc_compiler::Language;
use xpathc_compiler::plan::memory::Class;
use xpathc_interpreter::{Query, Value};

mod checks {
    pub fn is_even(digits: &str) -> bool {
        digits.ends_with(['0', '2', '4', '6', '8'])
    }
}

const SHOP: &str = "<shop>
<item id='1' tags='a b'><name>Lamp</name><price>0.10</price><sold>2024-02-09</sold></item>
<item id='2'><name>Rug</name><price>0.20</price><part><n>3</n></part></item>
<item id='3'><name>Cup</name><price>free</price></item>
</shop>";

fn all(strings: impl Iterator<Item = Result<String, xpathc::Error>>) -> Vec<String> {
    strings.map(Result::unwrap).collect()
}

#[test]
fn a_sequence_is_a_query_and_one_item_a_scalar() {
    let names = xpath!(
        "//name/lower-case(.)[. != $not]",
        lang(xpath3),
        vars(not = "rug"),
        memory(depth)
    );
    assert_eq!(
        (all(names.strings(SHOP)), names.count(SHOP).unwrap()),
        (vec!["lamp".into(), "cup".into()], 2)
    );
    let least = 2;
    let sum: f64 = xpath!(
        "sum(//item[@id <= $least]/xs:decimal(price))",
        lang(xpath3),
        vars(least)
    )
    .eval(SHOP)
    .unwrap();
    assert_eq!(sum, 0.3);
    let error = xpath!("//item[price > 0]", lang(xpath3))
        .count(SHOP)
        .unwrap_err();
    assert_eq!((error.code(), error.line()), (Some("FORG0001"), Some(4)));
}

#[test]
fn a_stream_takes_another_document_after_an_error() {
    let mut stream = xpath!("//n/(. + 1)", lang(xpath3)).stream();
    assert!(stream.feed(b"<r><n>x</n>").is_err() && stream.finish().is_err());
    assert_eq!(Vec::from_iter(stream.feed(b"<r><n>1</n>").unwrap()), ["2"]);
}

#[derive(Debug, PartialEq, Record)]
#[xpath("//item", lang(xpath3), functions(even = checks::is_even as fn(&str) -> bool))]
struct Item {
    #[xpath("xs:integer(xs:decimal(price) * 100)")]
    cents: i64,
    #[xpath("tokenize(@tags)")]
    tags: Vec<String>,
    #[xpath("year-from-date(sold)")]
    year: Option<u16>,
    #[xpath("count(../item[name = current()/name])")]
    namesakes: u8,
    #[xpath("even(@id)")]
    is_even: bool,
    #[xpath("part")]
    parts: Vec<Part>,
}

#[derive(Debug, PartialEq, Record)]
#[xpath(lang(xpath3))]
struct Part {
    #[xpath("n * 2")]
    twice: u8,
}

#[test]
fn fields_are_sequences_and_fail_one_record_at_a_time() {
    let mut items = Item::read(SHOP);
    let lamp = Item {
        cents: 10,
        tags: vec!["a".into(), "b".into()],
        year: Some(2024),
        namesakes: 1,
        is_even: false,
        parts: Vec::new(),
    };
    let rug = Item {
        cents: 20,
        tags: Vec::new(),
        year: None,
        namesakes: 1,
        is_even: true,
        parts: vec![Part { twice: 6 }],
    };
    assert_eq!(
        [(); 2].map(|()| items.next().unwrap().unwrap()),
        [lamp, rug]
    );
    let error = items.next().unwrap().unwrap_err().to_string();
    assert_eq!(
        error,
        "line 4: FORG0001: \"free\" is not an xs:decimal, in `xs:decimal(price)` at cents:1:12"
    );
}

query_set!(
    mod bus,
    lang(xpath3),
    functions(even = checks::is_even as fn(&str) -> bool),
    routes(
        list = r"/m[matches(title, '^List of \d+')]",
        pdf = "/m[ends-with(@file, '.pdf')]",
        kind = "/m[kind = ('a', 'b')]",
        late = "/m[title >= 'M']",
        new = "/m[day > xs:date('2024-01-01')]",
        hot = "/m[t > 30]",
        even = "/m[@id = ('2', '3')]",
    )
);

#[test]
fn routes_need_no_heap() {
    use bus::Route::{Even, Hot, Kind, Late, List, New, Pdf};
    let mut router = <bus::Router>::new();
    let message = b"<m file='x.pdf'><title>List of 10</title><kind>b</kind><day>2024-01-01-01:00</day><t>3.1e1</t></m>";
    let mut routes = None;
    let allocations = allocation_counter::measure(|| {
        message
            .chunks(3)
            .for_each(|piece| router.feed(piece).unwrap());
        routes = router.finish().ok();
    });
    let matched =
        [List, Pdf, Kind, Late, New, Hot, Even].map(|route| routes.unwrap().contains(route));
    assert_eq!(
        (matched, allocations.count_total),
        ([true, true, true, false, true, true, false], 0)
    );
    assert_eq!(
        router
            .route(b"<m>\n<t>warm</t></m>")
            .unwrap_err()
            .to_string(),
        "line 2: FORG0001: the text is not an xs:double, in `t` at hot:1:4"
    );
    assert!(
        router
            .route(b"<m><title>Map</title></m>")
            .unwrap()
            .contains(Late)
    );
}

query_set!(mod ids, routes(even = "/m[even(@id)]"), functions(even = checks::is_even as fn(&str) -> bool));

#[test]
fn functions_are_direct_calls_in_either_dialect() {
    fn repeat(text: &str, times: f64) -> String {
        text.repeat(times as usize)
    }
    let first = xpath!(
        "//item[size(name) = 3][repeat(name, 2) != 'CupCup']/@id",
        functions(
            size = str::len as fn(&str) -> usize,
            repeat = repeat as fn(&str, f64) -> String
        ),
        memory(pending)
    );
    assert_eq!(all(first.strings(SHOP)), ["2"]);
    let third = xpath!(
        "//item[not(my:even(@id))]/trim(' ' || name)",
        lang(xpath3),
        functions(
            "my:even" = checks::is_even as fn(&str) -> bool,
            trim = str::trim as fn(&str) -> &str
        )
    );
    assert_eq!(all(third.strings(SHOP)), ["Lamp", "Cup"]);
    assert!(
        <ids::Router>::new()
            .route(b"<m id='12'/>")
            .unwrap()
            .contains(ids::Route::Even)
    );
}

#[test]
fn the_interpreter_takes_closures() {
    let (wanted, rate) = (String::from("Rug"), 10.0);
    for language in [Language::XPath, Language::XPath3] {
        let wanted = wanted.clone();
        let query = Query::builder("//item[wanted(name)]")
            .language(language)
            .function("wanted", move |name: &str| name == wanted)
            .function(
                "taxed",
                move |price: f64, applies: bool| if applies { price * rate } else { price },
            )
            .field("price", "taxed(price, true())")
            .build()
            .unwrap();
        assert_eq!(query.memory(), Class::Pending);
        assert_eq!(
            Vec::from_iter(query.rows(SHOP).map(Result::unwrap)),
            [[Value::Number(2.0)]]
        );
    }
    let error = Query::builder("f(1, 2)")
        .function("f", || true)
        .build()
        .unwrap_err();
    assert_eq!(error.message(), "`f` takes 0 arguments, but is given 2");
}

#[test]
fn a_long_integer_variable_equals_only_its_own_digits() {
    const XML: &str = "<r><a id='1580000000000000001'>1</a><a id='1580000000000000002'>2</a><a id='7.0'>3</a></r>";
    for (id, expected) in [(1_580_000_000_000_000_002_u64, "2"), (7, "3")] {
        let found = [
            all(xpath!("//a[@id = $id]", vars(id)).strings(XML)),
            all(xpath!("//a[not($id != @id)]", vars(id: u64 = id)).strings(XML)),
            all(xpath!("//a[@id = $id]", vars(id: i64 = id as i64), lang(xpath3)).strings(XML)),
        ];
        assert_eq!(found, [[expected]; 3]);
        for language in [Language::XPath, Language::XPath3] {
            let query = Query::builder("//a[@id = $id]")
                .language(language)
                .variable("id", id);
            assert_eq!(all(query.build().unwrap().strings(XML)), [expected]);
        }
    }
    let literal = xpath!("//a[@id = $id]", vars(id = 1_580_000_000_000_000_001_i64));
    assert_eq!(all(literal.strings(XML)), ["1"]);
    // As a bound or a position it is still a number.
    let unbounded =
        xpath!("//a[position() < $most][not(self::*[$most])]", vars(most: usize = usize::MAX));
    assert_eq!(unbounded.count(XML).unwrap(), 3);
}

#[test]
fn an_f32_is_the_number_that_it_prints_as() {
    for text in [
        "0.1",
        "-16.35",
        "0.000001234",
        "340000000000000000000000000000000000000",
    ] {
        let (xml, x) = (format!("<a>{text}</a>"), text.parse::<f32>().unwrap());
        assert_eq!(
            xpath!("/a[. = $x]", vars(x: f32 = x)).count(&*xml).unwrap(),
            1,
            "{text}"
        );
    }
}
