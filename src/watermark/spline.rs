//! One direction of a B-spline curve or surface, so that a method is written once for both.

use super::uses::{Uses, renumber};
use crate::brep::{CurveId, Entity, FaceId, Model, SurfaceId};
use crate::geometry::{Control, Curve, Knots, NurbsCurve, NurbsSurface, Surface, Warp};

/// Where a knot vector is in the model, or could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Curve(CurveId),
    Surface(SurfaceId, usize),
}

#[derive(Clone, Debug)]
pub(super) enum Spline {
    Curve(NurbsCurve),
    Surface(NurbsSurface, usize),
}

impl Target {
    /// Every curve, and both directions of every surface.
    pub fn all(model: &Model) -> impl Iterator<Item = Self> + use<> {
        let surfaces =
            model.surfaces.ids().flat_map(|id| [0, 1].map(|direction| Self::Surface(id, direction)));
        model.curves.ids().map(Self::Curve).chain(surfaces)
    }

    /// The copies of each knot vector of the file that pass `keep`, in the file's order. They must be changed alike.
    pub fn grouped(model: &Model, keep: impl Fn(Self) -> bool) -> Vec<Vec<Self>> {
        let mut all: Vec<_> = Self::all(model).filter(|&target| keep(target)).collect();
        all.sort_by_key(|target| target.source(model));
        all.chunk_by(|a, b| a.source(model) == b.source(model)).map(<[_]>::to_vec).collect()
    }

    pub fn source(self, model: &Model) -> (Entity, usize) {
        match self {
            Self::Curve(id) => (model.curves[id].entity, 0),
            Self::Surface(id, direction) => (model.surfaces[id].entity, direction),
        }
    }

    pub fn face(self, uses: &Uses) -> Option<FaceId> {
        match self {
            Self::Curve(id) => uses.curves[id.index()]?.face,
            Self::Surface(id, _) => uses.surfaces[id.index()],
        }
    }

    /// The knot vectors of the file's B-splines, less those that the model has several copies of.
    pub fn single(model: &Model) -> impl Iterator<Item = Self> + use<> {
        let is_spline = |target: Self| {
            target.net(model).is_some()
                && match target {
                    Self::Curve(id) => model.curves[id].writable,
                    Self::Surface(id, _) => model.surfaces[id].writable,
                }
        };
        Self::grouped(model, is_spline).into_iter().filter(|copies| copies.len() == 1).flatten()
    }

    pub fn direction(self) -> Option<usize> {
        if let Self::Surface(_, direction) = self { Some(direction) } else { None }
    }

    pub fn is_pinned(self, model: &Model) -> bool {
        match self {
            Self::Curve(id) => model.leeway[id].pinned,
            Self::Surface(id, _) => model.leeway[id].pinned,
        }
    }

    pub fn is_parametric(self, model: &Model) -> bool {
        matches!(self, Self::Curve(id) if model.curves[id].parametric)
    }

    /// The knots in this direction and all control points, if it is a B-spline.
    pub fn net(self, model: &Model) -> Option<(&Knots, &[Control])> {
        match self {
            Self::Curve(id) => match &*model.curves[id].geometry {
                Curve::Nurbs(nurbs) => Some((nurbs.knots(), nurbs.controls())),
                _ => None,
            },
            Self::Surface(id, direction) => match &*model.surfaces[id].geometry {
                Surface::Nurbs(nurbs) => Some((nurbs.knots(direction), nurbs.controls())),
                _ => None,
            },
        }
    }

    pub fn spline(self, model: &Model) -> Option<Spline> {
        match self {
            Self::Curve(id) => match &*model.curves[id].geometry {
                Curve::Nurbs(nurbs) => Some(Spline::Curve(nurbs.clone())),
                _ => None,
            },
            Self::Surface(id, direction) => match &*model.surfaces[id].geometry {
                Surface::Nurbs(nurbs) => Some(Spline::Surface(nurbs.clone(), direction)),
                _ => None,
            },
        }
    }

    pub fn replace(self, model: &mut Model, spline: Spline) {
        match (self, spline) {
            (Self::Curve(id), Spline::Curve(nurbs)) => model.curves[id].replace(Curve::Nurbs(nurbs)),
            (Self::Surface(id, _), Spline::Surface(nurbs, _)) => {
                model.surfaces[id].replace(Surface::Nurbs(nurbs))
            }
            _ => unreachable!("a spline goes back where it came from"),
        }
    }
}

impl Spline {
    pub fn knots(&self) -> &Knots {
        match self {
            Self::Curve(nurbs) => nurbs.knots(),
            Self::Surface(nurbs, direction) => nurbs.knots(*direction),
        }
    }

    pub fn insert_knots(&mut self, knots: &[f64]) {
        match self {
            Self::Curve(nurbs) => nurbs.insert_knots(knots),
            Self::Surface(nurbs, direction) => nurbs.insert_knots(*direction, knots),
        }
    }

    pub fn remove_knot(&mut self, knot: f64, tolerance: f64) -> bool {
        match self {
            Self::Curve(nurbs) => nurbs.remove_knot(knot, tolerance),
            Self::Surface(nurbs, direction) => nurbs.remove_knot(*direction, knot, tolerance),
        }
    }

    fn warped(&self, warp: Warp) -> Self {
        match self {
            Self::Curve(nurbs) => Self::Curve(nurbs.warped(warp)),
            Self::Surface(nurbs, direction) => Self::Surface(nurbs.warped(*direction, warp), *direction),
        }
    }

    /// The same points at the same parameters, at `degree` if that is higher.
    pub fn raised_to(self, degree: usize) -> Self {
        (self.knots().degree()..degree).fold(self, |spline, _| match spline {
            Self::Curve(old) => {
                let new = old.elevated();
                Self::Curve(
                    NurbsCurve::new(new.knots().clone(), tidied(new.controls(), old.controls()))
                        .unwrap_or(new),
                )
            }
            Self::Surface(old, direction) => {
                let new = old.elevated(direction);
                let knots = [0, 1].map(|at| new.knots(at).clone());
                Self::Surface(
                    NurbsSurface::new(knots, tidied(new.controls(), old.controls())).unwrap_or(new),
                    direction,
                )
            }
        })
    }
}

/// Changes the parameters of B-splines that are not pinned, and those of their edges' ends with them.
pub(super) fn warp_all(model: &mut Model, warps: &[(Target, Warp)]) {
    let mut of_curves = foldhash::HashMap::default();
    for &(target, warp) in warps {
        let Some(spline) = target.spline(model) else { continue };
        if let Target::Curve(id) = target {
            of_curves.insert(id, (warp, spline.knots().domain()));
        }
        target.replace(model, spline.warped(warp));
    }
    renumber(model, |id, t| of_curves.get(&id).map_or(t, |(warp, domain)| warp.new_parameter(*domain, t)));
}

/// A coordinate that is a rounding error away from an old one becomes that one, which is much shorter in a file.
fn tidied(new: &[Control], old: &[Control]) -> Vec<Control> {
    let mut controls = new.to_vec();
    for axis in 0..3 {
        let mut known: Vec<_> = old.iter().map(|control| control.point[axis]).collect();
        known.sort_by(f64::total_cmp);
        for control in &mut controls {
            let (own, slack) = (control.point[axis], 1e-15 * control.point[axis].abs());
            let next = known.get(known.partition_point(|&known| known < own - slack));
            control.point[axis] = next.copied().filter(|&next| next <= own + slack).unwrap_or(own);
        }
    }
    controls
}
