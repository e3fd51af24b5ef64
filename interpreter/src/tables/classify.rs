//! From a node to its class, for each selector.

use xpathc_compiler::automaton::layout::{Class, Layout, Subject};
use xpathc_engine::v1::{Kind, NamePart, Node};

use super::convert;

#[derive(Debug)]
pub(super) struct Classifiers {
    selectors: Vec<Classifier>,
}

#[derive(Debug)]
struct Classifier {
    subject: Subject,
    /// The classes, by the [`bucket`] of their text.
    buckets: Vec<Vec<Entry>>,
}

#[derive(Clone, Debug)]
struct Entry {
    text: Box<[u8]>,
    kind_and_namespace: Option<(Kind, Box<[u8]>)>,
    class: usize,
}

/// A hash that reads little, since most names are in no class. `buckets` is a power of two.
#[inline]
fn bucket(text: &[u8], buckets: usize) -> usize {
    let mix = |hash: usize, &byte: &u8| hash.wrapping_mul(31).wrapping_add(byte.into());
    let start = text.iter().take(1).fold(text.len(), mix);
    let end = text.iter().rev().take(if buckets > 64 { 4 } else { 1 });
    end.fold(start, mix) & (buckets - 1)
}

impl Classifiers {
    pub(super) fn new(layout: &Layout) -> Self {
        let selectors = layout.selectors.iter().map(|selector| {
            let size = (4 * selector.classes.len()).next_power_of_two();
            let mut buckets = vec![Vec::new(); size];
            for (number, class) in selector.classes.iter().enumerate() {
                let (text, kind_and_namespace) = match class {
                    Class::Other | Class::Present => continue,
                    Class::Name(kind, namespace, local) => (
                        local.as_bytes(),
                        Some((convert::kind(*kind), namespace.as_bytes().into())),
                    ),
                    Class::Text(text) => (text.as_bytes(), None),
                };
                buckets[bucket(text, size)].push(Entry {
                    text: text.into(),
                    kind_and_namespace,
                    class: number,
                });
            }
            Classifier {
                subject: selector.subject.clone(),
                buckets,
            }
        });
        Self {
            selectors: selectors.collect(),
        }
    }

    #[inline]
    pub(super) fn class(&self, selector: usize, node: &Node<'_>) -> usize {
        let Classifier { subject, buckets } = &self.selectors[selector];
        let (text, otherwise) = match subject {
            Subject::Name | Subject::Local => (node.name(NamePart::Local), 0),
            Subject::Namespace => (node.name(NamePart::Namespace), 0),
            Subject::Attribute(namespace, local) => {
                match node.attribute(namespace.as_bytes(), local.as_bytes()) {
                    Some(value) => (value, 1),
                    None => return 0,
                }
            }
        };
        for entry in buckets[bucket(text, buckets.len())]
            .iter()
            .filter(|entry| *entry.text == *text)
        {
            let kind_and_namespace = entry.kind_and_namespace.as_ref();
            if kind_and_namespace.is_none_or(|(kind, namespace)| node.is(*kind, namespace)) {
                return entry.class;
            }
        }
        otherwise
    }
}
