//! From two models to a verdict.

use super::align::{Alignment, align};
use super::beside::{self, Renames};
use super::bodies::Bodies;
use super::changes::changes;
use super::comparison::Overlay;
use super::faces::Faces;
use super::moments::Moments;
use super::shape::{Pair, Shape};
use super::survey::Survey;
use super::wireframe::Wireframe;
use super::{Aspect, Change, ChangeKind, Comparison, Error, Motion, OtherChange, Properties, Sides, Verdict};
use crate::Length;
use crate::brep::Model;
use crate::exchange::Extra;
use crate::geometry::Transform;
use crate::threads;
use crate::words::{counted, figure};

/// The default tolerance is at least this share of the original's size.
const FINEST: f64 = 1e-6;
/// The most that each file's resolution can raise it to. A received file has less say in how it is judged.
const COARSEST: [f64; 2] = [1e-5, 1e-4];
/// A part is modified, not different, if this share of the two is in place,
const MOSTLY: f64 = 0.45;
/// or this share of one,
const WHOLLY: f64 = 0.9;
/// or if none of it is further off than this share of the size.
const NEARLY: f64 = 0.02;

pub(super) fn judge(
    models: [&Model; 2],
    extras: &[Vec<Extra>; 2],
    tolerance: Option<Length>,
) -> Result<Comparison, Error> {
    let (bodies, wires) = (threads::both(models, Bodies::new), models.map(Wireframe::new));
    let (faces, wires) = (threads::both(bodies.each_ref(), Faces::new), wires.each_ref());
    let faces = faces.each_ref();
    let size = if faces[1].count() == 0 { wires[1].size() } else { faces[1].size() };
    let stated = [0, 1].map(|side| models[side].resolution.min(COARSEST[side] * size));
    let default = stated.into_iter().fold(FINEST * size, f64::max);
    let tolerance = tolerance.map_or(default, |length| length.of(size)).max(1e-12);

    let mut found = match (faces.map(|faces| faces.count() > 0), wires.map(|wires| wires.count() > 0)) {
        ([true, true], _) => of_shapes(faces, tolerance, size),
        ([false, false], [true, true]) => of_shapes(wires, tolerance, size),
        ([false, false], [false, false]) => return Err(Error::NoShape),
        _ => Comparison {
            verdict: Verdict::Different,
            max_deviation: None,
            tolerance,
            overlay: None,
            ..Comparison::identical()
        },
    };
    for (name, bodies) in ["this file", "the original"].into_iter().zip(&bodies) {
        if let Some(cause) = bodies.left_out().next() {
            let more = Some(bodies.left_out().count() - 1).filter(|&more| more > 0);
            let note = format!(
                "in {name}, {cause}{}",
                more.map(|more| format!(" (and {more} more)")).unwrap_or_default()
            );
            if found.verdict == Verdict::SameShape {
                return Err(Error::Incomplete(note));
            }
            found.notes.push(note);
        }
    }

    let pose = found.overlay.as_ref().map_or(Transform::IDENTITY, |overlay| overlay.pose);
    let properties = properties(faces, wires, &pose);
    found.notes.extend(unexplained_area(&found, &properties, size));
    found.notes.extend(uneven_volumes(faces, &properties));
    found.properties = Some(properties);
    if found.verdict != Verdict::Different {
        let (others, mut renames) = (&mut found.other_changes, Renames::new());
        let (on_faces, on_wires) = (Pair::new(faces, pose, tolerance), Pair::new(wires, pose, tolerance));
        others.extend(beside::looks(&on_faces, &mut renames));
        others.extend(beside::looks(&on_wires, &mut renames));
        others.extend(beside::names(models, &renames));
        others.extend(beside::structure(models));
        others.extend(beside::attachments(&on_faces, extras));
        if faces[1].count() > 0 {
            others.extend(free_curves(&on_wires));
        }
    }
    Ok(found)
}

fn of_shapes<S: Shape>(shapes: [&S; 2], tolerance: f64, size: f64) -> Comparison {
    let Alignment { mut pose, mut survey, rigid, is_cut_short } = align(shapes, tolerance, size);
    let verdict_in = |pose: Transform, survey: &Survey| {
        let [new, old] = survey.in_place(&Pair::new(shapes, pose, tolerance));
        match survey.worst().distance {
            worst if worst <= tolerance => Verdict::SameShape,
            worst if worst <= NEARLY * size || new + old >= 2.0 * MOSTLY || new.max(old) >= WHOLLY => {
                Verdict::Modified
            }
            _ => Verdict::Different,
        }
    };
    let (mut verdict, mut worst) = (verdict_in(pose, &survey), survey.worst());
    if let Some(rigid) = rigid {
        let unbent = S::survey(&Pair::new(shapes, rigid, tolerance));
        worst = unbent.worst();
        if verdict == Verdict::Different || worst.distance <= tolerance {
            (verdict, pose, survey) = (verdict_in(rigid, &unbent), rigid, unbent);
        } else {
            verdict = Verdict::Modified;
        }
    }
    let changed = [0, 1].map(|side| {
        survey
            .changed(side, tolerance)
            .map(|element| (element, survey.findings[side][element].worst.point))
            .collect()
    });
    let mut found = Comparison {
        verdict,
        max_deviation: Some(worst.distance),
        worst_point: Some(worst.point.into()),
        tolerance,
        motion: Motion::undone_by(&pose),
        overlay: Some(Overlay { pose, changed, greatest: survey.worst().distance }),
        ..Comparison::identical()
    };
    if verdict == Verdict::Modified {
        found.changes = found.motion.map_or(Vec::new(), |motion| distortions(&motion, worst.distance));
        found.changes.extend(changes(&Pair::new(shapes, pose, tolerance), &survey));
    }
    if survey.play > 0.0 && verdict != Verdict::Different {
        found.notes.push(format!(
            "boundaries that differ by up to {} mm were let pass: a file's own edges and trims disagree by as much there",
            figure(survey.play, 3)
        ));
    }
    if is_cut_short && verdict != Verdict::SameShape {
        found.notes.push(
            "the part is nearly symmetric in too many ways to try them all: another motion may fit better"
                .into(),
        );
    }
    found
}

fn distortions(motion: &Motion, deviation: f64) -> Vec<Change> {
    let is_near = |factor: f64| (motion.scale / factor - 1.0).abs() < 1e-5;
    let mistakes = [
        (25.4, ", as when millimetres are read as inches"),
        (1.0 / 25.4, ", as when inches are read as millimetres"),
        (1000.0, ", as when millimetres are read as metres"),
        (0.001, ", as when metres are read as millimetres"),
    ];
    let cause = mistakes.iter().find(|mistake| is_near(mistake.0)).map_or("", |mistake| mistake.1);
    [
        (motion.mirrored, ChangeKind::Mirrored, "the part is mirrored".into()),
        (
            motion.scale != 1.0,
            ChangeKind::Scaled,
            format!("the part is scaled by {}{cause}", figure(motion.scale, 7)),
        ),
    ]
    .into_iter()
    .filter_map(|(holds, kind, text)| holds.then(|| Change::of_whole(kind, text, deviation)))
    .collect()
}

fn properties(faces: [&Faces; 2], wires: [&Wireframe; 2], pose: &Transform) -> Sides<Properties> {
    let solids = faces.map(|faces| faces.bodies.solid());
    Sides::of([(0, pose), (1, &Transform::IDENTITY)].map(|(side, pose)| {
        let (skin, curves) = (faces[side].whole(), wires[side].whole());
        let solid = solids[side].filter(|_| solids[1 - side].is_some());
        let weighed = solid.into_iter().chain([skin, curves]).find(|moments| moments.mass > 0.0);
        Properties {
            faces: faces[side].count(),
            area: skin.mass,
            volume: solids[side].map(|solid| solid.mass),
            length: if wires[side].has_curves { curves.mass } else { 0.0 },
            centroid: weighed.as_ref().map(Moments::centre).map(|centre| pose.point(centre).into()),
        }
    }))
}

/// A face that is doubled lies at no distance from the other part, and shows only in the area.
fn unexplained_area(found: &Comparison, properties: &Sides<Properties>, size: f64) -> Option<String> {
    let [old, new] = [properties.original.area, properties.received.area];
    let allowed = (200.0 * found.tolerance / size).max(2e-3) * old;
    (found.verdict == Verdict::SameShape && (new - old).abs() > allowed).then(|| {
        format!(
            "the area goes from {} to {} mm², though the shape is the same: are faces doubled?",
            figure(old, 6),
            figure(new, 6)
        )
    })
}

/// A shell that closes in only one file would look like lost material.
fn uneven_volumes(faces: [&Faces; 2], properties: &Sides<Properties>) -> Option<String> {
    let Sides { original, received } = properties;
    original.volume.and(received.volume)?;
    let [new, old] = faces.map(|faces| faces.bodies.bounding_area());
    let (closed, open) = (new - old, (received.area - new) - (original.area - old));
    (closed * open < 0.0 && closed.abs().min(open.abs()) > 0.01 * original.area).then(|| {
        format!(
            "the volumes and centroids cannot be compared: closed shells have {:.0}% of the original's area, and {:.0}% of this part's",
            100.0 * old / original.area,
            100.0 * new / received.area
        )
    })
}

/// Of parts whose verdict is on their faces.
fn free_curves(pair: &Pair<Wireframe>) -> Vec<OtherChange> {
    let counts = pair.sides.each_ref().map(|side| side.shape.count());
    if counts.contains(&0) {
        let (count, verb) = if counts[0] == 0 { (counts[1], "removed") } else { (counts[0], "added") };
        let text =
            format!("{} or point{} {verb}", counted(count, "free curve"), if count == 1 { "" } else { "s" });
        return Vec::from_iter((count > 0).then(|| OtherChange::new(Aspect::Curves, text)));
    }
    let aside = |change: Change| OtherChange {
        aspect: Aspect::Curves,
        text: format!("free curves: {}", change.text),
        at: change.at,
    };
    changes(pair, &Wireframe::survey(pair)).into_iter().map(aside).collect()
}
