//! glTF, and the page of `view`.

use brepress::exchange::{DEFAULT_CHORD, Target};
use brepress_fixtures::catalogue;
use serde_json::Value;

use crate::common::*;

fn idler() -> Vec<u8> {
    catalogue().into_iter().find(|sample| sample.name.ends_with("idler.step")).unwrap().bytes
}

fn page(file: &[u8]) -> String {
    String::from_utf8(converted(file, Target::Html(DEFAULT_CHORD))).unwrap()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

#[test]
fn gltf_holds_each_part_once_with_its_instances_names_and_colour() {
    let file = converted(&idler(), Target::Glb(DEFAULT_CHORD));
    let length = u32::from_le_bytes(file[12..16].try_into().unwrap()) as usize;
    let json: Value = serde_json::from_slice(&file[20..20 + length]).unwrap();
    let nodes = items(&json["nodes"]);
    assert_eq!((items(&json["meshes"]).len(), items(&json["materials"]).len()), (3, 3));
    assert_eq!(nodes.iter().filter(|node| !node["mesh"].is_null()).count(), 5);
    assert!(nodes.iter().any(|node| node["name"] == "Left wheel"));
}

#[test]
fn the_page_holds_the_parts_their_colours_edges_and_facts() {
    let page = page(&idler());
    let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    let shapes = items(&data["shapes"]);
    let mut instances: Vec<_> = shapes.iter().map(|shape| shape["instanceCount"].as_u64().unwrap()).collect();
    instances.sort_unstable();
    assert_eq!(instances, [1, 2, 2]);
    assert!(shapes.iter().all(|shape| shape["strokes"][0]["kind"] == "edges"));
    let percentages = |shape: &Value| {
        [0, 1, 2].map(|at| (100.0 * shape["surfaces"][0]["colour"][at].as_f64().unwrap()).round())
    };
    assert!(shapes.iter().any(|shape| percentages(shape) == [20.0, 40.0, 70.0]));
    assert!(page.contains("<title>Idler</title>") && page.contains("64 × 60 × 60 mm"));
}

#[test]
fn the_page_asks_for_nothing_else() {
    let page = page(&part(brick));
    assert!(page.contains("default-src 'none'"));
    assert!(["http:", "https:", " src="].iter().all(|request| !page.contains(request)));
}

#[test]
fn the_page_shows_what_is_missing_and_a_name_as_text() {
    let file = script(|script| {
        let items = [brick(script), script.add("CSG_SOLID('',#1)")];
        script.product("<b>Part</b>", &items)
    });
    let page = page(&file);
    assert!(page.contains("a shape is left out") && page.contains("CSG_SOLID"));
    assert!(page.contains("&#60;b&#62;Part") && !page.contains("<b>"));
}
