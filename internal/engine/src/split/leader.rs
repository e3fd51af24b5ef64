//! The true run, and its search for a context.
//!
//! While it has none, it stops before each start tag and takes a snapshot. One that it has taken
//! before is a state that recurs, and what lies between the two is left out of the head. Of those
//! that recur within one *probe*, the outermost becomes the context, as guesses are safest there.

use alloc::{sync::Arc, vec::Vec};

use hashbrown::HashMap;

use super::head::{Context, Head};
use super::pieces::{Cutter, Piece, find_cut, next_tag};
use super::worker::Done;
use crate::batch::{Emit, Failure, Job, Reading};
use crate::xml::Position;
use crate::xml::Snapshot;

/// With more than this in the head and its snapshots, the rest is read on one thread.
const MOST_KEPT: usize = 8 << 20;
/// A snapshot takes time for each open element, and records lie near the root.
const MOST_DEPTH: usize = 32;

pub(super) struct Leader<'a, J: Job> {
    pub reading: Reading<'a, J>,
    head: Head,
    /// The states along the head, each with its length there.
    states: HashMap<Snapshot, usize>,
    order: Vec<Snapshot>,
    state_bytes: usize,
    context: Option<Arc<Context>>,
    /// The name of the start tag that last followed the context.
    name: Vec<u8>,
    /// `None` while it stands in the context.
    probe: Option<Probe>,
    probe_bytes: usize,
    /// How far it reads before a probe when no cut is found. That grows while none is.
    pause: u64,
}

struct Probe {
    /// The offset at which it starts. The input up to there is read without stopping.
    start: u64,
    /// How far on the next one starts, if this one finds nothing.
    pause: u64,
    /// The least depth at which a state has recurred.
    depth: Option<usize>,
}

impl Probe {
    fn at(start: u64, pause: u64) -> Option<Self> {
        Some(Self {
            start,
            pause,
            depth: None,
        })
    }
}

impl<'a, J: Job> Leader<'a, J> {
    pub fn new(reading: Reading<'a, J>, piece_bytes: usize) -> Self {
        Self {
            reading,
            head: Head::default(),
            states: HashMap::new(),
            order: Vec::new(),
            state_bytes: 0,
            context: None,
            name: Vec::new(),
            probe: Probe::at(0, 0),
            probe_bytes: piece_bytes.div_ceil(16),
            pause: 0,
        }
    }

    /// Takes the state of its run, which has just replayed `head`, as the context.
    pub fn resume(&mut self, head: &Head, name: &[u8]) {
        self.head = head.clone();
        // The first look notes the state, and the second finds it again.
        if let Some(snapshot) = self.recurring_state().or_else(|| self.recurring_state()) {
            let head = head.clone();
            self.context = Some(Arc::new(Context { snapshot, head }));
            (self.name, self.probe) = (name.to_vec(), None);
        }
    }

    /// The head up to here, if the run is in the state of the context.
    pub fn head_here(&mut self) -> Option<Head> {
        let context = self.context.as_ref()?;
        (self.reading.engine.snapshot()? == context.snapshot).then_some(())?;
        let mut head = context.head.clone();
        head.shorten(head.bytes.len(), self.reading.engine.position());
        Some(head)
    }

    /// If it stands in the context: that, the name to cut before, and its position.
    pub fn guess(&self) -> Option<(&Arc<Context>, &[u8], Position)> {
        let context = self.context.as_ref().filter(|_| self.probe.is_none())?;
        Some((context, &self.name, self.reading.engine.position()))
    }

    pub fn has_given_up(&self) -> bool {
        self.head.bytes.len() + self.state_bytes > MOST_KEPT
    }

    /// Takes what a worker has made of the next piece if that is right, and else reads the piece.
    pub fn settle(
        &mut self,
        piece: &Piece,
        assumed: &Context,
        outcome: Option<Done<J::Batch>>,
        emit: Emit<'_, J::Batch>,
    ) -> Result<(), Failure> {
        let is_right = self.guess().is_some_and(|(context, _, here)| {
            here == piece.start && context.snapshot == assumed.snapshot
        });
        if let Some(Done { mut batch, sums }) = outcome.filter(|_| is_right)
            && self.reading.engine.add_sums(sums)
        {
            self.pause = 0;
            self.reading.jump(piece.end);
            self.head.shorten(self.head.bytes.len(), piece.end);
            return Ok(emit(&mut batch)?);
        }
        self.read(piece.bytes(), emit)
    }

    /// Reads some more of `input` without workers, and returns whether there was any to read.
    pub fn read_alone(
        &mut self,
        input: &mut Cutter<'_>,
        emit: Emit<'_, J::Batch>,
    ) -> Result<bool, Failure> {
        if let Some(piece) = self
            .guess()
            .and_then(|(_, name, here)| input.cut(name, here))
        {
            self.read(piece.bytes(), emit)?;
            input.recycle(piece.into());
        } else if self.has_given_up() || input.uncut().is_empty() {
            return Ok(false);
        } else {
            let read = self.read_to_context(input.uncut(), emit)?;
            input.consume(read);
        }
        Ok(true)
    }

    /// Reads all these bytes itself.
    pub fn read(&mut self, mut rest: &[u8], emit: Emit<'_, J::Batch>) -> Result<(), Failure> {
        while !rest.is_empty() {
            rest = &rest[self.step(rest, emit)?..];
        }
        Ok(self.reading.flush(emit)?)
    }

    /// Reads until it comes to the context from elsewhere, and returns how much that took.
    pub fn read_to_context(
        &mut self,
        bytes: &[u8],
        emit: Emit<'_, J::Batch>,
    ) -> Result<usize, Failure> {
        // No cut was found, so the records may have another name by now.
        if self.probe.is_none() {
            self.probe = Probe::at(self.reading.offset + self.pause, 0);
            self.pause = 2 * self.pause + self.probe_bytes as u64;
        }
        let mut read = 0;
        while read < bytes.len() && self.probe.is_some() {
            read += self.step(&bytes[read..], emit)?;
        }
        self.reading.flush(emit)?;
        Ok(read)
    }

    /// Reads up to the next place that is worth a snapshot, and returns how far that is.
    fn step(&mut self, bytes: &[u8], emit: Emit<'_, J::Batch>) -> Result<usize, Failure> {
        let (stop, name) = match &self.probe {
            _ if self.has_given_up() => (bytes.len(), None),
            Some(probe) => {
                let pause = probe.start.saturating_sub(self.reading.offset);
                let found = next_tag(bytes, usize::try_from(pause).unwrap_or(usize::MAX));
                found.map_or((bytes.len(), None), |(stop, name)| (stop, Some(name)))
            }
            None => {
                let stop = find_cut(bytes, self.probe_bytes, &self.name);
                (stop.unwrap_or(bytes.len()), None)
            }
        };
        self.reading.feed(&bytes[..stop], emit)?;
        if !self.has_given_up() {
            self.head.bytes.extend_from_slice(&bytes[..stop]);
            self.look(name);
        }
        if self.has_given_up() {
            self.probe = Probe::at(u64::MAX, 0);
        }
        Ok(stop)
    }

    /// Looks at the state, before a start tag whose `name` may be known.
    fn look(&mut self, name: Option<&[u8]>) {
        let (offset, depth) = (self.reading.offset, self.reading.engine.depth());
        let deepest = self.probe.as_ref().and_then(|probe| probe.depth);
        let recurring = (depth <= deepest.unwrap_or(MOST_DEPTH))
            .then(|| self.recurring_state())
            .flatten();
        let is_known = |context: &Arc<Context>| Some(&context.snapshot) == recurring.as_ref();
        let is_known = self.context.as_ref().is_some_and(is_known);
        let Some(probe) = &mut self.probe else {
            self.probe = Probe::at(offset, 0).filter(|_| !is_known);
            return;
        };
        probe.depth = recurring.as_ref().map_or(probe.depth, |_| Some(depth));
        let (probed, length) = (offset.saturating_sub(probe.start), self.probe_bytes as u64);
        if let (Some(snapshot), Some(name), true) = (recurring, name, probed >= length) {
            if !is_known {
                self.context = Some(Arc::new(Context {
                    snapshot,
                    head: self.head.clone(),
                }));
            }
            (self.name, self.probe) = (name.to_vec(), None);
        } else if probed >= 2 * length {
            // Stopping at every tag is slow, so it is tried ever more rarely while nothing recurs.
            let pause = probe.depth.map_or(2 * probe.pause + length, |_| 0);
            self.probe = Probe::at(offset + pause, pause);
        }
    }

    /// The state, if the head has been in it before. The head is then cut back to there.
    fn recurring_state(&mut self) -> Option<Snapshot> {
        let snapshot = self.reading.engine.snapshot()?;
        let Some(&len) = self.states.get(&snapshot) else {
            self.state_bytes += 2 * snapshot.bytes();
            self.order.push(snapshot.clone());
            self.states.insert(snapshot, self.head.bytes.len());
            return None;
        };
        while let Some(later) = self.order.pop_if(|last| *last != snapshot) {
            self.state_bytes -= 2 * later.bytes();
            self.states.remove(&later);
        }
        self.head.shorten(len, self.reading.engine.position());
        Some(snapshot)
    }
}
