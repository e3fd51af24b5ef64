//! Whole commands, from the cases beside the checkout. `XPATHC_CASE=word` runs only the cases whose
//! id contains that word.

use std::path::Path;

use base64::prelude::*;
use serde_json::Value;
use xpathc_tests::command::{Ran, finish, python, xpathc};
use xpathc_tests::shared;

fn strings(list: &Value) -> Vec<&str> {
    let items = list.as_array().into_iter().flatten();
    items.map(|text| text.as_str().unwrap()).collect()
}

fn plain(text: &Value) -> Vec<u8> {
    text.as_str().unwrap().into()
}

fn decoded(text: &Value) -> Vec<u8> {
    BASE64_STANDARD.decode(plain(text)).unwrap()
}

/// Runs each case of a file in an empty folder, and requires what the case says.
fn check(file: &str, run: impl Fn(&Value, &Path) -> Ran) {
    let Some(path) = shared::data(file) else {
        return;
    };
    let word = std::env::var("XPATHC_CASE").unwrap_or_default();
    let mut wrong = Vec::new();
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let id = case["id"].as_str().unwrap();
        if !id.contains(&word) {
            continue;
        }
        let folder = tempfile::tempdir().unwrap();
        let ran = run(&case, folder.path());
        let has = |part: &&str| ran.err.to_lowercase().contains(&part.to_lowercase());
        if case["stdout"] != ran.out
            || case["status"] != ran.status
            || !strings(&case["stderr_has"]).iter().all(has)
        {
            wrong.push(format!("{id}: {ran:?}"));
        } else if let Some(code) = case["then_python"].as_str() {
            let modules = Vec::from_iter(code.contains("pyarrow").then_some("pyarrow"));
            let failed = python(&modules, code, folder.path()).filter(|then| then.status != 0);
            wrong.extend(failed.map(|then| format!("{id}: Python: {}", then.err)));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn commands_give_what_their_cases_say() {
    check("cases/commands.jsonl", |case, folder| {
        let input = case.get("xml").map(plain);
        let input = input.unwrap_or_else(|| decoded(&case["xml_base64"]));
        let name = case["name"].as_str();
        name.inspect(|name| std::fs::write(folder.join(name), &input).unwrap());
        let mut command = xpathc();
        command.current_dir(folder).arg("run");
        finish(command.args(strings(&case["args"])).args(name), input)
    });
}

/// Runs a case that brings its own files.
fn with_files(case: &Value, folder: &Path) -> Ran {
    let files = |key: &str| case[key].as_object().into_iter().flatten();
    let texts = files("files").map(|(name, text)| (name, plain(text)));
    let binaries = files("files_base64").map(|(name, text)| (name, decoded(text)));
    for (name, bytes) in texts.chain(binaries) {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    let mut command = xpathc();
    command.current_dir(folder);
    finish(command.args(strings(&case["args"])), "")
}

#[test]
fn past_faults_stay_fixed() {
    check("cases/faults.jsonl", with_files);
}

#[test]
fn tables_come_out_as_their_cases_say() {
    check("cases/tables.jsonl", with_files);
}

#[test]
fn documents_are_cut_and_joined_as_their_cases_say() {
    check("cases/cuts.jsonl", with_files);
}

#[test]
fn functions_give_what_their_cases_say() {
    check("cases/functions.jsonl", with_files);
}
