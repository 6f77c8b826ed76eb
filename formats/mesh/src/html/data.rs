//! The scene as `renderer.js` takes it: JSON that points into one little-endian buffer.
//!
//! | Array | One element |
//! |-|-|
//! | `positions` | 3 f32, from the centre of the shape's box |
//! | `normals` | 3 i16 |
//! | `indices` | u16 or u32, by `indexBytes` |
//! | `instances` | 16 f32: three rows of a transform, from the scene's centre; sRGB, and 1 if there is a colour |
//! | `strokePoints` | 4 f32: a position, and 1 if a line runs on to the next |

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::bounds::Bounds;
use crate::colour::{Colour, group_by_colour};
use crate::placement::{Placement, place};
use crate::surface::{Surface, float_bytes, index_bytes, surfaces};
use crate::transform::Transform;
use crate::vector::{Vector, length, narrow, sub};
use crate::{Error, Scene, Shape};

/// The most geometry in a page, before base64. Browsers refuse a string of 512 MiB.
pub const MAX_VIEWER_BYTES: u64 = 256 << 20;

/// The JSON that [`VIEWER_SCRIPT`](crate::VIEWER_SCRIPT) draws. It holds none of the scene's text, so it is
/// safe inside a `<script>` element.
pub fn viewer_data(scene: &Scene) -> Result<String, Error> {
    let mut instances = vec![Vec::new(); scene.shapes.len()];
    for placement in place(scene)? {
        if let Some(shape) = placement.shape {
            instances[shape].push(placement);
        }
    }
    let drawn: Vec<_> = (scene.shapes.iter().zip(&instances))
        .filter(|(_, instances)| !instances.is_empty())
        .filter_map(|(shape, instances)| Some((shape, Bounds::of(shape.drawn_positions())?, instances)))
        .collect();
    let whole = (drawn.iter())
        .flat_map(|(_, bounds, instances)| instances.iter().map(|instance| bounds.placed(&instance.world)))
        .reduce(Bounds::union)
        .unwrap_or_default();

    let mut arrays = Arrays::default();
    let mut shapes = Vec::new();
    for (shape, bounds, instances) in drawn {
        let origin = bounds.centre();
        let rows = instances.iter().flat_map(|instance| instance_rows(instance, origin, whole.centre()));
        shapes.push(json!({
            "halfSize": narrow(bounds.half_size()),
            "instanceCount": instances.len(),
            "instances": arrays.push(rows.flatten().flat_map(|x| (x as f32).to_le_bytes())),
            "surfaces": Vec::from_iter(surfaces(shape, origin).map(|surface| arrays.surface(&surface))),
            "strokes": arrays.strokes(shape, origin),
        }));
    }
    let stroke_points = std::mem::take(&mut arrays.stroke_points);
    let stroke_offset = arrays.push(float_bytes(stroke_points.as_flattened()));
    Error::check_size("a page", "bytes", arrays.bytes.len() as u64, MAX_VIEWER_BYTES)?;
    let mut data = json!({
        "radius": length(whole.half_size()),
        "centre": whole.centre(),
        "neutral": Colour::NEUTRAL.srgb(),
        "shapes": shapes,
        "strokePoints": stroke_offset,
        "strokePointCount": stroke_points.len(),
    });
    data["buffer"] = BASE64_STANDARD.encode(&arrays.bytes).into();
    data.sort_all_objects();
    Ok(data.to_string())
}

/// Both offsets are taken in double precision, so that a part far from the origin keeps its detail.
fn instance_rows(instance: &Placement, shape_centre: Vector, scene_centre: Vector) -> [[f64; 4]; 4] {
    let centred = instance.world.after(&Transform::shift(shape_centre));
    let [x, y, z] = Transform::shift(scene_centre.map(|x| -x)).after(&centred).0;
    [x, y, z, instance.colour.map(Colour::srgb).map_or([0.0; 4], |[r, g, b]| [r, g, b, 1.0])]
}

#[derive(Default)]
struct Arrays {
    bytes: Vec<u8>,
    stroke_points: Vec<[f32; 4]>,
}

impl Arrays {
    /// Gives the array's offset.
    fn push(&mut self, bytes: impl IntoIterator<Item = u8>) -> usize {
        let offset = self.bytes.len();
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        offset
    }

    fn surface(&mut self, surface: &Surface) -> Value {
        let (indices, width) = index_bytes(&surface.indices, surface.positions.len());
        let normals = surface.normals.iter().flatten().map(|x| (x * f32::from(i16::MAX)).round() as i16);
        json!({
            "colour": surface.colour.map(Colour::srgb),
            "vertexCount": surface.positions.len(),
            "positions": self.push(float_bytes(surface.positions.as_flattened())),
            "normals": self.push(normals.flat_map(i16::to_le_bytes)),
            "indexCount": surface.indices.len(),
            "indexBytes": width,
            "indices": self.push(indices),
        })
    }

    fn strokes(&mut self, shape: &Shape, origin: Vector) -> Vec<Value> {
        let mut strokes = Vec::new();
        strokes.extend(self.stroke("edges", None, shape.drawn_edges().map(Vec::as_slice), origin));
        for (colour, wires) in group_by_colour(shape.drawn_wires(), |wire| wire.colour) {
            strokes.extend(self.stroke("wires", colour, wires.iter().map(|wire| &wire.points[..]), origin));
        }
        strokes.extend(self.stroke("points", None, shape.points.chunks(1), origin));
        strokes
    }

    fn stroke<'a>(
        &mut self,
        kind: &str,
        colour: Option<Colour>,
        polylines: impl Iterator<Item = &'a [Vector]>,
        origin: Vector,
    ) -> Option<Value> {
        let first = self.stroke_points.len();
        for polyline in polylines {
            self.stroke_points.extend(polyline.iter().enumerate().map(|(index, &point)| {
                let [x, y, z] = narrow(sub(point, origin));
                [x, y, z, f32::from(index + 1 < polyline.len())]
            }));
        }
        let count = self.stroke_points.len() - first;
        (count > 0).then(
            || json!({ "kind": kind, "colour": colour.map(Colour::srgb), "first": first, "count": count }),
        )
    }
}
