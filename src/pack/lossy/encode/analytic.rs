//! The fewest numbers with which the boundary gives a face's plane, cylinder, cone, sphere or torus.

use super::plan::{Choice, Plan};
use super::rounding::{Rounder, simplest, simplest_point, typed};
use crate::geometry::{Uv, Vec3};
use crate::pack::lossy::coded::{Axis, Meridian, Recipe, Turned, real};
use crate::pack::lossy::rebuild::Phase;
use crate::pack::lossy::rebuild::carrier::{Carrier, Spindle};
use crate::pack::lossy::rebuild::predict::{centroid, turned};

/// How many of a face's arcs are tried for each use.
const MOST_ARCS: usize = 2;

/// Whether what a designer typed came back: a radius, or a direction along an axis.
fn is_faithful(meant: &Carrier, found: &Carrier) -> bool {
    let same = |meant: f64, found: f64| {
        typed(meant).is_none_or(|typed| (real(typed) - found).abs() <= 1e-9 * found.abs())
    };
    let aligned = |meant: Vec3, found: Vec3| meant.amax() < 1.0 - 1e-13 || found.amax() == 1.0;
    match (meant, found) {
        (Carrier::Plane { normal, .. }, Carrier::Plane { normal: found, .. }) => aligned(*normal, *found),
        (
            Carrier::Cone { radius, slope: 0.0, spindle },
            Carrier::Cone { radius: found, spindle: own, .. },
        ) => same(*radius, *found) && aligned(spindle.axis, own.axis),
        (Carrier::Torus { minor, .. }, Carrier::Torus { minor: found, .. }) => same(*minor, *found),
        _ => true,
    }
}

impl Plan<'_> {
    /// How far the direction of a face's axis or normal may be off, in radians.
    pub fn tilt(&self, face: usize) -> f64 {
        (self.budgets[face].precision / self.source.faces[face].size).min(0.1 * self.options.angle)
    }

    /// Ways to give an axis, the cheapest first. Unless `is_parallel`, any through the origin will do, as for a sphere.
    pub fn axes(&self, index: usize, meant: &Spindle, is_parallel: bool, rounder: &mut Rounder) -> Vec<Axis> {
        let (boundary, budget) = (self.boundary(index), self.budgets[index]);
        let arcs: Vec<_> = boundary.arcs().enumerate().collect();
        let slack = 4.0 * budget.tolerance;
        let is_on_axis = |centre: Vec3| meant.polar(centre).0.x <= slack;
        let is_coaxial = |centre: Vec3, axis: Vec3| match is_parallel {
            true => is_on_axis(centre) && axis.cross(&meant.axis).norm() < 0.02,
            false => (meant.origin - centre).cross(&axis).norm() <= slack,
        };
        let mut coaxial: Vec<_> =
            arcs.iter().filter(|(_, arc)| arc.is_circle && is_coaxial(arc.centre, arc.axis)).collect();
        if coaxial.len() > MOST_ARCS {
            coaxial[1..].sort_by(|a, b| (b.1.sweep * b.1.radius).total_cmp(&(a.1.sweep * a.1.radius)));
        }
        let mut axes: Vec<_> = coaxial.iter().take(MOST_ARCS).map(|arc| Axis::OfArc(arc.0)).collect();
        let direction = rounder.direction(meant.axis, self.tilt(index));
        axes.extend(
            arcs.iter()
                .filter(|(_, arc)| is_on_axis(arc.centre))
                .take(MOST_ARCS)
                .map(|arc| Axis::ThroughArc(arc.0, direction)),
        );
        // The point of the axis that shares a coordinate with the first vertex.
        let (first, along) = (boundary.vertices().next().unwrap_or_default(), meant.axis.iamax());
        let origin = meant.origin + meant.axis * ((first - meant.origin)[along] / meant.axis[along]);
        let mut through = simplest_point(origin, budget.precision);
        let side = boundary.face.loops[0][0];
        through[along] = self.shape.ends_of(&self.shape.edges[side.edge])[usize::from(side.reversed)][along];
        axes.push(Axis::Through(through, direction));
        axes
    }

    fn meridians(
        &self,
        index: usize,
        meant: &Carrier,
        axis: Axis,
        free_poles: bool,
        rounder: &mut Rounder,
    ) -> Vec<Meridian> {
        let (boundary, error) = (self.boundary(index), self.budgets[index].precision);
        let Some(own) = turned::spindle(&boundary, axis) else { return Vec::new() };
        match *meant {
            Carrier::Cone { radius, slope: 0.0, .. } => {
                [None, Some(rounder.size(radius, error))].map(|radius| Meridian::Cylinder { radius }).into()
            }
            Carrier::Cone { spindle, radius, slope } => {
                let angle = libm::atan(slope * own.axis.dot(&spindle.axis).signum()).to_degrees();
                let angle = Some(rounder.size(angle, self.tilt(index).to_degrees()));
                let radius = Some(rounder.size(radius + slope * spindle.polar(own.origin).0.y, error));
                [(None, None), (angle, None), (angle, radius)]
                    .map(|(angle, radius)| Meridian::Cone { angle, radius })
                    .into()
            }
            Carrier::Torus { spindle, major: 0.0, minor } => {
                let (height, radius) =
                    (Some(simplest(own.polar(spindle.origin).0.y, error)), Some(rounder.size(minor, error)));
                let ways = [(height.filter(|&height| height == 0), None), (None, radius), (height, radius)];
                ways.map(|(height, radius)| Meridian::Sphere { height, radius, free_poles }).into()
            }
            Carrier::Torus { spindle, major, minor } => {
                let centre = Uv::new(major, own.polar(spindle.origin).0.y);
                let is_tube = |arc: &crate::pack::lossy::rebuild::curves::Round| {
                    (own.polar(arc.centre).0 - centre).norm() + (arc.radius - minor).abs() <= 0.05 * minor
                };
                let tubes = boundary
                    .arcs()
                    .enumerate()
                    .filter(|(_, arc)| arc.is_circle && is_tube(arc))
                    .take(MOST_ARCS);
                let (minor, height) = (rounder.size(minor, error), simplest(centre.y, error));
                let across = [false, true].map(|left| Meridian::TorusAcross { minor, left });
                let whole = Meridian::Torus { major: rounder.size(major, error), height, minor };
                tubes.map(|tube| Meridian::TorusOfArc(tube.0)).chain(across).chain([whole]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn analytic_choice(&self, index: usize, meant: &Carrier, rounder: &mut Rounder) -> Option<Choice> {
        let tried = |recipe: Recipe| {
            let carrier = self
                .rebuilt
                .surface(index, &self.shape.faces[index], &recipe)
                .filter(|found| is_faithful(meant, found))?;
            let reversed = self.trial(index, &carrier, Phase::Analytic).ok()?;
            Some(Choice { recipe, carrier: carrier.into(), reversed })
        };
        let spindle = match meant {
            Carrier::Plane { normal, .. } => {
                return tried(Recipe::Plane { normal: None, through: None }).or_else(|| {
                    let first = self.boundary(index).vertices().next()?;
                    let through =
                        simplest_point(meant.probe(0.0).foot(first).point, self.budgets[index].precision);
                    let normal = Some(rounder.direction(*normal, self.tilt(index)));
                    [None, Some(through)]
                        .into_iter()
                        .find_map(|through| tried(Recipe::Plane { normal, through }))
                });
            }
            Carrier::Cone { spindle, .. } | Carrier::Torus { spindle, .. } => spindle,
            _ => return None,
        };
        let free_poles =
            matches!(meant, Carrier::Torus { major: 0.0, .. }) && self.is_cap(index, spindle.origin);
        let mut axes = self.axes(index, spindle, !free_poles, rounder);
        if let (Carrier::Torus { .. }, Some(Axis::Through(origin, _))) = (meant, axes.last_mut()) {
            *origin = simplest_point(spindle.origin, self.budgets[index].precision);
        }
        axes.into_iter().find_map(|axis| {
            self.meridians(index, meant, axis, free_poles, rounder)
                .into_iter()
                .find_map(|meridian| tried(Recipe::Turned(Turned { axis, meridian })))
        })
    }

    /// Whether a face on a sphere is well within one half of it, and has no seam.
    fn is_cap(&self, index: usize, centre: Vec3) -> bool {
        let (samples, boundary) = (&self.samples[index], self.boundary(index));
        let middle = (centroid(&boundary.points()) - centre).normalize();
        let mut all = samples.inside.iter().chain(samples.rims.iter().flatten());
        boundary.seam().is_none() && all.all(|sample| (sample.point - centre).normalize().dot(&middle) > 0.2)
    }
}
