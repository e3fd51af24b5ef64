//! Aggregates that take their items one at a time, from a sequence or from the stream.

use alloc::{format, vec::Vec};
use core::cmp::Ordering;

use hashbrown::HashMap;
use xpathc_xpath3::{Arithmetic, Atom, Outcome, Type, fail};

/// What is kept of a sequence of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Fold {
    All,
    /// The first two, which tell one item from too many.
    Two,
    Distinct,
    Count,
    Sum,
    Average,
    Min,
    Max,
}

/// A fold at work.
#[derive(Debug)]
pub(crate) struct Accumulator {
    fold: Fold,
    kept: Vec<Atom<'static>>,
    count: i64,
    /// The indices of the distinct values, by their keys.
    seen: HashMap<Vec<u8>, Vec<usize>>,
    /// Roughly the size of what is kept.
    pub bytes: usize,
}

impl Accumulator {
    pub fn new(fold: Fold) -> Self {
        Self {
            fold,
            kept: Vec::new(),
            count: 0,
            seen: HashMap::new(),
            bytes: 0,
        }
    }

    /// Takes the next value. Returns whether it was kept as a further item.
    pub fn add(&mut self, atom: Atom<'_>) -> Outcome<bool> {
        self.count += 1;
        let is_kept = match self.fold {
            Fold::All => true,
            Fold::Two => self.count <= 2,
            Fold::Distinct => self.is_new(&atom),
            Fold::Count => false,
            _ => return self.combine(atom.typed_as(Type::Double)?).and(Ok(false)),
        };
        if is_kept {
            if let Atom::String(text) | Atom::Untyped(text, _) = &atom {
                self.bytes += text.len();
            }
            self.bytes += size_of::<Atom<'_>>();
            self.kept.push(atom.into_owned());
        }
        Ok(is_kept)
    }

    fn is_new(&mut self, atom: &Atom<'_>) -> bool {
        let key = atom.key();
        let size = key.len() + 2 * size_of::<Vec<u8>>();
        let alike = self.seen.entry(key).or_default();
        let is_same = |known: &Atom<'_>| {
            known.is_nan() && atom.is_nan()
                || matches!(known.compare(atom), Ok(Some(Ordering::Equal)))
        };
        let is_new = !alike.iter().any(|&index| is_same(&self.kept[index]));
        if is_new {
            alike.push(self.kept.len());
            self.bytes += size;
        }
        is_new
    }

    fn combine(&mut self, atom: Atom<'_>) -> Outcome<()> {
        let (ty, adds) = (atom.ty(), matches!(self.fold, Fold::Sum | Fold::Average));
        if adds && !ty.is_numeric() && ty != Type::Duration {
            return fail("FORG0006", format!("an {ty} cannot be added up"));
        }
        let combined = match self.kept.pop() {
            None => atom,
            Some(so_far) if !so_far.ty().compares_with(ty) => {
                return fail(
                    "FORG0006",
                    format!("the sequence has both an {} and an {ty}", so_far.ty()),
                );
            }
            Some(so_far) if adds => Arithmetic::Add.apply(so_far, atom)?,
            Some(so_far) => {
                let better = if self.fold == Fold::Min {
                    Ordering::Less
                } else {
                    Ordering::Greater
                };
                let (wins, common) = (
                    atom.is_nan() || atom.compare(&so_far)? == Some(better),
                    ty.max(so_far.ty()),
                );
                if wins { atom } else { so_far }.cast(common)?
            }
        };
        self.kept.push(combined.into_owned());
        Ok(())
    }

    /// The result. It then starts again.
    pub fn finish(&mut self) -> Outcome<Vec<Atom<'static>>> {
        let done = core::mem::replace(self, Self::new(self.fold));
        match done.fold {
            Fold::All | Fold::Two | Fold::Distinct => Ok(done.kept),
            _ => Ok(done.total()?.into_iter().collect()),
        }
    }

    /// The result so far, of a fold to one value.
    pub fn total(&self) -> Outcome<Option<Atom<'static>>> {
        let count = Atom::Integer(self.count);
        match (self.fold, self.kept.last().cloned()) {
            (Fold::Count, _) | (Fold::Sum, None) => Ok(Some(count)),
            (Fold::Average, Some(sum)) => Arithmetic::Divide.apply(sum, count).map(Some),
            (_, last) => Ok(last),
        }
    }
}
