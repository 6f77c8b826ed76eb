//! The records of B-splines (126, 128), and of splines given by their polynomials (112, 114).

use brepress_iges::{Error, Parameters, Value};

use super::importer::vector;
use crate::geometry::{Control, Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Vec3};

/// The numbers of a 126 or a 128, up to the end of its parameter ranges.
pub(super) struct SplineRecord {
    pub flags: Vec<Value>,
    pub knots: Vec<(usize, Vec<f64>)>,
    pub controls: Vec<Control>,
    /// `None` where the writer left a range out.
    pub ranges: Vec<Option<Interval>>,
}

/// The number of control points and the degree, in each direction.
pub(super) fn sizes(record: &mut Parameters, directions: usize) -> Result<Vec<(usize, usize)>, Error> {
    let numbers = (0..2 * directions).map(|_| record.count(1)).collect::<Result<Vec<_>, _>>()?;
    Ok((0..directions).map(|at| (numbers[at] + 1, numbers[directions + at])).collect())
}

/// Whether what follows the control points is too short for the ranges, and is the pointers to properties.
pub(super) fn lacks_ranges(record: &Parameters, directions: usize) -> bool {
    record.rest().len() < 2 * directions
        && record.rest().iter().all(|value| matches!(value, Value::Integer(_)))
}

impl SplineRecord {
    pub fn read(record: &mut Parameters, directions: usize) -> Result<Self, Error> {
        let sizes = sizes(record, directions)?;
        record.require(3 + directions)?;
        let flags = record.rest()[..3 + directions].to_vec();
        record.skip(flags.len());
        let knots = sizes
            .iter()
            .map(|&(count, degree)| Ok((degree, record.reals(count + degree + 1)?)))
            .collect::<Result<_, Error>>()?;
        let count = sizes.iter().fold(1usize, |product, (count, _)| product.saturating_mul(*count));
        record.require(count.saturating_mul(4))?;
        let mut weights = record.reals(count)?;
        // Equal weights cancel, whatever a writer put there for a polynomial spline.
        if weights.iter().all(|&weight| weight == 0.0) {
            weights.fill(1.0);
        } else if weights.iter().all(|&weight| weight < 0.0) {
            weights.iter_mut().for_each(|weight| *weight = -*weight);
        }
        let mut controls = Vec::with_capacity(count);
        for weight in weights {
            controls.push(Control { point: vector(record)?, weight });
        }
        let lacks_ranges = lacks_ranges(record, directions);
        let mut range = || {
            if lacks_ranges {
                return Ok(None);
            }
            let range = Interval::new(record.real_or(f64::NAN)?, record.real_or(f64::NAN)?);
            Ok((range.length() > 0.0).then_some(range.forward()))
        };
        Ok(Self {
            flags,
            knots,
            controls,
            ranges: (0..directions).map(|_| range()).collect::<Result<_, Error>>()?,
        })
    }

    fn take_knots(&mut self, direction: usize) -> Result<Knots, SplineError> {
        Knots::new(self.knots[direction].0, std::mem::take(&mut self.knots[direction].1))
    }

    pub fn take_curve(&mut self) -> Result<NurbsCurve, SplineError> {
        NurbsCurve::new(self.take_knots(0)?, std::mem::take(&mut self.controls))
    }

    pub fn take_surface(&mut self) -> Result<NurbsSurface, SplineError> {
        NurbsSurface::new([self.take_knots(0)?, self.take_knots(1)?], std::mem::take(&mut self.controls))
    }

    /// The stated range within the knots' `domain`. `Err` holds what to take for one that is missing or wrong.
    pub fn range(&self, direction: usize, domain: Interval) -> Result<Interval, Interval> {
        let stated = self.ranges[direction].ok_or(domain)?;
        let snap =
            |t: f64, end: f64| if (t - end).abs() <= 1e-9 * domain.length() { end } else { domain.clamp(t) };
        let kept = Interval::new(snap(stated.start, domain.start), snap(stated.end, domain.end));
        if kept.span() <= 0.0 {
            Err(domain)
        } else if kept.length() < 0.99 * stated.length() {
            Err(kept)
        } else {
            Ok(kept)
        }
    }
}

/// The Bézier points of `a + b s + c s² + d s³`, for s from 0 to `length`.
fn bezier([a, b, c, d]: [Vec3; 4], length: f64) -> [Vec3; 4] {
    let (b, c, d) = (b * length, c * length * length, d * length * length * length);
    [a, a + b / 3.0, a + (b * 2.0 + c) / 3.0, a + b + c + d]
}

pub(super) fn polynomial_curve(record: &mut Parameters) -> Result<Result<NurbsCurve, SplineError>, Error> {
    record.skip(3);
    let count = record.count(13)?;
    let breaks = record.reals(count + 1)?;
    let mut controls: Vec<Control> = Vec::with_capacity(3 * count + 1);
    for span in Interval::between(&breaks) {
        let terms = record.reals(12)?;
        let points =
            bezier([0, 1, 2, 3].map(|power| Vec3::from_fn(|axis, _| terms[4 * axis + power])), span.span());
        controls.pop();
        controls.extend(points.map(Control::from));
    }
    record.skip(12);
    Ok(Knots::bezier(3, &breaks).and_then(|knots| NurbsCurve::new(knots, controls)))
}

pub(super) fn polynomial_surface(
    record: &mut Parameters,
) -> Result<Result<NurbsSurface, SplineError>, Error> {
    record.skip(2);
    let (across, along) = (record.count(1)?, record.count(1)?);
    record.require(across.saturating_mul(along).saturating_mul(48))?;
    let (u_breaks, v_breaks) = (record.reals(across + 1)?, record.reals(along + 1)?);
    let width = 3 * across + 1;
    let mut controls = vec![Control::from(Vec3::zeros()); width * (3 * along + 1)];
    // Some writers leave out the filler patches.
    let filler = if record.rest().len() >= (across * along + across.saturating_sub(1)) * 48 { 48 } else { 0 };
    for (column, in_u) in Interval::between(&u_breaks).enumerate() {
        for (row, in_v) in Interval::between(&v_breaks).enumerate() {
            let terms = record.reals(48)?;
            let term = |u: usize, v: usize| Vec3::from_fn(|axis, _| terms[16 * axis + u + 4 * v]);
            let rows = [0, 1, 2, 3].map(|v| bezier([0, 1, 2, 3].map(|u| term(u, v)), in_u.span()));
            for u in 0..4 {
                for (v, point) in bezier(rows.map(|row| row[u]), in_v.span()).into_iter().enumerate() {
                    controls[(3 * row + v) * width + 3 * column + u] = point.into();
                }
            }
        }
        record.skip(filler);
    }
    Ok(Knots::bezier(3, &u_breaks)
        .and_then(|u| NurbsSurface::new([u, Knots::bezier(3, &v_breaks)?], controls)))
}
