//! Items whose content the collector records for them: markup, and text from which nodes may be dropped.

use super::store::{Content, Store, Weak};

/// What such an item takes of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rendering {
    Text,
    Markup,
}

/// An item that has yet to get its content.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Awaiting {
    pub(super) item: Weak,
    depth: usize,
    /// The rank of its node. If it is rejected while it waits, another item may get its place.
    order: u64,
}

impl Store {
    /// Makes `item`, which is at the current node, wait for that node in this `rendering`.
    pub(super) fn await_content(&mut self, item: Weak, rendering: Rendering) {
        let (depth, order) = (self.depth, self.order);
        self.awaiting[rendering as usize].push(Awaiting { item, depth, order });
        self.starts_awaiting[rendering as usize] = true;
    }

    /// Whether some item has begun to wait for this `rendering` since the last call.
    #[inline]
    pub fn starts_awaiting(&mut self, rendering: Rendering) -> bool {
        core::mem::take(&mut self.starts_awaiting[rendering as usize])
    }

    /// An item that waits for the closing node in this `rendering`.
    pub fn pop_awaiting(&mut self, rendering: Rendering) -> Option<Awaiting> {
        let popped = self.awaiting[rendering as usize].pop_if(|last| last.depth == self.depth);
        popped.inspect(|_| self.unsupplied += 1)
    }

    /// Gives an item its content, unless it has been rejected since it was popped.
    pub fn supply(&mut self, Awaiting { item, order, .. }: Awaiting, content: &[u8]) {
        self.unsupplied -= 1;
        let known = self.rows[item.row].items.get(item.item as usize);
        if self.is_alive(item)
            && known
                .is_some_and(|known| matches!(known.content, Content::Open) && known.order == order)
        {
            let content = self.keep(item.row, content);
            let data = &mut self.rows[item.row];
            data.items[item.item as usize].content = content;
            data.unsettled -= 1;
        }
    }
}
