//! `xpathc check` against the reference.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use xpathc_compiler::rewrite::rare;
use xpathc_compiler::typeck::hir::{Expr, ExprKind, Step, StepKind, Type};
use xpathc_tests::command::{self, Ran};
use xpathc_tests::random::{self, Fragment, Rng, scaled};
use xpathc_tests::reference::{self, Document, NodeId};
use xpathc_tests::rules::spelled;

fn check(arguments: &[&str]) -> Ran {
    command::run(&[&["check", "--ns", "p=urn:p"], arguments].concat(), "")
}

fn selected(query: &str, document: &Document) -> BTreeSet<NodeId> {
    let value = reference::evaluate(document, query, &random::scope(), &random::variables());
    value.nodes().iter().copied().collect()
}

/// Whether `inside` is contained in `outside`, if that is decided. The reference has to agree.
fn is_contained(inside: &str, outside: &str, rng: &mut Rng) -> Option<bool> {
    let ran = check(&["--contained-in", outside, "--", inside]);
    let holds_in = |xml: &str| {
        let document = Document::parse(xml);
        selected(inside, &document).is_subset(&selected(outside, &document))
    };
    let documents = match ran.status {
        0 => (0..30).map(|_| random::document(rng)).collect(),
        1 => vec![ran.out.clone()],
        _ => Vec::new(),
    };
    for xml in documents {
        assert_eq!(
            holds_in(&xml),
            ran.status == 0,
            "{inside}\n{outside}\n{xml}"
        );
    }
    assert!(
        ran.status < 2 || ran.err.starts_with("cannot decide"),
        "{inside}\n{outside}\n{ran:?}"
    );
    (ran.status < 2).then_some(ran.status == 0)
}

fn steps(expr: &Expr) -> usize {
    fn in_step(step: &Step) -> usize {
        let own = match &step.kind {
            StepKind::Axis(..) => 1,
            StepKind::Group(group) => steps(group),
            StepKind::Plus(inner) | StepKind::Star(inner) => in_step(inner),
        };
        own + step.predicates.iter().map(steps).sum::<usize>()
    }
    match &expr.kind {
        ExprKind::Path(path) => path.steps.iter().map(in_step).sum(),
        _ => expr.operands().into_iter().map(steps).sum(),
    }
}

fn short_query(rng: &mut Rng, fragment: Fragment) -> String {
    loop {
        let query = random::query(rng, fragment);
        let expr = reference::compile(&query, &random::scope());
        if steps(&expr) <= 10 && !query.contains('$') && expr.ty() == Type::Nodes {
            return query;
        }
    }
}

/// Unrelated queries are seldom contained, so every other one differs from the first in one word.
fn pair(rng: &mut Rng, fragment: Fragment) -> [String; 2] {
    const SWAPS: [(&str, &str); 8] = [
        ("::a", "::*"),
        ("::b", "::node()"),
        ("/*", "/node()"),
        ("parent::", "ancestor::"),
        ("following-sibling::", "following::"),
        ("preceding-sibling::", "preceding::"),
        ("/a", "//a"),
        (")+", ")*"),
    ];
    let first = short_query(rng, fragment);
    let swapped = (0..20)
        .map(|_| rng.pick(&SWAPS))
        .map(|(old, new)| first.replacen(old, new, 1));
    let related = swapped
        .into_iter()
        .find(|query| *query != first && reference::try_compile(query, &random::scope()).is_ok());
    let second = related
        .filter(|_| rng.chance(50))
        .unwrap_or_else(|| short_query(rng, fragment));
    [first, second]
}

/// Returns the shares of the pairs that were answered yes and no.
fn compare_pairs(fragment: Fragment, pairs: u64) -> [f64; 2] {
    let (mut verdicts, mut slowest) = (Vec::new(), (Duration::ZERO, 0));
    for seed in 0..scaled(pairs) {
        let mut rng = Rng::new(seed);
        let ([inside, outside], start) = (pair(&mut rng, fragment), Instant::now());
        let verdict = is_contained(&inside, &outside, &mut rng);
        slowest = slowest.max((start.elapsed(), seed));
        assert!(
            verdict.is_some() || fragment != Fragment::Navigational,
            "undecided:\n{inside}\n{outside}"
        );
        verdicts.push(verdict);
    }
    let share = |verdict| {
        verdicts.iter().filter(|&&one| one == Some(verdict)).count() as f64 / verdicts.len() as f64
    };
    println!(
        "{fragment:?}: {} yes, {} no, slowest {slowest:?}",
        share(true),
        share(false)
    );
    [share(true), share(false)]
}

#[test]
fn navigational_pairs_are_all_decided() {
    let [yes, no] = compare_pairs(Fragment::Navigational, 100);
    assert!(yes > 0.2 && no > 0.2);
}

#[test]
fn pairs_with_sets_and_values_are_never_decided_wrongly() {
    for fragment in [Fragment::Sets, Fragment::Values] {
        let [yes, no] = compare_pairs(fragment, 30);
        assert!(yes + no > 0.7);
    }
}

fn assert_equivalent(first: &str, second: &str) {
    let ran = check(&[first, "--equivalent-to", second]);
    assert_eq!(
        (ran.status, &*ran.out),
        (0, ""),
        "{first}\n{second}\n{}",
        ran.err
    );
}

#[test]
fn the_equivalences_of_the_logic_paper_hold() {
    let (p, q, r) = ("//a", "following::b", "ancestor::c[not(@x)]");
    assert_equivalent(&format!("{p}[{q}[{r}]]"), &format!("{p}[{q}/{r}]"));
    assert_equivalent(&format!("{p} | {p}"), p);
    assert_equivalent(&format!("{p}[{q}][{r}]"), &format!("{p}[{r} and {q}]"));
    assert_equivalent(&format!("{p}[{q}]"), &format!("{p}[not(subset({q}, ()))]"));
    assert_equivalent(&format!("{p} intersect //*[{q}]"), &format!("{p}[{q}]"));
    assert_equivalent(&format!("{p}/({q} | {r})"), &format!("{p}/{q} | {p}/{r}"));
}

#[test]
fn the_logic_paper_compares_from_any_context() {
    let verdict =
        |first: &str, how: &str, second: &str| check(&["--any-context", first, how, second]);
    for (first, second) in [
        ("p | p", "p"),
        (
            "p[following::q[ancestor::r]]",
            "p[following::q/ancestor::r]",
        ),
        (
            "/book/chapter/section[citation]",
            "/child::book/child::chapter/child::section[child::citation]",
        ),
        ("boolean(a/b)", "a[b]"),
    ] {
        assert_eq!(
            verdict(first, "--equivalent-to", second).status,
            0,
            "{first}"
        );
    }
    let everywhere =
        "ancestor::node() | descendant::node() | following::node() | preceding::node() | .";
    assert_eq!(verdict("//node()", "--contained-in", everywhere).status, 0);
    assert_eq!(check(&["a", "--equivalent-to", "/a"]).status, 0);
    let ran = verdict("a", "--equivalent-to", "/a");
    assert_eq!(
        ran.err,
        "no: only the first query selects /*[1]/*[1] from /*[1] in this document\n"
    );
    assert_eq!(
        [&["parent::a"][..], &["parent::a", "--any-context"]].map(|query| check(query).status),
        [1, 0]
    );
}

#[test]
fn pairs_from_any_context_are_never_decided_wrongly() {
    let mut verdicts = [0; 3];
    for seed in 0..random::scaled(40) {
        let rng = &mut Rng::new(seed);
        let both = pair(rng, Fragment::Navigational).map(|query| {
            query
                .strip_prefix('/')
                .map_or(query.clone(), |rest| format!("./{rest}"))
        });
        let ran = check(&["--any-context", "--contained-in", &both[1], "--", &both[0]]);
        let holds_in = |xml: &str| {
            let document = Document::parse(xml);
            selected(
                "/descendant-or-self::node() | //@* | //namespace::*",
                &document,
            )
            .into_iter()
            .all(|context| {
                let [inside, outside] = both.each_ref().map(|query| {
                    let query = reference::compile(query, &random::scope());
                    reference::evaluate_at(&document, &query, context, &random::variables())
                });
                inside
                    .nodes()
                    .iter()
                    .all(|node| outside.nodes().contains(node))
            })
        };
        match ran.status {
            0 => assert!(
                (0..10).all(|_| holds_in(&random::document(rng))),
                "{both:?}"
            ),
            1 => assert!(!holds_in(&ran.out), "{both:?}"),
            _ => {}
        }
        verdicts[ran.status as usize] += 1;
    }
    println!("yes, no and undecided: {verdicts:?}");
    assert!(verdicts[0] > 0 && verdicts[1] > verdicts[2]);
}

#[test]
fn every_rare_rule_holds() {
    for (_, left, right) in rare::RULES {
        for tests in [("a", "b"), ("node()", "node()")] {
            let [left, right] = [left, right].map(|side| {
                let text = spelled(side, tests);
                // The filter makes the context matter, as it would not if every node were one.
                format!(
                    "/descendant-or-self::node()[self::text() or not(parent::*) or @x]/({text})"
                )
            });
            assert_equivalent(&left, &right);
        }
    }
}

#[test]
fn only_real_documents_count() {
    for impossible in [
        "/a[following-sibling::*]",
        "/text()",
        "/self::node()[not(*)]",
        "//text()[first-following-sibling::text()]",
        "//text()[. = '']",
        "//a[@x[2]]",
        "//a[@x][not(@*)]",
        "//a[@x = '1'][@x = '2']",
        "//a[@x > 2][@x <= 2]",
        "//a[@x = '1']/@x[. != 1]",
        "//@xmlns",
        "//comment()/*",
        "//p:a[not(self::p:*)]",
        "//*[not(namespace::xml)]",
        "//*[namespace::q]/*[not(namespace::q)]",
    ] {
        let ran = check(&[impossible]);
        assert_eq!(
            (ran.status, &*ran.out),
            (1, ""),
            "{impossible}\n{}",
            ran.err
        );
    }
    for possible in [
        "//a[@x = 1][@x != '1']",
        "//a[@x > 1][@x < 1.0000001]",
        "//a[@*:x = '1'][@*:x = '2']",
        "//a[@x = '<\"&\n']/p:b/@xml:lang",
        "/comment()/following-sibling::processing-instruction('t')",
        "//a[count(b) > 2][contains(c, 'word')]",
        "//a/namespace::q",
    ] {
        let ran = check(&[possible]);
        assert_eq!(ran.status, 0, "{possible}\n{}", ran.err);
        assert!(
            !selected(possible, &Document::parse(&ran.out)).is_empty(),
            "{possible}\n{}",
            ran.out
        );
    }
}

#[test]
fn a_counterexample_is_small_and_the_whole_output() {
    let ran = check(&["//a[b/c]", "--equivalent-to", "//a[.//c]"]);
    assert_eq!((ran.status, &*ran.out), (1, "<a><c/></a>\n"));
    assert!(ran.err.contains("second query selects /*[1]"));
}

#[test]
fn lgq_and_booleans_can_be_compared() {
    let [child, below] =
        ["child", "child+"].map(|edge| format!("Q(x) :- a(x), {edge}(x, y), b(y)."));
    assert_eq!(
        check(&["--lang", "lgq", &child, "--contained-in", &below]).status,
        0
    );
    assert_eq!(
        check(&["--lang", "lgq", &below, "--contained-in", &child]).status,
        1
    );
    assert_equivalent("boolean(//a/b)", "//b/parent::a");
    assert!(
        check(&["count(//a)", "--contained-in", "//a"])
            .err
            .contains("is a number")
    );
}

#[test]
fn doubt_is_admitted() {
    let ran = check(&["//a[sum(b) > 3]", "--contained-in", "//a[sum(b) > 2]"]);
    assert_eq!((ran.status, &*ran.out), (2, ""));
    assert!(ran.err.contains("sum(b) > 3"), "{}", ran.err);
    let ran = check(&["//a/b", "--contained-in", "//b", "--budget", "10"]);
    assert_eq!(ran.status, 2);
    assert!(ran.err.contains("--budget"));
}

fn check_file(name: &str, text: &str) -> Ran {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    check(&["-f", path.to_str().unwrap()])
}

#[test]
fn faults_are_found_among_many_routes() {
    let route = |n| {
        format!(
            "r{n} = \"/m/t{}[@k = '{}'][f{}]//g{}\"\n",
            n % 20,
            n / 20,
            n % 7,
            n % 5
        )
    };
    let sound = format!("[routes]\n{}", (0..200).map(route).collect::<String>());
    let ran = check_file("sound.toml", &sound);
    assert_eq!((ran.status, &*ran.out), (0, ""), "{}", ran.err);
    let faulty = r#"
        narrow = "/m/t7[@k = '0'][f0][z]/x/g2"
        again = "//g1/ancestor::t1[f1][@k = '0']/parent::m[not(../..)]"
        dead = "/m/n[@k = '1'][@k = '2']"
        large = "//price[. > 10]"
        huge = "//price[. > 1000]"
        wide = "/m"
        [queries]
        none = "/a/b/parent::c"
        total = "sum(//price)"
    "#;
    let ran = check_file("faulty.toml", &(sound + faulty));
    let expected = "\
route `narrow` is hidden by route `r7`
route `again` is a duplicate of route `r1`
route `dead` can never match
route `huge` is hidden by route `large`
query `none` can never match
";
    assert_eq!((ran.status, &*ran.out), (1, expected), "{}", ran.err);
}
