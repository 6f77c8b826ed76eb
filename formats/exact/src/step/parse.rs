//! Finds the entities in the text of a STEP file, or of a part of one. What is not an entity lies between them.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memmem};

use crate::model::{read_digits, read_integer};
use crate::number::value_of;

/// Lists nested deeper than this are left to the text model.
pub const MAX_NESTING: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source<'a> {
    /// The items follow.
    List(u32),
    /// An enumeration, `$`, `*`, or any other bare word.
    Constant(&'a [u8]),
    /// A list follows.
    Typed(&'a [u8]),
    Real(&'a [u8]),
    Integer(i32),
    /// Without its apostrophes.
    Text(&'a [u8]),
    /// A text that is the entity's own name, as in `#7=LINE('#7',...)`.
    OwnName,
    Reference(u64),
}

pub struct Entity<'a> {
    pub id: u64,
    pub span: Range<usize>,
    pub name: Cow<'a, [u8]>,
    /// A list for each part.
    pub tokens: Range<usize>,
}

#[derive(Default)]
pub struct Document<'a> {
    pub text: &'a [u8],
    pub entities: Vec<Entity<'a>>,
    pub tokens: Vec<Source<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let mut parser = Parser { text, at: 0, id: 0, tokens: Vec::with_capacity(text.len() / 10) };
        let mut entities = Vec::new();
        while let Some(skipped) = memchr(b'#', &text[parser.at..]) {
            parser.at += skipped;
            let (start, first) = (parser.at, parser.tokens.len());
            match parser.entity() {
                Some(name) => entities.push(Entity {
                    id: parser.id,
                    span: start..parser.at,
                    name,
                    tokens: first..parser.tokens.len(),
                }),
                None => parser.tokens.truncate(first),
            }
        }
        Self { text, entities, tokens: parser.tokens }
    }

    /// How many bytes are in entities.
    pub fn covered(&self) -> usize {
        self.entities.iter().map(|entity| entity.span.len()).sum()
    }
}

/// The length of the white space and comments that `text` starts with.
#[inline]
pub fn gap_length(text: &[u8]) -> usize {
    let mut at = 0;
    loop {
        match text[at..] {
            [b' ' | b'\n' | b'\r' | b'\t', ..] => at += 1,
            [b'/', b'*', ..] => {
                at = memmem::find(&text[at + 2..], b"*/").map_or(text.len(), |end| at + end + 4)
            }
            _ => return at,
        }
    }
}

struct Parser<'a> {
    text: &'a [u8],
    /// Never moves back, so that a file of broken entities is still read in linear time.
    at: usize,
    id: u64,
    tokens: Vec<Source<'a>>,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<u8> {
        self.at += gap_length(&self.text[self.at..]);
        self.text.get(self.at).copied()
    }

    fn take(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    fn atom(&mut self) -> &'a [u8] {
        let rest = &self.text[self.at..];
        let inside = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'.' | b'-' | b'+' | b'!' | b'$' | b'*' | b'"' | b'@');
        let length = rest.iter().take_while(inside).count();
        self.at += length;
        &rest[..length]
    }

    fn keyword(&mut self) -> Option<&'a [u8]> {
        self.peek()?;
        Some(self.atom()).filter(|word| !word.is_empty())
    }

    fn entity(&mut self) -> Option<Cow<'a, [u8]>> {
        self.at += 1;
        self.id = read_digits(self.atom())?;
        self.take(b'=')?;
        let name = if self.take(b'(').is_some() {
            let mut name = Vec::new();
            while name.is_empty() || self.take(b')').is_none() {
                name.push(if name.is_empty() { b'(' } else { b' ' });
                name.extend_from_slice(self.keyword()?);
                self.list(0)?;
            }
            Cow::Owned(name)
        } else {
            let name = self.keyword()?;
            self.list(0)?;
            Cow::Borrowed(name)
        };
        self.take(b';').map(|()| name)
    }

    fn list(&mut self, depth: usize) -> Option<()> {
        self.take(b'(').filter(|()| depth < MAX_NESTING)?;
        let (head, mut count) = (self.tokens.len(), 0);
        self.tokens.push(Source::List(0));
        while self.take(b')').is_none() {
            if count > 0 {
                self.take(b',')?;
            }
            self.item(depth)?;
            count += 1;
        }
        self.tokens[head] = Source::List(count);
        Some(())
    }

    fn item(&mut self, depth: usize) -> Option<()> {
        let token = match self.peek()? {
            b'(' => return self.list(depth + 1),
            b'#' => {
                self.at += 1;
                Source::Reference(read_digits(self.atom())?)
            }
            b'\'' => match self.string()? {
                [b'#', digits @ ..] if read_digits(digits) == Some(self.id) => Source::OwnName,
                text => Source::Text(text),
            },
            _ => {
                let atom = self.keyword()?;
                if self.peek()? == b'(' {
                    self.tokens.push(Source::Typed(atom));
                    return self.list(depth + 1);
                }
                let other =
                    || if value_of(atom).is_some() { Source::Real(atom) } else { Source::Constant(atom) };
                read_integer(atom).map_or_else(other, Source::Integer)
            }
        };
        self.tokens.push(token);
        Some(())
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let start = self.at + 1;
        while self.text.get(self.at) == Some(&b'\'') {
            self.at += 1;
            self.at += memchr(b'\'', &self.text[self.at..])? + 1;
        }
        Some(&self.text[start..self.at - 1])
    }
}
