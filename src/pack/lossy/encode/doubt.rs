//! A file may give a boundary twice: in space, and among the parameters. Where those differ, CAD systems do too.

use crate::Length;
use crate::brep::{Face, Loop, Model};
use crate::geometry::{Bounds, Segment};
use crate::threads;

/// Further apart than this share of a loop's size, the curves among the parameters are wrong to any reader.
const ABSURD: f64 = 0.01;

/// How far a loop's two forms are apart along the surface, if that is more than the tolerance.
fn discord(model: &Model, face: &Face, boundary: &Loop, tolerance: Length) -> Option<f64> {
    let surface = &model.surfaces[face.surface].geometry;
    let edges: Vec<Segment> =
        boundary.edges.iter().map(|coedge| model.segment(model.edges[coedge.edge].stretch)).collect();
    let size =
        Bounds::of(edges.iter().flat_map(|edge| [0.0, 0.3, 0.6].map(|share| edge.at(share)))).diagonal();
    let (allowed, mut last, mut worst) = (tolerance.of(size), 0, 0.0_f64);
    for (trim, share) in boundary.trims.iter().flat_map(|&trim| [0.15, 0.5, 0.8].map(|share| (trim, share))) {
        let uv = face.trim_map.point(model.segment(trim).at(share)).xy();
        let (point, mut nearest) = (surface.point(uv), None::<(usize, crate::geometry::Vec3)>);
        for at in (last..edges.len()).chain(0..last) {
            let offset = edges[at].curve.point(edges[at].closest(point).0) - point;
            nearest = nearest.filter(|best| best.1.norm() <= offset.norm()).or(Some((at, offset)));
            if offset.norm() <= allowed {
                break;
            }
        }
        let (at, offset) = nearest.filter(|best| best.1.norm() < ABSURD * size)?;
        (last, worst) = (at, worst.max(offset.cross(&surface.normal(uv)).norm()));
    }
    (worst > allowed).then_some(worst)
}

/// It names the face whose two boundaries are furthest apart, if that is more than the tolerance.
pub fn warning(model: &Model, tolerance: Length) -> Option<String> {
    let loops = model.faces.values().flat_map(|face| face.loops.iter().map(move |boundary| (face, boundary)));
    let doubled: Vec<_> = loops.filter(|(_, boundary)| !boundary.trims.is_empty()).collect();
    let discords = threads::map(doubled.len(), |at| discord(model, doubled[at].0, doubled[at].1, tolerance));
    let discords = doubled.iter().zip(discords).filter_map(|((face, _), apart)| Some((face.entity, apart?)));
    let (face, apart) = discords.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        "face {face} has two boundaries, in space and among its parameters, {apart:.2e} mm apart: the tolerance holds to one of them"
    ))
}
