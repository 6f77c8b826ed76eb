use brepress::Length;
use brepress::brep::BodyKind;
use brepress::exchange::Format;
use brepress::geometry::Surface;
use brepress::pack::{Function, Lossy, pack_lossy, unpack_as};
use brepress_fixtures::{Hole, Plate, catalogue, mounting_plate, xyz};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

#[test]
fn each_kind_of_solid_stays_closed_and_near() {
    check_known_solids(|known| {
        let (packed, back) = round_trip(&known.bytes, &within(0.001));
        let found = measure(&back);
        assert_eq!(found.free_edges, 0);
        assert!((found.volume.unwrap() - known.volume).abs() <= 0.001 * known.area, "{found:?}");
        assert!(read(&back).resolution >= packed.max_gap);
    });
}

#[test]
fn each_sample_comes_back_in_either_format_at_any_tolerance() {
    let tolerances = [Length::Millimetres(0.001), Length::Millimetres(0.1), Length::Percent(1.0)];
    let cases = catalogue().into_iter().flat_map(|sample| {
        tolerances.map(|tolerance| (format!("{} at {tolerance:?}", sample.name), (sample.clone(), tolerance)))
    });
    check_each(cases, |(sample, tolerance)| {
        let (packed, _) = round_trip(&sample.bytes, &Lossy::new(tolerance));
        assert!(packed.bytes.len() * 40 < sample.bytes.len(), "{packed:?}");
        for format in [Format::Iges, Format::Step] {
            let back = unpack_as(&packed.bytes, format).unwrap();
            assert_eq!(Format::of(&back), Some(format));
            assert!(
                (measure(&back).volume.unwrap() - sample.volume).abs() <= tolerance.of(100.0) * sample.area
            );
        }
    });
}

#[test]
fn a_solid_stays_a_solid_and_loose_faces_stay_loose() {
    for sample in catalogue() {
        let solids = |bytes: &[u8]| {
            read(bytes)
                .parts
                .values()
                .flat_map(|part| &part.bodies)
                .filter(|body| body.kind == BodyKind::Solid)
                .count()
        };
        assert_eq!(
            solids(&round_trip(&sample.bytes, &within(0.01)).1),
            solids(&sample.bytes),
            "{}",
            sample.name
        );
    }
}

fn radii(bytes: &[u8]) -> Vec<f64> {
    let model = read(bytes);
    let radius =
        |surface: &Surface| if let Surface::Cylinder { radius, .. } = surface { Some(*radius) } else { None };
    model.surfaces.values().filter_map(|surface| radius(&surface.geometry)).collect()
}

#[test]
fn a_round_bore_comes_back_round_at_a_coarse_tolerance() {
    let holes = vec![Hole { centre: [31.2345, 17.8912], radius: 2.5, counterbore: None }];
    let plate = mounting_plate(Plate { holes, corner_radius: 6.35, ..Plate::default() });
    let packed = pack_lossy(&plate.bytes, &Lossy::new(Length::Percent(1.0))).unwrap();
    let found = radii(&unpack_as(&packed.bytes, Format::Step).unwrap());
    assert!(found.contains(&2.5) && found.iter().all(|radius| [2.5, 6.35].contains(radius)), "{found:?}");
}

#[test]
fn quadrics_that_are_written_as_splines_are_recognised() {
    assert_eq!(faces_by(&round_trip(&solid(spline_can), &within(0.01)).0, Function::Cylinder), 1);
    let torus = draw(|drawing| drawing.spline_surface(&spline_torus(9.0, 2.0)));
    assert_eq!(faces_by(&round_trip(&torus, &within(0.01)).0, Function::Torus), 1);
}

#[test]
fn a_foil_that_is_thinner_than_the_tolerance_keeps_its_volume() {
    let foil = solid(|script| block(script, xyz(0.123, 0.0, 7.0017), xyz(100.0, 50.0, 7.0048)));
    assert!(
        (measure(&round_trip(&foil, &within(0.5)).1).volume.unwrap() / measure(&foil).volume.unwrap() - 1.0)
            .abs()
            < 0.1
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::with_cases(12) })]

    #[test]
    fn any_plate_holds_any_tolerance(
        size in (60.0..400.0, 50.0..90.0, 0.3..20.0),
        centre in [15.0..40.0, 15.0..35.0],
        radius in 0.05..9.0,
        digits in 0..4usize,
    ) {
        let holes = vec![Hole { centre, radius, counterbore: None }];
        let plate = mounting_plate(Plate { length: size.0, width: size.1, thickness: size.2, corner_radius: 4.0, holes });
        let (packed, back) = round_trip(&plate.bytes, &within([1.0, 0.1, 0.01, 0.0001][digits]));
        prop_assert_eq!((packed.predicted_faces, measure(&back).free_edges), (packed.faces, 0));
        prop_assert!(packed.max_angle <= 0.5 && packed.smooth_edges >= 8);
    }
}
