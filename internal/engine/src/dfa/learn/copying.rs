//! Adds the actions by which an element that is written as XML is copied from the input.
//!
//! The collector writes the tags of the nodes that it hears of, and all between them is copied. So for
//! `<a><b/>x<c/></a>`, where it hears of `a` and `c`, the copy passes over `<a>`, takes `<b/>x`, and passes over
//! the rest. A start tag that is not spelt as it would be written is one more that it hears of.

use super::nodes::Open;
use super::{Learner, Result};
use crate::dfa::memory::Memory;
use crate::dfa::replay::{Action, Deed};
use crate::dfa::tape::{Place, Spot};
use crate::machine::Kind;

/// Whether the content of a node is copied, and how far that has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Copying {
    No,
    /// Nothing has followed its start tag, so it may yet have to be written as one tag.
    StartTag,
    Content,
}

impl Open {
    /// Without a heap nothing is written, and the code for it is left out.
    pub(super) fn is_copied(&self) -> bool {
        cfg!(feature = "alloc") && self.copying != Copying::No
    }
}

impl<Y: Memory> Learner<'_, '_, '_, '_, Y> {
    /// Adds `deed` at `spot` if the content of the innermost open node is copied.
    pub(super) fn if_copied(&mut self, deed: Deed, spot: Spot) -> Result {
        match self.innermost().is_copied() {
            true => self.act_at(deed, spot),
            false => Ok(()),
        }
    }

    /// The same, if that of its parent is.
    pub(super) fn if_parent_is_copied(&mut self, deed: Deed, spot: Spot) -> Result {
        match self
            .open
            .get(self.depth.wrapping_sub(1))
            .is_some_and(Open::is_copied)
        {
            true => self.act_at(deed, spot),
            false => Ok(()),
        }
    }

    /// The node at `place` has opened, and its content starts at `content`.
    pub(super) fn start_copying(&mut self, place: Place, content: Spot) -> Result {
        let node = self.innermost();
        if !node.is_copied() {
            return Ok(());
        } else if node.is_entered {
            return self.act_at(Deed::Pass, content);
        } else if place.kind == Kind::Element {
            self.change(place.depth, |node| node.copying = Copying::StartTag);
        }
        match self.cache.forms.forms.get(place.form as usize) {
            Some(form) if form.attributes.end > form.attributes.start => {
                self.act(Action::new(Deed::CopyValues, place))
            }
            _ => Ok(()),
        }
    }

    /// Something has followed the start tag of the innermost open node, or else a value that the replay checks.
    pub(super) fn has_copied_content(&mut self) {
        if self.innermost().is_copied() {
            self.change(self.depth as u8, |node| node.copying = Copying::Content);
        }
    }

    /// The content of the innermost open node ends at `end`.
    pub(super) fn copy_content(&mut self, end: Spot) -> Result {
        let node = self.innermost();
        match node.is_entered || node.copying == Copying::StartTag {
            true => self.if_copied(Deed::Copy, end),
            false => Ok(()),
        }
    }

    /// Whether the sound tag from `start` to `end` would be copied, but has other quotes or other spaces than
    /// it would be written with. Its values make no difference, so this is the same for all tags of one edge.
    pub(super) fn is_misspelt(&self, start: usize, end: usize) -> bool {
        let is_text = self.innermost().is_text;
        let element = self.open.get(self.depth.wrapping_sub(is_text.into()));
        element.is_some_and(Open::is_copied) && {
            let runs = (self.input[start..end].split(|&byte| byte == b'"')).step_by(2);
            runs.into_iter().any(|run| {
                let odd = run.iter().filter(|&&byte| byte <= b' ' || byte == b'\'');
                !odd.eq(run.ends_with(b"=").then_some(&b' '))
            })
        }
    }
}
