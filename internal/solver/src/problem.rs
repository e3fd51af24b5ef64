//! A question about queries as a question about trees: is there one whose root has this formula?
//!
//! Attributes become ordinary leaves here, and [`laws`](super::laws) says which trees are XML.

use std::collections::BTreeMap;

use xpathc_compiler::formula::term::{Closing, Opening, Term};
use xpathc_compiler::formula::{Atom, Direction, Formula, Formulas, Kind, Kinds, Shape};
use xpathc_compiler::formula::{Forest, Question};
use xpathc_compiler::lower::{Translator, anywhere};
use xpathc_compiler::typeck::hir::{Function, Type};

use super::labels::{Label, alphabet};
use super::subject::{IS_CONTEXT, Subject};
use super::values::{Constant, ValueTest, representatives};

/// What an [`Atom::Test`] of a problem stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    /// A test of the node's own string value.
    Value(ValueTest),
    /// Anything else, which may hold or fail at any node.
    Free(Term),
}

pub struct Problem {
    pub formulas: Formulas,
    /// What has to hold at the document node.
    pub goal: Formula,
    /// What has to hold at every node.
    pub law: Formula,
    pub facts: Vec<Fact>,
    pub labels: Vec<Label>,
    pub values: Vec<String>,
    /// The first part of a query whose meaning the formulas do not wholly capture.
    pub approximated: Option<String>,
}

impl Problem {
    /// Asks for a document where `inside` selects or matches something that `outside` does not.
    pub fn new(inside: &Subject<'_>, outside: Option<&Subject<'_>>) -> Self {
        let mut translator = Translator::new(inside.unit.settings.variables.clone());
        for subject in [inside].into_iter().chain(outside) {
            subject.translate(&mut translator);
        }
        let forest = translator.finish();
        let problem = Self {
            formulas: Formulas::default(),
            goal: Formula::TRUE,
            law: Formula::TRUE,
            facts: Vec::new(),
            labels: Vec::new(),
            values: Vec::new(),
            approximated: None,
        };
        let mut import = Import {
            forest: &forest,
            variables: &Vec::from_iter(inside.variables.values().map(|&value| value.to_owned())),
            problem,
        };
        let mut goals = import.goals();
        let mut problem = import.problem;
        let formulas = &mut problem.formulas;
        if inside.is_route {
            goals
                .iter_mut()
                .for_each(|goal| *goal = anywhere(formulas, *goal));
        }
        goals
            .iter_mut()
            .skip(1)
            .for_each(|goal| *goal = formulas.not(*goal));
        let difference = formulas.and(goals);
        problem.goal = anywhere(formulas, difference);
        problem.confine_to_xml(forest.projection.namespaces);
        problem
    }

    /// Lists the labels and values that nodes can have, and adds the laws of XML.
    fn confine_to_xml(&mut self, has_namespace_nodes: bool) {
        let xml_prefix = Atom::Name(Kind::Namespace, String::new(), "xml".to_owned());
        let mut atoms = vec![&xml_prefix];
        for formula in self.formulas.subformulas([self.goal]) {
            if let Shape::Atom(atom) = self.formulas.shape(formula) {
                atoms.push(atom);
            }
        }
        let unseen = if has_namespace_nodes {
            Kinds::NONE
        } else {
            Kinds::of(Kind::Namespace)
        };
        self.labels = alphabet(&atoms, unseen.complement());
        let is_empty = self.fact(Fact::Value(ValueTest::equals("")));
        let (everywhere, at_root) = super::laws::of_xml(&mut self.formulas, &self.labels, is_empty);
        (self.law, self.goal) = (everywhere, self.formulas.and([self.goal, at_root]));
        let tests = self.facts.iter().filter_map(|fact| match fact {
            Fact::Value(test) => Some(test),
            Fact::Free(_) => None,
        });
        self.values = representatives(&tests.collect::<Vec<_>>());
    }

    fn fact(&mut self, fact: Fact) -> Formula {
        let known = self.facts.iter().position(|known| *known == fact);
        let number = known.unwrap_or(self.facts.len());
        self.facts.extend(known.is_none().then_some(fact));
        self.formulas.atom(Atom::Test(number))
    }

    /// True at the elements that have this attribute, with `passes` true at it.
    fn attribute(&mut self, namespace: &str, local: &str, passes: Formula) -> Formula {
        let name = Atom::Name(Kind::Attribute, namespace.to_owned(), local.to_owned());
        let name = self.formulas.atom(name);
        let both = self.formulas.and([name, passes]);
        self.formulas.until(Direction::Down, both, Formula::FALSE)
    }
}

/// Copies a forest's formulas into a problem, and opens up the value tests that it understands.
struct Import<'a> {
    forest: &'a Forest,
    variables: &'a [String],
    problem: Problem,
}

impl Import<'_> {
    fn goals(&mut self) -> Vec<Formula> {
        let (forest, mut copies) = (self.forest, BTreeMap::new());
        for formula in forest
            .formulas
            .subformulas(forest.goals.iter().map(|goal| goal.formula))
        {
            let formulas = &mut self.problem.formulas;
            let copy = match forest.formulas.shape(formula) {
                Shape::Atom(atom) => self.atom(atom),
                Shape::Not(operand) => formulas.not(copies[operand]),
                Shape::And(all) => formulas.and(all.iter().map(|one| copies[one])),
                Shape::Or(all) => formulas.or(all.iter().map(|one| copies[one])),
                Shape::Until(direction, target, guard) => {
                    formulas.until(*direction, copies[target], copies[guard])
                }
            };
            copies.insert(formula, copy);
        }
        forest
            .goals
            .iter()
            .map(|goal| copies[&goal.formula])
            .collect()
    }

    fn atom(&mut self, atom: &Atom) -> Formula {
        match atom {
            Atom::Attribute {
                namespace,
                local,
                value,
            } => {
                let equals = value
                    .as_ref()
                    .map(|value| self.problem.fact(Fact::Value(ValueTest::equals(value))));
                self.problem
                    .attribute(namespace, local, equals.unwrap_or(Formula::TRUE))
            }
            Atom::Test(number) => {
                let test = &self.forest.tests[*number];
                let formula = self.term(&test.term);
                // An element's value is that of its text nodes, which the formulas do not know.
                let is_free = |fact: &Fact| matches!(fact, Fact::Free(_));
                let is_in_doubt = test.term.is_closing() || self.problem.facts.iter().any(is_free);
                if is_in_doubt && test.source.to_string() != IS_CONTEXT {
                    let first = &mut self.problem.approximated;
                    first.get_or_insert_with(|| test.source.to_string());
                }
                formula
            }
            _ => self.problem.formulas.atom(atom.clone()),
        }
    }

    fn term(&mut self, term: &Term) -> Formula {
        let operands =
            |import: &mut Self| Vec::from_iter(term.operands().iter().map(|one| import.term(one)));
        match term {
            Term::And(_) => {
                let all = operands(self);
                self.problem.formulas.and(all)
            }
            Term::Or(_) => {
                let any = operands(self);
                self.problem.formulas.or(any)
            }
            Term::Call(Function::Not, _) => {
                let operand = operands(self)[0];
                self.problem.formulas.not(operand)
            }
            Term::Opening(Opening::HasAttribute(namespace, local)) => {
                self.problem.attribute(namespace, local, Formula::TRUE)
            }
            _ => self
                .comparison(term)
                .unwrap_or_else(|| self.problem.fact(Fact::Free(term.clone()))),
        }
    }

    /// The formula of a comparison between a constant and a node's value, or an attribute's.
    fn comparison(&mut self, term: &Term) -> Option<Formula> {
        let constant = |term| Constant::of(term, self.variables);
        let Term::Compare(comparison, both) = term else {
            let Question::Equals(text) = self.question(term)? else {
                return None;
            };
            let Constant::String(text) = constant(text)? else {
                return None;
            };
            return Some(self.problem.fact(Fact::Value(ValueTest::equals(&text))));
        };
        let is_constant_first = constant(&both[1]).is_none();
        let (value, other) = if is_constant_first {
            (&both[1], &both[0])
        } else {
            (&both[0], &both[1])
        };
        let test = ValueTest {
            comparison: *comparison,
            constant: constant(other)?,
            is_constant_first,
        };
        let value = match value {
            Term::Call(Function::Number, operands) if operands[0].ty() == Type::String => {
                &operands[0]
            }
            _ => value,
        };
        match value {
            Term::Opening(Opening::Attribute(namespace, local)) => {
                // An attribute that is missing reads as the empty string.
                let if_missing = test.passes("");
                let passes = self.problem.fact(Fact::Value(test));
                let flip = |problem: &mut Problem, formula| match if_missing {
                    true => problem.formulas.not(formula),
                    false => formula,
                };
                let differs = flip(&mut self.problem, passes);
                let found = self.problem.attribute(namespace, local, differs);
                Some(flip(&mut self.problem, found))
            }
            _ if *value == Term::Opening(Opening::Value)
                || self.question(value) == Some(&Question::Number) =>
            {
                Some(self.problem.fact(Fact::Value(test)))
            }
            _ => None,
        }
    }

    /// What `term` asks of the node's string value as it stands.
    fn question(&self, term: &Term) -> Option<&Question> {
        let Term::Closing(Closing::Matcher(number, _)) = term else {
            return None;
        };
        let matcher = &self.forest.matchers[*number];
        (!matcher.normalized).then_some(&matcher.question)
    }
}
