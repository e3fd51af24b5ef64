//! General entities, and the limits on what any entities may expand to.

use std::collections::HashMap;
use std::rc::Rc;

/// The replacement texts, by name.
pub(crate) type Entities = HashMap<String, Rc<str>>;

const MOST_NESTING: usize = 64;

/// How many bytes entities may expand to, in files of this size.
fn budget(read: usize) -> usize {
    read.saturating_mul(100).saturating_add(1 << 20)
}

/// Refuses a reference to `name` inside `nesting` others, after all have `expanded` to so many bytes.
pub(crate) fn check(
    name: &str,
    nesting: usize,
    expanded: usize,
    read: usize,
) -> Result<(), String> {
    if nesting > MOST_NESTING {
        Err(format!(
            "the entity `{name}` refers to itself, or entities nest more than {MOST_NESTING} deep"
        ))
    } else if expanded > budget(read) {
        Err(format!(
            "the entity `{name}` expands past the limit of {} bytes",
            budget(read)
        ))
    } else {
        Ok(())
    }
}

/// The character that `&name;` stands for, if `name` is like `#38` or `#x26`.
pub(super) fn character(name: &str) -> Option<char> {
    let digits = name.strip_prefix('#')?;
    let code = digits
        .strip_prefix('x')
        .map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16));
    char::from_u32(code.ok()?)
}

/// An attribute's value, and how much that adds to what has been `expanded`. A reference to an unknown
/// entity stays as it is.
pub(crate) fn expand(
    value: &str,
    entities: &Entities,
    expanded: usize,
    read: usize,
) -> Result<(String, usize), String> {
    let (mut text, mut added) = (String::new(), 0);
    let mut left = vec![value];
    while let Some(rest) = left.pop() {
        let reference = rest
            .split_once('&')
            .and_then(|(before, rest)| Some((before, rest.split_once(';')?)));
        let Some((before, (name, after))) = reference else {
            text.push_str(rest);
            continue;
        };
        text.push_str(before);
        left.push(after);
        if let Some(predefined) = quick_xml::escape::resolve_xml_entity(name) {
            text.push_str(predefined);
        } else if let Some(replacement) = entities.get(name) {
            added += replacement.len() + 1;
            check(name, left.len(), expanded + added, read)?;
            left.push(replacement);
        } else if let Some(character) = character(name) {
            text.push(character);
        } else {
            text.extend(["&", name, ";"]);
        }
    }
    Ok((text, added))
}

/// How long the text of the entity `name` would be, with the `sizes` of those found so far.
pub(super) fn size<'a>(
    name: &'a str,
    entities: &'a Entities,
    sizes: &mut HashMap<&'a str, usize>,
    nesting: usize,
) -> usize {
    let (Some(text), None, ..=MOST_NESTING) = (entities.get(name), sizes.get(name), nesting) else {
        return sizes.get(name).copied().unwrap_or(0);
    };
    sizes.insert(name, 0);
    let references = text
        .split('&')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once(';')?.0));
    let total = references.fold(text.len(), |sum, inner| {
        sum.saturating_add(size(inner, entities, sizes, nesting + 1))
    });
    sizes.insert(name, total);
    total
}
