use std::fmt;

use nalgebra::Matrix3;

use super::moments::principal;
use crate::geometry::{Transform, Vec3};
use crate::words::{decimal, figure, vector};

/// How a received part stands to its original. It prints in words.
///
/// A point of the original is mirrored, scaled and turned, each about the origin, and then translated. A symmetric part
/// has several such motions, and this is one of them.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Motion {
    /// Whether it is mirrored in the plane that is normal to `axis`.
    pub mirrored: bool,
    pub scale: f64,
    /// A unit vector.
    pub axis: [f64; 3],
    /// Right-handed about `axis`, in degrees from 0 to 180.
    pub angle: f64,
    pub translation: [f64; 3],
    /// All of it, by rows: from the original's coordinates to the received part's.
    pub matrix: [[f64; 4]; 3],
}

impl Motion {
    /// `pose` lays the received part on the original.
    pub(super) fn undone_by(pose: &Transform) -> Option<Self> {
        let map = pose.inverse().filter(|_| *pose != Transform::IDENTITY)?;
        let (scale, mirrored) = (map.scale(), map.mirrors());
        let (turn, along) = (map.linear / scale, if mirrored { -1.0 } else { 1.0 });
        // The axis is what the map keeps, or reverses if it mirrors.
        let change = turn - Matrix3::identity() * along;
        let axis = Vec3::from(principal(change.transpose() * change).1.column(0));
        let skew = Vec3::new(turn.m32 - turn.m23, turn.m13 - turn.m31, turn.m21 - turn.m12) / 2.0;
        let angle = libm::atan2(skew.dot(&axis).abs(), (turn.trace() - along) / 2.0);
        let sense = if skew.norm() > 1e-9 { skew.dot(&axis) } else { axis[axis.iamax()] };
        Some(Self {
            mirrored,
            scale: if (scale - 1.0).abs() < 1e-12 { 1.0 } else { scale },
            axis: if change.amax() < 1e-9 { Vec3::z() } else { axis * sense.signum() }.into(),
            angle: angle.to_degrees(),
            translation: map.shift.into(),
            matrix: rows(&map),
        })
    }

    /// Whether it neither mirrors nor scales.
    pub fn is_rigid(&self) -> bool {
        !self.mirrored && self.scale == 1.0
    }
}

pub(super) fn rows(map: &Transform) -> [[f64; 4]; 3] {
    [0, 1, 2].map(|row| [0, 1, 2, 3].map(|at| if at < 3 { map.linear[(row, at)] } else { map.shift[row] }))
}

impl fmt::Display for Motion {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (axis, shift) = (vector(self.axis.into(), 4), Vec3::from(self.translation));
        let steps = [
            (self.mirrored, format!("mirrored along {axis}")),
            (self.scale != 1.0, format!("scaled by {}", figure(self.scale, 7))),
            (self.angle >= 5e-5, format!("turned {}° about {axis}", decimal(self.angle, 4))),
            (shift.amax() >= 5e-5, format!("moved by {} mm", vector(shift, 4))),
        ];
        let taken: Vec<_> =
            steps.into_iter().filter_map(|(is_taken, words)| is_taken.then_some(words)).collect();
        if taken.is_empty() {
            f.write_str("moved by less than 0.0001 mm")
        } else {
            f.write_str(&taken.join(", "))
        }
    }
}
