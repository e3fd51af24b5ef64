//! Whole commands, from the cases beside the checkout.

use base64::prelude::*;
use serde_json::Value;
use xpathc_tests::command::{finish, xpathc};
use xpathc_tests::shared;

#[test]
fn commands_give_what_their_cases_say() {
    let Some(path) = shared::data("cases/commands.jsonl") else {
        return;
    };
    let (folder, mut wrong) = (tempfile::tempdir().unwrap(), Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let strings = |key: &str| {
            Vec::from_iter(
                case[key]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|text| text.as_str().unwrap()),
            )
        };
        let input = match case["xml"].as_str() {
            Some(xml) => xml.as_bytes().to_vec(),
            None => BASE64_STANDARD
                .decode(case["xml_base64"].as_str().unwrap())
                .unwrap(),
        };
        let name = case["name"].as_str();
        name.inspect(|name| std::fs::write(folder.path().join(name), &input).unwrap());
        let ran = finish(
            xpathc()
                .current_dir(&folder)
                .arg("run")
                .args(strings("args"))
                .args(name),
            input,
        );
        let has = |part: &&str| ran.err.to_lowercase().contains(&part.to_lowercase());
        if case["stdout"] != ran.out
            || case["status"] != ran.status
            || !strings("stderr_has").iter().all(has)
        {
            wrong.push(format!("{}: {ran:?}", case["id"]));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
