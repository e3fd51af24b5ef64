//! Passes the content of a trusted element by searching for its end tag.
//!
//! In well-formed content every `<` starts markup, and the tags of any one name are balanced. So
//! only three things matter: tags with the element's own name, and the `<!` and `<?` behind which
//! a `<` means nothing. The skim stops at what might be one of these, for the exact parser.

use super::classes::{Bytes, lanes};
use crate::simd::{Kernel, LANES, Simd, Vector, prefetch};

const BLOCK: usize = 2 * LANES;
/// Names are told apart by their first byte and by one more, at most this far in.
const MOST_PROBE: usize = 15;

/// Gives the next `<` that may matter to the element `name`, or a place near the end of `input`.
pub(super) struct Skim<'a> {
    pub input: &'a [u8],
    pub at: usize,
    pub name: &'a [u8],
}

impl Kernel for Skim<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { input, at, name } = self;
        let probe = (name.len() - 1).min(MOST_PROBE);
        let (first, probed) = (name[0], name[probe]);
        let mut rest = &input[at..];
        while let Some(block) = rest.first_chunk::<{ BLOCK + 2 + MOST_PROBE }>() {
            prefetch(block, 2048);
            let mut stops = 0;
            for half in [0, LANES] {
                let bytes = |distance| Bytes::load(simd, lanes(block, half + distance));
                let name_at = |start| {
                    bytes(start)
                        .are(first)
                        .and(bytes(start + probe).are(probed))
                };
                let matters = name_at(1)
                    .or(name_at(2))
                    .or(bytes(1).are(b'!'))
                    .or(bytes(1).are(b'?'));
                stops |= u64::from(bytes(0).are(b'<').and(matters).mask()) << half;
            }
            if stops != 0 {
                return input.len() - rest.len() + stops.trailing_zeros() as usize;
            }
            rest = &rest[BLOCK..];
        }
        input.len() - rest.len()
    }
}
