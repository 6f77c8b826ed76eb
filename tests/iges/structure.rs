//! Units, matrices, instances, groups, colours and names.

use std::f64::consts::PI;

use brepress::brep::{Model, Style};
use brepress_fixtures::{Drawing, Unit, Vector, xyz};
use brepress_iges::Global;

use crate::shapes::*;
use crate::support::*;

fn face_styles(model: &Model) -> Vec<Style> {
    model.faces.values().map(|face| face.style.clone()).collect()
}

#[test]
fn every_unit_and_the_model_scale_come_to_millimetres() {
    let units = [(1, 25.4), (2, 1.0), (4, 304.8), (5, 1_609_344.0), (6, 1e3), (7, 1e6), (8, 0.0254)];
    for (unit_flag, size) in units.into_iter().chain([(9, 1e-3), (10, 10.0), (11, 2.54e-5)]) {
        for scale in [1.0, 4.0] {
            let mut drawing = Drawing::with_global(Global { unit_flag, scale, ..Global::default() });
            tile(&mut drawing);
            let size = size / scale;
            assert_box(&measure(&drawing.finish()), [0.0, 0.0, 0.0, 2.0 * size, 3.0 * size, 0.0]);
        }
    }
}

#[test]
fn inches_scale_radii_shifts_offsets_and_the_lengths_among_trims() {
    let measures = measure(&draw_in(Unit::Inch, |drawing| {
        let cylinder = analytic(drawing, 192, &[1.0]);
        let wider = drawing.entity(140, 0, values![1.0, 0.0, 0.0, 1.0, cylinder]);
        let sides = rectangle(drawing, [0.0, 90.0], [0.0, 3.0]);
        let face = drawing.trimmed(wider, &[in_parameters(sides)]);
        placed(drawing, face, [X, Y, Z], Z);
        let subfigure = drawing.subfigure("wall", 0, &[face]);
        drawing.entity(408, 0, values![subfigure, 10.0, 0.0, 0.0, 1.0])
    }));
    assert_near(measures.area, 3.0 * PI * 25.4 * 25.4);
    assert_box(&measures, [10.0, 0.0, 1.0, 12.0, 2.0, 4.0].map(|inches| inches * 25.4));
}

#[test]
fn a_matrix_124_acts_before_the_one_that_it_points_to() {
    let measures = measured(|drawing| {
        let (face, first) = (tile(drawing), shift(drawing, 10.0 * X));
        placed(drawing, first, [Y, -X, Z], ORIGIN);
        drawing.transform(face, first)
    });
    assert_box(&measures, [-3.0, 10.0, 0.0, 0.0, 12.0, 0.0]);
}

#[test]
fn a_faces_matrix_acts_after_its_surfaces_and_leaves_parameters_alone() {
    let measures = measured(|drawing| {
        let surface = tile(drawing);
        placed(drawing, surface, [X, Y, Z], 10.0 * X);
        let sides = rectangle(drawing, [0.0, 0.5], [0.0, 1.0]);
        let face = drawing.trimmed(surface, &[in_parameters(sides)]);
        placed(drawing, face, [Y, -X, Z], ORIGIN)
    });
    assert_box(&measures, [-3.0, 10.0, 0.0, 0.0, 11.0, 0.0]);
}

#[test]
fn a_mirror_takes_a_cap_to_its_image_and_not_to_the_rest_of_the_sphere() {
    let measures = measured(|drawing| {
        let (sphere, rim) = (analytic(drawing, 196, &[5.0]), circle(drawing, 3.0 * Z, Z, 4.0 * X));
        let cap = drawing.trimmed(sphere, &[in_space(vec![rim])]);
        placed(drawing, cap, [X, Y, -Z], ORIGIN)
    });
    assert_box(&measures, [-4.0, -4.0, -5.0, 4.0, 4.0, -3.0]);
}

#[test]
fn an_instance_408_scales_then_shifts_then_takes_its_matrix() {
    let measures = measured(|drawing| {
        let faces = cuboid(drawing, ORIGIN, xyz(1.0, 2.0, 3.0));
        let subfigure = drawing.subfigure("block", 0, &faces);
        let instance = drawing.entity(408, 0, values![subfigure, 10.0, 0.0, 0.0, 2.0]);
        placed(drawing, instance, [-X, Y, Z], Z)
    });
    assert_near(measures.area, 88.0);
    assert_near(measures.volume.unwrap(), 48.0);
    assert_box(&measures, [-12.0, 0.0, 1.0, -10.0, 4.0, 7.0]);
}

#[test]
fn nested_subfigures_308_are_placed_along_each_path() {
    let bytes = draw(|drawing| {
        let mut members = cuboid(drawing, ORIGIN, Vector::repeat(1.0)).to_vec();
        for (depth, name, axes, step) in [(0, "cube", [X, Y, Z], 2.0 * X), (1, "pair", [Y, -X, Z], 5.0 * Z)] {
            let subfigure = drawing.subfigure(name, depth, &members);
            let matrices = [shift(drawing, ORIGIN), drawing.matrix(axes, step)];
            members = matrices.map(|matrix| drawing.instance(subfigure, matrix)).into();
        }
    });
    let (model, measures) = (read(&bytes), measure(&bytes));
    assert_eq!((model.faces.len(), model.counts().faces, measures.solids), (6, 24, 4));
    assert_box(&measures, [-1.0, 0.0, 0.0, 3.0, 3.0, 6.0]);
    let names: Vec<_> = model.parts.values().filter_map(|part| part.name.as_deref()).collect();
    assert_eq!(names, ["cube", "pair", "part"]);
}

#[test]
fn a_stretched_instance_is_measured_as_stretched() {
    let measures = measured(|drawing| {
        let faces = cuboid(drawing, ORIGIN, Vector::repeat(1.0));
        let (subfigure, matrix) = (drawing.subfigure("cube", 0, &faces), drawing.matrix([3.0 * X, Y, Z], Z));
        drawing.instance(subfigure, matrix)
    });
    assert_near(measures.area, 14.0);
    assert_near(measures.volume.unwrap(), 3.0);
}

#[test]
fn a_subfigure_that_nothing_places_is_reported() {
    for (others, faces) in [(0, 1), (2, 2)] {
        let model = read(&draw(|drawing| {
            let face = tile(drawing);
            drawing.subfigure("spare", 0, &[face]);
            (0..others).map(|_| tile(drawing)).collect::<Vec<_>>()
        }));
        assert_eq!(model.counts().faces, faces);
        assert_says(&model.warnings, "no instance places this subfigure");
    }
}

#[test]
fn a_group_402_passes_on_its_colour_and_gives_a_shared_member_once() {
    let model = read(&draw(|drawing| {
        let faces = [tile(drawing), tile(drawing)];
        drawing.directory(faces[1]).colour = 4;
        let red = group(drawing, &faces);
        drawing.directory(red).colour = 2;
        group(drawing, &faces[..1])
    }));
    let colours: Vec<_> = face_styles(&model).iter().map(|style| style.colour).collect();
    assert_eq!(colours, [Some([1.0, 0.0, 0.0]), Some([0.0, 0.0, 1.0])]);
}

#[test]
fn a_colour_314_a_name_406_a_label_and_a_level_reach_the_face() {
    let styles = face_styles(&read(&draw(|drawing| {
        let surface = tile(drawing);
        let (trimmed, bare, labelled) = (drawing.trimmed(surface, &[]), tile(drawing), tile(drawing));
        drawing.colour(&[trimmed], [100.0, 50.0, 25.0]);
        drawing.name(&[trimmed, bare], "Lid, left; Größe 2");
        let directory = drawing.directory(labelled);
        (directory.label, directory.level, directory.status.hidden) = (*b"   FLOOR", 7, true);
    })));
    let mut floor = style("FLOOR", None);
    (floor.layer, floor.hidden) = (Some(7), true);
    let [coloured, plain] = [Some([1.0, 0.5, 0.25]), None].map(|colour| style("Lid, left; Größe 2", colour));
    assert_eq!(styles, [coloured, plain, floor]);
}

fn style(name: &str, colour: Option<[f64; 3]>) -> Style {
    let mut style = Style::default();
    (style.name, style.colour) = (Some(name.into()), colour);
    style
}

#[test]
fn an_instance_and_a_curve_keep_their_names_and_colours() {
    let model = read(&draw(|drawing| {
        let face = tile(drawing);
        let (subfigure, matrix) = (drawing.subfigure("tile", 0, &[face]), shift(drawing, X));
        let shapes = [drawing.instance(subfigure, matrix), drawing.spline(&wave())];
        drawing.name(&shapes, "left");
        drawing.colour(&shapes, [0.0, 100.0, 0.0]);
    }));
    let root = &model.parts[model.root().unwrap()];
    let style = style("left", Some([0.0, 1.0, 0.0]));
    assert_eq!([&root.instances[0].style, &root.wires[0].style], [&style; 2]);
}
