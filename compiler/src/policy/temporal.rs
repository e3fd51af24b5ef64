//! The automaton of a formula that may mix future and past at will.
//!
//! Each temporal operator needs one bit from a neighbouring position. The bits from the next
//! position are *unknowns*, so a state holds truth tables over them: one for the formula at the
//! first position, and one for each bit that a past operator hands on. Reading a letter works out
//! the old unknowns from the new. After the last letter all are false, so `X` needs a next node.

use super::Formula;
use super::automaton::Automaton;

/// For each assignment of the unknowns, the formula's truth and then the past operators' bits.
type Tables = Vec<bool>;

pub(super) fn automaton(
    formulas: &[Formula],
    root: usize,
    [nodes, ways]: [usize; 2],
    work_left: &mut usize,
) -> Option<Automaton> {
    let parts = subformulas(formulas, root);
    let count = |wanted| {
        parts
            .iter()
            .filter(|&&part| tense(&formulas[part]) == Some(wanted))
            .count()
    };
    let (assignments, width) = (
        1_usize.checked_shl(count(false).try_into().ok()?)?,
        1 + count(true),
    );
    let mut truths = vec![false; root + 1];
    // Before the first letter there are no tables.
    let step = |old: &Tables, letter: usize| {
        *work_left = work_left.checked_sub(assignments.checked_mul(parts.len())?)?;
        let mut new = vec![false; assignments * width];
        for (unknowns, row) in new.chunks_mut(width).enumerate() {
            // A past operator's table depends only on unknowns inside it, which are settled by then.
            let (mut old_unknowns, mut futures, mut pasts) = (0, 0, 0);
            for &part in &parts {
                let formula = &formulas[part];
                let neighbour = match tense(formula) {
                    Some(true) => old.get(old_unknowns * width + 1 + pasts) == Some(&true),
                    Some(false) => unknowns >> futures & 1 == 1,
                    None => false,
                };
                truths[part] = match formula {
                    Formula::Letter(wanted) => letter % nodes == *wanted,
                    Formula::Move(wanted) => letter / nodes == 1 + wanted,
                    Formula::Not(operand) => !truths[*operand],
                    Formula::And(all) => all.iter().all(|&one| truths[one]),
                    Formula::Or(any) => any.iter().any(|&one| truths[one]),
                    Formula::Adjacent { .. } => neighbour,
                    Formula::Until { guard, target, .. } => {
                        truths[*target] || truths[*guard] && neighbour
                    }
                };
                let handed_on = truths[if let Formula::Adjacent { operand, .. } = formula {
                    *operand
                } else {
                    part
                }];
                match tense(formula) {
                    Some(true) => (row[1 + pasts], pasts) = (handed_on, pasts + 1),
                    Some(false) => {
                        (old_unknowns, futures) = (
                            old_unknowns | usize::from(handed_on) << futures,
                            futures + 1,
                        )
                    }
                    None => {}
                }
            }
            row[0] = old
                .get(old_unknowns * width)
                .copied()
                .unwrap_or(truths[root]);
        }
        Some(new)
    };
    Automaton::explore(nodes * ways, Tables::new(), step, |tables| {
        tables.first() == Some(&true)
    })
}

/// For a temporal operator, whether it looks at the past.
fn tense(formula: &Formula) -> Option<bool> {
    match formula {
        Formula::Adjacent { is_past, .. } | Formula::Until { is_past, .. } => Some(*is_past),
        _ => None,
    }
}

/// `root` and all its parts, operands first.
fn subformulas(formulas: &[Formula], root: usize) -> Vec<usize> {
    let (mut found, mut work) = (vec![false; root + 1], vec![root]);
    while let Some(part) = work.pop() {
        match &formulas[part] {
            _ if std::mem::replace(&mut found[part], true) => {}
            Formula::Letter(_) | Formula::Move(_) => {}
            Formula::Not(operand) | Formula::Adjacent { operand, .. } => work.push(*operand),
            Formula::And(all) | Formula::Or(all) => work.extend(all),
            Formula::Until { guard, target, .. } => work.extend([guard, target]),
        }
    }
    (0..=root).filter(|&part| found[part]).collect()
}
