//! Surfaces, and what the coordinates of their trims mean.

use std::f64::consts::TAU;

use brepress_iges::{EntityId, Parameters};
use nalgebra::Matrix2;

use super::importer::{Importer, Placement, Problem, entity, vector};
use super::splines::{SplineRecord, polynomial_surface};
use crate::brep::{Leeway, Sourced, SurfaceId};
use crate::geometry::{ConicKind, Curve, Domain, Frame, Interval, Segment, Surface, Transform, Uv, Vec3};

/// A surface entity, as the model has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sheet {
    pub surface: SurfaceId,
    pub trim_map: Transform,
    /// The part that the entity covers untrimmed. `None` if it is unbounded.
    pub frame: Option<Domain>,
    /// Whether the entity's normal is against the model surface's.
    pub reversed: bool,
}

struct Built {
    surface: Surface,
    /// From the coordinates of trims to the surface's parameters.
    linear: Matrix2<f64>,
    shift: Uv,
    frame: Domain,
}

impl From<Surface> for Built {
    fn from(surface: Surface) -> Self {
        Self { frame: surface.domain(), surface, linear: Matrix2::identity(), shift: Uv::zeros() }
    }
}

const DEGREE: f64 = TAU / 360.0;

impl Importer<'_> {
    pub fn sheet(&mut self, id: EntityId, parent: Placement) -> Result<Sheet, Problem> {
        if let Some(&known) = self.sheets.get(&(id, parent)) {
            return Ok(known);
        }
        let placement = self.enter(id, parent)?;
        let (mut record, transform) = (self.open(id)?, self.transform(placement));
        let Built { surface, linear, shift, frame } = match self.kind(id) {
            108 | 190..=198 => self.analytic(id, &mut record, &transform)?,
            114 => {
                let nurbs = polynomial_surface(&mut record)?.map_err(|cause| self.unusable(id, cause))?;
                Surface::Nurbs(nurbs.transformed(&transform)).into()
            }
            118 => self.ruled(id, &mut record, placement)?,
            120 => self.revolution(id, &mut record, placement)?,
            122 => {
                let profile = self.profile(record.pointer()?, placement)?;
                let (range, direction) =
                    (profile.range, transform.point(vector(&mut record)?) - profile.start());
                self.close(record)?;
                let (linear, shift) = (Matrix2::new(range.span(), 0.0, 0.0, 1.0), Uv::new(range.start, 0.0));
                Built {
                    surface: Surface::Extrusion { profile, direction },
                    linear,
                    shift,
                    frame: [range.forward(), Interval::UNIT],
                }
            }
            128 => {
                let mut spline = SplineRecord::read(&mut record, 2)?;
                self.close(record)?;
                let nurbs = spline.take_surface().map_err(|cause| self.unusable(id, cause))?;
                let frame = [0, 1]
                    .map(|direction| self.spline_range(id, &spline, direction, nurbs.domain()[direction]));
                Built { frame, ..Surface::Nurbs(nurbs.transformed(&transform)).into() }
            }
            140 => self.offset_surface(id, &mut record, placement)?,
            _ => return Err(self.unusable(id, "it stands where a surface must")),
        };
        let mut trim_map = Transform::translation(shift.push(0.0));
        trim_map.linear.fixed_view_mut::<2, 2>(0, 0).copy_from(&linear);
        self.placements.of_surfaces.push(placement.transform);
        let kind = self.kind(id);
        let leeway = Leeway {
            recastable: !transform.mirrors()
                && (kind == 114 || (matches!(kind, 196 | 198) && self.owns_origin(id))),
            movable: matches!(kind, 190 | 192) && self.owns_origin(id),
            pinned: kind == 128 && frame != surface.domain(),
            ..Leeway::default()
        };
        let surface =
            self.model.surfaces.add(Sourced { writable: kind == 128, ..Sourced::new(surface, entity(id)) });
        self.model.leeway[surface] = leeway;
        let sheet = Sheet {
            surface,
            trim_map,
            frame: frame.iter().all(|range| range.is_finite()).then_some(frame),
            reversed: trim_map.mirrors() != transform.mirrors(),
        };
        self.sheets.insert((id, parent), sheet);
        Ok(sheet)
    }

    /// Whether the point that an analytic surface starts from serves it alone, and would be no shape without it.
    fn owns_origin(&self, id: EntityId) -> bool {
        self.document.parameters(id).pointer().is_ok_and(|point| {
            let directory = self.document.directory(point);
            self.holders[point.index()].count == 1
                && directory.matrix == 0
                && directory.status.is_physically_dependent()
        })
    }

    /// The curve that a surface sweeps. An arc may give way to a B-spline, unless something trims the surface.
    fn profile(&mut self, id: EntityId, parent: Placement) -> Result<Segment, Problem> {
        let stretch = self.curve(id, parent)?;
        self.model.leeway[stretch.curve].pinned |= self.model.curves[stretch.curve].writable;
        Ok(self.model.segment(stretch))
    }

    /// A 116 or a 123, in its parent's coordinates.
    fn triple(&mut self, id: EntityId, kind: u32) -> Result<Vec3, Problem> {
        let mut record = self.open_as(id, kind, if kind == 116 { "a point" } else { "a direction" })?;
        let triple = vector(&mut record)?;
        record.skip(usize::from(kind == 116));
        self.close(record)?;
        let placement = self.enter(id, self.among_parameters)?;
        let transform = self.transform(placement);
        Ok(if kind == 116 { transform.point(triple) } else { transform.vector(triple) })
    }

    fn analytic(
        &mut self,
        id: EntityId,
        record: &mut Parameters,
        transform: &Transform,
    ) -> Result<Built, Problem> {
        let (kind, has_reference) = (self.kind(id), self.document.directory(id).form == 1);
        let mut numbers = [0.0; 2];
        let frame = if kind == 108 {
            let (normal, height) = (vector(record)?, record.real()?);
            Frame::new(normal * (height / normal.norm_squared()), normal, None)
        } else {
            let origin = self.triple(record.pointer()?, 116)?;
            let mut axis = if kind == 196 { None } else { Some(record.pointer()?) };
            for number in &mut numbers[..[0, 1, 2, 1, 2][(kind as usize - 190) / 2]] {
                *number = record.real()?;
            }
            if kind == 196 && has_reference {
                axis = record.optional_pointer()?;
            }
            let reference = if has_reference { record.optional_pointer()? } else { None };
            let [axis, reference] =
                [axis, reference].map(|direction| direction.map(|id| self.triple(id, 123)).transpose());
            Frame::new(origin, axis?.unwrap_or(Vec3::z()), reference?)
        };
        let frame = frame.ok_or_else(|| self.unusable(id, "its normal or axis is zero"))?;
        let [radius, second] = numbers;
        let (surface, linear) = match kind {
            108 | 190 => (Surface::Plane(frame), Matrix2::identity()),
            192 if radius > 0.0 => (Surface::Cylinder { frame, radius }, Matrix2::new(DEGREE, 0.0, 0.0, 1.0)),
            194 if radius >= 0.0 && second.abs() < 90.0 => (
                Surface::Cone { frame, radius, slope: libm::tan(second * DEGREE) },
                Matrix2::new(DEGREE, 0.0, 0.0, 1.0),
            ),
            196 if radius > 0.0 => (Surface::Sphere { frame, radius }, Matrix2::identity() * DEGREE),
            198 if radius > 0.0 && second > 0.0 => (
                Surface::Torus { frame, major: radius, minor: second },
                Matrix2::new(0.0, -DEGREE, DEGREE, 0.0),
            ),
            _ => return Err(self.unusable(id, "its radius or angle is out of range")),
        };
        let similar = surface.transformed(transform);
        let placed = similar.map(|(surface, factors)| (surface, Matrix2::from_diagonal(&factors)));
        let placed = placed.or_else(|| distorted_plane(&surface, transform));
        let (surface, stretch) = placed.ok_or_else(|| self.unusable(id, "its matrix distorts it"))?;
        Ok(Built { linear: stretch * linear, ..surface.into() })
    }

    fn ruled(
        &mut self,
        id: EntityId,
        record: &mut Parameters,
        placement: Placement,
    ) -> Result<Built, Problem> {
        let (first, second) =
            (self.segment(record.pointer()?, placement)?, self.segment(record.pointer()?, placement)?);
        let rails = [first, second.reversed_if(record.integer_or(0)? == 1)];
        let by_length = |rail: Segment| {
            let is_even = |part: &Segment| match &*part.curve {
                Curve::Conic(conic) => conic.kind == ConicKind::Circle,
                curve => matches!(curve, Curve::Line { .. }),
            };
            if is_even(&rail) {
                rail
            } else {
                Segment::whole(Curve::Nurbs(rail.by_length(1e-7 * rail.length())))
            }
        };
        Ok(Surface::Ruled(if self.document.directory(id).form == 0 { rails.map(by_length) } else { rails })
            .into())
    }

    fn revolution(
        &mut self,
        id: EntityId,
        record: &mut Parameters,
        placement: Placement,
    ) -> Result<Built, Problem> {
        let axis = self.curve(record.pointer()?, placement)?;
        self.model.leeway[axis.curve].recastable = false;
        let (line, profile) = (self.model.segment(axis), self.profile(record.pointer()?, placement)?);
        let (transform, start) = (self.transform(placement), record.real_or(0.0)?);
        let mut sweep = record.real_or(TAU)? - start;
        self.close(record.clone())?;
        if sweep > TAU + 0.01 {
            self.warn(id, "it turns more than once: one turn was taken");
        }
        sweep = if sweep <= 0.0 { sweep.rem_euclid(TAU) } else { sweep };
        sweep = if sweep > TAU - 1e-4 || sweep == 0.0 { TAU } else { sweep };
        let axis = (line.end() - line.start())
            .try_normalize(0.0)
            .ok_or_else(|| self.unusable(id, "its axis has no length"))?;
        if !transform.is_similarity() {
            return Err(self.unusable(id, "its matrix distorts it"));
        }
        let frame = [Interval::new(start, start + sweep), profile.range.forward()];
        let surface = Surface::Revolution {
            origin: line.start(),
            axis: axis * transform.determinant().signum(),
            profile,
        };
        Ok(Built { surface, linear: Matrix2::new(0.0, 1.0, 1.0, 0.0), shift: Uv::zeros(), frame })
    }

    fn offset_surface(
        &mut self,
        id: EntityId,
        record: &mut Parameters,
        placement: Placement,
    ) -> Result<Built, Problem> {
        let transform = self.transform(placement);
        let (indicator, distance) = (transform.vector(vector(record)?), record.real()? * transform.scale());
        let Sheet { surface, trim_map, frame, reversed } = self.sheet(record.pointer()?, placement)?;
        if !transform.is_similarity() {
            return Err(self.unusable(id, "its matrix distorts it"));
        }
        let base = &mut self.model.leeway[surface];
        (base.recastable, base.movable, base.pinned) = (false, false, true);
        let base = self.model.surfaces[surface].geometry.clone();
        let middle = frame.map_or(Uv::zeros(), |[in_u, in_v]| Uv::new(in_u.middle(), in_v.middle()));
        let agreement = base.normal(middle).dot(&indicator);
        let against = if agreement.abs() > 1e-6 * indicator.norm() { agreement < 0.0 } else { reversed };
        let surface = Surface::offset(base, if against { -distance } else { distance });
        let (linear, shift) = (trim_map.linear.fixed_view::<2, 2>(0, 0).into(), trim_map.shift.xy());
        Ok(Built { frame: frame.unwrap_or(surface.domain()), surface, linear, shift })
    }
}

/// A plane stays one under any matrix. Gives it with the map from its old parameters to its new.
fn distorted_plane(surface: &Surface, transform: &Transform) -> Option<(Surface, Matrix2<f64>)> {
    let Surface::Plane(frame) = surface else { return None };
    let [x, y] = [frame.x, frame.y].map(|axis| transform.vector(axis));
    let frame = Frame::new(transform.point(frame.origin), x.cross(&y), Some(x))?;
    Some((Surface::Plane(frame), Matrix2::new(x.norm(), y.dot(&frame.x), 0.0, y.dot(&frame.y))))
}
