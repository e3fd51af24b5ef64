//! Opens and closes elements for the walk. This is inlined there, so it uses only the vector
//! instructions that every processor of the target has.

use super::classes::{Bytes, lanes, may_start_name};
use super::shapes::{self, Key};
use super::tag;
use crate::Landmarks;
use crate::heap::Heap;
use crate::parser::{Lexed, Parser};
use crate::simd::{Baseline, LANES, Simd, Vector};
use crate::slot::{Namespace, Slot};
use crate::stack::{Index, part, tail};

/// The bytes at a mark: enough for `</`, a vector of name, and `>`.
pub(super) type Head = [u8; LANES + 3];

/// Most names fit half a vector, which is one register of the baseline.
const SHORT: usize = LANES / 2;

/// The first half of a vector. The other is constant, so it compiles to nothing.
#[inline(always)]
fn short(bytes: &[u8]) -> [u8; LANES] {
    let mut half = [0; LANES];
    half[..SHORT].copy_from_slice(&bytes[..SHORT]);
    half
}

/// The length of the ASCII name without a colon at `at`, if it is short. Zero if there is none.
#[inline(always)]
fn short_name_len(head: &Head, at: usize) -> usize {
    Bytes::load(Baseline, &short(&head[at..]))
        .name_len()
        .min(SHORT)
}

/// Pops the innermost element, if `tag` starts with just `</`, its name and `>`. Returns the length
/// of that, and whether there are bindings to drop. For the root it always says so.
#[inline(always)]
pub(super) fn end_tag(parser: &mut Parser<Heap>, tag: &[u8], head: &Head) -> Option<(usize, bool)> {
    let scope = &mut parser.scope;
    let depth = scope.names.len.wrapping_sub(1);
    let start = *scope.names.room.get(depth)? as usize;
    let len = scope.arena.len - start;
    let open = Baseline.load(&short(scope.arena.room.get(start..start + SHORT)?));
    let same = open.equals(Baseline.load(&short(&head[2..]))).mask() & 0xFFFF;
    let matches = len <= SHORT && same.trailing_ones() as usize >= len && head[2 + len] == b'>';
    if !matches
        && !is_end_tag(
            tag,
            tail(&scope.arena, start),
            parser.profile.options.max_tag_bytes,
        )
    {
        return None;
    }
    (scope.names.len, scope.arena.len) = (depth, start);
    Some((len + 3, start as Index == scope.bindings_end))
}

#[cold]
#[inline(never)]
fn is_end_tag(tag: &[u8], name: &[u8], max_len: usize) -> bool {
    name.len() + 3 <= max_len
        && tag[2..]
            .strip_prefix(name)
            .is_some_and(|rest| rest.starts_with(b">"))
}

/// How far [`start_tag`] got.
pub(super) enum Opened {
    /// The element is checked, and pushed unless it is empty. Its name lies within the head.
    Yes(Lexed, Namespace),
    /// The exact parser has to resolve it.
    OnlyLexed(Lexed),
    No,
}

/// The prefix that was last looked up, as the low bytes of a word. Siblings tend to share one.
#[derive(Clone, Copy)]
pub(super) struct LastPrefix(u64, Namespace);

impl LastPrefix {
    pub const NONE: Self = Self(0, Namespace::NONE);

    /// The namespace of the first `len` bytes of the name in `head`, where `len` is from 1 to 8.
    #[inline(always)]
    pub fn lookup(&mut self, parser: &Parser<Heap>, head: &Head, len: usize) -> Option<Namespace> {
        let word = u64::from_le_bytes(*head[1..].first_chunk()?) << (64 - 8 * len);
        if word != self.0 {
            *self = Self(word, parser.scope.lookup(part(head, 1, 1 + len))?);
        }
        Some(self.1)
    }
}

/// The name of a start tag, which lies within its head.
#[derive(Clone, Copy)]
pub(super) struct TagName {
    pub len: usize,
    /// The index in it of the part after the prefix.
    pub local: usize,
    pub namespace: Namespace,
}

impl TagName {
    #[inline(always)]
    pub fn may_be_among(self, landmarks: &Landmarks, head: &Head) -> bool {
        landmarks.may_have(head[1 + self.local], head[self.len], self.len - self.local)
    }
}

#[inline(always)]
pub(super) fn tag_name(
    parser: &Parser<Heap>,
    tag: &[u8],
    head: &Head,
    last_prefix: &mut LastPrefix,
) -> Option<TagName> {
    let (mut name_len, mut local, mut namespace) =
        (short_name_len(head, 1), 0, parser.scope.default);
    let mut is_name = name_len > 0 && may_start_name(head[1]);
    if head[1 + name_len] != b'>' || !is_name {
        if is_name
            && name_len <= 8
            && head[1 + name_len] == b':'
            && let Some(bound) = last_prefix.lookup(parser, head, name_len)
        {
            (local, namespace) = (name_len + 1, bound);
            name_len = local + short_name_len(head, 1 + local);
            is_name = name_len > local && may_start_name(head[1 + local]);
        }
        if !is_name || !matches!(head[1 + name_len], b'>' | b' ' | b'/') {
            (name_len, local, namespace) = unusual_name(parser, tag)?;
        }
    }
    Some(TagName {
        len: name_len.min(LANES),
        local: local.min(LANES),
        namespace,
    })
}

#[inline(always)]
pub(super) fn start_tag(
    parser: &mut Parser<Heap>,
    tag: &[u8],
    head: &Head,
    name: Option<TagName>,
) -> Opened {
    let Some(TagName {
        len: name_len,
        local,
        namespace,
    }) = name
    else {
        return lex_only(parser, tag);
    };
    let mut lexed = Lexed {
        len: name_len + 2,
        name_len,
        local,
        is_empty: false,
    };
    parser.slots.len = 0;
    if head[1 + name_len] != b'>' {
        let tag = &tag[..tag.len().min(parser.profile.options.max_tag_bytes)];
        let key = Key::new(head[1], head[name_len], name_len);
        let Some(ending) = shapes::attributes(parser, key, tag, 1 + name_len) else {
            return Opened::No;
        };
        (lexed.len, lexed.is_empty) = (ending.len as usize, ending.is_empty);
        if !ending.is_plain {
            return Opened::OnlyLexed(lexed);
        }
    }
    let Parser { scope, profile, .. } = parser;
    let (depth, top) = (scope.names.len, scope.arena.top() as usize);
    if depth < profile.options.max_depth
        && !profile.attribute_lists.may_affect(&head[1..=name_len])
        && let Some(frame) = scope.names.room.get_mut(depth)
        && let Some(room) = scope.arena.room.get_mut(top..top + LANES)
    {
        if !lexed.is_empty {
            room.copy_from_slice(lanes(head, 1));
            *frame = top as Index;
            (scope.names.len, scope.arena.len) = (depth + 1, top + name_len);
        }
        return Opened::Yes(lexed, namespace);
    }
    // The exact parser would overwrite the values that were normalised already.
    if parser
        .slots
        .iter()
        .any(|slot| slot.has(Slot::VALUE_IN_ARENA))
    {
        return Opened::No;
    }
    Opened::OnlyLexed(lexed)
}

/// The length, the local part and the namespace of any name that fits a vector.
#[inline(never)]
fn unusual_name(parser: &Parser<Heap>, tag: &[u8]) -> Option<(usize, usize, Namespace)> {
    let (len, local) = tag::name(Baseline, tag, 1).filter(|&(len, _)| len <= LANES)?;
    let namespace = if local == 0 {
        parser.scope.default
    } else {
        parser.scope.lookup(part(tag, 1, local))?
    };
    Some((len, local, namespace))
}

#[cold]
#[inline(never)]
fn lex_only(parser: &mut Parser<Heap>, tag: &[u8]) -> Opened {
    tag::lex(parser, tag).map_or(Opened::No, Opened::OnlyLexed)
}
