//! Predicts a deflate encoder's next token by doing what zlib and gzip do, at one of their levels.

use super::stream::{LITERAL, Token};

/// For levels 1 to 9: the match that quarters the search for a better one, the match that is taken without
/// looking one byte on, the match that ends a search, and the most places that are searched.
const LEVELS: [[usize; 4]; 9] = [
    [4, 4, 8, 4],
    [4, 5, 16, 8],
    [4, 6, 32, 32],
    [4, 4, 16, 16],
    [8, 16, 32, 32],
    [8, 16, 128, 128],
    [8, 32, 128, 256],
    [32, 128, 258, 1024],
    [32, 258, 258, 4096],
];
pub const LEVEL_COUNT: usize = LEVELS.len();
/// The levels below this take the first match that they find, and index the inside of short matches only.
const FIRST_LAZY: usize = 3;
const WINDOW: usize = 1 << 15;
const MAX_DISTANCE: usize = WINDOW - 262;
/// A match of three bytes from further back than this is not worth its bits.
const TOO_FAR: u16 = 4096;
/// The places searched for each byte of text, beyond which searches are cut short, so that no text is slow.
const EFFORT: usize = 300;

pub struct Matcher<'a> {
    text: &'a [u8],
    level: usize,
    /// The latest place with each hash of three bytes, and for each place the one before it. 0 is none.
    heads: Vec<u32>,
    chains: Vec<u32>,
    indexed: usize,
    pub position: usize,
    /// The better match one byte on, for which a literal was predicted.
    ahead: Option<Token>,
    effort: u64,
}

impl<'a> Matcher<'a> {
    pub fn new(text: &'a [u8], level: usize) -> Self {
        let (heads, chains, effort) = (vec![0; WINDOW], vec![0; WINDOW], EFFORT as u64 * text.len() as u64);
        Self { text, level: level % LEVEL_COUNT, heads, chains, indexed: 0, position: 0, ahead: None, effort }
    }

    fn hash(&self, at: usize) -> Option<usize> {
        let &[a, b, c] = self.text.get(at..)?.first_chunk()?;
        Some((usize::from(a) << 10 ^ usize::from(b) << 5 ^ usize::from(c)) % WINDOW)
    }

    fn index_to(&mut self, end: usize) {
        for at in self.indexed..end {
            if let Some(hash) = self.hash(at) {
                self.chains[at % WINDOW] = std::mem::replace(&mut self.heads[hash], at as u32);
            }
        }
        self.indexed = self.indexed.max(end);
    }

    /// The indexed places before `at` that may match it, the nearest first.
    fn places(&self, at: usize) -> impl Iterator<Item = usize> {
        let head = self.hash(at).map(|hash| self.heads[hash] as usize);
        let chain = std::iter::successors(head, |&place| Some(self.chains[place % WINDOW] as usize));
        chain
            .take_while(move |&place| place > 0 && at - place <= MAX_DISTANCE)
            .filter(move |&place| place < at)
    }

    /// The nearest of the longest matches at `at`, if it is longer than `beaten`.
    fn longest(&mut self, at: usize, beaten: usize) -> Option<Token> {
        self.index_to(at);
        let ([good, _, nice, chain], text) = (LEVELS[self.level], self.text);
        let chain = (if beaten >= good { chain / 4 } else { chain } as u64).min(self.effort + 4) as usize;
        let ahead = &text[at..text.len().min(at + 258)];
        let (mut best, mut length, mut tried) = (None, beaten, 0);
        for place in self.places(at).take(if beaten < ahead.len() { chain } else { 0 }) {
            tried += 1;
            if text[place + length] == ahead[length] && text[place + length - 1] == ahead[length - 1] {
                let common = ahead.iter().zip(&text[place..]).take_while(|(new, old)| new == old).count();
                tried += common as u64 / 8;
                if common > length {
                    (best, length) =
                        (Some(Token { length: common as u16, distance: (at - place) as u16 }), common);
                    if common >= nice.min(ahead.len()) {
                        break;
                    }
                }
            }
        }
        self.effort = self.effort.saturating_sub(tried);
        best.filter(|token| self.level < FIRST_LAZY || token.length > 3 || token.distance <= TOO_FAR)
    }

    /// The expected token, and the best match here, which differs from it where a literal should make way for a better.
    pub fn predict(&mut self) -> [Token; 2] {
        let Some(here) = self.ahead.take().or_else(|| self.longest(self.position, 2)) else {
            return [LITERAL; 2];
        };
        if self.level >= FIRST_LAZY && usize::from(here.length) < LEVELS[self.level][1] {
            self.ahead = self.longest(self.position + 1, here.length.into());
        }
        [if self.ahead.is_some() { LITERAL } else { here }, here]
    }

    /// The distances of the nearest matches of at least `length` bytes.
    pub fn distances(&self, length: usize) -> impl Iterator<Item = usize> {
        let (at, text) = (self.position, self.text);
        let places = self
            .places(at)
            .take(256)
            .filter(move |&place| text[place..place + length] == text[at..at + length]);
        places.map(move |place| at - place)
    }

    pub fn advance(&mut self, token: Token) {
        let length = usize::from(token.length);
        if token != LITERAL {
            self.ahead = None;
        }
        if self.level < FIRST_LAZY && length > LEVELS[self.level][1] {
            self.index_to(self.position + 1);
            self.indexed = self.position + length;
        }
        self.position += length;
    }

    /// Passes over bytes that were stored, with no prediction asked for.
    pub fn skip(&mut self, bytes: usize) {
        (self.position, self.ahead) = (self.position + bytes, None);
    }
}
