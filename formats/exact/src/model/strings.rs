//! Strings that tend to come again, each spelled once and then named by number.

use std::rc::Rc;

use foldhash::HashMap;

use super::channel::Channel;
use super::site::Site;
use super::symbols::Symbols;
use super::text::Text;
use super::{NONE, hash, read_digits, write_digits};
use crate::Damaged;

#[derive(Default)]
pub struct Lexicon {
    strings: Vec<Rc<[u8]>>,
    numbers: HashMap<Rc<[u8]>, u32>,
}

impl Lexicon {
    pub fn find(&self, string: &[u8]) -> Option<u32> {
        self.numbers.get(string).copied()
    }

    pub fn get(&self, number: u32) -> Result<&Rc<[u8]>, Damaged> {
        self.strings.get(number as usize).ok_or(Damaged)
    }

    pub fn intern(&mut self, string: &[u8]) -> u32 {
        self.find(string).unwrap_or_else(|| {
            self.strings.push(string.into());
            self.numbers.insert(self.strings[self.strings.len() - 1].clone(), self.strings.len() as u32 - 1);
            self.strings.len() as u32 - 1
        })
    }
}

const NEW: u32 = 0;
/// The role's last string, with its last number raised by one.
const COUNTED: u32 = 1;
const KNOWN: u32 = 2;

pub struct Strings {
    pub lexicon: Lexicon,
    pub text: Text,
    /// By role: the last string that was added, and where the text model last spelled one.
    latest: HashMap<u32, (u32, usize)>,
}

impl Strings {
    pub fn new(table_bits: u32) -> Self {
        let mut lexicon = Lexicon::default();
        for common in ["", " ", "\n"] {
            lexicon.intern(common.as_bytes());
        }
        Self { lexicon, text: Text::new(table_bits), latest: HashMap::default() }
    }

    /// Returns the string's number in the lexicon.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        symbols: &mut Symbols,
        [role, situation]: [u32; 2],
        actual: &[u8],
    ) -> Result<u32, Damaged> {
        let role = hash!(role, Site::StringChoice);
        let choice = match channel.encoding().then(|| self.lexicon.find(actual)).flatten() {
            Some(number) => KNOWN + number,
            None if channel.encoding() && self.counted(role).is_some_and(|next| next == actual) => COUNTED,
            None => NEW,
        };
        let choice = symbols.code(channel, Site::StringChoice, role, situation, choice);
        if choice >= KNOWN {
            return self.lexicon.get(choice - KNOWN).map(|_| choice - KNOWN);
        }
        let mut position = self.latest.get(&role).map_or(0, |latest| latest.1);
        let string = if choice == COUNTED {
            let string = self.counted(role).ok_or(Damaged)?;
            channel.spend(string.len())?;
            string
        } else {
            self.text.resemble(position);
            position = self.text.position();
            self.text.code(channel, role, actual)?
        };
        let number = self.lexicon.intern(&string);
        self.latest.insert(role, (number, position));
        if choice == NEW {
            symbols.suggest(role, situation, KNOWN + number);
        }
        Ok(number)
    }

    fn counted(&self, role: u32) -> Option<Vec<u8>> {
        let last = self.lexicon.get(self.latest.get(&role).map_or(NONE, |latest| latest.0)).ok()?;
        let end = last.iter().rposition(u8::is_ascii_digit)? + 1;
        let start = last[..end].iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1);
        let zeros = last[start..end - 1].iter().take_while(|&&digit| digit == b'0').count();
        let mut next = last[..start + zeros].to_vec();
        write_digits(read_digits(&last[start + zeros..end])? + 1, &mut next);
        if zeros > 0 && next.len() > end {
            next.remove(start);
        }
        next.extend_from_slice(&last[end..]);
        Some(next)
    }
}
