//! Labels and code pages, XML 1.1, and NETCONF's framing.

use xpathc_engine::xml::Options;

use crate::common::{Event, canonical, read_every_way};

fn text(label: &str, bytes: &[u8]) -> Result<String, String> {
    let input = [
        format!("<?xml version='1.0' encoding='{label}'?><a>").as_bytes(),
        bytes,
        b"</a>",
    ]
    .concat();
    canonical(&Options::default(), input).map(|form| form[3..form.len() - 4].to_owned())
}

#[test]
fn labels_are_known_as_java_python_and_windows_spell_them() {
    for (labels, bytes, expected) in [
        ("utf_8 UTF8 cp65001 utf-8-sig", "é".as_bytes(), "é"),
        (
            "ISO8859_1 latin_1 latin-1 iso_8859_1 cp28591 IBM819 us_ascii",
            b"\x80\xe9",
            "€é",
        ),
        ("Cp1252 windows_1252 win-1252", b"\x80", "€"),
        ("ISO8859_15 latin9", b"\xa4", "€"),
        ("cp932 MS932 SJIS shiftjis Windows-31J", b"\x87\x40", "①"),
        ("cp949 MS949 x-windows-949 euc_kr uhc", b"\x8c\x63", "똠"),
        ("cp936 MS936 EUC_CN", b"\xd6\xd0", "中"),
        ("cp950 Big5_HKSCS", b"\xa4\xa4", "中"),
        ("EUC_JP eucjp", b"\xa4\xa2", "あ"),
        ("koi8_r KOI8_R", b"\xc1", "а"),
        ("MacRoman mac_roman", b"\x8e", "é"),
        ("cp437 IBM437 ibm-437", b"\x9b\xb0", "¢░"),
        ("cp850 IBM850", b"\x9b", "ø"),
        ("cp852", b"\x9d", "Ł"),
        ("cp858 IBM00858", b"\xd5", "€"),
        ("cp866 Cp866 dos-866", b"\xa0", "а"),
        ("ISO-8859-9 latin5 ISO8859_9", b"\x80\xd0\xfd\xe9", "€Ğıé"),
        ("windows-1254 cp1254", b"\x80\xd0", "€Ğ"),
        ("ISO-8859-11 TIS-620 iso8859_11", b"\x85\xa1\xfb", "…ก๛"),
        ("windows-874 cp874 MS874", b"\x85\xa1", "…ก"),
    ] {
        for label in labels.split(' ') {
            assert_eq!(text(label, bytes).as_deref(), Ok(expected), "{label}");
        }
    }
    assert!(
        text("cp857", b"a\xd5")
            .unwrap_err()
            .contains("column 43 (byte 42): these bytes are not valid in cp857")
    );
    assert!(text("iso-8859-11", b"\xdb").is_err());
    assert!(text("cp037", b"").unwrap_err().contains("unknown encoding"));
}

#[test]
fn offsets_count_the_bytes_of_the_input() {
    // Each encoding, and the bytes of a few of its characters.
    let samples: [(&str, &[u8]); 6] = [
        ("latin1", b"\xe9\x80"),
        ("utf-8", "é€".as_bytes()),
        ("shift_jis", b"\x83\x5d\xb1"),
        ("cp850", b"\x9b"),
        ("gb18030", b"\xd6\xd0\x81\x30\x81\x30"),
        ("euc-jp", b"\x8f\xb0\xa1\xa4\xa2"),
    ];
    let (mut input, mut expected) = (Vec::new(), Vec::new());
    for (label, sample) in samples {
        input.extend(format!("<?xml version='1.0' encoding='{label}'?><r>").bytes());
        for repeats in [1, 9000, 2] {
            input.extend(sample.repeat(repeats));
            let start = input.len() as u64;
            input.extend([b"<e a='", sample, b"'"].concat());
            expected.extend([start, start + 3, input.len() as u64]);
            input.extend(b"/>");
            expected.push(input.len() as u64);
        }
        input.extend(b"</r>");
        expected.push(input.len() as u64);
        input.push(b'\n');
    }
    let marked = "\u{feff}<e a='🌊'/>é"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    let start = input.len() as u64;
    input.extend(marked);
    expected.extend([2, 8, 20, 24].map(|distance| start + distance));
    // The first sink wants offsets and all events. The second wants neither, and its error is right too.
    let [exact, fast] =
        [0, 2].map(|seed| read_every_way(&Options::default().multi(true), &input, seed));
    let offsets = exact.events.iter().flat_map(|event| match event {
        Event::Start {
            attributes, offset, ..
        } if let [only] = &attributes[..] => {
            vec![*offset, only.span.start, only.span.end]
        }
        Event::End(offset) => vec![*offset],
        _ => Vec::new(),
    });
    assert_eq!(Vec::from_iter(offsets), expected);
    for outcome in [exact, fast] {
        assert_eq!(outcome.result.unwrap_err().offset(), start + 24);
    }
}

#[test]
fn a_lone_surrogate_has_its_own_offset_at_any_cut() {
    let units = "\u{feff}<r>x"
        .encode_utf16()
        .chain([0xd800])
        .chain("yz</r>".encode_utf16());
    let input = Vec::from_iter(units.flat_map(u16::to_le_bytes));
    for seed in [0, 2] {
        let outcome = read_every_way(&Options::default(), &input, seed);
        assert_eq!(outcome.result.unwrap_err().offset(), 10);
    }
}

#[test]
fn spans_slice_the_input_and_a_string_is_decoded_once() {
    let text = "<?xml version='1.0' encoding='ISO-8859-1'?><r>ééé<a>é</a></r>";
    let bytes = Vec::from_iter(text.chars().map(|letter| letter as u8));
    let query = xpathc::xpath!("//a[. = 'é']");
    let span = query.spans(&bytes).next().unwrap().unwrap();
    assert_eq!(
        &bytes[span.start as usize..span.end as usize],
        b"<a>\xe9</a>"
    );
    let span = query.spans(text).next().unwrap().unwrap();
    assert_eq!(&text[span.start as usize..span.end as usize], "<a>é</a>");
    assert_eq!(query.count(text).unwrap(), 1);
    assert_eq!(query.parallel().threads(2).count(text).unwrap(), 1);
    assert_eq!(query.count(text.as_bytes()).unwrap(), 0);
}

#[test]
fn utf16_needs_a_mark_or_a_declaration() {
    let read = |text: &str, order: fn(u16) -> [u8; 2]| {
        canonical(
            &Options::default(),
            Vec::from_iter(text.encode_utf16().flat_map(order)),
        )
    };
    for (label, order) in [
        ("UTF-16LE", u16::to_le_bytes as fn(_) -> _),
        ("UTF-16BE", u16::to_be_bytes),
        ("utf-16", u16::to_be_bytes),
    ] {
        assert_eq!(
            read(
                &format!("<?xml version='1.0' encoding='{label}'?><a>å</a>"),
                order
            )
            .unwrap(),
            "<a>å</a>"
        );
        for undeclared in ["<a/>", "<?xml version='1.0'?><a/>"] {
            assert!(
                read(undeclared, order)
                    .unwrap_err()
                    .contains("without a byte order mark")
            );
        }
    }
}

#[test]
fn only_xml_1_1_may_refer_to_control_characters() {
    let read = |version: &str, rest: &str| {
        canonical(
            &Options::default().multi(true),
            format!("<?xml version='{version}'?>{rest}"),
        )
    };
    let referring = "<!DOCTYPE a [<!ENTITY e '&#2;'>]><a b='&#1;'>&#x1b;&e;</a>";
    assert_eq!(
        read("1.1", referring).unwrap(),
        "<a b=\"\x01\">\x1b\x02</a>"
    );
    assert!(read("1.0", referring).is_err());
    for refused in ["<a>&#0;</a>", "<a>\x1b</a>", "<a/><a>&#1;</a>"] {
        assert!(read("1.1", refused).is_err(), "{refused}");
    }
}

#[test]
fn netconf_marks_may_follow_each_of_several_documents() {
    let input = b"<a/>]]>]]><?xml version='1.0' encoding='latin1'?><b>\xe9</b>\n]]>]]>\n<c/>]]>]]>";
    assert_eq!(
        canonical(&Options::default().multi(true), input).unwrap(),
        "<a></a><b>é</b><c></c>"
    );
    assert!(canonical(&Options::default(), "<a/>]]>]]>").is_err());
    assert!(canonical(&Options::default().multi(true), "<a/>]]><b/>").is_err());
}
