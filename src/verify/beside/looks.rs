//! Names, colours, layers and visibility, compared between the elements that lie on each other.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::brep::{Model, Style};
use crate::geometry::Vec3;
use crate::verify::shape::{Look, Pair, Shape};
use crate::verify::{Aspect, OtherChange};
use crate::words::{counted, listed};

/// Of the elements at one point, where parts touch or are doubled.
const MOST_COINCIDENT: usize = 16;
const ASPECTS: [Aspect; 4] = [Aspect::Name, Aspect::Colour, Aspect::Layer, Aspect::Visibility];

/// The names that have been reported, whether gone or new.
pub(in crate::verify) type Renames = BTreeSet<String>;

fn quoted(name: &str) -> String {
    format!("\"{name}\"")
}

/// `None` for a name that is missing.
fn shown(look: &Look, aspect: Aspect) -> Option<String> {
    let Style { colour, layer, layer_name, hidden, .. } = &look.style;
    let or_none = |value: Option<String>| Some(value.unwrap_or_else(|| "none".into()));
    match aspect {
        Aspect::Name => look.names.first().map(|name| quoted(name)),
        Aspect::Colour => or_none(colour.map(|colour| {
            let [red, green, blue] = colour.map(|share| (share * 255.0).round() as u8);
            format!("#{red:02x}{green:02x}{blue:02x}")
        })),
        Aspect::Layer => or_none(layer_name.as_deref().map(quoted).or(layer.map(|layer| layer.to_string()))),
        _ => Some(if *hidden { "hidden" } else { "shown" }.into()),
    }
}

fn agrees(own: &Look, other: &Look, aspect: Aspect) -> bool {
    match (aspect, own.style.colour, other.style.colour) {
        // Formats hold a name at different levels: on a face, its body or its part.
        (Aspect::Name, ..) => own.names.first().is_none_or(|name| other.names.contains(name)),
        // Writers round colours to whole percents.
        (Aspect::Colour, Some(a), Some(b)) => (Vec3::from(a) - Vec3::from(b)).amax() < 0.006,
        _ => shown(own, aspect) == shown(other, aspect),
    }
}

pub(in crate::verify) fn looks<S: Shape>(pair: &Pair<S>, renames: &mut Renames) -> Vec<OtherChange> {
    // From the old value and the new, to how many elements of each side, and where.
    let mut found = BTreeMap::<_, ([usize; 2], Vec3)>::new();
    for side in [1, 0] {
        let (own, other) = (&pair.sides[side], &pair.sides[1 - side]);
        for element in 0..own.shape.count() {
            let (point, look) = (own.point_inside(element, 0), own.shape.look(element));
            let coincident = other.elements_within(point, pair.tolerance).take(MOST_COINCIDENT);
            let others: Vec<_> = coincident.map(|element| other.shape.look(element)).collect();
            for aspect in ASPECTS {
                if let Some(first) =
                    others.first().filter(|_| !others.iter().any(|at| agrees(&look, at, aspect)))
                    && (aspect != Aspect::Name || !agrees(first, &look, aspect))
                {
                    let [old, new] = if side == 1 { [&look, first] } else { [first, &look] };
                    if let Some(values) = shown(old, aspect).zip(shown(new, aspect)) {
                        found.entry((aspect, values)).or_insert(([0; 2], point)).0[side] += 1;
                    }
                }
            }
        }
    }
    type Tally = ([usize; 2], Vec3);
    let noun = if S::DIMENSION == 2 { "face" } else { "curve" };
    let change = |((aspect, (old, new)), (counts, at)): ((Aspect, (String, String)), Tally)| {
        let label = match aspect {
            Aspect::Name => "name ",
            Aspect::Colour => "colour ",
            Aspect::Layer => "layer ",
            _ => "",
        };
        let text = format!("{label}{old} -> {new}, on {}", counted(counts[0].max(counts[1]), noun));
        renames.extend([old, new].into_iter().filter(|_| aspect == Aspect::Name));
        OtherChange { aspect, text, at: Some(at.into()) }
    };
    found.into_iter().map(change).collect()
}

fn names_in(model: &Model) -> BTreeSet<&Arc<str>> {
    let styles = model.parts.values().flat_map(|part| {
        let bodies = part.bodies.iter().map(|body| &body.style);
        bodies
            .chain(part.wires.iter().map(|wire| &wire.style))
            .chain(part.instances.iter().map(|used| &used.style))
    });
    let named = styles.chain(model.faces.values().map(|face| &face.style)).map(|style| &style.name);
    named.chain(model.parts.values().map(|part| &part.name)).flatten().collect()
}

/// The names that only one model has, and that `renames` does not explain.
pub(in crate::verify) fn names(models: [&Model; 2], renames: &Renames) -> Vec<OtherChange> {
    let all = models.map(names_in);
    let [new, gone] = [0, 1].map(|side| {
        let own = all[side].difference(&all[1 - side]).map(|name| quoted(name));
        own.filter(|name| !renames.contains(name)).collect::<Vec<_>>()
    });
    let texts = match (&gone[..], &new[..]) {
        ([gone], [new]) => vec![format!("name {gone} -> {new}")],
        _ => [(gone, "removed"), (new, "added")]
            .into_iter()
            .filter(|(names, _)| !names.is_empty())
            .map(|(names, verb)| {
                format!("{} {verb}: {}", counted(names.len(), "name"), listed(names.into_iter(), 6))
            })
            .collect(),
    };
    texts.into_iter().map(|text| OtherChange::new(Aspect::Name, text)).collect()
}
