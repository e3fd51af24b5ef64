//! What the driver calls. This is compiled for each query, so it only passes the work on.
//!
//! With records, the first goal selects them and every other goal belongs to a slot.

use super::Answers;
use crate::answers::queue::Chain;
use crate::answers::records::Records;
use crate::answers::{Capture, Item};
use crate::driver::{Collector, Need, Plan};
use crate::machine::{Kind, Machine, Node, Role, drops};
use crate::rows::{SheetWriter, Sighting, Store};
use crate::xml::{Halt, Landmarks, Want};

/// A waiting group.
#[derive(Debug)]
pub(crate) struct Members {
    /// Its size, or the sum of its weights.
    total: f64,
    chain: Chain,
    links: Links,
}

/// What the chain of a group links.
#[derive(Clone, Copy, Debug)]
enum Links {
    /// Entries in the queue.
    Entries,
    /// The tickets of records and slots.
    Tickets,
    /// Nodes that may be dropped.
    Undecided,
}

impl Answers {
    #[inline(always)]
    fn records<M: Machine>(&self) -> Option<&Records> {
        self.records.as_deref().filter(|_| M::HAS_SLOTS)
    }

    #[inline(always)]
    fn records_mut<M: Machine>(&mut self) -> Option<&mut Records> {
        self.records.as_deref_mut().filter(|_| M::HAS_SLOTS)
    }

    /// The records, if `goal` is theirs or one of their slots'.
    #[inline(always)]
    fn records_for<M: Machine>(&mut self, goal: usize) -> Option<&mut Records> {
        self.records_mut::<M>()
            .filter(|records| !M::IS_XPATH3 || records.has(goal))
    }

    #[inline(always)]
    fn take_node<M: Machine>(
        &mut self,
        machine: &M,
        goal: usize,
        node: &Node<'_>,
        is_selected: bool,
    ) -> Chain {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 && self.feeds.source(goal).is_some() {
            return self.take_fed(machine, goal, node, is_selected);
        }
        let chain = self.take(goal, node, is_selected);
        if M::USES_TREE
            && machine.omits()
            && matches!(self.capture, Capture::Text | Capture::Xml)
            && matches!(node.kind, Kind::Element | Kind::Document)
            && let Role::Answers(_) = self.roles[goal]
        {
            self.hide(chain.first, &machine.omitted(goal, node.place()));
        }
        chain
    }

    /// Whether some fields take markup, or text with holes, which the store cannot record by itself.
    #[inline(always)]
    fn records_cells<M: Machine>(&self) -> bool {
        self.gives_rows::<M>() && (self.writes_markup || M::DROPS && self.omitting.is_some())
    }

    /// Whether rows are all that is asked for, so that no answer is ever recorded.
    #[inline(always)]
    fn gives_rows<M: Machine>(&self) -> bool {
        M::HAS_SLOTS && matches!(self.capture, Capture::Rows { .. })
    }
}

impl<M: Machine> Collector<M> for Answers {
    type Members = Members;

    #[inline]
    fn is_eager(&self) -> bool {
        self.is_eager
    }

    #[inline(always)]
    fn select(&mut self, machine: &M, goal: usize, node: &Node<'_>) {
        if drops(machine, goal) {
            node.lend(|node| self.take_dropped(node, true));
            return;
        }
        node.lend(|node| match self.records_for::<M>(goal) {
            Some(records) if records.is_of_slot(goal) => records.store.select(goal, node),
            Some(_) => _ = self.take_record(machine, node, true),
            None => _ = self.take_node(machine, goal, node, true),
        });
    }

    fn match_route(&mut self, route: usize) {
        self.add(route, 1.0);
    }

    #[inline(always)]
    fn wait(&mut self, machine: &M, goal: usize, node: &Node<'_>) -> Option<Members> {
        if drops(machine, goal) {
            let (chain, links) = (
                node.lend(|node| self.take_dropped(node, false))?,
                Links::Undecided,
            );
            return Some(Members {
                total: 1.0,
                chain,
                links,
            });
        }
        let chain = node.lend(|node| match self.records_for::<M>(goal) {
            Some(records) if records.is_of_slot(goal) => {
                records.store.wait(goal, node).map(Chain::from)
            }
            Some(_) => self.take_record(machine, node, false),
            None => Some(self.take_node(machine, goal, node, false)),
        })?;
        let links = (self.records_for::<M>(goal)).map_or(Links::Entries, |_| Links::Tickets);
        Some(Members {
            total: 1.0,
            chain,
            links,
        })
    }

    #[inline]
    fn weigh(&mut self, goal: usize, members: &mut Members, weight: impl FnOnce() -> f64) {
        if self.roles[goal] == Role::Sum {
            members.total = weight();
            if let Some(records) = self.records_for::<M>(goal) {
                records.store.weigh(members.chain.into(), members.total);
            }
        }
    }

    #[inline]
    fn merge(&mut self, members: &mut Members, more: Members) {
        members.total += more.total;
        match (members.links, &mut self.records, &mut self.omitting) {
            (Links::Tickets, Some(records), _) if M::HAS_SLOTS => {
                let mut tickets = members.chain.into();
                records.store.merge(&mut tickets, more.chain.into());
                members.chain = tickets.into();
            }
            (Links::Undecided, _, Some(omitting)) if M::DROPS => {
                omitting.join(&mut members.chain, more.chain);
            }
            _ => self.queue.join(&mut members.chain, more.chain),
        }
    }

    #[inline]
    fn resolve(&mut self, goal: usize, members: Members, selected: bool) {
        if M::DROPS && matches!(members.links, Links::Undecided) {
            self.resolve_dropped(members.chain, selected);
        } else if let Some(records) = self.records_for::<M>(goal) {
            records.store.resolve(members.chain.into(), selected);
            if goal == 0 && !selected {
                records.drop_rejected();
                self.pass_on_verdicts();
            }
        } else if !matches!(self.capture_for(goal), Capture::Count) {
            self.resolve_chain(goal, members.chain, selected);
        } else if selected {
            self.add(goal, members.total);
        }
    }

    #[inline(always)]
    fn want(&self) -> Want {
        let for_records = self.records::<M>().map_or(Want::NOTHING, Records::want);
        if self.gives_rows::<M>() {
            return for_records;
        }
        Want::ELEMENTS
            .or(Want::TEXT)
            .when(self.texts.is_on())
            .or(Want::EVERYTHING.when(self.markup.recorder.is_on()))
            .or(for_records)
    }

    #[inline(always)]
    fn other_machines_want(&self) -> Want {
        self.records::<M>()
            .map_or(Want::NOTHING, |records| records.nest.want)
    }

    #[inline(always)]
    fn landmarks<'a>(&'a self, machine: &'a M) -> Option<&'a Landmarks> {
        match self.records::<M>() {
            Some(records) => records.landmarks.as_ref(),
            None => machine.landmarks(),
        }
    }

    #[inline]
    fn counts_siblings(&self) -> bool {
        matches!(self.capture, Capture::Path)
    }

    fn refusal(&self) -> Option<&'static str> {
        self.would_leak()
    }

    #[cfg(feature = "xpath3")]
    fn withdraw(&mut self) {
        self.ready.clear();
    }

    #[inline]
    fn proceed(&self) -> Result<(), Halt> {
        if self.is_over_budget {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn wants_only_markup(&self) -> bool {
        self.markup.recorder.is_on() && self.texts.live == 0 && self.records::<M>().is_none()
    }

    fn markup(&mut self, xml: &[u8]) {
        if self.markup.recorder.is_on() && !xml.is_empty() {
            self.markup.copy(xml);
            self.check_budget();
        }
    }

    fn can_replay(&self) -> bool {
        let is_recording = self
            .records::<M>()
            .is_some_and(|records| records.store.want() != Want::NOTHING);
        let is_idle = !is_recording && self.texts.open.is_empty() && self.markup.is_idle();
        is_idle || self.markup.recorder.is_on() && self.can_be_copied_to()
    }

    fn plan(&self, machine: &M, goal: usize, node: &Node<'_>, is_selected: bool) -> Plan {
        if drops(machine, goal) {
            return Plan {
                need: Need::Hole,
                ..Plan::default()
            };
        }
        self.plan_for(goal, node, is_selected)
    }

    fn needs_declarations(&self) -> bool {
        self.writes_markup
    }

    #[inline(always)]
    fn store(&mut self) -> Option<&mut Store> {
        Some(&mut self.records_mut::<M>()?.store)
    }

    #[inline]
    fn add_sheet(&mut self, machine: &M, fill: &mut dyn FnMut(&mut SheetWriter<'_>)) {
        if let Some(records) = self.records_mut::<M>() {
            records.add_sheet(machine, fill);
        }
    }

    #[inline]
    fn open_record(&mut self, seen: Sighting, is_selected: bool) -> Option<Members> {
        let chain = self
            .records_mut::<M>()?
            .open_empty(seen, is_selected)?
            .into();
        Some(Members {
            total: 1.0,
            chain,
            links: Links::Tickets,
        })
    }

    #[inline]
    fn close_rows(&mut self, machine: &M, depth: usize) {
        if let Some(records) = self.records_mut::<M>()
            && records.store.leave_at(depth)
            && !records.settle_plainly()
        {
            self.settle_records(machine);
        }
    }

    #[cfg(feature = "xpath3")]
    #[inline(always)]
    fn fault(&self) -> Option<&crate::xpath3::Fault> {
        self.feeds.fault.as_ref()
    }

    #[cfg(feature = "xpath3")]
    fn forget_fault(&mut self) {
        self.feeds.fault = None;
    }

    fn start_document(&mut self) {
        self.restart();
        if let Some(records) = self.records_mut::<M>() {
            records.start_document();
        }
    }

    #[inline(always)]
    fn before(&mut self, node: &Node<'_>) {
        if let Some(records) = self.records_mut::<M>() {
            records.store.enter(node);
        }
        if self.records_cells::<M>() {
            // A field at the document node has had no other call in which to start.
            self.begin_cells();
        }
        #[cfg(feature = "xpath3")]
        if let Some(tag) = node.tag.filter(|_| M::IS_XPATH3 && self.has_feeds()) {
            self.feeds.line = tag.line();
        }
        self.depth += 1;
        self.in_text = !matches!(node.kind, Kind::Comment | Kind::Instruction);
        if matches!(self.capture, Capture::Path) {
            self.paths.enter(node.kind, self.depth);
        } else if self.writes_markup {
            self.markup.pass(node, self.depth);
        }
        if self.lines.is_some() {
            node.lend(|node| self.note_line(node));
        }
    }

    #[inline(always)]
    fn after(&mut self, node: &Node<'_>) {
        if let Some(Records { nest, store, .. }) = self.records_mut::<M>()
            && !nest.is_empty()
        {
            node.lend(|node| nest.enter(store, node));
        }
        if self.records_cells::<M>() {
            self.begin_cells();
        }
        if M::USES_TREE && self.is_hiding() {
            node.lend(|node| self.start_under_policy(node));
        } else {
            self.start_markup(node);
        }
    }

    #[inline]
    fn before_tag_node(&mut self, end: u64) {
        self.tag_node_end = end;
        if let Some(records) = self.records_mut::<M>() {
            records.store.enter_tag_node(end);
        }
    }

    #[inline]
    fn after_tag_node(&mut self, machine: &M) {
        if self
            .records_mut::<M>()
            .is_some_and(|records| records.store.leave_tag_node())
        {
            self.settle_records(machine);
        }
    }

    #[inline(always)]
    fn content(&mut self, piece: &[u8]) {
        if let Some(records) = self.records_mut::<M>() {
            records.store.content(piece);
            records.nest.content(records.store.depth(), piece);
        }
        if self.is_recording {
            self.record(piece);
        }
    }

    #[inline(always)]
    fn end(&mut self, machine: &M, offset: u64) {
        if self.gives_rows::<M>() && self.is_recording {
            self.end_cells();
        }
        if self
            .records_mut::<M>()
            .is_some_and(|records| records.leave(offset))
        {
            self.settle_records(machine);
        }
        self.leave(offset);
        if M::DROPS || M::USES_TREE {
            self.end_holes(self.depth.wrapping_add(1));
        }
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            self.drain_feeds(machine);
        }
    }

    fn window(&mut self) -> usize {
        self.records_mut::<M>().map_or(usize::MAX, Records::window)
    }

    fn pause(&mut self, machine: &M) {
        self.unread = self.unread.and(Some(0));
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            self.drain_feeds(machine);
        }
        if self.records::<M>().is_some() {
            self.settle_records(machine);
        }
    }

    fn end_document(&mut self, machine: &M) {
        if let Some(records) = self.records_mut::<M>() {
            records.end_document(machine);
            self.pass_on_verdicts();
        }
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            self.totals.tables = self
                .records_mut::<M>()
                .map(Records::take_tables)
                .unwrap_or_default();
            self.conclude_feeds(machine);
        }
        self.report_routes();
        for &query in machine.scalars() {
            let value = machine.value(query, &self.totals);
            #[cfg(feature = "xpath3")]
            if let crate::value::Value::Fault(fault) = value {
                self.feeds.fault.get_or_insert(*fault);
                continue;
            }
            self.ready.push(Item::Value(query, value));
        }
    }
}
