//! Knowing that no further child can matter: once a first node has come, no later one is first.
//!
//! `[title[1] = 'x']` is `Down(title and not(Left(title, true)) and [. = 'x'], false)`. A `Down` is otherwise
//! certain to fail only when its node closes. But after one `title`, each later child has the `Left`. So such
//! a `Down` gets a bit, which a child sets in its parent when neither it nor a later child can add anything.

use std::collections::HashMap;

use super::TooLarge;
use super::circuit::Wire;
use super::moves::Moves;
use crate::formula::{Direction, Formula, Shape};

/// Gives the wire that is on when a formula is known to hold at the child at hand.
pub(super) type Here<'h> = &'h mut dyn FnMut(&mut Moves, Formula) -> Result<Wire, TooLarge>;

/// Gives a bit to each `Down` that some child can finish.
pub(super) fn add_bits(moves: &mut Moves) -> Result<(), TooLarge> {
    for down in moves.order.clone() {
        if matches!(
            moves.forest.formulas.shape(down),
            Shape::Until(Direction::Down, ..)
        ) && is_last(moves, down, &mut |_, _| Ok(Wire::TRUE))? != Wire::FALSE
        {
            let meaning = format!("no further child can show {}", moves.names().brief(down));
            let bit = moves.add_bit(down, "_FINISHED", meaning);
            moves.finished.insert(down, bit);
        }
    }
    Ok(())
}

/// On when no later sibling of the child at hand can be the target of `down`, or lead to one.
pub(super) fn is_last(moves: &mut Moves, down: Formula, here: Here<'_>) -> Result<Wire, TooLarge> {
    let (_, target, guard) = moves.parts(down);
    let mut later = Later {
        here,
        known: HashMap::new(),
    };
    let both = [
        later.certain(moves, target, false)?,
        later.certain(moves, guard, false)?,
    ];
    Ok(moves.circuit.and(both))
}

struct Later<'h> {
    here: Here<'h>,
    known: HashMap<(Formula, bool), Wire>,
}

impl Later<'_> {
    /// On when `formula` is certain to hold, or to fail, at every later sibling.
    fn certain(
        &mut self,
        moves: &mut Moves,
        formula: Formula,
        holds: bool,
    ) -> Result<Wire, TooLarge> {
        if let Some(&known) = self.known.get(&(formula, holds)) {
            return Ok(known);
        }
        let wire = match moves.forest.formulas.shape(formula).clone() {
            Shape::Not(operand) => self.certain(moves, operand, !holds)?,
            ref shape @ (Shape::And(ref all) | Shape::Or(ref all)) => {
                let wires = all.iter().map(|&one| self.certain(moves, one, holds));
                let wires = wires.collect::<Result<Vec<_>, _>>()?;
                moves
                    .circuit
                    .join(matches!(shape, Shape::And(_)) == holds, wires)
            }
            Shape::Until(Direction::Left, target, Formula::TRUE)
            | Shape::Until(Direction::Left, target @ Formula::TRUE, _)
                if holds =>
            {
                (self.here)(moves, target)?
            }
            _ => Wire::FALSE,
        };
        self.known.insert((formula, holds), wire);
        Ok(wire)
    }
}
