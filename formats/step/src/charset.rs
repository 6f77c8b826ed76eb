//! Turns the spelling of a string into Unicode.

use brepress_text::CodePage;

use crate::escape::{self, Token};
use crate::lines::unbroken;

/// More text than this no longer improves a guess.
const MOST_SAMPLED: usize = 1 << 16;

/// What a file's bytes above 127 mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Charset {
    /// For bytes that stand raw and are not UTF-8.
    raw: CodePage,
    /// Set where `\X\hh` spells a local code page in place of Latin-1, as some writers have it.
    escaped: Option<CodePage>,
}

impl Charset {
    const STANDARD: Self = Self { raw: CodePage::UTF_8, escaped: None };

    pub fn guess(text: &[u8]) -> Self {
        let (mut raw, mut escaped, mut is_local) = (Vec::new(), Vec::new(), false);
        if text.is_ascii() && memchr::memmem::find(text, br"\X\").is_none() {
            return Self::STANDARD;
        }
        let is_unusual = |piece: &&[u8]| !piece.is_ascii() || piece.contains(&b'\\');
        for piece in text.split(|&byte| byte == b'\'').filter(is_unusual).map(unbroken) {
            if raw.len() < MOST_SAMPLED && str::from_utf8(&piece).is_err() {
                raw.extend(piece.iter().take(MOST_SAMPLED).chain(b" "));
            }
            let byte =
                |(token, _)| if let Token::Byte(byte) | Token::Hex(byte) = token { byte } else { b' ' };
            if escaped.len() < MOST_SAMPLED && piece.is_ascii() {
                let bytes: Vec<u8> = escape::tokens(&piece).map(byte).take(MOST_SAMPLED).collect();
                if !bytes.is_ascii() {
                    is_local |= bytes.windows(4).any(is_foreign_to_latin_1);
                    escaped.extend(bytes.iter().chain(b" "));
                }
            }
        }
        Self { raw: CodePage::guess([&raw[..]]), escaped: is_local.then(|| CodePage::guess([&escaped[..]])) }
    }

    /// Decodes one string of a file, whose charset is found only if it matters.
    pub fn decode(spelling: &[u8], charset: impl FnOnce() -> Self) -> String {
        let matters = !spelling.is_ascii() || spelling.windows(3).any(|start| start == br"\X\");
        let Self { raw, escaped } = if matters { charset() } else { Self::STANDARD };
        let raw = if is_utf_8(spelling, raw) { CodePage::UTF_8 } else { raw };
        let mut tokens = read_tokens(spelling, raw, false);
        if tokens.contains(&Token::Stray(b'\\')) {
            tokens = read_tokens(spelling, raw, true);
        }
        let escaped = escaped.filter(|_| spelling.is_ascii());
        let (code_page, mut page) = (escaped.unwrap_or(raw), 1);
        let (mut text, mut bytes) = (String::new(), Vec::new());
        for token in tokens {
            match token {
                Token::Byte(byte) | Token::Stray(byte) => bytes.push(byte),
                Token::Hex(byte) if escaped.is_some() => bytes.push(byte),
                Token::Page(part) => page = part,
                Token::Print => {}
                Token::Hex(byte) => flush(&mut text, &mut bytes, code_page).push(byte.into()),
                Token::Shifted(byte) => flush(&mut text, &mut bytes, code_page).push(iso_8859(page, byte)),
                Token::Wide(digits, width) => {
                    push_wide(flush(&mut text, &mut bytes, code_page), digits, width)
                }
            }
        }
        flush(&mut text, &mut bytes, code_page);
        text
    }
}

/// No language that Latin-1 serves has four accented letters in a row.
fn is_foreign_to_latin_1(run: &[u8]) -> bool {
    run.iter().all(|byte| !byte.is_ascii())
        && run.iter().any(|&byte| byte >= 0xc0)
        && run.windows(2).all(|pair| pair[0] != pair[1])
}

fn is_lead_byte(code_page: CodePage, byte: u8) -> bool {
    match code_page.name() {
        "Shift_JIS" => matches!(byte, 0x81..=0x9f | 0xe0..=0xfc),
        "GBK" | "Big5" | "EUC-KR" => byte > 0x80,
        _ => false,
    }
}

/// A file may mix UTF-8 with a code page. Two-byte characters pass for UTF-8 by chance, longer ones seldom.
fn is_utf_8(spelling: &[u8], code_page: CodePage) -> bool {
    let is_two_byte_page = is_lead_byte(code_page, 0xe0);
    str::from_utf8(spelling).is_ok() && (!is_two_byte_page || spelling.iter().any(|&byte| byte >= 0xe0))
}

/// In a path, backslashes stand for themselves, but for escapes that no folder would be named like.
fn read_tokens(mut rest: &[u8], code_page: CodePage, is_path: bool) -> Vec<Token<'_>> {
    let mut tokens = Vec::with_capacity(rest.len());
    while let Some((token, mut length)) = escape::token(rest) {
        match (token, rest.get(1)) {
            (Token::Byte(lead), Some(&trail @ 0x40..)) if is_lead_byte(code_page, lead) => {
                tokens.extend([Token::Byte(lead), Token::Byte(trail)]);
                length = if is_doubled_trail(&rest[1..]) { 3 } else { 2 };
            }
            (Token::Wide(..) | Token::Hex(0x80..), _) => tokens.push(token),
            _ if is_path && rest[0] == b'\\' => {
                tokens.push(Token::Byte(b'\\'));
                length = 1;
            }
            _ => tokens.push(token),
        }
        rest = &rest[length..];
    }
    tokens
}

/// Writers that escape byte by byte double a trail byte that looks like a backslash.
fn is_doubled_trail(from_trail: &[u8]) -> bool {
    let run = from_trail.iter().take_while(|&&byte| byte == b'\\').count();
    let ends_in_escape =
        run > 0 && !matches!(escape::token(&from_trail[run - 1..]), Some((Token::Stray(_), _)));
    run > 1 && (run - usize::from(ends_in_escape)) % 2 == 0
}

fn flush<'a>(text: &'a mut String, bytes: &mut Vec<u8>, code_page: CodePage) -> &'a mut String {
    text.push_str(&code_page.decode(bytes));
    bytes.clear();
    text
}

fn iso_8859(part: u8, byte: u8) -> char {
    let encoding = encoding_rs::Encoding::for_label(format!("iso-8859-{part}").as_bytes());
    let character =
        encoding.and_then(|encoding| encoding.decode_without_bom_handling(&[byte]).0.chars().next());
    character.unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn push_wide(text: &mut String, digits: &[u8], width: usize) {
    let units = digits.chunks(width).map(escape::hex);
    if width == 4 {
        let characters = char::decode_utf16(units.map(|unit| unit as u16));
        text.extend(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)));
    } else {
        text.extend(units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)));
    }
}
