//! `xpathc trace`, `rewrite --to ltl` and policies, on the paper's examples and on hard cases.

use xpathc::xpath;
use xpathc_tests::command::run;

const FAMILY: &str = include_str!("../../../examples/data/family.xml");
const ELDER_BROTHERS: &str = "descendant::*[following-sibling::*]";
const CHINESE_WALL: &str = "G(Cain -> !F(Abel | Seth))";

#[test]
fn the_family_tree_has_the_papers_traces() {
    let traces = |query| run(&["trace", query], FAMILY).out;
    assert_eq!(
        traces(ELDER_BROTHERS),
        "[Root, Adam, Cain, (Abel, Seth), Cain]\n[Root, Adam, Cain, (Abel), Cain]\n[Root, Adam, Abel, (Seth), Abel]\n"
    );
    assert_eq!(
        traces("descendant::*[Enoch or Enosh]"),
        "[Root, Adam, Cain, (Enoch), Cain]\n[Root, Adam, Seth, (Enosh), Seth]\n"
    );
    assert_eq!(
        traces("descendant::Adam/Seth/preceding-sibling::Abel/preceding-sibling::Cain"),
        "[Root, Adam, Seth, Abel, Cain]\n"
    );
    assert_eq!(
        traces("descendant::*[Cain and Abel]"),
        "[Root, Adam, (Cain), Adam, (Abel), Adam]\n"
    );
    for (query, same) in [
        (
            "descendant::*[child::Enoch | child::Enosh]",
            "descendant::*[Enoch or Enosh]",
        ),
        (
            "descendant::*[child::Cain][child::Abel]",
            "descendant::*[Cain and Abel]",
        ),
    ] {
        assert_eq!(traces(query), traces(same));
    }
    // The paper's `*` matches its root, which for us only `node()` does.
    let orphans = "descendant-or-self::node()[not(parent::node())]";
    assert_eq!(
        run(&["run", orphans, "--output", "paths"], FAMILY).out,
        "/\n"
    );
    assert_eq!(traces("child::Adam"), "[Root, Adam]\n");
    assert_eq!(run(&["trace", "descendant::Root"], FAMILY).status, 1);
}

#[test]
fn cain_is_reached_only_through_adam() {
    assert_eq!(
        run(&["run", "//Cain", "--policy", "G(Cain -> O Adam)"], FAMILY).status,
        0
    );
    assert_eq!(
        run(&["run", "//Cain", "--policy", "G(Cain -> O Abel)"], FAMILY).status,
        1
    );
}

#[test]
fn a_policy_can_speak_of_moves() {
    let ways = "Adam/Cain | Adam/Abel/preceding-sibling::Cain | Adam/Cain/Enoch/.. | Adam/Cain[following-sibling::Abel]";
    for (policy, trace) in [
        ("X G move(down)", "[Root, Adam, Cain]"),
        ("F(Cain & move(left))", "[Root, Adam, Abel, Cain]"),
        ("F move( up )", "[Root, Adam, Cain, Enoch, Cain]"),
        (
            "F(move(right) & X !(move(left) | move(up) | move(down) | move(right)))",
            "[Root, Adam, Cain, (Abel), Cain]",
        ),
    ] {
        let ran = run(&["trace", ways, "--policy", policy], FAMILY);
        assert_eq!((ran.out.trim(), &*ran.err), (trace, ""), "{policy}");
    }
    let downwards = xpath!("//Abel | //Enoch/..", policy("G !move(up)"));
    assert_eq!(
        downwards
            .first(FAMILY)
            .unwrap()
            .zip(downwards.count(FAMILY).ok()),
        Some((String::new(), 1))
    );
    // What is within an answer is reached by moves down.
    assert_eq!(
        run(
            &[
                "run",
                "//Cain",
                "--policy",
                "G !(Enoch & move(down))",
                "--output",
                "xml"
            ],
            FAMILY
        )
        .out
        .matches("Enoch")
        .count(),
        0
    );
    for command in ["run", "trace"] {
        assert!(
            run(&[command, "//Cain", "--policy", "G !Up"], FAMILY)
                .err
                .contains("`move(up)`")
        );
        assert!(
            !run(&[command, "//Cain", "--policy", "G !'Up'"], FAMILY)
                .err
                .contains("warning")
        );
    }
    assert!(
        run(&["run", "//Cain", "--policy", "move(back)"], FAMILY)
            .err
            .contains("expected `up`, `down`, `left` or `right`")
    );
}

#[test]
fn the_chinese_wall_leaves_abel() {
    assert_eq!(
        run(&["run", ELDER_BROTHERS, "--policy", CHINESE_WALL], FAMILY).out,
        "<Abel/>\n"
    );
    let query = xpath!(
        "descendant::*[following-sibling::*]",
        policy("G(Cain -> !F(Abel | Seth))")
    );
    assert_eq!(
        query.xml(FAMILY).collect::<Result<Vec<_>, _>>().unwrap(),
        ["<Abel/>"]
    );
}

#[test]
fn the_temporal_formulas_are_the_papers() {
    let formula = |query| run(&["rewrite", "--to", "ltl", query], "").out;
    assert_eq!(formula("child::Adam"), "Down & X(Adam & Stop)\n");
    assert_eq!(
        formula(ELDER_BROTHERS),
        "Down & X(Down U (Push & X(Right & X(Right U (Pop & X Stop)))))\n"
    );
    assert_eq!(
        formula("descendant::Root"),
        "Down & X(Down U ('Root' & Stop))\n"
    );
    assert_eq!(
        formula("descendant::Adam/Seth/preceding-sibling::Abel/preceding-sibling::Cain"),
        "Down & X(Down U (Adam & Down & X(Seth & Left & X(Left U (Abel & Left & X(Left U (Cain & Stop)))))))\n"
    );
    assert_eq!(
        formula("/following::Up"),
        "Start & X(Root & (Up U (Right & X(Right U (Down U ('Up' & Stop))))))\n"
    );
    assert!(formula(&"//a".repeat(40)).len() < 10_000);
}

#[test]
fn a_policy_sees_the_query_as_written() {
    let count = |query| {
        run(
            &["run", query, "--policy", "G !Enoch", "--output", "count"],
            FAMILY,
        )
        .out
    };
    assert_eq!(
        [
            count("//Cain"),
            count("//Cain[Enoch or self::*]"),
            count("//Enoch/..")
        ],
        ["1\n", "1\n", "0\n"]
    );
    let explained = run(
        &["explain", "//Enoch/..", "--policy", "G !Enoch", "--json"],
        "",
    )
    .out;
    let explained: serde_json::Value = serde_json::from_str(&explained).unwrap();
    assert_eq!(
        (&explained["memory"], &explained["rewrites"]),
        (&"document".into(), &serde_json::json!([]))
    );
}

#[test]
fn a_policy_holds_for_routes_and_named_queries() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("policed.toml");
    let file = "[routes]\nenoch = '//Enoch'\nenosh = '//Enosh'\n[queries]\nleaves = '/*/*/*'";
    std::fs::write(&path, file).unwrap();
    let ran = run(
        &["run", "-f", path.to_str().unwrap(), "--policy", "G !Cain"],
        FAMILY,
    );
    assert_eq!(ran.out, "leaves\t<Enosh/>\nenosh\n", "{}", ran.err);
}

#[test]
fn exponentially_many_traces_cost_nothing_unless_listed() {
    let (query, xml) = (
        format!("*{}", "/*/..".repeat(30)),
        format!("<a>{}<c/></a>", "<b/>".repeat(20)),
    );
    assert_eq!(
        run(
            &["run", &query, "--policy", "F c", "--output", "count"],
            &xml
        )
        .out,
        "1\n"
    );
    let listed = run(
        &[
            "trace",
            &query,
            "--policy",
            "G !b | F(c & X X c)",
            "--limit",
            "7",
        ],
        &xml,
    );
    assert_eq!((listed.status, listed.out.lines().count()), (3, 7));
    assert!(listed.err.contains("--limit"));
    assert_eq!(
        run(&["trace", &format!("*{}", "/(. | .)".repeat(40))], &xml)
            .out
            .lines()
            .count(),
        1
    );
    let long = format!("<a>{}<c/></a>", "<b/>".repeat(50_000));
    assert_eq!(
        run(
            &[
                "run",
                "a/b[following::c]",
                "--policy",
                "F c",
                "--output",
                "count"
            ],
            &long
        )
        .out,
        "50000\n"
    );
    let starved = run(
        &[
            "run",
            "a/b[following::c]",
            "--policy",
            "F c",
            "--max-buffer-bytes",
            "4M",
        ],
        &long,
    );
    assert_eq!((starved.status, &*starved.out), (3, ""), "{}", starved.err);
}

#[test]
fn what_has_no_traces_is_refused() {
    for query in [
        "//a[not(b)]",
        "//a[1]",
        "//a[b = 'x']",
        "count(//a)",
        "//a except //b",
        "/(a)+",
        "//namespace::*",
        "id('a')",
        "//a[true()]",
    ] {
        for command in [
            &["trace"][..],
            &["run", "--policy", "true"],
            &["gen", "--policy", "true"],
            &["rewrite", "--to", "ltl"],
        ] {
            let ran = run(&[command, &[query]].concat(), "<a/>");
            assert!(
                ran.status == 2 && ran.out.is_empty() && ran.err.contains("no trace semantics"),
                "{command:?} {query} {ran:?}"
            );
        }
    }
    for command in [
        &["run", "--field", "f=b"][..],
        &["check"],
        &["rewrite"],
        &["run", "--memory", "subtree"],
    ] {
        let ran = run(&[command, &["//a", "--policy", "true"]].concat(), "<a/>");
        assert!(ran.status == 2 && ran.err.contains("policy"), "{ran:?}");
    }
}

#[test]
fn faults_in_a_policy_are_pointed_at() {
    let (deep, large) = (
        "!".repeat(5000) + "a",
        format!("F(a & {}b)", "X ".repeat(40)),
    );
    for (policy, message) in [
        ("G(a -> )", "expected an element name"),
        ("G(a", "expected `)`"),
        ("GF a", "put spaces between operators"),
        ("F X", "in quotes"),
        ("F q:a", "`q` is not bound"),
        ("F a/b", "not an element name"),
        ("", "found the end"),
        (&deep, "nests more than 100"),
        (&large, "past the budget"),
    ] {
        let ran = run(&["run", "//a", "--policy", policy], "<a/>");
        assert!(
            ran.status == 2 && ran.err.contains(message) && ran.err.contains('^'),
            "{ran:?}"
        );
    }
    assert_eq!(
        run(
            &["run", "X/a-b", "--policy", "F('X'->X a-b)"],
            "<X><a-b/></X>"
        )
        .status,
        0
    );
}
