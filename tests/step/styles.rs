use brepress_fixtures::xyz;

use crate::common::*;

#[test]
fn a_faces_colour_beats_its_solids() {
    let file = part(|script| {
        let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
        let solid = script.solid("", &faces);
        script.colour(faces[5], [1.0, 0.0, 0.0]);
        script.colour(solid, [0.0, 0.0, 1.0]);
        solid
    });
    assert_eq!(painted(&read(&file)), [(Some([0, 0, 1000]), 5), (Some([1000, 0, 0]), 1)].into());
}

#[test]
fn an_overriding_style_wins_wherever_it_stands_and_may_name_its_colour() {
    let file = part(|script| {
        let solid = brick(script);
        let (first, second) = (script.colour(solid, [0.5, 0.5, 0.5]), script.colour(solid, [0.0, 0.0, 1.0]));
        let plain = script.record(first).trim_end_matches(')').to_owned();
        *script.record(first) = format!("OVER_RIDING_{plain},{second})");
        solid
    });
    let file = replaced(&file, "COLOUR_RGB('',0.5,0.5,0.5)", "DRAUGHTING_PRE_DEFINED_COLOUR('green')");
    assert_eq!(painted(&read(&file)), [(Some([0, 1000, 0]), 6)].into());
}

#[test]
fn a_layer_and_invisibility_reach_the_body() {
    let file = part(|script| {
        let solid = brick(script);
        let styled = script.colour(solid, [0.5, 0.5, 0.5]);
        script.add(format!("PRESENTATION_LAYER_ASSIGNMENT('12','',({solid}))"));
        script.add(format!("INVISIBILITY(({styled}))"));
        solid
    });
    let model = read(&file);
    let style = &model.parts[model.root().unwrap()].bodies[0].style;
    assert_eq!((style.layer, style.hidden), (Some(12), true));
}

#[test]
fn a_name_is_decoded() {
    let file = replaced(&part(brick), "'Part'", r"'Geh\X\E4use \X2\8F74\X0\ 3/4'''");
    assert_eq!(open(&file).header().product, "Gehäuse 轴 3/4'");
}
