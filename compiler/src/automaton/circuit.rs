//! Hash-consed boolean circuits over what a machine can read.

use std::collections::{HashMap, HashSet};

use crate::formula::{Kind, Kinds};

/// The output of a gate. Its inputs have smaller numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire(u32);

impl Wire {
    /// Always off.
    pub const FALSE: Self = Self(0);
    /// Always on.
    pub const TRUE: Self = Self(1);
}

/// Whose bits are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    /// The parent's frame. Reads see it as it was when the event began.
    Parent,
    /// The frame of the node at hand.
    Frame,
    /// The condition of a group of waiting answers. Writes go to a fresh one.
    Key,
}

/// What a circuit reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A bit.
    Bit(Place, usize),
    /// Whether the node is of one of these kinds.
    Kind(Kinds),
    /// Whether the frame has this class for this selector. A selector has one class at a time.
    Is(usize, usize),
    /// Whether a value test holds.
    Test(usize),
}

/// A gate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    Input(Input),
    Not(Wire),
    And(Vec<Wire>),
    Or(Vec<Wire>),
}

/// Wider gates are not merged into their users, which would make long chains quadratic.
const MAX_MERGED_WIDTH: usize = 64;

/// An arena of gates that simplifies as it builds.
#[derive(Clone, Debug)]
pub struct Circuit {
    gates: Vec<Gate>,
    wires: HashMap<Gate, Wire>,
    /// Its size in gates of two inputs, which is what emitted code grows with.
    size: usize,
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            gates: vec![Gate::Or(Vec::new()), Gate::And(Vec::new())],
            wires: HashMap::new(),
            size: 0,
        }
    }
}

impl Circuit {
    /// The gate that drives `wire`.
    pub(crate) fn gate(&self, wire: Wire) -> &Gate {
        &self.gates[wire.0 as usize]
    }

    /// The wires that the gate of `wire` reads.
    pub fn operands(&self, wire: Wire) -> &[Wire] {
        match self.gate(wire) {
            Gate::Input(_) => &[],
            Gate::Not(operand) => std::slice::from_ref(operand),
            Gate::And(all) | Gate::Or(all) => all,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The inputs of the gates that `wires` depend on.
    pub fn cost(&self, wires: impl IntoIterator<Item = Wire>) -> usize {
        let (mut seen, mut work): (HashSet<Wire>, Vec<Wire>) =
            (HashSet::new(), wires.into_iter().collect());
        let mut cost = 0;
        while let Some(wire) = work.pop() {
            cost += 1;
            if seen.insert(wire) {
                work.extend(self.operands(wire));
            }
        }
        cost
    }

    pub(super) fn input(&mut self, input: Input) -> Wire {
        self.intern(Gate::Input(input))
    }

    pub(super) fn bit(&mut self, place: Place, bit: usize) -> Wire {
        self.input(Input::Bit(place, bit))
    }

    pub(super) fn not(&mut self, wire: Wire) -> Wire {
        match (wire, self.gate(wire)) {
            (Wire::FALSE, _) => Wire::TRUE,
            (Wire::TRUE, _) => Wire::FALSE,
            (_, Gate::Not(inner)) => *inner,
            _ => self.intern(Gate::Not(wire)),
        }
    }

    /// `not fails`, with the negation pushed two levels in, where it meets the names that a plan
    /// dispatches on.
    pub(super) fn possible(&mut self, fails: Wire) -> Wire {
        self.negated(fails, 2)
    }

    fn negated(&mut self, wire: Wire, levels: usize) -> Wire {
        match self.gate(wire).clone() {
            Gate::Input(Input::Kind(kinds)) => self.input(Input::Kind(kinds.complement())),
            ref gate @ (Gate::And(ref all) | Gate::Or(ref all)) if levels > 0 => {
                let operands: Vec<Wire> = all
                    .iter()
                    .map(|&operand| self.negated(operand, levels - 1))
                    .collect();
                self.join(matches!(gate, Gate::Or(_)), operands)
            }
            _ => self.not(wire),
        }
    }

    /// `wire` for a node of this class, and of this kind if that is known.
    ///
    /// Only the gates near the top are simplified. Those further down are often shared.
    pub(crate) fn given_class(
        &mut self,
        wire: Wire,
        selector: usize,
        class: usize,
        kind: Option<Kind>,
    ) -> Wire {
        self.given(wire, 3, &|input| match input {
            Input::Is(tested, asked) if tested == selector => Some(asked == class),
            Input::Kind(kinds) => kind.map(|kind| kinds.has(kind)),
            _ => None,
        })
    }

    fn given(&mut self, wire: Wire, levels: usize, known: &impl Fn(Input) -> Option<bool>) -> Wire {
        match self.gate(wire).clone() {
            Gate::Input(input) => known(input).map_or(wire, |value| self.signed(Wire::TRUE, value)),
            Gate::Not(operand) => {
                let operand = self.given(operand, levels, known);
                self.not(operand)
            }
            ref gate @ (Gate::And(ref all) | Gate::Or(ref all)) if levels > 0 => {
                let operands: Vec<Wire> = all
                    .iter()
                    .map(|&one| self.given(one, levels - 1, known))
                    .collect();
                self.join(matches!(gate, Gate::And(_)), operands)
            }
            _ => wire,
        }
    }

    /// `wire` if `positive`, or else its negation.
    pub(super) fn signed(&mut self, wire: Wire, positive: bool) -> Wire {
        if positive { wire } else { self.not(wire) }
    }

    /// The conjunction of `wires`.
    pub fn and(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        self.join(true, wires)
    }

    /// The disjunction of `wires`.
    pub fn or(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        self.join(false, wires)
    }

    /// The conjunction if `all`, or else the disjunction.
    pub(super) fn join(&mut self, all: bool, wires: impl IntoIterator<Item = Wire>) -> Wire {
        let (unit, zero) = if all {
            (Wire::TRUE, Wire::FALSE)
        } else {
            (Wire::FALSE, Wire::TRUE)
        };
        let mut flat = Vec::new();
        for wire in wires {
            match (self.gate(wire), all) {
                _ if wire == zero => return zero,
                (Gate::And(inner), true) | (Gate::Or(inner), false)
                    if inner.len() <= MAX_MERGED_WIDTH =>
                {
                    flat.extend(inner)
                }
                _ => flat.push(wire),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let present = |wire: &Wire| flat.binary_search(wire).is_ok();
        let cancels = |&wire: &Wire| matches!(self.gate(wire), Gate::Not(inner) if present(inner));
        if flat.iter().any(cancels) || all && self.classes_clash(&flat) {
            return zero;
        }
        let absorbed = |wire: Wire| matches!((self.gate(wire), all), (Gate::Or(inner), true) | (Gate::And(inner), false) if inner.iter().any(present));
        let kept: Vec<Wire> = flat
            .iter()
            .copied()
            .filter(|&wire| !absorbed(wire))
            .collect();
        match kept[..] {
            [] => unit,
            [only] => only,
            _ => self.intern(if all { Gate::And(kept) } else { Gate::Or(kept) }),
        }
    }

    fn classes_clash(&self, distinct: &[Wire]) -> bool {
        let mut selectors: Vec<usize> = Vec::new();
        let mut kinds = Kinds::ALL;
        for &wire in distinct {
            match *self.gate(wire) {
                Gate::Input(Input::Is(selector, _)) => selectors.push(selector),
                Gate::Input(Input::Kind(more)) => kinds = kinds.and(more),
                _ => {}
            }
        }
        selectors.sort_unstable();
        kinds == Kinds::NONE || selectors.windows(2).any(|pair| pair[0] == pair[1])
    }

    fn intern(&mut self, gate: Gate) -> Wire {
        let (gates, size) = (&mut self.gates, &mut self.size);
        *self.wires.entry(gate).or_insert_with_key(|gate| {
            *size += if let Gate::And(all) | Gate::Or(all) = gate {
                all.len() - 1
            } else {
                1
            };
            gates.push(gate.clone());
            Wire(gates.len() as u32 - 1)
        })
    }
}
