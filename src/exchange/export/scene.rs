//! A model as triangles: .glb, .stl, and the page of `view`.

use brepress_mesh::{Node, Patch, Scene, Shape, Wire};

use super::{Exported, Target};
use crate::Length;
use crate::brep::{Fineness, Model, Part, PartId, Style, Topology};
use crate::exchange::{Error, Header};
use crate::geometry::{Bounds, Transform, Vec3};

/// A finer tolerance than this share of the model's size would fill the memory with triangles.
const FINEST: f64 = 1e-6;

pub(super) fn meshed(model: &Model, header: &Header, chord: Length) -> Result<(Scene, Exported), Error> {
    let sewn = |part: &Part| part.bodies.iter().map(|body| Topology::new(model, body)).collect();
    let topologies: Vec<Vec<_>> = model.parts.values().map(sewn).collect();
    let own: Vec<_> = model
        .parts
        .values()
        .zip(&topologies)
        .map(|(part, bodies)| rough_bounds(model, part, bodies))
        .collect();
    let (mut bounds, mut scales) = (Bounds::EMPTY, vec![0.0_f64; own.len()]);
    for (part, placement) in model.placements() {
        bounds = bounds.union(own[part.index()].transformed(&placement));
        scales[part.index()] = scales[part.index()].max(placement.scale());
    }
    let tolerance = chord.of(bounds.diagonal()).max(f64::MIN_POSITIVE);
    if tolerance < FINEST * bounds.diagonal() {
        return Err(Error::TooFine { tolerance, least: FINEST * bounds.diagonal() });
    }

    let mut mesher =
        Mesher { model, exported: Exported { tolerance: Some(tolerance), ..Exported::default() }, hidden: 0 };
    let mut scene = Scene { name: header.product.clone(), ..Scene::default() };
    for ((part, bodies), scale) in model.parts.values().zip(topologies).zip(scales) {
        scene.shapes.push(if scale > 0.0 {
            mesher.shape(part, bodies, tolerance, scale)
        } else {
            Shape::default()
        });
    }
    if let Some(root) = model.root() {
        add_nodes(model, &mut scene, root, None, &Transform::IDENTITY, &Style::default());
    }
    let mut exported = mesher.exported;
    if mesher.hidden > 0 {
        exported
            .warnings
            .push(format!("{} faces and curves that the file hides are included", mesher.hidden));
    }
    Ok((scene, exported))
}

/// A page has `legend` among its facts.
pub(crate) fn write(
    model: &Model,
    header: &Header,
    target: Target,
    chord: Length,
    legend: &[(String, String)],
) -> Result<Exported, Error> {
    let (scene, mut exported) = meshed(model, header, chord)?;
    exported.bytes = match target {
        Target::Glb(_) => brepress_mesh::glb(&scene)?,
        Target::Stl(_) => {
            let counts = model.counts();
            if counts.curves + counts.points > 0 {
                exported.warnings.push(format!(
                    "{} curves and {} points were left out: STL holds only triangles",
                    counts.curves, counts.points
                ));
            }
            brepress_mesh::stl(&scene)?
        }
        _ => {
            let skipped = model.omissions();
            let warnings: Vec<_> = skipped.chain(exported.warnings.iter().cloned()).take(100).collect();
            let facts =
                facts(model, header, &mesh_bounds(model, &scene), exported.tolerance.unwrap_or_default());
            brepress_mesh::html(&scene, &[&facts, legend].concat(), &warnings)?
        }
    };
    Ok(exported)
}

fn facts(model: &Model, header: &Header, bounds: &Bounds, tolerance: f64) -> Vec<(String, String)> {
    let size = bounds.max - bounds.min;
    let rounded = |length: f64| format!("{length:.2e}").parse().unwrap_or(length);
    let facts = [
        ("Writer", header.writer.clone()),
        ("Faces", model.counts().faces.to_string()),
        ("Size", format!("{} × {} × {} mm", rounded(size.x), rounded(size.y), rounded(size.z))),
        ("Mesh tolerance", format!("{} mm", rounded(tolerance))),
    ];
    facts
        .into_iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| (name.into(), value))
        .collect()
}

fn mesh_bounds(model: &Model, scene: &Scene) -> Bounds {
    let mut turned = foldhash::HashMap::default();
    model.placements().fold(Bounds::EMPTY, |all, (part, placement)| {
        let (shape, turn) = (&scene.shapes[part.index()], Transform { shift: Vec3::zeros(), ..placement });
        let own = turned.entry((part, turn.bits())).or_insert_with(|| {
            let lists = shape
                .patches
                .iter()
                .map(|patch| &patch.positions)
                .chain(shape.wires.iter().map(|wire| &wire.points));
            Bounds::of(lists.flatten().chain(&shape.points).map(|&point| turn.point(point.into())))
        });
        all.union(Bounds { min: own.min + placement.shift, max: own.max + placement.shift })
    })
}

fn rough_bounds(model: &Model, part: &Part, bodies: &[Topology]) -> Bounds {
    let faces = bodies.iter().flat_map(|body| &body.faces).map(|face| face.region.loose_bounds());
    let curves = part
        .wires
        .iter()
        .flat_map(|wire| &wire.stretches)
        .map(|&stretch| model.segment(stretch).rough_bounds());
    faces.chain(curves).fold(Bounds::of(part.points.iter().copied()), Bounds::union)
}

fn add_nodes(
    model: &Model,
    scene: &mut Scene,
    id: PartId,
    parent: Option<usize>,
    transform: &Transform,
    style: &Style,
) {
    let (part, own) = (&model.parts[id], scene.nodes.len());
    scene.nodes.push(Node {
        name: style.name.as_ref().or(part.name.as_ref()).map(ToString::to_string).unwrap_or_default(),
        parent,
        transform: [0, 1, 2].map(|row| {
            [0, 1, 2, 3].map(|at| if at < 3 { transform.linear[(row, at)] } else { transform.shift[row] })
        }),
        shape: (!(part.bodies.is_empty() && part.wires.is_empty() && part.points.is_empty()))
            .then_some(id.index()),
        colour: style.colour,
    });
    part.instances.iter().for_each(|instance| {
        add_nodes(model, scene, instance.part, Some(own), &instance.transform, &instance.style)
    });
}

struct Mesher<'a> {
    model: &'a Model,
    exported: Exported,
    hidden: usize,
}

impl Mesher<'_> {
    /// `scale` is the most by which an instance enlarges the part.
    fn shape(&mut self, part: &Part, bodies: Vec<Topology>, tolerance: f64, scale: f64) -> Shape {
        let fineness = Fineness::new(tolerance / scale);
        let points = |points: Vec<Vec3>| -> Vec<[f64; 3]> { points.into_iter().map(Into::into).collect() };
        let name = part.name.as_deref().unwrap_or_default().into();
        let mut shape = Shape { name, points: points(part.points.clone()), ..Shape::default() };
        for (body, topology) in part.bodies.iter().zip(bodies) {
            let (mesh, exported) = (topology.mesh(self.model, fineness), &mut self.exported);
            exported.faces += mesh.faces.len();
            exported.solids += topology
                .shells
                .iter()
                .filter(|shell| shell.volume.is_some() && shell.void_of.is_none())
                .count();
            *exported.triangles.get_or_insert(0) +=
                mesh.faces.iter().map(|face| face.triangles.len()).sum::<usize>();
            exported.max_deviation = Some(exported.max_deviation.unwrap_or(0.0).max(mesh.deviation * scale));
            exported.warnings.extend(topology.faults.into_iter().chain(mesh.faults));
            shape.edges.extend(mesh.edges.into_iter().map(points));
            for face in mesh.faces {
                let style = self.model.faces[face.face].style.clone().or(&body.style);
                self.hidden += usize::from(style.hidden);
                let normals = face.normals.iter().map(|normal| normal.cast::<f32>().into()).collect();
                shape.patches.push(Patch {
                    positions: points(face.positions),
                    normals,
                    triangles: face.triangles,
                    colour: style.colour,
                });
            }
        }
        for wire in &part.wires {
            self.hidden += usize::from(wire.style.hidden);
            let polyline = |&stretch: &_| Wire {
                points: points(fineness.polyline(&self.model.segment(stretch))),
                colour: wire.style.colour,
            };
            shape.wires.extend(wire.stretches.iter().map(polyline));
        }
        shape
    }
}
