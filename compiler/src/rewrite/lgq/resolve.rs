//! From clauses to a program: joins the clauses of each rule, and orders the rules by use.

use super::{Body, HEAD, Program, Property, Relation, Rule};
use crate::diagnostic::Diagnostic;
use crate::rewrite::Places;

/// In `clauses`, rules are referred to by the order of their first clauses.
pub fn program(clauses: Vec<Rule>) -> Result<Program, Diagnostic> {
    let (mut rules, mut query) = (Vec::<Rule>::new(), 0);
    for clause in clauses {
        query = rules
            .iter()
            .position(|rule| rule.name == clause.name)
            .unwrap_or(rules.len());
        match rules.get_mut(query) {
            Some(rule) => add_clause(rule, clause),
            None => rules.push(clause),
        }
    }
    let order = order_of_use(&rules, query)?;
    let mut rank = vec![0; rules.len()];
    for (position, &rule) in order.iter().enumerate() {
        rank[rule] = position;
    }
    let unused = (0..rules.len())
        .filter(|rule| !order.contains(rule))
        .map(|rule| {
            let (Rule { name, span, .. }, last) = (&rules[rule], &rules[query].name);
            Diagnostic::new(format!("the rule `{name}` is never used"), *span).with_help(format!(
                "the last rule, `{last}`, is the query; if `{name}` is meant, put it last"
            ))
        });
    let warnings = unused.collect();
    let mut rules: Vec<Rule> = order.iter().map(|&rule| rules[rule].clone()).collect();
    let mut places = Places::TREE;
    for rule in &mut rules {
        rule.body.for_each_atom_mut(&mut |atom| match atom {
            Body::Fact(fact) => {
                if let Property::Rule(used) = &mut fact.property {
                    *used = rank[*used];
                }
            }
            Body::Edge(edge)
                if matches!(
                    edge.relation,
                    Relation::AttributeLike(..) | Relation::Opaque(_)
                ) =>
            {
                places = places.or(places.after(&edge.relation.step(edge.span)));
            }
            _ => {}
        });
    }
    // A rule can be asked about an attribute only if some relation leads to one.
    for rule in rules.iter_mut().rev().skip(1) {
        rule.places = places;
    }
    Ok(Program { rules, warnings })
}

fn add_clause(rule: &mut Rule, mut clause: Rule) {
    let offset = rule.variables.len() - 1;
    let rename = |variable: &mut usize| *variable += if *variable == HEAD { 0 } else { offset };
    clause.body.for_each_atom_mut(&mut |atom| match atom {
        Body::Edge(edge) => [&mut edge.from, &mut edge.to].into_iter().for_each(rename),
        Body::Fact(fact) => rename(&mut fact.of),
        _ => {}
    });
    rule.variables.extend(clause.variables.drain(1..));
    rule.span = rule.span.to(clause.span);
    match &mut rule.body {
        Body::Any(alternatives) => alternatives.push(clause.body),
        body => *body = Body::Any(vec![body.clone(), clause.body]),
    }
}

/// The rules that `query` needs, each after those that it uses.
fn order_of_use(rules: &[Rule], query: usize) -> Result<Vec<usize>, Diagnostic> {
    let uses = |rule: usize| {
        let mut uses = Vec::new();
        rules[rule].body.for_each_atom(&mut |atom| {
            if let Body::Fact(fact) = atom
                && let Property::Rule(used) = fact.property
            {
                uses.push((used, fact.span));
            }
        });
        uses.into_iter()
    };
    let (mut order, mut open) = (Vec::new(), vec![(query, uses(query))]);
    while let Some((rule, rest)) = open.last_mut() {
        match (*rule, rest.next()) {
            (rule, None) => {
                order.push(rule);
                open.pop();
            }
            (_, Some((used, span))) if open.iter().any(|(rule, _)| *rule == used) => {
                let name = &rules[used].name;
                return Err(Diagnostic::new(format!("`{name}` depends on itself"), span)
                    .with_help(
                        "LGQ has no recursion; use a closure such as `child+`, or rename the rule \
                     if this was meant as an element test",
                    ));
            }
            (_, Some((used, _))) if !order.contains(&used) => open.push((used, uses(used))),
            _ => {}
        }
    }
    Ok(order)
}
