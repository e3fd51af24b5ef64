//! What a run has and waits for at one step, as the page shows it.

use serde_json::{Value, json};
use xpathc_compiler::formula::Role;
use xpathc_compiler::plan::Plan;
use xpathc_engine::inspect::{Candidate, Watched};
use xpathc_engine::v1::{Kind, Row};
use xpathc_interpreter::tables::Tables;

use super::conditions;

/// A node that is open.
pub struct Open {
    pub kind: Kind,
    pub name: Vec<u8>,
    /// The step at which it starts.
    pub step: u64,
}

pub fn label(kind: Kind, name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name);
    match kind {
        Kind::Document => "the document".to_owned(),
        Kind::Element => format!("<{name}>"),
        Kind::Attribute => format!("@{name}"),
        Kind::Namespace => format!("namespace::{name}"),
        Kind::Text => "text()".to_owned(),
        Kind::Comment => "comment()".to_owned(),
        Kind::Instruction => format!("<?{name}?>"),
    }
}

/// What it means for a node that `goal` selects it.
pub fn purpose(plan: &Plan, goal: usize) -> &'static str {
    let rows = &plan.forest.rows;
    let is_of_slot = rows
        .scopes
        .iter()
        .flatten()
        .any(|slot| slot.goal.is_some_and(|own| own.0 == goal));
    match plan.forest.goals[goal].role {
        Role::Dropped => "dropped",
        // The row of a filter that compares with other nodes may still reject its node.
        _ if is_of_slot || goal == 0 && rows.has_filter => "taken",
        _ => "selected",
    }
}

/// A run, and the answers that it has selected but not released.
pub struct State<'a> {
    tables: &'a Tables,
    pub run: Watched<Tables>,
    /// The numbers of those candidates, in document order.
    unreleased: Vec<usize>,
}

impl<'a> State<'a> {
    pub fn new(tables: &'a Tables) -> Self {
        let run = Watched::new(
            tables.clone(),
            tables.plan().forest.rows.fields > 0,
            &Default::default(),
        );
        Self {
            tables,
            run,
            unreleased: Vec::new(),
        }
    }

    /// The candidates that have been decided since the last step, each with whether it is selected; and how
    /// many items have been released.
    pub fn advance(&mut self) -> (Vec<(usize, bool)>, usize) {
        let (released, decided) = (self.run.take_released(), self.run.take_decisions());
        let (forest, candidates) = (&self.tables.plan().forest, self.run.candidates());
        let is_answer = |&&(candidate, is_selected): &&(usize, bool)| {
            let goal = candidates[candidate].goal;
            let is_feed = forest.xpath3.feeds.iter().any(|feed| feed.goal.0 == goal);
            let has_row = goal == 0 && (forest.rows.fields > 0 || forest.rows.has_filter);
            is_selected && forest.goals[goal].role == Role::Answers && !is_feed && !has_row
        };
        self.unreleased
            .extend(decided.iter().filter(is_answer).map(|decision| decision.0));
        self.unreleased.sort_unstable();
        for &query in released.iter().flatten() {
            let is_it =
                |&candidate: &usize| forest.goals[candidates[candidate].goal].query == query;
            if let Some(first) = self.unreleased.iter().position(is_it) {
                self.unreleased.remove(first);
            }
        }
        (decided, released.len())
    }

    /// The stack and all that waits, given the `open` nodes.
    pub fn describe(&self, open: &[Open]) -> Value {
        let (plan, run) = (self.tables.plan(), &self.run);
        let owner = |frame: usize| {
            open.get(frame)
                .map_or_else(String::new, |node| label(node.kind, &node.name))
        };
        let bits = 0..plan.layout.bits.len();
        let mut frames = Vec::from_iter(run.frames().enumerate().map(|(index, frame)| {
            json!({ "node": owner(index), "bits": bits.clone().filter(|&bit| frame.bit(bit)).collect::<Value>() })
        }));
        // The machine has no frame for a node that is being buffered.
        let held = open.get(frames.len()).filter(|_| run.is_buffering());
        let in_tree = frames.len()..held.map_or(0, |_| open.len());
        frames.extend(in_tree.map(|index| json!({ "node": owner(index), "bits": null })));
        let waiting = run.waiting().map(|group| {
            let conditions = conditions::explain(plan, group.goal, group.key, &owner(group.frame));
            json!({ "frame": group.frame, "candidates": group.candidates, "conditions": conditions })
        });
        let is_open = |&&candidate: &&usize| {
            let Candidate { kind, offset, .. } = run.candidates()[candidate];
            open.iter()
                .any(|node| (node.kind, node.step) == (kind, offset))
        };
        let (reading, queued): (Vec<usize>, Vec<usize>) = self.unreleased.iter().partition(is_open);
        let rows = run
            .unsettled_rows()
            .map(|(step, row)| json!({ "step": step, "cells": self.cells(row) }));
        json!({
            "frames": frames,
            "held": held.map(|node| label(node.kind, &node.name)),
            "waiting": waiting.collect::<Value>(),
            "reading": reading,
            "queued": queued,
            "rows": rows.collect::<Value>(),
        })
    }

    /// The name of each field, and its values so far.
    fn cells(&self, row: Row<'_>) -> Value {
        let fields = self
            .tables
            .compiled()
            .unit
            .queries
            .iter()
            .skip(1)
            .take(row.fields());
        let cell = |(index, field): (usize, &xpathc_compiler::Query)| {
            let mut values = Vec::new();
            // A bad value is reported once its row is released.
            _ = row.each(index, |cell| {
                let text = String::from_utf8_lossy(&cell.datum.text()).into_owned();
                values.extend((!text.is_empty()).then_some(text));
                Ok(())
            });
            json!([field.name, values])
        };
        fields.enumerate().map(cell).collect()
    }
}
