//! The lazy DFA: reads markup that it has met before without the parser, the driver or the machine.
//!
//! Documents repeat themselves. Once `</name><price>` has been checked within some open elements, and the
//! machine has been seen to go from some frames to others at it, doing that again is one comparison. So a
//! *state* stands for the open elements, their bindings and the frames of all machines, and an *edge* for
//! a whole run of markup up to the next value. The tokenizer's `dfa` follows edges. As in `regex-automata`
//! and the XPush machine of Gupta and Suciu, they are made only as they are needed.
//!
//! - **The exact parser and the machine stay the source of truth.** On a miss, `learn` rehearses the
//!   element with both, and takes down what the collector would be told, as *actions* on the edges.
//! - **Values stay out of the state.** Where the machine reads one, the edge ends in a *guard*, which runs
//!   that one method of the machine on saved frames. What comes of it chooses the next state. So
//!   `price > 10` has two outcomes, and that `price` has passed is just another state.
//! - **Only whole elements count.** The loop writes a tape, and `replay` does its actions afterwards. The
//!   states between elements are *rests*, and have their frames saved, so the driver can take over at any
//!   of them. An element with a fault, an entity or a cut in it is simply read again by the general path,
//!   which is why errors cannot depend on the DFA.
//! - **XML is copied.** Where an element is written out, its input goes to the collector in long pieces, between
//!   the nodes that the collector has to hear of. `copier` has this.
//! - **The cache is bounded,** and is cleared when it fills. `pace` keeps the time that is spent on
//!   learning to a small share of the run, whatever the document.

mod cache;
#[cfg(feature = "alloc")]
mod cells;
#[cfg(feature = "alloc")]
mod copier;
mod frames;
mod learn;
mod machines;
mod memory;
mod pace;
mod replay;
mod symbols;
mod tape;

pub(crate) use frames::{Frames, Test};
pub(crate) use machines::{Cast, Others, Part, Presence};
pub(crate) use memory::{Fixed, Memory};
pub(crate) use pace::Pace;
#[cfg(feature = "alloc")]
pub(crate) use pace::Worth;
pub(crate) use symbols::Key;
#[cfg(feature = "alloc")]
pub(crate) use {
    frames::Occasion,
    machines::{Player, Understudy},
    memory::Growing,
};

use crate::driver::{Collector, MOST_GROUPS, Planning, Run, Stack};
use crate::machine::Machine;
use crate::xml::Halt;
use crate::xml::dfa::{Ahead, Cursor, Entry, LONGEST_RUN, Stop, Tape};
use cache::Cache;
use learn::{Around, Failure, Lesson};
use memory::Table;
use replay::{Batch, Groups};

/// The loop reads about this much at a time, so that it is still in the cache when the tape is replayed.
const BATCH_BYTES: usize = 8 << 10;
/// An element with more edges than this is left to the general path, which offers its children.
const TAPE_ENTRIES: usize = 4096;
/// Values are written a few vectors at a time.
const TEXT_SLACK: usize = 256;
/// An element that stops the DFA this near the end of a piece is most likely cut, as its children are.
const NEAR_END: usize = 2 << 10;

/// All that one run has learnt.
pub(crate) struct Dfa<M: Machine, Y: Memory> {
    cache: Cache<Y>,
    frames: Frames<M, Y>,
    entries: Y::Table<Entry, 1>,
    text: Y::Table<u8, 16>,
}

/// How one turn of the loop has ended.
enum Turn {
    GoOn,
    /// The general path has to go on, since the DFA cannot read what is at this index.
    Stuck(usize),
    /// The same, and the cache has to be cleared.
    Full(usize),
    Halted,
}

impl<M: Machine, Y: Memory> Dfa<M, Y> {
    pub const EMPTY: Self = Self {
        cache: Cache::EMPTY,
        frames: Frames::EMPTY,
        entries: Table::EMPTY,
        text: Table::EMPTY,
    };

    /// One that has at most so many edges.
    #[cfg(feature = "alloc")]
    pub fn new(most_edges: Option<core::num::NonZeroU32>) -> Self {
        let mut dfa = Self::EMPTY;
        dfa.cache.most_edges = most_edges;
        dfa
    }

    /// Forgets all that it has learnt, as it must when a variable changes.
    pub fn forget(&mut self) {
        self.cache.edges.cut(0);
    }

    /// Reads as many whole elements for `run` as it can.
    pub fn read<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        others: &mut dyn Others<Y>,
        ahead: &mut Ahead<'_>,
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        let start = ahead.at;
        pace.reach(ahead.base + start as u64);
        let Some((around, first)) = self.enter(run, others, ahead) else {
            pace.rest_until(ahead.base + start as u64);
            return Ok(());
        };
        let mut groups: Groups<C::Members> = [const { None }; MOST_GROUPS];
        let has_groups = run.groups().take_members(&mut groups);
        let (mut state, mut taught) = (first, None);
        let turn = loop {
            let before = ahead.at;
            let followed = self.follow(run, others, ahead, around, state, &mut groups);
            let (stop, cursor, actions) = match followed {
                Ok(followed) => followed,
                Err(Halt) => break Turn::Halted,
            };
            let stuck = match stop {
                Stop::Enough => cursor.at,
                Stop::Miss(at) | Stop::Obstacle(at) => at,
            };
            let actions = (!ahead.is_root).then_some(actions);
            pace.has_read(
                cursor.at - before,
                actions,
                stuck - cursor.at,
                around.is_copied,
            );
            state = cursor.state;
            let is_cut =
                !ahead.is_root && !pace.is_reckless() && ahead.input.len() - stuck < LONGEST_RUN;
            let turn = match stop {
                Stop::Enough if !ahead.is_root && pace.has_credit() => Turn::GoOn,
                Stop::Miss(_)
                    if pace.has_credit()
                        && !is_cut
                        && taught.replace(cursor.at) != Some(cursor.at) =>
                {
                    self.learn(run, others, ahead, (around, cursor), pace)
                }
                _ => Turn::Stuck(stuck),
            };
            if !matches!(turn, Turn::GoOn) {
                break turn;
            }
        };
        if state != first || taught.is_some() || has_groups {
            let rest = self.cache.rest_of(state);
            self.frames.restore(rest, run);
            others.restore(rest);
            for (level, goal, key, group) in self.frames.waiting(rest) {
                if let Some(members) = replay::take(&mut groups, group) {
                    run.groups().push(level, goal, key, members);
                }
            }
        }
        match turn {
            Turn::Halted => return Err(Halt),
            Turn::Full(_) => self.forget(),
            _ => {}
        }
        if let Turn::Stuck(stuck) | Turn::Full(stuck) = turn {
            pace.rest_until(ahead.base + next_try(ahead, stuck, pace) as u64);
        }
        run.proceed()
    }

    /// What lies around `ahead`, and the state that the runs are in, if the DFA can read there.
    fn enter<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        others: &mut dyn Others<Y>,
        ahead: &Ahead<'_>,
    ) -> Option<(Around, u32)> {
        let is_copied = core::cfg_select! {
            feature = "alloc" => run.collector.wants_only_markup(),
            _ => false,
        };
        // The blanks before a root element are no text, and must not be copied with it.
        if !run.collector.can_replay() || is_copied && ahead.is_root {
            return None;
        }
        if self.cache.edges.is_empty() {
            self.cache.clear();
            self.frames.clear(&run.machine);
            others.clear();
        }
        let frames = &mut self.frames;
        let own = &mut Cast { run, frames };
        match learn::enter(&mut self.cache, own, others, ahead, is_copied) {
            Ok(entered) => Some(entered),
            Err(failure) => {
                if failure == Failure::Full {
                    self.forget();
                }
                None
            }
        }
    }

    /// Runs the loop from `state`, and replays what it has read. Gives why and where it stopped, and
    /// how many guards it has met, and actions that save time.
    fn follow<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        others: &mut dyn Others<Y>,
        ahead: &mut Ahead<'_>,
        #[cfg_attr(not(feature = "alloc"), expect(unused_variables))] around: Around,
        state: u32,
        groups: &mut Groups<C::Members>,
    ) -> Result<(Stop, Cursor, usize), Halt> {
        let Self { cache, frames, .. } = self;
        let mut tape = blank_tape::<Y>(&mut self.entries, &mut self.text, ahead);
        let (start, mut cursor) = (
            ahead.at,
            Cursor {
                at: ahead.at,
                state,
            },
        );
        let Cache {
            edges,
            symbols,
            forms,
            guards,
            ..
        } = &mut *cache;
        let enough = if ahead.is_root {
            start
        } else {
            start + BATCH_BYTES
        };
        let mut judged = 0;
        let judge = &mut |guard, entries: &[Entry], text: &[u8]| {
            judged += 1;
            guards.recall(guard, entries, text).or_else(|| {
                let ask = |machine, saved, test: Test<'_>, outcome: &mut Key<'_, Y>| match machine {
                    0 => frames.judge(&run.machine, saved, test, outcome),
                    _ => others.judge(machine, saved, test, outcome),
                };
                let state = guards.judge(guard, &forms.reading(entries, text, 0), symbols, ask)?;
                state.map_err(|outcome| symbols.forget(outcome)).ok()
            })
        };
        let (stop, lines) = ahead.follow(edges, &mut cursor, &mut tape, enough, judge);
        #[cfg(feature = "alloc")]
        let (depth, order) = run
            .collector
            .store()
            .map_or((0, 0), |store| store.whereabouts());
        let batch = Batch {
            tape: cache.forms.reading(
                tape.entries.get(..tape.len).unwrap_or_default(),
                tape.text,
                ahead.base,
            ),
            actions: &cache.actions,
            input: ahead.input,
            line: ahead.line(),
            #[cfg(feature = "alloc")]
            range: start..cursor.at,
            #[cfg(feature = "alloc")]
            is_copied: around.is_copied,
            #[cfg(feature = "alloc")]
            text_len: tape.text_len,
            #[cfg(feature = "alloc")]
            depth,
            #[cfg(feature = "alloc")]
            order: (order + 1).wrapping_sub(start as u64),
        };
        let copies = replay::replay(run, groups, (cache, frames), &batch).map_err(|at| {
            ahead.at = at;
            Halt
        })?;
        #[cfg(feature = "alloc")]
        if let Some(store) = run.collector.store().filter(|_| cursor.at > start) {
            let order = batch.order(cursor.at as u32);
            store.move_to(crate::rows::Sighting {
                depth,
                order,
                line: 0,
                offset: 0,
            });
        }
        ahead.pass(cursor.at, lines);
        Ok((stop, cursor, tape.actions() + judged - copies))
    }

    /// Rehearses the element at `cursor`. That leaves the runs with frames of no use.
    #[inline(never)]
    fn learn<S: Stack<M>, C: Collector<M>>(
        &mut self,
        run: &mut Run<M, S, C>,
        others: &mut dyn Others<Y>,
        ahead: &mut Ahead<'_>,
        (around, cursor): (Around, Cursor),
        pace: &mut Pace,
    ) -> Turn {
        let rest = self.cache.rest_of(cursor.state);
        self.frames.restore(rest, run);
        others.restore(rest);
        let (mut rehearsal, machine, collector) = run.rehearse();
        for (level, goal, key, group) in self.frames.waiting(rest) {
            rehearsal.adopt(level, goal, key, group);
        }
        let own = Part {
            understudy: &mut Cast {
                run: rehearsal,
                frames: &mut self.frames,
            },
            presence: Presence::AwakeFrom(0),
            first_goal: 0,
        };
        let (cache, mut learnt) = (&mut self.cache, (0, Err(Failure::Obstacle)));
        let tape = &mut blank_tape::<Y>(&mut self.entries, &mut self.text, ahead);
        let planner = &Planning { machine, collector };
        others.rehearse(own, &mut |parts| {
            learnt = Y::learn(
                Lesson {
                    cache,
                    ahead,
                    tape,
                    planner,
                    around,
                    cursor,
                },
                parts,
            );
        });
        pace.has_rehearsed(learnt.0);
        match learnt.1 {
            Ok(()) => Turn::GoOn,
            Err(Failure::Full) => Turn::Full(cursor.at),
            Err(_) => Turn::Stuck(cursor.at),
        }
    }
}

/// An empty tape with room for the rest of the input.
#[inline]
fn blank_tape<'a, Y: Memory>(
    entries: &'a mut Y::Table<Entry, 1>,
    text: &'a mut Y::Table<u8, 16>,
    ahead: &Ahead<'_>,
) -> Tape<'a> {
    let left = ahead.input.len() - ahead.at;
    Tape {
        entries: entries.room((left + 16).min(TAPE_ENTRIES)),
        len: 0,
        text: text.room(left + TEXT_SLACK),
        text_len: 0,
        dropped: 0,
    }
}

/// The index from which a further try may be of use, once the DFA has been `stuck` at this one.
fn next_try(ahead: &Ahead<'_>, stuck: usize, pace: &Pace) -> usize {
    let rest = ahead.input.get(ahead.at..).unwrap_or_default();
    let element = ahead.at + rest.iter().take_while(|&&byte| byte != b'<').count();
    let is_long_piece = ahead.input.len() > 8 * NEAR_END && !pace.is_reckless();
    match is_long_piece && rest.len() < NEAR_END && stuck > element + "</".len() {
        true => ahead.input.len(),
        false => element + usize::from(!ahead.is_root || stuck > ahead.at),
    }
}
