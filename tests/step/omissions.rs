//! What is not read is reported.

use brepress::exchange::Target;
use brepress::verify::compare;
use brepress_fixtures::{Id, Script, xyz};

use crate::common::*;

fn tessellated(script: &mut Script) -> Id {
    let points = script.add("COORDINATES_LIST('',3,((0.,0.,0.),(1.,0.,0.),(0.,1.,0.)))");
    let face = script.add(format!("TRIANGULATED_FACE('',{points},3,((0.,0.,1.)),$,(),((1,2,3)))"));
    script.add(format!("TESSELLATED_SOLID('',({face}),$)"))
}

/// A product with the items, and a mesh in a representation beside them.
fn with_mesh(script: &mut Script, items: &[Id]) {
    let (own, mesh, context) =
        (script.product("Part", items).representation, tessellated(script), script.context);
    let picture = script.add(format!("TESSELLATED_SHAPE_REPRESENTATION('',({mesh}),{context})"));
    script.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',{own},{picture})"));
}

#[test]
fn a_body_that_is_only_a_mesh_is_reported_and_not_converted_to_nothing() {
    for file in [part(tessellated), script(|script| with_mesh(script, &[]))] {
        assert_says(&open(&file).model.skipped, "TESSELLATED_SOLID is a mesh");
        assert_says(&[open(&file).export(Target::Step).unwrap_err().to_string()], "is a mesh");
    }
}

#[test]
fn a_mesh_beside_the_exact_shape_is_only_its_picture() {
    let file = script(|script| {
        let solid = brick(script);
        with_mesh(script, &[solid]);
    });
    assert_measures(&file, [22.0, 6.0]);
}

#[test]
fn a_part_in_another_file_is_reported_and_holds_back_a_verdict() {
    let file = script(|script| {
        let (here, elsewhere) = (crate::assemblies::leaf(script), script.product("Bolt", &[]));
        let kind = script.add("DOCUMENT_TYPE('')");
        let document = script.add(format!("DOCUMENT_FILE('bolt.stp','',$,{kind},'',$)"));
        script.add(format!("APPLIED_DOCUMENT_REFERENCE({document},'',({}))", elsewhere.definition));
        let target = script.shift(ORIGIN);
        script.assembly("Top", &[("", here, target), ("", elsewhere, target)])
    });
    let model = open(&file).model;
    assert_eq!(model.counts().faces, 6);
    assert_says(&model.skipped, "`bolt.stp`, which is not read");
    assert_says(&[compare(&model, &read(&part(brick)), None).unwrap_err().to_string()], "bolt.stp");
}

#[test]
fn an_item_of_a_reference_section_is_reported() {
    let file = script(|script| {
        let solid = brick(script);
        let product = script.product("Part", &[solid]).representation;
        *script.record(product) = script.record(product).replace("',(", "',(#9000,");
    });
    let file = replaced(&file, "DATA;", "REFERENCE;\n#9000=<bolt.stp#body>;\nENDSEC;\nDATA;");
    let model = open(&file).model;
    assert_eq!(model.counts().faces, 6);
    assert_says(&model.skipped, "bolt.stp");
}

#[test]
fn a_face_on_an_unknown_or_missing_surface_is_named_and_its_solid_has_no_volume() {
    for (surface, words) in [("#1", "APPLICATION_CONTEXT is not read as a surface"), ("#9000", "#9000")] {
        let file = solid(|script| {
            let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
            let bounds = script.record(faces[5]).split_once("),").unwrap().0.to_owned();
            *script.record(faces[5]) = format!("{bounds}),{surface},.T.)");
            faces
        });
        let model = open(&file).model;
        assert_says(&model.skipped, words);
        assert_eq!((model.counts().faces, model.measure().volume), (5, None));
    }
}

#[test]
fn a_solid_of_another_kind_and_one_in_no_product_are_reported() {
    let file = script(|script| {
        let (corner, solid) = (script.shift(ORIGIN), brick(script));
        let primitive = script.add(format!("BLOCK('',{corner},1.,1.,1.)"));
        let csg = script.add(format!("CSG_SOLID('',{primitive})"));
        brick(script);
        script.product("Part", &[csg, solid])
    });
    let model = open(&file).model;
    assert_says(&model.skipped, "does not read a CSG_SOLID");
    assert_says(&model.warnings, "belongs to no product");
    assert_eq!(model.counts().faces, 6);
}

#[test]
fn a_context_without_a_length_warns_and_an_unknown_length_is_refused() {
    let file = replaced(
        &part(brick),
        "LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.)",
        "NAMED_UNIT(*)SI_UNIT($,.GRAM.)",
    );
    assert_says(&read(&file).warnings, "millimetres were taken");
    assert_says(&[refusal(&replaced(&part(brick), ".MILLI.", ".TINY."))], "size of this unit is unknown");
}
