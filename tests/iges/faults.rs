//! What real writers get wrong, and what other readers got wrong.

use std::f64::consts::{PI, TAU};

use brepress::geometry::Surface;
use brepress::watermark::read_stamp;
use brepress_fixtures::{Spline, SplineSurface, xyz};
use brepress_iges::Value;

use crate::shapes::*;
use crate::support::*;

const GLOBAL: &str = "1H,,1H;,1Hp,1Hf,1Hs,1Hw,32,38,6,308,15,1Hp,1.,2,2HMM,1,.1,,1.E-6,0.,,,11;";
const TILE: [&str; 2] = [
    "128,1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,",
    "0.,0.,0.,2.,0.,0.,0.,3.,0.,2.,3.,0.,0.,1.,0.,1.;",
];

/// A file of one entity, spelled as no writer of ours would.
fn typed(global: &str, record: &[&str]) -> Vec<u8> {
    let kind = &record[0][..3];
    let directory = [format!("{kind:>8}{:8}", 1), format!("{kind:>8}{:16}{:8}", "", record.len())];
    let global: Vec<_> =
        global.as_bytes().chunks(72).map(|line| String::from_utf8_lossy(line).into()).collect();
    let parameters = record.iter().map(|line| format!("{line:65}{:7}", 1)).collect();
    let counts = format!("S{:7}G{:7}D{:7}P{:7}", 1, global.len(), 2, record.len());
    let sections: [Vec<String>; 5] =
        [vec![String::new()], global, directory.into(), parameters, vec![counts]];
    let mut text = String::new();
    for (letter, lines) in "SGDPT".chars().zip(sections) {
        text.extend((1..).zip(lines).map(|(number, line)| format!("{line:72}{letter}{number:7}\n")));
    }
    text.into()
}

#[test]
fn a_global_section_may_start_with_two_commas() {
    let bytes = typed(&GLOBAL.replace("1H,,1H;,", ",,"), &TILE);
    assert_near(measure(&bytes).area, 6.0);
    assert!(read(&bytes).warnings.is_empty());
}

#[test]
fn a_comment_after_the_record_is_skipped_with_its_extra_lines() {
    let bytes = typed(GLOBAL, &[TILE[0], &format!("{}9,9;4H", TILE[1]), "110,1.,2.; and more"]);
    assert_near(measure(&bytes).area, 6.0);
}

#[test]
fn an_old_global_section_with_blank_fields_takes_defaults_and_warns() {
    let bytes = typed(",,1Hp,,,,,,,,,,,,,,,,,,,,2;", &TILE);
    assert_near(measure(&bytes).area, 6.0 * 25.4 * 25.4);
    assert_says(&read(&bytes).warnings, "inches");
}

#[test]
fn junk_in_unused_directory_fields_is_ignored() {
    let mut bytes = typed(GLOBAL, &TILE);
    let second_line = bytes.windows(8).position(|columns| columns == b"D      2").unwrap() - 72;
    bytes[second_line + 40..][..16].copy_from_slice(b"JUNK??!!**junk**");
    assert_near(measure(&bytes).area, 6.0);
}

#[test]
fn a_surface_without_its_parameter_range_takes_the_knots_and_warns() {
    let bytes = typed(GLOBAL, &[TILE[0], &TILE[1].replace(",0.,1.,0.,1.;", ";")]);
    assert_near(measure(&bytes).area, 6.0);
    assert_says(&read(&bytes).warnings, "parameter range is missing");
    assert_near(measure(&stamped(&bytes, "R-1")).area, 6.0);
}

#[test]
fn a_surface_without_its_parameter_range_does_not_take_its_properties_for_one() {
    let bytes = draw(|drawing| {
        let surface = SplineSurface::between(&Spline::line(ORIGIN, 2.0 * X), &Spline::line(Y, 2.0 * X + Y));
        let knots = vec![0.0, 0.0, 4.0, 4.0];
        let id = drawing.spline_surface(&SplineSurface { knots: [knots.clone(), knots], ..surface });
        let values = drawing.parameters(id);
        values.truncate(values.len() - 4);
        drawing.name(&[id], "lid");
    });
    for bytes in [stamped(&bytes, "R-1"), bytes] {
        assert_near(measure(&bytes).area, 2.0);
        assert_eq!(read(&bytes).faces.values().next().unwrap().style.name.as_deref(), Some("lid"));
    }
}

#[test]
fn decimal_commas_are_refused_with_the_record() {
    let surface = TILE.map(|line| line.replace('.', ",0"));
    let surface: Vec<_> = surface.iter().flat_map(|line| line.split_inclusive("1,0,")).collect();
    let records: [&[&str]; 5] = [
        &["110,0,5,0,5,0,5,1,5,2,5,3,5;"],
        &["100,0,0,0,5,0,5,1,5,0,5,1,5,0,5;"],
        &["116,1,5,2,5,3,5,0;"],
        &["106,2,2,0,5,0,5,0,5,1,5,2,5,3,5;"],
        &surface,
    ];
    for record in records {
        let bytes = String::from_utf8(typed(GLOBAL, record)).unwrap();
        // Form 0 of a 106 is no shape.
        let bytes = bytes
            .replace("     106                       1        ", "     106                       1       2");
        assert_says(&[refusal(bytes.as_bytes())], &format!("entity D1 (type {}", &record[0][..3]));
    }
}

#[test]
fn whole_numbers_without_points_are_not_taken_for_decimal_commas() {
    assert_near(wires(&read(&typed(GLOBAL, &["110,0,0,0,3,4,0;"])))[0].length(), 5.0);
    assert_eq!(read(&typed(GLOBAL, &["116,1,2,3,0;"])).counts().points, 1);
}

#[test]
fn an_unclamped_surface_is_evaluated_on_its_valid_span_and_written_clamped() {
    let bytes = draw(|drawing| {
        // With these knots, x is 6 u.
        let row = Spline {
            degree: 2,
            knots: vec![0.0, 0.0, 0.0, 1.0, 2.0, 3.0],
            weights: vec![1.0; 3],
            points: vec![ORIGIN, 3.0 * X, 9.0 * X],
        };
        drawing.spline_surface(&SplineSurface::between(&row, &row.map(|point| point + Y)))
    });
    let written = stamped(&bytes, "R-1");
    for bytes in [&bytes, &written] {
        assert_box(&measure(bytes), [0.0, 0.0, 0.0, 6.0, 1.0, 0.0]);
    }
    let model = read(&written);
    let Surface::Nurbs(surface) = &*model.surfaces.values().next().unwrap().geometry else { panic!() };
    assert!(surface.knots(0).is_clamped());
    assert_eq!(read_stamp(&model, &key(1)).as_deref(), Some("R-1"));
}

#[test]
fn a_degenerate_spline_is_reported_and_the_rest_is_read() {
    let line = Spline::line(ORIGIN, X);
    for spline in [
        Spline { knots: vec![0.0; 4], ..line.clone() },
        Spline { knots: vec![0.0, 1.0, 0.0, 1.0], ..line.clone() },
        Spline { weights: vec![1.0, -1.0], ..line.clone() },
        Spline { degree: 3, knots: vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0], ..line },
        Spline { degree: 0, knots: vec![0.0, 1.0], weights: vec![1.0], points: vec![X] },
    ] {
        let model = open(&draw(|drawing| (drawing.spline(&spline), tile(drawing)))).model;
        assert_says(&[&model.skipped[..], &model.warnings].concat(), "entity D1 (type 126");
        assert_near(model.measure().area, 6.0);
    }
}

#[test]
fn an_arc_over_a_half_turn_goes_the_long_way() {
    let model = read(&typed(GLOBAL, &["100,0.,0.,0.,2.,0.,0.,-2.;"]));
    assert_near(wires(&model)[0].length(), 3.0 * PI);
}

#[test]
fn a_cylinders_flat_caps_are_discs() {
    let measures = measured(|drawing| {
        for z in [0.0, 5.0] {
            let square = quad(drawing, corners([-4.0, 4.0], [-4.0, 4.0]).map(|corner| corner + z * Z));
            let rim = circle(drawing, xyz(0.5, 0.5, 0.0), Z, 0.25 * Y);
            drawing.trimmed(square, &[in_parameters(vec![rim])]);
        }
        let (axis, line) = (drawing.line(ORIGIN, Z), drawing.line(2.0 * X, xyz(2.0, 0.0, 5.0)));
        drawing.revolution(axis, line, TAU)
    });
    assert_near(measures.area, 28.0 * PI);
    assert_near(measures.volume.unwrap(), 20.0 * PI);
}

#[test]
fn geometry_that_only_instances_place_is_not_also_where_it_was_drawn() {
    let measures = measured(|drawing| {
        let face = tile(drawing);
        let subfigure = drawing.entity(308, 0, values![0, Value::text("tile"), 1, face]);
        [5.0, 7.0].map(|z| drawing.entity(408, 0, values![subfigure, 0.0, 0.0, z]))
    });
    assert_near(measures.area, 12.0);
    assert_box(&measures, [0.0, 0.0, 5.0, 2.0, 3.0, 7.0]);
}

#[test]
fn each_of_many_roots_is_given_once() {
    let model = read(&draw(|drawing| {
        for _ in 0..50 {
            let (surface, sides) = (tile(drawing), rectangle(drawing, [0.0, 1.0], [0.0, 1.0]));
            drawing.trimmed(surface, &[in_space(sides)]);
            drawing.directory(surface).status.dependence = 0;
        }
    }));
    assert_eq!((model.counts().faces, model.counts().curves), (50, 0));
}

#[test]
fn a_comma_that_spills_into_column_65_still_parts_two_numbers() {
    let spilled = format!("{:0<64},", TILE[0].trim_end_matches(','));
    let second = format!("{:0<64},", "0.,0.,0.,2.");
    let bytes = typed(GLOBAL, &[&spilled, &second, "0.,0.,0.,3.,0.,2.,3.,0.,0.,1.,0.,1.;"]);
    assert_eq!(open(&bytes).into_bytes().unwrap(), bytes);
    for bytes in [stamped(&bytes, "R-1"), bytes] {
        assert_box(&measure(&bytes), [0.0, 0.0, 0.0, 2.0, 3.0, 0.0]);
    }
}
