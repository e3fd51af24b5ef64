//! `check -f`: dead queries and routes, and routes that earlier ones repeat or hide.

use std::fmt::Write;

use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::{Unit, Use};
use xpathc_interpreter::Query;
use xpathc_solver::{Finding, Subject, Variables, answers, compile, find};

use crate::exit::{Outcome, Status, conclude, say};

pub fn check(unit: &Unit, variables: &Variables<'_>, budget: u64) -> Outcome {
    let mut subjects = Vec::new();
    for (index, query) in unit.queries.iter().enumerate() {
        let mut subject = Subject::new(unit, index, variables)?;
        if query.used_as == Use::Route || subject.expr.ty() != Type::Nodes {
            subject.make_route();
        }
        subjects.push(subject);
    }
    let routes = Unit {
        records: unit.records,
        queries: unit.of(Use::Route).cloned().collect(),
        settings: unit.settings.clone(),
    };
    let router = compile(routes, variables);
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
        return conclude(Status::No, table.faults);
    }
    if table.is_in_doubt {
        return Ok(Status::UNDECIDED);
    }
    say("yes: everything can match, and no route is hidden");
    Ok(Status::Success)
}

struct Table<'a> {
    unit: &'a Unit,
    subjects: Vec<Subject<'a>>,
    /// All the routes in one machine, which tells in one run which of them match an example.
    router: Option<Query>,
    budget: u64,
    faults: String,
    is_in_doubt: bool,
}

impl Table<'_> {
    fn check(&mut self, index: usize) {
        let is_route = self.unit.queries[index].used_as == Use::Route;
        if !is_route && self.subjects[index].is_number_or_string() {
            return;
        }
        // A route can only be hidden by one that matches every example of it, which few do.
        let mut suspects: Vec<usize> = (0..index).rev().filter(|_| is_route).collect();
        match self.find(index, None) {
            Finding::Impossible => return self.fault(index, "can never match"),
            Finding::Example { xml, .. } => self.narrow(&mut suspects, &xml),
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
                    let is = match self.find(earlier, Some(index)) {
                        Finding::Impossible => "is a duplicate of",
                        _ => "is hidden by",
                    };
                    return self.fault(index, &format!("{is} {name}"));
                }
                Finding::Example { xml, .. } => self.narrow(&mut suspects, &xml),
                Finding::Unknown(doubt) => {
                    self.doubt(index, &format!("is hidden by {name}"), &doubt)
                }
            }
        }
    }

    fn find(&self, inside: usize, outside: Option<usize>) -> Finding {
        let outside = outside.map(|outside| &self.subjects[outside]);
        find(&self.subjects[inside], outside, self.budget)
    }

    /// Drops the routes that do not match `xml`, since they cannot hide a route that does.
    fn narrow(&self, suspects: &mut Vec<usize>, xml: &str) {
        let router = self.router.as_ref();
        if let Some(matched) = router.and_then(|router| answers(router, xml)) {
            let name = |route: usize| self.unit.queries[route].name.as_deref();
            suspects.retain(|&route| name(route).is_some_and(|name| matched.contains(name)));
        }
    }

    fn name(&self, index: usize) -> String {
        let query = &self.unit.queries[index];
        let name = query.name.as_deref().unwrap_or_default();
        format!("{} `{name}`", query.used_as)
    }

    fn fault(&mut self, index: usize, what: &str) {
        let name = self.name(index);
        let _ = writeln!(self.faults, "{name} {what}");
    }

    fn doubt(&mut self, index: usize, whether: &str, doubt: &str) {
        let name = self.name(index);
        say(format!("cannot decide whether {name} {whether}: {doubt}"));
        self.is_in_doubt = true;
    }
}
