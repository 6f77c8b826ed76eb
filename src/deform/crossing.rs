//! Finds where a deformed surface passes through itself, or through the rest of its body.
//!
//! It samples each knot span twice, so a graze may go unseen.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::solve::Solved;
use crate::brep::{Effort, Locator, Region};
use crate::geometry::{Bounds, Interval, Transform, Uv, Vec3};

/// A grid over the part of the surface that moved.
struct Moved {
    before: Vec<Vec3>,
    after: Vec<Vec3>,
    triangles: Vec<[usize; 3]>,
}

impl Moved {
    fn new(Solved { before, after, .. }: &Solved) -> Option<Self> {
        let width = after.knots(0).count();
        let moved: Vec<_> =
            (0..after.controls().len()).filter(|&at| after.controls()[at] != before.controls()[at]).collect();
        let cuts = [0, 1].map(|at| {
            let (knots, places) =
                (after.knots(at), moved.iter().map(|index| [index % width, index / width][at]));
            let range = Interval::new(
                knots.values()[places.clone().min()?],
                knots.values()[places.max()? + knots.degree() + 1],
            );
            let breaks = knots.breaks(range);
            Some(
                Interval::between(&breaks)
                    .flat_map(|span| [span.start, span.middle()])
                    .chain([range.end])
                    .collect::<Vec<_>>(),
            )
        });
        let [in_u, in_v] = [cuts[0].as_ref()?, cuts[1].as_ref()?];
        let uvs = || in_v.iter().flat_map(|&v| in_u.iter().map(move |&u| Uv::new(u, v)));
        let [before, after] =
            [before, after].map(|surface| uvs().map(|uv| surface.jet::<0>(uv).point).collect::<Vec<_>>());
        let cells = (0..after.len() - in_u.len()).filter(|at| (at + 1) % in_u.len() > 0);
        let triangles = cells
            .flat_map(|at| [[at, at + 1, at + in_u.len()], [at + 1, at + 1 + in_u.len(), at + in_u.len()]]);
        let triangles =
            triangles.filter(|corners| corners.iter().any(|&at| before[at] != after[at])).collect();
        Some(Self { before, after, triangles })
    }
}

/// Whether the segment passes through the triangle's inside.
fn pierces([start, end]: [Vec3; 2], [a, b, c]: [Vec3; 3]) -> bool {
    let normal = (b - a).cross(&(c - a));
    let [from, to] = [start, end].map(|point| normal.dot(&(point - a)));
    let least = 1e-6 * normal.norm() * (end - start).norm();
    let hit = start.lerp(&end, from / (from - to));
    from.min(to) < -least
        && from.max(to) > least
        && [[a, b], [b, c], [c, a]].iter().all(|[p, q]| (q - p).cross(&(hit - p)).dot(&normal) >= 0.0)
}

/// A point at which the moved part of the surface crosses itself, or folds over within its old shape.
pub fn with_itself(solved: &Solved) -> Option<Vec3> {
    let Moved { before, after, triangles } = Moved::new(solved)?;
    let corners = |triangle: [usize; 3]| triangle.map(|at| after[at]);
    let normal = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - a)).normalize();
    let is_folded = |pair: &&[[usize; 3]]| {
        let agreement =
            |points: &[Vec3]| normal(pair[0].map(|at| points[at])).dot(&normal(pair[1].map(|at| points[at])));
        pair[0].iter().filter(|at| pair[1].contains(at)).count() == 2
            && agreement(&after) < -0.999
            && agreement(&before) > 0.0
    };
    let fold = triangles.windows(2).find(is_folded).map(|pair| after[pair[0][1]]);
    let boxes = triangles
        .iter()
        .map(|&triangle| GeomWithData::new(Bounds::of(corners(triangle)).rectangle(), triangle));
    let tree = RTree::bulk_load(boxes.collect());
    let mut pairs = tree.intersection_candidates_with_other_tree(&tree).map(|(a, b)| (a.data, b.data));
    let crossing = pairs.find(|&(a, b)| {
        let [p, q, r] = corners(a);
        !a.iter().any(|at| b.contains(at))
            && [[p, q], [q, r], [r, p]].into_iter().any(|side| pierces(side, corners(b)))
    });
    crossing.map(|(triangle, _)| after[triangle[0]]).or(fold)
}

/// The first of the `faces` that the moved part crosses where that did not move, and a point there.
pub fn with_faces(solved: &Solved, faces: &[&Region]) -> Option<(usize, Vec3)> {
    let Moved { before, after, triangles } = Moved::new(solved)?;
    let locator = Locator::new(faces.iter().map(|&region| (region, Transform::IDENTITY)));
    let origins = RTree::bulk_load(
        triangles.iter().map(|corners| Bounds::of(corners.map(|at| before[at])).rectangle()).collect(),
    );
    let crossed = |[a, b]: [usize; 2]| {
        let (middle, reach) = ((after[a] + after[b]) / 2.0, (after[a] - after[b]).norm() / 2.0);
        let is_away = |at: usize| (after[at] - before[at]).norm() > 1e-3 * reach;
        locator.closest_within(middle, reach, Effort::PLAIN, None).filter(|_| is_away(a) && is_away(b))?;
        let (face, foot) = locator.closest(middle, Effort::PLAIN, None)?;
        let (point, normal) = (faces[face].chart.point(foot.uv), faces[face].chart.normal(foot.uv));
        let [from, to] = [a, b].map(|at| normal.dot(&(after[at] - point)));
        let hit = after[a].lerp(&after[b], from / (from - to));
        let has_left = || origins.locate_within_distance(point.into(), 0.01 * reach * reach).next().is_some();
        (from * to < 0.0 && !has_left() && faces[face].closest(hit, 0.1 * reach, Effort::PLAIN).is_some())
            .then_some((face, hit))
    };
    triangles.iter().find_map(|&[a, b, c]| crossed([a, b]).or_else(|| crossed([a, c])))
}
