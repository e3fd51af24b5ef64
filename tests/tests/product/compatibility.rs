//! What users have stored keeps working, and changes to generated code are seen in review.
//!
//! The files in `frozen` are never generated again. Those in `snapshots` are, by running the tests
//! with `XPATHC_BLESS=1`.

use xpathc_tests::command::{checkout, run};

#[path = "frozen/c_v1.rs"]
mod c_v1;
#[path = "frozen/query_v1.rs"]
mod query_v1;
#[path = "frozen/set_v1.rs"]
mod set_v1;

const ORDERS: &str = "<orders xmlns='urn:shop'><order id='1'><total>250</total><bill>a</bill><ship>a</ship><note>rush it</note></order><order id='2'><total>5</total></order></orders>";

#[test]
fn frozen_generated_files_still_build_and_answer() {
    assert_eq!(
        query_v1::Query::new("100").first(ORDERS).unwrap().unwrap(),
        "1"
    );
    let mut router: set_v1::Router = set_v1::Router::new();
    assert_eq!(
        router
            .route(ORDERS.as_bytes())
            .unwrap()
            .iter()
            .map(set_v1::Route::name)
            .collect::<Vec<_>>(),
        ["large", "rush"]
    );
    let answers: Vec<_> = set_v1::Set::new()
        .strings(ORDERS)
        .map(|answer| answer.unwrap().1)
        .collect();
    assert_eq!(answers, ["2"]);
}

/// The file builds only if its router fits in the storage that its header has promised.
#[test]
fn a_frozen_c_interface_still_builds_and_routes() {
    let mut router: c_v1::Router = c_v1::Router::new();
    router.bind(c_v1::Variable::Large("1")).unwrap();
    let routes = router.route(b"<refund xmlns='urn:shop' id='1'/>").unwrap();
    assert_eq!(routes.first(), Some(c_v1::Route::Refund));
}

#[test]
fn a_frozen_query_file_still_opens() {
    assert_eq!(
        run(
            &[
                "run",
                "-f",
                "tests/tests/product/frozen/set_v1.toml",
                "--output",
                "text"
            ],
            ORDERS
        )
        .out,
        "last\t2\nlarge rush\n"
    );
}

#[test]
fn generated_code_matches_its_snapshots() {
    for (name, query) in [
        ("filter", "//item[payment]/name"),
        ("reverse", "//end/preceding::name"),
        ("values", "sum(//item[price > 10][2]/price)"),
        ("join", "//order[billing/zip = shipping/zip]"),
    ] {
        let path = checkout().join(format!("tests/tests/product/snapshots/{name}.rs.txt"));
        let check = if std::env::var_os("XPATHC_BLESS").is_some() {
            "--"
        } else {
            "--check"
        };
        let ran = run(&["gen", query, "-o", path.to_str().unwrap(), check], "");
        assert_eq!(ran.status, 0, "{}", ran.err);
    }
}
