use super::Interval;

/// Where `function` is zero, given its `values` at the ends of `range`, of opposite signs. The Illinois method.
pub(crate) fn root(function: impl Fn(f64) -> f64, range: Interval, values: [f64; 2]) -> f64 {
    let (mut old, mut new) = ((range.start, values[0]), (range.end, values[1]));
    let small = 1e-14 * (values[0] - values[1]).abs();
    for _ in 0..40 {
        if new.1.abs() <= small || (new.0 - old.0).abs() <= 1e-14 * range.length() {
            break;
        }
        let t = range.clamp(new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1));
        let value = function(t);
        old = if (value < 0.0) == (new.1 < 0.0) { (old.0, old.1 / 2.0) } else { new };
        new = (t, value);
    }
    new.0
}
