//! The lazy DFA of a run that has an allocator. It takes no memory until it is first tried.

use alloc::boxed::Box;
use core::num::NonZeroU32;

use super::HeapRun;
use crate::dfa::{Dfa, Growing, Others, Pace};
use crate::driver::Collector;
use crate::machine::Machine;
use crate::xml::dfa::Ahead;
use crate::xml::{Callback, FastPath, Halt, Options};

/// The DFA hands on the answers of whole elements at once, which would strain a budget below this.
const LEAST_BUDGET: usize = 4 << 20;

/// A collector that can work with the DFA.
pub(crate) trait Lender<M: Machine>: Collector<M> {
    /// The machines that it runs itself.
    type Others: Others<Growing>;

    /// Whether the DFA can give it all that it needs, and is not slower than what `options` allow.
    fn suits_dfa(&self, options: &Options) -> bool;

    /// Takes out those machines, if there are any, so that the DFA can stand in for them.
    fn lend_others(&mut self) -> Option<Self::Others> {
        None
    }

    fn return_others(&mut self, _: Self::Others) {}
}

pub(super) struct LazyDfa<M: Machine> {
    pub pace: Pace,
    dfa: Option<Box<Dfa<M, Growing>>>,
    most_edges: Option<NonZeroU32>,
    on_bytes: Option<Callback<usize>>,
}

impl<M: Machine> LazyDfa<M> {
    pub fn new(options: &Options, is_suitable: bool) -> Self {
        let is_on =
            is_suitable && options.allows(FastPath::Dfa) && options.buffer_budget() >= LEAST_BUDGET;
        Self {
            pace: if is_on {
                Pace::new(options.reckless_edges.is_some())
            } else {
                Pace::NEVER
            },
            dfa: None,
            most_edges: options.reckless_edges,
            on_bytes: options.on_dfa_bytes.clone(),
        }
    }

    pub fn read<C: Lender<M>>(
        &mut self,
        run: &mut HeapRun<M, C>,
        ahead: &mut Ahead<'_>,
    ) -> Result<(), Halt> {
        let dfa = self
            .dfa
            .get_or_insert_with(|| Box::new(Dfa::new(self.most_edges)));
        let (start, mut others) = (ahead.at, run.collector.lend_others());
        let lent: &mut dyn Others<Growing> = match &mut others {
            Some(others) => others,
            None => &mut (),
        };
        let read = dfa.read(run, lent, ahead, &mut self.pace);
        if let Some(others) = others {
            run.collector.return_others(others);
        }
        if let Some(count) = &self.on_bytes {
            count.tell(&(ahead.at - start));
        }
        read
    }
}
