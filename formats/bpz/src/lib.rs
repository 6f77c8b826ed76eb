//! The container of `.bpz` files: a list of coded streams under one checksum, and their entropy coder.
//!
//! ```
//! use brepress_bpz::Stream;
//!
//! let streams = [Stream { codec: 1, version: 1, payload: b"coded bytes" }];
//! let file = brepress_bpz::write(&streams);
//! assert_eq!(brepress_bpz::read(&file).unwrap(), streams);
//! ```

pub mod coder;
pub mod logistic;
pub mod varint;

/// The CRC-32 that ends a file, for those who write or read one piece by piece.
pub use crc32fast::Hasher as Checksum;

const MAGIC: &[u8] = b"\x89BPZ";
/// A stream's tag is one byte: this flag, four bits of codec, three of version.
const MORE_STREAMS: u8 = 0x80;
/// The tag of a stream whose codec and version do not fit in one, and follow as varints.
const LONG_TAG: u8 = 0x7f;

/// One codec's output. The container does not look inside the payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream<'a> {
    pub codec: u64,
    pub version: u64,
    pub payload: &'a [u8],
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("not a .bpz file")]
    NotBpz,
    #[error("the .bpz is cut or damaged: its checksum does not match")]
    Checksum,
    #[error("the .bpz is malformed: stream {0} runs past the end of the file")]
    Stream(usize),
}

pub fn is_bpz(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// A file of one stream costs nine bytes: the last stream needs no length.
pub fn write(streams: &[Stream]) -> Vec<u8> {
    let mut file = MAGIC.to_vec();
    for (at, stream) in streams.iter().enumerate() {
        let more = at + 1 < streams.len();
        write_tag(stream.codec, stream.version, more, &mut file);
        if more {
            varint::write(stream.payload.len() as u64, &mut file);
        }
        file.extend_from_slice(stream.payload);
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// How a file of one stream starts. Its payload follows, and then the CRC-32 of all, lowest byte first.
pub fn head(codec: u64, version: u64) -> Vec<u8> {
    let mut head = MAGIC.to_vec();
    write_tag(codec, version, false, &mut head);
    head
}

fn write_tag(codec: u64, version: u64, more: bool, file: &mut Vec<u8>) {
    let flag = if more { MORE_STREAMS } else { 0 };
    if codec < 15 && version < 8 {
        file.push(flag | (codec << 3 | version) as u8);
    } else {
        file.push(flag | LONG_TAG);
        varint::write(codec, file);
        varint::write(version, file);
    }
}

pub fn read(file: &[u8]) -> Result<Vec<Stream<'_>>, Error> {
    if !is_bpz(file) {
        return Err(Error::NotBpz);
    }
    let (checked, checksum) = file.split_last_chunk().ok_or(Error::Checksum)?;
    if checked.len() < MAGIC.len() || crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
        return Err(Error::Checksum);
    }
    let mut rest = &checked[MAGIC.len()..];
    let mut streams = Vec::new();
    while !rest.is_empty() {
        streams.push(read_stream(&mut rest).ok_or(Error::Stream(streams.len() + 1))?);
    }
    Ok(streams)
}

fn read_stream<'a>(rest: &mut &'a [u8]) -> Option<Stream<'a>> {
    let tag = *rest.split_off_first()?;
    let (codec, version) = match tag & !MORE_STREAMS {
        LONG_TAG => (varint::read(rest)?, varint::read(rest)?),
        short => (u64::from(short >> 3), u64::from(short & 7)),
    };
    let length = if tag & MORE_STREAMS == 0 { rest.len() } else { varint::read(rest)?.try_into().ok()? };
    Some(Stream { codec, version, payload: rest.split_off(..length)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Vec<u8> {
        write(&[
            Stream { codec: 1, version: 1, payload: &[7; 200] },
            Stream { codec: 300, version: 2, payload: &[] },
        ])
    }

    fn sealed(mut body: Vec<u8>) -> Vec<u8> {
        body.extend(crc32fast::hash(&body).to_le_bytes());
        body
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        let file = sample();
        assert_eq!(read(&file).unwrap().len(), 2);
        for at in 0..file.len() {
            assert!(read(&file[..at]).is_err(), "cut at {at}");
            for bit in 0..8 {
                let mut broken = file.clone();
                broken[at] ^= 1 << bit;
                assert!(read(&broken).is_err(), "bit {bit} of byte {at}");
            }
        }
    }

    #[test]
    fn one_stream_costs_nine_bytes() {
        let file = write(&[Stream { codec: 2, version: 1, payload: b"abc" }]);
        assert_eq!(file.len(), 3 + 9);
        assert_eq!(file, sealed([&head(2, 1)[..], b"abc"].concat()));
    }

    #[test]
    fn a_length_past_the_end_is_refused_under_a_good_checksum() {
        assert_eq!(read(&sealed(b"\x89BPZ\x89\x7fshort".to_vec())), Err(Error::Stream(1)));
    }
}
