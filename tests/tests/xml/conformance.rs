//! The W3C conformance suite, and real files beside `xmllint`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{
    Event, Outcome, Recorder, read_cut, read_every_way, read_fixed, recover_every_way,
};
use quick_xml::events::Event as QuickEvent;
use xpathc_engine::xml::{ErrorKind, Events, Options};
use xpathc_tests::shared;

struct Case {
    id: String,
    input: Vec<u8>,
    is_well_formed: bool,
    has_doctype: bool,
    is_utf8: bool,
    canonical: Option<String>,
}

fn cases() -> Option<Vec<Case>> {
    let suite = shared::data("corpora/xmlconf")?;
    let list = fs::read_to_string(suite.join("cases.jsonl")).unwrap();
    let cases = list.lines().map(|line| {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        Case {
            id: case["id"].as_str().unwrap().into(),
            input: fs::read(suite.join(case["file"].as_str().unwrap())).unwrap(),
            is_well_formed: case["wellformed"] == true,
            has_doctype: case["doctype"] == true,
            is_utf8: case["encoding"] == "UTF-8",
            canonical: case["output"]
                .as_str()
                .map(|file| fs::read_to_string(suite.join(file)).unwrap()),
        }
    });
    Some(cases.collect())
}

/// Drops what comes from the DTD but is no node in XPath: notations, and instructions before them.
fn content(canonical: &str) -> &str {
    canonical
        .split_once("\n]>\n")
        .map_or(canonical, |(_, content)| content)
}

#[test]
fn every_case_is_accepted_or_refused_rightly_however_it_is_read() {
    let Some(cases) = cases() else { return };
    assert_eq!(cases.len(), 1420);
    let mut wrong = Vec::new();
    for case in cases {
        let found = read_every_way(&Options::default(), &case.input, 0).canonical();
        let is_right = match (&found, &case.canonical) {
            (Ok(found), Some(expected)) => found == content(expected),
            _ => found.is_ok() == case.is_well_formed,
        };
        if !is_right {
            wrong.push(format!("{}: {found:?}", case.id));
        }
    }
    assert!(
        wrong.is_empty(),
        "{} wrong:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}

#[test]
fn recovery_changes_no_answer_and_is_never_silent() {
    for case in cases().into_iter().flatten() {
        let strict = read_cut(&Options::default(), &case.input, usize::MAX, 0);
        let (lenient, repairs) = recover_every_way(&Options::default(), &case.input, 0);
        if case.is_well_formed {
            assert_eq!((lenient, repairs), (strict, Vec::new()), "{}", case.id);
        } else {
            assert!(
                lenient.result.is_err() || !repairs.is_empty(),
                "{}",
                case.id
            );
        }
    }
}

#[test]
fn faults_are_found_in_skipped_parts_and_trust_changes_no_answer() {
    for case in cases().into_iter().flatten() {
        let verdict = read_cut(&Options::default(), &case.input, usize::MAX, 0).result;
        for seed in 1..4 {
            let skipping = read_every_way(&Options::default(), &case.input, seed);
            assert_eq!(skipping.result, verdict, "{}", case.id);
            let trusting = read_cut(
                &Options::default().trusted(true),
                &case.input,
                usize::MAX,
                seed,
            );
            assert!(verdict.is_err() || trusting == skipping, "{}", case.id);
        }
    }
}

#[test]
fn the_fixed_tokenizer_agrees_or_says_what_it_cannot_do() {
    for case in cases().into_iter().flatten() {
        let fixed = read_fixed::<64, 16384, 64>(&case.input, usize::MAX, 0);
        assert_eq!(
            fixed,
            read_fixed::<64, 16384, 64>(&case.input, 1, 0),
            "{}",
            case.id
        );
        if fixed
            .result
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Unsupported)
        {
            assert!(
                case.has_doctype || !case.is_utf8 || !case.is_well_formed,
                "{}",
                case.id
            );
        } else {
            assert_eq!(
                fixed,
                read_cut(&Options::default(), &case.input, usize::MAX, 0),
                "{}",
                case.id
            );
        }
    }
}

#[test]
fn events_from_quick_xml_give_the_same_content() {
    let Some(cases) = cases() else { return };
    let mut compared = 0;
    'cases: for case in cases
        .iter()
        .filter(|case| case.is_well_formed && case.is_utf8)
    {
        let mut reader = quick_xml::Reader::from_reader(&*case.input);
        let (mut events, mut sink) = (Events::new(), Recorder::default());
        loop {
            let Ok(event) = reader.read_event() else {
                continue 'cases;
            };
            events
                .push(&event, &mut sink)
                .unwrap_or_else(|error| panic!("{}: {error}", case.id));
            if event == QuickEvent::Eof {
                break;
            }
        }
        assert!(matches!(sink.events.last(), Some(Event::EndDocument(_))));
        let found = Outcome {
            events: sink.events,
            result: Ok(()),
        }
        .canonical();
        assert_eq!(
            found,
            read_cut(&Options::default(), &case.input, usize::MAX, 0).canonical(),
            "{}",
            case.id
        );
        compared += 1;
    }
    assert!(compared > 600, "quick-xml read only {compared}");
}

fn system_file(path: &str) -> Option<&Path> {
    let found = Some(Path::new(path)).filter(|path| path.exists());
    found.or_else(|| {
        shared::skip(path);
        None
    })
}

#[test]
fn internal_subsets_of_real_files_are_applied_as_xmllint_applies_them() {
    let Some(xmllint) = system_file("/usr/bin/xmllint") else {
        return;
    };
    let files = [
        "/usr/share/mime/packages/freedesktop.org.xml",
        "/usr/share/xml/iso-codes/iso_639-3.xml",
        "/usr/share/edict/kanjidic2.xml.gz",
    ];
    // The last is large, and takes several seconds.
    let files = &files[..if xpathc_tests::random::is_thorough() {
        3
    } else {
        2
    }];
    for file in files.iter().copied().filter_map(system_file) {
        let expanded = Command::new(xmllint)
            .args(["--noent", "--dtdattr", "--dropdtd"])
            .arg(file)
            .output()
            .unwrap();
        let read = |input: &[u8]| {
            read_cut(&Options::default(), input, 1 << 16, 0)
                .canonical()
                .unwrap()
        };
        let original = Command::new("gzip").arg("-dcf").arg(file).output().unwrap();
        assert!(
            read(&original.stdout) == read(&expanded.stdout),
            "{}",
            file.display()
        );
    }
}

#[test]
fn the_bare_ampersand_in_iso_3166_2_is_found() {
    let Some(file) = system_file("/usr/share/xml/iso-codes/iso_3166-2.xml") else {
        return;
    };
    let text = fs::read_to_string(file).unwrap();
    let before = &text[..text.find(" & ").expect("the file has a bare ampersand") + 1];
    let error = read_cut(&Options::default(), text.as_bytes(), 1 << 16, 0)
        .result
        .unwrap_err();
    let column = before.lines().last().unwrap().chars().count() + 1;
    assert_eq!(
        (error.line(), error.column()),
        (before.lines().count() as u64, column as u64)
    );
    assert!(error.to_string().contains("&amp;"), "{error}");
}

#[test]
fn all_of_cldr_is_read_and_its_dtd_supplies_defaults() {
    let Some(root) = system_file("/usr/share/unicode/cldr/common") else {
        return;
    };
    let (mut folders, mut files) = (vec![root.to_owned()], Vec::<PathBuf>::new());
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "xml") {
                files.push(path);
            }
        }
    }
    assert!(files.len() > 1000);
    for file in files {
        // An odd seed, so that the sink skips most of each file.
        let outcome = read_cut(&Options::default(), &fs::read(&file).unwrap(), 1 << 16, 7);
        assert_eq!(outcome.result, Ok(()), "{}", file.display());
    }
    let options = Options::default().dtd(fs::read(root.join("dtd/ldml.dtd")).unwrap());
    let english = read_cut(
        &options,
        &fs::read(root.join("main/en_GB.xml")).unwrap(),
        1 << 16,
        0,
    );
    assert!(
        english
            .canonical()
            .unwrap()
            .contains("<version cldrVersion=")
    );
}
