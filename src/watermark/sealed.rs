//! The half of a stamp that needs the key: a message as a short string that only the key opens.
//!
//! It is encrypted under its own tag (the SIV construction, on keyed BLAKE3), so it needs no nonce.

use super::{Error, Key};

/// The longest message, in bytes of UTF-8.
pub const MAX_MESSAGE_BYTES: usize = 64;
pub(super) const TAG_BYTES: usize = 6;

/// A few bytes that come from the key, and scramble a stamp's packets. They are not written into the part.
pub(super) type Locator = [u8; 4];

/// All that it takes to write a stamp. It shows the message's length, and nothing else of it or of the key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sealed {
    pub(super) locator: Locator,
    /// The encrypted message, then its tag. The last byte is never 0.
    pub(super) text: Vec<u8>,
}

impl Sealed {
    pub(crate) fn new(key: &Key, message: &str) -> Result<Self, Error> {
        if !(1..=MAX_MESSAGE_BYTES).contains(&message.len()) {
            return Err(Error::MessageLength(message.len()));
        }
        let tag = tag(key, message.as_bytes());
        Ok(Self { locator: locator(key), text: [&crypt(key, &tag, message.as_bytes())[..], &tag].concat() })
    }

    /// As a lossy pack stores it.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        [&self.locator[..], &self.text].concat()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&locator, text) = bytes.split_first_chunk()?;
        let is_sound = (1..=MAX_MESSAGE_BYTES).contains(&text.len().saturating_sub(TAG_BYTES));
        (is_sound && text.last() != Some(&0)).then(|| Self { locator, text: text.into() })
    }

    /// Refuses a part that has room for fewer `symbols` than the text has bytes.
    pub(super) fn fits(&self, symbols: usize) -> Result<(), Error> {
        if symbols >= self.text.len() {
            return Ok(());
        }
        Err(Error::NoRoom {
            length: self.text.len() - TAG_BYTES,
            capacity: symbols.saturating_sub(TAG_BYTES),
        })
    }
}

pub(super) fn locator(key: &Key) -> Locator {
    let [a, b, c, d, ..] = key.derive("brepress 2026 stamp locator");
    [a, b, c, d]
}

/// The message in `text`, if this key sealed it.
pub(super) fn open(key: &Key, text: &[u8]) -> Option<String> {
    let (hidden, stated) = text.split_last_chunk::<TAG_BYTES>()?;
    let message = crypt(key, stated, hidden);
    String::from_utf8(message).ok().filter(|message| tag(key, message.as_bytes()) == *stated)
}

fn tag(key: &Key, message: &[u8]) -> [u8; TAG_BYTES] {
    let hash = blake3::keyed_hash(&key.derive("brepress 2026 stamp tag"), message);
    let mut tag: [u8; TAG_BYTES] = std::array::from_fn(|at| hash.as_bytes()[at]);
    // The text is a polynomial's coefficients, and its length is read from the degree.
    tag[TAG_BYTES - 1] = tag[TAG_BYTES - 1].max(1);
    tag
}

fn crypt(key: &Key, tag: &[u8], text: &[u8]) -> Vec<u8> {
    let mut pad = vec![0; text.len()];
    blake3::Hasher::new_keyed(&key.derive("brepress 2026 stamp cipher"))
        .update(tag)
        .finalize_xof()
        .fill(&mut pad);
    pad.iter().zip(text).map(|(a, b)| a ^ b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_key_opens_and_no_changed_bit_passes() {
        let (key, other) = (Key::from_bytes([1; 32]), Key::from_bytes([2; 32]));
        let text = Sealed::new(&key, "R-004217").unwrap().text;
        assert_eq!((open(&key, &text).as_deref(), open(&other, &text)), (Some("R-004217"), None));
        for bit in 0..8 * text.len() {
            let mut changed = text.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(open(&key, &changed), None);
        }
    }
}
