//! Writes edited B-splines over the entities that they came from.

use std::collections::{BTreeMap, HashMap};

use brepress_iges::{Document, EntityId, Error, Place, Value};

use super::Source;
use super::splines::SplineRecord;
use crate::brep::{Entity, Model, Sourced};
use crate::geometry::{Bounds, Control, Curve, Knots, Surface, Transform, Vec3};

/// One of the model's copies of an entity.
struct Copy<'a> {
    /// `None` if it is no longer a B-spline.
    spline: Option<(Vec<&'a Knots>, &'a [Control])>,
    placement: Transform,
    edited: bool,
}

impl Source {
    pub fn write_back(mut self, model: &Model) -> Result<Vec<u8>, Error> {
        let mut copies = BTreeMap::<Entity, Vec<Copy>>::new();
        let transforms = &self.placements.transforms;
        for (Sourced { geometry, entity, edited, writable, .. }, placement) in
            model.curves.values().zip(&self.placements.of_curves)
        {
            let spline = if let Curve::Nurbs(nurbs) = &**geometry {
                Some((vec![nurbs.knots()], nurbs.controls()))
            } else {
                None
            };
            if *writable || *edited {
                copies.entry(*entity).or_default().push(Copy {
                    spline,
                    placement: transforms[*placement],
                    edited: *edited,
                });
            }
        }
        for (Sourced { geometry, entity, edited, .. }, placement) in
            model.surfaces.values().zip(&self.placements.of_surfaces)
        {
            let spline = match &**geometry {
                Surface::Nurbs(nurbs) => Some((vec![nurbs.knots(0), nurbs.knots(1)], nurbs.controls())),
                _ => None,
            };
            copies.entry(*entity).or_default().push(Copy {
                spline,
                placement: transforms[*placement],
                edited: *edited,
            });
        }
        for (entity, copies) in copies.into_iter().filter(|(_, copies)| copies.iter().any(|copy| copy.edited))
        {
            let Entity::Iges(pointer) = entity else { continue };
            let id = self
                .document
                .resolve(pointer as i32)
                .ok_or_else(|| Place::File.error(format!("{entity} is not in the file")))?;
            let values = rewritten(&self.document, id, &copies)?;
            self.document.replace(id, &values)?;
        }
        self.document.to_bytes()
    }
}

/// The entity's new parameters. What follows its ranges stays.
fn rewritten(document: &Document, id: EntityId, copies: &[Copy]) -> Result<Vec<Value>, Error> {
    let (place, kind) = (document.place(id), document.directory(id).kind);
    let (Some((knots, controls)), 126 | 128) = (&copies[0].spline, kind) else {
        return Err(place.error("only a B-spline can be written back, and only over a B-spline"));
    };
    let mut record = document.parameters(id);
    let mut old = SplineRecord::read(&mut record, knots.len())?;

    // Points that did not move keep their numbers, whatever rounding the way back would bring.
    let placement = copies[0].placement;
    let bits = |point: Vec3| [point.x, point.y, point.z].map(f64::to_bits);
    let known: HashMap<_, _> =
        old.controls.iter().map(|control| (bits(placement.point(control.point)), control.point)).collect();
    let inverse = placement.inverse().ok_or_else(|| place.error("its matrix cannot be undone"))?;
    let local = |control: &Control| {
        known.get(&bits(control.point)).copied().unwrap_or_else(|| inverse.point(control.point))
    };
    let points: Vec<_> = controls.iter().map(local).collect();

    let agrees = |copy: &Copy| {
        copy.spline.as_ref().is_some_and(|(own_knots, own)| {
            let bounds = Bounds::of(own.iter().map(|control| control.point));
            let near = |(point, own): (&Vec3, &Control)| {
                (copy.placement.point(*point) - own.point).norm()
                    <= 1e-9 * (bounds.diagonal() + bounds.center().norm())
            };
            own_knots == knots && points.iter().zip(*own).all(near)
        })
    };
    if !copies[1..].iter().all(agrees) {
        return Err(place.error("it is used in several places, which were not changed alike"));
    }

    let mut values: Vec<Value> = knots.iter().map(|knots| (knots.count() - 1).into()).collect();
    values.extend(knots.iter().map(|knots| Value::from(knots.degree())));
    if controls.iter().any(|control| control.weight != controls[0].weight) {
        old.flags[2] = false.into();
    }
    values.append(&mut old.flags);
    values.extend(knots.iter().flat_map(|knots| knots.values()).map(|&knot| Value::Real(knot)));
    values.extend(controls.iter().map(|control| Value::Real(control.weight)));
    values.extend(points.iter().flatten().map(|&coordinate| Value::Real(coordinate)));
    for (direction, knots) in knots.iter().enumerate() {
        let range = match old.range(direction, knots.domain()) {
            Ok(kept) => old.ranges[direction].unwrap_or(kept),
            Err(taken) => taken,
        };
        values.extend([range.start, range.end].map(Value::Real));
    }
    values.extend_from_slice(record.rest());
    Ok(values)
}
