//! The tree of fields.

use xpathc_compiler::{MemoryClass, Query, Records, Shape, Unit, compile};

fn releases(role: &str) -> Unit {
    let mut unit = Unit::query("/releases/release");
    let fields = vec![
        Query::field("name", "name", Shape::One),
        Query::field("roles", role, Shape::List),
    ];
    unit.queries.extend([
        Query::field("title", "title", Shape::One),
        Query {
            fields: fields.clone(),
            ..Query::field("artists", "artists/artist", Shape::List)
        },
        Query {
            fields,
            ..Query::field("credits", "credit", Shape::Map("@kind".into()))
        },
    ]);
    unit
}

/// Which fields give all their nodes. One that may not have a second looks at all, but gives one.
fn lists(compiled: &xpathc_compiler::Compiled) -> Vec<bool> {
    let rows = &compiled.plan.forest.rows;
    let is_single = |index| rows.singles.iter().any(|(slot, _)| slot.0 == index);
    let slots = rows.record().iter().enumerate();
    Vec::from_iter(slots.map(|(index, slot)| slot.is_list && !is_single(index)))
}

#[test]
fn each_field_with_fields_and_each_map_has_a_machine() {
    let compiled = compile(&releases("role")).unwrap();
    assert_eq!(Vec::from_iter(compiled.nested.keys().copied()), [2, 3]);
    let (artists, credits) = (&compiled.nested[&2], &compiled.nested[&3]);
    assert_eq!(lists(&compiled), [false, true, true]);
    assert_eq!(lists(artists), [false, true]);
    assert_eq!(
        (artists.unit.records, artists.memory()),
        (Records::Nested, MemoryClass::Depth)
    );
    let entry = credits.unit.queries[1..]
        .iter()
        .map(|field| (field.label().unwrap(), &*field.text));
    assert_eq!(Vec::from_iter(entry), [("key", "@kind"), ("value", ".")]);
    assert_eq!(lists(&credits.nested[&2]), [false, true]);
    assert!(compiled.warnings.is_empty());
}

#[test]
fn an_error_names_the_path_of_its_field() {
    let error = compile(&releases("role[")).unwrap_err();
    assert_eq!(
        (error.index, error.query.label(), &*error.query.text),
        (2, Some("artists.roles"), "role[")
    );
    let mut unit = releases("role");
    unit.queries[3].text = "count(credit)".into();
    assert!(
        compile(&unit)
            .unwrap_err()
            .to_string()
            .contains("has to select nodes")
    );
}

#[test]
fn no_spelling_makes_a_list_or_a_nested_record() {
    let mut unit = Unit::query("()");
    unit.queries.push(Query::field("a[]", "a", Shape::One));
    let compiled = compile(&unit).unwrap();
    assert_eq!(lists(&compiled), [false]);
    assert_eq!(
        compiled.warnings[0].diagnostic.message,
        "this query can never match"
    );
}
