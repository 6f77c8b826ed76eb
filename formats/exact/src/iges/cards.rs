//! Cuts the text of an IGES file, or of a part of one, into runs of well-formed lines and the lines between them.

use crate::model::{count_digits, read_digits, write_digits};

pub const SECTIONS: &[u8; 5] = b"SGDPT";
pub const START: usize = 0;
pub const DIRECTORY: usize = 2;
pub const PARAMETERS: usize = 3;
pub const TERMINATE: usize = 4;

/// A line of 80 columns that ends in a section's letter and a sequence number.
#[derive(Clone, Copy, Default)]
pub struct Card<'a> {
    pub data: &'a [u8],
    pub section: usize,
    pub number: usize,
    /// Whether the number is padded with zeros, and not spaces.
    pub zeros: bool,
}

impl<'a> Card<'a> {
    fn read(line: &'a [u8]) -> Option<Self> {
        let (data, [letter, number @ ..]) = line.split_at_checked(72).filter(|_| line.len() == 80)? else {
            return None;
        };
        let padding =
            number.iter().take_while(|&&byte| byte == number[0] && matches!(byte, b' ' | b'0')).count();
        let section = SECTIONS.iter().position(|known| known == letter)?;
        Some(Self {
            data,
            section,
            number: read_digits(&number[padding..])? as usize,
            zeros: number[0] == b'0',
        })
    }

    /// Whether this is the card `steps` after `first` in one run.
    fn follows(&self, first: &Self, steps: usize) -> bool {
        self.section == first.section
            && self.number == first.number + steps
            && (self.zeros == first.zeros || self.number >= 1_000_000)
    }
}

/// Writes a section's letter and a number in eight columns.
pub fn write_label(section: usize, number: usize, zeros: bool, out: &mut Vec<u8>) {
    out.push(SECTIONS[section]);
    out.resize(
        out.len() + 7usize.saturating_sub(count_digits(number as u64)),
        if zeros { b'0' } else { b' ' },
    );
    write_digits(number as u64, out);
}

/// Directory entries, then parameter lines, each numbered without a break. Either may be empty.
#[derive(Default)]
pub struct Body<'a> {
    pub directory: Vec<Card<'a>>,
    pub parameters: Vec<Card<'a>>,
}

pub enum Run<'a> {
    Raw(&'a [u8]),
    Card(Card<'a>),
    Body(Body<'a>),
}

#[derive(Default)]
pub struct Document<'a> {
    pub has_line_ends: bool,
    pub ends_in_line_end: bool,
    pub runs: Vec<Run<'a>>,
    /// How many bytes are in cards.
    pub covered: usize,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let has_line_ends = memchr::memchr_iter(b'\n', text).take(3).count() == 3 || text.len() < 240;
        let ends_in_line_end = has_line_ends && text.ends_with(b"\n");
        let lines: Vec<_> = if has_line_ends {
            let (text, mut start) = (&text[..text.len() - usize::from(ends_in_line_end)], 0);
            let ends = memchr::memchr_iter(b'\n', text).chain([text.len()]);
            ends.map(|end| &text[std::mem::replace(&mut start, end + 1)..end]).collect()
        } else {
            text.chunks(80).collect()
        };
        let (mut runs, mut covered, mut rest) = (Vec::new(), 0, &lines[..]);
        while let Some(line) = rest.first() {
            let mut directory = run_of(DIRECTORY, rest);
            directory.truncate(if directory.first().is_some_and(|card| card.number % 2 == 1) {
                directory.len() & !1
            } else {
                0
            });
            let parameters = run_of(PARAMETERS, &rest[directory.len()..]);
            let count = directory.len() + parameters.len();
            covered += 80 * count.max(Card::read(line).is_some().into());
            rest = &rest[count.max(1)..];
            runs.push(match count {
                0 => Card::read(line).map_or(Run::Raw(line), Run::Card),
                _ => Run::Body(Body { directory, parameters }),
            });
        }
        Self { has_line_ends, ends_in_line_end, runs, covered }
    }
}

/// Whether there is a card near the start or the middle of `text`.
pub fn has_cards(text: &[u8]) -> bool {
    [0, text.len() / 2].into_iter().any(|start| {
        let mut lines = text[start..].windows(80).take(2000);
        lines.any(|line| Card::read(line).is_some())
    })
}

fn run_of<'a>(section: usize, lines: &[&'a [u8]]) -> Vec<Card<'a>> {
    let mut cards = lines.iter().map_while(|line| Card::read(line)).peekable();
    let Some(&first) = cards.peek().filter(|first| first.section == section) else { return Vec::new() };
    cards.enumerate().map_while(|(steps, card)| card.follows(&first, steps).then_some(card)).collect()
}

pub fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}
