//! A block's first byte, and the choice between the model, LZMA2 and storing.

use brepress_bpz::varint;

use crate::model::prior::Prior;
use crate::session::{Input, Session};
use crate::{Damaged, general};

const MAX_SIZE_CLASS: u32 = 23;
/// The most that one block holds: the bytes of its files, and [`FILE_OVERHEAD`] for each.
pub const MAX_BLOCK_BYTES: usize = 1 << MAX_SIZE_CLASS;
/// What a file counts for beside its bytes, so that a block holds a bounded number of empty ones.
pub const FILE_OVERHEAD: usize = 256;

/// The methods, in the top three bits of the first byte. The rest is the size class.
const STORED: u8 = 0;
const LZMA2: u8 = 1;
const MODELLED: u8 = 2;
/// The length of a modelled block, that block, a bit for each file, set where it is in that block, and a block of the others.
const MIXED: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a block holds at most {MAX_BLOCK_BYTES} bytes")]
pub struct TooLarge;

/// The files, opened, and the exponent of the least power of two that they and the texts in their wrappers fit in.
pub fn open<'a>(files: &[&'a [u8]]) -> Result<(Vec<Input<'a>>, u32), TooLarge> {
    let take = |spare: usize, file: &&[u8]| spare.checked_sub(file.len())?.checked_sub(FILE_OVERHEAD);
    let mut spare = files.iter().try_fold(MAX_BLOCK_BYTES, take).ok_or(TooLarge)?;
    let inputs = files.iter().map(|file| Input::new(file, &mut spare)).collect();
    Ok((inputs, (MAX_BLOCK_BYTES - spare).next_power_of_two().ilog2()))
}

fn headed(method: u8, size_class: u32, coded: &[u8]) -> Vec<u8> {
    [&[method << 5 | size_class as u8], coded].concat()
}

/// Packs files into a block. The block has been unpacked and compared with them.
pub fn pack(files: &[&[u8]]) -> Result<Vec<u8>, TooLarge> {
    let (inputs, class) = open(files)?;
    let gives_back = |block: &Vec<u8>| unpack(block).is_ok_and(|unpacked| unpacked == files);
    let total: usize = files.iter().map(|file| file.len() + 1).sum();
    let modelled = pack_modelled(inputs, class).filter(|block| block.len() <= total).filter(gives_back);
    Ok(modelled
        .or_else(|| Some(pack_general(files, class)).filter(gives_back))
        .unwrap_or_else(|| headed(STORED, class, &joined(files))))
}

fn pack_modelled(files: Vec<Input>, class: u32) -> Option<Vec<u8>> {
    let mut session = Session::new(None, class, Prior::BUILT_IN);
    let taken: Vec<bool> = files.iter().map(|file| session.encode(file)).collect::<Result<_, _>>().ok()?;
    let modelled = headed(MODELLED, class, &session.finish());
    let others: Vec<_> =
        files.iter().zip(&taken).filter(|(_, taken)| !**taken).map(|(file, _)| file.bytes).collect();
    if others.is_empty() || others.len() == files.len() {
        return others.is_empty().then_some(modelled);
    }
    let mut block = headed(MIXED, class, &[]);
    varint::write(modelled.len() as u64, &mut block);
    varint::write(files.len() as u64, &mut block);
    block.extend(modelled);
    block.extend(
        taken.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit))),
    );
    block.extend(pack_general(&others, class));
    Some(block)
}

fn pack_general(files: &[&[u8]], class: u32) -> Vec<u8> {
    let joined = joined(files);
    match general::compress(&joined, class) {
        Some(compressed) if compressed.len() < joined.len() => headed(LZMA2, class, &compressed),
        _ => headed(STORED, class, &joined),
    }
}

/// Each file after its length.
fn joined(files: &[&[u8]]) -> Vec<u8> {
    let mut joined = Vec::new();
    for file in files {
        varint::write(file.len() as u64, &mut joined);
        joined.extend_from_slice(file);
    }
    joined
}

fn take_length(bytes: &mut &[u8]) -> Result<usize, Damaged> {
    varint::read(bytes).and_then(|length| length.try_into().ok()).ok_or(Damaged)
}

fn split(mut joined: &[u8], count: usize) -> Result<Vec<Vec<u8>>, Damaged> {
    let mut files = Vec::new();
    while !joined.is_empty() && files.len() < count {
        let length = take_length(&mut joined)?;
        files.push(joined.split_off(..length).ok_or(Damaged)?.to_vec());
    }
    Ok(files)
}

/// The files of a block. Whatever the bytes are, this ends, in memory proportional to [`MAX_BLOCK_BYTES`].
/// It does not notice all damage: that is for the checksum around the block.
pub fn unpack(block: &[u8]) -> Result<Vec<Vec<u8>>, Damaged> {
    unpack_first(block, usize::MAX)
}

/// The first `count` files of a block, or all if it has fewer.
pub fn unpack_first(block: &[u8], count: usize) -> Result<Vec<Vec<u8>>, Damaged> {
    let count = count.min(MAX_BLOCK_BYTES / FILE_OVERHEAD);
    let Some((_, mut rest)) = block.split_first().filter(|(head, _)| *head >> 5 == MIXED) else {
        return unpack_unmixed(block, count);
    };
    let (length, total) = (take_length(&mut rest)?, take_length(&mut rest)?);
    let modelled = rest.split_off(..length).ok_or(Damaged)?;
    let bits = rest.split_off(..total.div_ceil(8)).ok_or(Damaged)?;
    let taken = || (0..total.min(count)).map(|at| usize::from(bits[at / 8] >> (at % 8) & 1));
    let mut sources =
        [unpack_unmixed(rest, count)?.into_iter(), unpack_unmixed(modelled, taken().sum())?.into_iter()];
    taken().map(|source| sources[source].next().ok_or(Damaged)).collect()
}

fn unpack_unmixed(block: &[u8], count: usize) -> Result<Vec<Vec<u8>>, Damaged> {
    let (head, coded) = block.split_first().ok_or(Damaged)?;
    let class = Some(u32::from(head & 31)).filter(|&class| class <= MAX_SIZE_CLASS).ok_or(Damaged)?;
    match head >> 5 {
        STORED => split(coded, count),
        LZMA2 => split(&general::expand(coded, class)?, count),
        MODELLED => {
            let mut session = Session::new(Some(coded), class, Prior::BUILT_IN);
            std::iter::from_fn(|| session.decode().transpose()).take(count).collect()
        }
        _ => Err(Damaged),
    }
}
