//! The declarations of a DTD.

use std::collections::HashMap;
use std::path::Path;

use super::input::{Entity, Input, Text};
use super::{Attribute, Dtd, Model, entities};
use crate::error::Result;
use crate::files::Files;
use crate::graph::{Group, Occurs};
use crate::xml::Doctype;

/// How deeply the brackets of a content model may nest.
const MOST_NESTING: usize = 200;

/// The DTD in the file `path`, or in its `doctype`, with all its modules.
pub(crate) fn read(path: &Path, doctype: Option<&Doctype>, files: &mut Files<'_>) -> Result<Dtd> {
    let text = match doctype {
        Some(doctype) => Text::of_file(&doctype.text, path, doctype.line),
        None => Text::of_file(&files.text(path)?, path, 1),
    };
    Parser::run(Input::new(text, Some(files)), doctype.is_some())
}

/// What a document itself declares. No other file is read.
pub(crate) fn internal_subset(path: &Path, doctype: &Doctype) -> Result<Dtd> {
    Parser::run(
        Input::new(Text::of_file(&doctype.text, path, doctype.line), None),
        true,
    )
}

struct Parser<'a, 'b> {
    input: Input<'a, 'b>,
    dtd: Dtd,
    is_internal: bool,
    /// Each general entity, and where it is declared.
    places: Vec<(String, (Text, usize))>,
}

impl<'a, 'b> Parser<'a, 'b> {
    fn run(input: Input<'a, 'b>, is_doctype: bool) -> Result<Dtd> {
        let mut parser = Self {
            input,
            dtd: Dtd::default(),
            is_internal: is_doctype,
            places: Vec::new(),
        };
        let parsed = if is_doctype {
            parser.doctype()
        } else {
            parser.declarations()
        };
        let Self {
            mut input,
            mut dtd,
            places,
            ..
        } = parser;
        // What follows a gap may well depend on it.
        dtd.is_incomplete = input.has_gap;
        if !input.has_gap {
            parsed?;
            input.space()?;
            if !input.rest().is_empty() {
                return Err(input.expected("a declaration"));
            }
        }
        let mut sizes = HashMap::new();
        for (name, place) in &places {
            let size = entities::size(name, &dtd.entities, &mut sizes, 0);
            entities::check(name, 0, size, input.read)
                .map_err(|cause| Input::fault_at(place, cause))?;
        }
        Ok(dtd)
    }

    fn doctype(&mut self) -> Result<()> {
        self.dtd.root = Some(self.input.name()?);
        let external = self.external_id()?;
        let file = self.input.file();
        if self.input.eat("[")? {
            self.declarations()?;
            self.input.expect("]")?;
        }
        self.is_internal = false;
        if let Some(reference) = external.filter(|_| self.input.files.is_some())
            && let Some(text) = self.input.load(&reference, &file)?
        {
            self.input.enter(text, reference)?;
            self.declarations()?;
        }
        Ok(())
    }

    /// Reads up to the first thing that is no declaration.
    fn declarations(&mut self) -> Result<()> {
        let mut open_sections = Vec::new();
        loop {
            let input = &mut self.input;
            if input.eat("<!--")? {
                input.until("-->")?;
            } else if input.eat("<?")? {
                input.until("?>")?;
            } else if input.eat("<![")? {
                let (place, keyword) = (input.place(), input.name()?);
                input.expect("[")?;
                match &*keyword {
                    "INCLUDE" => open_sections.push(place),
                    "IGNORE" => self.ignored_section()?,
                    _ => {
                        return Err(input.fault(format_args!(
                            "expected INCLUDE or IGNORE, found `{keyword}`"
                        )));
                    }
                }
            } else if !open_sections.is_empty() && input.eat("]]>")? {
                open_sections.pop();
            } else if input.eat("<!")? {
                match &*input.name()? {
                    "ELEMENT" => self.element()?,
                    "ATTLIST" => self.attribute_list()?,
                    "ENTITY" => self.entity()?,
                    "NOTATION" => drop((input.name()?, self.external_id()?)),
                    other => {
                        return Err(input.fault(format_args!("`<!{other}` is not a declaration")));
                    }
                }
                self.input.expect(">")?;
            } else if let (Some(place), "") = (open_sections.last(), input.rest()) {
                return Err(Input::fault_at(
                    place,
                    "the `]]>` that closes this is missing",
                ));
            } else {
                return Ok(());
            }
        }
    }

    fn ignored_section(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            depth += self.input.until("]]>")?.matches("<![").count();
            depth -= 1;
        }
        Ok(())
    }

    /// The location in `SYSTEM "…"` or `PUBLIC "…" "…"`, if that is next.
    fn external_id(&mut self) -> Result<Option<String>> {
        let input = &mut self.input;
        let is_next = if input.eat("PUBLIC")? {
            input.literal()?;
            input.space()?;
            input.rest().starts_with(['"', '\''])
        } else {
            input.eat("SYSTEM")?
        };
        is_next.then(|| input.literal()).transpose()
    }

    fn entity(&mut self) -> Result<()> {
        let is_parameter = self.input.eat("%")?;
        let (name, place) = (self.input.name()?, self.input.place());
        let entity = match self.external_id()? {
            Some(reference) => Entity::External(reference, self.input.file()),
            None => Entity::Text(self.input.entity_value()?),
        };
        if self.input.eat("NDATA")? {
            self.input.name()?;
        }
        // The first declaration is the one that counts.
        match entity {
            _ if is_parameter => drop(self.input.entities.entry(name).or_insert(entity)),
            Entity::Text(text) if quick_xml::escape::resolve_xml_entity(&name).is_none() => {
                self.places.push((name.clone(), place));
                self.dtd.entities.entry(name).or_insert(text.content);
            }
            _ => {}
        }
        Ok(())
    }

    fn element(&mut self) -> Result<()> {
        let name = self.input.name()?;
        let model = if self.input.eat("EMPTY")? {
            Model::Empty
        } else if self.input.eat("ANY")? {
            Model::Any
        } else if self.input.eat("(")? {
            self.group(0)?
        } else {
            return Err(self.input.expected("EMPTY, ANY or `(`"));
        };
        let model = match (self.dtd.elements.remove(&name), model) {
            // No document is valid with two declarations, but either may be the one that is meant.
            (Some(Model::Group(Group::Choice, mut parts, Occurs::ONCE)), model) => {
                parts.push(model);
                Model::Group(Group::Choice, parts, Occurs::ONCE)
            }
            (Some(first), model) => Model::Group(Group::Choice, vec![first, model], Occurs::ONCE),
            (None, model) => model,
        };
        self.dtd.elements.insert(name, model);
        Ok(())
    }

    /// A content model after its `(`.
    fn group(&mut self, nesting: usize) -> Result<Model> {
        if nesting > MOST_NESTING {
            return Err(self
                .input
                .fault(format_args!("brackets nest more than {MOST_NESTING} deep")));
        }
        let (mut parts, mut group) = (Vec::new(), None);
        loop {
            parts.push(if self.input.eat("(")? {
                self.group(nesting + 1)?
            } else if self.input.eat("#PCDATA")? {
                Model::Text
            } else {
                Model::Name(self.input.name()?, self.occurs()?)
            });
            if self.input.eat(")")? {
                return Ok(Model::Group(
                    group.unwrap_or(Group::Sequence),
                    parts,
                    self.occurs()?,
                ));
            }
            group = Some(match group {
                None | Some(Group::Choice) if self.input.eat("|")? => Group::Choice,
                None | Some(Group::Sequence) if self.input.eat(",")? => Group::Sequence,
                None => return Err(self.input.expected("`,`, `|` or `)`")),
                Some(Group::Choice) => return Err(self.input.expected("`|` or `)`")),
                Some(_) => return Err(self.input.expected("`,` or `)`")),
            });
        }
    }

    fn occurs(&mut self) -> Result<Occurs> {
        self.input.space()?;
        let occurs = match self.input.rest().bytes().next() {
            Some(b'?') => Occurs::OPTIONAL,
            Some(b'*') => Occurs::ANY,
            Some(b'+') => Occurs::new(1, Occurs::MANY),
            _ => return Ok(Occurs::ONCE),
        };
        self.input.advance(1);
        Ok(occurs)
    }

    fn attribute_list(&mut self) -> Result<()> {
        let element = self.input.name()?;
        loop {
            self.input.space()?;
            if self.input.rest().starts_with('>') {
                return Ok(());
            }
            let attribute = self.attribute()?;
            let known = self.dtd.attributes.entry(element.clone()).or_default();
            if known.iter().all(|earlier| earlier.name != attribute.name) {
                known.push(attribute);
            }
        }
    }

    fn attribute(&mut self) -> Result<Attribute> {
        let input = &mut self.input;
        let name = input
            .name()
            .map_err(|_| input.expected("an attribute or `>`"))?;
        let is_enumeration = input.eat("(")?
            || match &*input.name()? {
                "NOTATION" => input.expect("(").and(Ok(true))?,
                "CDATA" | "ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN"
                | "NMTOKENS" => false,
                other => {
                    return Err(input.fault(format_args!("`{other}` is not a type of attribute")));
                }
            };
        let mut values = Vec::new();
        if is_enumeration {
            values.push(input.name()?);
            while input.eat("|")? {
                values.push(input.name()?);
            }
            input.expect(")")?;
        }
        let is_required = input.eat("#REQUIRED")?;
        let is_fixed = !is_required && input.eat("#FIXED")?;
        let mut default = None;
        if is_fixed || !is_required && !input.eat("#IMPLIED")? {
            let literal = input.literal()?;
            let expanded =
                entities::expand(&literal, &self.dtd.entities, input.expanded, input.read);
            let (value, added) = expanded.map_err(|cause| input.fault(cause))?;
            input.expanded += added;
            default = Some(value);
        }
        Ok(Attribute {
            name,
            // A reader applies the external subset only if it is asked to.
            is_always_there: is_required
                || default.is_some() && self.is_internal && input.nesting() == 1,
            default,
            values: is_enumeration.then_some(values),
            is_fixed,
        })
    }
}
