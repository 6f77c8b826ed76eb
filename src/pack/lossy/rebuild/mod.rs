//! Shapes from their coded form.
//!
//! What this module computes is part of the format. So it has its own splines and solvers, and uses none of
//! `geometry`'s, which are free to improve. Its arithmetic is IEEE's and libm's, in a fixed order.

pub mod band;
pub mod carrier;
pub mod curves;
pub mod net;
pub mod predict;
pub mod spline;
pub mod stored;

use std::sync::Arc;

use carrier::Carrier;
use curves::Track;
use nalgebra::Matrix3;
use spline::Spline;

use super::coded::{Curve, Direction, Face, Number, ONE, Point, Pose, Recipe, Shape, Side, real};
use crate::geometry::Transform;
pub use crate::geometry::{Uv, Vec3};

pub type Vec4 = nalgebra::Vector4<f64>;

pub fn unit(vector: Vec3) -> Vec3 {
    vector.try_normalize(0.0).unwrap_or_default()
}

pub fn point(point: Point) -> Vec3 {
    point.map(real).into()
}

/// The sine and cosine of degrees, exact at right angles.
pub fn turn(angle: Number) -> (f64, f64) {
    let (sin, cos) = libm::sincos(real(angle.rem_euclid(90 * ONE)).to_radians());
    [(sin, cos), (cos, -sin), (-sin, -cos), (-cos, sin)][angle.div_euclid(90 * ONE).rem_euclid(4) as usize]
}

pub fn direction(Direction { azimuth, elevation }: Direction) -> Vec3 {
    let ((y, x), (z, level)) = (turn(azimuth), turn(elevation));
    Vec3::new(x * level, y * level, z)
}

pub fn transform(pose: &Pose) -> Transform {
    let about = |axis: usize| {
        let ((sin, cos), [a, b]) = (turn(pose.angles[axis]), [(axis + 1) % 3, (axis + 2) % 3]);
        let mut matrix = Matrix3::identity();
        (matrix[(a, a)], matrix[(a, b)], matrix[(b, a)], matrix[(b, b)]) = (cos, -sin, sin, cos);
        matrix
    };
    Transform { linear: about(2) * about(1) * about(0) * real(pose.scale), shift: point(pose.shift) }
}

/// The order in which surfaces are rebuilt. Spline edges come between `Stored` and `Predicted`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Analytic,
    Stored,
    Predicted,
}

impl Recipe {
    pub fn phase(&self) -> Phase {
        match self {
            Self::Plane { .. } | Self::Turned(_) => Phase::Analytic,
            Self::Stored(_) => Phase::Stored,
            _ => Phase::Predicted,
        }
    }
}

/// A shape, as far as it is rebuilt.
#[derive(Clone, Debug, Default)]
pub struct Rebuilt {
    pub fineness: f64,
    pub vertices: Vec<Vec3>,
    /// Of each edge's curve.
    pub ends: Vec<[Vec3; 2]>,
    /// The first two faces of each edge.
    pub faces_of: Vec<[Option<usize>; 2]>,
    pub tracks: Vec<Option<Arc<Track>>>,
    pub carriers: Vec<Option<Arc<Carrier>>>,
    /// For a stored face, its sides among its parameters.
    pub paths: Vec<Vec<Option<Spline>>>,
}

impl Rebuilt {
    /// With its vertices, and no curve or surface yet.
    pub fn start(shape: &Shape) -> Self {
        let mut faces_of = vec![[None; 2]; shape.edges.len()];
        for (index, face) in shape.faces.iter().enumerate() {
            for side in face.sides() {
                faces_of[side.edge]
                    .iter_mut()
                    .filter(|slot| slot.is_none())
                    .take(1)
                    .for_each(|slot| *slot = Some(index));
            }
        }
        Self {
            fineness: shape.fineness.size(),
            vertices: shape.vertices.iter().copied().map(point).collect(),
            ends: shape.edges.iter().map(|edge| shape.ends_of(edge).map(point)).collect(),
            faces_of,
            tracks: vec![None; shape.edges.len()],
            carriers: vec![None; shape.faces.len()],
            paths: vec![Vec::new(); shape.faces.len()],
        }
    }

    /// `None` where the numbers give no curve or no surface. An encoder writes no such shape.
    pub fn new(shape: &Shape) -> Option<Self> {
        let mut all = Self::start(shape);
        let faces =
            |phase| shape.faces.iter().enumerate().filter(move |(_, face)| face.recipe.phase() == phase);
        for (index, edge) in shape.edges.iter().enumerate() {
            if matches!(edge.curve, Curve::Line | Curve::Arc(_)) {
                all.tracks[index] = Some(Arc::new(all.track(index, &edge.curve)?));
            }
        }
        // All at once, since none of them may depend on another.
        let early: Vec<_> = faces(Phase::Analytic).chain(faces(Phase::Stored)).collect();
        let carriers: Option<Vec<_>> =
            early.iter().map(|&(index, face)| all.surface(index, face, &face.recipe)).collect();
        for (&(index, face), carrier) in early.iter().zip(carriers?) {
            all.set_surface(index, &face.recipe, Arc::new(carrier));
        }
        for (index, face) in faces(Phase::Stored) {
            for (at, side) in face.sides().enumerate() {
                if shape.edges[side.edge].curve == Curve::OnStored && all.tracks[side.edge].is_none() {
                    all.tracks[side.edge] = all.drawn(index, at, side).map(Arc::new);
                }
            }
        }
        for (index, edge) in shape.edges.iter().enumerate() {
            if all.tracks[index].is_none() {
                all.tracks[index] = Some(Arc::new(all.track(index, &edge.curve)?));
            }
        }
        for (index, face) in faces(Phase::Predicted) {
            all.carriers[index] = Some(Arc::new(all.surface(index, face, &face.recipe)?));
        }
        Some(all)
    }

    /// Equal for equal curves and surfaces, to the last bit.
    pub fn fingerprint(&self) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        let mut add = |vector: Vec3| vector.iter().for_each(|x| _ = hasher.update(&x.to_le_bytes()));
        self.tracks
            .iter()
            .flatten()
            .flat_map(|track| track.cuts().into_iter().map(|t| track.point(t)))
            .for_each(&mut add);
        for carrier in self.carriers.iter().flatten() {
            match carrier.net() {
                Some(net) => net.controls.iter().for_each(|control| add(control.xyz())),
                None => [Vec3::new(1.0, 2.0, 3.0), Vec3::new(-5.0, 7.0, 1.0)]
                    .into_iter()
                    .for_each(|at| add(carrier.probe(0.0).foot(at).point)),
            }
        }
        hasher.finalize()
    }

    pub fn set_surface(&mut self, face: usize, recipe: &Recipe, carrier: Arc<Carrier>) {
        if let (Recipe::Stored(stored), Some(net)) = (recipe, carrier.net()) {
            let lengths = net.lengths();
            self.paths[face] =
                stored.paths.iter().map(|path| Some(stored::path(path.as_ref()?, lengths))).collect();
        }
        self.carriers[face] = Some(carrier);
    }

    pub fn carriers_of(&self, edge: usize) -> [Option<&Carrier>; 2] {
        self.faces_of[edge].map(|face| self.carriers[face?].as_deref())
    }

    pub fn track(&self, edge: usize, curve: &Curve) -> Option<Track> {
        track(curve, self.ends[edge], self.carriers_of(edge), self.fineness)
    }

    /// The edge that a stored face's side number `at` draws.
    pub fn drawn(&self, face: usize, at: usize, side: Side) -> Option<Track> {
        let net = self.carriers[face].as_ref()?.net()?;
        let mut spline = stored::drawn(net, self.paths[face].get(at)?.as_ref()?, self.fineness)?;
        if side.reversed {
            spline.reverse();
        }
        spline.tie(self.ends[side.edge]);
        Some(Track::Spline(spline))
    }

    pub fn surface(&self, index: usize, face: &Face, recipe: &Recipe) -> Option<Carrier> {
        predict::surface(&predict::Boundary { shape: self, index, face }, recipe)
    }
}

pub fn track(
    curve: &Curve,
    ends: [Vec3; 2],
    carriers: [Option<&Carrier>; 2],
    fineness: f64,
) -> Option<Track> {
    match curve {
        Curve::Line => (ends[0] != ends[1]).then_some(Track::Line(ends)),
        Curve::Arc(bow) => curves::round(bow, ends).map(Track::Round),
        Curve::Spline(sketch) => curves::sketched(sketch, ends, carriers, fineness).map(Track::Spline),
        Curve::OnStored => None,
    }
}
