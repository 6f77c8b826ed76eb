//! A model as an IGES 5.3 file.

mod curves;
mod solids;
mod surfaces;
mod trimmed;

use brepress_iges::{Builder, Directory, EntityId, Global, Value};
use foldhash::HashMap;

pub(crate) use surfaces::own_seams;

use super::{Exported, Manner, Solids};
use crate::brep::{Body, Instance, Model, PartId, Style, Trim};
use crate::exchange::{Error, Header};
use crate::geometry::{NurbsSurface, Surface, Transform, Vec3};
use crate::words::lost_face;

const DEFINITION: u8 = 2;
const OTHER: u8 = 3;
const PARAMETER_SPACE: u8 = 5;

struct Writer<'a> {
    model: &'a Model,
    out: &'a mut Builder,
    manner: &'a Manner,
    definitions: HashMap<PartId, (EntityId, usize)>,
    colours: HashMap<[u64; 3], EntityId>,
    exported: Exported,
}

pub(super) fn write(model: &Model, header: &Header, manner: &Manner) -> Result<Exported, Error> {
    let date = header.iso_date().replace(['-', ':'], "").replace('T', ".");
    let global = Global {
        product: line_of(&header.product),
        file_name: line_of(&header.product),
        system: line_of(&header.writer),
        writer: concat!("brepress ", env!("CARGO_PKG_VERSION")).into(),
        date: date.into(),
        resolution: manner.resolution,
        unit_flag: manner.unit.iges_flag,
        author: line_of(&header.author),
        organisation: line_of(&header.organisation),
        ..Global::default()
    };
    let mut out = Builder::new(global).with_start(&manner.description);
    let mut writer = Writer::new(&mut out, model, manner);
    for member in model.root().map(|root| writer.members(root).0).unwrap_or_default() {
        writer.out.entity(member).0.status.dependence = 0;
    }
    let exported = writer.exported;
    Ok(Exported { bytes: out.finish()?, ..exported })
}

/// Adds a surface and its loops (142), moved by `placement`. Its normal is turned if it is `reversed`.
pub(in crate::exchange) fn grafted_face(
    out: &mut Builder,
    model: &Model,
    surface: NurbsSurface,
    loops: Vec<Vec<Trim>>,
    placement: &Transform,
    reversed: bool,
) -> Option<(EntityId, Vec<EntityId>)> {
    let (manner, window) = (Manner::converting(model, Solids::None), surface.domain());
    let mut writer = Writer::new(out, model, &manner);
    let (surface, map) =
        writer.surface(&Surface::Nurbs(surface.transformed(placement)), window, reversed, 0.0)?;
    let mut boundaries = Vec::new();
    for mut trims in loops {
        for edge in trims.iter_mut().flat_map(|trim| &mut trim.1) {
            *edge = edge.transformed(placement)?;
        }
        boundaries.push(writer.boundary(trims, surface, Some(&map), reversed));
    }
    Some((surface, boundaries))
}

/// Text as a string can hold it.
fn line_of(text: &str) -> Vec<u8> {
    text.replace(char::is_control, " ").into()
}

fn reals(point: Vec3) -> [Value; 3] {
    [point.x, point.y, point.z].map(|coordinate| Value::Real(coordinate + 0.0))
}

/// A count, and that many pointers.
fn counted(ids: &[EntityId]) -> impl Iterator<Item = Value> {
    [ids.len().into()].into_iter().chain(ids.iter().map(|&id| id.into()))
}

impl<'a> Writer<'a> {
    fn new(out: &'a mut Builder, model: &'a Model, manner: &'a Manner) -> Self {
        let (definitions, colours, exported) = Default::default();
        Self { model, out, manner, definitions, colours, exported }
    }

    /// An entity that is part of another.
    fn add(&mut self, kind: u32, form: i32, values: impl IntoIterator<Item = Value>) -> EntityId {
        let mut directory = Directory { form, ..Directory::new(kind) };
        directory.status.dependence = 1;
        self.out.add(directory, values)
    }

    fn place(&mut self, id: EntityId, transform: &Transform) {
        let rows = (0..3).flat_map(|row| {
            (0..4).map(move |at| if at < 3 { transform.linear[(row, at)] } else { transform.shift[row] })
        });
        let directory = Directory { form: transform.mirrors().into(), ..Directory::new(124) };
        let matrix = self.out.add(directory, rows.map(|number| Value::Real(number + 0.0)));
        self.out.entity(id).0.matrix = matrix.pointer() as i32;
    }

    fn style(&mut self, id: EntityId, style: &Style) {
        if let Some(colour) = style.colour {
            let mut directory = Directory::new(314);
            directory.status.usage = DEFINITION;
            let new = || self.out.add(directory, colour.map(|share| Value::Real(share * 100.0)));
            let colour = *self.colours.entry(colour.map(f64::to_bits)).or_insert_with(new);
            self.out.entity(id).0.colour = -(colour.pointer() as i32);
        }
        if let Some(name) = &style.name {
            let property = self.add(406, 15, [1usize.into(), Value::Text(line_of(name).into())]);
            self.out.entity(property).0.status.usage = OTHER;
            self.out.entity(id).1.extend([0usize.into(), 1usize.into(), property.into()]);
        }
        let directory = self.out.entity(id).0;
        (directory.level, directory.status.hidden) =
            (style.layer.unwrap_or(0).min(99_999_999) as i32, style.hidden);
    }

    /// A part's entities, and how deep its subfigures nest.
    fn members(&mut self, id: PartId) -> (Vec<EntityId>, usize) {
        let (part, mut members, mut depth) = (&self.model.parts[id], Vec::new(), 0);
        for body in &part.bodies {
            self.body(body, &mut members);
        }
        for wire in &part.wires {
            let curves: Vec<_> =
                wire.stretches.iter().map(|&stretch| self.curve(&self.model.segment(stretch))).collect();
            let curve = self.chain(&curves);
            self.style(curve, &wire.style);
            members.push(curve);
        }
        members.extend(part.points.iter().map(|&point| self.point(point)));
        for instance in &part.instances {
            let (definition, own_depth) = self.definition(instance.part);
            members.push(self.instance(instance, definition));
            depth = depth.max(own_depth + 1);
        }
        (members, depth)
    }

    fn definition(&mut self, id: PartId) -> (EntityId, usize) {
        if !self.definitions.contains_key(&id) {
            let (members, depth) = self.members(id);
            let name = line_of(self.model.parts[id].name.as_deref().unwrap_or("part"));
            let definition = self.add(
                308,
                0,
                [depth.into(), Value::Text(name.into())].into_iter().chain(counted(&members)),
            );
            self.out.entity(definition).0.status.usage = DEFINITION;
            self.definitions.insert(id, (definition, depth));
        }
        self.definitions[&id]
    }

    /// Readers disagree on when an instance's own offset applies, so the matrix holds it.
    fn instance(&mut self, instance: &Instance, definition: EntityId) -> EntityId {
        let scale =
            Some(instance.transform.scale()).filter(|scale| (scale - 1.0).abs() > 1e-9).unwrap_or(1.0);
        let id = self.add(
            408,
            0,
            [definition.into()].into_iter().chain(reals(Vec3::zeros())).chain([scale.into()]),
        );
        let matrix = Transform { linear: instance.transform.linear / scale, ..instance.transform };
        if matrix != Transform::IDENTITY {
            self.place(id, &matrix);
        }
        self.style(id, &instance.style);
        id
    }

    fn body(&mut self, body: &Body, members: &mut Vec<EntityId>) {
        let mut topology = self.manner.topology(self.model, body);
        self.exported.warnings.append(&mut topology.faults);
        self.exported.area += topology.area();
        let mut loose = Vec::new();
        for (index, shell) in topology.shells.iter().enumerate() {
            if shell.volume.is_none() {
                for face in shell.faces.iter().map(|&face| &topology.faces[face]) {
                    let own = &self.model.faces[face.face];
                    let written = self
                        .trimmed(face, &own.style.clone().or(&Style { name: None, ..body.style.clone() }));
                    if written.is_empty() {
                        self.exported.warnings.push(lost_face(own.entity, "IGES has no form for it"));
                    }
                    self.exported.faces += written.len();
                    loose.extend(written);
                }
            } else if shell.void_of.is_none() {
                let solid = self.solid(&topology, index);
                self.style(solid, &body.style.clone().or(&topology.common_style(self.model, shell)));
                self.exported.solids += 1;
                members.push(solid);
            }
        }
        if body.style.name.is_some() && !loose.is_empty() {
            // A group keeps the body's name. Its members depend on it only logically.
            loose.iter().for_each(|&face| self.out.entity(face).0.status.dependence = 2);
            let group = self.add(402, 7, counted(&loose));
            self.style(group, &body.style);
            loose = vec![group];
        }
        members.append(&mut loose);
    }
}
