//! The dynamic errors of filters in XPath 3.1.
//!
//! A machine evaluates a test wherever it may matter, often before it knows whether the query
//! reaches the node. So a test that fails is only false there, and each place that can fail has two
//! more goals, numbered after those with a role. The first holds where the test fails, and makes the
//! driver note the error. The second holds once the query is known to reach such a node, and raises
//! it. Both are decided like routes, so nothing waits for them and they need no heap.

#![cfg_attr(not(feature = "xpath3"), allow(unused_variables, clippy::unused_self))]

use super::{Collector, Run, Stack};
use crate::Error;
use crate::machine::{Machine, Node};
use crate::xml::{self, Halt};
#[cfg(feature = "xpath3")]
use crate::xpath3::Fault;

#[cfg(not(feature = "xpath3"))]
pub(crate) struct Faults;

#[cfg(feature = "xpath3")]
pub(crate) struct Faults {
    /// The places whose first goal, and whose second, the event at hand has selected.
    selected: [Option<u32>; 2],
    /// The latest error, and its place.
    noted: Option<(u32, Kept)>,
    is_raised: bool,
    /// The line of the latest start tag, if lines are counted.
    line: u64,
}

/// Routers have a fixed size, which is not to grow by much for a feature that they do not use.
#[cfg(all(feature = "xpath3", feature = "alloc"))]
type Kept = alloc::boxed::Box<Fault>;
#[cfg(all(feature = "xpath3", not(feature = "alloc")))]
type Kept = Fault;

impl Faults {
    pub const NONE: Self = core::cfg_select! {
        feature = "xpath3" => Self { selected: [None; 2], noted: None, is_raised: false, line: 0 },
        _ => Self,
    };

    pub fn are_none(&self) -> bool {
        core::cfg_select! {
            feature = "xpath3" => self.noted.is_none(),
            _ => true,
        }
    }

    /// Takes `goal` if it is one of an error.
    #[inline(always)]
    pub fn takes<M: Machine>(&mut self, machine: &M, goal: usize) -> bool {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3
            && let Some(number) = goal.checked_sub(machine.roles().len())
        {
            self.selected[number % 2].get_or_insert((number / 2) as u32);
            return true;
        }
        false
    }
}

impl<M: Machine, S: Stack<M>, C: Collector<M>> Run<M, S, C> {
    /// Acts on the goals that were selected as the innermost node opened, closed or learnt something.
    #[inline(always)]
    pub(super) fn note_faults(&mut self, opened: Option<&Node<'_>>) {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            if let Some(tag) = opened
                .and_then(|node| node.tag)
                .filter(|_| self.machine.counts_lines())
            {
                self.faults.line = tag.line();
            }
            match opened {
                _ if self.faults.selected == [None; 2] => {}
                Some(node) => node.lend(|node| self.note_selected(Some(node))),
                None => self.note_selected(None),
            }
        }
    }

    #[cfg(feature = "xpath3")]
    #[cold]
    #[allow(clippy::useless_conversion)]
    fn note_selected(&mut self, node: Option<&Node<'_>>) {
        let [failed, reached] = core::mem::take(&mut self.faults.selected);
        let noted = self.faults.noted.as_ref().map(|noted| noted.0);
        if let Some(site) = reached.or(failed).filter(|_| !self.faults.is_raised) {
            if failed == Some(site) || noted != Some(site) {
                let mut fault = self
                    .machine
                    .fault(site as usize, self.stack.view(self.top), node);
                fault.locate(self.faults.line);
                self.faults.noted = Some((site, fault.into()));
            }
            self.faults.is_raised = reached.is_some();
        }
    }

    /// Whether answers or errors are worth having as early as they can be had.
    #[inline(always)]
    pub(super) fn is_eager(&self) -> bool {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 && self.machine.defers_faults() {
            return true;
        }
        self.collector.is_eager()
    }

    /// Whether to read on.
    #[inline(always)]
    pub(crate) fn proceed(&self) -> Result<(), Halt> {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 && self.fault().is_some() {
            return Err(Halt);
        }
        self.collector.proceed()
    }

    #[cfg(feature = "xpath3")]
    #[inline(always)]
    fn fault(&self) -> Option<&Fault> {
        match &self.faults.noted {
            Some((_, fault)) if self.faults.is_raised => Some(fault),
            _ => self.collector.fault(),
        }
    }

    /// The dynamic error that ended the run, if one did. `error` is what the tokenizer says.
    #[inline(always)]
    pub(crate) fn expect_no_fault(&self, error: Option<&xml::Error>) -> Result<(), Error> {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3
            && let Some(fault) = self.fault()
        {
            let mut fault = fault.clone();
            fault.locate(error.map_or(0, xml::Error::line));
            return Err(Error::query(fault));
        }
        Ok(())
    }

    #[cfg(all(feature = "threads", feature = "xpath3"))]
    pub(crate) fn line_for_faults(&mut self) -> &mut u64 {
        &mut self.faults.line
    }

    /// Makes ready for another input.
    #[inline(always)]
    pub(crate) fn forget_faults(&mut self) {
        #[cfg(feature = "xpath3")]
        if M::IS_XPATH3 {
            self.faults = Faults::NONE;
            self.collector.forget_fault();
        }
    }
}
