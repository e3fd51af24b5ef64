use crate::{expect, field, load};

#[test]
fn modules_sections_and_parameter_entities() {
    let main = "<!ENTITY % extra '| note'><!ENTITY % draft 'IGNORE'>
        <!ENTITY % pool PUBLIC '-//P//EN' 'modules/pool.mod'>%pool;
        <![%draft;[ <![INCLUDE[ <!ELEMENT todo EMPTY> ]]> <!ELEMENT x (]]>
        <![ INCLUDE [<!ELEMENT book (title, (%blocks;)+, box?)>]]>
        <!ATTLIST book kind (novel | essay) #REQUIRED lang CDATA 'en' xml:id ID #IMPLIED>";
    let pool = "<?xml version='1.0' encoding='UTF-8'?><!ENTITY % extra ''><!ENTITY % blocks 'para %extra;'>
        <!ENTITY % more SYSTEM 'more.mod'>%more;<!ELEMENT para (#PCDATA | br)*><!ELEMENT box ANY>";
    let more = "<!-- <!ELEMENT no EMPTY> --><!ELEMENT title (#PCDATA)><!ELEMENT note (para)><!ELEMENT br EMPTY>";
    let schema = load(
        1,
        &[
            ("main.dtd", main),
            ("modules/pool.mod", pool),
            ("modules/more.mod", more),
        ],
    )
    .unwrap();
    assert_eq!(schema.files().len(), 3);
    expect(
        &schema,
        "
        /book[@kind = 'essay'][@xml:id]/note/para/br | /para | //box/book
        //todo => there is no element <todo>
        //box/no => no child <no>
        //br/text() => <br> has no text
        //book/br => `br` is at /book/para/br
        //book[@kind = 'novle'] => did you mean `novel`?
    ",
    );
    let fields =
        ["title", "@kind", "box", "@lang", "para"].map(|query| field(&schema, "/book", query));
    assert_eq!(
        fields,
        [
            (false, false),
            (false, false),
            (true, false),
            (true, false),
            (true, true)
        ]
    );
}

#[test]
fn a_document_gives_its_doctype() {
    let document = "<!DOCTYPE r SYSTEM 'rest.dtd' [<!ELEMENT r (e, p:e, q:e)>
        <!ATTLIST r xmlns CDATA #FIXED 'urn:a' xmlns:p CDATA #FIXED 'urn:b' xmlns:q CDATA #IMPLIED v CDATA '1'>]><r>never read<";
    let schema = load(
        1,
        &[
            ("d.xml", document),
            (
                "rest.dtd",
                "<!ELEMENT e EMPTY><!ELEMENT p:e (e)><!ELEMENT q:e EMPTY>",
            ),
        ],
    )
    .unwrap();
    expect(
        &schema,
        "
        /a:r/a:e | /a:r/b:e/a:e | /a:r/c:e
        /r => `r` is in the namespace urn:a
        /a:e => no root element
        /a:r/@xmlns => no attribute
    ",
    );
    assert_eq!(field(&schema, "/a:r", "@v"), (false, false));
}

#[test]
fn a_remote_module_is_matched_by_name_or_allows_anything() {
    let main = "<!ENTITY % m SYSTEM 'http://m.example/m.mod'>%m;<!ELEMENT r (%inner;)>";
    let files = [
        ("main.dtd", main),
        ("copy/m.mod", "<!ENTITY % inner 'e'><!ELEMENT e EMPTY>"),
    ];
    expect(&load(2, &files).unwrap(), "/r/e \n /r/f => no child");
    let partial = load(1, &files).unwrap();
    assert!(partial.warnings()[0].contains("main.dtd: http://m.example/m.mod is not at hand"));
    expect(&partial, "/r/f/@g");
}

#[test]
fn faults_circles_and_bombs_are_refused() {
    let bomb = |declare: &str, refer: &str| {
        let level = |level| {
            format!(
                "<!ENTITY {declare} e{level} '{}'>",
                format!("{refer}e{};", level - 1).repeat(10)
            )
        };
        format!(
            "<!ENTITY {declare} e0 ' '>{}",
            String::from_iter((1..20).map(level))
        )
    };
    let in_xsd = format!(
        "<!DOCTYPE x [{}]>{}",
        bomb("", "&"),
        crate::xsd::xsd("", "<x:element name='&e19;'/>")
    );
    for (text, expected) in [
        (
            "<!ELEMENT a EMPTY>\n<!ELEMENT b (a, a | a)>",
            "s: line 2: malformed content model",
        ),
        (
            "<!ELEMENT a EMPTY>\n\n<!ATTLIST a b TEXT #IMPLIED>",
            "s: line 3: expected an attribute type",
        ),
        (
            "<!ELEMENT a (%b;)>",
            "line 1: the entity `b` is not declared",
        ),
        ("<!ELEMENT a EMPTY> stray", "line 1: expected a declaration"),
        (
            "<![INCLUDE[\n<!ELEMENT a EMPTY>",
            "line 2: expected <![INCLUDE[ or <![IGNORE[, with a matching ]]>",
        ),
        (
            "<!ENTITY % m SYSTEM 'gone.mod'>\n%m;",
            "line 2: there is no file gone.mod",
        ),
        ("<!ENTITY % m SYSTEM 's'>%m;", "`m` refers to itself"),
        ("<!ENTITY % m '&#37;m;'>%m;", "`m` refers to itself"),
        (&bomb("%", "%"), "expand to more than 100 times"),
        (
            &(bomb("%", "&#37;") + "%e19;"),
            "expand to more than 100 times",
        ),
        (&in_xsd, "expand to more than 100 times"),
        (
            &format!(
                "<!ELEMENT a {}a{}>",
                "(".repeat(100_000),
                ")".repeat(100_000)
            ),
            "brackets nest more than 200 deep",
        ),
        ("<a/>", "give it as a sample"),
        ("{}", "neither an XSD nor a DTD"),
        ("", "declares no element"),
    ] {
        let error = load(1, &[("s", text)]).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_schema_that_is_cut_anywhere_never_panics() {
    let dtd = "<!DOCTYPE é [<!ENTITY % é 'é&#233;&é;'><!ELEMENT é (é|(é,é)*)+><!ATTLIST é é (é|e) #FIXED '&#233;'><!NOTATION n PUBLIC 'e'>]><é/>";
    assert!(load(1, &[("s", dtd)]).is_ok());
    for (at, letter) in dtd.char_indices() {
        assert!(load(1, &[("s", &dtd[..at])]).is_err());
        _ = load(
            1,
            &[("s", &[&dtd[..at], &dtd[at + letter.len_utf8()..]].concat())],
        );
    }
}
