//! Labels and code pages, XML 1.1, and NETCONF's framing.

use xpathc_engine::xml::Options;

use crate::common::canonical;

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
            "ISO8859_1 latin_1 latin-1 iso_8859_1 cp28591 IBM819",
            b"\x80\xe9",
            "\u{80}é",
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
        (
            "ISO-8859-9 latin5 ISO8859_9",
            b"\x80\xd0\xfd\xe9",
            "\u{80}Ğıé",
        ),
        ("windows-1254 cp1254", b"\x80\xd0", "€Ğ"),
        (
            "ISO-8859-11 TIS-620 iso8859_11",
            b"\x85\xa1\xfb",
            "\u{85}ก๛",
        ),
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
    assert!(text("iso-8859-11", b"\xdb").is_err() && text("us_ascii", b"\xe9").is_err());
    assert!(text("cp037", b"").unwrap_err().contains("unknown encoding"));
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
