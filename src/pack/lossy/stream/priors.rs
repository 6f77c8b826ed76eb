//! What the mixer knows before a file starts: statistics of the decisions in many parts, and none of their content.
//!
//! `priors.bin` holds each topic's weights as 16-bit 4096ths, and then entries of a 32-bit key and two counts in
//! 16ths. All is little-endian. It is part of the format.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::mixer::{TOPICS, Weights};

pub static PRIORS: LazyLock<Priors> = LazyLock::new(|| Priors::read(include_bytes!("priors.bin")));

pub struct Priors {
    pub weights: [Weights; TOPICS],
    counts: HashMap<u32, [u8; 2]>,
}

impl Priors {
    /// Without bytes, it knows nothing.
    pub fn read(mut bytes: &[u8]) -> Self {
        let mut weights = [[0.3; _]; TOPICS];
        for weight in weights.as_flattened_mut() {
            if let Some((first, rest)) = bytes.split_first_chunk() {
                (*weight, bytes) = (f32::from(i16::from_le_bytes(*first)) / 4096.0, rest);
            }
        }
        let entries = bytes.as_chunks().0.iter();
        let counts =
            entries.map(|&[a, b, c, d, zeros, ones]| (u32::from_le_bytes([a, b, c, d]), [zeros, ones]));
        Self { weights, counts: counts.collect() }
    }

    pub fn counts(&self, key: u32) -> Option<[f32; 2]> {
        self.counts.get(&key).map(|counts| counts.map(|count| f32::from(count) / 16.0))
    }
}
