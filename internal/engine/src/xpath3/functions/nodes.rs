//! The functions and operators on nodes. A program that has one runs on the tree.

use alloc::{format, string::String, vec::Vec};
use core::cmp::Ordering;

use xpathc_xpath3::{Outcome, Type};

use crate::tree::{Axis, Place, Test};
use crate::xml::{Kind, NamePart};
use crate::xpath3::arguments::convert;
use crate::xpath3::sequence::text;
use crate::xpath3::{Arguments, Item, Sequence};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

fn nodes<'t>(items: &[Item<'t>]) -> Outcome<Vec<Place<'t>>> {
    items.iter().map(|item| item.node("XPTY0004")).collect()
}

pub fn union<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let all = given.0.iter().map(|part| nodes(part.items()));
    Ok(Sequence::in_order(
        all.collect::<Outcome<Vec<_>>>()?.concat(),
    ))
}

fn sift<'t>(inside: bool, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let (mut left, mut right) = (nodes(given.items(0))?, nodes(given.items(1))?);
    right.sort_by_key(|place| place.order());
    left.retain(|node| {
        right
            .binary_search_by_key(&node.order(), |place| place.order())
            .is_ok()
            == inside
    });
    Ok(Sequence::in_order(left))
}

pub fn intersect<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    sift(true, given)
}

pub fn except<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    sift(false, given)
}

fn ordered<'t>(order: Ordering, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let both = given.node(0)?.zip(given.node(1)?);
    Ok(both.map_or(Sequence::EMPTY, |(left, right)| {
        (left.order().cmp(&right.order()) == order).into()
    }))
}

pub fn is<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    ordered(Ordering::Equal, given)
}

pub fn precedes<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    ordered(Ordering::Less, given)
}

pub fn follows<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    ordered(Ordering::Greater, given)
}

fn part<'t>(part: NamePart, given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(Sequence::string(
        given.node(0)?.map_or(&[], |node| node.nodes().name(part)),
    ))
}

pub fn name<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    part(NamePart::Qualified, given)
}

pub fn local_name<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    part(NamePart::Local, given)
}

pub fn namespace_uri<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    part(NamePart::Namespace, given)
}

pub fn root<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    Ok(given.node(0)?.map_or(Sequence::EMPTY, |node| {
        Sequence::nodes(&node.nodes().root())
    }))
}

/// The second argument, which has to be one node.
fn owner<'t>(given: Arguments<'_, 't>) -> Outcome<Place<'t>> {
    super::exactly_one(Arguments(&given.0[1..]))?.items()[0].node("XPTY0004")
}

pub fn id<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let lists = given
        .atoms(0)
        .map(|atom| Ok(convert(atom, Type::String)?.into_string()));
    let list = lists.collect::<Outcome<Vec<_>>>()?.join(" ");
    Ok(Sequence::nodes(
        &owner(given)?.nodes().id(|_| list.clone().into_bytes()),
    ))
}

pub fn lang<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let above = owner(given)?.nodes().step(Axis::AncestorOrSelf, Test::Node);
    let declared = above.step(
        Axis::Attribute,
        Test::Name(Some(XML_NAMESPACE), Some("lang")),
    );
    let (nearest, wanted) = (declared.places().last(), given.string(0)?);
    Ok(nearest
        .is_some_and(|nearest| crate::value::string::lang(&nearest.string(), wanted.as_bytes()))
        .into())
}

pub fn path<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let Some(node) = given.node(0)? else {
        return Ok(Sequence::EMPTY);
    };
    let above = node.nodes().step(Axis::AncestorOrSelf, Test::Node);
    let path = String::from_iter(above.places().skip(1).map(step));
    Ok(if path.is_empty() {
        "/".into()
    } else {
        path.into()
    })
}

/// The step from the parent of `node` to it.
fn step(node: Place<'_>) -> String {
    let [namespace, local] =
        [NamePart::Namespace, NamePart::Local].map(|part| text(node.nodes().name(part)));
    let written = match node.kind() {
        Kind::Attribute if namespace.is_empty() => return format!("/@{local}"),
        Kind::Attribute => return format!("/@Q{{{namespace}}}{local}"),
        Kind::Namespace if local.is_empty() => {
            return r#"/namespace::*[Q{http://www.w3.org/2005/xpath-functions}local-name()=""]"#
                .into();
        }
        Kind::Namespace => return format!("/namespace::{local}"),
        Kind::Text => "text()".into(),
        Kind::Comment => "comment()".into(),
        Kind::Instruction => format!("processing-instruction({local})"),
        _ => format!("Q{{{namespace}}}{local}"),
    };
    format!("/{written}[{}]", node.position_among_like(true))
}

/// The second argument is any node of the run's own tree, which keeps the new document.
pub fn parse_xml<'t>(given: Arguments<'_, 't>) -> Outcome<Sequence<'t>> {
    let Some(xml) = given.optional(0, Type::String)? else {
        return Ok(Sequence::EMPTY);
    };
    let host = owner(given)?.tree;
    let (parse, limits) = host
        .parser
        .as_ref()
        .expect("a run in XPath 3.1 gives its tree a parser");
    match parse(host, limits, xml.into_string().as_bytes()) {
        Ok(document) => Ok(Sequence::nodes(&document.nodes())),
        Err(message) => xpathc_xpath3::fail("FODC0006", message),
    }
}
