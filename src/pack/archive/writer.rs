//! Writes an archive as its members come, in bounded memory.

use std::collections::HashSet;
use std::io::{Read, Write};

use brepress_exact::{FILE_OVERHEAD, MAX_BLOCK_BYTES};

use super::listing::{Line, check_name};
use super::{CODEC, Mode, VERSION};
use crate::pack::frames::{Output, Pieces, at_once, side_by_side};
use crate::pack::{BLOCK_BYTES, Error};

/// The files of a block that has not been coded yet.
#[derive(Default)]
struct Block {
    listing: String,
    files: Vec<Vec<u8>>,
    weight: usize,
}

/// Members share a block with those added just before them, so add the parts of a family together.
pub struct Writer<W> {
    output: Output<W>,
    threads: usize,
    block_bytes: usize,
    open: Block,
    waiting: Vec<Block>,
    names: HashSet<String>,
    index: String,
}

impl<W: Write> Writer<W> {
    /// The output is the same whatever the number of `threads`.
    pub fn new(output: W, threads: usize) -> Result<Self, Error> {
        let output = Output::new(output, CODEC, VERSION)?;
        let (open, waiting, names, index) = Default::default();
        Ok(Self { output, threads, block_bytes: BLOCK_BYTES, open, waiting, names, index })
    }

    /// Smaller blocks share less, but one member is quicker to fetch, and damage costs fewer.
    /// The size is held between 1,000 bytes and [`BLOCK_BYTES`], the default.
    #[doc(hidden)]
    pub fn with_block_bytes(self, bytes: usize) -> Self {
        Self { block_bytes: bytes.clamp(1000, BLOCK_BYTES), ..self }
    }

    /// Returns how many bytes the member has. After [`Error::Name`] the writer can go on; after another error
    /// it may hold a part of the member.
    pub fn add(&mut self, name: &str, mode: Mode, content: impl Read) -> Result<u64, Error> {
        check_name(name)?;
        if !self.names.insert(name.into()) {
            return Err(Error::Name { name: name.into(), reason: "another member has it" });
        }
        let (mut pieces, mut offset) = (Pieces::new(content, self.block_bytes), 0);
        while !pieces.ended {
            let piece = pieces.take()?;
            let line = Line { mode, offset, continues: !pieces.ended, bytes: piece.len(), name }.spell();
            let weight = piece.len() + line.len() + FILE_OVERHEAD;
            if self.open.weight + weight > self.block_bytes || offset > 0 {
                self.close_block()?;
            }
            offset += piece.len() as u64;
            self.open.listing += &line;
            self.open.files.push(piece);
            self.open.weight += weight;
        }
        Ok(offset)
    }

    fn close_block(&mut self) -> Result<(), Error> {
        if !self.open.files.is_empty() {
            self.waiting.push(std::mem::take(&mut self.open));
        }
        if self.waiting.len() >= at_once(self.threads) { self.write_waiting() } else { Ok(()) }
    }

    fn write_waiting(&mut self) -> Result<(), Error> {
        let coded = side_by_side(&self.waiting, |block| {
            let files = block.files.iter().map(Vec::as_slice);
            brepress_exact::pack(&[block.listing.as_bytes()].into_iter().chain(files).collect::<Vec<_>>())
        });
        for (block, coded) in self.waiting.drain(..).zip(coded) {
            let length = self.output.write_frame(&coded.map_err(|_| Error::TooLarge)?)?;
            self.index += &format!("{length}\n{}", block.listing);
        }
        if self.index.len() > MAX_BLOCK_BYTES { Err(Error::TooManyMembers) } else { Ok(()) }
    }

    /// Writes the index, and returns the output.
    pub fn finish(mut self) -> Result<W, Error> {
        self.close_block()?;
        self.write_waiting()?;
        let index = brepress_exact::pack(&[self.index.as_bytes()]).map_err(|_| Error::TooManyMembers)?;
        let length = self.output.write_frame(&index)?;
        self.output.write(&(length as u32).to_le_bytes())?;
        self.output.finish()
    }
}
