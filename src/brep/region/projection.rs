//! Finds the parameters of an edge on its face's surface.

use super::chart::Chart;
use super::piece::Piece;
use crate::brep::EdgeId;
use crate::geometry::{Curve, Interval, Segment, Surface, Transform, Uv, Vec3, approximate_guided};

/// The edge's pieces, which are several if it runs through a pole, and its greatest distance from the surface.
pub(super) fn project(chart: &Chart, id: EdgeId, edge: &Segment) -> (Vec<Piece>, f64) {
    if let Surface::Plane(frame) = &*chart.surface {
        let distance = edge.outline().map(|point| frame.local(point).z.abs()).fold(0.0, f64::max);
        let piece = Piece { path: edge.clone(), map: frame.localisation(), edge: Some((id, edge.clone())) };
        return (vec![piece], distance);
    }
    let mut distance = 0.0;
    let pieces = Interval::between(&cuts_at_poles(chart, edge))
        .map(|range| {
            let nodes = march(chart, &edge.over(range.forward()), &mut distance);
            let path = Segment::new(fit(chart, edge, &nodes), range);
            Piece { path, map: Transform::IDENTITY, edge: Some((id, edge.over(range))) }
        })
        .collect();
    (pieces, distance)
}

fn cuts_at_poles(chart: &Chart, edge: &Segment) -> Vec<f64> {
    let mut cuts = Vec::new();
    for pole in &chart.poles {
        let leaves =
            |range: Interval| (edge.curve.point(range.middle()) - pole.point).norm() > 2.0 * chart.tolerance;
        let (t, distance) = edge.closest(pole.point);
        let is_inner = leaves(Interval::new(edge.range.start, t)) && leaves(Interval::new(t, edge.range.end));
        if distance <= chart.tolerance && is_inner {
            cuts.push(t);
        }
    }
    cuts.sort_by(f64::total_cmp);
    edge.range.cut_at(cuts)
}

/// The parameters at rising points of the edge, each found from its neighbour's, outwards from the middle.
fn march(chart: &Chart, edge: &Segment, worst: &mut f64) -> Vec<(f64, Uv)> {
    let cuts = edge.divisions();
    let parts = 4usize.div_ceil(cuts.len() - 1);
    let inner = Interval::between(&cuts).flat_map(|part| part.divide(parts).skip(1));
    let cuts: Vec<_> = std::iter::once(cuts[0]).chain(inner).collect();
    let middle = cuts.len() / 2;
    let (uv, distance) = chart.closest(edge.curve.point(cuts[middle]));
    *worst = worst.max(distance);

    let mut walk = |onward: &mut dyn ExactSizeIterator<Item = &f64>| {
        let mut walker = Walker { chart, edge, nodes: vec![(cuts[middle], uv)], distance };
        while let Some(&t) = onward.next() {
            walker.step_to(t, onward.len() == 0, 6);
            *worst = worst.max(walker.distance);
        }
        walker.nodes
    };
    let mut nodes = walk(&mut cuts[..middle].iter().rev());
    nodes.reverse();
    nodes.extend(&walk(&mut cuts[middle + 1..].iter())[1..]);
    nodes
}

struct Walker<'a> {
    chart: &'a Chart,
    edge: &'a Segment,
    nodes: Vec<(f64, Uv)>,
    /// Of the last node, from the surface.
    distance: f64,
}

impl Walker<'_> {
    fn step_to(&mut self, t: f64, is_end: bool, halvings: u32) {
        let (chart, (from, hint)) = (self.chart, self.nodes[self.nodes.len() - 1]);
        let target = self.edge.curve.point(t);
        let pole = chart.pole_at(target, hint).filter(|_| is_end);
        if let Some(pole) = pole.filter(|_| chart.pole_at(self.edge.at(0.5), hint).is_none()) {
            // Any value of the free parameter gives the pole, so it is taken from the way in.
            let near = self.edge.curve.point(Interval::new(t, from).at(0.02));
            let mut uv =
                if chart.pole_at(near, hint).is_some() { hint } else { chart.closest_from(hint, near).0 };
            uv[1 - pole.free] = pole.at;
            self.nodes.push((t, uv));
            return;
        }
        let (mut uv, mut distance) = chart.closest_from(hint, target);
        let strayed = distance > 2.0 * self.distance + chart.tolerance;
        let leapt =
            (0..2).any(|at| chart.periods[at].is_some_and(|period| (uv[at] - hint[at]).abs() > 0.2 * period));
        if (strayed || leapt) && halvings > 0 {
            self.step_to((from + t) / 2.0, false, halvings - 1);
            return self.step_to(t, is_end, halvings - 1);
        }
        if strayed {
            let (anywhere, nearer) = chart.closest(target);
            if nearer < 0.5 * distance {
                (uv, distance) = (anywhere + chart.shift_towards(anywhere, hint), nearer);
            }
        }
        self.distance = distance;
        self.nodes.push((t, uv));
    }
}

/// A curve among the parameters, through `nodes`, with the edge's own parameter.
fn fit(chart: &Chart, edge: &Segment, nodes: &[(f64, Uv)]) -> Curve {
    let found = |t: f64, guess: Uv| {
        let target = edge.curve.point(t);
        if chart.pole_at(target, guess).is_some() { guess } else { chart.closest_from(guess, target).0 }
    };
    let near_enough = |a: Uv, b: Uv| (chart.point(a) - chart.point(b)).norm() <= 3e-7 * chart.size;

    let ((start, first), (end, last)) = (nodes[0], nodes[nodes.len() - 1]);
    let direction = (last - first) / (end - start);
    let straight = |t: f64| first + direction * (t - start);
    let between = |pair: &[(f64, Uv)]| Interval::new(pair[0].0, pair[1].0).at(0.4);
    let same_turn = |a: Uv, b: Uv| chart.shift_towards(a, b) == Uv::zeros();
    if nodes.iter().all(|&(t, uv)| near_enough(uv, straight(t)) && same_turn(uv, straight(t)))
        && nodes.windows(2).map(between).all(|t| near_enough(found(t, straight(t)), straight(t)))
    {
        return Curve::Line { origin: straight(0.0).push(0.0), direction: direction.push(0.0) };
    }
    let nodes: Vec<_> = nodes.iter().map(|&(t, uv)| (t, uv.push(0.0))).collect();
    let lifted = |t: f64, guess: Vec3| found(t, guess.xy()).push(0.0);
    Curve::Nurbs(approximate_guided(&nodes, lifted, |a, b| near_enough(a.xy(), b.xy())))
}
