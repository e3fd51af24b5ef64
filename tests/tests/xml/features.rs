//! Errors, DTDs, encodings and streams of documents, by example.

use crate::common::{Event, Recorder, canonical, read_every_way, read_fixed};
use xpathc_engine::xml::{
    ErrorKind, FixedTokenizer, Halt, Leaf, Options, Sink, Tag, Tokenizer, Want,
};

#[track_caller]
fn reads(options: &Options, input: impl AsRef<[u8]>, expected: &str) {
    assert_eq!(canonical(options, input).as_deref(), Ok(expected));
}

#[track_caller]
fn refuses(options: &Options, input: impl AsRef<[u8]>, expected: &[&str]) {
    let message = canonical(options, input).unwrap_err();
    assert!(
        expected.iter().all(|part| message.contains(part)),
        "{message}"
    );
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn errors_give_the_place_the_cause_and_the_fix() {
    let cases: [(&[u8], &[&str]); 16] = [
        (
            "<a>\r\n<é>ü</b></a>".as_bytes(),
            &["line 2, column 7 (byte 13): expected </é>, found </b>"],
        ),
        (
            b"\xEF\xBB\xBF<a>AT&T</a>",
            &["line 1, column 6 (byte 8)", "&amp;"],
        ),
        (b"<a>&nbsp;</a>", &["column 5", "`nbsp`", "`Options::dtd`"]),
        (b"<a>\r\r\x01</a>", &["line 3, column 1", "U+0001"]),
        (b"<a>caf\xE9</a>", &["column 7", "`Options::encoding`"]),
        (b"<a><b>text", &["column 11", "<b> is closed"]),
        (b"<a/><a/>", &["column 5", "`Options::multi`"]),
        (b"", &["without a root"]),
        (b"\n<?xml version='1.0'?><a/>", &["line 2", "very first"]),
        (b"<a p:b='1'/>", &["column 4", "`p:b`"]),
        (
            b"<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>",
            &["`q:b` appears twice"],
        ),
        (b"<a b='1></a>", &["column 9", "close the quote"]),
        (b"<a>1 < 2</a>", &["column 7", "&lt;"]),
        (b"<\0a\0/\0>\0", &["UTF-16", "`Options::encoding`"]),
        (
            b"<!DOCTYPE a [<!ENTITY x '&y;'>]>\n<a>&x;</a>",
            &["line 2, column 5", "`y` is not declared"],
        ),
        (
            b"<!DOCTYPE a [<!ENTITY x SYSTEM 'x.txt'>]><a>&x;</a>",
            &["`x` is external"],
        ),
    ];
    for (input, expected) in cases {
        refuses(&Options::default(), input, expected);
    }
}

#[test]
fn entities_merge_with_the_text_around_them_and_stand_where_their_reference_does() {
    let input =
        "<!DOCTYPE a [<!ENTITY e 'y<b c=\"&f;\"/>z'><!ENTITY f '&#38;#10;&#10;'>]><a>x&e;!</a>";
    reads(
        &Options::default(),
        input,
        "<a>xy<b c=\"&#10; \"></b>z!</a>",
    );
    let at = input.find("&e;").unwrap() as u64;
    let events = read_every_way(&Options::default(), input.as_bytes(), 0).events;
    assert!(
        matches!(&events[2], Event::Leaf { content, start, .. } if content == "xy" && *start == at - 1)
    );
    assert!(
        matches!(&events[3], Event::Start { offset, attributes, .. } if *offset == at && attributes[0].span.is_empty())
    );
    assert_eq!(events[4], Event::End(at + 3));
}

#[test]
fn attribute_lists_give_defaults_types_and_namespaces() {
    let input = "<!DOCTYPE a [<!ATTLIST a xmlns CDATA 'u' i ID #IMPLIED t NMTOKENS ' x  y ' d CDATA '1'>]><a d='2' i=' k '/>";
    let events = read_every_way(&Options::default(), input.as_bytes(), 0).events;
    let Event::Start {
        name, attributes, ..
    } = &events[1]
    else {
        panic!("{events:?}")
    };
    let found: Vec<_> = attributes
        .iter()
        .map(|found| {
            (
                &*found.name,
                &*found.value,
                found.is_id,
                found.span.is_empty(),
            )
        })
        .collect();
    assert_eq!(name, "{u}a");
    assert_eq!(
        found,
        [
            ("d", "2", false, false),
            ("i", "k", true, false),
            ("t", "x y", false, true)
        ]
    );
}

#[test]
fn an_undeclared_entity_is_never_dropped() {
    let options = Options::default();
    reads(
        &options,
        "<!DOCTYPE a [<!ENTITY % p ''>%p;]><a b='&e;'>&e;</a>",
        "<a b=\"&amp;e;\">&amp;e;</a>",
    );
    refuses(
        &options,
        "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY % p ''>%p;]><a>&e;</a>",
        &["`Options::dtd`"],
    );
    refuses(
        &options,
        "<!DOCTYPE a [<!ENTITY % p SYSTEM 'p'>%p;<!ENTITY e ''>]><a>&e;</a>",
        &["`Options::dtd`"],
    );
}

#[test]
fn an_external_dtd_applies_after_the_internal_subset() {
    let options = Options::default().dtd(
        b"<?xml encoding='ISO-8859-1'?><!-- \xE9 --><?pi?>
          <!ENTITY % draft 'IGNORE'> <!ENTITY % name 'caf\xE9'> <!ENTITY % common 'kind CDATA \"plain\"'>
          <![%draft;[ <!ENTITY state 'draft'> <![INCLUDE[ ]]> ]]>
          <![ INCLUDE [ <!ENTITY state 'final %name;'> ]]>
          <!ENTITY % list '<!ATTLIST a &#37;common;>'> %list;",
    );
    reads(
        &options,
        "<a>&state;</a>",
        "<a kind=\"plain\">final café</a>",
    );
    reads(
        &options,
        "<!DOCTYPE a SYSTEM 'x' [<!ENTITY % draft 'INCLUDE'>]><a>&state;</a>",
        "<a kind=\"plain\">draft</a>",
    );
    refuses(
        &Options::default().dtd("\n<!ELEMENT a (b|c,d)>"),
        "<a/>",
        &["in the external DTD, line 2, column 17", "content model"],
    );
    refuses(
        &Options::default().dtd("<!ENTITY a 'b'"),
        "<a/>",
        &["in the external DTD", "ends"],
    );
}

#[test]
fn the_modules_of_a_dtd_are_read_where_they_are_referred_to() {
    let main = "<!ENTITY % m SYSTEM 'http://x.example/m.mod'>%m;<!ATTLIST a %common;>";
    let with_module = |module: &str| {
        let options = Options::default().dtd_file("main.dtd", main);
        options
            .dtd_file("copy/m.mod", module)
            .dtd_file("more.ent", "<!ENTITY e 'x'>")
    };
    reads(
        &with_module(
            "<?xml encoding='utf-8'?><!ENTITY % common 'k CDATA \"1\"'><!ENTITY f '\r\n'>",
        ),
        "<a>&e;&f;</a>",
        "<a k=\"1\">x&#10;</a>",
    );
    refuses(&with_module("\n<!ELEMENT>"), "<a/>", &["DTD m.mod, line 2"]);
    refuses(&with_module("%m;"), "<a/>", &["refers to itself"]);
}

#[test]
fn encodings_come_from_the_mark_the_declaration_or_the_user() {
    let declared = |name: &str, body: &[u8]| {
        [
            format!("<?xml version='1.0' encoding='{name}'?>").as_bytes(),
            body,
        ]
        .concat()
    };
    let options = Options::default();
    reads(
        &options,
        declared("ISO-8859-1", b"<a>\x80\xE9</a>"),
        "<a>€é</a>",
    );
    reads(
        &options,
        declared("windows-1252", b"<a>\x80\xE9</a>"),
        "<a>€é</a>",
    );
    reads(
        &options,
        declared("Shift_JIS", b"<a><![CDATA[\x83\x5D]>]]></a>"),
        "<a>ゾ]&gt;</a>",
    );
    reads(
        &options,
        utf16("\u{FEFF}<a>м🌊</a>", u16::to_le_bytes),
        "<a>м🌊</a>",
    );
    reads(
        &options,
        utf16(
            "\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><a/>",
            u16::to_be_bytes,
        ),
        "<a></a>",
    );
    refuses(
        &options,
        declared("EUC-KR", b"\n<a>\xE9</a>"),
        &["line 2, column 4", "EUC-KR", "`Options::encoding`"],
    );
    refuses(&options, declared("Shift_JIS", b"<a/>\x83"), &["Shift_JIS"]);
    refuses(
        &options,
        declared("UTF-16", b"<a/>"),
        &["`UTF-16` contradicts"],
    );
    refuses(
        &options,
        declared("klingon", b"<a/>"),
        &["unknown encoding `klingon`"],
    );

    let forced = |label| Options::default().encoding(label).unwrap();
    reads(
        &forced("latin1"),
        declared("UTF-8", b"<a>\xE9</a>"),
        "<a>é</a>",
    );
    reads(
        &forced("utf-8"),
        declared("UTF-16", "<a>é</a>".as_bytes()),
        "<a>é</a>",
    );
    reads(
        &forced("utf-16be"),
        utf16("<a>é</a>", u16::to_be_bytes),
        "<a>é</a>",
    );
    assert!(Options::default().encoding("klingon").is_err());
}

#[test]
fn each_of_several_documents_starts_afresh() {
    let options = Options::default().multi(true);
    let events = |input: &str| read_every_way(&options, input.as_bytes(), 0).events;
    reads(&options, " \n", "");
    assert_eq!(events(""), []);
    let bounds: Vec<_> = events("<a/><!--c-->\n<b/>")
        .into_iter()
        .filter(|event| matches!(event, Event::StartDocument(_) | Event::EndDocument(_)))
        .collect();
    assert_eq!(
        bounds,
        [
            Event::StartDocument(0),
            Event::EndDocument(13),
            Event::StartDocument(13),
            Event::EndDocument(17)
        ]
    );
    refuses(
        &options,
        "<!DOCTYPE a [<!ENTITY e ''>]><a>&e;</a>\n<a>&e;</a>",
        &["line 2", "`e`"],
    );
    refuses(&options, "<a/><?xml version='1.0'?>", &["without a root"]);

    let mixed = [
        &b"<?xml version='1.0' encoding='latin1'?><a>\xE9</a><!--\xE9--><?\xE9 \xE9?>\n"[..],
        "<é/>\u{FEFF}<b/>".as_bytes(),
        b"<?xml version='1.0' encoding='Shift_JIS'?><c>\x8A\x43</c><?xml version='1.0' encoding='cp1252'?><d>\x80</d>",
        &utf16("\u{FEFF}<e/>\u{FEFF}<f/><g/>", u16::to_le_bytes),
    ];
    reads(
        &options,
        mixed.concat(),
        "<a>é</a><?é é?><é></é><b></b><c>海</c><d>€</d><e></e><f></f><g></g>",
    );
}

/// Halts at the element named `stop`.
struct Impatient;

impl Sink for Impatient {
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        if tag.name().local == b"stop" {
            Err(Halt)
        } else {
            Ok(Want::ELEMENTS)
        }
    }
    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }
    fn start_leaf(&mut self, _: Leaf<'_>, _: u64) -> Result<(), Halt> {
        unreachable!("no leaf was wanted")
    }
    fn content(&mut self, _: &[u8]) -> Result<(), Halt> {
        unreachable!("no leaf was wanted")
    }
    fn end_leaf(&mut self, _: u64) -> Result<Want, Halt> {
        unreachable!("no leaf was wanted")
    }
    fn end_document(&mut self, _: u64) -> Result<(), Halt> {
        Ok(())
    }
}

#[test]
fn after_an_error_a_tokenizer_is_spent_until_it_is_reset() {
    let mut tokenizer = Tokenizer::new(&Options::default());
    let error = tokenizer
        .feed(
            b"<a xmlns:p='u'>some text\n<stop/> and more</a>",
            &mut Impatient,
        )
        .unwrap_err();
    assert_eq!(
        (error.kind(), error.line(), error.offset()),
        (ErrorKind::Halted, 2, 25)
    );
    assert_eq!(
        tokenizer.feed(b"<a/>", &mut Impatient).unwrap_err().kind(),
        ErrorKind::Spent
    );
    assert_eq!(
        tokenizer.finish(&mut Impatient).unwrap_err().kind(),
        ErrorKind::Spent
    );
    tokenizer.reset();
    assert_eq!(
        tokenizer
            .feed(b"<p:a/>", &mut Impatient)
            .unwrap_err()
            .kind(),
        ErrorKind::Namespace
    );
    tokenizer.reset();
    assert_eq!(
        tokenizer
            .feed(b"<a/>", &mut Impatient)
            .and_then(|()| tokenizer.finish(&mut Impatient)),
        Ok(())
    );
}

#[test]
fn a_second_message_allocates_nothing() {
    let message = b"<?xml version='1.0'?><s:e xmlns:s='urn:s'><s:b id='a&amp;b' n='1'>text &#65;<!--c--></s:b></s:e>";
    let mut tokenizer = Tokenizer::new(&Options::default());
    let mut read = || {
        tokenizer.reset();
        message
            .chunks(40)
            .try_for_each(|piece| tokenizer.feed(piece, &mut Impatient))
            .unwrap();
        tokenizer.finish(&mut Impatient).unwrap();
    };
    assert!(allocation_counter::measure(&mut read).count_total > 0);
    assert_eq!(allocation_counter::measure(&mut read).count_total, 0);
}

#[test]
fn the_fixed_tokenizer_names_the_capacity_or_the_feature_that_it_lacks() {
    let cases = [
        (
            "<a><b><c><d/></c></b></a>",
            ErrorKind::Capacity,
            "capacity of 3; raise DEPTH",
        ),
        (
            "<a b='' c='' d=''/>",
            ErrorKind::Capacity,
            "capacity of 2; raise ATTRIBUTES",
        ),
        (
            &format!("<a b='{}'/>", "x".repeat(60)),
            ErrorKind::Capacity,
            "64 bytes; raise BYTES",
        ),
        (
            &format!("<{0}><{0}>", "x".repeat(40)),
            ErrorKind::Capacity,
            "capacity of 64 bytes",
        ),
        (
            "<!DOCTYPE a [<!ENTITY e ''>]><a/>",
            ErrorKind::Unsupported,
            "needs an allocator",
        ),
        (
            "<!DOCTYPE a [<!ATTLIST a b CDATA ''>]><a/>",
            ErrorKind::Unsupported,
            "needs an allocator",
        ),
        (
            "<?xml version='1.0' encoding='latin1'?><a>é</a>",
            ErrorKind::Unsupported,
            "all ASCII",
        ),
    ];
    for (input, kind, message) in cases {
        let error = read_fixed::<3, 64, 2>(input.as_bytes(), 1, 0)
            .result
            .unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(message),
            "{error:?}"
        );

        let (mut tokenizer, mut sink) = (FixedTokenizer::<3, 64, 2>::new(), Recorder::default());
        assert_eq!(tokenizer.feed(input.as_bytes(), &mut sink), Err(error));
        tokenizer.reset();
        let long = format!(
            "<!DOCTYPE a [<!ELEMENT a ANY>]><a>{0}<!--{0}--><![CDATA[{0}]]></a>",
            "x".repeat(999)
        );
        assert_eq!(
            tokenizer
                .feed(long.as_bytes(), &mut sink)
                .and_then(|()| tokenizer.finish(&mut sink)),
            Ok(())
        );
    }
}
