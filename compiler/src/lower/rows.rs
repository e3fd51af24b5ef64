//! The fields of a record, and filters that compare with other parts of the document, as slots.
//!
//! A field that selects nodes is one slot. A scalar is a term over further slots: a formula or a
//! fold wherever a filter would be one, and otherwise the text of the nodes. Only what is neither
//! is read from the tree.

use super::early::first_nodes;
use super::elsewhere::with_node_sets;
use super::path::is_absolute;
use super::scalar::{Leaves, lower};
use super::slots::{Draft, Drafter, Wanted};
use super::tree::{Tree, fixed_position};
use super::value::Streamed;
use super::{Context, Translator};
use crate::diagnostic::Span;
use crate::formula::reach::Reach;
use crate::formula::set::SetTerm;
use crate::formula::slot::{Along, Single, Slot, SlotTerm, Take};
use crate::formula::term::{NamePart, Term};
use crate::formula::timing::Timing;
use crate::formula::{Formula, Hold, Kind, Kinds, Role, ScopeId, SlotId};
use crate::typeck::build::{bare, group, relative};
use crate::typeck::hir::{
    Axis, Comparison, Expr, ExprKind, Function, NodeTest, Path, Step, StepKind, Type,
};

/// A field that is yet to be translated. Fields take the first slots, so all have to be known.
#[derive(Debug)]
pub(super) struct Field {
    pub expr: Expr,
    /// Whether its slots take every node, as they must in order to find a second.
    pub is_list: bool,
    pub single: Option<Single>,
    /// Whether it takes nothing but the string values of its nodes.
    pub takes_text: bool,
    /// Whether it gives up streaming.
    pub buffers: bool,
    pub query: usize,
}

/// Fills the record's slots.
pub(super) struct Slots<'a> {
    pub translator: &'a mut Translator,
    /// True at the records.
    record: Formula,
    /// True at least at the records, and decided by start tags alone. A row opens wherever it holds.
    pub anchor: Formula,
    /// Whether the field at hand gives up streaming.
    buffers: bool,
}

/// The lengths of the forest's lists before an attempt, for going back to if the attempt fails.
struct Mark {
    goals: usize,
    holds: usize,
    scopes: usize,
    /// The slots of the record, each of which also has a reading in `Forest::fields`.
    slots: usize,
    waits_for: Option<(usize, Span)>,
}

impl Translator {
    /// Translates the fields, and the filter that was taken off the query.
    pub(super) fn rows(&mut self) {
        let mut fields = std::mem::take(&mut self.fields);
        let rows = &mut self.forest.rows;
        (rows.fields, rows.has_filter) = (fields.len(), self.filter.is_some());
        let singles = fields.iter_mut().enumerate();
        rows.singles = Vec::from_iter(
            singles.filter_map(|(index, field)| Some((SlotId(index), field.single.take()?))),
        );
        fields.extend(self.filter.take().map(|expr| Field {
            expr,
            is_list: false,
            single: None,
            takes_text: true,
            buffers: false,
            query: 0,
        }));
        let (Some(goal), false) = (self.forest.goals.first(), fields.is_empty()) else {
            return;
        };
        let (has_filter, dropped) = (self.forest.rows.has_filter, self.dropped);
        let mut slots = Slots::new(self, goal.formula);
        for field in &fields {
            slots.translator.query = field.query;
            slots.reserve(&field.expr, field.is_list);
        }
        let is_keyed = slots.keyed_fields(&fields);
        for (index, field) in fields
            .iter()
            .enumerate()
            .filter(|&(index, _)| !is_keyed[index])
        {
            (slots.translator.query, slots.buffers) = (field.query, field.buffers);
            let is_filter = has_filter && index + 1 == fields.len();
            slots.translator.dropped = dropped.filter(|_| !is_filter);
            slots.field(SlotId(index), field);
        }
    }

    /// `nodes` without the filters that would buffer more than their own node but stream as slots,
    /// and those filters as one test of the answer.
    pub(super) fn split_filter(&mut self, nodes: &Expr) -> Option<(Expr, Expr)> {
        let ExprKind::Path(mut path) = nodes.kind.clone() else {
            return None;
        };
        let mut filters = Vec::new();
        let last = path.steps.len().checked_sub(1)?;
        for (levels, step) in path.steps.iter_mut().rev().enumerate() {
            let is_on_root = levels > 0 && levels == last && step.axis() == Some(Axis::Child);
            let plain = step
                .predicates
                .iter()
                .rposition(Expr::is_positional)
                .map_or(0, |last| last + 1);
            for predicate in step.predicates.split_off(plain) {
                match from_below(&predicate, levels)
                    .filter(|filter| self.suits_slots(&predicate, filter, is_on_root))
                {
                    Some(filter) => filters.push(filter),
                    None => step.predicates.push(predicate),
                }
            }
            if !matches!(step.kind, StepKind::Axis(Axis::Child | Axis::Attribute, _)) {
                break;
            }
        }
        let span = filters.first()?.span;
        let rest = Expr::new(ExprKind::Path(path), nodes.span);
        Some((rest, Expr::new(ExprKind::And(filters), span)))
    }

    /// Whether `predicate` would hold an enclosing node, while `filter` can do without a tree.
    fn suits_slots(&mut self, predicate: &Expr, filter: &Expr, is_on_root: bool) -> bool {
        // A test of the first nodes of several paths, such as `/feed[concat(a, b) = 'x']`, is a fold or a test
        // on the tree, and either is decided only at the end tag. Slots decide it once those nodes are there.
        let joins_headers = is_on_root
            && first_nodes(predicate).is_some_and(|all| {
                all.len() > 1
                    && all.iter().any(|nodes| {
                        nodes.only_step().and_then(Step::axis) != Some(Axis::Attribute)
                    })
            });
        let kinds = Kinds::of(Kind::Document).complement();
        if Reach::of(predicate, Kinds::of(Kind::Element), false).is_local() && !joins_headers {
            return false;
        }
        let anchor = self.forest.formulas.kind(kinds);
        let mut slots = Slots::new(self, anchor);
        let mark = slots.mark();
        let buffers = slots
            .streamed(|translator| translator.truth(predicate, Context::alone(kinds)))
            .is_none();
        slots.term_as(filter, Type::Boolean);
        // Slots suit a comparison with a few nodes, such as `../header/id`. For one with nodes at any
        // depth, such as `//b/@ref`, a tree takes less memory.
        let mut all = slots.translator.forest.rows.scopes.iter().skip(1).flatten();
        let is_join = all.any(|slot| matches!(slot.along, Along::FarBelow(_)));
        let suits =
            (buffers || joins_headers) && !is_join && !slots.translator.forest.rows.read_tree();
        slots.undo(&mark);
        self.forest.rows.scopes.clear();
        suits
    }
}

impl<'a> Slots<'a> {
    fn new(translator: &'a mut Translator, record: Formula) -> Self {
        translator.forest.rows.scopes.push(Vec::new());
        let anchor = match translator.is_nested {
            true => translator.forest.formulas.kind(Kinds::of(Kind::Element)),
            false => translator.anchor(record),
        };
        Self {
            translator,
            record,
            anchor,
            buffers: false,
        }
    }

    /// The slots of the document node, for the tables of a query that has no records.
    #[cfg(feature = "xpath3")]
    pub fn of_document(translator: &'a mut Translator) -> Self {
        let (root, rows) = (translator.root(), &mut translator.forest.rows);
        rows.is_of_document = true;
        rows.scopes.resize(rows.scopes.len().max(1), Vec::new());
        Self {
            translator,
            record: root,
            anchor: root,
            buffers: false,
        }
    }

    /// Whether the field at hand lacks what is dropped. It can then use no formula or fold at the record, as those
    /// read the whole of its text and count all its nodes.
    fn omits(&self) -> bool {
        self.translator.dropped.is_some()
    }

    fn kinds(&self) -> Kinds {
        self.translator.forest.formulas.kinds(self.anchor)
    }

    fn reach(&self, expr: &Expr) -> Reach {
        Reach::of(expr, self.kinds(), true)
    }

    fn mark(&self) -> Mark {
        let forest = &self.translator.forest;
        Mark {
            goals: forest.goals.len(),
            holds: forest.holds.len(),
            scopes: forest.rows.scopes.len(),
            slots: forest.rows.record().len(),
            waits_for: forest.rows.waits_for,
        }
    }

    fn undo(&mut self, mark: &Mark) {
        let forest = &mut self.translator.forest;
        forest.goals.truncate(mark.goals);
        forest.holds.truncate(mark.holds);
        forest.fields.truncate(mark.slots);
        forest.rows.scopes.truncate(mark.scopes);
        forest.rows.scopes[ScopeId::RECORD].truncate(mark.slots);
        forest.rows.waits_for = mark.waits_for;
    }

    /// What `translate` gives, unless some part of that has to hold a node.
    fn streamed<T>(&mut self, translate: impl FnOnce(&mut Translator) -> Option<T>) -> Option<T> {
        let (mark, held) = (self.mark(), self.translator.tests_that_hold);
        let translated = (!self.buffers)
            .then(|| translate(self.translator))
            .flatten();
        let streams = self.translator.tests_that_hold == held
            && self.translator.forest.holds.len() == mark.holds;
        self.undo(&mark);
        translated.filter(|_| streams)
    }

    /// A new slot of the record, with what it would read from a tree.
    fn reserve(&mut self, expr: &Expr, is_list: bool) -> SlotId {
        self.translator.slow_step = None;
        let (reading, leaves_record) = (
            Tree::new(self.translator).reading(expr, is_list),
            !self.reach(expr).is_local(),
        );
        let slow_step = self
            .translator
            .slow_step
            .map(|span| (self.translator.query, span));
        let forest = &mut self.translator.forest;
        forest.fields.push(reading);
        forest.rows.scopes[ScopeId::RECORD].push(Slot {
            along: Along::Itself,
            goal: None,
            take: Take::Tree,
            is_list: false,
            leaves_record,
            omits: false,
            filing: None,
            slow_step,
        });
        SlotId(forest.fields.len() - 1)
    }

    fn field(&mut self, index: SlotId, Field { expr, is_list, .. }: &Field) {
        let earlier = self.translator.forest.rows.waits_for.take();
        let (mark, buffers) = (self.mark(), self.buffers);
        for tries_tree in [false, true] {
            self.buffers = buffers || tries_tree;
            if expr.ty() == Type::Nodes {
                let draft = self.draft(expr, &Wanted::Text, *is_list);
                self.fill(index, draft, expr, &Wanted::Text, *is_list);
            } else {
                let term = self
                    .term_as(expr, expr.ty())
                    .expect("what cannot stream reads the tree");
                let slot = &mut self.translator.forest.rows.scopes[ScopeId::RECORD][index];
                (slot.take, slot.leaves_record, slot.is_list) =
                    (Take::Computed(term), false, *is_list);
            }
            // The start tags of ancestors are in the tree at no cost, and there nothing waits.
            let waits = self.translator.forest.rows.waits_for.is_some();
            if tries_tree || !waits || self.omits() || self.reach(expr) != Reach::default() {
                break;
            }
            self.undo(&mark);
        }
        let (omits, rows) = (self.omits(), &mut self.translator.forest.rows);
        rows.waits_for = earlier.or(rows.waits_for);
        rows.looks_outside |= omits || !stays_inside(expr);
    }

    pub fn draft(&mut self, nodes: &Expr, wanted: &Wanted, is_list: bool) -> Option<Draft> {
        let anchor = self.anchor;
        self.streamed(|translator| Drafter::new(translator, wanted, is_list).draft(nodes, anchor))
    }

    /// Makes the reserved slot `index` stream as `draft` says, or else read `source` from the tree.
    fn fill(
        &mut self,
        index: SlotId,
        draft: Option<Draft>,
        source: &Expr,
        wanted: &Wanted,
        is_list: bool,
    ) {
        let slot = match draft {
            Some(draft) => {
                if !stays_inside(source) && self.waits(&draft, false) {
                    self.wait_for(source);
                }
                self.slot(draft, wanted, is_list)
            }
            None => {
                let mut reach = self.reach(source);
                if source.is_positional() {
                    let focus = Some(self.focus(source, &mut reach));
                    let mut tree = Tree::new(self.translator);
                    tree.focus = focus;
                    self.translator.forest.fields[index.0] = tree.reading(source, is_list);
                }
                let hold = Hold {
                    at: self.record,
                    reach,
                    span: source.span,
                    query: self.translator.query,
                };
                self.translator.forest.holds.push(hold);
                Slot {
                    along: Along::Itself,
                    goal: None,
                    take: Take::Tree,
                    is_list,
                    leaves_record: false,
                    omits: false,
                    filing: None,
                    slow_step: None,
                }
            }
        };
        let reserved = &mut self.translator.forest.rows.scopes[ScopeId::RECORD][index];
        *reserved = Slot {
            leaves_record: reserved.leaves_record,
            slow_step: reserved.slow_step,
            ..slot
        };
    }

    /// The terms of `position()` and `last()` for `source`, which is read from the tree as its record opens.
    ///
    /// The runtime knows both for a nested record. Of another it knows only the position, and that only
    /// if all earlier records are decided. Otherwise the records are counted in the whole document.
    fn focus(&mut self, source: &Expr, reach: &mut Reach) -> [Term; 2] {
        let translator = &mut *self.translator;
        let is_counted = translator.decided_by(self.record, Timing::Open)
            && !translator.forest.rows.has_filter
            && !uses_last(source);
        let terms = match translator.records.clone() {
            Some(records) if !is_counted => {
                *reach = Reach::document();
                let span = records.span;
                let all = Expr::path(true, vec![group(records)], span);
                let all = Tree::new(translator).set(&all);
                [SetTerm::Rank(all.clone()), SetTerm::Count(all)]
            }
            _ => [SetTerm::RecordPosition, SetTerm::RecordCount],
        };
        terms.map(|term| Term::Tree(term.into()))
    }

    fn wait_for(&mut self, source: &Expr) {
        let query = self.translator.query;
        self.translator
            .forest
            .rows
            .waits_for
            .get_or_insert((query, source.span));
    }

    /// Whether a row may have to wait for `draft` after its own node has closed.
    pub fn waits(&mut self, draft: &Draft, is_above: bool) -> bool {
        let deadline = if is_above {
            Timing::Open
        } else {
            Timing::Close
        };
        let is_late = draft
            .formula
            .is_some_and(|formula| !self.translator.decided_by(formula, deadline));
        let (waits, is_above) = match draft.along {
            Along::Next(_) => (true, false),
            Along::Previous(_) | Along::Earliest(_) => (false, false),
            Along::Parent | Along::Ancestors | Along::NearestAncestor => (false, true),
            Along::Below(_) | Along::FarBelow(_) => (is_above || is_late, false),
            Along::Itself => (
                is_late
                    || is_above && matches!(draft.take, Take::Text | Take::Element | Take::Weight),
                is_above,
            ),
        };
        waits || draft.next.iter().any(|next| self.waits(next, is_above))
    }

    pub fn slot(&mut self, draft: Draft, wanted: &Wanted, is_list: bool) -> Slot {
        let (along, mut take, next) = (draft.along, draft.take, draft.next);
        let omits = self.omits() && matches!(take, Take::Text | Take::Element);
        let role = match (&take, wanted) {
            (Take::Weight, Wanted::Weight(term)) => Role::Sum(term.clone()),
            _ => Role::Count,
        };
        let goal = draft
            .formula
            .map(|formula| self.translator.goal(formula, role, None));
        if !next.is_empty() {
            let slots = next
                .into_iter()
                .map(|next| self.slot(next, wanted, is_list))
                .collect();
            let scopes = &mut self.translator.forest.rows.scopes;
            take = Take::Scope(ScopeId(scopes.len()));
            scopes.push(slots);
        }
        Slot {
            along,
            goal,
            take,
            is_list,
            leaves_record: false,
            omits,
            filing: None,
            slow_step: None,
        }
    }

    /// A further slot for `source`.
    pub fn add(
        &mut self,
        source: &Expr,
        draft: Option<Draft>,
        wanted: &Wanted,
        is_list: bool,
    ) -> SlotId {
        let index = self.reserve(source, is_list);
        self.fill(index, draft, source, wanted, is_list);
        index
    }

    /// The scalar `expr`, read from the tree.
    fn read_from_tree(&mut self, expr: &Expr) -> Term {
        let slot = self.add(expr, None, &Wanted::Text, false);
        term(match expr.ty() {
            #[cfg(feature = "xpath3")]
            _ if super::xpath3::gives_items(expr) => SlotTerm::Items(slot),
            Type::Boolean => SlotTerm::Exists(slot),
            Type::Number => SlotTerm::Number(slot),
            Type::String | Type::Nodes => SlotTerm::String(slot),
        })
    }

    /// A boolean: a formula if that is decided in time, else from the text of its nodes if that
    /// streams, since text can decide a comparison before the node around it closes.
    fn truth(&mut self, expr: &Expr) -> Term {
        if self.omits() {
            return self.by_parts(expr);
        }
        let (anchor, context) = (self.anchor, Context::alone(self.kinds()));
        let formula = self.streamed(|translator| {
            translator
                .truth(expr, context)
                .filter(|_| !expr.is_positional())
        });
        let mark = self.mark();
        if !formula.is_some_and(|formula| self.translator.decided_by(formula, Timing::Close)) {
            let by_parts = self.by_parts(expr);
            let reads_tree = self.translator.forest.rows.record()[mark.slots..]
                .iter()
                .any(|slot| slot.take == Take::Tree);
            if formula.is_none() || !reads_tree {
                return by_parts;
            }
            self.undo(&mark);
        }
        let formula = formula.map(|formula| self.translator.forest.formulas.and([anchor, formula]));
        self.exists(expr, Some(Draft::link(Along::Itself, formula, Vec::new())))
    }

    /// Whether `expr` is true, which is whether the slot of `draft` has a node.
    fn exists(&mut self, expr: &Expr, draft: Option<Draft>) -> Term {
        let source = call(Function::Boolean, expr);
        let slot = self.add(&source, draft, &Wanted::Existence, false);
        term(SlotTerm::Exists(slot))
    }

    fn by_parts(&mut self, expr: &Expr) -> Term {
        let streamed = match &expr.kind {
            _ if expr.ty() == Type::Nodes => {
                let draft = self.draft(expr, &Wanted::Existence, false);
                Some(self.exists(expr, draft))
            }
            #[cfg(feature = "xpath3")]
            ExprKind::Compute(computation, _)
                if let Some(by_tables) = computation.by_tables()
                    && self.can_lower(by_tables) =>
            {
                lower(self, by_tables)
            }
            ExprKind::Call(Function::Position, _) => Some(term(SlotTerm::Position)),
            ExprKind::Call(Function::Last, _) => {
                let query = self.translator.query;
                self.translator
                    .forest
                    .rows
                    .waits_for_last
                    .get_or_insert((query, expr.span));
                Some(term(SlotTerm::Last))
            }
            ExprKind::Call(Function::Count | Function::Sum, operands) => {
                self.total(expr, &operands[0])
            }
            #[cfg(feature = "xpath3")]
            _ if super::xpath3::summed(expr).is_some() => {
                self.weight(expr, &[], expr).or_else(|| lower(self, expr))
            }
            ExprKind::Call(Function::StringLength, operands) if !expr.is_positional() => self
                .folded(expr, &operands[0])
                .or_else(|| lower(self, expr)),
            ExprKind::Call(function, operands) if NamePart::of(*function).is_some() => {
                NamePart::of(*function).map(Wanted::Name).map(|wanted| {
                    let draft = self.draft(&operands[0], &wanted, false);
                    term(SlotTerm::String(self.add(expr, draft, &wanted, false)))
                })
            }
            ExprKind::Compare(comparison, left, right) => match (left.ty(), right.ty()) {
                (Type::Boolean, _) | (_, Type::Boolean) => lower(self, expr),
                (Type::Nodes, _) => self.compare(*comparison, left, right),
                (_, Type::Nodes) => self.compare(comparison.mirrored(), right, left),
                _ => lower(self, expr),
            },
            _ => lower(self, expr),
        };
        streamed.unwrap_or_else(|| self.read_from_tree(expr))
    }

    #[cfg(feature = "xpath3")]
    fn can_lower(&mut self, expr: &Expr) -> bool {
        let Self {
            record,
            anchor,
            buffers,
            ..
        } = *self;
        self.translator.would_succeed(|translator| {
            lower(
                &mut Slots {
                    translator,
                    record,
                    anchor,
                    buffers,
                },
                expr,
            )
            .is_some()
        })
    }

    /// A function of `nodes` as a fold at the record, or at the one node that the path starts by going to.
    fn folded(&mut self, expr: &Expr, nodes: &Expr) -> Option<Term> {
        let ExprKind::Call(function, _) = expr.kind else {
            return None;
        };
        self.weight(expr, &[], expr).or_else(|| {
            let (start, rest) = split_start(nodes);
            // The text of a header is there long before its parent has a number for it.
            let is_sooner = function == Function::StringLength && !rest.is_context();
            self.weight(
                expr,
                &[start.filter(|_| !is_sooner)?],
                &call(function, &rest),
            )
        })
    }

    /// `count()` or `sum()`.
    fn total(&mut self, expr: &Expr, nodes: &Expr) -> Option<Term> {
        let ExprKind::Call(function, _) = expr.kind else {
            return None;
        };
        if let Some(folded) = self.folded(expr, nodes) {
            return Some(folded);
        }
        // A list that other records share would be added up anew for each.
        let wanted = if function == Function::Count {
            Wanted::Existence
        } else {
            Wanted::Text
        };
        let draft = self
            .draft(nodes, &wanted, true)
            .filter(|_| stays_inside(nodes) || !may_be_several(nodes))?;
        let slot = self.add(nodes, Some(draft), &wanted, true);
        Some(term(if function == Function::Count {
            SlotTerm::Count(slot)
        } else {
            SlotTerm::Sum(slot)
        }))
    }

    /// A slot for `source` that takes the value of `number`, folded at the record or at the node of
    /// `start`. For `count(../a)`, `start` is `..` and `number` is `count(a)`.
    fn weight(&mut self, source: &Expr, start: &[Expr], number: &Expr) -> Option<Term> {
        (!self.omits()).then_some(())?;
        let context = Context::alone(if start.is_empty() {
            self.kinds()
        } else {
            Kinds::PARENTS
        });
        let fold = self.streamed(|translator| {
            let term = Streamed {
                translator,
                context,
            }
            .term(number)?;
            translator.at_close(term)
        })?;
        let (itself, wanted) = (relative(Vec::new(), source.span), Wanted::Weight(fold));
        let draft = self.draft(start.first().unwrap_or(&itself), &wanted, false)?;
        let slot = self.add(source, Some(draft), &wanted, false);
        Some(term(SlotTerm::Sum(slot)))
    }

    /// `None` if the tree does it better, with its indexes.
    fn compare(&mut self, comparison: Comparison, nodes: &Expr, other: &Expr) -> Option<Term> {
        let is_list = may_be_several(nodes);
        let draft = self.draft(nodes, &Wanted::Text, is_list);
        if other.ty() == Type::Nodes {
            let (draft, other_is_list) = (draft?, may_be_several(other));
            let other_draft = self.draft(other, &Wanted::Text, other_is_list)?;
            let one = self.add(nodes, Some(draft), &Wanted::Text, is_list);
            let other = self.add(other, Some(other_draft), &Wanted::Text, other_is_list);
            return Some(term(SlotTerm::CompareSlots(comparison, one, other)));
        } else if draft.is_none() && !other.is_positional() {
            return None;
        }
        let is_equality = comparison.is_equality();
        let value = self.term_as(
            other,
            if is_equality {
                other.ty()
            } else {
                Type::Number
            },
        )?;
        Some(term(SlotTerm::CompareValue(
            comparison,
            self.add(nodes, draft, &Wanted::Text, is_list),
            value,
        )))
    }
}

impl Leaves for Slots<'_> {
    fn translator(&mut self) -> &mut Translator {
        self.translator
    }

    fn term(&mut self, expr: &Expr) -> Option<Term> {
        self.translator.constant(expr).or_else(|| {
            Some(if expr.ty() == Type::Boolean {
                self.truth(expr)
            } else {
                self.by_parts(expr)
            })
        })
    }

    #[cfg(feature = "xpath3")]
    fn table(
        &mut self,
        nodes: &Expr,
        lookup: &crate::typeck::xpath3::program::Lookup,
    ) -> Option<Term> {
        self.add_table(nodes, lookup)
    }

    fn input(&mut self, nodes: &Expr, _: bool, needs_tree: bool) -> Option<Term> {
        let draft = self
            .draft(nodes, &Wanted::Text, true)
            .filter(|_| !needs_tree)?;
        let slot = self.add(nodes, Some(draft), &Wanted::Text, true);
        Some(term(SlotTerm::String(slot)))
    }

    fn nodes_as(&mut self, nodes: &Expr, ty: Type) -> Option<Term> {
        if ty == Type::Boolean {
            return Some(self.truth(nodes));
        }
        let draft = self.draft(nodes, &Wanted::Text, false);
        let slot = self.add(&call(Function::String, nodes), draft, &Wanted::Text, false);
        Some(term(SlotTerm::String(slot)).to(ty))
    }
}

/// Whether `expr` depends on the context size.
fn uses_last(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Function::Last, _) => true,
        ExprKind::Path(path) => {
            matches!(path.steps.first(), Some(Step { kind: StepKind::Group(group), .. }) if uses_last(group))
        }
        _ => expr.operands().into_iter().any(uses_last),
    }
}

fn term(term: SlotTerm) -> Term {
    Term::Slot(Box::new(term))
}

fn call(function: Function, operand: &Expr) -> Expr {
    Expr::call(function, vec![operand.clone()], operand.span)
}

/// The start of `nodes` that leads to one node above, if it has one, and the rest.
fn split_start(nodes: &Expr) -> (Option<Expr>, Expr) {
    let ExprKind::Path(Path { absolute, steps }) = &nodes.kind else {
        return (None, nodes.clone());
    };
    let goes_to_one = |step: &&Step| match step.kind {
        StepKind::Axis(Axis::Parent, _) => true,
        StepKind::Axis(Axis::Ancestor, _) => step
            .predicates
            .iter()
            .any(|predicate| super::position::pick(predicate).is_some()),
        _ => false,
    };
    let (start, rest) = steps.split_at(steps.iter().take_while(goes_to_one).count());
    let start =
        (*absolute || !start.is_empty()).then(|| Expr::path(*absolute, start.to_vec(), nodes.span));
    (start, relative(rest.to_vec(), nodes.span))
}

/// `predicate` as seen from a node so many `levels` below the one that it filters.
fn from_below(predicate: &Expr, levels: usize) -> Option<Expr> {
    with_node_sets(predicate, &|nodes| {
        let mut steps = vec![bare(Axis::Parent, nodes.span); levels];
        match &nodes.kind {
            _ if is_absolute(nodes) || levels == 0 => return Some(nodes.clone()),
            ExprKind::Path(path) => steps.extend_from_slice(&path.steps),
            _ => steps.push(group(nodes.clone())),
        }
        Some(relative(steps, nodes.span))
    })
}

/// Whether `nodes` can select more than one node. If it cannot, a comparison is settled by the first
/// node, and need not wait for a second.
pub(super) fn may_be_several(nodes: &Expr) -> bool {
    let ExprKind::Path(path) = &nodes.kind else {
        return true;
    };
    let is_single = |(index, step): (usize, &Step)| match &step.kind {
        _ if step
            .predicates
            .iter()
            .any(|one| fixed_position(one).is_some()) =>
        {
            true
        }
        StepKind::Axis(Axis::Parent | Axis::Itself, _) => true,
        StepKind::Axis(Axis::Child, NodeTest::Name(_)) => path.absolute && index == 0,
        _ => step.attribute_name().is_some(),
    };
    !path.steps.iter().enumerate().all(is_single)
}

/// Whether the value of `expr` depends on nothing but the subtree of its context node.
pub(super) fn stays_inside(expr: &Expr) -> bool {
    fn within(expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Path(path) => !path.absolute && path.steps.iter().all(step_within),
            ExprKind::Call(Function::Id | Function::Lang, _) => false,
            _ => expr.reads().into_iter().all(within),
        }
    }
    fn step_within(step: &Step) -> bool {
        step.predicates.iter().all(within)
            && match &step.kind {
                StepKind::Axis(axis, _) => matches!(
                    axis,
                    Axis::Child
                        | Axis::FirstChild
                        | Axis::Descendant
                        | Axis::DescendantOrSelf
                        | Axis::Itself
                        | Axis::Attribute
                ),
                StepKind::Group(group) => within(group),
                StepKind::Plus(inner) | StepKind::Star(inner) => step_within(inner),
            }
    }
    within(expr) && !expr.is_positional()
}
