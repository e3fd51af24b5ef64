//! Carries the token that one feed cuts over to the next.

use super::{Inside, Parser, Phase, Profile, State};
use crate::Sink;
use crate::fault::{Cause, heed};
use crate::stack::{Stack, part, tail};

/// A feed is [`resume`](Self::resume), then any way of stepping the parser through what that
/// returns, then [`suspend`](Self::suspend).
#[cfg_attr(target_os = "none", repr(C))]
pub(crate) struct Feeder<P: Profile> {
    pub parser: Parser<P>,
    /// The start of a token whose end has not arrived.
    pub carry: Stack<P::Bytes>,
}

impl<P: Profile> Parser<P> {
    /// Steps from `at` until `enough` holds, the input runs out or the profile pauses.
    pub fn read(
        &mut self,
        input: &[u8],
        mut at: usize,
        sink: &mut dyn Sink,
        enough: impl Fn(&Self, usize) -> bool,
    ) -> Result<Progress, P::Failure> {
        while at < input.len() && !self.profile.must_pause() {
            match self.step(input, at, sink) {
                Ok(end) => at = end,
                Err(fault) if fault.is(Cause::Starved) => break,
                Err(fault) => return Err(self.fail(input, fault)),
            }
            if enough(self, at) {
                return Ok(Progress {
                    at,
                    is_stalled: false,
                });
            }
        }
        Ok(Progress {
            at,
            is_stalled: true,
        })
    }
}

/// How far [`Parser::read`] got.
pub(crate) struct Progress {
    pub at: usize,
    /// It can go no further in this input.
    #[cfg_attr(not(feature = "alloc"), allow(dead_code))]
    pub is_stalled: bool,
}

impl<P: Profile> Feeder<P> {
    /// Completes and reads the carried token. Returns the bytes that it did not need.
    pub fn resume<'a>(
        &mut self,
        mut bytes: &'a [u8],
        sink: &mut dyn Sink,
        read_all: &mut impl FnMut(&mut Parser<P>, &[u8], &mut dyn Sink) -> Result<usize, P::Failure>,
    ) -> Result<&'a [u8], P::Failure> {
        while self.carry.len > 0 && !bytes.is_empty() && !self.parser.profile.must_pause() {
            let room = self
                .parser
                .profile
                .max_token()
                .saturating_sub(self.carry.len)
                .max(1);
            let within_limit = part(bytes, 0, bytes.len().min(room));
            let found = self.parser.state.awaited.find(within_limit);
            let taken = found.unwrap_or(within_limit.len());
            self.keep(part(bytes, 0, taken))?;
            bytes = tail(bytes, taken);
            if found.is_some() || taken == room {
                let read = read_all(&mut self.parser, &self.carry, sink)?;
                self.parser.leave(&self.carry, read);
                self.carry.drop_first(read);
            }
        }
        Ok(bytes)
    }

    /// Reads as much of `input` as is complete, and returns how much that is.
    pub fn read_all(
        parser: &mut Parser<P>,
        input: &[u8],
        sink: &mut dyn Sink,
    ) -> Result<usize, P::Failure> {
        Ok(parser.read(input, 0, sink, |_, _| false)?.at)
    }

    /// Leaves `input`, and carries what follows its first `read` bytes.
    pub fn suspend(&mut self, input: &[u8], read: usize) -> Result<(), P::Failure> {
        self.parser.leave(input, read);
        self.keep(tail(input, read))
    }

    /// The same, unless the profile pauses. The bytes that are then unread are returned.
    #[cfg(feature = "alloc")]
    pub fn pause_or_suspend<'a>(
        &mut self,
        input: &'a [u8],
        read: usize,
    ) -> Result<&'a [u8], P::Failure> {
        if !self.parser.profile.must_pause() {
            return self.suspend(input, read).and(Ok(&[]));
        }
        self.parser.leave(input, read);
        Ok(tail(input, read))
    }

    fn keep(&mut self, bytes: &[u8]) -> Result<(), P::Failure> {
        self.carry
            .extend(bytes)
            .ok_or_else(|| self.parser.fail(&[], P::TOO_LONG.at(0)))
    }

    pub fn check_not_spent(&mut self) -> Result<(), P::Failure> {
        if self.parser.state.phase == Phase::Spent {
            self.parser.state.base = self.parser.state.position.offset;
            return Err(self.parser.fail(&[], Cause::Spent.at(0)));
        }
        Ok(())
    }

    /// An error just after all that has been fed.
    pub fn fail_at_end(&mut self, cause: Cause) -> P::Failure {
        self.parser.fail(&self.carry, cause.at(self.carry.len))
    }

    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), P::Failure> {
        let State {
            phase,
            inside,
            base,
            ..
        } = self.parser.state;
        let outcome = match phase {
            Phase::Content => Err(Cause::UnclosedElement),
            Phase::Subset | Phase::AfterSubset => Err(Cause::Starved),
            _ if self.carry.len > 0 || inside != Inside::Nothing => Err(Cause::Starved),
            Phase::Epilog => heed(sink.end_document(base as u64), 0).map_err(|fault| fault.cause()),
            Phase::Start if self.parser.profile.is_multi() => Ok(()),
            Phase::Prolog if self.parser.state.after_delimiter => Ok(()),
            _ => Err(Cause::NoRoot),
        };
        self.parser.state.phase = Phase::Spent;
        outcome.map_err(|cause| self.fail_at_end(cause))
    }

    pub fn reset(&mut self) {
        self.parser.state = State::START;
        self.parser.scope.clear();
        self.carry.len = 0;
    }
}
