//! `explain --dot`, and the data in the page. `.ci/viewer` tests the page in a browser.

use std::path::Path;

use serde_json::Value;
use xpathc_tests::command::run;
use xpathc_tests::random::{self, Fragment, Rng, scaled};

#[test]
fn dot_has_the_forest_and_the_machine() {
    let dot = run(
        &["explain", "--dot", r#"//item[payment][@k = '"\&']/name"#],
        "",
    )
    .out;
    let (forest, machine) = dot.split_once("cluster_machine").unwrap();
    assert!(
        forest.contains(r#"[label="has child""#)
            && machine.contains(r#"[label="HAS_CHILD_PAYMENT""#),
        "{dot}"
    );
    assert!(forest.contains(r#"[label="@k = '\"\\&amp;'""#), "{dot}");
}

#[test]
fn recorded_runs_release_what_run_prints() {
    let page = Path::new(env!("CARGO_TARGET_TMPDIR")).join("random.html");
    for seed in 0..scaled(100) {
        let mut rng = Rng::new(seed);
        let query = random::query(
            &mut rng,
            [Fragment::Navigational, Fragment::Values][seed as usize % 2],
        );
        let (xml, flags) = (
            random::document(&mut rng),
            [
                "--ns=p=urn:p",
                "--var=n=2",
                "--var=s=x",
                "--var=t=1",
                "--",
                &query,
            ],
        );
        let written = run(
            &[
                &[
                    "explain",
                    "--html",
                    page.to_str().unwrap(),
                    "--document",
                    "-",
                ],
                &flags[..],
            ]
            .concat(),
            &xml,
        );
        assert_eq!(written.status, 0, "{query}\n{xml}\n{}", written.err);
        let html = std::fs::read_to_string(&page).unwrap();
        let data = html
            .split_once("id=\"data\">")
            .unwrap()
            .1
            .split_once("</script>")
            .unwrap()
            .0;
        let data: Value = serde_json::from_str(data).unwrap();
        let steps = data["recording"]["steps"].as_array().unwrap();
        let released = steps
            .iter()
            .flat_map(|step| step["released"].as_array().unwrap());
        let lines: String = released
            .map(|line| format!("{}\n", line.as_str().unwrap()))
            .collect();
        assert_eq!(
            lines,
            run(&[&["run"], &flags[..]].concat(), &xml).out,
            "{query}\n{xml}"
        );
    }
}

#[test]
fn a_bad_or_large_document_leaves_no_page() {
    let page = Path::new(env!("CARGO_TARGET_TMPDIR")).join("never.html");
    for (xml, message) in [
        ("<a><b></a>".to_owned(), "line 1"),
        (format!("<a>{}</a>", "<b/>".repeat(600)), "at most 1000"),
    ] {
        let ran = run(
            &[
                "explain",
                "//b",
                "--html",
                page.to_str().unwrap(),
                "--document",
                "-",
            ],
            xml,
        );
        assert!(
            ran.status == 3 && ran.err.contains(message) && !page.exists(),
            "{ran:?}"
        );
    }
}
