use super::chart::Chart;
use crate::brep::EdgeId;
use crate::geometry::{Bounds, Curve, Segment, Surface, Transform, Uv, Vec3, approximate};

/// One curve of a face's boundary, among the surface's parameters.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub path: Segment,
    /// From the path's points to parameters, which are x and y of the result.
    pub map: Transform,
    /// The same stretch in space, where the file gives it.
    pub edge: Option<(EdgeId, Segment)>,
}

impl Piece {
    pub fn line(start: Uv, end: Uv) -> Self {
        Self { path: Segment::line(start.push(0.0), end.push(0.0)), map: Transform::IDENTITY, edge: None }
    }

    pub fn uv(&self, t: f64) -> Uv {
        self.map.point(self.path.curve.point(t)).xy()
    }

    /// The parameters at `t`, and at least `ORDER` derivatives.
    pub fn jet<const ORDER: usize>(&self, t: f64) -> [Uv; 3] {
        let [point, first, second] = self.path.curve.jet::<ORDER>(t);
        [self.map.point(point).xy(), self.map.vector(first).xy(), self.map.vector(second).xy()]
    }

    /// The point in space at `t`, and two derivatives.
    pub fn space_jet(&self, chart: &Chart, t: f64) -> [Vec3; 3] {
        let [uv, rate, bend] = self.jet::<2>(t);
        let jet = chart.jet::<2>(uv);
        let curving =
            jet.duu * (rate.x * rate.x) + jet.duv * (2.0 * rate.x * rate.y) + jet.dvv * (rate.y * rate.y);
        [jet.point, jet.along(rate), curving + jet.along(bend)]
    }

    pub fn at(&self, fraction: f64) -> Uv {
        self.uv(self.path.range.at(fraction))
    }

    pub fn start(&self) -> Uv {
        self.at(0.0)
    }

    pub fn end(&self) -> Uv {
        self.at(1.0)
    }

    pub fn shift(&mut self, by: Uv) {
        self.map.shift += by.push(0.0);
    }

    pub fn reverse(&mut self) {
        self.path.range = self.path.range.reversed();
        if let Some((_, segment)) = &mut self.edge {
            segment.range = segment.range.reversed();
        }
    }

    /// Whether it is a single point in space, as the side of a domain is at a pole.
    pub fn is_point(&self, chart: &Chart) -> bool {
        let shares = [0.0, 0.23, 0.5, 0.81, 1.0];
        let points = shares.map(|share| chart.point(self.at(share)));
        let at_pole = || points.iter().all(|&point| chart.pole_at(point, self.start()).is_some());
        Bounds::of(points).diagonal() <= 1e-8 * chart.size || at_pole()
    }

    /// Its curve, mapped from the parameters by `placement`. `None` for an offset curve that this would distort.
    fn placed(&self, placement: &Transform) -> Option<Segment> {
        self.path.transformed(&placement.after(&self.flat_map()))
    }

    fn flat_map(&self) -> Transform {
        let mut flat = self.map;
        flat.linear.row_mut(2).fill(0.0);
        flat.shift.z = 0.0;
        flat
    }

    /// Its curve among the parameters, with z at 0.
    pub fn trim(&self) -> Segment {
        self.placed(&Transform::IDENTITY).unwrap_or_else(|| {
            Segment::whole(Curve::Nurbs(
                self.path.to_nurbs(1e-7 * self.path.length()).transformed(&self.flat_map()),
            ))
        })
    }

    /// Its curve in space: the file's, or else one fitted between `cuts`.
    pub fn in_space(&self, chart: &Chart, mut cuts: Vec<f64>) -> Segment {
        if let Some((_, segment)) = &self.edge {
            return segment.clone();
        }
        if let Surface::Plane(frame) = &*chart.surface
            && let Some(exact) = self.placed(&frame.placement())
        {
            return exact;
        }
        cuts.sort_by(f64::total_cmp);
        let cuts = self.path.range.forward().cut_at(cuts);
        let fitted = approximate(|t| chart.point(self.uv(t)), &cuts, 1e-7 * chart.size);
        Segment::new(Curve::Nurbs(fitted), self.path.range)
    }
}
