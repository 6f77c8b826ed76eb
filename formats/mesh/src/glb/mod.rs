//! Binary glTF 2.0: the node tree and the container.

mod buffer;
mod meshes;
mod pose;

use std::f64::consts::FRAC_1_SQRT_2;

use serde_json::{Value, json};

use crate::bounds::Bounds;
use crate::placement::{Placement, place};
use crate::transform::Transform;
use crate::vector::{Vector, length};
use crate::{Error, Scene, Shape};
use meshes::Meshes;
use pose::Pose;

/// A shape keeps its own origin, which editors show as its pivot, if that is within so many of its radii.
const NEAR_RADII: f64 = 8.0;

/// Writes the scene under a root node that turns millimetres and Z up into glTF's metres and Y up.
/// Node `i` of the scene is node `i + 1` of the file. The format's limit is 4 GiB.
pub fn glb(scene: &Scene) -> Result<Vec<u8>, Error> {
    let placements = place(scene)?;
    let origins: Vec<_> = scene.shapes.iter().map(origin).collect();
    let mut meshes = Meshes::new(&scene.shapes, &origins);
    let nodes = nodes(scene, &placements, &origins, &mut meshes);

    let mut document = json!({
        "asset": { "version": "2.0", "generator": concat!("brepress ", env!("CARGO_PKG_VERSION")) },
        "scene": 0,
        "scenes": [{ "name": scene.name, "nodes": [0] }],
    });
    let Meshes { meshes, materials, buffer, .. } = meshes;
    let buffers = (!buffer.bytes.is_empty()).then(|| json!({ "byteLength": buffer.bytes.len() }));
    for (key, list) in [
        ("nodes", nodes),
        ("meshes", meshes),
        ("materials", materials),
        ("accessors", buffer.accessors),
        ("bufferViews", buffer.views),
        ("buffers", Vec::from_iter(buffers)),
    ] {
        // glTF forbids empty lists.
        if !list.is_empty() {
            document[key] = list.into();
        }
    }
    // Another crate may have turned on the keeping of order, and the bytes must not depend on that.
    document.sort_all_objects();
    container(document.to_string().into_bytes(), &buffer.bytes)
}

/// The point that a shape's single-precision positions are measured from.
fn origin(shape: &Shape) -> Vector {
    Bounds::of(shape.drawn_positions())
        .filter(|bounds| length(bounds.centre()) > NEAR_RADII * length(bounds.half_size()))
        .map_or([0.0; 3], |bounds| bounds.centre())
}

fn nodes(scene: &Scene, placements: &[Placement], origins: &[Vector], meshes: &mut Meshes) -> Vec<Value> {
    let mut nodes = vec![json!({
        "name": scene.name,
        "rotation": [-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2],
        "scale": [0.001, 0.001, 0.001],
    })];
    let mut children = vec![Vec::new(); scene.nodes.len() + 1];
    // A pose is not quite its node's transform. Each is taken relative to the parent as written, so that
    // the difference is not passed down the tree, to be magnified by a long translation.
    let mut written = vec![Transform::IDENTITY];
    for (node, placement) in scene.nodes.iter().zip(placements) {
        let parent = node.parent.map_or(0, |parent| parent + 1);
        let origin = node.shape.map_or([0.0; 3], |shape| origins[shape]);
        let pose =
            Pose::near(&written[parent].inverse().after(&placement.world.after(&Transform::shift(origin))));
        written.push(written[parent].after(&pose.transform()));

        let mut entry = json!({ "name": node.name });
        pose.write(&mut entry);
        if let Some(mesh) = node.shape.and_then(|shape| meshes.index(shape, placement.colour)) {
            entry["mesh"] = mesh.into();
        }
        children[parent].push(nodes.len());
        nodes.push(entry);
    }
    for (node, children) in nodes.iter_mut().zip(children).filter(|(_, children)| !children.is_empty()) {
        node["children"] = children.into();
    }
    nodes
}

fn container(mut json: Vec<u8>, binary: &[u8]) -> Result<Vec<u8>, Error> {
    json.resize(json.len().next_multiple_of(4), b' ');
    let chunks =
        [(b"JSON", &json[..]), (b"BIN\0", binary)].into_iter().filter(|(_, bytes)| !bytes.is_empty());
    let size = 12 + chunks.clone().map(|(_, bytes)| 8 + bytes.len() as u64).sum::<u64>();
    Error::check_size("glTF", "bytes", size, u32::MAX.into())?;

    let mut file = Vec::with_capacity(size as usize);
    file.extend(b"glTF");
    file.extend(2u32.to_le_bytes());
    file.extend((size as u32).to_le_bytes());
    for (kind, bytes) in chunks {
        file.extend((bytes.len() as u32).to_le_bytes());
        file.extend(kind);
        file.extend(bytes);
    }
    Ok(file)
}
