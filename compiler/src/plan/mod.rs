//! A finished machine: what is written as Rust, and what the interpreter runs as tables.
//!
//! The automaton gives a flat list of guarded actions for each event. `arrange` nests them under a
//! `match` on the node's name, so that an element pays only for the actions that name it. `memory`
//! works out the memory class. `landmarks` finds the *landmarks*: the only names that the machine
//! reacts to, so that the tokenizer can skip any subtree that has none of them.

mod arrange;
mod landmarks;
pub mod memory;
pub mod splitting;
pub mod statement;

use crate::automaton::Automaton;
use crate::automaton::layout::Layout;
use crate::automaton::program::Programs;
use crate::diagnostic::Span;
use crate::formula::Forest;
use crate::formula::Kind;
use crate::formula::slot::Take;
use arrange::Arranger;
use memory::Memory;
use statement::Block;

/// A machine, ready to be emitted or run.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The goals, outputs and terms that the programs refer to by number.
    pub forest: Forest,
    /// What a frame holds.
    pub layout: Layout,
    /// What happens at each event.
    pub programs: Programs<Block>,
    /// The value tests that are ever evaluated, in order.
    pub tests: Vec<usize>,
    /// Whether the runtime keeps a tree, if only of the open elements' start tags.
    pub uses_tree: bool,
    /// The local names of the elements that matter, if no subtree without one of them does.
    pub landmarks: Option<Vec<String>>,
    /// The local names of the attributes that matter as nodes, if no others do.
    pub attribute_landmarks: Option<Vec<String>>,
    /// The memory needed to count the answers.
    pub memory_to_count: Memory,
    /// The memory needed to return them.
    pub memory: Memory,
}

impl Plan {
    /// The steps that take quadratic time on the tree, each with the number of its query.
    pub(crate) fn slow_steps(&self) -> Vec<(usize, Span)> {
        let (forest, mut steps) = (&self.forest, Vec::new());
        let tests = forest
            .slow_tests
            .iter()
            .filter(|(test, _)| self.tests.contains(test));
        let slots = forest
            .rows
            .record()
            .iter()
            .filter(|slot| slot.take == Take::Tree);
        let tests = tests.map(|&(test, span)| (forest.tests[test].query, span));
        for step in tests
            .chain(slots.filter_map(|slot| slot.slow_step))
            .chain(forest.slow_parts.iter().copied())
        {
            if !steps.contains(&step) {
                steps.push(step);
            }
        }
        steps
    }

    /// Whether a piece of text can decide something before its element closes.
    pub fn settles_on_text(&self) -> bool {
        let mut tests = self.tests.iter().map(|&test| &self.forest.tests[test]);
        tests.any(|test| test.settled_by.is_some())
    }

    /// Puts the effects of `automaton` in order.
    pub fn new(mut forest: Forest, automaton: Automaton) -> Self {
        let Automaton {
            mut circuit,
            layout,
            programs,
            holds,
            tests,
        } = automaton;
        let mut arranger = Arranger::new(&mut circuit, &layout);
        let programs = programs.map(|effects| arranger.program(effects));
        let [memory_to_count, memory] = memory::classify(&mut forest, &holds);
        let tests = crate::sorted::sorted(tests);
        let reads_tree = tests.iter().any(|&test| forest.tests[test].reach.is_some());
        let uses_tree = reads_tree
            || !holds.is_empty()
            || forest.rows.read_tree()
            || forest.feeds_read_tree()
            || forest.projection.namespaces;
        let landmarks = |kind| landmarks::find(kind, &layout, &programs).filter(|_| !uses_tree);
        Self {
            landmarks: landmarks(Kind::Element),
            attribute_landmarks: landmarks(Kind::Attribute),
            forest,
            layout,
            programs,
            tests,
            uses_tree,
            memory_to_count,
            memory,
        }
    }
}
