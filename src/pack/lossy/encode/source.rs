//! What is to be coded: the original's faces, in sets that hang together, with the tolerance of each.

use super::order::{Loops, Ordered, Tangle};
use super::walls;
use crate::Length;
use crate::brep::{BodyKind, EdgeUse, SewnFace, Topology};
use crate::geometry::{Bounds, Curve, Segment, Transform, Vec3, approximate};
use crate::pack::lossy::coded::Side;
use crate::pack::lossy::rebuild::spline::subdivided;
use crate::threads;

/// The share of its width by which a face may move. More could collapse it.
const OF_WIDTH: f64 = 0.1;
/// The share of the tolerance by which a loose face's boundary may be from an edge that it shares.
pub const SEWING: f64 = 0.25;

#[derive(Clone, Default)]
pub struct Source<'a> {
    pub vertices: Vec<Vec3>,
    pub edges: Vec<SourceEdge>,
    pub faces: Vec<SourceFace<'a>>,
}

#[derive(Clone)]
pub struct SourceEdge {
    pub segment: Segment,
    pub ends: [usize; 2],
    /// The least of its faces'.
    pub tolerance: f64,
}

#[derive(Clone)]
pub struct SourceFace<'a> {
    pub sewn: &'a SewnFace,
    pub loops: Vec<Vec<Side>>,
    /// Each side among the surface's parameters, in the direction of its loop.
    pub trims: Vec<Segment>,
    /// The loop that holds the others, if one does.
    pub outer: Option<usize>,
    /// The diagonal of its box, and twice its area over its perimeter.
    pub size: f64,
    pub width: f64,
    /// What was asked for, and what is kept to, which is less for a narrow face or a thin wall.
    pub allowed: f64,
    pub tolerance: f64,
}

impl Source<'_> {
    /// The faces' regions stay in the part's coordinates.
    pub fn transformed(&self, map: &Transform) -> Option<Self> {
        let (mut moved, scale) = (self.clone(), map.scale());
        moved.vertices.iter_mut().for_each(|vertex| *vertex = map.point(*vertex));
        for edge in moved.edges.iter_mut().filter(|_| *map != Transform::IDENTITY) {
            (edge.segment, edge.tolerance) = (edge.segment.transformed(map)?, edge.tolerance * scale);
        }
        for face in &mut moved.faces {
            [&mut face.size, &mut face.width, &mut face.allowed, &mut face.tolerance]
                .into_iter()
                .for_each(|length| *length *= scale);
        }
        Some(moved)
    }

    pub fn least_tolerance(&self) -> f64 {
        self.edges.iter().map(|edge| edge.tolerance).fold(f64::MAX, f64::min)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(
            self.edges
                .iter()
                .flat_map(|edge| [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| edge.segment.at(share))),
        )
    }
}

/// A body's faces and edges, before they are put in order.
struct Gathered {
    tangle: Tangle,
    segments: Vec<Segment>,
    /// By the label of a side.
    trims: Vec<Segment>,
    is_outer: Vec<bool>,
}

impl Gathered {
    fn add_edge(&mut self, segment: Segment, ends: [usize; 2]) -> usize {
        self.segments.push(segment);
        self.tangle.ends.push(ends);
        self.segments.len() - 1
    }

    fn label(&mut self, trim: Segment, is_outer: bool) -> usize {
        self.trims.push(trim);
        self.is_outer.push(is_outer);
        self.trims.len() - 1
    }

    /// A loop with vertices and edges of its own, on the face's surface.
    fn detached(
        &mut self,
        face: &SewnFace,
        trims: Vec<Segment>,
        is_outer: bool,
        slack: f64,
    ) -> Vec<(Side, usize)> {
        let (chart, mut bridged) = (&face.region.chart, Vec::new());
        let on_surface = |uv: Vec3| chart.point(uv.xy());
        for (trim, next) in trims.iter().zip(trims.iter().cycle().skip(1)) {
            bridged.push(trim.clone());
            let start = next.start() + chart.shift_towards(next.start().xy(), trim.end().xy()).push(0.0);
            bridged.extend(
                ((on_surface(trim.end()) - on_surface(start)).norm() > slack)
                    .then(|| Segment::line(trim.end(), start)),
            );
        }
        let (first, count) = (self.tangle.vertices.len(), bridged.len());
        let side = |(at, trim): (usize, Segment)| {
            let cuts = super::samples::cuts_along(&face.region, &trim.over(trim.range.forward()));
            let fitted = approximate(|t| on_surface(trim.curve.point(t)), &cuts, 0.02 * slack);
            self.tangle.vertices.push(on_surface(trim.start()));
            let edge = self.add_edge(
                Segment::new(Curve::Nurbs(fitted), trim.range),
                [first + at, first + (at + 1) % count],
            );
            (Side { edge, reversed: false }, self.label(trim, is_outer))
        };
        bridged.into_iter().enumerate().map(side).collect()
    }
}

/// Whether a face's boundary on its surface strays from its edges and vertices.
fn strays(topology: &Topology, face: &SewnFace, slack: f64) -> bool {
    face.loops.iter().flatten().any(|side| {
        let (edge, trim) = (&topology.edges[side.edge], topology.trim(side));
        let cuts = subdivided(&super::samples::cuts_along(&face.region, &trim), 2);
        let points: Vec<_> =
            cuts.into_iter().map(|t| face.region.chart.point(trim.curve.point(t).xy())).collect();
        let ends = [points[0], points[points.len() - 1]].into_iter().zip(edge.ends);
        ends.into_iter().any(|(end, vertex)| (end - topology.vertices[vertex]).norm() > slack)
            || super::samples::furthest(&edge.segment, points, slack) > slack
    })
}

/// The sets of a body's faces that hang together. The error names a face that cannot be coded.
pub fn sources<'a>(
    topology: &'a Topology,
    kind: BodyKind,
    tolerance: Length,
) -> Result<Vec<Source<'a>>, usize> {
    let lengths = threads::map(topology.edges.len(), |at| topology.edges[at].segment.length());
    let blank = |sewn: &'a SewnFace| {
        // The box of some points is never too large, and so neither is a relative tolerance.
        let patches = sewn.region.patches();
        let middles = patches
            .iter()
            .step_by(1 + patches.len() / 40)
            .filter_map(|patch| sewn.region.point_in(patch.0, [0.5; 2].into()));
        let sides = || sewn.loops.iter().flatten();
        let size =
            Bounds::of(sides().flat_map(|side| topology.edges[side.edge].segment.outline()).chain(middles))
                .diagonal();
        let width =
            (2.0 * sewn.integrals.area / sides().map(|side| lengths[side.edge]).sum::<f64>()).min(size);
        let allowed = tolerance.of(size);
        SourceFace {
            sewn,
            loops: Vec::new(),
            trims: Vec::new(),
            outer: None,
            size,
            width,
            allowed,
            tolerance: allowed.min(OF_WIDTH * width),
        }
    };
    let mut faces = threads::map(topology.faces.len(), |at| blank(&topology.faces[at]));
    walls::protect(&mut faces);

    let tangle = Tangle {
        vertices: topology.vertices.clone(),
        ends: topology.edges.iter().map(|edge| edge.ends).collect(),
        faces: Vec::new(),
    };
    let segments = topology.edges.iter().map(|edge| edge.segment.clone()).collect();
    let mut all = Gathered { tangle, segments, trims: Vec::new(), is_outer: Vec::new() };
    let mut is_taken = vec![[false; 2]; topology.edges.len()];
    for (index, (face, own)) in topology.faces.iter().zip(&faces).enumerate() {
        let slack = SEWING * own.allowed;
        let (is_detached, outer) =
            (kind == BodyKind::Loose && strays(topology, face, slack), face.region.outer_ring());
        let mut loops = Vec::new();
        for (ring, uses) in face.loops.iter().enumerate().filter(|(_, uses)| !uses.is_empty()) {
            let mut uses: Vec<_> = uses
                .iter()
                .map(|side: &EdgeUse| (side.edge, side.reversed != face.reversed, topology.trim(side)))
                .collect();
            if face.reversed {
                uses.reverse();
            }
            let trims = uses.iter().map(|(_, reversed, trim)| trim.reversed_if(*reversed));
            if is_detached {
                loops.push(all.detached(face, trims.collect(), outer == Some(ring), slack));
                continue;
            }
            let side = |(&(mut edge, reversed, _), trim): (&(usize, bool, Segment), Segment)| {
                // Faces that cannot be turned to agree do not share their edge.
                if std::mem::replace(&mut is_taken[edge][usize::from(reversed)], true) {
                    edge = all.add_edge(all.segments[edge].clone(), all.tangle.ends[edge]);
                }
                (Side { edge, reversed }, all.label(trim, outer == Some(ring)))
            };
            loops.push(uses.iter().zip(trims).map(side).collect());
        }
        if loops.is_empty() || own.tolerance.is_nan() || own.tolerance <= 0.0 {
            return Err(index);
        }
        all.tangle.faces.push(loops);
    }
    Ok(all.tangle.ordered().into_iter().map(|ordered| in_order(&all, &faces, ordered)).collect())
}

fn in_order<'a>(all: &Gathered, faces: &[SourceFace<'a>], ordered: Ordered) -> Source<'a> {
    let edge = |&(old, ends): &(Side, [usize; 2])| SourceEdge {
        segment: all.segments[old.edge].reversed_if(old.reversed),
        ends,
        tolerance: f64::MAX,
    };
    let mut edges: Vec<_> = ordered.edges.iter().map(edge).collect();
    let face = |(old, loops): (usize, Loops)| {
        for (side, _) in loops.iter().flatten() {
            edges[side.edge].tolerance = edges[side.edge].tolerance.min(faces[old].tolerance);
        }
        SourceFace {
            trims: loops.iter().flatten().map(|side| all.trims[side.1].clone()).collect(),
            outer: loops.iter().position(|sides| all.is_outer[sides[0].1]),
            loops: loops.iter().map(|sides| sides.iter().map(|side| side.0).collect()).collect(),
            ..faces[old].clone()
        }
    };
    let faces = ordered.faces.into_iter().map(face).collect();
    Source { vertices: ordered.vertices.iter().map(|&old| all.tangle.vertices[old]).collect(), edges, faces }
}

/// Free curves, each of segments that follow each other.
pub fn wires(wires: &[Vec<Segment>], tolerance: Length) -> Source<'static> {
    let mut source = Source::default();
    for segments in wires {
        let allowed = tolerance.of(Bounds::of(segments.iter().flat_map(Segment::outline)).diagonal());
        for segment in segments {
            let tolerance = allowed.min(OF_WIDTH * segment.rough_bounds().diagonal());
            let ends = [segment.start(), segment.end()].map(|end| {
                if source.vertices.last().is_none_or(|last| (last - end).norm() > 0.05 * tolerance) {
                    source.vertices.push(end);
                }
                source.vertices.len() - 1
            });
            source.edges.push(SourceEdge { segment: segment.clone(), ends, tolerance });
        }
    }
    source
}
