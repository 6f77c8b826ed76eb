use std::collections::HashMap;

use super::{Model, Patch, Region, Topology};
use crate::geometry::{Bounds, Transform, Vec3};

/// The size of a model's faces, with every instance placed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    pub area: f64,
    /// Of the shells that are closed, as declared or after sewing. `None` if there is none.
    pub volume: Option<f64>,
    /// The tight box. `None` if there is no face.
    pub bounds: Option<Bounds>,
    /// The solids that make up `volume`.
    pub solids: u64,
    /// Edges after sewing, counted once for each part.
    pub edges: u64,
    /// Those of `edges` with a face on one side only.
    pub free_edges: u64,
    /// Those of `edges` across which the faces are G1, within half a degree.
    pub smooth_edges: u64,
    /// Boundaries that were mended, and faces that could not be measured.
    pub faults: Vec<String>,
}

const SMOOTH_ANGLE: f64 = 0.5_f64.to_radians();

impl Model {
    pub fn measure(&self) -> Measures {
        let mut placements = vec![Vec::new(); self.parts.len()];
        self.placements().for_each(|(part, placement)| placements[part.index()].push(placement));
        let (mut measures, mut bounds) = (Measures::default(), Bounds::EMPTY);
        for (part, placements) in
            self.parts.values().zip(&placements).filter(|(_, placements)| !placements.is_empty())
        {
            for body in &part.bodies {
                let topology = Topology::new(self, body);
                let (area, volume) = (topology.area(), topology.volume());
                let solids = topology
                    .shells
                    .iter()
                    .filter(|shell| shell.volume.is_some() && shell.void_of.is_none())
                    .count();
                let regions: Vec<_> = topology.faces.iter().map(|face| &face.region).collect();
                let mut turned = HashMap::new();
                for placement in placements {
                    let scale = placement.scale();
                    measures.area += area * scale * scale;
                    if let Some(volume) = volume {
                        *measures.volume.get_or_insert(0.0) += volume * placement.determinant().abs();
                        measures.solids += solids.max(1) as u64;
                    }
                    let turn = Transform { shift: Vec3::zeros(), ..*placement };
                    let own = turned.entry(turn.bits()).or_insert_with(|| tight_bounds(&regions, &turn));
                    bounds = bounds
                        .union(Bounds { min: own.min + placement.shift, max: own.max + placement.shift });
                }
                let is_smooth =
                    |&edge: &usize| topology.crease_angle(edge).is_some_and(|angle| angle <= SMOOTH_ANGLE);
                measures.edges += topology.edges.len() as u64;
                measures.free_edges += topology.free_edges() as u64;
                measures.smooth_edges += (0..topology.edges.len()).filter(is_smooth).count() as u64;
                measures.faults.extend(topology.faults);
            }
        }
        Measures { bounds: (!bounds.is_empty()).then_some(bounds), ..measures }
    }
}

/// The box of placed faces. Patches are searched in the order of how far they might reach.
pub(crate) fn tight_bounds(regions: &[&Region], placement: &Transform) -> Bounds {
    let mut patches = Vec::new();
    for &region in regions {
        // A ruled face reaches furthest on its boundary, or at an apex.
        let bulges = !region.chart.surface.is_ruled() || !region.chart.poles.is_empty();
        let may_bulge = |patch: &Patch| matches!(patch, Patch::Leg { .. }) || bulges;
        let own = region.patches().iter().filter(|(patch, _)| may_bulge(patch));
        patches.extend(own.map(|(patch, bounds)| (region, *patch, bounds.transformed(placement))));
    }
    let negligible = 1e-9 * patches.iter().fold(Bounds::EMPTY, |all, patch| all.union(patch.2)).diagonal();
    let mut reach = |axis: usize, sign: f64| {
        let most = |bounds: &Bounds| (sign * bounds.min[axis]).max(sign * bounds.max[axis]);
        patches.sort_unstable_by(|a, b| most(&b.2).total_cmp(&most(&a.2)));
        let height = |point: Vec3, _| sign * placement.point(point)[axis];
        let mut best = f64::NEG_INFINITY;
        for &(region, patch, ref bounds) in &patches {
            if most(bounds) <= best + negligible {
                break;
            }
            if let Some(start) = region.sample(patch, 3, height) {
                let rough = region.climb(patch, start, 0.02, height);
                let is_close = rough.0 > best - 0.01 * (most(bounds) - rough.0);
                best = best.max(if is_close { region.climb(patch, rough, 1e-5, height).0 } else { rough.0 });
            }
        }
        sign * best
    };
    Bounds {
        min: Vec3::from([0, 1, 2].map(|axis| reach(axis, -1.0))),
        max: Vec3::from([0, 1, 2].map(|axis| reach(axis, 1.0))),
    }
}
