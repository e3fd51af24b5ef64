//! Limits, and inputs large enough that quadratic work would never finish.

use crate::common::{Event, canonical, read_cut};
use xpathc_engine::xml::Options;

/// Reads `input` whole and byte by byte, and gives the events.
fn read(input: &str) -> Vec<Event> {
    let whole = read_cut(&Options::default(), input.as_bytes(), usize::MAX, 0);
    assert_eq!(whole.result, Ok(()));
    assert!(whole == read_cut(&Options::default(), input.as_bytes(), 1, 0));
    whole.events
}

#[track_caller]
fn refuses(options: &Options, input: &str, expected: &str) {
    let message = read_cut(options, input.as_bytes(), 1 << 16, 3)
        .result
        .unwrap_err()
        .to_string();
    assert!(message.contains(expected), "{message}");
}

fn numbered(count: usize, spell: impl Fn(usize) -> String) -> String {
    (0..count).map(spell).collect()
}

fn nested(depth: usize) -> String {
    "<a>".repeat(depth) + &"</a>".repeat(depth)
}

#[test]
fn depth_is_limited_exactly() {
    assert_eq!(read(&nested(10_000)).len(), 20_002);
    refuses(
        &Options::default(),
        &nested(2_000_000),
        "(byte 30000): elements nest deeper than the limit of 10000; raise it with `Options::max_depth`",
    );
    let deep = read_cut(
        &Options::default().max_depth(2_000_000),
        nested(2_000_000).as_bytes(),
        1 << 16,
        3,
    );
    assert_eq!(deep.result, Ok(()));
    assert!(
        canonical(
            &Options::default().max_depth(2),
            "<a><b/><b>0123456789<c/></b></a>"
        )
        .unwrap_err()
        .contains("byte 20")
    );
}

#[test]
fn tag_length_is_limited_exactly_and_text_length_is_not() {
    for limit in [12, 63, 64, 100, 300] {
        let options = Options::default().max_tag_bytes(limit);
        let long = "x".repeat(1000);
        let with_tag = |len: usize| {
            format!(
                "<r>{long}<!--{long}--><![CDATA[{long}]]><?p {long}?><a b='{}'/></r>",
                &long[..len - 9]
            )
        };
        assert!(canonical(&options, with_tag(limit)).is_ok());
        assert!(
            canonical(&options, with_tag(limit + 1))
                .unwrap_err()
                .contains(&format!(
                    "{limit} bytes; raise it with `Options::max_tag_bytes`"
                ))
        );
    }
}

#[test]
fn a_value_of_twenty_megabytes() {
    let events = read(&format!(
        "<a b='{}'/>",
        "0123456789>\"é&lt;\t.".repeat(1_000_000)
    ));
    assert!(
        matches!(&events[1], Event::Start { attributes, .. } if attributes[0].value.len() == 17_000_000)
    );
}

#[test]
fn many_attributes() {
    let attributes = numbered(200_000, |n| format!(" a{n}=\"\""));
    let events = read(&format!("<r><a{attributes}/></r>"));
    assert!(matches!(&events[2], Event::Start { attributes, .. } if attributes.len() == 200_000));
    refuses(
        &Options::default(),
        &format!("<r><a{attributes} a777=\"\"/></r>"),
        "`a777` appears twice",
    );
}

#[test]
fn many_namespaces() {
    let declarations = numbered(100_000, |n| format!(" xmlns:p{n}='u{n}' p{n}:a=''"));
    let children = numbered(100_000, |n| format!("<p{n}:b xmlns='d'/>"));
    let events = read(&format!(
        "<r><a{declarations}>{children}<p9999:c xmlns:p9999='v'/><p9999:c/></a><z/></r>"
    ));
    let names = events.iter().rev().filter_map(|event| match event {
        Event::Start { name, .. } => Some(&**name),
        _ => None,
    });
    assert_eq!(
        names.take(4).collect::<Vec<_>>(),
        ["z", "{u9999}p9999:c", "{v}p9999:c", "{u99999}p99999:b"]
    );
    refuses(
        &Options::default(),
        &format!("<r><a{declarations}/><p99:b/></r>"),
        "`p99:b` is not declared",
    );
}

#[test]
fn long_runs_of_bytes_that_might_begin_a_delimiter() {
    let many = |text: &str| text.repeat(1_000_000);
    let input = format!(
        "<a>{}{}<![CDATA[{}]]><?p {}?></a>{}",
        many("]"),
        many("\r"),
        many("]"),
        many("?"),
        many(" ")
    );
    assert_eq!(read(&input).len(), 6);
    assert_eq!(
        read(&format!("<{0}></{0}{1}>", many("n"), many(" "))).len(),
        4
    );
}

#[test]
fn large_dtds() {
    let model = format!(
        "<!ELEMENT a {}b{}>",
        "(".repeat(1_000_000),
        ")".repeat(1_000_000)
    );
    let entities = numbered(50_000, |n| format!("<!ENTITY e{n} '{n}'>"));
    let list = numbered(50_000, |n| format!(" a{n} CDATA '&e{n};'"));
    let events = read(&format!(
        "<!DOCTYPE a [{model}{entities}<!ATTLIST a{list}>]><a{}/>",
        numbered(25_000, |n| format!(" a{n}=''"))
    ));
    assert!(
        matches!(&events[1], Event::Start { attributes, .. } if attributes[49_999].value == "49999")
    );
}

#[test]
fn expansion_is_limited_by_ratio() {
    const ADVICE: &str = "100 times the input; raise the limit with `Options::max_entity_ratio`";
    let options = Options::default();
    for seed in ["", "lol", "<b/>"] {
        let levels = numbered(10, |n| {
            format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10))
        });
        refuses(
            &options,
            &format!("<!DOCTYPE a [<!ENTITY e0 '{seed}'>{levels}]><a>&e10;</a>"),
            ADVICE,
        );
        refuses(
            &options,
            &format!("<!DOCTYPE a [<!ENTITY e0 'lol'>{levels}]><a b='&e10;'/>"),
            ADVICE,
        );
    }
    let parameters = numbered(10, |n| {
        format!("<!ENTITY % p{} '{}'>", n + 1, format!("%p{n};").repeat(10))
    });
    refuses(
        &Options::default().dtd(format!("<!ENTITY % p0 'lol'>{parameters}")),
        "<a/>",
        ADVICE,
    );
    let (long, many) = ("x".repeat(50_000), "<b/>".repeat(50_000));
    refuses(
        &options,
        &format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{long}'>]><a>{many}</a>"),
        ADVICE,
    );

    let wide = format!(
        "<!DOCTYPE a [<!ENTITY e '{long}'>]><a>{}</a>",
        "&e;".repeat(200)
    );
    refuses(&options, &wide, ADVICE);
    assert_eq!(
        read_cut(
            &options.clone().max_entity_ratio(200),
            wide.as_bytes(),
            1 << 16,
            3
        )
        .result,
        Ok(())
    );

    let dictionary = format!(
        "<!DOCTYPE a [<!ENTITY n 'noun (common) (futsuumeishi)'>]><a>{}</a>",
        "&n;".repeat(1_000_000)
    );
    assert_eq!(read(&dictionary).len(), 5);

    let chain = numbered(100_000, |n| format!("<!ENTITY e{n} '&e{};'>", n + 1));
    refuses(
        &options,
        &format!("<!DOCTYPE a [{chain}]><a>&e0;</a>"),
        "entities nest deeper",
    );
}
