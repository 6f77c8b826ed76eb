//! An entity beside the shape, in a form that renumbering leaves alone.

use crate::brep::Entity;

/// Of the words that stand for one entity.
const MOST_LETTERS: usize = 120;

#[derive(Clone, Debug)]
pub(crate) struct Extra {
    pub kind: String,
    /// Whether it is a dimension, a tolerance, a datum or a note.
    pub is_pmi: bool,
    pub content: Content,
    /// Of its content, and of all that it leads to outside the model.
    pub deep_digest: u64,
    /// The entities of the model that it points at.
    pub targets: Vec<Entity>,
}

/// What an entity says itself, with the points, placements and measures that serve it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pub digest: u64,
    /// The first of its texts and measures.
    pub words: String,
}

/// Folds `value` into a digest. It tells edits apart, and is no defence against forgery.
pub(super) fn mix(digest: u64, value: u64) -> u64 {
    let spread = (digest.rotate_left(23) ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (spread ^ (spread >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl Content {
    pub(super) fn add_bytes(&mut self, bytes: &[u8]) {
        let start = mix(self.digest, bytes.len() as u64);
        self.digest = bytes.iter().fold(start, |digest, &byte| mix(digest, byte.into()));
    }

    /// To about eleven digits, so that another spelling of it is the same number.
    pub(super) fn add_number(&mut self, number: f64) {
        self.digest = mix(self.digest, (number + 0.0).to_bits().wrapping_add(1 << 15) >> 16);
    }

    pub(super) fn add_text(&mut self, text: &str) {
        self.add_bytes(text.as_bytes());
        if !text.trim().is_empty() {
            self.say(&format!("\"{}\"", text.trim()));
        }
    }

    pub(super) fn say(&mut self, words: &str) {
        if !words.is_empty() && self.words.len() < MOST_LETTERS {
            self.words += if self.words.is_empty() { "" } else { " " };
            self.words.extend(words.chars().take(MOST_LETTERS));
        }
    }
}
