//! The simple types that XML Schema itself defines.

/// How the values of a simple type can be spelt.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Spelling {
    /// In one way each, but for white space.
    Text,
    Number,
    /// In ways that are not worked out here, so that an enumeration rules nothing out.
    #[default]
    Other,
}

/// Each type that others are derived from, and those others.
const DERIVED: &[(&str, &str)] = &[
    ("anyType", "anySimpleType"),
    (
        "anySimpleType",
        "anyAtomicType error NMTOKENS IDREFS ENTITIES",
    ),
    (
        "anyAtomicType",
        "string boolean decimal float double duration dateTime time date gYearMonth gYear gMonthDay gDay gMonth \
        hexBinary base64Binary anyURI QName NOTATION",
    ),
    ("string", "normalizedString"),
    ("normalizedString", "token"),
    ("token", "language NMTOKEN Name"),
    ("Name", "NCName"),
    ("NCName", "ID IDREF ENTITY"),
    ("decimal", "integer"),
    ("integer", "nonPositiveInteger long nonNegativeInteger"),
    ("nonPositiveInteger", "negativeInteger"),
    ("long", "int"),
    ("int", "short"),
    ("short", "byte"),
    ("nonNegativeInteger", "unsignedLong positiveInteger"),
    ("unsignedLong", "unsignedInt"),
    ("unsignedInt", "unsignedShort"),
    ("unsignedShort", "unsignedByte"),
    ("duration", "dayTimeDuration yearMonthDuration"),
    ("dateTime", "dateTimeStamp"),
];

/// Each base and a type that is derived from it.
pub(super) fn derivations() -> impl Iterator<Item = (&'static str, &'static str)> {
    DERIVED
        .iter()
        .flat_map(|&(base, derived)| derived.split(' ').map(move |name| (base, name)))
}

/// `None` if there is no such simple type.
pub(super) fn spelling(name: &str) -> Option<Spelling> {
    match name {
        "string" | "anyURI" => Some(Spelling::Text),
        "decimal" | "double" => Some(Spelling::Number),
        "anySimpleType" => Some(Spelling::Other),
        _ => spelling(derivations().find(|derivation| derivation.1 == name)?.0),
    }
}
