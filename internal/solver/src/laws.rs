//! What sets XML documents apart from other trees, as formulas.

use xpathc_compiler::formula::{Atom, Direction, Formula, Formulas, Kind, Kinds};

use super::labels::Label;

/// What holds at every node of a document, and what at its document node. `is_empty` is true at
/// the nodes whose value is the empty string.
pub fn of_xml(formulas: &mut Formulas, labels: &[Label], is_empty: Formula) -> (Formula, Formula) {
    let [element, attribute, namespace, text] =
        [Kind::Element, Kind::Attribute, Kind::Namespace, Kind::Text]
            .map(|kind| formulas.kind(Kinds::of(kind)));
    let (attribute_like, content) = (
        formulas.kind(Kinds::ATTRIBUTE_LIKE),
        formulas.kind(Kinds::CONTENT),
    );
    let mut faults = vec![
        formulas.and([text, is_empty]),
        right_after(formulas, text, text),
        right_after(formulas, attribute_like, content),
    ];
    let has_one_name = |label: &&Label| {
        Kinds::ATTRIBUTE_LIKE.has(label.kind) && !label.any_namespace && !label.any_local
    };
    for label in labels.iter().filter(has_one_name) {
        let name = formulas.atom(Atom::Name(
            label.kind,
            label.namespace.clone(),
            label.local.clone(),
        ));
        faults.push(repeated(formulas, name));
        if label.kind == Kind::Namespace && !label.local.is_empty() {
            // A prefix stays in scope, and `xml` always is.
            let has = has_child(formulas, name);
            let is_due = if label.local == "xml" {
                Formula::TRUE
            } else {
                formulas.until(Direction::Up, has, Formula::FALSE)
            };
            let lacks = formulas.not(has);
            faults.push(formulas.and([element, is_due, lacks]));
            faults.push(right_after(formulas, namespace, attribute));
        }
    }
    let second_root = repeated(formulas, element);
    let misplaced = formulas.or([text, attribute_like, second_root]);
    let (has_root, has_misplaced) = (has_child(formulas, element), has_child(formulas, misplaced));
    let (faulty, is_tidy) = (formulas.or(faults), formulas.not(has_misplaced));
    (formulas.not(faulty), formulas.and([has_root, is_tidy]))
}

fn has_child(formulas: &mut Formulas, child: Formula) -> Formula {
    formulas.until(Direction::Down, child, Formula::FALSE)
}

fn right_after(formulas: &mut Formulas, node: Formula, previous: Formula) -> Formula {
    let follows = formulas.until(Direction::Left, previous, Formula::FALSE);
    formulas.and([node, follows])
}

fn repeated(formulas: &mut Formulas, node: Formula) -> Formula {
    let earlier = formulas.until(Direction::Left, node, Formula::TRUE);
    formulas.and([node, earlier])
}
