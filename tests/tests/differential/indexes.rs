//! Sideways steps that the tree answers from an index, running extremes, and answers that nest.

use xpathc_compiler::plan::memory::Class;
use xpathc_interpreter::Query;
use xpathc_tests::product;
use xpathc_tests::random::{self, Rng, scaled};
use xpathc_tests::reference::{self, Document};

fn sideways(rng: &mut Rng) -> String {
    let parts: [&[&str]; 5] = [
        &["", "", "", "../", "@x/", "b/", "//b | ", "ancestor::*/c | "],
        &[
            "preceding::",
            "following::",
            "preceding-sibling::",
            "following-sibling::",
        ],
        &["a", "b", "*", "node()", "*[@x]", "*[b or c]"],
        &[
            "",
            "",
            "",
            "",
            "[1]",
            "[17]",
            "[last()]",
            "[last() - 1]",
            "[position() < 3]",
            "[position() < 20][2]",
            "[position() > 1 and position() < 19]",
        ],
        &[
            "",
            "",
            "/@x",
            "/@*",
            "/b",
            "//text()",
            "/..",
            "/following-sibling::c",
        ],
    ];
    parts.map(|choices| rng.pick(choices)).concat()
}

#[test]
fn sideways_steps_agree_with_the_reference() {
    let (scope, variables) = (random::scope(), random::variables());
    for seed in 0..scaled(2_500) {
        let mut rng = Rng::new(seed);
        let (path, other) = (sideways(&mut rng), sideways(&mut rng));
        let probe = rng.pick(&["@x", ".", "*", "@x + 0", "string(@y)", "count(*)", &other]);
        let comparison = rng.pick(&["=", "!=", "<", "<=", ">", ">="]);
        let value = rng.pick(&["", "", "", "count", "sum", "string", "name", "boolean"]);
        // A string function on text forces the whole test onto the tree.
        let on_tree = rng.pick(&["", " = (substring(., 1, 0) = '')"]);
        let nodes = rng.pick(&["//*", "//a", "//node()", "//@x"]);
        let query = format!("{nodes}[({probe} {comparison} {value}({path})){on_tree}]");
        let unit = product::unit(&query, &product::settings(&scope));
        let tables = product::tables(&unit, &variables).unwrap();
        for _ in 0..2 {
            let xml = random::document(&mut rng);
            let document = Document::parse(&xml);
            let expected = reference::evaluate(&document, &query, &scope, &variables);
            crate::random::agree(&tables, &expected, &document, &xml, &query, seed);
        }
    }
}

#[test]
fn a_step_that_no_index_serves_gets_a_warning() {
    let warnings = |query: &str, field: &str| {
        let query = Query::builder(query).field("f", field).build().unwrap();
        Vec::from_iter(query.warnings().map(|warning| warning.to_string()))
    };
    let slow = warnings("//x[following::y[position() mod 2 = 0] = @v]", ".");
    assert!(slow.len() == 1 && slow[0].contains("quadratic"), "{slow:?}");
    assert!(
        slow[0].contains("an index serves") && slow[0].contains("query:1:5"),
        "{slow:?}"
    );
    assert_eq!(warnings("//x", "following::y[position() > 1]").len(), 1);
    for fast in [
        "following::y[40]",
        "count(following::y)",
        "@v != preceding::y/@v",
        "count(a/following-sibling::b) = c",
    ] {
        assert_eq!(warnings("//x", fast), [""; 0], "{fast}");
    }
}

#[test]
fn a_buffered_element_is_named() {
    let holds = |query: &str| {
        let query = Query::new(query).unwrap();
        assert_eq!(query.memory(), Class::Subtree);
        let machine = query.machine();
        let plan = machine.plan();
        (
            plan.holds().split_once(": ").unwrap().1.to_owned(),
            plan.holds_document(),
        )
    };
    assert_eq!(holds("//order[a = b]"), ("<order>".into(), false));
    assert_eq!(
        holds("/feed/x[@g = preceding-sibling::x/@g]"),
        ("<feed>, which is the root".into(), true)
    );
    assert_eq!(
        holds("//*[a = b]"),
        ("one of any name, which may be the root".into(), false)
    );
}

#[test]
fn the_error_at_the_budget_names_the_field() {
    let query = Query::builder("//x")
        .field("id", "@id")
        .field("after", "count(following::x)");
    let query = query
        .build()
        .unwrap()
        .with_options(xpathc::Options::default().max_buffer_bytes(999));
    let error = query
        .rows(format!("<r>{}</r>", "<x/>".repeat(999)))
        .next()
        .unwrap()
        .unwrap_err();
    assert!(
        error.to_string().contains("for the field `after`"),
        "{error}"
    );
}

#[test]
fn answers_that_nest_share_their_text() {
    let (depth, text) = (200, "x".repeat(50_000));
    let xml = format!(
        "{}{text}{}",
        "<a xmlns:p='u' p:k=''>".repeat(depth),
        "</a>".repeat(depth)
    );
    let options = xpathc::Options::default().max_buffer_bytes(4 * text.len());
    for query in ["//*", "/a | //a[not(b)]"] {
        let query = Query::new(query).unwrap().with_options(options.clone());
        assert!(
            query
                .strings(&xml)
                .map(Result::unwrap)
                .eq(vec![text.clone(); depth])
        );
        assert_eq!(query.xml(&xml).map(Result::unwrap).count(), depth);
    }
}
