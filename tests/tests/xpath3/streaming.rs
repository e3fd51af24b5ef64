//! Memory classes, and where dynamic errors are raised.

use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::{Language, Unit, compile};
use xpathc_interpreter::Query;
use xpathc_tests::command;

use crate::{compiled, run};

/// The examples in the rows of a table that start with a class.
fn examples(page: &str) -> impl Iterator<Item = (Class, String)> {
    let rows = page.lines().filter_map(|line| {
        let (class, rest) = line.strip_prefix("| `")?.split_once("` |")?;
        Some((class.parse::<Class>().ok()?, rest.rsplit_once(" | ")?.1))
    });
    rows.flat_map(|(class, examples)| {
        examples
            .split('`')
            .skip(1)
            .step_by(2)
            .map(move |query| (class, query.replace("\\|", "|")))
    })
}

#[test]
fn documented_constructs_have_their_classes() {
    let all = Vec::from_iter(examples(include_str!("../../../docs/xpath3.md")));
    let found = all
        .iter()
        .map(|(_, query)| (compiled(query).unwrap().plan.memory.class, query));
    let wrong = Vec::from_iter(
        found
            .zip(&all)
            .filter(|(found, documented)| found.0 != documented.0),
    );
    assert!(all.len() > 20 && wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn no_construct_of_xpath1_has_a_worse_class() {
    // In 3.1 these compare strings, not numbers.
    let means_more = ["//a[b < c]", "//a[not(@x < preceding::b/@y)]"];
    let examples = examples(include_str!("../../../docs/language.md"))
        .filter(|(_, query)| !means_more.contains(&&**query));
    let all =
        Vec::from_iter(examples.map(|(_, query)| query.replace("$n", "1").replace("$s", "'x'")));
    let class =
        |compiled: Result<xpathc_compiler::Compiled, _>| compiled.unwrap().plan.memory.class;
    let worse = Vec::from_iter(
        all.iter()
            .filter(|query| class(compiled(query)) > class(compile(&Unit::query(*query)))),
    );
    assert!(all.len() > 30 && worse.is_empty(), "{worse:#?}");
}

#[test]
fn a_query_that_cannot_fail_has_the_same_machine() {
    for query in [
        "//a[b = 'x'][not(@c)]/d",
        "//zip/ancestor::item",
        "count(//a[2]/b[last()])",
        "//a[contains(., 'x') or b/@c = 'y']",
    ] {
        let [first, third] = [compile(&Unit::query(query)), compiled(query)]
            .map(|compiled| format!("{:?}", compiled.unwrap().plan.programs));
        assert_eq!(first, third, "{query}");
    }
}

const PRICES: &str = "<r>\n<x>\n<v>1</v>\n<v>n/a</v>\n</x>\n<x>\n<v>5</v>\n<ok/>\n</x>\n</r>";

#[test]
fn a_dynamic_error_has_its_code_place_and_line() {
    for (query, start, end) in [
        ("//v[. > 1]", "line 4: FORG0001", "`.` at query:1:5"),
        ("//x[v > 1]", "line 4: FORG0001", "`v` at query:1:5"),
        ("sum(//v)", "line 4: FORG0001", "`//v` at query:1:5"),
        ("max(//v)", "line 4: FORG0001", "`max(//v)` at query:1:1"),
        (
            "//v/(10 idiv (. - 1))",
            "line 3: FOAR0001",
            "`10 idiv (. - 1)` at query:1:6",
        ),
        (
            "//v[xs:decimal(.) > 1]",
            "line 4: FORG0001: \"n/a\"",
            "`xs:decimal(.)` at query:1:5",
        ),
        (
            "//x[upper-case(v) = 'A']",
            "line 4: XPTY0004",
            "`v` at query:1:16",
        ),
        (
            "//x[avg(v) > 1]",
            "line 4: FORG0001",
            "`avg(v)` at query:1:5",
        ),
        (
            "/r[x/ok]/x/v[. > 1]",
            "line 4: FORG0001",
            "`.` at query:1:14",
        ),
        (
            "(//v, //ok)[. > 1]",
            "line 4: FORG0001",
            "`. > 1` at query:1:13",
        ),
    ] {
        let error = run(query, PRICES).unwrap_err();
        assert!(
            error.starts_with(start) && error.ends_with(end),
            "{query}: {error}"
        );
        let query = Query::builder(format!("({query})[true()]"))
            .language(Language::XPath3)
            .build()
            .unwrap();
        assert!(
            query
                .count(PRICES)
                .is_err_and(|error| error.kind() == xpathc::ErrorKind::Query),
            "{start}"
        );
    }
}

#[test]
fn a_node_that_the_query_never_reaches_raises_nothing() {
    for query in [
        "/r/x[ok]/v[. > 1]",
        "/r/x[ok][v > 1]/v",
        "/r/x[ok and v > 1]/v",
        "/r/x[not(ok) or v > 1][ok]/v",
        "/r/x[last()]/v[xs:integer(.) > 1]",
        "//v[. castable as xs:double][. > 1]",
        "//v[if (. = 'n/a') then false() else . > 1]",
        "//ok/preceding-sibling::v[. > 1]",
        "//x[ok][upper-case(v) = '5']/v",
        "//x[ok]/v/xs:integer(.)",
        "max(//x[ok]/v)",
        "sum(//x[ok]/v)",
        "if (//ok) then 5 else max(//v)",
    ] {
        assert_eq!(run(query, PRICES), Ok(vec!["5".into()]), "{query}");
    }
}

#[test]
fn items_come_as_their_nodes_pass() {
    for (text, first) in [
        ("//loc/normalize-space()", "/a b"),
        ("distinct-values(//loc/@kind)", "k"),
        ("for $u in //url return count($u/loc)", "1"),
    ] {
        let mut stream = Query::builder(text)
            .language(Language::XPath3)
            .build()
            .unwrap()
            .stream();
        assert_eq!(
            Vec::from_iter(
                stream
                    .feed(b"<set><url><loc kind='k'> /a  b </loc></url><url>")
                    .unwrap()
            ),
            [first]
        );
    }
}

#[test]
fn folds_run_in_a_small_budget_and_what_is_held_counts_against_it() {
    let xml = format!(
        "<r>{}</r>",
        "<a><n>1.5</n></a><a><n>2.5</n></a>".repeat(5000)
    );
    let first = |text: &str| {
        let query = Query::builder(text)
            .language(Language::XPath3)
            .build()
            .unwrap();
        let query = query.with_options(xpathc::Options::default().max_buffer_bytes(4096));
        query.first(&xml[..]).map_err(|error| error.kind())
    };
    let all =
        "max(//n) - min(//n) + avg(//n) + count(distinct-values(//n)) + sum(//a/xs:decimal(n))";
    assert_eq!(first(all), Ok(Some("20005".into())));
    assert_eq!(first("string-join(//n)"), Err(xpathc::ErrorKind::Limit));
    assert_eq!(
        first("/r[upper-case(.) = 'X']"),
        Err(xpathc::ErrorKind::Limit)
    );
}

#[test]
fn the_command_prints_sequences_like_nodes() {
    let xml = "<r xmlns:p='urn:p'><a n='1'/><a n='x'><p:b>&lt;</p:b><c/></a></r>";
    let print = |arguments: &[&str]| {
        let ran = command::run(&[&["run", "--lang", "xpath3"], arguments].concat(), xml);
        (ran.status, ran.out)
    };
    assert_eq!(
        print(&["(//*:b, //@n, 1.50)"]),
        (
            0,
            "<p:b xmlns:p=\"urn:p\">&lt;</p:b>\nn=\"1\"\nn=\"x\"\n1.5\n".into()
        )
    );
    assert_eq!(
        print(&["//a ! reverse(*)", "--output", "paths"]),
        (0, "/*[1]/*[2]/*[2]\n/*[1]/*[2]/*[1]\n".into())
    );
    assert_eq!(
        print(&["//a/(1 to 3)", "--output", "count"]),
        (0, "6\n".into())
    );
    assert_eq!(print(&["max(//z)"]), (1, String::new()));
    assert_eq!(
        print(&["//a[@n = $n]/name()", "--var", "n=x"]),
        (0, "a\n".into())
    );
    let fields = [
        "//a",
        "--field",
        "twice=@n * 2",
        "--field",
        "none=max(z)",
        "--field",
        "all[]=(1, true(), //a[@n = current()/@n]/name())",
    ];
    assert_eq!(
        print(&fields),
        (
            3,
            "{\"twice\":2,\"none\":null,\"all\":[1,true,\"a\"]}\n".into()
        )
    );
}

#[test]
fn a_query_file_names_its_language() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        "lang = 'xpath3'\n[queries]\nloud = '//a/upper-case(.)'\nmost = 'max(//a/@n)'\n",
    )
    .unwrap();
    let ran = command::run(
        &[
            "run",
            "-f",
            file.path().to_str().unwrap(),
            "--output",
            "text",
        ],
        "<r><a n='2'>x</a><a n='10'>y</a></r>",
    );
    assert_eq!(ran.out, "loud\tX\nloud\tY\nmost\t10\n", "{}", ran.err);
}
