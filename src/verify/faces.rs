//! A model's trimmed faces, as a shape to compare.

use super::bodies::{Bodies, SewnBody};
use super::form::{Form, Sample};
use super::moments::Moments;
use super::shape::{Foot, Look, Pair, Shape, Use, pick, some_of, spread};
use super::survey::Survey;
use crate::brep::{Effort, Entity, Locator, Patch, Region, SewnFace};
use crate::geometry::{Bounds, Segment, Transform, Uv, Vec3, unit};

/// Tries at a point inside a face, before one on its boundary is taken.
const TRIES: usize = 24;

pub(super) struct Faces<'a> {
    pub bodies: &'a Bodies<'a>,
    /// A body, its use, and the face's index in it.
    placed: Vec<(&'a SewnBody<'a>, &'a Use, usize)>,
    locator: Locator<'a>,
}

impl<'a> Faces<'a> {
    pub fn new(bodies: &'a Bodies<'a>) -> Self {
        let placed: Vec<_> = (bodies.placed().map(|(body, used)| (&bodies.sewn[body], used)))
            .flat_map(|(body, used)| (0..body.topology.faces.len()).map(move |face| (body, used, face)))
            .collect();
        let regions =
            placed.iter().map(|(body, used, face)| (&body.topology.faces[*face].region, used.placement));
        Self { bodies, locator: Locator::new(regions), placed }
    }

    fn sewn(&self, face: usize) -> &'a SewnFace {
        &self.placed[face].0.topology.faces[self.placed[face].2]
    }

    pub fn region(&self, face: usize) -> (&'a Region, &'a Transform) {
        (&self.sewn(face).region, &self.placed[face].1.placement)
    }

    pub fn nearest_on(&self, face: usize, target: Vec3) -> Option<Vec3> {
        let (region, placement) = self.region(face);
        Some(placement.point(region.chart.point(self.locate(face, target)?)))
    }

    /// The parameters of a face's point that is nearest to `target`.
    fn locate(&self, face: usize, target: Vec3) -> Option<Uv> {
        let (region, placement) = self.region(face);
        Some(region.closest(placement.inverse()?.point(target), f64::INFINITY, Effort::PLAIN)?.uv)
    }
}

type Patches = [(Patch, Bounds)];

/// A region's legs, and its cells.
fn patches(region: &Region) -> (&Patches, &Patches) {
    region
        .patches()
        .split_at(region.patches().partition_point(|(patch, _)| matches!(patch, Patch::Leg { .. })))
}

fn uv_inside(region: &Region, nth: usize) -> Uv {
    let cells = patches(region).1;
    let tries = (0..if cells.is_empty() { 0 } else { TRIES }).map(|attempt| {
        let [cell, u, v] = spread(nth + 1009 * attempt);
        region.uv_in(pick(cells, cell).0, Uv::new(u, v))
    });
    let on_rim = || uv_on_rim(region, nth).unwrap_or(Uv::from(region.extent().map(|range| range.middle())));
    tries.into_iter().find(|&uv| region.contains(uv)).unwrap_or_else(on_rim)
}

fn uv_on_rim(region: &Region, nth: usize) -> Option<Uv> {
    let (legs, [leg, share, _]) = (patches(region).0, spread(nth));
    // A long leg counts for more than a short one, but a small hole is not lost beside it.
    let weights = || legs.iter().map(|(_, bounds)| bounds.diagonal().sqrt());
    let mut left = leg * weights().sum::<f64>();
    let reached = weights().position(|weight| {
        left -= weight;
        left <= 0.0
    });
    Some(region.uv_in(legs.get(reached.unwrap_or(0))?.0, Uv::new(share, 0.0)))
}

impl Shape for Faces<'_> {
    const DIMENSION: u8 = 2;

    fn count(&self) -> usize {
        self.placed.len()
    }

    fn bounds(&self, face: usize) -> Bounds {
        let (region, placement) = self.region(face);
        region.loose_bounds().transformed(placement)
    }

    fn moments(&self, face: usize) -> Moments {
        let (body, used, face) = self.placed[face];
        body.moments[face].placed(&used.placement, 2)
    }

    fn point_inside(&self, face: usize, nth: usize) -> Vec3 {
        let (region, placement) = self.region(face);
        placement.point(region.chart.point(uv_inside(region, nth)))
    }

    fn point_on_rim(&self, face: usize, nth: usize) -> Vec3 {
        let (region, placement) = self.region(face);
        placement.point(region.chart.point(uv_on_rim(region, nth).unwrap_or_else(|| uv_inside(region, nth))))
    }

    fn curves(&self) -> impl Iterator<Item = (&Segment, &Transform)> {
        self.bodies.placed().flat_map(|(body, used)| {
            self.bodies.sewn[body].topology.edges.iter().map(move |edge| (&edge.segment, &used.placement))
        })
    }

    fn nearest(&self, target: Vec3, reach: f64, effort: Effort, hint: Option<usize>) -> Option<Foot> {
        let (element, foot) = self.locator.closest_within(target, reach, effort, hint)?;
        let (region, placement) = self.region(element);
        let jet = region.chart.jet::<1>(foot.uv);
        let along = unit(placement.vector(jet.du));
        let across = unit(along.cross(&placement.vector(jet.dv))).cross(&along);
        Some(Foot {
            element,
            point: placement.point(jet.point),
            distance: foot.distance,
            tangents: [along, across],
        })
    }

    fn elements_within(&self, target: Vec3, reach: f64) -> impl Iterator<Item = usize> {
        self.locator.faces_within(target, reach)
    }

    fn form(&self, face: usize, witness: Vec3, tolerance: f64) -> Form {
        let (region, placement) = self.region(face);
        let inside = (0..24).map(|nth| uv_inside(region, nth));
        let all =
            inside.chain((0..12).filter_map(|nth| uv_on_rim(region, nth))).chain(self.locate(face, witness));
        let samples: Vec<_> =
            all.map(|uv| Sample { point: region.chart.point(uv), normal: region.chart.normal(uv) }).collect();
        let jet = region.chart.jet::<2>(uv_inside(region, 0));
        Form::of_face(&samples, &jet, tolerance / placement.scale()).placed(placement)
    }

    fn ring(&self, face: usize, ring: usize) -> Vec<Vec3> {
        let (region, placement) = self.region(face);
        let ring = &region.rings[ring];
        let legs: Vec<_> = ring.legs.iter().filter(|leg| leg.piece.is_some()).collect();
        let uvs = some_of(legs.len(), 64)
            .flat_map(|leg| [0.0, 0.5].map(|share| ring.jet::<0>(legs[leg], legs[leg].range.at(share))[0]));
        uvs.map(|uv| placement.point(region.chart.point(uv))).collect()
    }

    fn outward(&self, face: usize, near: Vec3) -> Option<Vec3> {
        let ((body, used, index), sewn) = (self.placed[face], self.sewn(face));
        let normal = sewn.region.chart.normal(self.locate(face, near).filter(|_| body.encloses[index])?);
        Some(unit(used.placement.vector(if sewn.reversed { -normal } else { normal })))
    }

    fn entity(&self, face: usize) -> Option<Entity> {
        Some(self.bodies.model.faces[self.sewn(face).face].entity)
    }

    fn look(&self, face: usize) -> Look {
        let ((body, used, _), model) = (self.placed[face], self.bodies.model);
        used.look(model, &[&model.faces[self.sewn(face).face].style, &body.body.style])
    }

    fn survey(pair: &Pair<Self>) -> Survey {
        super::face_survey::survey(pair)
    }
}
