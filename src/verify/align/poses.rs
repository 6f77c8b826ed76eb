//! Poses from pairs of points, and from the principal axes.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use crate::geometry::{Transform, Vec3};
use crate::verify::form::mean;
use crate::verify::moments::{Moments, principal};
use crate::verify::shape::{Shape, some_of};

/// Two principal moments that are this near, for the greatest, leave their axes in doubt.
const TIED: f64 = 0.03;
/// How many turns about the third axis are then tried, in half a circle. A prime suits no symmetry in particular.
const SPINS: usize = 11;

/// Kabsch's least-squares fit of each pair's first point to its second.
pub(super) fn fit(pairs: &[(Vec3, Vec3)], scale: f64, mirrors: bool) -> Option<Transform> {
    let (from, to) = (mean(pairs.iter().map(|pair| pair.0)), mean(pairs.iter().map(|pair| pair.1)));
    let spread: Matrix3<f64> = pairs.iter().map(|(a, b)| (b - to) * (a - from).transpose()).sum();
    let factors = Some(spread).filter(|spread| spread.sum().is_finite())?.try_svd(true, true, 1e-16, 200)?;
    let (mut left, right) = (factors.u?, factors.v_t?);
    if ((left * right).determinant() < 0.0) != mirrors {
        left.column_mut(factors.singular_values.imin()).neg_mut();
    }
    let linear = left * right * scale;
    Some(Transform { linear, shift: to - linear * from })
}

/// The pose of a copy that has kept the order of its elements. Of a symmetric part's many, this is the true one.
pub(super) fn by_order<S: Shape>(
    [received, original]: [&S; 2],
    scale: f64,
    mirrors: bool,
) -> Option<Transform> {
    (received.count() == original.count()).then_some(())?;
    let mut pairs: Vec<_> = some_of(original.count(), 256)
        .map(|element| (received.moments(element).centre(), original.moments(element).centre()))
        .collect();
    let middle = mean(pairs.iter().map(|pair| pair.1));
    let spread = principal(pairs.iter().map(|(_, at)| (at - middle) * (at - middle).transpose()).sum()).0;
    // The centroids of a turned part lie on its axis, and say nothing of the turn about that.
    if spread.y <= 1e-6 * spread.z {
        let on_rim = |element: usize| (received.point_on_rim(element, 0), original.point_on_rim(element, 0));
        pairs.extend(some_of(original.count(), 16).map(on_rim));
    }
    fit(&pairs, scale, mirrors)
}

/// The poses that lay the centroids and the principal axes on each other. Those that turn least come first.
pub(super) fn by_axes([received, original]: &[Moments; 2], scale: f64, mirrors: bool) -> Vec<Transform> {
    let ((_, from), (values, to)) = (principal(received.second), principal(original.second));
    let tied = [(Vec3::x(), values.z - values.y), (Vec3::z(), values.y - values.x)]
        .into_iter()
        .filter(|(_, gap)| *gap <= TIED * values.z)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    let (axis, spins) = tied.map_or((Vec3::x(), 1), |(axis, _)| (axis, SPINS));
    let mut poses = Vec::new();
    for (x, y) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
        let signs = Matrix3::from_diagonal(&Vec3::new(x, y, if mirrors { -x * y } else { x * y }));
        poses.extend((0..spins).map(|spin| {
            let turn = Transform::rotation(axis, PI * spin as f64 / spins as f64).linear;
            let linear = to * turn * signs * from.transpose() * scale;
            Transform { linear, shift: original.centre() - linear * received.centre() }
        }));
    }
    poses.sort_by(|a, b| b.linear.trace().total_cmp(&a.linear.trace()));
    poses
}
