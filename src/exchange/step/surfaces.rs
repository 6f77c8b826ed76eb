//! Surfaces.

use std::f64::consts::{FRAC_PI_2, TAU};

use brepress_step::EntityId;

use super::importer::{Importer, entity};
use super::record::{Problem, Record};
use super::splines::is_spline;
use crate::brep::{Sourced, SurfaceId};
use crate::geometry::{Curve, Domain, Interval, Surface, Uv, Vec3, unit};

/// A surface entity, as the model has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sheet {
    pub surface: SurfaceId,
    /// What the file's parameters are multiplied by.
    pub factors: Uv,
    /// The part that the entity covers. It may be unbounded.
    pub domain: Domain,
    /// Whether the entity's normal is against the model surface's.
    pub reversed: bool,
}

pub(super) fn is_surface(kind: &str) -> bool {
    kind == "PLANE"
        || kind.ends_with("_SURFACE")
        || kind.starts_with("SURFACE_OF_")
        || kind == "SURFACE_REPLICA"
        || is_spline(kind, "SURFACE")
}

impl Importer<'_> {
    pub fn sheet(&mut self, id: EntityId) -> Result<Sheet, Problem> {
        if let Some(&known) = self.sheets.get(&self.key(id)) {
            return Ok(known);
        }
        let record = self.open(id)?;
        let sheet = self.nested(id, |importer| importer.new_sheet(&record))?;
        self.sheets.insert(self.key(id), sheet);
        Ok(sheet)
    }

    fn new_sheet(&mut self, record: &Record) -> Result<Sheet, Problem> {
        let (length, angle, first) = (self.units.length, self.units.angle, || record.reference(1));
        let mut reversed = false;
        let (surface, factors) = match &*record.kind {
            "PLANE" => (Surface::Plane(self.frame(first()?)?), [length, length]),
            "CYLINDRICAL_SURFACE" => (
                Surface::Cylinder { frame: self.frame(first()?)?, radius: record.positive(2)? * length },
                [angle, length],
            ),
            "CONICAL_SURFACE" => {
                let stated = record.real(3)?;
                let half_angle =
                    if (stated * angle).abs() < FRAC_PI_2 { stated * angle } else { stated.to_radians() };
                (
                    Surface::Cone {
                        frame: self.frame(first()?)?,
                        radius: record.real(2)? * length,
                        slope: libm::tan(half_angle),
                    },
                    [angle, length],
                )
            }
            "SPHERICAL_SURFACE" => (
                Surface::Sphere { frame: self.frame(first()?)?, radius: record.positive(2)? * length },
                [angle, angle],
            ),
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                let (major, minor) = (record.real(2)? * length, record.positive(3)? * length);
                // Inside a tube that crosses its axis, the parameters' normal points at the tube's middle.
                reversed = major < 0.0 || !record.flag(4);
                (Surface::Torus { frame: self.frame(first()?)?, major: major.abs(), minor }, [angle, angle])
            }
            "SURFACE_OF_REVOLUTION" => {
                let (profile, frame) = (self.segment(first()?)?, self.frame(record.reference(2)?)?);
                reversed = profile.range.is_backward();
                let factors = [angle, self.parameter_unit(&profile.curve)];
                (Surface::Revolution { origin: frame.origin, axis: frame.z, profile }, factors)
            }
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let (profile, direction) = (self.segment(first()?)?, self.vector(record.reference(2)?)?);
                reversed = profile.range.is_backward();
                let factors = [self.parameter_unit(&profile.curve), 1.0];
                (Surface::Extrusion { profile, direction }, factors)
            }
            "OFFSET_SURFACE" => {
                let base = self.sheet(first()?)?;
                let distance = record.real(2)? * if base.reversed { -length } else { length };
                let surface = Surface::offset(self.model.surfaces[base.surface].geometry.clone(), distance);
                return Ok(Sheet { surface: self.add_surface(record.id, surface), ..base });
            }
            "SURFACE_REPLICA" => {
                let (base, transform) = (self.sheet(first()?)?, self.transform(record.reference(2)?)?);
                let moved = self.model.surfaces[base.surface].geometry.transformed(&transform);
                let (surface, scales) = moved.ok_or_else(|| record.unusable("it cannot be transformed"))?;
                let domain = [0, 1].map(|at| {
                    Interval::new(base.domain[at].start * scales[at], base.domain[at].end * scales[at])
                });
                return Ok(Sheet {
                    surface: self.add_surface(record.id, surface),
                    factors: base.factors.component_mul(&scales),
                    domain,
                    ..base
                });
            }
            "RECTANGULAR_TRIMMED_SURFACE" => return self.rectangle(record),
            "CURVE_BOUNDED_SURFACE" => return self.sheet(first()?),
            kind if is_spline(kind, "SURFACE") => (Surface::Nurbs(self.spline_surface(record)?), [1.0, 1.0]),
            kind => return Err(record.unusable(format!("a {kind} is not read as a surface"))),
        };
        let (domain, surface) = (surface.domain(), self.add_surface(record.id, surface));
        self.model.surfaces[surface].writable = is_spline(&record.kind, "SURFACE");
        let added = &mut self.model.leeway[surface];
        added.recastable =
            matches!(&*record.kind, "SPHERICAL_SURFACE" | "TOROIDAL_SURFACE" | "SURFACE_OF_REVOLUTION")
                && !reversed;
        added.movable = matches!(&*record.kind, "PLANE" | "CYLINDRICAL_SURFACE");
        Ok(Sheet { surface, factors: factors.into(), domain, reversed })
    }

    pub fn add_surface(&mut self, id: EntityId, surface: Surface) -> SurfaceId {
        self.scales.of_surfaces.push(self.units.length);
        self.model.surfaces.add(Sourced::new(surface, entity(id)))
    }

    fn rectangle(&mut self, record: &Record) -> Result<Sheet, Problem> {
        let mut sheet = self.sheet(record.reference(1)?)?;
        for at in 0..2 {
            let stated = Interval::new(
                record.real(2 + 2 * at)? * sheet.factors[at],
                record.real(3 + 2 * at)? * sheet.factors[at],
            );
            let (range, whole) = (stated.reversed_if(!record.flag(6 + at)), sheet.domain[at]);
            sheet.reversed ^= !record.flag(6 + at);
            sheet.domain[at] = match whole == Interval::TURN {
                true if range.span() <= 0.0 => Interval::new(range.start, range.end + TAU),
                true => range,
                false => Interval::new(whole.clamp(range.low()), whole.clamp(range.high())),
            };
        }
        Ok(sheet)
    }

    /// A whole circle that crosses its axis sweeps two sheets, or one sphere twice. The face's boundary shows which
    /// arc is meant. Where it cannot, the arc is the one with which the circle starts.
    pub fn mend_revolution(&mut self, surface: SurfaceId, boundary: &[Vec3]) {
        let Surface::Revolution { origin, axis, profile } = (*self.model.surfaces[surface].geometry).clone()
        else {
            return;
        };
        let Curve::Conic(conic) = *profile.curve else { return };
        let (out, size) = (unit(axis.cross(&conic.a.cross(&conic.b))), conic.a.norm());
        let is_meridian = [conic.a, conic.b, conic.center - origin]
            .iter()
            .all(|arm| arm.dot(&out.cross(&axis)).abs() <= 1e-6 * size);
        // The distance from the axis is `offset + reach cos(t - phase)`.
        let [offset, x, y] = [conic.center - origin, conic.a, conic.b].map(|arm| arm.dot(&out));
        let (reach, phase) = (libm::hypot(x, y), libm::atan2(y, x));
        if !(conic.is_closed()
            && profile.range == Interval::TURN
            && is_meridian
            && offset.abs() < 0.999 * reach)
        {
            return;
        }
        let half = libm::acos(-offset / reach);
        let mut arcs = [(1.0, phase - half, 2.0 * half), (-1.0, phase + half, TAU - 2.0 * half)].map(
            |(side, start, span)| {
                let start = (start + 1e-4).rem_euclid(TAU) - 1e-4;
                let start = if start + span > TAU + 1e-4 { start - TAU } else { start };
                let arc = profile.over(Interval::new(start, start + span));
                let off = |point: &Vec3| {
                    let height = axis * axis.dot(&(point - origin));
                    arc.closest(origin + height + out * (side * (point - origin - height).norm())).1
                };
                (boundary.iter().map(off).fold(0.0, f64::max), arc)
            },
        );
        arcs.sort_by(|a, b| a.1.range.start.total_cmp(&b.1.range.start));
        let [(miss, first), (other_miss, second)] = arcs;
        let is_second = miss > 2.0 * other_miss + 1e-5 * size;
        let profile = if is_second { second } else { first };
        self.model.surfaces[surface].geometry = Surface::Revolution { origin, axis, profile }.into();
    }

    /// Some files give a cone's angle in radians, and declare degrees, or the reverse. Its boundary shows which.
    pub fn mend_cone(
        &mut self,
        id: EntityId,
        surface: SurfaceId,
        boundary: impl Iterator<Item = Vec3> + Clone,
    ) {
        let Surface::Cone { frame, radius, slope } = *self.model.surfaces[surface].geometry else { return };
        let miss = |slope: f64| {
            let locals = boundary.clone().map(|point| frame.local(point));
            locals
                .map(|local| (local.xy().norm() - (radius + slope * local.z).abs()).abs())
                .fold(0.0, f64::max)
        };
        let stated = miss(slope);
        if stated > 1e-3 * radius.abs() + self.model.resolution {
            let others = [libm::atan(slope).to_degrees(), libm::atan(slope).to_radians()].map(libm::tan);
            if let Some(slope) = others.into_iter().find(|&other| miss(other) < 1e-3 * stated) {
                self.model.surfaces[surface].geometry = Surface::Cone { frame, radius, slope }.into();
                self.warn(id, "its angle is not in the declared unit: the one that fits its edges was taken");
            }
        }
    }
}
