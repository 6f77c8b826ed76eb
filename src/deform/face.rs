//! Deforms one face of a model.

use super::sheet::Sheet;
use super::solve::{Pull, Solved, solve};
use super::track::{Track, through};
use super::zone::{Shape, Zone};
use super::{Constraint, Error, Influence, Path, crossing, shown};
use crate::brep::{BodyKind, Effort, FaceId, Model, PartId, Piece, Region, Trim};
use crate::exchange::Graft;
use crate::geometry::{Curve, NurbsSurface, Segment, Surface, Transform, Uv, Vec3, approximate};

/// What places a constraint on a surface: the map from the constraint's coordinates, and the parameters of a point.
pub struct Setting<'a> {
    pub local: Transform,
    /// What a percentage is of.
    pub size: f64,
    pub parameters: &'a dyn Fn(Vec3) -> Uv,
    /// The edges that stay.
    pub edges: &'a [Segment],
}

impl Setting<'_> {
    pub fn pull(&self, surface: &NurbsSurface, uv: Uv, constraint: &Constraint) -> Result<Pull, Error> {
        let (anchor, local) = (surface.jet::<0>(uv).point, |point: &Vec3| self.local.point(*point));
        let length = |length: &crate::Length| length.of(self.size) * self.local.scale();
        let shape = match &constraint.influence {
            Influence::Natural => Shape::Natural,
            Influence::Radius(radius) => Shape::Ball { radius: length(radius), is_gaussian: false },
            Influence::Gaussian(deviation) => Shape::gaussian(length(deviation)),
            Influence::Zone(corners) => {
                Shape::star(corners.iter().map(|corner| (self.parameters)(local(corner)) - uv).collect())?
            }
        };
        let clearance = self.edges.iter().map(|edge| edge.closest(anchor).1).fold(f64::INFINITY, f64::min);
        let least = 1e-6 * self.size * self.local.scale();
        if clearance < least {
            return Err(Error::AtEdge { point: anchor.into(), distance: clearance });
        } else if matches!(shape, Shape::Ball { radius, .. } if radius < least) {
            return Err(Error::Options("the zone is smaller than a millionth of the part"));
        }
        let path = match &constraint.path {
            Path::Straight(_) => None,
            Path::Through(points) => {
                let mut points: Vec<_> = [anchor].into_iter().chain(points.iter().map(local)).collect();
                points.dedup_by(|a, b| (*a - *b).norm() <= 1e-3 * least);
                through(&points)
            }
            Path::Curve(curve) => {
                let curve = curve.clone().transformed(&self.local);
                let shift = Transform::translation(anchor - curve.point(curve.domain().start));
                Some(curve.transformed(&shift))
            }
        };
        let (goal, track) = (local(&constraint.path.goal()), path.as_ref().and_then(Track::new));
        Ok(Pull { zone: Zone { uv, anchor, shape, clearance }, goal, track })
    }
}

/// A constraint, its point on the face, and the map from the face's part to the root.
pub type Placed<'a> = (&'a Constraint, Vec3, Transform);

pub struct Outcome {
    pub graft: Graft,
    pub steps: usize,
    pub moved: usize,
    pub crosses: bool,
}

pub fn deform(
    model: &Model,
    (id, part): (FaceId, PartId),
    placed: &[Placed],
    (size, frees_edges): (f64, bool),
    warnings: &mut Vec<String>,
) -> Result<Outcome, Error> {
    let (face, region) = (&model.faces[id], Region::new(model, id).map_err(|_| Error::Unsound)?);
    let body = model.parts[part]
        .bodies
        .iter()
        .find(|body| body.faces().any(|other| other == id))
        .ok_or(Error::Unsound)?;
    if frees_edges
        && (body.kind != BodyKind::Loose
            || !region.chart.poles.is_empty()
            || region.chart.periods != [None; 2])
    {
        return Err(Error::Options("edges can be freed only on a loose face, without a seam or a pole"));
    }
    let foot = |point: Vec3| {
        region.closest(point, f64::INFINITY, Effort::THOROUGH).map_or(Uv::zeros(), |foot| foot.uv)
    };
    let locals: Vec<_> = placed.iter().map(|own| own.2.inverse().unwrap_or(Transform::IDENTITY)).collect();
    let anchors: Vec<_> = placed.iter().zip(&locals).map(|(own, local)| foot(local.point(own.1))).collect();
    let sheet = Sheet::new(&region, anchors[0])?;
    let trims: Vec<_> = sheet.islands.iter().flatten().flatten().filter(|_| !frees_edges).collect();
    let in_space = |(piece, edge): &&Trim| {
        let pole = sheet.surface.jet::<0>(piece.start()).point;
        edge.clone().unwrap_or_else(|| Segment::line(pole, pole))
    };
    let edges: Vec<_> = trims.iter().map(in_space).collect();
    let parameters = |point: Vec3| sheet.parameters(region.chart.closest(point).0);
    let pull = |at: usize| {
        let setting = Setting { local: locals[at], size, parameters: &parameters, edges: &edges };
        setting.pull(&sheet.surface, sheet.parameters(anchors[at]), placed[at].0)
    };
    let pulls = (0..placed.len()).map(pull).collect::<Result<Vec<_>, _>>()?;
    let solved = solve(sheet.surface.clone(), &trims.iter().map(|trim| &trim.0).collect::<Vec<_>>(), &pulls)?;

    for ((_, point, _), _) in placed.iter().zip(&solved.is_clipped).filter(|(_, is_clipped)| **is_clipped) {
        warnings.push(format!(
            "the zone at {} reaches an edge or a seam of face {}, and was clipped",
            shown(*point),
            face.entity
        ));
    }
    let others: Vec<_> =
        body.faces().filter_map(|other| Some((other, Region::new(model, other).ok()?))).collect();
    let crossing = crossing::with_itself(&solved).map(|point| (id, point)).or_else(|| {
        let regions: Vec<_> = others.iter().map(|other| &other.1).collect();
        crossing::with_faces(&solved, &regions).map(|(at, point)| (others[at].0, point))
    });
    if let Some((other, point)) = crossing {
        let other = if other == id { "itself".into() } else { format!("face {}", model.faces[other].entity) };
        warnings.push(format!(
            "face {} now intersects {other}, near {}",
            face.entity,
            shown(placed[0].2.point(point))
        ));
    }

    let Solved { before, after: surface, .. } = solved;
    let moved = before.controls().iter().zip(surface.controls()).filter(|(old, new)| old != new).count();
    let mut islands = sheet.islands;
    for (piece, edge) in islands.iter_mut().flatten().flatten().filter(|_| frees_edges) {
        *edge = Some(traced(&surface, piece, 1e-7 * region.chart.size));
    }
    let keeps_curves =
        matches!(*region.chart.surface, Surface::Nurbs(_)) && (!frees_edges || face.loops.is_empty());
    let steps = pulls.iter().flat_map(|pull| &pull.track).map(Track::steps).sum();
    Ok(Outcome {
        graft: Graft { face: id, surface, islands, keeps_curves, moves_edges: frees_edges },
        steps,
        moved,
        crosses: crossing.is_some(),
    })
}

/// A trim's curve in space.
fn traced(surface: &NurbsSurface, piece: &Piece, tolerance: f64) -> Segment {
    let range = piece.path.range;
    let mut cuts: Vec<_> = range
        .divide(surface.knots(0).count() + surface.knots(1).count())
        .chain(piece.path.divisions())
        .collect();
    cuts.sort_by(f64::total_cmp);
    let curve =
        approximate(|t| surface.jet::<0>(piece.uv(t)).point, &range.forward().cut_at(cuts), tolerance);
    Segment::new(Curve::Nurbs(curve), range)
}
