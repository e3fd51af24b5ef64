//! `Options::recover`: each kind of damage, however the input is cut.

use xpathc::RepairKind::{self, *};
use xpathc_engine::xml::Options;
use xpathc_tests::random::Rng;

use crate::common::{canonical, read_cut, recover_every_way};

/// Requires the canonical form, and each repair's kind, count, line and column.
#[track_caller]
fn repairs(input: impl AsRef<[u8]>, form: &str, expected: &[(RepairKind, u64, u64, u64)]) {
    let strict = canonical(&Options::default(), &input).unwrap_err();
    assert!(
        strict.contains("`Options::recover`") || strict.contains("`Options::encoding`"),
        "{strict}"
    );
    // The other seeds skip parts of the document.
    for seed in 0..4 {
        let (outcome, repairs) = recover_every_way(&Options::default(), input.as_ref(), seed);
        assert!(
            seed > 0 || outcome.canonical().as_deref() == Ok(form),
            "{:?}",
            outcome.canonical()
        );
        let found = repairs
            .iter()
            .map(|one| (one.kind(), one.count(), one.line(), one.column()));
        assert_eq!(Vec::from_iter(found), expected);
    }
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn forbidden_characters_are_dropped_wherever_text_stands() {
    let input = "<a>\nx\x07y<b c='1\x002'>&#1;&#xFFFE;\u{ffff}</b><![CDATA[\x1b]]><!--\x0c--><?p q\x01?></a>\x1a";
    repairs(
        input,
        "<a>&#10;xy<b c=\"12\"></b><?p q?></a>",
        &[(ForbiddenCharacter, 9, 2, 2)],
    );
}

#[test]
fn a_bare_ampersand_is_text() {
    let input = "<a href='?x=1&y=2&amp;z&'>R&D &lt; &#; &#12 &</a>";
    let form = "<a href=\"?x=1&amp;y=2&amp;z&amp;\">R&amp;D &lt; &amp;#; &amp;#12 &amp;</a>";
    repairs(input, form, &[(BareAmpersand, 6, 1, 14)]);
    repairs(
        "<p:a xmlns:p='u&v'/>",
        "<p:a xmlns:p=\"u&amp;v\"></p:a>",
        &[(BareAmpersand, 1, 1, 16)],
    );
}

#[test]
fn surrogates_are_joined_if_they_pair() {
    let input = "<a b='&#55356;&#57166;'>&#xD83C;&#xDF4E;&#xD83C;&lt;&#xDF4E;&#xD83C;</a>";
    let form = "<a b=\"🍎\">🍎\u{fffd}&lt;\u{fffd}\u{fffd}</a>";
    repairs(
        input,
        form,
        &[(SurrogatePair, 2, 1, 7), (NoSuchCharacter, 3, 1, 41)],
    );
}

#[test]
fn the_entities_of_html_are_known_unless_the_document_has_its_own() {
    let input = "<!DOCTYPE a [<!ENTITY copy 'mine'><!ENTITY e '<b c=\"&euro;\"/>&mdash;'>]>\n<a> &e;&copy;<b c='&nbsp;'/>&fjlig;</a>";
    repairs(
        input,
        "<a> <b c=\"€\"></b>—mine<b c=\"\u{a0}\"></b>fj</a>",
        &[(HtmlEntity, 4, 2, 5)],
    );
}

#[test]
fn an_undeclared_prefix_is_part_of_the_name() {
    let input = "<a xmlns='u'><p:b p:c='1' q:c='2' c='3'></p:b></a>";
    let form = "<a xmlns=\"u\"><p:b c=\"3\" p:c=\"1\" q:c=\"2\"></p:b></a>";
    repairs(input, form, &[(UndeclaredPrefix, 3, 1, 15)]);
}

#[test]
fn nuls_after_the_root_are_dropped() {
    repairs("<a/>\n\0\0\0", "<a></a>", &[(TrailingNul, 3, 2, 1)]);
}

#[test]
fn the_sound_declarations_of_a_malformed_dtd_count() {
    let input = "<!DOCTYPE a [\n<!ATTLIST a b CDATA #IMPLIED\n<!ELEMENT a ((b,>\n> junk <!-- -- -->\n<!ENTITY e 'x'>]><a>&e;</a>";
    repairs(input, "<a>x</a>", &[(MalformedDtd, 1, 2, 1)]);
    repairs(
        "<!DOCTYPE a PUBLIC 'id'><a/>",
        "<a></a>",
        &[(MalformedDtd, 1, 1, 1)],
    );
}

#[test]
fn the_bytes_win_over_a_declaration() {
    let declared = |label: &str| format!("<?xml version='1.0' encoding='{label}'?><a>é</a>");
    let first = [(WrongEncoding, 1, 1, 1)];
    repairs(declared("utf-16"), "<a>é</a>", &first);
    repairs(
        format!("\u{feff}{}", declared("latin1")),
        "<a>é</a>",
        &first,
    );
    repairs(
        utf16(&format!("\u{feff}{}", declared("utf-8"))),
        "<a>é</a>",
        &first,
    );
    repairs(utf16(&declared("utf-8")), "<a>é</a>", &first);
    repairs(utf16("<a>é</a>"), "<a>é</a>", &first);
    let (outcome, found) = recover_every_way(&Options::default(), declared("ascii").as_bytes(), 0);
    assert_eq!(outcome.canonical().unwrap(), "<a>é</a>");
    assert_eq!((found[0].kind(), found[0].column()), (WrongEncoding, 42));
}

#[test]
fn a_late_declaration_still_names_the_encoding() {
    let input = b"\r\n\n <?xml version='1.0' encoding='latin1'?><a>\xe9</a>";
    repairs(input, "<a>é</a>", &[(LateDeclaration, 1, 3, 2)]);
}

#[test]
fn invalid_bytes_are_the_replacement_character() {
    repairs(
        b"<a b='\xc3\xa9\xef'>\xe2\x82 \xff<![CDATA[\x80]]><!--\xe9--></a>",
        "<a b=\"é\u{fffd}\">\u{fffd} \u{fffd}\u{fffd}</a>",
        &[(InvalidBytes, 5, 1, 8)],
    );
    repairs(
        b"<?xml version='1.0' encoding='sjis'?>\n<a>\x83\x5d\x83<b/></a>",
        "<a>ゾ\u{fffd}<b></b></a>",
        &[(InvalidBytes, 1, 2, 5)],
    );
}

#[test]
fn harmless_slips_of_syntax_are_read_past() {
    repairs(
        "\u{feff}\u{feff}<?xml version='1.0'?><a/>",
        "<a></a>",
        &[(LateByteOrderMark, 1, 1, 1)],
    );
    repairs(
        "log: é [1]\n<a/> bye",
        "<a></a>",
        &[(TextOutsideRoot, 11, 1, 1)],
    );
    repairs(
        "<a><!-- -- ---></a>",
        "<a></a>",
        &[(HyphensInComment, 2, 1, 9)],
    );
    repairs(
        "<a>]]]>]]></a>",
        "<a>]]]&gt;]]&gt;</a>",
        &[(CdataEndInText, 2, 1, 5)],
    );
    repairs(
        "<a xmlns:p='' b='1'/>",
        "<a b=\"1\"></a>",
        &[(EmptyPrefixDeclaration, 1, 1, 4)],
    );
}

#[test]
fn an_undeclared_prefix_takes_the_binding_of_the_query() {
    let query =
        xpathc::xpath!("//p:b[@p:c]", ns(p = "u")).with_options(Options::default().recover(true));
    let found = query.xml("<a><p:b p:c='1'/><p:b xmlns:p='v' p:c='2'/></a>");
    assert_eq!(
        found.collect::<Result<Vec<_>, _>>().unwrap(),
        ["<p:b xmlns:p=\"u\" p:c=\"1\"/>"]
    );
}

#[test]
fn structure_is_never_guessed() {
    for input in [
        "<a><b></a>",
        "<a>",
        "<a/><b/>",
        "<a>1 < 2</a>",
        "<a b=1/>",
        "<a b='1' b='2'/>",
        "<a><?xml version='1.0'?></a>",
    ] {
        let strict = canonical(&Options::default(), input).unwrap_err();
        assert_eq!(
            canonical(&Options::default().recover(true), input).unwrap_err(),
            strict
        );
    }
    for input in [
        &b"<a>&nosuch;</a>"[..],
        b"<a b='&nosuch;'/>",
        b"<a\xe9/>",
        b"<!DOCTYPE a [<a/>",
    ] {
        let error = canonical(&Options::default().recover(true), input).unwrap_err();
        assert!(!error.contains("`Options::recover`"), "{error}");
    }
}

#[test]
fn random_damage_is_read_the_same_however_it_is_cut() {
    const DAMAGE: [&str; 16] = [
        "&",
        "\0",
        "\x07",
        "&#xD83C;",
        "&#xDF4E;",
        "&nbsp;",
        "&e;",
        "p:",
        "<",
        ">",
        "'",
        "]",
        "<!x",
        "\r",
        "<?xml version='1.1'?>",
        "é",
    ];
    let sound = "<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e 'v<b/>'><!ATTLIST b d CDATA 'w'>]><a k='some value'>text that is long enough for the fast path<b c='1'>x&amp;y</b><![CDATA[z]]><!-- c --><c/></a>";
    let (mut rng, mut recovered) = (Rng::new(14), 0);
    for round in 0..1500 {
        let mut input = sound.as_bytes().to_vec();
        for _ in 0..=rng.below(3) {
            let at = rng.below(input.len() + 1);
            input.splice(at..at, DAMAGE[rng.below(DAMAGE.len())].bytes());
        }
        let (options, seed) = (Options::default().multi(round % 7 == 0), round % 3);
        let (lenient, repairs) = recover_every_way(&options, &input, seed);
        let strict = read_cut(&options, &input, usize::MAX, seed);
        assert!(
            lenient.result.is_err() || strict.result.is_ok() == repairs.is_empty(),
            "{}",
            input.escape_ascii()
        );
        recovered += usize::from(lenient.result.is_ok() && strict.result.is_err());
    }
    assert!(recovered > 200, "{recovered}");
}
