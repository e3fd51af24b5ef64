//! Finds out whether the elements that a query does not name can be left out.
//!
//! Call such an element a stranger. The programs are run on a childless stranger, in three-valued
//! logic, knowing nothing of its parent or its attributes. If it can neither be selected, nor ask
//! for more than child elements, nor change its parent, then deleting it changes nothing; and so,
//! leaf by leaf, neither does deleting a subtree of strangers. Groups that wait beside it are the
//! driver's concern. The same goes for attributes.

use super::statement::{Bits, Block, Check, Statement};
use crate::automaton::circuit::Place;
use crate::automaton::layout::{Class, Layout, Subject};
use crate::automaton::program::{Action, Programs, Signal};
use crate::formula::Kind;
use crate::sorted::{SortedMap, sorted};

/// The local names of the elements or attributes that matter, if strangers of that `kind` do not.
pub(super) fn find(kind: Kind, layout: &Layout, programs: &Programs<Block>) -> Option<Vec<String>> {
    let mut stranger = Stranger {
        kind,
        layout,
        lent: lent_bits(programs),
        own: Mask::default(),
        locals: SortedMap::default(),
    };
    loop {
        let before = stranger.own.clone();
        for program in [&programs.open, &programs.learn, &programs.close] {
            stranger.run(program)?;
        }
        if stranger.own == before {
            break;
        }
    }
    let selectors = layout
        .selectors
        .iter()
        .filter(|selector| is_by_name(&selector.subject));
    let names = selectors
        .flat_map(|selector| &selector.classes)
        .filter_map(|class| match class {
            Class::Name(of, _, local) if *of == kind => Some(local.clone()),
            Class::Text(local) => Some(local.clone()),
            _ => None,
        });
    Some(sorted(names))
}

fn is_by_name(subject: &Subject) -> bool {
    matches!(subject, Subject::Name | Subject::Local)
}

/// Some bits of a frame, by word.
#[derive(Clone, Default, PartialEq)]
struct Mask(SortedMap<usize, u64>);

impl Mask {
    fn add(&mut self, bits: Bits) {
        *self.0.or(bits.word, 0) |= bits.mask;
    }

    /// Those of `bits` that it has.
    fn of(&self, bits: Bits) -> u64 {
        self.0.get(&bits.word).map_or(0, |word| word & bits.mask)
    }
}

/// The bits that only an open child sets, and that every closing child clears. They are zero
/// between children, so a stranger that clears them changes nothing.
fn lent_bits(programs: &Programs<Block>) -> Mask {
    let mut lasting = Mask::default();
    add_set_bits(&programs.open, Place::Frame, &mut lasting);
    add_set_bits(&programs.learn, Place::Frame, &mut lasting);
    add_set_bits(&programs.close, Place::Parent, &mut lasting);
    let mut lent = Mask::default();
    for statement in &programs.close {
        if let Statement::Clear(
            bits @ Bits {
                place: Place::Parent,
                ..
            },
        ) = *statement
        {
            lent.add(Bits {
                mask: bits.mask & !lasting.of(bits),
                ..bits
            });
        }
    }
    lent
}

/// Adds the bits that `block` may set at `place`, for any node.
fn add_set_bits(block: &Block, place: Place, set: &mut Mask) {
    for statement in block {
        match *statement {
            Statement::If(_, ref block) => add_set_bits(block, place, set),
            Statement::Match(_, ref arms) => arms
                .iter()
                .for_each(|(_, block)| add_set_bits(block, place, set)),
            Statement::Set(bits) if bits.place == place => set.add(bits),
            Statement::Copy(bits, to) if to == place => set.add(bits),
            Statement::Do(Action::Test { bit, .. }) if place == Place::Frame => {
                set.add(Bits::one(place, bit))
            }
            _ => {}
        }
    }
}

struct Stranger<'a> {
    kind: Kind,
    layout: &'a Layout,
    lent: Mask,
    /// The bits of its frame that may be set.
    own: Mask,
    locals: SortedMap<usize, Option<bool>>,
}

impl Stranger<'_> {
    /// `None` if `block` may have an effect beyond the stranger's own frame.
    fn run(&mut self, block: &Block) -> Option<()> {
        block
            .iter()
            .try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        match *statement {
            Statement::Let(local, ref check) => {
                *self.locals.or(local, None) = self.check(check);
            }
            Statement::If(ref check, ref block) => {
                if self.check(check) != Some(false) {
                    self.run(block)?;
                }
            }
            Statement::Match(selector, ref arms) => {
                for (class, block) in arms {
                    if self.check(&Check::Is(selector, *class)) != Some(false) {
                        self.run(block)?;
                    }
                }
            }
            Statement::Set(bits) => self.set(bits)?,
            Statement::Clear(bits)
                if bits.place == Place::Frame || self.lent.of(bits) == bits.mask => {}
            Statement::Copy(bits, place) => self.set(Bits {
                place,
                mask: self.possible(bits),
                ..bits
            })?,
            Statement::Do(Action::Test { bit, .. }) => self.set(Bits::one(Place::Frame, bit))?,
            Statement::Do(
                Action::Classify(_) | Action::Initialize(..) | Action::Signal(Signal::Elements),
            ) => {}
            Statement::Clear(_) | Statement::Do(_) => return None,
        }
        Some(())
    }

    fn set(&mut self, bits: Bits) -> Option<()> {
        (bits.place == Place::Frame || bits.mask == 0).then(|| self.own.add(bits))
    }

    /// Those of `bits` that may be set.
    fn possible(&self, bits: Bits) -> u64 {
        if bits.place == Place::Frame {
            self.own.of(bits)
        } else {
            bits.mask
        }
    }

    /// `None` if it may go either way.
    fn check(&self, check: &Check) -> Option<bool> {
        match check {
            Check::Any(bits) => (self.possible(*bits) == 0).then_some(false),
            Check::Kind(kinds) => Some(kinds.has(self.kind)),
            Check::Is(selector, class) => {
                is_by_name(&self.layout.selectors[*selector].subject).then_some(*class == 0)
            }
            Check::Test(_) => None,
            Check::Local(local) => *self.locals.get(local)?,
            Check::Not(inner) => self.check(inner).map(|holds| !holds),
            Check::And(all) => self.unless_any(all, false),
            Check::Or(all) => self.unless_any(all, true),
        }
    }

    /// `decisive` if any check gives that, and its opposite if all give the opposite.
    fn unless_any(&self, checks: &[Check], decisive: bool) -> Option<bool> {
        let mut outcome = Some(!decisive);
        for check in checks {
            match self.check(check) {
                Some(found) if found == decisive => return Some(decisive),
                Some(_) => {}
                None => outcome = None,
            }
        }
        outcome
    }
}
