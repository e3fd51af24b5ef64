//! A map is a list of nested records, each with a key and a value.
//!
//! Only elements stream as nested records. Yet the commonest map is one of attributes, as `tag/@v` under
//! the key `../@k` is. That is compiled as `tag[@v]`, with the key `@k` and the value `@v`.

use super::{Query, Shape, Unit};
use crate::syntax::ast::{self, Axis, Kind, NodeTest};

/// A map of attributes, as seen from their elements.
pub(super) struct OnElements<'q> {
    pub elements: ast::Expr,
    key: &'q str,
    value: &'q str,
}

impl Unit {
    /// The two fields of the record that each node of `map` is, whose keys are `key`.
    pub(super) fn entry_of(&self, map: &Query, key: &str) -> [Query; 2] {
        let on_elements = self.on_elements(map);
        let (key, value) = on_elements.map_or((key, "."), |map| (map.key, map.value));
        let value = Query {
            fields: map.fields.clone(),
            datatype: map.datatype.clone(),
            ..Query::field("value", value, Shape::One)
        };
        [Query::field("key", key, Shape::One), value]
    }

    /// `None` unless `map` ends in a plain `@name`, and its key starts with `../`.
    pub(super) fn on_elements<'q>(&self, map: &'q Query) -> Option<OnElements<'q>> {
        let (Shape::Map(key), []) = (&map.shape, &map.fields[..]) else {
            return None;
        };
        let rest = key.trim_start().strip_prefix("../")?;
        let key_tree = self.syntax(&Query::field("key", key, Shape::One)).ok()?;
        let mut elements = self.syntax(map).ok()?;
        let are_paths = key_tree.kind == Kind::Path && elements.kind == Kind::Path;
        (are_paths && !rest.starts_with('/')).then_some(())?;
        let attribute = elements.operands.pop().filter(|last| {
            let is_named = matches!(
                last.kind,
                Kind::Step(Axis::At, NodeTest::Name(_, Some(_)), _)
            );
            is_named && last.operands.is_empty()
        })?;
        let value = map.text.get(attribute.span.start..attribute.span.end)?;
        let owner = elements.operands.last_mut()?;
        matches!(owner.kind, Kind::Step(Axis::Omitted, NodeTest::Name(..), _)).then_some(())?;
        owner.operands.push(attribute);
        if elements.operands.len() == 1 {
            elements = elements.operands.remove(0);
        }
        Some(OnElements {
            elements,
            key: rest,
            value,
        })
    }
}
