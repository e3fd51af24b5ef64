//! What the nodes of each path hold: whether they repeat, have text, and how that text is spelt.

use xpathc_tokenizer::{Halt, Name, Sink, Tag, Want};

use super::{DOCUMENT, OTHER_ATTRIBUTE, Outline};

/// A longer text is no number or date, and a sample shows less.
const MOST_TEXT: usize = 256;
const SCHEMA_INSTANCE: &[u8] = b"http://www.w3.org/2001/XMLSchema-instance";

/// How an outline is made in order to infer a mapping from it.
#[derive(Clone, Debug)]
pub struct Survey {
    /// Gives the bits of those of the `spellings` that a text has. It is not blank, and is trimmed.
    pub spell: fn(text: &[u8], spellings: u8) -> u8,
    /// The texts that stand for no value, and so suit any spelling.
    pub null_values: Vec<String>,
    /// Whether names are told apart by their local parts alone.
    pub ignores_namespaces: bool,
}

/// What the nodes of a path have been seen to hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Content {
    /// Some parent has two of them.
    pub repeats: bool,
    /// One has text of its own that is not blank.
    pub has_text: bool,
    /// One has none.
    pub has_blank: bool,
    /// One has both such text and child elements.
    pub is_mixed: bool,
    /// They lie within an element of their own name, or too deep to be told from such.
    pub is_recursive: bool,
    /// The bits that [`Survey::spell`] has given for all their texts.
    pub spellings: u8,
}

impl Content {
    /// Adds what has been seen of other nodes of the same path.
    pub fn add(&mut self, other: Self) {
        self.repeats |= other.repeats;
        self.has_text |= other.has_text;
        self.has_blank |= other.has_blank;
        self.is_mixed |= other.is_mixed;
        self.is_recursive |= other.is_recursive;
        self.spellings &= other.spellings;
    }
}

/// One path of an outline.
#[derive(Clone, Debug, Default)]
pub struct OutlinePath {
    /// The number of the path that it extends, unless it is that of a root element. Below mixed or recursive
    /// content, that may be the path of any ancestor.
    pub parent: Option<usize>,
    /// The name of its last step as it was first written, with `@` for an attribute.
    pub written: String,
    /// The namespace of that step.
    pub namespace: String,
    /// What its nodes hold.
    pub content: Content,
}

/// An open element.
#[derive(Clone, Copy, Debug)]
pub(super) struct Open {
    pub entry: usize,
    has_text: bool,
    has_children: bool,
}

impl Open {
    pub fn of(entry: usize) -> Self {
        Self {
            entry,
            has_text: false,
            has_children: false,
        }
    }
}

impl Outline {
    /// The outline of no document, from which a mapping is going to be inferred.
    #[doc(hidden)]
    pub fn for_survey(survey: Survey) -> Self {
        Self {
            survey: Some(survey),
            ..Self::new()
        }
    }

    /// Its paths, in the order in which they were first seen. They are of use only if it is not
    /// [abridged](Self::is_abridged).
    #[doc(hidden)]
    pub fn paths(&self) -> impl ExactSizeIterator<Item = OutlinePath> {
        const FIRST: usize = OTHER_ATTRIBUTE + 1;
        self.entries[FIRST..].iter().map(|entry| OutlinePath {
            parent: entry.under.checked_sub(FIRST),
            written: entry.written.clone(),
            namespace: String::from_utf8_lossy(&entry.namespace).into_owned(),
            content: entry.content,
        })
    }

    /// `name`, as far as it tells paths apart.
    #[inline(always)]
    fn telling<'n>(&self, name: Name<'n>) -> Name<'n> {
        let ignores_namespaces = self
            .survey
            .as_ref()
            .is_some_and(|survey| survey.ignores_namespaces);
        match ignores_namespaces && (name.local, name.namespace) != (b"nil", SCHEMA_INSTANCE) {
            true => Name {
                namespace: &[],
                ..name
            },
            false => name,
        }
    }

    /// Whether the next text of `entry` can tell anything new.
    #[inline(always)]
    fn wants_value(&self, entry: usize) -> bool {
        let entry = &self.entries[entry];
        entry.content.spellings != 0 || entry.sample.is_none()
    }

    /// Notes a `text` of `entry`, which starts with no blank. It is whole unless it is too long to matter.
    #[inline]
    fn add_value(&mut self, entry: usize, text: &[u8]) {
        let entry = &mut self.entries[entry];
        entry.content.spellings = match (&self.survey, text.trim_ascii_end()) {
            (Some(survey), value)
                if survey
                    .null_values
                    .iter()
                    .any(|null| null.as_bytes() == value) =>
            {
                entry.content.has_blank = true;
                entry.content.spellings
            }
            (Some(survey), value) if text.len() < MOST_TEXT => {
                (survey.spell)(value, entry.content.spellings)
            }
            _ => 0,
        };
        if entry.sample.is_none() {
            let start = text[..text.len().min(MOST_TEXT)].trim_ascii_end();
            entry.sample = Some(String::from_utf8_lossy(start).into_owned());
        }
    }

    /// A sample needs only the first text of a path, but a survey has to see all.
    #[inline(always)]
    fn want(&self) -> Want {
        let is_sampling = |open: &Open| self.entries[open.entry].sample.is_none();
        let wants_text = self.survey.is_some() || self.open.last().is_some_and(is_sampling);
        Want::ELEMENTS.or(Want::TEXT.when(wants_text))
    }
}

impl Sink for Outline {
    /// The document before may have been cut short.
    fn start_document(&mut self, _: u64) -> Result<Want, Halt> {
        self.open.truncate(1);
        Ok(Want::ELEMENTS)
    }

    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) -> Result<Want, Halt> {
        let entry = self.count(self.telling(tag.name()), false);
        self.open
            .last_mut()
            .into_iter()
            .for_each(|parent| parent.has_children = true);
        self.open.push(Open::of(entry));
        self.text.clear();
        for attribute in tag.attributes() {
            let entry = self.count(self.telling(attribute.name), true);
            let value = attribute.value.trim_ascii_start();
            let content = &mut self.entries[entry].content;
            content.has_text |= !value.is_empty();
            content.has_blank |= value.is_empty();
            if !value.is_empty() && self.wants_value(entry) {
                self.add_value(entry, value);
            }
        }
        Ok(self.want())
    }

    #[inline(always)]
    fn content(&mut self, piece: &[u8]) -> Result<(), Halt> {
        let Some(open) = self.open.last_mut() else {
            return Ok(());
        };
        let piece = if open.has_text {
            piece
        } else {
            piece.trim_ascii_start()
        };
        open.has_text |= !piece.is_empty();
        let entry = open.entry;
        if !piece.is_empty() && self.wants_value(entry) {
            let room = MOST_TEXT - self.text.len();
            self.text.extend_from_slice(&piece[..piece.len().min(room)]);
        }
        Ok(())
    }

    #[inline(always)]
    fn end_leaf(&mut self, _: u64) -> Result<Want, Halt> {
        Ok(self.want())
    }

    #[inline(always)]
    fn end(&mut self, _: u64) -> Result<Want, Halt> {
        let open = self.open.pop().unwrap_or(Open::of(DOCUMENT));
        let entry = &mut self.entries[open.entry];
        entry.content.has_text |= open.has_text;
        entry.content.has_blank |= !open.has_text;
        if open.has_text && open.has_children {
            (entry.content.is_mixed, entry.content.spellings) = (true, 0);
            // Inline elements come in any order and nesting, and none of them gets a column.
            entry.anchor = entry.anchor.or(self.survey.as_ref().and(Some(open.entry)));
        }
        let mut text = std::mem::take(&mut self.text);
        if !text.trim_ascii_start().is_empty() {
            self.add_value(open.entry, text.trim_ascii_start());
        }
        text.clear();
        self.text = text;
        Ok(self.want())
    }
}
