//! Plans a shape until each face passes its check.

use foldhash::HashMap;

use super::check::deviation;
use super::plan::{MOST_MISSES, Memory, Plan, Settings, key_of};
use super::source::{Source, SourceFace};
use crate::brep::{Model, Region};
use crate::geometry::Transform;
use crate::pack::lossy::assemble::add_faces;
use crate::pack::lossy::coded::Shape;
use crate::pack::lossy::rebuild::{Phase, Rebuilt};
use crate::threads;

const MOST_ROUNDS: usize = 60;
/// After this many misses, what is left of a crossing is far below the tolerance, or was in the original.
const MISSES_FOR_CROSSINGS: u8 = 4;
/// The share of a face's tolerance that is left for placing it, and for what sampling misses.
const RESERVE: f64 = 0.07;

/// A shape that holds its tolerance.
pub struct Checked {
    pub shape: Shape,
    /// Of each face, in the shape's coordinates.
    pub regions: Vec<Region>,
    /// Of each face, or of the wires, in the part's coordinates.
    pub deviations: Vec<f64>,
    pub gap: f64,
    /// The greatest angle across an edge that was G1, and the number of those.
    pub crease: f64,
    pub smooth_edges: usize,
}

/// Why a shape cannot be coded.
pub enum Failure {
    Face(crate::brep::FaceId),
    Wire,
}

/// The distance of a rebuilt face, placed by `map`, from `face`. `None` if it misses.
pub fn face_deviation(face: &SourceFace, rebuilt: &Region, map: &Transform) -> Option<f64> {
    deviation(&face.sewn.region, rebuilt, map, (1.0 - RESERVE) * face.allowed)
}

/// `frame` is the map from the shape's coordinates to the part's, and `placed` is the same as it is coded.
pub fn planned(
    original: &Source,
    frame: &Transform,
    placed: &Transform,
    resolution: f64,
    settings: &Settings,
) -> Result<Checked, Failure> {
    let blame = |face: Option<usize>| {
        original.faces.get(face.unwrap_or(0)).map_or(Failure::Wire, |face| Failure::Face(face.sewn.face))
    };
    let local = frame.inverse().ok_or(blame(None))?;
    let source = original.transformed(&local).ok_or(blame(None))?;
    let (mut plan, mut memory) = (Plan::new(&source, local, settings), Memory::default());
    let mut results = HashMap::<u64, Option<(Region, f64)>>::default();
    for _ in 0..MOST_ROUNDS {
        let mut missed = match plan.round(&mut memory) {
            Ok(false) => continue,
            Err(missed) => missed,
            Ok(true) => {
                let mut model = Model { resolution: resolution * local.scale(), ..Model::default() };
                let faces = add_faces(&mut model, &plan.shape, &plan.rebuilt, &Transform::IDENTITY)
                    .ok_or(blame(None))?;
                let keys: Vec<_> = (0..faces.len())
                    .map(|at| key_of((plan.face_key(at, false), plan.face_keys[at])))
                    .collect();
                let check = |at: usize| {
                    let region = Region::new(&model, faces[at]).ok()?;
                    face_deviation(&original.faces[at], &region, placed).map(|deviation| (region, deviation))
                };
                let fresh = threads::map(faces.len(), |at| {
                    (!results.contains_key(&keys[at])).then(|| (keys[at], check(at)))
                });
                results.extend(fresh.into_iter().flatten());
                let mut missed: Vec<_> =
                    (0..faces.len()).filter(|&at| results[&keys[at]].is_none()).collect();
                let (crease, creased) = creases(&plan);
                missed.extend(creased);
                let may_cross = |at: usize| {
                    let is_projected = results[&keys[at]].as_ref().is_some_and(|found| found.0.projected);
                    let is_stored = plan.shape.faces[at].recipe.phase() == Phase::Stored;
                    plan.crosses_at_cusp(at) || (is_projected && is_stored && plan.stalls(at))
                };
                missed.extend(
                    (0..faces.len()).filter(|&at| plan.misses[at] < MISSES_FOR_CROSSINGS && may_cross(at)),
                );
                if missed.is_empty() {
                    // What was planned piece by piece must be what a decoder gets.
                    let is_same = Rebuilt::new(&plan.shape)
                        .is_some_and(|decoded| decoded.fingerprint() == plan.rebuilt.fingerprint());
                    let (regions, mut deviations): (_, Vec<_>) =
                        keys.iter().filter_map(|key| results.remove(key)?).unzip();
                    deviations.extend(faces.is_empty().then(|| wire_deviation(&plan) * frame.scale()));
                    let (gap, smooth_edges) =
                        (plan.widest_gap() * frame.scale(), plan.joints.iter().flatten().count());
                    return is_same
                        .then_some(Checked {
                            shape: plan.shape,
                            regions,
                            deviations,
                            gap,
                            crease,
                            smooth_edges,
                        })
                        .ok_or(blame(None));
                }
                missed
            }
        };
        missed.sort_unstable();
        missed.dedup();
        plan.wire_misses += u8::from(missed.is_empty());
        if let Some(face) = missed.into_iter().find(|&face| !plan.tighten(face)) {
            return Err(blame(Some(face)));
        } else if plan.wire_misses > MOST_MISSES {
            break;
        }
    }
    Err(blame(None))
}

/// The greatest angle across an edge that was G1, and the faces at those where it is too great.
fn creases(plan: &Plan) -> (f64, Vec<usize>) {
    let (mut worst, mut missed) = (0.0_f64, Vec::new());
    for (edge, joint) in
        plan.joints.iter().enumerate().filter_map(|(edge, joint)| Some((edge, joint.as_ref()?)))
    {
        let faces = plan.rebuilt.faces_of[edge];
        let [Some(first), second] = faces.map(|face| plan.surface_of(face?)) else { continue };
        let crease = plan.crease(edge, joint, 0, first, second);
        worst = worst.max(crease);
        missed.extend(faces.into_iter().flatten().filter(|_| crease > joint.limit));
    }
    (worst, missed)
}

/// Each edge was accepted within its tolerance. This is how far the furthest is.
fn wire_deviation(plan: &Plan) -> f64 {
    let tracks = plan.rebuilt.tracks.iter().flatten().zip(&plan.strands).zip(&plan.source.edges);
    let furthest = tracks.map(|((track, strand), edge)| {
        let mut finder = super::strand::Finder::new(track);
        strand.points.iter().map(|&point| finder.nearest(point, edge.tolerance).1).fold(0.0, f64::max)
    });
    furthest.fold(0.0, f64::max)
}
