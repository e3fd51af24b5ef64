//! Hash-consed formulas over Marx's four until operators.
//!
//! Formulas speak of the raw tree, in which an element's namespace nodes and attributes are its
//! first children. The translation of each axis says which kinds of node it may enter.

use std::collections::HashMap;

use super::kinds::{Kind, Kinds};

/// A formula in a [`Formulas`] arena. Operands always have smaller numbers than their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    /// True nowhere.
    pub const FALSE: Self = Self(0);
    /// True everywhere.
    pub const TRUE: Self = Self(1);

    /// True everywhere, or else nowhere.
    pub(crate) fn constant(value: bool) -> Self {
        Self(value.into())
    }

    /// Its number in the arena.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A fact about one node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// It is of one of these kinds.
    Kind(Kinds),
    /// It is of this kind, with this namespace URI (empty for none) and local name or target.
    Name(Kind, String, String),
    /// Its local name, target or namespace prefix is this.
    Local(String),
    /// Its namespace URI is this; empty for none.
    Namespace(String),
    /// It is an element with this attribute, and with this value if one is given.
    Attribute {
        namespace: String,
        local: String,
        value: Option<String>,
    },
    /// It passes the value test with this number.
    Test(usize),
}

/// The way that an until operator looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Down,
    Up,
    Right,
    Left,
}

impl Direction {
    /// Whether it looks at nodes later in the document.
    pub(crate) fn is_forward(self) -> bool {
        matches!(self, Self::Down | Self::Right)
    }

    /// The opposite way.
    #[must_use]
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
            Self::Right => Self::Left,
            Self::Left => Self::Right,
        }
    }
}

/// The outermost operator of a formula.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A fact about the node itself.
    Atom(Atom),
    /// Negation.
    Not(Formula),
    /// Conjunction; true if empty.
    And(Vec<Formula>),
    /// Disjunction; false if empty.
    Or(Vec<Formula>),
    /// `Until(direction, target, guard)`: one or more steps that way lead to a node where `target`
    /// holds, and `guard` holds at every node strictly between.
    Until(Direction, Formula, Formula),
}

/// An arena that shares equal formulas and simplifies as it builds.
#[derive(Clone, Debug)]
pub struct Formulas {
    shapes: Vec<Shape>,
    /// For each formula, the kinds of node at which it may hold and may fail.
    kinds: Vec<(Kinds, Kinds)>,
    numbers: HashMap<Shape, Formula>,
}

impl Default for Formulas {
    fn default() -> Self {
        Self {
            shapes: vec![Shape::Or(Vec::new()), Shape::And(Vec::new())],
            kinds: vec![(Kinds::NONE, Kinds::ALL), (Kinds::ALL, Kinds::NONE)],
            numbers: HashMap::new(),
        }
    }
}

impl Formulas {
    /// The outermost operator of `formula`.
    pub fn shape(&self, formula: Formula) -> &Shape {
        &self.shapes[formula.index()]
    }

    /// How many formulas have been built.
    pub fn size(&self) -> usize {
        self.shapes.len()
    }

    /// The formula with this [`index`](Formula::index).
    pub fn nth(&self, index: usize) -> Formula {
        assert!(index < self.size());
        Formula(index as u32)
    }

    /// The kinds of node at which `formula` may hold.
    pub fn kinds(&self, formula: Formula) -> Kinds {
        self.kinds[formula.index()].0
    }

    /// The kinds of node at which `formula` may fail.
    pub(crate) fn kinds_against(&self, formula: Formula) -> Kinds {
        self.kinds[formula.index()].1
    }

    /// The direct operands of `formula`.
    pub fn operands(&self, formula: Formula) -> Vec<Formula> {
        match self.shape(formula) {
            Shape::Atom(_) => Vec::new(),
            Shape::Not(operand) => vec![*operand],
            Shape::And(all) | Shape::Or(all) => all.clone(),
            Shape::Until(_, target, guard) => vec![*target, *guard],
        }
    }

    /// `roots` and all their subformulas, operands first.
    ///
    /// A long path nests a thousand deep, so passes walk this list rather than recurse.
    pub fn subformulas(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        let mut found = std::collections::BTreeSet::new();
        let mut work: Vec<Formula> = roots.into_iter().collect();
        while let Some(formula) = work.pop() {
            if found.insert(formula) {
                work.extend(self.operands(formula));
            }
        }
        found.into_iter().collect()
    }

    /// An atom.
    pub fn atom(&mut self, atom: Atom) -> Formula {
        self.intern(Shape::Atom(atom))
    }

    /// True at the nodes of these kinds.
    pub fn kind(&mut self, kinds: Kinds) -> Formula {
        self.atom(Atom::Kind(kinds))
    }

    /// `not operand`
    pub fn not(&mut self, operand: Formula) -> Formula {
        match *self.shape(operand) {
            Shape::Not(inner) => inner,
            Shape::Atom(Atom::Kind(kinds)) => self.kind(kinds.complement()),
            _ => self.intern(Shape::Not(operand)),
        }
    }

    /// The conjunction of `operands`.
    pub fn and(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(true, operands)
    }

    /// The disjunction of `operands`.
    pub fn or(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(false, operands)
    }

    /// See [`Shape::Until`].
    pub fn until(&mut self, direction: Direction, target: Formula, guard: Formula) -> Formula {
        let below_root = self.kind(Kinds::of(Kind::Document).complement());
        let met = match direction {
            Direction::Up => Kinds::PARENTS,
            _ => self.kinds(below_root),
        };
        let between = if matches!(direction, Direction::Up | Direction::Down) {
            Kinds::of(Kind::Element)
        } else {
            met
        };
        let (target, guard) = (self.assuming(met, target), self.assuming(between, guard));
        let guard = if target == guard || target == Formula::TRUE {
            Formula::FALSE
        } else {
            guard
        };
        let reaches_root = target == Formula::TRUE
            || guard == Formula::TRUE && !self.kinds[target.index()].1.has(Kind::Document);
        if direction == Direction::Up && reaches_root {
            return below_root;
        }
        self.intern(Shape::Until(direction, target, guard))
    }

    /// `here or Until(direction, here, true)`
    pub(crate) fn here_or(&mut self, direction: Direction, here: Formula) -> Formula {
        let further = self.until(direction, here, Formula::TRUE);
        self.or([here, further])
    }

    /// `formula` with its operands replaced by `map`, simplified anew.
    pub fn rebuild(&mut self, formula: Formula, map: impl Fn(Formula) -> Formula) -> Formula {
        match self.shape(formula).clone() {
            Shape::Atom(_) => formula,
            Shape::Not(operand) => self.not(map(operand)),
            Shape::And(all) => self.and(all.into_iter().map(map)),
            Shape::Or(all) => self.or(all.into_iter().map(map)),
            Shape::Until(direction, target, guard) => {
                self.until(direction, map(target), map(guard))
            }
        }
    }

    /// `formula`, or the constant that it equals on nodes of these kinds.
    pub(crate) fn assuming(&self, kinds: Kinds, formula: Formula) -> Formula {
        let (holds, fails) = self.kinds[formula.index()];
        if holds.and(kinds) == Kinds::NONE {
            Formula::FALSE
        } else if fails.and(kinds) == Kinds::NONE {
            Formula::TRUE
        } else {
            formula
        }
    }

    fn join(&mut self, all: bool, operands: impl IntoIterator<Item = Formula>) -> Formula {
        let (unit, zero) = (Formula::constant(all), Formula::constant(!all));
        let mut flat = Vec::new();
        for operand in operands {
            match self.shape(operand) {
                Shape::And(inner) if all => flat.extend(inner),
                Shape::Or(inner) if !all => flat.extend(inner),
                _ => flat.push(operand),
            }
        }
        // Kind tests merge into one, which leaves only these kinds for the rest to decide.
        let mut open = Kinds::ALL;
        flat.retain(|&operand| match *self.shape(operand) {
            Shape::Atom(Atom::Kind(kinds)) => {
                open = open.and(if all { kinds } else { kinds.complement() });
                false
            }
            _ => true,
        });
        let mut flat: Vec<Formula> = flat
            .into_iter()
            .map(|operand| self.assuming(open, operand))
            .collect();
        let undecided = flat.iter().fold(Kinds::ALL, |kinds, operand| {
            let (holds, fails) = self.kinds[operand.index()];
            kinds.and(if all { holds } else { fails })
        });
        if undecided.and(open) != undecided {
            flat.push(self.kind(if all { open } else { open.complement() }));
        }
        flat.retain(|&operand| operand != unit);
        flat.sort_unstable();
        flat.dedup();
        let present = |operand: &Formula| flat.binary_search(operand).is_ok();
        let cancels =
            |&operand: &Formula| matches!(self.shape(operand), Shape::Not(inner) if present(inner));
        if present(&zero) || flat.iter().any(cancels) || all && self.names_clash(&flat) {
            return zero;
        }
        let absorbed = |operand: Formula| matches!(self.shape(operand), Shape::And(inner) | Shape::Or(inner) if inner.iter().any(present));
        let kept: Vec<Formula> = flat
            .iter()
            .copied()
            .filter(|&operand| !absorbed(operand))
            .collect();
        match kept[..] {
            [] => unit,
            [only] => only,
            _ => self.intern(if all {
                Shape::And(kept)
            } else {
                Shape::Or(kept)
            }),
        }
    }

    fn names_clash(&self, distinct: &[Formula]) -> bool {
        let (mut namespaces, mut locals) = (Vec::new(), Vec::new());
        for &operand in distinct {
            match self.shape(operand) {
                Shape::Atom(Atom::Name(_, namespace, local)) => {
                    namespaces.push(namespace);
                    locals.push(local);
                }
                Shape::Atom(Atom::Namespace(namespace)) => namespaces.push(namespace),
                Shape::Atom(Atom::Local(local)) => locals.push(local),
                _ => {}
            }
        }
        [namespaces, locals]
            .iter()
            .any(|all| all.iter().any(|one| *one != all[0]))
    }

    fn intern(&mut self, shape: Shape) -> Formula {
        if let Some(&known) = self.numbers.get(&shape) {
            return known;
        }
        let (holds, fails) = self.kinds_of(&shape);
        if holds == Kinds::NONE {
            return Formula::FALSE;
        }
        if fails == Kinds::NONE {
            return Formula::TRUE;
        }
        if holds.and(fails) == Kinds::NONE && !matches!(shape, Shape::Atom(Atom::Kind(_))) {
            return self.kind(holds);
        }
        let formula = Formula(self.shapes.len() as u32);
        self.shapes.push(shape.clone());
        debug_assert!(self.operands(formula).iter().all(|&one| one < formula));
        self.kinds.push((holds, fails));
        self.numbers.insert(shape, formula);
        formula
    }

    fn kinds_of(&self, shape: &Shape) -> (Kinds, Kinds) {
        let of = |operand: &Formula| self.kinds[operand.index()];
        match shape {
            Shape::Atom(Atom::Kind(kinds)) => (*kinds, kinds.complement()),
            Shape::Atom(Atom::Attribute { .. }) => (Kinds::of(Kind::Element), Kinds::ALL),
            Shape::Atom(Atom::Name(kind, ..)) => (Kinds::of(*kind), Kinds::ALL),
            Shape::Atom(_) => (Kinds::ALL, Kinds::ALL),
            Shape::Not(operand) => (of(operand).1, of(operand).0),
            Shape::And(all) => all.iter().map(of).fold((Kinds::ALL, Kinds::NONE), |a, b| {
                (a.0.and(b.0), a.1.or(b.1))
            }),
            Shape::Or(all) => all.iter().map(of).fold((Kinds::NONE, Kinds::ALL), |a, b| {
                (a.0.or(b.0), a.1.and(b.1))
            }),
            Shape::Until(_, Formula::FALSE, _) => (Kinds::NONE, Kinds::ALL),
            Shape::Until(Direction::Down, ..) => (Kinds::PARENTS, Kinds::ALL),
            Shape::Until(..) => (Kinds::of(Kind::Document).complement(), Kinds::ALL),
        }
    }
}
