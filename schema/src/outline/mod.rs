//! The distinct paths of some documents, each with its count and what it holds.
//!
//! Memory is bounded whatever the documents are. Below an element that has the name of an ancestor,
//! elements are told apart by their names alone, as in `/a/b/a//c`. Past [`MOST_PATHS`] so is every new
//! path, and past twice that all new names count as one.

mod content;
mod print;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use xpathc_tokenizer::{Name, Tokenizer};

use crate::error::Error;
use crate::graph::{Graph, Group, Kind, Namespaces, Occurs};
use crate::read;
use content::Open;
pub use content::{Content, OutlinePath, Survey};

const MOST_PATHS: usize = 10_000;
const MOST_EDGES: usize = 200_000;
const MOST_NAME_BYTES: usize = 16 << 20;
/// How long a path may be before it is treated like a recursive one.
const MOST_STEPS: usize = 32;
const CACHE_BITS: u32 = 12;

/// The entries that always exist.
const DOCUMENT: usize = 0;
/// Stands for the ancestors of the paths that there was no room for.
const ELSEWHERE: usize = 1;
const OTHER_ELEMENT: usize = 2;
const OTHER_ATTRIBUTE: usize = 3;

/// The distinct paths of some documents. It prints as a line for each, with its count, its namespace
/// and its first value.
/// As a sink of the tokenizer, it adds the paths that it is shown.
#[derive(Debug)]
pub struct Outline {
    entries: Vec<Entry>,
    /// Entries by their `under`, kind and name.
    index: HashMap<(usize, Vec<u8>), usize>,
    /// Each parent and child that have been seen together.
    edges: BTreeSet<(usize, usize)>,
    /// Recent edges, by a cheap hash of the parent and the child's name.
    cache: Box<[(u32, u32)]>,
    open: Vec<Open>,
    /// The start of the text in the innermost open element, if its entry has a use for that.
    text: Vec<u8>,
    /// What is asked of the values, if the outline is made in order to infer a mapping.
    survey: Option<Survey>,
    name_bytes: usize,
    key: Vec<u8>,
}

#[derive(Debug, Default)]
struct Entry {
    count: u64,
    local: Box<[u8]>,
    namespace: Box<[u8]>,
    is_attribute: bool,
    /// Its name as it was first written.
    written: String,
    /// The entry of the path that this one extends by one step.
    under: usize,
    /// The entry under which its descendants are told apart by name alone, if there is one.
    anchor: Option<usize>,
    content: Content,
    /// Its first value that is not blank, or the start of that.
    sample: Option<String>,
    /// The count of its parent's entry when it was last seen, which tells that parent from the next.
    last_parent: u64,
}

impl Default for Outline {
    fn default() -> Self {
        Self::new()
    }
}

impl Outline {
    /// The outline of no document.
    pub fn new() -> Self {
        let entry = |written: &str, under, anchor| Entry {
            is_attribute: written.starts_with('@'),
            written: written.to_owned(),
            under,
            anchor,
            ..Entry::default()
        };
        Self {
            entries: vec![
                entry("", DOCUMENT, None),
                entry("", DOCUMENT, Some(ELSEWHERE)),
                entry("*", ELSEWHERE, Some(ELSEWHERE)),
                entry("@*", ELSEWHERE, None),
            ],
            index: HashMap::new(),
            edges: BTreeSet::new(),
            cache: vec![(u32::MAX, 0); 1 << CACHE_BITS].into(),
            open: vec![Open::of(DOCUMENT)],
            text: Vec::new(),
            survey: None,
            name_bytes: 0,
            key: Vec::new(),
        }
    }

    /// Adds the document in a file, which may be compressed.
    ///
    /// # Errors
    ///
    /// When it cannot be read, or its tags are malformed.
    pub fn read(&mut self, path: &Path) -> Result<(), Error> {
        let mut tokenizer = Tokenizer::new(&read::lenient().multi(true));
        read::tokenize(path, &mut tokenizer, self)?.map_err(|error| Error::of_xml(path, &error))
    }

    /// Whether there were too many paths, so that some are counted together.
    pub fn is_abridged(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| entry.under == ELSEWHERE && entry.count > 0)
    }

    #[inline(always)]
    fn count(&mut self, name: Name<'_>, is_attribute: bool) -> usize {
        let parent = self.open.last().map_or(DOCUMENT, |open| open.entry);
        let slot = hash(2 * parent + usize::from(is_attribute), name);
        let (cached_parent, mut child) = (self.cache[slot].0 as usize, self.cache[slot].1 as usize);
        let entry = &self.entries[child];
        if cached_parent != parent
            || entry.is_attribute != is_attribute
            || !is_same(&entry.local, name.local)
            || !is_same(&entry.namespace, name.namespace)
        {
            child = self.child(parent, name, is_attribute);
            self.cache[slot] = (parent as u32, child as u32);
        }
        let (occurrence, entry) = (self.entries[parent].count, &mut self.entries[child]);
        entry.content.repeats |=
            std::mem::replace(&mut entry.last_parent, occurrence) == occurrence;
        entry.count += 1;
        child
    }

    /// The entry for `name` in `parent`, which is added if there is room.
    #[cold]
    fn child(&mut self, parent: usize, name: Name<'_>, is_attribute: bool) -> usize {
        let anchor = self.entries[parent].anchor.filter(|_| !is_attribute);
        let child = self
            .entry(
                anchor.unwrap_or(parent),
                anchor,
                name,
                is_attribute,
                // A column may take two paths, and there may be as many columns as an outline has paths.
                self.survey.as_ref().map_or(MOST_PATHS, |_| 2 * MOST_PATHS),
            )
            .or_else(|| {
                self.entry(
                    ELSEWHERE,
                    Some(ELSEWHERE),
                    name,
                    is_attribute,
                    2 * MOST_PATHS,
                )
            })
            .filter(|&child| self.edges.len() < MOST_EDGES || self.edges.contains(&(parent, child)))
            .unwrap_or(if is_attribute {
                OTHER_ATTRIBUTE
            } else {
                OTHER_ELEMENT
            });
        self.edges.insert((parent, child));
        child
    }

    fn entry(
        &mut self,
        under: usize,
        anchor: Option<usize>,
        name: Name<'_>,
        is_attribute: bool,
        most: usize,
    ) -> Option<usize> {
        let mut key = (under, std::mem::take(&mut self.key));
        key.1.clear();
        for part in [&[is_attribute.into()], name.local, b" ", name.namespace] {
            key.1.extend_from_slice(part);
        }
        let (found, id) = (self.index.get(&key).copied(), self.entries.len());
        let bytes = self.name_bytes + key.1.len() + name.qualified.len();
        if found.is_some() || id >= most || bytes > MOST_NAME_BYTES {
            self.key = key.1;
            return found;
        }
        let is_namesake =
            |entry: &Entry| *entry.local == *name.local && *entry.namespace == *name.namespace;
        let is_deep = self.lineage(under).count() + 1 >= MOST_STEPS;
        let is_anchor = !is_attribute && (is_deep || self.lineage(under).any(is_namesake));
        let at = if is_attribute { "@" } else { "" };
        self.entries.push(Entry {
            count: 0,
            local: name.local.into(),
            namespace: name.namespace.into(),
            is_attribute,
            written: format!("{at}{}", String::from_utf8_lossy(name.qualified)),
            under,
            anchor: anchor.or(is_anchor.then_some(id)),
            content: Content {
                is_recursive: is_anchor,
                spellings: self.survey.as_ref().map_or(0, |_| u8::MAX),
                ..Content::default()
            },
            sample: None,
            last_parent: u64::MAX,
        });
        self.index.insert(key, id);
        self.name_bytes = bytes;
        Some(id)
    }

    /// An entry and those that its path continues, innermost first.
    fn lineage(&self, id: usize) -> impl Iterator<Item = &Entry> {
        let ids = std::iter::successors(Some(id), |&id| Some(self.entries[id].under));
        ids.take_while(|&id| id != DOCUMENT)
            .map(|id| &self.entries[id])
    }

    pub(crate) fn add_to(&self, graph: &mut Graph) {
        let text = |bytes| String::from_utf8_lossy(bytes);
        let vertices = Vec::from_iter(self.entries.iter().map(|entry| {
            let kind = if entry.is_attribute {
                Kind::Attribute
            } else {
                Kind::Element
            };
            let vertex = match &*entry.local {
                [] => graph.add(kind, Namespaces::ANY, None),
                local => graph.add(
                    kind,
                    Namespaces::one(&text(&entry.namespace)),
                    Some(&text(local)),
                ),
            };
            graph.vertices[vertex].is_sampled = true;
            vertex
        }));
        for (id, entry) in self.entries.iter().enumerate() {
            let children = self
                .edges
                .range((id, 0)..(id + 1, 0))
                .map(|edge| vertices[edge.1]);
            if id == DOCUMENT {
                graph.roots.extend(children);
            } else if !entry.is_attribute {
                let children = children.map(|child| graph.once(child)).collect();
                let content = graph.group(Group::Choice, children, Occurs::ANY);
                graph.fill(vertices[id], vec![content, graph.text]);
            }
        }
    }
}

/// A slot of the cache, from the length and the two ends of a name.
#[inline(always)]
fn hash(
    parent: usize,
    Name {
        local, namespace, ..
    }: Name<'_>,
) -> usize {
    let ends = match (local.first_chunk(), local.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last))
        }
        _ => local
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let rest = (parent << 16) ^ (namespace.len() << 8) ^ local.len();
    let mixed = ends.wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ (rest as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    (mixed >> (u64::BITS - CACHE_BITS)) as usize
}

/// `==`, without a call to `memcmp` for the short names that most are.
#[inline(always)]
fn is_same(one: &[u8], other: &[u8]) -> bool {
    fn has_same_ends<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        one.first_chunk::<N>() == other.first_chunk() && one.last_chunk::<N>() == other.last_chunk()
    }
    one.len() == other.len()
        && match one.len() {
            0 => true,
            1..4 => has_same_ends::<1>(one, other) && one[one.len() / 2] == other[one.len() / 2],
            4..8 => has_same_ends::<4>(one, other),
            8..=16 => has_same_ends::<8>(one, other),
            _ => one == other,
        }
}
