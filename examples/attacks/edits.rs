//! What may happen to a stamped part, by chance or by design.

use std::collections::HashSet;
use std::sync::Arc;

use brepress::brep::{FaceId, Model};
use brepress::exchange::Format;
use brepress::geometry::{
    Bounds, Control, Curve, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Surface, Vec3,
};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The file with nine significant digits in every real number.
pub fn rounded(bytes: &[u8]) -> Outcome<Vec<u8>> {
    fn nine_digits(number: &mut f64) {
        *number = format!("{number:.8e}").parse().unwrap_or(*number);
    }
    fn round(value: &mut brepress_step::Value) {
        match value {
            brepress_step::Value::Real(number) => nine_digits(number),
            brepress_step::Value::List(values) => values.iter_mut().for_each(round),
            brepress_step::Value::Typed(_, inner) => round(inner),
            _ => {}
        }
    }
    if Format::of(bytes) == Some(Format::Step) {
        let mut document = brepress_step::Document::read(bytes)?;
        for id in document.ids().collect::<Vec<_>>() {
            let mut parts = document.entity(id)?.into_owned().parts;
            parts.iter_mut().flat_map(|part| &mut part.values).for_each(round);
            document.replace(id, parts)?;
        }
        return Ok(document.to_bytes()?);
    }
    let mut document = brepress_iges::Document::read(bytes)?;
    for id in document.ids() {
        let mut values = document.parameters(id).rest().to_vec();
        for value in &mut values {
            if let brepress_iges::Value::Real(number) = value {
                nine_digits(number);
            }
        }
        document.replace(id, &values)?;
    }
    Ok(document.to_bytes()?)
}

/// The model with only the faces that pass `keep`. The curves and surfaces of the others are blanked.
pub fn cropped(mut model: Model, keep: impl Fn(FaceId) -> bool) -> Model {
    let (mut curves, mut surfaces) = (HashSet::new(), HashSet::new());
    let (mut lost_curves, mut lost_surfaces) = (Vec::new(), Vec::new());
    for (id, face) in model.faces.iter() {
        let edges =
            face.loops.iter().flat_map(|boundary| &boundary.edges).map(|own| model.edges[own.edge].stretch);
        let trims = face.loops.iter().flat_map(|boundary| boundary.trims.iter().copied());
        let profiles = match &*model.surfaces[face.surface].geometry {
            Surface::Revolution { profile, .. } | Surface::Extrusion { profile, .. } => {
                std::slice::from_ref(profile)
            }
            Surface::Ruled(rails) => rails,
            _ => &[],
        };
        let swept = profiles.iter().filter_map(|profile| {
            model.curves.ids().find(|&id| Arc::ptr_eq(&model.curves[id].geometry, &profile.curve))
        });
        let own = edges.chain(trims).map(|stretch| stretch.curve).chain(swept);
        if keep(id) {
            curves.extend(own);
            surfaces.insert(face.surface);
        } else {
            lost_curves.extend(own);
            lost_surfaces.push(face.surface);
        }
    }
    for id in lost_curves.into_iter().filter(|id| !curves.contains(id)) {
        let circle = brepress::geometry::Conic::circle(&Frame::WORLD, 1.0);
        model.curves[id].replace(Curve::Conic(circle));
    }
    for id in lost_surfaces.into_iter().filter(|id| !surfaces.contains(id)) {
        model.surfaces[id].replace(Surface::Sphere { frame: Frame::WORLD, radius: 1.0 });
    }
    for part in model.parts.ids() {
        let shells = model.parts[part].bodies.iter_mut().flat_map(|body| &mut body.shells);
        shells.for_each(|shell| shell.retain(|&face| keep(face)));
    }
    model
}

/// The model less every knot that can go without moving a point by a billionth of its spline's size.
pub fn without_spare_knots(mut model: Model) -> Model {
    let tolerance =
        |controls: &[Control]| 1e-9 * Bounds::of(controls.iter().map(|control| control.point)).diagonal();
    for id in model.curves.ids() {
        if let Curve::Nurbs(mut nurbs) = Curve::clone(&model.curves[id].geometry) {
            let tolerance = tolerance(nurbs.controls());
            nurbs
                .knots()
                .values()
                .to_vec()
                .into_iter()
                .for_each(|knot| _ = nurbs.remove_knot(knot, tolerance));
            model.curves[id].replace(Curve::Nurbs(nurbs));
        }
    }
    for id in model.surfaces.ids() {
        if let Surface::Nurbs(mut nurbs) = Surface::clone(&model.surfaces[id].geometry) {
            let tolerance = tolerance(nurbs.controls());
            for direction in 0..2 {
                for knot in nurbs.knots(direction).values().to_vec() {
                    nurbs.remove_knot(direction, knot, tolerance);
                }
            }
            model.surfaces[id].replace(Surface::Nurbs(nurbs));
        }
    }
    model
}

/// What the holders of two releases can make of them: the plainer form of each curve and surface, or the mean of two
/// that are alike. `None` unless the models have the same entities.
pub fn merged(mut model: Model, other: &Model) -> Option<Model> {
    let sizes = |model: &Model| [model.curves.len(), model.surfaces.len(), model.edges.len()];
    (sizes(&model) == sizes(other)).then_some(())?;
    for (id, theirs) in other.curves.iter() {
        let curve = match (&*model.curves[id].geometry, &*theirs.geometry) {
            (Curve::Nurbs(a), Curve::Nurbs(b)) => Curve::Nurbs(
                mean_knots(a.knots(), b.knots())
                    .and_then(|knots| NurbsCurve::new(knots, mean_controls(a.controls(), b.controls())).ok())
                    .unwrap_or_else(|| if a.controls().len() < b.controls().len() { a } else { b }.clone()),
            ),
            (Curve::Line { origin, direction }, Curve::Line { origin: theirs, .. }) => {
                Curve::Line { origin: (origin + theirs) / 2.0, direction: *direction }
            }
            (Curve::Nurbs(_), plain) | (plain, _) => plain.clone(),
        };
        model.curves[id].replace(curve);
    }
    for (id, theirs) in other.edges.iter() {
        let [a, b] = [model.edges[id].stretch.range, theirs.stretch.range];
        model.edges[id].stretch.range = Interval::new(a.start.midpoint(b.start), a.end.midpoint(b.end));
    }
    for (id, theirs) in other.surfaces.iter() {
        let mean = |a: &Frame, b: &Frame| Frame { origin: (a.origin + b.origin) / 2.0, ..*a };
        let surface =
            match (&*model.surfaces[id].geometry, &*theirs.geometry) {
                (Surface::Nurbs(a), Surface::Nurbs(b)) => {
                    let knots = mean_knots(a.knots(0), b.knots(0)).zip(mean_knots(a.knots(1), b.knots(1)));
                    let alike = knots.and_then(|knots| {
                        NurbsSurface::new(knots.into(), mean_controls(a.controls(), b.controls())).ok()
                    });
                    Surface::Nurbs(alike.unwrap_or_else(|| {
                        if a.controls().len() < b.controls().len() { a } else { b }.clone()
                    }))
                }
                (Surface::Plane(a), Surface::Plane(b)) => Surface::Plane(mean(a, b)),
                (Surface::Cylinder { frame, radius }, Surface::Cylinder { frame: theirs, .. }) => {
                    Surface::Cylinder { frame: mean(frame, theirs), radius: *radius }
                }
                (Surface::Nurbs(_), plain) | (plain, _) => plain.clone(),
            };
        model.surfaces[id].replace(surface);
    }
    Some(model)
}

fn mean_knots(a: &Knots, b: &Knots) -> Option<Knots> {
    (a.degree() == b.degree() && a.count() == b.count()).then_some(())?;
    Knots::new(a.degree(), a.values().iter().zip(b.values()).map(|(a, b)| a.midpoint(*b)).collect()).ok()
}

fn mean_controls(a: &[Control], b: &[Control]) -> Vec<Control> {
    let mean = |(a, b): (&Control, &Control)| Control {
        point: Vec3::lerp(&a.point, &b.point, 0.5),
        weight: a.weight.midpoint(b.weight),
    };
    a.iter().zip(b).map(mean).collect()
}
