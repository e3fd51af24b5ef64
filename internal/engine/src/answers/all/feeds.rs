//! The feeds of XPath 3.1: goals whose nodes each give some items.
//!
//! A feed's nodes wait in the queue like any answers, so their items come in document order, and an
//! error is raised only for a node that turns out to be selected.

use alloc::{boxed::Box, string::String, vec::Vec};

use super::Answers;
use crate::answers::queue::Chain;
use crate::answers::recorder::Owner;
use crate::answers::{Answer, Capture, Item, from_tree};
use crate::machine::{Kind, Machine, Node, Role};
use crate::value::Totals;
use crate::xml::Name;
use crate::xpath3::{self, Accumulator, Atom, Fault, Fold, Outcome, Sequence, Source};

/// [`Machine::items`], for code that is not compiled anew for each query.
pub(crate) trait Programs {
    fn run<'t>(&'t self, goal: usize, node: &Node<'t>, totals: &'t Totals)
    -> Outcome<Sequence<'t>>;
}

impl<M: Machine> Programs for M {
    fn run<'t>(
        &'t self,
        goal: usize,
        node: &Node<'t>,
        totals: &'t Totals,
    ) -> Outcome<Sequence<'t>> {
        self.items(goal, node, totals)
    }
}

#[derive(Default)]
pub(super) struct Feeds {
    by_goal: Vec<Option<Feeding>>,
    /// The items of nodes that were read as they opened, by their slots in the queue.
    early: Vec<Outcome<Vec<Kept>>>,
    /// The nodes that have left the queue, each with its goal.
    due: Vec<(usize, Answer, Outcome<Vec<Kept>>)>,
    /// The line of the latest start tag.
    pub line: u64,
    pub fault: Option<Fault>,
}

struct Feeding {
    source: Source,
    fold: Fold,
    place: String,
    accumulator: Accumulator,
}

/// An item that has outlived its node.
enum Kept {
    Atom(Atom<'static>),
    Node(Answer),
}

impl Kept {
    fn text_bytes(&self) -> usize {
        match self {
            Self::Atom(atom) => xpath3::room::text_bytes(atom),
            Self::Node(answer) => answer.text.len(),
        }
    }
}

impl Feeds {
    pub fn are_any(&self) -> bool {
        !self.by_goal.is_empty()
    }

    pub fn source(&self, goal: usize) -> Option<Source> {
        Some(self.by_goal.get(goal)?.as_ref()?.source)
    }

    /// Takes a node that has left the queue. In place of its query it has its slot there, and in
    /// place of its start its line.
    pub fn receive(&mut self, goal: usize, answer: Answer) {
        let early = match self.source(goal) {
            Some(Source::Start) => {
                core::mem::replace(&mut self.early[answer.query], Ok(Vec::new()))
            }
            _ => Ok(Vec::new()),
        };
        self.due.push((goal, answer, early));
    }

    /// Roughly the size of what the folds hold.
    pub fn bytes(&self) -> usize {
        self.by_goal
            .iter()
            .flatten()
            .map(|feeding| feeding.accumulator.bytes)
            .sum()
    }
}

impl Answers {
    pub(crate) fn add_feed(&mut self, feed: xpath3::Feed<'_>) {
        self.is_eager = true;
        self.feeds.by_goal.resize_with(self.roles.len(), || None);
        self.feeds.by_goal[feed.goal] = Some(Feeding {
            source: feed.source,
            fold: feed.fold,
            place: feed.place.into(),
            accumulator: Accumulator::new(feed.fold),
        });
    }

    pub(super) fn restart_feeds(&mut self) {
        self.feeds.due.clear();
        self.totals.folded.clear();
        self.totals
            .folded
            .resize(self.feeds.by_goal.len(), Ok(Vec::new()));
        for feeding in self.feeds.by_goal.iter_mut().flatten() {
            feeding.accumulator = Accumulator::new(feeding.fold);
        }
    }

    /// Takes a node of a feed that is selected, or else waits.
    #[inline(never)]
    pub(super) fn take_fed(
        &mut self,
        machine: &dyn Programs,
        goal: usize,
        node: &Node<'_>,
        is_selected: bool,
    ) -> Chain {
        let reads_text = self.feeds.source(goal) == Some(Source::Text);
        let is_open = reads_text && !matches!(node.kind, Kind::Attribute | Kind::Namespace);
        let answer = Answer {
            query: 0,
            text: node.value.to_vec(),
            span: self.feeds.line..0,
            line: self.line(),
            is_continued: false,
        };
        let slot = self.queue.push(goal, answer, is_selected, is_open);
        self.queue.entries[slot]
            .answer
            .iter_mut()
            .for_each(|answer| answer.query = slot);
        self.queue.charge(slot, node.value.len());
        if !reads_text {
            let early = self.keep(goal, machine.run(goal, node, &self.totals), node);

            self.queue.charge(
                slot,
                early
                    .iter()
                    .flatten()
                    .map(|kept| size_of::<Kept>() + kept.text_bytes())
                    .sum(),
            );
            let slots = self.feeds.early.len().max(slot + 1);
            self.feeds.early.resize_with(slots, || Ok(Vec::new()));
            self.feeds.early[slot] = early;
        }
        if is_open {
            self.texts.begin(Owner::Entry(slot), self.depth);
            self.is_recording = true;
        } else {
            self.flush(goal);
        }
        self.check_budget();
        Chain {
            first: slot,
            last: slot,
        }
    }

    /// The items of `outcome`, where a node that is an answer is taken as `capture` says.
    fn keep(
        &self,
        goal: usize,
        outcome: Outcome<Sequence<'_>>,
        at: &Node<'_>,
    ) -> Outcome<Vec<Kept>> {
        let keep = |item: &xpath3::Item<'_>| match (item, self.roles[goal]) {
            (&xpath3::Item::Node(place), Role::Answers(query)) => {
                let text = match self.capture {
                    Capture::Text => place.string().into_owned(),
                    Capture::Xml => from_tree::markup(place),
                    Capture::Path => from_tree::path(place, at, &self.paths),
                    _ => Vec::new(),
                };
                Kept::Node(Answer {
                    query,
                    text,
                    span: place.tree.source(place.id).span,
                    line: self
                        .lines
                        .as_ref()
                        .map_or(0, |_| place.tree.source(place.id).line),
                    is_continued: false,
                })
            }
            _ => Kept::Atom(item.atom().into_owned()),
        };
        let mut text = 0;
        let checked = |item| {
            let kept = keep(item);
            text += kept.text_bytes();
            xpath3::room::expect_room(0, text).map(|()| kept)
        };
        let sequence = outcome?;
        sequence.items().iter().map(checked).collect()
    }

    /// Passes on the items of the nodes that are due.
    #[inline(always)]
    pub(super) fn drain_feeds(&mut self, machine: &dyn Programs) {
        if !self.feeds.due.is_empty() {
            self.drain_due(machine);
        }
    }

    fn drain_due(&mut self, machine: &dyn Programs) {
        let mut due = core::mem::take(&mut self.feeds.due);
        for (goal, answer, mut items) in due.drain(..) {
            if self.feeds.source(goal) == Some(Source::Text) {
                let node = Node {
                    value: &answer.text,
                    ..Node::new(Kind::Text, Name::default(), 0)
                };
                items = self.keep(goal, machine.run(goal, &node, &self.totals), &node);
            }
            self.pass_on(goal, items, answer.span.start);
        }
        self.feeds.due = due;
        self.is_over_budget |= self.feeds.bytes() > self.budget;
    }

    fn pass_on(&mut self, goal: usize, items: Outcome<Vec<Kept>>, line: u64) {
        if self.feeds.fault.is_some() || self.totals.folded[goal].is_err() {
            return;
        }
        let passed = items.and_then(|items| {
            items
                .into_iter()
                .try_for_each(|item| self.pass_on_one(goal, item, line))
        });
        if let Err(fault) = passed {
            self.fail(goal, fault, line);
        }
    }

    fn pass_on_one(&mut self, goal: usize, item: Kept, line: u64) -> Outcome<()> {
        let Some(feeding) = &mut self.feeds.by_goal[goal] else {
            return Ok(());
        };
        let answer = match (item, self.roles[goal]) {
            (Kept::Node(answer), _) => answer,
            (Kept::Atom(atom), Role::Answers(query)) => {
                if feeding.fold == Fold::Distinct && !feeding.accumulator.add(atom.as_ref())? {
                    return Ok(());
                }
                Answer {
                    query,
                    text: atom.into_string().into_owned().into_bytes(),
                    ..Answer::default()
                }
            }
            (Kept::Atom(Atom::Untyped(text, 0)), _) => {
                return feeding.accumulator.add(Atom::Untyped(text, line)).map(drop);
            }
            (Kept::Atom(atom), _) => return feeding.accumulator.add(atom).map(drop),
        };
        match self.capture {
            Capture::Count => self.counts[goal] += 1,
            _ => self.ready.push(Item::Node(answer)),
        }
        Ok(())
    }

    /// An error among the answers ends the run. One in a total waits until the query reads that.
    fn fail(&mut self, goal: usize, mut fault: Box<Fault>, line: u64) {
        fault.locate(line);
        if let (Some(feeding), "") = (&self.feeds.by_goal[goal], &*fault.place) {
            fault.place = feeding.place.clone().into();
        }
        match self.roles[goal] {
            Role::Answers(_) => self.feeds.fault = Some(*fault),
            _ => self.totals.folded[goal] = Err(fault),
        }
    }

    /// Completes the totals, and then gives the answers that are worked out from them.
    pub(super) fn conclude_feeds(&mut self, machine: &dyn Programs) {
        self.drain_feeds(machine);
        for goal in 0..self.feeds.by_goal.len() {
            if let (Some(feeding), Role::Text, Ok(_)) = (
                &mut self.feeds.by_goal[goal],
                self.roles[goal],
                &self.totals.folded[goal],
            ) {
                match feeding.accumulator.finish() {
                    Ok(atoms) => self.totals.folded[goal] = Ok(atoms),
                    Err(fault) => self.fail(goal, fault, 0),
                }
            }
        }
        for goal in 0..self.feeds.by_goal.len() {
            if self.feeds.source(goal) == Some(Source::Totals) {
                let node = Node::new(Kind::Document, Name::default(), 0);
                let items = self.keep(goal, machine.run(goal, &node, &self.totals), &node);
                self.pass_on(goal, items, 0);
            }
        }
    }
}
