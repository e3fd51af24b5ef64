//! A router on streams that are damaged, in every framing.

use embedded_io::ErrorKind::{Other, TimedOut};
use xpathc::{Framing, Port, ReadError};
use xpathc_tests::command::run;
use xpathc_tests::random::{Rng, scaled};

xpathc::query_set!(
    mod plant,
    routes(hot = "/report[heat > 85]", alarm = "/*:alarm"),
    captures(id = "/*/@id"),
);

type Router<const TAGS: usize> = plant::Router<6, 96, 4, TAGS, true, 16>;

/// In a stream, it stands for bytes that have gone missing.
const GAP: u8 = 0xFD;

/// A line for each message or error of `stream`, read in pieces of this size, and the bytes lost.
fn read<const TAGS: usize>(framing: Framing, stream: &[u8], size: usize) -> (Vec<String>, usize) {
    let (mut router, mut lines) = (Router::<TAGS>::framed(framing), Vec::new());
    for (index, stretch) in stream.split(|&byte| byte == GAP).enumerate() {
        if index > 0 {
            router.discard();
        }
        for mut piece in stretch.chunks(size) {
            while let Some(next) = router.next_message(&mut piece).transpose() {
                let id = router.captured(plant::Capture::Id).unwrap_or("-");
                lines.push(match next {
                    Ok(routes) => format!("{id} {routes:?}"),
                    Err(error) => format!("{id} ! {error}"),
                });
            }
        }
    }
    lines.extend(router.finish().err().map(|error| format!("end ! {error}")));
    (lines, router.lost())
}

/// Requires lines that start and end as these do round their `…`, however the stream is cut. `¦` is a gap.
fn expect(framing: Framing, stream: &str, expected: &[&str]) -> usize {
    let stretches = Vec::from_iter(stream.split('¦').map(str::as_bytes));
    let bytes = stretches.join(&GAP);
    let whole = read::<0>(framing, &bytes, bytes.len());
    let fits = |(line, pattern): (&String, &&str)| match pattern.split_once('…') {
        Some((start, part)) => line.starts_with(start) && line.contains(part),
        None => line == pattern,
    };
    assert!(
        whole.0.len() == expected.len() && whole.0.iter().zip(expected).all(fits),
        "{stream}: {whole:#?}"
    );
    for size in 1..bytes.len() {
        assert_eq!(
            read::<0>(framing, &bytes, size),
            whole,
            "{stream} by {size}"
        );
        assert_eq!(
            read::<16>(framing, &bytes, size),
            whole,
            "{stream} by {size}"
        );
    }
    whole.1
}

const HOT: &str = "<report id='2'><heat>90</heat></report>";

#[test]
fn a_plain_stream_goes_on_at_a_root_or_a_declaration() {
    let check = |bad: &str, next: &str, error, routed| {
        let lost = expect(
            Framing::Documents,
            &format!("{bad}{next}"),
            &[error, routed],
        );
        assert_eq!(lost, bad.len(), "{bad}");
    };
    let declared = "<?xml version='1.0'?><other id='2'/>";
    check(
        "<report id='1'><a></b><heat>90</heat></report>",
        HOT,
        "1 !…</b>",
        "2 {Hot}",
    );
    check("<report id='1'><hea", HOT, "1 !…", "2 {Hot}");
    check("<report id='1'><a b='", HOT, "1 !…", "2 {Hot}");
    check(
        "<report id='1'><heat>9",
        declared,
        "1 !…declaration",
        "2 {}",
    );
    check(
        "<x id='1'>&</x>",
        "<p:alarm xmlns:p='u' id='2'/>",
        "1 !…",
        "2 {Alarm}",
    );
    check("<x id='1'>&<y/></x>", "<x id='2'/>", "1 !…", "2 {}");
    check("\u{0}\u{1}noise", HOT, "- !…", "2 {Hot}");
    check(
        "<!DOCTYPE report [<!ENTITY e 'x'>]><report id='1'/>",
        HOT,
        "- !…allocator",
        "2 {Hot}",
    );
    check(
        "<?xml version='1.0' encoding='UTF-16'?><report id='1'/>",
        HOT,
        "- !…contradicts",
        "2 {Hot}",
    );
    let wide = format!("<report id='1' note='{}'/>", "n".repeat(200));
    check(&wide, HOT, "- !…BYTES", "2 {Hot}");
    // The id of one message is not that of the noise after it.
    let stream = format!("<report id='1'/>noise{HOT}");
    expect(
        Framing::Documents,
        &stream,
        &["1 {}", "- !…outside the root", "2 {Hot}"],
    );
}

#[test]
fn a_gap_before_the_first_chunk_misroutes_nothing() {
    let cut = "\n#26\n<report id='111'><heat>167\n#16\n</heat></report>\n##\n";
    let lost = expect(Framing::NetconfChunked, &format!("¦{}", &cut[3..]), &[]);
    assert_eq!(lost, cut.len() - 3);
}

#[test]
fn a_gap_drops_its_message() {
    let cut = "<report id='1'><heat>1¦0</heat></report>";
    let lost = expect(Framing::Documents, &format!("{cut}{HOT}"), &["2 {Hot}"]);
    assert_eq!(lost, cut.len() - '¦'.len_utf8());
    expect(
        Framing::Documents,
        &format!("¦<heat>90</heat></report>{HOT}"),
        &["2 {Hot}"],
    );
    let stream = format!("{cut}]]>]]>{HOT}]]>]]>¦{HOT}]]>]]>");
    expect(Framing::Netconf, &stream, &["2 {Hot}"; 2]);
    let chunk = format!("\n#{}\n{HOT}\n##\n", HOT.len());
    let stream = format!("\n#40\n{cut}\n##\n{chunk}¦{chunk}");
    expect(Framing::NetconfChunked, &stream, &["2 {Hot}"; 2]);
}

/// Gives each of its pieces, or of its errors, in turn.
struct Line(std::vec::IntoIter<Result<&'static str, embedded_io::ErrorKind>>);

impl embedded_io::ErrorType for Line {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::Read for Line {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        let piece = self.0.next().unwrap_or(Ok(""))?;
        buffer[..piece.len()].copy_from_slice(piece.as_bytes());
        Ok(piece.len())
    }
}

#[test]
fn a_read_error_is_a_gap_unless_it_is_a_timeout() {
    for (error, id) in [(Other, "2"), (TimedOut, "1")] {
        let pieces = vec![
            Ok("<report id='1'><heat>1"),
            Err(error),
            Ok("0</heat></report>"),
            Ok(HOT),
        ];
        let (mut router, mut port) = (Router::<0>::new(), Port::<_>::new(Line(pieces.into_iter())));
        assert!(matches!(
            router.read_message(&mut port),
            Err(ReadError::Io(_))
        ));
        router.read_message(&mut port).unwrap().unwrap();
        assert_eq!(router.captured(plant::Capture::Id), Some(id));
    }
}

#[test]
fn ascii_is_read_under_any_label() {
    let message = |label, id| {
        format!("<?xml version='1.0' encoding='{label}'?><alarm id='{id}'>{id}</alarm>")
    };
    let stream = [
        ("US-ASCII", "a"),
        ("Shift_JIS", "&#233;"),
        ("ISO-8859-1", "é"),
        ("utf-8", "é"),
    ];
    expect(
        Framing::Documents,
        &String::from_iter(stream.map(|(label, id)| message(label, id))),
        &[
            "a {Alarm}",
            "é {Alarm}",
            "- ! line 1, column 55…all ASCII",
            "é {Alarm}",
        ],
    );
}

#[test]
fn chunks_follow_a_hello() {
    let stream = "<hello id='0'/>]]>]]>\n\n#4\n<ala\n#17\nrm id='1'><!--]]>\n#15\n]]>--></alarm>\n\n##\n\
        \n#20\n<alarm id='2'/><b/>\n\n##\n\n#3\n<alarm id='3'/>\n##\n\n#0\n##\n\n#15\n<alarm id='4'/>\n##\n\
        \n#4294967296\n##\n\n#15\n<alarm id='5'/>";
    let expected = [
        "0 {}",
        "1 {Alarm}",
        "2 !…second",
        "- !…size of a chunk",
        "- !…size of a chunk",
        "4 {Alarm}",
        "- !…size of a chunk",
        "end !…last chunk",
    ];
    expect(Framing::NetconfChunked, stream, &expected);
    let other = "<a/>]]>]]>\n#4\n<a/>\n##\n";
    expect(Framing::Netconf, other, &["- {}", "- !…NetconfChunked"]);
    expect(Framing::Netconf, "<a/>]]>]]>\n<!-- end -->\n", &["- {}"]);
}

#[test]
fn the_command_reads_chunks() {
    let stream = b"<?xml version='1.0' encoding='latin1'?><a>\xE9</a>]]>]]>\n#4\n<a>\xC3\n#5\n\xA9</a>\n##\n\
        \n#43\n<?xml version='1.0' encoding='latin1'?><a>\xE9\n#4\n</a>\n##\n";
    assert_eq!(
        run(&["run", "string(/a)", "--multi"], stream).out,
        "é\né\né\n"
    );
    for (stream, fault) in [
        ("\n#3\n<a>\n#4\n</b>\n##\n", "line 5, column 3 (byte 13)"),
        ("\n#3\n<a/>\n##\n", "size of a chunk"),
        ("\n#3\n<a>\n##\n", "before <a> is closed"),
        ("\n#4\n<a/>", "last chunk"),
        ("<a/>]]>]]><?xml version='1.0'?>", "without a root"),
    ] {
        let ran = run(&["run", "count(/a)", "--multi"], stream);
        assert!(
            ran.status == 3 && ran.err.contains(fault),
            "{stream}: {ran:?}"
        );
    }
}

/// `message` as it is sent.
fn framed(rng: &mut Rng, framing: Framing, message: &str) -> Vec<u8> {
    match framing {
        Framing::Netconf => format!("{message}]]>]]>").into(),
        Framing::NetconfChunked => {
            let chunks = message.as_bytes().chunks(1 + rng.below(80));
            let chunk = |data: &[u8]| [format!("\n#{}\n", data.len()).as_bytes(), data].concat();
            chunks.flat_map(chunk).chain(*b"\n##\n").collect()
        }
        _ => message.into(),
    }
}

#[test]
fn each_sound_message_is_routed_rightly_or_counted_as_lost() {
    const DAMAGE: [&str; 12] = [
        "", "<", ">", "&", "'", "\n", "#", "7", "]]>", "<a>", "<!--", "\u{1}",
    ];
    use Framing::{Children, Documents, Netconf, NetconfChunked};
    let (mut routed_after_damage, mut lost_after_damage) = ([0; 4], [0; 4]);
    for seed in 0..scaled(4000) {
        let (mut rng, kind) = (Rng::new(seed), seed as usize % 4);
        let framing = [Documents, Netconf, NetconfChunked, Children][kind];
        let declares = framing != Children && rng.below(2) == 0;
        let declaration = if declares {
            "<?xml version='1.0'?>"
        } else {
            ""
        };
        let mut stream = Vec::from(if framing == Children { "<stream>" } else { "" });
        let (mut sound, mut with_gaps, mut is_damaged) = (Vec::new(), Vec::new(), false);
        let mut unclosed = Vec::new();
        for number in 0..12 {
            // No damage turns one id into another.
            let (id, heat) = (format!("{number:x}").repeat(3), rng.below(200));
            let message =
                format!("{declaration}<report id='{id}'><heat>{heat}</heat><a b='c'/></report>");
            let mut bytes = framed(&mut rng, framing, &message);
            let (start, end) = (rng.below(bytes.len()), rng.below(bytes.len()));
            match rng.below(24) {
                0 => bytes.truncate(start),
                1 => drop(bytes.drain(..=start)),
                2 | 3 => drop(bytes.splice(start..start + rng.below(2), rng.pick(&DAMAGE).bytes())),
                4 => {
                    // A message that has lost only some of what stands round it may be routed.
                    let gap = Vec::from_iter(bytes.splice(start.min(end)..=start.max(end), [GAP]));
                    with_gaps.extend(gap.windows(2).any(|pair| pair == b"at").then(|| id.clone()));
                }
                _ => {
                    let routes = if heat > 85 { "{Hot}" } else { "{}" };
                    sound.push((id, routes, message.len(), is_damaged));
                    stream.extend(bytes);
                    continue;
                }
            }
            is_damaged = true;
            unclosed.extend((!bytes.ends_with(b"</report>")).then_some(id));
            stream.extend(bytes);
        }
        let about = format!("seed {seed}: {}", String::from_utf8_lossy(&stream));
        let (lines, lost) = read::<0>(framing, &stream, stream.len());
        let routed = |id: &str| {
            let lines = lines
                .iter()
                .filter_map(|line| line.strip_prefix(id)?.strip_prefix(' '));
            Vec::from_iter(lines.filter(|line| line.starts_with('{')))
        };
        let mut missing = 0;
        for (id, routes, len, follows_damage) in sound {
            match routed(&id)[..] {
                [found] if found == routes => {
                    routed_after_damage[kind] += usize::from(follows_damage)
                }
                [] if follows_damage => {
                    (missing, lost_after_damage[kind]) =
                        (missing + len, lost_after_damage[kind] + 1)
                }
                _ => panic!("{id} in {lines:?}, {about}"),
            }
        }
        // Without a framing, a message that lacks its end and a later one that lacks its start can make one
        // well-formed message, with sound ones inside it. No router can tell.
        let is_spliced = matches!(framing, Documents | Children)
            && unclosed.iter().any(|id| !routed(id).is_empty());
        assert!(
            missing <= lost || is_spliced,
            "{missing} and {lost} in {lines:?}, {about}"
        );
        assert!(
            with_gaps.iter().all(|id| routed(id).is_empty()),
            "{lines:?}, {about}"
        );
        // A stream of children fails anew for each piece.
        if framing != Children {
            let cut = read::<16>(framing, &stream, 1 + rng.below(40));
            assert_eq!(cut, (lines, lost), "{about}");
        }
    }
    for (routed, lost) in routed_after_damage
        .into_iter()
        .zip(lost_after_damage)
        .take(3)
    {
        assert!(
            routed > 3 * lost,
            "{routed_after_damage:?} and {lost_after_damage:?}"
        );
    }
}
