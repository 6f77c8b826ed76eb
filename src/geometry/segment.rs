use std::sync::Arc;

use super::quadrature::gauss;
use super::{Bounds, Curve, Interval, NurbsCurve, Transform, Vec3, approximate, descend_curve, unit};

/// A stretch of a curve, run in either direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub curve: Arc<Curve>,
    pub range: Interval,
}

impl Segment {
    /// The parameters at which it turns by more than `angle` at once.
    pub(crate) fn kinks(&self, angle: f64) -> Vec<f64> {
        let is_kink = |near: &&[f64]| {
            let [before, after] =
                [near[0], near[2]].map(|far| self.tangent(Interval::new(near[1], far).at(1e-4)));
            super::angle_between(before, after) > angle
        };
        self.curve.joints(self.range).windows(3).filter(is_kink).map(|near| near[1]).collect()
    }

    pub fn new(curve: Curve, range: Interval) -> Self {
        Self { curve: Arc::new(curve), range }
    }

    pub(crate) fn whole(curve: Curve) -> Self {
        let range = curve.domain();
        Self::new(curve, range)
    }

    #[doc(hidden)]
    pub fn line(start: Vec3, end: Vec3) -> Self {
        Self::new(Curve::Line { origin: start, direction: end - start }, Interval::UNIT)
    }

    /// Another stretch of the same curve.
    pub(crate) fn over(&self, range: Interval) -> Self {
        Self { curve: self.curve.clone(), range }
    }

    pub(crate) fn reversed_if(&self, reverse: bool) -> Self {
        self.over(self.range.reversed_if(reverse))
    }

    /// The point at a fraction of the range.
    pub fn at(&self, fraction: f64) -> Vec3 {
        self.curve.point(self.range.at(fraction))
    }

    pub fn start(&self) -> Vec3 {
        self.at(0.0)
    }

    pub fn end(&self) -> Vec3 {
        self.at(1.0)
    }

    /// The unit tangent at `t`, in the direction of travel.
    pub(crate) fn tangent(&self, t: f64) -> Vec3 {
        unit(self.curve.jet::<1>(t)[1]) * self.range.span().signum()
    }

    pub(crate) fn divisions(&self) -> Vec<f64> {
        self.curve.divisions(self.range)
    }

    /// The points at [`Self::divisions`].
    pub(crate) fn outline(&self) -> impl Iterator<Item = Vec3> {
        self.divisions().into_iter().map(|t| self.curve.point(t))
    }

    /// The box of the outline, which the curve may leave by a few percent.
    pub(crate) fn rough_bounds(&self) -> Bounds {
        Bounds::of(self.outline())
    }

    pub fn length(&self) -> f64 {
        Interval::between(&self.divisions()).map(|part| self.length_of(part)).sum()
    }

    fn length_of(&self, part: Interval) -> f64 {
        gauss(part).map(|(t, weight)| self.curve.jet::<1>(t)[1].norm() * weight.abs()).sum()
    }

    /// The parameter of the nearest point, and its distance.
    pub fn closest(&self, target: Vec3) -> (f64, f64) {
        if let Curve::Line { origin, direction } = *self.curve {
            let t = self.range.clamp((target - origin).dot(&direction) / direction.norm_squared());
            return (t, (self.curve.point(t) - target).norm());
        }
        let cuts = self.divisions();
        let points: Vec<_> = cuts.iter().map(|&t| self.curve.point(t)).collect();
        let least = |ends: &[Vec3]| (target - (ends[0] + ends[1]) / 2.0).norm() - (ends[1] - ends[0]).norm();
        let mut parts: Vec<_> = points.windows(2).map(least).zip(Interval::between(&cuts)).collect();
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = (self.range.start, (points[0] - target).norm());
        for (least, part) in parts {
            if least >= best.1 {
                break;
            }
            self.search(part, target, 5, &mut best);
        }
        best
    }

    /// Halves a part until it is straight enough to have one nearest point.
    fn search(&self, part: Interval, target: Vec3, halvings: u32, best: &mut (f64, f64)) {
        let [start, end] = [part.start, part.end].map(|t| self.curve.jet::<1>(t));
        let chord = (end[0] - start[0]) * part.span().signum();
        if halvings > 0
            && [start[1], end[1]].iter().any(|tangent| unit(*tangent).dot(&chord) < 0.95 * chord.norm())
        {
            self.search(Interval::new(part.start, part.middle()), target, halvings - 1, best);
            self.search(Interval::new(part.middle(), part.end), target, halvings - 1, best);
        } else {
            let found = descend_curve(|t| self.curve.jet::<2>(t), part, part.middle(), target);
            *best = if found.1 < best.1 { found } else { *best };
        }
    }

    #[doc(hidden)]
    pub fn transformed(&self, transform: &Transform) -> Option<Self> {
        Some(Self::new(self.curve.transformed(transform)?, self.range))
    }

    /// The segments of a composite, in the order of travel; any other segment, alone.
    pub(crate) fn flattened(&self) -> Vec<Self> {
        let Curve::Composite(composite) = &*self.curve else { return vec![self.clone()] };
        let mut all = Vec::new();
        for (segment, part) in composite.parts() {
            let kept = [self.range.low(), self.range.high()].map(|t| part.fraction(part.clamp(t)));
            if kept[1] - kept[0] > 1e-12 {
                all.extend(
                    segment
                        .over(Interval::new(segment.range.at(kept[0]), segment.range.at(kept[1])))
                        .flattened(),
                );
            }
        }
        if self.range.is_backward() {
            all.iter().rev().map(|segment| segment.reversed_if(true)).collect()
        } else {
            all
        }
    }

    /// The same points with a parameter from 0 to 1 that is proportional to length, within `tolerance`.
    pub(crate) fn by_length(&self, tolerance: f64) -> NurbsCurve {
        let cuts = self.divisions();
        let mut lengths = vec![0.0];
        Interval::between(&cuts)
            .for_each(|part| lengths.push(lengths[lengths.len() - 1] + self.length_of(part)));
        let total = lengths[lengths.len() - 1].max(f64::MIN_POSITIVE);
        let point = |share: f64| {
            let index = lengths[1..cuts.len() - 1].partition_point(|&length| length <= share * total);
            let mut bracket = Interval::new(cuts[index], cuts[index + 1]);
            for _ in 0..48 {
                let reached = lengths[index] + self.length_of(Interval::new(cuts[index], bracket.middle()));
                *(if reached < share * total { &mut bracket.start } else { &mut bracket.end }) =
                    bracket.middle();
            }
            self.curve.point(bracket.middle())
        };
        approximate(point, &Interval::UNIT.cut_at(lengths.iter().map(|length| length / total)), tolerance)
    }
}
