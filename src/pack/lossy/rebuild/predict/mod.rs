//! The prediction functions: a face's surface from its boundary.

mod blend;
pub mod fitted;
pub mod gregory;
mod n_sided;
mod plane;
mod rails;
mod ruled;
mod swept;
pub mod turned;

use super::carrier::Carrier;
use super::curves::{Round, Track};
use super::{Rebuilt, Vec3, stored};
use crate::pack::lossy::coded::{Face, Recipe, Side};

/// What a prediction function may use: a face's edges and its neighbours, as far as they are rebuilt.
#[derive(Clone, Copy)]
pub struct Boundary<'a> {
    pub shape: &'a Rebuilt,
    pub index: usize,
    pub face: &'a Face,
}

pub fn surface(boundary: &Boundary, recipe: &Recipe) -> Option<Carrier> {
    let net = match recipe {
        Recipe::Plane { normal, through } => return plane::plane(boundary, *normal, *through),
        Recipe::Turned(turned) => return turned::turned(boundary, turned),
        Recipe::Extrusion { profile, along } => swept::extrusion(boundary, profile, *along)?,
        Recipe::Revolution { profile, axis } => swept::revolution(boundary, profile, *axis)?,
        Recipe::Ruled(corners) => Carrier::Spline(ruled::ruled(boundary, corners)?),
        Recipe::Blend { rails, radius } => Carrier::Spline(blend::blend(boundary, *rails, *radius)?),
        Recipe::Gregory { corners, smooth, residual } => {
            Carrier::Spline(gregory::gregory(boundary, corners, smooth, residual.as_ref())?)
        }
        Recipe::Fitted(fitted) => Carrier::Spline(fitted::fitted(boundary, fitted)?),
        Recipe::Stored(stored) => {
            Carrier::Spline(stored::net(stored, &boundary.vertices().collect::<Vec<_>>()))
        }
    };
    let is_sound = net
        .net()?
        .controls
        .iter()
        .all(|control| control.w > 0.0 && control.amax() < 1e30 && !control.sum().is_nan());
    is_sound.then_some(net)
}

impl<'a> Boundary<'a> {
    pub fn start(&self, side: Side) -> Vec3 {
        self.shape.ends[side.edge][usize::from(side.reversed)]
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vec3> {
        self.face.sides().map(|side| self.start(side))
    }

    pub fn track(&self, side: Side) -> Option<&'a Track> {
        self.shape.tracks[side.edge].as_deref()
    }

    pub fn arcs(&self) -> impl Iterator<Item = &'a Round> {
        self.face.sides().filter_map(|side| match self.track(side)? {
            Track::Round(round) => Some(round),
            _ => None,
        })
    }

    /// The other face's surface, if it is known.
    pub fn neighbour(&self, side: Side) -> Option<&'a Carrier> {
        let other = self.shape.faces_of[side.edge].into_iter().flatten().find(|&face| face != self.index)?;
        self.shape.carriers[other].as_deref()
    }

    /// A side that the face has on both of its hands.
    pub fn seam(&self) -> Option<Side> {
        self.face.sides().find(|side| self.shape.faces_of[side.edge] == [Some(self.index); 2])
    }

    /// A side's first vertex and, if its edge is known, points that follow it short of the end.
    pub fn points_of(&self, side: Side) -> impl Iterator<Item = Vec3> + use<'a> {
        let track = self.track(side).filter(|track| !matches!(track, Track::Line(_)));
        let mut inner = track.map_or(Vec::new(), |track| {
            let cuts = track.cuts();
            cuts[1..cuts.len() - 1].iter().map(|&t| track.point(t)).collect()
        });
        if side.reversed {
            inner.reverse();
        }
        std::iter::once(self.start(side)).chain(inner)
    }

    pub fn points(&self) -> Vec<Vec3> {
        self.face.sides().flat_map(|side| self.points_of(side)).collect()
    }

    /// The sum of the loops' areas, as a vector along the face's mean outward normal.
    pub fn area(&self) -> Vec3 {
        let origin = self.vertices().next().unwrap_or_default();
        self.face.loops.iter().fold(Vec3::zeros(), |sum, sides| {
            let points: Vec<_> =
                sides.iter().flat_map(|&side| self.points_of(side)).map(|at| at - origin).collect();
            points.iter().zip(points.iter().cycle().skip(1)).fold(sum, |sum, (a, b)| sum + a.cross(b) / 2.0)
        })
    }

    /// The diagonal of its box.
    pub fn size(&self) -> f64 {
        let points = self.points();
        let [low, high] =
            [Vec3::inf, Vec3::sup].map(|pick| points.iter().fold(points[0], |all, at| pick(&all, at)));
        (high - low).norm()
    }

    /// How closely a computed surface follows its definition.
    pub fn fineness(&self) -> f64 {
        self.shape.fineness.min(1e-4 * self.size())
    }
}

/// The mean, which is exact in a coordinate that all the points share.
pub fn centroid(points: &[Vec3]) -> Vec3 {
    points[0]
        + points.iter().fold(Vec3::zeros(), |sum, point| sum + (point - points[0])) / points.len() as f64
}
