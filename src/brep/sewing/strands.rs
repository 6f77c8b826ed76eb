//! The boundaries of a body's faces while they are being joined.

use super::sets::Sets;
use super::{EdgeUse, SewnEdge, SewnFace};
use crate::brep::EdgeId;
use crate::geometry::{Bounds, Interval, Segment, Vec3};

/// A stretch of one face's boundary.
#[derive(Clone, Debug)]
pub(super) struct Strand {
    pub face: usize,
    pub ring: usize,
    pub piece: usize,
    /// The part of the piece.
    pub range: Interval,
    /// The same in space.
    pub segment: Segment,
    pub declared: Option<EdgeId>,
    pub ends: [usize; 2],
    /// The other side of the edge, and whether it runs the same way.
    pub partner: Option<(usize, bool)>,
}

pub(super) struct Strands<'a> {
    pub faces: &'a [SewnFace],
    pub all: Vec<Strand>,
    pub points: Vec<Vec3>,
    /// Which points are one vertex.
    pub vertices: Sets,
    /// Which faces hang together so far.
    pub shells: Sets,
    /// The body's size, roughly.
    pub size: f64,
    /// A free strand no longer than this is dropped if its ends became one vertex.
    pub shortest: f64,
}

type Loops = Vec<Vec<EdgeUse>>;

impl<'a> Strands<'a> {
    pub fn new(faces: &'a [SewnFace]) -> Self {
        let (mut all, mut points) = (Vec::new(), Vec::new());
        for (face, region) in faces.iter().map(|face| &face.region).enumerate() {
            for (ring, pieces) in region.rings.iter().map(|ring| &ring.pieces).enumerate() {
                let first = points.len();
                for (piece, segment) in region.space_curves(ring).into_iter().enumerate() {
                    points.push(segment.start());
                    let (range, declared) =
                        (pieces[piece].path.range, pieces[piece].edge.as_ref().map(|edge| edge.0));
                    let ends = [first + piece, first + (piece + 1) % pieces.len()];
                    all.push(Strand { face, ring, piece, range, segment, declared, ends, partner: None });
                }
            }
        }
        let size =
            Bounds::of(all.iter().flat_map(|strand| [0.0, 0.3, 0.6].map(|share| strand.segment.at(share))))
                .diagonal();
        Self {
            faces,
            all,
            vertices: Sets::new(points.len()),
            shells: Sets::new(faces.len()),
            points,
            size,
            shortest: 0.0,
        }
    }

    pub fn free(&self) -> Vec<usize> {
        (0..self.all.len()).filter(|&index| self.all[index].partner.is_none()).collect()
    }

    pub fn pair(&mut self, a: usize, b: usize, same_way: bool) {
        (self.all[a].partner, self.all[b].partner) = (Some((b, same_way)), Some((a, same_way)));
        for end in 0..2 {
            self.vertices
                .unite(self.all[a].ends[end], self.all[b].ends[if same_way { end } else { 1 - end }]);
        }
        self.shells.unite(self.all[a].face, self.all[b].face);
    }

    /// Splits a free strand at parameters of its curve in space.
    pub fn split(&mut self, mut index: usize, mut cuts: Vec<f64>) {
        cuts.sort_by(f64::total_cmp);
        let cuts = self.all[index].segment.range.cut_at(cuts);
        for &t in &cuts[1..cuts.len() - 1] {
            let head = &mut self.all[index];
            let (point, whole) = (head.segment.curve.point(t), head.segment.range);
            let along = self.faces[head.face].region.locate(head.ring, head.piece, head.range, point);
            let mut tail = head.clone();
            (head.range.end, head.segment.range.end) = (along, t);
            (tail.range.start, tail.segment.range) = (along, Interval::new(t, whole.end));
            self.points.push(point);
            head.ends[1] = self.vertices.add();
            tail.ends[0] = head.ends[1];
            index = self.all.len();
            self.all.push(tail);
        }
    }

    /// The vertices, the edges, and each face's loops.
    pub fn finish(mut self) -> (Vec<Vec3>, Vec<SewnEdge>, Vec<Loops>) {
        let place = |strand: &Strand| {
            let piece = self.faces[strand.face].region.rings[strand.ring].pieces[strand.piece].path.range;
            ((strand.face, strand.ring, strand.piece), piece.fraction(strand.range.middle()))
        };
        let mut order: Vec<_> = self.all.iter().map(place).zip(0..).collect();
        order.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

        let mut loops: Vec<Loops> =
            self.faces.iter().map(|face| vec![Vec::new(); face.region.rings.len()]).collect();
        let (mut vertices, mut edges) = (Vec::new(), Vec::<SewnEdge>::new());
        let (mut vertex_of, mut edge_of) = (vec![None; self.points.len()], vec![None; self.all.len()]);
        for (_, index) in order {
            let strand: &Strand = &self.all[index];
            let roots = strand.ends.map(|end| self.vertices.find(end));
            if strand.partner.is_none()
                && roots[0] == roots[1]
                && strand.segment.rough_bounds().diagonal() <= self.shortest
            {
                continue;
            }
            let (edge, reversed) = edge_of[index].unwrap_or_else(|| {
                // The file's own curve is better than one that was fitted.
                let partner = strand.partner.map(|(other, same_way)| (&self.all[other], same_way));
                let better =
                    partner.filter(|(other, _)| strand.declared.is_none() && other.declared.is_some());
                let segment = better
                    .map_or(strand.segment.clone(), |(other, same_way)| other.segment.reversed_if(!same_way));
                let ends = roots.map(|root| {
                    *vertex_of[root].get_or_insert_with(|| {
                        vertices.push(self.points[root]);
                        vertices.len() - 1
                    })
                });
                edges.push(SewnEdge { segment, ends, uses: Vec::with_capacity(2) });
                (edges.len() - 1, false)
            });
            if let Some((other, same_way)) = strand.partner {
                edge_of[other] = Some((edge, !same_way));
            }
            let Strand { face, ring, piece, range, .. } = *strand;
            let side = EdgeUse { edge, face, reversed, ring, piece, range };
            edges[edge].uses.push(side);
            loops[face][ring].push(side);
        }
        (vertices, edges, loops)
    }
}
