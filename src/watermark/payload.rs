//! A message as packets that look random, name their own place, and need no order.
//!
//! The payload is the message's length, a keyed tag of it, and the message, encrypted under that tag. It is cut
//! into three bytes a packet. A packet is a keyed check of its index and data, and those two, masked by the check.

use std::collections::BTreeMap;

use super::Key;

pub(super) const PACKET_BITS: u32 = INDEX_BITS + DATA_BITS + CHECK_BITS;
const INDEX_BITS: u32 = 5;
const DATA_BITS: u32 = 24;
const CHECK_BITS: u32 = 22;
const DATA_BYTES: usize = 3;
const TAG_BYTES: usize = 6;
/// The longest message, in bytes of UTF-8.
pub const MAX_MESSAGE_BYTES: usize = (DATA_BYTES << INDEX_BITS) - 1 - TAG_BYTES;
/// Bounds the tries, and with them the chance that a tag matches by luck.
const MOST_TRIES: usize = 1024;

pub(super) struct Coder([u8; 32]);

impl Coder {
    pub fn new(key: &Key) -> Self {
        Self(key.derive("brepress 2026 knot stamp"))
    }

    fn stream(&self, purpose: u8, input: &[u8]) -> blake3::OutputReader {
        blake3::Hasher::new_keyed(&self.0).update(&[purpose]).update(input).finalize_xof()
    }

    fn bits(&self, purpose: u8, input: u64, count: u32) -> u64 {
        let mut bytes = [0; 8];
        self.stream(purpose, &input.to_le_bytes()).fill(&mut bytes);
        u64::from_le_bytes(bytes) >> (64 - count)
    }

    fn tag(&self, message: &[u8]) -> [u8; TAG_BYTES] {
        let mut tag = [0; TAG_BYTES];
        self.stream(b't', message).fill(&mut tag);
        tag
    }

    fn crypt(&self, tag: &[u8], text: &[u8]) -> Vec<u8> {
        let mut pad = vec![0; text.len()];
        self.stream(b'e', tag).fill(&mut pad);
        pad.iter().zip(text).map(|(a, b)| a ^ b).collect()
    }

    pub fn packets(&self, message: &[u8]) -> Vec<u64> {
        let tag = self.tag(message);
        let payload = [&[message.len() as u8][..], &tag, &self.crypt(&tag, message)].concat();
        let packet = |(index, data): (usize, &[u8])| {
            let body = (0..DATA_BYTES)
                .fold(index as u64, |body, at| body << 8 | u64::from(*data.get(at).unwrap_or(&0)));
            let check = self.bits(b'c', body, CHECK_BITS);
            (body ^ self.bits(b'm', check, INDEX_BITS + DATA_BITS)) << CHECK_BITS | check
        };
        payload.chunks(DATA_BYTES).enumerate().map(packet).collect()
    }

    /// The index and the data of a packet that was made with this key.
    fn open(&self, packet: u64) -> Option<(usize, [u8; DATA_BYTES])> {
        let check = packet & ((1 << CHECK_BITS) - 1);
        let body = packet >> CHECK_BITS ^ self.bits(b'm', check, INDEX_BITS + DATA_BITS);
        let [.., index, a, b, c] = body.to_be_bytes();
        (self.bits(b'c', body, CHECK_BITS) == check).then_some((index.into(), [a, b, c]))
    }

    /// The message among `candidates`, most of which may be noise.
    pub fn message(&self, candidates: impl Iterator<Item = u64>) -> Option<Vec<u8>> {
        let mut found = BTreeMap::<usize, Vec<[u8; DATA_BYTES]>>::new();
        for (index, data) in candidates.filter_map(|packet| self.open(packet)) {
            let known = found.entry(index).or_default();
            if !known.contains(&data) {
                known.push(data);
            }
        }
        let choices = |index: usize| found.get(&index).map_or(&[][..], Vec::as_slice);
        let combinations =
            found.values().fold(1usize, |product, choices| product.saturating_mul(choices.len()));
        (0..combinations.min(MOST_TRIES)).find_map(|mut number| {
            let mut payload = Vec::new();
            for choices in (0..).map(choices).take_while(|choices| !choices.is_empty()) {
                payload.extend(choices[number % choices.len()]);
                number /= choices.len();
            }
            let (&length, rest) = payload.split_first()?;
            let (tag, text) = rest.split_at_checked(TAG_BYTES)?;
            let message = self.crypt(tag, text.get(..length.into())?);
            (self.tag(&message) == tag).then_some(message)
        })
    }
}
