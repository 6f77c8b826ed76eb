use brepress_fixtures::{Id, Product, Script, xyz};

use crate::common::*;

pub fn leaf(script: &mut Script) -> Product {
    let solid = brick(script);
    script.product("Leaf", &[solid])
}

pub fn mapped(script: &mut Script, origin: Id, representation: Id, target: Id) -> Id {
    let map = script.add(format!("REPRESENTATION_MAP({origin},{representation})"));
    script.add(format!("MAPPED_ITEM('',{map},{target})"))
}

const TURNED_BRICK: [f64; 6] = [8.0, -1.0, 0.0, 10.0, 0.0, 3.0];

#[test]
fn an_occurrence_takes_the_first_placement_to_the_second() {
    let file = script(|script| {
        let child = Product { origin: script.shift(X), ..leaf(script) };
        let target = script.placement(10.0 * X, Z, Y);
        script.assembly("Top", &[("Only", child, target)])
    });
    assert_box(&measure(&file), TURNED_BRICK);
    assert_eq!(names(&read(&file)), ["Brick", "Leaf", "Only", "Top"].map(String::from).into());
    assert_eq!(open(&file).header().product, "Top");
}

#[test]
fn a_link_with_its_ends_swapped_places_the_child_all_the_same() {
    let mut swaps = Vec::new();
    let file = script(|script| {
        let child = Product { origin: script.shift(X), ..leaf(script) };
        let target = script.placement(10.0 * X, Z, Y);
        let parent = script.assembly("Top", &[("", child, target)]);
        swaps = vec![(child.representation, parent.representation), (child.origin, target)];
    });
    let swap = |file: Vec<u8>, (a, b)| replaced(&file, &format!("'',{a},{b})"), &format!("'',{b},{a})"));
    assert_box(&measure(&swaps.into_iter().fold(file, swap)), TURNED_BRICK);
}

#[test]
fn a_mapped_item_takes_its_origin_to_its_target() {
    let file = part(|script| {
        let (child, origin) = (leaf(script), script.shift(X));
        let target = script.placement(10.0 * X, Z, Y);
        mapped(script, origin, child.representation, target)
    });
    assert_eq!(read(&file).counts().faces, 6);
    assert_box(&measure(&file), TURNED_BRICK);
}

#[test]
fn a_mapped_item_may_scale_and_mirror() {
    let file = part(|script| {
        let child = leaf(script);
        let ([x, y, z], shift) = ([X, -Y, Z].map(|axis| script.direction(axis)), script.point(10.0 * X));
        let target =
            script.add(format!("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{x},{y},{shift},2.,{z})"));
        mapped(script, child.origin, child.representation, target)
    });
    assert_measures(&file, [88.0, 48.0]);
    assert_box(&measure(&file), [10.0, -4.0, 0.0, 12.0, 0.0, 6.0]);
}

#[test]
fn an_occurrence_that_a_mapped_item_places_is_not_placed_twice() {
    let file = script(|script| {
        let (child, target) = (leaf(script), script.shift(10.0 * X));
        let item = mapped(script, child.origin, child.representation, target);
        let (parent, child) = (script.product("Top", &[item]).definition, child.definition);
        script.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','','',{parent},{child},$)"))
    });
    assert_eq!(read(&file).counts().faces, 6);
    assert_box(&measure(&file), [10.0, 0.0, 0.0, 11.0, 2.0, 3.0]);
}

#[test]
fn a_plain_relationship_leads_on_to_the_brep() {
    let file = script(|script| {
        let (own, solid, context) =
            (script.product("Part", &[]).representation, brick(script), script.context);
        let brep = script.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{context})"));
        script.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',{own},{brep})"))
    });
    assert_measures(&file, [22.0, 6.0]);
}

#[test]
fn several_products_and_a_shape_with_none_are_each_read_once() {
    let several = script(|script| {
        leaf(script);
        let faces = block(script, 5.0 * X, xyz(6.0, 1.0, 1.0));
        let cube = script.solid("Cube", &faces);
        script.product("Other", &[cube])
    });
    assert_measures(&several, [28.0, 7.0]);
    let orphan = script(|script| {
        let (solid, context) = (brick(script), script.context);
        script.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{context})"))
    });
    assert_measures(&orphan, [22.0, 6.0]);
}
