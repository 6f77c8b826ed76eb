//! Pulls points of a part's faces to goals, straight or along paths. After La Greca, Raffin and Gesquière.
//!
//! ```
//! use brepress::deform::{At, Constraint, Influence, Options, Path, deform};
//! use brepress::exchange::CadFile;
//! use brepress::geometry::Vec3;
//!
//! let file = CadFile::read(std::fs::read("fixtures/catalogue/mounting-plate.igs")?)?;
//! let (at, goal) = (At::Point(Vec3::new(30.0, 30.0, 0.0)), Path::Straight(Vec3::new(30.0, 30.0, -2.0)));
//! let dent = Constraint::new(at, goal, Influence::Radius("6mm".parse()?));
//! let deformed = deform(file, &Options::new(vec![dent]))?;
//! assert!(deformed.max_miss < 1e-9 && !deformed.intersects);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod crossing;
mod face;
mod influence;
mod sheet;
mod solve;
mod spot;
mod track;
mod zone;

use spot::Spot;

use crate::Length;
use crate::brep::{Effort, Model, Region};
use crate::exchange::{self, CadFile};
use crate::geometry::{NurbsCurve, NurbsSurface, Projector, Surface, Transform, Uv, Vec3};

/// How near each goal the written file must be, of the part's size.
const MET: f64 = 1e-9;
pub const MAX_CONSTRAINTS: usize = 1000;

/// The point that is pulled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum At {
    /// It snaps to the nearest face.
    Point(Vec3),
    /// A face, named as in `D13` or `#42`, and its surface's parameters. Of several instances it is the first.
    Face { entity: String, uv: Uv },
}

/// Where it is pulled to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Path {
    Straight(Vec3),
    /// Along a smooth curve through these points. The last is the goal.
    Through(Vec<Vec3>),
    /// Along a curve that starts at or near the point. Its end is the goal.
    Curve(NurbsCurve),
}

/// How much of the face goes with it. A percentage is of the diagonal of the part's box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Influence {
    /// The control points that shape the point, by their basis functions.
    Natural,
    /// A bell of this standard deviation.
    Gaussian(Length),
    /// Nothing beyond this distance moves.
    Radius(Length),
    /// Nothing outside this polygon on the face moves. The point must see all its sides, as a star's centre does.
    Zone(Vec<Vec3>),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constraint {
    pub at: At,
    pub path: Path,
    pub influence: Influence,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// They are solved together.
    pub constraints: Vec<Constraint>,
    /// Whether every instance of the face's part changes. Otherwise the one that is pulled gets a part of its own.
    pub all_instances: bool,
    /// Whether a loose face's edges move with it.
    pub free_edges: bool,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Options(&'static str),
    #[error("it has no face to deform")]
    NoFaces,
    #[error("it has no face `{0}`")]
    NoSuchFace(String),
    #[error("the parameters {uv:?} are outside the face, which lies within {in_u:?} in u and {in_v:?} in v")]
    OffFace { uv: [f64; 2], in_u: [f64; 2], in_v: [f64; 2] },
    #[error("the point {} of its part is {distance:.2e} mm from an edge, a seam or a pole, which stays: take one further inside the face", shown((*point).into()))]
    AtEdge { point: [f64; 3], distance: f64 },
    #[error("the zone must go once round the point, which must see each of its sides")]
    NotStarShaped,
    #[error("the constraints contradict each other: are two at nearly the same point?")]
    Conflict,
    #[error("the face's surface has no B-spline form that is near enough")]
    NoSpline,
    #[error(
        "the face is shared by instances that cannot be told apart in the file: deform them all with `all-instances`"
    )]
    Shared,
    #[error("the deformed part did not read back as it was meant, and was not written")]
    Unsound,
    #[error("{0}")]
    Exchange(#[from] exchange::Error),
}

/// A deformed file, and what was done.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Deformed {
    #[serde(skip)]
    pub bytes: Vec<u8>,
    /// The entities of the faces that changed, in the new file.
    pub deformed_faces: Vec<String>,
    /// Of their surfaces.
    pub control_points: usize,
    pub moved_control_points: usize,
    /// Of all paths.
    pub steps: usize,
    /// The greatest distance of a goal from the written face, in millimetres.
    pub max_miss: f64,
    /// Whether a face was found to pass through itself, or through another of its body.
    pub intersects: bool,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Path {
    fn goal(&self) -> Vec3 {
        match self {
            Self::Straight(goal) => *goal,
            Self::Through(points) => points.last().copied().unwrap_or(Vec3::repeat(f64::NAN)),
            Self::Curve(curve) => curve.point(curve.domain().end),
        }
    }

    /// The path along the one free curve of a model. `None` if it has none, or several.
    pub fn of_wire(model: &Model) -> Option<Self> {
        let mut wires = model
            .placements()
            .flat_map(|(part, placement)| model.parts[part].wires.iter().map(move |wire| (wire, placement)));
        let (wire, placement) = wires.next().filter(|_| wires.next().is_none())?;
        let whole = crate::geometry::Composite::new(
            wire.stretches.iter().map(|&stretch| model.segment(stretch)).collect(),
        )?;
        let whole = crate::geometry::Segment::whole(crate::geometry::Curve::Composite(whole));
        Some(Self::Curve(whole.to_nurbs(1e-9 * whole.length()).transformed(&placement)))
    }
}

impl Constraint {
    pub fn new(at: At, path: Path, influence: Influence) -> Self {
        Self { at, path, influence }
    }

    fn is_finite(&self) -> bool {
        let mut points = vec![
            self.path.goal(),
            match &self.at {
                At::Point(point) => *point,
                At::Face { uv, .. } => uv.push(0.0),
            },
        ];
        points.extend(if let Path::Through(own) = &self.path { &own[..] } else { &[] });
        points.extend(if let Influence::Zone(own) = &self.influence { &own[..] } else { &[] });
        points.iter().flatten().all(|coordinate| coordinate.abs() < 1e12)
    }
}

impl Options {
    pub fn new(constraints: Vec<Constraint>) -> Self {
        Self { constraints, all_instances: false, free_edges: false }
    }

    /// The error names what is out of range.
    pub fn check(&self) -> Result<(), &'static str> {
        if !(1..=MAX_CONSTRAINTS).contains(&self.constraints.len()) {
            Err("give from 1 to 1000 constraints")
        } else if !self.constraints.iter().all(Constraint::is_finite) {
            Err("each constraint needs a goal, and coordinates below 1e12")
        } else {
            Ok(())
        }
    }
}

fn shown(point: Vec3) -> String {
    format!("({:.3}, {:.3}, {:.3})", point.x, point.y, point.z)
}

/// The file with the constraints met. Only the faces that they are on change.
pub fn deform(mut file: CadFile, options: &Options) -> Result<Deformed, Error> {
    options.check().map_err(Error::Options)?;
    let places: Vec<_> = options.constraints.iter().map(|constraint| constraint.at.clone()).collect();
    let ((spots, size), counts, mut done) =
        (spot::find(&file.model, &places)?, file.model.counts(), Deformed::default());
    for (place, spot) in places.iter().zip(&spots) {
        if let At::Point(point) = place
            && (point - spot.point).norm() > 0.01 * size
        {
            done.warnings.push(format!(
                "the point {} is off the part, and snapped to {}",
                shown(*point),
                shown(spot.point)
            ));
        }
    }
    let reread = |(bytes, mut warnings): (Vec<u8>, Vec<String>), done: &mut Deformed| {
        done.warnings.append(&mut warnings);
        done.bytes.clone_from(&bytes);
        CadFile::read(bytes).ok().filter(|file| file.model.counts() == counts)
    };
    for spot in spots.iter().filter(|_| !options.all_instances) {
        while let Some(instance) = spot.shared_instance(&file.model) {
            let (instance, parts) = (instance.ok_or(Error::Shared)?, file.model.parts.len());
            done.warnings.push(format!("instance {instance} got a copy of its part, without the PMI and properties, so that the others stay"));
            file = reread(file.unshared(instance)?, &mut done)
                .filter(|file| file.model.parts.len() > parts)
                .ok_or(Error::Shared)?;
        }
    }
    let mut waiting: Vec<_> = options.constraints.iter().zip(&spots).collect();
    while let Some((_, first)) = waiting.first() {
        let model = &file.model;
        let (id, part, _) = first.within(model).ok_or(Error::Unsound)?;
        if !options.all_instances
            && model.faces.values().filter(|face| face.entity == model.faces[id].entity).count() > 1
        {
            return Err(Error::Shared);
        }
        let mut placed = Vec::new();
        waiting.retain(|(constraint, spot)| {
            let own = spot.within(model).filter(|found| found.0 == id);
            placed.extend(own.map(|found| (*constraint, spot.point, found.2)));
            own.is_none()
        });
        let outcome =
            face::deform(model, (id, part), &placed, (size, options.free_edges), &mut done.warnings)?;
        done.deformed_faces.push(model.faces[id].entity.to_string());
        done.control_points += outcome.graft.surface.controls().len();
        (done.steps, done.moved_control_points) =
            (done.steps + outcome.steps, done.moved_control_points + outcome.moved);
        done.intersects |= outcome.crosses;
        file = reread(file.grafted(outcome.graft)?, &mut done).ok_or(Error::Unsound)?;
    }
    for (constraint, spot) in options.constraints.iter().zip(&spots) {
        let miss = miss(&file.model, spot, constraint.path.goal()).filter(|&miss| miss <= MET * size);
        done.max_miss = done.max_miss.max(miss.ok_or(Error::Unsound)?);
    }
    Ok(done)
}

/// The distance of a goal from the face that the spot is on.
fn miss(model: &Model, spot: &Spot, goal: Vec3) -> Option<f64> {
    let (id, _, placement) = spot.within(model)?;
    let foot = Region::new(model, id).ok()?.closest(
        placement.inverse()?.point(goal),
        f64::INFINITY,
        Effort::THOROUGH,
    )?;
    Some(foot.distance * placement.scale())
}

/// One lone surface with the constraints met, as in the paper. Its edges are free, and its parameters stay.
pub fn deform_surface(surface: &NurbsSurface, constraints: &[Constraint]) -> Result<NurbsSurface, Error> {
    Options::new(constraints.to_vec()).check().map_err(Error::Options)?;
    let surface = surface.welded();
    let projector =
        std::cell::LazyCell::new(|| Projector::new(Surface::Nurbs(surface.clone()).into(), surface.domain()));
    let parameters = |point: Vec3| projector.closest(point, 0.0).0;
    let size = crate::geometry::Bounds::of(surface.controls().iter().map(|control| control.point)).diagonal();
    let setting = face::Setting { local: Transform::IDENTITY, size, parameters: &parameters, edges: &[] };
    let pull = |constraint: &Constraint| {
        let uv = match &constraint.at {
            At::Point(point) => parameters(*point),
            At::Face { uv, .. } => Uv::from_fn(|at, _| surface.domain()[at].clamp(uv[at])),
        };
        setting.pull(&surface, uv, constraint)
    };
    let pulls = constraints.iter().map(pull).collect::<Result<Vec<_>, _>>()?;
    Ok(solve::solve(surface.clone(), &[], &pulls)?.after)
}
