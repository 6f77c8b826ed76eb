//! Small files that would take for ever, or all memory.

use brepress::exchange::MAX_NESTING;
use brepress::verify::{Verdict, compare};
use brepress_fixtures::Drawing;
use brepress_iges::{EntityId, Value};

use crate::shapes::*;
use crate::support::*;

#[track_caller]
fn assert_refused(bytes: &[u8], kind: &str, cause: &str) {
    let error = refusal(bytes);
    let is_named = error.starts_with("entity D") && error.contains(&format!("(type {kind}"));
    assert!(is_named && error.contains(cause), "{error}");
}

type Wrap = fn(&mut Drawing, EntityId) -> EntityId;

/// A line, or a face, wrapped `depth` times.
fn nested(depth: usize, is_face: bool, wrap: Wrap) -> Vec<u8> {
    draw(|drawing| {
        let core = if is_face { tile(drawing) } else { drawing.line(ORIGIN, X) };
        (0..depth).fold(core, |inner, _| wrap(drawing, inner))
    })
}

fn instanced(drawing: &mut Drawing, member: EntityId) -> EntityId {
    let subfigure = drawing.subfigure("level", 0, &[member]);
    drawing.entity(408, 0, values![subfigure, 1.0, 0.0, 0.0, 1.0])
}

#[test]
fn a_pointer_cycle_is_spelled_out() {
    let (first, second) = (EntityId::from_index(0), EntityId::from_index(1));
    for (kind, form, values) in [
        (102, 0, values![1, first]),
        (402, 7, values![1, first]),
        (140, 0, values![0.0, 0.0, 1.0, 1.0, first]),
        (144, 0, values![first, 0, 0, 0]),
        (122, 0, values![first, 0.0, 0.0, 1.0]),
    ] {
        assert_refused(&draw(|drawing| drawing.entity(kind, form, values)), &kind.to_string(), "D1 -> D1");
    }
    let subfigure = draw(|drawing| {
        drawing.entity(308, 0, values![0, Value::text("a"), 1, second]);
        drawing.entity(408, 0, values![first, 0.0, 0.0, 0.0, 1.0])
    });
    assert_refused(&subfigure, "308", "D1 -> D3 -> D1");
}

#[test]
fn a_cycle_of_matrices_is_refused() {
    let bytes = draw(|drawing| {
        let (face, first, second) = (tile(drawing), shift(drawing, X), shift(drawing, Y));
        [(face, first), (first, second), (second, first)].map(|(id, matrix)| drawing.transform(id, matrix))
    });
    assert_refused(&bytes, "124", "cycle");
}

#[test]
fn a_count_beyond_the_data_is_refused() {
    let layouts =
        [(102, 0, 0), (106, 12, 1), (112, 0, 3), (114, 0, 2), (126, 0, 0), (126, 0, 1), (128, 0, 1)];
    let lists = [(141, 0, 3), (143, 0, 2), (144, 0, 2), (186, 0, 2), (308, 0, 2), (402, 7, 0), (504, 1, 0)];
    for (kind, form, at) in
        [layouts, lists].concat().into_iter().chain([(508, 1, 0), (510, 1, 1), (514, 1, 0)])
    {
        for count in [1000, i64::from(i32::MAX), 1 << 40, -1] {
            let bytes = draw(|drawing| {
                let mut values = vec![Value::from(drawing.line(ORIGIN, X)); 12];
                values[at] = Value::Integer(count);
                drawing.entity(kind, form, values)
            });
            assert_refused(&bytes, &kind.to_string(), "count");
        }
    }
}

#[test]
fn a_pointer_to_nothing_is_refused() {
    for pointer in [2usize, 999] {
        assert_refused(&draw(|drawing| drawing.entity(102, 0, values![1, pointer])), "102", "pointer");
    }
}

#[test]
fn reuse_that_doubles_at_each_level_is_refused() {
    assert_refused(&nested(60, false, |drawing, inner| drawing.composite(&[inner, inner])), "1", "reused");
    let groups = nested(60, true, |drawing, inner| {
        let step = unique_step(inner);
        let halves = [group(drawing, &[inner]), group(drawing, &[inner])];
        placed(drawing, halves[1], [X, Y, Z], step);
        group(drawing, &halves)
    });
    assert_refused(&groups, "", "reused");
    let instances = nested(60, true, |drawing, inner| {
        let subfigure = drawing.subfigure("level", 0, &[inner]);
        let pair = [X, Y].map(|step| {
            let matrix = shift(drawing, step);
            drawing.instance(subfigure, matrix)
        });
        group(drawing, &pair)
    });
    assert_refused(&instances, "308", "limit");
}

/// Steps of which no two sums are equal.
fn unique_step(level: EntityId) -> brepress_fixtures::Vector {
    X * libm::log(2.0 + level.index() as f64) + Y * (level.index() as f64).sqrt()
}

#[test]
fn nesting_is_read_up_to_its_limit_and_refused_beyond() {
    let wraps: [(bool, Wrap); 4] = [
        (false, |drawing, inner| drawing.composite(&[inner])),
        (true, |drawing, inner| group(drawing, &[inner])),
        (true, |drawing, inner| drawing.entity(140, 0, values![0.0, 0.0, 1.0, 0.1, inner])),
        (true, instanced),
    ];
    for (is_face, wrap) in wraps {
        let model = read(&nested(MAX_NESTING / 2, is_face, wrap));
        assert_eq!(compare(&model, &model, None).unwrap().verdict, Verdict::SameShape);
        assert_refused(&nested(10 * MAX_NESTING, is_face, wrap), "", "nest deeper");
    }
}

#[test]
fn nesting_is_refused_beyond_its_limit_when_each_level_is_placed_before_the_next() {
    let bytes = draw(|drawing| {
        let mut member = tile(drawing);
        for depth in 0..=MAX_NESTING {
            let (subfigure, matrix) = (drawing.subfigure("Level", depth, &[member]), shift(drawing, X));
            drawing.instance(subfigure, matrix);
            member = drawing.instance(subfigure, matrix);
        }
    });
    assert_says(&[refusal(&bytes)], "nest deeper than the limit");
}

#[test]
fn trims_far_beyond_a_surfaces_poles_are_left_out() {
    for (kind, sizes) in [(196, &[4.0][..]), (198, &[1.0, 3.0])] {
        let model = read(&draw(|drawing| {
            let far = if kind == 196 { Y } else { X };
            let sides = polygon(drawing, &[ORIGIN, 30.0 * (X + Y), 1e18 * far]);
            let surface = analytic(drawing, kind, sizes);
            drawing.trimmed(surface, &[in_parameters(sides)])
        }));
        assert_says(&model.measure().faults, "far outside");
    }
}

#[test]
fn a_few_offsets_of_offsets_are_read_and_many_are_left_out() {
    let wrap: Wrap = |drawing, inner| offset_curve(drawing, inner, 0.1, [0.0, 1.0]);
    assert_at(wires(&read(&nested(5, false, wrap)))[0].end(), X + 0.5 * Y);
    assert_says(&open(&nested(100, false, wrap)).model.skipped, "(type 130");
}

#[test]
fn offsets_of_composites_of_offsets_are_left_out_before_their_cost_explodes() {
    let bytes = nested(60, false, |drawing, inner| {
        let parts = [inner, drawing.line(X, 2.0 * X)];
        let composite = drawing.composite(&parts);
        offset_curve(drawing, composite, 0.1, [0.0, 2.0])
    });
    assert_says(&open(&bytes).model.skipped, "(type 130");
}
