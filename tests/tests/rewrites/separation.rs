//! G1 to G5 against the definition of until, on all small trees.

use std::collections::{BTreeSet, HashMap};

use xpathc_compiler::formula::print::{self, AtomNames};
use xpathc_compiler::formula::{Atom, Direction, Formula, Formulas, Kind, Kinds, Shape};
use xpathc_compiler::separate::{Limits, separate_within};
use xpathc_tests::random::Rng;
use xpathc_tests::reference::{self, Document};
use xpathc_tests::rules::general_forms;

use crate::small_documents;
use Direction::{Down, Left, Right, Up};

/// Where `root` holds in the raw tree, when test `n` holds at the nodes whose label has bit `n`.
fn truth(formulas: &Formulas, root: Formula, document: &Document, labels: &[usize]) -> Vec<bool> {
    let nodes = &document.nodes;
    let children = |id: usize| [&nodes[id].tag_nodes[..], &nodes[id].children].concat();
    let neighbours = |id: usize, way| {
        let siblings = nodes[id]
            .parent
            .map(children)
            .unwrap_or_default()
            .into_iter();
        match way {
            Down => children(id),
            Up => Vec::from_iter(nodes[id].parent),
            Right => Vec::from_iter(siblings.filter(|&other| other > id).min()),
            Left => Vec::from_iter(siblings.filter(|&other| other < id).max()),
        }
    };
    let kind = |id: usize| match nodes[id].kind {
        reference::Kind::Document => Kind::Document,
        reference::Kind::Element => Kind::Element,
        reference::Kind::Attribute => Kind::Attribute,
        reference::Kind::Namespace => Kind::Namespace,
        _ => Kind::Comment,
    };
    let mut done: HashMap<Formula, Vec<bool>> = HashMap::new();
    for formula in formulas.subformulas([root]) {
        let holds = |id: usize| match formulas.shape(formula) {
            Shape::Atom(Atom::Kind(kinds)) => kinds.has(kind(id)),
            Shape::Atom(Atom::Test(bit)) => labels[id] >> bit & 1 == 1,
            Shape::Atom(other) => unreachable!("{other:?}"),
            Shape::Not(inner) => !done[inner][id],
            Shape::And(all) => all.iter().all(|part| done[part][id]),
            Shape::Or(all) => all.iter().any(|part| done[part][id]),
            Shape::Until(way, target, guard) => {
                let mut work = neighbours(id, *way);
                while let Some(next) = work.pop() {
                    if done[target][next] {
                        return true;
                    }
                    if done[guard][next] {
                        work.extend(neighbours(next, *way));
                    }
                }
                false
            }
        };
        let table = (0..nodes.len()).map(holds).collect();
        done.insert(formula, table);
    }
    done[&root].clone()
}

fn assert_equivalent(
    formulas: &Formulas,
    pair: [Formula; 2],
    documents: &[(String, Document)],
    rng: &mut Rng,
) {
    for (xml, document) in documents {
        let labels: Vec<usize> = document.nodes.iter().map(|_| rng.below(64)).collect();
        let [before, after] = pair.map(|formula| truth(formulas, formula, document, &labels));
        let equation = || print::equation(formulas, pair[0], pair[1], &AtomNames::new());
        assert_eq!(before, after, "{} on {xml} with {labels:?}", equation());
    }
}

#[test]
fn each_rule_holds_in_its_most_general_form() {
    let documents = small_documents(5);
    for (rule, mut formulas, formula) in general_forms() {
        let formulas = &mut formulas;
        let separated = separate_within(formulas, formula, Limits::ROOMY, Some(&AtomNames::new()));
        assert_eq!(
            separated
                .steps
                .iter()
                .map(|step| &step.rule)
                .collect::<Vec<_>>(),
            [rule]
        );
        assert!(separated.was_needed && !separated.reverse_remains);
        assert_equivalent(
            formulas,
            [formula, separated.formula],
            &documents,
            &mut Rng::new(0),
        );
    }
}

#[test]
fn an_up_in_the_guard_of_down_has_to_stay() {
    let formulas = &mut Formulas::default();
    let [a, q] = [0, 1].map(|bit| formulas.atom(Atom::Test(bit)));
    let after_q = formulas.until(Up, q, Formula::FALSE);
    let guard = formulas.or([q, after_q]);
    let formula = formulas.until(Down, a, guard);
    let separated = separate_within(formulas, formula, Limits::TIGHT, None);
    assert!(separated.reverse_remains && separated.formula == formula);
}

fn random_formula(formulas: &mut Formulas, rng: &mut Rng, depth: usize) -> Formula {
    let atom = formulas.atom(Atom::Test(rng.below(3)));
    let base = if depth == 0 {
        atom
    } else {
        let target = random_formula(formulas, rng, depth - 1);
        let guard = match rng.below(4) {
            0 => random_formula(formulas, rng, depth - 1),
            _ => rng.pick(&[Formula::TRUE, Formula::FALSE, atom]),
        };
        formulas.until(rng.pick(&[Down, Up, Right, Left]), target, guard)
    };
    let base = if rng.chance(30) {
        formulas.not(base)
    } else {
        base
    };
    let content = formulas.kind(Kinds::CONTENT);
    match rng.below(4) {
        0 => formulas.and([base, atom]),
        1 => formulas.or([base, atom]),
        _ => formulas.and([base, content]),
    }
}

#[test]
fn random_formulas_keep_their_meaning() {
    let mut rules = BTreeSet::new();
    // Fewer formulas than this do not reach every rule.
    for seed in 0..xpathc_tests::random::scaled(600).max(300) {
        let (rng, formulas) = (&mut Rng::new(seed), &mut Formulas::default());
        let formula = random_formula(formulas, rng, 3);
        let limits = rng.pick(&[Limits::TIGHT, Limits::ROOMY]);
        let separated = separate_within(formulas, formula, limits, Some(&AtomNames::new()));
        rules.extend(separated.steps.into_iter().map(|step| step.rule));
        let documents = [3, 6, 9]
            .map(|size| xpathc_tests::random::document_of(rng, size))
            .map(|xml| (xml.clone(), Document::parse(&xml)));
        assert_equivalent(formulas, [formula, separated.formula], &documents, rng);
    }
    assert_eq!(Vec::from_iter(rules), ["G1", "G2", "G3", "G4", "G5"]);
}
