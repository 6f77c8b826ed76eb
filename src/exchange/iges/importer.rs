//! The state of one import, and what all kinds of entity need of it.

use std::collections::BTreeMap;
use std::fmt::Display;

use brepress_iges::{Document, EntityId, Error, Parameters};
use foldhash::HashMap;
use nalgebra::Matrix3;

use super::graph::{Holders, holders};
use super::layout::describe;
use super::solids::Lists;
use super::surfaces::Sheet;
use crate::brep::{Arena, Entity, Id, Model, PartId, Stretch};
use crate::exchange::MAX_NESTING;
use crate::exchange::problem::Budget;
use crate::geometry::{Transform, Vec3};

pub(super) type Problem = crate::exchange::problem::Problem<Error>;

/// The map from an entity's coordinates to the model's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Placement {
    pub transform: Id<Transform>,
    /// Whether the coordinates are a surface's parameters.
    pub parametric: bool,
}

/// How each of the model's curves and surfaces was placed.
#[derive(Clone, Debug, Default)]
pub(super) struct Placements {
    pub transforms: Arena<Transform>,
    pub of_curves: Vec<Id<Transform>>,
    pub of_surfaces: Vec<Id<Transform>>,
    /// Of what a face is made of.
    pub of_faces: Vec<Id<Transform>>,
}

pub(super) struct Importer<'a> {
    pub document: &'a Document,
    pub model: Model,
    pub placements: Placements,
    pub holders: Vec<Holders>,
    /// From the file's unit to millimetres.
    pub world: Placement,
    pub among_parameters: Placement,
    pub curves: HashMap<(EntityId, Placement), Stretch>,
    pub sheets: HashMap<(EntityId, Placement), Sheet>,
    pub parts: HashMap<EntityId, PartId>,
    /// The faces, curves, points and instances of each of the model's parts, with its instances placed.
    pub part_sizes: Vec<u64>,
    pub lists: Lists,
    pub has_names: bool,
    pub colours: HashMap<EntityId, Option<[f64; 3]>>,
    matrices: HashMap<EntityId, Transform>,
    interned: HashMap<[u64; 12], Id<Transform>>,
    pub read: Vec<bool>,
    budget: Budget,
}

impl<'a> Importer<'a> {
    pub fn new(document: &'a Document) -> Result<Self, Error> {
        let (global, mut placements) = (document.global(), Placements::default());
        let [world, among_parameters] =
            [(global.millimetres(), false), (1.0, true)].map(|(scale, parametric)| Placement {
                transform: placements.transforms.add(Transform::scaling(scale)),
                parametric,
            });
        let warnings = document.warnings().iter().map(ToString::to_string).collect();
        Ok(Self {
            document,
            model: Model {
                resolution: global.resolution * global.millimetres(),
                warnings,
                ..Model::default()
            },
            placements,
            holders: holders(document)?,
            world,
            among_parameters,
            curves: HashMap::default(),
            sheets: HashMap::default(),
            parts: HashMap::default(),
            part_sizes: Vec::new(),
            lists: Lists::default(),
            has_names: document
                .ids()
                .map(|id| document.directory(id))
                .any(|entry| (entry.kind, entry.form) == (406, 15)),
            colours: HashMap::default(),
            matrices: HashMap::default(),
            interned: HashMap::default(),
            read: vec![false; document.ids().len()],
            budget: Budget::new(document.ids().len() + document.size() / 100),
        })
    }

    pub fn kind(&self, id: EntityId) -> u32 {
        self.document.directory(id).kind
    }

    pub fn spend(&mut self, id: EntityId, steps: usize) -> Result<(), Error> {
        if self.budget.spend(steps) { Ok(()) } else { Err(self.document.place(id).error(Budget::SPENT)) }
    }

    /// An entity's parameters, as part of the model.
    pub fn open(&mut self, id: EntityId) -> Result<Parameters, Error> {
        let record = self.document.parameters(id);
        self.spend(id, 1 + record.rest().len() / 4)?;
        if !std::mem::replace(&mut self.read[id.index()], true) {
            self.model.warnings.extend(record.warning().map(|warning| warning.to_string()));
        }
        Ok(record)
    }

    pub fn open_as(&mut self, id: EntityId, kind: u32, what: &str) -> Result<Parameters, Problem> {
        if self.kind(id) == kind {
            Ok(self.open(id)?)
        } else {
            Err(self.unusable(id, format!("it stands where {what} must")))
        }
    }

    /// Checks what is left of a record of numbers. Decimal commas would split each number in two.
    pub fn close(&self, mut record: Parameters) -> Result<(), Error> {
        if !record.has_decimal_points() && record.attachments().is_none() {
            return Err(record
                .place()
                .error("it has too many values, and no decimal point: were decimal commas written?"));
        }
        Ok(())
    }

    pub fn unusable(&self, id: EntityId, cause: impl Display) -> Problem {
        Problem::Unusable(format!("{}{cause}", self.document.place(id)))
    }

    pub fn warn(&mut self, id: EntityId, message: impl Display) {
        self.model.warnings.push(format!("{}{message}", self.document.place(id)));
    }

    pub fn transform(&self, placement: Placement) -> Transform {
        self.placements.transforms[placement.transform]
    }

    pub fn placed(&mut self, parent: Placement, first: &Transform) -> Placement {
        let transform = self.transform(parent).after(first);
        let id = self
            .interned
            .entry(transform.bits())
            .or_insert_with(|| self.placements.transforms.add(transform));
        Placement { transform: *id, ..parent }
    }

    /// The placement of an entity's own coordinates: its matrix, then its parent's.
    pub fn enter(&mut self, id: EntityId, parent: Placement) -> Result<Placement, Error> {
        Ok(match self.matrix_of(id, 0)? {
            Some(matrix) if matrix != Transform::IDENTITY => self.placed(parent, &matrix),
            _ => parent,
        })
    }

    fn matrix_of(&mut self, id: EntityId, depth: usize) -> Result<Option<Transform>, Error> {
        let (pointer, place) = (self.document.directory(id).matrix, self.document.place(id));
        if pointer == 0 {
            return Ok(None);
        } else if depth > MAX_NESTING {
            return Err(place.error(format!(
                "its matrices form a cycle, or nest deeper than the limit of {MAX_NESTING}"
            )));
        }
        let matrix = self.document.resolve(pointer).filter(|&matrix| self.kind(matrix) == 124);
        let matrix = matrix
            .ok_or_else(|| place.error(format!("its matrix pointer {pointer} leads to no matrix (124)")))?;
        if let Some(known) = self.matrices.get(&matrix) {
            return Ok(Some(*known));
        }
        let mut record = self.open(matrix)?;
        let rows = record.reals(12)?;
        self.close(record)?;
        let own = Transform {
            linear: Matrix3::from_fn(|row, column| rows[4 * row + column]),
            shift: Vec3::new(rows[3], rows[7], rows[11]),
        };
        let whole = self.matrix_of(matrix, depth + 1)?.map_or(own, |outer| outer.after(&own));
        self.matrices.insert(matrix, whole);
        Ok(Some(whole))
    }

    /// The entities that are no part of the model, counted by type.
    pub fn extras(&self) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        for id in self.document.ids().filter(|id| !self.read[id.index()] && self.kind(*id) != 0) {
            *counts.entry(self.kind(id)).or_insert(0) += 1;
        }
        counts.into_iter().map(|(kind, count)| (describe(kind), count)).collect()
    }
}

pub(super) fn entity(id: EntityId) -> Entity {
    Entity::Iges(id.pointer())
}

pub(super) fn vector(record: &mut Parameters) -> Result<Vec3, Error> {
    Ok(Vec3::new(record.real()?, record.real()?, record.real()?))
}
