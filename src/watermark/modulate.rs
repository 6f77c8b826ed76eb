//! Knot-value modulation: three neighbouring knots move a little, until the last digits of their gaps' ratios are a
//! packet. No knot or control point is added.

use std::sync::Arc;

use super::packet::{self, Layout, Symbol};
use super::sealed::{Locator, Sealed};
use super::shuffle::Shuffle;
use super::spline::{Spline, Target};
use super::uses::{Role, Uses, offset_bases};
use super::{Error, Stamped, knots};
use crate::brep::Model;
use crate::geometry::Interval;

const LAYOUT: Layout = Layout { digits: 3, digit_bits: 10, symbols: 2 };
/// A level is a share, counted in one of these many parts, less the whole parts. The coarsest that fits is taken.
const SCALES: [f64; 5] = [256.0, 4096.0, 65_536.0, 1_048_576.0, 16_777_216.0];
const MOST_IN_A_SPLINE: usize = 8;
const COPIES: usize = 3;
/// In millimetres, for a file that states no resolution.
const RESOLUTION: f64 = 1e-6;

/// How far a spline may move: by the tolerance if it is alone, and where it joins others, by half of what the file
/// calls the same point. `None` for one that other shapes are made from.
fn leeway(model: &Model, uses: &Uses, target: Target, tolerance: f64) -> Option<f64> {
    let is_joined = match target {
        Target::Curve(id) => uses.curves[id.index()]
            .filter(|used| used.role == Role::Plain && !target.is_parametric(model))?
            .face
            .is_some(),
        Target::Surface(id, _) => {
            model.faces.len() > 1 || !model.faces[uses.surfaces[id.index()]?].loops.is_empty()
        }
    };
    let resolution = if model.resolution > 0.0 { model.resolution } else { RESOLUTION };
    Some(if is_joined { tolerance.min(resolution / 2.0) } else { tolerance })
}

/// The spline with the inner knots of `run` moved to hold `levels`, if no point moves by more than `leeway`.
fn modulated(spline: &Spline, run: &[f64], levels: &[f64], scale: f64, leeway: f64) -> Option<Spline> {
    let nearest = |(share, level): (f64, &f64)| ((share * scale - level).round() + level) / scale;
    let moved = knots::run(Interval::new(run[0], run[4]), knots::shares(run).zip(levels).map(nearest));
    let reads_back = |(share, level): (f64, &f64)| ((share * scale).fract() - level).abs() < 1e-4;
    if !knots::shares(&moved).zip(levels).all(reads_back) || !moved.is_sorted() {
        return None;
    }
    let mut spline = spline.clone();
    for (&old, &new) in run.iter().zip(&moved).skip(1).take(3) {
        // Inserting the new knot and removing the old one lets the control points make up for most of the move.
        let count = spline.knots().multiplicity(old);
        spline.insert_knots(&vec![new; count]);
        (0..count).all(|_| spline.remove_knot(old, leeway / (3 * count) as f64)).then_some(())?;
    }
    Some(spline)
}

pub(super) fn write(model: &mut Model, sealed: &Sealed, tolerance: f64) -> Result<Stamped, Error> {
    let (uses, bases, wanted) = (Uses::of(model), offset_bases(model), COPIES * sealed.text.len());
    let is_base = |target: &Target| matches!(*target, Target::Surface(id, _) if bases.contains(&Arc::as_ptr(&model.surfaces[id].geometry)));
    let targets = Shuffle::new(&sealed.text).order(Target::single(model).filter(|target| !is_base(target)));
    let (mut changed, mut stamped, mut written) = (model.clone(), Stamped::default(), 0);
    let mut used = vec![Vec::new(); targets.len()];
    for _ in 0..MOST_IN_A_SPLINE {
        for (&target, used) in targets.iter().zip(&mut used) {
            let leeway = leeway(model, &uses, target, tolerance).filter(|_| written < wanted);
            let Some((leeway, spline)) = leeway.and_then(|leeway| Some((leeway, target.spline(&changed)?)))
            else {
                continue;
            };
            let (values, taken) = (knots::distinct(spline.knots()), knots::taken(spline.knots()));
            let Some(run) = values.windows(5).step_by(4).nth(used.len()) else { continue };
            let is_free = spline.knots().is_clamped()
                && taken.iter().all(|range| range.end <= run[0] || range.start >= run[4]);
            let share = leeway / (MOST_IN_A_SPLINE * if target.direction().is_some() { 2 } else { 1 }) as f64;
            let levels = LAYOUT.levels(sealed, written as u8);
            let result = SCALES
                .iter()
                .filter(|_| is_free)
                .find_map(|&scale| modulated(&spline, run, &levels, scale, share));
            used.push(result.is_some());
            if let Some(spline) = result {
                target.replace(&mut changed, spline);
                written += LAYOUT.symbols as usize;
                stamped.moved_at_most = stamped.moved_at_most.max(leeway);
            }
        }
    }
    sealed.fits(written)?;
    *model = changed;
    let carriers = used.iter().filter(|runs| runs.contains(&true)).count();
    Ok(Stamped { carriers, copies: written / sealed.text.len(), ..stamped })
}

pub(super) fn read(model: &Model, locator: Locator) -> Vec<Symbol> {
    let mut traces = Vec::new();
    for (vector, _) in Target::all(model).filter_map(|target| target.net(model)) {
        let mut values = knots::distinct(vector);
        for _ in 0..2 {
            for (run, scale) in values.windows(5).flat_map(|run| SCALES.map(|scale| (run, scale))) {
                let trace = LAYOUT.trace(knots::shares(run).map(|share| (share * scale).fract()));
                traces.extend(trace.filter(|trace| trace.is_clear()).map(|trace| (trace, 0)));
            }
            values.reverse();
        }
    }
    packet::symbols(traces.into_iter(), locator)
}
