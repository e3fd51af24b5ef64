//! A machine that runs a plan as it stands, in place of generated Rust.
//!
//! The runtime calls a machine when a node opens, has text, or closes, and a plan has a block of
//! statements for each such event. `program.rs` flattens a block into a table of jumps, once, and
//! `event.rs` follows that table over the frames of the node and its parent. Value tests are terms,
//! which `terms.rs` evaluates, with `trees.rs` for those that need the buffered tree. Generated code
//! has the same statements and calls the same runtime, so the two give the same answers.

mod classify;
pub mod convert;
mod event;
mod frame;
mod functions;
mod program;
mod slots;
mod terms;
mod trees;
#[cfg(feature = "xpath3")]
mod xpath3;

use std::sync::Arc;

use xpathc_compiler::Compiled;
use xpathc_compiler::automaton::program::{FIRST_KEY, Programs};
use xpathc_compiler::formula::set::Reading;
use xpathc_compiler::formula::slot::Take;
use xpathc_compiler::formula::{Output, Role};
use xpathc_compiler::plan::Plan;
use xpathc_compiler::plan::statement::WORD_BITS;
use xpathc_engine::Variable;
use xpathc_engine::v1::{self as rt, Goals, Kind, Machine, Node, Signals, View};

use crate::function::Erased;
use classify::Classifiers;
use event::{Event, NoGoals};
pub use frame::{Frame, Words};
use program::Program;
use terms::Env;

/// A plan, and the values of its variables.
#[derive(Clone, Debug)]
pub struct Tables {
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    compiled: Compiled,
    programs: Programs<Program>,
    variables: Vec<Variable>,
    functions: Vec<Erased>,
    roles: Vec<rt::Role>,
    counts_lines: bool,
    defers_faults: bool,
    scalars: Vec<usize>,
    steps: bool,
    settles_on_text: bool,
    classifiers: Classifiers,
    names: Vec<(String, String)>,
    landmarks: Option<rt::Landmarks>,
}

impl Tables {
    /// The machine of `compiled`, with a value for each of its variables.
    pub fn new(compiled: Compiled, variables: Vec<Variable>) -> Self {
        Self::with_functions(compiled, variables, Vec::new())
    }

    /// The same, with a closure for each of its functions.
    pub(crate) fn with_functions(
        compiled: Compiled,
        variables: Vec<Variable>,
        functions: Vec<Erased>,
    ) -> Self {
        let (counts_lines, defers_faults) = core::cfg_select! {
            feature = "xpath3" => (compiled.plan.forest.counts_lines(), compiled.plan.forest.defers_faults()),
            _ => (false, false),
        };
        let (plan, groups) = (&compiled.plan, &compiled.plan.programs.groups);
        let outputs = plan.forest.outputs.iter().enumerate();
        let shared = Shared {
            programs: plan.programs.map(|block| Program::new(block)),
            variables,
            functions,
            counts_lines,
            defers_faults,
            roles: plan
                .forest
                .goals_with_roles()
                .iter()
                .map(convert::role)
                .collect(),
            scalars: outputs
                .filter(|(_, output)| matches!(output, Output::Scalar(_)))
                .map(|(query, _)| query)
                .collect(),
            steps: groups.iter().any(|group| group.step.is_some()),
            settles_on_text: plan.settles_on_text(),
            classifiers: Classifiers::new(&plan.layout),
            names: compiled.names(),
            landmarks: plan.landmarks.as_ref().map(|names| {
                rt::Landmarks::of(&names.iter().map(String::as_str).collect::<Vec<_>>())
            }),
            compiled,
        };
        Self {
            shared: Arc::new(shared),
        }
    }

    /// What it was made from.
    pub fn compiled(&self) -> &Compiled {
        &self.shared.compiled
    }

    /// Its plan.
    pub fn plan(&self) -> &Plan {
        &self.shared.compiled.plan
    }

    fn env(&self) -> Env<'_, '_> {
        Env::new(&self.shared)
    }

    fn on_group(
        &self,
        program: &Program,
        key: &Words,
        view: View<'_, Frame>,
    ) -> (Words, Option<bool>) {
        let mut goals = NoGoals;
        let mut event = Event::new(&self.shared, view, None, &mut goals);
        event.key = key;
        event.next_key = match key[..] {
            [_] => Words::from_buf_and_len([0; _], 1),
            _ => Words::from_elem(0, key.len()),
        };
        event.run(program);
        (event.next_key, event.verdict)
    }
}

#[inline]
fn view<'a>(kind: Kind, parent: &'a Frame, frame: &'a Frame) -> View<'a, Frame> {
    View {
        kind,
        parent,
        frame,
    }
}

impl Machine for Tables {
    type Frame = Frame;
    type Key = Words;

    const IS_INTERPRETED: bool = true;
    const USES_TREE: bool = true;
    const HAS_SLOTS: bool = true;
    const DROPS: bool = true;
    const HOLDS_TEXT: bool = true;
    const IS_XPATH3: bool = cfg!(feature = "xpath3");

    fn held_bytes(&self, frame: &Frame) -> usize {
        frame
            .extras
            .iter()
            .map(|extra| extra.held.text().len())
            .sum()
    }

    fn counts_lines(&self) -> bool {
        self.shared.counts_lines
    }

    fn defers_faults(&self) -> bool {
        self.shared.defers_faults
    }

    #[cfg(feature = "xpath3")]
    fn fault(
        &self,
        site: usize,
        view: View<'_, Frame>,
        node: Option<&Node<'_>>,
    ) -> rt::xpath3::Fault {
        self.shared.fault(site, view, node)
    }

    #[cfg(feature = "xpath3")]
    fn feeds(&self, add: &mut dyn FnMut(rt::xpath3::Feed<'_>)) {
        self.shared.feeds(add);
    }

    #[cfg(feature = "xpath3")]
    fn items<'t>(
        &'t self,
        goal: usize,
        node: &Node<'t>,
        totals: &'t rt::Totals,
    ) -> rt::xpath3::Outcome<rt::xpath3::Sequence<'t>> {
        self.shared.items(goal, node, totals)
    }

    fn uses_tree(&self) -> bool {
        self.plan().uses_tree
    }

    fn names(&self, name: &mut dyn FnMut(&str, &str)) {
        self.shared
            .names
            .iter()
            .for_each(|(written, namespace)| name(written, namespace));
    }

    fn roles(&self) -> &[rt::Role] {
        &self.shared.roles
    }

    fn name(&self, query: usize) -> Option<&str> {
        self.shared.compiled.unit.queries[query].name.as_deref()
    }

    fn first_capture(&self) -> usize {
        self.shared
            .compiled
            .unit
            .first_capture()
            .unwrap_or(usize::MAX)
    }

    fn costly_field(&self) -> Option<&str> {
        self.shared.compiled.costly_field()
    }

    fn landmarks(&self) -> Option<&rt::Landmarks> {
        self.shared.landmarks.as_ref()
    }

    fn heeds_attribute(&self, local: &[u8]) -> bool {
        let names = self.plan().attribute_landmarks.as_ref();
        names.is_none_or(|names| names.iter().any(|name| name.as_bytes() == local))
    }

    fn frame(&self) -> Frame {
        Frame::new(self.plan())
    }

    fn words(&self, frame: &Frame, word: &mut dyn FnMut(u64)) -> bool {
        frame.tell(word);
        true
    }

    fn first_key(&self) -> Words {
        let mut key = Words::from_buf_and_len([1 << FIRST_KEY, 0], 1);
        if self.plan().layout.key_bits > WORD_BITS {
            key.resize(self.plan().layout.key_bits.div_ceil(WORD_BITS), 0);
        }
        key
    }

    fn holds(&self, parent: &Frame, frame: &mut Frame, node: &Node<'_>) -> bool {
        let view = view(node.kind(), parent, frame);
        Event::new(&self.shared, view, Some(node), &mut NoGoals)
            .run(&self.shared.programs.hold)
            .verdict
            .is_some()
    }

    fn open(
        &self,
        parent: &Frame,
        frame: &mut Frame,
        node: &Node<'_>,
        goals: &mut impl Goals,
    ) -> Signals {
        frame.clear();
        let view = view(node.kind(), parent, frame);
        Event::new(&self.shared, view, Some(node), goals)
            .run(&self.shared.programs.open)
            .signals
    }

    fn text(&self, frame: &mut Frame, piece: &[u8]) {
        for &(number, bit) in &self.plan().layout.matchers {
            if frame.bit(bit) {
                let (matcher, env) = (&self.plan().forest.matchers[number], self.env());
                let needle = matcher
                    .question
                    .needle()
                    .map(|needle| env.string(needle))
                    .unwrap_or_default();
                frame.feed(number, matcher, &needle, piece);
            }
        }
    }

    fn settles_on_text(&self) -> bool {
        self.shared.settles_on_text
    }

    fn learn(
        &self,
        kind: Kind,
        parent: &mut Frame,
        frame: &mut Frame,
        goals: &mut impl Goals,
    ) -> (bool, bool) {
        let program = &self.shared.programs.learn;
        Event::change(&self.shared, program, view(kind, parent, frame), goals)
    }

    fn close(&self, kind: Kind, parent: &mut Frame, frame: &Frame, goals: &mut impl Goals) -> bool {
        let program = &self.shared.programs.close;
        Event::change(&self.shared, program, view(kind, parent, frame), goals).0
    }

    fn steps(&self) -> bool {
        self.shared.steps
    }

    fn step(&self, goal: usize, key: &Words, view: View<'_, Frame>) -> Words {
        self.shared.programs.groups[goal]
            .step
            .as_ref()
            .map_or_else(|| key.clone(), |step| self.on_group(step, key, view).0)
    }

    fn lift(&self, goal: usize, key: &Words, view: View<'_, Frame>) -> Words {
        self.on_group(&self.shared.programs.groups[goal].lift, key, view)
            .0
    }

    fn verdict(&self, goal: usize, key: &Words, view: View<'_, Frame>) -> Option<bool> {
        self.on_group(&self.shared.programs.groups[goal].verdict, key, view)
            .1
    }

    fn weight(&self, goal: usize, frame: &Frame) -> f64 {
        let Role::Sum(term) = &self.plan().forest.goals[goal].role else {
            return 0.0;
        };
        Env {
            frame: Some(frame),
            ..self.env()
        }
        .number(term)
    }

    fn prospects(&self, view: View<'_, Frame>, goals: &mut impl Goals) {
        Event::new(&self.shared, view, None, goals).run(&self.shared.programs.prospects);
    }

    fn scalars(&self) -> &[usize] {
        &self.shared.scalars
    }

    fn value(&self, query: usize, totals: &rt::Totals) -> rt::Value {
        let Output::Scalar(term) = &self.plan().forest.outputs[query] else {
            unreachable!("only scalars have a value")
        };
        Env {
            totals: Some(totals),
            ..self.env()
        }
        .value(term)
    }

    fn omits(&self) -> bool {
        !self.plan().forest.omissions.is_empty()
    }

    fn omitted<'t>(&self, goal: usize, at: rt::Place<'t>) -> rt::Nodes<'t> {
        let mut omissions = self.plan().forest.omissions.iter();
        let (_, set) = terms::given(omissions.find(|omission| omission.0.0 == goal));
        Env {
            at: Some(at),
            ..Env::new(&self.shared)
        }
        .set(set)
    }

    fn project(&self, projection: &mut rt::Projection) {
        convert::project(&self.plan().forest.projection, projection);
    }

    fn slots(&self, slots: &mut rt::Slots) {
        slots::declare(&self.plan().forest.rows, slots);
    }

    fn scalar(&self, slot: usize, row: rt::Row<'_>) -> rt::Value {
        let Take::Computed(term) = &self.plan().forest.rows.record()[slot].take else {
            unreachable!("only a computed slot is asked for")
        };
        Env {
            row: Some(row),
            ..self.env()
        }
        .value(term)
    }

    fn field<'t>(&self, field: usize, at: rt::Place<'t>) -> rt::Field<'t> {
        let env = Env {
            at: Some(at),
            ..Env::new(&self.shared)
        };
        match &self.plan().forest.fields[field] {
            Reading::Nodes(set) => rt::Field::Nodes(env.set(set)),
            Reading::Scalar(term) => rt::Field::Value(env.value(term)),
        }
    }
}
