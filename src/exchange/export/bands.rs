//! The colour scale of a deviation map, and the cutting of triangles along its steps.

use brepress_mesh::Patch;

use crate::geometry::Vec3;
use crate::words::figure;

/// For what is within the tolerance, and then rising. They also darken, so they can be told apart without hue.
const COLOURS: [[u8; 3]; 6] =
    [[176, 190, 200], [255, 232, 110], [254, 184, 60], [245, 122, 32], [214, 48, 39], [140, 12, 70]];

pub(crate) struct Scale {
    /// Where each band ends.
    pub levels: Vec<f64>,
}

/// A point of a face's mesh.
#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub point: Vec3,
    pub normal: Vec3,
    pub deviation: f64,
}

impl Vertex {
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            point: self.point.lerp(&other.point, share),
            normal: self.normal.lerp(&other.normal, share),
            deviation: self.deviation + share * (other.deviation - self.deviation),
        }
    }
}

impl Scale {
    /// For [`Self::legend`].
    pub const STYLE: &str = include_str!("bands.css");

    pub fn new(tolerance: f64, greatest: f64) -> Self {
        let steps = if greatest > tolerance { COLOURS.len() - 1 } else { 0 };
        let above = (1..=steps).map(|step| tolerance + (greatest - tolerance) * step as f64 / steps as f64);
        Self { levels: [tolerance].into_iter().chain(above).collect() }
    }

    pub fn band(&self, deviation: f64) -> usize {
        self.levels[..self.levels.len() - 1].partition_point(|&level| level < deviation)
    }

    pub fn colour(band: usize) -> [f64; 3] {
        COLOURS[band].map(|byte| f64::from(byte) / 255.0)
    }

    /// The box that names each colour. `heading` is markup.
    pub fn legend(&self, heading: &str) -> String {
        // Enough digits to tell the steps apart, where the deviation is barely over the tolerance.
        let apart = |digits: &usize| {
            self.levels.windows(2).all(|ends| figure(ends[0], *digits) != figure(ends[1], *digits))
        };
        let digits = (3..9).find(apart).unwrap_or(9);
        let step = |band: usize| {
            let (level, [red, green, blue]) = (figure(self.levels[band], digits), COLOURS[band]);
            let within = if band == 0 { ", the tolerance" } else { "" };
            format!(
                "<li><i style=\"background:#{red:02x}{green:02x}{blue:02x}\"></i>up to {level}{within}</li>"
            )
        };
        let steps: String = (0..self.levels.len()).rev().map(step).collect();
        format!("<div id=\"scale\">{heading}<ul>{steps}</ul></div>")
    }

    /// An empty patch for each band.
    pub fn patches(&self) -> Vec<Patch> {
        (0..self.levels.len())
            .map(|band| Patch { colour: Some(Self::colour(band)), ..Patch::default() })
            .collect()
    }

    /// Adds each part of a triangle to the patch of its band.
    pub fn paint(&self, triangle: [Vertex; 3], patches: &mut [Patch]) {
        let bands = triangle.map(|corner| self.band(corner.deviation));
        let (lowest, highest) = (bands[0].min(bands[1]).min(bands[2]), bands[0].max(bands[1]).max(bands[2]));
        let mut rest = triangle.to_vec();
        for (level, patch) in self.levels.iter().zip(patches.iter_mut()).take(highest).skip(lowest) {
            let [below, above] = split(&rest, *level);
            add(patch, &below);
            rest = above;
        }
        add(&mut patches[highest], &rest);
    }
}

/// The parts of a convex polygon below and above a deviation.
fn split(polygon: &[Vertex], level: f64) -> [Vec<Vertex>; 2] {
    let mut parts = [Vec::new(), Vec::new()];
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        parts[usize::from(from.deviation > level)].push(*from);
        if (from.deviation > level) != (to.deviation > level) {
            let crossing = from.towards(to, (level - from.deviation) / (to.deviation - from.deviation));
            parts.iter_mut().for_each(|part| part.push(crossing));
        }
    }
    parts
}

fn add(patch: &mut Patch, polygon: &[Vertex]) {
    let first = patch.positions.len() as u32;
    patch.positions.extend(polygon.iter().map(|corner| <[f64; 3]>::from(corner.point)));
    patch.normals.extend(polygon.iter().map(|corner| <[f32; 3]>::from(corner.normal.cast())));
    patch.triangles.extend((2..polygon.len() as u32).map(|last| [first, first + last - 1, first + last]));
}
