//! The loop of the lazy DFA, written once over a [`Scanner`].

use super::edge::{Edge, End, Entry, LONGEST_RUN, Tape, Value, count_actions};

/// How many bytes of a value are searched, and copied, at once.
pub(super) const CHUNK: usize = 32;
/// A chunk, and room to read a value's closer after it.
const REACH: usize = CHUNK + size_of::<u32>();

/// Evaluates the guard with this number on the entries and the text of the tape, and gives the state
/// that its outcome leads to, if that is known.
pub type Judge<'a> = dyn FnMut(u32, &[Entry], &[u8]) -> Option<u32> + 'a;

/// A place between two outermost elements.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    /// The index in the input.
    pub at: usize,
    /// The state there.
    pub state: u32,
}

/// Why the loop has stopped. The cursor and the tape end with the last whole element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It has read as much as it was asked to.
    Enough,
    /// No edge fits the input at this index, or a guard there has a new outcome.
    Miss(usize),
    /// At this index is a refusal, a value that is not plainly sound, or the end of the input or tape.
    Obstacle(usize),
}

/// The comparisons and searches of one instruction set.
pub(super) trait Scanner: Copy {
    /// Whether `bytes` start with the run of `edge`.
    fn starts(self, bytes: &[u8; LONGEST_RUN], edge: &Edge) -> bool;

    /// The index of the first of the edge's stops in `bytes`, or their length.
    fn stop(self, bytes: &[u8; CHUNK], edge: &Edge) -> usize;

    /// Reads the rest of a value that is not plain ASCII, from `at`, into `out` if it is wanted.
    fn decode(
        self,
        value: Value,
        input: &[u8],
        at: usize,
        out: Option<&mut [u8]>,
    ) -> Option<Scanned>;
}

/// A value that has been read.
pub(crate) struct Scanned {
    /// Where it ends in the input.
    pub end: usize,
    /// Its length once it is normalised, if it has been written.
    pub len: usize,
    /// How many lines end in it.
    pub lines: u32,
}

/// One call of the loop.
pub(super) struct Follow<'a, 't> {
    pub edges: &'a [Edge],
    pub input: &'a [u8],
    pub cursor: &'a mut Cursor,
    pub tape: &'a mut Tape<'t>,
    pub judge: &'a mut Judge<'a>,
    /// It stops after the first element that ends here or later.
    pub enough: usize,
    pub longest_tag: usize,
}

impl Follow<'_, '_> {
    /// Gives why it has stopped, and how many lines end in the whole elements.
    #[inline(always)]
    pub fn follow(self, scanner: impl Scanner) -> (Stop, u32) {
        let mut lines = 0;
        let stop = match self.longest_tag < self.input.len() {
            true => self.run_with::<true>(scanner, &mut lines),
            false => self.run_with::<false>(scanner, &mut lines),
        };
        (stop, lines)
    }

    #[inline(always)]
    fn run_with<const MEASURES_TAGS: bool>(
        self,
        scanner: impl Scanner,
        whole_lines: &mut u32,
    ) -> Stop {
        let Self {
            edges,
            input,
            cursor,
            tape,
            ..
        } = self;
        let (entries, text) = (&mut *tape.entries, &mut *tape.text);
        let (mut at, mut id, mut lines) = (cursor.at, cursor.state, 0);
        let (mut len, mut written, mut tag_start) = (tape.len, tape.text_len, 0);
        let mut spare = Spare::<{ LONGEST_RUN + REACH }>::NEW;
        loop {
            let bytes = window(input, at, &mut spare);
            let edge = loop {
                match edges.get(id as usize).zip(bytes.first_chunk()) {
                    Some((edge, run)) if scanner.starts(run, edge) => break edge,
                    Some((edge, _)) => id = edge.other,
                    None => return Stop::Obstacle(at),
                }
            };
            let run_len = usize::from(edge.len).min(LONGEST_RUN);
            (at, lines, id) = (at + run_len, lines + u32::from(edge.lines), edge.target);
            if MEASURES_TAGS {
                // The run may go beyond the tag, so this can stop at a tag that is just short enough.
                if edge.starts_in_tag && at - tag_start > self.longest_tag {
                    return Stop::Obstacle(at);
                } else if edge.open_tag_len > 0 {
                    tag_start = at - usize::from(edge.open_tag_len);
                }
            }
            let Some(entry) = entries.get_mut(len) else {
                return Stop::Obstacle(at);
            };
            (entry.note, entry.lines) = (edge.note, lines);
            (entry.run_end, entry.text_start) = (at as u32, written as u32);
            len += usize::from(edge.is_noted);
            match edge.end {
                End::Value(kind) => {
                    let first = bytes.get(run_len..).and_then(<[u8]>::first_chunk);
                    let out = text
                        .get_mut(written..written + CHUNK)
                        .and_then(<[u8]>::as_mut_array);
                    let Some(short) = first
                        .zip(out)
                        .map(|(first, out)| chunk(scanner, edge, first, out))
                    else {
                        return Stop::Obstacle(at);
                    };
                    let mut text_len = short.unwrap_or_default();
                    at += text_len;
                    if short.is_none() {
                        let out = text.get_mut(written..).unwrap_or_default();
                        let Some(long) = value(scanner, edge, kind, input, at, out) else {
                            return Stop::Obstacle(at);
                        };
                        (at, text_len, lines) = (long.end, long.len, lines + long.lines);
                    } else if run_len + text_len == 0 {
                        // An edge without a run stands for a value that is there.
                        return Stop::Miss(at);
                    }
                    (entry.value_end, entry.text_len) = (at as u32, text_len as u32);
                    written += if edge.keeps_value { text_len } else { 0 };
                }
                End::Markup => {}
                End::Guard => match (self.judge)(id, crate::stack::part(entries, 0, len), text) {
                    Some(state) => id = state,
                    None => return Stop::Miss(at),
                },
                End::Rest(_) | End::Void => {
                    match (edge.end, entries.get_mut(tape.len)) {
                        (End::Rest(uses), Some(first)) => first.note.uses |= uses,
                        _ => {
                            tape.dropped +=
                                count_actions(crate::stack::part(entries, tape.len, len));
                            (len, written) = (tape.len, tape.text_len);
                        }
                    }
                    (*cursor, *whole_lines) = (Cursor { at, state: id }, lines);
                    (tape.len, tape.text_len) = (len, written);
                    if at >= self.enough || 2 * len > entries.len() {
                        return Stop::Enough;
                    }
                }
                End::Unknown => return Stop::Miss(at),
                End::Refusal => return Stop::Obstacle(at),
            }
        }
    }
}

/// Copies a chunk of a value to `out`. Gives the value's length, if it is plain and ends in that chunk.
#[inline(always)]
fn chunk(
    scanner: impl Scanner,
    edge: &Edge,
    bytes: &[u8; REACH],
    out: &mut [u8; CHUNK],
) -> Option<usize> {
    // Copying a value that nobody wants is quicker than asking, so long as it takes no room.
    #[cfg(feature = "alloc")]
    out.copy_from_slice(&bytes[..CHUNK]);
    let (plain, [closer, mask]) = (scanner.stop(bytes.first_chunk()?, edge), edge.closer);
    // Without vectors, the few bytes of most values are quicker to copy than all of the chunk.
    #[cfg(not(feature = "alloc"))]
    crate::stack::copy(out, bytes.get(..plain * usize::from(edge.keeps_value))?);
    let after = u32::from_le_bytes(*bytes.get(plain..)?.first_chunk()?);
    (after & mask == closer).then_some(plain)
}

/// Reads any value of `edge` at `start` into `out`.
#[inline(always)]
pub(super) fn value(
    scanner: impl Scanner,
    edge: &Edge,
    kind: Value,
    input: &[u8],
    start: usize,
    out: &mut [u8],
) -> Option<Scanned> {
    let (mut at, mut spare) = (start, Spare::<REACH>::NEW);
    loop {
        let (bytes, len) = (
            window(input, at, &mut spare),
            if edge.keeps_value { at - start } else { 0 },
        );
        let (first, [closer, mask]) = (bytes.first_chunk()?, edge.closer);
        *out.get_mut(len..len + CHUNK)?.as_mut_array()? = *first;
        let plain = scanner.stop(first, edge).min(CHUNK);
        at += plain;
        if plain == CHUNK {
            continue;
        } else if u32::from_le_bytes(*bytes.get(plain..)?.first_chunk()?) & mask == closer {
            return Some(Scanned {
                end: at,
                len: at - start,
                lines: 0,
            });
        }
        let out = out.get_mut(at - start..).filter(|_| edge.keeps_value);
        let rest = scanner.decode(kind, input, at, out)?;
        return Some(Scanned {
            len: at - start + rest.len,
            ..rest
        });
    }
}

/// A copy of the last bytes of the input, fewer than `N`, with zeros after it.
pub(super) struct Spare<const N: usize> {
    bytes: [[u8; N]; 2],
    /// How many bytes have been copied. That is done once, since reading only goes forward.
    len: usize,
}

impl<const N: usize> Spare<N> {
    pub const NEW: Self = Self {
        bytes: [[0; N]; 2],
        len: 0,
    };

    /// `rest`, which ends the input, and then zeros.
    #[cold]
    #[inline(never)]
    fn pad(&mut self, rest: &[u8]) -> &[u8; N] {
        let bytes = self.bytes.as_flattened_mut();
        if let Some(room) = bytes
            .get_mut(..rest.len())
            .filter(|_| rest.len() > self.len)
        {
            let ((words, last), (from, end)) = (room.as_chunks_mut::<4>(), rest.as_chunks());
            words
                .iter_mut()
                .zip(from)
                .for_each(|(to, from)| *to = *from);
            crate::stack::copy(last, end);
            self.len = rest.len();
        }
        let padded = bytes
            .get(self.len - rest.len()..)
            .and_then(<[u8]>::first_chunk);
        padded.unwrap_or(const { &[0; N] })
    }
}

/// The `N` bytes at `at`. Past the end of `input` they are zero, which is in no run and ends any value.
#[inline(always)]
pub(super) fn window<'a, const N: usize>(
    input: &'a [u8],
    at: usize,
    spare: &'a mut Spare<N>,
) -> &'a [u8; N] {
    match input.get(at..at + N).and_then(<[u8]>::as_array) {
        Some(bytes) => bytes,
        None => spare.pad(input.get(at..).unwrap_or_default()),
    }
}
