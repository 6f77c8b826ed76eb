//! What large files and archives share: blocks in checksummed frames, cut from a stream and coded side by side.

use std::io::{Read, Write};

use brepress_bpz::Checksum;
use brepress_exact::MAX_BLOCK_BYTES;

use super::Error;
use crate::threads;

/// A frame starts with the length of its block and the block's CRC-32, four bytes each, lowest first.
pub(super) const HEADER_BYTES: usize = 8;
/// A block is stored as it is at worst, behind one byte.
pub(super) const MAX_FRAME_BYTES: usize = HEADER_BYTES + MAX_BLOCK_BYTES + 1;
/// More blocks at once than this would pass 512 MB.
const MOST_AT_ONCE: usize = 3;

/// How many blocks to code at once, given so many threads.
pub(super) fn at_once(threads: usize) -> usize {
    if cfg!(feature = "cli") { threads.clamp(1, MOST_AT_ONCE) } else { 1 }
}

/// Does `work` on each item, on the threads of the caller's pool, or else each on a new one.
pub(super) fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let all = || threads::map(items.len(), |at| work(&items[at]));
    #[cfg(feature = "cli")]
    if items.len() > 1
        && threads::count() == 1
        && let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(items.len()).build()
    {
        return pool.install(all);
    }
    all()
}

/// The length of the whole frame that starts with `header`.
pub(super) fn length(header: &[u8; HEADER_BYTES]) -> Result<usize, Error> {
    let block = u32::from_le_bytes([header[0], header[1], header[2], header[3]]) as usize;
    block.checked_add(HEADER_BYTES).filter(|&length| length <= MAX_FRAME_BYTES).ok_or(damaged())
}

pub(super) fn damaged() -> Error {
    brepress_bpz::Error::Checksum.into()
}

/// The block of a frame whose length and checksum hold.
pub(super) fn open(frame: &[u8]) -> Result<&[u8], Error> {
    let (header, block) = frame.split_first_chunk().ok_or(damaged())?;
    if *header == header_of(block) { Ok(block) } else { Err(damaged()) }
}

fn header_of(block: &[u8]) -> [u8; HEADER_BYTES] {
    let mut checksum = Checksum::new();
    checksum.update(block);
    (block.len() as u64 | u64::from(checksum.finalize()) << 32).to_le_bytes()
}

/// A container of one stream, written as it comes.
pub(super) struct Output<W> {
    writer: W,
    checksum: Checksum,
}

impl<W: Write> Output<W> {
    pub fn new(writer: W, codec: u64, version: u64) -> Result<Self, Error> {
        let mut output = Self { writer, checksum: Checksum::new() };
        output.write(&brepress_bpz::head(codec, version)).map(|()| output)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.checksum.update(bytes);
        self.writer.write_all(bytes).map_err(Error::Write)
    }

    /// Returns the frame's length.
    pub fn write_frame(&mut self, block: &[u8]) -> Result<usize, Error> {
        self.write(&header_of(block))?;
        self.write(block).map(|()| HEADER_BYTES + block.len())
    }

    pub fn finish(mut self) -> Result<W, Error> {
        self.write(&self.checksum.clone().finalize().to_le_bytes())?;
        self.writer.flush().map_err(Error::Write).map(|()| self.writer)
    }
}

/// Cuts a stream into pieces of at most `most` bytes, each ending where the codec likes.
pub(super) struct Pieces<R> {
    reader: R,
    most: usize,
    /// What has been read and not handed out.
    ahead: Vec<u8>,
    pub ended: bool,
}

impl<R: Read> Pieces<R> {
    pub fn new(reader: R, most: usize) -> Self {
        Self { reader, most, ahead: Vec::new(), ended: false }
    }

    /// The next piece. Only that of an empty stream is empty.
    pub fn take(&mut self) -> Result<Vec<u8>, Error> {
        let wanted = self.most + 1 - self.ahead.len();
        (&mut self.reader).take(wanted as u64).read_to_end(&mut self.ahead).map_err(Error::Read)?;
        self.ended = self.ahead.len() <= self.most;
        let end = if self.ended { self.ahead.len() } else { brepress_exact::cut(&self.ahead[..self.most]) };
        let rest = self.ahead.split_off(end);
        self.ahead.shrink_to_fit();
        Ok(std::mem::replace(&mut self.ahead, rest))
    }
}
