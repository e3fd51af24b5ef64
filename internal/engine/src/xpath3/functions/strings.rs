//! The functions on strings. Those that XPath 1.0 has too share its bodies.

use alloc::{borrow::Cow, format, string::String};

use xpathc_xpath3::{Atom, Outcome, Pattern, Type, UnicodeNormalization, fail, is_space};

use crate::value::string as bytes;
use crate::xpath3::arguments::convert;
use crate::xpath3::room::{Gathered, append, expect_room};
use crate::xpath3::{Arguments, Item, Sequence};

pub fn string<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given
        .atom(0)?
        .map(Atom::into_string)
        .unwrap_or_default()
        .into_owned()
        .into())
}

pub fn concat<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let mut joined = String::new();
    for index in 0..given.0.len() {
        append(
            &mut joined,
            &given
                .atom(index)?
                .map(Atom::into_string)
                .unwrap_or_default(),
        )?;
    }
    Ok(joined.into())
}

pub fn string_join<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let separator = if given.has(1) {
        given.required_string(1)?
    } else {
        "".into()
    };
    let mut joined = String::new();
    for (index, atom) in given.atoms(0).enumerate() {
        append(&mut joined, if index > 0 { &separator } else { "" })?;
        append(&mut joined, &atom.into_string())?;
    }
    Ok(joined.into())
}

pub fn starts_with<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.string(0)?.starts_with(&*given.string(1)?).into())
}

pub fn ends_with<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.string(0)?.ends_with(&*given.string(1)?).into())
}

pub fn contains<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.string(0)?.contains(&*given.string(1)?).into())
}

pub fn contains_token<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let token = given.required_string(1)?;
    for atom in given.atoms(0) {
        let text = convert(atom, Type::String)?.into_string();
        if words(&text).any(|word| word == token.trim_matches(is_space)) {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub fn substring_before<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(Sequence::string(bytes::substring_before(
        given.string(0)?.as_bytes(),
        given.string(1)?.as_bytes(),
    )))
}

pub fn substring_after<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(Sequence::string(bytes::substring_after(
        given.string(0)?.as_bytes(),
        given.string(1)?.as_bytes(),
    )))
}

pub fn substring<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let length = given.has(2).then(|| given.double(2)).transpose()?;
    Ok(Sequence::string(bytes::substring(
        given.string(0)?.as_bytes(),
        given.double(1)?,
        length,
    )))
}

pub fn string_length<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok((given.string(0)?.chars().count() as i64).into())
}

pub fn normalize_space<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(bytes::into_string(bytes::normalize_space(given.string(0)?.as_bytes())).into())
}

pub fn translate<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (text, from, to) = (
        given.string(0)?,
        given.required_string(1)?,
        given.required_string(2)?,
    );
    Ok(bytes::into_string(bytes::translate(
        text.as_bytes(),
        from.as_bytes(),
        to.as_bytes(),
    ))
    .into())
}

pub fn upper_case<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.string(0)?.to_uppercase().into())
}

pub fn lower_case<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.string(0)?.to_lowercase().into())
}

pub fn normalize_unicode<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let text = given.string(0)?;
    let form = if given.has(1) {
        given.required_string(1)?
    } else {
        "NFC".into()
    };
    Ok(match &*form.trim_matches(is_space).to_uppercase() {
        "" => text.into_owned(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => {
            return fail(
                "FOCH0003",
                format!("{form:?} is not NFC, NFD, NFKC or NFKD"),
            );
        }
    }
    .into())
}

pub fn compare<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(
        match (
            given.optional(0, Type::String)?,
            given.optional(1, Type::String)?,
        ) {
            (Some(left), Some(right)) => {
                (left.into_string().cmp(&right.into_string()) as i64).into()
            }
            _ => Sequence::EMPTY,
        },
    )
}

pub fn codepoints_to_string<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let character = |atom| {
        let code = convert(atom, Type::Integer)?.into_string();
        let character = code.parse().ok().and_then(char::from_u32);
        let character =
            character.filter(|&c| is_space(c) || c >= ' ' && !matches!(c, '\u{fffe}' | '\u{ffff}'));
        character.map_or_else(
            || fail("FOCH0001", format!("{code} is no character of XML")),
            Ok,
        )
    };
    Ok(given
        .atoms(0)
        .map(character)
        .collect::<Outcome<String>>()?
        .into())
}

pub fn string_to_codepoints<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let text = given.string(0)?;
    expect_room(text.chars().count(), 0)?;
    Ok(text
        .chars()
        .map(|character| Atom::Integer(u32::from(character).into()))
        .collect())
}

pub fn encode_for_uri<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let encode = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    Ok(String::from_iter(given.string(0)?.bytes().map(encode)).into())
}

/// The second argument, with the flags at this index.
fn pattern<'t>(given: Arguments<'_, 't>, flags: usize) -> Outcome<Cow<'t, Pattern>> {
    if let [Item::Pattern(pattern)] = given.items(1) {
        return Ok(Cow::Borrowed(pattern));
    }
    let flags = if given.has(flags) {
        given.required_string(flags)?
    } else {
        "".into()
    };
    Pattern::new(&given.required_string(1)?, &flags).map(Cow::Owned)
}

pub fn matches<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(pattern(given, 2)?.matches(&given.string(0)?)?.into())
}

pub fn replace<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (text, mut replaced) = (given.string(0)?, String::new());
    pattern(given, 3)?.replace(&text, &given.required_string(2)?, &mut |piece| {
        append(&mut replaced, piece)
    })?;
    Ok(replaced.into())
}

pub fn tokenize<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (text, mut tokens) = (given.string(0)?, Gathered::default());
    let mut take = |token: &str| tokens.push(Item::Atom(Atom::String(String::from(token).into())));
    if given.has(1) {
        pattern(given, 2)?.split(&text, &mut take)?;
    } else {
        // Counting is far cheaper than building a sequence that turns out too long.
        expect_room(words(&text).count(), 0)?;
        words(&text).try_for_each(take)?;
    }
    Ok(tokens.finish())
}
