use brepress::pack::{pack_lossy, unpack};
use brepress_fixtures::catalogue;

use crate::support::*;

#[test]
fn a_cut_input_is_refused() {
    for sample in catalogue() {
        assert!(
            pack_lossy(&sample.bytes[..sample.bytes.len() / 2], &within(0.01)).is_err(),
            "{}",
            sample.name
        );
    }
}

#[test]
fn each_cut_and_each_flipped_byte_of_a_pack_is_refused() {
    let packed = pack_lossy(&catalogue()[0].bytes, &within(0.01)).unwrap().bytes;
    for at in 0..packed.len() {
        let mut flipped = packed.clone();
        flipped[at] ^= 0x10;
        assert!(unpack(&packed[..at]).is_err() && unpack(&flipped).is_err(), "at {at}");
    }
}

/// Most of these are refused, and a few are other parts.
#[test]
fn damage_under_a_good_checksum_does_not_panic() {
    let (mut refused, mut tried) = (0, 0);
    for packed in crate::frozen::packs() {
        let stream = brepress_bpz::read(&packed).unwrap()[0];
        for at in (0..stream.payload.len()).step_by(1 + stream.payload.len() / 40) {
            let mut payload = stream.payload.to_vec();
            payload[at] ^= 1 << (at % 8);
            refused += usize::from(
                unpack(&brepress_bpz::write(&[brepress_bpz::Stream { payload: &payload, ..stream }]))
                    .is_err(),
            );
            tried += 1;
        }
    }
    assert!(2 * refused > tried, "{refused} of {tried}");
}
