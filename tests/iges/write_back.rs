//! Edits go into their own entities, and nowhere else.

use brepress::brep::Model;
use brepress::exchange::CadFile;
use brepress::geometry::{Curve, Segment, Surface, Transform};
use brepress::watermark::stamp;
use brepress_fixtures::{Drawing, Unit, xyz};
use brepress_iges::{Directory, Document, EntityId, Value};

use crate::shapes::*;
use crate::support::*;

fn geometry(model: &Model) -> (Vec<&Curve>, Vec<&Surface>) {
    let curves = model.curves.values().map(|curve| &*curve.geometry);
    (curves.collect(), model.surfaces.values().map(|surface| &*surface.geometry).collect())
}

fn move_surface(file: &mut CadFile, index: usize, by: brepress_fixtures::Vector) {
    let id = file.model.surfaces.ids().nth(index).unwrap();
    let surface = &mut file.model.surfaces[id];
    surface.replace(surface.geometry.transformed(&Transform::translation(by)).unwrap().0);
}

fn record(bytes: &[u8], index: usize) -> Vec<Value> {
    Document::read(bytes).unwrap().parameters(EntityId::from_index(index)).rest().to_vec()
}

/// One 128 under two faces, the second of them turned.
fn shared_sheet(drawing: &mut Drawing) {
    let sheet = wavy_sheet(drawing);
    let faces = [drawing.trimmed(sheet, &[]), drawing.trimmed(sheet, &[])];
    placed(drawing, faces[1], [xyz(0.6, 0.8, 0.0), xyz(-0.8, 0.6, 0.0), Z], 50.0 * Z);
}

#[test]
fn edited_doubles_read_back_the_same() {
    let mut file = open(&draw(|drawing| (wavy_sheet(drawing), drawing.spline(&wave()))));
    move_surface(&mut file, 0, xyz(1.0 / 3.0, 1e-17, 1e22 / 7.0));
    stamp(&mut file.model, &key(1), "R-1").unwrap();
    let written = read(&file.clone().into_bytes().unwrap());
    assert!(written.curves.len() == 1 && geometry(&written) == geometry(&file.model));
}

#[test]
fn every_other_entity_keeps_its_parameters_and_its_directory_entry() {
    let with_extras = draw(|drawing| {
        drawing.entity(5001, 3, values![Value::Default, Value::text(&"a,b;".repeat(40)), 1e-300]);
        wavy_sheet(drawing);
        drawing.entity(212, 0, values![1, Value::text("NOTE")])
    });
    for bytes in iges_samples().into_iter().map(|sample| sample.bytes).chain([with_extras]) {
        let mut file = open(&bytes);
        let carriers = stamp(&mut file.model, &key(1), "R-1").unwrap().carriers;
        let [before, after] =
            [bytes, file.into_bytes().unwrap()].map(|bytes| Document::from_bytes(bytes).unwrap());
        assert_eq!((before.global(), before.ids().len()), (after.global(), after.ids().len()));
        assert!(after.warnings().is_empty());
        let entry = |document: &Document, id| Directory { kind: 0, ..document.directory(id).clone() };
        assert!(before.ids().all(|id| entry(&before, id) == entry(&after, id)));
        let changed: Vec<_> =
            before.ids().filter(|&id| before.parameters(id).rest() != after.parameters(id).rest()).collect();
        assert!((1..=carriers).contains(&changed.len()));
        assert!(changed.iter().all(|&id| matches!(after.directory(id).kind, 116 | 126 | 128)));
        assert!(before.ids().all(|id| changed.contains(&id) || before.directory(id) == after.directory(id)));
    }
}

#[test]
fn an_edited_entity_keeps_its_range_and_its_name() {
    let bytes = draw(|drawing| {
        let id = drawing.spline(&wave());
        let values = drawing.parameters(id);
        let at = values.len() - 5;
        values.splice(at..at + 2, values![0.25, 0.75]);
        drawing.name(&[id], "rail");
    });
    let (before, after) = (record(&bytes, 0), record(&stamped(&bytes, "R-1"), 0));
    assert!(after.len() > before.len() && after.ends_with(&before[before.len() - 8..]));
}

#[test]
fn an_edit_in_millimetres_is_written_in_inches_and_under_the_matrix() {
    let mut file = open(&draw_in(Unit::Inch, |drawing| {
        let face = tile(drawing);
        placed(drawing, face, [Y, -X, Z], Z)
    }));
    move_surface(&mut file, 0, 25.4 * Y);
    let bytes = file.into_bytes().unwrap();
    assert_near(record(&bytes, 0)[21].as_real().unwrap(), 1.0);
    assert_box(&measure(&bytes), [-3.0, 1.0, 1.0, 0.0, 3.0, 1.0].map(|inches| inches * 25.4));
}

#[test]
fn points_that_did_not_move_keep_their_digits_in_an_inch_file() {
    let spline = wave().map(|point| point + xyz(0.1, 0.7, 1.0 / 3.0));
    let bytes = draw_in(Unit::Inch, |drawing| drawing.spline(&spline));
    let after = record(&stamped(&bytes, "R-1"), 0);
    for end in spline.ends() {
        assert!(after.windows(3).any(|three| three == values![end.x, end.y, end.z]));
    }
}

#[test]
fn a_shared_entity_is_stamped_once_for_all_its_uses() {
    let bytes = draw(shared_sheet);
    let (before, after) = (measure(&bytes), measure(&stamped(&bytes, "R-1")));
    assert_near(after.area, before.area);
    assert_at(after.bounds.unwrap().max, before.bounds.unwrap().max);
}

#[test]
fn a_shared_entity_that_changed_in_one_use_only_is_refused() {
    for index in [0, 1] {
        let mut file = open(&draw(shared_sheet));
        move_surface(&mut file, index, X);
        assert_says(&[file.into_bytes().unwrap_err().to_string()], "entity D1 (type 128");
    }
}

#[test]
fn a_shared_entity_whose_weights_changed_in_one_use_only_is_refused() {
    let bytes = draw(shared_sheet);
    let reweighted = read(&edited(&bytes, |id, values| {
        if id.index() == 0 {
            values[22] = 5.0.into();
        }
    }));
    let mut file = open(&bytes);
    let id = file.model.surfaces.ids().next().unwrap();
    file.model.surfaces[id].replace(Surface::clone(&reweighted.surfaces[id].geometry));
    assert_says(&[file.into_bytes().unwrap_err().to_string()], "not changed alike");
}

#[test]
fn no_spline_is_written_over_an_axis() {
    let mut file = open(&draw(|drawing| {
        let (axis, profile) = (drawing.line(ORIGIN, Z), drawing.line(X, X + Z));
        drawing.revolution(axis, profile, 1.0)
    }));
    let id = file.model.curves.ids().next().unwrap();
    file.model.curves[id].replace(Curve::Nurbs(Segment::line(ORIGIN, Y).to_nurbs(1e-9)));
    assert_says(&[file.into_bytes().unwrap_err().to_string()], "entity D1 (type 110");
}
