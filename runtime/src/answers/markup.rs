//! Writes nodes as XML that is well-formed on its own.

use alloc::{collections::BTreeMap, vec::Vec};
use hashbrown::HashMap;

use super::recorder::{Recorder, Recording};
use crate::machine::{Kind, Node};
use crate::xml::{Name, Tag};

/// What an answer's start tag lacks.
#[derive(Debug, Default)]
pub(super) struct Inherited {
    /// The namespaces that it uses and that were declared outside it, by prefix.
    bindings: BTreeMap<Vec<u8>, Vec<u8>>,
    /// Where they go: the length of `<name`.
    at: usize,
    /// Its start tag has been handed on, so declarations have to go where they are used.
    is_sent: bool,
}

#[derive(Debug, Default)]
pub(super) struct Markup {
    pub(super) recorder: Recorder<Inherited>,
    open: Vec<Open>,
    /// What ends each open node, one after another.
    closers: Vec<u8>,
    /// The prefixes that the open nodes declare, in order.
    prefixes: Vec<Vec<u8>>,
    /// For each of those, the depths at which it is declared.
    declared: HashMap<Vec<u8>, Vec<usize>>,
    /// The last thing written is a start tag, or a target that has no space after it yet.
    is_bare: bool,
}

#[derive(Debug)]
struct Open {
    kind: Kind,
    depth: usize,
    closers: usize,
    prefixes: usize,
}

impl Markup {
    pub(super) fn clear(&mut self) {
        if !self.open.is_empty() || !self.recorder.open.is_empty() {
            *self = Self::default();
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.open.is_empty() && self.recorder.open.is_empty()
    }

    pub(super) fn start(&mut self, node: &Node<'_>, depth: usize) {
        self.open.push(Open {
            kind: node.kind,
            depth,
            closers: self.closers.len(),
            prefixes: self.prefixes.len(),
        });
        let name = node.name.qualified;
        let (opener, closer): (&[&[u8]], &[&[u8]]) = match node.kind {
            Kind::Element => (&[b"<", name], &[b"</", name, b">"]),
            Kind::Comment => (&[b"<!--"], &[b"-->"]),
            Kind::Instruction => (&[b"<?", name], &[b"?>"]),
            _ => (&[], &[]),
        };
        opener
            .iter()
            .for_each(|part| self.recorder.buffer.extend_from_slice(part));
        closer
            .iter()
            .for_each(|part| self.closers.extend_from_slice(part));
        if let Some(tag) = node.tag {
            self.finish_start_tag(tag, depth);
        }
        self.is_bare = true;
    }

    fn finish_start_tag(&mut self, tag: &Tag<'_>, depth: usize) {
        for recording in self
            .recorder
            .open
            .iter_mut()
            .rev()
            .take_while(|recording| recording.depth == depth)
        {
            recording.extra.at = 1 + tag.name().qualified.len();
        }
        tag.declarations()
            .for_each(|(prefix, uri)| self.declare(prefix, uri, depth));
        self.uses(tag.name(), depth);
        for attribute in tag.attributes() {
            self.uses(attribute.name, depth);
            self.recorder.buffer.push(b' ');
            write_attribute(
                &mut self.recorder.buffer,
                attribute.name.qualified,
                attribute.value,
            );
        }
        self.recorder.buffer.push(b'>');
    }

    fn declare(&mut self, prefix: &[u8], uri: &[u8], depth: usize) {
        self.recorder.buffer.push(b' ');
        write_declaration(&mut self.recorder.buffer, prefix, uri);
        self.prefixes.push(prefix.to_vec());
        self.declared
            .entry(prefix.to_vec())
            .or_default()
            .push(depth);
    }

    /// Makes sure that every open answer declares the prefix of `name`.
    fn uses(&mut self, name: Name<'_>, depth: usize) {
        let prefix = name.prefix();
        if name.namespace.is_empty() || prefix == b"xml" {
            return;
        }
        let declared_at = self
            .declared
            .get(prefix)
            .and_then(|depths| depths.last().copied());
        let lacks = |recording: &Recording<Inherited>| {
            Some(recording.depth) > declared_at && !recording.extra.bindings.contains_key(prefix)
        };
        if self
            .recorder
            .open
            .first()
            .is_some_and(|outermost| outermost.extra.is_sent && lacks(outermost))
        {
            return self.declare(prefix, name.namespace, depth);
        }
        for recording in self
            .recorder
            .open
            .iter_mut()
            .rev()
            .take_while(|recording| lacks(recording))
        {
            recording
                .extra
                .bindings
                .insert(prefix.to_vec(), name.namespace.to_vec());
        }
    }

    pub(super) fn content(&mut self, piece: &[u8]) {
        let buffer = &mut self.recorder.buffer;
        match self.open.last().map(|open| open.kind) {
            Some(Kind::Text) => escape(buffer, piece, false),
            Some(Kind::Instruction) if piece.is_empty() => return,
            Some(Kind::Instruction) if self.is_bare => buffer.extend([b" ", piece].concat()),
            _ => buffer.extend_from_slice(piece),
        }
        self.is_bare = false;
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
        for prefix in self.prefixes.drain(open.prefixes..) {
            if self
                .declared
                .get_mut(&prefix)
                .is_some_and(|depths| depths.pop().is_some() && depths.is_empty())
            {
                self.declared.remove(&prefix);
            }
        }
    }
}

impl Inherited {
    /// Adds the missing declarations to `markup`, which starts with the answer's start tag.
    pub(super) fn complete(&mut self, mut markup: Vec<u8>) -> Vec<u8> {
        if !core::mem::replace(&mut self.is_sent, true) && !self.bindings.is_empty() {
            let mut declarations = Vec::new();
            for (prefix, uri) in &self.bindings {
                declarations.push(b' ');
                write_declaration(&mut declarations, prefix, uri);
            }
            markup.splice(self.at..self.at, declarations);
        }
        markup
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

fn write_declaration(out: &mut Vec<u8>, prefix: &[u8], uri: &[u8]) {
    out.extend_from_slice(if prefix.is_empty() {
        b"xmlns"
    } else {
        b"xmlns:"
    });
    write_attribute(out, prefix, uri);
}

fn write_attribute(out: &mut Vec<u8>, name: &[u8], value: &[u8]) {
    out.extend_from_slice(name);
    out.extend_from_slice(b"=\"");
    escape(out, value, true);
    out.push(b'"');
}

fn escape(out: &mut Vec<u8>, mut text: &[u8], in_attribute: bool) {
    let reference = |byte: u8| -> &[u8] {
        match byte {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'\r' => b"&#13;",
            b'"' if in_attribute => b"&quot;",
            b'\t' if in_attribute => b"&#9;",
            b'\n' if in_attribute => b"&#10;",
            _ => b"",
        }
    };
    // Most text needs nothing, and a search without an early exit is one that vectorises.
    let is_special = |byte: u8| {
        matches!(byte, b'&' | b'<' | b'>' | b'\r')
            | (in_attribute & matches!(byte, b'"' | b'\t' | b'\n'))
    };
    if text.iter().fold(false, |any, &byte| any | is_special(byte)) {
        while let Some(index) = text.iter().position(|&byte| is_special(byte)) {
            out.extend_from_slice(&text[..index]);
            out.extend_from_slice(reference(text[index]));
            text = &text[index + 1..];
        }
    }
    out.extend_from_slice(text);
}
