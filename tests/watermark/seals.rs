//! Rational-linear reparameterization: the papers' message, and the seal on each face.

use brepress::geometry::{Curve, NurbsSurface, Surface, Transform};
use brepress::watermark::{Error, Method, check_seals, read_against, stamp_by};
use brepress_fixtures::{Trim, catalogue};

use crate::common::*;
use crate::parts::*;

fn sealed(bytes: &[u8], message: &str) -> Vec<u8> {
    stamped_by(bytes, message, Method::Reparameterize, None)
}

#[test]
fn the_papers_examples_read_back_against_the_original() {
    for (original, text) in [(waves(1), "z"), (hills(1, 3), "aZ")] {
        let release = sealed(&original, text);
        let (before, after) = (read(&original), read(&release));
        assert_eq!(read_against(&after, &before, &key(1)).as_deref(), Some(text));
        assert_eq!(
            [read_against(&after, &before, &key(2)), read_against(&before, &before, &key(1))],
            [None, None]
        );
        assert_eq!(sizes(&after), sizes(&before));
        assert_within(deviation(&release, &original), 0.0, 1e-8);
        let refused = stamp_by(&mut read(&original), &key(1), "abc", Method::Reparameterize, None);
        assert_eq!(refused, Err(Error::NoRoom { length: 3, capacity: text.len() }));
    }
}

#[test]
fn decoys_hide_which_splines_hold_the_message() {
    let (before, after) = (read(&waves(40)), read(&sealed(&waves(40), "R-1")));
    assert!(before.curves.values().zip(after.curves.values()).all(|(old, new)| old.geometry != new.geometry));
    assert_eq!(read_against(&after, &before, &key(1)).as_deref(), Some("R-1"));
}

#[test]
fn sealed_samples_are_intact_under_their_key_and_unsealed_under_any_other() {
    for sample in catalogue() {
        let mut file = open(&sample.bytes);
        if stamp_by(&mut file.model, &key(1), "R", Method::Reparameterize, None).is_err() {
            assert_eq!(check_seals(&file.model, &key(1)), None);
            continue;
        }
        let release = file.into_bytes().unwrap();
        let (model, original) = (read(&release), read(&sample.bytes));
        let seals = check_seals(&model, &key(1)).unwrap();
        assert!(seals.intact > 0 && seals.changed.is_empty(), "{}: {seals:?}", sample.name);
        assert_eq!([check_seals(&model, &key(2)), check_seals(&original, &key(1))], [None, None]);
        assert_within(measure(&release).area, sample.area, 1e-6 * sample.area);
    }
}

#[test]
fn a_moved_point_a_changed_weight_and_a_moved_knot_each_name_their_face() {
    let release = sealed(&hills(4, 3), "R-1");
    for change in 0..3 {
        let mut model = read(&release);
        let (face, id) = model.faces.iter().map(|(_, face)| (face.entity, face.surface)).nth(change).unwrap();
        let Surface::Nurbs(nurbs) = &*model.surfaces[id].geometry else { panic!() };
        let (mut controls, mut knots) = (nurbs.controls().to_vec(), nurbs.knots(0).values().to_vec());
        match change {
            0 => controls[8].point.z += 1e-9,
            1 => controls[8].weight += 1e-6,
            _ => knots[4] += 1e-6,
        }
        let knots = [brepress::geometry::Knots::new(3, knots).unwrap(), nurbs.knots(1).clone()];
        model.surfaces[id].replace(Surface::Nurbs(NurbsSurface::new(knots, controls).unwrap()));
        let seals = check_seals(&model, &key(1)).unwrap();
        assert_eq!((seals.intact, seals.changed, seals.unsealed), (3, vec![face], vec![]));
    }
}

#[test]
fn a_trimmed_surface_is_sealed_through_its_trims_and_a_face_of_lines_is_not() {
    let original = draw(|drawing| {
        let (surface, centre) = (drawing.spline_surface(&hill(2, 0.0)), (X + Y) / 2.0);
        let rim = drawing.spline(&unit_circle().map(|point| centre + 0.4 * point));
        drawing.trimmed(surface, &[Trim { uv: vec![rim], model: vec![] }]);
        let line = drawing.line(-X, -Y);
        drawing.extrusion(line, Z - X)
    });
    let mut model = read(&sealed(&original, "R"));
    let [trimmed, swept] = [0, 1].map(|at| model.faces.values().nth(at).unwrap().clone());
    assert_eq!(model.surfaces[trimmed.surface].geometry, read(&original).surfaces[trimmed.surface].geometry);
    let seals = check_seals(&model, &key(1)).unwrap();
    assert_eq!((seals.intact, seals.unsealed), (1, vec![swept.entity]));

    let surface = &mut model.surfaces[trimmed.surface];
    surface.replace(surface.geometry.transformed(&Transform::translation(1e-6 * Z)).unwrap().0);
    assert_eq!(check_seals(&model, &key(1)).unwrap().changed, [trimmed.entity]);
}

#[test]
fn the_rails_of_a_ruled_surface_keep_their_parameters() {
    let original = draw(|drawing| {
        let rails = [ORIGIN, Z].map(|shift| drawing.spline(&wave().map(|point| point + shift)));
        drawing.ruled(rails[0], rails[1]);
        drawing.spline(&wave().map(|point| point - Z))
    });
    let curves = |bytes: &[u8]| -> Vec<Curve> {
        read(bytes).curves.values().map(|own| Curve::clone(&own.geometry)).collect()
    };
    let (before, after) = (curves(&original), curves(&sealed(&original, "R")));
    assert_eq!(
        before.iter().zip(&after).map(|(old, new)| old == new).collect::<Vec<_>>(),
        [true, true, false]
    );
}

#[test]
fn a_seal_leaves_an_earlier_stamp_readable() {
    let release = sealed(&stamped(&hills(12, 3), MESSAGE), "ok");
    assert_eq!(message(&release).as_deref(), Some(MESSAGE));
    assert!(check_seals(&read(&release), &key(1)).is_some_and(|seals| seals.changed.is_empty()));
}
