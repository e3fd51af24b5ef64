//! Formulas in the style of XPath, for people to read: `parent::item[child::payment]`.

use xpathc_compiler::automaton::describe;
use xpathc_compiler::formula::Forest;
use xpathc_compiler::formula::{Atom, Direction, Formula, Kinds, Shape};

/// How many parts of a formula are written. It shares its parts, so in full it can be exponentially long.
const MAX_PARTS: usize = 24;

/// `formula` as the inside of a filter.
pub fn predicate(forest: &Forest, formula: Formula) -> String {
    Wording(forest, MAX_PARTS).predicate(formula)
}

/// `formula` as a node test with filters.
pub fn pattern(forest: &Forest, formula: Formula) -> String {
    Wording(forest, MAX_PARTS).pattern(formula)
}

/// The axis of an until formula with this guard.
pub fn axis(direction: Direction, guard: Formula) -> &'static str {
    let [near, far] = match direction {
        Direction::Down => ["child", "descendant"],
        Direction::Up => ["parent", "ancestor"],
        Direction::Right => ["first-following-sibling", "following-sibling"],
        Direction::Left => ["first-preceding-sibling", "preceding-sibling"],
    };
    if guard == Formula::FALSE { near } else { far }
}

/// A forest, and how many more parts may be written out.
struct Wording<'a>(&'a Forest, usize);

impl Wording<'_> {
    fn is_node_test(&self, formula: Formula) -> bool {
        matches!(
            self.0.formulas.shape(formula),
            Shape::Atom(Atom::Name(..) | Atom::Local(_) | Atom::Namespace(_) | Atom::Kind(_))
        )
    }

    fn pattern(&mut self, formula: Formula) -> String {
        let mut filters = match self.0.formulas.shape(formula) {
            Shape::And(all) => all.clone(),
            _ => vec![formula],
        };
        let test = filters
            .iter()
            .position(|&one| self.is_node_test(one))
            .map(|at| filters.remove(at));
        let test = match test.map(|test| (test, self.0.formulas.shape(test))) {
            None | Some((_, Shape::Atom(Atom::Kind(Kinds::CONTENT)))) => "node()".to_owned(),
            Some((test, _)) => describe(self.0, test),
        };
        filters.into_iter().fold(test, |text, filter| {
            format!("{text}[{}]", self.predicate(filter))
        })
    }

    fn predicate(&mut self, formula: Formula) -> String {
        let Some(parts_left) = self.1.checked_sub(1) else {
            return "…".to_owned();
        };
        self.1 = parts_left;
        let forest = self.0;
        let mut list = |all: &[Formula], word| {
            all.iter()
                .map(|&one| self.predicate(one))
                .collect::<Vec<_>>()
                .join(word)
        };
        match forest.formulas.shape(formula) {
            Shape::Not(operand) => format!("not({})", list(&[*operand], "")),
            Shape::And(all) if !all.is_empty() => list(all, " and "),
            Shape::Or(any) if !any.is_empty() => format!("({})", list(any, " or ")),
            &Shape::Until(direction, target, guard @ (Formula::TRUE | Formula::FALSE)) => {
                format!("{}::{}", axis(direction, guard), self.pattern(target))
            }
            &Shape::Until(direction, target, guard) => {
                let step = axis(direction, Formula::FALSE);
                format!(
                    "({step}::{})*/{step}::{}",
                    self.pattern(guard),
                    self.pattern(target)
                )
            }
            Shape::Atom(Atom::Test(test)) => forest.tests[*test].source.to_string(),
            _ if self.is_node_test(formula) => format!("self::{}", self.pattern(formula)),
            _ => describe(forest, formula),
        }
    }
}
