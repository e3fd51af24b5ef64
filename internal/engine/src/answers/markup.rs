//! Writes nodes as XML that is well-formed on its own.
//!
//! An answer declares every namespace that is in scope, since a prefix may be used in a value too.

use alloc::{collections::BTreeMap, vec::Vec};

use super::holes::{Cause, Draft, Hole, close_empty};
use super::recorder::Recorder;
use crate::machine::{Kind, Node};
use crate::xml::Tag;

/// The declarations that an answer's start tag lacks, where an answer around it shares that tag.
#[derive(Debug, Default)]
pub(super) struct Inherited {
    declarations: Vec<u8>,
    /// Where they go: the length of `<name`.
    at: usize,
}

#[derive(Debug, Default)]
pub(super) struct Markup {
    pub(super) recorder: Recorder<Inherited>,
    open: Vec<Open>,
    /// What ends each open node, one after another.
    closers: Vec<u8>,
    /// The depth, prefix and URI of each declaration in scope, inside answers or not.
    in_scope: Vec<(usize, Vec<u8>, Vec<u8>)>,
    /// What was last written for a tag that inherits those, unless they have changed since.
    inherited: Option<Vec<u8>>,
    /// The last thing written is a start tag, or a target that has no space after it yet.
    is_bare: bool,
    /// Where an attribute of the last start tag begins, before which none is still to get a hole.
    attributes_at: usize,
}

#[derive(Debug)]
struct Open {
    kind: Kind,
    depth: usize,
    closers: usize,
}

impl Markup {
    pub(super) fn clear(&mut self) {
        if !self.is_idle() {
            *self = Self::default();
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.open.is_empty() && self.recorder.open.is_empty()
    }

    /// Hears of every node that opens, whether or not it is written.
    #[inline(always)]
    pub(super) fn pass(&mut self, node: &Node<'_>, depth: usize) {
        let has_left_scope = self.in_scope.last().is_some_and(|(at, ..)| *at >= depth);
        if has_left_scope
            || node
                .tag
                .is_some_and(|tag| tag.declarations().next().is_some())
        {
            node.lend(|node| self.change_scope(node, depth));
        }
    }

    #[cold]
    fn change_scope(&mut self, node: &Node<'_>, depth: usize) {
        while self.in_scope.pop_if(|(at, ..)| *at >= depth).is_some() {
            self.inherited = None;
        }
        for (prefix, uri) in node.tag.iter().flat_map(|tag| tag.declarations()) {
            self.in_scope.push((depth, prefix.into(), uri.into()));
            self.inherited = None;
        }
    }

    pub(super) fn start(&mut self, node: &Node<'_>, depth: usize) {
        let (kind, closers, name) = (node.kind, self.closers.len(), node.name.qualified);
        self.open.push(Open {
            kind,
            depth,
            closers,
        });
        let buffer = &mut self.recorder.buffer;
        match kind {
            Kind::Element => {
                buffer.push(b'<');
                buffer.extend_from_slice(name);
                self.closers.extend_from_slice(b"</");
                self.closers.extend_from_slice(name);
                self.closers.push(b'>');
            }
            Kind::Comment => {
                buffer.extend_from_slice(b"<!--");
                self.closers.extend_from_slice(b"-->");
            }
            Kind::Instruction => {
                buffer.extend_from_slice(b"<?");
                buffer.extend_from_slice(name);
                self.closers.extend_from_slice(b"?>");
            }
            _ => {}
        }
        if let Some(tag) = node.tag {
            self.finish_start_tag(tag, depth);
        }
        self.is_bare = true;
    }

    fn finish_start_tag(&mut self, tag: &Tag<'_>, depth: usize) {
        let is_answer = self
            .recorder
            .open
            .last()
            .is_some_and(|answer| answer.depth == depth);
        if is_answer && !self.in_scope.is_empty() {
            self.inherit(1 + tag.name().qualified.len(), depth);
        }
        let buffer = &mut self.recorder.buffer;
        let own = self
            .in_scope
            .iter()
            .rev()
            .take_while(|(at, ..)| *at == depth)
            .count();
        for (_, prefix, uri) in &self.in_scope[self.in_scope.len() - own..] {
            buffer.push(b' ');
            write_declaration(buffer, prefix, uri);
        }
        self.attributes_at = buffer.len();
        for attribute in tag.attributes() {
            buffer.push(b' ');
            write_attribute(buffer, attribute.name.qualified, attribute.value);
        }
        buffer.push(b'>');
    }

    /// Gives the answers that start at `depth` the declarations from outside them, `at` this index.
    fn inherit(&mut self, at: usize, depth: usize) {
        let Self {
            recorder, in_scope, ..
        } = self;
        let declarations = self.inherited.take().unwrap_or_else(|| {
            // A prefix that the tag declares itself needs no more than one that is unbound.
            let bindings = in_scope
                .iter()
                .map(|(at, prefix, uri)| (prefix, if *at < depth { &uri[..] } else { &[] }));
            let mut written = Vec::new();
            for (prefix, uri) in BTreeMap::from_iter(bindings)
                .into_iter()
                .filter(|(_, uri)| !uri.is_empty())
            {
                written.push(b' ');
                write_declaration(&mut written, prefix, uri);
            }
            written
        });
        if recorder.open[0].depth == depth {
            recorder.buffer.extend_from_slice(&declarations);
        } else {
            for answer in recorder
                .open
                .iter_mut()
                .rev()
                .take_while(|answer| answer.depth == depth)
            {
                answer.extra = Inherited {
                    declarations: declarations.clone(),
                    at,
                };
            }
        }
        self.inherited =
            Some(declarations).filter(|_| in_scope.last().is_some_and(|(at, ..)| *at < depth));
    }

    /// A piece of the open leaf, or of the text in the open element.
    pub(super) fn content(&mut self, piece: &[u8]) {
        let buffer = &mut self.recorder.buffer;
        match self.open.last().map(|open| open.kind) {
            Some(Kind::Text | Kind::Element) => escape::<false>(buffer, piece),
            Some(Kind::Instruction) if piece.is_empty() => return,
            Some(Kind::Instruction) if self.is_bare => buffer.extend([b" ", piece].concat()),
            _ => buffer.extend_from_slice(piece),
        }
        self.is_bare = false;
    }

    /// Markup that is spelt as it would be written, and is cut between tags or in a text or value. It may open
    /// elements that later markup closes. An element without content has a cut between its two tags.
    #[inline]
    pub(super) fn copy(&mut self, mut xml: &[u8]) {
        let buffer = &mut self.recorder.buffer;
        if self.is_bare {
            xml = close_empty(buffer, xml);
        }
        buffer.extend_from_slice(xml);
        self.is_bare = match buffer[..] {
            [.., before, b'>'] if before != b'/' => {
                memchr::memrchr(b'<', buffer).is_some_and(|tag| buffer[tag + 1] != b'/')
            }
            _ => false,
        };
    }

    pub(super) fn end(&mut self, depth: usize) {
        let Some(open) = self.open.pop_if(|open| open.depth == depth) else {
            return;
        };
        let buffer = &mut self.recorder.buffer;
        if self.recorder.live > 0 {
            if self.is_bare && open.kind == Kind::Element && buffer.pop().is_some() {
                buffer.extend_from_slice(b"/>");
            } else {
                buffer.extend_from_slice(&self.closers[open.closers..]);
            }
        }
        self.is_bare = false;
        self.closers.truncate(open.closers);
    }

    /// Whether the last thing written is the start tag of an element that is still open.
    pub(super) fn is_after_start_tag(&self) -> bool {
        self.is_bare
            && self
                .open
                .last()
                .is_some_and(|open| open.kind == Kind::Element)
    }

    /// The node at `depth`, which is about to be written, may be left out.
    pub(super) fn begin_hole(&mut self, depth: usize, cause: &Cause) {
        self.recorder
            .begin_hole(depth, self.is_after_start_tag(), cause);
    }

    #[inline]
    pub(super) fn end_holes(&mut self, depth: usize) {
        self.is_bare |= self.recorder.end_holes(depth);
    }

    /// The attribute with this `name`, in the tag at `depth` that has just been written, may be left out.
    pub(super) fn add_hole_in_tag(&mut self, name: &[u8], depth: usize, cause: &Cause) {
        // Attributes come in their order, and each is written with just two quotes.
        while let [b' ', attribute @ ..] = &self.recorder.buffer[self.attributes_at..] {
            let start = self.attributes_at;
            let Some(quote) = memchr::memchr_iter(b'"', attribute).nth(1) else {
                return;
            };
            let end = start + quote + 2;
            if matches!(attribute.strip_prefix(name), Some([b'=', ..])) {
                let hole = Hole::open(start, depth + 1, false, cause.clone());
                return self.recorder.holes.push(Hole { end, ..hole });
            }
            self.attributes_at = end;
        }
    }

    /// Takes all of the only recording that no verdict can change.
    #[cfg(feature = "std")]
    pub(super) fn take_settled(&mut self) -> Vec<u8> {
        let mut is_bare = self.is_after_start_tag();
        let settled = self.recorder.take_settled(&mut is_bare);
        self.is_bare |= is_bare;
        settled
    }
}

impl Inherited {
    /// Adds the missing declarations to `markup`, which starts with the answer's start tag.
    pub(super) fn complete(self, mut markup: Draft) -> Draft {
        if let Some((at, declarations)) = self.declarations() {
            for hole in &mut markup.holes {
                hole.shift(0, declarations.len());
            }
            markup.text.splice(at..at, declarations);
        }
        markup
    }

    /// Where they go and how they are written, if there are any.
    pub(super) fn declarations(self) -> Option<(usize, Vec<u8>)> {
        (!self.declarations.is_empty()).then_some((self.at, self.declarations))
    }
}

/// An attribute or a namespace node, as it would stand in a tag.
pub(super) fn tag_node(node: &Node<'_>) -> Vec<u8> {
    let mut markup = Vec::new();
    let write = if node.kind == Kind::Attribute {
        write_attribute
    } else {
        write_declaration
    };
    write(&mut markup, node.name.qualified, node.value);
    markup
}

pub(super) fn write_declaration(out: &mut Vec<u8>, prefix: &[u8], uri: &[u8]) {
    out.extend_from_slice(if prefix.is_empty() {
        b"xmlns"
    } else {
        b"xmlns:"
    });
    write_attribute(out, prefix, uri);
}

pub(super) fn write_attribute(out: &mut Vec<u8>, name: &[u8], value: &[u8]) {
    out.extend_from_slice(name);
    out.extend_from_slice(b"=\"");
    escape::<true>(out, value);
    out.push(b'"');
}

#[inline]
pub(super) fn escape<const IN_ATTRIBUTE: bool>(out: &mut Vec<u8>, text: &[u8]) {
    crate::escape::xml::<IN_ATTRIBUTE>(text, |piece| out.extend_from_slice(piece));
}
