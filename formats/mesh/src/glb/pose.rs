//! A transform as translation, rotation and scale, since glTF allows a node no shear.

use std::array::from_fn;

use serde_json::{Value, json};

use crate::transform::Transform;
use crate::vector::Vector;

pub struct Pose {
    translation: Vector,
    /// A unit quaternion: x, y, z, w.
    rotation: [f64; 4],
    /// Negative for a mirror.
    scale: f64,
}

impl Pose {
    /// Agrees with `transform` at the origin, and elsewhere as far as that is orthogonal.
    pub fn near(transform: &Transform) -> Self {
        let scale = libm::cbrt(transform.determinant());
        let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = transform.linear().map(|row| row.map(|x| x / scale));
        // Each row is a multiple of the quaternion. That with the largest diagonal is the best conditioned
        // (Shepperd's method).
        let multiples = [
            [1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1.0 + xx + yy + zz],
        ];
        let best =
            (0..4).fold(3, |best, row| if multiples[row][row] > multiples[best][best] { row } else { best });
        let length = multiples[best].iter().map(|x| x * x).sum::<f64>().sqrt();
        Self { translation: transform.translation(), rotation: multiples[best].map(|x| x / length), scale }
    }

    pub fn transform(&self) -> Transform {
        let [x, y, z, w] = self.rotation;
        let halves = [
            [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
            [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
            [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
        ];
        Transform(from_fn(|row| {
            let [a, b, c] = halves[row].map(|half| 2.0 * half * self.scale);
            [a, b, c, self.translation[row]]
        }))
    }

    /// Sets the properties of a glTF node that differ from their defaults.
    pub fn write(&self, node: &mut Value) {
        if self.translation != [0.0; 3] {
            node["translation"] = json!(self.translation);
        }
        if self.rotation != [0.0, 0.0, 0.0, 1.0] {
            node["rotation"] = json!(self.rotation);
        }
        if self.scale != 1.0 {
            node["scale"] = json!([self.scale, self.scale, self.scale]);
        }
    }
}
