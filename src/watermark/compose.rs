//! Reparameterization that raises the degree: a spline is composed with a quadratic, whose bend is a packet.
//!
//! It is read against the original, from where the middle of the new parameter lies in the old.

use super::origins::SINGLE;
use super::packet::{self, Symbol};
use super::sealed::{Locator, Sealed};
use super::shuffle::Shuffle;
use super::spline::{Target, warp_all};
use super::twins::{Twins, jet};
use super::{Error, Stamped};
use crate::brep::Model;
use crate::geometry::{Interval, Warp};

/// How far the middle moves, as a share of the domain, for the levels 0 to 1.
const SHIFTS: Interval = Interval::new(0.01, 0.11);
const COPIES: usize = 3;
/// Doubled, it stays below 25, where CAD systems stop.
const HIGHEST: usize = 12;

/// Whether the spline moves on at every parameter that its middle may go to, so that the shift can be found again.
fn is_regular(model: &Model, target: Target) -> bool {
    SHIFTS.divide(4).all(|shift| {
        jet(model, target, 0.5 + shift).is_some_and(|[point, rate]| rate.norm() > 1e-5 * point.norm())
    })
}

pub(super) fn write(model: &mut Model, sealed: &Sealed) -> Result<Stamped, Error> {
    let is_safe = |target: &Target| {
        target.direction() != Some(1)
            && !target.is_pinned(model)
            && !target.is_parametric(model)
            && target.net(model).is_some_and(|(knots, _)| knots.degree() <= HIGHEST)
            && is_regular(model, *target)
    };
    let mut carriers = Shuffle::new(&sealed.text).order(Target::single(model).filter(is_safe));
    carriers.sort_by_key(|target| target.direction());
    carriers.truncate(COPIES * sealed.text.len());
    sealed.fits(carriers.len())?;
    let warp = |position: usize| Warp::Quadratic(4.0 * SHIFTS.at(SINGLE.levels(sealed, position as u8)[0]));
    warp_all(model, &carriers.iter().copied().zip((0..).map(warp)).collect::<Vec<_>>());
    Ok(Stamped { carriers: carriers.len(), copies: carriers.len() / sealed.text.len(), ..Stamped::default() })
}

pub(super) fn read(model: &Model, original: &Model, locator: Locator) -> Vec<Symbol> {
    let twins = Twins::of(original);
    let trace = |(target, twin): (Target, Target)| {
        (target.net(model)?.0.degree() == 2 * twin.net(original)?.0.degree()).then_some(())?;
        let middle = jet(model, target, 0.5)?[0];
        let share = (0..12).try_fold(0.5 + SHIFTS.middle(), |share, _| {
            let [point, rate] = jet(original, twin, share)?;
            Some(0.5 + SHIFTS.clamp(share - 0.5 + (middle - point).dot(&rate) / rate.norm_squared()))
        })?;
        Some((SINGLE.trace([SHIFTS.fraction(share - 0.5)])?, 0))
    };
    let pairs = Target::all(model)
        .flat_map(|target| twins.of_target(model, target).into_iter().map(move |twin| (target, twin)));
    packet::symbols(pairs.filter_map(trace), locator)
}
