//! Gauss-Legendre quadrature.

use super::Interval;

/// The positive nodes of the six-point rule on -1..1, with their weights. It is exact to degree 11.
const RULE: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_4),
];

/// Parameters in `range`, and their weights, which are negative if it runs backwards.
pub(crate) fn gauss(range: Interval) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half) = (range.middle(), range.span() / 2.0);
    RULE.into_iter()
        .flat_map(move |(node, weight)| [-node, node].map(|node| (middle + node * half, weight * half)))
}

/// As [`gauss`], by the three-point rule, which is exact to degree 5.
pub(crate) fn rough_gauss(range: Interval) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half, node) = (range.middle(), range.span() / 2.0, 0.6_f64.sqrt());
    [(-node, 5.0), (0.0, 8.0), (node, 5.0)]
        .into_iter()
        .map(move |(node, ninths)| (middle + node * half, ninths / 9.0 * half))
}
