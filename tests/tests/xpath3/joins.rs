//! Look-ups in fields, when their rows leave, and the warning for what no index serves.

use xpathc::{ErrorKind, Options};
use xpathc_compiler::Language;
use xpathc_interpreter::{MemoryClass, Query, Value};
use xpathc_tests::product::Pieces;
use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::serve::vary_dfa;

use crate::fields::strings;

fn with_fields(records: &str, fields: &[(&str, &str)]) -> Query {
    let builder = Query::builder(records).language(Language::XPath3);
    let builder = fields
        .iter()
        .fold(builder, |builder, (name, text)| builder.field(*name, *text));
    builder.build().unwrap_or_else(|error| panic!("{error}"))
}

/// The loop has no rows and no tables, and the test against Saxon vouches for it.
#[test]
fn a_look_up_in_a_field_gives_what_a_loop_over_its_records_does() {
    let (mut by_tables, count) = (0, scaled(2_000));
    for seed in 0..count {
        let mut rng = Rng::new(seed);
        let (records, field) = (
            random::xpath3::records(&mut rng),
            random::xpath3::look_up(&mut rng),
        );
        let own = field.replace("$c", "current()");
        let options = vary_dfa(Options::default(), seed);
        let [list, single] = ["f[]", "f"]
            .map(|name| with_fields(&records, &[(name, &own)]).with_options(options.clone()));
        for xml in std::iter::repeat_with(|| random::xpath3::document(&mut rng)).take(3) {
            let loop_over =
                |body: String| crate::run(&format!("for $c in {records} return {body}"), &xml);
            let (Ok(expected), Ok(counts)) = (
                loop_over(format!("({field}) ! string()")),
                loop_over(format!("count(({field}))")),
            ) else {
                continue;
            };
            let context = format!("seed {seed}\n{records}\n{field}\n{xml}");
            let given = |query: &Query| {
                let rows: Result<Vec<_>, _> =
                    query.rows(Pieces::new(xml.as_bytes(), 400, seed)).collect();
                rows.map(|rows| Vec::from_iter(rows.into_iter().flatten().flat_map(strings)))
            };
            // Where the language leaves the order open, only one of the two may meet an error.
            let Ok(all) = given(&list)
                .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Query, "{context}"))
            else {
                continue;
            };
            assert_eq!(all, expected, "{context}");
            let has_second = counts.iter().any(|count| count != "0" && count != "1");
            assert_eq!(
                given(&single).ok(),
                (!has_second).then_some(expected),
                "{context}"
            );
            by_tables +=
                u64::from(!all.is_empty() && !list.machine().plan().forest.rows.lookups.is_empty());
        }
    }
    assert!(by_tables > count / 4, "{by_tables}");
}

const LATITUDE: &str = "/osm/node[@id = current()/nd[1]/@ref]/@lat";

#[test]
fn a_row_leaves_once_its_key_is_found_and_a_later_second_value_is_an_error() {
    let query = with_fields("/osm/way", &[("lat", LATITUDE)]);
    assert!(!query.machine().plan().uses_tree);
    let way = |id: u8| format!("<way><nd ref='{id}'/></way>\n");
    let rows = |rest: &str| {
        let xml = format!("<osm><node id='1' lat='5'/>\n{}{}{rest}", way(1), way(2));
        Vec::from_iter(
            query
                .rows(Pieces::new(xml.as_bytes(), 9, 0))
                .map(|row| row.map_err(|error| (error.kind(), error.line()))),
        )
    };
    let lat = |text: &str| Ok(vec![Value::String(text.into())]);
    assert_eq!(rows("<node id='2' lat='6'/></osm>"), [lat("5"), lat("6")]);
    assert_eq!(rows("</osm>"), [lat("5"), Ok(vec![Value::Missing])]);
    assert_eq!(rows("<")[0], lat("5"));
    assert_eq!(
        rows("<node id='1' lat='6'/></osm>"),
        [lat("5"), Err((ErrorKind::Record, Some(4)))]
    );
}

#[test]
fn each_document_has_its_own_table() {
    let query =
        with_fields("/osm/way", &[("lat", LATITUDE)]).with_options(Options::default().multi(true));
    let xml = ["5", "6"]
        .map(|lat| format!("<osm><way><nd ref='1'/></way><node id='1' lat='{lat}'/></osm>"))
        .concat();
    let all = query.rows(&*xml).flat_map(Result::unwrap).flat_map(strings);
    assert_eq!(Vec::from_iter(all), ["5", "6"]);
}

#[test]
fn groups_are_counted_in_a_small_budget() {
    let xml = format!(
        "<r>{}</r>",
        "<i><g>b</g><p>1</p></i><i><g>a</g><g>a</g><p>2</p></i>".repeat(5_000)
    );
    let text =
        "for $g in distinct-values(//i/g) return ($g, count(//i[g = $g]), sum(//i[g = $g]/p))";
    let query = with_fields(text, &[]).with_options(Options::default().max_buffer_bytes(8 << 10));
    assert_eq!(query.memory(), MemoryClass::Pending);
    assert_eq!(
        Vec::from_iter(query.strings(&*xml).map(Result::unwrap)),
        ["b", "5000", "5000", "a", "5000", "10000"]
    );
}

#[test]
fn only_what_no_index_serves_gets_a_warning() {
    for (text, is_quadratic) in [
        ("for $a in //a return count(//b[@n < $a/@n])", true),
        ("//a[index-of(//b/@n, @n) = 1]", true),
        ("//a/max(preceding-sibling::a/@n)", true),
        (
            "for $a in //a, $b in $a/b return $b/following::c[1]/name()",
            true,
        ),
        ("for $a in //a return count(//b[@n = $a/@n])", false),
        ("for $a in //a return //b[@n = $a/@n][1]/@s", false),
        ("//a[some $b in //b satisfies $b/@n = @n]", false),
        ("//a[n = max(//n)]", false),
        ("//a[xs:decimal(@n) < ../a/xs:decimal(@n)]", false),
        (
            "for $k in (1, 2) return //a[contains(@s, string($k))]",
            false,
        ),
        ("//a/string-join(for $b in b return $b/c, ',')", false),
    ] {
        let warns = with_fields(text, &[])
            .warnings()
            .any(|warning| warning.to_string().contains("quadratic"));
        assert_eq!(warns, is_quadratic, "{text}");
    }
}
