//! A deflate stream (RFC 1951) taken apart into every choice that its encoder made, and put together again.

pub const STORED: u32 = 0;
pub const FIXED: u32 = 1;
pub const DYNAMIC: u32 = 2;
pub const END_OF_BLOCK: usize = 256;
/// The order in which the lengths of the code of lengths are written.
pub const LENGTH_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A copy of earlier bytes, or for a `length` of 1 a literal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Token {
    pub length: u16,
    pub distance: u16,
}

pub const LITERAL: Token = Token { length: 1, distance: 0 };

/// A symbol, and the count and value of the extra bits after it.
pub type Symbol = (usize, u32, u32);

impl Token {
    /// The symbols of a copy: that of its length, and that of its distance.
    pub fn symbols(self) -> [Symbol; 2] {
        let split = |value: u32, kept: u32| {
            let extra = value.max(1).ilog2().saturating_sub(kept);
            (((extra << kept) + (value >> extra)) as usize, extra, value & ((1 << extra) - 1))
        };
        let (symbol, bits, extra) =
            if self.length == 258 { (28, 0, 0) } else { split(u32::from(self.length) - 3, 2) };
        [(257 + symbol, bits, extra), split(u32::from(self.distance) - 1, 1)]
    }
}

/// How a dynamic block spells its codes.
#[derive(Clone, Default)]
pub struct Tables {
    pub literal_count: usize,
    pub distance_count: usize,
    /// The lengths of the code of lengths, as written.
    pub length_code: Vec<u8>,
    /// The lengths of both codes: each symbol, and its extra bits.
    pub runs: Vec<(u8, u8)>,
}

/// The extra bits of a symbol of the code of lengths, and the shortest run that it stands for.
pub fn run_shape(symbol: u8) -> (u32, usize) {
    match symbol {
        16 => (2, 3),
        17 => (3, 3),
        18 => (7, 11),
        _ => (0, 1),
    }
}

pub fn extend_lengths(lengths: &mut Vec<u8>, (symbol, extra): (u8, u8)) {
    let length = match symbol {
        16 => lengths.last().copied().unwrap_or(0),
        17.. => 0,
        _ => symbol,
    };
    lengths.resize(lengths.len() + run_shape(symbol).1 + usize::from(extra), length);
}

#[derive(Clone, Default)]
pub struct Block {
    pub kind: u32,
    /// For a stored block, a literal for each byte.
    pub tokens: Vec<Token>,
    pub tables: Tables,
}

impl Block {
    fn length_code(&self) -> Code {
        let mut lengths = [0; 19];
        LENGTH_ORDER
            .iter()
            .zip(&self.tables.length_code)
            .for_each(|(&symbol, &length)| lengths[symbol] = length);
        Code::new(&lengths)
    }

    /// The code of literals and lengths, and that of distances.
    fn codes(&self) -> Option<[Code; 2]> {
        if self.kind == FIXED {
            let lengths = [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat();
            return Some([Code::new(&lengths), Code::new(&[5; 30])]);
        }
        let mut lengths = Vec::new();
        self.tables.runs.iter().for_each(|&run| extend_lengths(&mut lengths, run));
        let (literals, distances) = lengths.split_at_checked(self.tables.literal_count)?;
        (distances.len() == self.tables.distance_count).then(|| [Code::new(literals), Code::new(distances)])
    }
}

/// A canonical Huffman code.
struct Code {
    counts: [u32; 16],
    /// The symbols in the order of their code words.
    sorted: Vec<usize>,
    /// Each symbol's code word, first bit lowest, and its length.
    words: Vec<(u32, u32)>,
}

impl Code {
    fn new(lengths: &[u8]) -> Self {
        let mut sorted: Vec<_> = (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
        sorted.sort_by_key(|&symbol| lengths[symbol]);
        let (mut counts, mut words, mut next) = ([0; 16], vec![(0, 0); lengths.len()], 0u32);
        for &symbol in &sorted {
            let length = u32::from(lengths[symbol] & 15);
            counts[length as usize] += 1;
            words[symbol] = ((next << 17).reverse_bits(), length);
            next += 1 << (15 - length);
        }
        Self { counts, sorted, words }
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Reader<'_> {
    fn bits(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |value, bit| {
            self.position += 1;
            Some(
                value
                    | u32::from(self.bytes.get((self.position - 1) / 8)? >> ((self.position - 1) % 8) & 1)
                        << bit,
            )
        })
    }

    /// Padding that is not zero would not be written back.
    fn align(&mut self) -> Option<()> {
        (self.bits(self.position.wrapping_neg() as u32 % 8)? == 0).then_some(())
    }

    fn symbol(&mut self, code: &Code) -> Option<usize> {
        let (mut word, mut skipped) = (0, 0);
        for &count in &code.counts[1..] {
            word = 2 * word + self.bits(1)?;
            if word < count {
                return Some(code.sorted[(skipped + word) as usize]);
            }
            (word, skipped) = (word - count, skipped + count);
        }
        None
    }

    /// The inverse of the split in [`Token::symbols`].
    fn value(&mut self, symbol: usize, kept: u32) -> Option<u32> {
        let extra = (symbol as u32 >> kept).saturating_sub(1);
        Some((symbol as u32 - (extra << kept)) << extra | self.bits(extra)?)
    }

    fn tables(&mut self, block: &mut Block) -> Option<()> {
        (block.tables.literal_count, block.tables.distance_count) =
            (257 + self.bits(5)? as usize, 1 + self.bits(5)? as usize);
        block.tables.length_code =
            (0..4 + self.bits(4)?).map(|_| Some(self.bits(3)? as u8)).collect::<Option<_>>()?;
        let (code, mut lengths) = (block.length_code(), Vec::new());
        while lengths.len() < block.tables.literal_count + block.tables.distance_count {
            let symbol = self.symbol(&code)? as u8;
            let run = (symbol, self.bits(run_shape(symbol).0)? as u8);
            extend_lengths(&mut lengths, run);
            block.tables.runs.push(run);
        }
        Some(())
    }

    fn tokens(&mut self, block: &mut Block, text: &mut Vec<u8>, most: usize) -> Option<()> {
        let [literals, distances] = block.codes()?;
        while text.len() <= most {
            let length = match self.symbol(&literals)? {
                END_OF_BLOCK => return Some(()),
                literal @ ..END_OF_BLOCK => {
                    text.push(literal as u8);
                    block.tokens.push(LITERAL);
                    continue;
                }
                285 => 258,
                symbol => Some(3 + self.value(symbol - 257, 2)?).filter(|&length| length < 258)?,
            };
            let symbol = self.symbol(&distances).filter(|&symbol| symbol < 30)?;
            let distance = 1 + self.value(symbol, 1)?;
            let from = text.len().checked_sub(distance as usize)?;
            (from..from + length as usize).for_each(|at| text.push(text[at]));
            block.tokens.push(Token { length: length as u16, distance: distance as u16 });
        }
        None
    }
}

/// The blocks of the stream that `bytes` start with, its text of at most `most` bytes, and the stream's length.
pub fn read(bytes: &[u8], most: usize) -> Option<(Vec<Block>, Vec<u8>, usize)> {
    let (mut reader, mut blocks, mut text, mut last) =
        (Reader { bytes, position: 0 }, Vec::new(), Vec::new(), false);
    while !last {
        last = reader.bits(1)? == 1;
        let mut block = Block { kind: reader.bits(2).filter(|&kind| kind <= DYNAMIC)?, ..Block::default() };
        if block.kind == STORED {
            reader.align()?;
            let length = reader.bits(16)?;
            reader.bits(16).filter(|check| check ^ length == 0xffff)?;
            text.extend_from_slice(bytes[reader.position / 8..].get(..length as usize)?);
            reader.position += 8 * length as usize;
            block.tokens.resize(length as usize, LITERAL);
        } else {
            if block.kind == DYNAMIC {
                reader.tables(&mut block)?;
            }
            reader.tokens(&mut block, &mut text, most)?;
        }
        blocks.push(block);
        if text.len().max(64 * blocks.len()) > most {
            return None;
        }
    }
    reader.align().map(|()| (blocks, text, reader.position / 8))
}

pub struct Writer {
    pub bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Writer {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, pending: 0, count: 0 }
    }

    fn bits(&mut self, count: u32, value: u32) {
        self.pending |= u64::from(value & ((1 << count) - 1)) << self.count;
        self.count += count;
        while self.count >= 8 {
            self.bytes.push(self.pending as u8);
            (self.pending, self.count) = (self.pending >> 8, self.count - 8);
        }
    }

    fn symbol(&mut self, code: &Code, (symbol, count, extra): Symbol) -> Option<()> {
        let &(word, length) = code.words.get(symbol)?;
        self.bits(length, word);
        self.bits(count, extra);
        Some(())
    }

    pub fn align(&mut self) {
        self.bits((8 - self.count) % 8, 0);
    }

    /// `text` is what the block's tokens stand for.
    pub fn block(&mut self, block: &Block, last: bool, text: &[u8]) -> Option<()> {
        self.bits(3, u32::from(last) | block.kind << 1);
        if block.kind == STORED {
            self.align();
            [text.len() as u32, !text.len() as u32].into_iter().for_each(|length| self.bits(16, length));
            self.bytes.extend_from_slice(text);
            return Some(());
        }
        if block.kind == DYNAMIC {
            let (Tables { literal_count, distance_count, length_code, runs }, code) =
                (&block.tables, block.length_code());
            self.bits(
                14,
                ((literal_count - 257) | (distance_count - 1) << 5 | (length_code.len() - 4) << 10) as u32,
            );
            length_code.iter().for_each(|&length| self.bits(3, length.into()));
            runs.iter().try_for_each(|&(symbol, extra)| {
                self.symbol(&code, (symbol.into(), run_shape(symbol).0, extra.into()))
            })?;
        }
        let ([literals, distances], mut at) = (block.codes()?, 0);
        for &token in &block.tokens {
            if token == LITERAL {
                self.symbol(&literals, (text[at].into(), 0, 0))?;
            } else {
                let [length, distance] = token.symbols();
                self.symbol(&literals, length)?;
                self.symbol(&distances, distance)?;
            }
            at += usize::from(token.length);
        }
        self.symbol(&literals, (END_OF_BLOCK, 0, 0))
    }
}
