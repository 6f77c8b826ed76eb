//! Chooses between a loop's edges and its trims, and gives its pieces in order.
//!
//! Writers disagree on what the trims' coordinates mean. So trims are taken where they give the edges' points,
//! and otherwise the edges are projected.

use super::chain::chain;
use super::chart::Chart;
use super::piece::Piece;
use super::projection::project;
use crate::brep::{EdgeId, Face, Loop, Model};
use crate::geometry::{Bounds, Segment};

/// How far a loop's curves may be from each other, or from the surface, before that is a fault. Of the face's size.
const SLACK: f64 = 1e-2;
/// How far a trim may be from its edge, and still be taken. Of the loop's size.
const AGREEMENT: f64 = 2e-4;

pub(crate) struct Outline {
    pub pieces: Vec<Piece>,
    /// Whether the pieces were found here, so that their place among the periods means nothing yet.
    pub projected: bool,
}

pub(super) fn outline(
    model: &Model,
    face: &Face,
    boundary: &Loop,
    chart: &Chart,
    faults: &mut Vec<String>,
) -> Outline {
    let mut trims: Vec<_> = boundary
        .trims
        .iter()
        .map(|&trim| Piece { path: model.segment(trim), map: face.trim_map, edge: None })
        .collect();
    trims.retain(|piece| !piece.is_point(chart));
    let (edges, edge_gap) = ordered_edges(model, boundary, chart);
    let slack = SLACK * chart.size;
    let reported = slack.max(model.resolution);
    let mut report_gap = |gap: f64| {
        if gap > reported {
            faults.push(format!("a loop is open by {gap:.3e} mm, and was closed with a straight line"));
        }
    };
    if let Some(pieces) = paired(chart, &edges, &trims, boundary.prefers_edges) {
        report_gap(edge_gap);
        return Outline { pieces, projected: false };
    }

    let ends: Vec<_> =
        trims.iter().map(|piece| [piece.start(), piece.end()].map(|uv| chart.point(uv))).collect();
    let (order, trim_gap) = chain(&ends, chart.tolerance);
    let trims: Vec<_> = order.into_iter().map(|(index, reversed)| turned(&trims[index], reversed)).collect();
    if edges.is_empty() || (!trims.is_empty() && edge_gap > (10.0 * trim_gap).max(0.1 * slack)) {
        report_gap(trim_gap);
        return Outline { pieces: trims, projected: false };
    }
    report_gap(edge_gap);

    let (mut pieces, mut distance) = (Vec::new(), 0.0_f64);
    for (id, edge) in &edges {
        let (found, off) = project(chart, *id, edge);
        pieces.extend(found);
        distance = distance.max(off);
    }
    if distance > slack {
        let taken =
            if trims.is_empty() { "projected onto it" } else { "replaced by its parameter-space curves" };
        faults.push(format!("a loop lies {distance:.3e} mm off the surface, and was {taken}"));
        if !trims.is_empty() {
            return Outline { pieces: trims, projected: false };
        }
    }
    Outline { pieces, projected: true }
}

fn turned(piece: &Piece, reversed: bool) -> Piece {
    let mut piece = piece.clone();
    if reversed {
        piece.reverse();
    }
    piece
}

/// The edges that are more than points, head to tail, and the widest gap between them.
fn ordered_edges(model: &Model, boundary: &Loop, chart: &Chart) -> (Vec<(EdgeId, Segment)>, f64) {
    let mut edges = Vec::with_capacity(boundary.edges.len());
    for coedge in &boundary.edges {
        let segment = model.segment(model.edges[coedge.edge].stretch).reversed_if(coedge.reversed);
        if Bounds::of([0.0, 0.23, 0.5, 1.0].map(|share| segment.at(share))).diagonal() > 1e-8 * chart.size {
            edges.push((coedge.edge, segment));
        }
    }
    let ends: Vec<_> = edges.iter().map(|(_, segment)| [segment.start(), segment.end()]).collect();
    let (order, gap) = chain(&ends, chart.tolerance);
    (
        order
            .into_iter()
            .map(|(index, reversed)| (edges[index].0, edges[index].1.reversed_if(reversed)))
            .collect(),
        gap,
    )
}

/// The trims in the order of the edges, if each edge has one that gives its points.
fn paired(
    chart: &Chart,
    edges: &[(EdgeId, Segment)],
    trims: &[Piece],
    is_strict: bool,
) -> Option<Vec<Piece>> {
    if edges.is_empty() || edges.len() != trims.len() {
        return None;
    }
    let size =
        Bounds::of(edges.iter().flat_map(|(_, edge)| [0.0, 0.3, 0.6].map(|share| edge.at(share)))).diagonal();
    let tolerance = (AGREEMENT * size).max(if is_strict { 0.0 } else { chart.tolerance.min(SLACK * size) });
    let (count, mut last) = (trims.len(), trims.len() - 1);
    let mut unused = vec![true; count];
    let mut pieces = Vec::with_capacity(count);
    for (id, edge) in edges {
        // The trims mostly follow the edges' order, or its reverse.
        let nearby = (1..=count).flat_map(|step| [(last + step) % count, (last + count - step) % count]);
        let follows = |index: usize| Some((index, direction(chart, &trims[index], edge, tolerance)?));
        let (index, reversed) = nearby.filter(|&index| unused[index]).find_map(follows)?;
        (unused[index], last) = (false, index);
        pieces.push(Piece { edge: Some((*id, edge.clone())), ..turned(&trims[index], reversed) });
    }
    Some(pieces)
}

/// Whether the trim runs against the edge. `None` if it is another curve.
fn direction(chart: &Chart, trim: &Piece, edge: &Segment, tolerance: f64) -> Option<bool> {
    let [start, end] = [trim.start(), trim.end()].map(|uv| chart.point(uv));
    let [forward, backward] = [[start, end], [end, start]]
        .map(|[first, last]| (first - edge.start()).norm().max((last - edge.end()).norm()));
    (forward.min(backward) <= tolerance).then_some(())?;
    let mut shares = [0.21, 0.47, 0.83];
    for share in &mut shares {
        let point = chart.point(trim.at(*share));
        if (point - edge.at(*share)).norm() > 0.01 * tolerance {
            let (t, distance) = edge.closest(point);
            *share = (distance <= tolerance).then(|| edge.range.fraction(t))?;
        }
    }
    Some(if forward.max(backward) <= tolerance { shares[2] < shares[0] } else { backward < forward })
}
