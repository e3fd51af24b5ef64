//! `check -f`: dead queries and routes, and routes that earlier ones repeat or hide.

use std::fmt::Write;

use xpathc_compiler::check::hir::Type;
use xpathc_compiler::{Unit, Use};

use super::search::{Doubt, Finding, find};
use super::subject::{self, Subject};
use crate::exit::{Outcome, Status, print, say};

pub fn check(unit: &Unit, variables: &[String], budget: u64) -> Outcome {
    let mut subjects = Vec::new();
    for (index, query) in unit.queries.iter().enumerate() {
        let mut subject = Subject::new(unit, index, variables)?;
        if query.used_as == Use::Route || subject.expr.ty() != Type::Nodes {
            subject.make_route();
        }
        subjects.push(subject);
    }
    let routes = Unit {
        queries: unit.of(Use::Route).cloned().collect(),
        settings: unit.settings.clone(),
    };
    let router = subject::tables(&routes, variables);
    let mut table = Table {
        unit,
        subjects,
        router,
        budget,
        faults: String::new(),
        is_in_doubt: false,
    };
    (0..unit.queries.len()).for_each(|index| table.check(index));
    if !table.faults.is_empty() {
        // The verdict stands even if nobody reads the list.
        let _ = print(table.faults);
        return Ok(Status::No);
    }
    if table.is_in_doubt {
        return Ok(super::UNDECIDED);
    }
    say("yes: everything can match, and no route is hidden");
    Ok(Status::Success)
}

struct Table<'a> {
    unit: &'a Unit,
    subjects: Vec<Subject<'a>>,
    /// All routes in one machine.
    router: Option<xpathc_interpreter::tables::Tables>,
    budget: u64,
    faults: String,
    is_in_doubt: bool,
}

impl Table<'_> {
    fn check(&mut self, index: usize) {
        let is_route = self.unit.queries[index].used_as == Use::Route;
        if !is_route && matches!(self.subjects[index].expr.ty(), Type::Number | Type::String) {
            return;
        }
        // A route can only be hidden by one that matches every example of it, which few do.
        let mut suspects: Vec<usize> = if is_route {
            (0..index).rev().collect()
        } else {
            Vec::new()
        };
        match self.find(index, None) {
            Finding::Impossible => return self.fault(index, "can never match"),
            Finding::Example { xml, .. } => self.acquit(&mut suspects, &xml),
            Finding::Unknown(doubt) => {
                self.doubt(index, "can match", &doubt);
                suspects
                    .retain(|&earlier| self.subjects[earlier].expr == self.subjects[index].expr);
            }
        }
        while let Some(earlier) = suspects.pop() {
            let name = self.name(earlier);
            match self.find(index, Some(earlier)) {
                Finding::Impossible => {
                    let is_same = matches!(self.find(earlier, Some(index)), Finding::Impossible);
                    return self.fault(
                        index,
                        &format!(
                            "{} {name}",
                            if is_same {
                                "is a duplicate of"
                            } else {
                                "is hidden by"
                            }
                        ),
                    );
                }
                Finding::Example { xml, .. } => self.acquit(&mut suspects, &xml),
                Finding::Unknown(doubt) => {
                    self.doubt(index, &format!("is hidden by {name}"), &doubt)
                }
            }
        }
    }

    fn find(&self, inside: usize, outside: Option<usize>) -> Finding {
        find(
            &self.subjects[inside],
            outside.map(|outside| &self.subjects[outside]),
            self.budget,
        )
    }

    /// Keeps the suspects that match `xml`.
    fn acquit(&self, suspects: &mut Vec<usize>, xml: &str) {
        if let Some(matched) = self
            .router
            .as_ref()
            .and_then(|router| subject::answers(router, xml))
        {
            suspects.retain(|&route| {
                self.unit.queries[route]
                    .name
                    .as_ref()
                    .is_some_and(|name| matched.contains(name))
            });
        }
    }

    fn name(&self, index: usize) -> String {
        let query = &self.unit.queries[index];
        format!(
            "{} `{}`",
            query.used_as,
            query.name.as_deref().unwrap_or_default()
        )
    }

    fn fault(&mut self, index: usize, what: &str) {
        let name = self.name(index);
        let _ = writeln!(self.faults, "{name} {what}");
    }

    fn doubt(&mut self, index: usize, whether: &str, doubt: &Doubt) {
        say(format!(
            "cannot decide whether {} {whether}: {}",
            self.name(index),
            doubt.explain(self.budget)
        ));
        self.is_in_doubt = true;
    }
}
