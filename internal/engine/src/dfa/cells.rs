//! Puts the values on the tape into rows: those of a sheet where a record is whole, or else the store's.

use super::replay::{Action, Batch, Deed, Source};
use super::tape::{IS_TEXT, Place, STARTS_GENERAL, STARTS_HELD, STARTS_SHEET, text_of};
use crate::driver::MOST_GROUPS;
use crate::rows::{Marked, Put, SheetWriter, Store, TagStart};
use crate::xml::dfa::Entry;

/// For each depth within an element, the row that is open there: its [`Put::target`] and its index.
type OpenRows = [(u32, u32); 64];
const NO_ROW: (u32, u32) = (u32::MAX, 0);

/// Makes a sheet of the elements from the entry `first` on, for as long as they suit one. Gives the index
/// of the entry after them.
#[inline(never)]
pub(super) fn fill_sheet(writer: &mut SheetWriter<'_>, batch: &Batch<'_>, first: usize) -> usize {
    let (text, rest) = (batch.tape.text, &batch.tape.entries[first..]);
    let other_kinds = (STARTS_GENERAL | STARTS_SHEET | STARTS_HELD) & !rest[0].note.uses;
    let len = rest
        .iter()
        .position(|entry| entry.note.uses & other_kinds != 0);
    let text_start = rest[0].text_start;
    let text_end = len.map_or(batch.text_len, |len| rest[len].text_start as usize);
    let entries = &rest[..len.unwrap_or(rest.len())];
    let origin = (batch.tape.base, batch.line);
    writer.sheet.start(
        entries,
        (&text[text_start as usize..text_end], text_start),
        origin,
    );
    let (mut open, mut waiting): (OpenRows, _) = ([NO_ROW; _], [0; MOST_GROUPS]);
    let mut element = 0;
    for (index, entry) in entries.iter().enumerate() {
        if entry.note.uses & STARTS_SHEET != 0 {
            if !writer.end_element() {
                return first + element;
            }
            element = index;
        }
        for Action { deed, place } in batch.actions_of(entry) {
            let tag = (
                (index as u16).wrapping_sub(place.spot.back),
                place.spot.lines,
                place.spot.lead as u16,
            );
            let depth = usize::from(place.depth) % open.len();
            match *deed {
                Deed::Put(ref put, source) => {
                    let value = match source {
                        Source::Value(later) => u32::from(tag.0 + later),
                        Source::Text if is_whole_text(&entries[index..], place.depth) => {
                            index as u32
                        }
                        _ => join(writer, (entries, text), index, (source, place)),
                    };
                    mark(writer, &open, (put, depth), (Marked::Text, value), tag);
                }
                Deed::OpenRecord(scope, group) => {
                    let row = writer.add_record(scope.into(), tag);
                    open[depth] = (u32::from(scope) << 16 | u32::from(place.depth), row);
                    if let Some(group) = group {
                        waiting[usize::from(group) % MOST_GROUPS] = row;
                    }
                }
                // The links to headers are the same for all, and the sheet's context has them.
                Deed::PutRows(ref put) if put.most() == 0 => {}
                Deed::PutRows(ref put) => {
                    let (scope, row) = writer.add_nested(put, tag);
                    if put.leaves(place.depth) {
                        let seen = batch.sighting(place, first + index);
                        writer.sheet.nested.push((*put, seen, row));
                    } else {
                        mark(writer, &open, (put, depth), (Marked::Record, row), tag);
                    }
                    open[depth] = (scope << 16 | u32::from(place.depth), row);
                }
                Deed::CloseRows => open[depth] = NO_ROW,
                Deed::Resolve(_, group, false) => writer.reject(waiting[usize::from(group)]),
                _ => {}
            }
        }
    }
    first
        + if writer.end_element() {
            entries.len()
        } else {
            element
        }
}

/// Whether the first of `entries` has all the text of its element at `depth`. A guard on that text has an
/// entry of its own before the element closes.
#[inline(always)]
fn is_whole_text(entries: &[Entry], depth: u8) -> bool {
    let is_text = |entry: &Entry| entry.note.uses & IS_TEXT != 0;
    match entries {
        [first, next, ..] if next.note.closes <= depth => is_text(first),
        [first, guard, next, ..] => is_text(first) && !is_text(guard) && next.note.closes <= depth,
        _ => false,
    }
}

/// Adds a node at `depth` to the rows that `put` is for.
#[inline(always)]
fn mark(
    writer: &mut SheetWriter<'_>,
    open: &OpenRows,
    (put, depth): (&Put, usize),
    value: (Marked, u32),
    tag: TagStart,
) {
    match open[put.target as usize % open.len()] {
        _ if put.target == u32::MAX => mark_each(writer, open, (put, depth), value, tag),
        (target, row) if target == put.target => writer.sheet.put(row, put, value, tag),
        _ => {}
    }
}

#[inline(never)]
fn mark_each(
    writer: &mut SheetWriter<'_>,
    open: &OpenRows,
    (put, depth): (&Put, usize),
    value: (Marked, u32),
    tag: TagStart,
) {
    for &(_, row) in open[..depth]
        .iter()
        .filter(|(target, _)| put.reaches(*target, depth))
    {
        writer.sheet.put(row, put, value, tag);
    }
}

#[inline(never)]
fn join(
    writer: &mut SheetWriter<'_>,
    (entries, text): (&[Entry], &[u8]),
    index: usize,
    (source, place): (Source, &Place),
) -> u32 {
    let pieces = pieces(entries, index, source, place);
    writer
        .sheet
        .join(pieces.map(|entry| (entry, text_of(entry, text))))
}

/// The entries that have the text for a put of the entry with this index.
fn pieces<'a>(
    entries: &'a [Entry],
    index: usize,
    source: Source,
    place: &Place,
) -> impl DoubleEndedIterator<Item = &'a Entry> + Clone {
    let (own, uses) = match source {
        Source::Nothing => (&[][..], 0),
        Source::Value(later) => (
            &entries[index - usize::from(place.spot.back - later)..][..1],
            0,
        ),
        Source::Text => {
            let inside = entries[index + 1..]
                .iter()
                .take_while(|entry| entry.note.closes > place.depth);
            (&entries[index..=index + inside.count()], IS_TEXT)
        }
    };
    own.iter()
        .filter(move |entry| entry.note.uses & uses == uses)
}

/// Does a put of the entry with this index in the store.
#[inline(never)]
pub(super) fn put(
    store: &mut Store,
    batch: &Batch<'_>,
    (put, source, place): (&Put, Source, &Place),
    index: usize,
) {
    let pieces = pieces(batch.tape.entries, index, source, place);
    let (seen, last) = (batch.sighting(place, index), pieces.clone().next_back());
    let end = last.map_or(seen.offset, |last| {
        batch.tape.base + u64::from(last.value_end)
    });
    let text = pieces.map(|entry| text_of(entry, batch.tape.text));
    store.put(put, seen, end, text);
}
