//! The text of a DTD, with its parameter entities expanded as they are met.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::entities;
use crate::error::{Error, Result};
use crate::files::{Files, Location, identity};

/// A file, or the value of an entity.
#[derive(Clone)]
pub(super) struct Text {
    pub content: Rc<str>,
    /// The file that it is, or is declared in.
    file: Rc<Path>,
    /// The line that it starts on, if it is not an entity's value.
    first_line: Option<usize>,
}

impl Text {
    pub fn of_file(content: &str, file: &Path, first_line: usize) -> Self {
        Self {
            content: content.into(),
            file: file.into(),
            first_line: Some(first_line),
        }
    }
}

/// A parameter entity.
#[derive(Clone)]
pub(super) enum Entity {
    Text(Text),
    /// A file that has not been read yet, and the file that names it.
    External(String, Rc<Path>),
}

struct Open {
    text: Text,
    at: usize,
    entity: Option<String>,
}

pub(super) struct Input<'a, 'b> {
    /// The innermost is last. The outermost is never closed.
    open: Vec<Open>,
    pub entities: HashMap<String, Entity>,
    /// `None` if other files are not to be read.
    pub files: Option<&'a mut Files<'b>>,
    /// Some declarations were passed over, so that an unknown entity is no surprise.
    pub has_gap: bool,
    pub read: usize,
    pub expanded: usize,
    loaded: HashMap<PathBuf, Text>,
}

impl<'a, 'b> Input<'a, 'b> {
    pub fn new(text: Text, files: Option<&'a mut Files<'b>>) -> Self {
        Self {
            read: text.content.len(),
            open: vec![Open {
                text,
                at: 0,
                entity: None,
            }],
            entities: HashMap::new(),
            files,
            has_gap: false,
            expanded: 0,
            loaded: HashMap::new(),
        }
    }

    /// What is left of the innermost text.
    pub fn rest(&self) -> &str {
        self.open
            .last()
            .map_or("", |open| &open.text.content[open.at..])
    }

    pub fn advance(&mut self, len: usize) {
        self.open
            .last_mut()
            .into_iter()
            .for_each(|open| open.at += len);
    }

    pub fn nesting(&self) -> usize {
        self.open.len()
    }

    pub fn file(&self) -> Rc<Path> {
        self.open[self.open.len() - 1].text.file.clone()
    }

    /// The file and the offset that have been reached, for [`fault_at`](Self::fault_at).
    pub fn place(&self) -> (Text, usize) {
        let in_file = self
            .open
            .iter()
            .rfind(|open| open.text.first_line.is_some());
        let open = in_file.unwrap_or(&self.open[0]);
        (open.text.clone(), open.at)
    }

    pub fn fault_at((text, at): &(Text, usize), cause: impl std::fmt::Display) -> Error {
        let line = text
            .first_line
            .map(|first| first + text.content[..*at].matches('\n').count());
        Error::new(&text.file, line, cause)
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Self::fault_at(&self.place(), cause)
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(word) => self.fault(format_args!(
                "expected {what}, found `{}`",
                &word[..word.floor_char_boundary(30)]
            )),
            None => self.fault(format_args!("expected {what}, found the end of the file")),
        }
    }

    /// Passes white space, and goes into and out of entities, up to the next token.
    pub fn space(&mut self) -> Result<()> {
        loop {
            let rest = self.rest();
            self.advance(rest.len() - rest.trim_ascii_start().len());
            if self.rest().is_empty() && self.open.len() > 1 {
                self.open.pop();
            } else if !self.reference()? {
                return Ok(());
            }
        }
    }

    /// Passes `token` if it is next.
    pub fn eat(&mut self, token: &str) -> Result<bool> {
        self.space()?;
        let is_next = self.rest().starts_with(token);
        self.advance(if is_next { token.len() } else { 0 });
        Ok(is_next)
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        match self.eat(token)? {
            true => Ok(()),
            false => Err(self.expected(&format!("`{token}`"))),
        }
    }

    pub fn name(&mut self) -> Result<String> {
        self.space()?;
        let name = name_at(self.rest()).to_owned();
        if name.is_empty() {
            return Err(self.expected("a name"));
        }
        self.advance(name.len());
        Ok(name)
    }

    /// Passes any text and then `closer`, and gives that text.
    pub fn until(&mut self, closer: &str) -> Result<String> {
        let unclosed = || self.fault(format_args!("the `{closer}` that closes this is missing"));
        let text = self
            .rest()
            .split_once(closer)
            .ok_or_else(unclosed)?
            .0
            .to_owned();
        self.advance(text.len() + closer.len());
        Ok(text)
    }

    pub fn literal(&mut self) -> Result<String> {
        for quote in ["\"", "'"] {
            if self.eat(quote)? {
                return self.until(quote);
            }
        }
        Err(self.expected("a value in quotes"))
    }

    /// A literal, with its references to characters and parameter entities replaced.
    pub fn entity_value(&mut self) -> Result<Text> {
        let (literal, file) = (self.literal()?, self.file());
        let (outside, mut value) = (self.open.len(), String::new());
        let text = Text {
            content: literal.into(),
            file,
            first_line: None,
        };
        self.open.push(Open {
            text: text.clone(),
            at: 0,
            entity: None,
        });
        while self.open.len() > outside {
            let rest = self.rest();
            let plain = rest.find(['%', '&']).unwrap_or(rest.len());
            let reference = rest
                .strip_prefix("&#")
                .map(|digits| &rest[1..2 + name_at(digits).len()]);
            if rest.is_empty() {
                self.open.pop();
            } else if let Some(name) = reference {
                let character =
                    entities::character(name).filter(|_| rest[1 + name.len()..].starts_with(';'));
                value.push(character.ok_or_else(|| self.expected("a reference to a character"))?);
                self.advance(name.len() + 2);
            } else if plain > 0 || !self.reference()? {
                value.push_str(&self.rest()[..plain.max(1)]);
                self.advance(plain.max(1));
            }
        }
        Ok(Text {
            content: value.into(),
            ..text
        })
    }

    /// Goes into the parameter entity that is next, if one is.
    fn reference(&mut self) -> Result<bool> {
        let name = self.rest().strip_prefix('%').map_or("", name_at).to_owned();
        if name.is_empty() {
            return Ok(false);
        }
        self.advance(1 + name.len());
        if !self.rest().starts_with(';') {
            return Err(self.fault(format_args!("`%{name}` has no `;`")));
        }
        self.advance(1);
        if self
            .open
            .iter()
            .any(|open| open.entity.as_ref() == Some(&name))
        {
            return Err(self.fault(format_args!(
                "the entity `%{name};` is circular: it includes itself"
            )));
        }
        let text = match self.entities.get(&name).cloned() {
            Some(Entity::Text(text)) => Some(text),
            Some(Entity::External(reference, base)) => {
                let text = self
                    .load(&reference, &base)?
                    .unwrap_or_else(|| Text::of_file("", &base, 1));
                self.entities
                    .insert(name.clone(), Entity::Text(text.clone()));
                Some(text)
            }
            None if self.has_gap => None,
            None => return Err(self.fault(format_args!("the entity `%{name};` is not declared"))),
        };
        text.map_or(Ok(()), |text| self.enter(text, name))?;
        Ok(true)
    }

    pub fn enter(&mut self, text: Text, entity: String) -> Result<()> {
        // Even an empty entity takes time.
        self.expanded += text.content.len() + 16;
        entities::check(&entity, self.open.len(), self.expanded, self.read)
            .map_err(|cause| self.fault(cause))?;
        self.open.push(Open {
            text,
            at: 0,
            entity: Some(entity),
        });
        Ok(())
    }

    /// The text of the file that `reference` names in `base`, if it is at hand.
    pub fn load(&mut self, reference: &str, base: &Path) -> Result<Option<Text>> {
        let place = self.place();
        let Some(files) = &mut self.files else {
            self.has_gap = true;
            return Ok(None);
        };
        // By custom these files hold only the names of characters.
        let is_entity_set = reference.ends_with(".ent");
        let path = match files.locate(base, reference) {
            Location::Found(path) => path,
            Location::Absent(why) if !is_entity_set => return Err(Self::fault_at(&place, why)),
            _ => {
                let outcome = if is_entity_set {
                    "it is passed over"
                } else {
                    "anything is allowed"
                };
                let cause = format!(
                    "{reference} is not at hand and nothing is fetched, so {outcome}; give a copy of it as a schema too"
                );
                files.warn(Self::fault_at(&place, cause));
                self.has_gap |= !is_entity_set;
                return Ok(None);
            }
        };
        if let Some(text) = self.loaded.get(&identity(&path)) {
            return Ok(Some(text.clone()));
        }
        let content = files.text(&path)?;
        self.read += content.len();
        let declaration = content
            .find("?>")
            .filter(|_| content.starts_with("<?xml "))
            .map_or(0, |end| end + 2);
        let (head, body) = content.split_at(declaration);
        let text = Text::of_file(body, &path, 1 + head.matches('\n').count());
        self.loaded.insert(identity(&path), text.clone());
        Ok(Some(text))
    }
}

/// The name or name token that `text` starts with.
fn name_at(text: &str) -> &str {
    let is_in_name = |byte: &u8| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | b':' | 0x80..)
    };
    &text[..text.bytes().take_while(is_in_name).count()]
}
