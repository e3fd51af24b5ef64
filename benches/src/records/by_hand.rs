//! The same records from `quick-xml`'s events, as someone who cares for speed would write it: the
//! input is borrowed, attributes are not checked for duplicates, and unwanted elements are skipped.
//! Names are compared as the document spells them, so no namespace is resolved.

use std::hint::black_box;

use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{XmlVersion, escape};

use super::{Amenity, Article, Author, Character, Checksum, Command, DearItem, Item, Offer, Post};
use crate::worker::Result;

type Reader<'a> = quick_xml::Reader<&'a [u8]>;

/// The checksum of the records of this kind.
pub fn read(kind: &str, document: &[u8]) -> Result<u64> {
    let (mut reader, mut sum) = (Reader::from_reader(document), 0);
    let mut seller = String::new();
    loop {
        sum += match reader.read_event()? {
            Event::Start(tag) => match (kind, tag.name().0) {
                ("catalog", "item") => black_box(&item(&mut reader, &tag)?).checksum(),
                ("articles", "MedlineCitation") => black_box(&article(&mut reader)?).checksum(),
                ("filtered", "item") => kept(dear_item(&mut reader, &tag)?),
                ("places", "node") => kept(amenity(&mut reader, &tag)?),
                ("feed", "offer") => black_box(&offer(&mut reader, &seller)?).checksum(),
                ("feed", "seller") => {
                    seller = text(&mut reader, &tag)?;
                    0
                }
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

fn kept(record: Option<impl Checksum>) -> u64 {
    record.map_or(0, |record| black_box(&record).checksum())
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

fn dear_item(reader: &mut Reader<'_>, tag: &BytesStart<'_>) -> Result<Option<DearItem>> {
    let mut item = DearItem {
        id: tag.try_get_attribute("id")?.ok_or("no id")?.value.parse()?,
        ..DearItem::default()
    };
    within(reader, "item", |reader, tag| {
        match tag.name().0 {
            "name" => item.name = text(reader, tag)?,
            "maker" => item.maker = text(reader, tag)?,
            "price" => item.price = number(reader, tag)?,
            "stock" => item.stock = number(reader, tag)?,
            "note" => item.note = Some(text(reader, tag)?),
            "tag" => item.tags.push(text(reader, tag)?),
            _ => {}
        }
        Ok(())
    })?;
    Ok((item.price > 100.0).then_some(item))
}

/// The node's own attributes are read only once it is known to be wanted.
fn amenity(reader: &mut Reader<'_>, node: &BytesStart<'_>) -> Result<Option<Amenity>> {
    let (mut kind, mut name) = (None, None);
    loop {
        match reader.read_event()? {
            Event::Empty(tag) if tag.name().0 == "tag" => {
                let field = match &*tag.try_get_attribute("k")?.ok_or("no key")?.value {
                    "amenity" => &mut kind,
                    "name" => &mut name,
                    _ => continue,
                };
                *field = Some(value(&tag.try_get_attribute("v")?.ok_or("no value")?)?);
            }
            Event::End(_) => break,
            Event::Eof => return Err("the document is cut short".into()),
            _ => {}
        }
    }
    let Some(kind) = kind else { return Ok(None) };
    Ok(Some(Amenity {
        id: node
            .try_get_attribute("id")?
            .ok_or("no id")?
            .value
            .parse()?,
        latitude: node
            .try_get_attribute("lat")?
            .ok_or("no lat")?
            .value
            .parse()?,
        kind,
        name,
    }))
}

fn offer(reader: &mut Reader<'_>, seller: &str) -> Result<Offer> {
    let mut offer = Offer {
        seller: seller.into(),
        ..Offer::default()
    };
    within(reader, "offer", |reader, tag| {
        match tag.name().0 {
            "m:sku" => offer.sku = number(reader, tag)?,
            "headline" => offer.headline = section(reader)?,
            "details" => offer.details = section(reader)?,
            "m:cost" => offer.cost = text(reader, tag)?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(offer)
}

/// The text of the CDATA section that comes next.
fn section(reader: &mut Reader<'_>) -> Result<String> {
    match reader.read_event()? {
        Event::CData(data) => Ok(data.xml10_content().into_owned()),
        _ => Err("expected a CDATA section".into()),
    }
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
