//! Random paths and filters.

use super::Rng;
use crate::reference::{self, Document};

/// The parts of the language that a random query may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// Forward axes, unions, `and`, `or`, `not`, and attributes compared with constants.
    Forward,
    /// XPath 1.0 on all axes but `namespace`, without `not`. Attributes may be the context.
    Positive,
    /// And `not`, closures, bracketed steps and the extra axes.
    Navigational,
    /// And `intersect`, `except`, `==` and `subset`, at the top and in filters.
    Sets,
    /// Navigation with positions, functions, joins, variables and scalar results.
    Values,
    /// Tests that can be decided before their node closes.
    Early,
}

const FORWARD: [&str; 11] = [
    "",
    "",
    "",
    "",
    "descendant::",
    "descendant::",
    "descendant-or-self::",
    "self::",
    "following-sibling::",
    "following-sibling::",
    "following::",
];
const REVERSE: [&str; 7] = [
    "parent::",
    "parent::",
    "ancestor::",
    "ancestor::",
    "ancestor-or-self::",
    "preceding-sibling::",
    "preceding::",
];
const EXTRA: [&str; 5] = [
    "first-child::",
    "first-following-sibling::",
    "first-preceding-sibling::",
    "following-sibling-or-self::",
    "preceding-sibling-or-self::",
];
const REPEATABLE: [&str; 5] = [
    "",
    "child::",
    "parent::",
    "first-following-sibling::",
    "first-preceding-sibling::",
];
const COMMON_TESTS: [&str; 10] = ["a", "a", "b", "b", "c", "*", "*", "*", "node()", "node()"];
const RARE_TESTS: [&str; 8] = [
    "text()",
    "text()",
    "text()",
    "comment()",
    "processing-instruction()",
    "processing-instruction('t')",
    "p:a",
    "p:*",
];
pub(super) const COMPARISONS: [&str; 8] = ["=", "=", "=", "!=", "<", "<=", ">", ">="];

/// The text of a query in [`scope`](super::scope).
///
/// Most drafts that select nothing in a sample document are dropped, since they test little.
pub fn query(rng: &mut Rng, fragment: Fragment) -> String {
    if fragment == Fragment::Early {
        return super::early::query(rng);
    }
    let sample = Document::parse(&super::document(rng));
    let mut queries = Queries { rng, fragment };
    if fragment == Fragment::Values && queries.rng.chance(25) {
        return queries.scalar_query();
    }
    loop {
        let draft = queries.node_query(2);
        let value = reference::evaluate(&sample, &draft, &super::scope(), &super::variables());
        if value.boolean() || queries.rng.chance(10) {
            return draft;
        }
    }
}

/// Each method takes the depth to which filters may still nest.
pub(super) struct Queries<'a> {
    pub rng: &'a mut Rng,
    pub fragment: Fragment,
}

impl Queries<'_> {
    pub fn node_query(&mut self, depth: usize) -> String {
        let path = self.absolute(depth);
        let has = |fragment| self.fragment == fragment;
        match self.rng.below(20) {
            0 | 1 => format!("{path} | {}", self.absolute(depth)),
            2 => format!("({path} | {})/{}", self.absolute(0), self.step(depth)),
            3..=7 if has(Fragment::Sets) => {
                format!("{path} {} {}", self.set_operator(), self.absolute(1))
            }
            3 | 4 if has(Fragment::Values) => format!("({path})[{}]", self.position()),
            5 if has(Fragment::Values) => {
                format!("({path})[{}]/{}", self.position(), self.step(0))
            }
            6 if has(Fragment::Values) => format!("id('i2 i1')/{}", self.step(depth)),
            _ => path,
        }
    }

    pub fn absolute(&mut self, depth: usize) -> String {
        let start = match self.rng.below(20) {
            0 => return format!("/{}", self.steps(3, depth)),
            1 => return self.steps(2, depth),
            2 | 3 => "/*".into(),
            4 | 5 if self.fragment != Fragment::Forward => format!("//{}", self.attribute()),
            6..=9 => format!("/descendant::{}", self.test()),
            _ => format!("//{}", self.test()),
        };
        let start = start + &self.filters(depth, 45);
        match self.rng.chance(25) {
            true => start,
            false => format!("{start}{}{}", self.slash(), self.steps(3, depth)),
        }
    }

    /// A path as it stands in a filter.
    pub fn relative(&mut self, depth: usize) -> String {
        match self.rng.below(25) {
            0 => self.absolute(0),
            1 => format!("({} | {})", self.steps(2, depth), self.steps(1, 0)),
            2 => format!(".//{}", self.test()),
            _ => self.steps(2, depth),
        }
    }

    fn steps(&mut self, most: usize, depth: usize) -> String {
        let mut path = self.step(depth);
        for _ in 1..most {
            if self.rng.chance(35) {
                path += self.slash();
                path += &self.step(depth);
            }
        }
        if self.rng.chance(8) {
            path = format!("{path}/{}", self.attribute());
        }
        path
    }

    fn slash(&mut self) -> &'static str {
        if self.rng.chance(15) { "//" } else { "/" }
    }

    fn step(&mut self, depth: usize) -> String {
        let reverse = self.fragment != Fragment::Forward;
        let extended = reverse && self.fragment != Fragment::Positive;
        let step = match self.rng.below(100) {
            0 => return ".".into(),
            1..=4 if reverse => return "..".into(),
            5..=8 => self.attribute().into(),
            9..=40 if reverse => self.along(&REVERSE),
            41..=47 if extended => self.along(&EXTRA),
            48..=55 if extended => {
                let step = self.along(&REPEATABLE) + &self.filters(depth, 35);
                format!("({step}){}", self.rng.pick(&["+", "*"]))
            }
            56..=58 if extended => format!("({} | {})", self.step(0), self.steps(2, 0)),
            59..=62 if self.fragment == Fragment::Sets => format!("({})", self.set_operation(0)),
            59 if self.fragment == Fragment::Values => {
                // The order among namespace nodes is open, so there is at most one.
                return self.rng.pick(&["namespace::q", "namespace::xml"]).into();
            }
            _ => self.along(&FORWARD),
        };
        step + &self.filters(depth, 25)
    }

    fn along(&mut self, axes: &[&str]) -> String {
        format!("{}{}", self.rng.pick(axes), self.test())
    }

    pub fn test(&mut self) -> &'static str {
        match self.rng.below(100) {
            0..=9 => self.rng.pick(&RARE_TESTS),
            10 | 11 if self.fragment != Fragment::Positive => "*:a",
            _ => self.rng.pick(&COMMON_TESTS),
        }
    }

    pub fn attribute(&mut self) -> &'static str {
        match self.rng.chance(8) {
            true => self.rng.pick(&["@p:x", "@p:*", "@node()"]),
            false => self.rng.pick(&["@x", "@x", "@y", "@*"]),
        }
    }

    fn filters(&mut self, depth: usize, percent: usize) -> String {
        let mut filters = String::new();
        for percent in [percent, percent / 4] {
            if depth > 0 && self.rng.chance(percent) {
                filters += &format!("[{}]", self.filter(depth - 1));
            }
        }
        filters
    }

    fn filter(&mut self, depth: usize) -> String {
        match self.fragment {
            Fragment::Values if self.rng.chance(30) => self.position(),
            _ => self.condition(depth),
        }
    }

    pub fn condition(&mut self, depth: usize) -> String {
        match self.fragment {
            Fragment::Values if self.rng.chance(55) => return self.value_test(depth),
            Fragment::Sets if self.rng.chance(45) => return self.set_test(depth),
            _ => {}
        }
        match self.rng.below(20) {
            0 | 1 => format!("({} or {})", self.condition(depth), self.condition(0)),
            2 => format!("{} and {}", self.condition(depth), self.condition(0)),
            3..=6 if self.fragment != Fragment::Positive => {
                format!("not({})", self.condition(depth))
            }
            7 | 8 => {
                let (attribute, how) = (self.attribute(), self.rng.pick(&COMPARISONS));
                let constant = self.rng.pick(&["1", "2", "'1'", "'2'", "'x'"]);
                format!("{attribute} {how} {constant}")
            }
            _ => self.relative(depth),
        }
    }

    fn set_operator(&mut self) -> &'static str {
        self.rng.pick(&["intersect", "except"])
    }

    fn set_operation(&mut self, depth: usize) -> String {
        let (left, operator) = (self.relative(depth), self.set_operator());
        format!("{left} {operator} {}", self.set_operand())
    }

    fn set_operand(&mut self) -> String {
        match self.rng.chance(25) {
            true => self.absolute(0),
            false => self.relative(0),
        }
    }

    fn set_test(&mut self, depth: usize) -> String {
        match self.rng.below(5) {
            0 => format!("subset({}, {})", self.relative(depth), self.set_operand()),
            1 | 2 => format!("{} == {}", self.relative(depth), self.set_operand()),
            _ => self.set_operation(depth),
        }
    }
}
