//! A reader that can look ahead.

use std::io::{self, BufRead, Read};

const BUFFER_BYTES: usize = 1 << 16;

/// A buffered reader that can be asked for several bytes, and reads no further than it has to.
pub struct Peek<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The part of the buffer that has not been consumed.
    start: usize,
    end: usize,
}

impl<'a> Peek<'a> {
    /// Wraps `reader`.
    pub fn new(reader: impl Read + 'a) -> Self {
        Self {
            reader: Box::new(reader),
            buffer: Vec::new(),
            start: 0,
            end: 0,
        }
    }

    /// Puts `bytes` back, before all that has not been consumed.
    pub(crate) fn unread(&mut self, mut bytes: Vec<u8>) {
        bytes.extend_from_slice(&self.buffer[self.start..self.end]);
        (self.start, self.end, self.buffer) = (0, bytes.len(), bytes);
    }

    /// Passes any zero bytes, and returns whether there were some.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        let mut has_zeros = false;
        while let zeros @ 1.. = self.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
            self.consume(zeros);
            has_zeros = true;
        }
        Ok(has_zeros)
    }

    /// The next bytes: `len` of them at least, unless the input ends sooner.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            // It starts small, for the sake of small files.
            let size = (2 * self.buffer.len()).clamp(BUFFER_BYTES / 16, BUFFER_BYTES);
            self.buffer.resize(size.max(len).max(self.buffer.len()), 0);
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }
}

impl Read for Peek<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end && out.len() >= BUFFER_BYTES / 16 {
            return self.reader.read(out);
        }
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Peek<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}
