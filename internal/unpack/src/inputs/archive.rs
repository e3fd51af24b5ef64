//! Reads the files in an archive, one after another. None is held whole or written anywhere.

use std::cell::Cell;
use std::io::{self, BufRead, Read, Seek};

use xpathc_engine::inspect::Failure;

use super::sniff::{SPLIT_MARKERS, TAR_BLOCK, is_tar};
use super::walk::unreadable;
use crate::Peek;

/// Takes the name of a member, and its content or why that cannot be had.
pub type Visit<'a> = &'a mut dyn FnMut(&str, io::Result<&mut dyn Read>) -> io::Result<()>;

/// The most that may lie between two members of a tar archive. Long names lie there, and are held.
const MOST_METADATA: u64 = 16 << 20;

/// Reads tar archives that stand back to back, and returns any warning about how the last one ends.
pub fn tar(mut input: Peek<'_>, visit: Visit<'_>) -> Result<Option<&'static str>, Failure> {
    loop {
        if !tar_members(&mut input, visit)? {
            return Ok(Some(
                "the tar archive has no end marker, so it may have lost members",
            ));
        }
        input.skip_zeros().map_err(unreadable)?;
        if !is_tar(input.peek(TAR_BLOCK).map_err(unreadable)?) {
            // Reading to the end reaches the checksum of a compressed archive.
            let trailing = io::copy(&mut input, &mut io::sink()).map_err(unreadable)?;
            return Ok((trailing > 0).then_some("ignored the trailing bytes after the tar archive"));
        }
    }
}

/// Reads one archive, and returns whether it has its end marker, which is a block of zeros.
fn tar_members(input: &mut Peek<'_>, visit: Visit<'_>) -> Result<bool, Failure> {
    // The `tar` crate refuses GNU's volume label, whose size is blank.
    if let Some(block) = input.peek(TAR_BLOCK).map_err(unreadable)?.get(..TAR_BLOCK)
        && tar::Header::from_byte_slice(block).entry_type().as_byte() == b'V'
    {
        input.consume(TAR_BLOCK);
    }
    let allowance = Cell::new(MOST_METADATA);
    let mut archive = tar::Archive::new(Rationed {
        input,
        allowance: &allowance,
        has_ended: false,
    });
    for entry in archive.entries().map_err(unreadable)? {
        let mut entry = entry.map_err(unreadable)?;
        allowance.set(u64::MAX);
        let kind = entry.header().entry_type();
        if kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse() {
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            visit(&name, Ok(&mut entry))?;
        }
        io::copy(&mut entry, &mut io::sink()).map_err(unreadable)?;
        allowance.set(MOST_METADATA);
    }
    Ok(!archive.into_inner().has_ended)
}

/// A reader that fails once it has given more bytes than its allowance.
struct Rationed<'a, R> {
    input: R,
    allowance: &'a Cell<u64>,
    has_ended: bool,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(out)?;
        self.has_ended |= len == 0 && !out.is_empty();
        let left = self.allowance.get().checked_sub(len as u64);
        self.allowance.set(left.ok_or_else(|| {
            io::Error::other("the tar archive has more than 16 MiB between two members")
        })?);
        Ok(len)
    }
}

fn bad_zip(error: impl std::fmt::Display) -> Failure {
    unreadable(io::Error::other(format!("in the zip archive: {error}")))
}

/// Reads a zip archive by the directory at its end.
pub fn zip(file: impl Read + Seek, visit: Visit<'_>) -> Result<(), Failure> {
    let mut archive = zip::ZipArchive::new(io::BufReader::new(file)).map_err(bad_zip)?;
    // The `zip` crate keeps only the last of the members that have one name.
    if archive.has_duplicate_names() {
        let mut file = archive.into_inner();
        file.rewind().map_err(unreadable)?;
        return piped_zip(Peek::new(file), visit);
    }
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).transpose().map_err(bad_zip)?;
        let name = name.unwrap_or_default().into_owned();
        match archive.by_index(index) {
            _ if name.ends_with(['/', '\\']) => {}
            Ok(member) if member.is_symlink() => {}
            Ok(mut member) => visit(&name, Ok(&mut member))?,
            Err(error) => visit(&name, Err(io::Error::other(error)))?,
        }
    }
    Ok(())
}

/// Reads a zip archive by the header before each member, where it is not possible to seek.
pub fn piped_zip(mut input: Peek<'_>, visit: Visit<'_>) -> Result<(), Failure> {
    let start = input.peek(4).map_err(unreadable)?;
    if SPLIT_MARKERS.iter().any(|marker| start.starts_with(marker)) {
        input.consume(4);
    }
    loop {
        let head = input.peek(HEADER_BYTES).map_err(unreadable)?;
        if let Some(header) = head
            .first_chunk()
            .filter(|_| head.starts_with(b"PK\x03\x04"))
            && header[6] & (IS_ENCRYPTED | SIZE_FOLLOWS) == SIZE_FOLLOWS
        {
            member_of_unknown_size(*header, &mut input, visit)?;
            continue;
        }
        let Some(mut member) = zip::read::read_zipfile_from_stream(&mut input).map_err(bad_zip)?
        else {
            return Ok(());
        };
        if member.is_file() {
            let name = member.name().map_err(bad_zip)?.into_owned();
            visit(&name, Ok(&mut member))?;
        }
    }
}

const HEADER_BYTES: usize = 30;
const IS_ENCRYPTED: u8 = 1;
const SIZE_FOLLOWS: u8 = 8;
const DEFLATE: usize = 8;

/// Java and `zip -` put a member's size after it, and the `zip` crate cannot read that from a pipe.
/// But a deflated member shows where it ends.
fn member_of_unknown_size(
    header: [u8; HEADER_BYTES],
    input: &mut Peek<'_>,
    visit: Visit<'_>,
) -> Result<(), Failure> {
    let [method, name_len, extra_len] =
        [8, 26, 28].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
    let mut whole = vec![0; HEADER_BYTES + name_len + extra_len];
    input.read_exact(&mut whole).map_err(bad_zip)?;
    let name = String::from_utf8_lossy(&whole[HEADER_BYTES..][..name_len]);
    let (mut checksum, mut size) = (0, 0);
    if method == DEFLATE {
        let mut member = flate2::CrcReader::new(flate2::bufread::DeflateDecoder::new(&mut *input));
        if !name.ends_with('/') {
            visit(&name, Ok(&mut member))?;
        }
        io::copy(&mut member, &mut io::sink()).map_err(bad_zip)?;
        (checksum, size) = (member.crc().sum(), member.crc().amount());
    } else if !name.ends_with('/') {
        return Err(bad_zip(format!(
            "{name:?} does not show where it ends, so the archive has to be a file and not a pipe"
        )));
    }
    if input.peek(4).map_err(bad_zip)?.starts_with(b"PK\x07\x08") {
        input.consume(4);
    }
    // The checksum, then two sizes of four bytes each, or of eight.
    match input.peek(20).map_err(bad_zip)?.first_chunk::<20>() {
        Some(sums) if sums[..4] == checksum.to_le_bytes() => {
            let is_short = sums[8..12] == size.to_le_bytes() && sums[12..14] == *b"PK";
            input.consume(if is_short { 12 } else { 20 });
            Ok(())
        }
        _ => Err(bad_zip(format!(
            "{name:?} is cut short, or has a wrong checksum"
        ))),
    }
}
