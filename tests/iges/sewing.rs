//! Loose faces, joined by their geometry.

use std::f64::consts::FRAC_PI_2;

use brepress::brep::{Measures, Topology};
use brepress_fixtures::{Plate, Spline, Vector, mounting_plate, xyz};

use crate::shapes::*;
use crate::support::*;

const CORNER: Vector = xyz(10.0, 20.0, 30.0);

#[track_caller]
fn sewn(sides: impl IntoIterator<Item = [Vector; 4]>) -> Measures {
    measured(|drawing| sides.into_iter().map(|side| quad(drawing, side)).collect::<Vec<_>>())
}

#[test]
fn six_loose_faces_close_into_a_box_with_square_edges() {
    let model = read(&draw(|drawing| cuboid(drawing, ORIGIN, CORNER)));
    let topology = Topology::new(&model, &model.parts[model.root().unwrap()].bodies[0]);
    assert_eq!((topology.vertices.len(), topology.edges.len(), topology.shells.len()), (8, 12, 1));
    assert_near(topology.volume().unwrap(), 6000.0);
    (0..12).for_each(|edge| assert_near(topology.crease_angle(edge).unwrap(), FRAC_PI_2));
}

#[test]
fn an_edge_is_split_at_a_t_junction() {
    let mut sides = box_sides(ORIGIN, CORNER)[..5].to_vec();
    sides.extend([box_sides(ORIGIN, xyz(3.0, 20.0, 30.0))[5], box_sides(3.0 * X, CORNER)[5]]);
    let measures = sewn(sides);
    assert_eq!((measures.edges, measures.free_edges, measures.smooth_edges), (15, 0, 1));
    assert_near(measures.volume.unwrap(), 6000.0);
}

#[test]
fn a_whole_loop_as_one_curve_is_split_at_its_corners() {
    let measures = measured(|drawing| {
        for side in box_sides(ORIGIN, CORNER) {
            let outline = Spline::bezier_spans(1, [&side[..], &side[..1]].concat(), vec![1.0; 5]);
            let (plane, outline) = (plane_through(drawing, side), drawing.spline(&outline));
            drawing.trimmed(plane, &[in_space(vec![outline])]);
        }
    });
    assert_eq!((measures.edges, measures.free_edges), (12, 0));
    assert_near(measures.volume.unwrap(), 6000.0);
}

#[test]
fn a_narrow_gap_closes_and_a_wide_one_stays_open() {
    let with_lid_lifted = |gap: f64| {
        let mut sides = box_sides(ORIGIN, CORNER);
        sides[5] = sides[5].map(|corner| corner + gap * Z);
        sewn(sides)
    };
    assert_within(with_lid_lifted(1e-3).volume.unwrap(), 6000.0, 0.2);
    let open = with_lid_lifted(0.5);
    assert_eq!((open.volume, open.free_edges), (None, 8));
}

#[test]
fn faces_may_look_either_way() {
    for flipped in 0..64 {
        let mut sides = box_sides(Vector::repeat(100.0), Vector::repeat(100.0) + CORNER);
        (0..6).filter(|side| flipped >> side & 1 == 1).for_each(|side| sides[side].reverse());
        assert_near(sewn(sides).volume.unwrap(), 6000.0);
    }
}

#[test]
fn bodies_that_touch_stay_two() {
    let first = box_sides(ORIGIN, CORNER);
    for step in [xyz(10.0, 0.0, 0.0), xyz(10.0, 20.0, 0.0), CORNER, xyz(10.0, 5.0, 0.0), xyz(10.0, 5.0, 5.0)]
    {
        let second = box_sides(step, step + CORNER);
        let in_turn = first.into_iter().zip(second).flat_map(|(a, b)| [a, b]).collect();
        for sides in [[first, second].concat(), in_turn] {
            let measures = sewn(sides);
            assert_eq!((measures.solids, measures.free_edges), (2, 0), "{step:?}");
            assert_near(measures.volume.unwrap(), 12_000.0);
        }
    }
}

#[test]
fn a_shell_within_a_shell_is_a_void_and_one_within_that_is_solid() {
    let cubes = [4.0, 3.0, 1.0].map(|half| box_sides(Vector::repeat(-half), Vector::repeat(half)));
    let (hollow, filled) = (sewn(cubes[..2].concat()), sewn(cubes.concat()));
    assert_near(hollow.volume.unwrap(), 512.0 - 216.0);
    assert_near(filled.volume.unwrap(), 512.0 - 216.0 + 8.0);
    assert_eq!((hollow.solids, filled.solids), (1, 2));
}

#[test]
fn a_face_and_its_copy_enclose_nothing() {
    assert_eq!(sewn([corners([0.0, 1.0], [0.0, 1.0]); 2]).volume, None);
}

#[test]
fn the_edges_of_rounded_corners_are_g1_and_a_slight_crease_is_not() {
    let plate = measure(&mounting_plate(Plate { holes: Vec::new(), ..Plate::default() }).bytes);
    assert_eq!((plate.edges, plate.smooth_edges), (24, 8));
    for (slope, smooth) in [(0.001, 1), (0.02, 0)] {
        let ramp = corners([0.0, 1.0], [0.0, 1.0]).map(|corner| corner + slope * corner.x * Z);
        assert_eq!(sewn([corners([-1.0, 0.0], [0.0, 1.0]), ramp]).smooth_edges, smooth);
    }
}
