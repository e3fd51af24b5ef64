//! Runs the stages over all queries of a unit.

use crate::automaton::{self, Automaton, BASE_GATES, TooLarge};
use crate::diagnostic::{Diagnostic, Span};
use crate::formula::Formula;
use crate::formula::{Forest, Role};
use crate::lower::Translator;
use crate::plan::Plan;
use crate::policy::PolicyQuery;
use crate::rewrite::{self, Rewritten, Source, Strategy};
use crate::separate::separate;
use crate::typeck::hir::{Axis, Expr, ExprKind, StepKind};
use crate::{Compiled, Located, Unit, Use};

/// Compiles the queries of `unit` into one machine.
///
/// # Errors
///
/// When a query is malformed, or passes a budget or the memory class that the settings demand.
pub fn compile(unit: &Unit) -> Result<Compiled, Located> {
    let sources = unit.sources()?;
    let mut forms = match unit.settings.policy {
        Some(_) => apply_policy(unit, &sources)?,
        None => rewrite(unit, &sources)?,
    };
    let (forest, automaton) = build_within_budget(unit, &sources, &mut forms)?;
    let plan = Plan::new(forest, automaton);
    conclude(unit, forms, plan)
}

/// A query on its way to a machine.
#[derive(Clone, Debug)]
struct Form {
    rewritten: Rewritten,
    treatment: Treatment,
}

/// Each is tried when the machine of the one before is too large.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Treatment {
    Separated,
    /// The transducer carries every reverse operator.
    Carried,
    Buffered,
    /// Apart from that order: no other treatment would keep to the policy.
    Policed(PolicyQuery),
}

fn rewrite(unit: &Unit, sources: &[Source]) -> Result<Vec<Form>, Located> {
    let rewrite = |(index, source): (usize, &Source)| {
        let rewritten = match source {
            // A field is read from the tree, where every axis is at hand.
            Source::XPath(expr) if unit.queries[index].used_as == Use::Field => as_written(expr),
            _ => rewrite::forward(source, unit.settings.rewrite, unit.settings.records_steps)
                .map_err(|error| unit.locate(index, error))?,
        };
        Ok(Form {
            rewritten,
            treatment: Treatment::Separated,
        })
    };
    sources.iter().enumerate().map(rewrite).collect()
}

fn apply_policy(unit: &Unit, sources: &[Source]) -> Result<Vec<Form>, Located> {
    let form = |(source, policed): (&Source, PolicyQuery)| match source {
        Source::XPath(expr) => Form {
            rewritten: as_written(expr),
            treatment: Treatment::Policed(policed),
        },
        Source::Lgq(_) => unreachable!("LGQ has no traces"),
    };
    Ok(sources.iter().zip(unit.policed()?).map(form).collect())
}

fn as_written(expr: &Expr) -> Rewritten {
    Rewritten {
        expr: expr.clone(),
        ran: Vec::new(),
        steps: Vec::new(),
    }
}

/// Builds the machine. If it is too large, finds the queries to blame and treats them otherwise.
fn build_within_budget(
    unit: &Unit,
    sources: &[Source],
    forms: &mut [Form],
) -> Result<(Forest, Automaton), Located> {
    let uses: Vec<Use> = unit.queries.iter().map(|query| query.used_as).collect();
    if let Ok(built) = build(unit, &uses, forms, BASE_GATES) {
        return Ok(built);
    }
    for (index, source) in sources
        .iter()
        .enumerate()
        .filter(|&(index, _)| uses[index] != Use::Field && unit.settings.policy.is_none())
    {
        let rewritten = &forms[index].rewritten;
        let plain = if let (Source::XPath(expr), None) = (source, unit.settings.rewrite) {
            as_written(expr)
        } else {
            rewritten.clone()
        };
        let attempts = [
            (rewritten, Treatment::Separated),
            (rewritten, Treatment::Carried),
            (&plain, Treatment::Carried),
        ];
        let attempts = attempts.map(|(rewritten, treatment)| {
            [Form {
                rewritten: rewritten.clone(),
                treatment,
            }]
        });
        let fitting = attempts.into_iter().find_map(|mut alone| {
            build(unit, &uses[index..=index], &mut alone, BASE_GATES)
                .ok()
                .map(|_| alone)
        });
        [forms[index]] = fitting.unwrap_or([Form {
            rewritten: plain,
            treatment: Treatment::Buffered,
        }]);
    }
    build(unit, &uses, forms, 2 * BASE_GATES * forms.len()).map_err(|TooLarge| {
        let error = Diagnostic::new(
            format!("the machine is larger than its budget of {BASE_GATES} gates for each query"),
            whole(unit, 0),
        );
        unit.locate(0, error.with_help("split the queries into smaller sets"))
    })
}

fn build(
    unit: &Unit,
    uses: &[Use],
    forms: &mut [Form],
    gates: usize,
) -> Result<(Forest, Automaton), TooLarge> {
    let mut translator = Translator::new(unit.settings.variables.clone());
    for (used_as, form) in uses.iter().zip(&*forms) {
        if let Treatment::Policed(policed) = &form.treatment {
            translator.policed(&form.rewritten.expr, policed, *used_as == Use::Route);
            continue;
        }
        translator.buffer_all(form.treatment == Treatment::Buffered);
        match used_as {
            Use::Route => translator.route(&form.rewritten.expr),
            Use::Query => translator.query(&form.rewritten.expr),
            Use::Field => translator.field(&form.rewritten.expr),
        }
    }
    let mut forest = translator.finish();
    let mut separations = Vec::new();
    for goal in forest
        .goals
        .iter_mut()
        .filter(|goal| forms[goal.query].treatment == Treatment::Separated)
    {
        let separated = separate(
            &mut forest.formulas,
            goal.formula,
            unit.settings.records_steps,
        );
        goal.formula = separated.formula;
        separations.push((goal.query, separated));
    }
    let automaton = automaton::build(&mut forest, gates)?;
    for (query, separated) in separations {
        let rewritten = &mut forms[query].rewritten;
        if separated.was_needed && !rewritten.ran.contains(&Strategy::Separation) {
            rewritten.ran.push(Strategy::Separation);
            rewritten.steps.extend(separated.steps);
        }
    }
    Ok((forest, automaton))
}

/// Checks the memory class, and gathers warnings.
fn conclude(unit: &Unit, forms: Vec<Form>, plan: Plan) -> Result<Compiled, Located> {
    let memory = if unit.settings.counts_only {
        plan.memory_to_count
    } else {
        plan.memory
    };
    if let (Some(allowed), Some((index, span))) = (
        unit.settings
            .memory
            .filter(|&allowed| allowed < memory.class),
        memory.cause,
    ) {
        let error = Diagnostic::new(
            format!(
                "this needs memory class `{}`, but `{allowed}` is required",
                memory.class
            ),
            span,
        );
        let why = if unit.settings.policy.is_some() {
            "under a policy, "
        } else {
            ""
        };
        return Err(unit.locate(
            index,
            error.with_help(format!("{why}it has to hold {}", memory.class.holds())),
        ));
    }
    let mut warnings = Vec::new();
    for goal in plan.forest.goals.iter().filter(|goal| {
        matches!(goal.role, Role::Answers | Role::Route) && goal.formula == Formula::FALSE
    }) {
        warnings.push(unit.locate(
            goal.query,
            Diagnostic::new("this query can never match", whole(unit, goal.query)),
        ));
    }
    let mut rewrites = Vec::new();
    for (index, form) in forms
        .iter()
        .enumerate()
        .filter(|&(index, _)| unit.queries[index].used_as != Use::Field)
    {
        if form.treatment == Treatment::Buffered {
            let message = format!(
                "the machine for this query is larger than its budget of {BASE_GATES} gates, so it buffers the document"
            );
            warnings.push(unit.locate(index, Diagnostic::new(message, whole(unit, index))));
        } else if unit.settings.policy.is_none() {
            rewrites.extend(&form.rewritten.ran);
            // What the other two leave of reverse and conditional axes is separated as a formula.
            let is_forced = unit.settings.rewrite == Some(Strategy::Separation);
            rewrites.extend(
                (is_forced || needs_formulas(&form.rewritten.expr)).then_some(Strategy::Separation),
            );
        }
    }
    let rewrites = [Strategy::Trs3, Strategy::Rare, Strategy::Separation]
        .into_iter()
        .filter(|strategy| rewrites.contains(strategy))
        .collect();
    let (forward, steps) = forms
        .into_iter()
        .map(|form| (form.rewritten.expr, form.rewritten.steps))
        .unzip();
    Ok(Compiled {
        unit: unit.clone(),
        forward,
        rewrites,
        steps,
        plan,
        warnings,
    })
}

fn whole(unit: &Unit, index: usize) -> Span {
    Span::new(0, unit.queries[index].text.len())
}

/// Whether a path in `expr` has a reverse axis or a closure.
fn needs_formulas(expr: &Expr) -> bool {
    use Axis::{
        Ancestor, AncestorOrSelf, FirstPrecedingSibling, Parent, Preceding, PrecedingSibling,
        PrecedingSiblingOrSelf,
    };
    let ExprKind::Path(path) = &expr.kind else {
        return expr.operands().into_iter().any(needs_formulas);
    };
    path.steps.iter().any(|step| {
        step.predicates.iter().any(needs_formulas)
            || match &step.kind {
                StepKind::Axis(axis, _) => matches!(
                    axis,
                    Ancestor
                        | AncestorOrSelf
                        | FirstPrecedingSibling
                        | Parent
                        | Preceding
                        | PrecedingSibling
                        | PrecedingSiblingOrSelf
                ),
                StepKind::Group(group) => needs_formulas(group),
                StepKind::Plus(_) | StepKind::Star(_) => true,
            }
    })
}
