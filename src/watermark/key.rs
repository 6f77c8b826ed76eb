use std::fmt;

const PREFIX: &str = "brepress-key-1:";

/// A secret for stamping and for reading stamps. It does not print.
#[derive(Clone, PartialEq, Eq)]
pub struct Key([u8; 32]);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    #[error("not a brepress key: make one with `brepress keygen`")]
    NotAKey,
    #[error("the key is cut or mistyped")]
    Damaged,
}

impl Key {
    /// The bytes must be random.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    /// Whether a file's bytes are meant as a key, whole or not.
    pub fn is_key_file(bytes: &[u8]) -> bool {
        !matches!(Self::from_file(&bytes[..bytes.len().min(400)]), Err(KeyError::NotAKey))
    }

    /// Reads what [`Self::to_file`] wrote, also after an editor has saved it as UTF-16 or with other line ends.
    pub fn from_file(bytes: &[u8]) -> Result<Self, KeyError> {
        let text: Vec<_> = bytes.iter().copied().filter(u8::is_ascii_graphic).collect();
        let digits = text.strip_prefix(PREFIX.as_bytes()).ok_or(KeyError::NotAKey)?;
        let secret = digits
            .get(..64)
            .and_then(|digits| blake3::Hash::from_hex(digits).ok())
            .ok_or(KeyError::Damaged)?;
        let key = Self(secret.into());
        if key.to_file().trim_end().as_bytes().eq_ignore_ascii_case(&text) {
            Ok(key)
        } else {
            Err(KeyError::Damaged)
        }
    }

    /// One line of text that holds the secret, and a checksum.
    pub fn to_file(&self) -> String {
        let checksum = blake3::Hash::from(self.derive("brepress 2026 key checksum")).to_hex();
        format!("{PREFIX}{}-{}\n", blake3::Hash::from(self.0).to_hex(), &checksum[..8])
    }

    /// A key for one purpose, which tells nothing of the others.
    pub(crate) fn derive(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, &self.0)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_survives_an_editor_and_a_typo_is_caught() {
        let file = Key([0xab; 32]).to_file();
        let utf16: Vec<_> =
            format!("\u{feff}{}\r\n", file.trim()).encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(Key::from_file(&utf16).unwrap().0, [0xab; 32]);
        assert_eq!(
            Key::from_file(file.replacen("abab", "abac", 1).as_bytes()).unwrap_err(),
            KeyError::Damaged
        );
        assert_eq!(Key::from_file(&file.as_bytes()[..40]).unwrap_err(), KeyError::Damaged);
        assert_eq!(Key::from_file(b"hunter2").unwrap_err(), KeyError::NotAKey);
        assert!(!format!("{:?}", Key([0xab; 32])).contains("171"));
    }
}
