//! Writes the moved origins of lines, planes and cylinders, and keeps the curves among their parameters in step.

use brepress_step::{Document, EntityId, Error, Part, Value};
use foldhash::HashMap;

use super::curves::is_surface_curve;
use super::importer::Scales;
use super::record::Record;
use crate::brep::{Arena, Entity, Id, Leeway, Model, Sourced};
use crate::geometry::{Curve, Surface, Vec3};

/// No curve among a surface's parameters is built of more levels of entities.
const DEEPEST: usize = 12;

/// Each entity that slid, with its geometry, its leeway, and millimetres for each unit of the file.
fn slides<'a, T>(
    all: &'a Arena<Sourced<T>>,
    leeway: impl Fn(Id<Sourced<T>>) -> Leeway,
    scales: &'a [f64],
) -> impl Iterator<Item = (EntityId, &'a T, Leeway, f64)> {
    all.iter().zip(scales).filter_map(move |((id, sourced), &scale)| match sourced.entity {
        Entity::Step(name) if leeway(id).slid != Vec3::zeros() => {
            Some((EntityId(name), &*sourced.geometry, leeway(id), scale))
        }
        _ => None,
    })
}

pub(super) fn write(
    document: &mut Document,
    model: &Model,
    scales: &Scales,
    mentions: &HashMap<EntityId, u32>,
) -> Result<(), Error> {
    let mut editor = Editor { steps_left: 4 * document.len(), document, mentions };
    let (mut trim_shifts, mut delays) = (HashMap::default(), HashMap::default());
    for (id, surface, leeway, scale) in slides(&model.surfaces, |id| model.leeway[id], &scales.of_surfaces) {
        let slid = leeway.slid / scale;
        let shift = match surface {
            Surface::Plane(frame) if leeway.movable => Vec3::new(slid.dot(&frame.x), slid.dot(&frame.y), 0.0),
            Surface::Cylinder { frame, .. } if leeway.movable => Vec3::y() * slid.dot(&frame.z),
            _ => return Err(editor.document.place(id).error("its origin cannot be moved")),
        };
        editor.edit(id, Change::Points(slid), true, 0)?;
        trim_shifts.insert(id, -shift);
    }
    for (id, curve, leeway, scale) in slides(&model.curves, |id| model.leeway[id], &scales.of_curves) {
        let (Curve::Line { direction, .. }, true) = (curve, leeway.movable) else {
            return Err(editor.document.place(id).error("its origin cannot be moved"));
        };
        editor.edit(id, Change::Points(leeway.slid / scale), true, 0)?;
        delays.insert(id, leeway.slid.dot(direction) / direction.norm_squared());
    }
    if trim_shifts.is_empty() && delays.is_empty() {
        return Ok(());
    }

    // Points move first: a spline that is copied for its knots still shares its points.
    let (mut trims, mut trims_of_lines) = (Vec::new(), Vec::new());
    let may_matter = |kind: &str| kind.is_empty() || kind.ends_with("PCURVE") || is_surface_curve(kind);
    for (id, _) in editor.document.kinds().filter(|(_, kind)| may_matter(kind)) {
        let Ok(entity) = editor.document.entity(id) else { continue };
        let record = Record::new(editor.document, entity);
        let Some(base) = record.value(1).as_reference() else { continue };
        if record.kind.ends_with("PCURVE") {
            trims.extend(trim_shifts.get(&base).map(|&shift| (id, Change::Points(shift))));
        } else if let Some(&delay) = delays.get(&base).filter(|_| is_surface_curve(&record.kind)) {
            let listed = record.references(2).unwrap_or_default().into_iter();
            let own = listed
                .filter(|&trim| editor.document.kind(trim).is_some_and(|kind| kind.ends_with("PCURVE")));
            trims_of_lines.extend(own.map(|trim| (trim, delay)));
        }
    }
    trims_of_lines.sort_by_key(|&(trim, _)| trim);
    trims_of_lines.dedup_by_key(|&mut (trim, _)| trim);
    trims.extend(trims_of_lines.into_iter().map(|(trim, delay)| (trim, Change::Start(delay))));
    trims.into_iter().try_for_each(|(trim, change)| editor.edit(trim, change, true, 0).map(drop))
}

#[derive(Clone, Copy)]
enum Change {
    /// Every point moves by this.
    Points(Vec3),
    /// A curve's parameter 0 comes to be where this parameter was.
    Start(f64),
}

struct Editor<'a> {
    document: &'a mut Document,
    mentions: &'a HashMap<EntityId, u32>,
    steps_left: usize,
}

impl Editor<'_> {
    /// Gives the entity that holds the result: `id` if it may be changed `in_place` or needs no change, else a copy.
    fn edit(
        &mut self,
        id: EntityId,
        change: Change,
        in_place: bool,
        depth: usize,
    ) -> Result<EntityId, Error> {
        if depth > DEEPEST || self.steps_left == 0 {
            return Err(self
                .document
                .place(id)
                .error("its references form a cycle, or nest too deep to be moved"));
        }
        self.steps_left -= 1;
        // A broken link stays as broken as it was.
        let Ok(old) = self.document.entity(id).map(|entity| entity.into_owned().parts) else { return Ok(id) };
        let mut parts = old.clone();
        for part in &mut parts {
            self.edit_part(part, change, in_place, depth)?;
        }
        if parts == old {
            Ok(id)
        } else if in_place {
            self.document.replace(id, parts).map(|()| id)
        } else {
            Ok(self.document.add(parts))
        }
    }

    fn edit_part(
        &mut self,
        part: &mut Part,
        change: Change,
        in_place: bool,
        depth: usize,
    ) -> Result<(), Error> {
        let (children, change) = match (&*part.name, change, &mut part.values[..]) {
            ("CARTESIAN_POINT", Change::Points(shift), [.., Value::List(coordinates)]) => {
                coordinates.iter_mut().zip(&shift).for_each(|(coordinate, shift)| add(coordinate, *shift));
                return Ok(());
            }
            ("B_SPLINE_CURVE_WITH_KNOTS", Change::Start(delay), [.., Value::List(knots), _]) => {
                knots.iter_mut().for_each(|knot| add(knot, -delay));
                return Ok(());
            }
            ("LINE", Change::Start(delay), [.., origin, vector]) => (
                std::slice::from_mut(origin),
                Change::Points(self.vector(vector).unwrap_or_default() * delay),
            ),
            ("TRIMMED_CURVE", Change::Start(delay), [.., base, Value::List(from), Value::List(to), _, _]) => {
                from.iter_mut().chain(to).for_each(|trim| add(trim, -delay));
                (std::slice::from_mut(base), change)
            }
            ("LINE", _, [.., child, _])
            | ("DEFINITIONAL_REPRESENTATION", _, [.., child, _])
            | ("PCURVE" | "BOUNDED_PCURVE", _, [.., child]) => (std::slice::from_mut(child), change),
            (_, Change::Points(_), values) => (values, change),
            (_, Change::Start(_), _) => return Ok(()),
        };
        children.iter_mut().try_for_each(|child| self.edit_value(child, change, in_place, depth))
    }

    fn edit_value(
        &mut self,
        value: &mut Value,
        change: Change,
        in_place: bool,
        depth: usize,
    ) -> Result<(), Error> {
        match value {
            Value::Reference(child) => {
                let is_alone = self.mentions.get(child).is_none_or(|&count| count <= 1);
                *child = self.edit(*child, change, in_place && is_alone, depth + 1)?;
                Ok(())
            }
            Value::List(values) => {
                values.iter_mut().try_for_each(|value| self.edit_value(value, change, in_place, depth))
            }
            _ => Ok(()),
        }
    }

    fn vector(&self, reference: &Value) -> Option<Vec3> {
        let record = Record::new(self.document, self.document.entity(reference.as_reference()?).ok()?);
        let (direction, _) = self.document.coordinates(record.value(1).as_reference()?)?;
        Some(Vec3::from(direction).try_normalize(0.0)? * record.value(2).as_real()?)
    }
}

/// Adds to a value that is a number, under any type name.
fn add(value: &mut Value, shift: f64) {
    match value {
        Value::Typed(_, inner) => add(inner, shift),
        _ if shift == 0.0 => {}
        _ => {
            if let Some(number) = value.as_real() {
                *value = Value::Real(number + shift);
            }
        }
    }
}
