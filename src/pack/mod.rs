//! `.bpz` files.

mod exact;

use brepress_bpz::Stream;
pub use brepress_bpz::is_bpz;

/// The most bytes that are packed into one `.bpz`, or unpacked from one.
pub const MAX_BYTES: usize = 2_000_000_000;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Container(#[from] brepress_bpz::Error),
    #[error("the .bpz needs codec {codec}, version {version}, which this release lacks: upgrade brepress")]
    Codec { codec: u64, version: u64 },
    #[error("the .bpz is malformed: {0}")]
    Malformed(&'static str),
    #[error("it holds more than the limit of {MAX_BYTES} bytes")]
    TooLarge,
    #[error("the packed file did not unpack to its input, and was not written")]
    SelfCheck,
}

/// Packs any bytes so that [`unpack`] gives each one back. The result has been unpacked and compared.
pub fn pack_exact(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let payload = exact::encode(bytes)?;
    let packed =
        brepress_bpz::write(&[Stream { codec: exact::CODEC, version: exact::VERSION, payload: &payload }]);
    if unpack(&packed).is_ok_and(|unpacked| unpacked == bytes) { Ok(packed) } else { Err(Error::SelfCheck) }
}

pub fn unpack(packed: &[u8]) -> Result<Vec<u8>, Error> {
    match brepress_bpz::read(packed)?[..] {
        [Stream { codec: exact::CODEC, version: exact::VERSION, payload }] => exact::decode(payload),
        [] => Err(Error::Malformed("it holds no stream")),
        [.., Stream { codec, version, .. }] => Err(Error::Codec { codec, version }),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..ProptestConfig::with_cases(100) })]

        #[test]
        fn any_bytes_come_back(bytes in proptest::collection::vec(any::<u8>(), 0..300), repeats in 1..40usize) {
            let bytes = bytes.repeat(repeats);
            prop_assert_eq!(unpack(&pack_exact(&bytes).unwrap()).unwrap(), bytes);
        }

        #[test]
        fn damage_under_a_good_checksum_gives_no_other_bytes(at in 0..60usize, flip in 1..=255u8) {
            let bytes = b"110,0.,0.,0.,1.,2.,3.;".repeat(20);
            let mut payload = exact::encode(&bytes).unwrap();
            let at = at % payload.len();
            payload[at] ^= flip;
            let packed = brepress_bpz::write(&[Stream { codec: exact::CODEC, version: exact::VERSION, payload: &payload }]);
            prop_assert!(unpack(&packed).map_or(true, |unpacked| unpacked == bytes));
        }
    }

    #[test]
    fn a_later_codec_is_named() {
        let packed = brepress_bpz::write(&[Stream { codec: 99, version: 4, payload: &[] }]);
        assert!(unpack(&packed).unwrap_err().to_string().contains("codec 99, version 4"));
    }
}
