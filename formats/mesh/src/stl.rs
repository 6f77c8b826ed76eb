//! Binary STL.

use crate::placement::place;
use crate::surface::float_bytes;
use crate::vector::{area_normal, narrow, unit};
use crate::{Error, Scene};

/// About 2 GB. STL has no instances, so a small assembly can ask for any size at all.
pub const MAX_STL_TRIANGLES: u64 = 40_000_000;

/// Readers take a file that starts with "solid" for text.
const TITLE: &[u8] = b"brepress binary STL, UNITS=MM";
const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
const FACET_BYTES: usize = 50;

/// Writes every instance's triangles in place, in millimetres. A closed mesh stays closed.
pub fn stl(scene: &Scene) -> Result<Vec<u8>, Error> {
    let placements = place(scene)?;
    let instances = placements.iter().filter_map(|placement| Some((placement.shape?, placement.world)));
    let counts: Vec<u64> = (scene.shapes.iter())
        .map(|shape| shape.patches.iter().map(|patch| patch.triangles.len() as u64).sum())
        .collect();
    let total = instances.clone().map(|(shape, _)| counts[shape]).fold(0, u64::saturating_add);
    Error::check_size("STL", "triangles", total, MAX_STL_TRIANGLES)?;

    let mut file = Vec::with_capacity(HEADER_BYTES + FACET_BYTES * total as usize);
    file.extend(TITLE);
    file.resize(HEADER_BYTES, b' ');
    for (shape, world) in instances {
        let mirrored = world.determinant() < 0.0;
        for patch in scene.shapes[shape].drawn_patches() {
            let placed: Vec<_> =
                patch.positions.iter().map(|&position| narrow(world.apply(position))).collect();
            for &[a, b, c] in &patch.triangles {
                let corners = if mirrored { [a, c, b] } else { [a, b, c] };
                push_facet(&mut file, corners.map(|vertex| placed[vertex as usize]));
            }
        }
    }
    let written = ((file.len() - HEADER_BYTES) / FACET_BYTES) as u32;
    if written == 0 {
        return Err(Error::NoTriangles);
    }
    file[TITLE_BYTES..HEADER_BYTES].copy_from_slice(&written.to_le_bytes());
    Ok(file)
}

fn push_facet(file: &mut Vec<u8>, corners @ [a, b, c]: [[f32; 3]; 3]) {
    // Three distinct corners on one line are kept: without them their neighbours' sides would be open.
    if a == b || b == c || c == a {
        return;
    }
    let normal = unit(area_normal(corners.map(|corner| corner.map(f64::from)))).unwrap_or_default();
    file.extend(float_bytes([narrow(normal), a, b, c].as_flattened()));
    file.extend([0, 0]);
}
