//! gzip and zip wrappers. The text inside is coded like any other, and then the choices of the deflate encoder,
//! which are nearly free where it was zlib or gzip.

mod matcher;
mod stream;

use matcher::{LEVEL_COUNT, Matcher};
use stream::{Block, DYNAMIC, END_OF_BLOCK, LENGTH_ORDER, LITERAL, STORED, Tables, Token, Writer};

use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{bit_length, hash};
use crate::{Damaged, Models};

/// The most bytes around the stream: they go to the text model.
const MAX_TRIMMINGS: usize = 4096;
/// The tokens on which each level is tried.
const TRIAL: usize = 4000;
const SITE: Site = Site::Deflate;

/// All of a gzip file, or of a zip of one file, but for its text.
#[derive(Default)]
pub struct Wrapper<'a> {
    head: &'a [u8],
    blocks: Vec<Block>,
    tail: &'a [u8],
}

fn head_length(bytes: &[u8]) -> Option<usize> {
    let number = |at: usize| Some(usize::from(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?)));
    match *bytes {
        [0x1f, 0x8b, 8, flags, ..] => {
            let mut length = if flags & 4 == 0 { 10 } else { 12 + number(10)? };
            for _name_or_comment in [8, 16].into_iter().filter(|flag| flags & flag != 0) {
                length += memchr::memchr(0, bytes.get(length..)?)? + 1;
            }
            Some(length + usize::from(flags & 2))
        }
        [b'P', b'K', 3, 4, _, _, _, _, 8, 0, ..] => Some(30 + number(26)? + number(28)?),
        _ => None,
    }
}

impl<'a> Wrapper<'a> {
    /// The wrapper and its text, if `bytes` are one and the text has at most `most` bytes.
    pub fn open(bytes: &'a [u8], most: usize) -> Option<(Self, Vec<u8>)> {
        let (head, rest) = bytes.split_at_checked(head_length(bytes)?)?;
        let (blocks, text, length) = stream::read(rest, most)?;
        (bytes.len() - length <= MAX_TRIMMINGS).then(|| (Self { head, blocks, tail: &rest[length..] }, text))
    }

    /// The level that best predicts the first tokens.
    fn level(&self, text: &[u8]) -> usize {
        let tokens = || self.blocks.iter().flat_map(|block| &block.tokens).take(TRIAL);
        let misses = |&level: &usize| {
            let mut matcher = Matcher::new(text, level);
            let missed = |&&token: &&Token| {
                let expected = matcher.predict()[0];
                matcher.advance(token);
                expected != token
            };
            tokens().filter(missed).count()
        };
        // Of equals the first is taken, and the start of a text seldom tells the usual two from their neighbours.
        let claims_best = self.head.starts_with(&[0x1f]) && self.head.get(8) == Some(&2);
        [if claims_best { 8 } else { 5 }]
            .into_iter()
            .chain((0..LEVEL_COUNT).rev())
            .min_by_key(misses)
            .unwrap_or(0)
    }

    /// Returns the wrapped file.
    pub fn code(&self, channel: &mut Channel, models: &mut Models, text: &[u8]) -> Result<Vec<u8>, Damaged> {
        let mut writer = Writer::new(models.strings.text.code(channel, SITE as u32, self.head)?);
        let level = if channel.encoding() { self.level(text) } else { 0 };
        let mut tokens =
            Tokens { matcher: Matcher::new(text, channel.setting("level", level)), text, misses: 0 };
        let (mut last, mut last_count, none) = (false, 0, Block::default());
        let mut blocks = self.blocks.iter();
        while !last {
            let actual = blocks.next().unwrap_or(&none);
            last = channel.bit(SITE, 0, [0], blocks.len() == 0);
            let mut block =
                Block { kind: channel.tree(SITE, [1], 2, actual.kind).min(DYNAMIC), ..Block::default() };
            let start = tokens.matcher.position;
            // The last block runs to the end of the text.
            if !last && channel.bit(SITE, 0, [2], actual.tokens.len() != last_count) {
                last_count = channel.setting("tokens", actual.tokens.len());
            }
            let left = text.len() - start;
            if block.kind == STORED {
                tokens.matcher.skip(if last { left } else { last_count.min(left) });
            }
            while block.kind != STORED
                && tokens.matcher.position < text.len()
                && (last || block.tokens.len() < last_count)
            {
                block.tokens.push(
                    tokens
                        .code(channel, actual.tokens.get(block.tokens.len()).copied().unwrap_or(LITERAL))?,
                );
            }
            let covered = &text[start..tokens.matcher.position];
            if block.kind == DYNAMIC {
                block.tables = code_tables(channel, &block.tokens, covered, &actual.tables);
            }
            writer
                .block(&block, last, covered)
                .filter(|()| writer.bytes.len() <= models.room)
                .ok_or(Damaged)?;
            channel.spend(0)?;
        }
        writer.align();
        writer.bytes.extend(models.strings.text.code(channel, SITE as u32, self.tail)?);
        Ok(writer.bytes)
    }
}

struct Tokens<'a> {
    matcher: Matcher<'a>,
    text: &'a [u8],
    /// A bit for each recent token, set where it was not the expected one.
    misses: u32,
}

impl Tokens<'_> {
    fn code(&mut self, channel: &mut Channel, actual: Token) -> Result<Token, Damaged> {
        let [expected, best] = self.matcher.predict();
        let shape = hash!(expected == LITERAL, best.length.min(40));
        let contexts = [
            hash!(self.misses == 0, 3),
            hash!(shape, self.misses & 3),
            hash!(best.length.min(6), bit_length(best.distance.into())),
        ];
        let missed = channel.bit(SITE, 1, contexts, actual != expected);
        self.misses = self.misses << 1 | u32::from(missed);
        let token = if missed { self.code_unexpected(channel, shape, best, actual)? } else { expected };
        self.matcher.advance(token);
        Ok(token)
    }

    fn code_unexpected(
        &mut self,
        channel: &mut Channel,
        shape: u32,
        best: Token,
        actual: Token,
    ) -> Result<Token, Damaged> {
        if channel.bit(SITE, 2, [hash!(shape, 4)], actual == LITERAL) {
            return Ok(LITERAL);
        }
        let length = match channel.bit(SITE, 2, [hash!(shape, 5)], actual.length == best.length) {
            true => best.length.into(),
            false => channel.number(SITE, [6, hash!(shape, 6)], 8, actual.length.into()).min(999) as usize,
        };
        if !(3..=258.min(self.text.len() - self.matcher.position)).contains(&length) {
            return Err(Damaged);
        }
        let rank = channel
            .encoding()
            .then(|| self.matcher.distances(length).position(|distance| distance == actual.distance.into()));
        let contexts = [7, hash!(length.min(12), length == best.length.into(), 7)];
        let distance = match channel
            .number(SITE, contexts, 2, rank.flatten().map_or(0, |rank| rank as u64 + 1))
            .min(999)
        {
            0 => channel.number(SITE, [8], 2, actual.distance.into()).min(1 << 16) as usize,
            rank => self.matcher.distances(length).nth(rank as usize - 1).ok_or(Damaged)?,
        };
        (1..=1 << 15)
            .contains(&distance)
            .then_some(Token { length: length as u16, distance: distance as u16 })
            .ok_or(Damaged)
    }
}

/// About the length that a Huffman code gives each symbol, in halves of a bit, and 0 for those that do not occur.
fn ideal_lengths(counts: &[u32]) -> Vec<u32> {
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    counts
        .iter()
        .map(|&count| if count == 0 { 0 } else { bit_length(total * total / u64::from(count).pow(2)) })
        .collect()
}

fn code_tables(channel: &mut Channel, tokens: &[Token], text: &[u8], actual: &Tables) -> Tables {
    let (mut literals, mut distances, mut at) = ([0; 288], [0; 32], 0);
    literals[END_OF_BLOCK] = 1;
    for &token in tokens {
        if token == LITERAL {
            literals[usize::from(text[at])] += 1;
        } else {
            let [length, distance] = token.symbols();
            literals[length.0] += 1;
            distances[distance.0] += 1;
        }
        at += usize::from(token.length);
    }
    let mut code_count = |counts: &[u32], least: usize, bits: u32, actual: usize| {
        let used =
            counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1).saturating_sub(least);
        least
            + (used
                ^ channel.tree(SITE, [hash!(least, 9)], bits, (actual.saturating_sub(least) ^ used) as u32)
                    as usize)
    };
    let literal_count = code_count(&literals, 257, 5, actual.literal_count);
    let distance_count = code_count(&distances, 1, 5, actual.distance_count);
    let ideal =
        [&ideal_lengths(&literals)[..literal_count], &ideal_lengths(&distances)[..distance_count]].concat();
    let (mut runs, mut lengths, mut uses) = (Vec::new(), Vec::new(), [0; 19]);
    while let Some(&own) = ideal.get(lengths.len()) {
        let (symbol, extra) = actual.runs.get(runs.len()).copied().unwrap_or_default();
        let run = ideal[lengths.len()..]
            .iter()
            .take(138)
            .take_while(|&&next| next.div_ceil(2) == own.div_ceil(2))
            .count();
        let last = lengths.last().copied().unwrap_or(0);
        let contexts = [hash!(own, bit_length(run as u64 + 1), run > 10), hash!(own, last, run.min(4))];
        let symbol = channel.tree(SITE, contexts, 5, symbol.into()).min(18) as u8;
        let (bits, shortest) = stream::run_shape(symbol);
        let expected = run.saturating_sub(shortest).min((1 << bits) - 1) as u8;
        let run = (
            symbol,
            expected ^ channel.tree(SITE, [hash!(symbol, 10)], bits, (extra ^ expected).into()) as u8,
        );
        stream::extend_lengths(&mut lengths, run);
        runs.push(run);
        uses[usize::from(symbol)] += 1;
    }
    let ideal = ideal_lengths(&uses);
    let count = 4 + channel.tree(SITE, [11], 4, actual.length_code.len().saturating_sub(4) as u32) as usize;
    let code_length = |at: usize| {
        let actual = actual.length_code.get(at).copied().unwrap_or(0);
        channel.tree(SITE, [hash!(ideal[LENGTH_ORDER[at]], 12)], 3, actual.into()) as u8
    };
    Tables { literal_count, distance_count, length_code: (0..count).map(code_length).collect(), runs }
}
