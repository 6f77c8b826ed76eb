//! The default stamp: what it fits, what it keeps, and what it outlives.

use brepress::exchange::Target;
use brepress::watermark::{Error, capacity, read_stamp, stamp};
use brepress_fixtures::{Trim, catalogue, xyz};

use crate::common::*;
use crate::edits::{cropped, merged, rounded, without_spare_knots};
use crate::parts::*;

#[test]
fn every_known_solid_takes_a_stamp_in_each_format_and_keeps_its_shape() {
    for known in known_solids() {
        for original in EXACT.map(|target| converted(&known.bytes, target)).into_iter().chain([known.bytes]) {
            assert!(capacity(&read(&original)) >= MESSAGE.len(), "{}", known.name);
            let release = stamped(&original, MESSAGE);
            assert_eq!(message(&release).as_deref(), Some(MESSAGE), "{}", known.name);
            let [before, after] = [&original, &release].map(|bytes| measure(bytes));
            assert_within(after.area, before.area, 1e-6 * before.area);
            assert_eq!(
                (after.solids, after.free_edges),
                (before.solids, before.free_edges),
                "{}",
                known.name
            );
        }
    }
}

#[test]
fn a_message_as_long_as_the_capacity_fits_and_a_longer_one_is_refused() {
    let files = [draw(|drawing| drawing.line(ORIGIN, X)), draw(|drawing| drawing.spline(&wave())), waves(1)];
    for bytes in files {
        let room = capacity(&read(&bytes));
        let text = "x".repeat(room);
        assert_eq!(message(&rounded(&stamped(&bytes, &text)).unwrap()), Some(text));
        if room < 64 {
            let refused = stamp(&mut read(&bytes), &key(1), &"x".repeat(room + 1));
            assert_eq!(refused, Err(Error::NoRoom { length: room + 1, capacity: room }));
        }
    }
    assert_eq!(capacity(&read(&draw(|drawing| drawing.line(ORIGIN, X)))), 42);
}

#[test]
fn stamps_under_three_keys_coexist() {
    for original in catalogue().into_iter().map(|sample| sample.bytes).chain([row_of_blocks(6), solid(can)]) {
        let release = (1..=3).fold(original, |bytes, number| {
            let mut file = open(&bytes);
            stamp(&mut file.model, &key(number), &format!("R-{number}")).unwrap();
            file.into_bytes().unwrap()
        });
        let model = read(&release);
        let found = [1, 2, 3, 4].map(|number| read_stamp(&model, &key(number)));
        assert_eq!(found.each_ref().map(Option::as_deref), [Some("R-1"), Some("R-2"), Some("R-3"), None]);
    }
}

#[test]
fn a_stamp_reads_from_half_of_the_faces() {
    let row = row_of_blocks(8);
    for original in [converted(&row, Target::Iges { solids: false }), row] {
        let model = read(&stamped(&original, MESSAGE));
        let half = model.faces.len() / 2;
        let halves: [&dyn Fn(usize) -> bool; 4] =
            [&|face| face < half, &|face| face >= half, &|face| face % 2 == 0, &|face| face % 2 == 1];
        for keep in halves {
            let rest = cropped(model.clone(), |face| keep(face.index()));
            assert_eq!(read_stamp(&rest, &key(1)).as_deref(), Some(MESSAGE));
        }
        assert_eq!(read_stamp(&cropped(model, |_| false), &key(1)), None);
    }
}

#[test]
fn a_stamped_part_is_found_in_an_assembly_of_strangers() {
    // The strangers' origins lie anywhere along their edges, as they do after a modeller has trimmed them.
    let strangers = (2..40).map(|number| {
        let mut file = open(&row_of_blocks(2));
        stamp(&mut file.model, &key(number), "someone else's").unwrap();
        file.into_bytes().unwrap()
    });
    let mut assembly = String::new();
    for (number, bytes) in (1..).zip(strangers.chain([stamped(&row_of_blocks(2), MESSAGE)])) {
        let text = String::from_utf8(rounded(&bytes).unwrap()).unwrap();
        let (head, data) = text.split_once("DATA;").unwrap();
        if assembly.is_empty() {
            assembly = format!("{head}DATA;");
        }
        assembly += &data.split_once("ENDSEC;").unwrap().0.replace('#', &format!("#{number}0000"));
    }
    assembly += "ENDSEC;\nEND-ISO-10303-21;\n";
    assert_eq!(read(assembly.as_bytes()).faces.len(), 39 * 12);
    assert_eq!(message(assembly.as_bytes()).as_deref(), Some(MESSAGE));
}

#[test]
fn a_stamp_outlives_being_turned_scaled_and_rounded() {
    use brepress::geometry::Transform;
    let turn = Transform::rotation(xyz(1.0, 2.0, 2.0) / 3.0, 0.7).after(&Transform::scaling(1.0 / 25.4));
    let motion = Transform::translation(xyz(1.2, -0.7, 0.2)).after(&turn);
    for original in [row_of_blocks(3), solid(can)] {
        let mut document = brepress_step::Document::from_bytes(stamped(&original, MESSAGE)).unwrap();
        for id in document.ids().collect::<Vec<_>>() {
            let mut parts = document.entity(id).unwrap().into_owned().parts;
            let (kind, last) = (document.kind(id).unwrap(), parts[0].values.last_mut());
            match (kind, document.coordinates(id), last) {
                ("CARTESIAN_POINT", Some((point, _)), Some(last)) => {
                    *last = motion.point(point.into()).iter().copied().collect()
                }
                ("DIRECTION", Some((way, _)), Some(last)) => {
                    *last = motion.vector(way.into()).normalize().iter().copied().collect()
                }
                ("CIRCLE" | "CYLINDRICAL_SURFACE", _, Some(last)) => {
                    *last = (last.as_real().unwrap() / 25.4).into()
                }
                _ => continue,
            }
            document.replace(id, parts).unwrap();
        }
        assert_eq!(message(&rounded(&document.to_bytes().unwrap()).unwrap()).as_deref(), Some(MESSAGE));
    }
}

#[test]
fn knot_removal_strips_the_knots_and_leaves_the_origins() {
    let stripped = |bytes: &[u8]| read_stamp(&without_spare_knots(read(&stamped(bytes, MESSAGE))), &key(1));
    assert_eq!((stripped(&waves(9)), stripped(&row_of_blocks(3)).as_deref()), (None, Some(MESSAGE)));
}

#[test]
fn two_releases_that_are_merged_name_no_third() {
    for original in [waves(30), row_of_blocks(3)] {
        let [first, second] = ["R-1", "R-2"].map(|text| read(&stamped(&original, text)));
        assert_eq!(read_stamp(&merged(first, &second).unwrap(), &key(1)), None);
    }
}

#[test]
fn edges_that_their_file_tells_readers_to_pass_over_are_used_last() {
    let original = draw(|drawing| {
        let surface = drawing.spline_surface(&hill(2, 0.0));
        let rim = unit_circle().map(|point| (X + Y) / 2.0 + 0.4 * point);
        let (uv, model) = (drawing.spline(&rim), drawing.spline(&rim.map(|point| 40.0 * point)));
        drawing.trimmed(surface, &[Trim { uv: vec![uv], model: vec![model] }]);
    });
    let (before, after) = (read(&original), read(&stamped(&original, MESSAGE)));
    let edge = before.edges.values().next().unwrap().stretch.curve;
    assert!(before.leeway[edge].secondary && before.curves[edge].geometry == after.curves[edge].geometry);
    assert_eq!(read_stamp(&after, &key(1)).as_deref(), Some(MESSAGE));
}
