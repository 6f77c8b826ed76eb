//! Where to end a block in a file that needs several.

use memchr::memmem;

use crate::form::utf16_zero;

/// How far back from the end a boundary is looked for.
const REACH: usize = 1 << 16;

/// The length, near that of `bytes`, of a piece that ends with a STEP entity, an IGES record, or at least a line.
/// It is above 0 unless `bytes` is empty. The choice affects the packed size only.
pub fn cut(bytes: &[u8]) -> usize {
    let start = bytes.len().saturating_sub(REACH);
    let tail = &bytes[start..];
    let found = match utf16_zero(bytes) {
        Some(zero) => {
            let ends = (start + start % 2..bytes.len().saturating_sub(1)).step_by(2);
            ends.rev().find(|&at| bytes[at + zero] == 0 && bytes[at + 1 - zero] == b'\n').map(|at| at + 2)
        }
        None => after_statement(tail)
            .or_else(|| memchr::memrchr(b'\n', tail).map(|at| at + 1))
            .map(|end| start + end),
    };
    // IGES without line ends has its lines at multiples of 80, and its entries at multiples of 160.
    found.unwrap_or(if bytes.len() > 160 { bytes.len() / 160 * 160 } else { bytes.len() })
}

/// The end of the last line that holds a semicolon, or that is the second of a directory entry.
fn after_statement(text: &[u8]) -> Option<usize> {
    let mut ends = memchr::memrchr_iter(b'\n', text).peekable();
    while let (Some(end), Some(&before)) = (ends.next(), ends.peek()) {
        let line = text[before + 1..end].trim_ascii_end();
        if line.contains(&b';') || line.len() == 80 && line[72] == b'D' && line[79].is_multiple_of(2) {
            return Some(end + 1);
        }
    }
    memmem::rfind(text, b";#").map(|at| at + 1)
}
