use brepress::Length;
use brepress::brep::{Model, Topology};
use brepress::pack::{Function, Lossy, Packed, pack_lossy, unpack};
use brepress::verify::{Verdict, compare};

pub use crate::common::*;

pub fn within(millimetres: f64) -> Lossy {
    let mut options = Lossy::new(Length::Millimetres(millimetres));
    options.drop_extras = true;
    options
}

/// The pack and what it unpacks to, which `verify` has found within the tolerance.
pub fn round_trip(bytes: &[u8], options: &Lossy) -> (Packed, Vec<u8>) {
    let packed = pack_lossy(bytes, options).unwrap();
    assert!(packed.lossy, "{:?}", packed.warnings);
    let back = unpack(&packed.bytes).unwrap();
    let comparison = compare(&read(&back), &read(bytes), Some(options.tolerance)).unwrap();
    assert_eq!(comparison.verdict, Verdict::SameShape, "{comparison:?}");
    assert!(packed.max_deviation <= comparison.tolerance, "{packed:?}");
    (packed, back)
}

pub fn faces_by(packed: &Packed, function: Function) -> usize {
    packed.functions.get(&function).map_or(0, |share| share.faces)
}

/// The angle across each edge that has two faces, in degrees, from the least.
pub fn creases(model: &Model) -> Vec<f64> {
    let mut angles = Vec::new();
    for body in model.parts.values().flat_map(|part| &part.bodies) {
        let topology = Topology::new(model, body);
        angles.extend(
            (0..topology.edges.len()).filter_map(|edge| topology.crease_angle(edge)).map(f64::to_degrees),
        );
    }
    angles.sort_by(f64::total_cmp);
    angles
}
