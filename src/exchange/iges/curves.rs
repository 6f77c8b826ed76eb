//! Curves and points.

use brepress_iges::{EntityId, Error, Parameters};

use super::conic;
use super::importer::{Importer, Placement, Problem, entity, vector};
use super::splines::{SplineRecord, polynomial_curve};
use crate::brep::{Sourced, Stretch};
use crate::geometry::{
    Composite, Conic, Curve, Frame, Interval, NurbsCurve, Segment, SplineError, Vec3, approximate, unit,
};

/// An offset of an offset is fitted to it, with more parts at each level. Past this many it is left out.
const MOST_REFITTED_PARTS: usize = 2000;

impl Importer<'_> {
    /// The curves that an entity is made of, in order: several for a composite.
    pub fn stretches(
        &mut self,
        id: EntityId,
        parent: Placement,
        all: &mut Vec<Stretch>,
    ) -> Result<(), Problem> {
        match self.kind(id) {
            102 => {
                let placement = self.enter(id, parent)?;
                for child in self.open(id)?.pointer_list()? {
                    self.stretches(child, placement, all)?;
                }
            }
            116 | 132 => {}
            _ => all.push(self.curve(id, parent)?),
        }
        Ok(())
    }

    /// A curve that a surface or another curve is made from, by its parameter.
    pub fn segment(&mut self, id: EntityId, parent: Placement) -> Result<Segment, Problem> {
        let stretch = self.curve(id, parent)?;
        self.model.leeway[stretch.curve].pinned = true;
        Ok(self.model.segment(stretch))
    }

    /// An entity as one curve.
    pub fn curve(&mut self, id: EntityId, parent: Placement) -> Result<Stretch, Problem> {
        if let Some(&known) = self.curves.get(&(id, parent)) {
            let parts = match &*self.model.curves[known.curve].geometry {
                Curve::Composite(composite) => composite.parts().count(),
                _ => 1,
            };
            self.spend(id, parts)?;
            return Ok(known);
        }
        let placement = self.enter(id, parent)?;
        let (curve, range) = match self.kind(id) {
            102 => {
                let mut parts = Vec::new();
                self.stretches(id, parent, &mut parts)?;
                parts.iter().for_each(|part| self.model.leeway[part.curve].pinned = true);
                if let [only] = parts[..]
                    && only.range.start == 0.0
                {
                    return Ok(only);
                }
                let composite =
                    Composite::new(parts.into_iter().map(|part| self.model.segment(part)).collect());
                let curve =
                    Curve::Composite(composite.ok_or_else(|| self.unusable(id, "it holds no curve"))?);
                let range = curve.domain();
                (curve, range)
            }
            130 => self.offset_curve(id, placement)?,
            142 => {
                let mut record = self.open(id)?;
                record.skip(3);
                let curve = record
                    .optional_pointer()?
                    .ok_or_else(|| self.unusable(id, "it has no model-space curve"))?;
                return self.curve(curve, placement);
            }
            _ => self.simple_curve(id, placement)?,
        };
        let writable = self.kind(id) == 126 && matches!(curve, Curve::Nurbs(_));
        let is_cut = writable && range != curve.domain();
        let recastable = matches!(self.kind(id), 100 | 104 | 106 | 110 | 112);
        let stretch = self.add_curve(id, Segment::new(curve, range), placement);
        self.model.curves[stretch.curve].writable = writable;
        let added = &mut self.model.leeway[stretch.curve];
        (added.recastable, added.pinned) = (recastable, is_cut);
        self.curves.insert((id, parent), stretch);
        Ok(stretch)
    }

    pub fn add_curve(
        &mut self,
        id: EntityId,
        Segment { curve, range }: Segment,
        placement: Placement,
    ) -> Stretch {
        self.placements.of_curves.push(placement.transform);
        let sourced = Sourced { parametric: placement.parametric, ..Sourced::shared(curve, entity(id)) };
        Stretch { curve: self.model.curves.add(sourced), range }
    }

    fn simple_curve(&mut self, id: EntityId, placement: Placement) -> Result<(Curve, Interval), Problem> {
        let (mut record, transform) = (self.open(id)?, self.transform(placement));
        let whole = |nurbs: NurbsCurve| (nurbs.domain(), Curve::Nurbs(nurbs));
        let (range, curve) = match self.kind(id) {
            100 | 104 => self.arc(id, &mut record)?,
            106 => {
                let mut points = tuples(&mut record)?;
                if self.document.directory(id).form == 63 && points.first() != points.last() {
                    points.push(points[0]);
                }
                whole(
                    NurbsCurve::polyline(&points)
                        .map_err(|_| self.unusable(id, "it has fewer than two points"))?,
                )
            }
            110 => {
                let (start, end) = (vector(&mut record)?, vector(&mut record)?);
                (Interval::UNIT, Curve::Line { origin: start, direction: end - start })
            }
            112 => whole(polynomial_curve(&mut record)?.map_err(|cause| self.unusable(id, cause))?),
            116 => {
                let origin = vector(&mut record)?;
                record.skip(1);
                (Interval::UNIT, Curve::Line { origin, direction: Vec3::zeros() })
            }
            126 => self.spline_curve(id, &mut record)?,
            _ => return Err(self.unusable(id, "it stands where a curve must")),
        };
        self.close(record)?;
        let placed = match curve {
            Curve::Nurbs(nurbs) => Some(Curve::Nurbs(nurbs.transformed(&transform))),
            other => other.transformed(&transform),
        };
        Ok((placed.ok_or_else(|| self.unusable(id, "its matrix distorts it"))?, range))
    }

    fn degenerate(&mut self, id: EntityId, start: Vec3, end: Vec3, cause: &str) -> (Interval, Curve) {
        self.warn(id, format!("{cause}: it was taken as a straight line between its ends"));
        (Interval::UNIT, Curve::Line { origin: start, direction: end - start })
    }

    fn arc(&mut self, id: EntityId, record: &mut Parameters) -> Result<(Interval, Curve), Error> {
        let directory = self.document.directory(id);
        let coefficients = if directory.kind == 104 { record.reals(6)? } else { Vec::new() };
        let height = record.real()?;
        let center = if directory.kind == 100 {
            Vec3::new(record.real()?, record.real()?, height)
        } else {
            Vec3::zeros()
        };
        let start = Vec3::new(record.real()?, record.real()?, height);
        let end = Vec3::new(record.real()?, record.real_or(0.0)?, height);
        let conic = match coefficients.try_into() {
            Ok(coefficients) => conic::from_coefficients(coefficients, start, directory.form == 3),
            Err(_) => {
                let radius = Some((start - center).norm()).filter(|radius| (1e-100..1e100).contains(radius));
                radius.map(|radius| Conic::circle(&Frame { origin: center, ..Frame::WORLD }, radius))
            }
        };
        Ok(match conic {
            Some(conic) if conic.is_closed() => {
                (conic::turn(&conic, start, end, self.document.global().resolution), Curve::Conic(conic))
            }
            Some(conic) => (Interval::new(conic.parameter(start), conic.parameter(end)), Curve::Conic(conic)),
            None => self.degenerate(id, start, end, "the arc is degenerate"),
        })
    }

    fn spline_curve(&mut self, id: EntityId, record: &mut Parameters) -> Result<(Interval, Curve), Problem> {
        let mut spline = SplineRecord::read(record, 1)?;
        record.skip(3);
        let point = spline.controls[0].point;
        let is_point = spline
            .controls
            .iter()
            .all(|control| (control.point - point).amax() <= self.document.global().resolution);
        let nurbs = match spline.take_curve() {
            Ok(nurbs) => nurbs,
            Err(SplineError::EmptyDomain | SplineError::Degree(0) | SplineError::TooFewKnots { .. })
                if is_point =>
            {
                return Ok(self.degenerate(id, point, point, "the spline is a single point"));
            }
            Err(cause) => return Err(self.unusable(id, cause)),
        };
        Ok((self.spline_range(id, &spline, 0, nurbs.domain()), Curve::Nurbs(nurbs)))
    }

    pub fn spline_range(
        &mut self,
        id: EntityId,
        spline: &SplineRecord,
        direction: usize,
        domain: Interval,
    ) -> Interval {
        spline.range(direction, domain).unwrap_or_else(|taken| {
            self.warn(id, "its parameter range is missing or outside its knots: the knots' range was taken");
            taken
        })
    }

    fn offset_curve(&mut self, id: EntityId, placement: Placement) -> Result<(Curve, Interval), Problem> {
        let (mut record, transform) = (self.open(id)?, self.transform(placement));
        let base = self.segment(record.pointer()?, placement)?;
        let (law, function, coordinate) = (record.integer()?, record.optional_pointer()?, record.integer()?);
        let by_length = record.integer()? == 1;
        let (first, second) = ((record.real()?, record.real()?), (record.real()?, record.real()?));
        let normal = unit(transform.vector(vector(&mut record)?)) * transform.determinant().signum();
        let stated = Interval::new(record.real_or(0.0)?, record.real_or(0.0)?);
        let is_periodic = matches!(*base.curve, Curve::Conic(_) | Curve::Line { .. });
        let kept = if is_periodic {
            stated
        } else {
            Interval::new(base.range.clamp(stated.start), base.range.clamp(stated.end))
        };
        let (range, scale) = (if kept.span() > 0.0 { kept } else { base.range.forward() }, transform.scale());
        if !transform.is_similarity() {
            return Err(self.unusable(id, "its matrix distorts it"));
        }
        let is_offset = |part: &Segment| matches!(*part.curve, Curve::Offset { .. });
        let is_fitted = matches!(law, 2 | 3) || base.flattened().iter().any(is_offset);
        if is_fitted && base.curve.divisions(range).len() > MOST_REFITTED_PARTS {
            let cause = format!("it offsets a curve of more than the limit of {MOST_REFITTED_PARTS} parts");
            return Err(self.unusable(id, cause));
        }
        let function = match function.filter(|_| law == 3) {
            Some(function) => Some(self.segment(function, self.among_parameters)?),
            None if law == 2 && first.1 != second.1 => None,
            None => return Ok((Curve::offset(base.over(range), normal, first.0 * scale), range)),
        };
        let point = |t: f64| {
            let along =
                if by_length { base.over(Interval::new(base.range.start, t)).length() / scale } else { t };
            let distance = match &function {
                Some(function) => {
                    function.curve.point(function.range.clamp(along))[coordinate.clamp(1, 3) as usize - 1]
                }
                None => first.0 + (second.0 - first.0) * (along - first.1) / (second.1 - first.1),
            };
            let [point, tangent, _] = base.curve.jet::<1>(t);
            point + unit(normal.cross(&tangent)) * (distance * scale)
        };
        Ok((Curve::Nurbs(approximate(point, &base.curve.divisions(range), 1e-8 * base.length())), range))
    }

    /// The points of a 116 or a 106.
    pub fn points(&mut self, id: EntityId, parent: Placement) -> Result<Vec<Vec3>, Error> {
        let placement = self.enter(id, parent)?;
        let mut record = self.open(id)?;
        let points = if self.kind(id) == 106 { tuples(&mut record)? } else { vec![vector(&mut record)?] };
        record.skip(usize::from(self.kind(id) == 116));
        self.close(record)?;
        Ok(points.into_iter().map(|point| self.transform(placement).point(point)).collect())
    }
}

fn tuples(record: &mut Parameters) -> Result<Vec<Vec3>, Error> {
    let width = [2, 3, 6][record.integer()?.clamp(1, 3) as usize - 1];
    let count = record.count(width)?;
    let height = if width == 2 { record.real()? } else { 0.0 };
    let numbers = record.reals(count * width)?;
    Ok(numbers
        .chunks(width)
        .map(|tuple| Vec3::new(tuple[0], tuple[1], tuple.get(2).copied().unwrap_or(height)))
        .collect())
}
