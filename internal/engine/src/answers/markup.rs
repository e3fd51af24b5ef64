//! Writes nodes as XML that is well-formed on its own.

use alloc::{collections::BTreeMap, vec::Vec};
use hashbrown::HashMap;

use super::recorder::{Recorder, Recording};
use crate::machine::{Kind, Node};
use crate::xml::Tag;

const SCHEMA_INSTANCE: &[u8] = b"http://www.w3.org/2001/XMLSchema-instance";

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
    /// The depth, prefix and URI of each declaration in scope, inside answers or not.
    in_scope: Vec<(usize, Vec<u8>, Vec<u8>)>,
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

    /// Hears of every node that opens, whether or not it is written.
    #[inline]
    pub(super) fn pass(&mut self, node: &Node<'_>, depth: usize) {
        while self.in_scope.pop_if(|(at, ..)| *at >= depth).is_some() {}
        for (prefix, uri) in node.tag.iter().flat_map(|tag| tag.declarations()) {
            self.in_scope.push((depth, prefix.into(), uri.into()));
        }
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
        self.uses(tag.name().prefix(), tag.name().namespace, depth);
        for attribute in tag.attributes() {
            self.uses(attribute.name.prefix(), attribute.name.namespace, depth);
            if attribute.name.local == b"type" && attribute.name.namespace == SCHEMA_INSTANCE {
                self.uses_type(attribute.value.trim_ascii(), depth);
            }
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

    /// The value of `xsi:type` is a name too, and means nothing without its namespace.
    #[cold]
    fn uses_type(&mut self, name: &[u8], depth: usize) {
        let prefix = &name[..name.iter().position(|&byte| byte == b':').unwrap_or(0)];
        if let Some((.., uri)) = self.in_scope.iter().rfind(|(_, bound, _)| bound == prefix) {
            self.uses(prefix, &uri.clone(), depth);
        }
    }

    /// Makes sure that every open answer declares `prefix`.
    fn uses(&mut self, prefix: &[u8], namespace: &[u8], depth: usize) {
        if namespace.is_empty() || prefix == b"xml" {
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
            return self.declare(prefix, namespace, depth);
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
                .insert(prefix.to_vec(), namespace.to_vec());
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

    /// Whole nodes that are written already.
    pub(super) fn copy(&mut self, xml: &[u8]) {
        self.recorder.buffer.extend_from_slice(xml);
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
        if !core::mem::replace(&mut self.is_sent, true)
            && let Some((at, declarations)) = self.declarations()
        {
            markup.splice(at..at, declarations);
        }
        markup
    }

    /// Where they go and how they are written, if there are any.
    pub(super) fn declarations(&self) -> Option<(usize, Vec<u8>)> {
        let mut declarations = Vec::new();
        for (prefix, uri) in &self.bindings {
            declarations.push(b' ');
            write_declaration(&mut declarations, prefix, uri);
        }
        (!declarations.is_empty()).then_some((self.at, declarations))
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
    escape(out, value, true);
    out.push(b'"');
}

pub(super) fn escape(out: &mut Vec<u8>, mut text: &[u8], in_attribute: bool) {
    // Most text needs nothing, and a search without an early exit is one that vectorises.
    let is_special = |byte: u8| {
        matches!(byte, b'&' | b'<' | b'>')
            | ((byte < b' ') & (in_attribute | !matches!(byte, b'\t' | b'\n')))
            | (in_attribute & (byte == b'"'))
    };
    if text.iter().fold(false, |any, &byte| any | is_special(byte)) {
        while let Some(index) = text.iter().position(|&byte| is_special(byte)) {
            out.extend_from_slice(&text[..index]);
            match text[index] {
                b'&' => out.extend(b"&amp;"),
                b'<' => out.extend(b"&lt;"),
                b'>' => out.extend(b"&gt;"),
                b'"' => out.extend(b"&quot;"),
                control @ ..10 => out.extend([b'&', b'#', b'0' + control, b';']),
                control => out.extend([b'&', b'#', b'0' + control / 10, b'0' + control % 10, b';']),
            }
            text = &text[index + 1..];
        }
    }
    out.extend_from_slice(text);
}
