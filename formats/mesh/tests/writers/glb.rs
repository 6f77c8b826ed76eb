use std::array::from_fn;

use brepress_mesh::{Node, Scene, Shape, Wire, glb};
use serde_json::{Value, from_value, json};

use crate::scenes::{MIRROR, ODD_TEXT, cross, cube, dot, instance, scene, unit_cube, vector, word};

struct File {
    json: Value,
    binary: Vec<u8>,
}

fn index(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

impl File {
    fn of(scene: &Scene) -> Self {
        let file = glb(scene).unwrap();
        assert_eq!((&file[..4], word(&file, 4), word(&file, 8) as usize), (&b"glTF"[..], 2, file.len()));
        let end = 20 + word(&file, 12) as usize;
        assert_eq!((end % 4, file.len() % 4), (0, 0));
        let binary = file.get(end + 8..).unwrap_or_default().to_vec();
        Self { json: serde_json::from_slice(&file[20..end]).unwrap(), binary }
    }

    fn primitives(&self, node: usize) -> &[Value] {
        self.json["meshes"][index(&self.json["nodes"][node]["mesh"])]["primitives"].as_array().unwrap()
    }

    fn vectors(&self, node: usize, attribute: &str) -> Vec<[f64; 3]> {
        let accessor = &self.json["accessors"][index(&self.primitives(node)[0]["attributes"][attribute])];
        let offset = index(&self.json["bufferViews"][index(&accessor["bufferView"])]["byteOffset"]);
        (0..index(&accessor["count"])).map(|i| vector(&self.binary, offset + 12 * i)).collect()
    }

    fn base_colour(&self, primitive: &Value) -> &Value {
        &self.json["materials"][index(&primitive["material"])]["pbrMetallicRoughness"]["baseColorFactor"]
    }

    fn to_parent(&self, node: usize, point: [f64; 3]) -> [f64; 3] {
        let node = &self.json["nodes"][node];
        let [x, y, z, w] = from_value(node["rotation"].clone()).unwrap_or([0.0, 0.0, 0.0, 1.0]);
        let scale = from_value(node["scale"].clone()).unwrap_or([1.0; 3]);
        let translation = from_value(node["translation"].clone()).unwrap_or([0.0; 3]);
        let scaled = from_fn(|i| point[i] * scale[i]);
        let once = cross([x, y, z], scaled);
        let twice = cross([x, y, z], once);
        from_fn(|i| scaled[i] + 2.0 * (w * once[i] + twice[i]) + translation[i])
    }
}

#[test]
fn a_small_far_part_lands_in_place_in_metres_with_y_up() {
    let skewed = [[0.6001, -0.8, 0.0, 5.0], [0.8, 0.6, 0.0001, 6.0], [0.0, 0.0, 1.0, 7.0]];
    let half_turn = [[0.0, 2.0, 0.0, 1e5], [2.0, 0.0, 0.0, 0.0], [0.0, 0.0, -2.0, 0.0]];
    let cycle = [[0.0, 0.0, -1.0, 0.0], [-1.0, 0.0, 0.0, 3.0], [0.0, 1.0, 0.0, 0.0]];
    for (outer, inner) in [(skewed, MIRROR), (MIRROR, skewed), (skewed, half_turn), (half_turn, cycle)] {
        let nodes = [
            Node { transform: outer, ..instance() },
            Node { parent: Some(0), transform: inner, ..instance() },
        ];
        let scene = scene(cube([1e7 + 0.123, -2e7, 3e6], 0.01), nodes);
        let file = File::of(&scene);
        assert_eq!(file.json["nodes"][0]["children"], json!([1]));
        assert_eq!(file.json["nodes"][1]["children"], json!([2]));
        let given = scene.shapes[0].patches.iter().flat_map(|patch| &patch.positions);
        for (&given, written) in given.zip(file.vectors(2, "POSITION")) {
            let [x, y, z] =
                [inner, outer].iter().fold(given, |p, rows| rows.map(|[a, b, c, d]| dot([a, b, c], p) + d));
            let placed = [2, 1, 0].iter().fold(written, |point, &node| file.to_parent(node, point));
            let error = from_fn(|i| placed[i] * 1000.0 - [x, z, -y][i]);
            assert!(dot(error, error).sqrt() < 1e-5, "{error:?}");
        }
    }
}

#[test]
fn instances_share_arrays_and_inherit_colours() {
    let mut shape = cube([0.0; 3], 1.0);
    shape.patches[0].colour = Some([0.5, 0.0, 1.0]);
    shape.patches[3].colour = Some([0.5, 0.0, 1.0]);
    let red = Node { colour: Some([1.0, 0.0, 0.0]), ..Node::default() };
    let child = Node { parent: Some(0), ..instance() };
    let file = File::of(&scene(shape, [red, child.clone(), child, instance()]));
    assert_eq!(file.json["nodes"][2]["mesh"], file.json["nodes"][3]["mesh"]);
    let ([inherited, own], [neutral, _]) = (file.primitives(2), file.primitives(4)) else {
        panic!("not merged")
    };
    assert_eq!(inherited["attributes"], neutral["attributes"]);
    assert_eq!(file.base_colour(inherited), &json!([1.0, 0.0, 0.0, 1.0]));
    assert_ne!(file.base_colour(inherited), file.base_colour(neutral));
    assert!((file.base_colour(own)[0].as_f64().unwrap() - 0.214).abs() < 1e-3);
    assert_eq!(file.json["materials"][0]["doubleSided"], true);
}

#[test]
fn normals_are_unit_whatever_was_given() {
    let mut scene = unit_cube();
    scene.shapes[0].patches[0].normals = vec![[0.0; 3], [f32::NAN; 3], [-7.0, 0.0, 0.0]];
    assert_eq!(File::of(&scene).vectors(1, "NORMAL")[..4], [[-1.0, 0.0, 0.0]; 4]);
}

#[test]
fn indices_are_short_where_they_fit() {
    for (vertices, component) in [(65_535, 5123), (65_536, 5125)] {
        let mut scene = unit_cube();
        scene.shapes[0].patches.truncate(1);
        scene.shapes[0].patches[0].positions.resize(vertices, [0.0; 3]);
        let file = File::of(&scene);
        assert_eq!(
            file.json["accessors"][index(&file.primitives(1)[0]["indices"])]["componentType"],
            component
        );
    }
}

#[test]
fn wires_are_lines_and_edges_are_left_out() {
    let points = vec![[0.0; 3], [1.0; 3], [2.0, 0.0, 0.0]];
    let shape = Shape {
        edges: vec![points.clone()],
        wires: vec![Wire { points, colour: None }; 2],
        ..Shape::default()
    };
    let file = File::of(&scene(shape, [instance()]));
    let [lines] = file.primitives(1) else { panic!("not merged") };
    assert_eq!(lines["mode"], 1);
    assert_eq!(file.json["accessors"][index(&lines["indices"])]["count"], 8);
}

#[test]
fn an_empty_shape_leaves_a_named_node_and_no_empty_list() {
    let file = File::of(&scene(Shape::default(), [Node { name: ODD_TEXT.into(), ..instance() }]));
    assert_eq!(file.json["nodes"][1], json!({ "name": ODD_TEXT }));
    assert!(file.binary.is_empty() && !file.json.to_string().contains("[]"));
}
