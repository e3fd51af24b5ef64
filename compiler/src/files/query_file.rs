//! The TOML file with the tables `[namespaces]`, `[variables]`, `[queries]`, `[routes]`, `[captures]` and
//! `[tables]`, and a few keys.

use std::fmt;

use toml::de::{DeTable, DeValue};

use super::tables;
use crate::diagnostic::line_and_column;
use crate::{Datatype, Language, Query, Settings, Shape, Type, Unit, Use, Variable};

/// A query file that cannot be read.
#[derive(Clone, Debug)]
pub struct FileError {
    /// The line and column of the fault, from 1.
    pub position: Option<(usize, usize)>,
    /// The fault.
    pub message: String,
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.position
            .iter()
            .try_for_each(|(line, column)| write!(formatter, "line {line}, column {column}: "))?;
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for FileError {}

/// What a query file says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QueryFile {
    /// Its queries and their settings.
    pub unit: Unit,
    /// The name of each table, and its unit: the query for its rows, and then its fields.
    pub tables: Vec<(String, Unit)>,
    /// The files under the key `schema`, relative to it. `xpathc-schema` checks queries against them.
    pub schemas: Vec<String>,
    /// The same for the key `sample`.
    pub samples: Vec<String>,
}

impl QueryFile {
    /// Reads one in UTF-8 or UTF-16. A prefix, a rewrite or a language other than the default in
    /// `settings` wins over the file's.
    ///
    /// # Errors
    ///
    /// When it is not such a file. The queries in it are not checked yet.
    pub fn parse(bytes: &[u8], settings: Settings) -> Result<Self, FileError> {
        parse(bytes, settings)
    }

    /// The one machine that it describes: that of its queries and routes, or else of its only table.
    /// Beside routes, the tables are the rows of a router.
    ///
    /// # Errors
    ///
    /// When it has no routes, and several tables or a table beside other queries.
    pub fn into_unit(mut self) -> Result<Unit, FileError> {
        match (self.tables.len(), self.unit.queries.len()) {
            (0, _) => Ok(self.unit),
            _ if self.unit.of(Use::Route).next().is_some() => self.into_router(),
            (1, 0) => Ok(self.tables.remove(0).1),
            _ => Err(FileError {
                position: None,
                message: "each of the [tables] is a machine of its own, so a table has to be alone in its file here".to_owned(),
            }),
        }
    }

    fn into_router(mut self) -> Result<Unit, FileError> {
        for (name, table) in &self.tables {
            let is_plain = |field: &&Query| {
                let is_text = matches!(field.datatype, None | Some(Datatype::String));
                is_text && field.shape == Shape::One && field.fields.is_empty()
            };
            if let Some(field) = table.of(Use::Field).find(|field| !is_plain(field)) {
                let field = field.label().unwrap_or_default();
                return Err(FileError {
                    position: None,
                    message: format!(
                        "beside [routes] a table is a router's rows, so `{name}.{field}` has to be one string"
                    ),
                });
            }
            let fields = table.of(Use::Field);
            let fields = fields.map(|field| (field.label().unwrap_or_default(), &*field.text));
            self.unit.push_row(name, &table.queries[0].text, fields);
        }
        Ok(self.unit)
    }
}

/// The unit of [`QueryFile::parse`].
///
/// # Errors
///
/// When it is not a query file. Also when it names a schema or a sample, which this cannot check.
pub fn parse_query_file(bytes: &[u8], settings: Settings) -> Result<Unit, FileError> {
    let file = parse(bytes, settings)?;
    match file.schemas.iter().chain(&file.samples).next() {
        None => file.into_unit(),
        Some(name) => Err(FileError {
            position: None,
            message: format!(
                "`parse_query_file` cannot check the queries against {name}; call `xpathc_build::generate`"
            ),
        }),
    }
}

fn parse(bytes: &[u8], settings: Settings) -> Result<QueryFile, FileError> {
    let text = decode(bytes)?;
    let error = |at: usize, message: String| FileError {
        position: Some(line_and_column(&text[..text.floor_char_boundary(at)])),
        message,
    };
    let tables = DeTable::parse(&text).map_err(|fault| {
        let at = text.floor_char_boundary(fault.span().map_or(0, |span| span.start));
        let line = text[text[..at].rfind('\n').map_or(0, |start| start + 1)..]
            .lines()
            .next()
            .unwrap_or_default();
        error(at, format!("{}{}", fault.message(), pasted(line)))
    })?;
    let mut unit = Unit {
        settings,
        ..Unit::default()
    };
    let (mut schemas, mut samples, mut mappings) = (Vec::new(), Vec::new(), Vec::new());
    for (title, table) in tables.get_ref() {
        let (used_as, entries) = match (&**title.get_ref(), table.get_ref()) {
            ("rewrite", DeValue::String(name)) => {
                let rewrite = name
                    .parse()
                    .map_err(|fault| error(table.span().start, fault))?;
                unit.settings.rewrite.get_or_insert(rewrite);
                continue;
            }
            ("lang", DeValue::String(name)) => {
                let language = name
                    .parse()
                    .map_err(|fault| error(table.span().start, fault))?;
                if unit.settings.language == Language::default() {
                    unit.settings.language = language;
                }
                continue;
            }
            (key @ ("schema" | "sample"), value) => {
                let names = match value {
                    DeValue::Array(all) => all
                        .iter()
                        .map(|name| name.get_ref().as_str().map(String::from))
                        .collect(),
                    one => one.as_str().map(|name| vec![name.to_owned()]),
                };
                let fault = format!("`{key}` has to be the name of a file, or an array of them");
                let list = if key == "schema" {
                    &mut schemas
                } else {
                    &mut samples
                };
                *list = names.ok_or_else(|| error(table.span().start, fault))?;
                continue;
            }
            ("ignore_ns", &DeValue::Boolean(ignores)) => {
                unit.settings.ignores_namespaces |= ignores;
                continue;
            }
            ("default_ns", DeValue::String(uri)) => {
                let default = &mut unit.settings.default_namespace;
                default.get_or_insert_with(|| uri.to_string());
                continue;
            }
            ("tables", DeValue::Table(entries)) => {
                mappings = tables::parse(entries).map_err(|(at, fault)| error(at, fault))?;
                continue;
            }
            ("variables", DeValue::Table(entries)) => {
                let variables = &mut unit.settings.variables;
                for (name, ty) in entries {
                    let ty = Some(match ty.get_ref().as_str() {
                        Some("number") => Type::Number,
                        Some("string") => Type::String,
                        Some("boolean") => Type::Boolean,
                        _ => {
                            let fault =
                                r#"a variable is declared as "number", "string" or "boolean""#;
                            return Err(error(ty.span().start, fault.to_owned()));
                        }
                    });
                    let name = name.get_ref().trim_start_matches('$').to_owned();
                    variables.retain(|known| known.name != name);
                    variables.push(Variable { name, ty });
                }
                variables.sort_by(|one, other| one.name.cmp(&other.name));
                continue;
            }
            ("namespaces", DeValue::Table(entries)) => (None, entries),
            ("queries", DeValue::Table(entries)) => (Some(Use::Query), entries),
            ("captures", DeValue::Table(entries)) => (Some(Use::Capture), entries),
            ("routes", DeValue::Table(entries)) => (Some(Use::Route), entries),
            (other, _) => {
                let tables =
                    "[namespaces], [variables], [queries], [routes], [captures] and [tables]";
                let fault = format!(
                    "`{other}` is not one of the tables {tables}, or the keys default_ns, ignore_ns, lang, rewrite, schema and sample"
                );
                return Err(error(title.span().start, fault));
            }
        };
        for (key, value) in entries {
            let (name, at) = (&**key.get_ref(), key.span().start);
            let DeValue::String(value) = value.get_ref() else {
                return Err(error(
                    at,
                    format!("the value of `{name}` has to be a string"),
                ));
            };
            let splits = |letter: char| letter.is_whitespace() || letter.is_control();
            if name.is_empty() || name.contains(splits) {
                let why = "since names are printed with spaces between them";
                return Err(error(
                    at,
                    format!("the name {name:?} has to be one word, {why}"),
                ));
            }
            match used_as {
                Some(used_as) => unit.push(used_as, name, &**value),
                None => drop(
                    unit.settings
                        .namespaces
                        .entry(name.to_owned())
                        .or_insert_with(|| value.to_string()),
                ),
            }
        }
    }
    if unit.queries.is_empty() && mappings.is_empty() {
        return Err(FileError {
            position: None,
            message: "there is nothing under [queries], [routes] or [tables]".to_owned(),
        });
    }
    let with_settings = |(name, queries)| {
        let table = Unit {
            queries,
            ..unit.clone()
        };
        (name, table)
    };
    Ok(QueryFile {
        tables: mappings.into_iter().map(with_settings).collect(),
        unit,
        schemas,
        samples,
    })
}

/// What a chat, a web page or a word processor may have done to a line that is not TOML.
fn pasted(line: &str) -> &'static str {
    let is_odd_space = |letter: char| !letter.is_ascii() && letter.is_whitespace();
    if line.trim_start().starts_with("```") || line.trim_start().starts_with("~~~") {
        "; this line is a Markdown code fence, so delete it and the one that closes it"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; this line has curly quotes, and TOML takes only straight ones"
    } else if line.contains(is_odd_space) {
        "; this line has a no-break space or the like, and TOML takes only plain spaces"
    } else if line.contains(['\u{200b}', '\u{200e}', '\u{2060}', '\u{feff}']) {
        "; this line has an invisible character, such as a zero-width space"
    } else {
        ""
    }
}

/// The text, without a byte order mark and with plain line ends.
fn decode(bytes: &[u8]) -> Result<String, FileError> {
    let refusal = |position| FileError {
        position,
        message: "this is neither UTF-8 nor UTF-16; save the file as UTF-8".to_owned(),
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
            .collect::<Result<String, _>>()
            .map_err(|_| refusal(None)),
        _ => Err(refusal(None)),
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => return Err(refusal(None)),
        // A file starts with ASCII, so without a mark the zero byte shows the order.
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|fault| {
            refusal(Some(line_and_column(&String::from_utf8_lossy(
                &bytes[..fault.utf8_error().valid_up_to()],
            ))))
        })?,
    };
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}
