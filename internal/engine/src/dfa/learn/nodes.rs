//! Leads the machines through a node as the driver would, and turns their calls into actions.
//!
//! A collector hears only of the nodes that it has a use for, so most nodes cost no action at all.

use super::copying::Copying;
use super::{Around, DEEPEST, Failure, Kind as KeyKind, Learner, Result};
use crate::dfa::machines::Presence;
use crate::dfa::memory::Memory;
use crate::dfa::replay::{Action, Deed, Weight};
use crate::dfa::symbols::Key;
use crate::dfa::tape::{Pieces, Place, Reads, Spot};
use crate::driver::{Call, GroupId, Need, Plan};
use crate::machine::{Kind, Node, Signals};
use crate::xml::Attributes;
use crate::xml::dfa::Entry;

/// An open node.
#[derive(Clone, Copy)]
pub(in crate::dfa) struct Open {
    /// The symbol of its name and its bindings, with those of its ancestors.
    pub(super) scope: u32,
    pub(super) is_text: bool,
    /// A bit for each machine whose matchers follow its string value.
    matchers: u64,
    /// Whether the text in it goes on the tape, and from there to the collector.
    pub(super) keeps_text: bool,
    pub(super) has_content: bool,
    /// Whether it is being written as XML.
    is_written: bool,
    pub(super) copying: Copying,
    /// Whether the collector has heard of it, and so has to hear of its end.
    pub(super) is_entered: bool,
    /// Whether its end means something to the rows, although the collector has not heard of it.
    closes_rows: bool,
}

impl Open {
    pub(super) const fn within(Around { scope, is_copied }: Around) -> Self {
        Self {
            scope,
            copying: if is_copied {
                Copying::Content
            } else {
                Copying::No
            },
            is_text: false,
            matchers: 0,
            keeps_text: false,
            has_content: false,
            is_written: false,
            is_entered: false,
            closes_rows: false,
        }
    }

    pub(super) fn describe<Y: Memory>(&self, key: &mut Key<'_, Y>) {
        let flags = [
            self.is_text,
            self.keeps_text,
            self.has_content,
            self.is_written,
            self.is_entered,
            self.closes_rows,
        ];
        key.number(self.scope.into());
        key.number(self.matchers);
        key.number(flags.iter().fold(self.copying as u64, |bits, &flag| {
            bits << 1 | u64::from(flag)
        }));
    }
}

impl<Y: Memory> Learner<'_, '_, '_, '_, Y> {
    pub(super) fn innermost(&self) -> Open {
        self.open[self.depth.min(DEEPEST)]
    }

    pub(super) fn change(&mut self, depth: u8, change: impl FnOnce(&mut Open)) {
        self.open.get_mut(usize::from(depth)).map(change);
    }

    fn is_awake(&self, machine: usize) -> bool {
        self.parts
            .get(machine)
            .is_some_and(|part| matches!(part.presence, Presence::AwakeFrom(_)))
    }

    /// A bit for each group that waits in the machines from this one on, which share the numbers.
    pub(super) fn waiting_from(&self, machine: usize) -> u8 {
        let parts = self.parts.iter().skip(machine);
        parts.fold(0, |groups, part| groups | part.understudy.waiting())
    }

    fn any_visits(&self, kind: Kind) -> bool {
        let mut parts = self.parts.iter().enumerate();
        parts.any(|(machine, part)| self.is_awake(machine) && part.understudy.visits(kind))
    }

    /// Whether a character here would open a text node.
    pub(super) fn opens_text(&self) -> bool {
        !self.innermost().is_text && self.any_visits(Kind::Text)
    }

    /// Whether anything can depend on a start tag here.
    pub(super) fn notices_elements(&self) -> bool {
        let node = self.innermost();
        node.is_text
            || node.has_content
            || self.any_visits(Kind::Element)
            || self.planner.needs_declarations()
    }

    /// Whether a comment here is a node, or lies between text nodes.
    pub(super) fn notices_comments(&self) -> bool {
        let node = self.innermost();
        node.is_text
            || node.is_written
            || node.is_copied()
            || self.any_visits(Kind::Text)
            || self.any_visits(Kind::Comment)
    }

    /// Calls `visit` with the node at `place`. Also gives whether that has read an attribute's value.
    fn with_node<T>(
        &mut self,
        place: Place,
        visit: impl FnOnce(&mut [crate::dfa::Part<'_, Y>], &Node<'_>) -> T,
    ) -> (T, bool) {
        let reading = self
            .cache
            .forms
            .reading(self.tape.entries, self.tape.text, 0);
        let seen = Place {
            spot: Spot::default(),
            ..place
        };
        let tag = reading.tag(&seen, place.spot.back as usize);
        let value = tag.with_node(&seen, 0, |node| visit(self.parts, node));
        (value, tag.reads.get() != Reads::None)
    }

    /// Opens an element or a text node, whose content starts at `content`. A tag `is_misspelt` if it cannot be copied.
    pub(super) fn open_node(
        &mut self,
        mut place: Place,
        content: Spot,
        is_misspelt: bool,
    ) -> Result {
        self.has_copied_content();
        let parent = self.innermost();
        // The tokenizer takes the markup or the text of a whole subtree faster than the tape could give it.
        if self.depth == DEEPEST || parent.has_content && place.kind == Kind::Element {
            return Err(Failure::Refused);
        }
        let (scope, declares) = self.scope_of(place)?;
        self.depth += 1;
        place.depth = self.depth as u8;
        self.change(place.depth, |node| {
            *node = Open {
                scope,
                is_text: place.kind == Kind::Text,
                matchers: 0,
                is_entered: false,
                closes_rows: false,
                ..parent
            };
        });
        if declares && self.planner.needs_declarations() || is_misspelt {
            self.enter(place)?;
        }
        // The goals of one machine may wake another, even one with a lower number.
        let (mut opened, mut with_attributes) = (0_u64, 0_u64);
        while let Some(machine) = (0..self.parts.len())
            .find(|&machine| opened >> machine & 1 == 0 && self.is_awake(machine))
        {
            opened |= 1 << machine;
            let signals = self.open_in(machine, place)?;
            with_attributes |= u64::from(signals.has(Signals::ATTRIBUTES)) << machine;
            if signals.has(Signals::VALUE) {
                self.change(place.depth, |node| {
                    (node.matchers, node.keeps_text) = (node.matchers | 1 << machine, true)
                });
            }
        }
        if self.innermost().is_entered {
            self.act(Action::new(Deed::Judged, place))?;
        }
        // The nested records' machines have their turn while the query's own is still at the element.
        for machine in (1..self.parts.len()).chain([0]) {
            if with_attributes >> machine & 1 == 1 {
                self.visit_attributes(machine, place)?;
            }
        }
        self.start_copying(place, content)?;
        self.pending.opens = self.pending.opens.min(place.depth);
        self.pending.is_noted |= self.innermost().keeps_text;
        Ok(())
    }

    /// The scope inside the node at `place`, and whether that declares a namespace.
    fn scope_of(&mut self, place: Place) -> Result<(u32, bool)> {
        let (parent, cache) = (self.innermost().scope, &mut *self.cache);
        let reading = cache.forms.reading(&[], &[], 0);
        let (tag, mut key) = (reading.tag(&place, 0), cache.symbols.key());
        key.number(KeyKind::Scope as u64);
        key.number(parent.into());
        key.string(tag.name().qualified);
        for (prefix, uri) in (0..).map_while(|index| tag.declaration(index)) {
            key.string(prefix);
            key.string(uri);
        }
        let scope = key.finish().and_then(|key| cache.symbols.intern(key));
        Ok((scope.ok_or(Failure::Full)?, tag.declaration(0).is_some()))
    }

    /// Opens the node at `place` in one machine, after a guard if that reads its values.
    fn open_in(&mut self, machine: usize, place: Place) -> Result<Signals> {
        let ((), reads_values) = self.with_node(place, |parts, node| {
            if let Some(part) = parts
                .get_mut(machine)
                .filter(|part| node.kind == Kind::Element && part.understudy.visits(node.kind))
            {
                part.understudy.probe(node);
            }
        });
        if reads_values || place.kind == Kind::Attribute {
            self.guard(machine, place, false)?;
        }
        let taken = self.waiting_from(0);
        let (signals, _) = self.with_node(place, |parts, node| {
            Some(parts.get_mut(machine)?.understudy.open(node, taken))
        });
        self.take_calls(machine, place, None)?;
        signals.ok_or(Failure::Obstacle)
    }

    fn visit_attributes(&mut self, machine: usize, element: Place) -> Result {
        let attributes = self
            .cache
            .forms
            .forms
            .get(element.form as usize)
            .ok_or(Failure::Full)?
            .attributes;
        for index in 0..attributes.end - attributes.start {
            let attribute = u16::try_from(index).or(Err(Failure::Refused))?;
            let place = Place {
                kind: Kind::Attribute,
                attribute,
                ..element
            };
            let heeds = |parts: &mut [crate::dfa::Part<'_, Y>], node: &Node<'_>| {
                parts
                    .get(machine)
                    .is_some_and(|part| part.understudy.heeds(node.name.local))
            };
            if !self.with_node(place, heeds).0 {
                continue;
            }
            let is_matched = self.open_in(machine, place)?.has(Signals::VALUE);
            self.close_in(machine, place, is_matched)?;
            if core::mem::take(&mut self.has_entered_attribute) {
                self.act(Action::new(Deed::Leave, place))?;
            }
        }
        Ok(())
    }

    /// Closes the open text node, if there is one, at this `end`.
    pub(super) fn close_text(&mut self, end: Spot) -> Result {
        match self.innermost().is_text {
            true => self.close_node(end, end),
            false => Ok(()),
        }
    }

    /// Closes the innermost open node, whose end tag lies from `content_end` to `end`.
    pub(super) fn close_node(&mut self, content_end: Spot, end: Spot) -> Result {
        let (node, depth) = (self.innermost(), self.depth as u8);
        let kind = if node.is_text {
            Kind::Text
        } else {
            Kind::Element
        };
        let place = Place {
            spot: end,
            kind,
            depth,
            ..Place::NOWHERE
        };
        for machine in 0..self.parts.len() {
            if self.is_awake(machine) {
                self.close_in(machine, place, node.matchers >> machine & 1 == 1)?;
            }
        }
        for part in self
            .parts
            .iter_mut()
            .filter(|part| part.presence == Presence::AwakeFrom(depth))
        {
            part.presence = Presence::Asleep;
        }
        self.copy_content(content_end)?;
        if node.is_entered {
            self.act(Action::new(Deed::Leave, place))?;
            self.if_parent_is_copied(Deed::Pass, end)?;
        }
        #[cfg(feature = "alloc")]
        self.close_rows(node, place)?;
        self.pending.closes = self.pending.closes.min(depth);
        self.pending.is_noted |= node.keeps_text;
        self.depth -= 1;
        Ok(())
    }

    #[cfg(feature = "alloc")]
    fn close_rows(&mut self, node: Open, place: Place) -> Result {
        // The value after the run is not this node's, if it has opened in the same run.
        for action in self
            .cache
            .actions
            .iter_mut()
            .skip(self.pending.first_action as usize)
        {
            if let (Deed::Put(_, source @ super::super::replay::Source::Text), true) =
                (&mut action.deed, action.place.depth == place.depth)
            {
                *source = super::super::replay::Source::Nothing;
            }
        }
        match node.closes_rows && !node.is_entered {
            true => self.act(Action::new(Deed::CloseRows, place)),
            false => Ok(()),
        }
    }

    /// Closes the node at `place` in one machine, after a guard if its string value `is_matched`.
    fn close_in(&mut self, machine: usize, place: Place, is_matched: bool) -> Result {
        let guard = is_matched
            .then(|| self.guard(machine, place, true))
            .transpose()?;
        let entries: &[Entry] = self.tape.entries.get(..self.tape.len).unwrap_or_default();
        let guard =
            guard.and_then(|number| Some((number, self.cache.guards.guards.get(number as usize)?)));
        let text = guard.map_or(Pieces::default(), |(_, guard)| {
            let reading = self.cache.forms.reading(entries, self.tape.text, 0);
            reading.text_before(&guard.place, entries.len() - 1)
        });
        let guard = guard.map(|(number, _)| number);
        self.parts
            .get_mut(machine)
            .ok_or(Failure::Obstacle)?
            .understudy
            .close(text);
        self.take_calls(machine, place, guard)
    }

    /// Makes actions of what one machine has decided at `place`, where it may have had this `guard`.
    fn take_calls(&mut self, machine: usize, place: Place, guard: Option<u32>) -> Result {
        loop {
            let part = self.parts.get_mut(machine).ok_or(Failure::Obstacle)?;
            let deed = match part.understudy.next_call() {
                _ if !part.understudy.is_faithful() => return Err(Failure::Refused),
                None => return Ok(()),
                Some(Call::Select { goal }) => {
                    let goal = part.first_goal + goal;
                    self.decide(goal, None, place)?;
                    continue;
                }
                Some(Call::Weigh { .. }) if machine > 0 => return Err(Failure::Refused),
                Some(Call::Wait { goal, group }) => {
                    let goal = part.first_goal + goal;
                    self.decide(goal, Some(group), place)?;
                    continue;
                }
                Some(Call::Weigh {
                    goal,
                    group,
                    weight,
                }) => Deed::Weigh(
                    goal,
                    group,
                    guard.map_or(Weight::Known(weight), Weight::Guarded),
                ),
                Some(Call::Merge { into, from }) => Deed::Merge(into, from),
                Some(Call::Resolve {
                    goal,
                    group,
                    is_selected,
                }) => Deed::Resolve(part.first_goal + goal, group, is_selected),
                Some(Call::Route { route }) => Deed::Route(route),
            };
            // A weight reads the text as its guard did, from the guard's entry.
            let spot = Spot {
                back: (self.tape.len as u16).saturating_sub(1),
                ..Spot::default()
            };
            self.act_at(deed, spot)?;
        }
    }

    /// The node at `place` is selected for `goal`, or waits in this `group`.
    fn decide(&mut self, goal: u32, group: Option<GroupId>, place: Place) -> Result {
        let reading = self
            .cache
            .forms
            .reading(self.tape.entries, self.tape.text, 0);
        let seen = Place {
            spot: Spot::default(),
            ..place
        };
        let tag = reading.tag(&seen, place.spot.back as usize);
        let plan: Plan = tag.with_node(&seen, 0, |node| {
            self.planner.plan(goal as usize, node, group.is_none())
        });
        for (_, part) in self
            .parts
            .iter_mut()
            .enumerate()
            .filter(|(machine, _)| plan.wakes >> machine & 1 == 1)
        {
            if part.presence == Presence::Asleep {
                part.presence = Presence::AwakeFrom(place.depth);
            }
        }
        #[cfg(feature = "alloc")]
        if plan.is_seen_by_siblings {
            // What waits for a sibling, or is kept for one, is given up when the parent ends.
            self.change(place.depth - 1, |parent| {
                parent.closes_rows |= place.depth > 1
            });
            self.fate.need_store();
        }
        let is_whole = place.kind == Kind::Attribute;
        let deed = Deed::Decide(goal, group);
        match plan.need {
            #[cfg(feature = "alloc")]
            Need::Puts(puts) => return self.put(&puts, group, place),
            // A text on the tape has no holes.
            #[cfg(feature = "alloc")]
            Need::Hole if self.innermost().keeps_text && !self.innermost().is_copied() => {
                return Err(Failure::Refused);
            }
            #[cfg(feature = "alloc")]
            Need::Hole if !self.innermost().is_copied() => {
                return group.map_or(Ok(()), |_| self.act_at(deed, place.spot));
            }
            Need::Nothing => return self.act_at(deed, place.spot),
            #[cfg(feature = "alloc")]
            Need::Copy if !is_whole => {
                self.change(place.depth, |node| node.copying = Copying::Content)
            }
            Need::Text | Need::Markup if !is_whole => self.change(place.depth, |node| {
                (node.keeps_text, node.has_content) = (true, true);
                node.is_written |= matches!(plan.need, Need::Markup);
            }),
            _ => {}
        }
        self.enter(place)?;
        self.act(Action::new(deed, place))
    }

    #[cfg(feature = "alloc")]
    fn put(
        &mut self,
        puts: &[(crate::rows::Put, crate::rows::Putting)],
        group: Option<GroupId>,
        place: Place,
    ) -> Result {
        use crate::dfa::replay::Source;
        use crate::rows::Putting;
        for &(put, putting) in puts {
            let put = put.at(place.depth);
            let deed = match putting {
                Putting::Record(scope) => Deed::OpenRecord(scope, group),
                Putting::Rows => Deed::PutRows(put),
                Putting::Nothing => Deed::Put(put, Source::Nothing),
                Putting::Text => Deed::Put(put, Source::Text),
                Putting::Attribute(index) => {
                    let form = self
                        .cache
                        .forms
                        .forms
                        .get(place.form as usize)
                        .ok_or(Failure::Full)?;
                    let attribute = form.attributes.of(&self.cache.forms.attributes).get(index);
                    Deed::Put(
                        put,
                        Source::Value(attribute.ok_or(Failure::Full)?.entry as u16),
                    )
                }
            };
            // A sheet has room for one row at each node.
            if self.innermost().closes_rows
                && (matches!(putting, Putting::Record(_))
                    || putting == Putting::Rows && put.most() > 0)
            {
                self.fate.need_store();
            }
            self.change(place.depth, |node| {
                node.keeps_text |= putting == Putting::Text;
                node.closes_rows |= matches!(putting, Putting::Record(_) | Putting::Rows);
            });
            self.act(Action::new(deed, place))?;
        }
        Ok(())
    }

    /// Has the collector hear of the node at `place`, unless it has.
    fn enter(&mut self, place: Place) -> Result {
        let is_attribute = place.kind == Kind::Attribute;
        if !self.innermost().is_entered {
            self.change(place.depth, |node| node.is_entered = true);
            self.if_parent_is_copied(Deed::Copy, place.spot)?;
            let kind = if is_attribute {
                Kind::Element
            } else {
                place.kind
            };
            self.act(Action::new(Deed::Enter, Place { kind, ..place }))?;
            if is_attribute {
                self.act(Action::new(Deed::Judged, Place { kind, ..place }))?;
            }
        }
        if is_attribute && !core::mem::replace(&mut self.has_entered_attribute, true) {
            self.act(Action::new(Deed::Enter, place))?;
        }
        Ok(())
    }
}
