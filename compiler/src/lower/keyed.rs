//! Look-ups by key, as slots. The runtime's `rows/keyed.rs` files each node of the path under its keys.
//!
//! Many fields such as `c[n = 'k1']/v` and `c[n = 'k2']/v` share one such slot, and so do the look-ups of
//! XPath 3.1 that have the same path and key. Each different thing that is read from the nodes is a *column*.

use super::path::is_absolute;
use super::rows::{Field, Slots, stays_inside};
use super::slots::{Draft, Wanted};
use crate::formula::slot::{Along, Filing, Slot, Take};
use crate::formula::timing::Timing;
use crate::formula::{Depth, Formula, Kind, Kinds, ScopeId, SlotId};
use crate::typeck::build::relative;
use crate::typeck::hir::{Comparison, Expr, ExprKind, Type};

/// Up to so many fields with one key, a goal for each is as quick, since the lazy DFA can put those on a sheet.
const MAX_WITHOUT_LOOKUP: usize = 4;

/// The way to some nodes, and from each to its keys.
#[derive(Clone, Debug, PartialEq)]
struct Way {
    nodes: Draft,
    /// True at least at those nodes, and decided by their start tags.
    anchor: Formula,
    keys: Draft,
}

/// A keyed slot that has been added.
#[derive(Clone, Debug)]
pub(super) struct Keyed {
    way: Way,
    slot: SlotId,
    scope: ScopeId,
    /// The columns after that of the keys.
    columns: Vec<(Draft, Option<Filing>)>,
}

/// The last link of a chain that has no branches, and that only climbs to one node before that.
fn end_of(draft: &mut Draft, from_root: bool) -> Option<&mut Draft> {
    let goes_to_one = matches!(draft.along, Along::Parent | Along::NearestAncestor) || from_root;
    match draft.next.len() {
        0 => Some(draft),
        1 if goes_to_one => end_of(&mut draft.next[0], false),
        _ => None,
    }
}

/// `nodes[keys = 'key']/values`, if `field` has that form and reads its keys from text.
fn split_field(field: &Expr) -> Option<([Expr; 3], &str)> {
    let ExprKind::Path(path) = &field.kind else {
        return None;
    };
    let index = path
        .steps
        .iter()
        .position(|step| !step.predicates.is_empty())?;
    let ExprKind::Compare(Comparison::Equal, left, right) =
        &path.steps[index].predicates.last()?.kind
    else {
        return None;
    };
    let (keys, key) = match (&left.kind, &right.kind) {
        (_, ExprKind::String(key)) => (left, key),
        (ExprKind::String(key), _) => (right, key),
        _ => return None,
    };
    let (mut above, below) = (
        path.steps[..=index].to_vec(),
        path.steps[index + 1..].to_vec(),
    );
    above[index].predicates.pop();
    // The machine tells the values of one attribute apart by a single `match` already.
    let is_attribute = keys
        .only_step()
        .is_some_and(|step| step.attribute_name().is_some());
    (keys.ty() == Type::Nodes && !is_attribute && stays_inside(field)).then(|| {
        (
            [
                relative(above, field.span),
                (**keys).clone(),
                relative(below, field.span),
            ],
            &**key,
        )
    })
}

impl Slots<'_> {
    /// Fills those `fields` that many others share a path and a key with. Says of each whether it is one.
    pub(super) fn keyed_fields(&mut self, fields: &[Field]) -> Vec<bool> {
        let parts =
            Vec::from_iter(fields.iter().map(|field| {
                split_field(&field.expr).filter(|_| field.takes_text && !field.buffers)
            }));
        if parts.iter().flatten().count() <= MAX_WITHOUT_LOOKUP {
            return vec![false; fields.len()];
        }
        let mut draft = |([nodes, keys, values], _): &([Expr; 3], &str)| {
            let way = self.way(nodes, keys)?;
            let values = self.draft_within(values, way.anchor, &Wanted::Text)?;
            // Nodes at one depth cannot lie in one another, so their values come in document order.
            matches!(way.nodes.along, Along::Below(_)).then_some((way, values))
        };
        let drafts = Vec::from_iter(parts.iter().map(|parts| draft(parts.as_ref()?)));
        let mut is_keyed = vec![false; fields.len()];
        for (index, field) in fields.iter().enumerate() {
            let (Some(([nodes, ..], key)), Some((way, values))) = (&parts[index], &drafts[index])
            else {
                continue;
            };
            is_keyed[index] = drafts
                .iter()
                .flatten()
                .filter(|other| other.0 == *way)
                .nth(MAX_WITHOUT_LOOKUP)
                .is_some();
            if is_keyed[index] {
                self.translator.query = field.query;
                let (_, scope, column) =
                    self.add_keyed(nodes, way.clone(), Some((values.clone(), None)));
                let slot = &mut self.translator.forest.rows.scopes[ScopeId::RECORD][SlotId(index)];
                (slot.along, slot.take, slot.is_list) =
                    (way.nodes.along, Take::Text, field.is_list);
                slot.filing = Some(Filing::Under(scope, column, (*key).into()));
            }
        }
        is_keyed
    }

    /// A column of the table of `nodes`, which lie outside the record.
    #[cfg(feature = "xpath3")]
    pub(super) fn add_table(
        &mut self,
        nodes: &Expr,
        lookup: &crate::typeck::xpath3::program::Lookup,
    ) -> Option<crate::formula::term::Term> {
        use crate::formula::{slot::SlotTerm, term::Term};
        use crate::typeck::xpath3::program::Fold;
        let way = self.way(nodes, &lookup.keys)?;
        // A nested record may be read from the tree, where no table is built.
        if self.translator.is_nested
            || way.nodes.next.is_empty() && !self.translator.forest.rows.is_of_document
        {
            return None;
        }
        let fold = lookup
            .values
            .as_ref()
            .map_or(Fold::Count, |values| values.1);
        let wanted = if fold == Fold::Count {
            Wanted::Existence
        } else {
            Wanted::Text
        };
        let values = match &lookup.values {
            Some((values, _)) => Some((
                self.draft_within(values, way.anchor, &wanted)?,
                Some(Filing::Folded(fold)),
            )),
            None => None,
        };
        let (slot, _, column) = self.add_keyed(nodes, way, values);
        let query = self.translator.query;
        self.translator
            .forest
            .rows
            .lookups
            .push((query, nodes.span, fold == Fold::All));
        Some(Term::Slot(SlotTerm::Table(slot, column, fold).into()))
    }

    /// `None` unless each of the `nodes` is an element that has shown all its `keys` when it closes.
    fn way(&mut self, nodes: &Expr, keys: &Expr) -> Option<Way> {
        let mut draft = self.draft(nodes, &Wanted::Existence, true)?;
        let from_root = is_absolute(nodes) && draft.along == Along::Ancestors;
        let end = end_of(&mut draft, from_root)?;
        let is_below = matches!(
            end.along,
            Along::Below(Depth(1..)) | Along::FarBelow(Depth(1..))
        );
        let formula = end
            .formula
            .filter(|_| is_below && end.take == Take::Nothing)?;
        let is_element = self.translator.forest.formulas.kinds(formula) == Kinds::of(Kind::Element);
        (is_element && self.translator.decided_by(formula, Timing::Close)).then_some(())?;
        let anchor = self.translator.anchor(formula);
        let keys = self.draft_within(keys, anchor, &Wanted::Text)?;
        Some(Way {
            nodes: draft,
            anchor,
            keys,
        })
    }

    /// All of `nodes` from a node where `anchor` holds, if they are decided when that closes.
    fn draft_within(&mut self, nodes: &Expr, anchor: Formula, wanted: &Wanted) -> Option<Draft> {
        let outer = std::mem::replace(&mut self.anchor, anchor);
        let draft = stays_inside(nodes)
            .then(|| self.draft(nodes, wanted, true))
            .flatten();
        self.anchor = outer;
        draft.filter(|draft| !self.waits(draft, false))
    }

    /// The slot and the scope for `way`, and the column for `values`. Each is added unless it is there.
    fn add_keyed(
        &mut self,
        nodes: &Expr,
        way: Way,
        values: Option<(Draft, Option<Filing>)>,
    ) -> (SlotId, ScopeId, usize) {
        let known = self
            .translator
            .keyed
            .iter()
            .position(|known| known.way == way);
        let index = known.unwrap_or_else(|| {
            let keys = self.slot(way.keys.clone(), &Wanted::Text, true);
            let scopes = &mut self.translator.forest.rows.scopes;
            let (scope, mut draft) = (ScopeId(scopes.len()), way.nodes.clone());
            scopes.push(vec![keys]);
            end_of(&mut draft, true)
                .into_iter()
                .for_each(|end| end.take = Take::Keyed(scope));
            let slot = self.add(nodes, Some(draft), &Wanted::Existence, true);
            self.translator.keyed.push(Keyed {
                way,
                slot,
                scope,
                columns: Vec::new(),
            });
            self.translator.keyed.len() - 1
        });
        let Keyed {
            slot,
            scope,
            ref columns,
            ..
        } = self.translator.keyed[index];
        let Some(values) = values else {
            return (slot, scope, 0);
        };
        let known = columns.iter().position(|known| *known == values);
        let column = known.unwrap_or_else(|| {
            let column = Slot {
                filing: values.1.clone(),
                ..self.slot(values.0.clone(), &Wanted::Text, true)
            };
            self.translator.forest.rows.scopes[scope].push(column);
            self.translator.keyed[index].columns.push(values);
            self.translator.keyed[index].columns.len() - 1
        });
        (slot, scope, column + 1)
    }
}
