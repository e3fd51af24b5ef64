//! What the tokenizer tells its consumer, and what it hears back.

use super::{Landmarks, Tag};

/// The kinds of children that a sink wants to hear of, in the innermost open node.
///
/// Unwanted children are checked but not reported. An unwanted element is passed over whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Want(u8);

impl Want {
    /// Nothing until the end tag.
    pub const NOTHING: Self = Self(0);
    /// Child elements.
    pub const ELEMENTS: Self = Self(1);
    /// Text nodes.
    pub const TEXT: Self = Self(2);
    /// Comments and processing instructions.
    pub const MISC: Self = Self(4);
    /// Every child.
    pub const EVERYTHING: Self = Self(7);

    /// What either wants.
    #[inline]
    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// This if `condition` holds, or else nothing.
    #[inline]
    #[must_use]
    pub const fn when(self, condition: bool) -> Self {
        Self(self.0 * condition as u8)
    }

    /// A number that is different for each value.
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// Whether any of `kinds` is wanted.
    #[inline]
    pub const fn has(self, kinds: Self) -> bool {
        self.0 & kinds.0 != 0
    }
}

/// A child that has content but no children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaf<'a> {
    /// A whole run of character data, CDATA sections and references. It is never empty.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction, with its target.
    Instruction(&'a [u8]),
}

/// A sink's request to stop reading. The tokenizer returns it as an error with the position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt;

/// A consumer of the nodes of XPath's data model, in document order.
///
/// All bytes are UTF-8, with references expanded and line ends normalised. Offsets count bytes
/// from the start of the input. The provided methods are those of a sink that wants only elements.
#[expect(unused_variables, reason = "the names are documentation")]
pub trait Sink {
    /// Whether [`Tag::line`] has to be right. Counting lines for every tag takes time.
    fn wants_lines(&self) -> bool {
        false
    }

    /// Whether offsets have to count the input's own bytes if that is not UTF-8. Otherwise they
    /// count its UTF-8 form, which is faster.
    fn wants_offsets(&self) -> bool {
        false
    }

    /// Whether it may ever want a comment or an instruction. If not, firmware needs no code for that.
    fn hears_misc(&self) -> bool {
        true
    }

    /// If given, elements in the innermost open one may go unreported, unless they are or hold one
    /// of these. It is asked only where text is not wanted, and must then not be wanted in them.
    #[inline]
    fn landmarks(&self) -> Option<&Landmarks> {
        None
    }

    /// If given, the tags of elements in the innermost open one may go unreported, unless they are
    /// or hold one of these. Their text then comes as that of the open element. It is asked only
    /// where text is wanted.
    #[inline]
    fn text_landmarks(&self) -> Option<&Landmarks> {
        None
    }

    /// If given, elements in the innermost open one that neither are nor hold one of these may
    /// come as [`markup`](Self::markup) instead, together with the text between them. An element that
    /// is not one of these must not add to them.
    #[cfg(feature = "alloc")]
    #[doc(hidden)]
    #[inline]
    fn markup_landmarks(&self) -> Option<&Landmarks> {
        None
    }

    /// A piece of some whole nodes in their plainest spelling, which declare no namespace.
    #[cfg(feature = "alloc")]
    #[doc(hidden)]
    fn markup(&mut self, _xml: &[u8]) -> Result<(), Halt> {
        Ok(())
    }

    /// Whether to call [`read_ahead`](Self::read_ahead) at a start tag with this offset.
    #[inline]
    fn reads_ahead(&self, _offset: u64) -> bool {
        false
    }

    /// May take whole elements in place of hearing of them.
    fn read_ahead(&mut self, _: &mut super::dfa::Ahead<'_>) -> Result<(), Halt> {
        Ok(())
    }

    /// Whether a stream goes on after a bad message at a start tag, of which `tag` has the name and
    /// the byte after it.
    fn is_root(&self, tag: &[u8]) -> bool {
        false
    }

    /// A document begins.
    fn start_document(&mut self, offset: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    /// An element begins. Its [`end`](Self::end) is reported whatever is wanted inside it.
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt>;

    /// An element ends just before `offset`. Returns what is wanted in the rest of its parent.
    fn end(&mut self, offset: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    /// A leaf begins.
    fn start_leaf(&mut self, leaf: Leaf<'_>, offset: u64) -> Result<(), Halt> {
        Ok(())
    }

    /// The next piece of the open leaf's string value, cut between characters.
    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        Ok(())
    }

    /// A leaf ends just before `offset`. Returns what is wanted in the rest of its parent.
    fn end_leaf(&mut self, offset: u64) -> Result<Want, Halt> {
        Ok(Want::ELEMENTS)
    }

    /// A well-formed document ends just before `offset`.
    fn end_document(&mut self, offset: u64) -> Result<(), Halt> {
        Ok(())
    }
}
