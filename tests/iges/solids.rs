//! Solids (186), and their shells, faces, loops, edges and vertices (502 to 514).

use std::f64::consts::PI;

use brepress_fixtures::{Drawing, Vector, xyz};
use brepress_iges::EntityId;

use crate::shapes::*;
use crate::support::*;

/// A 514 that faces out. Each edge's line goes `overshoot` times its length past both vertices.
fn box_shell(drawing: &mut Drawing, low: Vector, high: Vector, overshoot: f64) -> EntityId {
    let sides = box_sides(low, high);
    let corners = [sides[4], sides[5]].concat();
    let mut coordinates = values![8];
    coordinates.extend(corners.iter().flatten().map(|&number| brepress_iges::Value::Real(number)));
    let vertices = drawing.entity(502, 1, coordinates);
    let (edges, mut known, mut shell) = (drawing.entity(504, 1, values![12]), Vec::new(), values![6]);
    for side in sides {
        let mut uses = values![4];
        for (start, end) in (0..4).map(|at| (side[at], side[(at + 1) % 4])) {
            let earlier = known.iter().position(|&edge| edge == (end, start));
            if earlier.is_none() {
                known.push((start, end));
                let line = drawing.line(start.lerp(&end, -overshoot), end.lerp(&start, -overshoot));
                let [from, to] =
                    [start, end].map(|end| 1 + corners.iter().position(|&at| at == end).unwrap());
                drawing.parameters(edges).extend(values![line, vertices, from, vertices, to]);
            }
            uses.extend(values![0, edges, earlier.map_or(known.len(), |at| at + 1), earlier.is_none(), 0]);
        }
        let face = values![plane_through(drawing, side), 1, true, drawing.entity(508, 1, uses)];
        shell.extend(values![drawing.entity(510, 1, face), true]);
    }
    drawing.entity(514, 1, shell)
}

#[test]
fn a_solid_shares_its_edges_and_vertices() {
    for overshoot in [0.0, 0.5, 0.005] {
        let bytes = draw(|drawing| {
            let shell = box_shell(drawing, ORIGIN, xyz(2.0, 3.0, 4.0), overshoot);
            drawing.entity(186, 0, values![shell, true, 0])
        });
        let (model, measures) = (read(&bytes), measure(&bytes));
        assert_eq!((model.counts().solids, model.edges.len(), model.vertices.len()), (1, 12, 8));
        assert_eq!((measures.edges, measures.free_edges), (12, 0));
        assert_near(measures.area, 52.0);
        assert_near(measures.volume.unwrap(), 24.0);
        assert_box(&measures, [0.0, 0.0, 0.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn a_void_is_taken_from_the_volume_also_in_a_mirror() {
    for side in [1.0, -1.0] {
        let measures = measured(|drawing| {
            let outer = box_shell(drawing, ORIGIN, Vector::repeat(4.0), 0.0);
            let void = box_shell(drawing, Vector::repeat(1.0), Vector::repeat(3.0), 0.0);
            let solid = drawing.entity(186, 0, values![outer, true, 1, void, false]);
            placed(drawing, solid, [side * X, Y, Z], ORIGIN)
        });
        assert_near(measures.volume.unwrap(), 56.0);
        assert_eq!(measures.solids, 1);
    }
}

#[test]
fn a_closed_shell_alone_is_a_solid_and_an_open_one_is_not() {
    assert_near(
        measured(|drawing| box_shell(drawing, ORIGIN, Vector::repeat(2.0), 0.0)).volume.unwrap(),
        8.0,
    );
    let tray = measured(|drawing| {
        let shell = box_shell(drawing, ORIGIN, Vector::repeat(2.0), 0.0);
        drawing.directory(shell).form = 2;
        let values = drawing.parameters(shell);
        values[0] = 5.into();
        let lid = EntityId::from_pointer(values.split_off(11)[0].as_integer().unwrap()).unwrap();
        drawing.directory(lid).kind = 0;
    });
    assert_eq!((tray.volume, tray.free_edges), (None, 4));
}

#[test]
fn a_cone_may_end_in_a_vertex_loop() {
    let measures = measured(|drawing| {
        let vertices = drawing.entity(502, 1, values![2, 3.0, 0.0, 3.0, 0.0, 0.0, 0.0]);
        let rim = circle(drawing, 3.0 * Z, Z, 3.0 * X);
        let edges = drawing.entity(504, 1, values![1, rim, vertices, 1, vertices, 1]);
        let [along, against] =
            [true, false].map(|agrees| drawing.entity(508, 1, values![1, 0, edges, 1, agrees, 0]));
        let tip = drawing.entity(508, 1, values![1, 1, vertices, 2, true, 0]);
        let side = values![analytic(drawing, 194, &[0.0, 45.0]), 2, false, against, tip];
        let lid = values![analytic_at(drawing, 190, [3.0 * Z, Z, X], &[]), 1, true, along];
        let [side, lid] = [side, lid].map(|values| drawing.entity(510, 1, values));
        let shell = drawing.entity(514, 1, values![2, side, true, lid, true]);
        drawing.entity(186, 0, values![shell, true, 0])
    });
    assert_near(measures.volume.unwrap(), 9.0 * PI);
    assert_box(&measures, [-3.0, -3.0, 0.0, 3.0, 3.0, 3.0]);
}

#[test]
fn a_ball_with_a_flat_is_the_side_that_its_loop_runs_round() {
    for outer_flag in [true, false] {
        let measures = measured(|drawing| {
            let vertices = drawing.entity(502, 1, values![1, 3.0, 4.0, 0.0]);
            let rim = circle(drawing, 3.0 * X, X, 4.0 * Y);
            let edges = drawing.entity(504, 1, values![1, rim, vertices, 1, vertices, 1]);
            let [along, against] =
                [true, false].map(|agrees| drawing.entity(508, 1, values![1, 0, edges, 1, agrees, 0]));
            let ball = values![analytic(drawing, 196, &[5.0]), 1, outer_flag, against];
            let flat = values![analytic_at(drawing, 190, [3.0 * X, X, Y], &[]), 1, true, along];
            let [ball, flat] = [ball, flat].map(|values| drawing.entity(510, 1, values));
            let shell = drawing.entity(514, 1, values![2, ball, true, flat, true]);
            drawing.entity(186, 0, values![shell, true, 0])
        });
        assert_near(measures.volume.unwrap(), 448.0 / 3.0 * PI);
    }
}

#[test]
fn a_solid_that_lost_a_face_has_no_volume() {
    let model = open(&draw(|drawing| {
        let shell = box_shell(drawing, xyz(1.0, 1.0, 1.0), xyz(2.0, 3.0, 4.0), 0.0);
        let top = drawing.direction(xyz(0.0, 0.0, 2.0));
        *drawing.parameters(top) = values![0.0, 0.0, 0.0];
        drawing.entity(186, 0, values![shell, true, 0])
    }))
    .model;
    assert_says(&model.skipped, "normal or axis is zero");
    assert_eq!(model.measure().volume, None);
}

#[test]
fn an_index_beyond_its_list_names_the_list() {
    let bytes = draw(|drawing| {
        box_shell(drawing, ORIGIN, Vector::repeat(1.0), 0.0);
        drawing.parameters(EntityId::from_index(1))[3] = 9.into();
    });
    assert_says(&[refusal(&bytes)], "entity D1 (type 502");
}
