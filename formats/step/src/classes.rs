//! Sorts bytes sixteen at a time. Past the end of the text, they count as zeros.

use wide::u8x16;

pub(crate) const WIDTH: usize = 16;

#[inline(always)]
fn load(text: &[u8], at: usize) -> u8x16 {
    #[cold]
    #[inline(never)]
    fn padded(text: &[u8], start: usize) -> u8x16 {
        u8x16::from(std::array::from_fn(|at| text.get(start + at).copied().unwrap_or(0)))
    }
    match text.get(at..).and_then(<[u8]>::first_chunk::<WIDTH>) {
        Some(bytes) => u8x16::from(*bytes),
        None => padded(text, at),
    }
}

#[inline(always)]
fn within(bytes: u8x16, low: u8, high: u8) -> u8x16 {
    let above = bytes - u8x16::splat(low);
    above.min(u8x16::splat(high - low)).simd_eq(above)
}

/// A bit for each byte from `at` on that is one of `&'()/;<=`, or is not printable ASCII.
#[inline]
pub(crate) fn marks(text: &[u8], at: usize) -> u32 {
    let bytes = load(text, at);
    let signs = within(bytes, b'&', b')') | within(bytes, b'/', b'/') | within(bytes, b';', b'=');
    (signs | !within(bytes, b' ', b'~')).to_bitmask()
}

/// The end of the capitals and underscores at `at`.
#[inline]
pub(crate) fn capitals_end(text: &[u8], mut at: usize) -> usize {
    loop {
        let bytes = load(text, at);
        let count =
            (within(bytes, b'A', b'Z') | within(bytes, b'_', b'_')).to_bitmask().trailing_ones() as usize;
        at += count;
        if count < WIDTH {
            return at;
        }
    }
}

#[test]
fn every_byte_is_sorted_alike_in_every_place() {
    for (byte, place) in (0..=255_u8).flat_map(|byte| (0..WIDTH).map(move |place| (byte, place))) {
        let mut text = [b'A'; WIDTH + 1];
        text[place] = byte;
        let is_mark = b"&'()/;<=".contains(&byte) || !(b' '..=b'~').contains(&byte);
        assert_eq!(marks(&text, 0), u32::from(is_mark) << place);
        let is_capital = byte.is_ascii_uppercase() || byte == b'_';
        assert_eq!(capitals_end(&text, 0), if is_capital { text.len() } else { place });
    }
    assert_eq!(marks(b"AB", 1), 0xfffe);
}
