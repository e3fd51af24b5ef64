//! The collector between two records, where it can be compared with another.

use alloc::vec::Vec;

use super::Answers;
use crate::answers::Capture;
use crate::machine::Role;
use crate::xml::Snapshot;

/// What the answers in a piece of input add up to.
#[derive(Default)]
pub(crate) struct Sums {
    /// For each goal that counts: its answers, and its total.
    pub goals: Vec<(usize, u64, f64)>,
    pub records: u64,
    /// The line that the rows would give a leaf.
    pub row_line: Option<u64>,
    /// The line of the last start tag, for an error of XPath 3.1 that comes later.
    #[cfg(feature = "xpath3")]
    pub line: u64,
}

/// Whole numbers add up alike in any order. A sum of weights does not.
fn is_counted(role: Role) -> bool {
    matches!(role, Role::Answers(_) | Role::Count)
}

impl Answers {
    pub(crate) fn snapshot(&self, snapshot: &mut Snapshot) -> Option<()> {
        let is_idle = self.queue.bytes == 0 && self.texts.open.is_empty() && self.markup.is_idle();
        let is_undecided = self
            .omitting
            .as_ref()
            .is_some_and(|omitting| omitting.bytes() > 0);
        let is_idle = (is_idle || self.snapshot_in_answer(snapshot).is_some())
            && self.outer.is_none()
            && self.spans.open.is_empty()
            && !is_undecided;
        // A path counts all siblings, and a feed may fold its items in any way.
        let carries = matches!(self.capture, Capture::Path) || self.has_feeds();
        (is_idle && !carries).then_some(())?;
        snapshot.add((self.depth, &self.matched, &self.totals.strings));
        snapshot.add(
            self.lines
                .as_ref()
                .map(|lines| lines.get(1..=self.depth).unwrap_or_default()),
        );
        let totals = self.roles.iter().zip(&self.totals.numbers);
        for (_, sum) in totals.filter(|(role, _)| **role == Role::Sum) {
            snapshot.add(sum.to_bits());
        }
        let records = self.records.as_ref();
        records.map_or(Some(()), |records| records.snapshot(snapshot))
    }

    /// The state within a long answer, if all that has been read of it has been handed on.
    fn snapshot_in_answer(&self, snapshot: &mut Snapshot) -> Option<()> {
        let (slot, depth) = self.due_answer().filter(|_| self.splits_answers)?;
        let (texts, markup) = (&self.texts, &self.markup.recorder);
        let is_bare = self.markup.is_after_start_tag();
        let is_spilled = self.queue.entries[slot].answer.as_ref()?.is_continued
            && texts.bytes() + markup.bytes() == usize::from(is_bare);
        (is_spilled && self.queue.has_one()).then(|| snapshot.add((depth, is_bare)))
    }

    pub(crate) fn has_handed_on_all(&self) -> bool {
        self.queue.bytes == 0
            && self
                .records
                .as_ref()
                .is_none_or(|records| records.has_none_left())
    }

    pub(crate) fn forget_line(&mut self) {
        if let (Some(records), Capture::Rows { lines: true, .. }) =
            (&mut self.records, self.capture)
        {
            records.store.forget_line();
        }
    }

    pub(crate) fn take_sums(&mut self) -> Sums {
        let mut sums = Sums::default();
        for goal in (0..self.roles.len()).filter(|&goal| is_counted(self.roles[goal])) {
            let count = core::mem::take(&mut self.counts[goal]);
            let total = core::mem::take(&mut self.totals.numbers[goal]);
            sums.goals.push((goal, count, total));
        }
        if let Some(records) = &mut self.records {
            sums.records = core::mem::take(&mut records.position);
            sums.row_line = records.store.line();
        }
        sums
    }

    pub(crate) fn add_sums(&mut self, sums: &Sums) {
        for &(goal, count, total) in &sums.goals {
            self.counts[goal] += count;
            self.totals.numbers[goal] += total;
        }
        if let Some(records) = &mut self.records {
            records.position += sums.records;
            sums.row_line
                .into_iter()
                .for_each(|line| records.store.set_line(line));
        }
    }
}
