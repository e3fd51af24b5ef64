//! Looks over a machine's shoulder, for names that it misses by their namespace alone.
//!
//! A name is missed in a document that has its local part, but never in the right namespace. So
//! `link` is not missed in a feed that has both `<link>` and `<atom:link>`.
//!
//! This has to be nearly free. A name is dropped as soon as it matches. After the first [`KEEN_TAGS`]
//! tags of an input, only elements are sought, by a test of one bit, and later documents are
//! watched only if they bring a new namespace.

use alloc::boxed::Box;
use alloc::{string::String, vec::Vec};

use crate::machine::Machine;
use crate::xml::{Landmarks, Listener, Name, NamespaceMiss, Options, Tag, split};

const KEEN_TAGS: u64 = 4096;
/// How many misses and namespaces are kept, so that an endless stream needs no more memory.
const MOST_KEPT: usize = 64;

pub(crate) struct Watch {
    /// Sorted by their local parts.
    names: Vec<Sought>,
    /// The elements that have not matched in this document.
    unmatched: Landmarks,
    mode: Mode,
    keen_tags: u64,
    /// The namespaces that documents have declared, or that their roots were in.
    known: Vec<Vec<u8>>,
    is_at_root: bool,
    pub misses: Vec<NamespaceMiss>,
    listener: Option<Listener<NamespaceMiss>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Every tag and its attributes are looked up.
    Keen,
    /// Only the unmatched elements are.
    Elements,
    /// Nothing is, until a new namespace appears.
    Asleep,
}

struct Sought {
    written: String,
    /// Its local part, which is `*` for any, and whether it is an attribute's.
    key: (String, bool),
    namespace: String,
    state: State,
}

enum State {
    Unseen,
    /// The first name that was right but for its namespace, and that namespace.
    Near(String, String),
    Matched,
}

impl Watch {
    /// A watch for `machine` as it runs, if `options` have a listener.
    pub fn beside(machine: &impl Machine, options: &Options) -> Option<Box<Self>> {
        let listener = Some(options.on_namespace_miss.clone()?);
        let watch = Self {
            listener,
            keen_tags: KEEN_TAGS,
            ..Self::thorough(machine)
        };
        (!watch.names.is_empty()).then(|| Box::new(watch))
    }

    /// A watch that spares no effort.
    pub fn thorough(machine: &impl Machine) -> Self {
        let mut names = Vec::new();
        machine.names(&mut |written, namespace| {
            names.push(Sought {
                written: written.into(),
                key: (split(written).1.into(), written.starts_with('@')),
                namespace: namespace.into(),
                state: State::Unseen,
            });
        });
        names.sort_by(|one, other| one.key.cmp(&other.key));
        Self {
            names,
            unmatched: Landmarks::NONE,
            mode: Mode::Asleep,
            keen_tags: u64::MAX,
            known: Vec::new(),
            is_at_root: true,
            misses: Vec::new(),
            listener: None,
        }
    }

    pub fn start_document(&mut self) {
        self.is_at_root = true;
        self.mode = Mode::Asleep;
        if self.keen_tags > 0 {
            self.wake();
        }
    }

    fn wake(&mut self) {
        self.names
            .iter_mut()
            .for_each(|name| name.state = State::Unseen);
        self.mode = Mode::Keen;
        self.list_unmatched();
    }

    fn list_unmatched(&mut self) {
        self.unmatched = Landmarks::NONE;
        for Sought {
            key: (local, is_attribute),
            state,
            ..
        } in &self.names
        {
            if !is_attribute && !matches!(state, State::Matched) {
                self.unmatched.insert(local.as_bytes());
            }
        }
    }

    #[inline(always)]
    pub fn start(&mut self, tag: &Tag<'_>) {
        let is_of_interest = match (self.mode, tag.name().local) {
            (Mode::Asleep, _) => self.is_at_root || tag.declarations().next().is_some(),
            (Mode::Elements, local @ ([first, .., last] | [first @ last])) => {
                self.unmatched.may_have(*first, *last, local.len())
            }
            _ => true,
        };
        if is_of_interest {
            self.look(&{ *tag });
        }
    }

    #[inline(never)]
    fn look(&mut self, tag: &Tag<'_>) {
        let root = core::mem::take(&mut self.is_at_root).then_some(tag.name().namespace);
        for uri in tag.declarations().map(|(_, uri)| uri).chain(root) {
            if self.known.len() < MOST_KEPT && !self.known.iter().any(|known| known == uri) {
                self.known.push(uri.into());
                if self.mode == Mode::Asleep {
                    self.keen_tags = KEEN_TAGS;
                    self.wake();
                }
            }
        }
        match self.mode {
            Mode::Asleep => {}
            Mode::Elements => self.compare(tag.name(), false),
            Mode::Keen => {
                self.compare(tag.name(), false);
                tag.attributes()
                    .for_each(|attribute| self.compare(attribute.name, true));
                self.keen_tags = self.keen_tags.saturating_sub(1);
                // A near miss that no bit stands for has to be followed up, or it may be a false alarm.
                let is_open = |name: &Sought| {
                    matches!(name.state, State::Near(..)) && (name.key.1 || name.key.0 == "*")
                };
                if self.keen_tags == 0 && !self.names.iter().any(is_open) {
                    self.mode = Mode::Elements;
                }
            }
        }
    }

    fn compare(&mut self, found: Name<'_>, is_attribute: bool) {
        let [named, any] = [found.local, b"*"].map(|local| {
            let order =
                |name: &Sought| (name.key.0.as_bytes(), name.key.1).cmp(&(local, is_attribute));
            let start = self.names.partition_point(|name| order(name).is_lt());
            start..start + self.names[start..].partition_point(|name| order(name).is_eq())
        });
        let fits = |name: &Sought| name.namespace.as_bytes() == found.namespace;
        // What one name of the query matches is not what another one was meant for.
        let is_taken = named
            .clone()
            .chain(any.clone())
            .any(|index| fits(&self.names[index]));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        for index in named.chain(any) {
            let name = &mut self.names[index];
            match name.state {
                State::Matched => {}
                _ if fits(name) => {
                    name.state = State::Matched;
                    self.list_unmatched();
                }
                // Any element is near `p:*`, so it has to have that prefix or the default namespace.
                _ if name.key.0 == "*"
                    && (self.mode != Mode::Keen
                        || found.namespace.is_empty()
                        || ![b"", split(&name.written).0.as_bytes()].contains(&found.prefix())) => {
                }
                State::Unseen if !is_taken => {
                    name.state = State::Near(text(found.qualified), text(found.namespace))
                }
                _ => {}
            }
        }
    }

    pub fn end_document(&mut self) {
        if core::mem::replace(&mut self.mode, Mode::Asleep) == Mode::Asleep {
            return;
        }
        for name in &self.names {
            let State::Near(found_name, found) = &name.state else {
                continue;
            };
            let is_known = |miss: &NamespaceMiss| miss.name == name.written && miss.found == *found;
            if self.misses.len() < MOST_KEPT && !self.misses.iter().any(is_known) {
                let miss = NamespaceMiss {
                    name: name.written.clone(),
                    expected: name.namespace.clone(),
                    found_name: found_name.clone(),
                    found: found.clone(),
                };
                self.listener
                    .iter()
                    .for_each(|listener| listener.tell(&miss));
                self.misses.push(miss);
            }
        }
    }
}
