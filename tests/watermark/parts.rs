//! Parts with carriers of each kind, and ways to stamp them.

use brepress::Length;
use brepress::brep::Model;
use brepress::verify::compare;
use brepress::watermark::{Method, read_stamp, stamp_by};
use brepress_fixtures::{Id, Script, Spline, SplineSurface, xyz};

use crate::common::*;

pub const MESSAGE: &str = "R-004217";

pub fn message(bytes: &[u8]) -> Option<String> {
    read_stamp(&read(bytes), &key(1))
}

#[track_caller]
pub fn stamped_by(bytes: &[u8], message: &str, method: Method, millimetres: Option<f64>) -> Vec<u8> {
    let mut file = open(bytes);
    stamp_by(&mut file.model, &key(1), message, method, millimetres.map(Length::Millimetres)).unwrap();
    file.into_bytes().unwrap()
}

#[track_caller]
pub fn deviation(a: &[u8], b: &[u8]) -> f64 {
    compare(&read(a), &read(b), Some(Length::Millimetres(1e-8))).unwrap().max_deviation.unwrap()
}

/// The number of knots and of control points in all B-splines.
pub fn sizes(model: &Model) -> [usize; 2] {
    use brepress::geometry::{Curve, Surface};
    let curves = model.curves.values().filter_map(|curve| match &*curve.geometry {
        Curve::Nurbs(nurbs) => Some([nurbs.knots().values().len(), nurbs.controls().len()]),
        _ => None,
    });
    let surfaces = model.surfaces.values().filter_map(|surface| match &*surface.geometry {
        Surface::Nurbs(nurbs) => {
            Some([nurbs.knots(0).values().len() + nurbs.knots(1).values().len(), nurbs.controls().len()])
        }
        _ => None,
    });
    curves.chain(surfaces).fold([0, 0], |sum, own| [sum[0] + own[0], sum[1] + own[1]])
}

/// Blocks of different sizes in a row, made of planes and lines alone.
pub fn blocks(script: &mut Script, count: u32) -> Vec<Id> {
    let one = |index: u32| {
        let (at, size) = (f64::from(index) * 11.0, 5.0 + f64::from(index % 7) * 0.7);
        let faces = block(script, xyz(at, 0.0, 0.0), xyz(at + size, 13.0 - size, 9.0));
        script.solid("Block", &faces)
    };
    (0..count).map(one).collect()
}

pub fn row_of_blocks(count: u32) -> Vec<u8> {
    script(|script| {
        let items = blocks(script, count);
        script.product("Row", &items)
    })
}

/// A bicubic hill over 60 by 40 mm with `spans` uneven spans each way, `height` above the ground.
pub fn hill(spans: u32, height: f64) -> SplineSurface {
    let inner =
        (1..spans).map(|at| (f64::from(at) + 0.2 * libm::sin(f64::from(at) + height)) / f64::from(spans));
    let knots: Vec<_> = [0.0; 4].into_iter().chain(inner).chain([1.0; 4]).collect();
    let side = spans + 3;
    let point = |index: u32| {
        let [u, v] = [index % side, index / side].map(|at| f64::from(at) / f64::from(side - 1));
        xyz(60.0 * u, 40.0 * v, height + 6.0 * libm::sin(3.0 * u) * libm::cos(2.0 * v))
    };
    let points: Vec<_> = (0..side * side).map(point).collect();
    SplineSurface { degrees: [3, 3], knots: [knots.clone(), knots], weights: vec![1.0; points.len()], points }
}

/// IGES: `count` hills, one above the other.
pub fn hills(count: u32, spans: u32) -> Vec<u8> {
    draw(|drawing| (0..count).for_each(|at| _ = drawing.spline_surface(&hill(spans, 20.0 * f64::from(at)))))
}

/// STEP: `count` free curves side by side.
pub fn waves(count: u32) -> Vec<u8> {
    script(|script| {
        let shifted = |at: u32| -> Spline { wave().map(|point| point + Z * f64::from(at)) };
        let curves: Vec<_> = (0..count).map(|at| script.spline(&shifted(at))).collect();
        script.product("Waves", &curves)
    })
}
