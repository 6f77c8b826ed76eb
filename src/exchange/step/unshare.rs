//! Gives one occurrence, or one mapped item, a copy of its part. Curves and surfaces stay shared.

use std::collections::BTreeMap;

use brepress_step::{Document, EntityId, Error, Part, Value};
use foldhash::HashMap;

use super::Source;
use super::curves::is_surface_curve;
use super::graft::{find, record, references};
use super::record::Record;
use crate::brep::Entity;

const OCCURRENCE: &str = "NEXT_ASSEMBLY_USAGE_OCCURRENCE";
const PLACING: &str = "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION";

/// Whether an entity of this type belongs to one part alone, when the part's shape names it.
fn is_owned(kind: &str) -> bool {
    const ENDINGS: [&str; 9] =
        ["_BREP", "_WITH_VOIDS", "_SHELL", "_MODEL", "_SET", "_FACE", "_BOUND", "_LOOP", "_EDGE"];
    ENDINGS.iter().any(|ending| kind.ends_with(ending))
        || matches!(kind, "FACE_SURFACE" | "EDGE_CURVE" | "VERTEX_POINT" | "MAPPED_ITEM")
        || is_surface_curve(kind)
}

/// What a copy of an entity needs copies of.
fn owned_parts(document: &Document, own: &Record) -> Vec<EntityId> {
    let at: &[usize] = match &*own.kind {
        "PRODUCT_DEFINITION_SHAPE" | "PRODUCT" => &[],
        kind if kind.starts_with("PRODUCT_DEFINITION") => &[2],
        "SHAPE_DEFINITION_REPRESENTATION" | "REPRESENTATION_MAP" => &[1],
        "SHAPE_REPRESENTATION_RELATIONSHIP" => &[2, 3],
        PLACING => &[0],
        kind => {
            // A surface in a set is a face by itself.
            let is_item = |part: &str| {
                is_owned(part)
                    || kind.ends_with("_SET")
                    || (kind.ends_with("REPRESENTATION") && part.contains("SURFACE"))
            };
            let parts = own.values.iter().flat_map(references);
            return parts
                .filter(|&part| record(document, part).is_ok_and(|part| is_item(&part.kind)))
                .collect();
        }
    };
    at.iter().filter_map(|&at| own.value(at).as_reference()).collect()
}

/// Whether an entity that names `id` says more about it, so that a copy needs the like.
fn describes(user: &Record, id: EntityId) -> bool {
    let at: &[usize] = match &*user.kind {
        "SHAPE_DEFINITION_REPRESENTATION" => &[0],
        PLACING => &[1],
        "PRODUCT_DEFINITION_SHAPE" | "STYLED_ITEM" | "OVER_RIDING_STYLED_ITEM" => &[2],
        "SHAPE_REPRESENTATION_RELATIONSHIP" => &[2, 3],
        OCCURRENCE => &[3],
        _ => &[],
    };
    at.iter().any(|&at| user.value(at).as_reference() == Some(id))
}

/// Whether it gathers styles, layers' members or products, so that copies join it.
fn is_register(kind: &str) -> bool {
    kind.ends_with("_PRESENTATION_REPRESENTATION")
        || matches!(
            kind,
            "PRESENTATION_LAYER_ASSIGNMENT" | "DRAUGHTING_MODEL" | "PRODUCT_RELATED_PRODUCT_CATEGORY"
        )
}

type Copies = BTreeMap<EntityId, EntityId>;

fn redirect(value: &mut Value, copies: &Copies) {
    match value {
        Value::Reference(id) => *id = copies.get(id).copied().unwrap_or(*id),
        Value::List(items) => items.iter_mut().for_each(|item| redirect(item, copies)),
        _ => {}
    }
}

/// Writes the entity `from`, with each attribute changed, over the entity `to`.
fn rewrite(
    document: &mut Document,
    [from, to]: [EntityId; 2],
    change: impl Fn(&mut Value),
) -> Result<(), Error> {
    let mut parts = document.entity(from)?.into_owned().parts;
    parts.iter_mut().flat_map(|part| &mut part.values).for_each(change);
    // Products are told apart by their first attribute.
    if let [Part { name, values }] = &mut parts[..]
        && let ("PRODUCT", Some(Value::Text(text))) = (&**name, values.first_mut())
        && from != to
    {
        text.to_mut().extend(format!(" copy {}", to.0).bytes());
    }
    document.replace(to, parts)
}

impl Source {
    pub fn unshare(mut self, instance: Entity) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (document, instance) = (&mut self.document, find(instance)?);
        let (known, mut users) = (document.warnings().len(), HashMap::<EntityId, Vec<EntityId>>::default());
        for entity in document.ids().filter_map(|id| document.entity(id).ok()) {
            let named = entity.parts.iter().flat_map(|part| &part.values).flat_map(references);
            named.for_each(|id| users.entry(id).or_default().push(entity.id));
        }
        let users_of = |id: EntityId| {
            users.get(&id).into_iter().flatten().filter_map(|&user| record(document, user).ok())
        };
        let own = record(document, instance)?;
        let part = match &*own.kind {
            OCCURRENCE => own.value(4).as_reference(),
            "MAPPED_ITEM" => own.value(1).as_reference(),
            _ => None,
        };
        let part = part.ok_or_else(|| {
            document.place(instance).error("it places a part with no occurrence, which cannot be copied")
        })?;
        let (mut copies, mut registers, mut waiting) = (Copies::new(), Vec::new(), vec![part]);
        while let Some(id) = waiting.pop() {
            if copies.insert(id, id).is_none() {
                let own = record(document, id)?;
                // A placing relation names the representation of another part.
                let is_placing =
                    users_of(id).any(|user| user.kind == PLACING && user.value(0).as_reference() == Some(id));
                waiting.extend(if is_placing { Vec::new() } else { owned_parts(document, &own) });
                for user in users_of(id) {
                    registers.extend(is_register(&user.kind).then_some(user.id));
                    let places = || {
                        users_of(user.id).any(|other| other.kind == PLACING)
                            && user.kind != "PRODUCT_DEFINITION_SHAPE"
                    };
                    waiting.extend((describes(&user, id) && !places()).then_some(user.id));
                }
            }
        }
        let placings =
            users_of(instance).flat_map(|shape| users_of(shape.id)).filter(|user| user.kind == PLACING);
        let redirected: Vec<_> =
            placings.filter_map(|placing| placing.value(0).as_reference()).chain([instance]).collect();

        copies.values_mut().for_each(|copy| *copy = document.add([Part::new("COPY", [])]));
        for ends in
            copies.iter().map(|(&id, &copy)| [id, copy]).chain(redirected.into_iter().map(|id| [id; 2]))
        {
            rewrite(document, ends, |value| redirect(value, &copies))?;
        }
        registers.sort_unstable();
        registers.dedup();
        for id in registers.into_iter().filter(|id| !copies.contains_key(id)) {
            rewrite(document, [id; 2], |value| {
                let joining: Vec<_> = references(value)
                    .iter()
                    .filter_map(|member| copies.get(member))
                    .map(|&copy| copy.into())
                    .collect();
                if let Value::List(members) = value {
                    members.extend(joining);
                }
            })?;
        }
        self.written(known)
    }
}
