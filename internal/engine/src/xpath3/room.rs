//! How large one sequence or string of a program may become.
//!
//! Committed generated code calls the functions with their arguments alone, so no parameter can
//! bring them the run's budget. Each run therefore tells its thread the budget before it reads.

use alloc::{format, string::String, vec::Vec};

use xpathc_xpath3::{Fault, Outcome, fail};

use super::{Item, Sequence};
pub(crate) use crate::atoms::text_bytes;

/// A longer sequence is an error, whatever the budget.
const MAX_ITEMS: usize = 1 << 24;

const CODE: &str = "XPDY0130";

#[cfg(feature = "std")]
std::thread_local! {
    static BUDGET: core::cell::Cell<usize> = const { core::cell::Cell::new(usize::MAX) };
    /// The latest refusal. A filter that fails is only false, and has no goal to
    /// raise its error if it can fail in no other way.
    static REFUSAL: core::cell::Cell<Option<alloc::boxed::Box<Fault>>> = const { core::cell::Cell::new(None) };
}

/// Sets the most bytes that a value may take in the programs that this thread runs next.
#[cfg_attr(not(feature = "std"), expect(unused_variables))]
pub(crate) fn set_budget(bytes: usize) {
    #[cfg(feature = "std")]
    {
        BUDGET.set(bytes);
        REFUSAL.take();
    }
}

/// The error of a value that was too large, if there was one since [`set_budget`].
pub(crate) fn take_refusal() -> Option<Fault> {
    core::cfg_select! {
        feature = "std" => REFUSAL.take().map(|fault| *fault),
        _ => None,
    }
}

/// Says that `fault` is being reported, so that it need not end the run if it is a refusal.
#[cold]
pub(super) fn settle(fault: &Fault) {
    if fault.code == CODE {
        take_refusal();
    }
}

/// Refuses a value of so many `items`, whose strings have `text` bytes in all, if that is too large.
pub(crate) fn expect_room(items: usize, text: usize) -> Outcome<()> {
    let budget = core::cfg_select! {
        feature = "std" => BUDGET.get(),
        _ => usize::MAX,
    };
    let message = if items > MAX_ITEMS {
        format!("a sequence is longer than {MAX_ITEMS} items")
    } else if (items * size_of::<Item<'_>>()).saturating_add(text) > budget {
        format!(
            "a value is larger than the budget of {budget} bytes; raise the limit with `Options::max_buffer_bytes`"
        )
    } else {
        return Ok(());
    };
    let refused = fail(CODE, message);
    #[cfg(feature = "std")]
    REFUSAL.set(refused.clone().err());
    refused
}

/// A sequence that is being built, and fails rather than outgrow the budget.
#[derive(Default)]
pub(super) struct Gathered<'t> {
    items: Vec<Item<'t>>,
    text: usize,
}

impl<'t> Gathered<'t> {
    pub fn of(items: impl IntoIterator<Item = Item<'t>>) -> Outcome<Sequence<'t>> {
        let mut all = Self::default();
        items.into_iter().try_for_each(|item| all.push(item))?;
        Ok(all.finish())
    }

    pub fn push(&mut self, item: Item<'t>) -> Outcome<()> {
        if let Item::Atom(atom) | Item::Text(atom) = &item {
            self.text += text_bytes(atom);
        }
        expect_room(self.items.len() + 1, self.text)?;
        self.items.push(item);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn finish(self) -> Sequence<'t> {
        self.items.into()
    }
}

/// Appends `piece` to a string that is being built, unless that would outgrow the budget.
pub(super) fn append(text: &mut String, piece: &str) -> Outcome<()> {
    expect_room(0, text.len() + piece.len())?;
    text.push_str(piece);
    Ok(())
}
