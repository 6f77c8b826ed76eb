use std::io::{self, BufReader, Cursor, Read, Write};

use flate2::read::MultiGzDecoder;

use crate::utf16::Utf16Reader;

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
const SNIFFED_BYTES: u64 = 4;

/// How a file spells its characters, as far as its first bytes tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// ASCII, with any 8-bit or multi-byte code page in its strings.
    #[default]
    Bytes,
    Utf8WithMark,
    Utf16 {
        big_endian: bool,
        mark: bool,
    },
}

impl Encoding {
    /// The encoding of a file that starts with `head`, and the length of its byte-order mark.
    fn sniff(head: &[u8]) -> (Self, usize) {
        match head {
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8WithMark, UTF_8_MARK.len()),
            [0xff, 0xfe, ..] => (Self::Utf16 { big_endian: false, mark: true }, 2),
            [0xfe, 0xff, ..] => (Self::Utf16 { big_endian: true, mark: true }, 2),
            [1..=127, 0, 1..=127, 0, ..] => (Self::Utf16 { big_endian: false, mark: false }, 0),
            [0, 1..=127, 0, 1..=127, ..] => (Self::Utf16 { big_endian: true, mark: false }, 0),
            _ => (Self::Bytes, 0),
        }
    }

    /// Writes text from a [`TextReader`] as that reader found it.
    pub fn write(self, text: &[u8], mut out: impl Write) -> io::Result<()> {
        match self {
            Self::Bytes => out.write_all(text),
            Self::Utf8WithMark => out.write_all(UTF_8_MARK).and_then(|()| out.write_all(text)),
            Self::Utf16 { big_endian, mark } => {
                let text = String::from_utf8_lossy(text);
                let units = mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
                let spell = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                out.write_all(&units.flat_map(spell).collect::<Vec<_>>())
            }
        }
    }
}

pub fn is_gzip(head: &[u8]) -> bool {
    head.starts_with(b"\x1f\x8b")
}

/// The content of a gzip stream, all of its members.
pub fn gunzip(source: impl Read) -> impl Read {
    MultiGzDecoder::new(source)
}

/// A stream's text, out of any gzip wrapper, without its byte-order mark, and with UTF-16 turned into UTF-8.
pub struct TextReader<'a> {
    text: Box<dyn Read + 'a>,
    encoding: Encoding,
}

impl<'a> TextReader<'a> {
    pub fn new(source: impl Read + 'a) -> io::Result<Self> {
        let mut source: Box<dyn Read + 'a> = Box::new(source);
        let mut head = read_head(&mut source)?;
        if is_gzip(&head) {
            source = Box::new(gunzip(Cursor::new(head).chain(source)));
            head = read_head(&mut source)?;
        }
        let (encoding, mark_length) = Encoding::sniff(&head);
        let body = Cursor::new(head.split_off(mark_length)).chain(source);
        let text: Box<dyn Read + 'a> = match encoding {
            Encoding::Utf16 { big_endian, .. } => {
                Box::new(Utf16Reader::new(BufReader::new(body), big_endian))
            }
            _ => Box::new(body),
        };
        Ok(Self { text, encoding })
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }
}

impl Read for TextReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.text.read(buffer)
    }
}

fn read_head(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(SNIFFED_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> io::Result<(Encoding, Vec<u8>)> {
        let mut reader = TextReader::new(bytes)?;
        let mut text = Vec::new();
        reader.read_to_end(&mut text)?;
        Ok((reader.encoding(), text))
    }

    #[test]
    fn every_encoding_is_recognised_and_gives_the_same_text() {
        let text = "plate, Größe 𝄞\r\n".repeat(2000).into_bytes();
        let wide =
            [false, true].map(|big_endian| [false, true].map(|mark| Encoding::Utf16 { big_endian, mark }));
        for encoding in wide.concat().into_iter().chain([Encoding::Bytes, Encoding::Utf8WithMark]) {
            let mut bytes = Vec::new();
            encoding.write(&text, &mut bytes).unwrap();
            assert_eq!(read(&bytes).unwrap(), (encoding, text.clone()));

            let mut zipper = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            zipper.write_all(&bytes).unwrap();
            assert_eq!(read(&zipper.finish().unwrap()).unwrap(), (encoding, text.clone()));
        }
    }

    #[test]
    fn utf16_cut_inside_a_character_is_an_error() {
        assert!(read(b"\xff\xfea\0b").unwrap_err().to_string().contains("UTF-16"));
    }
}
