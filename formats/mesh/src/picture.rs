//! A small picture of a scene, drawn without a GPU, from the viewer's isometric direction.

use std::array::from_fn;

use crate::bounds::Bounds;
use crate::colour::Colour;
use crate::placement::place;
use crate::transform::Transform;
use crate::vector::{Vector, area_normal, dot, sub, unit};
use crate::{Error, Scene};

/// Each pixel is the mean of this many samples each way.
const SAMPLES: usize = 3;
/// Right, down, and towards the eye.
const VIEW: Transform = {
    let (a, b, c) = (std::f64::consts::FRAC_1_SQRT_2, 0.408_248_290_463_863, 0.577_350_269_189_626);
    Transform([[a, a, 0.0, 0.0], [b, -b, -2.0 * b, 0.0], [c, -c, c, 0.0]])
};
const LIGHT: Vector = [-0.3, -0.55, 0.78];
const EDGE: [f64; 3] = [0.16, 0.18, 0.22];
/// It shows on a light page and on a dark one.
const WIRE: [f64; 3] = [0.42, 0.48, 0.58];

/// `side` rows of `side` pixels, each red, green, blue and alpha. The background is clear.
pub fn picture(scene: &Scene, side: usize) -> Result<Vec<u8>, Error> {
    let placed = place(scene)?;
    let placed =
        placed.iter().filter_map(|own| Some((&scene.shapes[own.shape?], VIEW.after(&own.world), own.colour)));
    let seen =
        placed.clone().flat_map(|(shape, view, _)| shape.drawn_positions().map(move |at| view.apply(at)));
    let bounds = Bounds::of(seen).unwrap_or_default();
    let mut canvas = Canvas { side: side * SAMPLES, samples: vec![None; side * side * SAMPLES * SAMPLES] };
    let ([width, height, _], middle) = (bounds.half_size(), canvas.side as f64 / 2.0);
    let scale = 0.92 * middle / width.max(height).max(1e-12);
    for (shape, view, inherited) in placed {
        let on_canvas = |&point: &Vector| sub(view.apply(point), bounds.centre()).map(|x| x * scale + middle);
        for patch in shape.drawn_patches() {
            let colour = patch.colour.unwrap_or(inherited.unwrap_or(Colour::NEUTRAL).srgb());
            let turned = |at: u32| {
                unit(view.linear().map(|row| {
                    dot(row, patch.normals.get(at as usize).map_or([0.0; 3], |own| own.map(f64::from)))
                }))
            };
            for triangle in &patch.triangles {
                let corners = triangle.map(|at| on_canvas(&patch.positions[at as usize]));
                let Some(flat) = unit(area_normal(corners)) else { continue };
                canvas.fill(
                    corners,
                    triangle.map(|at| 0.4 + 0.65 * dot(turned(at).unwrap_or(flat), LIGHT).abs()),
                    colour,
                );
            }
        }
        let wires = shape.drawn_wires().map(|wire| (&wire.points, wire.colour.unwrap_or(WIRE)));
        for (points, colour) in shape.drawn_edges().map(|edge| (edge, EDGE)).chain(wires) {
            points
                .windows(2)
                .for_each(|ends| canvas.stroke(on_canvas(&ends[0]), on_canvas(&ends[1]), colour));
        }
        shape.points.iter().for_each(|point| canvas.stroke(on_canvas(point), on_canvas(point), WIRE));
    }
    Ok((0..side * side).flat_map(|pixel| canvas.pixel(pixel % side, pixel / side)).collect())
}

struct Canvas {
    side: usize,
    /// The depth and the colour of what is nearest.
    samples: Vec<Option<(f64, [f64; 3])>>,
}

impl Canvas {
    fn put(&mut self, [x, y]: [usize; 2], depth: f64, colour: [f64; 3]) {
        let sample = self.samples.get_mut(y * self.side + x).filter(|_| x < self.side);
        sample
            .filter(|own| own.is_none_or(|(known, _)| known < depth))
            .map(|own| own.replace((depth, colour)));
    }

    fn fill(&mut self, corners: [Vector; 3], light: [f64; 3], colour: [f64; 3]) {
        let [across, down] = [0, 1].map(|axis| {
            let [a, b, c] = corners.map(|corner| corner[axis]);
            a.min(b).min(c).ceil() as usize..=a.max(b).max(c) as usize
        });
        let area = area_normal(corners)[2];
        for place in down.flat_map(|y| across.clone().map(move |x| [x, y])) {
            let point = [place[0] as f64, place[1] as f64, 0.0];
            let shares: Vector =
                from_fn(|at| area_normal([point, corners[(at + 1) % 3], corners[(at + 2) % 3]])[2] / area);
            if shares.iter().all(|&share| share >= -1e-9) {
                self.put(
                    place,
                    dot(shares, corners.map(|corner| corner[2])),
                    colour.map(|own| own * dot(shares, light)),
                );
            }
        }
    }

    /// Two samples wide, and a little in front of the faces that it bounds.
    fn stroke(&mut self, from: Vector, to: Vector, colour: [f64; 3]) {
        let way = sub(to, from);
        let steps = way[0].abs().max(way[1].abs()) as usize + 1;
        for step in 0..=steps {
            let [x, y, depth] = from_fn(|axis| from[axis] + way[axis] * step as f64 / steps as f64);
            (0..4).for_each(|at| self.put([x as usize + at % 2, y as usize + at / 2], depth + 3.0, colour));
        }
    }

    fn pixel(&self, x: usize, y: usize) -> [u8; 4] {
        let sample =
            |at: usize| self.samples[(y * SAMPLES + at / SAMPLES) * self.side + x * SAMPLES + at % SAMPLES];
        let covered = (0..SAMPLES * SAMPLES).filter_map(sample);
        let count = covered.clone().count() as f64;
        let mean =
            |channel: usize| covered.clone().map(|(_, colour)| colour[channel]).sum::<f64>() / count.max(1.0);
        [mean(0), mean(1), mean(2), count / (SAMPLES * SAMPLES) as f64]
            .map(|share| (255.0 * share).round() as u8)
    }
}
