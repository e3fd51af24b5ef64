//! Loads the public XPath suites and the field cases from `../shared`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value as Json;
use xpathc_compiler::typeck::{Scope, hir::Type};

use crate::shared;

/// A query, its input and what must come of it.
#[derive(Clone, Debug)]
pub struct Case {
    /// A unique name.
    pub id: String,
    /// The query.
    pub query: String,
    /// Its prefixes and the types of its variables.
    pub scope: Scope,
    /// The values of its variables, which are all strings.
    pub variables: BTreeMap<String, String>,
    /// The document.
    pub input: Input,
    /// The text of an external DTD that the user supplies.
    pub dtd: Option<String>,
    /// Whether the input is several documents, back to back.
    pub multi: bool,
    /// The right outcome.
    pub expected: Expected,
}

/// Where a case's document is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// In a file, which many cases may share.
    File(PathBuf),
    /// In the case itself.
    Bytes(Vec<u8>),
}

/// The outcomes of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    /// The paths of the selected nodes.
    Paths(Vec<String>),
    /// Their string values.
    Strings(Vec<String>),
    /// Their exclusive canonical forms.
    Canonical(Vec<String>),
    /// The string form of a number, string or boolean.
    Scalar(String),
    /// The query is refused.
    BadQuery,
    /// The document is refused.
    BadDocument,
}

impl Input {
    /// The document's bytes.
    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::File(path) => fs::read(path).expect("a suite's documents are readable"),
            Self::Bytes(bytes) => bytes.clone(),
        }
    }

    /// The document as text, if it is in UTF-8 or declares Latin-1.
    pub fn text(&self) -> Option<String> {
        let bytes = self.bytes();
        let declaration = bytes.split(|&byte| byte == b'>').next()?;
        match String::from_utf8_lossy(declaration).to_uppercase() {
            declared if declared.contains("ISO-8859-1") => {
                Some(bytes.into_iter().map(char::from).collect())
            }
            declared if declared.contains("ENCODING") && !declared.contains("UTF-8") => None,
            _ => String::from_utf8(bytes).ok(),
        }
    }
}

/// The 1,291 cases of the XPath suites, or none if the test has to skip.
pub fn xpath_cases() -> Vec<Case> {
    let suites = ["jaxen", "libxml2", "qt3", "wpt"].into_iter();
    suites
        .flat_map(|suite| load(&format!("corpora/xpath/{suite}.jsonl")))
        .collect()
}

/// The field cases, or none if the test has to skip.
pub fn field_cases() -> Vec<Case> {
    load("cases/field.jsonl")
}

fn load(relative: &str) -> Vec<Case> {
    let Some(file) = shared::data(relative) else {
        return Vec::new();
    };
    let folder = file.parent().expect("a file is in a folder");
    let lines = fs::read_to_string(&file).expect("a suite is UTF-8");
    let parse = |line| serde_json::from_str(line).expect("a case is JSON");
    lines
        .lines()
        .map(|line| case(&parse(line), folder))
        .collect()
}

fn case(json: &Json, folder: &Path) -> Case {
    let string = |json: &Json| json.as_str().expect("a string").to_owned();
    let text = |key| json.get(key).map(string);
    let list = |key: &str| Some(json[key].as_array()?.iter().map(string).collect());
    let map = |key: &str| -> BTreeMap<String, String> {
        let entries = json[key].as_object().into_iter().flatten();
        entries
            .map(|(key, value)| (key.clone(), string(value)))
            .collect()
    };
    let input = match (text("doc"), text("xml")) {
        (Some(doc), _) => Input::File(folder.join(doc)),
        (_, Some(xml)) => Input::Bytes(xml.into_bytes()),
        _ => Input::Bytes(
            BASE64_STANDARD
                .decode(string(&json["xml_base64"]))
                .expect("base64"),
        ),
    };
    let refusal = match json["error"] == "document" {
        true => Expected::BadDocument,
        false => Expected::BadQuery,
    };
    let expected = (list("paths").map(Expected::Paths))
        .or(list("strings").map(Expected::Strings))
        .or(list("xml_c14n").map(Expected::Canonical))
        .or(text("expect").or(text("value")).map(Expected::Scalar));
    Case {
        id: string(&json["id"]),
        query: string(&json["query"]),
        scope: Scope {
            strings_may_be_numbers: false,
            namespaces: map("ns"),
            default_namespace: None,
            ignores_namespaces: false,
            variables: map("vars")
                .into_keys()
                .map(|name| (name, Type::String))
                .collect(),
        },
        variables: map("vars"),
        input,
        dtd: text("dtd"),
        multi: json["multi"] == true,
        expected: expected.unwrap_or(refusal),
    }
}
