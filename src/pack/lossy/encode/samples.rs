//! Points of the original, with its outward normals, by which a candidate is tried.

use super::source::{Source, SourceFace};
use crate::brep::Region;
use crate::geometry::{
    Interval, Segment, Surface, Transform, Uv, Vec3, angle_between, descend_curve, root, unit,
};
use crate::pack::lossy::coded::Side;
use crate::pack::lossy::rebuild::spline::subdivided;

const LEAST_INSIDE: usize = 25;
const MOST_ACROSS: usize = 160;
/// Where along an edge the faces' normals are compared. The very ends may be poles.
const JOINT_SHARES: [f64; 9] = [0.03, 0.14, 0.27, 0.38, 0.5, 0.62, 0.73, 0.86, 0.97];

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub uv: Uv,
    pub point: Vec3,
    pub normal: Vec3,
}

#[derive(Clone, Default)]
pub struct FaceSamples {
    pub inside: Vec<Sample>,
    /// Along each side, in the direction of its loop.
    pub rims: Vec<Vec<Sample>>,
    /// How far each side's edge is from the surface in the original.
    pub gaps: Vec<f64>,
}

/// An edge across which the original is G1.
#[derive(Clone)]
pub struct Joint {
    /// Each with the normal of the face that runs along the edge, and of the one that runs against it.
    pub points: Vec<(Vec3, [Vec3; 2])>,
    /// The greatest angle in the original, and the greatest that is allowed.
    pub crease: f64,
    pub limit: f64,
}

/// Parameters of a trim that cut it where it, or the surface under it, may bend.
pub fn cuts_along(region: &Region, trim: &Segment) -> Vec<f64> {
    let (parts, mut cuts) = (trim.divisions(), Vec::new());
    for part in Interval::between(&parts) {
        let ends = [part.start, part.end].map(|t| trim.curve.point(t));
        cuts.push(part.end);
        for (at, levels) in region.cuts.iter().enumerate() {
            let span = Interval::new(ends[0][at], ends[1][at]);
            let slack = 1e-3 * span.length() + 1e-7 * (levels[levels.len() - 1] - levels[0]);
            let crossed = levels[levels.partition_point(|&level| level <= span.low() + slack)..].iter();
            let crossing = |&level: &f64| {
                root(|t| trim.curve.point(t)[at] - level, part, ends.map(|end| end[at] - level))
            };
            cuts.extend(crossed.take_while(|&&level| level < span.high() - slack).map(crossing));
        }
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|a, b| *a - *b <= 1e-6 * trim.range.length());
    trim.range.cut_at(cuts)
}

/// The greatest distance from a segment of points that follow it. One under `near` may be found too high.
pub fn furthest(segment: &Segment, points: impl IntoIterator<Item = Vec3>, near: f64) -> f64 {
    let (mut t, mut most) = (segment.range.start, 0.0_f64);
    for point in points {
        let mut found = descend_curve(|t| segment.curve.jet::<2>(t), segment.range, t, point);
        if found.1 > near.max(most) {
            found = segment.closest(point);
        }
        (t, most) = (found.0, most.max(found.1));
    }
    most
}

impl SourceFace<'_> {
    /// `local` is from the part's coordinates to the shape's.
    pub fn sample(&self, uv: Uv, local: &Transform) -> Sample {
        let chart = &self.sewn.region.chart;
        let normal = unit(local.vector(chart.normal(uv))) * if self.sewn.reversed { -1.0 } else { 1.0 };
        Sample { uv, point: local.point(chart.point(uv)), normal }
    }

    fn inside(&self) -> Vec<Uv> {
        let region = &self.sewn.region;
        let mut parts = region.cuts.each_ref().map(|cuts| 5usize.div_ceil(cuts.len() - 1));
        loop {
            let [in_u, in_v] = [0, 1].map(|at| {
                let cuts = subdivided(&region.cuts[at], parts[at]);
                Interval::between(&cuts)
                    .step_by(1 + cuts.len() / MOST_ACROSS)
                    .map(Interval::middle)
                    .collect::<Vec<_>>()
            });
            // Back and forth, so that each point is near the last.
            let place =
                |row: usize, at: usize| in_u[if row.is_multiple_of(2) { at } else { in_u.len() - 1 - at }];
            let grid = (0..in_u.len() * in_v.len())
                .map(|at| Uv::new(place(at / in_u.len(), at % in_u.len()), in_v[at / in_u.len()]));
            let found: Vec<_> = grid.filter(|&uv| region.contains(uv)).collect();
            if found.len() >= LEAST_INSIDE || in_u.len() * in_v.len() > 1500 {
                return found;
            }
            parts = parts.map(|parts| 2 * parts);
        }
    }

    pub fn samples(&self, source: &Source, local: &Transform) -> FaceSamples {
        let region = &self.sewn.region;
        let is_plane = matches!(*region.chart.surface, Surface::Plane(_));
        let inside = if is_plane { Vec::new() } else { self.inside() };
        let rim = |trim: &Segment| {
            let cuts = cuts_along(region, trim);
            let cuts = subdivided(&cuts, if is_plane { 1 } else { 6usize.div_ceil(cuts.len() - 1) });
            cuts.into_iter().map(|t| self.sample(trim.curve.point(t).xy(), local)).collect::<Vec<_>>()
        };
        let rims: Vec<_> = self.trims.iter().map(rim).collect();
        let gap = |(side, rim): (&Side, &Vec<Sample>)| {
            let edge = &source.edges[side.edge];
            furthest(
                &edge.segment.reversed_if(side.reversed),
                rim.iter().map(|sample| sample.point),
                0.01 * edge.tolerance,
            )
        };
        let gaps = self.loops.iter().flatten().zip(&rims).map(gap).collect();
        FaceSamples { inside: inside.into_iter().map(|uv| self.sample(uv, local)).collect(), rims, gaps }
    }
}

/// For each edge that is G1 within `angle`, its joint. One that nearly is not may grow by a fifth of that.
pub fn joints(source: &Source, samples: &[FaceSamples], local: &Transform, angle: f64) -> Vec<Option<Joint>> {
    let mut users = vec![[None; 2]; source.edges.len()];
    for (index, face) in source.faces.iter().enumerate() {
        face.loops
            .iter()
            .flatten()
            .enumerate()
            .for_each(|(at, side)| users[side.edge][usize::from(side.reversed)] = Some((index, at)));
    }
    let back = local.inverse().unwrap_or(Transform::IDENTITY);
    let joint = |(edge, users): (usize, [Option<(usize, usize)>; 2])| {
        let (users, mut points, mut crease) = ([users[0]?, users[1]?], Vec::new(), 0.0_f64);
        for share in JOINT_SHARES {
            let point = source.edges[edge].segment.at(share);
            let normals = users.map(|(face, side)| {
                let rim = &samples[face].rims[side];
                let middles = rim
                    .windows(2)
                    .map(|pair| ((pair[0].point + pair[1].point) / 2.0, (pair[0].uv + pair[1].uv) / 2.0));
                let hint = middles
                    .min_by(|a, b| (a.0 - point).norm().total_cmp(&(b.0 - point).norm()))
                    .map_or(rim[0].uv, |middle| middle.1);
                let face = &source.faces[face];
                face.sample(face.sewn.region.chart.closest_from(hint, back.point(point)).0, local).normal
            });
            crease =
                Some(crease.max(angle_between(normals[0], normals[1]))).filter(|&crease| crease <= angle)?;
            points.push((point, normals));
        }
        Some(Joint { points, crease, limit: angle.max(crease + 0.2 * angle) })
    };
    users.into_iter().enumerate().map(joint).collect()
}
