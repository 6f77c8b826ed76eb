//! A face as exact curves that close among the parameters, for formats that know no periods.

use super::chart::Pole;
use super::window::{Step, Window};
use super::{Piece, Region, Ring};
use crate::geometry::{Conic, Curve, Domain, Frame, Interval, Segment, Uv, Vec3};

/// A curve of a loop, among the parameters and in space. Along a pole it has none in space.
pub(crate) type Trim = (Piece, Option<Segment>);

impl Region {
    /// The one ring that holds all the others, if there is such.
    pub(crate) fn outer_ring(&self) -> Option<usize> {
        let mut outer = (0..self.rings.len()).filter(|&ring| self.rings[ring].signed_area() > 0.0);
        let winds = self.rings.iter().flat_map(|ring| &ring.legs).any(|leg| leg.closing);
        outer.next().filter(|_| !winds && outer.next().is_none())
    }

    /// The pole inside a face that a single loop winds round, with no seam to reach it.
    pub(crate) fn tip(&self) -> Option<Vec3> {
        let mut bands = self.rings.iter().filter_map(|ring| Some((ring, ring.winds()?)));
        let (ring, direction) = bands.next().filter(|_| bands.next().is_none())?;
        let across = 1 - direction;
        let is_inside = |pole: &&Pole| pole.high == ring.left_is_high();
        self.chart.poles_across(across).find(is_inside).map(|pole| pole.point)
    }

    /// Whether the boundary stays in the surface's own parameters, and meets no seam twice.
    pub(crate) fn is_plain(&self) -> bool {
        let is_within = |at: usize| {
            let (extent, domain) = (self.extent()[at], self.chart.domain[at]);
            extent.length() < 0.999 * domain.length()
                && domain.fraction(extent.start) > -1e-4
                && domain.fraction(extent.end) < 1.0001
        };
        (0..2).all(|at| self.chart.periods[at].is_none() || is_within(at))
    }

    /// The window, and each connected part of the face in it: its outer loop, then its holes.
    pub(crate) fn islands(&self, own_seam: [bool; 2]) -> (Domain, Vec<Vec<Vec<Trim>>>) {
        self.islands_in(self.window(own_seam))
    }

    pub(crate) fn islands_in(&self, window: Window) -> (Domain, Vec<Vec<Vec<Trim>>>) {
        let rings = self.cut_rings(&window);
        let legs: Vec<_> = rings.iter().map(|ring| ring.legs.iter().map(|leg| leg.ends).collect()).collect();
        let (mut outers, mut holes) = (Vec::new(), Vec::new());
        for steps in window.unroll(&legs) {
            let ends = |step: &Step| match *step {
                Step::Leg { ring, leg, shift } => {
                    let (ring, leg) = (&rings[ring], &rings[ring].legs[leg]);
                    [leg.ends[0] + shift, ring.jet::<0>(leg, leg.range.middle())[0] + shift]
                }
                Step::Side([start, end]) => [start, (start + end) / 2.0],
            };
            let polygon: Vec<_> = steps.iter().flat_map(ends).collect();
            let area: f64 =
                polygon.windows(2).map(|pair| (pair[0] - polygon[0]).perp(&(pair[1] - polygon[0]))).sum();
            let trims = self.trims(&rings, &steps, &window.domain);
            if trims.iter().any(|trim| trim.1.is_some()) {
                if area > 0.0 { &mut outers } else { &mut holes }.push((area, polygon, vec![trims]));
            }
        }
        outers.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, polygon, mut trims) in holes {
            let (last, probe) = (outers.len().saturating_sub(1), polygon[polygon.len() / 2]);
            let holder = outers[..last].iter().position(|outer| encloses(&outer.1, probe)).unwrap_or(last);
            outers.get_mut(holder).into_iter().for_each(|outer| outer.2.append(&mut trims));
        }
        (window.domain, outers.into_iter().map(|outer| outer.2).collect())
    }

    fn trims(&self, rings: &[Ring], steps: &[Step], window: &Domain) -> Vec<Trim> {
        let piece_of = |step: &Step| match *step {
            Step::Leg { ring, leg, shift } => Some((ring, rings[ring].legs[leg].piece, shift)),
            Step::Side(_) => None,
        };
        let follows = |a: &Step, b: &Step| match (*a, *b) {
            (Step::Leg { leg: before, .. }, Step::Leg { leg, .. }) => {
                piece_of(a) == piece_of(b) && leg == before + 1
            }
            _ => false,
        };
        let trim = |run: &[Step]| match (run[0], run[run.len() - 1]) {
            (Step::Leg { ring, leg: first, shift }, Step::Leg { leg: last, .. }) => {
                let (ring, legs) = (&rings[ring], &rings[ring].legs[first..=last]);
                let Some(piece) = legs[0].piece else {
                    return self.straight(
                        [legs[0].ends[0] + shift, legs[legs.len() - 1].ends[1] + shift],
                        window,
                        1e-4,
                    );
                };
                let (mut piece, range) = (
                    ring.pieces[piece].clone(),
                    Interval::new(legs[0].range.start, legs[legs.len() - 1].range.end),
                );
                let whole = std::mem::replace(&mut piece.path.range, range);
                if let Some((_, edge)) = &mut piece.edge {
                    let along = |t: f64, own: f64, end: f64| {
                        if t == own {
                            end
                        } else {
                            edge.closest(self.chart.point(ring.pieces[legs[0].piece.unwrap_or(0)].uv(t))).0
                        }
                    };
                    edge.range = Interval::new(
                        along(range.start, whole.start, edge.range.start),
                        along(range.end, whole.end, edge.range.end),
                    );
                }
                let in_space = self.in_space(&piece, legs.iter().map(|leg| leg.range.start).collect());
                piece.shift(shift);
                Some((piece, Some(in_space)))
            }
            (Step::Side(ends), _) | (_, Step::Side(ends)) => self.straight(ends, window, 1e-6),
        };
        steps.chunk_by(follows).filter_map(trim).collect()
    }

    /// A seam, a pole or a gap. `None` if it is under `least` of the window.
    fn straight(&self, [start, end]: [Uv; 2], window: &Domain, least: f64) -> Option<Trim> {
        let shares = [0, 1].map(|at| (end - start)[at].abs() / window[at].length());
        let (piece, at) = (Piece::line(start, end), usize::from(shares[1] > shares[0]));
        let is_point = piece.is_point(&self.chart);
        let is_gap = !is_point
            && (self.chart.point(start) - self.chart.point(end)).norm() <= 10.0 * self.chart.tolerance
            && shares[at] < 0.05;
        (shares[at] > least && !is_gap).then_some(())?;
        let along = Interval::new(start[at], end[at]);
        let cuts = self.chart.divisions(at, along).into_iter().map(|cut| along.fraction(cut)).collect();
        let in_space = (!is_point).then(|| self.in_space(&piece, cuts));
        Some((piece, in_space))
    }

    /// A piece's curve in space. Where the file has none, a line or a circle is given as one.
    pub(super) fn in_space(&self, piece: &Piece, cuts: Vec<f64>) -> Segment {
        let fitted = piece.in_space(&self.chart, cuts);
        if piece.edge.is_some() || !matches!(*fitted.curve, Curve::Nurbs(_)) {
            return fitted;
        }
        let (start, end, tolerance) = (fitted.start(), fitted.end(), 3e-7 * self.chart.size);
        let fits = |plain: &Segment| {
            Interval::UNIT
                .divide(13)
                .map(|share| fitted.at(share))
                .chain(fitted.outline())
                .all(|point| plain.closest(point).1 <= tolerance)
        };
        let circle = || {
            let [a, b] = [0.33, 0.67].map(|share| fitted.at(share) - start);
            let normal = a.cross(&b);
            let center = start
                + (b * a.norm_squared() - a * b.norm_squared()).cross(&normal)
                    / (2.0 * normal.norm_squared());
            let radius = Some((start - center).norm()).filter(|&radius| radius < 1e3 * self.chart.size)?;
            let conic = Conic::circle(&Frame::new(center, normal, Some(start - center))?, radius);
            let sweep = if (end - start).norm() <= tolerance {
                Interval::TURN.end
            } else {
                Interval::TURN.wrap(conic.parameter(end))
            };
            Some(Segment::new(Curve::Conic(conic), Interval::new(0.0, sweep)))
        };
        Some(Segment::line(start, end)).filter(fits).or_else(|| circle().filter(fits)).unwrap_or(fitted)
    }
}

fn encloses(polygon: &[Uv], point: Uv) -> bool {
    let crosses = |(a, b): (&Uv, &Uv)| {
        (a.y <= point.y) != (b.y <= point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
    };
    polygon.iter().zip(polygon.iter().cycle().skip(1)).filter(|&side| crosses(side)).count() % 2 == 1
}
