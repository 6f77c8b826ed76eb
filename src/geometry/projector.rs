use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Bounds, Domain, Interval, Surface, Uv, Vec3, descend_surface};

/// A nearly flat rectangle of a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub domain: Domain,
    /// Round nine points, and padded by how far they are from flat. This is not rigorous.
    pub bounds: Bounds,
}

impl Cell {
    pub fn middle(&self) -> Uv {
        Uv::new(self.domain[0].middle(), self.domain[1].middle())
    }
}

/// The cells between `cuts` in u and in v.
pub(crate) fn cells(point: impl Fn(Uv) -> Vec3, cuts: &[Vec<f64>; 2]) -> Vec<Cell> {
    let row = |v: f64| -> Vec<Vec3> {
        let halves = Interval::between(&cuts[0]).flat_map(|part| [part.middle(), part.end]);
        std::iter::once(cuts[0][0]).chain(halves).map(|u| point(Uv::new(u, v))).collect()
    };
    let (mut cells, mut low) = (Vec::new(), row(cuts[1][0]));
    for in_v in Interval::between(&cuts[1]) {
        let (middle, high) = (row(in_v.middle()), row(in_v.end));
        for (index, in_u) in Interval::between(&cuts[0]).enumerate() {
            let net = [&low, &middle, &high].map(|row| [0, 1, 2].map(|at| row[2 * index + at]));
            let sag = |[a, b, c]: [Vec3; 3]| (b - (a + c) / 2.0).abs();
            let pad = (0..3)
                .map(|at| sag(net[at]) + sag(net.map(|row| row[at])))
                .fold(Vec3::zeros(), |a, b| a.sup(&b));
            let (bounds, pad) =
                (Bounds::of(net.into_iter().flatten()), pad.add_scalar(0.2 * pad.norm()) / 2.0);
            cells.push(Cell {
                domain: [in_u, in_v],
                bounds: Bounds { min: bounds.min - pad, max: bounds.max + pad },
            });
        }
        low = high;
    }
    cells
}

/// Finds the nearest points of a surface. The first search that needs an index builds it.
#[derive(Debug)]
pub struct Projector {
    surface: Arc<Surface>,
    domain: Domain,
    cells: OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, Cell>>>,
}

impl Projector {
    /// `domain` must be finite, unless the surface is a plane, a cylinder or a cone.
    pub fn new(surface: Arc<Surface>, domain: Domain) -> Self {
        Self { surface, domain, cells: OnceLock::new() }
    }

    /// The parameters of the nearest point, and its distance. Any point within `good_enough` ends the search.
    pub fn closest(&self, target: Vec3, good_enough: f64) -> (Uv, f64) {
        if let Some(uv) = self.closed_form(target) {
            return (uv, (self.surface.point(uv) - target).norm());
        }
        let tree = self.cells.get_or_init(|| {
            let cuts = [0, 1].map(|direction| self.surface.divisions(direction, self.domain[direction]));
            let cells = cells(|uv| self.surface.point(uv), &cuts);
            RTree::bulk_load(
                cells.into_iter().map(|cell| GeomWithData::new(cell.bounds.rectangle(), cell)).collect(),
            )
        });
        let mut best = (Uv::new(self.domain[0].start, self.domain[1].start), f64::INFINITY);
        for (cell, square) in tree.nearest_neighbor_iter_with_distance_2(target.into()) {
            if square.sqrt() >= best.1 || best.1 <= good_enough {
                break;
            }
            let found =
                descend_surface(|uv| self.surface.jet::<2>(uv), cell.data.domain, cell.data.middle(), target);
            best = if found.1 < best.1 { found } else { best };
        }
        descend_surface(|uv| self.surface.jet::<2>(uv), self.domain, best.0, target)
    }

    /// The nearest point of an analytic surface, if it lies in the domain.
    pub(crate) fn closed_form(&self, target: Vec3) -> Option<Uv> {
        let polar = |local: Vec3| (libm::atan2(local.y, local.x), local.xy().norm(), local.z);
        let turned = |direction: usize, angle: f64| {
            let start = self.domain[direction].start;
            Interval::new(start, start + Interval::TURN.end).wrap(angle)
        };
        let nearer = |a: Uv, b: Uv| {
            let distance = |uv: Uv| (self.surface.point(uv) - target).norm_squared();
            if distance(b) < distance(a) { b } else { a }
        };
        let uv = match &*self.surface {
            Surface::Plane(frame) => {
                let local = frame.local(target);
                Uv::new(self.domain[0].clamp(local.x), self.domain[1].clamp(local.y))
            }
            Surface::Cylinder { frame, .. } => {
                let (angle, _, height) = polar(frame.local(target));
                Uv::new(turned(0, angle), self.domain[1].clamp(height))
            }
            Surface::Cone { frame, radius, slope } => {
                let (angle, out, height) = polar(frame.local(target));
                let foot = |out: f64| {
                    self.domain[1].clamp((height + slope * (out - radius)) / (1.0 + slope * slope))
                };
                nearer(Uv::new(turned(0, angle), foot(out)), Uv::new(turned(0, angle + PI), foot(-out)))
            }
            Surface::Sphere { frame, .. } => {
                let (angle, out, height) = polar(frame.local(target));
                Uv::new(turned(0, angle), libm::atan2(height, out))
            }
            Surface::Torus { frame, major, .. } => {
                let (angle, out, height) = polar(frame.local(target));
                // A tube that crosses the axis also reaches the point from the far side.
                let from =
                    |angle, out: f64| Uv::new(turned(0, angle), turned(1, libm::atan2(height, out - major)));
                nearer(from(angle, out), from(angle + PI, -out))
            }
            _ => return None,
        };
        (self.domain[0].contains(uv.x) && self.domain[1].contains(uv.y)).then_some(uv)
    }
}
