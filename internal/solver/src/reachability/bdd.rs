//! Binary decision diagrams that count their work.
//!
//! A budget of steps, unlike one of seconds, gives the same verdict on every machine. It bounds
//! memory too, since a step makes at most one node.

use std::collections::{BTreeSet, HashMap};

/// A boolean function in a [`Diagrams`] arena. Equal functions have equal numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bdd(u32);

impl Bdd {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

/// Variables with smaller numbers are tested first.
pub type Variable = u32;

/// The budget has run out.
#[derive(Clone, Copy, Debug)]
pub struct Spent;

pub type Budgeted<T> = Result<T, Spent>;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Node {
    variable: Variable,
    low: Bdd,
    high: Bdd,
}

/// Marks the cache keys of [`Diagrams::and_exists`]. No node has a number this high.
const QUANTIFIES: u32 = 1 << 31;
const MAX_CACHE: usize = 1 << 21;

pub struct Diagrams {
    nodes: Vec<Node>,
    /// An open-addressed index of `nodes`, in which `FALSE` marks a free slot.
    index: Vec<Bdd>,
    /// Recent results. A newer one takes the place of an older.
    cache: Vec<([u32; 3], Bdd)>,
    steps_left: u64,
}

fn slot([a, b, c]: [u32; 3], slots: usize) -> usize {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(ODD);
    let mixed = (mixed ^ mixed >> 32 ^ u64::from(c)).wrapping_mul(ODD);
    (mixed >> 32) as usize & (slots - 1)
}

impl Diagrams {
    pub fn new(steps_left: u64) -> Self {
        let leaf = |value| Node {
            variable: Variable::MAX,
            low: value,
            high: value,
        };
        Self {
            nodes: vec![leaf(Bdd::FALSE), leaf(Bdd::TRUE)],
            index: vec![Bdd::FALSE; 1 << 10],
            cache: vec![Default::default(); 1 << 10],
            steps_left,
        }
    }

    pub fn literal(&mut self, variable: Variable, value: bool) -> Bdd {
        let (low, high) = if value {
            (Bdd::FALSE, Bdd::TRUE)
        } else {
            (Bdd::TRUE, Bdd::FALSE)
        };
        self.make(variable, low, high)
    }

    /// The conjunction of literals of distinct variables.
    pub fn cube(&mut self, literals: impl IntoIterator<Item = (Variable, bool)>) -> Bdd {
        let literals: BTreeSet<_> = literals.into_iter().collect();
        literals
            .into_iter()
            .rfold(Bdd::TRUE, |rest, (variable, value)| match value {
                true => self.make(variable, Bdd::FALSE, rest),
                false => self.make(variable, rest, Bdd::FALSE),
            })
    }

    pub fn not(&mut self, f: Bdd) -> Budgeted<Bdd> {
        self.choose(f, Bdd::FALSE, Bdd::TRUE)
    }

    pub fn and(&mut self, f: Bdd, g: Bdd) -> Budgeted<Bdd> {
        self.choose(Bdd(f.0.min(g.0)), Bdd(f.0.max(g.0)), Bdd::FALSE)
    }

    pub fn or(&mut self, f: Bdd, g: Bdd) -> Budgeted<Bdd> {
        self.choose(Bdd(f.0.min(g.0)), Bdd::TRUE, Bdd(f.0.max(g.0)))
    }

    /// `if f { g } else { h }`
    pub fn choose(&mut self, f: Bdd, g: Bdd, h: Bdd) -> Budgeted<Bdd> {
        let (g, h) = (
            if g == f { Bdd::TRUE } else { g },
            if h == f { Bdd::FALSE } else { h },
        );
        match (f, g, h) {
            (Bdd::TRUE, ..) => Ok(g),
            (Bdd::FALSE, ..) => Ok(h),
            (_, Bdd::TRUE, Bdd::FALSE) => Ok(f),
            _ if g == h => Ok(g),
            _ => self.cached([f.0, g.0, h.0], |all| {
                let top = all.top(f).min(all.top(g)).min(all.top(h));
                let [f, g, h] = [f, g, h].map(|one| all.cases(one, top));
                let (low, high) = (all.choose(f.0, g.0, h.0)?, all.choose(f.1, g.1, h.1)?);
                Ok(all.make(top, low, high))
            }),
        }
    }

    /// `f and g`, for some values of the variables in the positive cube `hidden`.
    pub fn and_exists(&mut self, f: Bdd, g: Bdd, mut hidden: Bdd) -> Budgeted<Bdd> {
        if f == Bdd::FALSE || g == Bdd::FALSE {
            return Ok(Bdd::FALSE);
        }
        let top = self.top(f).min(self.top(g));
        while self.top(hidden) < top {
            hidden = self.node(hidden).high;
        }
        if hidden == Bdd::TRUE {
            return self.and(f, g);
        }
        self.cached([f.0, g.0, hidden.0 | QUANTIFIES], |all| {
            let (f, g) = (all.cases(f, top), all.cases(g, top));
            let (low, is_hidden) = (all.and_exists(f.0, g.0, hidden)?, all.top(hidden) == top);
            if is_hidden && low == Bdd::TRUE {
                return Ok(low);
            }
            let high = all.and_exists(f.1, g.1, hidden)?;
            if is_hidden {
                all.or(low, high)
            } else {
                Ok(all.make(top, low, high))
            }
        })
    }

    /// `f` over other variables, which `names` has to leave in the same order.
    pub fn rename(&mut self, f: Bdd, names: &[Variable]) -> Budgeted<Bdd> {
        let mut renamed = HashMap::from([(Bdd::FALSE, Bdd::FALSE), (Bdd::TRUE, Bdd::TRUE)]);
        for old in self.inner_nodes(f) {
            self.spend(1)?;
            let Node {
                variable,
                low,
                high,
            } = self.node(old);
            let new = self.make(names[variable as usize], renamed[&low], renamed[&high]);
            renamed.insert(old, new);
        }
        Ok(renamed[&f])
    }

    /// The variables that `f` depends on.
    pub fn support(&self, f: Bdd) -> BTreeSet<Variable> {
        self.inner_nodes(f)
            .into_iter()
            .map(|node| self.top(node))
            .collect()
    }

    /// The variables that are true in the least assignment that satisfies `f`.
    pub fn example(&self, mut f: Bdd) -> BTreeSet<Variable> {
        let mut set = BTreeSet::new();
        while f.0 > Bdd::TRUE.0 {
            let Node {
                variable,
                low,
                high,
            } = self.node(f);
            set.extend((low == Bdd::FALSE).then_some(variable));
            f = if low == Bdd::FALSE { high } else { low };
        }
        set
    }

    /// The nodes of `f` but the two leaves, children first.
    fn inner_nodes(&self, f: Bdd) -> Vec<Bdd> {
        let (mut found, mut work) = (BTreeSet::new(), vec![f]);
        while let Some(next) = work.pop() {
            if next.0 > Bdd::TRUE.0 && found.insert(next.0) {
                work.extend([self.node(next).low, self.node(next).high]);
            }
        }
        found.into_iter().map(Bdd).collect()
    }

    fn node(&self, f: Bdd) -> Node {
        self.nodes[f.0 as usize]
    }

    fn top(&self, f: Bdd) -> Variable {
        self.node(f).variable
    }

    /// `f` where `variable`, which is not below its top, is false and where it is true.
    fn cases(&self, f: Bdd, variable: Variable) -> (Bdd, Bdd) {
        let node = self.node(f);
        if node.variable == variable {
            (node.low, node.high)
        } else {
            (f, f)
        }
    }

    pub fn spend(&mut self, steps: u64) -> Budgeted<()> {
        let has_room = self.nodes.len() < QUANTIFIES as usize / 2;
        self.steps_left = self
            .steps_left
            .checked_sub(steps)
            .filter(|_| has_room)
            .ok_or(Spent)?;
        Ok(())
    }

    fn cached(
        &mut self,
        key: [u32; 3],
        work: impl FnOnce(&mut Self) -> Budgeted<Bdd>,
    ) -> Budgeted<Bdd> {
        let (known, result) = self.cache[slot(key, self.cache.len())];
        if known == key {
            return Ok(result);
        }
        self.spend(1)?;
        let result = work(self)?;
        let at = slot(key, self.cache.len());
        self.cache[at] = (key, result);
        Ok(result)
    }

    fn make(&mut self, variable: Variable, low: Bdd, high: Bdd) -> Bdd {
        if low == high {
            return low;
        }
        if 2 * self.nodes.len() >= self.index.len() {
            self.grow();
        }
        let node = Node {
            variable,
            low,
            high,
        };
        let at = self.find(node);
        if self.index[at] == Bdd::FALSE {
            self.index[at] = Bdd(self.nodes.len() as u32);
            self.nodes.push(node);
        }
        self.index[at]
    }

    /// The slot of the index where `node` is, or belongs.
    fn find(&self, node: Node) -> usize {
        let mut at = slot([node.low.0, node.high.0, node.variable], self.index.len());
        while self.index[at] != Bdd::FALSE && self.node(self.index[at]) != node {
            at = (at + 1) & (self.index.len() - 1);
        }
        at
    }

    fn grow(&mut self) {
        self.index = vec![Bdd::FALSE; 2 * self.index.len()];
        for number in 2..self.nodes.len() {
            let at = self.find(self.nodes[number]);
            self.index[at] = Bdd(number as u32);
        }
        self.cache
            .resize(self.index.len().min(MAX_CACHE), Default::default());
    }
}
