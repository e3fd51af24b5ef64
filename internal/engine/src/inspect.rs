//! What the interpreter and the command line need beyond `__v1`. It may change in any release.

use alloc::{vec, vec::Vec};

use crate::answers::Answers;
pub use crate::answers::{Capture, Item};
use crate::api::engine::answers;
use crate::buffer::{Buffering, Holder, Lender};
use crate::driver::{Collector, Run};
pub use crate::escape::has_any;
use crate::machine::{Kind, Machine, Node};
pub use crate::program::{
    Blocking, Failure, Flag, Format, Framing, Limit, OUTPUTS, Operand, Output, Printer,
    READING_FLAGS, Tally, write_json_string,
};
use crate::rows::Row;
pub use crate::rows::{Cell, Datum, Outcome, Values};
#[cfg(feature = "threads")]
pub use crate::split::{Cut, CutParts, MarkupReader, MarkupWriter, RowReader, RowWriter, Threads};
pub use crate::tree::{Side, Traces, Visit};
pub use crate::value::digits::plain_decimal;
use crate::xml::{Halt, Options, Sink, Want};

/// Shows `sink` all of `input`, without a machine.
pub fn tokenize(
    input: &mut dyn std::io::Read,
    options: &Options,
    sink: &mut impl Sink,
) -> Result<(), crate::Error> {
    crate::api::input::tokenize(crate::Input::into_source(input), options, sink)
}

/// A node that the machine selected or made wait.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Its kind.
    pub kind: Kind,
    /// Its name as written.
    pub name: Vec<u8>,
    /// Where it starts in the input.
    pub offset: u64,
    /// What it may belong to.
    pub goal: usize,
}

/// Candidates that wait together.
#[derive(Debug)]
pub struct Waiting<'a, K> {
    /// The index of their frame.
    pub frame: usize,
    /// What they may belong to.
    pub goal: usize,
    /// Their condition.
    pub key: &'a K,
    /// Their numbers.
    pub candidates: &'a [usize],
}

/// The run behind `xpathc run`, which can be asked for its state between events.
pub struct Watched<M: Machine>(Holder<M, Observer>);

impl<M: Machine> Watched<M> {
    /// A run of `machine` that has seen nothing. It gives rows if the machine `has_fields`, and otherwise XML.
    pub fn new(machine: M, has_fields: bool, options: &Options) -> Self {
        let rows = Capture::Rows {
            nested: |_| None,
            lines: false,
        };
        let answers = answers(
            &machine,
            options,
            if has_fields { rows } else { Capture::Xml },
        );
        let buffering = Buffering {
            sources: true,
            ..answers.buffering()
        };
        let observer = Observer {
            answers,
            candidates: Vec::new(),
            decisions: Vec::new(),
        };
        Self(Holder::new(machine, observer, buffering, options))
    }

    /// Where its events go.
    pub fn sink(&mut self) -> &mut impl Sink {
        &mut self.0
    }

    /// Whether events are going into the buffered tree, for the machine to see later.
    pub fn is_buffering(&self) -> bool {
        self.0.is_holding()
    }

    /// The frames, from the document node's inwards.
    pub fn frames(&self) -> impl Iterator<Item = &M::Frame> {
        self.0.run.frames()
    }

    /// The groups of undecided answers.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting<'_, M::Key>> {
        self.0
            .run
            .waiting()
            .map(|(frame, goal, key, (_, candidates))| Waiting {
                frame,
                goal,
                key,
                candidates,
            })
    }

    /// All candidates so far, by number.
    pub fn candidates(&self) -> &[Candidate] {
        &self.0.run.collector.candidates
    }

    /// The candidates decided since the last call, each with whether it was selected.
    pub fn take_decisions(&mut self) -> Vec<(usize, bool)> {
        core::mem::take(&mut self.0.run.collector.decisions)
    }

    /// Each item that has been released since the last call: the number of its query, if it is a node.
    pub fn take_released(&mut self) -> Vec<Option<usize>> {
        let Run {
            machine, collector, ..
        } = &mut self.0.run;
        collector.answers.pause(machine);
        let mut released = Vec::from_iter(core::iter::from_fn(|| {
            collector.answers.next_row(machine).and(Some(None))
        }));
        let items = core::iter::from_fn(|| collector.answers.ready.pop());
        released.extend(items.map(|item| match item {
            Item::Node(answer) => Some(answer.query),
            _ => None,
        }));
        released
    }

    /// The rows that are not settled, each with the offset of its node.
    pub fn unsettled_rows(&self) -> impl Iterator<Item = (u64, Row<'_>)> {
        let run = &self.0.run;
        let rows = run.collector.answers.unsettled_rows(&run.machine);
        rows.map(|row| (row.offset(), row))
    }
}

/// Takes notes, and passes everything on to the real collector.
struct Observer {
    answers: Answers,
    candidates: Vec<Candidate>,
    decisions: Vec<(usize, bool)>,
}

impl Observer {
    fn meet(&mut self, goal: usize, node: &Node<'_>) -> usize {
        self.candidates.push(Candidate {
            kind: node.kind,
            name: node.name.qualified.to_vec(),
            offset: node.offset,
            goal,
        });
        self.candidates.len() - 1
    }
}

macro_rules! pass_on {
    ($(fn $name:ident(&mut self $(, $argument:ident: $ty:ty)*);)*) => {
        $(fn $name(&mut self $(, $argument: $ty)*) {
            Collector::<M>::$name(&mut self.answers $(, $argument)*);
        })*
    };
}

impl<M: Machine> Collector<M> for Observer {
    type Members = (<Answers as Collector<M>>::Members, Vec<usize>);

    pass_on! {
        fn match_route(&mut self, route: usize);
        fn start_document(&mut self);
        fn before(&mut self, node: &Node<'_>);
        fn after(&mut self, node: &Node<'_>);
        fn before_tag_node(&mut self, end: u64);
        fn content(&mut self, piece: &[u8]);
        fn after_tag_node(&mut self, machine: &M);
        fn end(&mut self, machine: &M, offset: u64);
        fn end_document(&mut self, machine: &M);
    }

    fn is_eager(&self) -> bool {
        Collector::<M>::is_eager(&self.answers)
    }

    fn want(&self) -> Want {
        Collector::<M>::want(&self.answers)
    }

    #[cfg(feature = "xpath3")]
    fn fault(&self) -> Option<&crate::xpath3::Fault> {
        Collector::<M>::fault(&self.answers)
    }

    fn proceed(&self) -> Result<(), Halt> {
        Collector::<M>::proceed(&self.answers)
    }

    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        let candidate = self.meet(goal, node);
        self.decisions.push((candidate, true));
        self.answers.select(machine, goal, node);
    }

    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<Self::Members> {
        Some((
            self.answers.wait(machine, goal, node)?,
            vec![self.meet(goal, node)],
        ))
    }

    fn weigh(&mut self, goal: usize, members: &mut Self::Members, weight: impl FnOnce() -> f64) {
        Collector::<M>::weigh(&mut self.answers, goal, &mut members.0, weight);
    }

    fn merge(&mut self, members: &mut Self::Members, more: Self::Members) {
        Collector::<M>::merge(&mut self.answers, &mut members.0, more.0);
        members.1.extend(more.1);
    }

    fn resolve(&mut self, goal: usize, (members, candidates): Self::Members, selected: bool) {
        self.decisions.extend(
            candidates
                .into_iter()
                .map(|candidate| (candidate, selected)),
        );
        Collector::<M>::resolve(&mut self.answers, goal, members, selected);
    }
}

impl<M: Machine> Lender<M> for Observer {
    type Others = ();

    /// It is there to show every event.
    fn dfa_worth(&self, _: &Options) -> Option<crate::dfa::Worth> {
        None
    }
}
