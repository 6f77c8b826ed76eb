//! Codes files one after another with one model, so that each is predicted from those before it.

use crate::deflate::Wrapper;
use crate::form::Form;
use crate::model::channel::Channel;
use crate::model::integers::Integers;
use crate::model::prior::Prior;
use crate::model::strings::Strings;
use crate::model::symbols::Symbols;
use crate::number::Numbers;
use crate::number::points::Points;
use crate::step::Step;
use crate::{Damaged, iges, step};

/// A file goes to the text model, and not to LZMA2, with up to this many bytes that are neither IGES nor STEP.
const MAX_LOOSE_TEXT: usize = 1 << 14;

const END: usize = 0;
const STEP: usize = 1;
const IGES: usize = 2;
const TEXT: usize = 3;

/// What the formats share.
pub struct Models {
    pub symbols: Symbols,
    pub integers: Integers,
    pub strings: Strings,
    pub numbers: Numbers,
    pub points: Points,
    pub table_bits: u32,
    /// The most bytes that the current file can have.
    pub room: usize,
}

enum Source<'a> {
    Step(step::Document<'a>),
    Iges(iges::Document<'a>),
    Text,
}

impl<'a> Source<'a> {
    /// `None` for a text that is left to LZMA2.
    fn parse(text: &'a [u8]) -> Option<Self> {
        let start = &text[..text.len().min(1024)];
        if 16 * start.iter().filter(|&&byte| byte < b'\t').count() > start.len() / 4 + 32 {
            return None;
        }
        let fits = |covered: usize| covered > 0 && text.len() - covered <= MAX_LOOSE_TEXT.max(covered);
        if iges::has_cards(text) {
            let document = iges::Document::parse(text);
            if fits(document.covered) {
                return Some(Self::Iges(document));
            }
        }
        let document = step::Document::parse(text);
        if fits(document.covered()) {
            Some(Self::Step(document))
        } else {
            (text.len() <= MAX_LOOSE_TEXT).then_some(Self::Text)
        }
    }
}

/// A file to encode, out of its wrapper if it has one.
pub struct Input<'a> {
    pub bytes: &'a [u8],
    opened: Option<(Wrapper<'a>, Vec<u8>)>,
}

impl<'a> Input<'a> {
    /// Opens wrappers for as long as their texts fit in `spare` bytes, and takes those off it.
    pub fn new(bytes: &'a [u8], spare: &mut usize) -> Self {
        let opened = Wrapper::open(bytes, *spare);
        *spare -= opened.as_ref().map_or(0, |(_, text)| text.len());
        Self { bytes, opened }
    }
}

pub struct Session<'a> {
    pub channel: Channel<'a>,
    models: Models,
    step: Option<Step>,
    has_seen_iges: bool,
    files: usize,
}

impl<'a> Session<'a> {
    /// A decoder of `coded`, or else an encoder, of files that total at most `1 << size_class` bytes.
    pub fn new(coded: Option<&'a [u8]>, size_class: u32, prior: Prior<'a>) -> Self {
        let table_bits = size_class.saturating_sub(5).clamp(11, 17);
        let models = Models {
            symbols: Symbols::new(table_bits.clamp(13, 15)),
            integers: Integers::new(table_bits.clamp(12, 15)),
            strings: Strings::new(table_bits),
            numbers: Numbers::new(table_bits),
            points: Points::default(),
            table_bits,
            room: 1 << size_class,
        };
        Self {
            channel: Channel::new(coded, size_class, prior),
            models,
            step: None,
            has_seen_iges: false,
            files: 0,
        }
    }

    /// Codes a file, unless it is of a sort that is left to LZMA2.
    pub fn encode(&mut self, Input { bytes, opened }: &Input) -> Result<bool, Damaged> {
        let inner = opened.as_ref().map_or(*bytes, |(_, text)| text);
        let (form, text) = Form::strip(inner);
        let Some(source) = Source::parse(&text) else { return Ok(false) };
        self.code_sort(match source {
            Source::Step(_) => STEP,
            Source::Iges(_) => IGES,
            Source::Text => TEXT,
        });
        form.code(&mut self.channel);
        self.code_text(&source, &text)?;
        self.code_wrapper(opened.as_ref().map(|(wrapper, _)| wrapper), inner).map(|_| true)
    }

    /// The wrapped file, if `text` has a wrapper.
    fn code_wrapper(&mut self, actual: Option<&Wrapper>, text: &[u8]) -> Result<Option<Vec<u8>>, Damaged> {
        if self.channel.setting("wrapped", actual.is_some().into()) == 0 {
            return Ok(None);
        }
        let wrapped =
            actual.unwrap_or(&Wrapper::default()).code(&mut self.channel, &mut self.models, text)?;
        self.models.room = self.models.room.checked_sub(wrapped.len()).ok_or(Damaged)?;
        Ok(Some(wrapped))
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.code_sort(END);
        self.channel.finish()
    }

    /// The next file, if there is one.
    pub fn decode(&mut self) -> Result<Option<Vec<u8>>, Damaged> {
        let source = match self.code_sort(END) {
            END => return Ok(None),
            STEP => Source::Step(Default::default()),
            IGES => Source::Iges(Default::default()),
            TEXT => Source::Text,
            _ => return Err(Damaged),
        };
        let form = Form::default().code(&mut self.channel);
        let text = form.restore(self.code_text(&source, &[])?)?;
        Ok(Some(self.code_wrapper(None, &text)?.unwrap_or(text)))
    }

    fn code_sort(&mut self, actual: usize) -> usize {
        self.files += 1;
        self.channel.setting(if self.files == 1 { "first file" } else { "next file" }, actual)
    }

    fn code_text(&mut self, source: &Source, text: &[u8]) -> Result<Vec<u8>, Damaged> {
        let (channel, models) = (&mut self.channel, &mut self.models);
        channel.spend(crate::FILE_OVERHEAD)?;
        models.points.begin();
        let text = match source {
            Source::Step(document) => {
                self.step.get_or_insert_with(|| Step::new(models)).code(channel, models, document)?
            }
            Source::Iges(document) => {
                if !std::mem::replace(&mut self.has_seen_iges, true) {
                    iges::prime(models);
                }
                iges::code(channel, models, document)?
            }
            Source::Text => models.strings.text.code(channel, 0, text)?,
        };
        models.room = models.room.checked_sub(text.len()).ok_or(Damaged)?;
        Ok(text)
    }
}
