//! Writes edited B-splines and moved origins over the entities that they came from.

use std::collections::BTreeMap;

use brepress_step::{Document, EntityId, Error, Part, Value};
use foldhash::{HashMap, HashSet};

use super::Source;
use super::record::Record;
use super::slide;
use super::splines::is_spline;
use crate::brep::{Entity, Model};
use crate::exchange::shortened;
use crate::geometry::{Control, Curve, Knots, Surface, Vec3};

/// A B-spline's knots in each direction, and its control points with u fastest.
pub type Spline<'a> = (Vec<&'a Knots>, &'a [Control]);

impl Source {
    /// The bytes, and what the patch made the file warn of.
    pub fn write_back(mut self, model: &Model) -> Result<(Vec<u8>, Vec<String>), Error> {
        let mut copies = BTreeMap::<Entity, Vec<(Option<Spline>, f64, bool)>>::new();
        for ((id, curve), &scale) in model.curves.iter().zip(&self.scales.of_curves) {
            let takes_spline = curve.writable || model.leeway[id].recastable;
            if !takes_spline && !curve.edited {
                continue;
            }
            let spline = match &*curve.geometry {
                Curve::Nurbs(nurbs) if takes_spline => Some((vec![nurbs.knots()], nurbs.controls())),
                _ => None,
            };
            copies.entry(curve.entity).or_default().push((spline, scale, curve.edited));
        }
        for ((id, surface), &scale) in model.surfaces.iter().zip(&self.scales.of_surfaces) {
            let spline = match &*surface.geometry {
                Surface::Nurbs(nurbs) if surface.writable || model.leeway[id].recastable => {
                    Some((vec![nurbs.knots(0), nurbs.knots(1)], nurbs.controls()))
                }
                _ => None,
            };
            copies.entry(surface.entity).or_default().push((spline, scale, surface.edited));
        }
        let known = self.document.warnings().len();
        copies.retain(|_, copies| copies.iter().any(|copy| copy.2));
        let is_changed = !copies.is_empty() || model.leeway.has_slid();
        let mentions = if is_changed { self.document.mentions() } else { HashMap::default() };
        for (entity, copies) in copies {
            let Entity::Step(id) = entity else { continue };
            let (id, place) = (EntityId(id), self.document.place(EntityId(id)));
            let (Some(spline), scale, _) = &copies[0] else {
                return Err(place.error("only a B-spline can be written back, and only where one may stand"));
            };
            let agrees = |(other, own_scale, _): &(Option<Spline>, f64, bool)| {
                let near = |(a, b): (&Control, &Control)| {
                    (a.point / *scale - b.point / *own_scale).norm() <= 1e-9 * (1.0 + a.point.norm() / scale)
                };
                other
                    .as_ref()
                    .is_some_and(|other| other.0 == spline.0 && spline.1.iter().zip(other.1).all(near))
            };
            if !copies.iter().all(agrees) {
                return Err(place.error("it is used in several places, which were not changed alike"));
            }
            rewrite(&mut self.document, id, spline, *scale, &mentions)?;
        }
        slide::write(&mut self.document, model, &self.scales, &mentions)?;
        self.written(known)
    }

    /// The bytes, and the warnings after the first `known`.
    pub(super) fn written(&self, known: usize) -> Result<(Vec<u8>, Vec<String>), Error> {
        Ok((
            self.document.to_bytes()?,
            self.document.warnings()[known..].iter().map(ToString::to_string).collect(),
        ))
    }
}

/// Points that did not move keep their entities. One that did is written over if nothing else names it.
fn rewrite(
    document: &mut Document,
    id: EntityId,
    spline: &Spline,
    scale: f64,
    mentions: &HashMap<EntityId, u32>,
) -> Result<(), Error> {
    let (directions, record) = (spline.0.len(), Record::new(document, document.entity(id)?));
    let was_spline = is_spline(&record.kind, ["CURVE", "SURFACE"][directions - 1]);
    let old: Vec<_> = record.values.into_iter().map(Value::into_owned).collect();
    let rows = old.get(1 + directions).and_then(Value::as_list).unwrap_or_default();
    let points = rows
        .iter()
        .flat_map(|row| row.as_list().unwrap_or(std::slice::from_ref(row)))
        .filter_map(Value::as_reference);
    let bits = |point: Vec3| [point.x, point.y, point.z].map(f64::to_bits);
    let wanted: HashSet<_> = spline.1.iter().map(|control| bits(control.point)).collect();
    let (mut known, mut spare, mut dimensions) = (HashMap::default(), Vec::new(), 3);
    for (point, (coordinates, count)) in
        points.rev().filter_map(|point| Some((point, document.coordinates(point)?)))
    {
        let place = bits(Vec3::from(coordinates) * scale);
        if wanted.contains(&place) {
            known.insert(place, point);
        } else if mentions.get(&point) == Some(&1) {
            spare.push(point);
        }
        dimensions = count;
    }
    if !was_spline {
        dimensions = dimensions_of(document, id).unwrap_or(3);
    }
    let point = |point: Vec3| {
        *known.entry(bits(point)).or_insert_with(|| {
            let in_units = |&length: &f64| shortened(length / scale, |short| short * scale == length);
            let coordinates = point.iter().take(dimensions).map(in_units).collect();
            let part = Part::new("CARTESIAN_POINT", [Value::text(""), coordinates]);
            let reused = spare.pop().filter(|&spare| document.replace(spare, [part.clone()]).is_ok());
            reused.unwrap_or_else(|| document.add([part]))
        })
    };
    let flags = if was_spline {
        old.iter().skip(2 + directions).take(2 + directions).cloned().collect()
    } else {
        let closed = Control::closures(spline.1, spline.0[0].count()).into_iter().take(directions);
        [Value::enumeration("UNSPECIFIED")]
            .into_iter()
            .chain(closed.chain([false]).map(Value::from))
            .collect()
    };
    let parts = spline_parts(old.first().cloned().unwrap_or(Value::text("")), spline, flags, point);
    document.replace(id, parts)
}

/// Of the point that a curve starts from, by itself or through its placement. A drawing's curves have two.
fn dimensions_of(document: &Document, id: EntityId) -> Option<usize> {
    let first_child = |id: &EntityId| {
        let record = Record::new(document, document.entity(*id).ok()?);
        record.value(1).as_list().map_or(Some(record.value(1)), <[_]>::first)?.as_reference()
    };
    std::iter::successors(Some(id), first_child).take(3).find_map(|id| Some(document.coordinates(id)?.1))
}

/// The record of a B-spline. `flags` are its form, whether it is closed each way, and whether it crosses itself.
pub fn spline_parts(
    name: Value<'static>,
    (knots, controls): &Spline,
    flags: Vec<Value<'static>>,
    mut point: impl FnMut(Vec3) -> EntityId,
) -> Vec<Part<'static>> {
    let (noun, width) = (if knots.len() == 1 { "CURVE" } else { "SURFACE" }, knots[0].count());
    let grid = |value: &mut dyn FnMut(&Control) -> Value<'static>| -> Value<'static> {
        match knots.len() {
            1 => controls.iter().map(value).collect(),
            _ => (0..width)
                .map(|u| controls[u..].iter().step_by(width).map(&mut *value).collect::<Value>())
                .collect(),
        }
    };
    let mut shape: Vec<Value> = knots.iter().map(|knots| knots.degree().into()).collect();
    shape.push(grid(&mut |control| point(control.point).into()));
    shape.extend(flags);
    let mut stated: Vec<Value> =
        knots.iter().map(|knots| knots.distinct().map(|(_, count)| Value::from(count)).collect()).collect();
    stated.extend(knots.iter().map(|knots| knots.distinct().map(|(knot, _)| Value::Real(knot)).collect()));
    stated.push(Value::enumeration("UNSPECIFIED"));

    let with_knots = format!("B_SPLINE_{noun}_WITH_KNOTS");
    if controls.iter().all(|control| control.weight == controls[0].weight) {
        return vec![Part::new(with_knots, [vec![name], shape, stated].concat())];
    }
    let mut parts = vec![
        Part::new(format!("BOUNDED_{noun}"), []),
        Part::new(format!("B_SPLINE_{noun}"), shape),
        Part::new(with_knots, stated),
        Part::new(noun, []),
        Part::new("GEOMETRIC_REPRESENTATION_ITEM", []),
        Part::new(format!("RATIONAL_B_SPLINE_{noun}"), [grid(&mut |control| control.weight.into())]),
        Part::new("REPRESENTATION_ITEM", [name]),
    ];
    parts.sort_by(|a, b| a.name.cmp(&b.name));
    parts
}
