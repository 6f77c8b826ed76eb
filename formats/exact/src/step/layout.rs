//! Writes the entities out, and codes the white space and comments that lie in and between them.

use super::graph::{Graph, Token};
use super::parse::{Document, gap_length};
use super::words::Words;
use crate::model::channel::Channel;
use crate::model::recall::Recall;
use crate::model::site::Site;
use crate::model::{NONE, hash, write_digits, write_integer};
use crate::{Damaged, Models};

/// The lexicon's number for the empty string.
const NO_GAP: u32 = 0;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Name,
    Equals,
    Keyword,
    Open,
    Close,
    Comma,
    End,
    Number,
    Text,
    Constant,
}

#[derive(Clone, Copy)]
struct Lexeme {
    class: Class,
    nesting: u8,
    /// Where it ends in the entity's text without gaps.
    end: u32,
}

/// An entity's text without its gaps.
#[derive(Default)]
struct Bare {
    text: Vec<u8>,
    lexemes: Vec<Lexeme>,
}

struct Speller<'a> {
    bare: &'a mut Bare,
    models: &'a Models,
    words: &'a Words,
    graph: &'a Graph,
    ids: &'a [u64],
    own_id: u64,
    limit: usize,
}

impl Speller<'_> {
    #[inline]
    fn close(&mut self, class: Class, nesting: u8) {
        self.bare.lexemes.push(Lexeme { class, nesting, end: self.bare.text.len() as u32 });
    }

    #[inline]
    fn mark(&mut self, byte: u8, class: Class, nesting: u8) {
        self.bare.text.push(byte);
        self.close(class, nesting);
    }

    fn name(&mut self, id: u64) {
        self.bare.text.push(b'#');
        write_digits(id, &mut self.bare.text);
    }

    fn word(&mut self, word: u32, class: Class, nesting: u8) -> Result<(), Damaged> {
        self.bare.text.extend_from_slice(self.words.lexicon.get(word)?);
        self.close(class, nesting);
        if self.bare.text.len() > self.limit { Err(Damaged) } else { Ok(()) }
    }

    fn entity(&mut self, node: u32, parts: Option<&[u32]>) -> Result<(), Damaged> {
        let mut tokens = self.graph.tokens(node).iter();
        self.name(self.own_id);
        self.close(Class::Name, 0);
        self.mark(b'=', Class::Equals, 0);
        if parts.is_some() {
            self.mark(b'(', Class::Open, 0);
        }
        for &word in parts.unwrap_or(&[self.graph.word(node)]) {
            self.word(word, Class::Keyword, 0)?;
            self.item(&mut tokens, 0)?;
        }
        if parts.is_some() {
            self.mark(b')', Class::Close, 0);
        }
        self.mark(b';', Class::End, 0);
        Ok(())
    }

    fn item(&mut self, tokens: &mut std::slice::Iter<Token>, nesting: u8) -> Result<(), Damaged> {
        let text = &mut self.bare.text;
        let class = match *tokens.next().filter(|_| text.len() <= self.limit).ok_or(Damaged)? {
            Token::List(count) => {
                self.mark(b'(', Class::Open, nesting + 1);
                for index in 0..count {
                    if index > 0 {
                        self.mark(b',', Class::Comma, nesting + 1);
                    }
                    self.item(tokens, nesting + 1)?;
                }
                self.mark(b')', Class::Close, nesting + 1);
                return Ok(());
            }
            Token::Typed(word) => {
                return self.word(word, Class::Keyword, nesting).and_then(|()| self.item(tokens, nesting));
            }
            Token::Constant(word) => return self.word(word, Class::Constant, nesting),
            Token::Real(id) => {
                self.models.numbers.store.write(id, text);
                Class::Number
            }
            Token::Integer(integer) => {
                write_integer(integer, text);
                Class::Number
            }
            Token::Text(string) => {
                text.push(b'\'');
                text.extend_from_slice(self.models.strings.lexicon.get(string)?);
                text.push(b'\'');
                Class::Text
            }
            Token::OwnName => {
                text.push(b'\'');
                self.name(self.own_id);
                self.bare.text.push(b'\'');
                Class::Text
            }
            Token::Node(node) => {
                self.name(self.ids[node as usize]);
                Class::Name
            }
            Token::Outside(index) => {
                self.name(self.graph.outside[index as usize]);
                Class::Name
            }
        };
        self.close(class, nesting);
        Ok(())
    }
}

pub struct Layout {
    /// The last gap without a line break between two classes of lexeme: in each kind of entity, and in any.
    usual: Recall,
    bare: Bare,
    /// A bit for each recent entity, set where it had only usual gaps.
    history: u32,
    /// The length of the longest line that has been broken.
    widest: usize,
}

/// The entities to write, in the order of the file.
pub struct Listing<'a> {
    pub graph: &'a Graph,
    pub nodes: &'a [u32],
    pub ids: &'a [u64],
}

impl Layout {
    pub fn new() -> Self {
        Self { usual: Recall::new(12), bare: Bare::default(), history: 0, widest: 0 }
    }

    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        words: &mut Words,
        Listing { graph, nodes, ids }: Listing,
        source: &Document,
    ) -> Result<Vec<u8>, Damaged> {
        let (mut out, mut last_word) = (Vec::with_capacity(source.text.len()), NONE);
        for at in 0..=nodes.len() {
            let word = nodes.get(at).map_or(NONE, |&node| graph.word(node));
            let end = source.entities.get(at).map_or(source.text.len(), |entity| entity.span.start);
            let role = hash!(Site::StepLayout, at == 0, at == nodes.len());
            let between = source.text.get(out.len()..end).unwrap_or_default();
            let between =
                models.strings.code(channel, &mut models.symbols, [role, hash!(word, last_word)], between)?;
            out.extend_from_slice(models.strings.lexicon.get(between)?);
            let limit = models.room.checked_sub(out.len()).ok_or(Damaged)?;
            let Some(&node) = nodes.get(at) else { break };
            let parts = words.parts(word)?;
            self.bare.text.clear();
            self.bare.lexemes.clear();
            Speller { bare: &mut self.bare, models, words, graph, ids, own_id: ids[node as usize], limit }
                .entity(node, parts.as_deref())?;
            self.code_gaps(channel, models, word, source.text, &mut out)?;
            last_word = word;
        }
        Ok(out)
    }

    /// The contexts of the gap after the lexeme `at`: in this kind of entity, and in any.
    #[inline]
    fn contexts(&self, word: u32, at: usize) -> [u32; 2] {
        let [before, after] = [self.bare.lexemes[at], self.bare.lexemes[at + 1]];
        let classes = before.class as u32 | (after.class as u32) << 4 | u32::from(after.nesting) << 8;
        [hash!(classes | word << 12), hash!(!classes)]
    }

    #[inline]
    fn usual_gap(&self, [own, any]: [u32; 2]) -> u32 {
        match self.usual.get(own).last {
            NONE => Some(self.usual.get(any).last).filter(|&gap| gap != NONE).unwrap_or(NO_GAP),
            gap => gap,
        }
    }

    fn code_gaps(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        word: u32,
        source: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let (start, mut from) = (out.len(), 0);
        for at in 0..self.bare.lexemes.len() - 1 {
            let gap = self.usual_gap(self.contexts(word, at));
            if gap != NO_GAP {
                let end = self.bare.lexemes[at].end as usize;
                out.extend_from_slice(&self.bare.text[std::mem::replace(&mut from, end)..end]);
                out.extend_from_slice(models.strings.lexicon.get(gap)?);
                if out.len() > models.room {
                    return Err(Damaged);
                }
            }
        }
        out.extend_from_slice(&self.bare.text[from..]);
        let length = (out.len() - start).min(200);
        let as_usual = source.get(start..out.len()) == Some(&out[start..]);
        let seen = self.usual.get(hash!(word, NONE));
        let over = (length as i32 - self.widest as i32).clamp(-6, 6);
        let contexts = [
            hash!(length),
            hash!(word, length / 8),
            hash!(seen.last, over, self.history & 3),
            hash!(word, seen.last, over),
        ];
        let as_usual = channel.bit(Site::StepLayout, 0, contexts, as_usual);
        self.usual.put(hash!(word, NONE), as_usual.into());
        self.history = self.history << 1 | u32::from(as_usual);
        if as_usual {
            return Ok(());
        }
        out.truncate(start);
        self.code_each_gap(channel, models, word, source, out)
    }

    fn code_each_gap(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        word: u32,
        source: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let (count, mut from) = (self.bare.lexemes.len(), 0);
        let (mut line_start, mut on_line, mut lines) = (out.len(), 0, 0);
        let end_of = |at: usize| self.bare.lexemes[at.min(count - 1)].end as usize;
        for at in 0..count - 1 {
            out.extend_from_slice(&self.bare.text[from..end_of(at)]);
            from = end_of(at);
            let rest = source.get(out.len()..).unwrap_or_default();
            let actual = &rest[..gap_length(rest)];
            let places = self.contexts(word, at);
            let (usual, column) = (self.usual_gap(places), out.len() - line_start);
            let next = self.bare.lexemes[at + 1].class;
            let (reach, further) = (column + end_of(at + 1) - from, column + end_of(at + 3) - from);
            let over = |reach: usize| (reach as i32 - self.widest as i32).clamp(-20, 6);
            let contexts = [
                hash!(next, reach.min(200), self.bare.lexemes[at].class == Class::Comma),
                hash!(places[1], over(reach)),
                hash!(places[1], column.min(200)),
                hash!(places[0], at.min(60), lines.min(3)),
                hash!(places[0], on_line, lines.min(2)),
                hash!(places[1], over(further), self.usual.get(places[1]).last == NONE),
            ];
            let as_usual = channel.encoding() && **models.strings.lexicon.get(usual)? == *actual;
            let gap = if channel.bit(Site::StepLayout, 1 + usize::from(reach > 60), contexts, as_usual) {
                usual
            } else {
                let role = hash!(Site::StepLayout, reach > 60);
                let situation =
                    hash!(places[1], lines.min(1), (reach + 4).saturating_sub(column).clamp(70, 80));
                models.strings.code(channel, &mut models.symbols, [role, situation], actual)?
            };
            let text = models.strings.lexicon.get(gap)?;
            out.extend_from_slice(text);
            on_line += 1;
            if let Some(indent) = text.iter().rev().position(|&byte| byte == b'\n') {
                if column < 200 && text.len() < 12 {
                    self.widest = self.widest.max(column);
                }
                (line_start, on_line, lines) = (out.len() - indent, 0, lines + 1);
            } else {
                places.into_iter().for_each(|place| self.usual.put(place, gap));
            }
            channel.spend(0)?;
            if out.len() > models.room {
                return Err(Damaged);
            }
        }
        out.extend_from_slice(&self.bare.text[from..]);
        Ok(())
    }
}
