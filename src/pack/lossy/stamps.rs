//! Stamps in a lossy pack. Rebuilt shapes hold none, so each is stored sealed, and written anew on unpacking.

use brepress_bpz::Stream;

use crate::brep::Model;
use crate::exchange::CadFile;
use crate::pack::Error;
use crate::watermark::{Key, Sealed, check_seals, read_stamp, spread};

/// A stream holds one stamp: its locator, then its sealed text.
const CODEC: u64 = 5;
const VERSION: u64 = 1;

/// The stamps of a part that is being packed: each one's key, message and payload.
pub(super) struct Kept<'a>(Vec<(&'a Key, String, Vec<u8>)>);

impl<'a> Kept<'a> {
    /// The error says why the file must be packed exactly.
    pub fn of(model: &Model, keys: &'a [Key]) -> Result<Self, String> {
        let mut kept = Vec::new();
        for key in keys {
            if check_seals(model, key).is_some() {
                return Err("its seals would be lost".into());
            } else if let Some(message) = read_stamp(model, key) {
                let sealed = Sealed::new(key, &message).map_err(|cause| cause.to_string())?;
                kept.push((key, message, sealed.to_bytes()));
            }
        }
        Ok(Self(kept))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn streams(&self) -> impl Iterator<Item = Stream<'_>> {
        self.0.iter().map(|(.., payload)| Stream { codec: CODEC, version: VERSION, payload })
    }

    /// Stamps the rebuilt file as unpacking will, and reads every message back.
    pub fn check(&self, rebuilt: Vec<u8>) -> Result<(), String> {
        if self.0.is_empty() {
            return Ok(());
        }
        let payloads: Vec<_> = self.streams().map(|stream| stream.payload).collect();
        let file = apply(rebuilt, &payloads).ok().and_then(|bytes| CadFile::read(bytes).ok());
        let reads_back = |file: CadFile| {
            self.0.iter().all(|(key, message, _)| read_stamp(&file.model, key).as_ref() == Some(message))
        };
        if file.is_some_and(reads_back) {
            Ok(())
        } else {
            Err("the rebuilt part would not hold its stamp".into())
        }
    }
}

/// `None` for a stream that holds no stamp.
pub(super) fn payload<'a>(stream: &Stream<'a>) -> Option<&'a [u8]> {
    ((stream.codec, stream.version) == (CODEC, VERSION)).then_some(stream.payload)
}

/// The file with these stamps in it.
pub(super) fn apply(mut bytes: Vec<u8>, payloads: &[&[u8]]) -> Result<Vec<u8>, Error> {
    for payload in payloads {
        let sealed = Sealed::from_bytes(payload).ok_or(Error::Malformed("its stamp does not decode"))?;
        let mut file = CadFile::read(bytes)?;
        spread(&mut file.model, &sealed).map_err(|_| {
            Error::Options("its stamp has no room in this format: unpack it to the format that it came from")
        })?;
        bytes = file.into_bytes()?;
    }
    Ok(bytes)
}
