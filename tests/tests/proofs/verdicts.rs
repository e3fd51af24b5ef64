//! `check --mona` against our own solver, and against the rewrites of random queries.

use xpathc_compiler::Language;
use xpathc_compiler::report::{Notation, rewrite_report};
use xpathc_compiler::rewrite::Source;
use xpathc_tests::command::run;
use xpathc_tests::random::{self, Fragment, NAMESPACE, Rng, scaled};
use xpathc_tests::reference;

use crate::mona::{equivalence, is_valid, try_decide};

/// A short random query, without tests of values if `is_pure`.
fn query(rng: &mut Rng, fragment: Fragment, is_pure: bool) -> String {
    let has_values = |query: &str| query.replace("==", "").contains(['=', '<', '>', '$']);
    let drafts = std::iter::repeat_with(|| random::query(rng, fragment));
    drafts
        .into_iter()
        .find(|query| query.len() < 70 && !(is_pure && has_values(query)))
        .unwrap()
}

/// Our solver's exit status, and MONA's verdict.
fn verdicts(claim: &[&str]) -> (i32, Option<bool>) {
    let binding = format!("p={NAMESPACE}");
    let arguments = [&["check", "--ns", &binding], claim].concat();
    let printed = run(&[&arguments[..], &["--mona"]].concat(), "");
    assert_eq!(printed.status, 0, "{}", printed.err);
    (
        run(&arguments, "").status,
        try_decide(&printed.out).map(|out| is_valid(&out)),
    )
}

#[test]
fn mona_knows_what_a_document_is() {
    for (claim, holds) in [
        (&["//a[b]"][..], true),
        (&["/a/b[not(parent::a)]"], false),
        (&["/a/following::*"], false),
        (&["/a/following::comment()"], true),
        (&["/text()"], false),
        (&["//text()/first-following-sibling::text()"], false),
        (&["//@a/following-sibling::node()"], false),
        (&["//*[not(namespace::xml)]"], false),
        (&["//*[namespace::q]/*[not(namespace::q)]"], false),
        (&["//a[@x[. = 1] and @x[not(. = 1)]]"], false),
        (&["//p:a", "--contained-in", "//p:*"], true),
        (&["//p:a", "--contained-in", "//a"], false),
        (
            &["//a[@x > 1]", "--equivalent-to", "//@x[. > 1]/parent::a"],
            true,
        ),
        (&["//a/(b)+", "--contained-in", "//a//b"], true),
        (&["//a//b", "--contained-in", "//a/(b)+"], false),
        (&["//a[.//b == */*]", "--equivalent-to", "//a[*/b]"], true),
        (&["boolean(//a/b)", "--equivalent-to", "//a[b]"], true),
        (&["not(//a)", "--contained-in", "not(//a/b)"], true),
        (
            &[
                "--lang",
                "logic",
                "a(x) & forall y: child(x, y) -> b(y)",
                "--equivalent-to",
                "exists r: root(r) & [//a[not(node()[not(self::b)])]](r, x)",
            ],
            true,
        ),
    ] {
        assert_eq!(verdicts(claim).1, Some(holds), "{claim:?}");
    }
    let ran = run(&["check", "//a[2]", "--mona"], "");
    assert!(
        ran.out.is_empty() && ran.err.contains("this step is not navigation"),
        "{ran:?}"
    );
}

#[test]
fn our_solver_gives_the_verdicts_of_mona() {
    let (cases, mut agreed) = (scaled(300), [0; 2]);
    for seed in 0..cases {
        let rng = &mut Rng::new(seed);
        let fragment = rng.pick(&[Fragment::Navigational, Fragment::Sets]);
        let [one, other] = [0; 2].map(|_| query(rng, fragment, true));
        let (either, both) = (
            format!("{one} | {other}"),
            format!("({one}) intersect ({other})"),
        );
        let claim = match seed % 4 {
            0 => vec![&*both],
            1 => vec![&*one, "--contained-in", &other],
            2 => vec![&*one, "--contained-in", &either],
            _ => vec![&*either, "--equivalent-to", &one],
        };
        if let (status @ (0 | 1), Some(holds)) = verdicts(&claim) {
            assert_eq!(status == 0, holds, "{claim:?}");
            agreed[usize::from(holds)] += 1;
        }
    }
    println!(
        "of {cases} claims, both refute {} and both prove {}",
        agreed[0], agreed[1]
    );
    assert!(
        10 * (agreed[0] + agreed[1]) >= 9 * cases && agreed.iter().all(|&some| 5 * some > cases)
    );
}

#[test]
fn random_queries_equal_their_forward_forms() {
    let (cases, mut proved) = (scaled(400), 0);
    for seed in 0..cases {
        let rng = &mut Rng::new(seed);
        let fragment = rng.pick(&[Fragment::Positive, Fragment::Navigational, Fragment::Sets]);
        let query = query(rng, fragment, false);
        let source = Source::XPath(reference::compile(&query, &random::scope()));
        let forward = rewrite_report(&source, None, None, Notation::XPath, false)
            .unwrap()
            .text;
        if let Some(printed) = try_decide(&equivalence(Language::XPath, &query, &forward)) {
            assert!(is_valid(&printed), "{query} is not {forward}");
            proved += 1;
        }
    }
    println!("{proved} of {cases} rewritten queries are proved, and MONA gives up on the rest");
    assert!(10 * proved >= 9 * cases);
}
