//! What [`Options::recover`](super::Options::recover) had to repair.

use alloc::vec::Vec;
use core::fmt;

use super::options::Callback;
use super::position::Position;

/// One kind of damage that was read past, how often, and where first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repair {
    kind: RepairKind,
    count: u64,
    first: Position,
}

/// The kinds of damage whose meaning is plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepairKind {
    /// A character that XML forbids, or a reference to one. It is dropped.
    ForbiddenCharacter,
    /// An `&` that begins no reference. It is text.
    BareAmpersand,
    /// References to the two halves of a UTF-16 surrogate pair. They are one character.
    SurrogatePair,
    /// A reference to half a pair, or to a number beyond Unicode. It is U+FFFD.
    NoSuchCharacter,
    /// An entity that HTML has and the document does not declare. It has its meaning in HTML.
    HtmlEntity,
    /// A prefix that is not declared. It is part of a name in no namespace.
    UndeclaredPrefix,
    /// A NUL after the root element. It is dropped.
    TrailingNul,
    /// A DTD with malformed parts. Those are passed over.
    MalformedDtd,
    /// A declared encoding that the bytes contradict. The bytes win.
    WrongEncoding,
    /// An XML declaration that is not the first thing in its document. It counts all the same.
    LateDeclaration,
    /// Bytes that are not valid in the encoding. They are U+FFFD.
    InvalidBytes,
    /// A byte order mark that is not the first thing in its document. It is dropped.
    LateByteOrderMark,
    /// A character of text outside the root element, other than white space. It is dropped.
    TextOutsideRoot,
    /// A `--` inside a comment. It is part of the comment.
    HyphensInComment,
    /// A `]]>` in text. It is text.
    CdataEndInText,
    /// A prefix that is declared as the empty string. The declaration is dropped.
    EmptyPrefixDeclaration,
    /// A prefix that only the query declares. It has the query's binding.
    AssumedPrefix,
}

impl Repair {
    /// What was wrong.
    pub fn kind(&self) -> RepairKind {
        self.kind
    }

    /// How often it was.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The line where it first was, from 1.
    pub fn line(&self) -> u64 {
        self.first.line()
    }

    /// The column there in characters, from 1.
    pub fn column(&self) -> u64 {
        self.first.column()
    }

    /// The offset there in bytes, from 0.
    pub fn offset(&self) -> u64 {
        self.first.offset
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            RepairKind::ForbiddenCharacter => "dropped a character that XML forbids",
            RepairKind::BareAmpersand => "read a bare ampersand `&` as text",
            RepairKind::SurrogatePair => "joined the references to a surrogate pair",
            RepairKind::NoSuchCharacter => "read a reference to no character as U+FFFD",
            RepairKind::HtmlEntity => "read an undeclared entity as HTML does",
            RepairKind::UndeclaredPrefix => "kept an undeclared prefix as part of the name",
            RepairKind::TrailingNul => "dropped a NUL after the root element",
            RepairKind::MalformedDtd => "passed over the malformed parts of a DTD",
            RepairKind::WrongEncoding => "took the encoding from the bytes, not from a declaration",
            RepairKind::LateDeclaration => "read an XML declaration that does not come first",
            RepairKind::InvalidBytes => {
                "read invalid bytes as U+FFFD; if the input has another encoding, name it with `Options::encoding`"
            }
            RepairKind::LateByteOrderMark => "dropped a byte order mark that does not come first",
            RepairKind::TextOutsideRoot => "dropped a character of text outside the root element",
            RepairKind::HyphensInComment => "read `--` as part of a comment",
            RepairKind::CdataEndInText => "read a bare `]]>` as text",
            RepairKind::EmptyPrefixDeclaration => {
                "dropped a declaration that binds a prefix to nothing"
            }
            RepairKind::AssumedPrefix => "gave an undeclared prefix the binding that the query has",
        };
        let (line, column, offset) = (self.line(), self.column(), self.offset());
        write!(f, "line {line}, column {column} (byte {offset}): {what} ")?;
        match self.count {
            1 => f.write_str("(1 time)"),
            count => write!(f, "({count} times, first here)"),
        }
    }
}

/// The repairs to one input. The callback hears of them when reading ends, however it does.
pub(super) struct Log {
    repairs: Vec<Repair>,
    /// The repairs from this one on have only an offset so far, from the start of their token.
    placed: usize,
    /// The repairs from this one on have offsets in the UTF-8 form of the input.
    relocated: usize,
    callback: Option<Callback<Repair>>,
}

impl Log {
    pub fn new(callback: Option<Callback<Repair>>) -> Self {
        Self {
            repairs: Vec::new(),
            placed: 0,
            relocated: 0,
            callback,
        }
    }

    /// Counts damage that lies `distance` bytes into the token being read.
    pub fn add(&mut self, kind: RepairKind, count: usize, distance: usize) {
        let (count, offset) = (count as u64, distance as u64);
        match self.repairs.iter_mut().find(|repair| repair.kind == kind) {
            Some(repair) => repair.count += count,
            None => self.repairs.push(Repair {
                kind,
                count,
                first: Position {
                    offset,
                    ..Position::START
                },
            }),
        }
    }

    #[inline]
    pub fn has_unplaced(&self) -> bool {
        self.placed < self.repairs.len()
    }

    /// Gives the new repairs their positions, in a token that is at `start`.
    pub fn place(&mut self, start: Position, token: &[u8]) {
        for repair in &mut self.repairs[self.placed..] {
            // An attribute's default lies outside its tag.
            let before = token.get(..repair.first.offset as usize);
            repair.first = start;
            repair.first.advance(before.unwrap_or_default());
        }
        self.placed = self.repairs.len();
    }

    /// Gives the newly placed repairs their offsets in transcoded input.
    pub fn relocate(&mut self, mut locate: impl FnMut(u64) -> u64) {
        for repair in &mut self.repairs[self.relocated..self.placed] {
            repair.first.offset = locate(repair.first.offset);
        }
        self.relocated = self.placed;
    }

    #[cfg(feature = "threads")]
    pub fn take(&mut self) -> Vec<Repair> {
        (self.placed, self.relocated) = (0, 0);
        core::mem::take(&mut self.repairs)
    }

    /// Adds the repairs to the input that comes next.
    #[cfg(feature = "threads")]
    pub fn extend(&mut self, later: Vec<Repair>) {
        for repair in later {
            match self.repairs.iter_mut().find(|one| one.kind == repair.kind) {
                Some(known) => known.count += repair.count,
                None => self.repairs.push(repair),
            }
        }
        self.placed = self.repairs.len();
    }

    /// Tells the callback, and starts afresh.
    #[inline]
    pub fn report(&mut self) {
        if let Some(callback) = &self.callback {
            self.repairs[..self.placed]
                .iter()
                .for_each(|repair| callback.tell(repair));
        }
        self.repairs.clear();
        (self.placed, self.relocated) = (0, 0);
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.report();
    }
}
