//! The machine as a graph: an arrow leads from what a statement reads to what it changes.

use std::collections::{BTreeMap, BTreeSet};

use xpathc_compiler::Compiled;
use xpathc_compiler::automaton::circuit::Place;
use xpathc_compiler::automaton::layout::{Class, Subject};
use xpathc_compiler::automaton::program::Action;
use xpathc_compiler::formula::Kind;
use xpathc_compiler::plan::statement::{Bits, Check, Statement, WORD_BITS};

use super::forest::purpose;
use super::graph::{Graph, Role};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// A selector, and one of its classes.
    Class(usize, usize),
    Test(usize),
    /// The node's kind, or the event itself. It is drawn only for a statement that reads nothing else.
    Node,
    Bit(usize),
    Register(usize),
    /// The conditions of this goal's waiting answers.
    Waiting(usize),
    Goal(usize),
    Buffer,
}

type Parts = BTreeSet<Part>;

pub fn graph(compiled: &Compiled) -> Graph {
    let programs = &compiled.plan.programs;
    let mut flow = Flow {
        compiled,
        graph: Graph::default(),
        nodes: BTreeMap::new(),
        locals: BTreeMap::new(),
        event: "",
        goal: None,
    };
    for (event, program) in [
        ("open", &programs.hold),
        ("open", &programs.open),
        ("learn", &programs.learn),
        ("close", &programs.close),
    ] {
        flow.event = event;
        flow.block(program, &Parts::new());
    }
    for (goal, group) in programs.groups.iter().enumerate() {
        // Every goal has these programs, but they run only if something waits.
        if !flow.nodes.contains_key(&Part::Waiting(goal)) {
            continue;
        }
        for (event, program) in [
            ("close", group.step.as_ref()),
            ("close", Some(&group.lift)),
            ("learn", Some(&group.verdict)),
        ] {
            (flow.event, flow.goal) = (event, Some(goal));
            program
                .iter()
                .for_each(|program| flow.block(program, &Parts::new()));
        }
    }
    flow.graph
}

struct Flow<'a> {
    compiled: &'a Compiled,
    graph: Graph,
    nodes: BTreeMap<Part, usize>,
    /// For each local variable of the program, the inputs that its value was computed from.
    locals: BTreeMap<usize, Parts>,
    event: &'static str,
    /// The goal whose waiting answers are moved by the program that is being drawn.
    goal: Option<usize>,
}

impl Flow<'_> {
    fn block(&mut self, block: &[Statement], guards: &Parts) {
        for statement in block {
            match statement {
                Statement::Let(local, check) => drop(self.locals.insert(*local, self.reads(check))),
                Statement::If(check, block) => self.block(block, &(guards | &self.reads(check))),
                Statement::Match(selector, arms) => {
                    for (class, block) in arms {
                        let class = Parts::from([Part::Class(*selector, *class)]);
                        self.block(block, &(guards | &class));
                    }
                }
                Statement::Set(bits) | Statement::Clear(bits) => self
                    .parts(*bits)
                    .into_iter()
                    .for_each(|bit| self.changes(guards, bit)),
                // A bit that is handed to another frame stays the same box.
                Statement::Copy(..) => {}
                Statement::Do(action) => self.action(*action, guards),
            }
        }
    }

    fn action(&mut self, action: Action, guards: &Parts) {
        match action {
            Action::Test { test, bit } => {
                self.changes(&(guards | &Parts::from([Part::Test(test)])), Part::Bit(bit))
            }
            Action::Initialize(register, _) | Action::Offer(register) => {
                self.changes(guards, Part::Register(register))
            }
            Action::Select(goal) => self.changes(guards, Part::Goal(goal.0)),
            Action::Wait(goal) => self.changes(guards, Part::Waiting(goal.0)),
            Action::Decide(_) => self.changes(guards, self.goal.map_or(Part::Buffer, Part::Goal)),
            Action::Classify(_)
            | Action::Set(..)
            | Action::Clear(..)
            | Action::Merge(_)
            | Action::Signal(_) => {}
        }
    }

    fn parts(&self, Bits { place, word, mask }: Bits) -> Parts {
        match (place, self.goal) {
            (Place::Key, Some(goal)) => Parts::from([Part::Waiting(goal)]),
            _ => (0..WORD_BITS)
                .filter(|bit| mask >> bit & 1 == 1)
                .map(|bit| Part::Bit(word * WORD_BITS + bit))
                .collect(),
        }
    }

    fn reads(&self, check: &Check) -> Parts {
        match check {
            Check::Any(bits) => self.parts(*bits),
            Check::Kind(_) => Parts::new(),
            Check::Is(selector, class) => Parts::from([Part::Class(*selector, *class)]),
            Check::Test(test) => Parts::from([Part::Test(*test)]),
            Check::Local(local) => self.locals.get(local).cloned().unwrap_or_default(),
            Check::Not(inner) => self.reads(inner),
            Check::And(all) | Check::Or(all) => {
                all.iter().flat_map(|one| self.reads(one)).collect()
            }
        }
    }

    fn changes(&mut self, read: &Parts, changed: Part) {
        for &source in read
            .iter()
            .chain(read.is_empty().then_some(&Part::Node))
            .filter(|&&source| source != changed)
        {
            let (from, to) = (self.node(source), self.node(changed));
            self.graph.link(from, to, Some(self.event));
        }
    }

    fn node(&mut self, part: Part) -> usize {
        let (compiled, plan) = (self.compiled, &self.compiled.plan);
        *self.nodes.entry(part).or_insert_with(|| {
            let mut add =
                |role, label: &str, note: &str| self.graph.add(role, label.into(), note.into());
            match part {
                Part::Class(selector, class) => {
                    let selector = &plan.layout.selectors[selector];
                    let label = class_label(&selector.subject, &selector.classes[class]);
                    add(Role::Input, &label, "read from the start tag")
                }
                Part::Test(test) => {
                    let label = format!("[{}]", plan.forest.tests[test].source);
                    add(Role::Input, &label, "a value test")
                }
                Part::Node => add(Role::Input, "node", "the kind of node"),
                Part::Bit(bit) => {
                    let bit = &plan.layout.bits[bit];
                    add(Role::State, &bit.name, &bit.meaning)
                }
                Part::Register(register) => {
                    let label = format!("number {register}");
                    add(Role::State, &label, "a number in the frame")
                }
                Part::Waiting(_) => {
                    let note = "the undecided answers and their conditions";
                    add(Role::Connective, "wait", note)
                }
                Part::Goal(goal) => {
                    let label = purpose(compiled, &plan.forest.goals[goal]);
                    add(Role::Output, &label, "the node is decided")
                }
                Part::Buffer => {
                    let note = "the node is read whole before the machine sees it";
                    add(Role::Output, "buffer", note)
                }
            }
        })
    }
}

fn class_label(subject: &Subject, class: &Class) -> String {
    match (subject, class) {
        (Subject::Attribute(_, local), Class::Other) => format!("no @{local}"),
        (Subject::Attribute(_, local), Class::Text(value)) => format!("@{local} = '{value}'"),
        (Subject::Attribute(_, local), _) | (_, Class::Name(Kind::Attribute, _, local)) => {
            format!("@{local}")
        }
        (_, Class::Name(_, _, local)) => local.clone(),
        (Subject::Namespace, Class::Text(uri)) => format!("{{{uri}}}*"),
        (_, Class::Text(local)) => format!("*:{local}"),
        (_, Class::Other | Class::Present) => "another name".to_owned(),
    }
}
