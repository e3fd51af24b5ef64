//! The lazy DFA of a run that has an allocator. It takes no memory until it is first tried.

use alloc::boxed::Box;
use core::num::NonZeroU32;

use super::HeapRun;
use crate::dfa::{Dfa, Growing, Others, Pace, Worth};
use crate::driver::Collector;
use crate::machine::Machine;
use crate::xml::dfa::Ahead;
use crate::xml::{Callback, FastPath, Halt, Options, Progress};

/// The DFA hands on the answers of whole elements at once, which would strain a budget below this.
const LEAST_BUDGET: usize = 4 << 20;

/// A collector that can work with the DFA.
pub(crate) trait Lender<M: Machine>: Collector<M> {
    /// The machines that it runs itself.
    type Others: Others<Growing>;

    /// What it gains from the DFA, unless that cannot give it all that it needs, or `options` allow a faster way.
    fn dfa_worth(&self, options: &Options) -> Option<Worth>;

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
    on_progress: Option<Callback<Progress>>,
}

impl<M: Machine> LazyDfa<M> {
    pub fn new(options: &Options, worth: Option<Worth>) -> Self {
        let is_on = options.allows(FastPath::Dfa) && options.buffer_budget() >= LEAST_BUDGET;
        let is_reckless = options.reckless_edges.is_some();
        Self {
            pace: match worth.filter(|_| is_on) {
                Some(worth) if M::IS_INTERPRETED => Pace::new(worth.interpreted(), is_reckless),
                Some(worth) => Pace::new(worth, is_reckless),
                None => Pace::NEVER,
            },
            dfa: None,
            most_edges: options.reckless_edges,
            on_progress: options.on_progress.clone(),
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
        if let Some(count) = &self.on_progress {
            count.tell(&Progress::ReadByDfa(ahead.at - start));
        }
        read
    }
}
