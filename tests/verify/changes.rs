use brepress::exchange::Target;
use brepress::verify::{ChangeKind, Verdict};
use brepress_fixtures::{Hole, Plate, Spline, SplineSurface, Vector, mounting_plate, xyz};

use crate::shapes::*;
use crate::support::*;

/// What is said of the edited plate, in either format, but for the faces that are trimmed to suit.
#[track_caller]
fn assert_told(edit: fn(&mut Plate), expected: &[&str]) {
    let edited = plate_with(edit);
    for received in [converted(&edited, Target::Step), edited] {
        let found = compared(&received, &plate_with(|_| ()));
        let told = found.changes.iter().filter(|change| change.at.is_some()).map(ToString::to_string);
        assert_eq!(told.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_hole_is_resized_moved_added_and_removed() {
    assert_told(
        |plate| plate.holes[0].radius = 3.0,
        &["cylinder radius 3.25 -> 3.0 mm (a hole), at (12.0, 12.0, 5.0)"],
    );
    assert_told(
        |plate| plate.holes[2].centre = [85.0, 36.0],
        &["cylinder of radius 3.25 mm moved 5.0 mm, by (-3.0, 4.0, 0.0) (a hole), at (85.0, 36.0, 5.0)"],
    );
    assert_told(
        |plate| plate.holes.push(Hole { centre: [70.0, 50.0], radius: 2.0, counterbore: None }),
        &["cylinder of radius 2.0 mm added (a hole), at (70.0, 50.0, 5.0)"],
    );
    assert_told(
        |plate| _ = plate.holes.remove(1),
        &["cylinder of radius 3.25 mm removed (a hole), at (12.0, 52.0, 5.0)"],
    );
}

#[test]
fn a_floor_that_sank_is_one_change() {
    let found = compared(
        &plate_with(|plate| plate.holes[3].counterbore.as_mut().unwrap().depth = 4.5),
        &plate_with(|_| ()),
    );
    assert_eq!(
        texts(&found),
        ["plane of 159.4 mm² moved 0.5 mm, by (0.0, 0.0, -0.5)", "2 adjoining faces trimmed to suit"]
    );
    let named = &found.changes[0].entities;
    assert!(named.original.len() == 1 && named.received[0].starts_with('D'));
}

#[test]
fn round_faces_are_told_by_their_sizes_whatever_their_entities() {
    let beside_a_block = |shape: &dyn Fn(&mut brepress_fixtures::Drawing) -> brepress_iges::EntityId| {
        draw(|drawing| (cuboid(drawing, xyz(20.0, 1.0, 2.0), xyz(90.0, 50.0, 30.0)), shape(drawing)))
    };
    let torus = beside_a_block(&|drawing| analytic(drawing, 198, &[10.0, 3.0]));
    let spline = beside_a_block(&|drawing| drawing.spline_surface(&spline_torus(10.0, 2.5)));
    assert_eq!(texts(&compared(&spline, &torus)), ["torus minor radius 3.0 -> 2.5 mm"]);
    let [small, large] =
        [4.0, 4.2].map(|radius| beside_a_block(&|drawing| analytic(drawing, 196, &[radius])));
    assert_eq!(texts(&compared(&large, &small)), ["sphere radius 4.0 -> 4.2 mm"]);
    let [blunt, sharp] = [5.0, 5.0 * 3.0_f64.sqrt()].map(|height| {
        beside_a_block(&|drawing| {
            let (axis, side) = (drawing.line(ORIGIN, Z), drawing.line(5.0 * X, height * Z));
            drawing.revolution(axis, side, std::f64::consts::TAU)
        })
    });
    assert_eq!(texts(&compared(&sharp, &blunt))[0], "cone half-angle 45.0° -> 30.0°");
}

#[test]
fn the_halves_of_a_split_face_are_one_change() {
    let lidded = |cut: f64, z: f64| {
        draw(|drawing| {
            cuboid(drawing, xyz(0.0, 0.0, -30.0), xyz(20.0, 10.0, -20.0));
            [[0.0, cut], [cut, 8.0]]
                .map(|in_x| quad(drawing, corners(in_x, [0.0, 5.0]).map(|corner| corner + z * Z)))
        })
    };
    let found = compared(&lidded(3.0, 0.25), &lidded(6.0, 0.0));
    assert_eq!(texts(&found), ["plane of 40.0 mm² moved 0.25 mm, by (0.0, 0.0, 0.25)"]);
}

#[test]
fn a_body_that_comes_goes_or_moves_is_one_change() {
    let with = |corner: Option<Vector>| {
        draw(|drawing| {
            cuboid(drawing, ORIGIN, xyz(40.0, 20.0, 7.0));
            cuboid(drawing, 30.0 * Y, xyz(40.0, 56.0, 7.0));
            corner.map(|corner| cuboid(drawing, corner, corner + xyz(3.0, 4.0, 5.0)))
        })
    };
    let (bare, here, there) = (with(None), with(Some(10.0 * Z)), with(Some(xyz(0.2, 0.4, 10.4))));
    assert_eq!(texts(&compared(&here, &bare)), ["6 faces added: 6 planes"]);
    assert_eq!(texts(&compared(&bare, &here)), ["6 faces removed: 6 planes"]);
    assert_eq!(texts(&compared(&there, &here)), ["6 faces moved 0.6 mm, by (0.2, 0.4, 0.4): 6 planes"]);
}

#[test]
fn a_dent_is_told_with_its_depth_and_its_place() {
    let sheet = |height: f64| {
        let mut row = Spline::bezier_spans(2, (0..=80).map(|x| f64::from(x) * X).collect(), vec![1.0; 81]);
        let far = row.map(|point| point + 50.0 * Y);
        row.points[33].z = 2.0 * height;
        draw(|drawing| drawing.spline_surface(&SplineSurface::between(&row, &far)))
    };
    let found = compared(&sheet(0.3), &sheet(0.0));
    assert!(texts(&found)[0].starts_with("plane reshaped into a free-form face, by up to 0.3"), "{found:?}");
    assert!((Vector::from(found.changes[0].at.unwrap()) - xyz(33.0, 0.0, 0.3)).norm() < 0.01);
}

#[test]
fn holes_in_a_sheet_are_told_one_by_one() {
    let original = drilled_sheet(&[[100.0, 200.0], [313.0, 471.0]]);
    let found = compared(&drilled_sheet(&[[100.0, 200.0], [313.3, 471.0]]), &original);
    assert_eq!(
        texts(&found),
        ["circle of radius 0.5 mm moved 0.3 mm, by (0.3, 0.0, 0.0) (in a face's boundary)"]
    );
    let found = compared(&drilled_sheet(&[]), &original);
    assert_eq!(texts(&found), ["circle of radius 0.5 mm removed from a face's boundary"; 2]);
}

#[test]
fn a_long_list_ends_in_a_count() {
    let centres: Vec<_> =
        (0..210).map(|at| [20.0 + 60.0 * f64::from(at % 15), 20.0 + 60.0 * f64::from(at / 15)]).collect();
    let found = compared(&drilled_sheet(&centres), &drilled_sheet(&[]));
    assert_eq!((found.verdict, found.changes.len()), (Verdict::Modified, 201));
    assert_eq!(found.changes[200].kind, ChangeKind::Unlisted);
    assert!(found.changes[200].text.starts_with("10 more changes"));
}

#[test]
fn area_volume_and_centroid_are_those_in_closed_form() {
    let plain = Plate { holes: Vec::new(), ..Plate::default() };
    let holes = vec![Hole { centre: [20.0, 40.0], radius: 6.0, counterbore: None }];
    let [whole, bored] = [plain.clone(), Plate { holes, ..plain }].map(mounting_plate);
    let sides = compared(&bored.bytes, &whole.bytes).properties.unwrap();
    let middle = xyz(50.0, 32.0, 5.0);
    let shifted =
        (middle * whole.volume - xyz(20.0, 40.0, 5.0) * (whole.volume - bored.volume)) / bored.volume;
    for (found, sample, centroid) in [(sides.original, whole, middle), (sides.received, bored, shifted)] {
        assert_near(found.area, sample.area);
        assert_near(found.volume.unwrap(), sample.volume);
        assert!((Vector::from(found.centroid.unwrap()) - centroid).norm() < 1e-6);
    }
}

#[test]
fn a_shell_that_closes_in_one_file_only_is_not_passed_off_as_lost_volume() {
    let cubes = |faces: usize| {
        let sides =
            [0.0, 30.0].map(|left| box_sides(xyz(left, 0.0, 0.0), xyz(left + 10.0, 10.0, 10.0))).concat();
        draw(|drawing| sides[..faces].iter().for_each(|&side| _ = quad(drawing, side)))
    };
    let notes = compared(&cubes(11), &cubes(12)).notes;
    assert!(notes.iter().any(|note| note.contains("100% of the original's area, and 55% of")), "{notes:?}");
    assert!(compared(&plate_with(|plate| plate.holes.clear()), &plate_with(|_| ())).notes.is_empty());
}
