//! Compression, archives, and files that are not XML at all.

use std::io::{Cursor, Write};
use std::process::Stdio;

use xpathc_tests::command::{Ran, finish, xpathc};

type Members<'a> = &'a [(&'a str, &'a [u8])];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

type Compress = fn(&[u8]) -> Vec<u8>;

pub const CODECS: [Compress; 4] = [gzip, bzip2, xz, zstd];

fn tar(members: Members<'_>) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

fn fill<W: Write + std::io::Seek>(mut archive: zip::ZipWriter<W>, members: Members<'_>) -> W {
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap()
}

fn zip(members: Members<'_>) -> Vec<u8> {
    fill(zip::ZipWriter::new(Cursor::new(Vec::new())), members).into_inner()
}

/// With each member's size after it.
fn streamed_zip(members: Members<'_>) -> Vec<u8> {
    fill(zip::ZipWriter::new_stream(Vec::new()), members).into_inner()
}

/// Runs `//b` over a file named `in`, and over a pipe that gives a few bytes at a time. They must agree.
fn read(bytes: &[u8], flags: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in"), bytes).unwrap();
    let command = || {
        let mut command = xpathc();
        command
            .current_dir(&folder)
            .env("TMPDIR", folder.path())
            .args(["run", "//b", "--output", "text"])
            .args(flags);
        command
    };
    let ran = finish(command().arg("in"), "");
    let mut child = command()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    _ = bytes
        .chunks(3)
        .try_for_each(|piece| pipe.write_all(piece).map(|()| std::thread::yield_now()));
    drop(pipe);
    let piped = child.wait_with_output().unwrap();
    assert_eq!(piped.status.code(), Some(ran.status), "{ran:?}");
    assert!(
        ran.status == 3
            || String::from_utf8_lossy(&piped.stdout).replace("<stdin>", "in") == ran.out
    );
    assert_eq!(
        std::fs::read_dir(&folder).unwrap().count(),
        1,
        "nothing is written"
    );
    ran
}

#[test]
fn streams_may_be_joined_and_bytes_after_them_are_a_warning() {
    for compress in CODECS {
        let joined = [compress(b"<a><b>1"), compress(b"</b></a>")].concat();
        assert_eq!(
            read(&joined, &[]),
            Ran {
                status: 0,
                out: "1\n".into(),
                err: String::new()
            }
        );
        let ran = read(&[&joined[..], b"\n<!-- cached -->"].concat(), &[]);
        assert!(
            ran.status == 0
                && ran.out == "1\n"
                && ran.err.starts_with("warning: in: ignored the trailing"),
            "{ran:?}"
        );
        assert_eq!(read(&joined[..joined.len() - 3], &[]).status, 3);
        assert_eq!(read(&[&joined[..], &joined[..1]].concat(), &[]).status, 3);
    }
}

#[test]
fn zstd_has_sixteen_skippable_frames_and_long_windows() {
    for nibble in 0..16 {
        let skippable = [0x50 + nibble, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 9];
        let ran = read(
            &[&skippable[..], &zstd(b"<b>1</b>"), &skippable].concat(),
            &[],
        );
        assert_eq!((&*ran.out, &*ran.err), ("1\n", ""));
    }
    // A window of 2^28 bytes, and one raw block.
    let long = b"\x28\xb5\x2f\xfd\x00\x90\x41\x00\x00<b>1</b>";
    assert_eq!(read(long, &[]).out, "1\n");
    assert!(
        read(long, &["--max-buffer-bytes", "200M"])
            .err
            .contains("raise the limit with --max-buffer-bytes")
    );
}

#[test]
fn members_are_read_one_by_one_and_named() {
    let (packed, inner) = (
        gzip(b"<b>3</b>"),
        zip(&[("d.svg", b"\xef\xbb\xbf <b>4</b>")]),
    );
    let members: Members<'_> = &[
        ("[Content_Types].xml", b"<b>1</b>"),
        ("README.md", b"<p align=center>"),
        ("._a.xml", b"\0\x05\x16\x07"),
        ("x/bad.xml", b"<b></c>"),
        ("c.xml.gz", &packed),
        ("inner.zip", &inner),
    ];
    let plain = [
        zip(members),
        streamed_zip(members),
        tar(members),
        gzip(&zip(members)),
    ];
    for archive in plain
        .into_iter()
        .chain(CODECS.map(|compress| compress(&tar(members))))
    {
        let ran = read(&archive, &["-H"]);
        assert_eq!(
            ran.out, "in/[Content_Types].xml:1\nin/c.xml.gz:3\nin/inner.zip/d.svg:4\n",
            "{ran:?}"
        );
        let expected = "note: in/README.md: passed over, as it is not XML\n\
            note: in/._a.xml: passed over, as it is not XML\n\
            error: in/x/bad.xml: line 1, column 6 (byte 5): expected </b>, found </c>\n";
        assert_eq!((ran.status, &*ran.err), (3, expected));
    }
}

#[test]
fn an_archive_that_is_empty_damaged_or_bottomless_is_an_error() {
    let members: Members<'_> = &[("a.xml", b"<b>1</b>"), ("b.xml", b"<b>2</b>")];
    for archive in [zip(members), streamed_zip(members), tar(members)] {
        assert_eq!(read(&archive, &[]).out, "1\n2\n");
        for len in [20, 40, 70, 515]
            .into_iter()
            .filter(|&len| len < archive.len())
        {
            assert_eq!(read(&archive[..len], &[]).status, 3, "{len}");
        }
    }
    assert!(
        read(&zip(&[("a.txt", b"words")]), &[])
            .err
            .contains("has no XML in it")
    );
    let nested = (0..9).fold(b"<b/>".to_vec(), |inner, _| gzip(&inner));
    assert!(read(&nested, &[]).err.contains("nest more than 8 deep"));
}

#[test]
fn tar_archives_may_be_joined_and_an_odd_end_is_a_warning() {
    let one = tar(&[("a.xml", b"<b>1</b>")]);
    let ran = read(&one.repeat(2), &[]);
    assert_eq!((&*ran.out, &*ran.err), ("1\n1\n", ""));
    for (bytes, warning) in [
        (&one[..1024], "no end marker"),
        (&[&one[..], b"signature"].concat(), "trailing bytes"),
    ] {
        let ran = read(bytes, &[]);
        assert!(ran.status == 0 && ran.err.contains(warning), "{ran:?}");
    }
}

#[test]
fn other_formats_are_named() {
    for (bytes, what) in [
        (&b"7z\xbc\xaf\x27\x1c\0\x04"[..], "7z"),
        (b"bplist00\xd1", "binary property list"),
        (b"\xef\xbb\xbf\n {\"a\": 1}", "JSON"),
        (&gzip(b"[1]"), "JSON"),
        (b"<!doctype html><p>", "HTML"),
        (b"<html><br></html>", "HTML"),
    ] {
        let ran = read(bytes, &[]);
        assert!(ran.status == 3 && ran.err.contains(what), "{ran:?}");
    }
    assert_eq!(
        read(b"<!DOCTYPE html><html><b>1</b></html>", &[]).out,
        "1\n"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn an_archive_without_end_is_read_in_flat_memory() {
    let member = tar(&[
        (
            "a.xml",
            format!("<a>{}</a>", "<c/>".repeat(4000)).as_bytes(),
        ),
        ("a.txt", b""),
    ]);
    let piece = gzip(&member[..member.len() - 1024].repeat(50));
    let mut child = xpathc()
        .args(["run", "//b"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let [early, late] = [20, 60].map(|pieces| {
        (0..pieces).for_each(|_| pipe.write_all(&piece).unwrap());
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status
            .split("VmHWM:")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap();
        peak.parse::<u64>().unwrap()
    });
    drop(pipe);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(late < early + 2048, "from {early} kB to {late} kB");
}
