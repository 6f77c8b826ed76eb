use std::fmt;
use std::sync::Arc;

use super::{Arena, Id, Leeways};
use crate::geometry::{Curve, Domain, Interval, Segment, Surface, Transform, Vec3};

pub type CurveId = Id<Sourced<Curve>>;
pub type SurfaceId = Id<Sourced<Surface>>;
pub type VertexId = Id<Vec3>;
pub type EdgeId = Id<Edge>;
pub type FaceId = Id<Face>;
pub type PartId = Id<Part>;

/// A file's shapes, in millimetres.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Model {
    pub curves: Arena<Sourced<Curve>>,
    pub surfaces: Arena<Sourced<Surface>>,
    #[doc(hidden)]
    pub leeway: Leeways,
    pub vertices: Arena<Vec3>,
    pub edges: Arena<Edge>,
    pub faces: Arena<Face>,
    /// A part comes after those that it holds instances of. The last is the root.
    pub parts: Arena<Part>,
    /// The smallest distance that the writer meant. 0 where the file gives none.
    pub resolution: f64,
    /// What was worked around in reading. The shape is whole in spite of these.
    pub warnings: Vec<String>,
    /// Shapes of the file that are missing from the model, each with its cause.
    pub skipped: Vec<String>,
}

/// An entity of a file. It prints as the file names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Entity {
    /// The pointer to a directory entry.
    Iges(u32),
    /// An instance name.
    Step(u64),
    /// A face's number in a lossy pack.
    Packed(u32),
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Iges(pointer) => write!(f, "D{pointer}"),
            Self::Step(id) => write!(f, "#{id}"),
            Self::Packed(number) => write!(f, "{number} of the pack"),
        }
    }
}

/// A curve or a surface, and where it came from. An entity that is used in several places gives several.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sourced<T> {
    pub geometry: Arc<T>,
    pub entity: Entity,
    /// Whether the entity is a B-spline, which another B-spline can be written over.
    #[doc(hidden)]
    pub writable: bool,
    /// Whether it lies among a surface's parameters, not in space.
    #[doc(hidden)]
    pub parametric: bool,
    #[doc(hidden)]
    pub edited: bool,
}

impl<T> Sourced<T> {
    #[doc(hidden)]
    pub fn new(geometry: T, entity: Entity) -> Self {
        Self::shared(Arc::new(geometry), entity)
    }

    pub(crate) fn shared(geometry: Arc<T>, entity: Entity) -> Self {
        Self { geometry, entity, writable: false, parametric: false, edited: false }
    }

    pub fn replace(&mut self, geometry: T) {
        (self.geometry, self.edited) = (Arc::new(geometry), true);
    }
}

/// A stretch of one of the model's curves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub curve: CurveId,
    pub range: Interval,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edge {
    pub stretch: Stretch,
    /// `None` where the file has no vertices, as with loose trimmed faces.
    pub ends: Option<[VertexId; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Coedge {
    pub edge: EdgeId,
    pub reversed: bool,
}

/// One boundary of a face, in space, among the surface's parameters, or both.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loop {
    pub edges: Vec<Coedge>,
    /// Not always one for each edge.
    pub trims: Vec<Stretch>,
    /// Whether the file says to take the edges, where the trims are another curve.
    #[doc(hidden)]
    pub prefers_edges: bool,
    /// A vertex that is a boundary by itself, as the tip of a cone is.
    pub point: Option<Vec3>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Face {
    pub entity: Entity,
    pub surface: SurfaceId,
    /// Whether the face's outside is against the surface's normal.
    pub reversed: bool,
    /// A rectangle of parameters that is the outer boundary. The loops are then holes.
    pub frame: Option<Domain>,
    pub loops: Vec<Loop>,
    /// From the coordinates of the trims to the surface's parameters.
    #[doc(hidden)]
    pub trim_map: Transform,
    /// Whether the face lies to the right of its loops, seen from the surface's normal.
    #[doc(hidden)]
    pub clockwise: bool,
    /// Whether `clockwise` can be relied on. Writers of loose faces run their loops either way.
    #[doc(hidden)]
    pub oriented: bool,
    pub style: Style,
}

/// How a shape is named and shown. What is missing is taken from the shape that holds it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Style {
    pub name: Option<Arc<str>>,
    /// Red, green and blue, from 0 to 1.
    pub colour: Option<[f64; 3]>,
    pub layer: Option<u32>,
    /// Of a layer whose name is not a number. IGES has none.
    pub layer_name: Option<Arc<str>>,
    pub hidden: bool,
}

impl Style {
    /// This style, with what it lacks taken from `outer`.
    #[doc(hidden)]
    pub fn or(self, outer: &Self) -> Self {
        Self {
            name: self.name.or_else(|| outer.name.clone()),
            colour: self.colour.or(outer.colour),
            layer: self.layer.or(outer.layer),
            layer_name: self.layer_name.or_else(|| outer.layer_name.clone()),
            hidden: self.hidden || outer.hidden,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BodyKind {
    /// The first shell is the outside, and the others are voids.
    Solid,
    /// Faces that share edges, and are not declared to enclose anything.
    Sheet,
    /// Faces that know nothing of each other until they are sewn.
    Loose,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Body {
    pub kind: BodyKind,
    pub shells: Vec<Vec<FaceId>>,
    pub style: Style,
}

impl Body {
    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.shells.iter().flatten().copied()
    }
}

/// A curve that bounds no face.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    pub stretches: Vec<Stretch>,
    pub style: Style,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// What places it in the file, where one entity does.
    pub entity: Option<Entity>,
    pub part: PartId,
    /// It keeps angles. It may scale or mirror.
    pub transform: Transform,
    pub style: Style,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Part {
    pub name: Option<Arc<str>>,
    pub bodies: Vec<Body>,
    pub wires: Vec<Wire>,
    pub points: Vec<Vec3>,
    pub instances: Vec<Instance>,
}

impl Part {
    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.bodies.iter().flat_map(Body::faces)
    }
}

/// How much a model holds, with every instance counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    pub faces: u64,
    /// The solids that the file declares. Sewing may find more.
    pub solids: u64,
    pub curves: u64,
    pub points: u64,
    pub instances: u64,
}

impl Counts {
    fn plus(self, other: Self) -> Self {
        Self {
            faces: self.faces.saturating_add(other.faces),
            solids: self.solids.saturating_add(other.solids),
            curves: self.curves.saturating_add(other.curves),
            points: self.points.saturating_add(other.points),
            instances: self.instances.saturating_add(other.instances),
        }
    }

    pub fn total(&self) -> u64 {
        [self.faces, self.curves, self.points, self.instances].into_iter().fold(0, u64::saturating_add)
    }
}

impl Model {
    /// [`Self::skipped`], as warnings.
    #[doc(hidden)]
    pub fn omissions(&self) -> impl ExactSizeIterator<Item = String> {
        self.skipped.iter().map(|cause| format!("a shape is left out: {cause}"))
    }

    pub fn root(&self) -> Option<PartId> {
        self.parts.ids().next_back()
    }

    /// Puts the whole model under a new root, moved by `transform`.
    #[doc(hidden)]
    pub fn place(&mut self, transform: Transform) {
        let placed = |part| Instance { entity: None, part, transform, style: Style::default() };
        let instances = self.root().map(placed).into_iter().collect();
        self.parts.add(Part { instances, ..Part::default() });
    }

    pub fn segment(&self, stretch: Stretch) -> Segment {
        Segment { curve: self.curves[stretch.curve].geometry.clone(), range: stretch.range }
    }

    /// Each use of a part, the root first, with the map from the part's coordinates to the root's.
    pub fn placements(&self) -> impl Iterator<Item = (PartId, Transform)> {
        let mut waiting: Vec<_> = self.root().map(|root| (root, Transform::IDENTITY)).into_iter().collect();
        std::iter::from_fn(move || {
            let (part, placement) = waiting.pop()?;
            let instances = self.parts[part].instances.iter().rev();
            waiting.extend(instances.map(|instance| (instance.part, placement.after(&instance.transform))));
            Some((part, placement))
        })
    }

    /// The longest chain of instances.
    pub fn depth(&self) -> usize {
        let mut depths: Vec<usize> = Vec::with_capacity(self.parts.len());
        for part in self.parts.values() {
            let below = part.instances.iter().map(|instance| 1 + depths[instance.part.index()]);
            depths.push(below.max().unwrap_or(0));
        }
        depths.pop().unwrap_or(0)
    }

    pub fn counts(&self) -> Counts {
        let mut counts: Vec<Counts> = Vec::with_capacity(self.parts.len());
        for part in self.parts.values() {
            let own = Counts {
                faces: part.faces().count() as u64,
                solids: part.bodies.iter().filter(|body| body.kind == BodyKind::Solid).count() as u64,
                curves: part.wires.len() as u64,
                points: part.points.len() as u64,
                instances: part.instances.len() as u64,
            };
            counts.push(
                part.instances.iter().fold(own, |sum, instance| sum.plus(counts[instance.part.index()])),
            );
        }
        counts.pop().unwrap_or_default()
    }
}
