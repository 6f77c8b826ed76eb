//! Curves.

use std::f64::consts::TAU;
use std::sync::Arc;

use brepress_step::{EntityId, Value};

use super::importer::{Importer, entity};
use super::record::{Problem, Record};
use super::splines::is_spline;
use super::units::Units;
use crate::brep::{Sourced, Stretch};
use crate::exchange::edges::between;
use crate::geometry::{Composite, Conic, ConicKind, Curve, Interval, NurbsCurve, Segment, approximate};

pub(super) fn is_curve(kind: &str) -> bool {
    const KINDS: [&str; 13] = [
        "LINE",
        "CIRCLE",
        "ELLIPSE",
        "HYPERBOLA",
        "PARABOLA",
        "POLYLINE",
        "TRIMMED_CURVE",
        "SURFACE_CURVE",
        "SEAM_CURVE",
        "INTERSECTION_CURVE",
        "PCURVE",
        "OFFSET_CURVE_3D",
        "CURVE_REPLICA",
    ];
    KINDS.contains(&kind) || is_spline(kind, "CURVE") || is_composite(kind)
}

/// Whether it gives a curve in space together with the surfaces that it lies on.
pub(super) fn is_surface_curve(kind: &str) -> bool {
    matches!(kind, "SURFACE_CURVE" | "SEAM_CURVE" | "INTERSECTION_CURVE" | "BOUNDED_SURFACE_CURVE")
}

fn is_composite(kind: &str) -> bool {
    kind.starts_with("COMPOSITE_CURVE") || kind.ends_with("BOUNDARY_CURVE")
}

impl Importer<'_> {
    pub fn segment(&mut self, id: EntityId) -> Result<Segment, Problem> {
        self.curve(id).map(|stretch| self.model.segment(stretch))
    }

    /// Its range may be unbounded.
    pub fn curve(&mut self, id: EntityId) -> Result<Stretch, Problem> {
        if let Some(&known) = self.curves.get(&self.key(id)) {
            return Ok(known);
        }
        let record = self.open(id)?;
        let stretch = self.nested(id, |importer| importer.new_curve(&record))?;
        self.curves.insert(self.key(id), stretch);
        Ok(stretch)
    }

    fn new_curve(&mut self, record: &Record) -> Result<Stretch, Problem> {
        let length = self.units.length;
        let curve = match &*record.kind {
            "LINE" => Curve::Line {
                origin: self.point(record.reference(1)?)?,
                direction: self.vector(record.reference(2)?)?,
            },
            kind @ ("CIRCLE" | "ELLIPSE" | "HYPERBOLA" | "PARABOLA") => {
                let (frame, first) = (self.frame(record.reference(1)?)?, record.real(2)?);
                let (kind, second) = match kind {
                    "CIRCLE" => (ConicKind::Circle, record.positive(2)?),
                    "ELLIPSE" => (ConicKind::Ellipse, record.positive(3)?),
                    "HYPERBOLA" => (ConicKind::Hyperbola, record.positive(3)?),
                    _ => (ConicKind::Parabola, 2.0 * first),
                };
                if first == 0.0 {
                    return Err(record.unusable("the conic has no size"));
                }
                Curve::Conic(Conic {
                    kind,
                    center: frame.origin,
                    a: frame.x * (first * length),
                    b: frame.y * (second * length),
                })
            }
            kind if is_surface_curve(kind) => {
                self.trims_of_curves.insert(record.id, record.references(2).unwrap_or_default());
                return self.curve(record.reference(1)?);
            }
            "TRIMMED_CURVE" => return self.trimmed_curve(record),
            "POLYLINE" => Curve::Nurbs(
                NurbsCurve::polyline(&self.points(record, 1)?)
                    .map_err(|_| record.unusable("it has fewer than two points"))?,
            ),
            "PCURVE" | "BOUNDED_PCURVE" => self.curve_on_surface(record)?,
            "OFFSET_CURVE_3D" => {
                let base = self.bounded(record, record.reference(1)?)?;
                let normal = self
                    .direction(record, 4)?
                    .ok_or_else(|| record.unusable("it has no reference direction"))?;
                Curve::offset(base, normal, record.real(2)? * length)
            }
            "CURVE_REPLICA" => {
                let moved =
                    self.segment(record.reference(1)?)?.transformed(&self.transform(record.reference(2)?)?);
                return Ok(self.add_curve(
                    record.id,
                    moved.ok_or_else(|| record.unusable("it cannot be transformed"))?,
                ));
            }
            kind if is_spline(kind, "CURVE") => Curve::Nurbs(self.spline_curve(record)?),
            kind if is_composite(kind) => {
                let parts: Vec<_> = self
                    .parts_of(record)?
                    .into_iter()
                    .flat_map(|part| self.model.segment(part).flattened())
                    .collect();
                self.spend(record.id, parts.len())?;
                Curve::Composite(Composite::new(parts).ok_or_else(|| record.unusable("it holds no curve"))?)
            }
            kind => return Err(record.unusable(format!("a {kind} is not read as a curve"))),
        };
        let stretch = self.add_curve(record.id, Segment::whole(curve));
        self.model.curves[stretch.curve].writable = is_spline(&record.kind, "CURVE");
        let added = &mut self.model.leeway[stretch.curve];
        added.recastable = matches!(&*record.kind, "LINE" | "CIRCLE" | "ELLIPSE" | "POLYLINE");
        added.movable = record.kind == "LINE";
        Ok(stretch)
    }

    pub fn add_curve(&mut self, id: EntityId, Segment { curve, range }: Segment) -> Stretch {
        self.scales.of_curves.push(self.units.length);
        Stretch { curve: self.model.curves.add(Sourced::shared(curve, entity(id))), range }
    }

    /// A stretch of `base`, or a curve of its own if cutting made one.
    pub fn cut_from(&mut self, id: EntityId, base: Stretch, cut: Segment) -> Stretch {
        if Arc::ptr_eq(&cut.curve, &self.model.curves[base.curve].geometry) {
            Stretch { range: cut.range, ..base }
        } else {
            self.add_curve(id, cut)
        }
    }

    fn bounded(&mut self, user: &Record, id: EntityId) -> Result<Segment, Problem> {
        Some(self.segment(id)?)
            .filter(|segment| segment.range.is_finite())
            .ok_or_else(|| user.unusable(format!("its curve {id} has no ends")))
    }

    /// The segments of a composite curve.
    fn parts_of(&mut self, record: &Record) -> Result<Vec<Stretch>, Problem> {
        let part = |id: EntityId| {
            let segment = self.open(id)?;
            self.bounded(&segment, segment.reference(2)?)?;
            let stretch = self.curve(segment.reference(2)?)?;
            Ok(Stretch { range: stretch.range.reversed_if(!segment.flag(1)), ..stretch })
        };
        record.references(1)?.into_iter().map(part).collect()
    }

    /// A bounded curve's stretches: several for a composite.
    pub fn stretches(&mut self, record: &Record) -> Result<Vec<Stretch>, Problem> {
        if is_composite(&record.kind) {
            return self.parts_of(record);
        }
        self.bounded(record, record.id)?;
        Ok(vec![self.curve(record.id)?])
    }

    /// What a parameter of this curve in the file is multiplied by.
    pub fn parameter_unit(&self, curve: &Curve) -> f64 {
        if matches!(curve, Curve::Conic(conic) if conic.is_closed()) { self.units.angle } else { 1.0 }
    }

    fn trimmed_curve(&mut self, record: &Record) -> Result<Stretch, Problem> {
        let base = self.curve(record.reference(1)?)?;
        let (segment, trims) =
            (self.model.segment(base).reversed_if(!record.flag(4)), [record.list(2)?, record.list(3)?]);
        let unit = self.parameter_unit(&segment.curve);
        let numbers = trims.map(|trim| trim.iter().find_map(Value::as_real).map(|number| number * unit));
        let points = trims.map(|trim| trim.iter().find_map(Value::as_reference));
        let is_turning = matches!(*segment.curve, Curve::Conic(conic) if conic.is_closed());
        // Points are trusted first: some files declare their angles' unit wrongly.
        if let ([Some(from), Some(to)], true) = (numbers, points.contains(&None)) {
            let sign = segment.range.span().signum();
            let sweep = (sign * (to - from)).rem_euclid(TAU);
            let range = match is_turning {
                true => Interval::new(from, from + sign * if sweep < 1e-6 { TAU } else { sweep }),
                false => Interval::new(segment.range.clamp(from), segment.range.clamp(to)),
            };
            if is_turning || !segment.range.is_finite() || sign * range.span() > 0.0 {
                return Ok(Stretch { range, ..base });
            }
        }
        let mut end = |at: usize| match (points[at], numbers[at]) {
            (Some(point), _) => self.point(point),
            (None, Some(t)) => Ok(segment.curve.point(if is_turning { t } else { segment.range.clamp(t) })),
            (None, None) => Err(record.unusable("a trim is neither a point nor a parameter")),
        };
        let (start, end) = (end(0)?, end(1)?);
        Ok(self.cut_from(record.id, base, between(&segment, start, end, (start - end).norm() <= 1e-7)))
    }

    /// The curve of a PCURVE, in the file's parameters.
    pub fn path(&mut self, record: &Record) -> Result<Stretch, Problem> {
        let items = self.open(record.reference(2)?)?.references(1)?;
        let item = *items.first().ok_or_else(|| record.unusable("it holds no curve"))?;
        let units = self.units;
        self.units = Units { length: 1.0, ..units };
        let path = self.curve(item);
        self.units = units;
        path.inspect(|path| {
            self.model.curves[path.curve].parametric = true;
            self.model.leeway[path.curve].pinned = true;
        })
    }

    /// The curve in space of one that is given only among a surface's parameters.
    fn curve_on_surface(&mut self, record: &Record) -> Result<Curve, Problem> {
        let sheet = self.sheet(record.reference(1)?)?;
        let path = self.path(record).map(|path| self.model.segment(path))?;
        if !path.range.is_finite() {
            return Err(record.unusable("it has no ends, and no curve in space"));
        }
        self.model.leeway[sheet.surface].pinned = true;
        let surface = &self.model.surfaces[sheet.surface].geometry;
        let point = |share: f64| surface.point(path.at(share).xy().component_mul(&sheet.factors));
        let mut cuts: Vec<_> = path
            .divisions()
            .iter()
            .map(|&t| path.range.fraction(t))
            .chain(Interval::UNIT.divide(12))
            .collect();
        cuts.sort_by(f64::total_cmp);
        let size = (point(0.0) - point(0.4)).norm() + (point(0.7) - point(1.0)).norm();
        Ok(Curve::Nurbs(approximate(point, &Interval::UNIT.cut_at(cuts), 1e-8 * size)))
    }
}
