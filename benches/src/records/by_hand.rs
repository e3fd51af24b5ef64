//! The same records from `quick-xml`'s events, as someone who cares for speed would write it: the
//! input is borrowed, attributes are not checked for duplicates, and unwanted elements are skipped.

use std::hint::black_box;

use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{XmlVersion, escape};

use super::{Article, Author, Character, Checksum, Command, Item, Post};
use crate::worker::Result;

type Reader<'a> = quick_xml::Reader<&'a [u8]>;

/// The checksum of the records of this kind.
pub fn read(kind: &str, document: &[u8]) -> Result<u64> {
    let (mut reader, mut sum) = (Reader::from_reader(document), 0);
    loop {
        sum += match reader.read_event()? {
            Event::Start(tag) => match (kind, tag.name().0) {
                ("catalog", "item") => black_box(&item(&mut reader, &tag)?).checksum(),
                ("articles", "MedlineCitation") => black_box(&article(&mut reader)?).checksum(),
                ("kanjidic", "character") => black_box(&character(&mut reader)?).checksum(),
                ("gl", "command") => black_box(&command(&mut reader)?).checksum(),
                _ => 0,
            },
            Event::Empty(tag) if kind == "posts" => black_box(&post(&tag)?).checksum(),
            Event::Eof => return Ok(sum),
            _ => 0,
        };
    }
}

fn attributes<'a>(tag: &'a BytesStart<'_>) -> impl Iterator<Item = Result<Attribute<'a>>> {
    let mut attributes = tag.attributes();
    attributes.with_checks(false);
    attributes.map(|attribute| Ok(attribute?))
}

fn value(attribute: &Attribute<'_>) -> Result<String> {
    Ok(attribute
        .normalized_value(XmlVersion::Implicit1_0)?
        .into_owned())
}

/// The text of an element that has no children.
fn text(reader: &mut Reader<'_>, tag: &BytesStart<'_>) -> Result<String> {
    Ok(escape::unescape(&reader.read_text(tag.name())?)?.into_owned())
}

fn number<T: std::str::FromStr<Err: std::error::Error + 'static>>(
    reader: &mut Reader<'_>,
    tag: &BytesStart<'_>,
) -> Result<T> {
    Ok(reader.read_text(tag.name())?.parse()?)
}

/// Shows `visit` each start tag up to the end of the element `name`.
#[inline]
fn within<'a>(
    reader: &mut Reader<'a>,
    name: &str,
    mut visit: impl FnMut(&mut Reader<'a>, &BytesStart<'a>) -> Result<()>,
) -> Result<()> {
    loop {
        match reader.read_event()? {
            Event::Start(tag) => visit(reader, &tag)?,
            Event::End(tag) if tag.name().0 == name => return Ok(()),
            Event::Eof => return Err("the document is cut short".into()),
            _ => {}
        }
    }
}

fn item(reader: &mut Reader<'_>, tag: &BytesStart<'_>) -> Result<Item> {
    let mut item = Item {
        id: tag.try_get_attribute("id")?.ok_or("no id")?.value.parse()?,
        ..Item::default()
    };
    within(reader, "item", |reader, tag| {
        match tag.name().0 {
            "name" => item.name = text(reader, tag)?,
            "maker" => item.maker = text(reader, tag)?,
            "price" => {
                item.currency = value(&tag.try_get_attribute("currency")?.ok_or("no currency")?)?;
                item.price = number(reader, tag)?;
            }
            "stock" => item.stock = number(reader, tag)?,
            "category" => item.category = text(reader, tag)?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(item)
}

fn post(tag: &BytesStart<'_>) -> Result<Post> {
    let mut post = Post::default();
    for attribute in attributes(tag) {
        let attribute = attribute?;
        match attribute.key.0 {
            "Id" => post.id = attribute.value.parse()?,
            "PostTypeId" => post.kind = attribute.value.parse()?,
            "ParentId" => post.parent = Some(attribute.value.parse()?),
            "CreationDate" => post.created = value(&attribute)?,
            "Score" => post.score = attribute.value.parse()?,
            "Body" => post.body = value(&attribute)?,
            "OwnerUserId" => post.owner = attribute.value.parse()?,
            "Title" => post.title = Some(value(&attribute)?),
            "Tags" => post.tags = Some(value(&attribute)?),
            _ => {}
        }
    }
    Ok(post)
}

fn article(reader: &mut Reader<'_>) -> Result<Article> {
    let mut article = Article::default();
    within(reader, "MedlineCitation", |reader, tag| {
        match tag.name().0 {
            "PMID" => article.id = number(reader, tag)?,
            "ArticleTitle" => article.title = text(reader, tag)?,
            "Title" => article.journal = text(reader, tag)?,
            "Year" => article.year = number(reader, tag)?,
            "Author" => article.authors.push(author(reader)?),
            "DateRevised" | "Abstract" | "MeshHeadingList" => _ = reader.read_to_end(tag.name())?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(article)
}

fn author(reader: &mut Reader<'_>) -> Result<Author> {
    let mut author = Author::default();
    within(reader, "Author", |reader, tag| {
        match tag.name().0 {
            "LastName" => author.last = text(reader, tag)?,
            "ForeName" => author.first = text(reader, tag)?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(author)
}

fn character(reader: &mut Reader<'_>) -> Result<Character> {
    let mut character = Character::default();
    within(reader, "character", |reader, tag| {
        match tag.name().0 {
            "literal" => character.literal = text(reader, tag)?,
            "grade" => character.grade = Some(number(reader, tag)?),
            "meaning" if tag.try_get_attribute("m_lang")?.is_none() => {
                character.meanings.push(text(reader, tag)?)
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(character)
}

fn command(reader: &mut Reader<'_>) -> Result<Command> {
    let mut command = Command::default();
    within(reader, "command", |reader, tag| {
        match tag.name().0 {
            "name" if command.name.is_empty() => command.name = text(reader, tag)?,
            "name" => command.parameters.push(text(reader, tag)?),
            _ => {}
        }
        Ok(())
    })?;
    Ok(command)
}
