//! Gives one face a new surface. Its edges stay.

use brepress_step::{Document, EntityId, Error, Part, Place, Value};

use super::curves::is_surface_curve;
use super::record::Record;
use super::surfaces::is_surface;
use super::{Source, spline_parts};
use crate::brep::{Entity, Model};
use crate::exchange::{Graft, shortened};
use crate::geometry::{NurbsSurface, Vec3};

pub(super) fn find(entity: Entity) -> Result<EntityId, Error> {
    match entity {
        Entity::Step(id) => Ok(EntityId(id)),
        _ => Err(Place::File.error(format!("{entity} is not in the file"))),
    }
}

pub(super) fn record(document: &Document, id: EntityId) -> Result<Record<'_>, Error> {
    Ok(Record::new(document, document.entity(id)?))
}

/// The references that an attribute is, or lists.
pub(super) fn references(value: &Value) -> Vec<EntityId> {
    value.as_list().map_or_else(
        || Vec::from_iter(value.as_reference()),
        |items| items.iter().flat_map(references).collect(),
    )
}

fn spline(document: &mut Document, surface: &NurbsSurface, scale: f64) -> Vec<Part<'static>> {
    let closed = crate::geometry::Control::closures(surface.controls(), surface.knots(0).count());
    let flags = [Value::enumeration("UNSPECIFIED"), closed[0].into(), closed[1].into(), false.into()];
    let point = |point: Vec3| {
        let coordinates =
            point.iter().map(|&length| shortened(length / scale, |short| short * scale == length));
        document.add([Part::new("CARTESIAN_POINT", [Value::text(""), coordinates.collect()])])
    };
    spline_parts(
        Value::text(""),
        &(vec![surface.knots(0), surface.knots(1)], surface.controls()),
        flags.into(),
        point,
    )
}

/// The curve of each edge of a face, as often as the face uses it. Reading has found no cycle on the way.
fn edge_curves(document: &Document, id: EntityId, curves: &mut Vec<EntityId>) -> Result<(), Error> {
    let record = record(document, id)?;
    let at = match &*record.kind {
        "EDGE_CURVE" => {
            curves.extend(record.value(3).as_reference());
            return Ok(());
        }
        "POLY_LOOP" => {
            return Err(document
                .place(id)
                .error("a faceted face must stay flat: convert the file to STEP first"));
        }
        "VERTEX_LOOP" => return Ok(()),
        "ORIENTED_EDGE" => 3,
        _ => 1,
    };
    references(record.value(at)).into_iter().try_for_each(|part| edge_curves(document, part, curves))
}

/// Makes an edge's curve name the `new` surface, in place of the `old` one and of its curves there.
fn move_curve(
    document: &mut Document,
    id: EntityId,
    [old, new]: [EntityId; 2],
    is_seam: bool,
) -> Result<(), Error> {
    let mut parts = document.entity(id)?.into_owned().parts;
    let is_on_old = |item: &EntityId| {
        *item == old
            || record(document, *item)
                .is_ok_and(|own| own.kind.ends_with("PCURVE") && own.value(1).as_reference() == Some(old))
    };
    let Some(part) = parts.iter_mut().find(|part| is_surface_curve(&part.name) && part.values.len() >= 3)
    else {
        return Ok(());
    };
    let [.., places, master] = &mut part.values[..] else { return Ok(()) };
    let (own, mut kept): (Vec<_>, Vec<_>) = references(places).into_iter().partition(is_on_old);
    if own.is_empty() {
        return Ok(());
    }
    // A second one is of the face on the other side, which stays on the old surface.
    kept.extend([new, old].into_iter().take(if is_seam { 1 } else { own.len() }));
    (*places, *master, part.name) =
        (kept.into_iter().collect(), Value::enumeration("CURVE_3D"), "SURFACE_CURVE".into());
    parts.retain(|part| !matches!(&*part.name, "SEAM_CURVE" | "INTERSECTION_CURVE"));
    document.replace(id, parts)
}

impl Source {
    pub fn graft(mut self, model: &Model, graft: Graft) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (face, document) = (&model.faces[graft.face], &mut self.document);
        let (id, known, scale) =
            (find(face.entity)?, document.warnings().len(), self.scales.of_surfaces[face.surface.index()]);
        let kind = record(document, id)?.kind.into_owned();
        if graft.moves_edges && !face.loops.is_empty() {
            return Err(document
                .place(id)
                .error("its edges cannot be freed: convert the file to IGES first"));
        } else if matches!(&*kind, "ADVANCED_FACE" | "FACE_SURFACE" | "FACE") {
            let mut curves = Vec::new();
            edge_curves(document, id, &mut curves)?;
            let (mut parts, surface) =
                (document.entity(id)?.into_owned().parts, spline(document, &graft.surface, scale));
            let new = document.add(surface);
            let own = parts.iter_mut().find_map(|part| match &mut part.values[..] {
                [.., surface @ Value::Reference(_), sense] => Some((surface, sense)),
                _ => None,
            });
            let (surface, sense) = own.ok_or_else(|| document.place(id).error("it names no surface"))?;
            let old = std::mem::replace(surface, new.into()).as_reference().unwrap_or(new);
            *sense = (!face.clockwise).into();
            document.replace(id, parts)?;
            curves.sort_unstable();
            for uses in curves.chunk_by(|a, b| a == b) {
                move_curve(document, uses[0], [old, new], uses.len() > 1)?;
            }
        } else if face.loops.is_empty() && is_surface(&kind) {
            let surface = if face.reversed { graft.surface.transposed() } else { graft.surface };
            let parts = spline(document, &surface, scale);
            document.replace(id, parts)?;
        } else {
            return Err(document
                .place(id)
                .error(format!("a {kind} cannot be given a new surface: convert the file to STEP first")));
        }
        self.written(known)
    }
}
