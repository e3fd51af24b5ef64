//! Random queries against Saxon-HE.

use std::process::Command;

use xpathc_tests::command::finish;
use xpathc_tests::random::{Rng, scaled, xpath3};
use xpathc_tests::shared;

/// Answers each line `[query, document]` with the string values of the items, or with the error.
const SERVER: &str = "
import json, sys, saxonche
saxon = saxonche.PySaxonProcessor(license=False)
for line in sys.stdin:
    query, xml = json.loads(line)
    xpath = saxon.new_xpath_processor()
    xpath.set_context(xdm_item=saxon.parse_xml(xml_text=xml))
    try:
        items = xpath.evaluate(f'({query}) ! string()')
        print(json.dumps({'Ok': [item.string_value for item in items or []]}))
    except saxonche.PySaxonApiError as error:
        print(json.dumps({'Err': str(error)}))
";

#[test]
fn random_queries_agree_with_saxon() {
    compare(xpath3::query);
}

#[test]
fn random_joins_agree_with_saxon() {
    compare(xpath3::join);
}

fn compare(query: fn(&mut Rng) -> String) {
    let python = |script: &str| {
        let mut command = Command::new("python3");
        command.args(["-c", script]).env("TZ", "UTC");
        command
    };
    if !python("import saxonche")
        .output()
        .is_ok_and(|ran| ran.status.success())
    {
        return shared::skip("saxonche");
    }
    let generate = |seed| {
        let mut rng = Rng::new(seed);
        [query(&mut rng), xpath3::document(&mut rng)]
    };
    let cases = Vec::from_iter((0..scaled(3000)).map(generate));
    let requests = String::from_iter(
        cases
            .iter()
            .map(|case| serde_json::to_string(case).unwrap() + "\n"),
    );
    let ran = finish(&mut python(SERVER), requests);
    assert_eq!(ran.out.lines().count(), cases.len(), "{}", ran.err);
    let (mut wrong, mut errors, mut lone_errors, mut with_items) = (Vec::new(), 0, 0, 0);
    for ([query, xml], line) in cases.iter().zip(ran.out.lines()) {
        let expected: Result<Vec<String>, String> = serde_json::from_str(line).unwrap();
        let found = crate::run(query, xml);
        let is_clean = !xml.contains('?')
            && !["</n>\n<n>", "</s>\n<s>", "</d>\n<d>"]
                .iter()
                .any(|twice| xml.contains(twice));
        match (&found, &expected) {
            (Ok(found), Ok(expected)) if found == expected => {
                with_items += usize::from(!found.is_empty())
            }
            (Err(_), Err(_)) => errors += 1,
            // The language lets an engine skip an operand that cannot change the result.
            (Ok(_), Err(_)) | (Err(_), Ok(_)) if !is_clean => {
                lone_errors += 1;
                println!("only one fails: {query}\n  ours {found:?}\n  Saxon {expected:?}");
            }
            // Even a clean document has no text that is a boolean.
            (Err(error), Ok(_)) if error.contains("is not an xs:boolean") => lone_errors += 1,
            _ => wrong.push(format!(
                "{query}\n{xml:?}\nours {found:?}\nSaxon {expected:?}\n"
            )),
        }
    }
    println!("{with_items} with items, {errors} errors in both, {lone_errors} in one");
    assert!(
        wrong.is_empty(),
        "{} differ:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
    assert!(2 * with_items > cases.len() && 2 * lone_errors < errors);
}
