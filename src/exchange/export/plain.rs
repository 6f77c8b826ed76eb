//! A face's surface as formats with shared edges want it: of the plainest kind, and right-handed.

use std::sync::Arc;

use crate::brep::{Chart, SewnFace, Topology};
use crate::geometry::{Frame, NurbsCurve, Segment, Surface, Transform, Uv, Vec3};

/// How far a written curve or surface may be from one that has no exact form in the format. Of the face's size.
pub(super) const FIT: f64 = 1e-7;

/// A curve among a surface's parameters. Readers cut an edge at each corner that its knots allow, so it has few.
pub(super) fn trim_spline(path: &Segment) -> NurbsCurve {
    let size = path.rough_bounds().diagonal();
    path.to_nurbs(FIT * size).faired(50.0 * FIT * size)
}

pub(super) struct Plain {
    /// Never ruled. Its ranges are finite, where it has any.
    pub surface: Surface,
    /// Whether the face's outside is along its normal.
    pub outward: bool,
}

/// The face's surface, moved by `placement`, which keeps angles.
pub(super) fn plain(topology: &Topology, face: &SewnFace, placement: &Transform) -> Option<Plain> {
    let (chart, extent) = (&face.region.chart, face.region.extent());
    let has_seam = face
        .loops
        .iter()
        .flatten()
        .any(|side| matches!(topology.edges[side.edge].uses[..], [a, b] if a.face == b.face));
    let known = chart.surface.recognised(extent[0].start, 10.0 * FIT * chart.size);
    // A seam would be a slit in a plane.
    let known = known.filter(|known| !(has_seam && matches!(known, Surface::Plane(_))));
    let (samples, is_recognised) = (samples(face), known.is_some());
    let surface =
        standard(&known.unwrap_or_else(|| Surface::clone(&chart.surface)), chart, samples.first()?.0)?;
    let (surface, _) = surface.transformed(placement)?;
    let (surface, turned) = right_handed(surface);
    let along =
        if is_recognised { agrees(&surface, &samples, placement) } else { turned == placement.mirrors() };
    Some(Plain { surface, outward: along != face.reversed })
}

/// A pole that needs a vertex loop. Readers find those of cones and spheres by themselves.
pub(super) fn tip(face: &SewnFace) -> Option<Vec3> {
    let is_analytic = matches!(*face.region.chart.surface, Surface::Cone { .. } | Surface::Sphere { .. });
    face.region.tip().filter(|_| !is_analytic)
}

/// Points of the boundary, with the surface's normal.
fn samples(face: &SewnFace) -> Vec<(Vec3, Vec3)> {
    let chart = &face.region.chart;
    let pieces = face.region.rings.iter().flat_map(|ring| &ring.pieces);
    pieces.take(5).map(|piece| piece.at(0.43)).map(|uv: Uv| (chart.point(uv), chart.normal(uv))).collect()
}

fn agrees(surface: &Surface, samples: &[(Vec3, Vec3)], placement: &Transform) -> bool {
    let points: Vec<_> = samples.iter().map(|sample| placement.point(sample.0)).collect();
    let chart = Chart::new(Arc::new(surface.clone()), &points, 0.0);
    let agreement = |(sample, &point): (&(Vec3, Vec3), &Vec3)| {
        placement.vector(sample.1).dot(&chart.normal(chart.closest(point).0))
    };
    samples.iter().zip(&points).map(agreement).sum::<f64>() >= 0.0
}

/// The surface within the formats' rules, with the same normal. `inner` is a point of the face.
fn standard(surface: &Surface, chart: &Chart, inner: Vec3) -> Option<Surface> {
    let tolerance = FIT * chart.size;
    let bounded = |profile: &Segment, at: usize| {
        profile.over(if profile.range.is_finite() { profile.range.forward() } else { chart.domain[at] })
    };
    Some(match surface {
        Surface::Cone { frame, radius, slope } if slope.abs() < 1e-12 => {
            Surface::Cylinder { frame: *frame, radius: radius.abs() }
        }
        Surface::Cone { frame, radius, slope } => {
            // A cone widens along its axis, from a radius that is not negative.
            let height = frame.local(inner).z;
            let side = (radius + slope * height).signum();
            let start = if radius * side >= 0.0 { 0.0 } else { height };
            let way = (slope * side).signum();
            let frame = Frame {
                origin: frame.origin + frame.z * start,
                x: frame.x * side,
                y: frame.y * (side * way),
                z: frame.z * way,
            };
            Surface::Cone { frame, radius: (radius + slope * start).abs(), slope: slope.abs() }
        }
        Surface::Torus { major, minor, .. } if minor >= major => {
            let (origin, axis, profile) = surface.as_revolution()?;
            Surface::Revolution { origin, axis, profile: profile.over(chart.domain[1]) }
        }
        Surface::Revolution { origin, axis, profile } => {
            Surface::Revolution { origin: *origin, axis: *axis, profile: bounded(profile, 1) }
        }
        Surface::Extrusion { profile, direction } => {
            Surface::Extrusion { profile: bounded(profile, 0), direction: *direction }
        }
        Surface::Ruled(_) => {
            let spline = surface
                .to_nurbs(surface.domain(), tolerance)
                .or_else(|| surface.to_spline(surface.domain(), tolerance))?;
            Surface::Nurbs(spline)
        }
        Surface::Nurbs(nurbs) => Surface::Nurbs(nurbs.welded()),
        Surface::Offset { base, distance } => {
            Surface::offset(Arc::new(standard(base, chart, inner)?), *distance)
        }
        _ => surface.clone(),
    })
}

/// The same points on a right-handed frame, and whether that turned the normal.
fn right_handed(mut surface: Surface) -> (Surface, bool) {
    match &mut surface {
        Surface::Plane(frame) => frame.z = frame.x.cross(&frame.y),
        Surface::Cylinder { frame, .. }
        | Surface::Cone { frame, .. }
        | Surface::Sphere { frame, .. }
        | Surface::Torus { frame, .. }
            if frame.is_left_handed() =>
        {
            frame.y = -frame.y;
            return (surface, true);
        }
        Surface::Offset { base, distance } => {
            let (base, turned) = right_handed(Surface::clone(base));
            return (Surface::offset(Arc::new(base), if turned { -*distance } else { *distance }), turned);
        }
        _ => {}
    }
    (surface, false)
}
