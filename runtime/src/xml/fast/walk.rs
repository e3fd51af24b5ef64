//! Follows the index through text, predefined entities, start tags and end tags.

use super::classes::{Bytes, lanes, may_start_name, window};
use super::{Run, tag};
use crate::simd::{Baseline, LANES, Simd, Vector};
use crate::xml::fault::{Result, heed};
use crate::xml::heap::Heap;
use crate::xml::parser::{Lexed, Parser, Phase};
use crate::xml::slot::{Namespace, Texts};
use crate::xml::stack::{part, tail};
use crate::xml::{Leaf, Name, Sink, Tag, Want};

/// The bytes at a mark: enough for `<`, a vector of name, and `/>`.
type Head = [u8; LANES + 3];

impl Run<'_> {
    /// Reads to the end of the index, or up to an obstacle.
    #[inline(never)]
    pub(super) fn walk(&mut self, parser: &mut Parser<Heap>, sink: &mut impl Sink) -> Result {
        let Self {
            input,
            mut at,
            ref index,
            ..
        } = *self;
        let mut marks = tail(index.marks(), index.next).iter();
        let mut spare: Head = [0; _];
        let obstacle = loop {
            let Some(&mark) = marks.next() else {
                if at < index.end {
                    if parser.state.wants(Want::TEXT) {
                        text(
                            parser,
                            part(input, at, index.end),
                            at,
                            index.has_carriage_returns,
                            sink,
                        )?;
                    }
                    at = index.end;
                }
                break None;
            };
            let mark = index.start + usize::from(mark);
            if mark < at {
                continue;
            }
            let head = window(input, mark, &mut spare);
            if head[0] != b'<' {
                let Some((character, len)) = predefined_entity(head) else {
                    break Some(mark);
                };
                if parser.state.wants(Want::TEXT) {
                    text(
                        parser,
                        part(input, at, mark),
                        at,
                        index.has_carriage_returns,
                        sink,
                    )?;
                    text(parser, character, mark, false, sink)?;
                }
                at = mark + len;
                continue;
            }
            if parser.state.wants(Want::TEXT) {
                text(
                    parser,
                    part(input, at, mark),
                    at,
                    index.has_carriage_returns,
                    sink,
                )?;
                at = mark;
                // What follows may be a CDATA section, or the end of the input.
                if matches!(head[1], b'!' | 0) {
                    break Some(mark);
                } else if parser.state.in_leaf {
                    parser.state.in_leaf = false;
                    parser.state.want = heed(sink.end_leaf(parser.state.base + mark as u64), mark)?;
                }
            }
            at = mark;
            let mut leaves_scope = false;
            if head[1] == b'/' {
                let Some(len) = end_tag(parser, input, mark, head, &mut leaves_scope) else {
                    break Some(mark);
                };
                at += len;
            } else {
                let Some((lexed, namespace)) = start_tag(parser, tail(input, mark), head) else {
                    break Some(mark);
                };
                let Some(namespace) = namespace else {
                    at = parser.open(input, mark, lexed, sink)?;
                    continue;
                };
                at += lexed.len;
                if parser.state.want.has(Want::ELEMENTS) {
                    let line = if sink.wants_lines() {
                        parser.locate(input, mark)
                    } else {
                        0
                    };
                    let texts = Texts {
                        tag: tail(input, mark),
                        arena: &parser.scope.arena.room,
                    };
                    let qualified = part(input, mark + 1, mark + 1 + lexed.name_len);
                    let name = Name {
                        qualified,
                        local: tail(qualified, lexed.local),
                        namespace: namespace.uri(texts.arena),
                    };
                    let tag = Tag::parsed(
                        name,
                        texts,
                        &parser.slots,
                        parser.state.base + mark as u64,
                        line,
                    );
                    parser.state.want = heed(sink.start(&tag), mark)?;
                } else {
                    parser.state.hidden += 1;
                }
                if !lexed.is_empty {
                    continue;
                }
            }
            match parser.state.hidden {
                0 => parser.state.want = heed(sink.end(parser.state.base + at as u64), at)?,
                _ => parser.state.hidden -= 1,
            }
            if leaves_scope {
                parser.scope.unbind();
                if parser.scope.depth() == 0 {
                    parser.state.phase = Phase::Epilog;
                    break None;
                }
            }
        };
        self.index.next = index.marks().len() - marks.len();
        self.obstacle_end = obstacle.map_or(0, |mark| mark + 1);
        self.at = at;
        Ok(())
    }
}

/// Adds `piece`, which is at `at` and may be empty, to the text leaf.
#[inline]
fn text(
    parser: &mut Parser<Heap>,
    piece: &[u8],
    at: usize,
    has_carriage_returns: bool,
    sink: &mut impl Sink,
) -> Result {
    if piece.is_empty() {
        return Ok(());
    }
    if !parser.state.in_leaf {
        parser.state.in_leaf = true;
        heed(
            sink.start_leaf(Leaf::Text, parser.state.base + at as u64),
            at,
        )?;
    }
    if has_carriage_returns {
        normalize_line_ends(piece, at, sink)
    } else {
        heed(sink.content(piece), at)
    }
}

#[inline(never)]
fn normalize_line_ends(mut text: &[u8], at: usize, sink: &mut dyn Sink) -> Result {
    while let Some(end) = text.iter().position(|&byte| byte == b'\r') {
        if end > 0 {
            heed(sink.content(&text[..end]), at)?;
        }
        text = &text[end + 1..];
        if !text.starts_with(b"\n") {
            heed(sink.content(b"\n"), at)?;
        }
    }
    if text.is_empty() {
        Ok(())
    } else {
        heed(sink.content(text), at)
    }
}

/// The character and the length of the reference at `head`, without a branch on which it is.
#[inline(always)]
fn predefined_entity(head: &Head) -> Option<(&'static [u8], usize)> {
    #[derive(Clone, Copy)]
    struct Entry {
        spelling: u64,
        len: u8,
        character: [u8; 1],
    }
    const fn slot(reference: &[u8]) -> usize {
        (reference[1] as usize + reference[2] as usize) % 16
    }
    static TABLE: [Entry; 16] = {
        let mut table = [Entry {
            spelling: 0,
            len: 1,
            character: [0],
        }; 16];
        let mut entities: &[(&[u8; 8], u8, u8)] = &[
            (b"&lt;\0\0\0\0", 4, b'<'),
            (b"&gt;\0\0\0\0", 4, b'>'),
            (b"&amp;\0\0\0", 5, b'&'),
            (b"&quot;\0\0", 6, b'"'),
            (b"&apos;\0\0", 6, b'\''),
        ];
        while let [(spelling, len, character), rest @ ..] = entities {
            table[slot(*spelling)] = Entry {
                spelling: u64::from_le_bytes(**spelling),
                len: *len,
                character: [*character],
            };
            entities = rest;
        }
        table
    };
    let entry = &TABLE[slot(head)];
    let difference = u64::from_le_bytes(*head.first_chunk()?) ^ entry.spelling;
    (difference.trailing_zeros() >= 8 * u32::from(entry.len))
        .then_some((&entry.character, entry.len.into()))
}

/// Pops the innermost element, if the tag at `mark` is just `</`, its name and `>`. Returns the
/// tag's length, and notes whether there are bindings to drop, as there are for the root.
#[inline(always)]
fn end_tag(
    parser: &mut Parser<Heap>,
    input: &[u8],
    mark: usize,
    head: &Head,
    leaves_scope: &mut bool,
) -> Option<usize> {
    let scope = &mut parser.scope;
    let depth = scope.names.len.wrapping_sub(1);
    let start = *scope.names.room.get(depth)?;
    let len = scope.arena.len - start as usize;
    let open = scope
        .arena
        .room
        .get(start as usize..start as usize + LANES)?;
    let same = Baseline
        .load(lanes(open, 0))
        .equals(Baseline.load(lanes(head, 2)))
        .mask()
        .trailing_ones() as usize;
    let matches = same >= len && head.get(2 + len) == Some(&b'>');
    if !matches
        && !is_long_end_tag(
            tail(input, mark),
            tail(&scope.arena, start as usize),
            parser.profile.options.max_tag_bytes,
        )
    {
        return None;
    }
    (scope.names.len, scope.arena.len) = (depth, start as usize);
    *leaves_scope = start == scope.bindings_end;
    Some(len + 3)
}

#[cold]
fn is_long_end_tag(tag: &[u8], name: &[u8], max_len: usize) -> bool {
    name.len() + 3 <= max_len
        && tag[2..]
            .strip_prefix(name)
            .is_some_and(|rest| rest.starts_with(b">"))
}

/// Lexes the tag at the start of `text`. If nothing is left to check, it also pushes the element,
/// unless that is empty, and returns its namespace.
#[inline(always)]
fn start_tag(
    parser: &mut Parser<Heap>,
    text: &[u8],
    head: &Head,
) -> Option<(Lexed, Option<Namespace>)> {
    let (mut name_len, mut local) = (Bytes::load(Baseline, lanes(head, 1)).name_len(), 0);
    let mut namespace = Some(parser.scope.default);
    let mut next = head[1 + name_len];
    if name_len == 0 || !may_start_name(head[1]) || !matches!(next, b'>' | b' ' | b'/') {
        (name_len, local, namespace) = unusual_name(parser, text)?;
        next = *text.get(1 + name_len)?;
    }
    let Parser {
        scope,
        slots,
        profile,
        ..
    } = parser;
    let mut lexed = Lexed {
        len: name_len + 2,
        name_len,
        local,
        is_empty: false,
    };
    slots.len = 0;
    if next != b'>' {
        let text = part(text, 0, text.len().min(profile.options.max_tag_bytes));
        let ending = tag::attributes(profile.engine, text, 1 + name_len, slots)?;
        (lexed.len, lexed.is_empty) = (ending.len, ending.is_empty);
        if !ending.is_plain {
            return Some((lexed, None));
        }
    }
    let (depth, top) = (scope.names.len, scope.arena.len);
    if namespace.is_some()
        && depth < profile.options.max_depth
        && !profile
            .attribute_lists
            .may_affect(part(text, 1, 1 + name_len))
        && let Some(frame) = scope.names.room.get_mut(depth)
        && let Some(room) = scope.arena.room.get_mut(top..top + LANES)
    {
        room.copy_from_slice(lanes(head, 1));
        *frame = top as _;
        if !lexed.is_empty {
            (scope.names.len, scope.arena.len) = (depth + 1, top + name_len);
        }
        return Some((lexed, namespace));
    }
    Some((lexed, None))
}

/// The length, the local part and the namespace of a name that is prefixed, long or not ASCII.
/// There is no namespace if the prefix is unbound, or the name does not fit a vector.
#[inline(never)]
fn unusual_name(parser: &Parser<Heap>, text: &[u8]) -> Option<(usize, usize, Option<Namespace>)> {
    let (len, local) = tag::name(Baseline, text, 1)?;
    let namespace = match local {
        _ if len > LANES => None,
        0 => Some(parser.scope.default),
        _ => parser.scope.lookup(part(text, 1, local)),
    };
    (len + 2 <= parser.profile.options.max_tag_bytes).then_some((len, local, namespace))
}
