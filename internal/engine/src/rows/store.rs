//! The rows in use. A row that is done with keeps its buffers, so a warm store never allocates.

use alloc::{collections::VecDeque, vec::Vec};
use core::cell::{Cell, RefCell};
use core::ops::Range;

use super::Slots;
use super::verdicts::Ticket;
use crate::value::Summary;

/// The index of a row in the store.
pub(super) type RowId = usize;
/// The index of an item in its row.
pub(super) type ItemId = u32;
pub(super) const NO_ITEM: ItemId = ItemId::MAX;

/// The line at the start of a piece, until a start tag tells it.
#[cfg(feature = "threads")]
pub(super) const UNKNOWN_LINE: u64 = u64::MAX;
/// A record that contains its own type takes stack for each level.
pub(crate) const MAX_NESTING: usize = 200;
/// A row with more text than this gives its buffers back, so that one outlier is not kept for good.
const LARGE_ROW: usize = 1 << 16;

/// How many items a row has to have for its trials to be spaced out.
const WIDE_ROW: usize = 256;

/// Whether a node has passed the filters on its path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Waiting,
    Selected,
    Rejected,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Content {
    /// Its text or its weight comes when it closes.
    Open,
    /// A range of the row's text.
    Text(usize, usize),
    Number(f64),
    /// The value with this index among those of the row.
    #[cfg(feature = "xpath3")]
    Value(usize),
    /// The row in which the path goes on.
    Link(RowId),
    Record(RowId),
    /// A record on the held sheet with this index, whose row starts at this mark.
    OnSheet(usize, u32),
    TooDeep,
}

/// A node in a slot.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub content: Content,
    /// Its rank in document order.
    pub order: u64,
    pub line: u64,
    /// The input from the start of its node or its attribute's element, up to the end of its text.
    pub span: Range<u64>,
    pub next: ItemId,
    pub previous: ItemId,
    pub is_selected: bool,
    /// Whether it is an element that is marked `xsi:nil`.
    pub is_nil: bool,
}

impl Item {
    /// One that is selected.
    #[inline(always)]
    pub fn new(content: Content, order: u64, line: u64) -> Self {
        Self {
            content,
            order,
            line,
            span: 0..0,
            next: NO_ITEM,
            previous: NO_ITEM,
            is_selected: true,
            is_nil: false,
        }
    }
}

/// The items of one slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    pub first: ItemId,
    pub last: ItemId,
    pub len: u32,
    /// How many are selected, counted as far as 2.
    pub selected: u8,
    /// No more will come, whatever the row's node does.
    pub is_final: bool,
}

impl List {
    #[inline(always)]
    pub fn count_selected(&mut self, is_selected: bool) {
        self.selected = (self.selected + u8::from(is_selected)).min(2);
    }
}

#[derive(Debug, Default)]
pub(super) struct Data {
    pub scope: usize,
    pub lists: Vec<List>,
    pub items: Vec<Item>,
    pub text: Vec<u8>,
    /// What the programs of XPath 3.1 that ran on the tree have given.
    #[cfg(feature = "xpath3")]
    pub values: Vec<crate::value::Value>,
    #[cfg(feature = "xpath3")]
    pub tables: crate::atoms::Tables,
    /// What the programs of the rows that link to it have worked out from its nodes.
    #[cfg(feature = "xpath3")]
    pub worked: crate::atoms::Memo,
    pub value_bytes: usize,
    /// If it is wide: the rank of the node before which it is not tried again whether it is settled.
    pub retry_at: u64,
    pub depth: usize,
    pub order: u64,
    pub line: u64,
    /// Where its node lies in the input. The end is right only if its layout takes the span.
    pub span: Range<u64>,
    /// How many records lie around it.
    pub nesting: usize,
    /// Whether its own node is selected, where no item says so.
    pub state: State,
    pub is_closed: bool,
    /// Whether it closed only after a header had got a second node.
    pub is_spoilt: bool,
    /// How many of its items are undecided, and how many open.
    pub unsettled: usize,
    /// With none, the row is dropped, and its place is free once its node has closed too.
    pub references: usize,
    /// Goes up when it is dropped, so that what still refers to it can tell.
    pub generation: u32,
    pub has_links: bool,
    /// For its long lists: the slot, the last item that is summed up, and the summary.
    pub summaries: RefCell<Vec<(usize, ItemId, Summary)>>,
}

impl Data {
    /// Whether the slot with this index and this `limit` takes a further node.
    #[inline(always)]
    pub fn takes(&self, index: usize, limit: u8) -> bool {
        self.references > 0 && self.lists[index].selected < limit
    }

    /// Whether that slot has had its fill. If its nodes lie at any depth, so has that of each row around this one.
    #[inline(always)]
    pub fn is_full(&self, index: usize, limit: u8) -> bool {
        self.references > 0 && self.lists[index].selected >= limit
    }

    /// The item with the index `first`, and those after it in its slot.
    #[inline]
    pub fn items_from(&self, first: ItemId) -> impl Iterator<Item = &Item> {
        let items = &self.items;
        core::iter::successors(items.get(first as usize), |item| {
            items.get(item.next as usize)
        })
    }

    /// Adds `item` to the slot with this index.
    #[inline(always)]
    pub fn push(&mut self, index: usize, mut item: Item) -> ItemId {
        let (id, list) = (self.items.len() as ItemId, &mut self.lists[index]);
        match self.items.get_mut(list.last as usize) {
            Some(last) => last.next = id,
            None => list.first = id,
        }
        (item.previous, list.last, list.len) = (list.last, id, list.len + 1);
        list.count_selected(item.is_selected);
        self.items.push(item);
        id
    }

    /// A part of its text. An empty one may lie beyond the end, if the text before it was taken back.
    #[inline(always)]
    pub fn text_in(&self, start: usize, end: usize) -> &[u8] {
        self.text.get(start..end).unwrap_or_default()
    }

    #[inline]
    fn has_memos(&mut self) -> bool {
        #[cfg(feature = "xpath3")]
        if !self.worked.is_empty() || !self.tables.is_empty() {
            return true;
        }
        !self.summaries.get_mut().is_empty()
    }

    /// Roughly its size.
    #[inline]
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.lists[..])
            + size_of_val(&self.items[..])
            + self.text.len()
            + self.value_bytes
    }
}

/// A row or one of its items, without keeping the row alive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weak {
    pub(super) row: RowId,
    pub(super) generation: u32,
    pub(super) item: ItemId,
}

impl Weak {
    /// No row at all. In a queue of rows, it stands for a sheet.
    pub const SHEET: Self = Self {
        row: RowId::MAX,
        generation: 0,
        item: NO_ITEM,
    };

    #[inline]
    pub fn is_sheet(self) -> bool {
        self.row == RowId::MAX
    }
}

/// A slot whose goal has the current node, which is therefore wanted by the node's own row.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub slot: usize,
    /// Where to hear of the machine's verdict on the node, if that is still to come.
    pub ticket: Option<usize>,
}

/// An item that takes the text of an open node.
pub(super) struct Recording {
    pub item: Weak,
    pub depth: usize,
    /// Where its text starts in the store's buffer.
    pub start: usize,
    pub end_tag_len: u64,
}

/// The rows of one run, and the state of filling them.
#[derive(Default)]
pub(crate) struct Store {
    pub(crate) slots: Slots,
    pub(super) rows: Vec<Data>,
    free: Vec<RowId>,
    pub(super) held: super::held::Held,
    /// Roughly the size of the rows in use.
    pub(super) bytes: usize,
    /// For each scope, the rows whose nodes are open, with their depths.
    pub(super) open: Vec<Vec<(RowId, usize)>>,
    /// All of them in order, each with its depth and the slot whose register it may go into.
    pub(super) closing: Vec<(RowId, usize, Option<usize>)>,
    /// For each slot that looks back, the rows in sight, each with the depth that it is seen from.
    pub(super) registers: Vec<Vec<(RowId, usize)>>,
    /// For each slot that looks ahead, the rows that wait for a node, likewise.
    pub(super) waiting: Vec<Vec<(Weak, usize)>>,
    pub(super) recordings: Vec<Recording>,
    /// For text and for markup, the items that wait for the collector to record an open node so.
    pub(super) awaiting: [Vec<super::Awaiting>; 2],
    /// Whether one of them is at the current node, and the collector has yet to start recording that.
    pub(super) starts_awaiting: [bool; 2],
    /// How many such items have closed, and wait for verdicts on nodes that may be dropped from them.
    pub(super) unsupplied: usize,
    /// Writes a node of the buffered tree as XML, if some field takes markup.
    pub(crate) markup_in_tree: Option<fn(crate::tree::Place<'_>) -> Vec<u8>>,
    /// For each table after the first, its records that are not settled, in document order.
    pub(super) further: Vec<VecDeque<Weak>>,
    /// The text of the outermost recording so far, which the inner ones share.
    pub(super) buffer: Vec<u8>,
    /// A row that is yet to open at the current node has to take that node into these slots.
    pub(super) wanted_here: Vec<Wanted>,
    /// The row that the lazy DFA has opened last.
    pub(super) newest: RowId,
    /// The line and the error, once a field with an absolute path has met a second node.
    pub(crate) second_header: Option<(u64, alloc::string::String)>,
    pub(super) tickets: Vec<Ticket>,
    pub(super) free_tickets: Vec<usize>,
    /// For each layout, the depth of the outermost record whose machine is needed.
    pub(crate) needed_from: Vec<Option<usize>>,
    pub(super) depth: usize,
    pub(super) order: u64,
    pub(super) nodes: u64,
    pub(super) line: u64,
    /// Where the current node starts in the input.
    pub(super) offset: u64,
    /// Where an open comment or instruction starts in the buffer. It is no part of any other value.
    pub(super) misc_start: Option<usize>,
    /// While a node in a start tag is visited: its end, and what to go back to afterwards.
    pub(super) in_tag: Option<(u64, u64, usize)>,
    /// Set by any reading that later input could change.
    pub(super) is_unsure: Cell<bool>,
    /// Whether the reading is only to find that out, so that it may give up early.
    pub(super) is_trial: Cell<bool>,
    /// Whether a row has read what no snapshot has: its number, or the line of an earlier piece.
    #[cfg(feature = "threads")]
    pub(super) carries: Cell<bool>,
}

impl Store {
    pub fn new(slots: Slots) -> Self {
        Self {
            open: alloc::vec![Vec::new(); slots.scopes.len()],
            registers: alloc::vec![Vec::new(); slots.slots.len()],
            waiting: alloc::vec![Vec::new(); slots.slots.len()],
            further: alloc::vec![VecDeque::new(); slots.further_tables],
            needed_from: alloc::vec![None; slots.layouts.len()],
            slots,
            ..Self::default()
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes + self.buffer.len() + self.undecided() * size_of::<Ticket>()
    }

    /// Whether the node of an outermost record is selected. A rejected one has been dropped.
    #[inline]
    pub fn state(&self, row: Weak) -> State {
        if self.is_alive(row) {
            self.rows[row.row].state
        } else {
            State::Rejected
        }
    }

    /// Whether such a record is selected and has closed, and no verdict at all is outstanding.
    #[inline(always)]
    pub fn is_whole(&self, row: Weak) -> bool {
        let data = &self.rows[row.row];
        data.generation == row.generation
            && data.state == State::Selected
            && data.is_closed
            && self.undecided() == 0
    }

    /// Notes that `row` is not settled. A trial reads all of a row, so one that is wide gets the next only
    /// when it closes, or after input in proportion to its items. Trials then take linear time in all.
    pub fn postpone(&mut self, row: Weak) {
        // Under the lazy DFA each byte has a rank, and a node has a few dozen bytes.
        const RANKS_PER_ITEM: u64 = 32;
        let data = &mut self.rows[row.row];
        if data.items.len() > WIDE_ROW {
            data.retry_at = self.nodes + RANKS_PER_ITEM * data.items.len() as u64;
        }
    }

    pub fn is_postponed(&self, row: Weak) -> bool {
        self.is_alive(row) && self.nodes < self.rows[row.row].retry_at
    }

    /// Opens the row of the document node, for a machine without records.
    pub fn open_document(&mut self) -> Weak {
        let row = self.open_empty_row(0, 0, None);
        self.weak(row, NO_ITEM)
    }

    #[cfg(feature = "xpath3")]
    pub fn take_tables(&mut self, row: Weak) -> crate::atoms::Tables {
        core::mem::take(&mut self.rows[row.row].tables)
    }

    /// Drops an outermost record, unless that has been done.
    #[inline]
    pub fn discard(&mut self, row: Weak) {
        if self.is_alive(row) {
            self.release(row.row);
        }
    }

    /// An empty row at the current node, with one reference.
    #[inline(always)]
    pub(super) fn allocate(&mut self, scope: usize, nesting: usize) -> RowId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.rows.push(Data::default());
            self.rows.len() - 1
        });
        let (row, slots) = (&mut self.rows[id], self.slots.scopes[scope].slots.len());
        let empty = List {
            first: NO_ITEM,
            last: NO_ITEM,
            len: 0,
            selected: 0,
            is_final: false,
        };
        row.lists.clear();
        row.lists.resize(slots, empty);
        (row.scope, row.depth, row.order, row.line) = (scope, self.depth, self.order, self.line);
        (row.nesting, row.references, row.unsettled) = (nesting, 1, 0);
        row.span.start = self.offset;
        (row.state, row.is_closed, row.retry_at) = (State::Selected, false, 0);
        self.bytes += row.bytes();
        id
    }

    pub(super) fn weak(&self, row: RowId, item: ItemId) -> Weak {
        Weak {
            row,
            generation: self.rows[row].generation,
            item,
        }
    }

    #[inline]
    pub fn is_alive(&self, weak: Weak) -> bool {
        self.rows[weak.row].generation == weak.generation
    }

    /// Adds `item` to the slot with this index in `row`.
    #[inline(always)]
    pub(super) fn push(&mut self, row: RowId, index: usize, item: Item) -> Weak {
        if let Content::Link(linked) | Content::Record(linked) = item.content {
            self.rows[linked].references += 1;
            self.rows[row].has_links = true;
        }
        let data = &mut self.rows[row];
        data.unsettled +=
            usize::from(!item.is_selected) + usize::from(matches!(item.content, Content::Open));
        self.bytes += size_of::<Item>();
        Weak {
            row,
            generation: data.generation,
            item: data.push(index, item),
        }
    }

    /// Copies `text` into `row`.
    #[inline(always)]
    pub(super) fn keep(&mut self, row: RowId, text: &[u8]) -> Content {
        let kept = &mut self.rows[row].text;
        kept.extend_from_slice(text);
        self.bytes += text.len();
        Content::Text(kept.len() - text.len(), kept.len())
    }

    /// Takes a rejected item out of its slot. Its room is reused if it is the row's last.
    pub(super) fn remove(&mut self, Weak { row, item: id, .. }: Weak, index: usize) {
        let data = &mut self.rows[row];
        let item = &mut data.items[id as usize];
        let content = core::mem::replace(&mut item.content, Content::TooDeep);
        let (previous, next, list) = (item.previous, item.next, &mut data.lists[index]);
        *data
            .items
            .get_mut(previous as usize)
            .map_or(&mut list.first, |item| &mut item.next) = next;
        *data
            .items
            .get_mut(next as usize)
            .map_or(&mut list.last, |item| &mut item.previous) = previous;
        list.len -= 1;
        let mut freed = 0;
        if id as usize + 1 == data.items.len() {
            data.items.pop();
            freed += size_of::<Item>();
        }
        match content {
            Content::Text(start, end) if end == data.text.len() && start < end => {
                data.text.truncate(start);
                freed += end - start;
            }
            Content::Open => data.unsettled -= 1,
            _ => {}
        }
        self.bytes -= freed;
        match content {
            Content::Link(linked) | Content::Record(linked) => self.release(linked),
            Content::Open => self.stop_recording(|item| item.row == row && item.item == id),
            _ => {}
        }
    }

    pub(super) fn stop_recording(&mut self, is_dropped: impl Fn(Weak) -> bool) {
        self.recordings
            .retain(|recording| !is_dropped(recording.item));
        for items in &mut self.awaiting {
            items.retain(|awaiting| !is_dropped(awaiting.item));
        }
        if self.recordings.is_empty() {
            self.buffer.clear();
        }
    }

    /// Gives up one reference to `row`.
    #[inline]
    pub(super) fn release(&mut self, row: RowId) {
        let data = &mut self.rows[row];
        data.references -= 1;
        if data.references > 0 {
            return;
        }
        let bytes = data.bytes();
        self.bytes -= bytes;
        data.generation = data.generation.wrapping_add(1);
        if data.has_links
            || data.value_bytes > 0
            || !data.is_closed
            || bytes > LARGE_ROW
            || data.has_memos()
        {
            return self.drop_row(row);
        }
        data.items.clear();
        data.text.clear();
        self.free.push(row);
    }

    /// Empties a row that nothing refers to, whatever is in it.
    #[inline(never)]
    fn drop_row(&mut self, row: RowId) {
        if core::mem::take(&mut self.rows[row].has_links) {
            for index in 0..self.rows[row].items.len() {
                match self.rows[row].items[index].content {
                    Content::Link(linked) | Content::Record(linked) => self.release(linked),
                    Content::OnSheet(sheet, _) => self.release_sheet(sheet),
                    _ => {}
                }
            }
        }
        let data = &mut self.rows[row];
        if data.bytes() > LARGE_ROW {
            (data.items, data.text) = (Vec::new(), Vec::new());
        }
        data.items.clear();
        data.text.clear();
        #[cfg(feature = "xpath3")]
        {
            (data.tables, data.worked) = Default::default();
            data.values.clear();
        }
        data.value_bytes = 0;
        data.summaries.get_mut().clear();
        if data.is_closed {
            self.free.push(row);
        } else {
            self.stop_recording(|item| item.row == row);
        }
    }

    /// Marks that the node of `row` has closed.
    #[inline(always)]
    pub(super) fn close(&mut self, row: RowId) {
        self.rows[row].retry_at = 0;
        (self.rows[row].is_closed, self.rows[row].is_spoilt) = (true, self.second_header.is_some());
        if self.rows[row].references == 0 {
            self.free.push(row);
        }
    }
}
