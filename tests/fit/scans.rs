use brepress::brep::Region;
use brepress::exchange::Format;
use brepress::fit::{Fitted, Options, fit};
use brepress::geometry::Vec3;

pub use crate::common::*;

#[derive(Clone)]
pub struct Scan {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
}

/// From -1 to 1.
pub fn noise(seed: usize) -> f64 {
    (libm::sin(seed as f64 * 12.9898) * 43758.5453).rem_euclid(1.0) * 2.0 - 1.0
}

impl Scan {
    /// A grid of `cells` over shares from 0 to 1. Points that coincide to 1e-9 are the same.
    pub fn grid([columns, rows]: [usize; 2], shape: impl Fn(f64, f64) -> Vec3) -> Self {
        let width = columns + 1;
        let point =
            |at: usize| shape((at % width) as f64 / columns as f64, (at / width) as f64 / rows as f64);
        let points = (0..width * (rows + 1)).map(|at| point(at).map(|x| (x * 1e9).round() / 1e9)).collect();
        let cells = (0..width * rows).filter(|at| at % width < columns);
        Self {
            points,
            triangles: cells
                .flat_map(|at| [[at, at + 1, at + width + 1], [at, at + width + 1, at + width]])
                .collect(),
        }
    }

    /// Without the triangles whose middles are `gone`.
    pub fn without(mut self, gone: impl Fn(Vec3) -> bool) -> Self {
        self.triangles
            .retain(|triangle| !gone(triangle.iter().map(|&at| self.points[at]).sum::<Vec3>() / 3.0));
        self
    }

    pub fn noisy(mut self, size: f64) -> Self {
        self.points.iter_mut().enumerate().for_each(|(at, point)| point.z += size * noise(at));
        self
    }

    pub fn join(mut self, other: Self) -> Self {
        self.triangles
            .extend(other.triangles.iter().map(|triangle| triangle.map(|at| at + self.points.len())));
        self.points.extend(other.points);
        self
    }

    pub fn obj(&self) -> Vec<u8> {
        let points = self.points.iter().map(|point| format!("v {} {} {}\n", point.x, point.y, point.z));
        points
            .chain(self.triangles.iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1)))
            .collect::<String>()
            .into()
    }

    /// The points that have triangles, without those.
    pub fn xyz(&self) -> Vec<u8> {
        let used = std::collections::BTreeSet::from_iter(self.triangles.as_flattened());
        used.into_iter()
            .map(|&at| self.points[at])
            .map(|point| format!("{} {} {}\n", point.x, point.y, point.z))
            .collect::<String>()
            .into()
    }
}

/// Over 100 by 60 mm.
pub fn hills(u: f64, v: f64) -> Vec3 {
    Vec3::new(100.0 * u, 60.0 * v, 8.0 * libm::sin(5.0 * u) * libm::cos(4.0 * v))
}

pub fn within(millimetres: f64) -> Options {
    Options::new(Some(brepress::Length::Millimetres(millimetres)))
}

/// The report, and the face as it reads back. The reported distances are checked against that face.
pub fn fitted(bytes: &[u8], options: &Options, format: Format) -> (Fitted, Region) {
    let fitted = fit(bytes, options).unwrap();
    let model = read(&fitted.to_bytes(format).unwrap());
    assert!(model.faces.len() == 1 && fitted.rms <= fitted.tolerance, "{fitted:?}");
    let region = Region::new(&model, model.faces.ids().next().unwrap()).unwrap();
    assert_eq!(region.faults(), [""; 0]);
    for &(point, distance) in fitted.deviations.iter().take(60) {
        assert!(region.nearest(point).unwrap().1 <= distance + 0.05 * fitted.tolerance);
    }
    (fitted, region)
}

pub fn distance(region: &Region, point: Vec3) -> f64 {
    region.nearest(point).unwrap().1
}
