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
use crate::xml::{Callback, Landmarks, Name, NamespaceMiss, Options, Tag, same_uri, split};

const KEEN_TAGS: u64 = 4096;
/// How many misses and namespaces are kept, so that an endless stream needs no more memory.
const MOST_KEPT: usize = 64;

#[derive(Clone)]
pub(crate) struct Watch {
    /// Sorted by their local parts.
    names: Vec<Sought>,
    /// The elements that have not matched in this document, and the attributes.
    unmatched: [Landmarks; 2],
    /// Whether a name such as `p:*` has not.
    seeks_any: bool,
    mode: Mode,
    keen_tags: u64,
    /// The namespaces that documents have declared, or that their roots were in.
    known: Vec<Vec<u8>>,
    is_at_root: bool,
    pub misses: Vec<NamespaceMiss>,
    callback: Option<Callback<NamespaceMiss>>,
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

#[derive(Clone)]
struct Sought {
    written: String,
    /// Its local part, which is `*` for any, and whether it is an attribute's.
    key: (String, bool),
    namespace: String,
    state: State,
}

#[derive(Clone, Hash)]
enum State {
    Unseen,
    /// The first name that was right but for its namespace, and that namespace.
    Near(String, String),
    Matched,
}

impl Sought {
    fn is_unmatched_attribute(&self) -> bool {
        self.key.1 && !matches!(self.state, State::Matched)
    }
}

impl Watch {
    /// A watch for `machine` as it runs, if `options` have a callback.
    pub fn beside(machine: &impl Machine, options: &Options) -> Option<Box<Self>> {
        let callback = Some(options.on_namespace_miss.clone()?);
        let watch = Self {
            callback,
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
            unmatched: [Landmarks::NONE; 2],
            seeks_any: false,
            mode: Mode::Asleep,
            keen_tags: u64::MAX,
            known: Vec::new(),
            is_at_root: true,
            misses: Vec::new(),
            callback: None,
        }
    }

    #[cfg(feature = "threads")]
    pub fn snapshot(&self, snapshot: &mut crate::xml::Snapshot) {
        self.names.iter().for_each(|name| snapshot.add(&name.state));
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
        (self.unmatched, self.seeks_any) = ([Landmarks::NONE; 2], false);
        for Sought { key, state, .. } in &self.names {
            if !matches!(state, State::Matched) {
                self.unmatched[usize::from(key.1)].insert(key.0.as_bytes());
                self.seeks_any |= key.0 == "*";
            }
        }
    }

    #[inline(always)]
    fn may_seek(&self, local: &[u8], is_attribute: bool) -> bool {
        let ([first, .., last] | [first @ last]) = *local else {
            return false;
        };
        self.unmatched[usize::from(is_attribute)].may_have(first, last, local.len())
    }

    #[inline(always)]
    pub fn start(&mut self, tag: &Tag<'_>) {
        let is_of_interest = match (self.mode, tag.name().local) {
            (Mode::Asleep, _) => self.is_at_root || tag.declarations().next().is_some(),
            (Mode::Elements, local) => self.may_seek(local, false),
            (Mode::Keen, _) => true,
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
                self.compare_if_sought(tag.name(), false);
                if self.names.iter().any(Sought::is_unmatched_attribute) {
                    tag.attributes()
                        .for_each(|attribute| self.compare_if_sought(attribute.name, true));
                }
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

    #[inline]
    fn compare_if_sought(&mut self, found: Name<'_>, is_attribute: bool) {
        if self.seeks_any || self.may_seek(found.local, is_attribute) {
            self.compare(found, is_attribute);
        }
    }

    fn compare(&mut self, found: Name<'_>, is_attribute: bool) {
        let find = |local: &[u8]| {
            let order =
                |name: &Sought| (name.key.0.as_bytes(), name.key.1).cmp(&(local, is_attribute));
            let start = self.names.partition_point(|name| order(name).is_lt());
            let equal = self.names[start..].iter();
            start..start + equal.take_while(|name| order(name).is_eq()).count()
        };
        // `*` sorts before every name.
        let has_any = self.names.first().is_some_and(|name| name.key.0 == "*");
        let (named, any) = (find(found.local), if has_any { find(b"*") } else { 0..0 });
        let fits = |name: &Sought| same_uri(name.namespace.as_bytes(), found.namespace);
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
                let miss =
                    NamespaceMiss::new((&name.written, &name.namespace), (found_name, found));
                self.callback
                    .iter()
                    .for_each(|callback| callback.tell(&miss));
                self.misses.push(miss);
            }
        }
    }
}
