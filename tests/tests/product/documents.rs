//! How `run` gets its documents: compressed, many at once, and without end.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use xpathc_tests::command::{finish, run, xpathc};
use xpathc_tests::shared;

#[test]
fn compression_is_known_by_its_magic_bytes() {
    let xml = &b"<a><b>text</b></a>"[..];
    let packed = |mut reader: Box<dyn Read>| {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    for bytes in [
        packed(Box::new(flate2::read::GzEncoder::new(
            xml,
            flate2::Compression::fast(),
        ))),
        packed(Box::new(bzip2::read::BzEncoder::new(
            xml,
            bzip2::Compression::fast(),
        ))),
        zstd::encode_all(xml, 1).unwrap(),
    ] {
        assert_eq!(
            run(&["run", "string(//b)", "--multi"], bytes.repeat(2)).out,
            "text\ntext\n"
        );
        assert_eq!(
            run(&["run", "string(//b)"], &bytes[..bytes.len() - 6]).status,
            3
        );
    }
}

#[test]
fn many_files_print_in_order_and_a_bad_one_is_passed_over() {
    let folder = tempfile::tempdir().unwrap();
    let (mut files, mut expected) = (Vec::new(), String::new());
    for index in 0..40 {
        let (path, count) = (
            folder.path().join(format!("{index}.xml")),
            if index % 7 == 0 { 30_000 } else { 1 },
        );
        fs::write(
            &path,
            if index == 5 {
                "<r><a".to_owned()
            } else {
                format!("<r>{}</r>", format!("<a>{index}</a>").repeat(count))
            },
        )
        .unwrap();
        expected += &format!("{index}\n").repeat(if index == 5 { 0 } else { count });
        files.push(path);
    }
    let ran = finish(
        xpathc()
            .args(["run", "//a", "--output", "text", "--jobs", "4"])
            .args(&files),
        "",
    );
    assert!(
        ran.status == 3 && ran.out == expected && ran.err.contains("5.xml: line 1"),
        "{}",
        ran.err
    );
    assert_eq!(
        finish(
            xpathc()
                .args(["run", "//a", "--output", "count"])
                .args(&files),
            ""
        )
        .out,
        format!("{}\n", expected.lines().count())
    );
}

#[test]
fn each_answer_of_an_endless_stream_appears_at_once() {
    for (arguments, first, next) in [
        (
            &["/s/m[ok]/t", "--output", "text"][..],
            "<s><m><t>1</t><ok>",
            "</ok><t>2</t>",
        ),
        (&["sum(//n)", "--multi"], "<n>1</n>", "<n>2</n>"),
    ] {
        let mut child = xpathc()
            .arg("run")
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (mut input, mut lines) = (
            child.stdin.take().unwrap(),
            BufReader::new(child.stdout.take().unwrap()).lines(),
        );
        for (piece, answer) in [(first, "1"), (next, "2")] {
            input.write_all(piece.as_bytes()).unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), answer);
        }
        drop(input);
        child.wait().unwrap();
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut child = xpathc()
        .args(["run", "//a"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child.stdin.as_mut().unwrap().write_all(b"<r><a/>").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}

#[test]
fn a_long_answer_is_printed_as_it_is_read() {
    let text = "x".repeat(5 << 20);
    let xml = format!("<r xmlns:p='urn:p'><a>{text}<p:b/></a></r>");
    let print = |output| {
        run(
            &["run", "//a", "--output", output, "--max-buffer-bytes", "2M"],
            &xml,
        )
        .out
    };
    assert!(print("json") == format!("\"{text}\"\n"));
    assert!(print("xml") == format!("<a xmlns:p=\"urn:p\">{text}<p:b/></a>\n"));
}

#[test]
fn internal_subsets_read_as_xmllint_reads_them() {
    let query = "concat(count(//*), ' ', count(//@*), ' ', string-length(/), ' ', count(//@*[contains(., '5')]), ' ', (//@*)[last()])";
    for file in [
        "edict/kanjidic2.xml.gz",
        "mime/packages/freedesktop.org.xml",
        "xml/iso-codes/iso_639-3.xml",
        "xml/iso-codes/iso_4217.xml",
    ] {
        let path = Path::new("/usr/share").join(file);
        match Command::new("xmllint")
            .args(["--noent", "--dtdattr", "--xpath", query])
            .arg(&path)
            .output()
        {
            Ok(theirs) if path.exists() => assert_eq!(
                finish(xpathc().args(["run", query]).arg(&path), "")
                    .out
                    .trim_end(),
                String::from_utf8_lossy(&theirs.stdout).trim_end(),
                "{file}"
            ),
            _ => shared::skip(&format!("xmllint or {file}")),
        }
    }
}
