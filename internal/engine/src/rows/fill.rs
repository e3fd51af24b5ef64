//! Puts each node that the machine selects for a slot into the rows that it belongs to.
//!
//! A machine names its goals in no particular order, so nothing here depends on one: a row that
//! opens looks for the slots that already want its node, and a slot for the rows already open.

use super::Rendering;
use super::slots::{Along, Among, Take};
use super::store::{
    Content, Item, MAX_NESTING, NO_ITEM, Recording, RowId, State, Store, Wanted, Weak,
};
use super::verdicts::Tickets;
use super::{SCHEMA_INSTANCE, says_nil};
use crate::node::Node;
use crate::xml::{Kind, Want};

/// The buffer gives back what it has beyond this, so that one huge value is not held a further time.
const LARGE_BUFFER: usize = 4 << 20;

/// A node on its way into a slot.
#[derive(Clone, Copy)]
struct Found<'a> {
    node: &'a Node<'a>,
    slot: usize,
    /// Where to hear of its verdict, if it is undecided.
    ticket: Option<usize>,
}

/// The depth from which a node at `depth` sees its earlier and later nodes.
fn seen_from(among: Among, depth: usize) -> usize {
    match among {
        Among::Siblings => depth,
        Among::Document => 1,
    }
}

impl Store {
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// What it needs of the open nodes' content.
    #[inline]
    pub fn want(&self) -> Want {
        Want::ELEMENTS
            .or(Want::TEXT)
            .when(
                !self.recordings.is_empty() || !self.awaiting[Rendering::Text as usize].is_empty(),
            )
            .or(Want::EVERYTHING.when(!self.awaiting[Rendering::Markup as usize].is_empty()))
    }

    /// Starts a document, and closes whatever an unfinished one left open.
    pub fn restart(&mut self) {
        self.stop_recording(|_| true);
        self.discard_further();
        (self.starts_awaiting, self.unsupplied) = ([false; 2], 0);
        while let Some(&(_, depth, _)) = self.closing.last() {
            self.depth = depth;
            self.leave(0);
        }
        (self.depth, self.second_header) = (0, None);
        self.pop_out_of_sight();
        self.needed_from.fill(None);
        self.tickets.clear();
        self.free_tickets.clear();
        self.wanted_here.clear();
        self.nodes += 1;
        (self.order, self.line, self.misc_start, self.in_tag) = (self.nodes, 1, None, None);
        self.offset = 0;
    }

    /// An element or a leaf opens.
    #[inline(always)]
    pub fn enter(&mut self, node: &Node<'_>) {
        self.nodes += 1;
        (self.depth, self.order, self.offset) = (self.depth + 1, self.nodes, node.offset);
        self.wanted_here.clear();
        self.misc_start =
            matches!(node.kind, Kind::Comment | Kind::Instruction).then_some(self.buffer.len());
        if let Some(tag) = node.tag {
            self.line = tag.line();
        } else if self.misc_start.is_some() {
            self.line = 0;
        }
        #[cfg(feature = "threads")]
        if node.tag.is_none() && self.line == super::store::UNKNOWN_LINE {
            self.carries.set(true);
        }
    }

    /// An attribute or a namespace node that ends at `end` opens.
    pub fn enter_tag_node(&mut self, end: u64) {
        self.in_tag = Some((end, self.order, self.wanted_here.len()));
        self.nodes += 1;
        (self.depth, self.order) = (self.depth + 1, self.nodes);
    }

    /// It closes, and its element is the current node again. Returns whether it had a row.
    pub fn leave_tag_node(&mut self) -> bool {
        let has_row = self.leave(0);
        if let Some((_, order, wanted)) = self.in_tag.take() {
            self.order = order;
            self.wanted_here.truncate(wanted);
        }
        has_row
    }

    /// Opens the row of an outermost record.
    pub fn open_record(&mut self, node: &Node<'_>, is_selected: bool) -> (Weak, Option<Tickets>) {
        let row = self.open_row(0, 0, node, None);
        self.record(row, is_selected)
    }

    /// The same, with none of its slots filled.
    #[inline(always)]
    pub fn open_empty_record(&mut self, is_selected: bool) -> (Weak, Option<Tickets>) {
        self.newest = self.open_empty_row(0, 0, None);
        self.record(self.newest, is_selected)
    }

    #[inline]
    pub(super) fn record(&mut self, row: RowId, is_selected: bool) -> (Weak, Option<Tickets>) {
        let ticket = (!is_selected).then(|| self.ticket(usize::MAX));
        self.await_verdict(row, ticket);
        (self.weak(row, NO_ITEM), ticket.map(Tickets::one))
    }

    /// The machine has selected `node` for `goal`.
    #[inline]
    pub fn select(&mut self, goal: usize, node: &Node<'_>) {
        if let Some(slot) = self.slots.of_goal(goal) {
            self.place(Found {
                node,
                slot,
                ticket: None,
            });
        } else {
            self.open_further(goal, node, true);
        }
    }

    /// The machine may yet select `node` for `goal`.
    pub fn wait(&mut self, goal: usize, node: &Node<'_>) -> Option<Tickets> {
        let Some(slot) = self.slots.of_goal(goal) else {
            return self.open_further(goal, node, false);
        };
        let ticket = self.ticket(slot);
        self.place(Found {
            node,
            slot,
            ticket: Some(ticket),
        });
        // A row for this very node may be about to open.
        let may_matter = self.slots.slots[slot].along.includes_itself();
        (may_matter || !self.return_if_unwatched(ticket)).then(|| Tickets::one(ticket))
    }

    fn place(&mut self, found: Found<'_>) {
        let slot = &self.slots.slots[found.slot];
        let (along, scope, depth) = (slot.along, slot.scope, self.depth);
        let (place, limit) = (slot.index, slot.limit);
        let Some((least, most)) = along.levels() else {
            return self.offer(found, along);
        };
        if let Take::Keyed(keyed) = slot.take {
            return self.open_keyed(keyed, found);
        } else if least == 0 {
            self.wanted_here.push(Wanted {
                slot: found.slot,
                ticket: found.ticket,
            });
        }
        // Rows that nest in one another share the row that the node gets, if it gets one.
        let mut own = None;
        for index in (0..self.open[scope].len()).rev() {
            let (row, at) = self.open[scope][index];
            if depth - at > most || most == usize::MAX && self.rows[row].is_full(place, limit) {
                break;
            } else if depth - at >= least {
                self.add(row, found, &mut own);
            }
        }
    }

    #[inline(never)]
    fn open_keyed(&mut self, scope: usize, Found { node, slot, ticket }: Found<'_>) {
        let row = self.open_row(scope, 0, node, Some(slot));
        self.await_verdict(row, ticket);
    }

    /// Whether the last row in this slot of `row` will get every node that one for the current node would. That is
    /// so for `.//b//c` at a `b` within another, where a row for each would take quadratic time.
    fn is_covered(&self, row: RowId, index: usize, scope: usize) -> bool {
        let data = &self.rows[row];
        let is_far = |&slot: &usize| matches!(self.slots.slots[slot].along, Along::FarBelow(_));
        let is_open = |last: &Item| {
            last.is_selected
                && matches!(last.content, Content::Link(outer) if !self.rows[outer].is_closed)
        };
        self.slots.scopes[scope].slots.iter().all(is_far)
            && data
                .items
                .get(data.lists[index].last as usize)
                .is_some_and(is_open)
    }

    /// Adds a node to a slot of `row`. `own` is the node's row for that slot, once it has one.
    #[inline(always)]
    fn add(&mut self, row: RowId, found: Found<'_>, own: &mut Option<RowId>) {
        let (slot, data, node) = (&self.slots.slots[found.slot], &self.rows[row], found.node);
        let (index, nesting, is_watched) = (slot.index, data.nesting, slot.is_watched);
        if !data.takes(index, slot.limit) {
            return;
        }
        let (is_markup, omits) = (slot.is_markup, slot.omits);
        let is_nil = matches!(slot.take, Take::Text | Take::Element)
            && !is_markup
            && says_nil(node.attribute(SCHEMA_INSTANCE, b"nil"));
        let mut span = node.offset..node.offset;
        let (content, records) = match (&slot.take, slot.nested) {
            (Take::Text | Take::Element, None) => match self.in_tag {
                Some((end, ..)) => {
                    span.end = end.saturating_sub(1);
                    (self.keep(row, node.value), false)
                }
                None => (Content::Open, true),
            },
            (Take::Attribute(namespace, local), _) => {
                let Some((value, end)) = node
                    .tag
                    .and_then(|tag| tag.attribute_and_end(namespace, local))
                else {
                    return;
                };
                span.end = end.saturating_sub(1);
                (self.keep(row, value), false)
            }
            (Take::Attributes(_), _) => return self.add_attributes(row, found),
            (Take::Weight, _) => (Content::Open, false),
            (&Take::Name(part), _) => (self.keep(row, node.name(part)), false),
            (Take::Nothing | Take::Keyed(_) | Take::Tree | Take::Computed, _) => {
                (Content::Text(0, 0), false)
            }
            (&Take::Scope(scope), _) if self.is_covered(row, index, scope) => return,
            (&Take::Scope(scope), _) => (
                Content::Link(self.own_row(own, scope, nesting, node)),
                false,
            ),
            (_, Some(_)) if nesting + 1 >= MAX_NESTING => (Content::TooDeep, false),
            (_, Some(layout)) => {
                self.needed_from[layout].get_or_insert(self.depth);
                let scope = self.slots.layouts[layout].scope;
                (
                    Content::Record(self.own_row(own, scope, nesting + 1, node)),
                    false,
                )
            }
        };
        let item = Item {
            span,
            is_nil,
            is_selected: found.ticket.is_none(),
            ..self.item(content)
        };
        let item = self.push(row, index, item);
        if records && is_markup {
            self.await_content(item, Rendering::Markup);
        } else if records && omits && matches!(node.kind, Kind::Element | Kind::Document) {
            self.await_content(item, Rendering::Text);
        } else if records {
            self.recordings.push(Recording {
                item,
                depth: self.depth,
                start: self.buffer.len(),
                end_tag_len: node
                    .tag
                    .map_or(0, |_| ("</>".len() + node.name.qualified.len()) as u64),
            });
        }
        if let Some(ticket) = found.ticket {
            self.watch(ticket, item);
        } else if is_watched {
            self.count_headers();
        }
    }

    /// Adds each attribute of a node that has the slot's local name. They rank after their element.
    #[inline(never)]
    fn add_attributes(&mut self, row: RowId, Found { node, slot, ticket }: Found<'_>) {
        let mut order = self.order;
        for attribute in node.tag.iter().flat_map(|tag| tag.attributes()) {
            let declared = &self.slots.slots[slot];
            let (index, is_watched) = (declared.index, declared.is_watched);
            if !matches!(&declared.take, Take::Attributes(local) if **local == *attribute.name.local)
                || !self.rows[row].takes(index, declared.limit)
            {
                continue;
            }
            let item = Item {
                span: node.offset..attribute.span.end.saturating_sub(1),
                is_selected: ticket.is_none(),
                ..Item::new(self.keep(row, attribute.value), order, self.line)
            };
            (self.nodes, order) = (self.nodes.max(order), order + 1);
            let item = self.push(row, index, item);
            if let Some(ticket) = ticket {
                self.watch(ticket, item);
            } else if is_watched {
                self.count_headers();
            }
        }
    }

    /// A selected item at the current node.
    #[inline(always)]
    pub(super) fn item(&self, content: Content) -> Item {
        Item::new(content, self.order, self.line)
    }

    /// The row of `node`, which the items that link to it keep alive.
    #[inline(never)]
    fn own_row(
        &mut self,
        own: &mut Option<RowId>,
        scope: usize,
        nesting: usize,
        node: &Node<'_>,
    ) -> RowId {
        *own.get_or_insert_with(|| {
            let row = self.open_row(scope, nesting, node, None);
            self.rows[row].references -= 1;
            row
        })
    }

    #[inline(always)]
    pub(super) fn open_empty_row(
        &mut self,
        scope: usize,
        nesting: usize,
        offered_to: Option<usize>,
    ) -> RowId {
        let row = self.allocate(scope, nesting);
        self.open[scope].push((row, self.depth));
        self.closing.push((row, self.depth, offered_to));
        row
    }

    pub(super) fn open_row(
        &mut self,
        scope: usize,
        nesting: usize,
        node: &Node<'_>,
        offered_to: Option<usize>,
    ) -> RowId {
        let row = self.open_empty_row(scope, nesting, offered_to);
        self.rows[row].span.start = node.offset;
        for index in 0..self.slots.scopes[scope].at_open.len() {
            let slot = self.slots.scopes[scope].at_open[index];
            match self.slots.slots[slot].along {
                Along::Itself => self.add(
                    row,
                    Found {
                        node,
                        slot,
                        ticket: None,
                    },
                    &mut None,
                ),
                along => self.link_to_register(row, slot, along),
            }
        }
        for index in self.in_tag.map_or(0, |(.., first)| first)..self.wanted_here.len() {
            let Wanted { slot, ticket } = self.wanted_here[index];
            if self
                .slots
                .slots
                .get(slot)
                .is_some_and(|slot| slot.scope == scope)
            {
                self.add_rarely(row, Found { node, slot, ticket });
            }
        }
        row
    }

    #[inline(never)]
    fn add_rarely(&mut self, row: RowId, found: Found<'_>) {
        self.add(row, found, &mut None);
    }

    /// Gives a node outside the records a row, for the records before or after it to link to.
    #[inline(never)]
    fn offer(&mut self, Found { node, slot, ticket }: Found<'_>, along: Along) {
        let (Take::Scope(scope), depth) = (&self.slots.slots[slot].take, self.depth) else {
            return;
        };
        let is_in_sight = |entry: Option<usize>, among| entry == Some(seen_from(among, depth));
        let row = match along {
            Along::Earliest(among)
                if is_in_sight(self.registers[slot].last().map(|entry| entry.1), among) =>
            {
                return;
            }
            Along::Next(among)
                if !is_in_sight(self.waiting[slot].last().map(|entry| entry.1), among) =>
            {
                return;
            }
            Along::Next(among) if ticket.is_none() => {
                let row = self.open_row(*scope, 0, node, None);
                return self.hand_to_waiting(row, slot, among);
            }
            Along::Next(_) | Along::Earliest(_) | Along::Previous(_) => {
                self.open_row(*scope, 0, node, Some(slot))
            }
            _ => {
                let row = self.open_row(*scope, 0, node, None);
                return self.registers[slot].push((row, depth + 1));
            }
        };
        self.await_verdict(row, ticket);
    }

    fn link(&mut self, row: RowId, slot: usize, linked: RowId) {
        self.push(
            row,
            self.slots.slots[slot].index,
            self.item(Content::Link(linked)),
        );
    }

    pub(super) fn link_to_register(&mut self, row: RowId, slot: usize, along: Along) {
        if along == Along::Ancestors
            && !self.slots.slots[slot].is_list
            && let Some(linked) = self.ancestor_with_first(slot)
        {
            return self.link(row, slot, linked);
        }
        for index in (0..self.registers[slot].len()).rev() {
            let (linked, from) = self.registers[slot][index];
            let is_in_sight = match along {
                // The row's own node is no ancestor of itself.
                _ if from > self.depth => continue,
                Along::Parent => from == self.depth,
                Along::Previous(among) | Along::Earliest(among) => {
                    from == seen_from(among, self.depth)
                }
                _ => true,
            };
            if is_in_sight {
                self.link(row, slot, linked);
            }
            if along != Along::Ancestors {
                break;
            }
        }
    }

    /// Of many ancestors, the row of the one that is certain to have the first node, if that is in its start tag
    /// or before the next of them. A link to each would take quadratic room in a deep document.
    fn ancestor_with_first(&self, slot: usize) -> Option<RowId> {
        let (ancestors, depth) = (&self.registers[slot], self.depth);
        let [only] = self.slots.scopes[self.rows[ancestors.get(1)?.0].scope].slots[..] else {
            return None;
        };
        let only = Some(&self.slots.slots[only]).filter(|only| only.limit == 1)?;
        let may_have_one = |&(row, _): &(RowId, usize)| {
            only.along != Along::Itself || self.rows[row].lists[0].len > 0
        };
        let [(outer, _), (next, from), ..] =
            ancestors[ancestors.iter().position(may_have_one)?..]
        else {
            return None;
        };
        let first = self.rows[outer]
            .items
            .get(self.rows[outer].lists[0].first as usize)?;
        let is_first = first.is_selected && first.order < self.rows[next].order;
        (is_first && only.along.levels().is_some() && from <= depth).then_some(outer)
    }

    /// Gives the rows that wait for a next node this one, and gives up the caller's reference.
    fn hand_to_waiting(&mut self, next: RowId, slot: usize, among: Among) {
        let from = seen_from(among, self.depth);
        while let Some((row, _)) = self.waiting[slot].pop_if(|entry| entry.1 == from) {
            if self.is_alive(row) {
                self.link(row.row, slot, next);
            }
            self.end_waiting(row, slot);
        }
        self.release(next);
    }

    fn end_waiting(&mut self, row: Weak, slot: usize) {
        if self.is_alive(row) {
            self.rows[row.row].lists[self.slots.slots[slot].index].is_final = true;
        }
    }

    /// A piece of the open leaf.
    #[inline(always)]
    pub fn content(&mut self, piece: &[u8]) {
        if self
            .recordings
            .last()
            .is_some_and(|last| self.misc_start.is_none() || last.depth == self.depth)
        {
            self.buffer.extend_from_slice(piece);
        }
    }

    /// The innermost open node ends just before `offset`. Returns whether it had a row.
    #[inline(always)]
    pub fn leave(&mut self, offset: u64) -> bool {
        if self
            .recordings
            .last()
            .is_some_and(|last| last.depth == self.depth)
        {
            self.end_recordings(offset);
        }
        if !self.slots.outward.is_empty() {
            self.pop_out_of_sight();
        }
        let has_row = self.closing.last().is_some_and(|last| last.1 == self.depth);
        if has_row {
            self.close_rows(self.in_tag.map_or(offset, |(end, ..)| end));
        }
        if let Some(start) = self.misc_start.take() {
            self.buffer.truncate(start);
        }
        // Of the leaves, only text has a line, and only straight after its parent's tag. Any other would depend on which
        // tags were skipped.
        if self.in_tag.is_none() {
            self.line = 0;
        }
        self.depth = self.depth.saturating_sub(1);
        has_row
    }

    /// The same for a node at this depth that is not being recorded. Returns whether a row has closed that
    /// may settle a record: that of a nested record only makes the row around it longer.
    #[inline(always)]
    pub fn leave_at(&mut self, depth: usize) -> bool {
        self.depth = depth;
        let Some((&(row, own, None), outer)) = self.closing.split_last() else {
            return self.leave_any();
        };
        let (scope, nesting) = (self.rows[row].scope, self.rows[row].nesting);
        let is_alone = own == depth && outer.last().is_none_or(|other| other.1 < depth);
        if !is_alone || self.slots.looks_sideways || self.has_registers_below() {
            return self.leave_any();
        }
        self.closing.pop();
        self.open[scope].pop();
        self.close(row);
        nesting == 0
    }

    #[inline(never)]
    fn leave_any(&mut self) -> bool {
        self.leave(0)
    }

    #[inline(always)]
    fn has_registers_below(&self) -> bool {
        let mut outward = self.slots.outward.iter();
        outward.any(|&slot| {
            self.registers[slot]
                .last()
                .is_some_and(|entry| entry.1 > self.depth)
        })
    }

    fn end_recordings(&mut self, offset: u64) {
        let buffer = core::mem::take(&mut self.buffer);
        while let Some(Recording {
            item,
            start,
            end_tag_len,
            ..
        }) = self.recordings.pop_if(|last| last.depth == self.depth)
        {
            let content = self.keep(item.row, &buffer[start..]);
            let data = &mut self.rows[item.row];
            let item = &mut data.items[item.item as usize];
            (item.content, item.span.end) = (content, offset.saturating_sub(end_tag_len));
            data.unsettled -= 1;
        }
        self.buffer = buffer;
        if self.recordings.is_empty() {
            self.buffer.clear();
            self.buffer.shrink_to(LARGE_BUFFER);
        }
    }

    /// Forgets what only the children of the closing node could see.
    fn pop_out_of_sight(&mut self) {
        for index in 0..self.slots.outward.len() {
            let slot = self.slots.outward[index];
            while let Some((row, _)) = self.registers[slot].pop_if(|entry| entry.1 > self.depth) {
                self.release(row);
            }
            while let Some((row, _)) = self.waiting[slot].pop_if(|entry| entry.1 > self.depth) {
                self.end_waiting(row, slot);
            }
        }
    }

    fn close_rows(&mut self, end: u64) {
        let others = self.closing.iter().rposition(|entry| entry.1 < self.depth);
        let first = others.map_or(0, |last| last + 1);
        // First the offers, so that no node is taken for its own next sibling.
        for index in first..self.closing.len() {
            if let (row, _, Some(slot)) = self.closing[index] {
                self.conclude_offer(row, slot);
            }
        }
        for index in first..self.closing.len() {
            let (row, ..) = self.closing[index];
            let scope = self.rows[row].scope;
            self.rows[row].span.end = end;
            self.open[scope].pop();
            for index in 0..self.slots.scopes[scope].ahead.len() {
                self.start_waiting(row, self.slots.scopes[scope].ahead[index]);
            }
            self.close(row);
        }
        self.closing.truncate(first);
    }

    /// The node of an offered row has closed, so its verdict is in.
    fn conclude_offer(&mut self, row: RowId, slot: usize) {
        let along = self.slots.slots[slot].along;
        let from = match along {
            Along::Below(_) | Along::FarBelow(_) => return self.file(row, slot),
            _ if self.rows[row].state != State::Selected => return self.release(row),
            Along::Previous(among) | Along::Earliest(among) => seen_from(among, self.depth),
            _ => return self.hand_to_waiting(row, slot, Among::Siblings),
        };
        let Some((held, _)) = self.registers[slot]
            .last_mut()
            .filter(|entry| entry.1 == from)
        else {
            return self.registers[slot].push((row, from));
        };
        let is_later = self.rows[row].order > self.rows[*held].order;
        let loser = if is_later == matches!(along, Along::Previous(_)) {
            core::mem::replace(held, row)
        } else {
            row
        };
        self.release(loser);
    }

    fn start_waiting(&mut self, row: RowId, slot: usize) {
        let (weak, along) = (self.weak(row, NO_ITEM), self.slots.slots[slot].along);
        match along {
            _ if self.rows[row].references == 0 => {}
            Along::Next(among)
                if self.depth > 0 && (among == Among::Document || self.in_tag.is_none()) =>
            {
                // Rows that were rejected after they closed would otherwise pile up here.
                while self.waiting[slot]
                    .last()
                    .is_some_and(|last| !self.is_alive(last.0))
                {
                    self.waiting[slot].pop();
                }
                self.waiting[slot].push((weak, seen_from(among, self.depth)));
            }
            _ => self.end_waiting(weak, slot),
        }
    }
}
