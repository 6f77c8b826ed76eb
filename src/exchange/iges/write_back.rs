//! Writes edited B-splines over the entities that they came from.

use std::collections::{BTreeMap, HashMap};

use brepress_iges::{Document, EntityId, Error, Place, Value};

use super::Source;
use super::splines::SplineRecord;
use crate::brep::{Arena, Entity, Model, Sourced};
use crate::geometry::{Bounds, Control, Curve, Knots, Surface, Transform, Vec3};

/// One of the model's copies of an entity.
struct Copy {
    /// `None` if it is no longer a B-spline. It is clamped, as other readers need.
    spline: Option<(Vec<Knots>, Vec<Control>)>,
    placement: Transform,
}

fn clamped_curve(curve: &Curve) -> Option<(Vec<Knots>, Vec<Control>)> {
    let Curve::Nurbs(nurbs) = curve else { return None };
    let nurbs = if nurbs.knots().is_clamped() { nurbs } else { &nurbs.clamped() };
    Some((vec![nurbs.knots().clone()], nurbs.controls().to_vec()))
}

fn clamped_surface(surface: &Surface) -> Option<(Vec<Knots>, Vec<Control>)> {
    let Surface::Nurbs(nurbs) = surface else { return None };
    let nurbs = if (0..2).all(|at| nurbs.knots(at).is_clamped()) { nurbs } else { &nurbs.clamped() };
    Some((vec![nurbs.knots(0).clone(), nurbs.knots(1).clone()], nurbs.controls().to_vec()))
}

fn edited<T>(all: &Arena<Sourced<T>>) -> impl Iterator<Item = Entity> {
    all.values().filter(|sourced| sourced.edited).map(|sourced| sourced.entity)
}

impl Source {
    pub fn write_back(mut self, model: &Model) -> Result<Vec<u8>, Error> {
        let entities = edited(&model.curves).chain(edited(&model.surfaces));
        let mut copies: BTreeMap<_, _> = entities.map(|entity| (entity, Vec::new())).collect();
        let transforms = &self.placements.transforms;
        for (curve, &placement) in model.curves.values().zip(&self.placements.of_curves) {
            if let Some(copies) = copies.get_mut(&curve.entity).filter(|_| curve.writable || curve.edited) {
                copies
                    .push(Copy { spline: clamped_curve(&curve.geometry), placement: transforms[placement] });
            }
        }
        for (surface, &placement) in model.surfaces.values().zip(&self.placements.of_surfaces) {
            if let Some(copies) = copies.get_mut(&surface.entity) {
                copies.push(Copy {
                    spline: clamped_surface(&surface.geometry),
                    placement: transforms[placement],
                });
            }
        }
        for (entity, copies) in copies {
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
    let (Some((knots, controls)), 126 | 128) = (copies.first().and_then(|copy| copy.spline.as_ref()), kind)
    else {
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
            let weighs_alike = |(a, b): (&Control, &Control)| (a.weight - b.weight).abs() <= 1e-9 * a.weight;
            own_knots == knots
                && points.iter().zip(own).all(near)
                && controls.iter().zip(own).all(weighs_alike)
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
    // The last flags say which directions are periodic, and some readers then expect unclamped knots.
    for (direction, (degree, values)) in old.knots.iter().enumerate() {
        if values[0] != values[*degree] || values[values.len() - 1] != values[values.len() - 1 - degree] {
            old.flags[3 + direction] = false.into();
        }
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
