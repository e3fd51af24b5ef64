//! Keeps the start of an input while the engine reads it.

use std::io::{self, Read};

/// Examining this much takes about as long as a run over a megabyte.
const HEAD_BYTES: usize = 64 << 10;

/// The first bytes of an input.
#[derive(Debug, Default)]
pub struct Head {
    pub(crate) bytes: Vec<u8>,
    /// More bytes are yet to be kept. A document that is cut off is left for later.
    pub(crate) is_growing: bool,
}

/// A reader that keeps its head.
pub struct Tap<'a, R> {
    input: R,
    head: Head,
    on_growth: Option<&'a mut dyn FnMut(&Head)>,
    /// The length of the head when `on_growth` was last called.
    shown: usize,
}

impl<'a, R: Read> Tap<'a, R> {
    /// A stream may never end. So `on_growth`, if given, sees the head before a read that may
    /// block, whenever the head has grown by an eighth.
    pub fn new(input: R, on_growth: Option<&'a mut dyn FnMut(&Head)>) -> Self {
        Self {
            input,
            head: Head::default(),
            on_growth,
            shown: 0,
        }
    }

    /// The head, once reading is over.
    pub fn into_head(self) -> Head {
        Head {
            is_growing: false,
            ..self.head
        }
    }
}

impl<R: Read> Read for Tap<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let kept = self.head.bytes.len();
        self.head.is_growing = kept < HEAD_BYTES;
        if let Some(on_growth) = &mut self.on_growth
            && kept > (self.shown + self.shown / 8).min(HEAD_BYTES - 1)
            && kept > self.shown
        {
            self.shown = kept;
            on_growth(&self.head);
        }
        let len = self.input.read(out)?;
        let more = &out[..len.min(HEAD_BYTES - kept)];
        self.head.bytes.extend_from_slice(more);
        Ok(len)
    }
}
