//! How far a constraint reaches, and the knots that it needs there.

use std::f64::consts::TAU;

use super::Error;
use crate::geometry::{Domain, Interval, NurbsSurface, Uv, Vec3};

/// Control points move within this share of a zone, so that the surface moves only within the whole.
const INNER: f64 = 0.7;
/// A zone reaches at most this many times as far as the nearest edge is.
const MOST_CLIPPED: f64 = 4.0;
const MOST_NEW_SPANS: f64 = 160.0;

#[derive(Clone, Debug)]
pub enum Shape {
    /// The basis functions at the anchor.
    Natural,
    Ball {
        radius: f64,
        is_gaussian: bool,
    },
    /// From the anchor to each corner, counter-clockwise among the parameters.
    Star(Vec<Uv>),
}

#[derive(Clone, Debug)]
pub struct Zone {
    pub uv: Uv,
    pub anchor: Vec3,
    pub shape: Shape,
    /// From the anchor to the nearest edge that stays.
    pub clearance: f64,
}

impl Shape {
    /// It ends at three standard deviations.
    pub fn gaussian(deviation: f64) -> Self {
        Self::Ball { radius: 3.0 * deviation / INNER, is_gaussian: true }
    }

    /// An error unless the anchor sees each side of the polygon from within.
    pub fn star(mut rays: Vec<Uv>) -> Result<Self, Error> {
        rays.dedup();
        rays.truncate(rays.len() - usize::from(rays.len() > 1 && rays.first() == rays.last()));
        let angles = |rays: &[Uv]| -> Vec<f64> {
            rays.iter()
                .zip(rays.iter().cycle().skip(1))
                .map(|(a, b)| libm::atan2(a.perp(b), a.dot(b)))
                .collect()
        };
        if angles(&rays).iter().sum::<f64>() < 0.0 {
            rays.reverse();
        }
        let angles = angles(&rays);
        let is_star = angles.iter().all(|angle| (1e-9..TAU / 2.0 - 1e-4).contains(angle))
            && (angles.iter().sum::<f64>() - TAU).abs() < 1e-6;
        if is_star { Ok(Self::Star(rays)) } else { Err(Error::NotStarShaped) }
    }
}

pub fn smoothstep(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

impl Zone {
    fn radius(&self, wanted: f64) -> f64 {
        wanted.min(MOST_CLIPPED * self.clearance)
    }

    /// 0 at the anchor, and 1 on the zone's border.
    pub fn gauge(&self, uv: Uv, point: Vec3) -> f64 {
        match &self.shape {
            Shape::Natural => 0.0,
            Shape::Ball { radius, .. } => (point - self.anchor).norm() / self.radius(*radius),
            Shape::Star(rays) => {
                let (ray, mut sides) = (uv - self.uv, rays.iter().zip(rays.iter().cycle().skip(1)));
                let side = sides.find(|(a, b)| a.perp(&ray) >= 0.0 && ray.perp(b) >= 0.0);
                side.map_or(0.0, |(a, b)| ray.perp(&(b - a)) / a.perp(b))
            }
        }
    }

    /// The influence on a control point with this gauge: 1 at the anchor, falling smoothly to 0.
    pub fn profile(&self, gauge: f64) -> f64 {
        let square = (gauge / INNER).min(1.0) * (gauge / INNER).min(1.0);
        match self.shape {
            Shape::Ball { is_gaussian: true, .. } => libm::exp(-4.5 * square) - libm::exp(-4.5),
            _ => (1.0 - square) * (1.0 - square) * (1.0 - square),
        }
    }

    /// What the influence is multiplied by at this distance from an edge, where the zone reaches one.
    pub fn fade(&self, distance: f64) -> f64 {
        smoothstep((distance / self.clearance - (1.0 - INNER)) / INNER)
    }

    /// Inserts knots within the zone only, and only where the spans are too long. `detail` asks for so many times more.
    pub fn refine(&self, surface: &mut NurbsSurface, detail: f64) {
        let (window, width) = match &self.shape {
            Shape::Natural => return self.clear_edges(surface),
            Shape::Ball { radius, .. } => (self.window(surface), self.radius(*radius)),
            Shape::Star(rays) => {
                let ends = |at: usize| {
                    rays.iter().fold(Interval::new(self.uv[at], self.uv[at]), |range, ray| {
                        widened(range, self.uv[at] + ray[at])
                    })
                };
                let jet = surface.jet::<1>(self.uv);
                let sides = rays.iter().zip(rays.iter().cycle().skip(1));
                let gaps = sides.flat_map(|(a, b)| {
                    Interval::UNIT.divide(8).map(|share| jet.along(a.lerp(b, share)).norm())
                });
                ([0, 1].map(ends), gaps.fold(f64::INFINITY, f64::min))
            }
        };
        let window = [0, 1].map(|at| {
            let domain = surface.domain()[at];
            Interval::new(domain.clamp(window[at].at(-0.03)), domain.clamp(window[at].at(1.03)))
        });
        let mut speeds = Uv::zeros();
        for uv in
            window[0].divide(8).flat_map(|u| window[1].divide(8).map(move |v| Uv::new(u, v))).chain([self.uv])
        {
            let jet = surface.jet::<1>(uv);
            if self.gauge(uv, jet.point) <= 1.0 {
                speeds = speeds.sup(&Uv::new(jet.du.norm(), jet.dv.norm()));
            }
        }
        for at in 0..2 {
            let (knots, range) = (surface.knots(at), window[at]);
            let span = width.min(self.clearance) / (2.5 * detail * (knots.degree() + 1) as f64);
            let step = (span / speeds[at]).max(range.length() / MOST_NEW_SPANS);
            let is_new = |&t: &f64| {
                knots.values()[knots.span(t)..][..2].iter().all(|knot| (knot - t).abs() > 0.3 * step)
            };
            let breaks = knots.breaks(range);
            let inner = Interval::between(&breaks)
                .flat_map(|part| part.divide((part.length() / step).ceil().max(1.0) as usize).skip(1));
            let new: Vec<_> = inner.chain([range.start]).filter(is_new).collect();
            surface.insert_knots(at, &new);
        }
    }

    /// The rectangle of parameters round the zone, found along rays from the anchor.
    fn window(&self, surface: &NurbsSurface) -> Domain {
        let Shape::Ball { radius, .. } = self.shape else { return surface.domain() };
        let (first, mut window) =
            (surface.jet::<1>(self.uv), [0, 1].map(|at| Interval::new(self.uv[at], self.uv[at])));
        for (sin, cos) in Interval::TURN.divide(24).skip(1).map(libm::sincos) {
            let (way, mut uv) = (Uv::new(cos / first.du.norm(), sin / first.dv.norm()), self.uv);
            for _ in 0..60 {
                let jet = surface.jet::<1>(uv);
                if self.gauge(uv, jet.point) >= 1.0 {
                    break;
                }
                uv += way * (0.07 * self.radius(radius) / jet.along(way).norm().max(0.2));
                uv = Uv::from_fn(|at, _| surface.domain()[at].clamp(uv[at]));
                window = [0, 1].map(|at| widened(window[at], uv[at]));
            }
        }
        window
    }

    /// Halves the spans round the anchor, until the control points that act there leave the edges alone.
    fn clear_edges(&self, surface: &mut NurbsSurface) {
        for _ in 0..20 {
            let reach = [0, 1].map(|at| {
                let (knots, degree) = (surface.knots(at), surface.knots(at).degree());
                let span = knots.span(self.uv[at]);
                Interval::new(knots.values()[span - degree], knots.values()[span + degree + 1])
            });
            let far = |uv: Uv| (surface.jet::<0>(uv).point - self.anchor).norm();
            let farthest = reach[0]
                .divide(4)
                .flat_map(|u| reach[1].divide(4).map(move |v| Uv::new(u, v)))
                .map(far)
                .fold(0.0, f64::max);
            if farthest < 0.9 * self.clearance {
                return;
            }
            let lengths = [0, 1].map(|at| {
                reach[at]
                    .divide(4)
                    .map(|t| far(crate::brep::compose(at, t, self.uv[1 - at])))
                    .fold(0.0, f64::max)
            });
            for at in (0..2).filter(|&at| lengths[at] > 0.6 * lengths[1 - at]) {
                let middles: Vec<_> =
                    Interval::between(&surface.knots(at).breaks(reach[at])).map(Interval::middle).collect();
                surface.insert_knots(at, &middles);
            }
        }
    }
}

fn widened(range: Interval, t: f64) -> Interval {
    Interval::new(range.start.min(t), range.end.max(t))
}
