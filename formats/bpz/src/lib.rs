//! The container of `.bpz` files: a list of coded streams behind a version, under one checksum.
//!
//! ```
//! use brepress_bpz::Stream;
//!
//! let streams = [Stream { codec: 1, version: 1, payload: b"coded bytes" }];
//! let file = brepress_bpz::write(&streams);
//! assert_eq!(brepress_bpz::read(&file).unwrap(), streams);
//! ```

pub mod varint;

const MAGIC: &[u8] = b"\x89BPZ";
const VERSION: u8 = 1;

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
    #[error("the .bpz has container version {0}, and this release reads version {VERSION}: upgrade brepress")]
    Version(u8),
    #[error("the .bpz is malformed: stream {0} runs past the end of the file")]
    Stream(usize),
}

pub fn is_bpz(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub fn write(streams: &[Stream]) -> Vec<u8> {
    let mut file = [MAGIC, &[VERSION]].concat();
    for stream in streams {
        for number in [stream.codec, stream.version, stream.payload.len() as u64] {
            varint::write(number, &mut file);
        }
        file.extend_from_slice(stream.payload);
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

pub fn read(file: &[u8]) -> Result<Vec<Stream<'_>>, Error> {
    if !is_bpz(file) {
        return Err(Error::NotBpz);
    }
    let (checked, checksum) = file.split_last_chunk().ok_or(Error::Checksum)?;
    if checked.len() <= MAGIC.len() || crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
        return Err(Error::Checksum);
    }
    let (version, mut rest) = (checked[MAGIC.len()], &checked[MAGIC.len() + 1..]);
    if version != VERSION {
        return Err(Error::Version(version));
    }
    let mut streams = Vec::new();
    while !rest.is_empty() {
        streams.push(read_stream(&mut rest).ok_or(Error::Stream(streams.len() + 1))?);
    }
    Ok(streams)
}

fn read_stream<'a>(rest: &mut &'a [u8]) -> Option<Stream<'a>> {
    let (codec, version) = (varint::read(rest)?, varint::read(rest)?);
    let length = usize::try_from(varint::read(rest)?).ok()?;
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
    fn a_later_version_is_named() {
        assert_eq!(read(&sealed(b"\x89BPZ\x09".to_vec())), Err(Error::Version(9)));
    }

    #[test]
    fn a_length_past_the_end_is_refused_under_a_good_checksum() {
        assert_eq!(read(&sealed(b"\x89BPZ\x01\x01\x01\x7fshort".to_vec())), Err(Error::Stream(1)));
    }
}
