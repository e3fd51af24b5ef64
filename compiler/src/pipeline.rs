//! The stages in order, and the choice among the machines that a query could have.
//!
//! No rewrite has to succeed, because the transducer can carry a reverse step itself. So a query
//! may have several candidates, one for each row of [`ATTEMPTS`]. Each is built on its own, and the
//! smallest machine wins. If none is within the budget, the query buffers the document.

use std::mem::take;

use crate::automaton::{self, BASE_GATES, TooLarge};
use crate::diagnostic::Diagnostic;
use crate::formula::{Forest, Formula, Role, SlotId, print};
use crate::lower::Translator;
use crate::plan::Plan;
use crate::plan::memory::Class;
use crate::policy::PolicyQuery;
use crate::rewrite::terms::{has_reverse, has_set_operator};
use crate::rewrite::{Rewriter, Rewritten, Source, Step, Strategy};
use crate::separate::{Limits, separate_within};
use crate::typeck::computed::Check;
use crate::typeck::hir::Expr;
use crate::typeck::lints;
use crate::unit::{Choice, Compiled, Language, Located, Query, Records, Shape, Unit, Use};

/// Compiles the queries of `unit` into one machine.
///
/// # Errors
///
/// When a query is malformed, or passes a budget or the memory class that the settings require.
pub fn compile(unit: &Unit) -> Result<Compiled, Located> {
    let (sources, checks): (Vec<_>, Vec<_>) = unit.checked()?.into_iter().unzip();
    let warnings = lint(unit, &sources);
    let mut all = rewrite(unit, &sources, &checks)?;
    // A field that lacks dropped nodes cannot be read from a tree, but those nodes can be found on one.
    let gives_way = unit.of(Use::Drop).next().map_or(Use::Field, |_| Use::Drop);
    // Most queries have one candidate, and are built alone only if the whole is too large.
    let mut attempt = |measures_all, buffers_parts, gates| {
        let choose = |candidates: &mut Vec<Candidate>| choose(unit, candidates, measures_all);
        let mut candidates: Vec<Candidate> = all.iter_mut().map(choose).collect();
        for part in candidates
            .iter_mut()
            .filter(|part| part.used_as == gives_way)
        {
            part.buffers |= buffers_parts;
        }
        build(unit, &mut candidates, gates).map(|plan| (candidates, plan))
    };
    let (candidates, plan) = attempt(false, false, BASE_GATES)
        .or_else(|TooLarge| attempt(true, false, 2 * BASE_GATES * sources.len()))
        .or_else(|TooLarge| attempt(true, true, 2 * BASE_GATES * sources.len()))
        .map_err(|TooLarge| {
            let message = format!(
                "the machine is larger than its budget of {BASE_GATES} gates for each query"
            );
            let error = Diagnostic::new(message, unit.queries[0].whole());
            unit.locate(0, error.with_help("split the queries into smaller sets"))
        })?;
    memory_excess(unit, &plan)
        .or_else(|| leak(unit, &plan))
        .map_or(Ok(()), Err)?;
    let mut compiled = conclude(unit, candidates, plan, warnings);
    compile_nested(&mut compiled)?;
    Ok(compiled)
}

/// Compiles a machine for each field whose nodes are records. Its diagnostics have dotted names.
fn compile_nested(outer: &mut Compiled) -> Result<(), Located> {
    for (index, field) in outer.unit.queries.iter().enumerate() {
        let Some(unit) = outer.unit.nested_in(field) else {
            continue;
        };
        let within = |mut located: Located| {
            let names = [field.label(), located.query.label()].into_iter().flatten();
            (located.index, located.query.name) = (index, Some(Vec::from_iter(names).join(".")));
            located
        };
        let mut inner = compile(&unit).map_err(within)?;
        outer.warnings.extend(inner.warnings.drain(..).map(within));
        outer.nested.insert(index, inner);
    }
    Ok(())
}

/// What is probably not meant, in the queries as they are written. Any stage may add to this list:
/// the commands print it, and the macros raise it as warnings of the build.
fn lint(unit: &Unit, sources: &[Source]) -> Vec<Located> {
    let mut all = Vec::new();
    let has_text = |&(index, _): &(usize, _)| index > 0 || unit.records == Records::Answers;
    for (index, source) in sources.iter().enumerate().filter(has_text) {
        let warnings = match (source, unit.settings.language) {
            (Source::XPath(expr), Language::XPath) => {
                lints::warnings(expr, &unit.queries[index].text)
            }
            (Source::Lgq(program), _) => program.warnings.clone(),
            _ => Vec::new(),
        };
        all.extend(
            warnings
                .into_iter()
                .map(|warning| unit.locate(index, warning)),
        );
    }
    all.extend(unit.settings.policy_warnings());
    all
}

fn build(unit: &Unit, candidates: &mut [Candidate], gates: usize) -> Result<Plan, TooLarge> {
    let done = match candidates {
        [only] if !only.buffers => take(&mut only.done),
        _ => Done::Nothing,
    };
    let mut forest = match done {
        Done::Plan(plan) => return Ok(*plan),
        Done::Forest(forest) => *forest,
        Done::Nothing => lower(unit, candidates),
    };
    let automaton = automaton::build(&mut forest, gates)?;
    Ok(Plan::new(forest, automaton))
}

/// Whether the XPath is rewritten, by rare or TRS3, and whether its formula is separated.
///
/// Of two machines of one size, the earlier row wins.
const ATTEMPTS: [(bool, bool); 4] = [(true, true), (true, false), (false, true), (false, false)];

/// One way to compile a query.
#[derive(Clone)]
struct Candidate {
    used_as: Use,
    is_list: bool,
    expr: Expr,
    policy: Option<PolicyQuery>,
    /// The dynamic errors that its filters can raise.
    checks: Vec<Check>,
    separates: bool,
    buffers: bool,
    /// The rules that led to it.
    rules: Vec<(Strategy, String)>,
    steps: Vec<Step>,
    /// Why a rewrite has no rule among those. The last reason for each counts.
    reasons: Vec<(Strategy, String)>,
    done: Done,
}

/// How far a candidate has been compiled on its own, in order to judge it. If it is the whole unit,
/// that work is not done again.
#[derive(Clone, Default)]
enum Done {
    #[default]
    Nothing,
    Forest(Box<Forest>),
    Plan(Box<Plan>),
}

impl Candidate {
    fn uses(&self, rewrite: Strategy) -> bool {
        self.rules.iter().any(|rule| rule.0 == rewrite)
    }

    /// Notes that the rewrites of `other` are passed over for this reason.
    fn rules_out(&mut self, other: &Self, reason: &str) {
        let rewrites = Strategy::REWRITES
            .into_iter()
            .filter(|&one| other.uses(one));
        self.reasons
            .extend(rewrites.map(|rewrite| (rewrite, reason.to_owned())));
    }
}

/// The distinct candidates of each query.
fn rewrite(
    unit: &Unit,
    sources: &[Source],
    checks: &[Vec<Check>],
) -> Result<Vec<Vec<Candidate>>, Located> {
    let policed = unit.settings.policy.as_ref().map(|_| unit.policed());
    let mut policed = policed.transpose()?.into_iter().flatten();
    let candidates = |(index, source): (usize, _)| {
        let candidates = candidates(
            unit,
            source,
            &unit.queries[index],
            &checks[index],
            policed.next(),
        );
        candidates.map_err(|error| unit.locate(index, error))
    };
    (0..sources.len()).zip(sources).map(candidates).collect()
}

/// The distinct candidates of one query, in the order of [`ATTEMPTS`].
fn candidates(
    unit: &Unit,
    source: &Source,
    query: &Query,
    checks: &[Check],
    policy: Option<PolicyQuery>,
) -> Result<Vec<Candidate>, Diagnostic> {
    let used_as = query.used_as;
    let forbidden = match (used_as, &policy, unit.settings.rewrite) {
        (_, Some(_), _) => Some("it would change the traces that the policy reads"),
        (Use::Field, ..) => Some("a field's slots follow its steps as they are written"),
        (.., Some(Strategy::Off)) => Some("rewriting is turned off"),
        _ => None,
    };
    let forced = forbidden.map(|_| Strategy::Off).or(unit.settings.rewrite);
    let mut rewriter = Rewriter::new(unit.settings.records_steps);
    let Rewritten { expr, steps, .. } = rewriter.forward(source, forced)?;
    let reason = |one| forbidden.map_or_else(|| why_unneeded(one, source, forced), String::from);
    let mut reasons = Vec::from(Strategy::REWRITES.map(|one| (one, reason(one))));
    reasons.extend(
        rewriter
            .gave_up
            .iter()
            .map(|&(one, why)| (one, why.reason())),
    );
    let rewritten = Candidate {
        used_as,
        is_list: query.is_list(),
        expr,
        policy,
        checks: checks.to_vec(),
        separates: false,
        buffers: false,
        rules: rewriter.rules,
        steps,
        reasons,
        done: Done::Nothing,
    };
    let (is_rewritten, mut candidates) = (!rewritten.rules.is_empty(), Vec::new());
    let mut is_repeat = false;
    for (rewrites, separates) in ATTEMPTS {
        let mut candidate = [Candidate {
            separates,
            ..rewritten.clone()
        }];
        match source {
            _ if take(&mut is_repeat) || separates && forbidden.is_some() => continue,
            Source::XPath(expr) if !rewrites && (forced.is_none() || !is_rewritten) => {
                (candidate[0].expr, candidate[0].rules, candidate[0].steps) =
                    (expr.clone(), Vec::new(), Vec::new());
            }
            Source::XPath(_) if !is_rewritten => continue,
            _ if !rewrites => continue,
            _ => {}
        }
        if separates {
            candidate[0].done = Done::Forest(lower(unit, &mut candidate).into());
            // If no rule applies, this is already the candidate of the next row.
            candidate[0].separates = candidate[0].uses(Strategy::Separation);
            is_repeat = !candidate[0].separates;
        }
        candidates.extend(candidate);
    }
    Ok(candidates)
}

fn why_unneeded(rewrite: Strategy, source: &Source, forced: Option<Strategy>) -> String {
    let (looks_back, has_sets) = match source {
        Source::XPath(expr) => (has_reverse(expr), has_set_operator(expr)),
        Source::Lgq(_) => (true, true),
    };
    match (rewrite, forced) {
        (Strategy::Separation, _) => "no reverse operator is beneath a forward one",
        (_, Some(other)) if other != rewrite => return format!("{} is forced", other.name()),
        (Strategy::Rare, _) if !looks_back => "there is no reverse step",
        (Strategy::Rare, None) if has_sets => "set operators and LGQ are for trs3",
        (Strategy::Trs3, None) if !has_sets => "there is no set operator",
        _ => "none of its rules applies",
    }
    .into()
}

/// What makes one machine larger than another, most important first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Size {
    memory: [Class; 2],
    counts: [usize; 3],
}

impl Size {
    const COUNTED: [&str; 3] = [
        "bits in a frame",
        "numbers and matchers",
        "bits in a condition",
    ];

    fn of(plan: &Plan) -> Self {
        let layout = &plan.layout;
        let values = layout.registers.len() + layout.matchers.len();
        Self {
            memory: [plan.memory.class, plan.memory_to_count.class],
            counts: [layout.bits.len(), values, layout.key_bits],
        }
    }

    /// The first respect in which it is larger than `other`.
    fn excess(self, other: Self) -> Option<String> {
        let mut classes = self.memory.into_iter().zip(other.memory);
        if let Some((with, without)) = classes.find(|(with, without)| with != without) {
            return Some(format!(
                "its memory class is worse: {with} against {without}"
            ));
        }
        let part = (0..3).find(|&part| self.counts[part] != other.counts[part])?;
        let (with, without, what) = (self.counts[part], other.counts[part], Self::COUNTED[part]);
        Some(format!(
            "its machine is larger: {with} {what} against {without}"
        ))
    }
}

/// The candidate with the smallest machine. A forced rewrite has only to stay within the budget.
fn choose(unit: &Unit, candidates: &mut [Candidate], measures_all: bool) -> Candidate {
    let plainest = candidates.len() - 1;
    let has_fallback =
        candidates[plainest].used_as != Use::Field && candidates[plainest].policy.is_none();
    let mut measure = |candidate: &mut Candidate| {
        let plan = build(unit, std::slice::from_mut(candidate), BASE_GATES).ok()?;
        let size = Size::of(&plan);
        if unit.queries.len() == 1 {
            candidate.done = Done::Plan(plan.into());
        }
        Some(size)
    };
    let has_choice = candidates.len() > 1 || measures_all && has_fallback;
    let sizes = Vec::from_iter(
        candidates
            .iter_mut()
            .filter(|_| has_choice)
            .map(&mut measure),
    );
    let fitting = (0..sizes.len()).filter(|&index| sizes[index].is_some());
    let best =
        fitting.min_by_key(|&index| sizes[index].filter(|_| unit.settings.rewrite.is_none()));
    let (candidate, smallest) = (
        &mut candidates[best.unwrap_or(plainest)],
        best.and_then(|index| sizes[index]),
    );
    let (done, buffers) = (take(&mut candidate.done), has_choice && best.is_none());
    let mut chosen = Candidate {
        done,
        buffers,
        ..candidate.clone()
    };
    for (other, size) in candidates.iter().zip(sizes).rev() {
        let reason = match size.zip(smallest) {
            Some((size, smallest)) => size
                .excess(smallest)
                .unwrap_or("its machine is no smaller".into()),
            None => format!("its machine passes the budget of {BASE_GATES} gates"),
        };
        chosen.rules_out(other, &reason);
    }
    chosen
}

fn lower(unit: &Unit, candidates: &mut [Candidate]) -> Forest {
    let mut translator = Translator::new(unit.settings.variables.clone());
    for (candidate, query) in candidates.iter().zip(&unit.queries) {
        translator.buffer_all(candidate.buffers);
        if unit.settings.language == Language::XPath3 {
            translator.expect_xpath3(&candidate.checks);
        }
        match (&candidate.policy, candidate.used_as) {
            (Some(policy), used_as) => {
                translator.policed(&candidate.expr, policy, used_as == Use::Route)
            }
            (None, Use::Route) => translator.route(&candidate.expr),
            (None, Use::Query) if unit.records == Records::Nested => translator.nested_record(),
            (None, Use::Query) if unit.is_set() => translator.query(&candidate.expr),
            (None, Use::Query) => translator.lone_query(&candidate.expr),
            (None, Use::Drop) => translator.drop(&candidate.expr),
            (None, Use::Capture) => translator.capture(&candidate.expr),
            (None, Use::Row | Use::Cell) => translator.row_part(&candidate.expr),
            (None, Use::Field) => {
                let name = query.label().filter(|_| query.shape == Shape::One);
                let written = name.map(|name| (name, &*query.text));
                translator.add_field(&candidate.expr, candidate.is_list, written);
                if query.takes_markup() || query.nests() {
                    translator.take_more_than_text();
                }
            }
        }
    }
    let mut forest = translator.finish();
    let fields = unit.of(Use::Field).take(forest.rows.fields).enumerate();
    let markup = fields.filter(|(_, field)| field.takes_markup());
    forest.rows.markup = markup.map(|(index, _)| SlotId(index)).collect();
    separate(unit, &mut forest, candidates);
    forest
}

/// Separates the goals of those candidates that ask for it, and notes the outcome in them.
fn separate(unit: &Unit, forest: &mut Forest, candidates: &mut [Candidate]) {
    let records_steps = cfg!(feature = "report") && unit.settings.records_steps;
    let names = if records_steps {
        Some(print::test_names(forest))
    } else {
        None
    };
    for candidate in &mut *candidates {
        candidate
            .rules
            .retain(|rule| rule.0 != Strategy::Separation);
        candidate.steps.retain(|step| !step.rule.starts_with('G'));
    }
    for goal in &mut forest.goals {
        let candidate = &mut candidates[goal.query];
        if !candidate.separates {
            continue;
        }
        let formulas = &mut forest.formulas;
        let separated = separate_within(formulas, goal.formula, Limits::TIGHT, names.as_ref());
        goal.formula = separated.formula;
        candidate.steps.extend(separated.steps);
        for rule in separated.rules {
            candidate.rules.push((Strategy::Separation, rule.into()));
        }
        if separated.was_needed {
            let reason = "its rules cannot lift the reverse operators within its budget";
            candidate
                .reasons
                .push((Strategy::Separation, reason.into()));
        }
    }
}

/// The complaint, if `plan` needs a worse memory class than the settings allow.
fn memory_excess(unit: &Unit, plan: &Plan) -> Option<Located> {
    let settings = &unit.settings;
    let memory = if settings.counts_only {
        plan.memory_to_count
    } else {
        plan.memory
    };
    let (class, limit) = (memory.class, settings.memory);
    let (allowed, (index, span)) = limit.filter(|&limit| limit < class).zip(memory.cause)?;
    let message = format!("this needs memory class `{class}`, but `{allowed}` is required");
    let why = settings.policy.as_ref().map_or("", |_| "under a policy, ");
    let held = if class == plan.memory.class {
        plan.holds()
    } else {
        class.holds().into()
    };
    let help = format!("{why}it has to hold {held}");
    Some(unit.locate(index, Diagnostic::new(message, span).with_help(help)))
}

/// The complaint, if nodes are dropped and a field is read from the tree, which still has them.
fn leak(unit: &Unit, plan: &Plan) -> Option<Located> {
    unit.of(Use::Drop)
        .next()
        .filter(|_| plan.forest.rows.read_tree())?;
    let mut holds = plan.forest.holds.iter();
    let hold = holds.find(|hold| unit.queries[hold.query].used_as == Use::Field)?;
    let error = Diagnostic::new(
        "this is read from a tree, which cannot leave out what is dropped",
        hold.span,
    );
    Some(unit.locate(
        hold.query,
        error.with_help("drop the nodes in one run, and read this field from its output"),
    ))
}

fn conclude(
    unit: &Unit,
    candidates: Vec<Candidate>,
    plan: Plan,
    mut warnings: Vec<Located>,
) -> Compiled {
    let warn = |index, message: &str| {
        unit.locate(index, Diagnostic::new(message, unit.queries[index].whole()))
    };
    let goals = plan
        .forest
        .numbered_goals()
        .take(plan.forest.goals_with_roles().len());
    let goals = goals.filter_map(|(number, goal)| (!plan.forest.is_feed(number)).then_some(goal));
    let never: Vec<Located> = goals
        .filter(|goal| matches!(goal.role, Role::Answers | Role::Route | Role::Dropped))
        .filter(|goal| goal.formula == Formula::FALSE && unit.records != Records::Nested)
        // An earlier warning says why.
        .filter(|goal| !warnings.iter().any(|warning| warning.index == goal.query))
        .map(|goal| warn(goal.query, "this query can never match"))
        .collect();
    warnings.extend(never);
    warnings.extend(plan.slow_steps().into_iter().map(|(index, span)| {
        let message = "this step is walked anew from each node, which can take quadratic time";
        let help = "an index serves its first node, a count, a sum, a comparison, positions near either end, and a look-up by `=`";
        unit.locate(index, Diagnostic::new(message, span).with_help(help))
    }));
    let too_large = format!(
        "the machine for this query is larger than its budget of {BASE_GATES} gates, so it buffers the document"
    );
    let buffered = (0..candidates.len()).filter(|&index| candidates[index].buffers);
    warnings.extend(buffered.map(|index| warn(index, &too_large)));
    let is_used = |rewrite: &Strategy| candidates.iter().any(|candidate| candidate.uses(*rewrite));
    let rewrites = Strategy::REWRITES.into_iter().filter(is_used).collect();
    let choices = candidates.iter().map(choice).collect();
    let (forward, steps) = candidates
        .into_iter()
        .map(|candidate| (candidate.expr, candidate.steps))
        .unzip();
    Compiled {
        unit: unit.clone(),
        nested: Default::default(),
        forward,
        rewrites,
        choices,
        steps,
        plan,
        warnings,
    }
}

fn choice(candidate: &Candidate) -> Choice {
    let mut rules = Vec::new();
    for (_, rule) in &candidate.rules {
        if !rules.contains(rule) {
            rules.push(rule.clone());
        }
    }
    let unused = Strategy::REWRITES
        .into_iter()
        .filter(|&one| !candidate.uses(one));
    let reason = |rewrite| candidate.reasons.iter().rfind(|reason| reason.0 == rewrite);
    let passed_over = unused.filter_map(reason).cloned().collect();
    Choice { rules, passed_over }
}
