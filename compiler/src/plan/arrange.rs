//! Turns guarded effects into statements that do little for a node that does not matter.
//!
//! Effects are sorted under a `match` on the name, then on attribute values, so that a node pays
//! only for the effects of its own classes. Bits that merely carry over move a word at a time.

use std::collections::HashMap;

use super::statement::{Bits, Block, Check, Statement, WORD_BITS};
use crate::automaton::circuit::{Circuit, Gate, Input, Place, Wire};
use crate::automaton::layout::Layout;
use crate::automaton::program::{Action, Effects};
use crate::sorted::SortedMap;

/// Deeper expressions are cut with a local, to keep every later recursion shallow.
const MAX_EXPRESSION_DEPTH: usize = 12;

/// How much logic a `match` may repeat, besides a quarter of the whole.
const MAX_REPEATED: usize = 60;

type Effect = (Wire, Action);

pub(super) struct Arranger<'a> {
    circuit: &'a mut Circuit,
    layout: &'a Layout,
    locals: usize,
}

impl<'a> Arranger<'a> {
    pub(super) fn new(circuit: &'a mut Circuit, layout: &'a Layout) -> Self {
        Self {
            circuit,
            layout,
            locals: 0,
        }
    }

    pub(super) fn program(&mut self, phases: &Effects) -> Block {
        self.locals = 0;
        phases
            .iter()
            .flat_map(|phase| self.block(phase.clone()))
            .collect()
    }

    fn block(&mut self, effects: Vec<Effect>) -> Block {
        let mut effects = self.split(effects);
        let mut matches = Vec::new();
        while let Some(selector) = self.commonest_selector(&effects) {
            let mut arms = SortedMap::default();
            let (sorted, others): (Vec<Effect>, Vec<Effect>) = effects
                .iter()
                .partition(|&&(guard, _)| self.class(guard, selector).is_some());
            for &(guard, action) in &sorted {
                let class = self.class(guard, selector).unwrap_or_default();
                let kind = self.layout.selectors[selector].classes[class].kind();
                arms.or(class, Vec::new()).push((
                    self.circuit.given_class(guard, selector, class, kind),
                    action,
                ));
            }
            // Arms share no locals, so each repeats whatever logic they have in common.
            let cost =
                |effects: &[Effect]| self.circuit.cost(effects.iter().map(|&(guard, _)| guard));
            if arms.0.iter().map(|(_, arm)| cost(arm)).sum::<usize>() + cost(&others)
                > cost(&effects) * 5 / 4 + MAX_REPEATED
            {
                break;
            }
            effects = others;
            let arms = arms
                .0
                .into_iter()
                .map(|(class, arm)| (class, self.block(arm)));
            let arms: Vec<_> = arms.filter(|(_, block)| !block.is_empty()).collect();
            matches.extend((!arms.is_empty()).then_some(Statement::Match(selector, arms)));
        }
        [self.straight(effects), matches].concat()
    }

    /// Gives each alternative of a guard an effect of its own, where repeating it does no harm.
    fn split(&self, mut effects: Vec<Effect>) -> Vec<Effect> {
        let mut split = Vec::new();
        while let Some((guard, action)) = effects.pop() {
            match self.circuit.gate(guard) {
                Gate::Or(all) if action.is_idempotent() || all.is_empty() => {
                    effects.extend(all.iter().map(|&one| (one, action)))
                }
                _ => split.push((guard, action)),
            }
        }
        split
    }

    /// The selectors and classes that conjuncts of `guard` ask for.
    fn classes(&self, guard: Wire) -> impl Iterator<Item = (usize, usize)> {
        let conjuncts = match self.circuit.gate(guard) {
            Gate::And(all) => all.clone(),
            _ => vec![guard],
        };
        let class = |wire| match *self.circuit.gate(wire) {
            Gate::Input(Input::Is(selector, class)) => Some((selector, class)),
            _ => None,
        };
        conjuncts.into_iter().filter_map(class)
    }

    fn class(&self, guard: Wire, selector: usize) -> Option<usize> {
        self.classes(guard)
            .find(|&(tested, _)| tested == selector)
            .map(|(_, class)| class)
    }

    fn commonest_selector(&self, effects: &[Effect]) -> Option<usize> {
        let mut uses = SortedMap::default();
        for (selector, _) in effects.iter().flat_map(|&(guard, _)| self.classes(guard)) {
            *uses.or(selector, 0) += 1;
        }
        let &(selector, count) = uses.0.iter().rev().max_by_key(|&&(_, count)| count)?;
        (count > 1).then_some(selector)
    }

    /// Effects without a `match`: copies of whole words, then one `if` for each guard.
    fn straight(&mut self, effects: Vec<Effect>) -> Block {
        let mut copies = SortedMap::default();
        let mut guards = SortedMap::default();
        for (guard, action) in effects {
            match (self.circuit.gate(guard), action) {
                (&Gate::Input(Input::Bit(from, source)), Action::Set(to, bit)) if source == bit => {
                    copies.or((from, to), Vec::new()).push(bit)
                }
                _ => guards.or(action, Vec::new()).push(guard),
            }
        }
        let mut actions = SortedMap::default();
        for (action, all) in guards.0 {
            actions.or(self.circuit.or(all), Vec::new()).push(action);
        }
        actions.0.retain(|&(guard, _)| guard != Wire::FALSE);
        let (mut block, mut checks) = self.checks(actions.0.iter().map(|pair| pair.0).collect());
        for ((from, to), bits) in copies.0 {
            block.extend(words(from, bits).map(|bits| Statement::Copy(bits, to)));
        }
        for (guard, actions) in actions.0 {
            match (guard, checks.remove(&guard)) {
                (Wire::TRUE, _) | (_, None) => block.extend(statements(actions)),
                (_, Some(check)) => block.push(Statement::If(check, statements(actions))),
            }
        }
        block
    }

    /// The check of each guard, and the locals for what several of them share.
    fn checks(&mut self, guards: Vec<Wire>) -> (Block, HashMap<Wire, Check>) {
        let mut uses = SortedMap::default();
        let mut work = guards;
        while let Some(wire) = work.pop() {
            let count = uses.or(wire, 0);
            *count += 1;
            if *count == 1 {
                work.extend(self.circuit.operands(wire));
            }
        }
        let (mut lets, mut checks, mut depths) =
            (Block::new(), HashMap::<Wire, Check>::new(), HashMap::new());
        for (wire, count) in uses.0 {
            let operands = self.circuit.operands(wire);
            let mut depth = 1 + operands.iter().map(|one| depths[one]).max().unwrap_or(0);
            let parts = operands.iter().map(|one| checks[one].clone()).collect();
            let mut check = combine(self.circuit.gate(wire), parts);
            if (count > 1 && operands.len() > 1) || depth > MAX_EXPRESSION_DEPTH {
                lets.push(Statement::Let(self.locals, check));
                (check, depth) = (Check::Local(self.locals), 1);
                self.locals += 1;
            }
            checks.insert(wire, check);
            depths.insert(wire, depth);
        }
        (lets, checks)
    }
}

fn combine(gate: &Gate, mut parts: Vec<Check>) -> Check {
    // Value tests cost the most, so they come last.
    let tests = Vec::from_iter(parts.extract_if(.., |part| matches!(part, Check::Test(_))));
    parts.extend(tests);
    match *gate {
        Gate::Input(Input::Bit(place, bit)) => Check::Any(Bits::one(place, bit)),
        Gate::Input(Input::Kind(kinds)) => Check::Kind(kinds),
        Gate::Input(Input::Is(selector, class)) => Check::Is(selector, class),
        Gate::Input(Input::Test(test)) => Check::Test(test),
        Gate::Not(_) => match parts.remove(0) {
            Check::Kind(kinds) => Check::Kind(kinds.complement()),
            other => Check::Not(Box::new(other)),
        },
        Gate::And(_) => Check::And(parts),
        Gate::Or(_) => {
            let mut masks = SortedMap::default();
            parts.retain(|part| {
                let Check::Any(bits) = part else { return true };
                *masks.or((bits.place, bits.word), 0) |= bits.mask;
                false
            });
            let mut all: Vec<Check> = masks
                .0
                .into_iter()
                .map(|((place, word), mask)| Check::Any(Bits { place, word, mask }))
                .chain(parts)
                .collect();
            if all.len() == 1 {
                all.remove(0)
            } else {
                Check::Or(all)
            }
        }
    }
}

fn statements(actions: Vec<Action>) -> Block {
    let mut writes = SortedMap::default();
    let mut others = Block::new();
    for action in actions {
        match action {
            Action::Set(place, bit) => writes.or((true, place), Vec::new()).push(bit),
            Action::Clear(place, bit) => writes.or((false, place), Vec::new()).push(bit),
            other => others.push(Statement::Do(other)),
        }
    }
    let writes = writes.0.into_iter().flat_map(|((set, place), bits)| {
        words(place, bits).map([Statement::Clear, Statement::Set][usize::from(set)])
    });
    writes.chain(others).collect()
}

fn words(place: Place, bits: Vec<usize>) -> impl Iterator<Item = Bits> {
    let mut masks = SortedMap::default();
    for bit in bits {
        *masks.or(bit / WORD_BITS, 0) |= 1 << (bit % WORD_BITS);
    }
    let bits = move |(word, mask)| Bits { place, word, mask };
    masks.0.into_iter().map(bits)
}
