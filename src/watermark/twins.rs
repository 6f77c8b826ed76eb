//! Finds a B-spline of one model in another by where it starts and ends, since entity numbers do not last.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::spline::Target;
use crate::brep::Model;
use crate::geometry::{Curve, Surface, Uv, Vec3};

/// The point and the derivative at a share of the domain. On a surface, that is halfway along the other direction.
pub(super) fn jet(model: &Model, target: Target, share: f64) -> Option<[Vec3; 2]> {
    match target {
        Target::Curve(id) => {
            let Curve::Nurbs(nurbs) = &*model.curves[id].geometry else { return None };
            let [point, tangent, _] = nurbs.jet::<1>(nurbs.domain().at(share));
            Some([point, tangent * nurbs.domain().span()])
        }
        Target::Surface(id, direction) => {
            let Surface::Nurbs(nurbs) = &*model.surfaces[id].geometry else { return None };
            let domain = nurbs.domain();
            let jet =
                nurbs.jet::<1>(Uv::from_fn(|at, _| domain[at].at(if at == direction { share } else { 0.5 })));
            Some([jet.point, [jet.du, jet.dv][direction] * domain[direction].span()])
        }
    }
}

fn ends(model: &Model, target: Target) -> Option<[Vec3; 2]> {
    let ends = [jet(model, target, 0.0)?[0], jet(model, target, 1.0)?[0]];
    (!target.is_parametric(model) && ends.iter().all(|end| end.amax() < 1e100)).then_some(ends)
}

pub(super) struct Twins(RTree<GeomWithData<[f64; 3], (Target, Vec3)>>);

impl Twins {
    pub fn of(model: &Model) -> Self {
        let entries = Target::all(model).filter_map(|target| {
            let [start, end] = ends(model, target)?;
            Some([(start, end), (end, start)].map(|(from, to)| GeomWithData::new(from.into(), (target, to))))
        });
        Self(RTree::bulk_load(entries.flatten().collect()))
    }

    /// The splines that run between the same points as `target` of the `other` model, either way round.
    pub fn of_target(&self, other: &Model, target: Target) -> Vec<Target> {
        let Some([start, end]) = ends(other, target) else { return Vec::new() };
        let reach = 1e-6 * (start.norm() + end.norm());
        let near = self.0.locate_within_distance(start.into(), reach * reach).map(|entry| entry.data);
        near.filter(|(twin, own)| twin.direction() == target.direction() && (own - end).norm() <= reach)
            .map(|(twin, _)| twin)
            .collect()
    }
}
