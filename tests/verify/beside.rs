use brepress::exchange::Target;
use brepress::verify::{Aspect, Verdict};
use brepress_fixtures::{Vector, catalogue, xyz};
use brepress_iges::Value;

use crate::common::{block, replaced, script};
use crate::shapes::*;
use crate::support::*;

/// A block whose face `on` has a flatness tolerance. `padding` entities before it change every number.
fn toleranced(flatness: &str, on: usize, padding: usize) -> Vec<u8> {
    script(|script| {
        (0..padding).for_each(|_| _ = script.point(ORIGIN));
        let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
        let solid = script.solid("Body", &faces);
        let product = script.product("Part", &[solid]);
        let (unit, shape) = (script.metre(".MILLI."), product.shape);
        let aspect = script.add(format!("SHAPE_ASPECT('seat','',{shape},.T.)"));
        let (face, representation) = (faces[on], product.representation);
        script.add(format!("GEOMETRIC_ITEM_SPECIFIC_USAGE('seat','',{aspect},{representation},{face})"));
        let size = script.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({flatness}),{unit})"));
        script.add(format!("FLATNESS_TOLERANCE('F1','',{size},{aspect})"))
    })
}

#[track_caller]
fn assert_beside(received: &[u8], original: &[u8], expected: &[&str]) {
    let found = compared(received, original);
    assert_eq!((found.verdict, others(&found)), (Verdict::SameShape, expected.to_vec()));
}

#[test]
fn a_stamp_new_numbers_and_new_spellings_change_nothing() {
    catalogue().iter().for_each(|sample| assert_beside(&stamped(&sample.bytes, "R-1"), &sample.bytes, &[]));
    assert_beside(&toleranced("2.0E-1", 5, 7), &toleranced("0.2", 5, 0), &[]);
}

#[test]
fn a_loosened_tolerance_is_quoted() {
    let found = compared(&toleranced("0.5", 5, 3), &toleranced("0.2", 5, 0));
    assert_eq!(others(&found), [r#"FLATNESS_TOLERANCE: "F1" 0.2 -> "F1" 0.5"#]);
    assert_eq!((found.verdict, found.other_changes[0].aspect), (Verdict::SameShape, Aspect::Pmi));
}

#[test]
fn a_tolerance_that_went_to_another_face_is_found() {
    let expected = r#"GEOMETRIC_ITEM_SPECIFIC_USAGE: "seat" no longer points at its face"#;
    assert_beside(&toleranced("0.2", 2, 0), &toleranced("0.2", 5, 0), &[expected]);
}

#[test]
fn a_new_revision_is_quoted() {
    let revised =
        |to: &str| replaced(&toleranced("0.2", 5, 0), "FORMATION('',", &format!("FORMATION('{to}',"));
    let found = compared(&revised("B"), &revised("A"));
    assert_eq!(
        others(&found).iter().filter(|text| **text == r#"PRODUCT_DEFINITION_FORMATION: "A" -> "B""#).count(),
        1
    );
}

#[test]
fn a_writers_own_words_for_its_application_are_no_change() {
    let original = toleranced("0.2", 5, 0);
    let reworded = replaced(&original, "APPLICATION_CONTEXT('", "APPLICATION_CONTEXT('core data for ");
    assert_eq!(others(&compared(&reworded, &original)), [""; 0]);
}

#[test]
fn a_new_file_says_that_it_lacks_the_revision() {
    let mentions = |bytes: Vec<u8>| {
        let warnings =
            brepress::exchange::CadFile::read(bytes).unwrap().export(Target::Step).unwrap().warnings;
        warnings.iter().any(|warning| warning.contains("revisions, such as"))
    };
    let plain = toleranced("0.2", 5, 0);
    assert!(mentions(replaced(&plain, "FORMATION('',", "FORMATION('B',")) && !mentions(plain));
}

#[test]
fn pmi_that_cannot_be_compared_is_counted() {
    let original = toleranced("0.2", 5, 0);
    let found = compared(&converted(&original, Target::Iges { solids: true }), &original);
    assert!(others(&found)[0].starts_with("2 PMI entities in the original not compared"), "{found:?}");
}

#[test]
fn entities_that_refer_in_a_circle_do_no_harm() {
    let looped = |name: &str| {
        script(|script| {
            let first = script.next_id();
            script.add(format!("SHAPE_ASPECT('{name}','',{first},.T.)"));
            let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
            let solid = script.solid("Body", &faces);
            script.product("Part", &[solid])
        })
    };
    assert_beside(&looped("b"), &looped("a"), &[r#"SHAPE_ASPECT: "a" -> "b""#]);
}

#[test]
fn a_changed_note_is_quoted() {
    let noted = |text: &str| {
        draw(|drawing| {
            let place = values![1, text.len(), 9.0, 2.0, 1, 1.57, 0.0, 0, 0, 1.0, 1.0, 0.0];
            (tile(drawing), drawing.entity(212, 0, place.into_iter().chain([Value::text(text)])))
        })
    };
    assert_beside(&noted("Ra 3.2"), &noted("Ra 0.8"), &[r#"212 (annotation): "Ra 0.8" -> "Ra 3.2""#]);
    assert_beside(&draw(tile), &noted("Ra 0.8"), &[r#"212 (annotation): "Ra 0.8" removed"#]);
}

/// Two blocks that touch, each with a name and a colour.
fn blocks(looks: [(&str, f64); 2]) -> Vec<u8> {
    draw(|drawing| {
        for ((name, red), [from, to]) in looks.into_iter().zip([[0.0, 4.0], [4.0, 9.0]]) {
            let faces = cuboid(drawing, from * X, Vector::new(to, 2.0, 3.0));
            drawing.colour(&faces, [red, 0.0, 100.0]);
            drawing.name(&faces, name);
        }
    })
}

#[test]
fn names_and_colours_are_compared_face_by_face() {
    let original = blocks([("left", 0.0), ("right", 100.0)]);
    assert_beside(&original, &original, &[]);
    assert_beside(
        &blocks([("left", 0.0), ("RIGHT", 100.0)]),
        &original,
        &[r#"name "right" -> "RIGHT", on 6 faces"#],
    );
    let swapped = ["colour #0000ff -> #ff00ff, on 5 faces", "colour #ff00ff -> #0000ff, on 5 faces"];
    assert_beside(&blocks([("left", 100.0), ("right", 0.0)]), &original, &swapped);
    assert_eq!(others(&compared(&blocks([("right", 0.0), ("left", 100.0)]), &original)).len(), 2);
}

#[test]
fn a_hidden_face_and_a_new_layer_are_told() {
    let edited = draw(|drawing| {
        let face = tile(drawing);
        let directory = drawing.directory(face);
        (directory.level, directory.status.hidden) = (7, true);
    });
    assert_beside(&edited, &draw(tile), &["layer none -> 7, on 1 face", "shown -> hidden, on 1 face"]);
}
