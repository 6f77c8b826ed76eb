//! Finds the face that a constraint is on, in a way that outlasts a rewriting of the file.

use super::{At, Error};
use crate::brep::{Effort, Entity, FaceId, Locator, Model, PartId, Region};
use crate::geometry::{Bounds, Transform, Vec3};

/// A point of a placed face.
#[derive(Clone, Debug)]
pub struct Spot {
    /// The instances that lead from the root to the face's part, each by its place in its own part.
    pub route: Vec<usize>,
    /// The face's place among those of its part.
    pub face: usize,
    pub point: Vec3,
}

/// Each use of a part, with its route.
fn uses(model: &Model) -> Vec<(PartId, Transform, Vec<usize>)> {
    let mut all = Vec::from_iter(model.root().map(|root| (root, Transform::IDENTITY, Vec::new())));
    let mut done = 0;
    while let Some((part, placement, route)) = all.get(done).cloned() {
        let instances = model.parts[part].instances.iter().enumerate();
        all.extend(instances.map(|(at, instance)| {
            (instance.part, placement.after(&instance.transform), [&route[..], &[at]].concat())
        }));
        done += 1;
    }
    all
}

/// A spot for each of `places`, and the diagonal of the model's box, roughly.
pub fn find(model: &Model, places: &[At]) -> Result<(Vec<Spot>, f64), Error> {
    let (regions, uses): (Vec<_>, _) =
        (model.faces.ids().map(|id| Region::new(model, id).ok()).collect(), uses(model));
    let mut placed = Vec::new();
    for (part, placement, route) in &uses {
        let faces = model.parts[*part].faces().enumerate();
        placed.extend(
            faces.filter_map(|(at, id)| Some((regions[id.index()].as_ref()?, *placement, route, at, id))),
        );
    }
    let locator = Locator::new(placed.iter().map(|face| (face.0, face.1)));
    let spot = |place: &At| {
        let (index, uv) = match place {
            At::Point(point) => locator
                .closest(*point, Effort::THOROUGH, None)
                .map(|(index, foot)| (index, foot.uv))
                .ok_or(Error::NoFaces)?,
            At::Face { entity, uv } => {
                let is_named = |id: FaceId| {
                    model.faces[id].entity.to_string().trim_start_matches(['#', 'D'])
                        == entity.trim_start_matches(['#', 'D', 'd'])
                };
                let index = placed
                    .iter()
                    .position(|face| is_named(face.4))
                    .ok_or_else(|| Error::NoSuchFace(entity.clone()))?;
                if !placed[index].0.contains(*uv) {
                    let [in_u, in_v] = placed[index].0.extent().map(|range| [range.start, range.end]);
                    return Err(Error::OffFace { uv: (*uv).into(), in_u, in_v });
                }
                (index, *uv)
            }
        };
        let (region, placement, route, face, _) = placed[index];
        Ok(Spot { route: route.clone(), face, point: placement.point(region.chart.point(uv)) })
    };
    let bounds =
        placed.iter().fold(Bounds::EMPTY, |all, face| all.union(face.0.loose_bounds().transformed(&face.1)));
    Ok((places.iter().map(spot).collect::<Result<_, _>>()?, bounds.diagonal()))
}

impl Spot {
    /// Its face, that face's part, and the map from there to the root. `None` if the model's structure is another.
    pub fn within(&self, model: &Model) -> Option<(FaceId, PartId, Transform)> {
        let (mut part, mut placement) = (model.root()?, Transform::IDENTITY);
        for &at in &self.route {
            let instance = model.parts[part].instances.get(at)?;
            (part, placement) = (instance.part, placement.after(&instance.transform));
        }
        Some((model.parts[part].faces().nth(self.face)?, part, placement))
    }

    /// The first instance on its route whose part is placed elsewhere too, by its entity if it has one.
    pub fn shared_instance(&self, model: &Model) -> Option<Option<Entity>> {
        let mut counts = vec![0; model.parts.len()];
        model.placements().for_each(|(part, _)| counts[part.index()] += 1);
        let mut part = model.root()?;
        self.route.iter().find_map(|&at| {
            let instance = model.parts[part].instances.get(at)?;
            part = instance.part;
            (counts[part.index()] > 1).then_some(instance.entity)
        })
    }
}
