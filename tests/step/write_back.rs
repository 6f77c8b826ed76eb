use std::collections::BTreeSet;

use brepress::exchange::Target;
use brepress::geometry::Surface;
use brepress::verify::{Verdict, compare};
use brepress::watermark::read_stamp;
use brepress_fixtures::{Id, Script};

use crate::common::*;

/// The spline can, with a colour, a tolerance on a face, a comment and entities of no known schema.
fn annotated(script: &mut Script) {
    let faces = spline_can(script);
    let solid = script.solid("Can", &faces);
    script.colour(faces[0], [0.2, 0.5, 0.7]);
    let product = script.product("Can", &[solid]);
    let (shape, representation, side) = (product.shape, product.representation, faces[0]);
    let aspect = script.add(format!("SHAPE_ASPECT('side','',{shape},.T.)"));
    script.add(format!("GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{representation},{side})"));
    let unit = script.metre(".MILLI.");
    let size = script.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(5.000E-02),{unit})"));
    script.add(format!("CYLINDRICITY_TOLERANCE( 'H7' , '' , {size} , {aspect} ) /* checked */"));
    script.add(format!("!VENDOR_NOTE('\\X2\\8F74\\X0\\',\"0FF\",({side},$,*))"));
}

fn lines(file: &[u8]) -> BTreeSet<&str> {
    str::from_utf8(file).unwrap().lines().collect()
}

fn message(file: &[u8]) -> Option<String> {
    read_stamp(&read(file), &key(1))
}

#[test]
fn an_unchanged_file_gives_its_bytes_back() {
    let file = replaced(&script(annotated), "\n", "\r\n");
    assert!(open(&file).into_bytes().unwrap() == file);
}

#[test]
fn a_stamp_rewrites_its_spline_and_keeps_tolerances_colours_and_unknown_entities() {
    let original = script(annotated);
    let release = stamped(&original, "R-0042");
    let lost: Vec<_> = lines(&original).difference(&lines(&release)).copied().collect();
    assert!(lost.iter().any(|line| line.contains("B_SPLINE_SURFACE")));
    assert!(
        lost.iter().all(|line| line.contains("B_SPLINE_SURFACE") || line.contains("CARTESIAN_POINT")),
        "{lost:?}"
    );
    for kind in ["CYLINDRICITY_TOLERANCE", "!VENDOR_NOTE"] {
        assert_eq!(open(&release).header().extras.get(kind), Some(&1), "{kind}");
    }
    assert_eq!(painted(&read(&release)), painted(&read(&original)));
}

#[test]
fn a_stamp_reads_back_with_its_key_alone_and_keeps_the_shape() {
    let original = solid(spline_can);
    let release = stamped(&original, "R-0042");
    assert_eq!((message(&release).as_deref(), message(&original)), (Some("R-0042"), None));
    assert_eq!(read_stamp(&read(&release), &key(2)), None);
    let comparison = compare(&read(&release), &read(&original), None).unwrap();
    assert_eq!(comparison.verdict, Verdict::SameShape);
    assert_within(comparison.max_deviation.unwrap(), 0.0, 1e-8);
}

#[test]
fn a_stamp_is_written_in_the_files_units() {
    let original = solid(|script| {
        let (inch, radian) = (script.inch(), script.radian());
        script.units(inch, radian);
        spline_can(script)
    });
    let release = stamped(&original, "R-0042");
    assert_eq!(message(&release).as_deref(), Some("R-0042"));
    assert_measures(&release, [CAN[0] * 25.4 * 25.4, CAN[1] * 25.4 * 25.4 * 25.4]);
}

#[test]
fn a_spline_with_implied_knots_is_stamped_and_keeps_its_name() {
    let original = part(|script| {
        let points =
            brepress_fixtures::list([ORIGIN, X + Y, 2.0 * X, 3.0 * X + Y].map(|at| script.point(at)));
        script.add(format!("UNIFORM_CURVE('Rail',2,{points},.UNSPECIFIED.,.F.,.F.)"))
    });
    let release = stamped(&original, "R-0042");
    assert_eq!(message(&release).as_deref(), Some("R-0042"));
    assert!(names(&read(&release)).contains("Rail"));
    assert_at(wires(&read(&release))[0].at(0.3), wires(&read(&original))[0].at(0.3));
}

#[test]
fn a_spline_that_two_contexts_share_is_stamped_once() {
    let original = script(|script| {
        let curve: Id = script.spline(&wave());
        script.product("Small", &[curve]);
        let (inch, radian) = (script.inch(), script.radian());
        script.units(inch, radian);
        script.product("Large", &[curve])
    });
    let release = stamped(&original, "R-0042");
    assert_eq!(message(&release).as_deref(), Some("R-0042"));
    assert_eq!(compare(&read(&release), &read(&original), None).unwrap().verdict, Verdict::SameShape);
}

#[test]
fn an_edit_to_an_analytic_surface_is_refused_and_not_lost() {
    let mut file = open(&solid(can));
    let id = file.model.surfaces.ids().next().unwrap();
    let same = Surface::clone(&file.model.surfaces[id].geometry);
    file.model.surfaces[id].replace(same);
    assert_says(&[file.into_bytes().unwrap_err().to_string()], "only a B-spline");
}

#[test]
fn converting_says_which_extras_are_left_out() {
    let exported = open(&script(annotated)).export(Target::Iges { solids: false }).unwrap();
    assert_says(&exported.warnings, "1 of CYLINDRICITY_TOLERANCE");
}
