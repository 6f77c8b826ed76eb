use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use crate::geometry::{Bounds, Domain, Interval, Jet, Projector, Surface, Uv, Vec3, descend_surface};

/// A side of the domain that is one point in space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pole {
    /// The parameter that runs along the side.
    pub free: usize,
    /// The value of the other parameter.
    pub at: f64,
    /// Whether the side is at that parameter's high end.
    pub high: bool,
    pub point: Vec3,
}

/// A surface as one face uses it: where its parameters repeat, and where they collapse.
///
/// Parameters that repeat may take any value, so that a boundary is never cut by a seam.
#[derive(Debug)]
pub(crate) struct Chart {
    pub surface: Arc<Surface>,
    pub domain: Domain,
    pub periods: [Option<f64>; 2],
    pub poles: Vec<Pole>,
    /// The face's size in space, roughly.
    pub size: f64,
    /// Points this close count as one.
    pub tolerance: f64,
    projector: Projector,
}

impl Chart {
    /// `boundary` is some points of the face's boundary.
    pub fn new(surface: Arc<Surface>, boundary: &[Vec3], resolution: f64) -> Self {
        let bounds = Bounds::of(boundary.iter().copied());
        let domain = usable_domain(&surface, boundary, &bounds);
        let probe = domain.map(|range| match (range.start.is_finite(), range.end.is_finite()) {
            (true, true) => range,
            (true, false) => Interval::new(range.start, range.start + 1.0 + bounds.diagonal()),
            (false, true) => Interval::new(range.end - 1.0 - bounds.diagonal(), range.end),
            (false, false) => Interval::UNIT,
        });
        let side = |across: usize, at: f64| {
            [0.0, 0.19, 0.43, 0.71, 1.0]
                .map(|share| surface.point(compose(across, at, probe[1 - across].at(share))))
        };
        let sides = [0, 1].map(|across| [0.0, 0.41, 1.0].map(|share| side(across, probe[across].at(share))));
        let whole = || Bounds::of(sides.into_iter().flatten().flatten()).diagonal();
        let size = Some(bounds.diagonal()).filter(|&size| size > 1e-9).unwrap_or_else(whole);
        let tolerance = resolution.max(1e-5 * size).min(1e-3 * size);

        let (mut periods, mut poles) = ([None; 2], Vec::new());
        for (across, [low, middle, high]) in sides.iter().enumerate() {
            let apart =
                |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
            let closes = apart(low, high) <= tolerance.min(0.01 * apart(low, middle));
            let mut collapsed = 0;
            for (points, at, high) in [(low, domain[across].start, false), (high, domain[across].end, true)] {
                let width = |points: &[Vec3; 5]| Bounds::of(*points).diagonal();
                if at.is_finite() && width(points) <= tolerance.min(0.01 * width(middle)) {
                    poles.push(Pole { free: 1 - across, at, high, point: points[2] });
                    collapsed += 1;
                }
            }
            periods[across] =
                (closes && collapsed == 0 && domain[across].is_finite()).then(|| domain[across].length());
        }
        Self {
            projector: Projector::new(surface.clone(), domain),
            surface,
            domain,
            periods,
            poles,
            size,
            tolerance,
        }
    }

    /// Whether the surface has no rim, as a sphere and a torus have none.
    pub fn is_closed(&self) -> bool {
        (0..2).all(|across| self.periods[across].is_some() || self.poles_across(across).count() == 2)
    }

    /// The poles at the ends of the parameter `across`.
    pub fn poles_across(&self, across: usize) -> impl Iterator<Item = &Pole> {
        self.poles.iter().filter(move |pole| pole.free != across)
    }

    /// The pole at `point`. Where two coincide, the one that `uv` is nearer to.
    pub fn pole_at(&self, point: Vec3, uv: Uv) -> Option<&Pole> {
        let here = self.poles.iter().filter(|pole| (pole.point - point).norm() <= self.tolerance);
        here.min_by(|a, b| (a.at - uv[1 - a.free]).abs().total_cmp(&(b.at - uv[1 - b.free]).abs()))
    }

    pub fn wrap(&self, uv: Uv) -> Uv {
        Uv::from_fn(|at, _| if self.periods[at].is_some() { self.domain[at].wrap(uv[at]) } else { uv[at] })
    }

    /// The whole periods that bring `uv` nearest to `anchor`.
    pub fn shift_towards(&self, uv: Uv, anchor: Uv) -> Uv {
        Uv::from_fn(|at, _| {
            self.periods[at].map_or(0.0, |period| ((anchor[at] - uv[at]) / period).round() * period)
        })
    }

    pub fn jet<const ORDER: usize>(&self, uv: Uv) -> Jet {
        self.surface.jet::<ORDER>(self.wrap(uv))
    }

    pub fn point(&self, uv: Uv) -> Vec3 {
        self.jet::<0>(uv).point
    }

    pub fn normal(&self, uv: Uv) -> Vec3 {
        self.surface.normal(self.wrap(uv))
    }

    /// The nearest point of the whole surface, and its distance.
    pub fn closest(&self, target: Vec3) -> (Uv, f64) {
        self.projector.closest(target, 0.01 * self.tolerance)
    }

    /// The locally nearest point that is reached from `hint`, in the same period.
    pub fn closest_from(&self, hint: Uv, target: Vec3) -> (Uv, f64) {
        if let Some(uv) = self.projector.closed_form(target) {
            return (uv + self.shift_towards(uv, hint), (self.surface.point(uv) - target).norm());
        }
        let domain = [0, 1].map(|at| match self.periods[at] {
            Some(period) => Interval::new(hint[at] - 0.45 * period, hint[at] + 0.45 * period),
            None => self.domain[at],
        });
        descend_surface(|uv| self.jet::<2>(uv), domain, hint, target)
    }

    /// As [`Surface::divisions`], over any number of periods. They repeat from period to period.
    pub fn divisions(&self, direction: usize, range: Interval) -> Vec<f64> {
        let Some(period) = self.periods[direction] else { return self.surface.divisions(direction, range) };
        let once = self.surface.divisions(direction, self.domain[direction]);
        let first = ((range.low() - once[0]) / period).floor();
        let turns =
            (0..=((range.length() / period).ceil() as usize).min(MOST_TURNS)).map(|turn| first + turn as f64);
        range.cut_at(turns.flat_map(|turn| once.iter().map(move |cut| cut + turn * period)))
    }
}

/// How often a face may wind round its surface, as a thread does.
pub(super) const MOST_TURNS: usize = 1000;

/// The point whose parameter `direction` is `value`, and whose other parameter is `other`.
pub(crate) fn compose(direction: usize, value: f64, other: f64) -> Uv {
    if direction == 0 { Uv::new(value, other) } else { Uv::new(other, value) }
}

/// The surface's domain, cut to the sheet that the face is on, and made finite where a search needs that.
fn usable_domain(surface: &Arc<Surface>, boundary: &[Vec3], bounds: &Bounds) -> Domain {
    let mut domain = surface.domain();
    match &**surface {
        Surface::Plane(_) | Surface::Cylinder { .. } => {}
        Surface::Cone { frame, radius, slope } if slope.abs() > 1e-12 => {
            let apex = -radius / slope;
            let above = boundary.iter().map(|&point| frame.local(point).z - apex).sum::<f64>() >= 0.0;
            *(if above { &mut domain[1].start } else { &mut domain[1].end }) = apex;
        }
        Surface::Cone { .. } => {}
        Surface::Torus { frame, major, minor } if *minor >= *major * (1.0 - 1e-9) => {
            // The tube meets the axis, which parts it into an apple and the lemon inside it.
            let meeting = libm::acos((-major / minor).clamp(-1.0, 1.0));
            let off = |side: f64| -> f64 {
                let tube =
                    |local: Vec3| (libm::hypot(side * local.xy().norm() - major, local.z) - minor).abs();
                boundary.iter().map(|&point| tube(frame.local(point))).sum()
            };
            let is_lemon = meeting > FRAC_PI_2 && meeting < PI - 1e-3 && off(-1.0) < 0.5 * off(1.0);
            domain[1] = if is_lemon {
                Interval::new(meeting, TAU - meeting)
            } else {
                Interval::new(-meeting, meeting)
            };
        }
        _ if bounds.is_empty() => {}
        _ => {
            for direction in (0..2).filter(|&direction| !surface.domain()[direction].is_finite()) {
                let other = if domain[1 - direction].is_finite() {
                    domain[1 - direction]
                } else {
                    Interval::new(0.0, 0.0)
                };
                let line = |at: f64| other.divide(4).map(move |t| surface.point(compose(direction, at, t)));
                let far = line(0.0).map(|point| (point - bounds.center()).norm()).fold(0.0, f64::max)
                    + bounds.diagonal();
                let clears =
                    |at: f64| line(at).zip(line(0.0)).all(|(end, start)| (end - start).norm() > 2.0 * far);
                let mut reaches = std::iter::successors(Some(1e-6), |reach| Some(reach * 2.0)).take(80);
                let reach = reaches.find(|&reach| clears(reach) && clears(-reach)).unwrap_or(1.0);
                domain[direction] = Interval::new(-reach, reach);
            }
        }
    }
    domain
}
