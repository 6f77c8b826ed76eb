//! The exact codec: the length, eight bytes of the content's BLAKE3 hash, and the content as raw LZMA2.

use std::io::{Read, Write};

use brepress_bpz::varint;
use lzma_rust2::{Lzma2Options, Lzma2Reader, Lzma2Writer};

use super::{Error, MAX_BYTES};

pub(super) const CODEC: u64 = 1;
pub(super) const VERSION: u64 = 1;
const HASH_BYTES: usize = 8;

/// Part of the format.
fn dictionary_size(length: usize) -> u32 {
    length.clamp(1 << 12, 1 << 24) as u32
}

pub(super) fn encode(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    let mut payload = Vec::new();
    varint::write(bytes.len() as u64, &mut payload);
    payload.extend(&blake3::hash(bytes).as_bytes()[..HASH_BYTES]);
    let mut options = Lzma2Options::with_preset(6);
    options.lzma_options.dict_size = dictionary_size(bytes.len());
    // Text has no alignment for position bits to learn.
    options.lzma_options.pb = 0;
    let mut writer = Lzma2Writer::new(payload, options);
    writer.write_all(bytes).and_then(|()| writer.finish()).map_err(|_| Error::SelfCheck)
}

pub(super) fn decode(mut payload: &[u8]) -> Result<Vec<u8>, Error> {
    let length = varint::read(&mut payload).ok_or(Error::Malformed("its length is cut"))?;
    let length = usize::try_from(length).ok().filter(|&length| length <= MAX_BYTES).ok_or(Error::TooLarge)?;
    let hash = payload.split_off(..HASH_BYTES).ok_or(Error::Malformed("its hash is cut"))?;
    let mut bytes = Vec::new();
    let mut reader = Lzma2Reader::new(payload, dictionary_size(length), None).take(length as u64 + 1);
    reader.read_to_end(&mut bytes).map_err(|_| Error::Malformed("its content does not decode"))?;
    if bytes.len() != length || !blake3::hash(&bytes).as_bytes().starts_with(hash) {
        return Err(Error::Malformed("its content does not match its hash"));
    }
    Ok(bytes)
}
