//! A face as a B-spline surface with trims, whatever its surface was.

use super::Error;
use crate::brep::{Chart, Piece, Region, Trim, compose};
use crate::exchange::own_seams;
use crate::geometry::{
    Control, Curve, Domain, Interval, Knots, NurbsSurface, Segment, Surface, Transform, Uv, Vec3,
    approximate, descend_curve, descend_surface,
};

/// How far a surface that has no exact form may be from its B-spline. Of the face's size.
const FIT: f64 = 1e-7;
/// The most cubic pieces each way that such a surface gets.
const MOST_PIECES: usize = 100;

pub struct Sheet<'a> {
    chart: &'a Chart,
    /// The part of the old parameters that the surface covers.
    window: Domain,
    pub surface: NurbsSurface,
    /// In each direction, whether the parameter differs from the old one between the knots, as an angle does.
    is_warped: [bool; 2],
    /// The face's connected parts, each with its outer loop first. Seams are among the trims.
    pub islands: Vec<Vec<Vec<Trim>>>,
}

impl<'a> Sheet<'a> {
    /// Where the face has no seam and needs one, that lies opposite to `clear`.
    pub fn new(region: &'a Region, clear: Uv) -> Result<Self, Error> {
        let (chart, fixed) = (&region.chart, own_seams(&region.chart.surface));
        let mut window = region.window(fixed);
        for at in (0..2).filter(|&at| window.cut[at] && !fixed[at]) {
            let (range, winds) =
                (window.domain[at], region.rings.iter().any(|ring| ring.winds() == Some(at)));
            if (winds || window.whole) && !(0.4..0.6).contains(&range.fraction(range.wrap(clear[at]))) {
                window.domain[at] =
                    Interval::new(clear[at] - range.length() / 2.0, clear[at] + range.length() / 2.0);
            }
        }
        let (window, islands) = region.islands_in(window);
        let mut window = [0, 1].map(|at| padded(chart, window[at], at, fixed[at]));
        let tolerance = FIT * chart.size;
        let surface = match &*chart.surface {
            Surface::Nurbs(nurbs) => {
                window = nurbs.domain();
                Some(nurbs.welded())
            }
            ruled @ Surface::Ruled(_) => ruled.to_spline(window, tolerance),
            other => other.to_nurbs(window, tolerance).or_else(|| interpolated(chart, window, tolerance)),
        };
        let mut sheet = Self {
            chart,
            window,
            surface: surface.ok_or(Error::NoSpline)?,
            is_warped: [false; 2],
            islands: Vec::new(),
        };
        sheet.is_warped = [0, 1].map(|at| {
            let uvs =
                [0.07, 0.31, 0.58, 0.93].map(|share| compose(at, window[at].at(share), sheet.widest(at)));
            uvs.iter()
                .any(|&uv| (sheet.surface.jet::<0>(uv).point - chart.point(uv)).norm() > 10.0 * tolerance)
        });
        let carried =
            |trims: Vec<Trim>| trims.into_iter().map(|(piece, edge)| (sheet.carried(piece), edge)).collect();
        sheet.islands = islands.into_iter().map(|loops| loops.into_iter().map(carried).collect()).collect();
        Ok(sheet)
    }

    /// A knot of the other parameter, at which the curve along the parameter `at` is no mere point.
    fn widest(&self, at: usize) -> f64 {
        let knots = self.surface.knots(1 - at);
        let speed = |&other: &f64| {
            self.surface
                .jet::<1>(compose(at, self.window[at].middle(), other))
                .along(compose(at, 1.0, 0.0))
                .norm()
        };
        knots
            .breaks(knots.domain())
            .into_iter()
            .max_by(|a, b| speed(a).total_cmp(&speed(b)))
            .unwrap_or_default()
    }

    /// The new parameter for an old one. They agree at the knots.
    fn warp(&self, at: usize) -> impl Fn(f64) -> f64 {
        let (other, knots) = (self.widest(at), self.surface.knots(at));
        move |t| {
            if !self.is_warped[at] {
                return t;
            }
            let jet = |t: f64| {
                let jet = self.surface.jet::<2>(compose(at, t, other));
                if at == 0 { [jet.point, jet.du, jet.duu] } else { [jet.point, jet.dv, jet.dvv] }
            };
            let span = &knots.values()[knots.span(t)..];
            let span = Interval::new(span[0], span[1]);
            descend_curve(jet, span, span.clamp(t), self.chart.point(compose(at, t, other))).0
        }
    }

    /// The new parameters of the point that had the `old` ones, in any period.
    pub fn parameters(&self, old: Uv) -> Uv {
        let uv = old + self.chart.shift_towards(old, Uv::from(self.window.map(Interval::middle)));
        let start = Uv::from_fn(|at, _| self.warp(at)(self.window[at].clamp(uv[at])));
        descend_surface(|uv| self.surface.jet::<2>(uv), self.surface.domain(), start, self.chart.point(old)).0
    }

    fn carried(&self, piece: Piece) -> Piece {
        if self.is_warped == [false; 2] {
            return piece;
        }
        let warps = [0, 1].map(|at| self.warp(at));
        let new = |t: f64| {
            let uv = piece.uv(t);
            Vec3::new(warps[0](uv.x), warps[1](uv.y), 0.0)
        };
        let (range, tolerance) =
            (piece.path.range, 1e-9 * self.window[0].length().min(self.window[1].length()));
        let uvs: Vec<_> = range.divide(7).map(|t| piece.uv(t)).collect();
        let is_level = |at: usize| uvs.iter().all(|uv| (uv[at] - uvs[0][at]).abs() <= tolerance);
        if is_level(0) || is_level(1) {
            return Piece::line(new(range.start).xy(), new(range.end).xy());
        }
        let path = approximate(new, &piece.path.over(range.forward()).divisions(), 100.0 * tolerance);
        Piece { path: Segment::new(Curve::Nurbs(path), range), map: Transform::IDENTITY, edge: None }
    }
}

/// A little more than the face's range, where the surface has more. Edges then project well onto it.
fn padded(chart: &Chart, range: Interval, at: usize, has_own_seam: bool) -> Interval {
    let margin = 0.01 * range.length();
    match chart.periods[at].filter(|_| !has_own_seam) {
        Some(period) if range.length() > 0.999 * period => Interval::new(range.start, range.start + period),
        Some(period) => {
            let margin = margin.min((period - range.length()) / 4.0);
            Interval::new(range.start - margin, range.end + margin)
        }
        None => Interval::new(
            chart.domain[at].clamp(range.start - margin),
            chart.domain[at].clamp(range.end + margin),
        ),
    }
}

/// Bicubic pieces with the same parameters, each through 16 points. For offsets, which have no exact form.
fn interpolated(chart: &Chart, window: Domain, tolerance: f64) -> Option<NurbsSurface> {
    let handles = |[a, b, c, d]: [Vec3; 4]| {
        [(b * 18.0 - a * 5.0 - c * 9.0 + d * 2.0) / 6.0, (c * 18.0 - d * 5.0 - b * 9.0 + a * 2.0) / 6.0]
    };
    let mut breaks = [0, 1].map(|at| chart.divisions(at, window[at]));
    while breaks.iter().all(|breaks| breaks.len() <= MOST_PIECES) {
        let nodes = breaks.each_ref().map(|breaks| {
            breaks[..1]
                .iter()
                .copied()
                .chain(Interval::between(breaks).flat_map(|span| span.divide(3).skip(1)))
                .collect::<Vec<_>>()
        });
        let width = nodes[0].len();
        let mut points: Vec<_> = (0..width * nodes[1].len())
            .map(|at| chart.point(Uv::new(nodes[0][at % width], nodes[1][at / width])))
            .collect();
        for (at, stride) in [1, width].into_iter().enumerate() {
            for first in (0..points.len()).filter(|first| [first % width, first / width][at] % 3 == 1) {
                [points[first], points[first + stride]] =
                    handles([0, 1, 2, 3].map(|next| points[first - stride + next * stride]));
            }
        }
        let [in_u, in_v] = breaks.each_ref().map(|breaks| Knots::bezier(3, breaks).ok());
        let surface =
            NurbsSurface::new([in_u?, in_v?], points.into_iter().map(Control::from).collect()).ok()?;
        let misses = [0, 1].map(|at| {
            let is_off = |span: &Interval| {
                let mut uvs = nodes[1 - at]
                    .iter()
                    .flat_map(|&other| [0.15, 0.5].map(|share| compose(at, span.at(share), other)));
                uvs.any(|uv| (surface.jet::<0>(uv).point - chart.point(uv)).norm() > tolerance)
            };
            Interval::between(&breaks[at]).filter(is_off).map(Interval::middle).collect::<Vec<_>>()
        });
        if misses.iter().all(Vec::is_empty) {
            return Some(surface);
        }
        for (breaks, misses) in breaks.iter_mut().zip(misses) {
            breaks.extend(misses);
            breaks.sort_by(f64::total_cmp);
        }
    }
    None
}
