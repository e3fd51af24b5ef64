//! The loop of the lazy DFA on each set of vector instructions.

use super::decode::Decode;
use super::edge::{Edge, LONGEST_RUN, Value};
use super::follow::{CHUNK, Follow, Scanned, Scanner, Stop, value};
use crate::fast::lanes;
use crate::simd::{Engine, Kernel, LANES, Simd, Vector};

impl<S: Simd> Scanner for S {
    #[inline(always)]
    fn starts(self, bytes: &[u8; LONGEST_RUN], edge: &Edge) -> bool {
        let mut same = 0;
        for half in [0, LANES] {
            let (found, run) = (lanes(bytes, half), lanes(&edge.run, half));
            same |= u64::from(self.load(found).equals(self.load(run)).mask()) << half;
        }
        !same & edge.lanes == 0
    }

    #[inline(always)]
    fn stop(self, bytes: &[u8; CHUNK], edge: &Edge) -> usize {
        let (bytes, [one, two, three, bound]) = (self.load(bytes), edge.stops);
        // As signed bytes, those outside ASCII are small too.
        let stops = match bytes.equals_entry(&edge.stops_by_nibble) {
            Some(listed) => listed.or(bytes.less_than(self.splat(b' '))),
            None => (bytes.equals(self.splat(one)))
                .or(bytes.equals(self.splat(two)))
                .or(bytes.equals(self.splat(three)))
                .or(bytes.less_than(self.splat(bound))),
        };
        stops.mask().trailing_zeros() as usize
    }

    #[inline(always)]
    fn decode(
        self,
        value: Value,
        input: &[u8],
        at: usize,
        out: Option<&mut [u8]>,
    ) -> Option<Scanned> {
        let text = input.get(at..)?;
        let scanned = match (value, out) {
            (Value::Plain(_) | Value::Token(_), _) => None,
            (_, Some(out)) => self.outlined(Decode::<true> { value, text, out }),
            (_, None) => self.outlined(Decode::<false> {
                value,
                text,
                out: &mut [],
            }),
        }?;
        Some(Scanned {
            end: at + scanned.end,
            ..scanned
        })
    }
}

impl Kernel for Follow<'_, '_> {
    type Output = (Stop, u32);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (Stop, u32) {
        self.follow(simd)
    }
}

pub(super) fn follow(engine: Engine, follow: Follow<'_, '_>) -> (Stop, u32) {
    engine.run(follow)
}

/// Learning is rare, so it makes do with the vectors that every processor has.
pub(super) fn one_value(
    edge: &Edge,
    kind: Value,
    input: &[u8],
    at: usize,
    out: &mut [u8],
) -> Option<Scanned> {
    value(crate::simd::Baseline, edge, kind, input, at, out)
}
