//! First-order formulas, evaluated by trying every node for every variable.

use std::collections::HashMap;

use super::logic::{Relation, relation};
use super::{Document, NodeId, compile};
use crate::random::scope;

/// A formula whose variables are numbered by the depth of their quantifiers. 0 is free.
#[derive(Clone, Debug)]
pub enum Formula {
    /// An atom as it is written, a path that says the same, and its variables. The path of an atom
    /// with one variable leads from that node to itself.
    Atom(String, String, Vec<usize>),
    /// Negation.
    Not(Box<Formula>),
    /// `∧`, `∨`, `→` or `↔`.
    Join(char, Box<[Formula; 2]>),
    /// `∃` or `∀` of the next variable.
    Bind(char, Box<Formula>),
}

impl Formula {
    /// Its text, under `depth` quantifiers.
    pub fn text(&self, depth: usize, is_ascii: bool) -> String {
        let spelled = |symbol: char| {
            let words = ["and", "or", "->", "<->", "exists ", "forall ", "not "];
            let index = "∧∨→↔∃∀¬".chars().position(|known| known == symbol);
            index
                .filter(|_| is_ascii)
                .map_or(symbol.into(), |index| words[index].to_owned())
        };
        match self {
            Self::Atom(name, _, ends) => match ends[..] {
                [x, y] if name == "=" => format!("v{x} = v{y}"),
                [x, y] => format!("{name}(v{x}, v{y})"),
                _ => format!("{name}(v{})", ends[0]),
            },
            Self::Not(operand) => format!("{}({})", spelled('¬'), operand.text(depth, is_ascii)),
            Self::Join(how, both) => {
                let [left, right] = both.each_ref().map(|one| one.text(depth, is_ascii));
                format!("({left} {} {right})", spelled(*how))
            }
            Self::Bind(how, body) => {
                let body = body.text(depth + 1, is_ascii);
                format!("{}v{} ({body})", spelled(*how), depth + 1)
            }
        }
    }

    /// The nodes at which it holds.
    pub fn select(&self, document: &Document) -> Vec<NodeId> {
        let mut tables = HashMap::new();
        let all = 0..document.nodes.len();
        all.filter(|&x| self.holds(document, &mut vec![x], &mut tables))
            .collect()
    }

    fn holds<'a>(
        &'a self,
        document: &Document,
        values: &mut Vec<NodeId>,
        tables: &mut HashMap<&'a str, Relation>,
    ) -> bool {
        match self {
            Self::Atom(_, path, ends) => {
                let table = || relation(document, &compile(path, &scope()));
                tables.entry(path).or_insert_with(table)[values[ends[0]]]
                    [values[ends[ends.len() - 1]]]
            }
            Self::Not(operand) => !operand.holds(document, values, tables),
            Self::Join(how, both) => {
                let left = both[0].holds(document, values, tables);
                let mut right = || both[1].holds(document, values, tables);
                match how {
                    '∧' => left && right(),
                    '∨' => left || right(),
                    '→' => !left || right(),
                    _ => left == right(),
                }
            }
            Self::Bind(how, body) => {
                let wanted = *how == '∃';
                let found = (0..document.nodes.len()).any(|node| {
                    values.push(node);
                    let holds = body.holds(document, values, tables);
                    values.pop();
                    holds == wanted
                });
                found == wanted
            }
        }
    }
}
