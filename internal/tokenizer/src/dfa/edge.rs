//! An edge of the lazy DFA, and the tape on which the loop notes the edges that it has taken.

use crate::stack::copy;

/// The most bytes that one edge compares. A longer run is a chain of edges.
pub const LONGEST_RUN: usize = 64;

/// A kind of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// Character data, up to the next `<`.
    Text,
    /// The inside of a CDATA section.
    Cdata,
    /// The inside of a comment.
    Comment,
    /// An attribute's value, up to this quote.
    Quoted(u8),
    /// The same, but only if it is printable ASCII without references.
    Plain(u8),
    /// The same, where the DTD makes spaces collapse. Only a value without any is read.
    Token(u8),
}

/// What follows the run of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum End {
    /// Nothing is known: this is the edge of a state that has no other.
    Unknown,
    /// A value.
    Value(Value),
    /// The next run.
    Markup,
    /// A test of the values so far, which chooses the next state. The target is its number.
    Guard,
    /// The end of an outermost element. These bits are added to the `uses` of its first entry.
    Rest(u8),
    /// The same, where nothing has come of the element, so that it goes off the tape again.
    Void,
    /// Something that the DFA cannot do.
    Refusal,
}

/// What the sink wants to know of an edge when it reads the tape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Note {
    /// The number of its first action.
    pub first_action: u16,
    /// How many actions it has.
    pub actions: u16,
    /// The least depth at which a node opens in the run, or `u8::MAX`.
    pub opens: u8,
    /// The least depth at which a node closes in the run, or `u8::MAX`.
    pub closes: u8,
    /// What the value is for, in bits of the sink's choosing.
    pub uses: u8,
}

/// A run of markup, and where it leads. A state is the index of its first edge.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "alloc", repr(C))]
pub struct Edge {
    pub(super) run: [u8; LONGEST_RUN],
    /// A bit for each byte of the run.
    #[cfg(feature = "alloc")]
    pub(super) lanes: u64,
    /// What goes on the tape with it.
    pub note: Note,
    /// The next state.
    pub target: u32,
    /// The edge to try if the run is not there. Edge 0 is [`UNKNOWN`](Self::UNKNOWN).
    pub other: u32,
    /// The bytes that end the value, as the low bytes of a word, and a mask of those bytes.
    pub(super) closer: [u32; 2],
    /// Three bytes at which the search for the end of the value stops, as it does below the fourth.
    pub(super) stops: [u8; 4],
    /// The stops that are printable, each at the index of its low four bits.
    #[cfg(feature = "alloc")]
    pub(super) stops_by_nibble: [u8; 16],
    /// How many lines end in the run.
    pub lines: u8,
    pub(super) len: u8,
    pub(super) end: End,
    /// Whether it goes on the tape.
    pub is_noted: bool,
    /// Whether the text of its value does.
    pub keeps_value: bool,
    /// Whether the run goes on with a tag that an earlier edge began.
    pub starts_in_tag: bool,
    /// How many bytes at the end of the run belong to a tag that begins in it and is not complete.
    pub open_tag_len: u8,
}

impl Edge {
    /// It is all zero bytes, so that an array of them takes no flash.
    pub const UNKNOWN: Self = Self {
        run: [0; _],
        #[cfg(feature = "alloc")]
        lanes: 0,
        note: Note::NONE,
        target: 0,
        other: 0,
        closer: [0; _],
        stops: [0; _],
        #[cfg(feature = "alloc")]
        stops_by_nibble: [0; _],
        lines: 0,
        len: 0,
        end: End::Unknown,
        is_noted: false,
        keeps_value: false,
        starts_in_tag: false,
        open_tag_len: 0,
    };

    /// An edge that leads nowhere yet, unless `run` is too long.
    pub fn new(run: &[u8], end: End) -> Option<Self> {
        let mut edge = Self::UNKNOWN;
        copy(edge.run.get_mut(..run.len())?, run);
        (edge.len, edge.end) = (run.len() as u8, end);
        #[cfg(feature = "alloc")]
        {
            edge.lanes = !u64::MAX.unbounded_shl(run.len() as u32);
        }
        if let End::Value(value) = end {
            let one = |byte: u8| [byte.into(), 0xFF];
            (edge.closer, edge.stops) = match value {
                Value::Text => (one(b'<'), *b"<&] "),
                Value::Cdata => ([u32::from_le_bytes(*b"]]>\0"), 0xFF_FFFF], *b"]]] "),
                Value::Comment => ([u32::from_le_bytes(*b"--\0\0"), 0xFFFF], *b"--- "),
                Value::Quoted(quote) | Value::Plain(quote) => {
                    (one(quote), [quote, b'&', b'<', b' '])
                }
                Value::Token(quote) => (one(quote), [quote, b'&', b'<', b'!']),
            };
            #[cfg(feature = "alloc")]
            for stop in edge.stops[..3]
                .iter()
                .copied()
                .chain((edge.stops[3] > b' ').then_some(b' '))
            {
                edge.stops_by_nibble[usize::from(stop % 16)] = stop;
            }
        }
        Some(edge)
    }

    /// The bytes that it compares.
    pub fn run(&self) -> &[u8] {
        crate::stack::part(&self.run, 0, self.len.into())
    }

    /// What follows them.
    pub fn end(&self) -> End {
        self.end
    }
}

impl Note {
    const NONE: Self = Self {
        first_action: 0,
        actions: 0,
        opens: 0,
        closes: 0,
        uses: 0,
    };
}

/// An edge that was taken.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// That of the edge.
    pub note: Note,
    /// How many lines end before the end of its run, since the loop began.
    pub lines: u32,
    /// Where in the input its run ends, and so its value starts.
    pub run_end: u32,
    /// Where in the input its value ends.
    pub value_end: u32,
    /// Where the value starts in the tape's text, with references expanded and line ends normalised.
    pub text_start: u32,
    /// Its length there. It means nothing unless the edge keeps its value.
    pub text_len: u32,
}

impl Entry {
    /// All zero bytes.
    pub const BLANK: Self = Self {
        note: Note::NONE,
        lines: 0,
        run_end: 0,
        value_end: 0,
        text_start: 0,
        text_len: 0,
    };
}

/// Room for the edges that were taken, and for the text of their values.
#[derive(Debug)]
pub struct Tape<'a> {
    /// The first `len` are in use.
    pub entries: &'a mut [Entry],
    /// How many entries there are.
    pub len: usize,
    /// The first `text_len` bytes are in use.
    pub text: &'a mut [u8],
    /// How much text there is.
    pub text_len: usize,
    /// How many actions have gone off it again with their elements.
    pub dropped: usize,
}

impl Tape<'_> {
    /// How many actions the loop has come past, kept or not.
    pub fn actions(&self) -> usize {
        self.dropped + count_actions(crate::stack::part(self.entries, 0, self.len))
    }
}

#[inline(always)]
pub(super) fn count_actions(entries: &[Entry]) -> usize {
    entries
        .iter()
        .map(|entry| usize::from(entry.note.actions))
        .sum()
}
