//! The `[tables]` of a query file: for each, the query for its rows and a tree of fields.

use std::fmt::Write;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Language, Query, Shape, Unit, Use};

/// The offset in the file at which something is wrong, and what.
type Fault = (usize, String);
type Value<'a> = Spanned<DeValue<'a>>;

/// The name of each table, and its queries: that for the rows, and then the fields.
pub(super) fn parse(tables: &DeTable<'_>) -> Result<Vec<(String, Vec<Query>)>, Fault> {
    let mut all: Vec<(String, _)> = Vec::new();
    for (key, table) in tables {
        let (name, at) = (key.get_ref().to_string(), key.span().start);
        let is_harmless = |letter: char| letter.is_alphanumeric() || "_-.".contains(letter);
        if name.is_empty() || name.starts_with('.') || !name.chars().all(is_harmless) {
            let why = "since it names a file";
            return Err((
                at,
                format!("the name {name:?} has to be of letters, digits, `_` and `-`, {why}"),
            ));
        } else if all
            .iter()
            .any(|(known, _)| known.to_lowercase() == name.to_lowercase())
        {
            let fault = format!("`{name}` differs from another table's name only in letter case");
            return Err((at, fault));
        }
        let (mut rows, mut queries) = (None, Vec::new());
        for (key, value) in entries(table, &name)? {
            match &**key.get_ref() {
                "rows" => rows = Some(string(value, "rows")?),
                "fields" => queries = fields(value)?,
                other => {
                    let fault = format!("a table has the keys rows and fields, and not `{other}`");
                    return Err((key.span().start, fault));
                }
            }
        }
        let rows = rows.ok_or_else(|| (at, format!("`{name}` needs `rows`, which is a query")))?;
        queries.insert(0, Query::new(Use::Query, None, rows));
        all.push((name, queries));
    }
    Ok(all)
}

fn entries<'v, 'a>(value: &'v Value<'a>, name: &str) -> Result<&'v DeTable<'a>, Fault> {
    let fault = || (value.span().start, format!("`{name}` has to be a table"));
    value.get_ref().as_table().ok_or_else(fault)
}

fn string<'v>(value: &'v Value<'_>, name: &str) -> Result<&'v str, Fault> {
    let fault = || (value.span().start, format!("`{name}` has to be a string"));
    value.get_ref().as_str().ok_or_else(fault)
}

fn fields(all: &Value<'_>) -> Result<Vec<Query>, Fault> {
    let all = entries(all, "fields")?.iter();
    all.map(|(name, value)| field(name.get_ref(), value))
        .collect()
}

/// A field is its query, or a table that has more to say.
fn field(written: &str, value: &Value<'_>) -> Result<Query, Fault> {
    let ((name, shape), at) = (Shape::of_name(written), value.span().start);
    let needs_query = || {
        (
            at,
            format!("`{name}` has to be a query, or a table with a `query`"),
        )
    };
    let Some(parts) = value.get_ref().as_table() else {
        let text = value.get_ref().as_str().ok_or_else(needs_query)?;
        return Ok(Query::field(name, text, shape));
    };
    let text = string(parts.get("query").ok_or_else(needs_query)?, "query")?;
    let mut field = Query::field(name, text, shape);
    for (key, part) in parts {
        let at = key.span().start;
        match (&**key.get_ref(), part.get_ref()) {
            ("type", _) => {
                let datatype = string(part, "type")?.parse();
                field.datatype = Some(datatype.map_err(|fault| (at, fault))?);
            }
            ("key", _) => field.shape = Shape::Map(string(part, "key")?.to_owned()),
            ("fields", _) => field.fields = fields(part)?,
            ("list", DeValue::Boolean(true)) if field.shape == Shape::One => {
                field.shape = Shape::List;
            }
            ("query", _) | ("list", DeValue::Boolean(_)) => {}
            ("list", _) => return Err((at, "`list` has to be true or false".to_owned())),
            (other, _) => {
                let keys = "query, type, list, key and fields";
                return Err((
                    at,
                    format!("a field has the keys {keys}, and not `{other}`"),
                ));
            }
        }
    }
    Ok(field)
}

/// A query file with one table, which has this `name` and is read as `unit` is.
pub fn print_table(name: &str, unit: &Unit) -> String {
    let (settings, mut text) = (&unit.settings, String::new());
    if settings.language != Language::default() {
        let language = format!("{:?}", settings.language).to_lowercase();
        _ = writeln!(text, "lang = {}", quoted(&language));
    }
    if settings.ignores_namespaces {
        text += "ignore_ns = true\n";
    } else if let Some(uri) = &settings.default_namespace {
        _ = writeln!(text, "default_ns = {}", quoted(uri));
    }
    if !settings.namespaces.is_empty() {
        text += "\n[namespaces]\n";
    }
    for (prefix, uri) in &settings.namespaces {
        _ = writeln!(text, "{} = {}", key(prefix), quoted(uri));
    }
    let (path, rows) = (format!("tables.{}", key(name)), &unit.queries[0].text);
    _ = writeln!(text, "\n[{path}]\nrows = {}", quoted(rows));
    _ = writeln!(text, "\n[{path}.fields]");
    print_fields(&unit.queries[1..], "", &mut text);
    text.trim_start().to_owned()
}

/// Writes a line for each field. Those of a nested record have dotted keys, which start with `outer`,
/// since a section of its own would move the record behind the fields that follow it.
fn print_fields(fields: &[Query], outer: &str, text: &mut String) {
    for field in fields {
        let name = format!("{outer}{}", key(field.label().unwrap_or_default()));
        let mut parts = vec![("query", quoted(&field.text))];
        match &field.shape {
            Shape::List => parts.push(("list", "true".to_owned())),
            Shape::Map(key) => parts.push(("key", quoted(key))),
            _ => {}
        }
        parts.extend(
            field
                .datatype
                .iter()
                .map(|one| ("type", quoted(&one.to_string()))),
        );
        if !field.fields.is_empty() {
            for (part, value) in parts {
                _ = writeln!(text, "{name}.{part} = {value}");
            }
            print_fields(&field.fields, &format!("{name}.fields."), text);
        } else if let [(_, query)] = &parts[..] {
            _ = writeln!(text, "{name} = {query}");
        } else {
            let parts = parts
                .iter()
                .map(|(part, value)| format!("{part} = {value}"));
            _ = writeln!(text, "{name} = {{ {} }}", Vec::from_iter(parts).join(", "));
        }
    }
}

fn key(name: &str) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    match !name.is_empty() && name.bytes().all(is_bare) {
        true => name.to_owned(),
        false => quoted(name),
    }
}

/// `text` as a basic string of TOML.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() => format!("\\u{:04X}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", String::from_iter(escaped))
}
