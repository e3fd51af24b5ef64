//! Does the actions on a tape, so that the collector gets what the driver would have given it.

use super::cache::Cache;
use super::frames::Frames;
use super::memory::{Blank, Memory};
use super::tape::{IS_CONTENT, Place, Reading, Spot, text_of};
#[cfg(feature = "alloc")]
use super::{
    copier::Copier,
    tape::{IS_COPIED, STARTS_HELD, STARTS_SHEET},
};
use crate::driver::{Collector, GroupId, MOST_GROUPS, Run, Stack};
use crate::machine::{Kind, Machine, Node};
#[cfg(feature = "alloc")]
use crate::rows::{Put, SheetWriter, Sighting};
use crate::xml::Attributes;
use crate::xml::dfa::Entry;

/// Something to do when an edge has been taken, for the node at `place`.
#[derive(Clone, Copy)]
pub(super) struct Action {
    pub deed: Deed,
    pub place: Place,
}

/// Most of these are calls of the [`Collector`]'s methods. A number is a goal.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Deed {
    /// The node opens, and is about to be judged.
    Enter,
    Judged,
    Leave,
    /// The node is selected, or else starts this group.
    Decide(u32, Option<GroupId>),
    Weigh(u32, GroupId, Weight),
    /// The second group joins the first.
    Merge(GroupId, GroupId),
    Resolve(u32, GroupId, bool),
    Route(u32),
    /// The input up to the place is copied.
    Copy,
    /// The input up to the place is not, as the collector has written it itself.
    Pass,
    /// The attributes' values in a tag that is copied are checked.
    CopyValues,
    /// The row of an outermost record of this scope opens. It is selected, or else starts this group.
    #[cfg(feature = "alloc")]
    OpenRecord(u16, Option<GroupId>),
    #[cfg(feature = "alloc")]
    Put(Put, Source),
    /// A nested record's row opens, or a row that has just opened is linked to its header.
    #[cfg(feature = "alloc")]
    PutRows(Put),
    #[cfg(feature = "alloc")]
    CloseRows,
}

#[derive(Clone, Copy)]
pub(super) enum Weight {
    Known(f64),
    /// It depends on the string value, which the guard with this number has tested.
    Guarded(u32),
}

/// Where the text of a cell is.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy)]
pub(super) enum Source {
    Nothing,
    /// In the values up to the element's end.
    Text,
    /// In the value that comes this many entries after the first of its tag.
    Value(u16),
}

impl Action {
    pub const fn new(deed: Deed, place: Place) -> Self {
        Self { deed, place }
    }
}

impl Blank for Action {
    const BLANK: Self = Self::new(Deed::Enter, Place::NOWHERE);
}

/// The members of each waiting group, by its number.
pub(super) type Groups<T> = [Option<T>; MOST_GROUPS];

/// One stretch of input that the DFA has read.
pub(super) struct Batch<'a> {
    pub tape: Reading<'a>,
    pub actions: &'a [Action],
    pub input: &'a [u8],
    /// The line on which it starts.
    pub line: u64,
    /// For the rows: the depth of the parent of its elements, and the rank that a node at the very start
    /// of the input would have. Nodes are ranked by where they start.
    #[cfg(feature = "alloc")]
    pub depth: usize,
    #[cfg(feature = "alloc")]
    pub order: u64,
    /// Where in the input it lies, and whether that is within an element that is being copied.
    #[cfg(feature = "alloc")]
    pub range: core::ops::Range<usize>,
    #[cfg(feature = "alloc")]
    pub is_copied: bool,
    /// How much of the tape's text is in use.
    #[cfg(feature = "alloc")]
    pub text_len: usize,
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub fn actions_of(&self, entry: &Entry) -> &'a [Action] {
        let first = usize::from(entry.note.first_action);
        let actions = self
            .actions
            .get(first..first + usize::from(entry.note.actions));
        actions.unwrap_or_default()
    }

    /// The index in the input of a `spot` that is seen from the entry with this index, and its line.
    #[inline(always)]
    pub fn locate(&self, spot: Spot, index: usize) -> (u32, u64) {
        let entry = self.tape.entries.get(index.wrapping_sub(spot.back.into()));
        entry.map_or((0, 0), |entry| {
            let lines = entry.lines.wrapping_sub(spot.lines.into());
            (
                entry.run_end.wrapping_sub(spot.lead),
                self.line + u64::from(lines),
            )
        })
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn order(&self, at: u32) -> u64 {
        self.order.wrapping_add(at.into())
    }

    /// Where the node at `place` is, as seen from the entry with this index.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn sighting(&self, place: &Place, index: usize) -> Sighting {
        let (at, line) = self.locate(place.spot, index);
        Sighting {
            depth: self.depth + usize::from(place.depth),
            order: self.order(at),
            line,
            offset: self.tape.base + u64::from(at),
        }
    }

    /// A text node that starts at this index and on this line is given the line of its parent's start
    /// tag if it comes straight after that, and otherwise none.
    #[cfg(feature = "alloc")]
    fn line_of_text(&self, at: u32, line: u64) -> u64 {
        let before = &self.input[..at as usize];
        match memchr::memrchr(b'<', before).map(|start| &before[start..]) {
            None | Some([_, b'/' | b'!', ..] | [.., b'/', b'>']) => 0,
            Some(tag) => {
                let mut position = crate::xml::Position::START;
                position.advance(tag);
                line - position.lines_before
            }
        }
    }
}

/// Does the actions of `batch`, and gives how many of them only copy. If the collector halts, it gives the index in
/// the input at which.
#[inline(never)]
pub(super) fn replay<M: Machine, S: Stack<M>, C: Collector<M>, Y: Memory>(
    run: &mut Run<M, S, C>,
    groups: &mut Groups<C::Members>,
    (cache, frames): (&Cache<Y>, &mut Frames<M, Y>),
    batch: &Batch<'_>,
) -> Result<usize, usize> {
    let (tape, mut index) = (&batch.tape, 0);
    #[cfg(feature = "alloc")]
    let mut sheets_from = 0;
    #[cfg(feature = "alloc")]
    let mut copier = Copier::new(batch, run.collector.needs_declarations());
    while let Some(entry) = tape.entries.get(index) {
        #[cfg(feature = "alloc")]
        if M::HAS_SLOTS
            && entry.note.uses & (STARTS_SHEET | STARTS_HELD) != 0
            && index >= sheets_from
        {
            let first = index;
            if let Some(store) = run.collector.store() {
                store.move_up_to(batch.depth);
            }
            let fill = &mut |writer: &mut SheetWriter<'_>| {
                index = super::cells::fill_sheet(writer, batch, first)
            };
            if entry.note.uses & STARTS_SHEET != 0 {
                run.collector.add_sheet(&run.machine, fill);
            } else if let Some(store) = run.collector.store()
                && !store.hold_sheet(&run.machine, fill)
            {
                index = first;
            }
            // A record that is not settled at once makes those after it wait too.
            sheets_from = match index == first {
                true => usize::MAX,
                false => index + usize::from(entry.note.uses & STARTS_SHEET != 0),
            };
            continue;
        }
        let mut actions = batch.actions_of(entry);
        while let [Action { deed, place }, later @ ..] = actions {
            let these = core::mem::replace(&mut actions, later);
            #[cfg(feature = "alloc")]
            let depth = batch.depth + usize::from(place.depth);
            match *deed {
                #[cfg(feature = "alloc")]
                Deed::Put(ref put, source) => {
                    if let Some(store) = run.collector.store() {
                        super::cells::put(store, batch, (put, source, place), index);
                    }
                }
                #[cfg(feature = "alloc")]
                Deed::OpenRecord(scope, group) => {
                    let seen = batch.sighting(place, index);
                    if scope == 0 {
                        let members = run.collector.open_record(seen, group.is_none());
                        group.inspect(|&group| set(groups, group, members));
                    } else if let Some(store) = run.collector.store() {
                        store.open_empty_further(scope.into(), seen);
                    }
                }
                #[cfg(feature = "alloc")]
                Deed::PutRows(ref put) => {
                    if let Some(store) = run.collector.store() {
                        store.put_rows(put, batch.sighting(place, index));
                    }
                }
                #[cfg(feature = "alloc")]
                Deed::CloseRows => {
                    run.collector.close_rows(&run.machine, depth);
                    run.proceed()
                        .map_err(|_| batch.locate(place.spot, index).0 as usize)?;
                }
                Deed::Decide(goal, group) if place.kind == Kind::Document => {
                    decide(
                        run,
                        groups,
                        (goal, group),
                        &Node::new(Kind::Element, Default::default(), 0),
                    );
                }
                Deed::Enter | Deed::Judged | Deed::Decide(..) => {
                    actions = visit(run, groups, (place, these), batch, index)
                }
                Deed::Leave if place.kind == Kind::Attribute => {
                    run.collector.after_tag_node(&run.machine)
                }
                Deed::Leave => {
                    #[cfg(feature = "alloc")]
                    if let Some(store) = run.collector.store() {
                        store.move_up_to(depth);
                    }
                    let (at, _) = batch.locate(place.spot, index);
                    run.collector.end(&run.machine, tape.base + u64::from(at));
                    run.proceed().or(Err(at as usize))?;
                }
                Deed::Weigh(goal, group, weight) => {
                    let mut weight = || match weight {
                        Weight::Known(weight) => Some(weight),
                        Weight::Guarded(guard) => {
                            let guard = cache.guards.guards.get(guard as usize)?;
                            let text = tape.text_before(
                                &guard.place,
                                index.wrapping_sub(place.spot.back.into()),
                            );
                            frames.weight(&run.machine, guard.saved, goal as usize, text)
                        }
                    };
                    if let Some(Some(members)) = groups.get_mut(usize::from(group)) {
                        run.collector
                            .weigh(goal as usize, members, || weight().unwrap_or(f64::NAN));
                    }
                }
                Deed::Merge(into, from) => {
                    match (take(groups, from), groups.get_mut(usize::from(into))) {
                        (Some(more), Some(Some(members))) => run.collector.merge(members, more),
                        (more @ Some(_), _) => set(groups, into, more),
                        _ => {}
                    }
                }
                Deed::Resolve(goal, group, is_selected) => {
                    if let Some(members) = take(groups, group) {
                        run.collector.resolve(goal as usize, members, is_selected);
                    }
                }
                Deed::Route(route) => run.collector.match_route(route as usize),
                Deed::Copy | Deed::Pass | Deed::CopyValues => {
                    #[cfg(feature = "alloc")]
                    copier.act(deed, place, index, &mut |xml| run.collector.markup(xml));
                }
            }
        }
        if C::READS_NODES && entry.note.uses & IS_CONTENT != 0 && entry.text_len > 0 {
            run.collector.content(text_of(entry, tape.text));
        }
        #[cfg(feature = "alloc")]
        if C::READS_NODES && entry.note.uses & IS_COPIED != 0 {
            copier.text(entry, &mut |xml| run.collector.markup(xml));
        }
        index += 1;
    }
    #[cfg(feature = "alloc")]
    if batch.is_copied {
        copier.copy_to(batch.range.end, &mut |xml| run.collector.markup(xml));
    }
    Ok(core::cfg_select! {
        feature = "alloc" => copier.deeds,
        _ => 0,
    })
}

#[inline(always)]
pub(super) fn take<T>(groups: &mut Groups<T>, group: GroupId) -> Option<T> {
    groups.get_mut(usize::from(group))?.take()
}

#[inline(always)]
fn set<T>(groups: &mut Groups<T>, group: GroupId, members: Option<T>) {
    if let Some(place) = groups.get_mut(usize::from(group)) {
        *place = members;
    }
}

#[inline(always)]
fn decide<M: Machine, S: Stack<M>, C: Collector<M>>(
    run: &mut Run<M, S, C>,
    groups: &mut Groups<C::Members>,
    (goal, group): (u32, Option<GroupId>),
    node: &Node<'_>,
) {
    match group {
        Some(group) => set(
            groups,
            group,
            run.collector.wait(&run.machine, goal as usize, node),
        ),
        None => run.collector.select(&run.machine, goal as usize, node),
    }
}

/// Does the first of `actions`, for which the collector needs the node at `place` itself, and the next ones for
/// the same node. Gives the rest.
#[inline(never)]
fn visit<'a, M: Machine, S: Stack<M>, C: Collector<M>>(
    run: &mut Run<M, S, C>,
    groups: &mut Groups<C::Members>,
    (place, mut actions): (&Place, &'a [Action]),
    batch: &Batch<'_>,
    index: usize,
) -> &'a [Action] {
    let (tag, (at, line)) = (
        batch.tape.tag(place, index),
        batch.locate(place.spot, index),
    );
    #[cfg(feature = "alloc")]
    if let (Deed::Enter, Kind::Element | Kind::Text, Some(store)) =
        (actions[0].deed, place.kind, run.collector.store())
    {
        // Entering a node takes the store one level down, and one rank on.
        store.move_to(Sighting {
            depth: batch.depth + usize::from(place.depth) - 1,
            order: batch.order(at) - 1,
            offset: batch.tape.base + u64::from(at),
            line: if place.kind == Kind::Text {
                batch.line_of_text(at, line)
            } else {
                line
            },
        });
    }
    #[cfg(not(feature = "alloc"))]
    let _ = (at, batch.input);
    tag.with_node(place, line, |node| {
        while let [action, later @ ..] = actions {
            match action.deed {
                Deed::Decide(goal, group) => decide(run, groups, (goal, group), node),
                Deed::Judged => run.collector.after(node),
                _ if place.kind == Kind::Attribute => {
                    let attribute = tag.attribute(place.attribute.into());
                    run.collector
                        .before_tag_node(attribute.map_or(0, |attribute| attribute.span.end));
                }
                _ => run.collector.before(node),
            }
            actions = later;
            // Another node would begin with `Enter`, and an element's attributes come after `Judged`.
            match later {
                [next, ..]
                    if next.place.kind == place.kind
                        && matches!(next.deed, Deed::Decide(..) | Deed::Judged) => {}
                _ => break,
            }
        }
    });
    actions
}
