//! One file, packed exactly: as one block, or as a run of frames if it is large.

use std::io::{self, Read, Write};

use brepress_bpz::Checksum;

use super::frames::{self, HEADER_BYTES, Output, Pieces, at_once, damaged, side_by_side};
use super::{Error, MAX_BYTES};

/// The codecs' numbers in the container.
pub(super) const ONE_BLOCK: u64 = 1;
pub(super) const BLOCKS: u64 = 4;
pub(super) const VERSION: u64 = 1;

/// A file above this size is cut into blocks, which know nothing of each other.
pub const BLOCK_BYTES: usize = 8_000_000;

/// Whether a `.bpz` that starts so holds a large file, which [`unpack_stream`] gives back in bounded memory.
pub fn is_in_blocks(start: &[u8]) -> bool {
    start.starts_with(&brepress_bpz::head(BLOCKS, VERSION))
}

fn encode(piece: &[u8]) -> Result<Vec<u8>, Error> {
    brepress_exact::pack(&[piece]).map_err(|_| Error::TooLarge)
}

pub(super) fn decode(block: &[u8]) -> Result<Vec<u8>, Error> {
    let files = brepress_exact::unpack(block).map_err(|_| Error::Malformed("its content does not decode"))?;
    <[_; 1]>::try_from(files).map(|[file]| file).map_err(|_| Error::Malformed("a block is not of one file"))
}

/// Packs a stream of any length in bounded memory, on up to `threads` threads, and returns how much was read.
/// The output is that of [`super::pack_exact`], whatever the threads. Each block has been unpacked and compared.
pub fn pack_stream(input: impl Read, output: impl Write, threads: usize) -> Result<u64, Error> {
    let mut pieces = Pieces::new(input, BLOCK_BYTES);
    let mut wave = vec![pieces.take()?];
    if pieces.ended {
        let mut output = Output::new(output, ONE_BLOCK, VERSION)?;
        output.write(&encode(&wave[0])?)?;
        return output.finish().map(|_| wave[0].len() as u64);
    }
    let (mut output, mut total) = (Output::new(output, BLOCKS, VERSION)?, 0);
    while !wave.is_empty() || !pieces.ended {
        while wave.len() < at_once(threads) && !pieces.ended {
            wave.push(pieces.take()?);
        }
        for block in side_by_side(&wave, |piece| encode(piece)) {
            output.write_frame(&block?)?;
        }
        total += wave.drain(..).map(|piece| piece.len() as u64).sum::<u64>();
    }
    output.write_frame(&[])?;
    output.finish().map(|_| total)
}

/// Unpacks an exact `.bpz` in bounded memory, on up to `threads` threads, and returns how much was written.
/// No block is written before its checksum has passed, but an error may come after some have been.
pub fn unpack_stream(mut input: impl Read, mut output: impl Write, threads: usize) -> Result<u64, Error> {
    let mut head = Vec::new();
    let mut read = |most: usize, bytes: &mut Vec<u8>| {
        (&mut input).take(most as u64).read_to_end(bytes).map_err(Error::Read)
    };
    read(brepress_bpz::head(BLOCKS, VERSION).len(), &mut head)?;
    if is_in_blocks(&head) {
        return unpack_frames(input, output, threads);
    }
    read(frames::MAX_FRAME_BYTES + HEADER_BYTES, &mut head)?;
    let bytes = super::unpack(&head)?;
    output.write_all(&bytes).map(|()| bytes.len() as u64).map_err(Error::Write)
}

/// `input` is what follows the container's head.
fn unpack_frames(mut input: impl Read, mut output: impl Write, threads: usize) -> Result<u64, Error> {
    let mut read = |most: usize, bytes: &mut Vec<u8>| {
        (&mut input).take(most as u64).read_to_end(bytes).map_err(Error::Read)
    };
    let (mut checksum, mut total, mut ended) = (Checksum::new(), 0, false);
    checksum.update(&brepress_bpz::head(BLOCKS, VERSION));
    while !ended {
        let mut wave = Vec::new();
        while wave.len() < at_once(threads) && !ended {
            let mut frame = Vec::new();
            read(HEADER_BYTES, &mut frame)?;
            read(frames::length(frame.first_chunk().ok_or(damaged())?)? - HEADER_BYTES, &mut frame)?;
            checksum.update(&frame);
            ended = frames::open(&frame)?.is_empty();
            wave.extend((!ended).then_some(frame));
        }
        for piece in side_by_side(&wave, |frame| decode(&frame[HEADER_BYTES..])) {
            let piece = piece?;
            output.write_all(&piece).map_err(Error::Write)?;
            total += piece.len() as u64;
        }
    }
    let mut end = Vec::new();
    read(HEADER_BYTES, &mut end)?;
    if end == checksum.finalize().to_le_bytes() { Ok(total) } else { Err(damaged()) }
}

pub(super) fn unpack_blocks(packed: &[u8]) -> Result<Vec<u8>, Error> {
    struct Limited(Vec<u8>);

    impl Write for Limited {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(&bytes[..bytes.len().min(MAX_BYTES - self.0.len())])
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut bytes = Limited(Vec::new());
    let frames = packed.strip_prefix(&brepress_bpz::head(BLOCKS, VERSION)[..]).ok_or(damaged())?;
    match unpack_frames(frames, &mut bytes, crate::threads::count()) {
        Err(Error::Write(_)) => Err(Error::TooLarge),
        result => result.map(|_| bytes.0),
    }
}
