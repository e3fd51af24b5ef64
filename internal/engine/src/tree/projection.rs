//! Which nodes are worth keeping, judged by their local names.

use alloc::{boxed::Box, vec::Vec};

use crate::xml::{Landmarks, Want};

/// How much of an element is kept. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keep {
    /// Only if something inside it is.
    #[default]
    Nothing,
    /// The element.
    Node,
    /// All the text in it.
    Text,
    /// Everything in it.
    Whole,
}

impl Keep {
    /// What has to be kept for someone who wants these children, at every depth.
    pub(crate) fn for_content(want: Want) -> Self {
        match (want.has(Want::MISC), want.has(Want::TEXT)) {
            (true, _) => Self::Whole,
            (_, true) => Self::Text,
            _ => Self::Nothing,
        }
    }
}

/// The nodes that a machine can notice. `None` in place of a name stands for all.
#[derive(Debug, Default)]
pub struct Projection {
    /// How much the collector needs of an answer.
    pub(crate) answers: Keep,
    pub(crate) any_element: Keep,
    elements: Vec<(Box<[u8]>, Keep)>,
    any_attribute: bool,
    attributes: Vec<Box<[u8]>>,
    loose_attributes: bool,
    pub(crate) text_nodes: bool,
    pub(crate) misc: bool,
    pub(crate) namespaces: bool,
    pub(crate) ids: bool,
    pub(crate) whole_document: bool,
}

impl Projection {
    /// Keeps elements; with `text` their string values, and with `answer` what answers need.
    pub fn element(&mut self, local: Option<&str>, text: bool, answer: bool) {
        let keep = if text { Keep::Text } else { Keep::Node }.max(if answer {
            self.answers
        } else {
            Keep::Nothing
        });
        match local {
            Some(local) => self.elements.push((local.as_bytes().into(), keep)),
            None => self.any_element = self.any_element.max(keep),
        }
    }

    /// Keeps attributes.
    pub fn attribute(&mut self, local: Option<&str>) {
        self.any_attribute |= local.is_none();
        self.attributes
            .extend(local.map(|local| local.as_bytes().into()));
    }

    /// Keeps them on any element, and not only on one that is kept anyway.
    pub fn loose_attributes(&mut self) {
        self.loose_attributes = true;
    }

    /// Keeps all text nodes.
    pub fn text_nodes(&mut self) {
        self.text_nodes = true;
    }

    /// Keeps comments and processing instructions.
    pub fn misc(&mut self) {
        self.misc = true;
    }

    /// Gives each element its namespace nodes.
    pub fn namespaces(&mut self) {
        self.namespaces = true;
    }

    /// Keeps the elements that have an ID.
    pub fn ids(&mut self) {
        self.ids = true;
    }

    /// Holds the document node, whatever the machine says.
    pub fn whole_document(&mut self) {
        self.whole_document = true;
    }

    /// The names of the kept elements. `None` if other nodes are kept too, so that the tokenizer may not
    /// skip a subtree that lacks those names.
    pub(crate) fn landmarks(&self) -> Option<Landmarks> {
        let sees_strangers = self.any_element > Keep::Nothing
            || self.loose_attributes
            || self.text_nodes
            || self.misc
            || self.namespaces
            || self.ids;
        let mut landmarks = Landmarks::NONE;
        for (name, _) in &self.elements {
            landmarks.insert(name);
        }
        (!sees_strangers).then_some(landmarks)
    }

    pub(crate) fn of_element(&self, local: &[u8]) -> Keep {
        self.elements
            .iter()
            .filter(|(name, _)| **name == *local)
            .map(|&(_, keep)| keep)
            .fold(self.any_element, Keep::max)
    }

    pub(crate) fn has_attribute(&self, local: &[u8]) -> bool {
        self.any_attribute || self.attributes.iter().any(|name| **name == *local)
    }
}
