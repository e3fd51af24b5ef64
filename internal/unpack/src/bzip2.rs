//! Decompresses bzip2 block by block, on any number of threads.
//!
//! Blocks are independent, and each starts with 48 fixed bits, at any bit of a byte. What lies
//! between two such marks is made into a stream of its own and decoded. The same bits can occur
//! by chance inside a block; its checksum then fails, and it is tried again up to the next mark.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;

use bzip2::{Decompress, Status};

use crate::Peek;

const BLOCK_MAGIC: u64 = 0x3141_5926_5359;
const END_MAGIC: u64 = 0x1772_4538_5090;
const MAGIC_BITS: u64 = 48;
const CHECKSUM_BITS: u64 = 32;
/// A block has 900,000 symbols of at most 20 bits, and its tables.
const LONGEST_BLOCK: usize = 2_400_000;
/// How many marks within one block are taken for chance.
const MOST_FALSE_MARKS: usize = 16;

/// For each value of a byte, whether it can be the third from the end of the bytes with a mark.
const MAY_BE_IN_MARK: [bool; 256] = {
    let (mut table, mut shift) = ([false; 256], 0);
    while shift < 8 {
        table[(BLOCK_MAGIC << shift >> 16) as u8 as usize] = true;
        table[(END_MAGIC << shift >> 16) as u8 as usize] = true;
        shift += 1;
    }
    table
};

pub fn is_magic(head: &[u8]) -> bool {
    matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', ..])
}

type Task = (Vec<u8>, SyncSender<Option<Vec<u8>>>);

struct Mark {
    bit: u64,
    is_block: bool,
    /// The content up to the next mark, if a thread has been given it.
    decoded: Option<Receiver<Option<Vec<u8>>>>,
}

/// The content of streams that follow one another directly.
pub struct Blocks<'a> {
    input: Peek<'a>,
    /// `Some` once the input has ended, or failed.
    ending: Option<io::Result<()>>,
    /// What has been read of the input, from the byte `base` on, and its last eight bytes.
    bytes: Vec<u8>,
    base: u64,
    window: u64,
    marks: VecDeque<Mark>,
    /// The next bit to decode.
    bit: u64,
    /// The checksum of the stream so far, or `None` between streams.
    checksum: Option<u32>,
    content: Cursor<Vec<u8>>,
    threads: usize,
    tasks: Option<Sender<Task>>,
}

impl<'a> Blocks<'a> {
    /// With more than one thread it reads ahead.
    pub fn new(input: Peek<'a>, threads: usize) -> Self {
        Self {
            input,
            ending: None,
            bytes: Vec::new(),
            base: 0,
            window: 0,
            marks: VecDeque::new(),
            bit: 0,
            checksum: None,
            content: Cursor::default(),
            threads,
            tasks: None,
        }
    }

    /// What follows the last stream.
    pub fn into_inner(mut self) -> Peek<'a> {
        self.input.unread(self.bytes_from(self.bit).to_vec());
        self.input
    }

    fn bytes_from(&self, bit: u64) -> &[u8] {
        let start = (bit / 8 - self.base) as usize;
        self.bytes.get(start..).unwrap_or_default()
    }

    /// The `count` bits from `bit` on, or zeros past the end.
    fn bits(&self, bit: u64, count: u64) -> u64 {
        let mut word = [0; 8];
        _ = self.bytes_from(bit).read(&mut word);
        u64::from_be_bytes(word) << (bit % 8) >> (64 - count)
    }

    /// Reads until there is `enough` or no more, and returns whether there is.
    fn read_until(&mut self, enough: impl Fn(&Self) -> bool) -> bool {
        while !enough(self) && self.ending.is_none() {
            let start = self.bytes.len();
            match self.input.fill_buf() {
                Ok(more @ [_, ..]) => self.bytes.extend_from_slice(more),
                other => self.ending = Some(other.map(drop)),
            }
            self.input.consume(self.bytes.len() - start);
            self.find_marks(start);
        }
        enough(self)
    }

    fn find_marks(&mut self, start: usize) {
        for (read, &byte) in (self.base + start as u64 + 1..).zip(&self.bytes[start..]) {
            self.window = self.window << 8 | u64::from(byte);
            if !MAY_BE_IN_MARK[usize::from((self.window >> 16) as u8)] {
                continue;
            }
            for shift in (0..8).rev() {
                let magic = self.window >> shift & ((1 << MAGIC_BITS) - 1);
                if let BLOCK_MAGIC | END_MAGIC = magic
                    && let Some(bit) = (8 * read).checked_sub(shift + MAGIC_BITS)
                {
                    self.marks.push_back(Mark {
                        bit,
                        is_block: magic == BLOCK_MAGIC,
                        decoded: None,
                    });
                }
            }
        }
    }

    /// Why there was not enough input.
    fn shortage(&mut self) -> io::Error {
        let error = self.ending.replace(Ok(())).and_then(Result::err);
        error.unwrap_or_else(|| io::Error::new(io::ErrorKind::UnexpectedEof, "it is cut short"))
    }

    fn require(&mut self, bits: u64) -> io::Result<()> {
        let end = (self.bit + bits).div_ceil(8);
        let is_there = self.read_until(|this| this.base + this.bytes.len() as u64 >= end);
        is_there.then_some(()).ok_or_else(|| self.shortage())
    }

    /// The bits from `start` to `end`, as a stream whose only block they are.
    fn stream(&self, start: u64, end: u64) -> Vec<u8> {
        let (whole, rest) = ((end - start) as usize / 8, (end - start) % 8);
        let shifted =
            |pair: &[u8]| (u16::from_be_bytes([pair[0], pair[1]]) << (start % 8) >> 8) as u8;
        let mut stream = b"BZh9".to_vec();
        stream.extend(self.bytes_from(start).windows(2).take(whole).map(shifted));
        let last = u128::from(self.bits(end - rest, 8) >> (8 - rest));
        let checksum = u128::from(self.bits(start + MAGIC_BITS, CHECKSUM_BITS));
        let trailer = (last << MAGIC_BITS | u128::from(END_MAGIC)) << CHECKSUM_BITS | checksum;
        let len = rest + MAGIC_BITS + CHECKSUM_BITS;
        stream.extend(&(trailer << (128 - len)).to_be_bytes()[..len.div_ceil(8) as usize]);
        stream
    }

    /// Gives the threads the next blocks, two for each.
    fn look_ahead(&mut self) {
        let (wanted, room) = (4 * self.threads, 2 * self.threads * LONGEST_BLOCK);
        self.read_until(|this| this.marks.len() > wanted || this.bytes.len() > room);
        let blocks = (1..self.marks.len()).filter(|&next| self.marks[next - 1].is_block);
        let blocks = Vec::from_iter(blocks.take(2 * self.threads));
        for &next in blocks.iter().filter(|_| blocks.len() > 1) {
            if self.marks[next - 1].decoded.is_none() {
                let stream = self.stream(self.marks[next - 1].bit, self.marks[next].bit);
                let (reply, decoded) = sync_channel(1);
                let tasks = self.tasks.get_or_insert_with(|| start(self.threads));
                _ = tasks.send((stream, reply));
                self.marks[next - 1].decoded = Some(decoded);
            }
        }
    }

    /// Decodes the block at the first mark, and moves past it.
    fn block(&mut self) -> io::Result<Vec<u8>> {
        if self.threads > 1 {
            self.look_ahead();
        }
        for next in 1..=MOST_FALSE_MARKS {
            let is_too_long = |this: &Self| this.bytes.len() > LONGEST_BLOCK;
            if !self.read_until(|this| this.marks.len() > next || is_too_long(this)) && next == 1 {
                return Err(self.shortage());
            }
            let Some(end) = self.marks.get(next).map(|mark| mark.bit) else {
                break;
            };
            let given = self.marks[0].decoded.take();
            let decoded = given.and_then(|decoded| decoded.recv().ok());
            if let Some(content) = decoded.unwrap_or_else(|| decode(&self.stream(self.bit, end))) {
                self.bit = end;
                return Ok(content);
            }
        }
        Err(damaged())
    }

    /// Moves past a header, a block or the end of a stream. Returns whether there was one.
    fn step(&mut self) -> io::Result<bool> {
        self.bytes.drain(..(self.bit / 8 - self.base) as usize);
        self.base = self.bit / 8;
        let Some(checksum) = self.checksum else {
            self.read_until(|this| this.bytes.len() >= 4);
            if !is_magic(&self.bytes) {
                return self.ending.take().unwrap_or(Ok(())).and(Ok(false));
            }
            (self.bit, self.checksum) = (self.bit + 32, Some(0));
            return Ok(true);
        };
        self.require(MAGIC_BITS + CHECKSUM_BITS)?;
        while self
            .marks
            .pop_front_if(|mark| mark.bit < self.bit)
            .is_some()
        {}
        let stated = self.bits(self.bit + MAGIC_BITS, CHECKSUM_BITS) as u32;
        match self.bits(self.bit, MAGIC_BITS) {
            BLOCK_MAGIC => {
                self.content = Cursor::new(self.block()?);
                self.checksum = Some(checksum.rotate_left(1) ^ stated);
            }
            END_MAGIC if stated == checksum => {
                self.bit = (self.bit + MAGIC_BITS + CHECKSUM_BITS).next_multiple_of(8);
                self.checksum = None;
            }
            _ => return Err(damaged()),
        }
        Ok(true)
    }
}

impl Read for Blocks<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.content.fill_buf()?.is_empty() && self.step()? {}
        self.content.read(out)
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the data is damaged")
}

/// Starts threads that end when the sender is dropped. If none can start, each task is dropped.
fn start(threads: usize) -> Sender<Task> {
    let (tasks, waiting) = channel::<Task>();
    for waiting in std::iter::repeat_n(Arc::new(Mutex::new(waiting)), threads) {
        let next = move || waiting.lock().ok()?.recv().ok();
        _ = thread::Builder::new().spawn(move || {
            while let Some((stream, reply)) = next() {
                _ = reply.send(decode(&stream));
            }
        });
    }
    tasks
}

fn decode(stream: &[u8]) -> Option<Vec<u8>> {
    let (mut decoder, mut content) = (Decompress::new(false), Vec::new());
    loop {
        content.reserve(1 << 20);
        let rest = &stream[decoder.total_in() as usize..];
        match decoder.decompress_vec(rest, &mut content).ok()? {
            Status::StreamEnd => return Some(content),
            _ if content.len() < content.capacity() => return None,
            _ => {}
        }
    }
}
