//! The queries that Dan Olteanu's thesis prints, each with the answer or the equivalent that it gives.
//!
//! An equivalence is proved for all documents. Where the thesis has a misprint, a comment says so.

use xpathc_tests::command::run;

use crate::papers::{JOURNAL, assert_same};

/// The part of the Valois family that the thesis speaks of, in 1498.
const VALOIS: &str = "<man n='John II'>\
    <man n='Charles V'>\
        <man n='Charles VI'><man n='Charles VII'><man n='Louis XI'>\
            <man n='Charles VIII'><alive/><man n='Charles'/><man n='Francis'><alive/></man><woman n='Anna'/></man>\
        </man></man></man>\
        <man n='Louis of Orleans'><man n='Charles of Orleans'><man n='Louis XII'><alive/></man></man></man>\
    </man>\
    <man n='Louis I'/><woman n='Isabelle'/></man>";

/// What `label` gives for each answer of `rules` in `document`.
fn answers(rules: &str, document: &str, label: &str) -> Vec<String> {
    let forward = run(&["rewrite", "--lang", "lgq", rules], "");
    assert_eq!(forward.status, 0, "{rules}\n{}", forward.err);
    let paths = run(
        &["run", "--lang", "lgq", rules, "--output", "paths"],
        document,
    );
    let rewritten = run(&["run", forward.out.trim(), "--output", "paths"], document);
    assert_eq!(paths.out, rewritten.out, "{rules}\n{}", paths.err);
    let label = |path| run(&["run", &label.replace("{}", path)], document).out;
    Vec::from_iter(paths.out.lines().map(|path| label(path).trim().to_owned()))
}

#[test]
fn the_rules_of_chapter_3_are_their_xpath_queries() {
    let family = "root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child(v1,v2) ∧ man(v2) ∧ child(v2,v3) ∧ woman(v3) ∧ child(v1,v4) ∧ woman(v4)";
    let both =
        "root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child(v1,v2) ∧ man(v2) ∧ child(v1,v3) ∧ woman(v3)";
    #[rustfmt::skip]
    let examples = [
        // Example 3.4.1
        ("Q1(v2) ← root(v0) ∧ child+(v0,v1) ∧ b(v1) ∧ nextSibl+(v1,v2) ∧ d(v2)", "//b/following-sibling::d"),
        ("Q2(v2) ← root(v0) ∧ child+(v0,v1) ∧ b(v1) ∧ child(v0,v2) ∧ d(v2)", "/d[//b]"),
        ("Q3(v1) ← root(v0) ∧ child+(v0,v1) ∧ d(v1) ∧ nextSibl+(v1,v2) ∧ root(v3) ∧ child+(v3,v2)", "//d[following-sibling::node()]"),
        // Section 3.8
        ("Q(v2) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child(v1,v2) ∧ b(v2)", "/descendant::a/child::b"),
        ("Q(v1) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child(v1,v2) ∧ b(v2) ∧ child(v1,v3) ∧ c(v3)", "/descendant::a[child::b][child::c]"),
        ("Q(v2) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child(v1,v2) ∧ *(v2) ∨ root(v0) ∧ child(v0,v2) ∧ b(v2)", "/descendant::a/child::* | /child::b"),
        ("Q(v) ← root(v0) ∧ child*(v0,v)", "/descendant-or-self::node()"),
        (&format!("Q(v1) ← {family}"), "/descendant::man[child::man[child::woman]][child::woman]"),
        (&format!("Q(v1) ← {family}"), "/descendant::man[child::man[child::woman] and child::woman]"),
        (&format!("Q(v1) ← {family}"), "/descendant::man[child::man/child::woman and child::woman]"),
        (&format!("Q(v4) ← {family}"), "/descendant::man[child::man[child::woman]]/child::woman"),
        (&format!("Q(v2) ← {family}"), "/descendant::man[child::woman]/child::man[child::woman]"),
        (&format!("Q(v3) ← {family}"), "/descendant::man[child::woman]/child::man/child::woman"),
        // The thesis prints `foll(v1,v3)`, which no descendant of `v1` can satisfy.
        ("G(v3) ← root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child+(v1,v2) ∧ man(v2) ∧ child+(v1,v3) ∧ woman(v3) ∧ foll(v2,v3)",
            "/descendant::man/descendant::man/following-sibling::*/descendant-or-self::woman \
             | /descendant::man/descendant::*[descendant::man]/following-sibling::*/descendant-or-self::woman"),
        // Examples 3.8.1 and 3.8.2, with the query last
        ("Q'(v) ← root(v0) ∧ child*(v0,v) ∧ child(v,v1) ∧ man(v1), Q(v) ← root(v0) ∧ child+(v0,v1) ∧ ¬Q'(v1) ∧ child(v1,v) ∧ woman(v)",
            "/descendant::*[not(child::man)]/child::woman"),
        ("Q'(v) ← root(v0) ∧ child*(v0,v1) ∧ woman(v1) ∧ child+(v1,v) \n Q(v) ← root(v0) ∧ child+(v0,v) ∧ man(v) ∧ ¬Q'(v)",
            "/descendant::man except /descendant::woman/descendant::man"),
        // Example 3.8.3
        (&format!("Q1(v3) ← {both}"), "/descendant::man[child::man]/child::woman"),
        (&format!("Q2(v2) ← {both}"), "/descendant::man[child::woman]/child::man"),
        (&format!("Q3(v1) ← {both}"), "/descendant::man[child::woman and child::man]"),
        // Example 3.8.4
        (&format!("Q1(v3) ← {both}"), "/descendant::*[self::man][child::*[self::man][self::*]][self::*]/child::*[self::woman]"),
        // Example 5.2.1
        ("Q(v3) ← root(v0) ∧ child+(v0,v1) ∧ a(v1) ∧ child+(v1,v2) ∧ d(v2) ∧ child+(v1,v3) ∧ c(v3)", "//a[.//d]//c"),
        // Example 5.2.3
        ("Q(v5) ← child(v1,v2) ∧ nextSibl+(v2,v3) ∧ b(v3) ∧ foll(v3,v4) ∧ self(v4,v5) ∧ d(v5)", "//node()/following-sibling::b/following::d"),
        // The unsatisfiable formulas of sections 3.4 and 4.3.5, and the redundant one
        ("Q(v0) ← child+(v0,v1) ∧ nextSibl(v1,v2) ∧ child+(v2,v0)", "/parent::*"),
        ("Q(x) ← child(x,x)", "/parent::*"),
        ("Q(y) ← a(x) ∧ child(x,y) ∧ child+(x,y)", "//a/node()"),
        ("Q(v') ← a(v) ∧ child(v,v') ∧ not'db'(v') ∧ 'x'(v')", "//a/text()[not(. = 'db')][. = 'x']"),
        ("Q(v) <- a(v) ∧ ⊤ ∨ b(v) ∧ ⊥", "//a"),
    ];
    for (rules, xpath) in examples {
        assert_same("lgq", rules, xpath);
    }
}

#[test]
fn the_xpath_idioms_of_section_3_8_hold() {
    #[rustfmt::skip]
    let idioms = [
        ("//a[not(b)]", "//a except //a[b]"),
        ("//a[not(child::b[not(child::c)])]", "//a[subset(b, b[c])]"),
        ("descendant::a/child::b/preceding::c", "//c[following::b[parent::a]]"),
        ("/parent::*", "()"),
    ];
    for (query, same) in idioms {
        assert_same("xpath", query, same);
    }
}

#[test]
fn the_valois_have_the_answers_of_example_3_8_3() {
    let body =
        "root(v0) ∧ child+(v0,v1) ∧ man(v1) ∧ child(v1,v2) ∧ man(v2) ∧ child(v1,v3) ∧ woman(v3)";
    let names = |head| answers(&format!("Q({head}) ← {body}"), VALOIS, "string({}/@n)");
    assert_eq!(names("v3"), ["Anna", "Isabelle"]);
    assert_eq!(names("v2"), ["Charles V", "Charles", "Francis", "Louis I"]);
    assert_eq!(names("v1"), ["John II", "Charles VIII"]);
}

#[test]
fn the_salic_law_makes_charles_viii_king() {
    let any = "root(v0) ∧ child+(v0,v)";
    let lives = |man: &str| format!("man({man}) ∧ child({man},w) ∧ alive(w)");
    let (king, rival, cousin) = (lives("v"), lives("v1"), lives("v2"));
    let through_woman = format!("{any} ∧ prec(v,v1) ∧ woman(v1) ∧ child+(v1,v2) ∧ {cousin}");
    let after = "root(v0) ∧ child+(v0,v4) ∧ nextSibl+(v4,v3) ∧ child*(v3,v) ∧ child*(v4,v1)";
    let below = "root(v0) ∧ child+(v0,v1) ∧ child+(v1,v)";
    // Example 4.1.2 prints `alive(v)` in its first rules, where Example 3.4.2 rightly tests the child.
    for rules in [
        format!(
            "Q2(v) ← {through_woman}
             Q1(v) ← {any} ∧ par+(v,v1) ∧ woman(v1) ∨ {any} ∧ par+(v,v1) ∧ {rival} ∨ {any} ∧ prec(v,v1) ∧ ¬Q2(v1) ∧ {rival}
             Q(v) ← {any} ∧ {king} ∧ ¬Q1(v)"
        ),
        format!(
            "G2(v) ← {through_woman}
             G1(v) ← {any} ∧ ((prec(v,v1) ∧ ¬G2(v) ∨ par+(v,v1)) ∧ {rival} ∨ par+(v,v1) ∧ woman(v1))
             G(v) ← {any} ∧ {king} ∧ ¬G1(v)"
        ),
        format!(
            "FG2(v) ← {after} ∧ woman(v1) ∧ child+(v1,v2) ∧ {cousin}
             FG1(v) ← {below} ∧ woman(v1) ∨ {below} ∧ {rival} ∨ {after} ∧ ¬FG2(v) ∧ {rival}
             FG(v) ← {any} ∧ {king} ∧ ¬FG1(v)"
        ),
    ] {
        assert_eq!(answers(&rules, VALOIS, "string({}/@n)"), ["Charles VIII"]);
        // Section 2.2: Louis XII is king once Charles VIII and Francis have died.
        let later = VALOIS.replacen("<alive/>", "", 2);
        assert_eq!(answers(&rules, &later, "string({}/@n)"), ["Louis XII"]);
    }
}

#[test]
fn each_step_of_example_4_1_1_selects_the_first_author() {
    let titled = "journal(v3) ∧ child(v3,v4) ∧ title(v4) ∧ child(v4,v5) ∧ 'db'(v5) ∧ name(v1) ∧ authors(v2) ∧ ¬Later(v1)";
    let reverse = "child+(v0,v1) ∧ prevSibl+(v1,v2)";
    // The last is `FA`, with the negation and the variable `v4` that `A2` has.
    for (later, path) in [
        (reverse, "child+(v0,v1) ∧ par(v1,v2) ∧ par+(v2,v3)"),
        (reverse, "child+(v0,v2) ∧ child(v2,v1) ∧ par+(v2,v3)"),
        (reverse, "child+(v0,v3) ∧ child+(v3,v2) ∧ child(v2,v1)"),
        (
            "child+(v0,v2) ∧ nextSibl+(v2,v1)",
            "child+(v0,v3) ∧ child+(v3,v2) ∧ child(v2,v1)",
        ),
    ] {
        let rules = format!(
            "Later(v1) ← root(v0) ∧ {later} ∧ name(v1) ∧ name(v2), A(v1) ← root(v0) ∧ {path} ∧ {titled}"
        );
        assert_eq!(answers(&rules, JOURNAL, "string({})"), ["ana"]);
        assert_same(
            "lgq",
            &rules,
            "//journal[title/text() = 'db']//authors/name[not(preceding-sibling::name)]",
        );
    }
}

#[test]
fn each_form_in_section_4_3_selects_the_same() {
    /// The tests of names, each form of the rest of the body, the query in XPath, and the names that it selects.
    type Example = (
        &'static str,
        &'static [&'static str],
        &'static str,
        &'static [&'static str],
    );
    #[rustfmt::skip]
    let examples: [Example; 5] = [
        // Examples 4.3.1, 4.3.2 and 4.3.5
        ("journal(v1) ∧ editor(v2) ∧ child(v0,v1) ∧ child(v1,v2)", &[
            "par(v2,v3)",
            "child(v3,v2) ∧ child*(v3',v3) ∧ root(v3')",
            "self(v1,v3)",
            "child(v3,v2)",
        ], "/child::journal/child::editor/parent::node()", &["journal"]),
        ("journal(v3) ∧ editor(v2)", &["child(v0,v3) ∧ child(v3,v2)"],
            "/descendant::node()[child::editor == /child::journal/child::editor]", &["journal"]),
        ("name(v1) ∧ name(v2) ∧ authors(v3) ∧ child+(v0,v3) ∧ nextSibl(v1,v2)", &[
            "child+(v0,v1) ∧ par(v2,v3)",
            "child+(v0,v1) ∧ par(v1,v3)",
            "child*(v0,v3) ∧ child(v3,v1)",
            "child(v3,v1)",
        ], "//authors[name/following-sibling::node()[1]/self::name]", &["authors"]),
        // Example 4.3.3 has `v2` in its heads, but speaks of the ancestors, which are `v3`.
        ("name(v1) ∧ name(v2) ∧ nextSibl(v1,v2)", &[
            "child+(v0,v1) ∧ par+(v2,v3)",
            "child+(v0,v1) ∧ par+(v1,v3)",
            "(child+(v0,v1) ∧ par+(v0,v3) ∨ child*(v0,v3) ∧ child+(v3,v1))",
            "child*(v0,v3) ∧ child+(v3,v1)",
        ], "//name/following-sibling::node()[1]/self::name/ancestor::node()", &["", "journal", "authors"]),
        // Example 4.3.4
        ("price(v1) ∧ authors(v2)", &[
            "child+(v0,v1) ∧ prevSibl(v1,v2) ∧ prevSibl+(v1,v3)",
            "child+(v0,v2) ∧ nextSibl(v2,v1) ∧ prevSibl+(v1,v3)",
            "child+(v0,v2) ∧ (nextSibl(v2,v1) ∧ prevSibl+(v2,v3) ∨ nextSibl(v2,v1) ∧ self(v2,v3))",
        ], "//authors/following-sibling::node()[1]/self::price/preceding-sibling::node()", &["title", "editor", "authors"]),
    ];
    for (tests, forms, xpath, names) in examples {
        for form in forms {
            let rules = format!("Q(v3) ← root(v0) ∧ {tests} ∧ {form}");
            assert_eq!(answers(&rules, JOURNAL, "name({})"), names, "{rules}");
            assert_same("lgq", &rules, xpath);
        }
    }
}
