//! A document that is being made up: easy to vary, and written as XML to be tried.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter, Write};
use std::ops::Range;

use xpathc_compiler::formula::{Kind, Kinds};
use xpathc_compiler::typeck::XML_NAMESPACE;

use super::labels::Label;

#[derive(Clone, Debug)]
pub struct Node {
    /// 1 for the root element.
    pub depth: usize,
    pub label: Label,
    /// For an element, this is written as its text unless a child already gives it some.
    pub value: String,
}

/// Nodes in document order. A variation may not be XML, which the tokenizer then finds out.
#[derive(Clone, Debug)]
pub struct Sample(pub Vec<Node>);

impl Sample {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn has_one_root(&self) -> bool {
        let is_misc = |node: &Node| matches!(node.label.kind, Kind::Comment | Kind::Instruction);
        self.0
            .iter()
            .filter(|node| node.depth == 1 && !is_misc(node))
            .count()
            == 1
    }

    fn subtree(&self, at: usize) -> Range<usize> {
        let below = self.0[at + 1..]
            .iter()
            .take_while(|node| node.depth > self.0[at].depth);
        at..at + 1 + below.count()
    }

    /// The attribute and namespace nodes of the node at `at`.
    fn attributes(&self, at: usize) -> &[Node] {
        let below = &self.0[self.subtree(at)][1..];
        let is_content = |node: &Node| !Kinds::ATTRIBUTE_LIKE.has(node.label.kind);
        below.split(is_content).next().unwrap_or_default()
    }

    pub fn set_value(&mut self, at: usize, value: &str) {
        value.clone_into(&mut self.0[at].value);
    }

    /// Puts a copy of a subtree after it.
    pub fn repeat(&mut self, at: usize) {
        let subtree = self.subtree(at);
        self.0
            .splice(subtree.end..subtree.end, self.0[subtree].to_vec());
    }

    /// Gives an element a new first child or attribute, and any other node a sibling.
    pub fn insert(&mut self, at: usize, label: Label, value: String) {
        let depth = self.0[at].depth + usize::from(self.0[at].label.kind == Kind::Element);
        let at = at + 1 + self.attributes(at).len();
        self.0.insert(
            at,
            Node {
                depth,
                label,
                value,
            },
        );
    }

    /// Simpler documents: without a subtree, with its children in a node's place, without a value.
    pub fn simplified_at(&self, at: usize) -> impl Iterator<Item = Self> + use<> {
        let (subtree, children) = (self.subtree(at), at + 1 + self.attributes(at).len());
        let [mut pruned, mut unwrapped, mut blank] = [self; 3].map(Self::clone);
        unwrapped.0[subtree.clone()]
            .iter_mut()
            .for_each(|node| node.depth -= 1);
        unwrapped.0.drain(at..children);
        pruned.0.drain(subtree.clone());
        blank.set_value(at, "");
        let has_value = !self.0[at].value.is_empty() && self.0[at].label.kind != Kind::Text;
        [pruned]
            .into_iter()
            .chain((children < subtree.end).then_some(unwrapped))
            .chain(has_value.then_some(blank))
    }

    fn write_start_tag(&self, at: usize, inherited: &str, out: &mut Formatter<'_>) -> fmt::Result {
        let label = &self.0[at].label;
        write!(out, "<{}", element_name(label))?;
        if default_namespace(label) != inherited {
            write!(out, " xmlns=\"{}\"", Escaped(default_namespace(label)))?;
        }
        let mut taken = BTreeSet::new();
        for (number, Node { label, value, .. }) in self.attributes(at).iter().enumerate() {
            let (mut namespace, mut local) = (label.namespace.clone(), label.local.clone());
            // A label that stands for many names may be here twice.
            match (taken.insert(label), label.any_local, label.any_namespace) {
                (true, ..) => {}
                (_, true, _) => write!(local, "{number}")?,
                (_, _, true) => namespace = format!("urn:another{number}"),
                _ => continue,
            }
            match (label.kind, &*namespace, &*local) {
                (Kind::Namespace, _, "xml" | "") => continue,
                (Kind::Namespace, ..) if value.is_empty() => {
                    write!(out, " xmlns:{local}=\"urn:other\"")?;
                    continue;
                }
                (Kind::Namespace, ..) => write!(out, " xmlns:{local}")?,
                (_, "", _) => write!(out, " {local}")?,
                (_, XML_NAMESPACE, _) => write!(out, " xml:{local}")?,
                _ => write!(
                    out,
                    " xmlns:n{number}=\"{}\" n{number}:{local}",
                    Escaped(&namespace)
                )?,
            }
            write!(out, "=\"{}\"", Escaped(value))?;
        }
        Ok(())
    }
}

fn element_name(label: &Label) -> String {
    match &*label.namespace {
        XML_NAMESPACE => format!("xml:{}", label.local),
        _ => label.local.clone(),
    }
}

fn default_namespace(label: &Label) -> &str {
    match &*label.namespace {
        XML_NAMESPACE => "",
        namespace => namespace,
    }
}

impl Display for Sample {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut open: Vec<&Node> = Vec::new();
        for (at, node) in self.0.iter().enumerate() {
            while let Some(ended) = open.pop_if(|outer| outer.depth >= node.depth) {
                write!(out, "</{}>", element_name(&ended.label))?;
            }
            let Node { label, value, .. } = node;
            match label.kind {
                Kind::Element => {
                    let inherited = open.last().map(|parent| default_namespace(&parent.label));
                    self.write_start_tag(at, inherited.unwrap_or(""), out)?;
                    let content = &self.0[self.subtree(at)][1 + self.attributes(at).len()..];
                    let is_text = |node: &Node| {
                        matches!(node.label.kind, Kind::Text | Kind::Element)
                            && !node.value.is_empty()
                    };
                    if content.is_empty() && value.is_empty() {
                        out.write_str("/>")?;
                    } else {
                        let has_text = content.iter().any(is_text);
                        write!(out, ">{}", Escaped(if has_text { "" } else { value }))?;
                        open.push(node);
                    }
                }
                Kind::Text => Escaped(value).fmt(out)?,
                Kind::Comment => write!(out, "<!--{value}-->")?,
                Kind::Instruction if value.is_empty() => write!(out, "<?{}?>", label.local)?,
                Kind::Instruction => write!(out, "<?{} {value}?>", label.local)?,
                Kind::Document | Kind::Attribute | Kind::Namespace => {}
            }
        }
        open.iter()
            .rev()
            .try_for_each(|ended| write!(out, "</{}>", element_name(&ended.label)))
    }
}

/// Text that reads back as it is, in content or between double quotes.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' | '>' | '&' | '"' | '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(letter)),
            _ => out.write_char(letter),
        })
    }
}
