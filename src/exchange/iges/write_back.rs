//! Writes edited B-splines and moved origins over the entities that they came from.

use std::collections::{BTreeMap, HashMap};

use brepress_iges::{Document, EntityId, Error, Place, Value};

use super::Source;
use super::importer::vector;
use super::layout::pass_over;
use super::splines::SplineRecord;
use crate::brep::{Arena, Entity, Leeway, Model, Sourced};
use crate::exchange::shortened;
use crate::geometry::{Bounds, Control, Curve, Knots, Surface, Transform, Vec3};

/// One of the model's copies of an entity.
struct Copy {
    /// `None` if it is no longer a B-spline. It is clamped, as other readers need.
    spline: Option<(Vec<Knots>, Vec<Control>)>,
    placement: Transform,
    recastable: bool,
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
        for ((id, curve), &placement) in model.curves.iter().zip(&self.placements.of_curves) {
            let is_own = curve.writable || model.leeway[id].recastable || curve.edited;
            if let Some(copies) = copies.get_mut(&curve.entity).filter(|_| is_own) {
                copies.push(Copy {
                    spline: clamped_curve(&curve.geometry),
                    placement: transforms[placement],
                    recastable: model.leeway[id].recastable,
                });
            }
        }
        for ((id, surface), &placement) in model.surfaces.iter().zip(&self.placements.of_surfaces) {
            if let Some(copies) = copies.get_mut(&surface.entity) {
                copies.push(Copy {
                    spline: clamped_surface(&surface.geometry),
                    placement: transforms[placement],
                    recastable: model.leeway[id].recastable,
                });
            }
            if model.leeway[id].slid != Vec3::zeros() {
                slide(&mut self.document, surface.entity, model.leeway[id], &transforms[placement])?;
            }
        }
        for (entity, copies) in copies {
            let id = find(&self.document, entity)?;
            let (kind, values) = rewritten(&self.document, id, &copies)?;
            self.document.recast(id, kind, &values)?;
        }
        self.document.to_bytes()
    }
}

pub(super) fn find(document: &Document, entity: Entity) -> Result<EntityId, Error> {
    let id = if let Entity::Iges(pointer) = entity { document.resolve(pointer as i32) } else { None };
    id.ok_or_else(|| Place::File.error(format!("{entity} is not in the file")))
}

pub(super) fn undone(document: &Document, id: EntityId, placement: &Transform) -> Result<Transform, Error> {
    placement.inverse().ok_or_else(|| document.place(id).error("its matrix cannot be undone"))
}

/// Moves the point that a 190 or a 192 starts from.
fn slide(
    document: &mut Document,
    surface: Entity,
    leeway: Leeway,
    placement: &Transform,
) -> Result<(), Error> {
    let id = find(document, surface)?;
    if !leeway.movable {
        return Err(document.place(id).error("its origin cannot be moved"));
    }
    let point = document.parameters(id).pointer()?;
    let mut record = document.parameters(point);
    let origin = vector(&mut record)? + undone(document, id, placement)?.vector(leeway.slid);
    let values = origin.iter().map(|&coordinate| Value::Real(coordinate));
    document.replace(point, &values.chain(record.rest().iter().cloned()).collect::<Vec<_>>())
}

/// What a B-spline keeps of an entity of another type, and what follows its ranges: a curve's unused normal, then
/// the entity's attachments.
fn recast(
    document: &Document,
    id: EntityId,
    (knots, controls): &(Vec<Knots>, Vec<Control>),
) -> Result<(SplineRecord, Vec<Value>), Error> {
    let (mut record, is_curve) = (document.parameters(id), knots.len() == 1);
    let mut rest = vec![Value::Real(0.0); if is_curve { 3 } else { 0 }];
    if pass_over(document.directory(id), &mut record, &mut Vec::new())? {
        rest.extend_from_slice(record.rest());
    }
    let [in_u, in_v] = Control::closures(controls, knots[0].count());
    let flags = if is_curve { &[false, in_u, true, false][..] } else { &[in_u, in_v, true, false, false] };
    let flags = flags.iter().map(|&flag| flag.into()).collect();
    Ok((
        SplineRecord { flags, knots: Vec::new(), controls: Vec::new(), ranges: vec![None; knots.len()] },
        rest,
    ))
}

/// The entity's new type and parameters. What follows its ranges stays.
fn rewritten(document: &Document, id: EntityId, copies: &[Copy]) -> Result<(u32, Vec<Value>), Error> {
    let (place, was_spline) = (document.place(id), matches!(document.directory(id).kind, 126 | 128));
    let first = copies.first().filter(|copy| was_spline || copy.recastable);
    let Some(spline @ (knots, controls)) = first.and_then(|copy| copy.spline.as_ref()) else {
        return Err(place.error("only a B-spline can be written back, and only where one may stand"));
    };
    let (mut old, rest) = if was_spline {
        let mut record = document.parameters(id);
        (SplineRecord::read(&mut record, knots.len())?, record.rest().to_vec())
    } else {
        recast(document, id, spline)?
    };

    // Points that did not move keep their numbers, whatever rounding the way back would bring.
    let placement = copies[0].placement;
    let bits = |point: Vec3| [point.x, point.y, point.z].map(f64::to_bits);
    let known: HashMap<_, _> =
        old.controls.iter().map(|control| (bits(placement.point(control.point)), control.point)).collect();
    let inverse = undone(document, id, &placement)?;
    let undo = |point: Vec3| {
        (0..3).fold(inverse.point(point), |mut local, axis| {
            let with = |short: f64| Vec3::from_fn(|at, _| if at == axis { short } else { local[at] });
            let miss = |local: Vec3| (placement.point(local) - point).norm();
            local[axis] = shortened(local[axis], |short| miss(with(short)) <= miss(local));
            local
        })
    };
    let local =
        |control: &Control| known.get(&bits(control.point)).copied().unwrap_or_else(|| undo(control.point));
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
    values.extend(rest);
    Ok((if knots.len() == 1 { 126 } else { 128 }, values))
}
