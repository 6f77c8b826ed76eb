//! Places a face's rings so that a point is in the face if it is inside an odd number of them.

use super::chart::{Chart, Pole, compose};
use super::ring::Ring;
use crate::brep::Face;
use crate::geometry::{Domain, Surface, Uv};

/// Closes the rings that wind round the surface, and adds a frame if the others are only holes.
///
/// Gives for each ring whether it runs counter-clockwise.
pub(super) fn lay_out(
    chart: &Chart,
    face: &Face,
    rings: &mut Vec<Ring>,
    projected: bool,
) -> Result<Vec<bool>, String> {
    let winding = rings.iter().find_map(Ring::winds);
    // A rim, or a spline's seam that the trims stay within, tells inside from outside. Else only direction does.
    let leaves = |ring: &Ring, at: usize| {
        let (extent, domain) = (ring.extent(at), chart.domain[at]);
        (domain.start - extent.start).max(extent.end - domain.end) > 0.01 * domain.length()
    };
    let crosses_seam = |ring: &Ring| {
        !projected && matches!(*chart.surface, Surface::Nurbs(_)) && (leaves(ring, 0) || leaves(ring, 1))
    };
    // A loop of seams holds the whole surface. As a hole it would leave nothing, whichever way it runs.
    let holds_all = |ring: &Ring| {
        (ring.signed_area().abs() / (chart.domain[0].length() * chart.domain[1].length()) - 1.0).abs() < 1e-4
    };
    let is_hole = |ring: &Ring| {
        (face.oriented || crosses_seam(ring))
            && (ring.signed_area() > 0.0) == face.clockwise
            && !holds_all(ring)
    };
    let is_whole = |frame: Domain| {
        chart.is_closed() && (0..2).all(|at| frame[at].length() > 0.9999 * chart.domain[at].length())
    };
    if let Some(frame) = face.frame.filter(|&frame| rings.is_empty() || winding.is_some() || !is_whole(frame))
    {
        rings.insert(0, Ring::frame(chart, frame));
    } else if chart.is_closed() && winding.is_none() && (face.frame.is_some() || rings.iter().all(is_hole)) {
        rings.insert(
            0,
            if rings.is_empty() { Ring::frame(chart, chart.domain) } else { Ring::everything(chart) },
        );
    } else if rings.is_empty() {
        return Err("its boundary has no length".into());
    }
    let anchor = rings[0].middle();
    rings.iter_mut().for_each(|ring| ring.shift(chart.shift_towards(ring.middle(), anchor)));
    let Some(direction) = winding else {
        return Ok(rings.iter().map(|ring| ring.signed_area() > 0.0).collect());
    };

    if rings.iter().any(|ring| ring.winding[1 - direction] != 0.0) {
        return Err("its loops wind both ways round the surface".into());
    }
    let face_is_high = |ring: &Ring| ring.left_is_high() != face.clockwise;
    let mut bands: Vec<_> = rings.iter_mut().filter(|ring| ring.winds().is_some()).collect();
    let across = 1 - direction;
    if let Some(period) = chart.periods[across]
        && (projected || face.oriented)
        && let Some(floor) = bands.iter().find(|ring| face_is_high(ring)).map(|ring| ring.middle()[across])
    {
        // Two rings part a torus into two bands, and only their directions tell which is meant.
        for ring in &mut bands {
            let slack = if face_is_high(ring) { 1e-6 } else { -1e-6 };
            let turns = ((ring.middle()[across] - floor) / period + slack).floor();
            ring.shift(compose(across, -turns * period, 0.0));
        }
    }
    let lowest = bands.iter().min_by(|a, b| a.middle()[across].total_cmp(&b.middle()[across]));
    let (level, high) = if bands.len() % 2 == 0 {
        (bands.iter().map(|ring| ring.extent(across).start).fold(f64::INFINITY, f64::min), false)
    } else {
        let mut poles: Vec<_> = chart.poles_across(across).collect();
        let tips: Vec<_> = face
            .loops
            .iter()
            .filter(|boundary| boundary.edges.is_empty())
            .filter_map(|boundary| boundary.point)
            .collect();
        let is_tip = |pole: &&Pole| tips.iter().any(|tip| (tip - pole.point).norm() <= chart.tolerance);
        if poles.iter().any(is_tip) {
            poles.retain(is_tip);
        }
        let high =
            if let [pole] = poles[..] { pole.high } else { lowest.is_some_and(|ring| face_is_high(ring)) };
        (if high { chart.domain[across].end } else { chart.domain[across].start }, high)
    };
    if !level.is_finite() || (bands.len() % 2 == 1 && chart.periods[across].is_some()) {
        return Err("a loop winds round the surface, and nothing closes the face on its other side".into());
    }
    bands.iter_mut().for_each(|ring| ring.close_at(direction, level));
    let counter_clockwise = |ring: &Ring| {
        if ring.winding == Uv::zeros() { ring.signed_area() > 0.0 } else { ring.left_is_high() == high }
    };
    Ok(rings.iter().map(counter_clockwise).collect())
}
