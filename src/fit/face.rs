//! The fitted surface and its trims as a face, and how far the scan is from it.

use super::patch::{Patch, Sample};
use super::refine::{clamped, correct};
use crate::brep::{
    Body, BodyKind, Coedge, Edge, Effort, Entity, Face, Loop, Model, Part, Region, Sourced, Stretch, Style,
};
use crate::geometry::{Curve, NurbsCurve, NurbsSurface, Surface, Transform, Uv, approximate};

/// A model of one face. Its edges are within `gap` of the surface.
pub fn model(surface: &NurbsSurface, loops: Vec<Vec<NurbsCurve>>, gap: f64) -> Model {
    let (mut model, entity) = (Model { resolution: 2.0 * gap, ..Model::default() }, Entity::Packed(1));
    let mut boundary = |trims: Vec<NurbsCurve>| {
        let mut boundary = Loop::default();
        for trim in trims {
            let range = trim.domain();
            let edge = approximate(
                |t| surface.jet::<0>(trim.point(t).xy()).point,
                &trim.knots().breaks(range),
                0.4 * gap,
            );
            let edge = Stretch {
                curve: model.curves.add(Sourced::new(Curve::Nurbs(edge.faired(0.4 * gap)), entity)),
                range,
            };
            boundary
                .edges
                .push(Coedge { edge: model.edges.add(Edge { stretch: edge, ends: None }), reversed: false });
            let curve =
                model.curves.add(Sourced { parametric: true, ..Sourced::new(Curve::Nurbs(trim), entity) });
            boundary.trims.push(Stretch { curve, range });
        }
        boundary
    };
    let loops = loops.into_iter().map(&mut boundary).collect();
    let surface = model.surfaces.add(Sourced::new(Surface::Nurbs(surface.clone()), entity));
    let (trim_map, style) = (Transform::IDENTITY, Style::default());
    let face = Face {
        entity,
        surface,
        reversed: false,
        frame: None,
        loops,
        trim_map,
        clockwise: false,
        oriented: true,
        style,
    };
    let body =
        Body { kind: BodyKind::Loose, shells: vec![vec![model.faces.add(face)]], style: Style::default() };
    model.parts.add(Part { bodies: vec![body], ..Part::default() });
    model
}

/// Each sample's distance from the trimmed face, which is never too small, and the feet that the trims cut off.
pub fn distances(surface: &NurbsSurface, region: &Region, samples: &[Sample]) -> (Vec<f64>, Vec<Uv>) {
    let mut outside = Vec::new();
    let distance = |&sample: &Sample| {
        let mut foot = sample;
        let square = correct(surface, &mut foot, |uv| clamped(surface.domain(), uv));
        if region.contains(foot.uv) {
            return square.sqrt();
        }
        outside.push(foot.uv);
        region.closest(sample.point, f64::INFINITY, Effort::PLAIN).map_or(f64::INFINITY, |foot| foot.distance)
    };
    (samples.iter().map(distance).collect(), outside)
}

/// How far the surface is from the scan over the middle of a triangle, where that is more than the triangle and `least` are long.
pub fn bulge(surface: &NurbsSurface, patch: &Patch, least: f64) -> Option<f64> {
    let scan = std::cell::LazyCell::new(|| {
        rstar::RTree::bulk_load(patch.mesh.points.iter().map(|&point| <[f64; 3]>::from(point)).collect())
    });
    let bulges = patch.mesh.triangles[..patch.scanned_triangles].iter().filter_map(|&triangle| {
        let uv = triangle.iter().map(|&corner| patch.uvs[corner as usize]).sum::<Uv>() / 3.0;
        let middle =
            triangle.iter().map(|&corner| patch.mesh.point(corner)).sum::<crate::geometry::Vec3>() / 3.0;
        let size = super::mesh::sides(triangle)
            .into_iter()
            .map(|side| patch.mesh.length(side))
            .fold(least, f64::max);
        let point = surface.jet::<0>(uv).point;
        // Parameter correction slides the samples along the surface, which is no bulge.
        ((point - middle).norm() > size).then_some(())?;
        Some((crate::geometry::Vec3::from(*scan.nearest_neighbor(point.into())?) - point).norm())
            .filter(|&off| off > size)
    });
    bulges.reduce(f64::max)
}
