//! Prints until formulas.
//!
//! A formula shares its parts, and written out it can be exponentially long. Long parts are
//! therefore named and defined once.

use std::collections::HashMap;

use super::{Atom, Forest, Formula, Formulas, Kind, Kinds, Shape, Test};

/// What to print for some atoms, in place of their own descriptions.
pub type AtomNames = HashMap<Formula, String>;

/// Names each value test by the XPath that it came from.
pub(crate) fn test_names(forest: &mut Forest) -> AtomNames {
    let name = |(number, test): (usize, &Test)| {
        (
            forest.formulas.atom(Atom::Test(number)),
            format!("[{}]", test.source),
        )
    };
    forest.tests.iter().enumerate().map(name).collect()
}

/// The length from which a part gets a name if it is used twice, and if it is used once.
const LONG_IF_SHARED: usize = 40;
const LONG: usize = 160;

/// `formula`, and a line for each part that it names.
pub fn print(formulas: &Formulas, formula: Formula, names: &AtomNames) -> String {
    let ([text], definitions) = texts(formulas, [formula], names);
    definitions
        .iter()
        .fold(text, |text, definition| text + "\n  where " + definition)
}

/// `left = right`, on one line.
pub fn equation(formulas: &Formulas, left: Formula, right: Formula, names: &AtomNames) -> String {
    let ([left, right], definitions) = texts(formulas, [left, right], names);
    definitions
        .iter()
        .fold(format!("{left} = {right}"), |text, definition| {
            text + "; " + definition
        })
}

fn texts<const N: usize>(
    formulas: &Formulas,
    roots: [Formula; N],
    names: &AtomNames,
) -> ([String; N], Vec<String>) {
    let order = formulas.subformulas(roots);
    let mut uses: HashMap<Formula, usize> = HashMap::new();
    for operand in order.iter().flat_map(|&formula| formulas.operands(formula)) {
        *uses.entry(operand).or_default() += 1;
    }
    // With each text, how loosely it binds.
    let mut done: HashMap<Formula, (String, u8)> = HashMap::new();
    let mut definitions = Vec::new();
    for formula in order {
        let operand = |operand: &Formula, loosest| match &done[operand] {
            (text, binding) if *binding > loosest => format!("({text})"),
            (text, _) => text.clone(),
        };
        let list = |all: &[Formula], word| {
            all.iter()
                .map(|each| operand(each, 1))
                .collect::<Vec<_>>()
                .join(word)
        };
        let mut entry = match formulas.shape(formula) {
            _ if formula == Formula::TRUE => ("true".into(), 0),
            _ if formula == Formula::FALSE => ("false".into(), 0),
            Shape::Atom(atom) => (
                names
                    .get(&formula)
                    .cloned()
                    .unwrap_or_else(|| describe(atom)),
                0,
            ),
            Shape::Not(inner) => (format!("not {}", operand(inner, 0)), 0),
            Shape::And(all) => (list(all, " and "), 1),
            Shape::Or(all) => (list(all, " or "), 2),
            Shape::Until(way, target, guard) => (
                format!("{way:?}({}, {})", operand(target, 2), operand(guard, 2)),
                0,
            ),
        };
        let longest = if uses.get(&formula) > Some(&1) {
            LONG_IF_SHARED
        } else {
            LONG
        };
        if entry.0.len() > longest && !roots.contains(&formula) {
            let name = format!("#{}", definitions.len() + 1);
            definitions.push(format!("{name} = {}", entry.0));
            entry = (name, 0);
        }
        done.insert(formula, entry);
    }
    (roots.map(|root| done[&root].0.clone()), definitions)
}

fn describe(atom: &Atom) -> String {
    let name = |namespace: &str, local: &str| match namespace {
        "" => local.to_owned(),
        _ => format!("{{{namespace}}}{local}"),
    };
    match atom {
        Atom::Kind(kinds) => describe_kinds(*kinds),
        Atom::Name(Kind::Element, namespace, local) => name(namespace, local),
        Atom::Name(kind, namespace, local) => {
            format!("{}::{}", kind_name(*kind), name(namespace, local))
        }
        Atom::Local(local) => format!("*:{local}"),
        Atom::Namespace(namespace) => format!("{{{namespace}}}*"),
        Atom::Attribute {
            namespace,
            local,
            value: None,
        } => format!("[@{}]", name(namespace, local)),
        Atom::Attribute {
            namespace,
            local,
            value: Some(value),
        } => format!("[@{} = {value:?}]", name(namespace, local)),
        Atom::Test(number) => format!("test({number})"),
    }
}

fn describe_kinds(kinds: Kinds) -> String {
    let list = |kinds: Kinds| match kinds.iter().map(kind_name).collect::<Vec<_>>()[..] {
        [only] => only.to_owned(),
        ref several => format!("({})", several.join(" or ")),
    };
    match kinds.iter().count() {
        _ if kinds == Kinds::CONTENT => "node()".into(),
        0..4 => list(kinds),
        _ => format!("not {}", list(kinds.complement())),
    }
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Document => "root",
        Kind::Element => "*",
        Kind::Attribute => "attribute()",
        Kind::Namespace => "namespace()",
        Kind::Text => "text()",
        Kind::Comment => "comment()",
        Kind::Instruction => "processing-instruction()",
    }
}
