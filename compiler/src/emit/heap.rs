//! Whether a set can be a router, which has no heap.

use crate::diagnostic::{Diagnostic, Span};
use crate::formula::term::Term;
use crate::formula::variable::Variable;
use crate::plan::Plan;
use crate::typeck::hir::Type;
use crate::{Compiled, Located};

/// The first reason that the set cannot run without a heap.
pub fn why_heap(compiled: &Compiled) -> Option<Located> {
    let (unit, plan, forest) = (&compiled.unit, &compiled.plan, &compiled.plan.forest);
    let because = |index: usize, span: Option<Span>, reason: &str| {
        let span = span.unwrap_or(unit.queries[index].whole());
        Some(unit.locate(
            index,
            Diagnostic::new(format!("this needs a heap, because {reason}"), span),
        ))
    };
    if let Some((index, span)) = plan.memory_to_count.cause {
        let reason = format!("it has to hold {}", plan.memory_to_count.class.holds());
        return because(index, Some(span), &reason);
    }
    let allocates =
        |term: &Term| term.any(Term::allocates) || spells_number(term, &forest.variables);
    let hidden = hidden_terms(plan);
    for test in plan.tests.iter().map(|&test| &forest.tests[test]) {
        if test.reach.is_some() {
            let reason = "it reads the start tags of open elements again";
            return because(test.query, Some(test.source.span), reason);
        }
        if allocates(&test.term)
            || test.term.is_closing() && hidden.iter().any(|term| allocates(term))
        {
            return because(test.query, Some(test.source.span), "it builds a new string");
        }
    }
    match forest
        .outputs
        .iter()
        .position(|output| matches!(output, crate::formula::Output::Scalar(_)))
    {
        Some(index) => because(index, None, "it gives a value"),
        None if plan.uses_tree => because(0, None, "the set uses the namespace axis"),
        None if forest.variables.iter().any(|one| one.ty.is_none()) => {
            because(0, None, "a variable of the set has no type")
        }
        None => None,
    }
}

/// The terms of the matchers and the registers, which tests read only by way of those.
fn hidden_terms(plan: &Plan) -> Vec<&Term> {
    let (layout, forest) = (&plan.layout, &plan.forest);
    let matchers = layout.matchers.iter();
    let needles = matchers.filter_map(|&(matcher, _)| forest.matchers[matcher].question.needle());
    let registers = layout.registers.iter();
    needles
        .chain(registers.map(|&register| forest.registers[register].term()))
        .collect()
}

/// What a text for the variable with this number has to spell. A string that a router only ever reads as
/// a number has to be one.
pub(super) fn spelt_type(plan: &Plan, variable: usize) -> Type {
    let tests = plan.tests.iter().map(|&test| &plan.forest.tests[test].term);
    let (mut terms, mut types) = (Vec::from_iter(tests.chain(hidden_terms(plan))), Vec::new());
    while let Some(term) = terms.pop() {
        match *term {
            Term::Variable(number, ty) if number == variable => types.push(ty),
            _ => terms.extend(term.operands()),
        }
    }
    match plan.forest.variables[variable].ty {
        Some(Type::String) if !types.is_empty() && types.iter().all(|&ty| ty == Type::Number) => {
            Type::Number
        }
        declared => declared.unwrap_or(Type::String),
    }
}

/// Whether `term` reads a variable that is a number as a string.
fn spells_number(term: &Term, variables: &[Variable]) -> bool {
    matches!(*term, Term::Variable(number, Type::String) if variables[number].ty == Some(Type::Number))
        || term
            .operands()
            .iter()
            .any(|operand| spells_number(operand, variables))
}
