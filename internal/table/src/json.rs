//! A row as a JSON object.

use xpathc_engine::inspect::{Outcome, write_json_string};
use xpathc_engine::v1::Row;

use crate::heading::{Content, Heading, Record};
use crate::reader::{Reader, Value};
use crate::types;

/// What stands before the value of a member with this `name`.
pub(crate) fn key(name: &[u8]) -> Vec<u8> {
    let mut key = Vec::new();
    write_string(name, &mut key);
    key.push(b':');
    key
}

#[inline]
fn write_string(text: &[u8], out: &mut Vec<u8>) {
    write_json_string(out, text).expect("a vector takes any bytes");
}

/// Each member and item is written with a comma after it. This puts a `bracket` in the place of the last.
#[inline(always)]
fn close(bracket: u8, out: &mut Vec<u8>) {
    match out.last_mut() {
        Some(last @ b',') => *last = bracket,
        _ => out.push(bracket),
    }
}

/// Appends an object with the `leading` members, and then the fields of `row`.
pub(crate) fn write_object<'h, 'r>(
    reader: &mut Reader<'_>,
    leading: impl Iterator<Item = (&'h Heading, Value<'h, 'r>)>,
    record: &Record,
    row: &Row<'r>,
    out: &mut Vec<u8>,
) -> Outcome<()>
where
    'r: 'h,
{
    out.push(b'{');
    for (heading, value) in leading {
        out.extend_from_slice(&heading.json_key);
        write_value(reader, heading, value, out)?;
        out.push(b',');
    }
    write_members(reader, record, row, out)
}

/// Appends the fields of `row`, and the end of their object.
fn write_members(
    reader: &mut Reader<'_>,
    record: &Record,
    row: &Row<'_>,
    out: &mut Vec<u8>,
) -> Outcome<()> {
    for heading in &record.headings {
        out.extend_from_slice(&heading.json_key);
        write_field(reader, heading, row, out)?;
        out.push(b',');
    }
    close(b'}', out);
    reader.strays(row, record)
}

/// Appends one field of `row`.
#[inline(always)]
pub(crate) fn write_field(
    reader: &mut Reader<'_>,
    heading: &Heading,
    row: &Row<'_>,
    out: &mut Vec<u8>,
) -> Outcome<()> {
    match heading.is_list {
        true => write_list(reader, heading, row, out),
        false => reader.one(
            row,
            heading,
            #[inline(always)]
            |reader, value| write_value(reader, heading, value, out),
        ),
    }
}

/// Appends a list as an array, or a map as an object.
#[inline(never)]
fn write_list(
    reader: &mut Reader<'_>,
    heading: &Heading,
    row: &Row<'_>,
    out: &mut Vec<u8>,
) -> Outcome<()> {
    if let Content::Entry(entry) = &heading.content {
        out.push(b'{');
        reader.entries(row, (heading, &entry[0]), |reader, key, row| {
            write_string(key, out);
            out.push(b':');
            write_field(reader, &entry[1], row, out).map(|()| out.push(b','))
        })?;
        close(b'}', out);
    } else {
        out.push(b'[');
        reader.each(row, heading, |reader, value| {
            write_value(reader, heading, value, out).map(|()| out.push(b','))
        })?;
        close(b']', out);
    }
    Ok(())
}

/// JSON has no NaN and no infinity, so those are null.
#[inline(always)]
fn write_value(
    reader: &mut Reader<'_>,
    heading: &Heading,
    value: Value<'_, '_>,
    out: &mut Vec<u8>,
) -> Outcome<()> {
    match (value, &heading.content) {
        (Value::Text(text), _) => write_string(text, out),
        (Value::Printed(text), _) => out.extend_from_slice(text),
        (Value::Record(row), Content::Record(record)) => {
            out.push(b'{');
            return write_members(reader, record, row, out);
        }
        (Value::Null, _) | (Value::Computed([.., b'A'..=b'z']), _) => {
            out.extend_from_slice(b"null")
        }
        (Value::Float(number), _) if !number.is_finite() => out.extend_from_slice(b"null"),
        (Value::Date(_) | Value::Timestamp(..), _) => {
            out.push(b'"');
            write_bare(value, out);
            out.push(b'"');
        }
        _ => write_bare(value, out),
    }
    Ok(())
}

/// Appends a value without quotes, as JSON and CSV both spell it. Null is empty.
pub(crate) fn write_bare(value: Value<'_, '_>, out: &mut Vec<u8>) {
    match value {
        Value::Null | Value::Record(_) => {}
        Value::Text(text) | Value::Printed(text) | Value::Computed(text) => {
            out.extend_from_slice(text)
        }
        Value::Bool(value) => out.extend_from_slice(if value { b"true" } else { b"false" }),
        Value::Int(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        Value::Float(number) => {
            out.extend_from_slice(zmij::Buffer::new().format(number).as_bytes())
        }
        Value::Decimal(units, scale) => types::write_decimal(out, units, scale),
        Value::Date(day) => types::write_date(out, day),
        Value::Timestamp(instant, is_utc) => types::write_timestamp(out, instant, is_utc),
    }
}
