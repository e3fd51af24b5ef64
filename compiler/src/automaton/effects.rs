//! Gathers the equations into one list of guarded effects per event.

use super::circuit::{Gate, Place, Wire};
use super::condition::Clause;
use super::earliest::{Earliest, Knowledge, knowledge};
use super::layout::Subject;
use super::moves::Moves;
use super::program::{Action, Effects, GroupPrograms, Programs, Signal};
use super::relevance::Relevance;
use super::waiting::group_programs;
use super::{TooLarge, capitals, firsts};
use crate::formula::term::Term;
use crate::formula::{Atom, Direction, Formula, GoalId, Shape};
use crate::formula::{Question, Register, Role};
use crate::sorted::SortedMap;

type Phase = Vec<(Wire, Action)>;
type Known = SortedMap<Formula, Knowledge>;

pub(super) fn programs(
    moves: &mut Moves,
    relevance: &Relevance,
) -> Result<Programs<Effects>, TooLarge> {
    let known = knowledge(moves);
    firsts::add_bits(moves)?;
    let (at_first, later) = (
        Earliest::new(moves, &known, true)?,
        Earliest::new(moves, &known, false)?,
    );
    moves.layout.registers = relevance.registers.0.iter().map(|pair| pair.0).collect();
    let mut programs = Programs {
        hold: hold(moves, relevance)?,
        open: vec![
            classify_names(moves),
            read_tag(moves, relevance)?,
            open(moves, relevance, &known, &at_first)?,
        ],
        learn: vec![learn(moves, &known, &later)?],
        close: close(moves)?,
        prospects: vec![prospects(moves, relevance, &later)?],
        groups: Vec::new(),
    };
    for goal in moves.forest.goals.clone() {
        let until_close = matches!(goal.role, Role::Sum(_));
        let waits = goal.role != Role::Route && (until_close || !moves.is_open(goal.formula));
        programs.groups.push(if waits {
            group_programs(moves, &later, goal.formula, until_close)?
        } else {
            GroupPrograms::default()
        });
    }
    moves.check_size()?;
    Ok(programs)
}

fn classify_names(moves: &Moves) -> Phase {
    let selectors = moves.layout.selectors.iter().enumerate();
    selectors
        .filter(|(_, selector)| !matches!(selector.subject, Subject::Attribute(..)))
        .map(|(number, _)| (Wire::TRUE, Action::Classify(number)))
        .collect()
}

fn hold(moves: &mut Moves, relevance: &Relevance) -> Result<Effects, TooLarge> {
    if relevance.holds.is_empty() {
        return Ok(Vec::new());
    }
    let decide = relevance
        .holds
        .iter()
        .map(|hold| Ok((moves.wire(hold.at)?, Action::Decide(true))))
        .collect::<Result<_, _>>()?;
    Ok(vec![classify_names(moves), decide])
}

/// Reads attributes, runs tests and starts matchers, each only where its result can matter.
fn read_tag(moves: &mut Moves, relevance: &Relevance) -> Result<Phase, TooLarge> {
    let mut effects = Vec::new();
    for &(ref atom, needed) in &relevance.atoms.0 {
        let action = match moves.forest.formulas.shape(*atom).clone() {
            Shape::Atom(Atom::Attribute {
                namespace, local, ..
            }) => Action::Classify(moves.layout.selector(Subject::Attribute(namespace, local))),
            Shape::Atom(Atom::Test(test)) if let Some(&bit) = moves.bits.get(atom) => {
                Action::Test { test, bit }
            }
            _ => continue,
        };
        effects.push((moves.wire(needed)?, action));
    }
    for &(matcher, needed) in &relevance.matchers.0 {
        let question = &moves.forest.matchers[matcher].question;
        let asks = match question {
            Question::Equals(_) => "equals",
            Question::StartsWith(_) => "starts with",
            Question::Contains(_) => "contains",
            Question::Number => "as number",
            Question::Length => "length",
            Question::Text => "held text",
            Question::Scan(_) => "scan",
        };
        let needle = match question.needle() {
            Some(Term::String(text)) => text,
            _ => "",
        };
        let meaning = format!("matcher {matcher} follows the node's text");
        let bit = moves
            .layout
            .add_bit(&capitals(&format!("feeds {asks} {needle}")), meaning);
        moves.layout.matchers.push((matcher, bit));
        let needed = moves.wire(needed)?;
        effects.extend([
            (needed, Action::Set(Place::Frame, bit)),
            (needed, Action::Signal(Signal::Value)),
        ]);
    }
    Ok(effects)
}

fn open(
    moves: &mut Moves,
    relevance: &Relevance,
    known: &Known,
    sight: &Earliest,
) -> Result<Phase, TooLarge> {
    let mut effects = Vec::new();
    for (formula, bit) in moves.bits.clone() {
        if let Shape::Until(..) = moves.forest.formulas.shape(formula) {
            effects.push((
                sight.unfolded(moves, formula, true),
                Action::Set(Place::Frame, bit),
            ));
        }
    }
    for &(unknown, Knowledge { yes, other: maybe }) in &known.0 {
        if moves.parts(unknown).0 == Direction::Up {
            let [holds, fails] = [true, false].map(|holds| sight.unfolded(moves, unknown, holds));
            effects.extend([
                (holds, Action::Set(Place::Frame, yes)),
                (
                    moves.circuit.possible(fails),
                    Action::Set(Place::Frame, maybe),
                ),
            ]);
        }
    }
    for &(register, needed) in &relevance.registers.0 {
        match moves.forest.registers[register] {
            Register::Sample(_) => {
                effects.push((moves.wire(needed)?, Action::Initialize(register, false)))
            }
            Register::Inherit { guard, .. } => {
                let counts = moves.wire(guard)?;
                effects.extend([true, false].map(|one| {
                    (
                        moves.circuit.signed(counts, one),
                        Action::Initialize(register, one),
                    )
                }));
            }
            Register::Greatest { inherits: true, .. } => {
                effects.push((Wire::TRUE, Action::Initialize(register, false)))
            }
            Register::Fold(_) | Register::Greatest { .. } => {}
        }
    }
    for &(signal, wanted) in &relevance.wants {
        effects.push((moves.wire(wanted)?, Action::Signal(signal)));
    }
    for (number, goal) in moves.forest.numbered_goals() {
        let circuit = &mut moves.circuit;
        let holds = if matches!(goal.role, Role::Sum(_)) {
            Wire::FALSE
        } else {
            sight.certain(goal.formula, true)
        };
        effects.push((holds, Action::Select(number)));
        let fails = sight.certain(goal.formula, false);
        if goal.role != Role::Route && circuit.not(holds) != fails {
            let undecided = [circuit.not(holds), circuit.possible(fails)];
            effects.push((circuit.and(undecided), Action::Wait(number)));
        }
    }
    Ok(effects)
}

fn learn(moves: &mut Moves, known: &Known, sight: &Earliest) -> Result<Phase, TooLarge> {
    let mut effects = Vec::new();
    for &(unknown, Knowledge { yes, other }) in &known.0 {
        let [holds, fails] = [true, false].map(|holds| sight.unfolded(moves, unknown, holds));
        effects.extend(match moves.parts(unknown).0 {
            Direction::Up => [
                (holds, Action::Set(Place::Frame, yes)),
                (fails, Action::Clear(Place::Frame, other)),
            ],
            _ => [
                (holds, Action::Set(Place::Parent, yes)),
                (fails, Action::Set(Place::Parent, other)),
            ],
        });
    }
    // The empty clause has no unknowns, so its bit can be set before the child closes.
    let mut found = Vec::new();
    for (&until, stored) in &moves.stored {
        if moves.parts(until).0 == Direction::Down {
            found.extend(stored.bits.get(&Clause::new()).map(|&bit| (until, bit)));
        }
    }
    for (until, bit) in found {
        let holds = sight.unfolded(moves, until, true);
        effects.push((holds, Action::Set(Place::Parent, bit)));
    }
    for (down, bit) in moves.finished.clone() {
        let both = [
            firsts::is_last(moves, down, &mut |_, formula| {
                Ok(sight.certain(formula, true))
            })?,
            sight.unfolded(moves, down, false),
        ];
        effects.push((moves.circuit.and(both), Action::Set(Place::Parent, bit)));
    }
    effects.extend(
        undecided_routes(moves)
            .into_iter()
            .map(|(number, formula)| (sight.certain(formula, true), Action::Select(number))),
    );
    Ok(effects)
}

fn close(moves: &mut Moves) -> Result<Effects, TooLarge> {
    let (mut clear, mut set, mut merge) = (Vec::new(), Vec::new(), Vec::new());
    for stored in moves.stored.values() {
        let next = SortedMap(stored.next.clauses().collect());
        for (clause, &bit) in &stored.bits {
            let (old, new) = (
                moves.circuit.bit(Place::Parent, bit),
                next.get(&clause).copied().unwrap_or(Wire::FALSE),
            );
            let mut reasons = if let Gate::Or(all) = moves.circuit.gate(new) {
                all.clone()
            } else {
                vec![new]
            };
            match reasons.iter().position(|&reason| reason == old) {
                Some(sticks) => drop(reasons.remove(sticks)),
                None => clear.push((Wire::TRUE, Action::Clear(Place::Parent, bit))),
            }
            set.push((moves.circuit.or(reasons), Action::Set(Place::Parent, bit)));
        }
    }
    clear.extend(
        moves
            .about_next_sibling
            .iter()
            .map(|&bit| (Wire::TRUE, Action::Clear(Place::Parent, bit))),
    );
    for (down, bit) in moves.finished.clone() {
        let is_last = firsts::is_last(moves, down, &mut |moves, formula| {
            Ok(moves.value(formula, true)?.whatever_follows())
        })?;
        set.push((is_last, Action::Set(Place::Parent, bit)));
    }
    for register in moves.layout.registers.clone() {
        if let Some(fold) = moves.forest.registers[register].fold().cloned() {
            set.push((moves.wire(fold.guard)?, Action::Offer(register)));
            merge.extend(fold.deep.then_some((Wire::TRUE, Action::Merge(register))));
        }
    }
    for (number, formula) in undecided_routes(moves) {
        set.push((moves.wire(formula)?, Action::Select(number)));
    }
    Ok(vec![clear, set, merge])
}

fn prospects(
    moves: &mut Moves,
    relevance: &Relevance,
    sight: &Earliest,
) -> Result<Phase, TooLarge> {
    let mut effects = Vec::new();
    for &(number, below) in &relevance.routes_below {
        let fails = sight.certain(moves.forest.goals[number].formula, false);
        effects.extend([
            (moves.circuit.possible(fails), Action::Select(number)),
            (moves.wire(below)?, Action::Wait(number)),
        ]);
    }
    Ok(effects)
}

/// The routes that a start tag does not always decide.
fn undecided_routes(moves: &mut Moves) -> Vec<(GoalId, Formula)> {
    let goals = moves.forest.numbered_goals();
    let mut routes: Vec<_> = goals
        .filter(|(_, goal)| goal.role == Role::Route)
        .map(|(number, goal)| (number, goal.formula))
        .collect();
    routes.retain(|&(_, formula)| !moves.is_open(formula));
    routes
}
