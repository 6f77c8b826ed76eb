//! Puts the curves of a loop head to tail, where the writer did not.

use crate::geometry::Vec3;

/// Reordering compares every curve with every other.
const MOST_REORDERED: usize = 2000;

/// Each curve's index and whether it is to be reversed, and the widest gap that is left.
pub(super) fn chain(ends: &[[Vec3; 2]], tolerance: f64) -> (Vec<(usize, bool)>, f64) {
    let widest = |order: &[(usize, bool)]| {
        let following = order.iter().cycle().skip(1);
        order.iter().zip(following).map(|(&a, &b)| gap(ends, a, b)).fold(0.0, f64::max)
    };
    let given: Vec<_> = (0..ends.len()).map(|index| (index, false)).collect();
    let mut best = (widest(&given), given);
    for attempt in [turned, reordered] {
        if best.0 > tolerance {
            let order = attempt(ends);
            let gap = widest(&order);
            if gap < 0.5 * best.0 {
                best = (gap, order);
            }
        }
    }
    (best.1, best.0)
}

fn gap(ends: &[[Vec3; 2]], from: (usize, bool), to: (usize, bool)) -> f64 {
    (ends[from.0][usize::from(!from.1)] - ends[to.0][usize::from(to.1)]).norm()
}

/// The given order, with the directions that leave the least sum of gaps.
fn turned(ends: &[[Vec3; 2]]) -> Vec<(usize, bool)> {
    let from_first = |first: bool| {
        let mut costs = if first { [f64::INFINITY, 0.0] } else { [0.0, f64::INFINITY] };
        let mut choices = Vec::with_capacity(ends.len());
        for index in 0..ends.len() {
            let step = [false, true].map(|next| {
                let via = |this: bool| {
                    costs[usize::from(this)] + gap(ends, (index, this), ((index + 1) % ends.len(), next))
                };
                (via(false).min(via(true)), via(true) < via(false))
            });
            costs = step.map(|(cost, _)| cost);
            choices.push(step.map(|(_, choice)| choice));
        }
        let (mut order, mut reversed) = (vec![(0, false); ends.len()], first);
        for index in (0..ends.len()).rev() {
            reversed = choices[index][usize::from(reversed)];
            order[index] = (index, reversed);
        }
        (costs[usize::from(first)], order)
    };
    let (forward, backward) = (from_first(false), from_first(true));
    if backward.0 < forward.0 { backward.1 } else { forward.1 }
}

/// From the first curve, always on to the nearest end.
fn reordered(ends: &[[Vec3; 2]]) -> Vec<(usize, bool)> {
    if ends.len() > MOST_REORDERED {
        return turned(ends);
    }
    let (mut order, mut left) = (vec![(0, false)], (1..ends.len()).collect::<Vec<_>>());
    loop {
        let last = order[order.len() - 1];
        let choices =
            [false, true].into_iter().flat_map(|reversed| left.iter().map(move |&index| (index, reversed)));
        let Some(next) = choices.min_by(|&a, &b| gap(ends, last, a).total_cmp(&gap(ends, last, b))) else {
            return order;
        };
        left.retain(|&index| index != next.0);
        order.push(next);
    }
}
