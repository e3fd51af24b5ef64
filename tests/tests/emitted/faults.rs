//! Runs the rows of `faults.toml` on the tables and as generated code.

use toml::de::{DeTable, DeValue};
use xpathc_compiler::formula::variable::Variable;
use xpathc_compiler::{Unit, Use, compile};
use xpathc_tests::reference::{Value, Variables};

use crate::batch::Batch;

fn text<'a>(row: &'a DeValue<'_>, key: &str) -> Option<&'a str> {
    row.get(key).map(|value| value.get_ref().as_str().unwrap())
}

fn texts<'a>(row: &'a DeValue<'_>, key: &str) -> Vec<&'a str> {
    let all = row
        .get(key)
        .into_iter()
        .flat_map(|all| all.get_ref().as_array().unwrap().iter());
    all.map(|one| one.get_ref().as_str().unwrap()).collect()
}

fn unit(row: &DeValue<'_>) -> (Unit, Variables) {
    let (mut unit, mut values) = (Unit::query(text(row, "query").unwrap()), Variables::new());
    unit.settings.language = text(row, "lang").unwrap_or("xpath3").parse().unwrap();
    unit.settings.policy = text(row, "policy").map(String::from);
    unit.settings.memory = text(row, "memory").map(|class| class.parse().unwrap());
    unit.settings.strings_may_be_numbers = true;
    for (index, field) in texts(row, "fields").into_iter().enumerate() {
        unit.push(Use::Field, format!("f{index}[]"), field);
    }
    if let Some(value) = text(row, "v").map(|value| Value::String(value.into())) {
        unit.settings.variables.push(Variable {
            name: "v".into(),
            ty: Some(value.ty()),
        });
        values.insert("v".into(), value);
    }
    (unit, values)
}

#[test]
fn past_faults_stay_fixed() {
    let file = DeTable::parse(include_str!("faults.toml")).unwrap();
    let (mut batch, mut wrong) = (Batch::default(), Vec::new());
    for (name, row) in file.get_ref() {
        let (row, name) = (row.get_ref(), name.get_ref());
        let (unit, values) = unit(row);
        let mut lines = match compile(&unit) {
            Err(error) => vec![format!("refused: {error}")],
            Ok(_) => {
                batch.add(&unit, &values);
                let xml = text(row, "xml").unwrap_or("<r/>");
                let mut request =
                    batch.request(text(row, "output").unwrap_or("text"), xml.as_bytes());
                request.budget =
                    text(row, "budget").map_or(request.budget, |bytes| bytes.parse().unwrap());
                batch.expect_as_tables(&request)
            }
        };
        let (parts, error) = (
            texts(row, "error"),
            row.get("error").and_then(|_| lines.pop()),
        );
        if lines != texts(row, "gives")
            || !parts
                .iter()
                .all(|part| error.as_ref().is_some_and(|error| error.contains(part)))
        {
            wrong.push(format!("{name}: {lines:?} {error:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    batch.run("past_faults", true);
}
