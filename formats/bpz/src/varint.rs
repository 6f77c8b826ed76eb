//! Unsigned LEB128: seven bits a byte, lowest first, with the top bit set on all bytes but the last.

pub fn write(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes one number off the front of `bytes`. `None` if it is cut, or exceeds 64 bits.
pub fn read(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0u128;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number.try_into().ok();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_round_trip_and_overlong_ones_are_refused() {
        for number in [0, 127, 128, 300, u64::MAX] {
            let mut bytes = Vec::new();
            super::write(number, &mut bytes);
            assert_eq!(super::read(&mut &bytes[..]), Some(number));
        }
        assert_eq!(super::read(&mut &[0xff; 11][..]), None);
    }
}
