//! Bytes that no model takes: LZMA2, or the bytes themselves where that is no smaller.

use std::io::{Read, Write};

use lzma_rust2::{Lzma2Options, Lzma2Reader, Lzma2Writer};

use crate::Damaged;

/// Part of the format.
fn dictionary_size(size_class: u32) -> u32 {
    1 << size_class.clamp(12, 22)
}

pub fn compress(bytes: &[u8], size_class: u32) -> Option<Vec<u8>> {
    let mut options = Lzma2Options::with_preset(6);
    options.lzma_options.dict_size = dictionary_size(size_class);
    // Text has no alignment for position bits to learn.
    options.lzma_options.pb = 0;
    let mut writer = Lzma2Writer::new(Vec::new(), options);
    writer.write_all(bytes).and_then(|()| writer.finish()).ok()
}

pub fn expand(coded: &[u8], size_class: u32) -> Result<Vec<u8>, Damaged> {
    let mut bytes = Vec::new();
    let mut reader = Lzma2Reader::new(coded, dictionary_size(size_class), None).take((1 << size_class) + 1);
    reader.read_to_end(&mut bytes).map_err(|_| Damaged)?;
    if bytes.len() > 1 << size_class { Err(Damaged) } else { Ok(bytes) }
}
