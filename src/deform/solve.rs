//! Moves the control points of one surface, so that each constraint on it is met.

use nalgebra::DMatrix;

use super::Error;
use super::influence::{Grid, acting};
use super::track::Track;
use super::zone::Zone;
use crate::brep::Piece;
use crate::geometry::{Control, NurbsSurface, Vec3};

pub struct Pull {
    pub zone: Zone,
    pub goal: Vec3,
    /// `None` for a straight pull.
    pub track: Option<Track>,
}

pub struct Solved {
    /// The old surface, on the new knots.
    pub before: NurbsSurface,
    pub after: NurbsSurface,
    /// For each pull, whether its zone reaches an edge.
    pub is_clipped: Vec<bool>,
}

/// The `edges` stay, and so does the surface's normal along them.
pub fn solve(mut surface: NurbsSurface, edges: &[&Piece], pulls: &[Pull]) -> Result<Solved, Error> {
    for at in 0..2 {
        surface = (surface.knots(at).degree()..3).fold(surface, |surface, _| surface.elevated(at));
    }
    for pull in pulls {
        let turning = pull.track.as_ref().map_or(0.0, |track| track.turning);
        pull.zone.refine(&mut surface, (1.0 + 0.5 * turning).min(4.0));
    }
    let grid = Grid::new(&surface, edges);
    let weights: Vec<_> = pulls.iter().map(|pull| grid.weights(&pull.zone)).collect();
    let terms: Vec<_> = pulls.iter().map(|pull| acting(&surface, pull.zone.uv)).collect();
    // How far each anchor moves with each influence: the matrix of Borrel and Rappoport's SCODEF.
    let effect = |anchor: usize, influence: usize| {
        terms[anchor].iter().map(|&(index, term)| term * weights[influence].values[index]).sum()
    };
    let effects = DMatrix::<f64>::from_fn(pulls.len(), pulls.len(), effect);

    let mut moves = vec![Vec3::zeros(); surface.controls().len()];
    for (at, pull) in pulls.iter().enumerate() {
        if effects[(at, at)] < 0.02 {
            return Err(Error::AtEdge { point: pull.zone.anchor.into(), distance: pull.zone.clearance });
        }
        let Some(track) = &pull.track else { continue };
        for (index, &weight) in weights[at].values.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            moves[index] += track.carry(surface.controls()[index].point, weight / effects[(at, at)]);
        }
    }
    grid.keep_smooth(&mut moves);
    let left = |at: usize| {
        let reached: Vec3 = terms[at]
            .iter()
            .map(|&(index, term)| (surface.controls()[index].point + moves[index]) * term)
            .sum();
        pulls[at].goal - reached
    };
    let lefts: Vec<_> = (0..pulls.len()).map(left).collect();
    let longest = lefts.iter().map(Vec3::norm).fold(0.0, f64::max);
    let amounts = effects.lu().solve(&DMatrix::from_fn(pulls.len(), 3, |at, axis| lefts[at][axis]));
    let amounts = amounts
        .filter(|amounts| amounts.iter().all(|amount| amount.abs() <= 1e3 * longest))
        .ok_or(Error::Conflict)?;
    for (at, weights) in weights.iter().enumerate() {
        let amount = Vec3::from_fn(|axis, _| amounts[(at, axis)]);
        moves.iter_mut().zip(&weights.values).for_each(|(own, weight)| *own += amount * *weight);
    }
    let controls = surface
        .controls()
        .iter()
        .zip(moves)
        .map(|(control, by)| Control { point: control.point + by, ..*control });
    let after = NurbsSurface::new([0, 1].map(|at| surface.knots(at).clone()), controls.collect())
        .map_err(|_| Error::Conflict)?;
    Ok(Solved {
        after,
        is_clipped: weights.iter().map(|weights| weights.is_clipped).collect(),
        before: surface,
    })
}
