//! Surface fitting, after Muraki et al., sections 4.1 to 4.3: a four-sided B-spline that encloses any boundary.
//!
//! Its sides are those of a rectangle in the boundary's mean plane. Its heights over that plane are fitted by least
//! squares to the edges, and to the neighbours' tangent planes along G1 edges. A fairness term settles the rest.

use super::{Boundary, n_sided};
use crate::pack::lossy::coded::{Fitted, Residual};
use crate::pack::lossy::rebuild::band::Band;
use crate::pack::lossy::rebuild::carrier::across;
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::{Basis, subdivided};
use crate::pack::lossy::rebuild::{Uv, Vec3};

pub const MOST_SPANS: usize = 32;
pub const MOST_PINS: usize = 16;
const MARGIN: f64 = 0.02;
/// The weights of the squares of third and of second differences, and of an N-sided patch's points. An edge's have 1.
const FAIRNESS: [f64; 2] = [1e-5, 1e-8];
const GUIDE: f64 = 1e-3;

/// The equations of a face's boundary.
#[derive(Clone)]
pub struct Field {
    origin: Vec3,
    /// The rectangle's sides, and the unit normal.
    axes: [Vec3; 3],
    bases: [Basis; 2],
    /// Each loop, in the unit square.
    outline: Vec<Vec<Uv>>,
    band: Band,
    sums: Vec<f64>,
}

pub fn fitted(boundary: &Boundary, fitted: &Fitted) -> Option<Net> {
    let field = Field::new(boundary, fitted)?;
    let net = field.clone().solved()?;
    match &fitted.residual {
        Some(residual) => field.pinned(&net, residual),
        None => Some(net),
    }
}

impl Field {
    pub fn new(boundary: &Boundary, fitted: &Fitted) -> Option<Self> {
        let mut field = Self::enclosing(boundary, fitted.spans)?;
        let (sides, near) = (boundary.face.sides().collect::<Vec<_>>(), 40.0 * boundary.fineness());
        let neighbour = |at: usize| {
            Some(boundary.neighbour(sides[at]).filter(|_| fitted.smooth.get(at) == Some(&true))?.probe(near))
        };
        let cells = Uv::from(field.bases.each_ref().map(|basis| (basis.count() - 3) as f64));
        for (at, &side) in sides.iter().enumerate() {
            let (track, mut probe) = (boundary.track(side)?, neighbour(at));
            for ends in track.cuts().windows(2) {
                let [start, end] = [ends[0], ends[1]].map(|t| field.local(track.point(t)).0);
                let parts = ((end - start).component_mul(&cells).norm() * 3.0).clamp(0.0, 200.0) as usize + 1;
                for t in subdivided(ends, parts) {
                    let point = track.point(t);
                    field.add_point(point, 1.0);
                    if let Some(probe) = &mut probe {
                        field.add_plane(point, probe.foot(point).normal, cells);
                    }
                }
            }
        }
        if let Some(outer) = fitted.guide {
            let normal_on = |at: usize, point: Vec3| Some(neighbour(at)?.foot(point).normal);
            n_sided::points(boundary, outer, &normal_on)?
                .into_iter()
                .for_each(|point| field.add_point(point, GUIDE));
        }
        field.add_fairness(cells);
        Some(field)
    }

    /// The rectangle lies along the boundary's principal axes, so it does not depend on how the part is turned.
    fn enclosing(boundary: &Boundary, spans: usize) -> Option<Self> {
        let (points, z) = (boundary.points(), boundary.area().try_normalize(0.0)?);
        let (mean, x) = (super::centroid(&points), across(z));
        let flat =
            points.iter().map(|point| Uv::new(x.dot(&(point - mean)), z.cross(&x).dot(&(point - mean))));
        let spread =
            flat.fold(Uv::zeros(), |sum, at| sum + Uv::new(at.x * at.x - at.y * at.y, 2.0 * at.x * at.y));
        let (sin, cos) = libm::sincos(libm::atan2(spread.y, spread.x) / 2.0);
        let x = x * cos + z.cross(&x) * sin;
        let [(start_x, x), (start_y, y)] = [x, z.cross(&x)].map(|axis| {
            let [low, high] = [f64::min, f64::max]
                .map(|pick| points.iter().map(|at| axis.dot(&(at - mean))).fold(0.0, pick));
            (axis * (low - MARGIN * (high - low)), axis * ((1.0 + 2.0 * MARGIN) * (high - low)))
        });
        (x.norm() > 0.0 && y.norm() > 0.0).then_some(())?;
        let counts = [x, y].map(|side| {
            ((spans as f64 * (side.norm() / x.norm().max(y.norm())).sqrt()).ceil() as usize).clamp(1, spans)
        });
        let bases = counts.map(|count| Basis {
            degree: 3,
            knots: (0..count + 7).map(|at| (at as f64 - 3.0) / count as f64).collect(),
        });
        let size = bases[0].count() * bases[1].count();
        let band = Band::new(size, 3 * bases[0].count() + 3);
        let (origin, outline) = (mean + start_x + start_y, Vec::new());
        let mut field = Self { origin, axes: [x, y, z], bases, outline, band, sums: vec![0.0; size] };
        let polygon = |sides: &Vec<_>| {
            sides.iter().flat_map(|&side| boundary.points_of(side)).map(|at| field.local(at).0).collect()
        };
        field.outline = boundary.face.loops.iter().map(polygon).collect();
        Some(field)
    }

    pub fn normal(&self) -> Vec3 {
        self.axes[2]
    }

    /// A point's parameters and height.
    fn local(&self, point: Vec3) -> (Uv, f64) {
        let [u, v, height] = self.axes.map(|axis| axis.dot(&(point - self.origin)) / axis.norm_squared());
        (Uv::new(u, v), height)
    }

    /// Asks for `value` of the height, or of its derivative along the parameter `rate`.
    fn add(&mut self, uv: Uv, rate: Option<usize>, value: f64, weight: f64) {
        let blends = [0, 1].map(|at| self.bases[at].at(uv[at]));
        let [in_u, in_v] =
            [0, 1].map(|at| if rate == Some(at) { blends[at].rates() } else { blends[at].values() });
        let width = self.bases[0].count();
        let terms: [_; 16] = std::array::from_fn(|at| {
            ((blends[1].first + at / 4) * width + blends[0].first + at % 4, in_u[at % 4] * in_v[at / 4])
        });
        self.band.add_equation(&terms, weight);
        terms.iter().for_each(|&(at, share)| self.sums[at] += weight * share * value);
    }

    fn add_point(&mut self, point: Vec3, weight: f64) {
        let (uv, height) = self.local(point);
        self.add(uv, None, height, weight);
    }

    fn add_plane(&mut self, point: Vec3, normal: Vec3, cells: Uv) {
        let (uv, facing) = (self.local(point).0, normal.dot(&self.axes[2]));
        for at in (0..2).filter(|_| facing.abs() > 0.05) {
            self.add(uv, Some(at), -normal.dot(&self.axes[at]) / facing, 0.1 / (cells[at] * cells[at]));
        }
    }

    /// Third differences leave a paraboloid free, and a little of the second settles that.
    fn add_fairness(&mut self, cells: Uv) {
        const DIFFERENCES: [&[f64]; 4] = [&[1.0], &[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0]];
        let [width, height] = self.bases.each_ref().map(Basis::count);
        let aspect = (self.axes[0].norm() / cells.x / (self.axes[1].norm() / cells.y)).clamp(0.1, 10.0);
        for (order, fairness) in [3, 2].into_iter().zip(FAIRNESS) {
            for in_v in 0..=order {
                let (along, up) = (DIFFERENCES[order - in_v], DIFFERENCES[in_v]);
                let weight = fairness
                    * DIFFERENCES[order][in_v].abs()
                    * libm::pow(aspect, 2.0 * in_v as f64 - order as f64);
                for first in (0..=height - up.len())
                    .flat_map(|row| (0..=width - along.len()).map(move |at| row * width + at))
                {
                    let rows = up.iter().enumerate().map(|(row, a)| (first + row * width, a));
                    let terms =
                        rows.flat_map(|(start, a)| (start..).zip(along).map(move |(at, b)| (at, a * b)));
                    self.band.add_equation(&terms.collect::<Vec<_>>(), weight);
                }
            }
        }
    }

    pub fn solved(mut self) -> Option<Net> {
        self.band.factor()?.solve(&mut self.sums);
        let ([x, y, z], width) = (self.axes, self.bases[0].count());
        let controls = self.sums.iter().enumerate().map(|(index, &height)| {
            (self.origin
                + x * self.bases[0].node(index % width)
                + y * self.bases[1].node(index / width)
                + z * height)
                .push(1.0)
        });
        Some(Net::new(self.bases.clone(), controls.collect()))
    }

    /// The places of a residual's values. `None` for one that is outside the face, or too near an edge to add to it.
    pub fn pins(&self, counts: [usize; 2]) -> Vec<Option<Uv>> {
        let is_inside = |uv: Uv| {
            let sides =
                self.outline.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
            let crosses = |(a, b): &(&Uv, &Uv)| {
                (a.y <= uv.y) != (b.y <= uv.y) && uv.x < a.x + (b.x - a.x) * (uv.y - a.y) / (b.y - a.y)
            };
            sides.filter(crosses).count() % 2 == 1
        };
        let cell = Uv::new(1.0 / (counts[0] + 1) as f64, 1.0 / (counts[1] + 1) as f64);
        let pin = |index: usize| {
            let uv =
                Uv::new((index % counts[0] + 1) as f64, (index / counts[0] + 1) as f64).component_mul(&cell);
            let around =
                [Uv::x(), -Uv::x(), Uv::y(), -Uv::y()].map(|way| uv + way.component_mul(&cell) * 0.3);
            around.into_iter().all(is_inside).then_some(uv)
        };
        (0..counts[0] * counts[1]).map(pin).collect()
    }

    /// Fitted again, to points over those of `net` too.
    pub fn pinned(mut self, net: &Net, residual: &Residual) -> Option<Net> {
        for (pin, &value) in self.pins(residual.counts).into_iter().zip(&residual.values) {
            if let Some(uv) = pin {
                self.add_point(net.point(uv) + self.normal() * (value as f64 * residual.step.size()), 0.3);
            }
        }
        self.solved()
    }
}
