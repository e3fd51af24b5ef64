//! A mapping as structs that derive `Record`.

use std::collections::{HashSet, VecDeque};
use std::fmt::Write;

use heck::{ToSnakeCase, ToUpperCamelCase};
use xpathc_compiler::{Datatype, Language, Query, Settings, Shape, Unit};

/// The names that the structs must not hide, since their fields or the derive's code use them.
const PRELUDE: [&str; 12] = [
    "Box", "Debug", "Err", "Error", "None", "Ok", "Option", "Record", "Result", "Some", "String",
    "Vec",
];

/// The struct for the rows of `mapping`, which is called `name`, and then those for the records in it.
pub fn structs(name: &str, mapping: &Unit, trims: bool) -> String {
    let mut types = HashSet::from(PRELUDE.map(String::from));
    let mut left = VecDeque::from([(
        identifier(&name.to_upper_camel_case(), "X", &mut types),
        &mapping.queries[1..],
    )]);
    let (mut query, mut text) = (
        Some(format!("{:?}", mapping.queries[0].text)),
        String::new(),
    );
    while let Some((name, fields)) = left.pop_front() {
        let arguments =
            Vec::from_iter(query.take().into_iter().chain(arguments(&mapping.settings)));
        text += "\n#[derive(Debug, xpathc::Record)]\n";
        if !arguments.is_empty() {
            _ = writeln!(text, "#[xpath({})]", arguments.join(", "));
        }
        _ = writeln!(text, "pub struct {name} {{");
        let mut members = HashSet::new();
        for field in fields {
            let label = field.label().unwrap_or_default();
            let mut item = value_type(field).to_owned();
            if !field.fields.is_empty() {
                // The items of `<lines><line>` are named after the inner element.
                let inner = field
                    .text
                    .rsplit(['/', ':'])
                    .next()
                    .filter(|last| last.chars().all(char::is_alphanumeric));
                item = identifier(
                    &inner.unwrap_or(label).to_upper_camel_case(),
                    "X",
                    &mut types,
                );
                left.push_back((item.clone(), &field.fields));
            }
            let (ty, key) = match &field.shape {
                Shape::Map(key) => (
                    format!("std::collections::BTreeMap<String, {item}>"),
                    format!(", key = {key:?}"),
                ),
                Shape::List => (format!("Vec<{item}>"), String::new()),
                _ => (format!("Option<{item}>"), String::new()),
            };
            let how = match &field.datatype {
                Some(Datatype::Xml) => ", xml",
                _ if trims && field.fields.is_empty() => ", trim",
                _ => "",
            };
            let member = identifier(&label.to_snake_case(), "x", &mut members);
            _ = writeln!(
                text,
                "    #[xpath({:?}{key}{how})]\n    pub {member}: {ty},",
                field.text
            );
        }
        text += "}\n";
    }
    text.trim_start().to_owned()
}

/// What each struct has to be told, since a nested record has its own namespaces.
fn arguments(settings: &Settings) -> impl Iterator<Item = String> {
    let binding = |(prefix, uri): (&String, &String)| match is_identifier(prefix) {
        true => format!("{prefix} = {uri:?}"),
        false => format!("{prefix:?} = {uri:?}"),
    };
    let bindings = Vec::from_iter(settings.namespaces.iter().map(binding));
    let default = match &settings.default_namespace {
        _ if settings.ignores_namespaces => Some("default_ns(any)".to_owned()),
        uri => uri.as_ref().map(|uri| format!("default_ns({uri:?})")),
    };
    let namespaces = (!bindings.is_empty()).then(|| format!("ns({})", bindings.join(", ")));
    let language = (settings.language == Language::XPath3).then(|| "lang(xpath3)".to_owned());
    [default, namespaces, language].into_iter().flatten()
}

/// Dates and decimals stay strings, so that the structs need no other crate.
fn value_type(field: &Query) -> &'static str {
    match field.datatype {
        Some(Datatype::Int) => "i64",
        Some(Datatype::Float) => "f64",
        Some(Datatype::Bool) => "bool",
        _ => "String",
    }
}

/// `syn` knows the keywords, but not those that the 2024 edition has added.
fn is_identifier(name: &str) -> bool {
    syn::parse_str::<syn::Ident>(name).is_ok() && name != "gen"
}

/// An identifier like `wanted` that is not yet `taken`. It gets the `letter` in front if it needs one.
fn identifier(wanted: &str, letter: &str, taken: &mut HashSet<String>) -> String {
    let ascii = wanted.replace(|one: char| !one.is_ascii_alphanumeric(), "_");
    let candidates = [
        wanted.to_owned(),
        format!("{wanted}_"),
        format!("{letter}{wanted}"),
    ];
    let valid = candidates.into_iter().find(|name| is_identifier(name));
    let valid = valid.unwrap_or_else(|| format!("{letter}{ascii}"));
    let (mut name, mut number) = (valid.clone(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{valid}{number}");
    }
    name
}
