//! Queries that find nothing for a reason that deserves a word.

use xpathc_tests::command::{finish, run, xpathc};

#[test]
fn a_miss_by_namespace_names_the_uri_and_the_flag() {
    for (arguments, xml, help) in [
        (
            "//p:b --ns p=old",
            "<a xmlns='new'><b/></a>",
            "use --ns p='new'",
        ),
        ("//p:* --ns p=old", "<a xmlns='new'/>", "use --ns p='new'"),
        (
            "//b --default-ns old",
            "<a xmlns='new'><b/></a>",
            "use --default-ns 'new'",
        ),
        (
            "//b --default-ns old",
            "<a><b/></a>",
            "leave out --default-ns",
        ),
        (
            "count(//b)",
            "<a><b xmlns='new'/></a>",
            "add --default-ns 'new'",
        ),
        (
            "/a[b=1]",
            "<a xmlns:q='new'><q:b>1</q:b></a>",
            "write `q:b`, and add --ns q='new'",
        ),
        ("//p:b --ns p=old", "<b/>", "write `b`, without a prefix"),
        (
            "//@href",
            "<a xmlns:l='new' l:href=''/>",
            "write `@l:href`, and add --ns l='new'",
        ),
        ("/a[@lang]", "<a xml:lang='en'/>", "write `@xml:lang`"),
        (
            "/a --field f=b/c",
            "<a><b><c xmlns='new'/></b></a>",
            "add --default-ns 'new'",
        ),
        (
            "//b --multi",
            &("<a><b/></a>".repeat(5000) + "<a xmlns='new'><b/></a>"),
            "add --default-ns 'new'",
        ),
        (
            "//b",
            &format!("<a xmlns='new'>{}<b/></a>", "<c/>".repeat(90_000)),
            "add --default-ns 'new'",
        ),
        (
            "//b",
            &format!("<a>{}<b xmlns='new'/></a>", "<c/>".repeat(9000)),
            "add --default-ns 'new'",
        ),
    ] {
        let ran = finish(xpathc().arg("run").args(arguments.split(' ')), xml);
        assert!(
            ran.err.contains(&format!("\nhelp: {help}")) && ran.err.lines().count() == 2,
            "{arguments}: {ran:?}"
        );
    }
}

#[test]
fn a_name_that_matches_somewhere_or_nowhere_gets_no_note() {
    let xml = "<a xmlns:q='u'><q:link q:id=''/><link id=''/><q:only/></a>";
    for query in [
        "//link",
        "//@id",
        "//absent",
        "//q:only | //only",
        "//*:only",
        "//q:*",
    ] {
        assert_eq!(run(&["run", query, "--ns", "q=u"], xml).err, "", "{query}");
    }
}

#[test]
fn each_file_has_its_own_namespaces() {
    let folder = tempfile::tempdir().unwrap();
    for (name, declarations) in [
        ("1", ""),
        ("2", "xmlns='u' xmlns:p='u'"),
        ("3", "xmlns='u'"),
        ("4", "xmlns='v' xmlns:p='v'"),
    ] {
        std::fs::write(
            folder.path().join(name),
            format!("<a {declarations}><b>{name}</b></a>"),
        )
        .unwrap();
    }
    let read = |arguments: &str| {
        finish(
            xpathc()
                .current_dir(&folder)
                .args(["run", "--output", "text"])
                .args(arguments.split(' ')),
            "",
        )
    };
    let ran = read("/a/b 1 2 3");
    assert!(
        ran.status == 0
            && ran
                .err
                .starts_with("note: 2 and 1 more: <a> is in the default namespace u,"),
        "{ran:?}"
    );
    assert_eq!(read("/a/b --doc-ns 1 2 3 4").out, "1\n2\n3\n4\n");
    assert_eq!(read("//p:b --doc-ns --ns p=v 2 4").out, "4\n");
    let ran = read("//p:b --doc-ns 2 3 4");
    assert!(
        ran.status == 0 && ran.out == "2\n4\n" && ran.err.starts_with("note: 3: <b> is in"),
        "{ran:?}"
    );
    assert!(read("//p:b[ --doc-ns missing").err.contains("--> query"));
}

#[test]
fn the_library_gives_the_same_diagnosis() {
    let xml = "<a xmlns='new'><b/></a>";
    let compiled = xpathc::xpath!("//p:b", ns(p = "old"))
        .namespace_misses(xml)
        .unwrap();
    assert_eq!(
        compiled[0].to_string(),
        "<b> is in the default namespace new, but `p:b` asks for old"
    );
    let interpreted = xpathc_interpreter::Query::builder("//p:b")
        .namespace("p", "old")
        .build()
        .unwrap();
    assert_eq!(interpreted.namespace_misses(xml).unwrap(), compiled);
    assert_eq!(
        xpathc::xpath!("count(//c)").namespace_misses(xml).unwrap(),
        []
    );
}

#[test]
fn an_exponent_in_the_data_is_noted_once() {
    for query in ["sum(//v)", "//v[. > 1]", "//v[@n > 1]", "//v[. > ../w]"] {
        let ran = run(
            &["run", query],
            "<r><v n='1e3'> 1.5E+3 </v><v>2e-1</v><w>1</w></r>",
        );
        assert_eq!(ran.err.matches("exponent").count(), 1, "{query}");
    }
    assert_eq!(
        run(
            &["run", "sum(//v)"],
            "<r><v>1e</v><v>3em</v><v>e5</v><w>1e3</w></r>"
        )
        .err,
        ""
    );
}

#[test]
fn a_near_miss_is_noted_and_a_plain_miss_is_not() {
    let xml = "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>
        <o id='1' kind='sum'><Due-Day>4</Due-Day><p>1 200</p><s> up </s><w value='e'/><n i:nil='1'/></o>
        <o id='2' kind='word'><p>$5</p><in><age>3</age></in><title>T</title></o></r>";
    for (arguments, note) in [
        ("//o --field d=dueDay", Some("has `Due-Day`")),
        ("//o --field k=id", Some("has `@id`")),
        ("//o/@p", Some("has `p`")),
        ("//o --field a=age", Some("`.//age`")),
        ("//o --field t=titel", Some("did you mean `title`?")),
        ("//o --field c=colour", None),
        ("sum(//p)", Some("\"1 200\"")),
        ("//o[@kind='word'][p>1]", Some("\"$5\"")),
        ("//o[p='1']", None),
        ("//o[s='up']", Some("normalize-space(s)")),
        ("//o[starts-with(s,'u')]", Some("normalize-space(s)")),
        ("//o[s=$v] --var v=up", Some("normalize-space(s)")),
        ("//o[normalize-space(s)='up']", None),
        ("//o[s='down']", None),
        ("//o[w='e']", Some("`w/@value`")),
        ("//w --output text", Some("`//w/@value`")),
        ("//w", None),
        ("//o --field n=n", None),
        ("//o/@p --policy G(true)", None),
    ] {
        let ran = finish(xpathc().arg("run").args(arguments.split(' ')), xml);
        let fits = note.map_or(!ran.err.contains("help:"), |note| ran.err.contains(note));
        assert!(ran.status < 2 && fits, "{arguments}: {ran:?}");
    }
}

#[test]
fn a_record_that_the_head_cuts_is_not_judged() {
    let record = format!("<o><p:v/>{}<v>1</v></o>", " ".repeat(1000));
    let xml = format!("<r xmlns:p='u'>{}</r>", record.repeat(300));
    assert_eq!(run(&["run", "//o", "--field", "v=v"], xml).err, "");
}

#[test]
fn comparisons_that_cannot_mean_what_they_say_get_a_warning() {
    let warnings = |query| {
        xpathc_interpreter::Query::new(query)
            .unwrap()
            .warnings()
            .collect::<String>()
    };
    for (query, expected) in [
        (
            "//u[lastmod > '2024-01-01']",
            "translate(lastmod, '-', '') > 20240101",
        ),
        ("//u['m' <= @name]", "is never true"),
        ("//u[flag = true()]", "flag = 'true'"),
        ("//u[false() != @on]", "@on != 'false'"),
        ("//u[string(flag) = true()]", "is empty"),
        ("//u[count(a) = 'many']", "is never true"),
        ("//u[1 < n < 5]", "and"),
        ("//u[k = 'a' or 'b']", "always true"),
    ] {
        assert!(
            warnings(query).contains(expected),
            "{query}: {}",
            warnings(query)
        );
    }
    for query in [
        "//u[n > ' 10 ']",
        "//u[d = '2024-01-01']",
        "//u[boolean(flag) = true()]",
        "//u[a > b]",
        "//u[(a > 1) = (b > 1)]",
    ] {
        assert_eq!(warnings(query), "", "{query}");
    }
}

#[test]
fn help_fits_what_was_written() {
    for query in ["//loc/normalize-space()", "//loc/name()"] {
        assert!(
            run(&["run", query], "")
                .err
                .contains("applies it to each node"),
            "{query}"
        );
    }
    let file = |text: &str| {
        xpathc_compiler::files::parse_query_file(text.as_bytes(), Default::default())
            .unwrap_err()
            .to_string()
    };
    assert!(file("```toml\n[routes]\na = '/a'\n```").contains("Markdown code fence"));
    for text in [
        "[routes]\na\u{a0}= '/a'",
        "[routes]\na =\u{a0}'/a'",
        "[routes]\n\u{a0}\na = '/a'",
    ] {
        assert!(file(text).contains("no-break space"), "{}", file(text));
    }
}

#[test]
fn a_record_names_the_fields_that_miss() {
    #[derive(xpathc::Record)]
    #[xpath("/*")]
    struct Entry {
        #[xpath("title")]
        title: Option<String>,
    }
    let xml = "<entry xmlns='urn:atom'><title>T</title></entry>";
    assert_eq!(Entry::read(xml).next().unwrap().unwrap().title, None);
    let misses = <Entry as xpathc::Record>::query()
        .namespace_misses(xml)
        .unwrap();
    assert_eq!(
        Vec::from_iter(misses.iter().map(|miss| &*miss.found)),
        ["urn:atom"]
    );
}
