//! The layers between a file and its text: gzip, byte-order marks, UTF-16 and legacy code pages.

mod code_page;
mod stream;
mod utf16;

pub use code_page::CodePage;
pub use stream::{Encoding, TextReader, gunzip, is_gzip};
