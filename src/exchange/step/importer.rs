//! The state of one import, and what all kinds of entity need of it.

use std::fmt::Display;

use brepress_step::{Document, EntityId, Error};
use foldhash::HashMap;
use nalgebra::Matrix3;

use super::record::{Problem, Record};
use super::surfaces::Sheet;
use super::units::Units;
use crate::brep::{EdgeId, Entity, Model, Stretch, Style, VertexId};
use crate::exchange::MAX_NESTING;
use crate::exchange::problem::Budget;
use crate::geometry::{Frame, Transform, Vec3};

/// Millimetres for each unit of the file, for each of the model's curves and surfaces.
#[derive(Clone, Debug, Default)]
pub(super) struct Scales {
    pub of_curves: Vec<f64>,
    pub of_surfaces: Vec<f64>,
}

/// An entity in one context's units. The same entity in others is another shape.
pub(super) type Key = (EntityId, u64);

pub(super) struct Importer<'a> {
    pub document: &'a Document,
    pub model: Model,
    pub scales: Scales,
    /// Of the representation that is being read.
    pub units: Units,
    pub contexts: HashMap<EntityId, Units>,
    pub styles: HashMap<EntityId, Style>,
    pub curves: HashMap<Key, Stretch>,
    pub sheets: HashMap<Key, Sheet>,
    pub vertices: HashMap<Key, VertexId>,
    pub edges: HashMap<Key, EdgeId>,
    /// The PCURVEs of surface curves, and of the edges on them.
    pub trims_of_curves: HashMap<EntityId, Vec<EntityId>>,
    pub trims: HashMap<EdgeId, Vec<EntityId>>,
    /// The straight edges of faceted shapes.
    pub chords: HashMap<[VertexId; 2], EdgeId>,
    pub read: Vec<bool>,
    path: Vec<EntityId>,
    budget: Budget,
}

impl<'a> Importer<'a> {
    pub fn new(document: &'a Document) -> Self {
        let warnings = document.warnings().iter().map(ToString::to_string).collect();
        Self {
            document,
            model: Model { warnings, ..Model::default() },
            scales: Scales::default(),
            units: Units::DEFAULT,
            contexts: HashMap::default(),
            styles: HashMap::default(),
            curves: HashMap::default(),
            sheets: HashMap::default(),
            vertices: HashMap::default(),
            edges: HashMap::default(),
            trims_of_curves: HashMap::default(),
            trims: HashMap::default(),
            chords: HashMap::default(),
            read: vec![false; document.len()],
            path: Vec::new(),
            budget: Budget::new(document.len()),
        }
    }

    pub fn key(&self, id: EntityId) -> Key {
        (id, self.units.length.to_bits() ^ self.units.angle.to_bits().rotate_left(32))
    }

    pub fn spend(&mut self, id: EntityId, steps: usize) -> Result<(), Error> {
        if self.budget.spend(steps) { Ok(()) } else { Err(self.document.place(id).error(Budget::SPENT)) }
    }

    /// A reference that leads nowhere costs the shape that needs it. A record that does not parse is fatal.
    pub fn entity(&mut self, id: EntityId) -> Result<brepress_step::Entity<'a>, Problem> {
        let entity = self.document.entity(id);
        let Some(index) = self.document.index_of(id) else {
            return Err(Problem::Unusable(entity.err().map(|cause| cause.to_string()).unwrap_or_default()));
        };
        let entity = entity?;
        let listed: usize = entity
            .parts
            .iter()
            .flat_map(|part| &part.values)
            .filter_map(|value| value.as_list())
            .map(<[_]>::len)
            .sum();
        self.spend(id, 1 + listed / 4)?;
        self.read[index] = true;
        Ok(entity)
    }

    pub fn open(&mut self, id: EntityId) -> Result<Record<'a>, Problem> {
        Ok(Record::new(self.document, self.entity(id)?))
    }

    /// Runs `read` on an entity that may lead to others of its kind.
    pub fn nested<T>(
        &mut self,
        id: EntityId,
        read: impl FnOnce(&mut Self) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        if let Some(first) = self.path.iter().position(|&earlier| earlier == id) {
            let cycle: Vec<_> = self.path[first..].iter().chain([&id]).map(EntityId::to_string).collect();
            return Err(self
                .document
                .place(id)
                .error(format!("its references form a cycle: {}", cycle.join(" -> ")))
                .into());
        } else if self.path.len() >= MAX_NESTING {
            return Err(self
                .document
                .place(id)
                .error(format!("references nest deeper than the limit of {MAX_NESTING}"))
                .into());
        }
        self.path.push(id);
        let result = read(self);
        self.path.pop();
        result
    }

    pub fn warn(&mut self, id: EntityId, message: impl Display) {
        self.model.warnings.push(format!("{}{message}", self.document.place(id)));
    }

    fn triple(&mut self, id: EntityId, kind: &str) -> Result<Vec3, Problem> {
        if let Some((coordinates, _)) = self.document.coordinates(id) {
            return Ok(coordinates.into());
        }
        let record = self.open(id)?;
        let coordinates = if record.kind == kind { record.reals(1)? } else { Vec::new() };
        if !(1..=3).contains(&coordinates.len()) {
            return Err(record.unusable(format!("it stands where a {kind} of 1 to 3 numbers must")));
        }
        Ok(Vec3::from_fn(|axis, _| coordinates.get(axis).copied().unwrap_or(0.0)))
    }

    pub fn point(&mut self, id: EntityId) -> Result<Vec3, Problem> {
        Ok(self.triple(id, "CARTESIAN_POINT")? * self.units.length)
    }

    pub fn points(&mut self, record: &Record, at: usize) -> Result<Vec<Vec3>, Problem> {
        record.references(at)?.into_iter().map(|point| self.point(point)).collect()
    }

    /// `None` if the attribute is unset, or has no length.
    pub fn direction(&mut self, record: &Record, at: usize) -> Result<Option<Vec3>, Problem> {
        let Some(id) = record.value(at).as_reference() else { return Ok(None) };
        Ok(self.triple(id, "DIRECTION")?.try_normalize(0.0).filter(|unit| unit.sum().is_finite()))
    }

    pub fn vector(&mut self, id: EntityId) -> Result<Vec3, Problem> {
        let record = self.open(id)?;
        let direction = self.direction(&record, 1)?.ok_or_else(|| record.unusable("it has no direction"))?;
        let length = record.real(2)?;
        Ok(direction * self.units.length * if length == 0.0 { 1.0 } else { length })
    }

    pub fn frame(&mut self, id: EntityId) -> Result<Frame, Problem> {
        let record = self.open(id)?;
        let (axis, reference) = match &*record.kind {
            "AXIS2_PLACEMENT_3D" | "AXIS1_PLACEMENT" => {
                (self.direction(&record, 2)?, self.direction(&record, 3)?)
            }
            "AXIS2_PLACEMENT_2D" => (None, self.direction(&record, 2)?),
            _ => return Err(record.unusable("it stands where a placement must")),
        };
        let origin = self.point(record.reference(1)?)?;
        Frame::new(origin, axis.unwrap_or(Vec3::z()), reference)
            .ok_or_else(|| record.unusable("it has no axis"))
    }

    /// A placement, or a transformation operator, which may scale and mirror.
    pub fn transform(&mut self, id: EntityId) -> Result<Transform, Problem> {
        let record = self.open(id)?;
        if !record.kind.starts_with("CARTESIAN_TRANSFORMATION_OPERATOR") {
            return Ok(self.frame(id)?.placement());
        }
        // Writers give it one, two or three names.
        let first = record
            .values
            .iter()
            .take(3)
            .take_while(|value| matches!(value, brepress_step::Value::Text(_)))
            .count();
        let first = if record.kind.ends_with("3D") { record.values.len().saturating_sub(5) } else { first };
        let [x, y, z] = [
            self.direction(&record, first)?,
            self.direction(&record, first + 1)?,
            self.direction(&record, first + 4)?,
        ];
        let origin = self.point(record.reference(first + 2)?)?;
        let frame =
            Frame::new(origin, z.unwrap_or(Vec3::z()), x).ok_or_else(|| record.unusable("it has no axis"))?;
        let side = if y.is_some_and(|y| y.dot(&frame.y) < 0.0) { -1.0 } else { 1.0 };
        let scale =
            if record.value(first + 3).as_real().is_some() { record.positive(first + 3)? } else { 1.0 };
        Ok(Transform {
            linear: Matrix3::from_columns(&[frame.x, frame.y * side, frame.z]) * scale,
            shift: origin,
        })
    }
}

pub(super) fn entity(id: EntityId) -> Entity {
    Entity::Step(id.0)
}
