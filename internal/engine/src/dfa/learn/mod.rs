//! Learns the edges of one element, by rehearsing it.
//!
//! The exact parser checks each tag, and a rehearsal of each machine says what the collector would be
//! told. `markup.rs` cuts the bytes into runs and values, `nodes.rs` turns the machines' calls into
//! actions, `copying.rs` adds those that copy XML, and this file makes an edge of each run. An edge that the
//! cache has already is only followed.
//! Each edge is also taken as the loop would take it, so guards read the same tape here as there.
//!
//! Two rehearsals that stand in one state and meet the same run make the same edge. For that, a state's
//! key has all that the learner goes by: the scope, the open nodes, the unfinished tag and the frames.

mod copying;
mod fate;
mod markup;
mod nodes;

use super::cache::{Cache, Guard};
use super::frames::{Occasion, Test};
use super::machines::{Others, Part, Player, Presence};
use super::memory::{Memory, Stretch, Table};
use super::replay::{Action, Deed};
use super::symbols::{Key, Symbols};
use super::tape::{IS_CONTENT, IS_COPIED, IS_TEXT, Place, Spot};
use crate::driver::Planner;
use crate::xml::Position;
use crate::xml::dfa::{Ahead, Cursor, Edge, End, LONGEST_RUN, Note, Tape, Value};
use fate::Fate;
use nodes::Open;

/// The DFA leaves an element alone if nodes nest deeper than this in it.
const DEEPEST: usize = 32;

/// Why an element has not been learnt to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The cache has to be cleared.
    Full,
    /// The DFA cannot do what this markup needs in this state, and will not be able to the next time.
    Refused,
    /// The input or the tape has ended, or has something that is for the exact parser.
    Obstacle,
}

type Result<T = ()> = core::result::Result<T, Failure>;

/// What one rehearsal works with.
pub(crate) struct Lesson<'a, 'i, 't, Y: Memory> {
    pub cache: &'a mut Cache<Y>,
    pub ahead: &'a mut Ahead<'i>,
    pub tape: &'a mut Tape<'t>,
    pub planner: &'a dyn Planner,
    pub around: Around,
    pub cursor: Cursor,
}

/// The parent of the elements that the DFA reads.
#[derive(Clone, Copy)]
pub(crate) struct Around {
    /// The symbol of its scope, and of whether it is being copied.
    scope: u32,
    pub is_copied: bool,
}

/// The run that has been read since the last edge.
struct Pending {
    state: u32,
    start: usize,
    first_action: u32,
    opens: u8,
    closes: u8,
    is_noted: bool,
    starts_in_tag: bool,
}

struct Learner<'a, 'i, 't, 'p, Y: Memory> {
    cache: &'a mut Cache<Y>,
    ahead: &'a mut Ahead<'i>,
    tape: &'a mut Tape<'t>,
    planner: &'a dyn Planner,
    parts: &'a mut [Part<'p, Y>],
    input: &'i [u8],
    /// How far it has read. The pending run ends here.
    at: usize,
    pending: Pending,
    /// The first stands for the parent of the element. Those up to `depth` are open.
    open: [Open; DEEPEST + 1],
    depth: usize,
    /// The symbol of what has been read of an unfinished tag, CDATA section or comment, or 0.
    unfinished: u32,
    /// Where an unfinished tag starts.
    tag_start: Option<usize>,
    /// Whether the collector has heard of the attribute that is being visited.
    has_entered_attribute: bool,
    fate: Fate,
    edges: usize,
}

/// How many edges a rehearsal took, and how it went.
pub(crate) type Learnt = (usize, Result);

/// Rehearses the element at the lesson's cursor.
pub(crate) fn learn<Y: Memory>(lesson: Lesson<'_, '_, '_, Y>, parts: &mut [Part<'_, Y>]) -> Learnt {
    let Cursor { at, state } = lesson.cursor;
    let mut learner = Learner {
        input: lesson.ahead.input,
        pending: Pending::new(state, at, lesson.cache.actions.end(), false),
        cache: lesson.cache,
        ahead: lesson.ahead,
        tape: lesson.tape,
        planner: lesson.planner,
        parts,
        at,
        open: [Open::within(lesson.around); _],
        depth: 0,
        unfinished: 0,
        tag_start: None,
        has_entered_attribute: false,
        fate: Fate::default(),
        edges: 0,
    };
    let mut learnt = learner.element();
    learner
        .cache
        .actions
        .cut(learner.pending.first_action as usize);
    if learnt == Err(Failure::Refused) && learner.finish(End::Refusal) == Err(Failure::Full) {
        learnt = Err(Failure::Full);
    }
    learner.ahead.rewind();
    (learner.edges, learnt)
}

/// What lies around `ahead`, and the rest that the true runs are in.
pub(super) fn enter<Y: Memory>(
    cache: &mut Cache<Y>,
    own: &mut dyn Player<Y>,
    others: &mut dyn Others<Y>,
    ahead: &Ahead<'_>,
    is_copied: bool,
) -> Result<(Around, u32)> {
    /// Hashing more declarations than this at each try would cost more than the DFA can gain.
    const LONGEST_SCOPE: usize = 8 << 10;
    let (mut key, mut len) = (cache.symbols.key(), 0);
    key.number(match is_copied {
        true => Kind::CopiedSurroundings,
        false => Kind::Surroundings,
    } as u64);
    let is_short = ahead.describe_scope(&mut |bytes| {
        len += 1 + bytes.len();
        (len <= LONGEST_SCOPE).then(|| key.string(bytes))
    });
    let key = key.finish().ok_or(Failure::Full)?;
    if is_short.is_none() {
        cache.symbols.forget(key);
        return Err(Failure::Refused);
    }
    let scope = cache.symbols.intern(key).ok_or(Failure::Full)?;
    let key = state_key(
        &mut cache.symbols,
        scope,
        (&[], 0, Fate::default()),
        &mut |key| {
            key.number(Presence::AwakeFrom(0).number());
            own.describe(key).and_then(|()| others.describe(key))
        },
    )?;
    let state = cache.state(key).ok_or(Failure::Full)?;
    if !cache.rests.contains(&state) {
        let saved = own.save(Occasion::Rest).and_then(|_| others.save());
        saved
            .and_then(|()| cache.add_rest(state))
            .ok_or(Failure::Full)?;
    }
    Ok((Around { scope, is_copied }, state))
}

/// The key of a state. `describe_machines` adds the presence and the frames of each machine, if it can.
fn state_key<Y: Memory>(
    symbols: &mut Symbols<Y>,
    scope: u32,
    (open, unfinished, fate): (&[Open], u32, Fate),
    describe_machines: &mut dyn FnMut(&mut Key<'_, Y>) -> Option<()>,
) -> Result<Stretch> {
    let mut key = symbols.key();
    for number in [
        Kind::State as u32,
        scope,
        unfinished,
        fate.number(),
        open.len() as u32,
    ] {
        key.number(number.into());
    }
    for node in open {
        node.describe(&mut key);
    }
    let described = describe_machines(&mut key);
    let key = key.finish().ok_or(Failure::Full)?;
    if described.is_none() {
        symbols.forget(key);
        return Err(Failure::Obstacle);
    }
    Ok(key)
}

/// Each key starts with one of these, so that no two kinds of symbol are ever equal.
pub(super) enum Kind {
    State,
    /// What lies around the elements that the DFA reads.
    Surroundings,
    CopiedSurroundings,
    /// An open element: its parent, its name and its declarations.
    Scope,
    /// A part of a tag, after the parts before it.
    Spelling,
}

impl Pending {
    fn new(state: u32, start: usize, first_action: u32, starts_in_tag: bool) -> Self {
        Self {
            state,
            start,
            first_action,
            opens: u8::MAX,
            closes: u8::MAX,
            is_noted: false,
            starts_in_tag,
        }
    }
}

impl<Y: Memory> Learner<'_, '_, '_, '_, Y> {
    /// This index of the input, within the pending run. Until that is an edge, a spot has the index of its
    /// entry and its index in the input.
    fn spot(&self, index: usize) -> Spot {
        Spot {
            back: self.tape.len as u16,
            lines: 0,
            lead: index as u32,
        }
    }

    /// Such a spot, as it is seen from the entry of the pending run if that ends here.
    fn seen_from_here(&self, spot: Spot) -> Spot {
        let (entry, index) = (usize::from(spot.back), spot.lead);
        let earlier = self
            .tape
            .entries
            .get(entry)
            .filter(|_| entry < self.tape.len);
        let run_end = earlier.map_or(self.at as u32, |entry| entry.run_end);
        Spot {
            back: (self.tape.len - entry) as u16,
            lines: self.line_ends(index as usize..run_end as usize).into(),
            lead: run_end.wrapping_sub(index),
        }
    }

    /// How many lines end in a part of a run.
    fn line_ends(&self, part: core::ops::Range<usize>) -> u8 {
        // Within a tag, a run can be cut between the two bytes of one line end.
        let after_return = self.input.get(part.start.wrapping_sub(1)) == Some(&b'\r');
        let mut position = Position {
            after_return,
            ..Position::START
        };
        position.advance(
            self.input
                .get(part)
                .filter(|part| part.len() <= LONGEST_RUN)
                .unwrap_or_default(),
        );
        position.lines_before as u8
    }

    fn act(&mut self, action: Action) -> Result {
        self.fate.add(&action);
        self.cache
            .actions
            .add(action)
            .map(drop)
            .ok_or(Failure::Full)
    }

    /// Adds a `deed` that needs no node, but only a `spot` in the input.
    fn act_at(&mut self, deed: Deed, spot: Spot) -> Result {
        let place = Place {
            spot,
            ..Place::NOWHERE
        };
        self.act(Action::new(deed, place))
    }

    /// Ends the pending run here, and moves past any value.
    fn finish(&mut self, end: End) -> Result {
        if end == End::Value(Value::Text) {
            self.has_copied_content();
        }
        self.finish_with(end, |this| match end {
            End::Refusal => Ok(0),
            _ => this.state(matches!(end, End::Rest(_) | End::Void)),
        })
        .map(drop)
    }

    /// The same, where `target` says what a new edge leads to. Gives what the edge leads to.
    fn finish_with(
        &mut self,
        end: End,
        target: impl FnOnce(&mut Self) -> Result<u32>,
    ) -> Result<u32> {
        let (state, run) = (
            self.pending.state,
            self.input.get(self.pending.start..self.at),
        );
        let run = run.ok_or(Failure::Obstacle)?;
        let known = self
            .cache
            .edges_of(state)
            .find(|(_, edge)| edge.run() == run);
        let edge = match known.map(|(_, edge)| *edge) {
            Some(edge) if edge.end() == end => {
                self.cache.actions.cut(self.pending.first_action as usize);
                edge
            }
            None if self.cache.may_branch(state) => {
                let mut edge = self.new_edge(run, end)?;
                edge.target = target(self)?;
                self.cache.insert(state, edge).ok_or(Failure::Full)?;
                edge
            }
            _ => return Err(Failure::Obstacle),
        };
        let first_action = self.cache.actions.end();
        self.pending.first_action = first_action;
        self.at = (self.ahead.take(&edge, self.at, self.tape)).ok_or(Failure::Obstacle)?;
        self.pending = Pending::new(edge.target, self.at, first_action, self.tag_start.is_some());
        self.edges += 1;
        Ok(edge.target)
    }

    fn new_edge(&mut self, run: &[u8], end: End) -> Result<Edge> {
        let mut edge = Edge::new(run, end).ok_or(Failure::Obstacle)?;
        let first_action = self.pending.first_action;
        let actions =
            u16::try_from(self.cache.actions.end() - first_action).or(Err(Failure::Refused))?;
        for index in first_action as usize..self.cache.actions.len() {
            let spot = self
                .cache
                .actions
                .get(index)
                .map(|action| self.seen_from_here(action.place.spot));
            if let (Some(action), Some(spot)) = (self.cache.actions.get_mut(index), spot) {
                action.place.spot = spot;
            }
        }
        let node = self.innermost();
        let is_text = matches!(end, End::Value(Value::Text | Value::Cdata))
            && (node.keeps_text || node.is_copied());
        let given_as = match end {
            End::Value(Value::Text) if node.is_copied() => IS_COPIED,
            _ => IS_CONTENT * u8::from(node.has_content || node.is_copied()),
        };
        let is_attribute = matches!(
            end,
            End::Value(Value::Quoted(_) | Value::Plain(_) | Value::Token(_))
        );
        edge.note = Note {
            first_action: first_action as u16,
            actions,
            opens: self.pending.opens,
            closes: self.pending.closes,
            uses: u8::from(is_text) * (IS_TEXT | given_as),
        };
        edge.keeps_value = is_text || is_attribute && self.pending.is_noted;
        edge.is_noted = self.pending.is_noted || actions > 0 || is_text;
        edge.lines = self.line_ends(self.pending.start..self.at);
        edge.starts_in_tag = self.pending.starts_in_tag;
        let open_tag = self.tag_start.filter(|&start| start >= self.pending.start);
        edge.open_tag_len = open_tag.map_or(0, |start| (self.at - start) as u8);
        Ok(edge)
    }

    /// The state that the rehearsal is in.
    fn state(&mut self, is_rest: bool) -> Result<u32> {
        let Self { cache, parts, .. } = self;
        let (open, scope) = (
            self.open.get(1..=self.depth).unwrap_or_default(),
            self.open[0].scope,
        );
        let key = state_key(
            &mut cache.symbols,
            scope,
            (open, self.unfinished, self.fate),
            &mut |key| {
                parts.iter_mut().try_for_each(|part| {
                    key.number(part.presence.number());
                    part.understudy.describe(key)
                })
            },
        );
        let state = cache.state(key?).ok_or(Failure::Full)?;
        if is_rest && !cache.rests.contains(&state) {
            let mut saved = parts
                .iter_mut()
                .map(|part| part.understudy.save(Occasion::Rest));
            let rest = saved
                .all(|saved| saved.is_some())
                .then(|| cache.add_rest(state));
            rest.flatten().ok_or(Failure::Full)?;
        }
        Ok(state)
    }

    /// Ends the pending run with a guard of the machine with this number, and goes on from its outcome.
    /// Gives the guard's number.
    fn guard(&mut self, machine: usize, place: Place, is_at_close: bool) -> Result<u32> {
        self.pending.is_noted = true;
        let number = self.finish_with(End::Guard, |this| {
            let part = this.parts.get_mut(machine);
            let saved = part.and_then(|part| part.understudy.save(Occasion::Guard));
            let guard = Guard {
                machine: machine as u8,
                saved: saved.ok_or(Failure::Full)?,
                place: Place {
                    spot: this.seen_from_here(place.spot),
                    ..place
                },
                is_at_close,
                value: 0,
                outcomes: 0,
            };
            this.cache.guards.guards.add(guard).ok_or(Failure::Full)
        })?;
        let Self {
            cache, parts, tape, ..
        } = self;
        let entries = tape.entries.get(..tape.len).unwrap_or_default();
        let reading = cache.forms.reading(entries, tape.text, 0);
        let judged = cache.guards.judge(
            number,
            &reading,
            &mut cache.symbols,
            |machine: usize, saved, test: Test<'_>, key: &mut Key<'_, Y>| {
                parts.get_mut(machine)?.understudy.judge(saved, test, key)
            },
        );
        self.pending.state = match judged.ok_or(Failure::Full)? {
            Ok(state) => state,
            Err(outcome) if cache.guards.may_branch(number) => {
                let state = cache.add_state().ok_or(Failure::Full)?;
                cache
                    .guards
                    .add_outcome(number, outcome, state)
                    .ok_or(Failure::Full)?;
                state
            }
            Err(outcome) => {
                cache.symbols.forget(outcome);
                return Err(Failure::Obstacle);
            }
        };
        Ok(number)
    }
}
