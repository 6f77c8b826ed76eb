//! A face as a region of its surface's parameters.

mod chain;
mod chart;
mod integrals;
mod islands;
mod layout;
mod outline;
mod patches;
mod piece;
mod projection;
mod ring;
mod strips;
mod window;

use std::sync::OnceLock;

use chart::MOST_TURNS;
pub(crate) use chart::{Chart, compose};
pub(crate) use integrals::Integrals;
pub(crate) use islands::Trim;
pub(crate) use patches::{Effort, Foot, Patch};
pub(crate) use piece::Piece;
pub(crate) use ring::Ring;
use strips::Strips;
pub(crate) use window::{Step, Window};

use super::{FaceId, Model};
use crate::geometry::{Domain, Interval, Segment, Surface, Uv, Vec3, descend_curve};

/// A face with both kinds of trim: its boundary among the surface's parameters, and in space.
///
/// Whichever the file lacks is computed. Each ring runs with the face on its left, seen from the surface's normal.
#[derive(Debug)]
pub struct Region {
    pub(crate) chart: Chart,
    pub(crate) rings: Vec<Ring>,
    /// Rising parameters in u and in v that cut the face into nearly flat cells. No leg crosses one.
    pub(crate) cuts: [Vec<f64>; 2],
    /// Whether a ring was found from its edges, for want of trims that agree with them.
    pub(crate) projected: bool,
    faults: Vec<String>,
    strips: OnceLock<Strips>,
    patches: OnceLock<patches::Index>,
}

impl Region {
    /// The error says why the face has no region.
    pub fn new(model: &Model, id: FaceId) -> Result<Self, String> {
        let face = &model.faces[id];
        let chart = Chart::new(
            model.surfaces[face.surface].geometry.clone(),
            &boundary_points(model, id),
            model.resolution,
        );
        if !(chart.size > 0.0 && chart.size < 1e30) {
            return Err("it has no size that can be measured".into());
        }
        let (mut rings, mut faults, mut projected) = (Vec::new(), Vec::new(), false);
        for boundary in &face.loops {
            let outline = outline::outline(model, face, boundary, &chart, &mut faults);
            projected |= outline.projected;
            if !outline.pieces.is_empty() {
                rings.push(Ring::new(&chart, outline, face.clockwise));
            }
        }
        let counter_clockwise = layout::lay_out(&chart, face, &mut rings, projected)?;
        let extent = [0, 1].map(|at| {
            let ranges = rings.iter().map(|ring| ring.extent(at));
            ranges
                .reduce(|a, b| Interval::new(a.start.min(b.start), a.end.max(b.end)))
                .unwrap_or(Interval::ALL)
        });
        check_extent(&chart, &rings, extent)?;
        orient(&chart, &mut rings, extent, &counter_clockwise);
        let cuts = [0, 1].map(|direction| chart.divisions(direction, extent[direction]));
        for ring in &mut rings {
            (0..2).for_each(|direction| {
                ring.cut(direction, &cuts[direction], 1e-9 * extent[direction].length())
            });
        }
        Ok(Self { chart, rings, cuts, projected, faults, strips: OnceLock::new(), patches: OnceLock::new() })
    }

    /// What was wrong with the face's boundary, and how it was mended.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }

    /// The rectangle round the boundary. Along a parameter that repeats it may lie in any period.
    pub fn extent(&self) -> Domain {
        self.cuts.each_ref().map(|cuts| Interval::new(cuts[0], cuts[cuts.len() - 1]))
    }

    pub fn contains(&self, uv: Uv) -> bool {
        self.strips.get_or_init(|| Strips::new(&self.rings, self.extent())).is_inside(
            &self.chart,
            &self.rings,
            uv,
            None,
        )
    }

    /// Each loop's curves, among the parameters and in space.
    pub fn boundaries(&self) -> Vec<Vec<(Segment, Segment)>> {
        let trims = |ring: usize| self.rings[ring].pieces.iter().map(Piece::trim);
        (0..self.rings.len()).map(|ring| trims(ring).zip(self.space_curves(ring)).collect()).collect()
    }

    /// The pieces of a ring, in space.
    pub(crate) fn space_curves(&self, ring: usize) -> Vec<Segment> {
        let ring = &self.rings[ring];
        let cuts = |piece: usize| ring.legs_of(piece).map(|leg| leg.range.start).collect();
        ring.pieces.iter().enumerate().map(|(index, piece)| self.in_space(piece, cuts(index))).collect()
    }

    /// The parameter within `range` of a piece's point that is nearest to `target`.
    pub(crate) fn locate(&self, ring: usize, piece: usize, range: Interval, target: Vec3) -> f64 {
        let (piece, legs) = (&self.rings[ring].pieces[piece], self.rings[ring].legs_of(piece));
        let within = legs.map(|leg| Interval::new(range.clamp(leg.range.start), range.clamp(leg.range.end)));
        let mut parts: Vec<_> = within
            .filter(|part| part.length() > 0.0)
            .map(|part| {
                let [start, end] = [part.start, part.end].map(|t| self.chart.point(piece.uv(t)));
                (((start + end) / 2.0 - target).norm() - (end - start).norm(), part)
            })
            .collect();
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = (range.start, f64::INFINITY);
        for (least, part) in parts {
            if least < best.1 {
                let found = descend_curve(|t| piece.space_jet(&self.chart, t), part, part.middle(), target);
                best = if found.1 < best.1 { found } else { best };
            }
        }
        best.0
    }
}

/// Some points of a face's boundary, from its edges if it has any.
fn boundary_points(model: &Model, id: FaceId) -> Vec<Vec3> {
    let face = &model.faces[id];
    let surface = &model.surfaces[face.surface].geometry;
    let mut points = Vec::new();
    for boundary in &face.loops {
        let edges = boundary.edges.iter().map(|coedge| model.segment(model.edges[coedge.edge].stretch));
        points.extend(edges.flat_map(|edge| [0.0, 0.27, 0.5, 0.77].map(|share| edge.at(share))));
        for trim in boundary.trims.iter().filter(|_| boundary.edges.is_empty()) {
            let uv = |share: f64| face.trim_map.point(model.segment(*trim).at(share)).xy();
            points.extend([0.0, 0.27, 0.5, 0.77].map(|share| surface.point(uv(share))));
        }
    }
    if let Some([in_u, in_v]) = face.frame {
        points.extend(in_u.divide(3).flat_map(|u| in_v.divide(3).map(move |v| surface.point(Uv::new(u, v)))));
    }
    points
}

fn check_extent(chart: &Chart, rings: &[Ring], extent: Domain) -> Result<(), String> {
    let finite = rings
        .iter()
        .flat_map(|ring| &ring.legs)
        .all(|leg| leg.ends.iter().all(|end| end.amax() < 1e30 && !end.sum().is_nan()));
    if !finite || extent.iter().any(|range| !range.is_finite()) {
        return Err("its boundary is not finite".into());
    } else if extent.iter().any(|range| range.span() <= 0.0) {
        return Err("its boundary encloses no area".into());
    }
    for (at, range) in extent.into_iter().enumerate() {
        let outside = (chart.domain[at].start - range.start).max(range.end - chart.domain[at].end);
        match chart.periods[at] {
            Some(period)
                if range.length() > MOST_TURNS as f64 * period || range.start.abs() > 1e9 * period =>
            {
                return Err(format!("its boundary winds more than {MOST_TURNS} times round the surface"));
            }
            None if matches!(
                *chart.surface,
                Surface::Nurbs(_) | Surface::Sphere { .. } | Surface::Torus { .. }
            ) && outside > 0.25 * chart.domain[at].length() =>
            {
                return Err("its parameter-space curves lie far outside the surface".into());
            }
            _ => {}
        }
    }
    Ok(())
}

/// Turns each ring so that the face is on its left: counter-clockwise, unless an odd number of rings hold it.
fn orient(chart: &Chart, rings: &mut [Ring], extent: Domain, counter_clockwise: &[bool]) {
    let strips = (rings.len() > 1).then(|| Strips::new(rings, extent));
    // A hole across a seam may cover most of the outer ring's points, but it is never the larger.
    let largest = (strips.is_some() && rings.iter().all(|ring| ring.winds().is_none()))
        .then(|| {
            rings.iter().map(|ring| ring.signed_area().abs()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
        })
        .flatten();
    let is_hole = |(index, ring): (usize, &Ring)| {
        let Some(strips) = strips.as_ref().filter(|_| largest.is_none_or(|(at, _)| at != index)) else {
            return false;
        };
        // A hole may touch another ring, so several points vote.
        let legs: Vec<_> = ring.legs.iter().filter(|leg| leg.piece.is_some()).collect();
        let point = |vote: usize| {
            let leg = legs.get(vote * legs.len() / 7)?;
            let uv = ring.jet::<0>(leg, leg.range.at(0.1 + 0.12 * vote as f64))[0];
            Some(uv.sup(&leg.ends[0].inf(&leg.ends[1])))
        };
        (0..7).filter_map(point).filter(|&uv| strips.is_inside(chart, rings, uv, Some(index))).count() > 3
    };
    let holes: Vec<_> = rings.iter().enumerate().map(is_hole).collect();
    for ((ring, hole), &counter_clockwise) in rings.iter_mut().zip(holes).zip(counter_clockwise) {
        if hole == counter_clockwise {
            ring.reverse();
        }
    }
}
